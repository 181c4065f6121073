"""The faults of an instance that span rows or tables."""

from collections.abc import Iterator

import pandas as pd

from scnd_lib.core.schema import fault
from scnd_lib.core.tables import unknown_ids
from scnd_lib.papers.tei.instance import SETTINGS, Instance


def faults(instance: Instance) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    for name in (name for name in SETTINGS if name not in set(instance.settings["name"])):
        yield f"settings: there is no row for {name}"
    sites, facilities, lanes = instance.sites, instance.site_products, instance.lanes
    kinds = sites.set_index("site")["kind"]
    yield from unknown_ids("site_products", facilities["site"], "sites", sites["site"])
    yield from unknown_ids("lanes", lanes["origin"], "sites", sites["site"])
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
        yield fault("lanes", row, "destination", f"a centre ships to customers, not to {label!r}")
