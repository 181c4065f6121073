"""The faults of an instance that span rows or tables, and what in it the model cannot use."""

from collections.abc import Iterator

import pandas as pd

from scnd_lib.core.faults import fault, missing_row, unknown_ids
from scnd_lib.core.plain.rates import unbarred
from scnd_lib.core.plain.review import Review, others, unlisted
from scnd_lib.core.reading.limits import require_size
from scnd_lib.core.tables import Tables, rows
from scnd_lib.papers.tei import plain
from scnd_lib.papers.tei.schema import SETTINGS, STOCK_COSTS


def faults(instance: Tables) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    frames = instance.tables
    _require_room(instance)
    is_bare = all(frames[name].empty for name in ("lanes", "rates", "site_products"))
    if is_bare and frames["demand"]["quantity"].any():
        cause = "the table is missing or empty; give it, with origin, destination and unit_cost"
        yield missing_row("lanes", f"{cause} or as a matrix, or else give rates")
    products = pd.concat([frames[name]["product"] for name in ("site_products", "demand")])
    named = frames["lanes"]["product"]
    yield from unknown_ids("lanes", named, "site_products or demand", products.drop_duplicates())
    yield from _bad_counts(frames["counts"])
    yield from _bad_stock(instance)
    yield from _wrong_ends(instance)


def doubts(instance: Tables) -> Iterator[str]:
    """Yield the lanes that end nowhere, and the products that only site_products knows."""
    named = pd.concat([instance.tables[name]["product"] for name in ("demand", "lanes")])
    products = instance.tables["site_products"]["product"]
    yield from unknown_ids("site_products", products, "demand or lanes", named)
    ends = unbarred(instance.tables["lanes"])["destination"]
    ends = ends[~ends.isin(instance.tables["sites"]["site"])]
    yield from unknown_ids("lanes", ends, "demand", instance.tables["demand"]["customer"])


def cautions(instance: Tables, review: Review) -> Iterator[str]:
    """Yield what a plain network has that this model cannot use, and what it lacks."""
    frames = instance.tables
    sites, rates = frames["sites"], frames["rates"]
    yield from review.cautions()
    skipped = rates[~plain.is_staged(rates)]
    for row, (start, end) in zip(skipped.index, rows(skipped, *rates.columns[:2]), strict=True):
        cause = f"it is not used, as this model has no lane from a {start} to a {end}"
        yield fault("rates", row, "destination_role", cause)
    yield from unlisted(sites, frames["site_products"], "site_products (site_items)", review.ships)
    for name in (each for each in STOCK_COSTS if each in sites):
        for row in sites.index[(sites["kind"] == "plant") & (sites[name] > 0)]:
            yield fault("sites", row, name, "it has no effect, as a plant holds no stock")
    stocked = _at_centres(instance)
    lacking = [name for name in STOCK_COSTS if len(stocked) and stocked[name].isna().all()]
    if "holding_cost" in lacking:
        yield "sites: no centre has a holding_cost, so stock costs nothing"
    elif lacking:
        yield "sites: no centre has an order_cost, so only the safety stock has a cost"


def _require_room(instance: Tables) -> None:
    """The models keep an array with a cell for every lane that there could be."""
    frames = instance.tables
    wanted, kinds = frames["demand"][frames["demand"]["quantity"] > 0], frames["sites"]["kind"]
    products, centres = wanted["product"].nunique(), int((kinds == "centre").sum())
    ends = wanted["customer"].nunique() + len(kinds) - centres
    what = f"flows, of {products:,} products between {centres:,} centres and {ends:,} other places"
    cure = "merge products that are alike, or customers that lie close together"
    require_size("demand", products * centres * ends, what, cure)


def _bad_counts(counts: pd.DataFrame) -> Iterator[str]:
    for row in counts.index[counts["at_least"] > counts["at_most"]]:
        yield fault("counts", row, "at_least", "it is above at_most")
    if "item" in counts:
        for row in counts.index[counts["item"] != ""]:
            cause = "this model counts only whole sites; delete the row, or use cordeau"
            yield fault("counts", row, "item", cause)


def _at_centres(instance: Tables) -> pd.DataFrame:
    """Return the facilities of the centres, with their sites' defaults."""
    sites, facilities = instance.tables["sites"], plain.facilities(instance)
    return facilities[facilities["site"].isin(sites["site"][sites["kind"] == "centre"])]


def _bad_stock(instance: Tables) -> Iterator[str]:
    """Plain tables may leave out a cost of stock altogether, but not at some centres alone."""
    frames, stocked = instance.tables, _at_centres(instance)
    sites, listed = frames["sites"], frames["site_products"]
    is_plain = listed[list(STOCK_COSTS)].isna().all(axis=None)
    at_plants = listed["site"].isin(sites["site"][sites["kind"] == "plant"])
    for name in STOCK_COSTS:
        for row in listed.index[at_plants & (listed[name] > 0)]:
            yield fault("site_products", row, name, "a plant holds no stock; leave it empty")
        blank = stocked[stocked[name].isna()]
        if is_plain and len(blank) == len(stocked):
            continue
        table, numbers = "site_products", blank.index
        if is_plain:
            table, numbers = "sites", sites.index[sites["site"].isin(blank["site"])]
        for row in numbers:
            yield fault(table, row, name, "the cell is empty; write 0 for no cost")
    if (stocked["holding_cost"] > 0).any():
        given = {*frames["settings"].dropna()["name"]}
        for name in (each for each in SETTINGS if each not in given):
            cause = f"no row gives {name}, which the safety stock needs; write 0 for none"
            yield missing_row("settings", cause)


def _wrong_ends(instance: Tables) -> Iterator[str]:
    frames = instance.tables
    kinds, lanes = frames["sites"].set_index("site")["kind"], unbarred(frames["lanes"])
    start, ends = lanes["origin"].map(kinds).to_numpy(), lanes["destination"]
    centres = kinds.index[kinds == "centre"].to_series()
    direct = (start == "plant") & ends.isin(frames["demand"]["customer"]) & ~ends.isin(centres)
    for row, label in ends[direct][:1].items():
        cause = (
            f"{label!r} is a customer, and not in the centres of sites{others(direct.sum(), 'row')}"
            ". A plant ships only to centres in this model; delete such lanes, or use cordeau"
        )
        yield fault("lanes", row, "destination", cause, "sites")
    supplied = ends[(start == "plant") & ~direct]
    yield from unknown_ids("lanes", supplied, "the centres of sites", centres)
    # A customer with no demand needs no row, so only a site is surely a wrong destination.
    inland = (start == "centre") & ends.isin(kinds.index) & ~ends.isin(frames["demand"]["customer"])
    for row, label in ends[inland].drop_duplicates().items():
        cause = f"a centre ships to customers, not to {label!r}"
        yield fault("lanes", row, "destination", cause, "demand")
