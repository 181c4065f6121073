"""Hold a sheet's cells to its table's declaration."""

import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.errors import unknown
from scnd_lib.core.faults import MOST_FAULTS, Findings, fault
from scnd_lib.core.geography import DEGREES
from scnd_lib.core.periods import are_counts, calendar
from scnd_lib.core.reading import coordinates, repeats
from scnd_lib.core.reading.cells import Cell, Unreadable, is_bar, is_entry, text_of
from scnd_lib.core.reading.notation import Notation
from scnd_lib.core.reading.sheets import Cells, Sheet
from scnd_lib.core.schema import ROUNDING, Column, Table, plain

_MOST_ROUNDING = Decimal("0.045")  # of a sum of parts: twelve times 0.08 misses 1 by 0.04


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
    return repeats.without(table, sheet, frame, findings)


def _value(column: Column, cell: Cell, notation: Notation) -> str | float:
    if isinstance(cell, Unreadable):
        if column.is_period and cell.text[:1].isdigit():  # a date
            return cell.text
        raise ValueError(cell.cause)
    if column.name in DEGREES:
        return _coordinate(column, cell)
    if not isinstance(cell, str) or not cell:
        return column.parse(cell)
    if column.kind == "id":
        return column.parse(notation.within(cell) if column.has_numbers else cell)
    if column.spelt(cell) is not None:
        return column.parse(cell)
    if column.words and not cell[0].isdigit():
        raise ValueError(unknown(column.name, cell, dict(column.words)))
    return column.parse(notation.share(cell) if column.most == 1 else notation.plain(cell))


def _coordinate(column: Column, cell: str | float) -> str | float:
    if isinstance(cell, str) and cell:
        cell = coordinates.degrees(cell, column.name)
    if column.name == "latitude" and isinstance(cell, float) and 90 < abs(cell) <= 180:
        cause = "is above 90" if cell > 0 else "is below -90"
        raise ValueError(f"{plain(cell)} {cause}; are latitude and longitude swapped?")
    return column.parse(cell)


def _as_given(table: Table, column: Column, sheet: Sheet, findings: Findings) -> Column:
    """Return the rules of a column of periods: those of counts, or else of labels in time."""
    labels = [*filter(None, map(text_of, sheet.columns[column.name].distinct))]
    if are_counts(labels, column.most):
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
    notation, may_bar = notation.of(column), column.name == table.barring
    for code, cell in enumerate(distinct):
        try:
            values[code] = _value(column, cell, notation)
        except ValueError as cause:
            if may_bar and is_bar(cell):
                values[code] = math.inf
            elif may_bar and sheet.grid and not is_entry(cell):
                causes[code] = f"{cause}; to bar the pair, write a dash"
            elif column.kind != "id" and column.may_be_empty and is_bar(cell):
                causes[code] = f"{cause}; if none applies, leave the cell empty"
            else:
                causes[code] = str(cause)
    if column.name in DEGREES and coordinates.is_reversed(column.name, sheet.headings[column.name]):
        values = -abs(values)
    bad = np.isin(codes, list(causes))
    _report(table, column, sheet, np.flatnonzero(bad), causes, findings)
    if column.is_period and findings.has_lost(table.name, column.name):
        bad[:] = True
    return values[codes], bad


def _report(
    table: Table,
    column: Column,
    sheet: Sheet,
    places: NDArray[np.intp],
    causes: Mapping[int, str],
    findings: Findings,
) -> None:
    """Add the fault of each bad cell in a column. In a matrix, it names the cell's own heading."""
    codes = sheet.columns[column.name].codes
    for place in places[:MOST_FAULTS]:
        name = column.name
        if sheet.across and name == table.matrix[2]:
            name = repr(text_of(sheet.across.distinct[sheet.across.codes[place]]))
        findings.add(fault(table.name, int(sheet.rows[place]), name, causes[codes[place]]))
    if len(places) > MOST_FAULTS:
        where = table.name if sheet.across else f"{table.name}, column {column.name}"
        message = f"{where}: {len(places) - MOST_FAULTS:,} more cells are faulty"
        findings.lose_column(table.name, column.name, message)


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
                if numeric:
                    values[place] = value
                elif rules[name].words and rules[name].spelt(text_of(distinct[code])) is not None:
                    values[place] = text_of(distinct[code])
                elif not pd.isna(value):
                    values[place] = plain(value)
        except ValueError as cause:
            findings.add(fault(table.name, int(sheet.rows[place]), "value", f"{cause}, for {name}"))
    return values
