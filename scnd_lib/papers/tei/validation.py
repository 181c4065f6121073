"""The faults of an instance that span rows or tables."""

from collections.abc import Iterator

import pandas as pd

from scnd_lib.core.faults import fault, unknown_ids
from scnd_lib.papers.tei.instance import Instance


def faults(instance: Instance) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    sites, facilities, lanes = instance.sites, instance.site_products, instance.lanes
    kinds = sites.set_index("site")["kind"]
    products = pd.concat([facilities["product"], instance.demand["product"]]).drop_duplicates()
    yield from unknown_ids("lanes", lanes["product"], "site_products or demand", products)

    kind = facilities["site"].map(kinds)
    for column in ("holding_cost", "order_cost"):
        for row in facilities.index[(kind == "centre") & facilities[column].isna()]:
            yield fault("site_products", row, column, "the cell is empty; write 0 for no cost")
        for row in facilities.index[(kind == "plant") & (facilities[column] > 0)]:
            yield fault("site_products", row, column, "a plant holds no stock; leave it empty")

    start, ends = lanes["origin"].map(kinds), lanes["destination"]
    centres = sites.loc[sites["kind"] == "centre", "site"]
    yield from unknown_ids("lanes", ends[start == "plant"], "the centres of sites", centres)
    # A customer with no demand needs no row, so only a site is surely a wrong destination.
    inland = (start == "centre") & ends.isin(kinds.index) & ~ends.isin(instance.demand["customer"])
    for row, label in ends[inland].drop_duplicates().items():
        cause = f"a centre ships to customers, not to {label!r}"
        yield fault("lanes", row, "destination", cause, "demand")


def doubts(instance: Instance) -> Iterator[str]:
    """Yield the ends of lanes that are neither sites nor customers."""
    ends = instance.lanes["destination"]
    ends = ends[~ends.isin(instance.sites["site"])]
    yield from unknown_ids("lanes", ends, "demand", instance.demand["customer"])
