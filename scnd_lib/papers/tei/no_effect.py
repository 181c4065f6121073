"""What a user typed that can have no effect, since a term of the stock's cost is a product."""

from collections.abc import Iterator

import pandas as pd

from scnd_lib.core.faults import fault
from scnd_lib.core.plain.review import idle_counts
from scnd_lib.core.tables import Tables
from scnd_lib.papers.tei import plain
from scnd_lib.papers.tei.schema import SETTINGS, STOCK_COSTS


def cautions(instance: Tables) -> Iterator[str]:
    """Yield a warning for each such setting, cost and count."""
    sites, facilities = instance.tables["sites"], plain.facilities(instance)
    stocked = facilities[facilities["site"].isin(sites["site"][sites["kind"] == "centre"])]
    holds, orders = (stocked[name] > 0 for name in STOCK_COSTS)
    given = [name for name in SETTINGS if instance.setting(name)]
    zero = [name for name in SETTINGS if name not in given]
    if zero or not holds.any():
        cause = f"{zero[0]} is 0" if holds.any() else "no centre has a holding_cost above 0"
        yield from _idle_settings(instance.tables["settings"], given, cause)
    cause = "its holding_cost is 0, so it may order as seldom as it likes"
    yield from _idle_cost(instance, stocked[orders & ~holds], "order_cost", cause)
    if zero:
        cause = f"its order_cost and the {zero[0]} are 0, so it keeps no stock"
        yield from _idle_cost(instance, stocked[holds & ~orders], "holding_cost", cause)
    yield from idle_counts(instance.tables["counts"], sites["kind"])


def _idle_settings(settings: pd.DataFrame, names: list[str], cause: str) -> Iterator[str]:
    if names:
        verb = "has" if len(names) == 1 else "have"
        row = settings.index[settings["name"].isin(names)][0]
        words = f"{' and '.join(names)} {verb} no effect, as {cause}"
        yield fault("settings", row, "value", f"{words}: the safety stock costs nothing")


def _idle_cost(instance: Tables, idle: pd.DataFrame, column: str, cause: str) -> Iterator[str]:
    """Name each cell that gives such a facility its cost: its own, or else its site's."""
    listed, sites = instance.tables["site_products"], instance.tables["sites"]
    typed = listed.index[listed[column].notna()].intersection(idle.index)
    by_default = sites["site"].isin(idle["site"].drop(typed))
    for table, numbers in (("site_products", typed), ("sites", sites.index[by_default])):
        for row in numbers:
            yield fault(table, row, column, f"it has no effect at this centre, as {cause}")
