"""The check: a plan's cost from the raw tables, with no code of any model."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from scnd_lib.core.geography import great_circle
from scnd_lib.core.result import Check
from scnd_lib.core.tables import rows
from scnd_lib.papers.lee.instance import ECHELONS, Instance, Solution

NOTHING = 1e-9
_RELATIVE = 1e-6
_ROUND: dict[str, Callable[[float], float]] = {
    "nearest": lambda length: math.floor(length + 0.5),
    "up": math.ceil,
    "down": math.floor,
}
_FACILITY = ("facility", "role", "capacity", "fixed_cost", "unit_cost")
_VEHICLE = ("vehicle_capacity", "fleet_size", "cost_per_route", "cost_per_distance")
_ECHELON_OF = {role: echelon for echelon, (*_, role) in ECHELONS.items()}


class Tour(NamedTuple):
    """One route of a solution."""

    label: str
    facility: str
    stops: list[str]

    @property
    def arcs(self) -> list[tuple[str, str]]:
        """Its legs, from the facility and back."""
        return list(pairwise([self.facility, *self.stops, self.facility]))


def tours(solution: Solution) -> list[Tour]:
    """Return the routes, each with its stops in order."""
    visits = defaultdict(list)
    for label, facility, position, stop in rows(solution.routes, *solution.routes):
        visits[label, facility].append((position, stop))
    return [Tour(*key, [stop for _, stop in sorted(own)]) for key, own in visits.items()]


def price(instance: Instance, solution: Solution) -> Check:
    """Return the cost by component, or the rules that the plan breaks."""
    facilities = {row[0]: row[1:] for row in rows(instance.facilities, *_FACILITY)}
    routes, distance = tours(solution), distance_in(instance)
    listed = list(rows(solution.shipments, *solution.shipments))
    if violations := tuple(_misnamed(instance, solution, routes, listed, facilities)):
        return Check(violations=violations)

    shipments = {(start, end): units for start, end, units in listed if units > NOTHING}
    quantity = dict(rows(instance.suppliers, "supplier", "supply"))
    quantity |= dict(rows(instance.customers, "customer", "demand"))
    loads = dict.fromkeys([*(each.facility for each in routes), *sum(shipments, ())], 0.0)
    costs, counts, broken = dict[str, float](), dict[str, int](), list[str]()
    names = dict[str, list[str]]()
    for echelon, (*_, role) in ECHELONS.items():
        own = [each for each in routes if facilities[each.facility][0] == role]
        capacity, fleet, charge, rate = (instance.setting(f"{echelon}_{n}") for n in _VEHICLE)
        for each in own:
            load = math.fsum(quantity[stop] for stop in each.stops)
            loads[each.facility] += load
            if _above(load, capacity):
                broken.append(f"route {each.label!r} carries {load:g}, above {capacity:g}")
        if len(own) > fleet:
            broken.append(f"there are {len(own)} {echelon} routes, and {fleet:g} vehicles")
        opened = [
            (*facilities[name][2:], n) for name, n in loads.items() if facilities[name][0] == role
        ]
        kind = f"{role.replace('_', ' ')}s"
        length = math.fsum(distance(*arc) for each in own for arc in each.arcs)
        costs[echelon] = charge * len(own) + rate * length
        costs[f"{kind}, fixed"] = math.fsum(fixed for fixed, _, _ in opened)
        costs[f"{kind}, variable"] = math.fsum(unit * load for _, unit, load in opened)
        names[kind] = [name for name in facilities if facilities[name][0] == role and name in loads]
        counts |= {kind: len(opened), f"{echelon} routes": len(own)}
    length = math.fsum(distance(*link) for link in shipments)
    costs["trunk"] = instance.setting("trunk_cost_per_distance") * length

    arcs = [*(arc for each in routes for arc in each.arcs), *shipments]
    broken += (f"arc {arc} is not in distances" for arc in arcs if math.isnan(distance(*arc)))
    broken += _overloads(loads, shipments, facilities, instance.has_trunk)
    counts["trunk links"] = len(shipments)
    return Check(violations=tuple(broken)) if broken else Check(costs, counts, opened=names)


def distance_in(instance: Instance) -> Callable[[str, str], float]:
    """Return the length of an arc as a function, which gives NaN where there is none."""
    if len((instance := instance.in_full()).distances):
        given = {(start, end): d for start, end, d in rows(instance.distances, *instance.distances)}
        return lambda start, end: given.get((start, end), math.nan)
    places, scale = instance.places, instance.setting("distance_scale")
    whole = _ROUND.get(instance.setting("distance_rounding"))

    unit, on_sphere = instance.setting("distance_unit"), instance.on_sphere

    def between(start: str, end: str) -> float:
        ends = places[start], places[end]
        length = scale * (float(great_circle(*ends)) / unit if on_sphere else math.dist(*ends))
        return whole(round(length, 9)) if whole else length

    return between


def _misnamed(
    instance: Instance,
    solution: Solution,
    routes: list[Tour],
    shipments: list[tuple[Any, ...]],
    facilities: dict[str, tuple[Any, ...]],
) -> Iterator[str]:
    served_by = {
        stop: role
        for table, label, _, role in ECHELONS.values()
        for stop in instance.tables[table][label]
    }
    visits = Counter(stop for each in routes for stop in each.stops)
    for stop in (stop for stop in served_by if visits[stop] != 1):
        yield f"{stop!r} is visited {visits[stop]} times, not once"
    for label, count in Counter(each.label for each in routes).items():
        if count > 1:
            yield f"route {label!r} names {count} facilities"
    for (label, position), count in Counter(rows(solution.routes, "route", "position")).items():
        if count > 1:
            yield f"route {label!r} has {count} stops at position {position:g}"
    roles = {name: terms[0] for name, terms in facilities.items()}
    for each in routes:
        if each.facility not in roles:
            yield f"route {each.label!r}: {each.facility!r} is not in facilities"
            continue
        role = roles[each.facility]
        for stop in (stop for stop in each.stops if served_by.get(stop) != role):
            yield f"route {each.label!r}: {stop!r} is not in {ECHELONS[_ECHELON_OF[role]][0]}"
    for link, count in Counter(each[:2] for each in shipments).items():
        if tuple(map(roles.get, link)) != tuple(_ECHELON_OF):
            yield f"shipment {link} is not from a manufacturer to a distribution centre"
        if count > 1:
            yield f"shipment {link} is listed {count} times"
    yield from (f"shipment {each[:2]} is negative" for each in shipments if each[2] < -NOTHING)


def _overloads(
    loads: dict[str, float],
    shipments: dict[tuple[str, str], float],
    facilities: dict[str, tuple[Any, ...]],
    has_trunk: bool,
) -> Iterator[str]:
    for name, load in loads.items():
        role, capacity = facilities[name][:2]
        moved = math.fsum(units for link, units in shipments.items() if name in link)
        if _above(load, capacity):
            yield f"{name!r} handles {load:g}, above its capacity of {capacity:g}"
        if role == "manufacturer" and _above(moved, load):
            yield f"{name!r} ships {moved:g}, and collects only {load:g}"
        if role != "manufacturer" and has_trunk and _above(load, moved):
            yield f"{name!r} delivers {load:g}, and receives only {moved:g}"


def _above(amount: float, limit: float) -> bool:
    return amount > limit * (1 + _RELATIVE) + NOTHING
