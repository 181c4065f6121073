"""The plain baseline: the solver on secants of the square root, refined until they are exact."""

import contextlib
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from scnd_lib.core.arguments import require_truth
from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import COARSE, Budget, OutOfTime
from scnd_lib.core.paper import Outcome
from scnd_lib.core.result import relative_gap
from scnd_lib.core.solvers import Answer, open_model
from scnd_lib.core.solvers.rows import Rows, incidence, require, scaled, stack
from scnd_lib.papers.tei.flows import Flows, Lanes, open_flows, per_unit
from scnd_lib.papers.tei.instance import Instance, Solution
from scnd_lib.papers.tei.model import Variables, formulate, sizes
from scnd_lib.papers.tei.network import Plan, build, calibrated, solution

Breaks = dict[int, list[float]]  # the volumes at which a facility's secants meet the root


def run(
    instance: Instance, budget: Budget, *, solver: str, by_customer: bool = False
) -> Outcome[Solution]:
    """The method ``mip``. Each round adds the volumes of the last one's plan as breakpoints."""
    require_truth("by_customer", by_customer)
    network, effort = calibrated(build(instance), budget), {"rounds": 0, "nodes": 0}
    by_customer |= budget.calibration.careful  # or a tiny flow could slip through a shut plant
    most, finest = network.capacity, budget.gap / 2
    breaks = {n: [0.0, most.flat[n]] for n in np.flatnonzero(network.stock * most).tolist()}
    gap = max(finest, 0.01)  # coarse secants are not worth a close proof
    with open_flows(network, solver, budget) as flows:
        lanes, (best, bound) = flows.lanes, flows.everything_open()
        budget.standing = lambda: Outcome(solution(instance, best), bound, effort)
        budget.report(best.cost, bound)
        with contextlib.suppress(OutOfTime):
            while bound < budget.cutoff(best.cost) and not budget.spent:
                answer = solve_secants(lanes, breaks, by_customer, solver, budget, gap)
                effort.update(rounds=effort["rounds"] + 1, nodes=effort["nodes"] + answer.nodes)
                bound = max(bound, (answer.bound or 0) * lanes.money)
                if answer.infeasible:  # which the first plan belies
                    budget.fail(COARSE)
                if answer.values is None:
                    break
                plan = lanes.plan(answer.values)
                for each in _without_leaks(flows, plan, _opened(lanes, answer.values)):
                    best = min(best, each, key=lambda own: own.cost)
                budget.report(best.cost, bound)
                if not _refine(breaks, plan.volume.ravel()) and gap == finest:
                    if by_customer and bound < budget.cutoff(best.cost) and not budget.spent:
                        budget.fail(COARSE)
                    by_customer = True  # a tiny flow has slipped through a plant that is shut
                gap = max(finest, min(gap / 2, relative_gap(best.cost, bound) / 4))
    return budget.standing()


def _opened(lanes: Lanes, values: Floats) -> Bools:
    """Return z of a MIP's solution."""
    network = lanes.network
    z = values[lanes.size + len(network.site_cost) :][: network.fixed.size]
    return z.reshape(network.fixed.shape) > 0.5


def _without_leaks(flows: Flows, plan: Plan, opened: Bools) -> Iterator[Plan]:
    """Yield a MIP's plan. If it leans on the solver's tolerance, solve its design as an LP."""
    yield plan
    network, used = flows.lanes.network, plan.volume > 0
    if plan.cost == np.inf or (used & ~opened).any():
        slopes = per_unit(
            network.stock, np.where(used, 2 * plan.volume**0.5, network.capacity**0.5)
        )
        for design in (opened, opened | used):
            yield from flows.settle(slopes, network.capacity * design)


def solve_secants(
    lanes: Lanes, breaks: Breaks, by_customer: bool, solver: str, budget: Budget, gap: float
) -> Answer:
    """Solve P with each square root replaced by its secants, which lie below it."""
    pieces = np.reshape(
        [(n, *ends) for n, own in breaks.items() for ends in pairwise(own)], (-1, 3)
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
    new = [n for n, own in breaks.items() if not np.isclose(volume[n], own, 1e-9, 0).any()]
    for n in new:
        breaks[n] = sorted([*breaks[n], volume[n]])
    return bool(new)
