"""The check on a timetable: a plan's cost from the raw tables, with no code of any method.

A lane that is in use, and has no row in the plan's ``timetable``, runs its cheapest service: the
one with the least transport and plant inventory on that lane. So a plan that names only routes,
as one for the paper's model does, has a cost too.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scnd_lib.core.result import Check
from scnd_lib.core.tables import lookup, rows
from scnd_lib.papers.berman.extras import MILK_RUN, STOPS, TIMETABLE
from scnd_lib.papers.berman.instance import FLOW, Flow, Instance, Lane, Solution, path

STOCK = "cross-dock stock"
_ROUNDING = 1e-9  # of a load that fills its trucks, and of a frequency


class Service(NamedTuple):
    """The trucks of one lane in a period, and the volume that they carry."""

    truck: str
    frequency: float
    capacity: float
    cost: float
    load: float


class Leg(NamedTuple):
    """One flow on one lane, with the cost of its stock: on the road, and at the lane's end."""

    flow: Flow
    lane: Lane
    crossdock: str
    volume: float
    pipeline: float
    transfer: float = 0.0
    waiting: float = 0.0
    plant: float = 0.0


class Operation:
    """A plan as it runs. Its costs presume that the plan breaks no rule."""

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance, self.step = instance, instance.setting("frequency_step")
        products = lookup(instance.products, ["product"], "unit_volume", "holding_cost")
        self.volume: dict[Flow, float] = {}
        self.held: dict[Flow, float] = {}
        for supplier, plant, product, quantity in rows(instance.demand, *FLOW, "quantity"):
            if quantity > 0:
                unit_volume, holding_cost = products[product,]
                self.volume[supplier, plant, product] = quantity * unit_volume
                self.held[supplier, plant, product] = quantity * holding_cost
        self.trucks = {row[0]: row[1:] for row in rows(instance.trucks, *instance.trucks)}
        self.trucks = self.trucks or {"": (instance.truck_capacity, 1.0)}
        self.runs = {
            row[0]: row[1:]
            for row in rows(instance.milk_runs, "milk_run", "leg", "destination", *STOPS)
        }
        runs = instance.milk_runs.assign(leg=MILK_RUN, origin=instance.milk_runs["milk_run"])
        self.rates = {
            row[:3]: row[3:]
            for table in (instance.lanes, runs)
            for row in rows(table, *TIMETABLE.header[:3], "truck_cost", "transit_time")
        }
        routes = solution.routes.reindex(columns=[*FLOW, "crossdock", "milk_run"], fill_value="")
        self.routes = {row[:3]: row[3:] for row in rows(routes, *routes) if row[:3] in self.volume}
        self.given = {row[:3]: row[3:] for row in rows(solution.timetable, *TIMETABLE.header)}
        self.riders: dict[Lane, list[Flow]] = defaultdict(list)
        for flow, route in self.routes.items():
            for lane in path(flow, *route):
                self.riders[lane].append(flow)

    # Kept for programs written against release 0.1.
    def violations(self) -> Iterator[str]:
        """Yield the rules of milk runs and of services that the plan breaks."""
        yield from self.bad_collections()
        yield from self.bad_services()

    def bad_collections(self) -> Iterator[str]:
        """Yield each flow whose milk run does not lie on its route."""
        for flow, (dock, run) in self.routes.items():
            if not run:
                continue
            if run not in self.runs:
                yield f"flow {flow} is collected by {run!r}, which is not a milk run"
                continue
            supplier, plant, _ = flow
            leg, destination, *stops = self.runs[run]
            if supplier not in stops:
                yield f"flow {flow} is collected by {run!r}, which does not call at {supplier!r}"
            elif (leg, destination) != ("inbound" if dock else "direct", dock or plant):
                goal = f"the cross-dock {dock!r}" if dock else f"the plant {plant!r}"
                yield f"flow {flow} is collected by {run!r}, which does not go to {goal}"

    def bad_services(self) -> Iterator[str]:
        """Yield each row of the timetable that cannot run, or cannot hold its lane's load."""
        for lane, (truck, frequency) in self.given.items():
            leg, origin, destination = lane
            kind = leg if leg == MILK_RUN else f"{leg} lane from"
            name = f"the {kind} {origin!r} to {destination!r}"
            if lane not in self.rates:
                yield f"the timetable names {name}, which the instance does not have"
            elif truck not in self.trucks and (truck or len(self.trucks) > 1):
                known = ", ".join(self.trucks) or "none, as there is no table trucks"
                yield f"{name} has the truck {truck!r}; the types are {known}"
            elif abs(math.remainder(frequency, self.step)) > _ROUNDING * frequency:
                yield f"{name} runs {frequency:.12g} trucks, not a multiple of {self.step:.12g}"
            else:
                service = self.service(lane)
                load, capacity = service.load, service.capacity
                if load > capacity * (1 + _ROUNDING):
                    yield f"{name} carries {load:.12g}, and its trucks hold {capacity:.12g}"

    def service(self, lane: Lane) -> Service:
        """Return the service that the plan gives a lane, or else its cheapest."""
        flows = self.riders.get(lane, [])
        load = math.fsum(self.volume[flow] for flow in flows)

        def running(truck: str, frequency: float) -> Service:
            capacity, factor = self.trucks[truck]
            cost = frequency * self.rates[lane][0] * factor
            return Service(truck, frequency, frequency * capacity, cost, load)

        if lane in self.given:
            return running(self.given[lane][0] or next(iter(self.trucks)), self.given[lane][1])
        held = math.fsum(self.held[f] for f in flows if path(f, *self.routes[f])[-1] == lane)
        candidates = []
        for truck in self.trucks:
            one = running(truck, self.step)
            fewest = max(math.ceil(load / one.capacity / (1 + _ROUNDING)), 1)
            # The cost is convex in the frequency, so it is least beside the economic one.
            economic = math.floor(math.sqrt(held / (2 * self.step * one.cost))) if held else 0
            candidates += [running(truck, max(fewest, economic + n) * self.step) for n in (0, 1)]
        return min(candidates, key=lambda each: each.cost + held / (2 * each.frequency))

    def services(self) -> dict[Lane, Service]:
        """Return the service of each lane that runs, even if it carries nothing."""
        running = (lane for lane, (_, frequency) in self.given.items() if frequency)
        return {lane: self.service(lane) for lane in dict.fromkeys([*self.riders, *running])}

    def legs(self, services: dict[Lane, Service]) -> Iterator[Leg]:
        """Yield each flow on each of its lanes. Its stock at a cross-dock is on its last leg."""
        docks = self.instance.crossdocks
        docks = docks.reindex(columns=["crossdock", "transfer_time", "holding_factor"]).fillna(0.0)
        terms = {row[0]: row[1:] for row in rows(docks, *docks)}
        for flow, (dock, run) in self.routes.items():
            held, lanes = self.held[flow], path(flow, dock, run)
            *earlier, last = (
                Leg(flow, lane, dock, self.volume[flow], held * self.rates[lane][1])
                for lane in lanes
            )
            half_lots = [held / (2 * services[lane].frequency) for lane in lanes]
            transfer, factor = terms.get(dock, (0.0, 0.0))
            waiting = factor * abs(half_lots[0] - half_lots[-1])
            yield from earlier
            yield last._replace(transfer=held * transfer, waiting=waiting, plant=half_lots[-1])

    def stops(self, lane: Lane) -> tuple[str, list[str]]:
        """Return whether a lane or milk run is direct, inbound or outbound; and where it calls."""
        if lane[0] != MILK_RUN:
            return lane[0], [*lane[1:]]
        leg, destination, *suppliers = self.runs[lane[1]]
        return leg, [*filter(None, suppliers), destination]

    def check(self, components: tuple[str, ...]) -> Check:
        """Return the cost by the paper's components, and the stock at the cross-docks."""
        services, costs = self.services(), dict.fromkeys((*components, STOCK), 0.0)
        for lane, service in services.items():
            is_direct = self.stops(lane)[0] == "direct"
            costs[f"{'direct' if is_direct else 'cross-dock'} transport"] += service.cost
        for each in self.legs(services):
            strategy = "cross-dock" if each.crossdock else "direct"
            costs[f"{strategy} pipeline inventory"] += each.pipeline + each.transfer
            costs[f"{strategy} plant inventory"] += each.plant
            costs[STOCK] += each.waiting
        docks = [dock for dock, _ in self.routes.values() if dock]
        counts = {
            "direct flows": len(self.routes) - len(docks),
            "cross-dock flows": len(docks),
            "flows on milk runs": sum(bool(run) for _, run in self.routes.values()),
            "lanes that run": len(services),
        }
        used, known = set(docks), self.instance.crossdocks["crossdock"]
        return Check(costs, counts, opened={"cross-docks": [k for k in known if k in used]})
