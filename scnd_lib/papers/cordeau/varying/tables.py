"""The tables and columns for scenarios and periods, and their faults."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from scnd_lib.core.faults import fault, missing_row, unknown_ids
from scnd_lib.core.schema import Column, Table
from scnd_lib.core.tables import Tables, for_each

TablesT = TypeVar("TablesT", bound=Tables)

#: Every period up to the last has flows, so a year or a date would make a huge model.
MOST_PERIODS = 1000
_ROUNDING = 1.001e-6  # of the probabilities' sum: a third may be written with six digits

SCENARIOS = Table(
    "scenarios",
    (
        Column("scenario", "the label of one outcome of the demand"),
        Column("probability", "they sum to 1", "amount", most=1),
    ),
    key=("scenario",),
    optional=True,
    meaning="One design must serve each. Variable costs are then expected values",
)
_PERIOD = Column("period", "a whole number from 1", "count", least=1, most=MOST_PERIODS, absent=1.0)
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
    """Return the last period that the demand names."""
    demand = instance.tables["demand"]
    return int(demand["period"].max()) if "period" in demand and len(demand) else 1


def probabilities(instance: Tables) -> pd.Series:
    """Return each scenario's probability. Without the table there is one, with an empty label."""
    given = instance.tables["scenarios"].set_index("scenario")["probability"]
    return given if len(given) else pd.Series([1.0], pd.Index([""], dtype="str"))


def placed(frame: pd.DataFrame) -> pd.DataFrame:
    """Give demands or flows both a scenario and a period, where the table has left one out."""
    return frame.assign(**{c.name: c.blank for c in OF_DEMAND if c.name not in frame})


def where(instance: Tables, scenario: str, period: float) -> str:
    """Name a block, for a message."""
    words = {"scenario": f"scenario {scenario!r}", "period": f"period {period:g}"}
    return ", ".join(words[name] for name in axes(instance))


def in_full(instance: TablesT) -> TablesT:
    """Repeat each demand without a scenario, for each scenario that has no row in its place."""
    scenarios, demand = instance.tables["scenarios"], instance.tables["demand"]
    if scenarios.empty:
        return instance
    key = [name for name in ("customer", "product", "period") if name in demand]
    if "scenario" not in demand:
        demand = demand.assign(scenario=pd.Series("", demand.index, "str"))
    demand = for_each(demand, "scenario", scenarios[["scenario"]], *key)
    return replace(instance, demand=demand.reset_index(drop=True))  # type: ignore[call-arg]


def faults(instance: Tables) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    frames = instance.tables
    scenarios, offers, labels = frames["scenarios"], frames["site_items"], _named(instance)
    if len(scenarios):
        yield from unknown_ids("demand", labels, "scenarios", scenarios["scenario"])
        if abs((total := math.fsum(scenarios["probability"])) - 1) > _ROUNDING:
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
    if "period" not in demand:
        if frames["site_items"].reindex(columns=["holding_cost"]).notna().to_numpy().any():
            yield "site_items, column holding_cost: it is not used, as demand has no column period"
    elif len(demand) and (gaps := {*range(1, periods(instance) + 1)} - {*demand["period"]}):
        more = f", nor for {len(gaps) - 1:,} more" * (len(gaps) > 1)
        yield (
            f"demand, column period: there is no row for period {min(gaps)}{more}. Periods count "
            "from 1, and one without demand still passes: plants may ship, and stock is paid for"
        )


def _named(instance: Tables) -> pd.Series:
    labels = placed(instance.tables["demand"])["scenario"]
    return labels[labels != ""]
