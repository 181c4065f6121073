"""The tables and columns for scenarios and periods, and their faults."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd
from pandas.api.types import is_numeric_dtype

from scnd_lib.core.faults import fault, missing_row, unknown_ids
from scnd_lib.core.periods import calendar
from scnd_lib.core.schema import ROUNDING, Column, Table, plain
from scnd_lib.core.tables import Tables, for_each

TablesT = TypeVar("TablesT", bound=Tables)

#: Every period up to the last has flows. A greater number is a year, or another label.
MOST_PERIODS = 1000

SCENARIOS = Table(
    "scenarios",
    (
        Column("scenario", "the label of one outcome of the demand"),
        Column("probability", "they sum to 1, as 0.25, 25% or 1/4", "amount", most=1, is_part=True),
    ),
    key=("scenario",),
    optional=True,
    meaning="One design must serve each. Variable costs are then expected values",
)
_PERIOD = Column(
    "period",
    "a whole number from 1; or else a year, a quarter, a month, a week or a date",
    "count",
    least=1,
    most=MOST_PERIODS,
    absent=1.0,
    is_period=True,
)
OF_DEMAND = (
    Column("scenario", "empty for each one that has no row of its own", may_be_empty=True),
    _PERIOD,
)
OF_FLOWS = (Column("scenario", "if the instance has scenarios", may_be_empty=True), _PERIOD)
HOLDING_COST = Column(
    "holding_cost",
    "for a unit that a warehouse carries to the next period; empty if it carries none",
    "amount",
    may_be_empty=True,
    unit="money/quantity",
)


def axes(instance: Tables) -> list[str]:
    """Return those of "scenario" and "period" by which the demand varies."""
    frames = instance.tables
    given = {"scenario": len(frames["scenarios"]), "period": "period" in frames["demand"]}
    return [name for name, varies in given.items() if varies]


def periods(instance: Tables) -> int:
    """Return the number of the last period that the demand names."""
    return len(period_labels(instance))


def period_labels(instance: Tables) -> Sequence[str] | range:
    """Return what the user calls each period, in order of time."""
    demand = instance.tables["demand"]
    if "period" not in demand or demand.empty:
        return range(1, 2)
    if is_numeric_dtype(demand["period"]):
        return range(1, int(demand["period"].max()) + 1)
    return calendar(tuple(demand["period"].unique())).labels


def numbered(instance: Tables, frame: pd.DataFrame) -> pd.DataFrame:
    """Count the periods of demands or flows from 1. One that the instance lacks becomes NaN."""
    if "period" not in frame:
        return frame
    labels = period_labels(instance)
    if isinstance(labels, range) and is_numeric_dtype(frame["period"]):
        return frame
    numbers = {str(label): number for number, label in enumerate(labels, 1)}
    given = {label: numbers.get(plain(label)) for label in frame["period"].unique()}
    return frame.assign(period=frame["period"].map(given).astype(float))


def labelled(labels: Sequence[str] | range, frame: pd.DataFrame) -> pd.DataFrame:
    """Undo ``numbered``, given the ``period_labels``."""
    if "period" not in frame or isinstance(labels, range):
        return frame
    return frame.assign(period=frame["period"].map(dict(enumerate(labels, 1))).astype("str"))


def probabilities(instance: Tables) -> pd.Series:
    """Return each scenario's probability. Without the table there is one, with an empty label."""
    given = instance.tables["scenarios"].set_index("scenario")["probability"]
    return given if len(given) else pd.Series([1.0], pd.Index([""], dtype="str"))


def placed(frame: pd.DataFrame) -> pd.DataFrame:
    """Give demands or flows both a scenario and a period, where the table has left one out."""
    return frame.assign(**{c.name: c.blank for c in OF_DEMAND if c.name not in frame})


def where(instance: Tables, scenario: str, period: float, labels: Sequence[object] = ()) -> str:
    """Name a block, for a message. To name many, pass the ``period_labels``."""
    label = (labels or period_labels(instance))[int(period) - 1]
    words = {"scenario": f"scenario {scenario!r}", "period": f"period {label}"}
    return ", ".join(words[name] for name in axes(instance))


