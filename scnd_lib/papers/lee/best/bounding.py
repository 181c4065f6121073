"""The lower bounds of a network that is too large for a proof.

Column generation gives dual prices, and a MIP over depots and links turns them into a bound. Where
that would take too long, a two-index relaxation of each echelon does.
"""

import contextlib

import numpy as np

from scnd_lib.core.budget import OutOfTime
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.lee.best import edges, estimates
from scnd_lib.papers.lee.best.assignment import Assignment, Floor, Layout
from scnd_lib.papers.lee.best.generation import Generation
from scnd_lib.papers.lee.best.planning import Planner

_MOST_CELLS = 1_000_000  # stops × stops × depots: beyond that, column generation does not settle
_LP_SHARE, _MIP_SHARE = 0.42, 0.15  # of the time, at most
_QUICK_SHARE, _QUICK_SECONDS = 0.05, 30  # for each of the two other bounds


def bound(planner: Planner, seconds: float) -> Layout | None:
    """Raise the bound within a share of some seconds. Return the relaxation's design, if any."""
    cells = max(len(each.stops) ** 2 * len(each.depots) for each in planner.network.echelons)
    with contextlib.suppress(OutOfTime):
        if planner.plan and cells <= _MOST_CELLS and not planner.budget.calibration.careful:
            return _by_routes(planner, seconds)
        estimate(planner, seconds)
    return None


def _by_routes(planner: Planner, seconds: float) -> Layout | None:
    """Find each stop's share of a route by column generation, and then choose depots and links."""
    assignment, budget, solver = Assignment(planner.network), planner.budget, planner.solver
    assert planner.plan is not None  # its routes make the first LP feasible
    with open_model(solver, budget) as model:
        generation = Generation(assignment, model)
        for number, routes in enumerate(planner.plan.routes):
            generation.add_routes(number, routes)
        generation.run(_LP_SHARE * seconds)
    floors, pairs = list[Floor](), [np.zeros((0, 0), bool)] * 2
    for number, side in generation.sides.items():
        floors += [*side.floors, *(Floor(number, each) for each in estimates.shares(side.echelon))]
        pairs[number] = side.pairs
    least, layout = assignment.bound(floors, pairs, solver, budget.part(_MIP_SHARE * seconds))
    planner.raise_bound(least)
    return layout


def estimate(planner: Planner, seconds: float | None = None) -> None:
    """Bound each echelon by its edges, and then the whole by its allocation."""
    network, budget, solver = planner.network, planner.budget, planner.solver
    seconds, floors = min(_QUICK_SHARE * (seconds or budget.remaining), _QUICK_SECONDS), []
    stops = sum(len(each.stops) for each in network.echelons)
    routes = planner.plan.routes if planner.plan else ([], [])
    for echelon, own in zip(network.echelons, routes, strict=True):
        turn = budget.part(seconds * len(echelon.stops) / stops)
        floors.append(edges.bound(echelon, echelon.opened(own), solver, turn))
    planner.raise_bound(sum(floors))
    with contextlib.suppress(OutOfTime):
        planner.raise_bound(estimates.by_allocation(network, solver, budget.part(seconds), floors))
