"""SCNDR, (15)-(36): the three-index model with routing, gathered from the ``rules``."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from scnd_lib.core.budget import Budget
from scnd_lib.core.rules import Rule, always, in_force, unhandled, worded
from scnd_lib.core.solvers import Answer, Model
from scnd_lib.papers.lee.allocation import new_allocation, new_trunk
from scnd_lib.papers.lee.constraints import (
    Formulation,
    Side,
    Vehicle,
    closes_its_tour,
    holds_its_load,
    no_subtours,
    one_visit_each,
    route_allocates,
    vehicle,
)
from scnd_lib.papers.lee.distances import priced
from scnd_lib.papers.lee.echelon import Echelon, Kind, Route
from scnd_lib.papers.lee.instance import ECHELONS
from scnd_lib.papers.lee.network import Network
from scnd_lib.papers.lee.rules import RULES, WITH_FLEETS, EachEchelon, EachVehicle

# Kept for programs written against release 0.1.
__all__ = ["Formulation", "Vehicle", "no_subtours", "one_visit_each", "route_allocates", "vehicle"]


def formulate(
    model: Model, network: Network, vehicles: Sequence[int | list[int]], corrected: bool = True
) -> Formulation:
    """Build SCNDR, and the objective (15). ``vehicles`` has each echelon's number, by type."""
    rules = [rule for rule in _rules_of(network) if corrected or rule.name != "one facility"]
    writers = [rule.rows for rule in rules if rule.rows]
    fleets, allocations, costs = [], [], list[Any]()
    for name, echelon, counts in zip(ECHELONS, network.echelons, vehicles, strict=True):
        fleet = list(_fleet(model, echelon, name, counts, corrected))
        side = Side(echelon, fleet, new_allocation(model, echelon))
        for write in writers:
            if isinstance(write, EachEchelon):
                write(model, side)
        for v in fleet:
            for write in writers:
                if isinstance(write, EachVehicle):
                    write(model, side, v)
            costs += _travel(echelon, v)
        fleets.append(fleet)
        allocations.append(side.allocation)
    parts = Formulation(fleets, allocations, new_trunk(model, network))
    for write in writers:
        if not isinstance(write, EachEchelon | EachVehicle):
            write(model, network, parts)
    model.minimise(model.sum([*costs, parts.trunk.cost, *(each.cost for each in allocations)]))
    return parts


def other_rules(network: Network) -> list[str]:
    """Return the rules in force under which our shortcuts may lose the optimum."""
    return [] if network.instance is None else unhandled(RULES, network.instance, WITH_FLEETS)


def needed_vehicles(network: Network, budget: Budget) -> list[list[int]]:
    """Return how many vehicles of each kind, in each echelon, are enough for an optimal plan."""
    others = other_rules(network)
    if others:
        budget.note(f"under {worded(others)}, the model has every vehicle that the instance allows")
        return allowed_vehicles(network)
    return [[_enough(echelon, kind) for kind in echelon.kinds] for echelon in network.echelons]


def allowed_vehicles(network: Network, most: float = math.inf) -> list[list[int]]:
    """Return likewise how many the instance allows, up to ``most``."""
    return [
        [int(min(kind.available, most)) for kind in echelon.kinds] for echelon in network.echelons
    ]


def enough_vehicles(echelon: Echelon) -> int:
    """Return a number of vehicles with which the model surely has an optimal plan."""
    return sum(_enough(echelon, kind) for kind in echelon.kinds)


def routes(echelon: Echelon, fleet: list[Vehicle], answer: Answer) -> list[Route]:
    """Follow each vehicle from its depot."""
    n, found = len(echelon.stops), []
    for v, depot in product(fleet, range(len(echelon.depots))):
        after = {g: h for (g, h), x in v.X.items() if answer.value(x) > 0.5}
        stops, site = list[int](), after.get(n + depot, n)
        while site < n:
            stops.append(site)
            site = after[site]
        if stops:
            found.append(Route(depot, tuple(stops), v.kind))
    return found


def one_tour(model: Model, echelon: Echelon, v: Vehicle) -> None:
    """(17), (19)-(20) and (28), (30)-(31): it holds its load, moves on, and has one depot."""
    holds_its_load(model, echelon, v)
    closes_its_tour(model, echelon, v)


def _rules_of(network: Network) -> list[Rule]:
    if network.instance is None:
        return [rule for rule in RULES if rule.applies is always]
    return in_force(RULES, network.instance)


def _fleet(
    model: Model, echelon: Echelon, name: str, counts: int | list[int], corrected: bool
) -> Iterator[Vehicle]:
    """Yield vehicles such as ``delivery1`` or, with types, ``delivery_van_1``."""
    for place, count in enumerate(np.broadcast_to(counts, len(echelon.kinds))):
        kind = echelon.kinds[place]
        stem = f"{name}_{kind.name}_" if kind.name else name
        for number in range(min(count, kind.available) if echelon.types else count):
            yield vehicle(model, echelon, corrected, f"{stem}{number + 1}", place)


def _travel(echelon: Echelon, v: Vehicle) -> list[Any]:
    """Return a vehicle's terms of (15). An arc out of a depot also pays for the route."""
    n, kind = len(echelon.stops), echelon.kinds[v.kind]
    costs = priced(echelon.lengths, kind.rate)
    costs[n:, :n] += kind.route_cost
    return [x * costs[arc] for arc, x in v.X.items()]


def _enough(echelon: Echelon, kind: Kind) -> int:
    """If joining two of a depot's routes never costs more, at most one of them is half empty."""
    n, arcs = len(echelon.stops), priced(echelon.lengths, kind.rate)
    if kind.max_length < math.inf or (echelon.total and not kind.capacity):
        return kind.available
    apart = ~np.eye(n, dtype=bool)
    for depot in range(n, len(arcs)):
        by_depot = arcs[:n, depot, None] + arcs[depot, :n] + kind.route_cost
        if (arcs[:n, :n] > by_depot)[apart].any():
            return kind.available
    halves = math.ceil(2 * echelon.total / kind.capacity) if echelon.total else 0
    return min(kind.available, len(echelon.depots) + max(halves - 2, 0))
