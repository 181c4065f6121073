"""The check's tests: each yields a sentence for each way in which a plan breaks one rule."""

import math
from collections import Counter
from collections.abc import Iterator

from scnd_lib.core.tables import rows
from scnd_lib.papers.lee.instance import ECHELONS
from scnd_lib.papers.lee.ledger import ECHELON_OF, NOTHING, Ledger, named_vehicles

_RELATIVE = 1e-6


def misnamed(plan: Ledger) -> Iterator[str]:
    """What keeps the tables from being read as a plan. The other tests need this one to pass."""
    yield from _misnamed_routes(plan)
    listed = list(rows(plan.solution.shipments, *plan.solution.shipments))
    roles = {name: facility.role for name, facility in plan.facilities.items()}
    for link, count in Counter(each[:2] for each in listed).items():
        if tuple(map(roles.get, link)) != tuple(ECHELON_OF):
            yield f"shipment {link} is not from a manufacturer to a distribution centre"
        if count > 1:
            yield f"shipment {link} is listed {count} times"
    yield from (f"shipment {each[:2]} is negative" for each in listed if each[2] < -NOTHING)


def visits(plan: Ledger) -> Iterator[str]:
    """Each stop is on one route, once."""
    counts = Counter(stop for tour in plan.tours for stop in tour.stops)
    for stop in plan.quantity:
        if counts[stop] != 1:
            yield f"{stop!r} is visited {counts[stop]} times, not once"


def facility_loads(plan: Ledger) -> Iterator[str]:
    """A facility's routes fit its capacity."""
    for name, load in plan.loads().items():
        capacity = plan.facilities[name].capacity
        if _above(load, capacity):
            yield f"{name!r} handles {load:g}, above its capacity of {capacity:g}"


def vehicle_loads(plan: Ledger) -> Iterator[str]:
    """A route's stops fit its vehicle."""
    for tour in plan.tours:
        load, capacity = plan.load(tour), plan.terms(tour).capacity
        if _above(load, capacity):
            whose = f", the capacity of {plan.vehicle(tour)!r}" if plan.vehicle(tour) else ""
            yield f"route {tour.label!r} carries {load:g}, above {capacity:g}{whose}"


def fleet_sizes(plan: Ledger) -> Iterator[str]:
    """There is a vehicle for each route."""
    for echelon, types in plan.vehicles.items():
        for vehicle, terms in types.items():
            count = len(plan.driven(echelon, vehicle))
            if _above(count, terms.available):
                routes = f"{echelon} routes by {vehicle!r}" if vehicle else f"{echelon} routes"
                yield f"there are {count} {routes}, and {terms.available:g} vehicles"


def route_lengths(plan: Ledger) -> Iterator[str]:
    """A route is no longer than its vehicle allows."""
    for tour in plan.tours:
        length, limit = plan.length(tour), plan.terms(tour).max_length
        if _above(length, limit):
            whose = f"the max_length of {plan.vehicle(tour)!r}"
            yield f"route {tour.label!r} is {length:g} long, above {limit:g}, {whose}"


def arcs(plan: Ledger) -> Iterator[str]:
    """Routes and links use only arcs that exist."""
    for arc in [*(arc for tour in plan.tours for arc in tour.arcs), *plan.shipments]:
        if math.isnan(plan.distance(*arc)):
            yield f"arc {arc} is not in distances"


def trunk(plan: Ledger) -> Iterator[str]:
    """A manufacturer ships at most what it collects, and a centre receives what it delivers."""
    has_trunk = plan.instance.has_trunk
    for name, load in plan.loads().items():
        moved = math.fsum(units for link, units in plan.shipments.items() if name in link)
        if plan.facilities[name].role == "manufacturer":
            if _above(moved, load):
                yield f"{name!r} ships {moved:g}, and collects only {load:g}"
        elif has_trunk and _above(load, moved):
            yield f"{name!r} delivers {load:g}, and receives only {moved:g}"


def _misnamed_routes(plan: Ledger) -> Iterator[str]:
    for label, count in Counter(tour.label for tour in plan.tours).items():
        if count > 1:
            yield f"route {label!r} names {count} facilities"
    for (label, place), count in Counter(rows(plan.solution.routes, "route", "position")).items():
        if count > 1:
            yield f"route {label!r} has {count} stops at position {place:g}"
    stops = {name: set(plan.instance.tables[e[0]][e[1]]) for name, e in ECHELONS.items()}
    named = Counter(label for label, _ in named_vehicles(plan.solution))
    for tour in plan.tours:
        route = f"route {tour.label!r}"
        if tour.facility not in plan.facilities:
            yield f"{route}: {tour.facility!r} is not in facilities"
            continue
        echelon = plan.echelon(tour)
        for stop in tour.stops:
            if stop not in stops[echelon]:
                yield f"{route}: {stop!r} is not in {ECHELONS[echelon][0]}"
        types = plan.vehicles[echelon]
        if named[tour.label] > 1 and "" not in types:
            yield f"{route} names {named[tour.label]} vehicles"
        elif plan.vehicle(tour) not in types:
            given = f"the vehicle {tour.vehicle!r}" if tour.vehicle else "no vehicle"
            choices = " or ".join(map(repr, types))
            yield f"{route} names {given}; in the column vehicle, {echelon} takes {choices}"


def _above(amount: float, limit: float) -> bool:
    return amount > limit * (1 + _RELATIVE) + NOTHING
