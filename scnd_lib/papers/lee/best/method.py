"""A plan first; then a proof if the routes can be listed, or else a bound and better plans.

The proof is by set partitioning, in ``search``. Otherwise the plans come from simulated annealing,
and the bound from column generation.
"""

import contextlib
import math
from collections import Counter
from concurrent.futures import wait
from functools import cache, partial

import numpy as np

from scnd_lib.core.budget import Budget, OutOfTime, in_thread
from scnd_lib.core.paper import Outcome
from scnd_lib.location import split
from scnd_lib.papers.lee import mip, routing, wu
from scnd_lib.papers.lee.best import estimates, labels
from scnd_lib.papers.lee.best.bounding import bound, estimate
from scnd_lib.papers.lee.best.pairs import Pairs
from scnd_lib.papers.lee.best.planning import Planner
from scnd_lib.papers.lee.best.pool import Pool, subsets
from scnd_lib.papers.lee.best.refining import Refiner
from scnd_lib.papers.lee.best.search import Search
from scnd_lib.papers.lee.generator import generate
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import SLACK, build, calibrated

__all__ = ["estimate", "improve", "prepare", "prove", "run"]  # ``estimate`` was released here

_MOST_LOADS = 8_000_000  # in an echelon; they then take over a gigabyte
_SMALL = 20  # stops of an echelon, whose loads can then always be listed
_HASTY = 0.3  # of the usual steps of annealing, for the first plans
_LARGE, _FIRST = 150, 1e-5  # with more stops, a plan of this share of the steps precedes the bound
_SECONDS_A_STOP = 0.15  # of planning: in the first round, and in all if there is no time limit
_OPENING, _FOLLOWING, _RACING = 0.08, 0.15, 0.5  # shares of the time, or of a round's
_OVERLAP = 1.4  # times as long a bound may take, if it has a thread to itself


def prove(planner: Planner, effort: Counter[str]) -> bool:
    """Search until the best plan is proven. Return False if there is too much to list."""
    network, pools = planner.network, []
    if (pairs := Pairs.of(network, planner.cost)) is None:
        return False
    for depots in pairs.leading():
        planner.with_depots(depots, _HASTY)
    for echelon in network.echelons:
        most = min(echelon.vehicle, echelon.capacity.max(initial=0)) * SLACK
        if (loads := subsets(echelon.quantity, most, _MOST_LOADS)) is None:
            return False
        pools.append(Pool(echelon, loads, planner.budget))
    Search(planner, pools, pairs, effort).run()
    return True


def improve(planner: Planner, effort: Counter[str]) -> None:
    """Find a plan and a bound, and then spend the time on plans. Two threads do both at once."""
    network, budget, solver = planner.network, planner.budget, planner.solver
    if planner.plan is None and not any(each.types for each in network.echelons):
        planner.offer(wu.plan(network, planner.rng, budget, solver))
    refiner, endless = Refiner(planner), budget.time_limit == math.inf
    stops = sum(len(each.stops) for each in network.echelons)

    def left() -> float:
        return _SECONDS_A_STOP * stops if endless else budget.remaining

    refiner.race(min(_OPENING * left(), _SECONDS_A_STOP * stops / 10))
    bounding = in_thread(partial(bound, planner, left() * min(budget.threads, _OVERLAP)))
    try:
        wait([bounding] if budget.threads == 1 or endless else [])
        while planner.bound < planner.cutoff and not budget.spent:
            seconds = min(left(), _SECONDS_A_STOP * stops * 2 ** effort["rounds"])
            if bounding.done() and (layout := bounding.result()):
                refiner.follow(layout, _FOLLOWING * seconds)
            refiner.race(_RACING * seconds)
            refiner.polish(min(0.97 * left(), (1 - _RACING) * seconds))
            effort["rounds"] += 1
            if endless:
                break
    finally:
        wait([bounding])
    bounding.result()
    if planner.plan is None:
        plan, least, _ = mip.solve(network, budget, solver)
        planner.offer(plan)
        planner.raise_bound(least or 0)


def prepare(instance: Instance) -> None:
    """Compile the kernels of ``improve``, unless the instance is sure to get a proof."""
    routing.prepare(instance)
    stops = max(len(instance.suppliers), len(instance.customers))
    makers = int((instance.facilities["role"] == "manufacturer").sum())
    if stops > _SMALL or not Pairs.always_fit(makers, len(instance.facilities) - makers):
        _warm_up()


@cache
def _warm_up() -> None:
    echelon, budget = build(generate("0x0x2x3")).delivery, Budget()
    routing.warm_up()
    labels.extend(labels.labels_for(echelon), np.ones((3, 3)), np.ones(3), np.ones(3), budget.stop)
    split.warm_up()


def run(instance: Instance, budget: Budget, *, solver: str, seed: int) -> Outcome[Solution]:
    """The method ``best``: set partitioning where the routes can be listed, and else annealing.

    It has no options of its own.
    """
    network, effort = calibrated(build(instance), budget), Counter[str]()
    planner = Planner(network, budget, solver, np.random.default_rng(seed))
    budget.standing = lambda: Outcome(network.solution(planner.plan), planner.bound, dict(effort))
    with contextlib.suppress(OutOfTime):
        if large := max(len(each.stops) for each in network.echelons) > _LARGE:
            planner.afresh(_FIRST)
        planner.raise_bound(estimates.at_once(network, budget if large else None))
        planner.afresh(_HASTY)
        if planner.bound < planner.cutoff and not prove(planner, effort):
            improve(planner, effort)
    return budget.standing()
