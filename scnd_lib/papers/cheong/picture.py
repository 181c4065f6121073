"""A picture of a design: a map if every site has a location, and otherwise three columns."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scnd_lib.core.tables import rows
from scnd_lib.papers.cheong.instance import ROLES, Instance, Solution
from scnd_lib.report import figures, layers

_MARKERS = dict(zip(ROLES, "oDs", strict=True))
_LANES = {
    "direct": ("supplier", "warehouse", figures.GREEN),
    "from a hub": ("hub", "warehouse", figures.ORANGE),
    "to a hub": ("supplier", "hub", figures.BLUE),
}


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw the lanes in use, each as wide as its volume."""
    flows = _flows(instance, solution)
    hubs = list(instance.hub_options["hub"].unique())
    order = flows.groupby("supplier")["hub"].first().map({hub: n for n, hub in enumerate(hubs)})
    suppliers = order.reindex(instance.suppliers["supplier"]).sort_values(kind="stable").index
    labels = dict(zip(ROLES, (suppliers, hubs, instance.warehouses["warehouse"]), strict=True))
    places = {role: layers.column(n / 2, labels[role]) for n, role in enumerate(ROLES)}
    located: dict[str, layers.Places] = {role: {} for role in ROLES}
    for role, site, x, y in rows(instance.locations, "role", "site", "longitude", "latitude"):
        located[role][site] = x, y
    if on_map := any(places.values()) and all(places[r].keys() <= located[r].keys() for r in ROLES):
        places, (figure, axes) = located, _map(instance.locations["latitude"])
    else:
        figure, axes = layers.canvas(places.values())

    lanes = {
        name: flows[flows["hub"].isna() == (name == "direct")].groupby([start, end])["volume"].sum()
        for name, (start, end, _) in _LANES.items()
    }
    widest = max((max(each, default=0) for each in lanes.values()), default=0) or 1
    for name, (start, end, colour) in _LANES.items():
        if ends := [(places[start][a], places[end][b]) for a, b in lanes[name].index]:
            layers.lanes(axes, ends, np.sqrt(lanes[name] / widest), colour, name)
    options = dict(rows(solution.assignments, "hub", "option"))
    hub_places = {
        f"{hub} ({options[hub]})" if hub in options else hub: at
        for hub, at in places["hub"].items()
    }
    if on_map:
        axes.plot(*np.reshape(list(places["supplier"].values()), (-1, 2)).T, "k.", label="supplier")
    else:
        layers.mark(axes, places["supplier"], _MARKERS["supplier"], -1, "supplier")
    layers.mark(axes, hub_places, _MARKERS["hub"], 0, "hub", set(hubs) - options.keys())
    layers.mark(axes, places["warehouse"], _MARKERS["warehouse"], 1, "warehouse")
    axes.set_title(f"{len(options)} of {len(hubs)} hubs open, each with its option in brackets")
    figures.legend(figure, axes, columns=6)
    return figure


def _flows(instance: Instance, solution: Solution) -> pd.DataFrame:
    """Return the daily volume of each supplier and warehouse, with its hub unless it is direct."""
    bill = instance.bill_of_materials.query("units_per_product > 0")
    flows = bill.merge(instance.suppliers).merge(instance.warehouses)
    flows["volume"] = flows.eval("units_per_product * daily_demand_mean * unit_volume_m3")
    return flows.merge(solution.assignments, how="left")


def _map(latitudes: pd.Series) -> tuple[Figure, Axes]:
    """Return axes on which a kilometre east is about as long as one north."""
    figure, (axes,) = figures.panels(height=6)
    axes.set_aspect(1 / max(np.cos(np.radians(latitudes.mean())), 0.2), adjustable="datalim")
    axes.set(xlabel="Longitude, degrees", ylabel="Latitude, degrees")
    return figure, axes
