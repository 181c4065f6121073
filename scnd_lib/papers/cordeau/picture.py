"""A picture of a design: suppliers, plants, warehouses and customers, on a map or in columns."""

import math
from itertools import chain

import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.plain import customer_places, lengths
from scnd_lib.papers.cordeau.pricing import price, unmet
from scnd_lib.papers.cordeau.varying import figures as varying
from scnd_lib.papers.cordeau.vocabulary import ROLES
from scnd_lib.report import figures, layers
from scnd_lib.report.design import crowds
from scnd_lib.report.design.details import tables
from scnd_lib.report.design.sketch import END, START, Sketch

_STAGES = {"materials": figures.BLUE, "products": figures.ORANGE, "deliveries": figures.GREEN}


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw the lanes in use, each as wide as its share of its stage's largest flow."""
    if shared := crowds.picture(design := sketch(instance, solution)):
        return shared
    columns, lanes = crowds.columns(design), design.lanes
    figure, axes = layers.canvas(columns.values())
    for role, (name, colour) in zip(design.roles[1:], _STAGES.items(), strict=True):
        if len(own := lanes[lanes["destination_role"] == role]):
            ends = [
                (columns[a][start], columns[b][end]) for a, start, b, end in rows(own, *START, *END)
            ]
            layers.lanes(axes, ends, own["quantity"] / (own["quantity"].max() or 1), colour, name)
    crowds.mark(axes, design, columns)
    axes.set_title(design.title)
    figures.legend(figure, axes, columns=5)
    return figure


def details(instance: Instance, solution: Solution) -> dict[str, pd.DataFrame]:
    """Return the figures of the sites, the lanes and those who are served."""
    return tables(sketch(instance, solution))


def sketch(instance: Instance, solution: Solution) -> Sketch:
    """Return the sites and flows. A site's own unit cost counts to its lanes, as in the check.

    With scenarios or periods, the flows are expected totals, and a site's load is its greatest.
    """
    instance = instance.in_full()
    sites, demand = instance.sites.set_index("site"), instance.demand
    flows = varying.expected(shipments := varying.shipments(instance, solution))
    flows["cost"] = flows["quantity"] * flows["unit_cost"]
    offers = instance.site_items.rename(columns={"site": "origin"})

    def shared(table: pd.DataFrame, *key: str) -> pd.Series:
        charge = flows[[*key]].merge(table, "left")["fixed_cost"].fillna(0)
        own = flows.groupby([*key])["quantity"]  # 0 if only a scenario without a chance needs it
        even = charge / own.transform("size")
        return (charge * flows["quantity"] / own.transform("sum")).fillna(even)

    lane = "origin", "destination"
    flows["cost"] += shared(instance.lane_items, *lane, "item") + shared(
        instance.lane_modes, *lane, "mode"
    )
    flows["site_cost"] = shared(offers, "origin", "item")
    if len(stock := varying.held(instance, solution)):
        stock = stock.assign(origin=stock["site"], fixed_cost=stock["probability"] * stock["cost"])
        sums = stock.groupby(["origin", "item"], as_index=False)["fixed_cost"].sum()
        flows["site_cost"] += shared(sums, "origin", "item")
    sold = set(rows(demand, "customer", "product"))
    ends = rows(flows, "destination", "item")
    flows["destination_role"] = [
        "customer" if key in sold else sites["role"][key[0]] for key in ends
    ]
    flows["origin_role"] = flows["origin"].map(sites["role"])
    flows["distance"] = lengths(instance, flows["origin"], flows["destination"])

    is_open = sites.index.isin([*chain(*price(instance, solution).opened.values())])
    built = instance.sizes.merge(solution.built).fillna({"capacity": math.inf}).groupby("site")
    sums = built[["fixed_cost", "capacity"]].sum().reindex(sites.index)
    closing = sites.reindex(columns=["closing_cost"])["closing_cost"].fillna(0)
    sites = sites.assign(
        open=is_open,
        load=varying.peak_loads(instance, shipments),
        capacity=sites["capacity"].add(sums["capacity"], fill_value=0).replace(math.inf, math.nan),
        cost=(sites["fixed_cost"] + sums["fixed_cost"].fillna(0)).where(is_open, closing),
        note=built["size"].agg(" and ".join).reindex(sites.index, fill_value=""),
    )
    customers = customer_places(instance).assign(role="customer")
    if instance.may_fall_short.any():
        short = unmet(instance, solution).eval("unmet = probability * unmet")
        short = short.eval("shortage = unmet * shortage_cost")
        customers = customers.join(short.groupby("customer")[["unmet", "shortage"]].sum())
    places = pd.concat([sites, customers]).reset_index(names="site")
    unit = instance.setting("distance_unit")
    return Sketch(
        (*ROLES, "customer"),
        places,
        flows,
        unit,
        recipes=instance.bill_of_materials,
        own_distances=len(instance.distances) > 0,
        further=varying.by_block(instance, solution),
        remark=varying.remark(instance),
    )
