"""The tables, columns and setting that a timetable adds, and the faults that they can have."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from scnd_lib.core.faults import unknown_ids
from scnd_lib.core.schema import Column, Table
from scnd_lib.core.tables import rows

Frames = Mapping[str, pd.DataFrame]

STOPS = ("first_supplier", "second_supplier", "third_supplier")
#: The ``leg`` of a milk run in a plan's timetable.
MILK_RUN = "milk run"

FREQUENCY_STEP = Column(
    "frequency_step",
    "a lane's trucks a period are a multiple of this, and need not be full; if empty, all are full",
    "positive",
    may_be_empty=True,
    default=math.inf,
)
HOLDING_FACTOR = Column(
    "holding_factor",
    "with frequency_step: stock that waits here costs this multiple of holding_cost; empty is 0",
    "amount",
    may_be_empty=True,
    is_cost=True,
)
TRUCKS = Table(
    "trucks",
    (
        Column("truck", "the type's label"),
        Column("capacity", "the volume that it holds", "positive", unit="volume"),
        Column(
            "cost_factor",
            "a trip costs this multiple of the lane's truck_cost",
            "positive",
            is_cost=True,
            absent=1.0,
        ),
    ),
    key=("truck",),
    optional=True,
    meaning="With frequency_step: the types of truck, in place of the one of truck_capacity",
)
MILK_RUNS = Table(
    "milk_runs",
    (
        Column("milk_run", "the run's label"),
        Column(STOPS[0], "where the truck starts"),
        Column(STOPS[1], "where it calls next"),
        Column(STOPS[2], "where it calls last; empty for a run of two", may_be_empty=True),
        Column("destination", "a plant or a cross-dock", aliases=("to",)),
        Column("truck_cost", "the cost of one truck on the whole run", "amount", unit="money"),
        Column("transit_time", "periods that its goods travel", "amount", is_cost=True, absent=0.0),
        Column(
            "leg",
            "direct to a plant, or inbound to a cross-dock; if empty, the destination decides",
            choices=("direct", "inbound"),
            may_be_empty=True,
        ),
    ),
    key=("milk_run",),
    optional=True,
    meaning="With frequency_step: tours on which one truck may collect from several suppliers",
)
COLLECTED_BY = Column("milk_run", "the run that collects the flow, if any", may_be_empty=True)
TIMETABLE = Table(
    "timetable",
    (
        Column("leg", "the kind of lane", choices=("direct", "inbound", "outbound", MILK_RUN)),
        Column("origin", "where the lane starts; for a milk run, its label"),
        Column("destination", "where it ends"),
        Column("truck", "the type of truck; may be empty if there is only one", may_be_empty=True),
        Column("frequency", "trucks a period, f", "amount"),
    ),
    key=("leg", "origin", "destination"),
    optional=True,
    meaning="With frequency_step: each lane's trucks. A lane without a row gets its cheapest",
)


def number(settings: pd.DataFrame, name: str) -> float | None:
    """Return a setting's number; or None if it is not given, or was refused as it was read."""
    named = (value for setting, value in rows(settings, "name", "value") if setting == name)
    return next((float(value) for value in named if pd.notna(value)), None)


def step(settings: pd.DataFrame) -> float | None:
    """Return the ``frequency_step``, likewise."""
    return number(settings, FREQUENCY_STEP.name)


def with_legs(runs: pd.DataFrame, docks: pd.Series) -> pd.DataFrame:
    """Return the milk runs with each empty ``leg`` filled in."""
    implied = np.where(runs["destination"].isin(docks), "inbound", "direct")
    return runs.assign(leg=runs["leg"].mask(runs["leg"] == "", implied)).astype({"leg": "str"})


def holding_factors(crossdocks: pd.DataFrame) -> pd.Series:
    """Return each cross-dock's ``holding_factor``, which is 0 unless it is given."""
    return crossdocks.reindex(columns=[HOLDING_FACTOR.name])[HOLDING_FACTOR.name].fillna(0.0)


