"""The plain baseline: the solver on secants of the square root, refined until they are exact."""

import contextlib
from itertools import pairwise

import numpy as np

from scnd_lib.core.arguments import require_truth
from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import COARSE, Budget, OutOfTime
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.result import relative_gap
from scnd_lib.core.rules import unhandled, worded
from scnd_lib.core.solvers import Answer, open_model
from scnd_lib.core.solvers.rows import Rows, incidence, require, scaled, stack
from scnd_lib.papers.tei.flows import Flows, Lanes, open_flows, per_unit
from scnd_lib.papers.tei.instance import Instance, Solution
from scnd_lib.papers.tei.model import Variables, formulate, open_choices, sizes
from scnd_lib.papers.tei.network import Network, Plan, build, calibrated, outcome
from scnd_lib.papers.tei.rules import PRICED, RULES

Breaks = dict[int, list[float]]  # the volumes at which a facility's secants meet the root
NO_DESIGN = "no design meets the demand within the limits and rules"


def run(
    instance: Instance, budget: Budget, *, solver: str, by_customer: bool = False
) -> Outcome[Solution]:
    """The method ``mip``: the model on the solver, with secants in place of its square roots.

    Each round adds the volumes of the last one's plan as breakpoints.

    Parameters
    ----------
    by_customer : bool
        Follow each customer's goods from the plants, as the paper does. The model is tighter, and
        far larger.
    """
    require_truth("by_customer", by_customer)
    network, effort = calibrated(build(instance), budget), {"rounds": 0, "nodes": 0}
    by_customer |= budget.calibration.careful  # or a tiny flow could slip through a shut plant
    breaks, finest = first_breaks(network), budget.gap / 2
    gap = max(finest, 0.01)  # coarse secants are not worth a close proof
    unknown = unhandled(RULES, instance, PRICED)
    with open_flows(network, solver, budget, instance) as flows:
        lanes, (best, bound) = flows.lanes, flows.everything_open()
        if unknown:
            budget.note(f"mip began without its usual first plan, which ignores {worded(unknown)}")
            best = best._replace(cost=np.inf)
        budget.standing = lambda: outcome(instance, best, bound, effort)
        budget.report(best.cost, bound)
        with contextlib.suppress(OutOfTime):
            while bound < budget.cutoff(best.cost) and not budget.spent:
                answer = solve_secants(lanes, breaks, by_customer, solver, budget, gap)
                effort.update(rounds=effort["rounds"] + 1, nodes=effort["nodes"] + answer.nodes)
                if answer.bound is not None:
                    bound = max(bound, answer.bound * lanes.money)
                if answer.infeasible and best.cost == np.inf:
                    raise Infeasible(NO_DESIGN)
                if answer.infeasible:  # which an earlier plan belies
                    budget.fail(COARSE)
                if answer.values is None:
                    break
                plans = plans_of(flows, answer.values, as_solved=bool(unknown))
                best = min(best, *plans, key=lambda plan: plan.cost)
                budget.report(best.cost, bound)
                if not _refine(breaks, plans[0].volume.ravel()) and gap == finest:
                    if by_customer and bound < budget.cutoff(best.cost) and not budget.spent:
                        budget.fail(COARSE)
                    by_customer = True  # a tiny flow has slipped through a plant that is shut
                gap = max(finest, min(gap / 2, relative_gap(best.cost, bound) / 4))
    return budget.standing()


def first_breaks(network: Network) -> Breaks:
    """Give each square root one secant, from no volume to the capacity."""
    most = network.capacity
    return {n: [0.0, most.flat[n]] for n in np.flatnonzero(network.stock * most).tolist()}


def plans_of(flows: Flows, values: Floats, as_solved: bool = False) -> list[Plan]:
    """Return a MIP's plan. If it leans on the solver's tolerance, add those of its design's LP.

    That LP knows only the rules in ``PRICED``. Under any other, the point must stay ``as_solved``.
    """
    network, (sites, facilities) = flows.lanes.network, open_choices(flows.lanes, values)
    if as_solved:
        return [flows.lanes.plan(values, sites)]
    plans = [flows.lanes.plan(values)]
    volume, used = plans[0].volume, plans[0].volume > 0
    if plans[0].cost == np.inf or (used & ~facilities).any():
        slopes = per_unit(network.stock, np.where(used, 2 * volume**0.5, network.capacity**0.5))
        with contextlib.suppress(OutOfTime):
            for design in (facilities, facilities | used):
                plans += flows.settle(slopes, np.where(design, network.capacity, 0))
    return plans


def solve_secants(
    lanes: Lanes, breaks: Breaks, by_customer: bool, solver: str, budget: Budget, gap: float
) -> Answer:
    """Solve P with each square root replaced by its secants, which lie below it."""
    pieces = np.reshape(
        [(n, *ends) for n, points in breaks.items() for ends in pairwise(points)], (-1, 3)
    )
    facility, low, high = pieces[:, 0].astype(int), pieces[:, 1], pieces[:, 2]
    x, cost, binary, rows = formulate(lanes, by_customer, extra=2 * len(pieces))
    slope = per_unit(lanes.network.stock.ravel()[facility], np.sqrt(low) + np.sqrt(high))
    first = len(cost) - 2 * len(pieces)
    cost[first:] = np.append(slope * np.sqrt(low * high), slope * lanes.unit) / lanes.money
    binary[first : first + len(pieces)] = True
    with open_model(solver, budget) as model:
        usual = np.append(sizes(lanes, by_customer), [np.ones(len(high)), high / lanes.unit])
        model.add_columns(cost, np.zeros(len(cost)), np.where(binary, 1, np.inf), usual)
        model.set_integer(binary)
        model.add_rows(stack([rows, one_piece(x, facility, low / lanes.unit, high / lanes.unit)]))
        return model.solve(gap=gap, report=False)


def one_piece(x: Variables, facility: Ints, low: Floats, high: Floats) -> Rows:
    """An open facility chooses one secant, and its volume lies between that one's ends."""
    chosen, amount = x.extra[: len(facility)], x.extra[len(facility) :]
    concave = np.unique(facility)
    total = incidence(facility, x.z.shape[0])[concave]
    return stack(
        [
            require(total @ chosen, "==", x.z[concave]),
            require(total @ amount, "==", x.t[concave]),
            require(amount, ">=", scaled(low, chosen)),
            require(amount, "<=", scaled(high, chosen)),
        ]
    )


def _refine(breaks: Breaks, volume: Floats) -> bool:
    new = [n for n, points in breaks.items() if not np.isclose(volume[n], points, 1e-9, 0).any()]
    for n in new:
        breaks[n] = sorted([*breaks[n], volume[n]])
    return bool(new)
