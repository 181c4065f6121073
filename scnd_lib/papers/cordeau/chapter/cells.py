"""Every printed number of Tables 2-8, beside our runs on the ``fitted`` reading."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from scnd_lib.papers.cordeau.chapter import measures
from scnd_lib.papers.cordeau.chapter.tables import CUT_NAMES, GROUPS
from scnd_lib.papers.cordeau.experiments import FITTED, INEQUALITIES, TABLES, Options, printed
from scnd_lib.papers.cordeau.generator import parse_name
from scnd_lib.study.cells import Cell, Use
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

#: The rows that may be looked at in fitting the generator's levels, by table.
FITTED_ROWS = {
    4: (
        *("100cfv", "100cfV", "100cFv", "100cFV", "100Cfv", "100CfV", "100CFv", "100CFV"),
        *("200cfv", "300cfv"),
    ),
    6: ("100cfv", "100cfV"),
    8: ("100cfv", "100cfV"),
}
#: The columns that may be looked at: Table 2 and Table 4's gaps, with all that restates them. The
#: numbers of inequalities follow from Table 2, and (38)-(45) hardly move the LP bound.
FITTED_COLUMNS = {
    2: ("v_variables", "y_variables", "z_variables", "x_variables", "constraints"),
    3: (
        *("with_37_gap_percent", "with_37_to_43_gap_percent"),
        *("with_37_inequalities", "with_37_to_43_inequalities"),
    ),
    4: ("gap_percent",),
    5: ("basic_gap_percent", "with_44_45_gap_percent", "with_44_45_inequalities"),
    6: ("gap_percent",),
    7: ("with_49_inequalities", "with_49_50_inequalities"),
}
#: Table 2's first columns: the field of ``Shape`` that has each, and its heading.
_DIMENSIONS = {
    "customers": ("customers", "Customers"),
    "materials_and_products_each": ("items", "Products"),
    "suppliers_plants_warehouses_each": ("sites", "Plants"),
}
_MEASURES = {
    "cpu_minutes": "Minutes",
    "nodes": "Nodes",
    "gap_percent": "LP gap, %",
    "inequalities": "Inequalities",
}

#: A column's heading, and our figure by instance and seed.
Column = tuple[str | tuple[str, str], Measured]


def use(table: int, row: str, column: str) -> Use:
    """Say what a printed number is to us. Nodes, like minutes, measure the solver of the day."""
    if column.endswith(("minutes", "nodes")):
        return "time"
    if column in FITTED_COLUMNS.get(table, ()) or row in FITTED_ROWS.get(table, ()):
        return "fitted"
    if (table, column) == (7, "with_49_50_gap_percent"):  # Table 8 prints it again
        return use(8, row, "gap_percent")
    return "exact" if table == 2 else "predicted"


def timed(table: int) -> list[str]:
    """Return a table's columns of times and nodes."""
    return [column for column in printed(table) if use(table, "", str(column)) == "time"]


def compared(table: int) -> list[str]:
    """Return its other columns."""
    return [column for column in printed(table) if column not in timed(table)]


def cells(study: Study) -> list[Cell]:
    """Return a cell for each printed number. A quick study has no runs at the paper's sizes."""
    columns = {2: _sizes(study)}
    columns |= {table: _inequalities(study, table) for table in INEQUALITIES}
    columns |= {table: _decomposition(study, scenario) for scenario, table in TABLES.items()}
    return [cell for table in sorted(columns) for cell in _cells(table, columns[table])]


def _cells(table: int, columns: dict[str, Column]) -> Iterator[Cell]:
    frame = printed(table)
    for row in frame.index:
        for column, text in frame.loc[row].dropna().items():
            heading, figures = columns[column]
            names = figures.least.index.get_level_values("instance")
            families = [name.partition("-")[0] for name in names]
            is_gap, is_time = column.endswith("percent"), column.endswith("minutes")
            yield Cell(
                table,
                row,
                column,
                float(str(text).lstrip(">")),
                use(table, row, column),
                "percent" if is_gap else "amount" if is_time else "count",
                figures[pd.Index(families, dtype=object) == (f"{row}v" if table == 2 else row)],
                decimals=2 if is_gap or is_time else 0,
                heading=heading,
                like=_like(table, row, column),
                note=_note(column, text),
            )


