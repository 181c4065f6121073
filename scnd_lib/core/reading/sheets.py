"""From rows of cells to a table's own columns: find the header, and leave out what is empty."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, islice
from numbers import Integral, Real
from operator import itemgetter
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.faults import Findings
from scnd_lib.core.reading import headings
from scnd_lib.core.schema import Column, Table, plain, squeezed

#: The header must be among the first so many rows that are not empty.
PREAMBLE = 100
_NUMERAL = re.compile(r"[\d\s.,'eE+-]+")
_ENTRY = re.compile(r"[\d.,'eE+\-−$€£¥₹ \u00a0\u202f]+")
_NO_ENTRY = ("", "-", "–", "—")  # in a matrix
_CORNERS = ("", "from", "from/to", "from\\to", "origin", "site")


class Unreadable(NamedTuple):
    """A cell whose value cannot be known. It is a fault only in a column that is needed."""

    cause: str
    counts: bool = True  # as something in its row
    text: str = ""  # of a date or an error, for the few columns that can use one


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


class Across(list[Cell]):
    """The header of a matrix: a corner, and then the labels of its columns."""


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
    if type(value).__name__.lower().startswith(("date", "time", "period")):
        cause = f"{value} is a date or a time; format the column as text, and retype it"
        return Unreadable(cause, text=str(value).removesuffix(" 00:00:00"))
    return Unreadable(f"a {type(value).__name__} is neither text nor a number")


def likeness(table: Table, row: Sequence[Cell]) -> int:
    """Count the table's columns that a row names. A matrix's header stands for two."""
    return 2 if isinstance(row, Across) else len({*headings.named(table, row)} - {""})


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
    header = head[place][1]
    if table.matrix and likeness(table, header) < 2 and (top := _top_of_matrix(head)) is not None:
        place, header = top, Across(head[top][1])
    return head[:place], header, chain(head[place + 1 :], rest)


def _top_of_matrix(head: list[Row]) -> int | None:
    """Find the first row of full width, if it has distinct labels and numbers lie below it."""
    widths = [max(n for n, each in enumerate(row) if each != "") for _, row in head]
    top = next(
        n for n, width in enumerate(widths) if width >= max(max(widths) - 1, min(max(widths), 2))
    )
    corner, *labels = head[top][1][: widths[top] + 1]
    cells = [each for _, row in head[top + 1 :] for each in row[1:] if each not in _NO_ENTRY]
    numbers = sum(not isinstance(each, str) or bool(_ENTRY.fullmatch(each)) for each in cells)
    starts = [row[0] for _, row in head[top + 1 :]]
    is_plain = isinstance(corner, str) and squeezed(corner) in _CORNERS
    fits = is_plain or (len({*starts}) == len(starts) and "" not in labels)
    return top if fits and labels and numbers > (0.5 if is_plain else 0.8) * len(cells) else None


def _unfolded(
    table: Table, header: Across, rows: Iterable[Row], findings: Findings
) -> Iterator[Row]:
    """Yield a row for each entry of a matrix."""
    for number, row in rows:
        for place, entry in enumerate(row[1:], 1):
            if entry in _NO_ENTRY:
                continue
            if place < len(header) and header[place] != "":
                yield number, (row[0], header[place], entry)
            else:
                cause = f"cell {place + 1} has no heading; name its column, or delete the cell"
                findings.add(f"{table.name}, row {number}: {cause}", table.name)
                break


def pick(
    table: Table,
    above: Iterable[Row],
    header: Sequence[Cell],
    rows: Iterable[Row],
    dialect: str,
    findings: Findings,
) -> Sheet:
    """Gather the declared columns of some rows."""
    if isinstance(header, Across):
        rows = _unfolded(table, header, rows, findings)
        above, header = (), table.matrix
    texts = ["" if isinstance(each, Unreadable) else plain(each) for each in header]
    places = headings.places(table, texts, findings)
    if lacking := findings.left_out.pop(table.name, None):
        rows = _watched(table, texts, lacking, rows, findings)
    width, count = max(places.values(), default=0) + 1, len(places)
    own, numbers, flat = itemgetter(*places.values(), 0, 0), list[int](), list[Cell]()
    for number, row in above if count > 1 and headings.is_whole(table, texts) else ():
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


def _watched(
    table: Table, texts: list[str], lacking: list[Column], rows: Iterable[Row], findings: Findings
) -> Iterator[Row]:
    """Warn if a column goes unread that could be one of those that the table leaves out."""
    head = list(islice(rest := iter(rows), PREAMBLE))
    for place, name in enumerate(headings.named(table, texts)):
        cells = [row[place] for _, row in head if place < len(row) and row[place] != ""]
        if name or not texts[place] or not cells:
            continue
        labels = {plain(each) for each in cells if not isinstance(each, Unreadable)}
        before = f"{table.name}: the column {texts[place]!r} is not read; if it means "
        after = ", give it that heading"
        fitting = [column.name for column in lacking if _could_be(column, labels)]
        findings.warnings += [before + " or ".join(fitting) + after] * bool(fitting)
        findings.unread += (
            (labels, c.name, before + c.name + after) for c in lacking if c.kind == "id"
        )
    return chain(head, rest)


def _could_be(column: Column, cells: set[str]) -> bool:
    if column.choices:
        return any(squeezed(each) in map(squeezed, column.choices) for each in cells)
    return column.kind != "id" and all(map(_NUMERAL.fullmatch, cells))


def _is_like_data(table: Table, row: Sequence[Cell], places: dict[str, int]) -> bool:
    """Tell a row that was sorted above its header from a title."""
    for column in (each for each in table.columns if each.name in places):
        value = row[place] if (place := places[column.name]) < len(row) else ""
        if value == "" and not column.may_be_empty:
            return False
        if isinstance(value, str) and value:
            if column.kind != "id" and not _NUMERAL.fullmatch(value):
                return False
            if column.choices and squeezed(value) not in map(squeezed, column.choices):
                return False
    return True
