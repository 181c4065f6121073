"""The faults of an instance that span rows or tables."""

from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from scnd_lib.core.errors import suggestion
from scnd_lib.core.faults import fault, missing_row, unknown_ids
from scnd_lib.core.geography import DEGREES, located
from scnd_lib.core.reading.slips import folded
from scnd_lib.core.tables import Tables, rows
from scnd_lib.papers.cordeau import plain
from scnd_lib.papers.cordeau.vocabulary import (
    DECISION,
    PRODUCT,
    ROUTE,
    SHIPS_TO,
    Decision,
    decisions_of,
)


def faults(instance: Tables) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    full, frames = instance.in_full(), instance.tables
    is_bare = all(frames[name].empty for name in ("routes", "rates", "site_items"))
    is_bare &= "single_sourcing" not in {*frames["settings"]["name"]}  # a saved one must open
    if is_bare and frames["demand"]["quantity"].any():
        cause = "the table is missing or empty; give it, with origin, destination and unit_cost"
        yield missing_row("routes", f"{cause} or as a matrix, or else give rates")
    starts = frames["routes"]["origin"]
    is_placed = starts.empty or starts.isin(frames["sites"]["site"]).any()
    if not is_placed and starts.isin(frames["demand"]["customer"]).all():
        yield "routes: every origin is a customer; a matrix has the origins down its first column"
    yield from _ambiguous(instance)
    for name in ("routes", "lane_items", "lane_modes"):
        yield from _wrong_stages(name, instance)
    yield from _bad_recipes(instance)
    yield from _bad_rates(instance)
    yield from _unknown_decisions(full)
    yield from _bad_counts(full)
    yield from _minimums_on_circles(full)
    for column in ("destination", "item"):
        labels = full.tables["single_sources"][column]
        yield from unknown_ids("single_sources", labels, "routes", full.tables["routes"][column])


def doubts(instance: Tables) -> Iterator[str]:
    """Yield the labels that only one table knows, and the charges on no route."""
    frames, full = instance.tables, instance.in_full().tables
    twins = plain.namesakes(instance)
    places = [full["sites"]["site"], full["demand"]["customer"], frames["demand"]["customer"]]
    known = pd.concat([*places, pd.Series([f"{s} ({r})" for s, r in twins.items()], dtype="str")])
    for name in ("routes", "distances"):
        yield from unknown_ids(name, frames[name]["destination"], "demand", known)
    items, home = (
        full["site_items"]["item"],
        "site_items" if len(frames["site_items"]) else "demand",
    )
    roles = pd.concat([frames["sites"]["role"], pd.Series(["customer"])])
    for column in ("origin_role", "destination_role"):
        yield from unknown_ids("rates", frames["rates"][column], "the roles of sites", roles)
    named = frames["routes"]["item"]
    yield from unknown_ids("routes", named[(named != "").to_numpy()], home, items)
    yield from unknown_ids("bill_of_materials", frames["bill_of_materials"]["product"], home, items)
    for name, own in ("lane_items", "item"), ("lane_modes", "mode"):
        key, lanes = ["origin", "destination", own], full[name]
        for column in key[1:]:
            yield from unknown_ids(name, lanes[column], "routes", full["routes"][column])
            lanes = lanes[lanes[column].isin(full["routes"][column])]
        offered = set(rows(full["routes"], *key)) if len(lanes) else set()
        for row, (origin, end, label) in zip(lanes.index, rows(lanes, *key), strict=True):
            if (origin, end, label) not in offered:
                yield fault(name, row, own, f"routes has no {label!r} from {origin!r} to {end!r}")


def _ambiguous(instance: Tables) -> Iterator[str]:
    twins = plain.namesakes(instance)
    for name in plain.ADDRESSED if twins else ():
        frame = instance.tables[name]
        unsure = plain.destinations(instance, frame, twins).isna().to_numpy()
        for row, label in frame["destination"][unsure].drop_duplicates().items():
            cause = (
                f"{label!r} is both a {twins[label]} and a customer; write "
                f"'{label} ({twins[label]})' or '{label}{plain.AS_CUSTOMER}', or rename one of them"
            )
            yield fault(name, row, "destination", cause)


def _wrong_stages(name: str, instance: Tables) -> Iterator[str]:
    if instance.tables[name].empty:
        return
    frames, twins = instance.tables, plain.namesakes(instance)
    roles, lanes = dict(rows(frames["sites"], "site", "role")), frames[name]
    roles |= {f"{label} ({role})": role for label, role in twins.items()}
    customers, parts = set(frames["demand"]["customer"]), {*frames["bill_of_materials"]["material"]}
    customers |= {label + plain.AS_CUSTOMER for label in twins}
    parts |= {""} if parts else set()
    hints = cache(lambda end: suggestion(end, [*roles, *customers]))
    own = rows(lanes.reindex(columns=ROUTE, fill_value=""), *ROUTE[:3])
    for row, (origin, end, item) in zip(lanes.index, own, strict=True):
        start, goal = roles.get(origin), roles.get(end)
        if not start or (start != "supplier" and end in customers):
            continue
        if goal is None and start != "warehouse":
            cause = f"a {start} ships to a {SHIPS_TO[start][0]}, and {end!r} is not in sites"
            cause += " or demand" * (start == "plant") + hints(end)
            yield fault(name, row, "destination", cause, "sites", "demand")
        elif goal and goal not in SHIPS_TO[start]:
            cause = (
                f"a {start} ships to a {' or a '.join(SHIPS_TO[start])}, and {end!r} is a {goal}"
            )
            yield fault(name, row, "destination", cause, "demand")
        elif start == goal == "plant" and item not in parts:
            cause = f"{end!r} is a plant, and receives only what is in bill_of_materials"
            cure = "if it passes goods on, give it the role warehouse"
            yield fault(name, row, "destination", f"{cause}; {cure}", "demand", "bill_of_materials")


