"""Bounds that need no list of routes: each stop pays a share of what its route must cost."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from scnd_lib.core.budget import Budget
from scnd_lib.core.kernel import Bools, Floats
from scnd_lib.core.paper import Infeasible
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.lee.allocation import allocate, join, one_depot_each
from scnd_lib.papers.lee.network import NO_PLAN, Echelon, Network

_NODES = 100


def shares(echelon: Echelon) -> tuple[Floats, Floats]:
    """Stops × depots, twice: either sums to no more than the routes cost. Infinite if out of reach.

    A route is at least as long as the way to any of its stops and back, and that stop's part of a
    vehicle load pays so much of it. Or each stop pays for half of its two cheapest arcs.
    """
    n, arcs = len(echelon.stops), echelon.arcs
    paths = shortest_path(csgraph_from_dense(arcs, np.inf)) if arcs.size else arcs
    trips = paths[:n, n:] + paths[n:, :n].T + echelon.route_cost
    reached = np.isfinite(trips)
    radial = np.where(reached, trips, 0) * echelon.quantity[:, None]
    radial /= min(echelon.vehicle, echelon.total) or 1
    ends = [
        np.minimum(each[:n, :n].min(axis=1, initial=np.inf)[:, None] / 2, each[:n, n:])
        for each in (arcs, arcs.T)
    ]
    return np.where(reached, radial, np.inf), np.where(reached, ends[0] + ends[1], np.inf)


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
    count = math.ceil(echelon.total / echelon.capacity.max() - 1e-6) if echelon.total else 0
    return of_routes(echelon) + float(np.sort(echelon.fixed)[:count].sum())


def at_once(network: Network) -> float:
    """Return a weak bound on the whole."""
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
                model.add("routes", routes >= side.priced(model, share))
            model.add("floor", side.cost + routes >= floor)
            costs += [side.cost, routes]
        model.minimise(model.sum(costs) + join(model, network, *sides).cost)
        answer = model.solve(gap=0.005, nodes=_NODES, report=False)
    if answer.infeasible:
        raise Infeasible(NO_PLAN)
    return answer.bound or 0.0