def faults(frames: Frames) -> Iterator[str]:
    """Yield the faults that span rows or tables."""
    runs, docks = frames["milk_runs"], frames["crossdocks"]["crossdock"]
    for row, *stops in runs[list(STOPS)].itertuples():
        if twice := [stop for n, stop in enumerate(stops) if stop and stop in stops[:n]]:
            yield f"milk_runs, row {row}: it calls at {twice[0]!r} twice; name each supplier once"
    ends = runs.loc[runs["leg"] == "inbound", "destination"]
    yield from unknown_ids("milk_runs", ends, "crossdocks", docks)
    if step(frames["settings"]):
        yield from _free_trucks(frames)


def _free_trucks(frames: Frames) -> Iterator[str]:
    """Free trucks to a plant that holds stock have no best frequency: more are always better."""
    lanes, runs = frames["lanes"], frames["milk_runs"]
    demand, products = frames["demand"], frames["products"]
    held = demand["product"].isin(products["product"][products["holding_cost"] > 0])
    flows = demand[held & (demand["quantity"] > 0)]
    free = [
        *(("lanes", lane, [lane.origin]) for lane in lanes[lanes["truck_cost"] == 0].itertuples()),
        *(
            ("milk_runs", run, [getattr(run, stop) for stop in STOPS])
            for run in runs[runs["truck_cost"] == 0].itertuples()
        ),
    ]
    for table, lane, origins in free:
        if lane.leg == "inbound":
            continue
        if lane.leg == "outbound":
            origins = [
                *_feeding(lanes, lane.origin, "origin"),
                *_feeding(runs, lane.origin, *STOPS),
            ]
        if (flows["supplier"].isin(origins) & (flows["plant"] == lane.destination)).any():
            yield (
                f"{table}, row {lane.Index}, column truck_cost: with frequency_step, free trucks "
                f"to {lane.destination!r} have no best frequency, as one more always lowers its "
                "stock; give them a cost above 0"
            )


def _feeding(lanes: pd.DataFrame, dock: str, *stops: str) -> list[str]:
    """Return the suppliers from which some lanes or milk runs lead to a cross-dock."""
    inbound = lanes[(lanes["leg"] == "inbound") & (lanes["destination"] == dock)]
    return inbound[list(stops)].to_numpy().ravel().tolist()


def doubts(frames: Frames) -> Iterator[str]:
    """Yield the milk runs that can have no effect."""
    runs, demand = frames["milk_runs"], frames["demand"]
    ends = runs.loc[runs["leg"] == "direct", "destination"]
    yield from unknown_ids("milk_runs", ends, "the plants of demand", demand["plant"])


def cautions(frames: Frames) -> Iterator[str]:
    """Yield a warning for each idle stop, idle setting, and extension that lacks its setting."""
    runs, suppliers = frames["milk_runs"], frames["demand"]["supplier"]
    for stop in STOPS:
        calls = runs[stop][runs[stop] != ""]
        for words in unknown_ids("milk_runs", calls, "the suppliers of demand", suppliers):
            yield f"{words}; nothing is collected there"
    if step(frames["settings"]):
        yield from _replaced_capacity(frames)
        return
    if FREQUENCY_STEP.name in set(frames["settings"]["name"]):
        yield "settings: frequency_step has no number, so trucks are full, as in the paper"
    given = {
        "trucks": len(frames["trucks"]),
        "milk_runs": len(runs),
        "crossdocks, column holding_factor": holding_factors(frames["crossdocks"]).any(),
    }
    for name in (name for name, present in given.items() if present):
        yield (
            f"{name}: it is not used, as the model is the paper's, with full trucks of "
            "truck_capacity; to use it, give frequency_step in settings, such as 1"
        )


def _replaced_capacity(frames: Frames) -> Iterator[str]:
    """A ``truck_capacity`` that only repeats the capacity of a listed type misleads nobody."""
    capacity, listed = number(frames["settings"], "truck_capacity"), frames["trucks"]["capacity"]
    if capacity and len(listed) and capacity not in listed.tolist():
        yield (
            "settings: truck_capacity has no effect, as the table trucks lists the types; "
            f"delete it, or add a truck that holds {capacity:g} there"
        )
