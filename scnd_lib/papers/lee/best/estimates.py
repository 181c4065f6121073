"""Bounds that need no list of routes: each stop pays a share of what its route must cost.

These are the classic radial and degree bounds of vehicle routing.
"""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.kernel import kernel
from scnd_lib.core.paper import Infeasible
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.lee.allocation import allocate, join, one_depot_each
from scnd_lib.papers.lee.network import NO_PLAN, SLACK, Echelon, Network

_NODES = 100
_TINY = 1e-9  # a share that a solver would refuse counts as none
_SHARES: WeakKeyDictionary[Echelon, tuple[Floats, Floats]] = WeakKeyDictionary()


def shares(echelon: Echelon, budget: Budget | None = None) -> tuple[Floats, Floats]:
    """Stops × depots, twice: either sums to no more than the routes cost. Infinite if out of reach.

    A route is at least as long as the way to any of its stops and back, and that stop's part of a
    vehicle load pays so much of it. Or each stop pays for half of its two cheapest arcs.
    """
    if echelon in _SHARES:
        return _SHARES[echelon]
    n, arcs, lengths = len(echelon.stops), echelon.arcs, echelon.lengths
    out, back = (from_depots(each, n, budget or Budget()) for each in (lengths, lengths.T))
    by_trips = radial(echelon, back + out)
    ends = [
        np.minimum(each[:n, :n].min(axis=1, initial=np.inf)[:, None] / 2, each[:n, n:])
        for each in (arcs, arcs.T)
    ]
    _SHARES[echelon] = by_trips, np.where(np.isfinite(by_trips), sum(ends), np.inf)
    return _SHARES[echelon]


def radial(echelon: Echelon, trips: Floats) -> Floats:
    """Stops × depots: a stop's part of a load, times the cost of a trip, by the cheapest kind."""
    quantity, least = echelon.quantity[:, None], np.full(trips.shape, np.inf)
    for kind in echelon.kinds:
        reached = np.isfinite(trips) & kind.takes(quantity, trips / SLACK)
        costs = kind.rate * np.where(reached, trips, 0) + kind.route_cost
        paid = costs * quantity / (min(kind.capacity, echelon.total) or 1)
        least = np.minimum(least, np.where(reached, paid, np.inf))
    return least


def from_depots(arcs: Floats, stops: int, budget: Budget) -> Floats:
    """Stops × depots: the shortest path from each depot."""
    arcs, paths = np.ascontiguousarray(arcs), np.full((len(arcs) - stops, len(arcs)), np.inf)
    for depot, lengths in enumerate(paths, stops):
        if budget.spent:
            raise OutOfTime
        _dijkstra(arcs, depot, lengths, np.zeros(len(arcs)))
    return paths[:, :stops].T


@kernel
def _dijkstra(arcs: Floats, site: int, lengths: Floats, settled: Floats) -> None:
    """Settle the sites nearest first. ``settled`` is 0 for the others, and then infinite."""
    lengths[site] = 0.0
    while site >= 0:
        settled[site], reached, row = np.inf, lengths[site], arcs[site]
        nearest, site = np.inf, -1
        for other in range(len(row)):
            lengths[other] = min(lengths[other], reached + row[other])
            if lengths[other] + settled[other] < nearest:
                nearest, site = lengths[other], other


def of_depots(echelon: Echelon, sets: Bools) -> Floats:
    """Return a bound on an echelon's cost for each set of open depots, given as rows of flags."""
    handling, sums = np.outer(echelon.quantity, echelon.unit), []
    for share in shares(echelon):
        least = np.full((len(sets), len(share)), np.inf)
        for opened, cost in zip(sets.T, (share + handling).T, strict=True):
            least[opened] = np.minimum(least[opened], cost)
        sums.append(least.sum(axis=1))
    return np.maximum(*sums) + sets @ echelon.fixed


def of_routes(echelon: Echelon) -> float:
    """Return a bound on an echelon's cost without its fixed costs."""
    everywhere = np.ones((1, len(echelon.depots)), bool)
    return float(of_depots(echelon, everywhere)[0] - echelon.fixed.sum())


def of_echelon(echelon: Echelon) -> float:
    """Return the same with the least fixed costs of enough depots."""
    return of_routes(echelon) + of_fixed_costs(echelon)


def of_fixed_costs(echelon: Echelon) -> float:
    """Return the least that enough depots cost."""
    count = math.ceil(echelon.total / echelon.capacity.max() - 1e-6) if echelon.total else 0
    return float(np.sort(echelon.fixed)[:count].sum())


def at_once(network: Network, budget: Budget | None = None) -> float:
    """Return a weak bound on the whole."""
    for echelon in network.echelons:
        shares(echelon, budget)
    if (bound := sum(map(of_echelon, network.echelons))) == math.inf:
        raise Infeasible(NO_PLAN)
    return bound


def by_allocation(
    network: Network, solver: str, budget: Budget, floors: Sequence[float] = (0, 0)
) -> float:
    """Return a better one, from the model without routing, at these shares.

    ``floors`` has a bound on each echelon's cost.
    """
    with open_model(solver, budget) as model:
        sides, costs = [], []
        for echelon, floor in zip(network.echelons, floors, strict=True):
            both, routes = shares(echelon), model.continuous("routes")
            sides.append(side := allocate(model, echelon, np.isfinite(sum(both))))
            one_depot_each(model, echelon, side.Y)
            for (_, j), y in side.Y.items():
                model.add("opens", y <= side.Z[j])
            for share in both:
                model.add("routes", routes >= side.priced(model, np.where(share > _TINY, share, 0)))
            if not model.careful:  # or the handling costs are too far apart for one row
                model.add("floor", side.cost + routes >= floor)
            costs += [side.cost, routes]
        model.minimise(model.sum(costs) + join(model, network, *sides).cost)
        answer = model.solve(gap=0.005, nodes=_NODES, report=False)
    if answer.infeasible:
        raise Infeasible(NO_PLAN)
    return answer.bound or 0.0
