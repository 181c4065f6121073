"""Choose one echelon's depots by a race: the better sets get ever longer annealings.

The entrants are the best sets of facility-location problems that stand in for the routing. In some,
each stop pays a share of a round trip. In others, the routes of a leader are the customers.

The technique is known as successive halving. It gives plans, and no bound.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.location import split
from scnd_lib.papers.lee.best import estimates
from scnd_lib.papers.lee.distances import priced
from scnd_lib.papers.lee.echelon import SLACK, Echelon, Route
from scnd_lib.papers.lee.routing import Routed, Router

Depots = tuple[int, ...]

_SHARES = (1.0, 0.7, 1.5, 2.5)  # of a stop's part of a round trip, by its part of a vehicle's load
_ENTRANTS, _NEWCOMERS = (48, 20, 8, 3), 0.25  # in each heat; and the leader's proposals beside them
_TURNS = 16  # of each stand-in's annealing
_MOST_CELLS = 100_000  # stops × depots, beyond which a stand-in's search would take too long


def race(router: Router, steps: float, known: Routed) -> Iterator[Routed]:
    """Spend about so many steps, and yield each result. The ``known`` routes take part."""
    echelon, results = router.echelon, dict[Depots, Routed]()
    proposals = partial(best_sets, echelon, rng=router.rng, budget=router.budget)
    if echelon.types:
        trips = estimates.shares(echelon)[0].T
    else:
        loads = echelon.quantity / (min(echelon.vehicle, echelon.total) or 1)
        trips = echelon.round_trips.T * np.where(loads > 0, loads, 1)
    lists = [proposals(share * trips, echelon.quantity) for share in _SHARES]
    entrants = [_depots(known.routes)] if known.routes else []
    entrants += [sets[n] for n in range(_ENTRANTS[0]) for sets in lists if n < len(sets)]
    for count in _ENTRANTS:
        entrants = list(dict.fromkeys(entrants))[:count]
        each = steps / len(_ENTRANTS) / (count * (1 + _NEWCOMERS))
        for depots in entrants:
            results[depots] = found = router.anneal(
                depots, each, results.get(depots, Routed()).routes
            )
            yield found
        ranked = sorted((d for d in entrants if results[d].routes), key=lambda d: results[d].cost)
        if not ranked:
            return
        leader = results[ranked[0]].routes
        for_routes = proposals(ring_costs(echelon, leader), np.array([*map(echelon.load, leader)]))
        proposed = (d for d in for_routes if d not in results)
        for depots in islice(proposed, round(_NEWCOMERS * count)):
            results[depots] = found = router.anneal(depots, each, leader)
            ranked.append(depots)
            yield found
        entrants = sorted(ranked, key=lambda d: results[d].cost)


def _depots(routes: Sequence[Route]) -> Depots:
    return tuple(sorted({each.depot for each in routes}))


def detours(echelon: Echelon, route: Route, depots: Sequence[int]) -> Floats:
    """Stops × depots: what a depot adds to a route's ring of stops, if it comes after that stop."""
    one, other = np.array(route.stops)[:, None], np.roll(route.stops, -1)[:, None]
    arcs, homes = echelon.lengths, len(echelon.stops) + np.array(depots)
    return arcs[one, homes] + arcs[homes, other] - np.nan_to_num(arcs[one, other], posinf=0)


def ring_costs(echelon: Echelon, routes: Sequence[Route]) -> Floats:
    """Depots × routes: the depot's cheapest place in the route's ring, if it is near enough."""
    costs = []
    for route in routes:
        kind, every = echelon.kinds[route.kind], range(len(echelon.depots))
        added = detours(echelon, route, every)
        least = added.min(axis=0).clip(0)
        if kind.max_length < np.inf:
            ring = echelon.length(route) - added[-1, route.depot]
            least[ring + least > kind.max_length * SLACK] = np.inf
        costs.append(priced(least, kind.rate))
    return np.transpose(costs)


def best_sets(
    echelon: Echelon, cost: Floats, quantity: Floats, rng: Generator, budget: Budget
) -> list[Depots]:
    """Return the best designs of a location problem with split demand, in order."""
    wanted = quantity > 0
    if not wanted.any() or cost.size > _MOST_CELLS:
        return []
    cost = (cost + np.outer(echelon.unit, quantity))[:, wanted]
    p = split.Problem.of_depots(cost, echelon.fixed, echelon.capacity, quantity[wanted])
    search = split.Search(p, budget.part(np.inf), 0)
    if search.cost == np.inf:
        return []
    return [tuple(np.flatnonzero(each[1:]).tolist()) for each in search.good_designs(_TURNS, rng)]
