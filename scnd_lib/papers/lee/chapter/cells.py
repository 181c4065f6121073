"""Each printed number of Tables 2 to 4, beside what the ``-fitted`` instances give."""

from typing import NamedTuple

import pandas as pd

from scnd_lib.papers.lee import experiments
from scnd_lib.papers.lee.chapter import measures, sizes
from scnd_lib.study.cells import Cell, Kind, Use
from scnd_lib.study.intervals import Measured
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study

#: The columns that were looked at in choosing the levels, or the reading of the models' sizes.
FITTED = {
    2: (
        *("scnd_objective", "scndr_objective", "savings_percent"),
        *("scnd_constraints", "scnd_variables", "scndr_constraints", "scndr_variables"),
    ),
    3: (
        *("manufacturers_200", "distribution_centres_200"),
        *("manufacturers_400", "distribution_centres_400"),
    ),
    4: (
        *("heuristic_manufacturers", "heuristic_distribution_centres"),
        *("wu_manufacturers", "wu_distribution_centres"),
        *("wu_objective", "wu_collection_cost", "wu_trunk_cost", "wu_delivery_cost"),
    ),
}
#: The columns that no fit may look at. The heuristic is not run while the levels are chosen.
PREDICTED = {
    2: ("heuristic_objective",),
    3: ("objective_200", "objective_400", "remark_percent"),
    4: ("heuristic_objective", "remark_percent"),
}
_TIMED = "Our time is on the instances with unequal capacities."
_REPEATED = "The paper repeats this number from its Table 3."
_NONZEROS = "We count the nonzero coefficients, which come far closer than the variables."
_FACILITIES = dict(zip(measures.FACILITIES, ("manufacturers", "centres"), strict=True))


class _Column(NamedTuple):
    """A printed column, and our figure for it on each instance and seed."""

    heading: str | tuple[str, str]
    kind: Kind
    runs: pd.Series | Measured
    decimals: int = 0
    note: str = ""


def cells(study: Study) -> list[Cell]:
    """Return a cell for each printed number. The quick profile lacks the sizes of most rows."""
    tables = {2: _table_2(study), 3: _table_3(study), 4: _table_4(study)}
    return [
        _cell(table, str(size), row, name, column)
        for table, columns in tables.items()
        for size, row in experiments.cells(table, Settings()).iterrows()
        for name, column in columns.items()
    ]


def use(table: int, column: str) -> Use:
    """Tell how a printed column is used. It must be a time, or be in one of the two lists."""
    if "seconds" in column:
        return "time"
    if column in FITTED[table]:
        return "fitted"
    if column in PREDICTED[table]:
        return "predicted"
    raise ValueError(f"the column {column} of Table {table} is neither fitted nor predicted")


def _cell(table: int, size: str, row: pd.Series, name: str, column: _Column) -> Cell:
    runs = column.runs if isinstance(column.runs, Measured) else Measured.exact(column.runs)
    instances = runs.least.index.get_level_values("instance").str.removesuffix("-fitted")
    return Cell(
        table,
        size if table == 2 else row["row"],
        name,
        row[name],
        use=use(table, name),
        kind=column.kind,
        runs=runs[instances == size],
        decimals=column.decimals,
        heading=column.heading,
        like="" if table == 2 else f"{table} {name}",  # the large rows differ only in their points
        note=column.note,
    )


def _table_2(study: Study) -> dict[str, _Column]:
    optima, timed = measures.without_routing(study, "fitted small"), study.variant()
    instances = optima.index.get_level_values("instance").str.removesuffix("-fitted")
    columns: dict[str, _Column] = {}
    for model, method, optimum in (("SCND", "scnd", "as printed"), ("SCNDR", "mip", "SCNDR")):
        prefix, seconds = model.lower(), timed.effort("table2", method)
        counts = sizes.nearest_reading(model).loc[instances].set_axis(optima.index)
        columns |= {
            f"{prefix}_objective": _Column((model, "cost"), "amount", optima[optimum]),
            f"{prefix}_seconds": _Column((model, "seconds"), "amount", seconds, 1, _TIMED),
            f"{prefix}_constraints": _Column((model, "constraints"), "count", counts["rows"]),
            f"{prefix}_variables": _Column(
                (model, "“variables”"), "count", counts["nonzeros"], note=_NONZEROS
            ),
        }
    saving = measures.savings(optima)["as printed"]
    found = measures.runs(study, "fitted small", "heuristic")
    cost = Measured.falling(found["objective"], found["cut_short"])
    seconds = timed.effort("table2", "heuristic")
    return columns | {
        "savings_percent": _Column("Saving, %", "percent", saving, 2),
        "heuristic_objective": _Column(("Heuristic", "cost"), "amount", cost),
        "heuristic_seconds": _Column(("Heuristic", "seconds"), "amount", seconds, 1, _TIMED),
    }


def _table_3(study: Study) -> dict[str, _Column]:
    ours, columns = measures.ten_runs(study), dict[str, _Column]()
    for count, cost in zip(experiments.ITERATIONS, ("short", "long"), strict=True):
        group = f"{count} iterations"
        timed = measures.runs(study, "table3", "heuristic", iterations=count)
        seconds = Measured.rising(timed["seconds"], timed["cut_short"]).by("instance")
        columns |= _opened(ours, group, f"{{}}_{count}")
        columns[f"objective_{count}"] = _Column((group, "cost"), "amount", ours[cost])
        columns[f"seconds_{count}"] = _Column((group, "seconds"), "amount", seconds, 1, _TIMED)
    return columns | {"remark_percent": _Column("Saving, %", "percent", ours["gain"], 2)}


def _table_4(study: Study) -> dict[str, _Column]:
    ours, baseline = measures.ten_runs(study), measures.baseline(study, "fitted large")
    columns = _opened(ours, "Heuristic", "heuristic_{}")
    columns["heuristic_objective"] = _Column(
        ("Heuristic", "cost"), "amount", ours["short"], note=_REPEATED
    )
    columns |= _opened(baseline, "Baseline", "wu_{}")
    columns["wu_objective"] = _Column(("Baseline", "cost"), "amount", baseline["objective"])
    for part in measures.PARTS:
        columns[f"wu_{part}_cost"] = _Column(("Baseline's cost", part), "amount", baseline[part])
    lead = measures.fitted_figures(study)["lead"]
    return columns | {"remark_percent": _Column("Lead, %", "percent", lead, 2)}


def _opened(runs: pd.DataFrame, group: str, pattern: str) -> dict[str, _Column]:
    return {
        pattern.format(kind.replace(" ", "_")): _Column((group, heading), "count", runs[kind])
        for kind, heading in _FACILITIES.items()
    }
