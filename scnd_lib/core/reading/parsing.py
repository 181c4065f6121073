"""Hold a sheet's cells to its table's declaration."""

import math
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.errors import unknown
from scnd_lib.core.faults import Findings, fault
from scnd_lib.core.reading.notation import Notation
from scnd_lib.core.reading.sheets import Cell, Sheet, Unreadable
from scnd_lib.core.schema import Column, Table, plain

_MOST_FAULTS = 1000  # that are listed, of one column or of one table's key


def parse(table: Table, sheet: Sheet, notation: Notation, findings: Findings) -> pd.DataFrame:
    """Return the typed frame, without the rows whose labels are bad or repeated."""
    columns, lost = dict[str, NDArray](), np.zeros(len(sheet.rows), bool)
    for column in table.within(sheet.columns):
        if table.settings and column.name == "value":
            values = _settings(table, columns["name"], sheet, notation, findings)
        else:
            values, bad = _column(table, column, sheet, notation, findings)
            lost |= bad & (column.kind == "id" or column.name in table.key)
        columns[column.name] = values
    frame = table.typed(pd.DataFrame(columns, sheet.rows))
    if lost.any():
        frame = frame[~lost]
        findings.incomplete.add(table.name)
    return _without_repeats(table, frame, findings) if table.key else frame


def _value(column: Column, cell: Cell, notation: Notation) -> str | float:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if column.kind == "id" or not isinstance(cell, str) or not cell:
        return column.parse(cell)
    if column.spelt(cell) is not None:
        return column.parse(cell)
    if column.words and not cell[0].isdigit():
        raise ValueError(unknown(column.name, cell, dict(column.words)))
    return column.parse(notation.plain(cell))


def _column(
    table: Table, column: Column, sheet: Sheet, notation: Notation, findings: Findings
) -> tuple[NDArray, NDArray[np.bool_]]:
    """Return a column's values, and which of them are bad. Each distinct cell is parsed once."""
    blank, kind = ("", object) if column.kind == "id" else (math.nan, float)
    if column.name not in sheet.columns:
        lost = not sheet.columns or findings.has_lost(table.name, column.name)
        return np.full(len(sheet.rows), column.blank, kind), np.full(len(sheet.rows), lost)
    codes, distinct = sheet.columns[column.name]
    values, causes = np.full(len(distinct), blank, kind), {}
    for code, cell in enumerate(distinct):
        try:
            values[code] = _value(column, cell, notation)
        except ValueError as cause:
            causes[code] = str(cause)
    places = np.flatnonzero(bad := np.isin(codes, list(causes)))
    for place in places[:_MOST_FAULTS]:
        findings.add(fault(table.name, int(sheet.rows[place]), column.name, causes[codes[place]]))
    if (more := len(places) - _MOST_FAULTS) > 0:
        message = f"{table.name}, column {column.name}: {more:,} more cells are faulty"
        findings.lose_column(table.name, column.name, message)
    return values[codes], bad


def _settings(
    table: Table, names: NDArray, sheet: Sheet, notation: Notation, findings: Findings
) -> NDArray:
    """Parse each value by the rules of its name."""
    numeric, rules = table.columns[1].kind != "id", {each.name: each for each in table.settings}
    values = np.full(len(names), math.nan if numeric else "", object)
    codes, distinct = sheet.columns.get("value", ((), []))
    for place, (name, code) in enumerate(zip(names, codes, strict=False)):
        try:
            if name in rules:
                value = _value(rules[name], distinct[code], notation)
                values[place] = value if numeric else plain(value) * (value == value)
                if rules[name].words and not numeric:
                    values[place] = plain(cast(str | float, distinct[code]))
        except ValueError as cause:
            findings.add(fault(table.name, int(sheet.rows[place]), "value", f"{cause}, for {name}"))
    return values


def _without_repeats(table: Table, frame: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    key = table.key_in(frame)
    if len(frame) < 2 or not (again := frame.duplicated(key)).any():
        return frame
    first = frame.assign(first=frame.index).groupby(key)["first"].transform("first").to_numpy()
    repeats = frame[key].assign(first=first)[again.to_numpy()]
    for row, *labels, earlier in repeats[:_MOST_FAULTS].itertuples(name=None):
        cause = f"{', '.join(map(repr, map(plain, labels)))} is a duplicate of row {earlier}"
        findings.add(f"{table.name}, row {row}: {cause}, in {', '.join(key)}")
    return frame[~again]
