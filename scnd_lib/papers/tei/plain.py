"""Plain tables, written out: a row for each facility, and for every lane and product.

The check and the models both start from these rows, as they do from the reader's.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools
from scnd_lib.core.plain import rates
from scnd_lib.core.plain.atlas import Atlas
from scnd_lib.core.plain.columns import AS_CUSTOMER
from scnd_lib.core.plain.review import Review
from scnd_lib.core.reading.limits import require_size
from scnd_lib.core.tables import Tables, for_each
from scnd_lib.papers.tei.schema import STOCK_COSTS

TablesT = TypeVar("TablesT", bound=Tables)
#: The columns of ``sites`` that count to each of a site's facilities.
_DEFAULTS = ["unit_cost", *STOCK_COSTS]
#: The free plant that a model gives to a network of centres alone. No user's label has the space.
SOURCE = " source"


def with_centres(instance: TablesT) -> TablesT:
    """Take the sites for centres if all are plants, since they then serve the customers."""
    frames = instance.tables
    if {*frames["sites"]["kind"]} != {"plant"}:
        return instance
    for name, column in ("sites", "kind"), ("counts", "role"), ("rates", "origin_role"):
        if "centre" not in {*frames[name][column]}:
            frames[name] = frames[name].replace({column: {"plant": "centre"}})
    return replace(instance, **frames)


def listed_lanes(instance: Tables) -> pd.DataFrame:
    """Return the lanes that the user lists, each with its product, and with plain destinations."""
    frames = instance.tables
    lanes = _unqualified(instance)
    offers = _offers(instance)[["site", "product"]].rename(columns={"site": "origin"})
    known = lanes["origin"].isin(offers["origin"]).to_numpy()
    strangers = lanes.loc[~known, ["origin"]].merge(frames["demand"][["product"]][:1], "cross")
    offers = pd.concat([offers, strangers])  # their lanes stay, so that a typo is reported
    lanes = for_each(lanes, "product", offers, "origin", "destination", table="lanes")
    return lanes if len(frames["rates"]) else rates.unbarred(lanes)


def in_full(instance: TablesT) -> TablesT:
    """Return the instance with no rule left in it. Doing so twice changes nothing."""
    frames = instance.tables
    offers, lanes = facilities(instance), rates.unbarred(frames["lanes"])
    if "max_distance" in frames["demand"] and len(lanes):
        lanes = lanes[~(_is_last(instance, lanes) & rates.too_long(Atlas(instance), lanes))]
    if len(frames["rates"]):
        atlas = Atlas(instance)
        made = rates.labelled(atlas, _rated(instance, atlas), offers, "product")
        lanes = pd.concat([lanes, made]) if len(lanes) else made
    centres = frames["sites"]["site"][frames["sites"]["kind"] == "centre"]
    is_stocked = offers["site"].isin(centres)
    costs = {name: offers[name].mask(is_stocked & offers[name].isna(), 0.0) for name in STOCK_COSTS}
    frames["site_products"] = offers.assign(**costs)
    frames["sites"] = frames["sites"].drop(columns=_DEFAULTS, errors="ignore")
    frames["lanes"], frames["rates"] = lanes.reset_index(drop=True), frames["rates"][:0]
    return replace(instance, **frames)


def has_centres_alone(instance: Tables) -> bool:
    """Tell whether there is no plant, so that the centres have the goods to start with."""
    return {*instance.tables["sites"]["kind"]} == {"centre"}


def supplied(instance: TablesT) -> TablesT:
    """Add the ``SOURCE`` to an instance in full, if it has centres alone. No count includes it."""
    if not has_centres_alone(instance):
        return instance
    frames = instance.tables
    stocked = frames["site_products"][["site", "product"]]
    free = {"site": SOURCE, "fixed_cost": 0.0}
    added = {
        "sites": pd.DataFrame([free | {"kind": "plant"}]),
        "site_products": stocked[["product"]].drop_duplicates().assign(**free, unit_cost=0.0),
        "lanes": stocked.rename(columns={"site": "destination"}).assign(
            origin=SOURCE, unit_cost=0.0
        ),
    }
    for name, rows in added.items():
        frames[name] = pd.concat([frames[name], rows], ignore_index=True)
    frames["counts"] = counts = frames["counts"].copy()
    counts.loc[counts["role"] == "plant", ["at_least", "at_most"]] += 1
    return replace(instance, **frames)


def facilities(instance: Tables) -> pd.DataFrame:
    """Return ``site_products`` with the sites' defaults. A stock cost that none gives is NaN."""
    offers, sites = _offers(instance), instance.tables["sites"].set_index("site")
    if "unit_cost" in sites:
        handling = offers["site"].map(sites["unit_cost"]).fillna(0)
        offers = offers.assign(unit_cost=offers["unit_cost"] + handling)
    centres = sites[sites["kind"] == "centre"]
    for name in (each for each in STOCK_COSTS if each in sites):
        offers = offers.assign(**{name: offers[name].fillna(offers["site"].map(centres[name]))})
    return offers


