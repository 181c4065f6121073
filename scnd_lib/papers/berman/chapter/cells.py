"""Each printed number of Tables 3-6, and whether it was looked at in choosing our instances.

No level is fitted: the paper's recipe is whole. Only seeds are chosen, for Table 3, and only by its
counts of direct flows. The predictions are those of the heuristic as ``lagrangian`` has it by
default, with 100 iterations in Table 5, whose gap is read as LDG.
"""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from scnd_lib.papers.berman import experiments
from scnd_lib.papers.berman.chapter import measures
from scnd_lib.papers.berman.generator import parse_name
from scnd_lib.study.cells import Cell, Kind, Use
from scnd_lib.study.intervals import Measured
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study

#: How each column of figures is used, in whichever table it stands.
USES: dict[str, Use] = {
    "flows_shipped_directly": "fitted",
    "direct_cost_percent": "predicted",
    "ldg_percent": "predicted",
    "lrg_percent": "predicted",
    "lr_seconds": "time",
    "bb_seconds": "time",
}
_HEADINGS = {
    "lr_seconds": "Heuristic, s",
    "bb_seconds": "Branch-and-bound, s",
    "ldg_percent": "LDG, %",
    "lrg_percent": "LRG, %",
    "flows_shipped_directly": "Direct flows",
    "direct_cost_percent": "Direct cost, %",
}
_KINDS: dict[str, Kind] = {
    "lr_seconds": "amount",
    "bb_seconds": "amount",
    "flows_shipped_directly": "count",
}
_MATCHED = "On the seeds that were chosen by the counts of direct flows."


class _Column(NamedTuple):
    """Our runs for one printed column, by instance and seed."""

    runs: Measured
    decimals: int
    note: str = ""


def cells(study: Study) -> list[Cell]:
    """Return a cell for each printed number that is legible in our copy."""
    columns = {3: _table_3(study), 4: _table_4(study), 5: _table_5(study), 6: _table_6(study)}
    return [cell for table, ours in columns.items() for cell in _cells(table, ours)]


def _cells(table: int, columns: dict[str, _Column]) -> Iterator[Cell]:
    """The rows have the paper's sizes, so the quick profile has no runs for Tables 4-6."""
    for name, row in experiments.cells(table, Settings()).iterrows():
        for column, ours in columns.items():
            if pd.isna(row[column]):
                continue
            yield Cell(
                table,
                _label(str(name)) if table == 3 else str(name),
                column,
                float(row[column]),
                USES[column],
                _KINDS.get(column, "percent"),
                measures.of_instance(ours.runs, str(name)),
                ours.decimals,
                _HEADINGS[column],
                note=ours.note,
            )


def _label(name: str) -> str:
    shape, demand_weight, inventory_weight = parse_name(name)
    return f"{shape.flows}, {demand_weight:g}, {inventory_weight:g}"


def _table_3(study: Study) -> dict[str, _Column]:
    gaps, plans = measures.known_gaps(study, "matched"), measures.plans(study, "matched")
    times = {
        column: _Column(study.effort(measures.TIMED_IN[method], method), 3, "On unchosen seeds.")
        for column, method in measures.TIMES.items()
    }
    return times | {
        "ldg_percent": _Column(gaps["LDG"], 3, _MATCHED),
        "lrg_percent": _Column(gaps["LRG"], 3, _MATCHED),
        "flows_shipped_directly": _Column(
            Measured.exact(plans["flows_shipped_directly"]), 0, _MATCHED
        ),
        "direct_cost_percent": _Column(Measured.exact(plans["direct_cost_percent"]), 2, _MATCHED),
    }


def _table_4(study: Study) -> dict[str, _Column]:
    return {"bb_seconds": _Column(study.effort("table4", "branch-and-bound"), 2)}


def _table_5(study: Study) -> dict[str, _Column]:
    gaps = measures.known_gaps(study, "table5", iterations=100)["LDG"]
    return {
        "lr_seconds": _Column(
            study.effort("table5", "lagrangian"), 2, "With our search for the subproblems."
        ),
        "lrg_percent": _Column(gaps, 2, "Ours is LDG, since the paper had no optimum here."),
    }


def _table_6(study: Study) -> dict[str, _Column]:
    gaps, note = measures.known_gaps(study, "table6"), "With 50 iterations."
    times = {
        column: _Column(study.effort("table6", method), 3)
        for column, method in measures.TIMES.items()
    }
    return times | {
        "ldg_percent": _Column(gaps["LDG"], 4, note),
        "lrg_percent": _Column(gaps["LRG"], 4, note),
    }
