"""An instance as arrays: two echelons and the trunk between them; and a plan in those terms."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import require_none
from scnd_lib.core.numerics.calibration import Charge, spread
from scnd_lib.core.paper import shortfall
from scnd_lib.core.tables import rows
from scnd_lib.papers.lee.distances import Ruler, Unlisted, from_any_depot, priced
from scnd_lib.papers.lee.distances import lengths as lengths
from scnd_lib.papers.lee.echelon import SLACK as SLACK
from scnd_lib.papers.lee.echelon import Echelon as Echelon
from scnd_lib.papers.lee.echelon import Kind
from scnd_lib.papers.lee.echelon import Limit as Limit
from scnd_lib.papers.lee.echelon import Route as Route
from scnd_lib.papers.lee.instance import ECHELONS, Instance, Solution
from scnd_lib.papers.lee.validation import one_way

NO_PLAN = "no routes and shipments meet the demand within the limits and the arcs"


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
    instance: Instance | None = None  # whose data switch the rules on

    @property
    def echelons(self) -> tuple[Echelon, Echelon]:
        """Collection, and then delivery."""
        return self.collection, self.delivery

    def needs(self, delivery: Sequence[Route]) -> Floats:
        """Return what the trunk must bring to each centre, for its routes."""
        return self.delivery.loads(delivery if self.has_trunk else [])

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
            (echelon, route)
            for echelon, its_routes in zip(self.echelons, plan.routes, strict=True)
            for route in sorted(its_routes)
        ]
        visits, vehicles = [], []
        for number, (echelon, route) in enumerate(routes, 1):
            for position, stop in enumerate(route.stops, 1):
                facility = echelon.depots[route.depot]
                visits.append((f"R{number}", facility, position, echelon.stops[stop]))
                vehicles.append(echelon.kinds[route.kind].name)
        links = [
            (self.collection.depots[j], self.delivery.depots[k], plan.shipments[j, k])
            for j, k in np.argwhere(plan.shipments > 0)
        ]
        of_routes, of_shipments = (table.header for table in Solution.schema)
        visited = pd.DataFrame(visits, columns=of_routes)
        if any(vehicles):
            visited["vehicle"] = vehicles
        return Solution(visited, pd.DataFrame(links, columns=of_shipments))


def build(instance: Instance, unlisted: bool = False) -> Network:
    """Index an instance. Raise ``Infeasible`` if a simple cause rules out every plan."""
    network, causes = index(instance, unlisted), list[str]()
    for echelon, (_, label, amount, role) in zip(network.echelons, ECHELONS.values(), strict=True):
        causes += _lacks(echelon, label, amount, role.replace("_", " "))
    supply, demand = (each.total for each in network.echelons)
    if network.has_trunk and demand > supply * SLACK:
        causes.append(shortfall("the suppliers provide", supply, demand))
    require_none([*one_way(instance), *causes] if causes else ())
    return network


def calibrated(network: Network, budget: Budget) -> Network:
    """Return the network that a method solves: prohibitive costs capped, in the budget's money."""
    charges: dict[str, Charge] = {}
    for name, echelon in zip(ECHELONS, network.echelons, strict=True):
        charges |= {f"{name} {what}": charge for what, charge in _charges(echelon).items()}
    needs_link = network.has_trunk and network.delivery.total
    link = network.trunk.min(initial=np.inf) if needs_link else 0
    least = link + sum(each.least_cost for each in network.echelons)
    widest = spread(np.concatenate([each.quantity for each in network.echelons]))
    costs = budget.calibrate(least, widest, trunk=Charge(network.trunk), **charges)
    echelons = []
    for name, echelon in zip(ECHELONS, network.echelons, strict=True):
        echelon = replace(echelon, fixed=costs[f"{name} fixed"], unit=costs[f"{name} unit"])
        route_costs = costs[f"{name} route_cost"].tolist()
        if echelon.types:
            echelon = _repriced(echelon, route_costs, costs[f"{name} rate"].tolist(), budget)
        else:
            echelon = replace(echelon, arcs=costs[f"{name} arcs"], route_cost=route_costs[0])
        echelons.append(echelon)
    return replace(network, collection=echelons[0], delivery=echelons[1], trunk=costs["trunk"])


def _charges(echelon: Echelon) -> dict[str, Charge]:
    charges = {
        "arcs": Charge(echelon.arcs),
        "fixed": Charge(echelon.fixed),
        "unit": Charge(echelon.unit, echelon.total),
        "route_cost": Charge([kind.route_cost for kind in echelon.kinds]),
    }
    if echelon.types:  # a rate is prohibitive if it is so on the shortest arc
        shortest = echelon.lengths.min(where=echelon.lengths > 0, initial=np.inf)
        rates = [kind.rate for kind in echelon.types]
        charges["rate"] = Charge(rates, shortest if shortest < np.inf else 0.0)
    return charges


def _repriced(
    echelon: Echelon, route_costs: list[float], rates: list[float], budget: Budget
) -> Echelon:
    """Give the types their calibrated costs, which must stay in proportion to the lengths.

    So a prohibitive arc is shortened, but only so far that whoever pays for it still pays the cap,
    and that it is still longer than any limit on a route.
    """
    types = [
        kind._replace(route_cost=route_cost, rate=rate)
        for kind, route_cost, rate in zip(echelon.types, route_costs, rates, strict=True)
    ]
    distances = echelon.lengths
    if budget.calibration.capped and any(rates):
        paying_the_cap = budget.calibration.ceiling / min(filter(None, rates))
        too_long = [2 * kind.max_length for kind in types if kind.max_length < math.inf]
        longest = max([paying_the_cap, *too_long])
        distances = np.where(distances < np.inf, distances.clip(max=longest), np.inf)
    return echelon.with_types(types, distances)


