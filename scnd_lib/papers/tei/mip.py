"""The plain baseline: the solver on secants of the square root, refined until they are exact."""

import contextlib
from itertools import pairwise

import numpy as np

from scnd_lib.core.arguments import require_truth
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.kernel import Floats, Ints
from scnd_lib.core.paper import Outcome
from scnd_lib.core.result import relative_gap
from scnd_lib.core.solvers import Answer, open_model
from scnd_lib.core.solvers.rows import Rows, incidence, require, scaled, stack
from scnd_lib.papers.tei.flows import Lanes, open_flows, per_unit
from scnd_lib.papers.tei.instance import Instance, Solution
from scnd_lib.papers.tei.model import Variables, formulate
from scnd_lib.papers.tei.network import build, solution

Breaks = dict[int, list[float]]  # the volumes at which a facility's secants meet the root


def run(
    instance: Instance, budget: Budget, *, solver: str, by_customer: bool = False
) -> Outcome[Solution]:
    """The method ``mip``. Each round adds the volumes of the last one's plan as breakpoints."""
    require_truth("by_customer", by_customer)
    network = build(instance)
    with open_flows(network, solver, budget) as flows:
        best, bound = flows.everything_open()
    lanes, most, rounds, nodes = flows.lanes, network.capacity.ravel(), 0, 0
    breaks = {n: [0.0, most[n]] for n in np.flatnonzero(network.stock.ravel() * most).tolist()}
    finest = budget.gap / 2
    gap = max(finest, 0.01)  # coarse secants are not worth a close proof
    with contextlib.suppress(OutOfTime):
        while bound < budget.cutoff(best.cost) and not budget.spent:
            budget.report(best.cost, bound)
            answer = solve_secants(lanes, breaks, by_customer, solver, budget, gap)
            rounds, nodes = rounds + 1, nodes + answer.nodes
            bound = max(bound, (answer.bound or 0) * lanes.money)
            if answer.values is None:
                break
            best = min(best, plan := lanes.plan(answer.values), key=lambda each: each.cost)
            if not _refine(breaks, plan.volume.ravel()) and gap == finest:
                if by_customer:
                    break
                by_customer = True  # a tiny flow has slipped through a plant that is shut
            gap = max(finest, min(gap / 2, relative_gap(best.cost, bound) / 4))
    return Outcome(solution(instance, best), bound, {"rounds": rounds, "nodes": nodes})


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
        model.add_columns(cost, np.zeros(len(cost)), np.where(binary, 1, np.inf))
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
