"""An instance as arrays: two echelons and the trunk between them; and a plan in those terms."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import require_none
from scnd_lib.core.geography import great_circle
from scnd_lib.core.numerics.calibration import Charge, spread
from scnd_lib.core.paper import shortfall
from scnd_lib.papers.lee.instance import ECHELONS, Instance, Solution
from scnd_lib.papers.lee.validation import one_way

#: A load may exceed its limit by this factor: a thousandth of what the check allows.
SLACK = 1 + 1e-9
NO_PLAN = "no routes and shipments meet the demand within the limits and the arcs"


class Route(NamedTuple):
    """A depot's number, and its stops in order."""

    depot: int
    stops: tuple[int, ...]


class Limit(NamedTuple):
    """The most that some depots may handle together."""

    depots: tuple[int, ...]
    most: float


@dataclass(frozen=True, eq=False)
class Echelon:
    """Suppliers with manufacturers, or customers with centres: *stops* and their *depots*."""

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
        dearest = self.arcs.max(where=np.isfinite(self.arcs), initial=0)
        routes = len(self.stops) * (2 * dearest + self.route_cost)
        return float(routes + self.fixed.sum() + self.total * self.unit.max(initial=0))

    @property
    def least_cost(self) -> float:
        """A bound: an arc out of each stop, one route from one depot, and the cheapest handling."""
        if not (n := len(self.stops)):
            return 0.0
        leaving = self.arcs.min(axis=1)
        start = (self.fixed + self.arcs[n:, :n].min(axis=1)).min() + self.route_cost
        return float(leaving[:n].sum() + start + self.total * self.unit.min())

    def part(self, stops: Sequence[int] | Ints, depots: Sequence[int] | Ints) -> Self:
        """Return the echelon of some stops and depots, numbered afresh."""
        stops, depots = np.array(stops, int), np.array(depots, int)
        sites = np.concatenate([stops, len(self.stops) + depots])
        return replace(
            self,
            stops=[self.stops[each] for each in stops],
            depots=[self.depots[each] for each in depots],
            quantity=self.quantity[stops],
            arcs=self.arcs[np.ix_(sites, sites)],
            fleet=min(self.fleet, len(stops)),
            capacity=self.capacity[depots],
            fixed=self.fixed[depots],
            unit=self.unit[depots],
        )

    def loads(self, routes: Sequence[Route]) -> Floats:
        """Return the quantity on each depot's routes."""
        loads = np.zeros(len(self.depots))
        for depot, stops in routes:
            loads[depot] += self.quantity[list(stops)].sum()
        return loads

    def opened(self, routes: Sequence[Route]) -> Bools:
        """Tell of each depot whether it has a route."""
        return np.bincount([each.depot for each in routes], minlength=len(self.depots)) > 0

    def cost(self, routes: Sequence[Route]) -> float:
        """Return the cost of some routes, and of their depots."""
        total = self.fixed @ self.opened(routes) + self.unit @ self.loads(routes)
        for depot, stops in routes:
            sites = [len(self.stops) + depot, *stops, len(self.stops) + depot]
            total += self.route_cost + self.arcs[sites[:-1], sites[1:]].sum()
        return float(total)


class Plan(NamedTuple):
    """The routes of each echelon, and the units on each trunk link."""

    routes: tuple[list[Route], list[Route]]
    shipments: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """``trunk`` is manufacturers × centres: the cost of a link, infinite if it is forbidden."""

    collection: Echelon
    delivery: Echelon
    trunk: Floats
    has_trunk: bool

    @property
    def echelons(self) -> tuple[Echelon, Echelon]:
        """Collection, and then delivery."""
        return self.collection, self.delivery

    def cost(self, plan: Plan | None) -> float:
        """Return a plan's cost; infinite for none."""
        if plan is None:
            return math.inf
        routes = sum(map(Echelon.cost, self.echelons, plan.routes))
        return float(routes + self.trunk[plan.shipments > 0].sum())

    def solution(self, plan: Plan | None) -> Solution | None:
        """Write a plan in the instance's labels."""
        if plan is None:
            return None
        routes = [
            (e, r) for e, own in zip(self.echelons, plan.routes, strict=True) for r in sorted(own)
        ]
        visits = [
            (f"R{number}", echelon.depots[route.depot], position, echelon.stops[stop])
            for number, (echelon, route) in enumerate(routes, 1)
            for position, stop in enumerate(route.stops, 1)
        ]
        links = [
            (self.collection.depots[j], self.delivery.depots[k], plan.shipments[j, k])
            for j, k in np.argwhere(plan.shipments > 0)
        ]
        tables = zip(Solution.schema, (visits, links), strict=True)
        return Solution(*(pd.DataFrame(own, columns=table.header) for table, own in tables))


def build(instance: Instance) -> Network:
    """Index an instance. Raise ``Infeasible`` if a simple cause rules out every plan."""
    network, causes = index(instance), list[str]()
    for echelon, (_, label, amount, role) in zip(network.echelons, ECHELONS.values(), strict=True):
        causes += _lacks(echelon, label, amount, role.replace("_", " "))
    supply, demand = (each.total for each in network.echelons)
    if network.has_trunk and demand > supply * SLACK:
        causes.append(shortfall("the suppliers provide", supply, demand))
    require_none([*one_way(instance), *causes] if causes else ())
    return network