def reviewed(instance: Tables) -> Review:
    """Work out the rates of an instance that is being read, for its faults and warnings."""
    frames, atlas = instance.tables, Atlas(instance)
    lanes, typed = _rated(instance, atlas), rates.unbarred(frames["lanes"])
    rates.require_room(atlas, lanes, _offers(instance), "product")
    frames["rates"] = frames["rates"][is_staged(frames["rates"])]
    usable, kinds = replace(instance, **frames), frames["sites"]["kind"]
    return Review(usable, atlas, kinds, lanes, typed, "lanes", _is_last(instance, typed))


def is_staged(given: pd.DataFrame) -> pd.Series:
    """Tell of each row of ``rates`` whether it leads to the next echelon, as all lanes must."""
    following = given["origin_role"].map({"plant": "centre", "centre": "customer"})
    return given["destination_role"] == following.astype("str")


def _rated(instance: Tables, atlas: Atlas) -> rates.Lanes:
    frames = instance.tables
    usable = frames["rates"][is_staged(frames["rates"])]
    return rates.rated(atlas, frames["sites"]["kind"], usable, frames["lanes"])


def _is_last(instance: Tables, lanes: pd.DataFrame) -> Bools:
    sites, customers = instance.tables["sites"], instance.tables["demand"]["customer"]
    from_centre = lanes["origin"].isin(sites["site"][sites["kind"] == "centre"])
    return (from_centre & lanes["destination"].isin(customers)).to_numpy()


def _offers(instance: Tables) -> pd.DataFrame:
    """Return ``site_products``, or else a free facility for each site and each product sold."""
    frames = instance.tables
    if len(frames["site_products"]):
        return frames["site_products"]
    sites, products = frames["sites"][["site"]], frames["demand"][["product"]].drop_duplicates()
    cure = "list what each site handles in site_products"
    require_size("sites", len(sites) * len(products), "pairs of a site and a product", cure)
    return sites.merge(products, "cross").assign(
        fixed_cost=0.0, capacity=np.nan, unit_cost=0.0, holding_cost=np.nan, order_cost=np.nan
    )


def _unqualified(instance: Tables) -> pd.DataFrame:
    """Read ``Lyon (warehouse)`` and ``Lyon (customer)`` as ``Lyon``, as the origin tells which."""
    frames = instance.tables
    lanes, sites, customers = frames["lanes"], frames["sites"], frames["demand"]["customer"]
    plants, centres = (sites["site"][sites["kind"] == kind] for kind in ("plant", "centre"))
    twins = {*centres} & {*customers}
    if not twins:
        return lanes
    known, ends = {*sites["site"], *customers}, lanes["destination"]
    for origins, suffix in (plants, " (warehouse)"), (centres, AS_CUSTOMER):
        meant = {label + suffix: label for label in twins if label + suffix not in known}
        ends = ends.mask(lanes["origin"].isin(origins) & ends.isin(meant), ends.map(meant))
    return lanes.assign(destination=ends)
