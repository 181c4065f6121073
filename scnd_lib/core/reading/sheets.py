"""From rows of cells to a table's own columns: find the header, and leave out what is empty."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain
from numbers import Integral, Real
from operator import itemgetter
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.errors import suggestion
from scnd_lib.core.faults import Findings
from scnd_lib.core.schema import Table, plain, squeezed

#: The header must be among the first so many rows that are not empty.
PREAMBLE = 100
_NUMERAL = re.compile(r"[\d\s.,'eE+-]+")


class Unreadable(NamedTuple):
    """A cell whose value cannot be known. It is a fault only in a column that is needed."""

    cause: str
    counts: bool = True  # as something in its row


Cell: TypeAlias = str | float | Unreadable
Row: TypeAlias = tuple[int, Sequence[Cell]]


class Cells(NamedTuple):
    """A column: its distinct cells, and which of them is in each row."""

    codes: NDArray[np.intp]
    distinct: list[Cell]


class Sheet(NamedTuple):
    """The declared columns that a table has. Its ``dialect`` is a delimiter, or a source's kind."""

    rows: NDArray[np.int64]
    columns: dict[str, Cells]
    dialect: str


def cell(value: object) -> Cell:
    """Return a workbook's or a DataFrame's value as trimmed text, or as a number."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return float(value) if value == value else ""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, Integral) and abs(int(value)) > 2**53:
        return str(value)
    if isinstance(value, Real | Decimal):
        return cell(float(str(value) if isinstance(value, np.floating) else value))
    if type(value).__name__.lower().startswith(("date", "time")):
        return Unreadable(f"{value} is a date or a time; format the column as text, and retype it")
    return Unreadable(f"a {type(value).__name__} is neither text nor a number")


def likeness(table: Table, row: Sequence[Cell]) -> int:
    """Count the table's columns that a row names."""
    return len({squeezed(c) for c in row if isinstance(c, str)} & {*map(squeezed, table.header)})


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Leave out the rows that hold nothing."""
    return (row for row in rows if row[1].count("") < len(row[1]))


def split(table: Table, rows: Iterable[Row]) -> tuple[list[Row], Sequence[Cell], Iterator[Row]]:
    """Return the rows above the header, the header, and the rows below it."""
    rest, head = filled(rows), []
    for row in rest:
        head.append(row)
        if len(head) == PREAMBLE or likeness(table, row[1]) == len(table.columns):
            break
    if not head:
        return [], table.header if table.optional else [], rest
    place = max(range(len(head)), key=lambda n: likeness(table, head[n][1]))
    return head[:place], head[place][1], chain(head[place + 1 :], rest)


def pick(
    table: Table,
    above: Iterable[Row],
    header: Sequence[Cell],
    rows: Iterable[Row],
    dialect: str,
    findings: Findings,
) -> Sheet:
    """Gather the declared columns of some rows."""
    places = _places(table, header, findings)
    width, count = max(places.values(), default=0) + 1, len(places)
    own, numbers, flat = itemgetter(*places.values(), 0, 0), list[int](), list[Cell]()
    for number, row in above if count == len(table.columns) else ():
        if _is_like_data(table, row, places):
            findings.warnings.append(f"{table.name}, row {number}: left out, as above the header")
    for number, row in rows if places else ():
        cells = own(row if len(row) >= width else [*row, *[""] * width])[:count]
        if _counts(cells):
            numbers.append(number)
            flat += cells
        elif _counts(row):
            cause = "left out, as it has nothing in the table's own columns"
            findings.warnings.append(f"{table.name}, row {number}: {cause}")
    columns = {}
    for start, name in enumerate(places):
        distinct: dict[Cell, int] = {}
        codes = [distinct.setdefault(each, len(distinct)) for each in flat[start::count]]
        columns[name] = Cells(np.array(codes, np.intp), list(distinct))
    return Sheet(np.array(numbers, np.int64), columns, dialect)


def _counts(cells: Sequence[Cell]) -> bool:
    if cells and cells[0] != "" and type(cells[0]) is not Unreadable:
        return True
    return any(each.counts if isinstance(each, Unreadable) else each != "" for each in cells)


def _places(table: Table, header: Sequence[Cell], findings: Findings) -> dict[str, int]:
    names = ["" if isinstance(each, Unreadable) else plain(each) for each in header]
    keys, declared = [*map(squeezed, names)], {*map(squeezed, table.header)}
    others = [name for name, key in zip(names, keys, strict=True) if key and key not in declared]
    found = ", ".join(repr(name[:40]) for name in [*filter(None, names)][:20]) or "nothing"
    if not declared & {*keys}:
        wanted = ", ".join(table.header)
        findings.add(f"{table.name}: no row names the columns {wanted} (found {found})", table.name)
        return {}
    places = {}
    for name in table.header:
        if (count := keys.count(squeezed(name))) == 1:
            places[name] = keys.index(squeezed(name))
        elif count:
            message = f"{table.name}: the header names column {name!r} more than once"
            findings.lose_column(table.name, name, message)
        else:
            hint = suggestion(name, others, "is it {!r}?") or f" (the header has {found})"
            findings.lose_column(table.name, name, f"{table.name}: no column {name!r}{hint}")
    return places


def _is_like_data(table: Table, row: Sequence[Cell], places: dict[str, int]) -> bool:
    """Tell a row that was sorted above its header from a title."""
    for column in table.columns:
        value = row[place] if (place := places[column.name]) < len(row) else ""
        if value == "" and not column.may_be_empty:
            return False
        if isinstance(value, str) and value:
            if column.kind != "id" and not _NUMERAL.fullmatch(value):
                return False
            if column.choices and squeezed(value) not in map(squeezed, column.choices):
                return False
    return True
