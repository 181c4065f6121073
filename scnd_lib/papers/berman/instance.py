"""The tables of an inbound network, and of a plan for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from scnd_lib.core.schema import Column, Table
from scnd_lib.core.tables import Tables, unknown_ids

FLOW = ("supplier", "plant", "product")
_FLOW_COLUMNS = (
    Column("supplier", "where the flow starts, i"),
    Column("plant", "where it ends, j"),
    Column("product", "what it carries, p"),
)
_CASES = Path(__file__).with_name("cases")


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Flows to be routed, and the lanes and cross-docks that they may use."""

    settings: pd.DataFrame
    products: pd.DataFrame
    crossdocks: pd.DataFrame
    lanes: pd.DataFrame
    demand: pd.DataFrame

    schema = (
        Table(
            "settings",
            (
                Column("name", "the setting", choices=("truck_capacity",)),
                Column("value", "the volume that a truck holds, C", "positive"),
            ),
            key=("name",),
        ),
        Table(
            "products",
            (
                Column("product", "the product's label"),
                Column("unit_volume", "the volume of one unit, b", "positive"),
                Column("holding_cost", "the cost of holding one unit for a period, h", "amount"),
            ),
            key=("product",),
        ),
        Table(
            "crossdocks",
            (
                Column("crossdock", "the cross-dock's label"),
                Column("transfer_time", "periods between unloading and loading, T", "amount"),
            ),
            key=("crossdock",),
        ),
        Table(
            "lanes",
            (
                Column("leg", "the kind of lane", choices=("direct", "inbound", "outbound")),
                Column("origin", "a supplier; on an outbound lane, a cross-dock"),
                Column("destination", "a plant; on an inbound lane, a cross-dock"),
                Column("truck_cost", "the cost of one truckload, c", "amount"),
                Column("transit_time", "periods on the road, t", "amount"),
            ),
            key=("leg", "origin", "destination"),
        ),
        Table(
            "demand",
            (*_FLOW_COLUMNS, Column("quantity", "units a period, d; 0 is no flow", "amount")),
            key=FLOW,
        ),
    )

    @property
    def truck_capacity(self) -> float:
        """The paper's C."""
        return float(self.settings["value"].iloc[0])

    def faults(self) -> Iterator[str]:
        if self.settings.empty:
            yield "settings: no row gives truck_capacity"
        yield from unknown_ids(
            "demand", self.demand["product"], "products", self.products["product"]
        )
        for leg, end in (("inbound", "destination"), ("outbound", "origin")):
            docks = self.lanes.loc[self.lanes["leg"] == leg, end]
            yield from unknown_ids("lanes", docks, "crossdocks", self.crossdocks["crossdock"])


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The route of each flow."""

    routes: pd.DataFrame

    schema = (
        Table(
            "routes",
            (*_FLOW_COLUMNS, Column("crossdock", "k; empty for direct", may_be_empty=True)),
        ),
    )


def example(name: str) -> Instance:
    """Return one of the tiny networks that the chapter works through."""
    return Instance.example(_CASES, name)
