"""A plan in the terms of the raw tables, as the check reads it. It has no code of any model."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from scnd_lib.core.geography import great_circle
from scnd_lib.core.tables import rows
from scnd_lib.papers.lee.instance import ECHELONS, Instance, Solution

NOTHING = 1e-9
ECHELON_OF = {role: echelon for echelon, (*_, role) in ECHELONS.items()}
_ROUND: dict[str, Callable[[float], float]] = {
    "nearest": lambda length: math.floor(length + 0.5),
    "up": math.ceil,
    "down": math.floor,
}


class Tour(NamedTuple):
    """One route of a solution. ``vehicle`` is empty if the solution names none."""

    label: str
    facility: str
    stops: list[str]
    vehicle: str = ""

    @property
    def arcs(self) -> list[tuple[str, str]]:
        """Its legs, from the facility and back."""
        return list(pairwise([self.facility, *self.stops, self.facility]))


class Facility(NamedTuple):
    """A row of the table ``facilities``."""

    role: str
    capacity: float
    fixed_cost: float
    unit_cost: float


class Terms(NamedTuple):
    """A type of vehicle, whose limits are NaN or infinite if there are none."""

    capacity: float
    available: float
    cost_per_route: float
    cost_per_distance: float
    max_length: float = math.inf


class Ledger:
    """A plan's routes and shipments, with the rows of the instance that they name.

    Its methods need a plan whose labels are all known.
    """

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance, self.solution = instance, solution
        self.tours, self.distance = tours(solution), cache(distance_in(instance))
        listed = rows(solution.shipments, *solution.shipments)
        self.shipments = {(start, end): units for start, end, units in listed if units > NOTHING}
        candidates = rows(instance.facilities, "facility", *Facility._fields)
        self.facilities = {name: Facility(*terms) for name, *terms in candidates}
        self.quantity = dict(rows(instance.suppliers, "supplier", "supply"))
        self.quantity |= dict(rows(instance.customers, "customer", "demand"))
        self.vehicles = {echelon: _vehicles(instance, echelon) for echelon in ECHELONS}

    def echelon(self, tour: Tour) -> str:
        """Return "collection" or "delivery"."""
        return ECHELON_OF[self.facilities[tour.facility].role]

    def vehicle(self, tour: Tour) -> str:
        """Return a route's type: empty if its echelon has none. An only type need not be named."""
        types = list(self.vehicles[self.echelon(tour)])
        if types == [""] or (len(types) == 1 and not tour.vehicle):
            return types[0]
        return tour.vehicle

    def terms(self, tour: Tour) -> Terms:
        """Return the limits and costs of a route's vehicle."""
        return self.vehicles[self.echelon(tour)][self.vehicle(tour)]

    def load(self, tour: Tour) -> float:
        """Return the quantity on a route."""
        return math.fsum(self.quantity[stop] for stop in tour.stops)

    def length(self, *some: Tour) -> float:
        """Return the length of one or more routes: NaN if one takes an arc that does not exist."""
        return math.fsum(self.distance(*arc) for tour in some for arc in tour.arcs)

    def driven(self, echelon: str, vehicle: str) -> list[Tour]:
        """Return the routes of one type of vehicle."""
        in_echelon = (tour for tour in self.tours if self.echelon(tour) == echelon)
        return [tour for tour in in_echelon if self.vehicle(tour) == vehicle]

    def loads(self) -> dict[str, float]:
        """Return the quantity on the routes of each facility that has a route or a shipment."""
        used = [*(tour.facility for tour in self.tours), *sum(self.shipments, ())]
        loads = dict.fromkeys(used, 0.0)
        for tour in self.tours:
            loads[tour.facility] += self.load(tour)
        return loads


def tours(solution: Solution) -> list[Tour]:
    """Return the routes, each with its stops in order. One of its rows may name its vehicle."""
    visits = defaultdict(list)
    columns = "route", "facility", "position", "stop"
    for label, facility, position, stop in rows(solution.routes, *columns):
        visits[label, facility].append((position, stop))
    vehicles = dict(named_vehicles(solution))
    return [
        Tour(label, facility, [stop for _, stop in sorted(stops)], vehicles.get(label, ""))
        for (label, facility), stops in visits.items()
    ]


def named_vehicles(solution: Solution) -> list[tuple[str, str]]:
    """Return each pair of a route and a vehicle that the solution has, once."""
    if "vehicle" not in solution.routes:
        return []
    pairs = dict.fromkeys(rows(solution.routes, "route", "vehicle"))
    return [(label, vehicle) for label, vehicle in pairs if vehicle]


def distance_in(instance: Instance) -> Callable[[str, str], float]:
    """Return the length of an arc as a function, which gives NaN where there is none."""
    instance = instance.in_full()
    circuity = instance.setting("circuity")
    if len(instance.distances):
        given = {(start, end): d for start, end, d in rows(instance.distances, *instance.distances)}
        return lambda start, end: circuity * given.get((start, end), math.nan)
    places, scale = instance.places, instance.setting("distance_scale") * circuity
    whole = _ROUND.get(instance.setting("distance_rounding"))

    unit, on_sphere = instance.setting("distance_unit"), instance.on_sphere

    def between(start: str, end: str) -> float:
        ends = places[start], places[end]
        length = scale * (float(great_circle(*ends)) / unit if on_sphere else math.dist(*ends))
        return whole(round(length, 9)) if whole else length

    return between


def _vehicles(instance: Instance, echelon: str) -> dict[str, Terms]:
    """Return an echelon's types by label; or else the vehicle of its settings, which has none."""
    rate = instance.setting(f"{echelon}_cost_per_distance")
    columns = "vehicle", "capacity", "available", "cost_per_route", "cost_factor", "max_length"
    listed = rows(instance.vehicles, "echelon", *columns)
    types = {
        label: Terms(capacity, available, charge, factor * rate, max_length)
        for where, label, capacity, available, charge, factor, max_length in listed
        if where == echelon
    }
    if types:
        return types
    settings = "vehicle_capacity", "fleet_size", "cost_per_route", "cost_per_distance"
    return {"": Terms(*(instance.setting(f"{echelon}_{name}") for name in settings))}
