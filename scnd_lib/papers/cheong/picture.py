"""A picture of a design: a map if every site has a location, and otherwise three columns."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.tables import rows
from scnd_lib.papers.cheong.instance import ROLES, Instance, Solution
from scnd_lib.papers.cheong.pricing import costs_by_leg
from scnd_lib.report import figures, layers
from scnd_lib.report.design import crowds
from scnd_lib.report.design.details import tables
from scnd_lib.report.design.sketch import Sketch

_MARKERS = dict(zip(ROLES, "oDs", strict=True))
_LANES = {
    "direct": ("supplier", "warehouse", figures.GREEN),
    "from a hub": ("hub", "warehouse", figures.ORANGE),
    "to a hub": ("supplier", "hub", figures.BLUE),
}


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw the lanes in use, each as wide as its volume."""
    if shared := crowds.picture(sketch(instance, solution)):
        return shared
    flows = _flows(instance, solution)
    hubs = list(instance.hub_options["hub"].unique())
    order = flows.groupby("supplier")["hub"].first().map({hub: n for n, hub in enumerate(hubs)})
    suppliers = order.reindex(instance.suppliers["supplier"]).sort_values(kind="stable").index
    labels = dict(zip(ROLES, (suppliers, hubs, instance.warehouses["warehouse"]), strict=True))
    places = {role: layers.column(n / 2, labels[role]) for n, role in enumerate(ROLES)}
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


def details(instance: Instance, solution: Solution) -> dict[str, pd.DataFrame]:
    """Return the figures of the sites, the lanes and those who are served."""
    return tables(sketch(instance, solution))


def sketch(instance: Instance, solution: Solution) -> Sketch:
    """Return the sites and flows, for a year. A lane's cost includes the stock at its end."""
    costs, flows = costs_by_leg(instance, solution), _flows(instance, solution)
    flows["quantity"] = flows["volume"] * instance.days_per_year
    flows["cost"] = [costs.get(key, 0.0) for key in rows(flows, "supplier", "warehouse")]
    flows["item"] = flows.index.astype(str)
    direct, via_hubs = flows[flows["hub"].isna()], flows.dropna(subset="hub")

    def shared(cost: pd.Series, *key: str) -> pd.Series:
        groups = via_hubs.groupby([*key])["quantity"]
        return cost * (via_hubs["quantity"] / groups.transform("sum")).fillna(
            1 / groups.transform("size")
        )

    key = ["hub", "option", "warehouse"]
    charges = via_hubs[key].merge(instance.outbound_lanes, "left")["annual_fixed_cost"].to_numpy()
    charges = np.where(via_hubs.groupby(key)["quantity"].transform("sum") > 0, charges, 0.0)
    inward = shared(via_hubs["supplier"].map(lambda each: costs.get((each, ""), 0.0)), "supplier")
    idle = solution.assignments[~solution.assignments["supplier"].isin(via_hubs["supplier"])]
    idle = idle.assign(quantity=0.0, cost=[costs[each, ""] for each in idle["supplier"]])
    parts = (
        direct,
        via_hubs.assign(cost=via_hubs["cost"] + shared(pd.Series(charges, via_hubs.index), *key)),
        pd.concat([via_hubs.assign(cost=inward), idle]),
    )
    flows = pd.concat(
        part.assign(
            origin_role=start, origin=part[start], destination_role=end, destination=part[end]
        )
        for part, (start, end, _) in zip(parts, _LANES.values(), strict=True)
    )
    chosen = instance.hub_options.merge(solution.assignments[["hub", "option"]].drop_duplicates())
    hubs = instance.hub_options[["hub"]].drop_duplicates().merge(chosen, "left")
    hubs = hubs.assign(
        open=hubs["option"].notna(), note=hubs["option"], cost=hubs["annual_fixed_cost"]
    )
    homes = zip(ROLES, (instance.suppliers, hubs, instance.warehouses), strict=True)
    sites = pd.concat(frame.assign(role=role, site=frame[role]) for role, frame in homes)
    sites, unit = sites.merge(instance.locations, "left"), instance.setting("distance_unit")
    return Sketch(ROLES, sites, flows, unit, measure="m3 a year", fixed_sources=True)
