"""The faults of an instance that span rows or tables."""

from collections.abc import Iterator
from functools import cache

import pandas as pd

from scnd_lib.core.errors import suggestion
from scnd_lib.core.faults import fault, unknown_ids
from scnd_lib.core.tables import Tables, rows
from scnd_lib.papers.cordeau.vocabulary import DECISION, ROLES, ROUTE, Decision, decisions_of


def faults(instance: Tables) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    roles = dict(rows(instance.tables["sites"], "site", "role"))
    yield from _clashes(instance, roles)
    for name in ("routes", "lane_items", "lane_modes"):
        yield from _wrong_stages(name, instance.tables[name], roles)
    yield from _unknown_decisions(instance)
    yield from _bad_counts(instance)
    for column in ("destination", "item"):
        labels = instance.tables["single_sources"][column]
        yield from unknown_ids(
            "single_sources", labels, "routes", instance.tables["routes"][column]
        )


def doubts(instance: Tables) -> Iterator[str]:
    """Yield the labels that only one table knows."""
    routes, sites = instance.tables["routes"], instance.tables["sites"]["site"]
    ends = routes["destination"][~routes["destination"].isin(sites)]
    yield from unknown_ids("routes", ends, "demand", instance.tables["demand"]["customer"])
    yield from unknown_ids(
        "routes", routes["item"], "site_items", instance.tables["site_items"]["item"]
    )
    for name, own in ("lane_items", "item"), ("lane_modes", "mode"):
        for column in ("destination", own):
            yield from unknown_ids(name, instance.tables[name][column], "routes", routes[column])
    products = instance.tables["bill_of_materials"]["product"]
    yield from unknown_ids(
        "bill_of_materials", products, "site_items", instance.tables["site_items"]["item"]
    )


def _clashes(instance: Tables, roles: dict[str, str]) -> Iterator[str]:
    for row, customer in instance.tables["demand"]["customer"].drop_duplicates().items():
        if customer in roles:
            yield fault("demand", row, "customer", f"{customer!r} is a {roles[customer]} in sites")
    products = {
        *instance.tables["bill_of_materials"]["product"],
        *instance.tables["demand"]["product"],
    }
    for row, material in instance.tables["bill_of_materials"]["material"].drop_duplicates().items():
        if material in products:
            cause = f"{material!r} is also a product, and the model has one stage of production"
            yield fault("bill_of_materials", row, "material", cause)


def _wrong_stages(name: str, lanes: pd.DataFrame, roles: dict[str, str]) -> Iterator[str]:
    follows = dict(zip(ROLES, (*ROLES[1:], None), strict=True))
    hints = cache(lambda end: suggestion(end, roles))
    for row, (origin, end) in zip(lanes.index, rows(lanes, "origin", "destination"), strict=True):
        if origin in roles and roles.get(end) != (wanted := follows[roles[origin]]):
            found = f"is a {roles[end]}" if end in roles else f"is not in sites{hints(end)}"
            cause = f"a {roles[origin]} ships to a {wanted or 'customer'}, and {end!r} {found}"
            yield fault(name, row, "destination", cause, *["sites"] * (end not in roles))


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
    items = counts.loc[counts["item"] != "", "item"]
    yield from unknown_ids("counts", items, "site_items", instance.tables["site_items"]["item"])
    for row in counts.index[counts["at_least"] > counts["at_most"]]:
        yield fault("counts", row, "at_least", "it is above at_most")
