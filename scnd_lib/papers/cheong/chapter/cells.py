"""Each printed number of Tables 1-2, and whether it was looked at in setting our levels.

The fit of the ``-fitted`` instances may use Table 1, and nothing else. Some cells of Table 2 count
as fitted all the same, because they had been studied before that fit.
"""

from scnd_lib.papers.cheong import experiments
from scnd_lib.papers.cheong.chapter import measures
from scnd_lib.study.cells import Cell
from scnd_lib.study.intervals import Measured
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study

#: Each procedure's name, and the prefix of its columns in the printed tables.
PROCEDURES = {"lagrangian": ("Lagrangian", "lagrangian"), "lp-rounding": ("LP", "lp")}
_HEADINGS = {"lower_bound": "LB", "upper_bound": "UB", "gap_percent": "gap, %"}
_LOWER_BOUNDS = ("lagrangian_lower_bound", "lp_lower_bound")
_IN_BOTH_TABLES, _LARGEST = "42x4x2", "42x10x4"


def cells(study: Study) -> list[Cell]:
    """Return a cell for each printed number. The quick profile runs only a table's first rows."""
    return [
        cell
        for table in (1, 2)
        for method in PROCEDURES
        for cell in _of_procedure(study, table, method)
    ]


def _of_procedure(study: Study, table: int, method: str) -> list[Cell]:
    runs = measures.runs(study, method, f"table{table} fitted")
    names, cut_short = runs.index.get_level_values("instance"), runs["cut_short"]
    ours = {
        "lower_bound": Measured.rising(runs["bound"], cut_short),
        "upper_bound": Measured.falling(runs["objective"], cut_short),
        "gap_percent": measures.gaps(runs),
    }
    label, prefix = PROCEDURES[method]
    found = []
    for size, row in experiments.cells(table, Settings()).iterrows():
        for figure, values in ours.items():
            column, is_gap = f"{prefix}_{figure}", figure == "gap_percent"
            reason = why_fitted(table, str(size), column)
            cell = Cell(
                table,
                str(size),
                column,
                row[column],
                use="fitted" if reason else "predicted",
                kind="percent" if is_gap else "amount",
                runs=values[names == f"{size}-fitted"],
                decimals=2 if is_gap else 0,
                heading=(label, _HEADINGS[figure]),
                note=reason,
            )
            found.append(cell)
    return found


def why_fitted(table: int, size: str, column: str) -> str:
    """Say why a cell counts as fitted. A predicted cell has no such reason."""
    if table == 1:
        return "The levels were fitted to this table."
    if size == _IN_BOTH_TABLES:
        return "This row is also the last of Table 1."
    if size == _LARGEST and column != "lagrangian_gap_percent":
        return "The calibrated levels, from which the fit starts, were tuned to this row."
    if column in _LOWER_BOUNDS:
        return "The distance between the two lower bounds was studied before the fit."
    return ""