def _bad_recipes(instance: Tables) -> Iterator[str]:
    """A misspelt product would be made from nothing, and one that needs itself cannot be made."""
    frames = instance.tables
    recipes, sold = frames["bill_of_materials"], frames["demand"]["product"]
    known = {*frames["site_items"]["item"], *sold, *recipes["material"]}
    bare = {folded(each): each for each in sorted({*sold} - {*recipes["product"]})}
    for row, product in recipes["product"].drop_duplicates().items():
        if product not in known and (near := get_close_matches(folded(product), bare, 1, 0.9)):
            cause = (
                f"nothing needs {product!r}, and {bare[near[0]]!r} has no recipe; spell them alike"
            )
            yield fault("bill_of_materials", row, "product", cause, "demand", "site_items")
    for row, material in recipes["material"][_on_circles(recipes, "product", "material")].items():
        yield fault("bill_of_materials", row, "material", f"{material!r} is needed to make itself")
    named = {*frames["site_items"]["item"], *frames["routes"]["item"], *recipes["product"]} - {""}
    if {*sold} == {PRODUCT} and named and PRODUCT not in named:
        yield missing_row("demand", f"other tables name {min(named)!r}, so add a column product")


def _bad_rates(instance: Tables) -> Iterator[str]:
    frames, used = instance.tables, set()
    rates, demand = frames["rates"], frames["demand"]
    for row, (start, goal) in zip(rates.index, rows(rates, *rates.columns[:2]), strict=True):
        used |= {start, goal}
        if goal not in SHIPS_TO[start]:
            yield fault("rates", row, "destination_role", f"a {start} cannot ship to a {goal}")
    for axis in (each for each in DEGREES if each in demand):
        first = demand.groupby("customer")[axis].transform("first")
        for row in demand.index[demand[axis].notna() & (demand[axis] != first)]:
            yield fault("demand", row, axis, "an earlier row puts this customer elsewhere")
    known = {*frames["distances"]["origin"], *frames["distances"]["destination"]}
    for name, label in (("sites", "site"), ("demand", "customer")) if used else ():
        known |= {*located(frames[name], label).dropna().index}
        known |= {*frames["routes"]["origin"], *frames["routes"]["destination"]}
        rated = frames[name].reindex(columns=["role"], fill_value="customer")["role"].isin(used)
        for row, place in frames[name][label][rated].drop_duplicates().items():
            if place not in known:
                cause = f"rates needs the latitude and longitude of {place!r}, or its distances"
                yield fault(name, row, "latitude", cause, "distances", "routes")


def _minimums_on_circles(full: Tables) -> Iterator[str]:
    minimums, sites, routes = (full.tables[name] for name in ("minimums", "sites", "routes"))
    if len(minimums):
        stores = sites.loc[sites["role"] == "warehouse", "site"]
        lanes = routes[routes["origin"].isin(stores) & routes["destination"].isin(stores)]
        circled = lanes["origin"][_on_circles(lanes, "origin", "destination")]
        for row, site in minimums["site"][minimums["site"].isin(circled)].items():
            cause = f"goods could meet this minimum by leaving {site!r} and coming back to it"
            yield fault("minimums", row, "site", f"{cause}; delete it, or a lane of that circle")


def _on_circles(arcs: pd.DataFrame, start: str, end: str) -> np.ndarray:
    """Tell of each arc whether it lies on a circle."""
    if set(arcs[start]).isdisjoint(arcs[end]):
        return np.zeros(len(arcs), bool)
    codes, labels = pd.factorize(pd.concat([arcs[start], arcs[end]]))
    tails, heads = codes.reshape(2, -1)
    graph = sparse.csr_array((np.ones(len(arcs)), (tails, heads)), (len(labels) + 1,) * 2)
    parts = csgraph.connected_components(graph, connection="strong")[1]
    return parts[tails] == parts[heads]


def _unknown_decisions(instance: Tables) -> Iterator[str]:
    if instance.tables["forced"].empty and instance.tables["minimums"].empty:
        return
    known = {Decision(site) for site in instance.tables["sites"]["site"]}
    known |= {
        Decision(site, "", item)
        for site, item in rows(instance.tables["site_items"], "site", "item")
    }
    known |= {
        each
        for route in rows(instance.tables["routes"], *ROUTE)
        for each in decisions_of(*route)[2:]
    }
    homes = {"U": "sites", "V": "site_items", "Y": "routes", "Z": "routes"}
    for name in ("forced", "minimums"):
        frame = instance.tables[name]
        for row, decision in zip(
            frame.index, map(Decision._make, rows(frame, *DECISION)), strict=True
        ):
            if decision.kind is None:
                yield (
                    f"{name}, row {row}: give a site, alone or with an item; "
                    "or a site and a destination, with either an item or a mode"
                )
            elif decision not in known:
                yield f"{name}, row {row}: {decision} is not in {homes[decision.kind]}"


def _bad_counts(instance: Tables) -> Iterator[str]:
    counts = instance.tables["counts"]
    if counts.empty:
        return
    items = counts.loc[counts["item"] != "", "item"]
    yield from unknown_ids("counts", items, "site_items", instance.tables["site_items"]["item"])
    for row in counts.index[counts["at_least"] > counts["at_most"]]:
        yield fault("counts", row, "at_least", "it is above at_most")