def _like(table: int, row: str, column: str) -> str:
    """Sizes vary less as they grow. A kind of cut is taken to vary alike in every scenario."""
    if table == 2:
        return f"{column} {row[:3]}"
    if column == "relaxation_cuts":  # the first phase, as the LP phase is in the other tables
        return "lp_cuts"
    if column in measures.CUTS and (table, column) != (6, "lp_cuts"):
        return column
    return f"{column} {table}"


def _note(column: str, text: Any) -> str:
    notes = ["The printed number is a lower limit."] if str(text).startswith(">") else []
    if column.endswith("nodes"):
        notes.append("Nodes belong to their solver, as times do.")
    return " ".join(notes)


def _sizes(study: Study) -> dict[str, Column]:
    """No fitted level enters these, so they come from the literal reading's many seeds."""
    sizes = measures.counts(study, "table2", "lp", "u_variables", *measures.SIZES)
    columns: dict[str, Column] = {}
    shapes = [parse_name(name) for name in sizes.index.get_level_values("instance")]
    for column, (field, heading) in _DIMENSIONS.items():
        values = pd.Series([getattr(shape, field) for shape in shapes], sizes.index)
        columns[column] = heading, Measured.exact(values)
    for column, values in sizes.items():
        words = "Constraints" if column == "constraints" else ("Variables", str(column)[0].upper())
        columns[str(column)] = words, Measured.exact(values)
    return columns


def _inequalities(study: Study, table: int) -> dict[str, Column]:
    scenario, groups = INEQUALITIES[table]
    name, columns = FITTED[scenario], dict[str, Column]()

    def added(options: Options) -> pd.Series:
        return measures.counts(study.variant(**options), name, "lp", "inequalities")["inequalities"]

    for key, options in groups.items():
        timed_in = f"fitted table{table}" if options else name
        figures = {
            "cpu_minutes": _minutes(study.variant(**options), timed_in, "mip"),
            "nodes": _nodes(study.variant(**options), timed_in),
            "gap_percent": Measured.exact(measures.lp_gap(study, name, **options)),
            "inequalities": Measured.exact((added(options) - added(groups["basic"])).dropna()),
        }
        for measure, words in _MEASURES.items():
            columns[f"{key}_{measure}"] = (GROUPS[key], words), figures[measure]
    return columns


def _decomposition(study: Study, scenario: int) -> dict[str, Column]:
    name, plain = FITTED[scenario], study.variant()
    columns: dict[str, Column] = {
        column: (("Benders' cuts", words), measures.made(study, name, column))
        for column, words in CUT_NAMES.items()
    }
    lp_phase = study.column(name, "benders", "lp_seconds").astype(float) / 60
    return columns | {
        "benders_lp_minutes": (("Benders, minutes", "LP phase"), Measured.exact(lp_phase)),
        "benders_mip_minutes": (("Benders, minutes", "In all"), _minutes(study, name, "benders")),
        "cplex_lp_minutes": (("The solver", "LP, minutes"), _minutes(plain, name, "lp")),
        "cplex_mip_minutes": (("The solver", "In all, minutes"), _minutes(plain, name, "mip")),
        "cplex_nodes": (("The solver", "Nodes"), _nodes(plain, name)),
        "gap_percent": ("LP gap, %", Measured.exact(measures.lp_gap(study, name))),
    }


def _minutes(study: Study, experiment: str, method: str) -> Measured:
    seconds = study.effort(experiment, method)
    return Measured(seconds.least / 60, seconds.most / 60)


def _nodes(study: Study, experiment: str) -> Measured:
    return study.effort(experiment, "mip", "nodes")
