"""The tables of an inbound network, and of a plan for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.faults import unknown_ids
from scnd_lib.core.geography import COORDINATES, DISTANCE_UNIT
from scnd_lib.core.schema import Column, Table, settings_table
from scnd_lib.core.tables import Tables, no_rows
from scnd_lib.papers.berman.timetable import tables as extension

FLOW = ("supplier", "plant", "product")
_FLOW_COLUMNS = (
    Column("supplier", "where the flow starts, i"),
    Column("plant", "where it ends, j"),
    Column("product", "what it carries, p", listed_in="products", absent="goods"),
)
_CASES = Path(__file__).with_name("cases")
_LOCATIONS = Table(
    "locations",
    (Column("site", "a supplier, a cross-dock or a plant"), *COORDINATES),
    key=("site",),
    optional=True,
    meaning="If every site has a row, the picture is a map",
)


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Flows to be routed, and the lanes and cross-docks that they may use."""

    settings: pd.DataFrame
    products: pd.DataFrame
    crossdocks: pd.DataFrame
    lanes: pd.DataFrame
    demand: pd.DataFrame
    locations: pd.DataFrame = no_rows(_LOCATIONS)
    trucks: pd.DataFrame = no_rows(extension.TRUCKS)
    milk_runs: pd.DataFrame = no_rows(extension.MILK_RUNS)

    is_instance = True
    schema = (
        settings_table(
            Column("truck_capacity", "the volume that a truck holds, C", "positive", unit="volume"),
            DISTANCE_UNIT,
            extension.FREQUENCY_STEP,
        ),
        Table(
            "products",
            (
                Column("product", "the product's label", absent="goods"),
                Column(
                    "unit_volume",
                    "the volume of one unit, b",
                    "positive",
                    unit="volume/quantity",
                    absent=1.0,
                ),
                Column(
                    "holding_cost",
                    "the cost of holding one unit for a period, h",
                    "amount",
                    unit="money/quantity",
                ),
            ),
            key=("product",),
            meaning="What is shipped",
        ),
        Table(
            "crossdocks",
            (
                Column("crossdock", "the cross-dock's label"),
                Column(
                    "transfer_time",
                    "periods between unloading and loading, T",
                    "amount",
                    is_cost=True,
                    absent=0.0,
                ),
            ),
            key=("crossdock",),
            optional=True,
            hashed=True,
            meaning="Where flows may change trucks",
            extras=(extension.HOLDING_FACTOR,),
        ),
        Table(
            "lanes",
            (
                Column(
                    "leg",
                    "the kind of lane; if empty, its ends decide",
                    "id",
                    ("direct", "inbound", "outbound"),
                    True,
                ),
                Column(
                    "origin", "a supplier; on an outbound lane, a cross-dock", aliases=("from",)
                ),
                Column("destination", "a plant; on an inbound lane, a cross-dock", aliases=("to",)),
                Column("truck_cost", "the cost of one truckload, c", "amount", unit="money"),
                Column(
                    "transit_time", "periods on the road, t", "amount", is_cost=True, absent=0.0
                ),
            ),
            key=("leg", "origin", "destination"),
            meaning="Where trucks may go. A lane that is not listed cannot be used",
            matrix=("origin", "destination", "truck_cost"),
        ),
        Table(
            "demand",
            (
                *_FLOW_COLUMNS,
                Column("quantity", "units a period, d; 0 is no flow", "amount", unit="quantity"),
            ),
            key=FLOW,
            meaning="The flows. Each takes one route",
        ),
        _LOCATIONS,
        extension.TRUCKS,
        extension.MILK_RUNS,
    )

    @property
    def truck_capacity(self) -> float:
        """The paper's C."""
        return self.setting("truck_capacity")

    @property
    def frequency_step(self) -> float | None:
        """The step of a timetable's frequencies; None in the paper's model."""
        return extension.step(self.settings)

    def completed(self) -> Self:
        runs, own = self.milk_runs, self._with_legs()
        if (runs["leg"] != "").all():
            return own
        return replace(own, milk_runs=extension.with_legs(runs, self.crossdocks["crossdock"]))

    def _with_legs(self) -> Self:
        lanes, docks = self.lanes, self.crossdocks["crossdock"]
        if not (blank := (lanes["leg"] == "").to_numpy()).any():
            return self
        start, end = (lanes[name].isin(docks).to_numpy() for name in ("origin", "destination"))
        legs = np.select([~blank, start, end], [lanes["leg"], "outbound", "inbound"], "direct")
        lanes = lanes.assign(leg=legs).astype({"leg": "str"})
        return replace(
            self,
            lanes=lanes[~(blank & (lanes["origin"] == lanes["destination"]).to_numpy() & start)],
        )

    def forcing(self, site: str, is_open: bool) -> tuple[Self, float]:
        require_choice("cross-dock", site, self.crossdocks["crossdock"])
        if is_open:
            raise InputError("a cross-dock has no fixed cost, so it is always open; it can be shut")
        lanes = self.lanes
        dock = lanes["destination"].where(lanes["leg"] == "inbound", lanes["origin"])
        lanes, runs = lanes[(lanes["leg"] == "direct") | (dock != site)], self.milk_runs
        runs = runs[(runs["leg"] == "direct") | (runs["destination"] != site)]
        return replace(self, lanes=lanes, milk_runs=runs), 0.0

    def faults(self) -> Iterator[str]:
        for row in self.lanes.index[self.lanes.duplicated(["leg", "origin", "destination"])]:
            yield f"lanes, row {row}: an earlier row has this lane; delete one of them"
        for leg, end in (("inbound", "destination"), ("outbound", "origin")):
            docks = self.lanes.loc[self.lanes["leg"] == leg, end]
            yield from unknown_ids("lanes", docks, "crossdocks", self.crossdocks["crossdock"])
        yield from extension.faults(self.tables)

    def doubts(self) -> Iterator[str]:
        for other, end, role in (
            ("outbound", "origin", "supplier"),
            ("inbound", "destination", "plant"),
        ):
            sites = self.lanes.loc[self.lanes["leg"] != other, end]
            yield from unknown_ids("lanes", sites, f"the {role}s of demand", self.demand[role])
        known = pd.concat(
            [self.demand["supplier"], self.demand["plant"], self.crossdocks["crossdock"]]
        )
        yield from unknown_ids("locations", self.locations["site"], "demand or crossdocks", known)
        yield from extension.doubts(self.tables)

    def cautions(self) -> Iterator[str]:
        yield from extension.cautions(self.tables)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The route of each flow and, with ``frequency_step``, the trucks of each lane."""

    routes: pd.DataFrame
    timetable: pd.DataFrame = no_rows(extension.TIMETABLE)

    schema = (
        Table(
            "routes",
            (
                *_FLOW_COLUMNS,
                Column("crossdock", "k; empty for direct", may_be_empty=True, needed=True),
            ),
            meaning="One row for each flow",
            extras=(extension.COLLECTED_BY,),
        ),
        extension.TIMETABLE,
    )


def example(name: str) -> Instance:
    """Return one of the tiny networks that the chapter works through."""
    return Instance.example(_CASES, name)
