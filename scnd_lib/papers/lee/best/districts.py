"""The routes of an echelon with thousands of stops, annealed one district at a time.

A *district* is a few hundred neighbouring stops, on whole routes, with the room that the other
routes leave in the depots and the fleet. Only its own arcs are ever listed. This kind of
decomposition gives plans, and no bound.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, in_thread
from scnd_lib.papers.lee.best import race
from scnd_lib.papers.lee.echelon import SLACK, Echelon, Route
from scnd_lib.papers.lee.routing import Router

_STOPS = 250  # of a district
_DEPOTS, _ROOM = 8, 3  # it may use so many near depots, and more until they hold so many loads
_HASTY, _PATIENT = 10, 300  # steps for each stop, for first routes: and again if those do not fit
_EASY = 0.7  # a fleet that need be no fuller than this does not run short
_DESIGNS = 5  # that are tried for the routes as they are


class Districts:
    """Builds and improves routes. It never changes a list that it is given."""

    def __init__(self, echelon: Echelon, rng: Generator, budget: Budget) -> None:
        self.echelon, self.rng, self.budget = echelon, rng, budget
        n = len(echelon.stops)
        self.to_depots = echelon.lengths[:n, n:]

    def build(self, opened: Bools) -> list[Route] | None:
        """Return first routes from some depots. Each district hands its emptiest on to the next."""
        echelon, routes, handed_on = self.echelon, list[Route](), list[Route]()
        districts = list(self._halved(np.arange(len(echelon.stops))))
        for district in districts:
            stops, spare = np.append(district, _stops_of(handed_on)), echelon.spare(routes)
            loads, quantity = echelon.loads(routes), echelon.quantity[stops].sum()
            waiting = echelon.total - loads.sum()
            share = quantity / waiting if 0 < quantity < waiting else 1.0
            vehicles = np.minimum(spare, np.floor(share * spare) + 1)
            anneal = partial(self._anneal, self.rng, stops, [], opened, echelon.capacity - loads)
            found = anneal(vehicles, _HASTY)
            if not found and not self.budget.spent:
                found = anneal(np.minimum(spare, vehicles + 1), _PATIENT)
            if not found:
                return None
            handed_on = [] if district is districts[-1] else self._emptiest(found, routes)
            routes += [each for each in found if each not in handed_on]
        return routes

    def sweep(self, routes: list[Route], steps: float, cooling: tuple[float, float]) -> list[Route]:
        """Anneal districts until each stop has been in one, for some ``steps`` a stop.

        Each thread takes a district, and an equal part of the room that is left.
        """
        echelon, opened = self.echelon, self.echelon.opened(routes)
        is_due = np.ones(len(echelon.stops), bool)
        while is_due.any() and not self.budget.spent:
            room, spare = echelon.capacity - echelon.loads(routes), echelon.spare(routes)
            taken = list[list[Route]]()
            while is_due.any() and len(taken) < self.budget.threads:
                district, routes = self._around(self.rng.choice(np.flatnonzero(is_due)), routes)
                is_due[_stops_of(district)] = False
                taken.append(district)
            jobs = []
            for district, rng in zip(taken, self.rng.spawn(len(taken)), strict=True):
                its_room = room / len(taken) + echelon.loads(district)
                vehicles = spare // len(taken) + echelon.spare([]) - echelon.spare(district)
                given = _stops_of(district), district, opened, its_room, vehicles
                jobs.append(in_thread(partial(self._anneal, rng, *given, steps, cooling)))
            for district, job in zip(taken, jobs, strict=True):
                routes += job.result() or district
        return routes

    def relocate(self, routes: list[Route]) -> list[Route]:
        """Keep each route's ring of stops, and choose the depots again for those rings."""
        echelon, costs = self.echelon, race.ring_costs(self.echelon, routes)
        loads, choices = np.array([echelon.load(each) for each in routes]), [routes]
        for depots in race.best_sets(echelon, costs, loads, self.rng, self.budget)[:_DESIGNS]:
            homes = _homes(echelon, costs + np.outer(echelon.unit, loads), loads, list(depots))
            if homes is not None:
                choices.append([*map(partial(_moved, echelon), routes, homes.tolist())])
        return next(
            (each for each in sorted(choices, key=echelon.cost) if echelon.fits(each)), routes
        )

    def _emptiest(self, found: list[Route], earlier: list[Route]) -> list[Route]:
        """Return the emptiest of some new routes; and more, while the fleet would run short."""
        echelon = self.echelon
        holds = np.array([min(kind.capacity, echelon.total) or 1 for kind in echelon.kinds])
        found = sorted(found, key=lambda route: echelon.load(route) / holds[route.kind])
        usual = max(echelon.total / (echelon.spare([]) @ holds), _EASY)
        for count in range(1, len(found) // 2 + 1):
            kept = earlier + found[count:]
            if echelon.total - echelon.loads(kept).sum() <= usual * (echelon.spare(kept) @ holds):
                return found[:count]
        return found[: max(len(found) // 2, 1)]

    def _halved(self, stops: Ints) -> Iterator[Ints]:
        """Part some stops between two that lie far apart, and so on, down to districts."""
        if len(stops) > _STOPS:
            one = stops[self._from(stops[0], stops).argmax()]
            other = stops[self._from(one, stops).argmax()]
            order = np.argsort(self._from(one, stops) - self._from(other, stops), kind="stable")
            for half in np.array_split(stops[order], 2):
                yield from self._halved(half)
        elif len(stops):
            yield stops

    def _around(self, stop: int, routes: list[Route]) -> tuple[list[Route], list[Route]]:
        """Return the routes that pass nearest to a stop, enough for a district; and the others."""
        sizes = np.array([len(each.stops) for each in routes])
        nearest = np.minimum.reduceat(self._from(stop, _stops_of(routes)), sizes.cumsum() - sizes)
        order = np.argsort(nearest, kind="stable")
        count = np.searchsorted(sizes[order].cumsum(), _STOPS) + 1
        return [routes[n] for n in order[:count]], [routes[n] for n in order[count:]]

    def _from(self, stop: int, stops: Ints) -> Floats:
        return np.where(stops == stop, -1.0, self.echelon.lengths[stop, stops])

    def _anneal(
        self,
        rng: Generator,
        stops: Ints,
        start: Sequence[Route],
        opened: Bools,
        room: Floats,
        vehicles: Ints,
        steps: float,
        cooling: tuple[float, float] = (0.5, 1.0),
    ) -> list[Route]:
        """Return routes for a district; none if they do not fit its ``room`` and ``vehicles``."""
        depots = sorted({*self._near_depots(stops, opened, room), *(r.depot for r in start)})
        part = replace(self.echelon.part(stops, depots), capacity=room[depots].clip(0))
        counts = [int(min(count, len(stops))) for count in vehicles]
        types = [kind._replace(available=counts[n]) for n, kind in enumerate(part.types)]
        part = replace(part, fleet=min(sum(counts), len(stops)), types=tuple(types))
        place = {stop: number for number, stop in enumerate(stops.tolist())}
        start = [
            Route(depots.index(each.depot), tuple(place[stop] for stop in each.stops), each.kind)
            for each in start
        ]
        router, every = Router(part, rng, self.budget), range(len(depots))
        found = router.anneal(every, steps * len(stops), start, cooling=cooling)
        return [
            Route(depots[each.depot], tuple(stops[list(each.stops)].tolist()), each.kind)
            for each in found.routes
        ]

    def _near_depots(self, stops: Ints, opened: Bools, room: Floats) -> list[int]:
        """Return each stop's nearest open depot, and the others that lie nearest to them all."""
        depots = np.flatnonzero(opened)
        lengths = self.to_depots[np.ix_(stops, depots)]
        order = depots[np.argsort(lengths.min(axis=0), kind="stable")]
        enough = np.searchsorted(room[order].cumsum(), _ROOM * self.echelon.quantity[stops].sum())
        return [
            *order[: max(enough + 1, _DEPOTS)].tolist(),
            *depots[lengths.argmin(axis=1)].tolist(),
        ]


def _stops_of(routes: Sequence[Route]) -> Ints:
    return np.fromiter(chain.from_iterable(each.stops for each in routes), int)


def _homes(echelon: Echelon, costs: Floats, loads: Floats, depots: list[int]) -> Ints | None:
    """Give each route its cheapest depot with room, first those that a second choice costs most."""
    costs, room, homes = (
        costs[depots].T,
        echelon.capacity[depots] * SLACK,
        np.zeros(len(loads), int),
    )
    if np.isinf(costs).all(axis=1).any():
        return None
    best = np.sort(costs, axis=1)[:, :2]
    for route in np.argsort(best[:, 0] - best[:, -1], kind="stable"):
        offers = np.where(room >= loads[route], costs[route], math.inf)
        if offers.min() == math.inf:
            return None
        room[offers.argmin()] -= loads[route]
        homes[route] = depots[offers.argmin()]
    return homes


def _moved(echelon: Echelon, route: Route, depot: int) -> Route:
    """Put a depot into a route's ring, where that adds least."""
    first = int(race.detours(echelon, route, [depot]).argmin()) + 1
    return Route(depot, route.stops[first:] + route.stops[:first], route.kind)
