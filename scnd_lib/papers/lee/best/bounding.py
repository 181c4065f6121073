"""The lower bounds of a network that is too large to list all its routes.

Column generation gives dual prices, and a MIP over depots and links turns them into a bound. A tree
raises it, and with few stops the gap may then be closed. Where column generation would take too
long, a two-index relaxation of each echelon gives the bound.
"""

import contextlib
import math
from collections.abc import Generator

import numpy as np

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.papers.lee.best import closing, edges, estimates, listing
from scnd_lib.papers.lee.best.assignment import Assignment, Floor, Layout
from scnd_lib.papers.lee.best.generation import Generation, Relaxed
from scnd_lib.papers.lee.best.planning import Planner
from scnd_lib.papers.lee.best.pool import MOST_BITS
from scnd_lib.papers.lee.best.refining import Refiner
from scnd_lib.papers.lee.best.tree import Tree
from scnd_lib.papers.lee.network import Network, Route

_FEW_CELLS = 1_000_000  # stops × stops × depots, for which column generation always gets its shares
_WORK_A_SECOND = 2_500_000  # otherwise, those times the stops of a route: what it can settle
_LP_SHARE, _MIP_SHARE = 0.42, 0.15  # of the time, at most
_QUICK_SHARE, _QUICK_SECONDS = 0.05, 30  # for each of the two other bounds
_POOR = 0.8  # of the plan's cost: a bound below this has the edges tried too
_FEW_DEPOTS = 10  # in both echelons, for closing the gap
_PLANNING, _CLOSING = 0.03, 0.9  # shares of the time: for a better plan before that; and for all
_TURNS = ((0.12, 15), (0.3, 100))  # of the tree: its share of the time, and its splits


def bound(planner: Planner, seconds: float) -> Layout | None:
    """Raise the bound within a share of some seconds. Return the relaxation's design, if any."""
    with contextlib.closing(passes(planner, seconds)) as layouts:
        return next(layouts, None)


def passes(planner: Planner, seconds: float) -> Generator[Layout | None, None, None]:
    """Yield what ``bound`` returns. If time may have cut that short, go on with the time left."""
    budget, begun = planner.budget, planner.budget.elapsed
    is_hopeless = _cells(planner) > _FEW_CELLS and _work(planner) > _WORK_A_SECOND * seconds
    with contextlib.suppress(OutOfTime):
        if not planner.plan or is_hopeless or budget.calibration.careful:
            estimate(planner, seconds)
            yield None
            if budget.time_limit < math.inf:
                estimate(planner, budget.remaining / 2 / _QUICK_SHARE)
            return
        generation = Generation(Assignment(planner.network), budget)
        for number, routes in enumerate(planner.plan.routes):  # they make the LP feasible
            generation.add_routes(number, routes)
        yield _by_routes(planner, generation, seconds)
        if budget.elapsed - begun > _MIP_SHARE * seconds and budget.time_limit < math.inf:
            yield _by_routes(planner, generation, 0.9 * budget.remaining / (_LP_SHARE + _MIP_SHARE))


def _cells(planner: Planner) -> int:
    return max(len(each.stops) ** 2 * len(each.depots) for each in planner.network.echelons)


def _work(planner: Planner) -> float:
    """Return the sum of each echelon's cells times the stops of its routes."""
    return sum(
        len(each.stops) ** 3 * len(each.depots) / max(each.total / (each.vehicle or 1), 1)
        for each in planner.network.echelons
    )


def _by_routes(planner: Planner, generation: Generation, seconds: float) -> Layout | None:
    """Solve the LP, and choose depots and links at its shares. If that was quick, branch."""
    budget, begun, found = planner.budget, planner.budget.elapsed, []
    for relaxed in generation.bounds(_LP_SHARE * seconds):
        planner.raise_bound(relaxed.bound)
        found.append(relaxed)
    root = max(found, key=lambda each: each.bound)
    spare = _LP_SHARE * seconds - (budget.elapsed - begun)
    if root.bound < _POOR * planner.cost and spare < _LP_SHARE * seconds / 2:
        estimate(planner, seconds)
    if root.bound == -math.inf:
        budget.note("the search for routes ran out of room, so the bound is a weaker one")
        return None
    # With a trunk, most of the gap is in the links, on which only the MIP branches.
    has_links = planner.network.has_trunk and not _is_small(planner)
    turn = _MIP_SHARE * seconds + (max(spare, 0) / 2 if has_links else 0)
    layout = _choose(planner, generation, root, turn)
    if planner.bound >= planner.cutoff:
        return layout
    if _is_small(planner):  # the better the plan, the fewer the nodes and routes
        Refiner(planner).round(_PLANNING * seconds, layout)
        _close(Tree(planner, generation, root), seconds, begun + _CLOSING * seconds)
    elif spare > _LP_SHARE * seconds / 2 and not has_links and _cells(planner) <= _FEW_CELLS:
        Tree(planner, generation, root).grow(spare / 2, _TURNS[-1][1])
    return layout


def _is_small(planner: Planner) -> bool:
    echelons = planner.network.echelons
    has_few_stops = max(len(each.stops) for each in echelons) <= MOST_BITS
    return has_few_stops and sum(len(each.depots) for each in echelons) <= _FEW_DEPOTS


def _close(tree: Tree, seconds: float, end: float) -> None:
    """Branch and list routes in turn: the higher the nodes' bounds, the fewer the routes."""
    budget = tree.planner.budget
    for share, splits in _TURNS:
        tree.grow(min(share * seconds, end - budget.elapsed), splits)
        if end > budget.elapsed:
            with contextlib.suppress(OutOfTime):
                closing.close(tree, budget.part(end - budget.elapsed))


def _choose(
    planner: Planner, generation: Generation, root: Relaxed, seconds: float
) -> Layout | None:
    """Bound by a MIP over the depots and links, in which the routes cost their floors."""
    floors, pairs = list(root.floors), [np.zeros((0, 0), bool)] * 2
    for number, side in generation.sides.items():
        floors += [Floor(number, each) for each in estimates.shares(side.echelon)]
        pairs[number] = generation.priced_pairs(number, root.point)
    turn = planner.budget.part(seconds)
    least, layout = generation.assignment.bound(floors, pairs, planner.solver, turn)
    planner.raise_bound(least)
    return layout


def warm_up(network: Network) -> None:
    """Compile the kernels, on a tiny network that only delivers."""
    generation = Generation(Assignment(network), Budget())
    generation.add_routes(1, [Route(0, (stop,)) for stop in range(len(network.delivery.stops))])
    root = generation.run(0)
    shares = root.floors[0].shares[:, 0]
    listing.tours(generation.sides[1], 0, shares, root.bonuses[0], 0.0, generation.budget)


def estimate(planner: Planner, seconds: float | None = None) -> None:
    """Bound each echelon by its edges, and then the whole by its allocation."""
    network, budget, solver = planner.network, planner.budget, planner.solver
    seconds, floors = min(_QUICK_SHARE * (seconds or budget.remaining), _QUICK_SECONDS), []
    stops = sum(len(each.stops) for each in network.echelons)
    routes = planner.plan.routes if planner.plan else ([], [])
    for echelon, its_routes in zip(network.echelons, routes, strict=True):
        turn = budget.part(seconds * len(echelon.stops) / stops)
        floors.append(edges.bound(echelon, echelon.opened(its_routes), solver, turn))
    planner.raise_bound(sum(floors))
    with contextlib.suppress(OutOfTime):
        planner.raise_bound(estimates.by_allocation(network, solver, budget.part(seconds), floors))
