"""Closing costs, sizes and unmet demand, in the paper's own terms: as sites that stand in for them.

Every method then handles them, and every cost stays non-negative. A stand-in has no role, so no
count includes it. Its label begins with a space, which no user's can, and no solution shows it.

- Unmet demand is shipped by one stand-in, at its shortage cost.
- Each site pays the less of its fixed and closing costs whatever happens: that is the ``constant``.
  Where closing is the dearer, a stand-in costs the difference, and one of the two is selected.
- A size is a stand-in whose selection adds to its site's capacity.
- In a network of warehouses alone, a free plant supplies them. It has that role.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.papers.cordeau.decisions import Group
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.plain import ADDRESSED, self_supplied
from scnd_lib.papers.cordeau.vocabulary import MODE, UNMET

CLOSED, _SOURCE = " closed ", " source"


class Lowered(NamedTuple):
    """An instance with its stand-ins, and the rules that tie them to their sites."""

    instance: Instance
    groups: list[Group]
    sizes: pd.DataFrame  # with the numbers of each one's site and stand-in, and the site's base


def constant(instance: Instance) -> float:
    """Return the part of the cost that every design has. A model leaves it out."""
    return float(np.minimum(instance.sites["fixed_cost"], _closing(instance)).sum())


def lowered(instance: Instance) -> Lowered:
    """Add the stand-ins that an instance in full calls for."""
    sites, closing = instance.sites.reset_index(drop=True), _closing(instance)
    sizes, short = instance.sizes, instance.demand[instance.may_fall_short]
    if not (closing.any() or len(sizes) or len(short)):
        return Lowered(instance, [], sizes)
    excess = closing - sites["fixed_cost"].to_numpy()
    (dearer,) = np.nonzero(excess > 0)
    owner = pd.Index(sites["site"]).get_indexer(sizes["site"])
    sizes = sizes.assign(
        site_number=owner,
        number=len(sites) + len(dearer) + np.arange(len(sizes)),
        base=sites["capacity"].to_numpy()[owner],
        capacity=sizes["capacity"].fillna(np.inf),
    )
    pairs = [np.array([site, len(sites) + n]) for n, site in enumerate(dearer)]
    groups = [Group("U", pair, 1, 2, "closing costs") for pair in pairs]
    for site, rows in sizes.groupby("site_number"):
        rivals, others = (rows[rows["exclusive"] == truth] for truth in ("true", "false"))
        if len(rivals) > 1:
            groups.append(Group("U", rivals["number"].to_numpy(), 0, 1, "sizes"))
        added = rivals["capacity"].to_numpy().max(initial=0) + others["capacity"].sum()
        sites.loc[site, "capacity"] = np.nan_to_num(rows["base"].iloc[0]) + added
    costs = {CLOSED + sites["site"][at]: excess[at] for at in dearer}
    costs |= {f" size {row.size!r} of {row.site}": row.fixed_cost for row in sizes.itertuples()}
    costs |= {UNMET: 0.0} if len(short) else {}
    added_sites = pd.DataFrame({"site": [*costs], "role": "", "fixed_cost": [*costs.values()]})
    sites = pd.concat([sites.assign(fixed_cost=np.maximum(-excess, 0)), added_sites])
    instance = replace(instance, sites=sites.reset_index(drop=True))
    if len(short):
        lanes = short.rename(columns={"customer": "destination", "product": "item"})
        instance = _shipping(instance, lanes.assign(origin=UNMET, unit_cost=lanes["shortage_cost"]))
    return Lowered(instance, groups, sizes)


def supplied(instance: Instance) -> Instance:
    """Add the free plant that a network of warehouses alone calls for."""
    stores = self_supplied(instance)
    if not stores:
        return instance
    counts = instance.counts.copy()
    counts.loc[counts["role"] == "plant", ["at_least", "at_most"]] += 1
    offers = instance.site_items[instance.site_items["site"].isin(stores)]
    source = pd.DataFrame({"site": [_SOURCE], "role": "plant", "fixed_cost": 0.0})
    sites = pd.concat([instance.sites, source], ignore_index=True)
    lanes = offers.rename(columns={"site": "destination"}).assign(origin=_SOURCE, unit_cost=0.0)
    return _shipping(replace(instance, sites=sites, counts=counts), lanes)


def with_source(instance: Instance) -> Instance:
    """Pose plants that only serve customers as warehouses, which a free stand-in supplies.

    That is the form in which ``best`` recognises facility location. A customer's label gains a
    space at its end, to tell it from a site's.
    """
    roles = {*instance.sites["role"], *instance.counts["role"]}
    if roles != {"plant"} or len(instance.bill_of_materials):
        return instance
    frames = instance.tables
    for name, column in [("demand", "customer"), *((name, "destination") for name in ADDRESSED)]:
        labels = frames[name][column]
        frames[name] = frames[name].assign(**{column: labels.mask(labels != "", labels + " ")})
    frames["demand"] = frames["demand"].drop(columns="max_distance", errors="ignore")  # it is met
    frames["sites"] = instance.sites.assign(role="warehouse")
    frames["counts"] = instance.counts.assign(role="warehouse")
    return supplied(replace(instance, **frames))


def visible(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a solution's table without the stand-ins, in the user's labels."""
    frame = frame[~frame.iloc[:, 0].str.startswith(" ")].reset_index(drop=True)
    if "destination" in frame:
        frame["destination"] = frame["destination"].str.rstrip(" ")
    return frame


def _closing(instance: Instance) -> np.ndarray:
    return instance.sites.reindex(columns=["closing_cost"]).fillna(0).to_numpy(float).ravel()


def _shipping(instance: Instance, lanes: pd.DataFrame) -> Instance:
    """Add a stand-in's routes, and let it ship their items."""
    routes = lanes.assign(mode=MODE, mode_capacity_use=1.0)[instance.routes.columns]
    offers = routes[["origin", "item"]].drop_duplicates().rename(columns={"origin": "site"})
    offers = offers.assign(fixed_cost=0.0, max_quantity=np.nan, capacity_use=1.0)
    return replace(
        instance,
        routes=pd.concat([instance.routes, routes], ignore_index=True),
        site_items=pd.concat([instance.site_items, offers], ignore_index=True),
    )