def calibrated(network: Network, budget: Budget) -> Network:
    """Return the network that a method solves: prohibitive costs capped, in the budget's money."""
    sides, charges = dict(zip(ECHELONS, network.echelons, strict=True)), {}
    for name, echelon in sides.items():
        for kind, amount in (("arcs", 1), ("fixed", 1), ("unit", echelon.total), ("route_cost", 1)):
            charges[f"{name} {kind}"] = Charge(getattr(echelon, kind), amount)
    link = network.trunk.min(initial=np.inf) if network.has_trunk and network.delivery.total else 0
    least = link + sum(each.least_cost for each in network.echelons)
    widest = spread(np.concatenate([each.quantity for each in network.echelons]))
    costs = budget.calibrate(least, widest, trunk=Charge(network.trunk), **charges)
    for name, echelon in sides.items():
        own = {kind: costs[f"{name} {kind}"] for kind in ("arcs", "fixed", "unit")}
        sides[name] = replace(echelon, route_cost=float(costs[f"{name} route_cost"]), **own)
    return replace(network, trunk=costs["trunk"], **sides)  # type: ignore[arg-type]


def index(instance: Instance) -> Network:
    """Index an instance, whether or not it has a plan."""
    numbers = {label: n for n, label in enumerate(instance.places)}
    distances = _distances(instance, numbers)

    def priced(starts: list[str], ends: list[str], name: str) -> Floats:
        own = distances(*(np.array([numbers[s] for s in each], int) for each in (starts, ends)))
        own *= instance.setting(f"{name}_cost_per_distance")
        own[np.isnan(own)] = np.inf
        return own

    echelons = []
    for name, (table, label, amount, role) in ECHELONS.items():
        stops, own = getattr(instance, table), instance.facilities["role"].to_numpy() == role
        capacity, fixed, unit = (
            instance.facilities[each].to_numpy(float)[own]
            for each in ("capacity", "fixed_cost", "unit_cost")
        )
        labels = stops[label].tolist(), instance.facilities["facility"].to_numpy()[own].tolist()
        quantity, sites = stops[amount].to_numpy(float, copy=True), labels[0] + labels[1]
        echelon = Echelon(
            *labels,
            quantity=quantity,
            arcs=priced(sites, sites, name),
            vehicle=instance.setting(f"{name}_vehicle_capacity"),
            fleet=int(min(instance.setting(f"{name}_fleet_size"), len(stops))),
            route_cost=instance.setting(f"{name}_cost_per_route"),
            capacity=np.fmin(capacity, quantity.sum()),
            fixed=fixed,
            unit=unit,
        )
        echelons.append(echelon)
    collection, delivery = echelons
    trunk = priced(collection.depots, delivery.depots, "trunk")
    return Network(collection, delivery, trunk, instance.has_trunk)


def lengths(instance: Instance, sites: Sequence[str]) -> Floats:
    """Return the length from each of some sites to each other: NaN where there is no arc."""
    numbers = {label: n for n, label in enumerate(instance.places)}
    chosen = np.array([numbers[each] for each in sites], int)
    return _distances(instance, numbers)(chosen, chosen)


def _distances(instance: Instance, numbers: dict[str, int]) -> Callable[[Ints, Ints], Floats]:
    """Return a function for the lengths from some sites to others: NaN where there is no arc."""
    if len(given := instance.in_full().distances):
        typed = np.full((len(numbers), len(numbers)), np.nan)
        typed[given["origin"].map(numbers), given["destination"].map(numbers)] = given["distance"]
        np.fill_diagonal(typed, np.nan)
        return lambda starts, ends: typed[np.ix_(starts, ends)]
    places = np.reshape(list(instance.places.values()), (-1, 2))
    (x, y), unit, on_sphere = places.T, instance.setting("distance_unit"), instance.on_sphere
    scale, rounding = instance.setting("distance_scale"), instance.setting("distance_rounding")

    def between(starts: Ints, ends: Ints) -> Floats:
        own, xs, ys = np.empty((len(starts), len(ends))), x[ends], y[ends]
        for row, start in zip(own, starts, strict=True):  # by rows, which stay in the cache
            if on_sphere:
                row[:] = scale * (great_circle(places[start], places[ends]) / unit)
            else:
                np.multiply(scale, np.hypot(xs - x[start], ys - y[start]), row)
            if rounding != "none":
                exact = row.round(9)  # or 5.000000000000001 would go up to 6
                row[:] = np.ceil(exact) if rounding == "up" else np.floor(exact + halves)
        own[starts[:, None] == ends] = np.nan
        return own

    halves = (rounding == "nearest") / 2
    return between


def _lacks(echelon: Echelon, stop: str, amount: str, depot: str) -> Iterator[str]:
    total, room = echelon.total, echelon.capacity.sum()
    if echelon.stops and not (echelon.depots and echelon.fleet):
        yield f"there is no {depot} with a vehicle to visit {stop} {echelon.stops[0]!r}"
        return
    arcs = np.isfinite(echelon.arcs)
    for n, (label, quantity) in enumerate(zip(echelon.stops, echelon.quantity, strict=True)):
        what = f"of the {amount} of {stop} {label!r}"
        if not (arcs[n].any() and arcs[:, n].any()):
            yield f"no route can both reach and leave {stop} {label!r}"
        if quantity > echelon.vehicle * SLACK:
            yield shortfall("a vehicle holds", echelon.vehicle, quantity, what)
        if quantity > (largest := echelon.capacity.max()) * SLACK and total <= room * SLACK:
            yield shortfall(f"the largest {depot} holds", largest, quantity, what)
    if total > room * SLACK:
        yield shortfall(f"all {depot}s together hold", room, total, f"of the {amount}")
    if total and total > (room := echelon.fleet * echelon.vehicle) * SLACK:
        yield shortfall("the whole fleet holds", room, total, f"of the {amount}")
