"""A picture of a design: suppliers, plants, warehouses and customers, on a map or in columns."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.plain.atlas import Atlas, customer_places
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.checks import Plan
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.pricing import unmet
from scnd_lib.papers.cordeau.varying import figures as varying
from scnd_lib.papers.cordeau.varying.tables import axes as varying_axes
from scnd_lib.papers.cordeau.varying.tables import labelled, period_labels
from scnd_lib.papers.cordeau.vocabulary import ROLES, Decision
from scnd_lib.report import figures, layers
from scnd_lib.report.design import crowds
from scnd_lib.report.design.details import tables
from scnd_lib.report.design.sketch import END, START, Sketch

_LANE = ["origin", "destination"]
_STAGES = {"materials": figures.BLUE, "products": figures.ORANGE, "deliveries": figures.GREEN}


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw the lanes in use, each as wide as its share of its stage's largest flow."""
    design = sketch(instance, solution)
    if shared := crowds.picture(design):
        return shared
    columns, lanes = crowds.columns(design), design.lanes
    figure, axes = layers.canvas(columns.values())
    for role, (name, colour) in zip(design.roles[1:], _STAGES.items(), strict=True):
        stage = lanes[lanes["destination_role"] == role]
        if len(stage):
            ends = [
                (columns[a][start], columns[b][end])
                for a, start, b, end in rows(stage, *START, *END)
            ]
            shares = stage["quantity"] / (stage["quantity"].max() or 1)
            layers.lanes(axes, ends, shares, colour, name)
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
    instance = _narrowed(instance.in_full(), solution)
    shipments = varying.shipments(instance, solution)
    roles = dict(rows(instance.sites, "site", "role"))
    sold = set(rows(instance.demand, "customer", "product"))
    shipments["origin_role"] = shipments["origin"].map(roles).astype("str")
    ends = rows(shipments, "destination", "item")
    end_roles = ["customer" if (end, item) in sold else roles[end] for end, item in ends]
    shipments["destination_role"] = pd.Series(end_roles, shipments.index, "str")
    customers = customer_places(instance).assign(role="customer")
    if instance.may_fall_short.any():
        short = unmet(instance, solution).eval("unmet = probability * unmet")
        short = short.eval("shortage = unmet * shortage_cost")
        customers = customers.join(short.groupby("customer")[["unmet", "shortage"]].sum())
    sites = _sites(instance, solution, shipments)
    block_flows, block_sites = _by_block(instance, shipments, sites["capacity"])
    return Sketch(
        (*ROLES, "customer"),
        pd.concat([sites, customers]).reset_index(names="site"),
        _flows(instance, solution, shipments),
        instance.setting("distance_unit"),
        recipes=instance.bill_of_materials,
        own_distances=len(instance.distances) > 0,
        further=varying.by_block(instance, solution),
        remark=varying.remark(instance),
        block_flows=block_flows,
        block_sites=block_sites,
    )


def _narrowed(instance: Instance, solution: Solution) -> Instance:
    """Keep only the routes of the plan's own lanes, which are few among all."""
    routes = instance.routes[instance.routes["origin"].isin(solution.flows["origin"].unique())]
    lanes = solution.flows[_LANE].drop_duplicates()
    return replace(instance, routes=routes.merge(lanes))


def _flows(instance: Instance, solution: Solution, shipments: pd.DataFrame) -> pd.DataFrame:
    """Return the expected flows. Each has its share of the fixed costs that it gives rise to."""
    flows = varying.expected(shipments)
    flows = flows.merge(shipments[[*START, *END, "item"]].drop_duplicates(), "left")

    def shared(table: pd.DataFrame, *key: str) -> pd.Series:
        charge = flows[[*key]].merge(table, "left")["fixed_cost"].fillna(0)
        alike = flows.groupby([*key])["quantity"]  # 0 if only a scenario without a chance needs it
        even = charge / alike.transform("size")
        return (charge * flows["quantity"] / alike.transform("sum")).fillna(even)

    flows["cost"] = flows["quantity"] * flows["unit_cost"]
    flows["cost"] += shared(instance.lane_items, *_LANE, "item")
    flows["cost"] += shared(instance.lane_modes, *_LANE, "mode")
    offers = instance.site_items.rename(columns={"site": "origin"})
    flows["site_cost"] = shared(offers, "origin", "item")
    stock = varying.held(instance, solution)
    if len(stock):
        stock = stock.assign(origin=stock["site"], fixed_cost=stock["probability"] * stock["cost"])
        sums = stock.groupby(["origin", "item"], as_index=False)["fixed_cost"].sum()
        flows["site_cost"] += shared(sums, "origin", "item")
    to_site = (flows["destination_role"] != "customer").to_numpy()
    flows["distance"] = Atlas(instance).between(flows["origin"], flows["destination"], to_site)
    return flows


def _sites(instance: Instance, solution: Solution, shipments: pd.DataFrame) -> pd.DataFrame:
    sites = instance.sites.set_index("site")
    selected = Plan(instance, solution).selected
    is_open = np.array([Decision(site) in selected for site in sites.index], bool)
    built = instance.sizes.merge(solution.built).fillna({"capacity": math.inf}).groupby("site")
    sums = built[["fixed_cost", "capacity"]].sum().reindex(sites.index)
    closing = sites.reindex(columns=["closing_cost"])["closing_cost"].fillna(0)
    return sites.assign(
        open=is_open,
        load=varying.peak_loads(instance, shipments),
        capacity=sites["capacity"].add(sums["capacity"], fill_value=0).replace(math.inf, math.nan),
        cost=(sites["fixed_cost"] + sums["fixed_cost"].fillna(0)).where(is_open, closing),
        note=built["size"].agg(" and ".join).reindex(sites.index, fill_value=""),
    )


def _by_block(
    instance: Instance, shipments: pd.DataFrame, capacity: pd.Series
) -> tuple[pd.DataFrame, pd.DataFrame] | tuple[None, None]:
    """Return each lane's quantity, and each site's figures, in each scenario and period."""
    varies = varying_axes(instance)
    if not varies:
        return None, None
    flows = shipments.merge(instance.site_items.rename(columns={"site": "origin"}), "left")
    flows = flows.assign(load=flows["capacity_use"] * flows["quantity"]).astype({"period": int})
    lanes = flows.groupby([*varies, *START, *END], as_index=False)["quantity"].sum()
    sums = flows.groupby([*START, *varies], as_index=False, sort=False)[["quantity", "load"]].sum()
    sites = sums.rename(columns={"origin_role": "role", "origin": "site", "quantity": "throughput"})
    sites["utilisation"] = sites.pop("load") / sites["site"].map(capacity)
    labels = period_labels(instance)
    return labelled(labels, lanes), labelled(labels, sites.dropna(axis=1, how="all"))
