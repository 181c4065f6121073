"""The faults of an instance that span rows or tables."""

from collections.abc import Iterator

import pandas as pd

from scnd_lib.core.faults import fault, unknown_ids
from scnd_lib.core.tables import Tables


def faults(instance: Tables) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    sites, facilities, lanes = (
        instance.tables["sites"],
        instance.tables["site_products"],
        instance.tables["lanes"],
    )
    kinds = sites.set_index("site")["kind"]
    products = pd.concat(
        [facilities["product"], instance.tables["demand"]["product"]]
    ).drop_duplicates()
    yield from unknown_ids("lanes", lanes["product"], "site_products or demand", products)

    counts = instance.tables["counts"]
    for row in counts.index[counts["at_least"] > counts["at_most"]]:
        yield fault("counts", row, "at_least", "it is above at_most")

    kind = facilities["site"].map(kinds)
    for column in ("holding_cost", "order_cost"):
        for row in facilities.index[(kind == "centre") & facilities[column].isna()]:
            yield fault("site_products", row, column, "the cell is empty; write 0 for no cost")
        for row in facilities.index[(kind == "plant") & (facilities[column] > 0)]:
            yield fault("site_products", row, column, "a plant holds no stock; leave it empty")

    start, ends = lanes["origin"].map(kinds).to_numpy(), lanes["destination"]
    centres = sites.loc[sites["kind"] == "centre", "site"]
    yield from unknown_ids("lanes", ends[start == "plant"], "the centres of sites", centres)
    # A customer with no demand needs no row, so only a site is surely a wrong destination.
    inland = (
        (start == "centre")
        & ends.isin(kinds.index)
        & ~ends.isin(instance.tables["demand"]["customer"])
    )
    for row, label in ends[inland].drop_duplicates().items():
        cause = f"a centre ships to customers, not to {label!r}"
        yield fault("lanes", row, "destination", cause, "demand")


def doubts(instance: Tables) -> Iterator[str]:
    """Yield the lanes that end nowhere, and the products that only site_products knows."""
    named = pd.concat([instance.tables[name]["product"] for name in ("demand", "lanes")])
    products = instance.tables["site_products"]["product"]
    yield from unknown_ids("site_products", products, "demand or lanes", named)
    ends = instance.tables["lanes"]["destination"]
    ends = ends[~ends.isin(instance.tables["sites"]["site"])]
    yield from unknown_ids("lanes", ends, "demand", instance.tables["demand"]["customer"])
