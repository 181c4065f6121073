"""One echelon as arrays: its stops, depots and vehicles; and routes in those terms."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.papers.lee.distances import longest, priced

#: A load or a length may exceed its limit by this factor: a thousandth of what the check allows.
SLACK = 1 + 1e-9


@dataclass(frozen=True, order=True, slots=True)
class Route:
    """A depot's number, its stops in order, and its vehicle's place in the echelon's ``kinds``."""

    depot: int
    stops: tuple[int, ...]
    kind: int = 0

    # Kept for programs written against release 0.1.
    def __iter__(self) -> Iterator[Any]:
        return iter((self.depot, self.stops))


class Limit(NamedTuple):
    """The most that some depots may handle together."""

    depots: tuple[int, ...]
    most: float


class Kind(NamedTuple):
    """A type of vehicle. Its ``rate`` is the cost of a unit of the echelon's ``lengths``."""

    name: str
    capacity: float
    route_cost: float
    rate: float
    available: int  # at most the number of stops
    max_length: float = math.inf

    def takes(self, load: Any, length: Any) -> Any:
        """Tell whether it can drive a route, or each of an array of routes."""
        return (load <= self.capacity * SLACK) & (length <= self.max_length * SLACK)


@dataclass(frozen=True, eq=False)
class Echelon:
    """Suppliers with manufacturers, or customers with centres: *stops* and their *depots*.

    With ``types`` of vehicle, ``arcs``, ``vehicle`` and ``route_cost`` describe an ideal one, as
    large as the largest and as cheap as the cheapest. Any bound that uses only those is still a
    bound. A plan must use ``kinds`` and ``lengths``, which serve with or without types.

    In a network that was built with ``unlisted`` arcs, the two matrices can only be indexed.
    """

    stops: list[str]
    depots: list[str]
    quantity: Floats
    arcs: Floats  # the cost between any two sites, the stops first; infinite if forbidden
    vehicle: float
    fleet: int  # at most the number of stops
    route_cost: float
    capacity: Floats  # at most the total quantity
    fixed: Floats
    unit: Floats
    types: tuple[Kind, ...] = ()  # from the table ``vehicles``
    distances: Floats | None = None  # of the arcs, if there are types

    def with_types(self, types: Sequence[Kind], distances: Floats) -> Self:
        """Return the echelon with one or more types of vehicle."""
        return replace(
            self,
            arcs=priced(distances, min(kind.rate for kind in types)),
            vehicle=max(kind.capacity for kind in types),
            fleet=min(sum(kind.available for kind in types), len(self.stops)),
            route_cost=min(kind.route_cost for kind in types),
            types=tuple(types),
            distances=distances,
        )

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        """The types of vehicle, or else the only one."""
        return self.types or (Kind("", self.vehicle, self.route_cost, 1.0, self.fleet),)

    @property
    def lengths(self) -> Floats:
        """What a vehicle pays its rate for. Without types, that is 1 for the arcs' costs."""
        return self.arcs if self.distances is None else self.distances

    @cached_property
    def total(self) -> float:
        """The quantity of all stops."""
        return float(self.quantity.sum())

    @cached_property
    def sites(self) -> list[str]:
        """The labels of the stops, and then of the depots."""
        return self.stops + self.depots

    @property
    def round_trips(self) -> Floats:
        """Stops × depots: the cost of a route to one stop alone."""
        n = len(self.stops)
        return self.arcs[:n, n:] + self.arcs[n:, :n].T + self.route_cost

    @cached_property
    def ceiling(self) -> float:
        """A cost that no set of routes exceeds."""
        arc = longest(self.lengths)
        dearest = max(2 * arc * kind.rate + kind.route_cost for kind in self.kinds)
        routes = len(self.stops) * dearest
        return float(routes + self.fixed.sum() + self.total * self.unit.max(initial=0))

    @property
    def least_cost(self) -> float:
        """A bound: an arc out of each stop, one route from one depot, and the cheapest handling."""
        n = len(self.stops)
        if not n:
            return 0.0
        leaving = self.arcs.min(axis=1)
        start = (self.fixed + self.arcs[n:, :n].min(axis=1)).min() + self.route_cost
        return float(leaving[:n].sum() + start + self.total * self.unit.min())

    def part(self, stops: Sequence[int] | Ints, depots: Sequence[int] | Ints) -> Self:
        """Return the echelon of some stops and depots, numbered afresh."""
        stops, depots = np.array(stops, int), np.array(depots, int)
        sites = np.concatenate([stops, len(self.stops) + depots])
        arcs = np.ix_(sites, sites)
        return replace(
            self,
            stops=[self.stops[each] for each in stops],
            depots=[self.depots[each] for each in depots],
            quantity=self.quantity[stops],
            arcs=self.arcs[arcs],
            fleet=min(self.fleet, len(stops)),
            capacity=self.capacity[depots],
            fixed=self.fixed[depots],
            unit=self.unit[depots],
            types=tuple(k._replace(available=min(k.available, len(stops))) for k in self.types),
            distances=None if self.distances is None else self.distances[arcs],
        )

    def load(self, route: Route) -> float:
        """Return the quantity on a route."""
        return float(self.quantity[list(route.stops)].sum())

    def length(self, route: Route) -> float:
        """Return the sum of a route's ``lengths``."""
        home = len(self.stops) + route.depot
        return float(self.lengths[[home, *route.stops], [*route.stops, home]].sum())

    def loads(self, routes: Sequence[Route]) -> Floats:
        """Return the quantity on each depot's routes."""
        loads = np.zeros(len(self.depots))
        for route in routes:
            loads[route.depot] += self.load(route)
        return loads

    def opened(self, routes: Sequence[Route]) -> Bools:
        """Tell of each depot whether it has a route."""
        return np.bincount([each.depot for each in routes], minlength=len(self.depots)) > 0

    def spare(self, routes: Sequence[Route]) -> Ints:
        """Return how many vehicles of each kind some routes leave unused."""
        used = np.bincount([each.kind for each in routes], minlength=len(self.kinds))
        return np.array([kind.available for kind in self.kinds]) - used

    def cost(self, routes: Sequence[Route]) -> float:
        """Return the cost of some routes, and of their depots."""
        total = self.fixed @ self.opened(routes) + self.unit @ self.loads(routes)
        for route in routes:
            kind, length = self.kinds[route.kind], self.length(route)
            total += kind.route_cost + kind.rate * length if length < math.inf else math.inf
        return float(total)

    def fits(self, routes: Sequence[Route]) -> bool:
        """Tell whether the vehicles and the depots can take some routes, but for rounding."""
        for route in routes:
            load, length = self.load(route) / SLACK, self.length(route) / SLACK
            if not self.kinds[route.kind].takes(load, length):
                return False
        has_room = self.loads(routes) <= self.capacity * SLACK**2
        return bool(has_room.all() and self.spare(routes).min() >= 0)
