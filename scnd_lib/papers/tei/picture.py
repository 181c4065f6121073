"""A picture of some flows: in columns, or on a map if the places are known."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.errors import InputError
from scnd_lib.core.plain.atlas import Atlas, customer_places
from scnd_lib.core.tables import rows
from scnd_lib.papers.tei.instance import KINDS, SETTINGS, Instance, Solution
from scnd_lib.papers.tei.network import stock_rate
from scnd_lib.report import figures, layers
from scnd_lib.report.design import crowds
from scnd_lib.report.design.details import tables
from scnd_lib.report.design.sketch import Sketch

MARKERS = {"plant": "s", "centre": "D", "customer": "^"}
_STAGES = {"plant": ("centre", figures.BLUE), "centre": ("customer", figures.ORANGE)}


def draw(
    instance: Instance, solution: Solution, places: Mapping[str, layers.Place] | None = None
) -> Figure:
    """Draw the lanes in use, each as wide as its share of its stage's largest flow."""
    if places is None and (shared := crowds.picture(sketch(instance, solution))):
        return shared
    flows, kinds = solution.flows.query("quantity > 0"), instance.sites.set_index("site")["kind"]
    lanes = flows.groupby(["origin", "destination"], as_index=False)["quantity"].sum()
    stages = {kind: lanes[lanes["origin"].map(kinds) == kind] for kind in KINDS}
    source = stages["centre"].sort_values("quantity").groupby("destination")["origin"].last()
    labels = {kind: kinds.index[kinds == kind] for kind in KINDS}
    labels["customer"] = source.map(kinds.index.get_loc).sort_values(kind="stable").index
    if places is None:
        where = {kind: layers.column(n / 2, labels[kind]) for n, kind in enumerate(MARKERS)}
        figure, axes = layers.canvas(where.values())
    else:
        if unplaced := [
            label for alike in labels.values() for label in alike if label not in places
        ]:
            raise InputError(f"a map needs every place, and {unplaced[0]!r} has none")
        where = {kind: {label: places[label] for label in labels[kind]} for kind in labels}
        figure, (axes,) = figures.panels(height=6.5)
        axes.set(xlabel="x", ylabel="y")
        axes.set_aspect(1, adjustable="datalim")
    for kind, (end, colour) in _STAGES.items():
        stage = stages[kind]
        ends = [(where[kind][a], where[end][b]) for a, b in rows(stage, "origin", "destination")]
        layers.lanes(axes, ends, stage["quantity"] / stage["quantity"].max(), colour, f"to a {end}")
    for (kind, column), side in zip(where.items(), (-1, 0, 1), strict=True):
        idle = set(column) - set(lanes["origin"]) if kind in KINDS else ()
        layers.mark(axes, column, MARKERS[kind], side, kind, idle)
    counts = (f"{stages[k]['origin'].nunique()} of {len(labels[k])} {k}s" for k in KINDS)
    axes.set_title(f"{' and '.join(counts)} open")
    figures.legend(figure, axes, columns=4)
    return figure


def details(instance: Instance, solution: Solution) -> dict[str, pd.DataFrame]:
    """Return the figures of the sites, the lanes and those who are served."""
    return tables(sketch(instance, solution))


def sketch(instance: Instance, solution: Solution) -> Sketch:
    """Return the sites and flows. A facility's costs fall on its flows, by quantity."""
    instance = instance.in_full()
    sites = instance.sites.rename(columns={"kind": "role"})
    offers = instance.site_products.rename(columns={"site": "origin"})
    flows = solution.flows.query("quantity > 0")
    flows = flows.merge(instance.lanes[instance.lanes["origin"].isin(flows["origin"].unique())])
    terms = flows[["origin", "product"]].merge(offers, "left")
    volume = flows.groupby(["origin", "product"])["quantity"].transform("sum")
    stock = stock_rate(
        *(terms[n].fillna(0) for n in ("holding_cost", "order_cost")),
        *map(instance.setting, SETTINGS),
    )
    role = flows["origin"].map(sites.set_index("site")["role"])
    flows = flows.assign(
        origin_role=role,
        destination_role=role.map({kind: end for kind, (end, _) in _STAGES.items()}),
        item=flows["product"],
        cost=flows["quantity"] * flows["unit_cost"],
        site_cost=flows["quantity"]
        * (terms["unit_cost"] + (terms["fixed_cost"] + stock * volume**0.5) / volume),
    )
    to_site = (role == "plant").to_numpy()
    flows["distance"] = Atlas(instance).between(flows["origin"], flows["destination"], to_site)
    is_open = sites["site"].isin([*flows["origin"], *solution.idle["site"]])
    is_open |= instance.forced == "open"
    customers = customer_places(instance).reset_index(names="site")
    places = [
        sites.assign(open=is_open, cost=sites["fixed_cost"].where(is_open, 0.0)),
        customers.assign(role="customer"),
    ]
    unit, is_listed = instance.setting("distance_unit"), len(instance.distances) > 0
    return Sketch(tuple(MARKERS), pd.concat(places), flows, unit, own_distances=is_listed)
