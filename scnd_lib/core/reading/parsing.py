"""Hold a sheet's cells to its table's declaration."""

import math
import re
from dataclasses import replace
from decimal import Decimal
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.errors import unknown
from scnd_lib.core.faults import Findings, fault
from scnd_lib.core.periods import calendar
from scnd_lib.core.reading.notation import Notation
from scnd_lib.core.reading.sheets import Cell, Cells, Sheet, Unreadable
from scnd_lib.core.schema import ROUNDING, Column, Table, plain

_MOST_FAULTS = 1000  # that are listed, of one column or of one table's key
_MOST_ROUNDING = Decimal("0.045")  # of a sum of parts: twelve times 0.08 misses 1 by 0.04
_COUNT = re.compile(r"[+-]?[0-9]+([.,][0-9]{1,3})?")


def parse(table: Table, sheet: Sheet, notation: Notation, findings: Findings) -> pd.DataFrame:
    """Return the typed frame, without the rows whose labels are bad or repeated."""
    columns, lost = dict[str, NDArray](), np.zeros(len(sheet.rows), bool)
    for column in table.within(sheet.columns):
        if table.settings and column.name == "value":
            values = _settings(table, columns["name"], sheet, notation, findings)
        else:
            if column.is_period:
                column = _as_given(table, column, sheet, findings)
            if column.is_part:
                sheet = _as_parts(table, column, sheet, notation, findings)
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
        if column.is_period and cell.text:
            return cell.text
        raise ValueError(cell.cause)
    if column.kind == "id" or not isinstance(cell, str) or not cell:
        return column.parse(cell)
    if column.spelt(cell) is not None:
        return column.parse(cell)
    if column.words and not cell[0].isdigit():
        raise ValueError(unknown(column.name, cell, dict(column.words)))
    return column.parse(notation.share(cell) if column.most == 1 else notation.plain(cell))


def _as_given(table: Table, column: Column, sheet: Sheet, findings: Findings) -> Column:
    """Return the rules of a column of periods: those of counts, or else of labels in time."""
    labels, is_counted = [], True
    for cell in sheet.columns[column.name].distinct:
        label = cell.text if isinstance(cell, Unreadable) else plain(cell)
        if label:
            labels.append(label)
            is_small = _COUNT.fullmatch(label) and float(label.replace(",", ".")) <= column.most
            is_counted = is_counted and bool(is_small)
    if is_counted:
        return column
    try:
        if column.name in table.key:  # a plan's periods are in the order of its instance's
            calendar(tuple(dict.fromkeys(labels)))
    except ValueError as cause:
        findings.lose_column(table.name, column.name, f"{table.name}, column period: {cause}")
    return replace(column, kind="id", absent=None)


def _as_parts(
    table: Table, column: Column, sheet: Sheet, notation: Notation, findings: Findings
) -> Sheet:
    """Scale parts of a whole to a sum of 1, if they are percentages or were only rounded."""
    if column.name not in sheet.columns:
        return sheet
    codes, distinct = sheet.columns[column.name]
    try:
        texts = [notation.share(x) if isinstance(x, str) else str(x) for x in distinct]
        typed = [Decimal(text).normalize() for text in texts]
    except (ValueError, ArithmeticError):
        return sheet  # each such cell is reported as the column is parsed
    if not typed or not all(each.is_finite() and 0 <= each <= 100 for each in typed):
        return sheet
    if sum(typed[code] for code in codes) > 50 and max(typed) > 1:
        typed = [(each / 100).normalize() for each in typed]
    total = sum(typed[code] for code in codes)
    digits = max(2, *(-int(each.as_tuple().exponent) for each in typed))
    rounding = min(len(codes) * Decimal("0.5").scaleb(-digits), _MOST_ROUNDING)
    if ROUNDING < abs(total - 1) < rounding:
        typed = [each / total for each in typed]
        if len({*typed}) > 1:
            cause = f"it sums to {total}, as if rounded, so each is divided by that"
            findings.warnings.append(f"{table.name}, column {column.name}: {cause}")
    parts = Cells(codes, [float(each) for each in typed])
    return sheet._replace(columns=sheet.columns | {column.name: parts})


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
    return values[codes], bad | (column.is_period and findings.has_lost(table.name, column.name))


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
