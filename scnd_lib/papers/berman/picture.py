"""A picture of a plan: suppliers on the left, cross-docks in the middle, plants on the right."""

import math
from collections import defaultdict
from functools import cached_property
from itertools import pairwise

import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.geography import DEGREES, great_circle
from scnd_lib.core.tables import rows
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.pricing import path, trucks_per_period
from scnd_lib.papers.berman.timetable.pricing import Lane, Operation
from scnd_lib.papers.berman.timetable.tables import MILK_RUN
from scnd_lib.report import figures, layers
from scnd_lib.report.design import crowds
from scnd_lib.report.design.details import tables
from scnd_lib.report.design.sketch import END, SITE, START, Sketch

MARKERS = {"supplier": "o", "cross-dock": "D", "plant": "s"}
#: The sites at the two ends of each kind of lane, and its colour.
LEGS = {
    "direct": ("supplier", "plant", figures.BLUE),
    "inbound": ("supplier", "cross-dock", figures.ORANGE),
    "outbound": ("cross-dock", "plant", figures.RED),
}
_FLOWS = [*START, *END, "item", "quantity", "cost", "site_cost"]
_BEND = 0.05  # a milk run swings so far out between two suppliers, to pass the others


class _Timetabled(Sketch):
    """A sketch whose lanes also have their trucks a period, and how full those are."""

    @cached_property
    def lanes(self) -> pd.DataFrame:
        """One row for each pair of places between which trucks run."""
        lanes = super().lanes
        if self.legs is None:
            return lanes
        sums = self.legs.groupby(START + END, as_index=False)[["trucks", "capacity"]].sum()
        lanes = lanes.merge(sums, "left")
        ends = (self.at(lanes, end, [*DEGREES]) for end in (START, END))
        lanes["distance"] = great_circle(*ends) / self.unit
        return lanes.assign(utilisation=lanes["quantity"] / lanes["capacity"])


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw the lanes in use, each as wide as its number of trucks."""
    design = sketch(instance, solution)
    if shared := crowds.picture(design):
        return shared
    trucks, sites = trucks_per_period(instance, solution), design.sites
    places = {
        role: layers.column(n / 2, sites["site"][sites["role"] == role])
        for n, role in enumerate(MARKERS)
    }
    figure, axes = layers.canvas(places.values())
    most = max(trucks.values(), default=0.0)
    for leg, (start, end, colour) in LEGS.items():
        lanes = [lane for lane in trucks if lane[0] == leg]
        ends = [(places[start][origin], places[end][goal]) for _, origin, goal in lanes]
        layers.lanes(axes, ends, [trucks[lane] / most for lane in lanes], colour, leg)
    runs = [lane for lane in trucks if lane[0] == MILK_RUN]
    if runs:
        operation, ends, shares = Operation(instance, solution), [], []
        for lane in runs:
            leg, (*suppliers, goal) = operation.stops(lane)
            points = [places["supplier"][each] for each in suppliers]
            bends = [(_BEND, (one[1] + other[1]) / 2) for one, other in pairwise(points)]
            onward = zip(points, [*bends, places[LEGS[leg][1]][goal]], strict=True)
            way = [point for pair in onward for point in pair]
            ends += pairwise(way)
            shares += [trucks[lane] / most] * (len(way) - 1)
        layers.lanes(axes, ends, shares, figures.GREEN, MILK_RUN)
    for side, (kind, column) in enumerate(places.items(), -1):
        layers.mark(axes, column, MARKERS[kind], side, kind)
    direct = f"{(solution.routes['crossdock'] == '').sum():,} of {len(solution.routes):,} flows"
    axes.set_title(f"{direct} go directly; the widest lane has {most:,.3g} trucks a period")
    figures.legend(figure, axes, columns=4 if runs else 6)
    return figure


def details(instance: Instance, solution: Solution) -> dict[str, pd.DataFrame]:
    """Return the figures of the sites, the lanes and those who are served."""
    return tables(sketch(instance, solution))


def sketch(instance: Instance, solution: Solution) -> Sketch:
    """Return the sites and flows. A lane's cost includes the stock on it, and at its end."""
    if instance.frequency_step:
        flows, legs = _on_a_timetable(Operation(instance, solution))
    else:
        flows, legs = _in_full_trucks(instance, solution), None
    labels = instance.demand["supplier"], instance.crossdocks["crossdock"], instance.demand["plant"]
    known = [
        pd.DataFrame({"role": role, "site": names})
        for role, names in zip(MARKERS, labels, strict=True)
    ]
    if legs is not None:  # a truck may call where there is nothing to collect
        known += [legs[end].set_axis(SITE, axis=1) for end in (START, END)]
    sites = pd.concat(known).drop_duplicates()
    used = flows["origin"][flows["origin_role"] == "cross-dock"]
    sites["open"] = (sites["role"] != "cross-dock") | sites["site"].isin(used)
    sites, unit = sites.merge(instance.locations, "left"), instance.setting("distance_unit")
    return (Sketch if legs is None else _Timetabled)(
        tuple(MARKERS), sites, flows, unit, legs, measure="units of volume", fixed_sources=True
    )


