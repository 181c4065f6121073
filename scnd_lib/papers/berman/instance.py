"""The tables of an inbound network, and of a plan for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.faults import fault, missing_row, unknown_ids
from scnd_lib.core.geography import COORDINATES, DISTANCE_UNIT
from scnd_lib.core.schema import Column, Table, settings_table
from scnd_lib.core.tables import Tables, no_rows
from scnd_lib.papers.berman import extras

Flow = tuple[str, str, str]  # a supplier, a plant and a product
Lane = tuple[str, str, str]  # a leg, an origin and a destination

FLOW = ("supplier", "plant", "product")
_FLOW_COLUMNS = (
    Column("supplier", "where the flow starts, i"),
    Column("plant", "where it ends, j"),
    Column("product", "what it carries, p", listed_in="products", absent="goods"),
)
_TRUCK_CAPACITY = Column(
    "truck_capacity",
    "the volume that a truck holds, C; needed unless frequency_step and trucks are given",
    "positive",
    may_be_empty=True,
    unit="volume",
)
_SETTINGS = settings_table(_TRUCK_CAPACITY, DISTANCE_UNIT, extras.FREQUENCY_STEP)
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
    """Flows to be routed, and the lanes and cross-docks that they may use.

    Parameters
    ----------
    settings : pandas.DataFrame
        The ``truck_capacity``, and perhaps a timetable's ``frequency_step``.
    products : pandas.DataFrame
        Each product's volume and holding cost.
    crossdocks : pandas.DataFrame
        Where flows may change trucks.
    lanes : pandas.DataFrame
        Where trucks may go, at what cost and in what time.
    demand : pandas.DataFrame
        The flows.
    locations : pandas.DataFrame, optional
        The sites' coordinates, for maps.
    trucks, milk_runs : pandas.DataFrame, optional
        A timetable's types of truck, and its tours that collect from several suppliers.
    """

    settings: pd.DataFrame
    products: pd.DataFrame
    crossdocks: pd.DataFrame
    lanes: pd.DataFrame
    demand: pd.DataFrame
    locations: pd.DataFrame = no_rows(_LOCATIONS)
    trucks: pd.DataFrame = no_rows(extras.TRUCKS)
    milk_runs: pd.DataFrame = no_rows(extras.MILK_RUNS)

    is_instance = True
    schema = (
        replace(_SETTINGS, optional=False),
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
            extras=(extras.HOLDING_FACTOR,),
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
        extras.TRUCKS,
        extras.MILK_RUNS,
    )

    @property
    def truck_capacity(self) -> float:
        """The paper's C. It may be None on a timetable that lists its ``trucks``."""
        return self.setting("truck_capacity")

    @property
    def frequency_step(self) -> float | None:
        """The step of a timetable's frequencies; None in the paper's model."""
        return extras.step(self.settings)

    def completed(self) -> Self:
        lanes, runs, docks = self.lanes, self.milk_runs, self.crossdocks["crossdock"]
        if (lanes["leg"] == "").any():
            lanes = _with_legs(lanes, docks)
        if (runs["leg"] == "").any():
            runs = extras.with_legs(runs, docks)
        return replace(self, lanes=lanes, milk_runs=runs)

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
        yield from self._missing_capacity()
        yield from extras.faults(self.tables)

    def _missing_capacity(self) -> Iterator[str]:
        """The table ``trucks`` stands in for ``truck_capacity``, but only on a timetable."""
        has_types = not self.trucks.empty
        if extras.number(self.settings, "truck_capacity") or (has_types and self.frequency_step):
            return
        cure = "; trucks replaces it only with a frequency_step, such as 1" if has_types else ""
        named = self.settings.index[self.settings["name"] == "truck_capacity"]
        if named.empty:
            yield missing_row("settings", f"no row gives truck_capacity{cure}")
        else:
            yield fault("settings", named[0], "value", f"truck_capacity needs a number{cure}")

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
        yield from extras.doubts(self.tables)

    def cautions(self) -> Iterator[str]:
        if self.setting("distance_unit") != DISTANCE_UNIT.default and self.locations.empty:
            yield "settings: distance_unit has no effect, as there is no table locations"
        yield from extras.cautions(self.tables)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The route of each flow and, with ``frequency_step``, the trucks of each lane.

    Parameters
    ----------
    routes : pandas.DataFrame
        Each flow's cross-dock, which is empty if it goes directly, and perhaps its milk run.
    timetable : pandas.DataFrame, optional
        Each lane's type of truck and frequency. A lane without a row runs its cheapest service.
    """

    routes: pd.DataFrame
    timetable: pd.DataFrame = no_rows(extras.TIMETABLE)

    schema = (
        Table(
            "routes",
            (
                *_FLOW_COLUMNS,
                Column("crossdock", "k; empty for direct", may_be_empty=True, needed=True),
            ),
            meaning="One row for each flow",
            extras=(extras.COLLECTED_BY,),
        ),
        extras.TIMETABLE,
    )


def example(name: str) -> Instance:
    """Return a realistic example, or one of the tiny networks that the chapter works through.

    Parameters
    ----------
    name : str
        Such as "car-parts" or "duality-gap". An unknown name is refused with the list.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from scnd_lib import berman
    >>> list(berman.example("car-parts").demand)
    ['supplier', 'plant', 'product', 'quantity']
    """
    return Instance.example(_CASES, name)


def path(flow: Flow, dock: str, milk_run: str = "") -> tuple[Lane, ...]:
    """Return the lanes of a flow through a cross-dock, or directly if that is empty."""
    supplier, plant, _ = flow
    first = (extras.MILK_RUN, milk_run) if milk_run else ("inbound" if dock else "direct", supplier)
    return ((*first, dock), ("outbound", dock, plant)) if dock else ((*first, plant),)


def _with_legs(lanes: pd.DataFrame, docks: pd.Series) -> pd.DataFrame:
    """Fill in each empty ``leg``. A matrix's lane from a cross-dock to itself is dropped."""
    blank = (lanes["leg"] == "").to_numpy()
    from_dock, to_dock = (lanes[end].isin(docks).to_numpy() for end in ("origin", "destination"))
    legs = np.select([~blank, from_dock, to_dock], [lanes["leg"], "outbound", "inbound"], "direct")
    is_loop = (lanes["origin"] == lanes["destination"]).to_numpy()
    return lanes.assign(leg=legs).astype({"leg": "str"})[~(blank & from_dock & is_loop)]
