"""A picture of a plan: suppliers on the left, cross-docks in the middle, plants on the right."""

import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.tables import rows
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.pricing import path, trucks_per_period
from scnd_lib.report import figures, layers
from scnd_lib.report.design import crowds
from scnd_lib.report.design.details import tables
from scnd_lib.report.design.sketch import END, START, Sketch

MARKERS = {"supplier": "o", "cross-dock": "D", "plant": "s"}
_LEGS = {
    "direct": ("supplier", "plant", figures.BLUE),
    "inbound": ("supplier", "cross-dock", figures.ORANGE),
    "outbound": ("cross-dock", "plant", figures.RED),
}


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw the lanes in use, each as wide as its number of trucks."""
    if shared := crowds.picture(sketch(instance, solution)):
        return shared
    trucks = trucks_per_period(instance, solution)
    places = {
        "supplier": layers.column(0.0, instance.demand["supplier"]),
        "cross-dock": layers.column(0.5, instance.crossdocks["crossdock"]),
        "plant": layers.column(1.0, instance.demand["plant"]),
    }
    figure, axes = layers.canvas(places.values())
    most = max(trucks.values(), default=0.0)
    for leg, (start, end, colour) in _LEGS.items():
        lanes = [lane for lane in trucks if lane[0] == leg]
        ends = [(places[start][origin], places[end][goal]) for _, origin, goal in lanes]
        layers.lanes(axes, ends, [trucks[lane] / most for lane in lanes], colour, leg)
    for side, (kind, sites) in enumerate(places.items(), -1):
        layers.mark(axes, sites, MARKERS[kind], side, kind)
    direct = f"{(solution.routes['crossdock'] == '').sum():,} of {len(solution.routes):,} flows"
    axes.set_title(f"{direct} go directly; the widest lane has {most:,.3g} trucks a period")
    figures.legend(figure, axes, columns=6)
    return figure


def details(instance: Instance, solution: Solution) -> dict[str, pd.DataFrame]:
    """Return the figures of the sites, the lanes and those who are served."""
    return tables(sketch(instance, solution))


def sketch(instance: Instance, solution: Solution) -> Sketch:
    """Return the sites and flows. A lane's cost includes the stock on it, and at its end."""
    trucks, capacity = trucks_per_period(instance, solution), instance.truck_capacity
    lanes = {row[:3]: row[3:] for row in rows(instance.lanes, *instance.lanes)}
    transfer = dict(rows(instance.crossdocks, *instance.crossdocks))
    routes = solution.routes.merge(instance.demand.query("quantity > 0")).merge(instance.products)
    legs = []
    for n, flow in enumerate(routes.itertuples()):
        held, volume = flow.holding_cost * flow.quantity, flow.unit_volume * flow.quantity
        for lane in path((flow.supplier, flow.plant, flow.product), flow.crossdock):
            (start, end, _), (charge, periods) = _LEGS[lane[0]], lanes[lane]
            periods += 1 / (2 * trucks[lane]) if end == "plant" else 0
            cost = charge * volume / capacity + held * periods
            waiting = held * transfer[flow.crossdock] if lane[0] == "outbound" else 0.0
            legs.append((start, lane[1], end, lane[2], str(n), volume, cost, waiting))
    flows = pd.DataFrame(legs, columns=[*START, *END, "item", "quantity", "cost", "site_cost"])
    labels = instance.demand["supplier"], instance.crossdocks["crossdock"], instance.demand["plant"]
    sites = pd.concat(
        pd.DataFrame({"role": role, "site": own.unique()})
        for role, own in zip(MARKERS, labels, strict=True)
    )
    sites["open"] = (sites["role"] != "cross-dock") | sites["site"].isin(routes["crossdock"])
    sites, unit = sites.merge(instance.locations, "left"), instance.setting("distance_unit")
    return Sketch(tuple(MARKERS), sites, flows, unit, measure="units of volume", fixed_sources=True)