def index(instance: Instance, unlisted: bool = False) -> Network:
    """Index an instance, whether or not it has a plan. Its arcs may be left ``Unlisted``."""
    ruler = Ruler(instance)
    collection, delivery = (_echelon(instance, name, ruler, unlisted) for name in ECHELONS)
    links = ruler.matrix(collection.depots, delivery.depots)
    trunk = priced(links, instance.setting("trunk_cost_per_distance"))
    return Network(collection, delivery, trunk, instance.has_trunk, instance)


def _echelon(instance: Instance, name: str, ruler: Ruler, unlisted: bool) -> Echelon:
    table, label, amount, role = ECHELONS[name]
    has_role = instance.facilities["role"].to_numpy() == role
    capacity, fixed, unit = (
        instance.facilities[column].to_numpy(float)[has_role]
        for column in ("capacity", "fixed_cost", "unit_cost")
    )
    stops = instance.tables[table][label].tolist()
    depots = instance.facilities["facility"].to_numpy()[has_role].tolist()
    quantity = instance.tables[table][amount].to_numpy(float, copy=True)
    sites = stops + depots
    distances = Unlisted(ruler, ruler.numbers(sites)) if unlisted else ruler.matrix(sites, sites)
    rate = instance.setting(f"{name}_cost_per_distance")
    echelon = Echelon(
        stops,
        depots,
        quantity=quantity,
        arcs=priced(distances, rate),
        vehicle=instance.setting(f"{name}_vehicle_capacity"),
        fleet=int(min(instance.setting(f"{name}_fleet_size"), len(stops))),
        route_cost=instance.setting(f"{name}_cost_per_route"),
        capacity=np.fmin(capacity, quantity.sum()),
        fixed=fixed,
        unit=unit,
    )
    if name not in set(instance.vehicles["echelon"]):
        return echelon
    types = [kind for kind in _types(instance, name, rate, len(stops)) if kind.available]
    return echelon.with_types(types, priced(distances, 1.0)) if types else replace(echelon, fleet=0)


def _types(instance: Instance, echelon: str, rate: float, stops: int) -> Iterator[Kind]:
    """Yield an echelon's rows of the table ``vehicles``. An empty limit is none."""
    listed = instance.vehicles[instance.vehicles["echelon"] == echelon].fillna(math.inf)
    columns = "vehicle", "capacity", "cost_per_route", "cost_factor", "available", "max_length"
    for name, capacity, route_cost, factor, available, max_length in rows(listed, *columns):
        count = round(min(available, stops))
        yield Kind(name, capacity, route_cost, factor * rate, count, max_length)


def _lacks(echelon: Echelon, stop: str, amount: str, depot: str) -> Iterator[str]:
    total, room = echelon.total, echelon.capacity.sum()
    if echelon.stops and not (echelon.depots and echelon.fleet):
        yield f"there is no {depot} with a vehicle to visit {stop} {echelon.stops[0]!r}"
        return
    largest, is_connected = echelon.capacity.max(initial=0), np.ones(len(echelon.sites), bool)
    if not isinstance(echelon.arcs, Unlisted):
        arcs = np.isfinite(echelon.arcs)
        is_connected &= arcs.any(axis=0) & arcs.any(axis=1)
    for n, (label, quantity) in enumerate(zip(echelon.stops, echelon.quantity, strict=True)):
        what = f"of the {amount} of {stop} {label!r}"
        if not is_connected[n]:
            yield f"no route can both reach and leave {stop} {label!r}"
        if quantity > echelon.vehicle * SLACK:
            yield shortfall("a vehicle holds", echelon.vehicle, quantity, what)
        if quantity > largest * SLACK and total <= room * SLACK:
            yield shortfall(f"the largest {depot} holds", largest, quantity, what)
    if total > room * SLACK:
        yield shortfall(f"all {depot}s together hold", room, total, f"of the {amount}")
    carried = sum(kind.available * kind.capacity for kind in echelon.kinds) if total else 0
    if total > carried * SLACK:
        yield shortfall("the whole fleet holds", carried, total, f"of the {amount}")
    yield from _out_of_reach(echelon, stop, depot)


def _out_of_reach(echelon: Echelon, stop: str, depot: str) -> Iterator[str]:
    """Name each stop whose shortest way there and back is too long for all that hold it."""
    n, lengths = len(echelon.stops), echelon.lengths
    if all(kind.max_length == math.inf for kind in echelon.types):
        return
    trips = (lengths[:n, n:] + lengths[n:, :n].T).min(axis=1)
    if np.any([kind.takes(echelon.quantity, trips) for kind in echelon.types], axis=0).all():
        return
    ways = from_any_depot(lengths, n) + from_any_depot(lengths.T, n)
    for label, quantity, way in zip(echelon.stops, echelon.quantity, ways, strict=True):
        limits = [kind.max_length for kind in echelon.types if kind.takes(quantity, 0)]
        if limits and max(limits) * SLACK**2 < way < math.inf:
            yield (
                f"a route from any {depot} to {stop} {label!r} and back is at least {way:,.6g} "
                f"long, and no vehicle that holds its load has a max_length above {max(limits):,g}"
            )
