"""The faults of an instance that span rows or tables."""

import math
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from scnd_lib.core.errors import suggestion
from scnd_lib.core.faults import fault, missing_row, unknown_ids
from scnd_lib.core.plain.rates import unbarred
from scnd_lib.core.plain.review import Review
from scnd_lib.core.reading.limits import BLOCKS, require_size
from scnd_lib.core.reading.slips import folded
from scnd_lib.core.tables import Tables, rows
from scnd_lib.papers.cordeau import plain
from scnd_lib.papers.cordeau.varying import tables as varying
from scnd_lib.papers.cordeau.vocabulary import (
    DECISION,
    PRODUCT,
    ROUTE,
    SHIPS_TO,
    Decision,
    decisions_of,
)


def faults(instance: Tables, written: plain.Written | None = None) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    full, review = written or plain.written(instance)
    frames = instance.tables
    _require_room(full)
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
    yield from _bad_rates(frames["rates"])
    yield from review.faults()
    yield from _bad_service(instance, review)
    yield from _unknown_decisions(full)
    yield from _bad_counts(full)
    yield from _minimums_on_circles(full)
    for column in ("destination", "item"):
        labels = full.tables["single_sources"][column]
        yield from unknown_ids("single_sources", labels, "routes", full.tables["routes"][column])


def doubts(instance: Tables, written: plain.Written | None = None) -> Iterator[str]:
    """Yield the labels that only one table knows, and the charges on no route."""
    whole, review = written or plain.written(instance)
    frames, full = instance.tables, whole.tables
    twins = plain.namesakes(instance)
    places = [full["sites"]["site"], full["demand"]["customer"], frames["demand"]["customer"]]
    known = pd.concat([*places, pd.Series([f"{s} ({r})" for s, r in twins.items()], dtype="str")])
    yield from unknown_ids("routes", frames["routes"]["destination"], "demand", known)
    yield from review.doubts()
    items = full["site_items"]["item"]
    home = "site_items" if len(frames["site_items"]) else "demand"
    named = frames["routes"]["item"]
    yield from unknown_ids("routes", named[(named != "").to_numpy()], home, items)
    yield from unknown_ids("bill_of_materials", frames["bill_of_materials"]["product"], home, items)
    for name, kind in ("lane_items", "item"), ("lane_modes", "mode"):
        key, lanes = ["origin", "destination", kind], full[name]
        if lanes.empty:
            continue
        for column in key[1:]:
            yield from unknown_ids(name, lanes[column], "routes", full["routes"][column])
            lanes = lanes[lanes[column].isin(full["routes"][column])]
        offered = set(rows(full["routes"], *key)) if len(lanes) else set()
        for row, (origin, end, label) in zip(lanes.index, rows(lanes, *key), strict=True):
            if (origin, end, label) not in offered:
                yield fault(name, row, kind, f"routes has no {label!r} from {origin!r} to {end!r}")


def _ambiguous(instance: Tables) -> Iterator[str]:
    twins = plain.namesakes(instance)
    for name in plain.ADDRESSED if twins else ():
        frame = unbarred(instance.tables[name])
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
    roles, lanes = dict(rows(frames["sites"], "site", "role")), unbarred(frames[name])
    roles |= {f"{label} ({role})": role for label, role in twins.items()}
    customers, parts = set(frames["demand"]["customer"]), {*frames["bill_of_materials"]["material"]}
    customers |= {label + plain.AS_CUSTOMER for label in twins}
    parts |= {""} if parts else set()
    hints = cache(lambda end: suggestion(end, [*roles, *customers]))
    senders = [site for site, role in roles.items() if role != "supplier"]
    lanes = lanes[~(lanes["origin"].isin(senders) & lanes["destination"].isin(customers))]
    shipments = rows(lanes.reindex(columns=ROUTE, fill_value=""), *ROUTE[:3])
    for row, (origin, end, item) in zip(lanes.index, shipments, strict=True):
        start, goal = roles.get(origin), roles.get(end)
        if not start:
            continue
        if goal is None and start != "warehouse":
            cause = f"{end!r} is not in sites or demand"
            if start == "supplier":
                cause = f"a supplier ships to a plant, and {end!r} is not in sites"
            yield fault(name, row, "destination", cause + hints(end), "sites", "demand")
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
        near = [] if product in known else get_close_matches(folded(product), bare, 1, 0.9)
        if near:
            cause = (
                f"nothing needs {product!r}, and {bare[near[0]]!r} has no recipe; spell them alike"
            )
            yield fault("bill_of_materials", row, "product", cause, "demand", "site_items")
    for row, material in recipes["material"][_on_circles(recipes, "product", "material")].items():
        yield fault("bill_of_materials", row, "material", f"{material!r} is needed to make itself")
    named = {*frames["site_items"]["item"], *frames["routes"]["item"], *recipes["product"]} - {""}
    if {*sold} == {PRODUCT} and named and PRODUCT not in named:
        yield missing_row("demand", f"other tables name {min(named)!r}, so add a column product")


def _bad_rates(rates: pd.DataFrame) -> Iterator[str]:
    for row, (start, goal) in zip(rates.index, rows(rates, *rates.columns[:2]), strict=True):
        if goal not in SHIPS_TO[start]:
            yield fault("rates", row, "destination_role", f"a {start} cannot ship to a {goal}")


def _bad_service(instance: Tables, review: Review) -> Iterator[str]:
    if instance.setting("service_share") == 0:
        return
    if math.isinf(instance.setting("service_distance")):
        yield missing_row("settings", "service_share needs a service_distance")
    else:
        yield from review.unmeasured("service_share", review.atlas.customers)


def _require_room(full: Tables) -> None:
    """Refuse scenarios and periods that would repeat the network too often."""
    scenarios, periods = len(varying.probabilities(full)), varying.periods(full)
    blocks, cure = scenarios * periods, "use fewer scenarios, or longer periods"
    what = f"blocks ({periods:,} periods in each of {scenarios:,} scenarios)"
    require_size("demand", blocks, what, cure, BLOCKS)
    frames = full.tables
    needs = len(frames["site_items"]) + len(
        frames["demand"].drop_duplicates(["customer", "product"])
    )
    if blocks > 1:
        what = f"flows, one for each route in each of {blocks:,} scenarios and periods"
        require_size("demand", blocks * max(len(frames["routes"]), needs), what, cure)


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
    routes = instance.tables["routes"]
    ends = pd.concat([instance.tables[name]["destination"] for name in ("forced", "minimums")])
    for route in rows(routes[routes["destination"].isin(ends)], *ROUTE):
        known.update(decisions_of(*route)[2:])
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
