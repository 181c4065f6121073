"""A plan first; then a proof if the routes can be listed, or else a bound and better plans.

The proof is by set partitioning, in ``search``. Otherwise the plans come from simulated annealing,
and the bound from column generation, which with few stops may still end in a proof. Thousands of
stops are planned ``by_districts``.
"""

import contextlib
import math
from collections import Counter
from concurrent.futures import wait
from functools import cache, partial

import numpy as np
from numpy.random import Generator

from scnd_lib.core.budget import Budget, OutOfTime, in_thread
from scnd_lib.core.paper import Outcome
from scnd_lib.location import split
from scnd_lib.papers.lee import mip, routing, wu
from scnd_lib.papers.lee.best import by_districts, estimates
from scnd_lib.papers.lee.best.assignment import Layout
from scnd_lib.papers.lee.best.bounding import bound, estimate, passes, warm_up
from scnd_lib.papers.lee.best.pairs import Pairs
from scnd_lib.papers.lee.best.planning import Planner
from scnd_lib.papers.lee.best.pool import Pool, subsets
from scnd_lib.papers.lee.best.refining import Refiner
from scnd_lib.papers.lee.best.search import Search
from scnd_lib.papers.lee.generator import generate
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import SLACK, Network, build, calibrated

__all__ = ["estimate", "improve", "prepare", "prove", "run"]  # ``estimate`` was released here

_MOST_LOADS = 8_000_000  # in an echelon; they then take over a gigabyte
_SMALL = 20  # stops of an echelon, whose loads can then always be listed
_HASTY = 0.3  # of the usual steps of annealing, for the first plans
_LARGE, _FIRST = 150, 1e-5  # with more stops, a plan of this share of the steps precedes the bound
_SECONDS_A_STOP = 0.15  # of planning: in the first round, and in all if there is no time limit
_OPENING = 0.08  # of the time, for a race before the bound
_MEANWHILE = 0.2  # of the time, for each round of planning while another thread bounds


def prove(planner: Planner, effort: Counter[str]) -> bool:
    """Search until the best plan is proven. Return False if there is too much to list."""
    network, pools = planner.network, []
    pairs = Pairs.of(network, planner.cost)
    if pairs is None:
        return False
    for depots in pairs.leading():
        planner.with_depots(depots, _HASTY)
    for echelon in network.echelons:
        most = min(echelon.vehicle, echelon.capacity.max(initial=0)) * SLACK
        loads = subsets(echelon.quantity, most, _MOST_LOADS)
        if loads is None:
            return False
        pools.append(Pool(echelon, loads, planner.budget))
    Search(planner, pools, pairs, effort).run()
    return True


def improve(planner: Planner, effort: Counter[str]) -> None:
    """Find a plan and a bound, and then spend the time on plans. Two threads do both at once."""
    network, budget, solver = planner.network, planner.budget, planner.solver
    if planner.plan is None and not any(each.types for each in network.echelons):
        planner.offer(wu.plan(network, planner.rng, budget, solver))
    refiner = Refiner(planner)
    refiner.race(min(_OPENING * _left(planner), _first_round(planner) / 10))
    if budget.threads == 1:
        _rounds(refiner, bound(planner, _left(planner)), effort)
    else:
        _side_by_side(planner, effort)
    if planner.plan is None:
        if not budget.spent:
            budget.note("the annealing found no plan, so the solver was given the whole model")
        plan, least, _ = mip.solve(network, budget, solver)
        planner.offer(plan)
        planner.raise_bound(least or 0)


def _rounds(refiner: Refiner, layout: Layout | None, effort: Counter[str]) -> None:
    """Make each round twice as long as the last. Without a time limit, there is only one."""
    planner = refiner.planner
    seconds = _first_round(planner)
    while _is_open(planner):
        refiner.round(min(_left(planner), seconds), layout)
        effort["rounds"] += 1
        seconds *= 2
        if planner.budget.time_limit == math.inf:
            break


def _side_by_side(planner: Planner, effort: Counter[str]) -> None:
    """Take every step that one thread would take, at the same time, and others beside them.

    One thread bounds for as long as that helps, and then plans. Each other one plans from the
    start, and begins the usual rounds at the moment when the relaxation's design is known.
    """
    budget = planner.budget
    threads, seconds, layouts = budget.threads, _left(planner), list[Layout | None]()
    budget.threads = 1  # the solver's own threads would only take the cores from ours
    meanwhile = budget.part(math.inf)  # it ends with the first pass of the bound

    def bounding(rng: Generator) -> None:
        with contextlib.closing(passes(planner, seconds)) as each_pass:
            try:
                layouts.append(next(each_pass, None))
            finally:
                meanwhile.halt("time_limit")
            later = next(each_pass, None) if _is_open(planner) else None
        _rounds(Refiner(planner, rng), later or layouts[0], effort)

    def planning(rng: Generator) -> None:
        refiner = Refiner(planner, rng, meanwhile)
        with contextlib.suppress(OutOfTime):
            while not meanwhile.spent:
                refiner.round(_MEANWHILE * seconds)
        if layouts:
            _rounds(Refiner(planner, rng), layouts[0], effort)

    first, *others = planner.rng.spawn(threads)
    jobs = [in_thread(partial(bounding, first))]
    jobs += [in_thread(partial(planning, rng)) for rng in others]
    try:
        wait(jobs)
    finally:
        budget.threads = threads
    for job in jobs:
        job.result()


def _is_open(planner: Planner) -> bool:
    return planner.bound < planner.cutoff and not planner.budget.spent


def _first_round(planner: Planner) -> float:
    return _SECONDS_A_STOP * sum(len(each.stops) for each in planner.network.echelons)


def _left(planner: Planner) -> float:
    budget = planner.budget
    return _first_round(planner) if budget.time_limit == math.inf else budget.remaining


def prepare(instance: Instance) -> None:
    """Compile the kernels of ``improve``, unless the instance is sure to get a proof."""
    routing.prepare(instance)
    stops = max(len(instance.suppliers), len(instance.customers))
    makers = int((instance.facilities["role"] == "manufacturer").sum())
    if stops > _SMALL or not Pairs.always_fit(makers, len(instance.facilities) - makers):
        _warm_up()


@cache
def _warm_up() -> None:
    routing.warm_up()
    warm_up(build(generate("0x0x2x3")))
    split.warm_up()


def run(instance: Instance, budget: Budget, *, solver: str, seed: int) -> Outcome[Solution]:
    """The method ``best``: set partitioning where the routes can be listed, and else annealing.

    It has no options of its own.
    """
    effort, stops = Counter[str](), max(len(instance.suppliers), len(instance.customers))

    def planner_of(network: Network) -> Planner:
        planner = Planner(network, budget, solver, np.random.default_rng(seed))
        budget.standing = lambda: Outcome(network.solution(planner.plan), planner.bound, {**effort})
        return planner

    with contextlib.suppress(OutOfTime):
        if stops > by_districts.MANY and instance.distances.empty:
            network = build(instance, unlisted=True)
            if by_districts.suits(network):
                planner = planner_of(network)
                by_districts.solve(planner)
                if planner.plan or budget.spent:
                    return budget.standing()
                budget.note("no plan was found district by district, so all arcs were listed")
        planner = planner_of(calibrated(build(instance), budget))
        if stops > _LARGE:
            planner.afresh(_FIRST)
        planner.raise_bound(estimates.at_once(planner.network, budget if stops > _LARGE else None))
        planner.afresh(_HASTY)
        if planner.bound < planner.cutoff and not prove(planner, effort):
            improve(planner, effort)
    return budget.standing()
