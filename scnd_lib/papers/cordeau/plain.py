"""Plain tables, written out: what each site may ship, and a row for every route and item.

The check and the models both start from these rows, as they do from the reader's.
"""

from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.plain import rates
from scnd_lib.core.plain.atlas import Atlas, customer_places
from scnd_lib.core.plain.columns import AS_CUSTOMER
from scnd_lib.core.plain.review import Review
from scnd_lib.core.reading.limits import merged_size, require_size
from scnd_lib.core.tables import Tables, for_each, listed, rows
from scnd_lib.papers.cordeau.vocabulary import MODE

__all__ = ["AS_CUSTOMER", "customer_places", "in_full", "lengths", "self_supplied"]

TablesT = TypeVar("TablesT", bound=Tables)
#: The tables that name destinations.
ADDRESSED = ("routes", "lane_items", "lane_modes", "forced", "minimums", "single_sources")


class Written(NamedTuple):
    """An instance in full, and the review of how its rates and distances led there."""

    full: Tables
    review: Review


def in_full(instance: TablesT) -> TablesT:
    """Return the instance with no rule left in it. Doing so twice changes nothing."""
    instance = _told_apart(instance)
    if instance.tables["rates"].empty:
        return _with_routes(instance, None)
    atlas = Atlas(instance)
    return _with_routes(instance, (atlas, _rated(instance, atlas)))


def written(instance: Tables) -> Written:
    """Write out an instance that is being read, and keep the steps for its faults and warnings."""
    apart = _told_apart(instance)
    atlas, frames = Atlas(apart), apart.tables
    lanes, typed = _rated(apart, atlas), rates.unbarred(frames["routes"])
    roles = frames["sites"]["role"]
    given = replace(instance)  # or the instance that keeps this review would be freed late
    review = Review(given, atlas, roles, lanes, typed, "routes", _is_last(apart, typed))
    return Written(_with_routes(apart, (atlas, lanes)), review)


def lengths(instance: Tables, origins: pd.Series, ends: pd.Series) -> Floats:
    """Return the distances of some lanes, with the circuity, or NaN where none is known."""
    return Atlas(instance).between(origins, ends)


def self_supplied(instance: Tables) -> list[str]:
    """Return the warehouses that have the goods to start with, in an instance in full.

    In a network of warehouses alone, these are all that no other warehouse feeds.
    """
    sites = instance.tables["sites"]
    if (sites["role"] != "warehouse").any():
        return []
    fed = instance.tables["routes"]["destination"].unique()
    return listed(sites["site"][~sites["site"].isin(fed)])


def namesakes(instance: Tables) -> dict[str, str]:
    """Return the role of each site that has a customer's label, and could receive the same goods.

    Such a customer is called ``label (customer)`` from here on.
    """
    frames = instance.tables
    roles = dict(rows(frames["sites"], "site", "role"))
    materials = set(listed(frames["bill_of_materials"]["material"]))
    return {
        customer: roles[customer]
        for customer, product in rows(frames["demand"], "customer", "product")
        if roles.get(customer) == "warehouse"
        or (roles.get(customer) == "plant" and product in materials)
    }


def destinations(instance: Tables, frame: pd.DataFrame, twins: dict[str, str]) -> pd.Series:
    """Return what each row's destination means, or NaN where it could be a site or a customer."""
    ends, start = frame["destination"], frame.get("origin", frame.get("site"))
    start = ends.map(lambda _: "") if start is None else start
    roles = instance.tables["sites"].set_index("site")["role"]
    sender, role = start.map(roles), ends.map(twins)
    is_alone = (roles == "warehouse").all()  # then nothing feeds a warehouse, unless it says so
    to_customer = (sender == "warehouse") & ((role == "plant") | (start == ends) | is_alone)
    meant = ends.mask(role.notna() & (sender != "supplier")).mask(
        role.notna() & to_customer, ends + AS_CUSTOMER
    )
    return meant.replace({f"{label} ({kind})": label for label, kind in twins.items()})


def _told_apart(instance: TablesT) -> TablesT:
    """Give each customer a label that no site has which could receive its goods."""
    twins = namesakes(instance)
    if not twins:
        return instance
    frames = instance.tables
    for name in ADDRESSED:
        frame = frames[name]
        ends = destinations(instance, frame, twins)
        frames[name] = frame.assign(destination=ends.fillna(frame["destination"]))
    customers = frames["demand"]["customer"]
    renamed = customers.mask(customers.isin(twins), customers + AS_CUSTOMER)
    frames["demand"] = frames["demand"].assign(customer=renamed)
    return replace(instance, **frames)


