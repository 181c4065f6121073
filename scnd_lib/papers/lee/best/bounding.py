"""The lower bounds of a network that is too large for a proof.

Column generation gives dual prices, and a MIP over depots and links turns them into a bound. Where
that would take too long, a two-index relaxation of each echelon does.
"""

import contextlib
import math
from collections.abc import Generator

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
    with contextlib.closing(passes(planner, seconds)) as layouts:
        return next(layouts, None)


def passes(planner: Planner, seconds: float) -> Generator[Layout | None, None, None]:
    """Yield what ``bound`` returns. If time may have cut that short, go on with the time left."""
    budget, echelons = planner.budget, planner.network.echelons
    cells = max(len(each.stops) ** 2 * len(each.depots) for each in echelons)
    begun = budget.elapsed
    with contextlib.suppress(OutOfTime):
        if not planner.plan or cells > _MOST_CELLS or budget.calibration.careful:
            estimate(planner, seconds)
            yield None
            if budget.time_limit < math.inf:
                estimate(planner, budget.remaining / 2 / _QUICK_SHARE)
            return
        with open_model(planner.solver, budget) as model:
            generation = Generation(Assignment(planner.network), model)
            for number, routes in enumerate(planner.plan.routes):  # they make the LP feasible
                generation.add_routes(number, routes)
            yield _by_routes(planner, generation, seconds)
            if budget.elapsed - begun > _MIP_SHARE * seconds and budget.time_limit < math.inf:
                yield _by_routes(
                    planner, generation, 0.97 * budget.remaining / (_LP_SHARE + _MIP_SHARE)
                )


def _by_routes(planner: Planner, generation: Generation, seconds: float) -> Layout | None:
    """Find each stop's share of a route by column generation, and then choose depots and links."""
    generation.run(_LP_SHARE * seconds)
    floors, pairs = list[Floor](), [np.zeros((0, 0), bool)] * 2
    for number, side in generation.sides.items():
        floors += [*side.floors, *(Floor(number, each) for each in estimates.shares(side.echelon))]
        pairs[number] = side.pairs
    turn = planner.budget.part(_MIP_SHARE * seconds)
    least, layout = generation.assignment.bound(floors, pairs, planner.solver, turn)
    planner.raise_bound(least)
    return layout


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
