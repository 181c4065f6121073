"""Plain tables, written out: what each site may ship, and a row for every route and item.

The check and the models both start from these rows, as they do from the reader's.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats
from scnd_lib.core.geography import great_circle, located
from scnd_lib.core.tables import Tables, for_each, listed, rows
from scnd_lib.papers.cordeau.vocabulary import MODE

TablesT = TypeVar("TablesT", bound=Tables)
#: The tables that name destinations.
ADDRESSED = ("routes", "lane_items", "lane_modes", "forced", "minimums", "single_sources")
AS_CUSTOMER = " (customer)"


def in_full(instance: TablesT) -> TablesT:
    """Return the instance with no rule left in it. Doing so twice changes nothing."""
    frames, twins = instance.tables, namesakes(instance)
    sites, demand = frames["sites"], frames["demand"]
    if twins:
        for name in ADDRESSED:
            ends = destinations(instance, frames[name], twins)
            frames[name] = frames[name].assign(destination=ends.fillna(frames[name]["destination"]))
        own = demand["customer"]
        frames["demand"] = demand.assign(customer=own.mask(own.isin(twins), own + AS_CUSTOMER))
    if frames["site_items"].empty:
        frames["site_items"] = _everything(instance)
    routes = frames["routes"]
    if len(frames["rates"]):
        routes = pd.concat([routes, _rated(replace(instance, **frames))], ignore_index=True)
        frames["rates"] = frames["rates"][:0]
    if "" in listed(routes["item"]):
        offers = frames["site_items"][["site", "item"]].rename(columns={"site": "origin"})
        routes = for_each(routes, "item", offers, "origin", "destination", "mode")
    loops = np.asarray(routes["origin"]) == np.asarray(routes["destination"])
    if loops.any():  # as on a matrix's diagonal
        stores = sites.loc[sites["role"] == "warehouse", "site"]
        routes = routes[~(loops & routes["origin"].isin(stores).to_numpy())]
    if "unit_cost" in sites:
        handling = routes["origin"].map(sites.set_index("site")["unit_cost"].fillna(0))
        routes = routes.assign(unit_cost=routes["unit_cost"].to_numpy() + handling.to_numpy(float))
        frames["sites"] = sites.drop(columns="unit_cost")
    frames["routes"] = routes.reset_index(drop=True)
    return replace(instance, **frames)


def namesakes(instance: Tables) -> dict[str, str]:
    """Return the role of each site that has a customer's label, and could receive the same goods.

    Such a customer is called ``label (customer)`` from here on.
    """
    frames = instance.tables
    roles = dict(rows(frames["sites"], "site", "role"))
    materials = set(listed(frames["bill_of_materials"]["material"]))
    return {
        customer: role
        for customer, product in rows(frames["demand"], "customer", "product")
        if (role := roles.get(customer)) == "warehouse"
        or (role == "plant" and product in materials)
    }


def destinations(instance: Tables, frame: pd.DataFrame, twins: dict[str, str]) -> pd.Series:
    """Return what each row's destination means, or NaN where it could be a site or a customer."""
    ends, start = frame["destination"], frame.get("origin", frame.get("site"))
    start = ends.map(lambda _: "") if start is None else start
    sender = start.map(instance.tables["sites"].set_index("site")["role"])
    role = ends.map(twins)
    to_customer = (sender == "warehouse") & ((role == "plant") | (start == ends))
    meant = ends.mask(role.notna() & (sender != "supplier")).mask(
        role.notna() & to_customer, ends + AS_CUSTOMER
    )
    return meant.replace({f"{label} ({own})": label for label, own in twins.items()})


def customer_places(instance: Tables) -> pd.DataFrame:
    """Return the customers' coordinates. One that has none is at the site with its label."""
    places, sites = located(instance.tables["demand"], "customer"), instance.tables["sites"]
    namesake = located(sites, "site").reindex(places.index.str.removesuffix(AS_CUSTOMER))
    return places.fillna(namesake.set_axis(places.index))


def lengths(instance: Tables, origins: pd.Series, ends: pd.Series) -> Floats:
    """Return the distances of some lanes, with the circuity, or NaN where none is known."""
    frames, sites = instance.tables, located(instance.tables["sites"], "site")
    places = customer_places(instance).combine_first(sites)
    known = great_circle(sites.reindex(origins), places.reindex(ends))
    known /= instance.setting("distance_unit")
    typed = frames["distances"].set_index(["origin", "destination"])["distance"]
    for names in (ends.str.removesuffix(AS_CUSTOMER), ends) if len(typed) else ():
        given = typed.reindex(pd.MultiIndex.from_arrays([origins, names])).to_numpy(float)
        known = np.where(np.isnan(given), known, given)
    return instance.setting("circuity") * known


def _everything(instance: Tables) -> pd.DataFrame:
    """Let suppliers ship raw materials, plants what is made, and warehouses what is sold."""
    recipes, sold = instance.tables["bill_of_materials"], instance.tables["demand"]["product"]
    goods = {
        "supplier": recipes["material"][~recipes["material"].isin(recipes["product"])],
        "plant": pd.concat([sold, recipes["product"]]),
        "warehouse": sold,
    }
    offers = pd.concat(
        pd.DataFrame({"role": role, "item": items.drop_duplicates()}).astype("str")
        for role, items in goods.items()
    )
    own = instance.tables["sites"][["site", "role"]].merge(offers).drop(columns="role")
    return own.assign(fixed_cost=0.0, max_quantity=np.nan, capacity_use=1.0)


def _rated(instance: Tables) -> pd.DataFrame:
    """Return the routes that ``rates`` gives to the pairs that ``routes`` does not list."""
    frames, pair = instance.tables, ["origin", "destination"]
    sites = frames["sites"][["site", "role"]]
    customers = pd.DataFrame({"site": frames["demand"]["customer"].unique(), "role": "customer"})
    starts = sites.set_axis(["origin", "origin_role"], axis=1)
    ends = pd.concat([sites, customers]).set_axis(["destination", "destination_role"], axis=1)
    lanes = starts.merge(frames["rates"]).merge(ends.astype("str"))
    typed = pd.MultiIndex.from_frame(frames["routes"][pair])
    lanes = lanes[~pd.MultiIndex.from_frame(lanes[pair]).isin(typed)]
    lanes["distance"] = lengths(instance, lanes["origin"], lanes["destination"])
    lanes = lanes[lanes["distance"] <= lanes["max_distance"].fillna(np.inf) * (1 + 1e-12)]
    lanes["unit_cost"] = lanes["distance"] * lanes["cost_per_unit_distance"]
    if "base_cost" in lanes:
        lanes["unit_cost"] += lanes["base_cost"].fillna(0)
    lanes = lanes.sort_values("unit_cost", kind="stable").drop_duplicates(pair).sort_index()
    return lanes.assign(item="", mode=MODE, mode_capacity_use=1.0)[frames["routes"].columns]
