"""Instances that are made from another: with a given design, or with the mean of its demand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from scnd_lib.core.errors import InputError, require_choice, suggestion
from scnd_lib.core.tables import Source, rows
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.varying import tables
from scnd_lib.papers.cordeau.varying.pricing import located
from scnd_lib.papers.cordeau.vocabulary import DECISION, NOTHING, ROUTE, Decision, decisions_of


def with_design(instance: Source, solution: Source) -> Instance:
    """Return an instance in which a solution's design is already made, and paid for.

    The solution may be for any other demand. Its sites, sizes, assignments, charged lanes and
    single sources are forced open, and all others shut, so that only the flows are left to choose.
    An assignment or a lane that has no charge, minimum or count stays free to use. So does the
    source of a demand that the solution does not serve. The sizes' costs count to their sites.

    Parameters
    ----------
    instance : Instance or source
        The network, or anything that ``read`` takes.
    solution : Solution or source
        The plan whose design is kept.

    Returns
    -------
    Instance
        The network in full, with the design in its table ``forced``.

    Examples
    --------
    >>> from scnd_lib import cordeau
    >>> network = cordeau.example("coffee")
    >>> held = cordeau.with_design(network, cordeau.solve(network, "mip").solution)
    >>> sorted(set(held.forced["state"]))
    ['open', 'shut']
    """
    whole, plan = Instance.read(instance).in_full(), Solution.read(solution)
    ships = plan.flows[plan.flows["quantity"] > NOTHING].drop_duplicates(list(ROUTE))
    taken = {each for route in rows(ships, *ROUTE) for each in decisions_of(*route)}
    taken |= {Decision(site, "", item) for site, item in rows(plan.idle, "site", "item")}
    states = {Decision(*row[:4]): row[4] for row in rows(whole.forced, *DECISION, "state")}
    if faults := [*_misfits(whole, plan, taken, states)]:
        raise InputError(*faults)
    served = {*rows(ships, "destination", "item")}
    made = {each: "open" if each in taken else "shut" for each in _decisions(whole, served)}
    forced = [(*each, state) for each, state in (made | states).items()]
    built = whole.sizes.merge(plan.built)
    extra = built.groupby("site")["fixed_cost"].sum().reindex(whole.sites["site"], fill_value=0)
    return replace(
        whole,
        sites=whole.sites.assign(fixed_cost=whole.sites["fixed_cost"] + extra.to_numpy()),
        sizes=built.assign(fixed_cost=0.0),
        forced=pd.DataFrame(forced, columns=whole.forced.columns, dtype="str"),
    )


def _misfits(
    instance: Instance, plan: Solution, taken: set[Decision], states: dict[Decision, str]
) -> Iterator[str]:
    sites, sizes = instance.sites, {*rows(instance.sizes, "site", "size")}
    for site in sorted({each.site for each in taken} - {*sites["site"]}):
        yield f"the design's site {site!r} is not in sites{suggestion(site, sites['site'])}"
    for each in sorted(taken):
        if states.get(each) == "shut":
            yield f"the design has {each}, which is forced shut"
    for site, size in sorted({*rows(plan.built, "site", "size")} - sizes):
        yield f"the design's size {size!r} of {site!r} is not in sizes"
    lacking = sites["site"].isin(instance.sizes["site"]) & ~sites["site"].isin(plan.built["site"])
    for site in sites["site"][lacking & sites["capacity"].isna()]:
        if Decision(site) in taken or states.get(Decision(site)) == "open":
            yield f"the design has site {site!r}, and none of its sizes; list one in built"


def _decisions(instance: Instance, served: set[tuple[str, str]]) -> Iterator[Decision]:
    """Yield each decision that a design settles."""
    ruled = {*map(Decision._make, rows(instance.minimums, *DECISION))}
    for table in (instance.site_items, instance.lane_items, instance.lane_modes):
        charged = table[table["fixed_cost"] > 0].rename(columns={"origin": "site"})
        ruled |= {
            *map(Decision._make, rows(charged.reindex(columns=DECISION, fill_value=""), *DECISION))
        }
    yield from map(Decision, instance.sites["site"])
    counted = {*instance.counts["item"]}
    for site, item in rows(instance.site_items, "site", "item"):
        if (each := Decision(site, "", item)) in ruled or item in counted:
            yield each
    ends = {each.destination for each in ruled}
    ends.update(place for place, item in served if instance.has_one_source(place, item))
    for route in rows(instance.routes[instance.routes["destination"].isin(ends)], *ROUTE):
        source, mode = decisions_of(*route)[2:]
        if source in ruled or (route[1:3] in served and instance.has_one_source(*route[1:3])):
            yield source
        if mode in ruled:
            yield mode


def mean_demand(instance: Source, over: str = "scenario") -> Instance:
    """Return an instance with its demand averaged ``over`` "scenario" or "period".

    The first has no scenarios left. The second keeps its periods, each with the same demand, so
    that its costs stay comparable. A demand may fall short only if it may wherever it is averaged,
    and then at its mean shortage cost.

    Parameters
    ----------
    instance : Instance or source
        The network, or anything that ``read`` takes.
    over : {"scenario", "period"}
        What to average over.

    Returns
    -------
    Instance
        The network in full, with the mean demand.

    Examples
    --------
    >>> from scnd_lib import cordeau
    >>> len(cordeau.mean_demand(cordeau.example("seasons")).scenarios)
    0
    """
    require_choice("value of over", over, ("scenario", "period"))
    whole = Instance.read(instance).in_full()
    if over not in tables.axes(whole):
        raise InputError(f"the demand has no {over}s to average over")
    if over == "scenario":
        return blended(whole, tables.probabilities(whole))
    count = tables.periods(whole)
    mean = _summed(whole.demand.drop(columns="period"), np.full(len(whole.demand), 1 / count))
    copies = mean.merge(pd.DataFrame({"period": np.arange(1.0, count + 1)}), "cross")
    copies = tables.labelled(tables.period_labels(whole), copies)
    return Instance.of(**whole.tables | {"demand": copies})


def blended(instance: Instance, weights: pd.Series) -> Instance:
    """Return an instance in full with one demand: the sum of its scenarios', at these weights."""
    of_row = weights.reindex(
        located(instance, instance.demand)["scenario"], fill_value=0
    ).to_numpy()
    demand = _summed(instance.demand.drop(columns="scenario"), of_row)
    return Instance.of(**instance.tables | {"demand": demand, "scenarios": instance.scenarios[:0]})


def _summed(demand: pd.DataFrame, weights: np.ndarray) -> pd.DataFrame:
    key = [name for name in ("customer", "product", "scenario", "period") if name in demand]
    frame = demand.assign(quantity=weights * demand["quantity"])
    groups = frame.groupby(key, sort=False)
    summed = groups.first().assign(quantity=groups["quantity"].sum())
    if "shortage_cost" in frame:
        worth = (frame["quantity"] * frame["shortage_cost"]).mask(frame["quantity"] == 0, 0.0)
        worths = frame.assign(worth=worth).groupby(key, sort=False)["worth"]
        total = worths.sum().where(
            worths.count() == worths.size()
        )  # if any must be met, the sum must
        summed["shortage_cost"] = total / summed["quantity"].where(summed["quantity"] > 0)
    return summed.reset_index()
