"""Several runs of the heuristic on one instance, for little more than the time of one.

The runs share the routes of each set of facilities. A draw's links are chosen only if a lower bound
on their cost leaves it a chance, so each run keeps the draw that it would keep by trying them all.
"""

import contextlib
import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import OutOfTime
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import SLACK, Plan
from scnd_lib.papers.lee.pricing import price
from scnd_lib.papers.lee.step_4 import Depots, Step4

_MOST_CENTRES = 12  # whose subsets are all listed


class Kept(NamedTuple):
    """The cheapest plan so far. Its ``cost`` pays for each drawn facility, even if idle."""

    plan: Plan | None = None
    cost: float = math.inf


def run(
    instance: Instance, step: Step4, runs: Iterable[Iterator[tuple[Depots, ...]]], halfway: int
) -> Outcome[Solution]:
    """Return the best plan of some runs, each given by its draws.

    The effort has the check's cost, rounded, of each run's plan: ``halfway_cost_N`` after so many
    draws, and ``final_cost_N``. A run that has no plan at that point has no entry.
    """
    network, budget = step.network, step.budget
    money = budget.money * budget.calibration.factor  # the user's, for one unit of the tables'
    best, effort = Kept(), dict[str, int]()
    budget.standing = lambda: Outcome(network.solution(best.plan), None, dict(effort))
    with contextlib.suppress(OutOfTime):
        for number, draws in enumerate(runs):
            kept = Kept()
            for point, some in (("halfway", islice(draws, halfway)), ("final", draws)):
                kept = cheapest(step, some, kept)
                best = min(best, kept, key=lambda each: each.cost)
                budget.report(best.cost, None)
                solution = network.solution(kept.plan)
                if solution is not None:
                    cost = sum(price(instance, solution).costs.values())
                    effort[f"{point}_cost_{number}"] = round(cost * money)
    return budget.standing()


def cheapest(step: Step4, draws: Iterable[tuple[Depots, ...]], kept: Kept) -> Kept:
    """Steps 4 and 5 for some more draws, taken in the order of their lower bounds."""
    bounds = {drawn: _bound(step, drawn) for drawn in draws}
    for drawn in sorted(bounds, key=bounds.__getitem__):
        if bounds[drawn] >= kept.cost:
            break
        plan = step.plan(drawn)
        cost = step.network.cost(plan) + step.idle_cost(drawn, plan)
        if cost < kept.cost:
            kept = Kept(plan, cost)
    return kept


def _bound(step: Step4, drawn: tuple[Depots, ...]) -> float:
    if step.budget.spent:
        raise OutOfTime
    network, routes = step.network, step.routes(drawn)
    if routes is None:
        return math.inf
    unlinked = Plan(routes, np.zeros(network.trunk.shape))
    collected = network.collection.loads(routes[0])
    needed = network.needs(routes[1])
    links = least_link_cost(network.trunk, collected, needed)
    return network.cost(unlinked) + step.idle_cost(drawn, unlinked) + links


def least_link_cost(cost: Floats, collected: Floats, needed: Floats) -> float:
    """Return a lower bound on the cost of links that meet the needs, by dual ascent.

    If some centres need more than the manufacturers with free links to them collect, every plan
    has another link to them. The least cost of those links is counted, and taken off each.
    """
    left = cost[np.ix_(collected > 0, needed > 0)]
    collected, needed = collected[collected > 0], needed[needed > 0]
    groups, bound = _groups(len(needed)), 0.0
    wanted = groups @ needed
    while True:
        linked = groups @ (left <= 0).T > 0
        short = np.flatnonzero(wanted > (linked @ collected) * SLACK)
        if not len(short):
            return bound
        others = np.outer(~linked[short[0]], groups[short[0]])
        least = left.min(where=others > 0, initial=math.inf)
        if least == math.inf:
            return math.inf
        bound += least
        left = left - least * others


@cache
def _groups(centres: int) -> Floats:
    """Sets of centres as rows of 0 and 1, the smallest first. Of many centres, only each alone."""
    if centres > _MOST_CENTRES:
        return np.eye(centres)
    return np.array(sorted(product((0.0, 1.0), repeat=centres), key=sum), ndmin=2)