def in_full(instance: TablesT) -> TablesT:
    """Repeat each demand without a scenario, for each scenario that has no row in its place."""
    scenarios, demand = instance.tables["scenarios"], instance.tables["demand"]
    if scenarios.empty:
        return instance
    key = [name for name in ("customer", "product", "period") if name in demand]
    if "scenario" not in demand:
        demand = demand.assign(scenario=pd.Series("", demand.index, "str"))
    demand = for_each(demand, "scenario", scenarios[["scenario"]], *key, table="demand")
    return replace(instance, demand=demand.reset_index(drop=True))  # type: ignore[call-arg]


def faults(instance: Tables) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    frames = instance.tables
    scenarios, offers, labels = frames["scenarios"], frames["site_items"], _named(instance)
    if len(scenarios):
        yield from unknown_ids("demand", labels, "scenarios", scenarios["scenario"])
        total = math.fsum(scenarios["probability"])
        if abs(total - 1) > ROUNDING:
            yield missing_row("scenarios", f"the probabilities sum to {total:.9g}, and not to 1")
    elif len(labels):
        cause = f"the table is missing or empty, and demand names the scenario {labels.iloc[0]!r}"
        yield missing_row("scenarios", f"{cause}; give it, with scenario and probability")
    if "holding_cost" in offers:
        roles = offers["site"].map(frames["sites"].set_index("site")["role"])
        wrong = offers["holding_cost"].notna() & roles.notna() & (roles != "warehouse")
        for row in offers.index[wrong]:
            cause = f"only a warehouse holds stock, and {offers['site'][row]!r} is a {roles[row]}"
            yield fault("site_items", row, "holding_cost", f"{cause}; leave the cell empty")


def cautions(instance: Tables) -> Iterator[str]:
    """Yield the scenarios and periods that have no row, and holding costs that can do nothing."""
    frames, labels = instance.tables, _named(instance)
    demand, scenarios = frames["demand"], frames["scenarios"]["scenario"]
    if "scenario" in demand and len(labels) == len(demand):
        for row, label in scenarios[~scenarios.isin(labels)].items():
            yield fault("scenarios", row, "scenario", f"demand has no row for {label!r}")
    if len(scenarios) > 1 and labels.empty:
        yield "scenarios: it has no effect, as no row of demand names a scenario"
    if "period" not in demand:
        if frames["site_items"].reindex(columns=["holding_cost"]).notna().to_numpy().any():
            yield "site_items, column holding_cost: it is not used, as demand has no column period"
    elif len(demand):
        doubts = _of_numbers if is_numeric_dtype(demand["period"]) else _of_labels
        yield from (f"demand, column period: {doubt}" for doubt in doubts(demand["period"]))


def _of_numbers(given: pd.Series) -> Iterator[str]:
    gaps = {*range(1, int(given.fillna(1).max()) + 1)} - {*given}
    if gaps:
        more = f", nor for {len(gaps) - 1:,} more" if len(gaps) > 1 else ""
        yield (
            f"there is no row for period {min(gaps)}{more}. Periods count from 1, and one without "
            "demand still passes: plants may ship, and stock is paid for"
        )


def _of_labels(given: pd.Series) -> Iterator[str]:
    typed = tuple(given.unique())
    found = calendar(typed)
    for earlier, later in found.gaps()[:1]:
        yield (
            f"{later!r} is taken to follow {earlier!r} at once; if a period lies between them, "
            "give it a row with the quantity 0"
        )
    start = found.labels.index(typed[0])
    if start and found.is_cyclic and typed == found.labels[start:] + found.labels[:start]:
        yield (
            f"the rows begin with {typed[0]!r}, but the periods are taken to run from "
            f"{found.labels[0]!r} to {found.labels[-1]!r}; if they do not, add the year to each"
        )


def _named(instance: Tables) -> pd.Series:
    labels = placed(instance.tables["demand"])["scenario"]
    return labels[labels != ""]
