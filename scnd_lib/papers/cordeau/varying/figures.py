"""The figures of a plan with scenarios or periods: its expected flows, its blocks and its stock."""

import pandas as pd

from scnd_lib.core.plain.rates import used_by
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.pricing import unmet
from scnd_lib.papers.cordeau.varying import pricing, tables
from scnd_lib.papers.cordeau.vocabulary import NOTHING, ROUTE

_BLOCK = ["scenario", "period"]


def shipments(instance: Instance, solution: Solution) -> pd.DataFrame:
    """Return each flow of an instance in full with its block, its probability and its route."""
    flows = solution.flows[solution.flows["quantity"] > NOTHING]
    return pricing.located(instance, flows).merge(used_by(instance.routes, flows))


def expected(flows: pd.DataFrame) -> pd.DataFrame:
    """Sum ``shipments`` by route: over the periods, and at the scenarios' probabilities."""
    flows = flows.assign(quantity=flows["probability"] * flows["quantity"])
    sums = {"quantity": "sum", "unit_cost": "first"}
    return flows.groupby(list(ROUTE), as_index=False, sort=False).agg(sums)


def peak_loads(instance: Instance, flows: pd.DataFrame) -> pd.Series:
    """Return each site's greatest load in any block of some ``shipments``."""
    loads = flows.merge(instance.site_items.rename(columns={"site": "origin"}))
    loads["load"] = loads["capacity_use"] * loads["quantity"]
    return loads.groupby(["origin", *_BLOCK])["load"].sum().groupby("origin").max()


def held(instance: Instance, solution: Solution) -> pd.DataFrame:
    """Return the stock that is carried out of each period, and its ``cost``."""
    stock = pricing.stock(instance, solution)
    stock = stock[(stock["quantity"] > 0) & (stock["period"] < tables.periods(instance))]
    return stock.assign(cost=stock["quantity"] * stock["holding_cost"])


def by_block(instance: Instance, solution: Solution) -> dict[str, pd.DataFrame]:
    """Return the tables that only a plan with scenarios or periods has."""
    if not (axes := tables.axes(instance)):
        return {}
    flows, stock = shipments(instance, solution), held(instance, solution)
    short = unmet(instance, solution) if instance.may_fall_short.any() else None
    sums = {"demand": (pricing.located(instance, instance.demand), "quantity")}
    costs = {"flow_cost": (flows, "quantity * unit_cost")}
    if short is not None:
        sums["unmet"], costs["shortage_cost"] = (short, "unmet"), (short, "unmet * shortage_cost")
    if has_stock := bool(pricing.holding_costs(instance)):
        sums["stock"], costs["holding_cost"] = (stock, "quantity"), (stock, "cost")
    periods = pd.DataFrame({"period": range(1, tables.periods(instance) + 1)}, dtype=float)
    chances = tables.probabilities(instance).rename_axis("scenario").rename("probability")
    frame = chances.reset_index().merge(periods, "cross").set_index(_BLOCK)
    for name, (table, amount) in (sums | costs).items():
        totals = table.assign(amount=table.eval(amount)).groupby(_BLOCK)["amount"].sum()
        frame[name] = totals.reindex(frame.index, fill_value=0.0)
    shown = [*axes, *(["probability"] if "scenario" in axes else []), *sums, *costs]
    found = {"block_figures": frame.reset_index().astype({"period": int})[shown]}
    if has_stock:
        columns = ["site", "item", *axes, "quantity", "cost"]
        found["stock_figures"] = stock.astype({"period": int})[columns].reset_index(drop=True)
    labels = tables.period_labels(instance)
    return {name: tables.labelled(labels, figures) for name, figures in found.items()}


def remark(instance: Instance) -> str:
    """Say what the quantities of the other tables, and the widths in a picture, stand for."""
    words = {"scenario": "expected values over the scenarios", "period": "summed over the periods"}
    if not (axes := tables.axes(instance)):
        return ""
    return (
        f"Quantities and costs are {', '.join(words[name] for name in axes)}. A site's utilisation "
        f"is its greatest in any {' and '.join(axes)}."
    )