def _rated(instance: Tables, atlas: Atlas) -> rates.Lanes:
    frames = instance.tables
    roles = frames["sites"]["role"]
    lanes = rates.rated(atlas, roles, frames["rates"], frames["routes"])
    is_store = rates.with_customers(atlas, roles) == "warehouse"
    loops = (lanes.start == lanes.end) & is_store[lanes.start]
    return lanes.only(~loops)


def _with_routes(instance: TablesT, rated: tuple[Atlas, rates.Lanes] | None) -> TablesT:
    """Write out the sites' items and the routes, and move the sites' defaults into those."""
    frames = instance.tables
    sites = frames["sites"]
    offers = _everything(instance) if frames["site_items"].empty else frames["site_items"]
    routes = _typed_routes(instance, offers)
    if rated is not None and len(frames["rates"]):
        made = rates.labelled(*rated, offers, "item").assign(mode=MODE, mode_capacity_use=1.0)
        made = made[routes.columns]
        routes = pd.concat([routes, made]) if len(routes) else made
    if "unit_cost" in sites:
        handling = routes["origin"].map(sites.set_index("site")["unit_cost"].fillna(0))
        routes = routes.assign(unit_cost=routes["unit_cost"].to_numpy() + handling.to_numpy(float))
    if not routes.index.equals(pd.RangeIndex(len(routes))):
        routes = routes.reset_index(drop=True)
    frames |= {"routes": routes, "rates": frames["rates"][:0], "site_items": offers}
    frames["site_items"] = _with_stock(replace(instance, **frames))
    frames["sites"] = sites.drop(columns=["unit_cost", "holding_cost"], errors="ignore")
    return replace(instance, **frames)


def _typed_routes(instance: Tables, offers: pd.DataFrame) -> pd.DataFrame:
    """Return the listed routes, each with its item, but for those that cannot be used."""
    frames = instance.tables
    sites, routes = frames["sites"], frames["routes"]
    if "" in listed(routes["item"]):
        items = offers[["site", "item"]].rename(columns={"site": "origin"})
        routes = for_each(routes, "item", items, "origin", "destination", "mode", table="routes")
    routes = rates.unbarred(routes)
    loops = np.asarray(routes["origin"]) == np.asarray(routes["destination"])
    if loops.any():  # as on a matrix's diagonal
        stores = sites.loc[sites["role"] == "warehouse", "site"]
        routes = _without(routes, loops & routes["origin"].isin(stores).to_numpy())
    if "max_distance" in frames["demand"] and len(routes):
        routes = _without(
            routes, _is_last(instance, routes) & rates.too_long(Atlas(instance), routes)
        )
    return routes


def _without(frame: pd.DataFrame, dropped: Bools) -> pd.DataFrame:
    return frame[~dropped] if dropped.any() else frame


def _is_last(instance: Tables, routes: pd.DataFrame) -> Bools:
    """Tell of each route whether it ends at a customer, and not at a plant of that name."""
    sites, demand = instance.tables["sites"], instance.tables["demand"]
    is_last = routes["destination"].isin(demand["customer"])
    if sites["site"].isin(demand["customer"]).any():
        is_last &= routes["item"].isin(["", *demand["product"].unique()])
        is_last &= ~routes["origin"].isin(sites["site"][sites["role"] == "supplier"])
    return is_last.to_numpy()


def _with_stock(instance: Tables) -> pd.DataFrame:
    """Return ``site_items`` with the holding costs of the warehouses that can carry stock."""
    frames = instance.tables
    sites, offers = frames["sites"], frames["site_items"]
    if "period" not in frames["demand"] or "holding_cost" not in {*sites, *offers}:
        return offers
    costs = offers.reindex(columns=["holding_cost"])["holding_cost"]
    if "holding_cost" in sites:
        defaults = sites[sites["role"] == "warehouse"].set_index("site")["holding_cost"]
        costs = costs.fillna(offers["site"].map(defaults))
    return offers.assign(holding_cost=costs.mask(offers["site"].isin(self_supplied(instance))))


def _everything(instance: Tables) -> pd.DataFrame:
    """Let suppliers ship raw materials, plants what is made, and warehouses what is sold."""
    recipes, sold = instance.tables["bill_of_materials"], instance.tables["demand"]["product"]
    goods = {
        "supplier": recipes["material"][~recipes["material"].isin(recipes["product"])],
        "plant": pd.concat([sold, recipes["product"]]),
        "warehouse": sold,
    }
    by_role = pd.concat(
        pd.DataFrame({"role": role, "item": items.drop_duplicates()}).astype("str")
        for role, items in goods.items()
    )
    sites = instance.tables["sites"][["site", "role"]]
    size = merged_size(sites, by_role)
    require_size("sites", size, "pairs of a site and an item", "list what each ships in site_items")
    offers = sites.merge(by_role).drop(columns="role")
    return offers.assign(fixed_cost=0.0, max_quantity=np.nan, capacity_use=1.0)