def _in_full_trucks(instance: Instance, solution: Solution) -> pd.DataFrame:
    trucks, capacity = trucks_per_period(instance, solution), instance.truck_capacity
    lanes = {row[:3]: row[3:] for row in rows(instance.lanes, *instance.lanes)}
    transfer = dict(rows(instance.crossdocks, "crossdock", "transfer_time"))
    routes = solution.routes.merge(instance.demand.query("quantity > 0")).merge(instance.products)
    legs = []
    for n, flow in enumerate(routes.itertuples()):
        held, volume = flow.holding_cost * flow.quantity, flow.unit_volume * flow.quantity
        for lane in path((flow.supplier, flow.plant, flow.product), flow.crossdock):
            (start, end, _), (charge, periods) = LEGS[lane[0]], lanes[lane]
            periods += 1 / (2 * trucks[lane]) if end == "plant" else 0
            cost = charge * volume / capacity + held * periods
            waiting = held * transfer[flow.crossdock] if lane[0] == "outbound" else 0.0
            legs.append((start, lane[1], end, lane[2], str(n), volume, cost, waiting))
    return pd.DataFrame(legs, columns=_FLOWS)


def _on_a_timetable(operation: Operation) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the flows, which share their trucks' cost by volume, and the roads that are driven.

    A milk run's cost is on its last road.
    """
    services, flows, driven = operation.services(), [], []
    stock, loaded = defaultdict[Lane, float](float), defaultdict[tuple[Lane, str], float](float)
    numbers = {flow: str(n) for n, flow in enumerate(operation.routes)}
    for leg in operation.legs(services):
        service, (start, end, _) = services[leg.lane], LEGS[operation.stops(leg.lane)[0]]
        origin = leg.flow[0] if start == "supplier" else leg.crossdock
        cost = service.cost * leg.volume / service.load + leg.pipeline + leg.plant
        amounts = leg.volume, cost, leg.transfer + leg.waiting
        flows.append((start, origin, end, leg.lane[2], numbers[leg.flow], *amounts))
        stock[leg.lane] += leg.pipeline + leg.plant
        loaded[leg.lane, origin] += leg.volume
    for lane, service in services.items():
        (kind, stops), load = operation.stops(lane), 0.0
        start, end, _ = LEGS[kind]
        for n, (here, there) in enumerate(pairwise(stops), 2):
            is_last, load = n == len(stops), load + loaded[lane, here]
            road = start, here, end if is_last else start, there
            cost = service.cost + stock[lane] if is_last else 0.0
            driven.append((*road, load, cost, math.nan, service.frequency, service.capacity))
    columns = [*START, *END, "quantity", "cost", "distance", "trucks", "capacity"]
    return pd.DataFrame(flows, columns=_FLOWS), pd.DataFrame(driven, columns=columns)
