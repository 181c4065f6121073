"""From rows of cells to a table's own columns: find the header, and leave out what is empty."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, islice, zip_longest
from operator import itemgetter
from statistics import median_high
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scnd_lib.core.faults import Findings
from scnd_lib.core.reading import directions, headings, limits
from scnd_lib.core.reading.cells import Cell, Unreadable, is_bar, is_entry, text_of

# Kept for programs written against release 0.1.
from scnd_lib.core.reading.cells import cell as cell
from scnd_lib.core.schema import Table, squeezed

#: The header must be among the first so many rows that are not empty.
PREAMBLE = 100
_KEPT = 100  # of the columns that are not read; of any more, only the first cells are looked at
_IN_UNITS = re.compile(r"(\bin |(?<=[(\[]))(km|kilomet(re|er)s|miles)\b", re.IGNORECASE)
_CORNERS = ("", "from", "from/to", "from\\to", "origin", "site")


Row: TypeAlias = tuple[int, Sequence[Cell]]


class Cells(NamedTuple):
    """A column: its distinct cells, and which of them is in each row."""

    codes: NDArray[np.intp]
    distinct: list[Cell]


class Other(NamedTuple):
    """A column that is not read, at a ``place`` from 1. If it ``is_whole``, it has every row."""

    heading: str
    place: int
    cells: Sequence[Cell]
    is_whole: bool


class Grid(NamedTuple):
    """The labels of a matrix: in its corner, down its first column and along its header."""

    corner: str
    starts: list[Cell]
    headings: list[Cell]


class Sheet(NamedTuple):
    """The declared columns that a table has, their ``headings`` as typed, and the ``others``.

    Its ``dialect`` is a delimiter, or a source's kind. A matrix has a ``grid``, and at first only
    one column, with its cells row by row. Once it is a list, ``across`` has each entry's heading.
    """

    rows: NDArray[np.int64]
    columns: dict[str, Cells]
    dialect: str
    headings: dict[str, str]
    others: list[Other]
    grid: Grid | None = None
    across: Cells | None = None


class Across(list[Cell]):
    """The header of a matrix: a corner, and then the labels of its columns."""

    margin = 0  # empty columns to the left of the corner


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
    if table.matrix and likeness(table, header) < 2:
        margin = _margin(head)
        top = _top_of_matrix([(number, row[margin:]) for number, row in head])
        if top is not None:
            place, header = top, Across(head[top][1][margin:])
            header.margin = margin
    return head[:place], header, chain(head[place + 1 :], rest)


def _span(row: Sequence[Cell]) -> tuple[int, int]:
    """Return the places of the first and the last cell that hold something."""
    places = range(len(row))
    first = next((place for place in places if _counts([row[place]])), 0)
    return first, next((place for place in reversed(places) if _counts([row[place]])), 0)


def _margin(head: list[Row]) -> int:
    """Find the column of a matrix's labels. A title, or a word beside them, may be further left."""
    body = [row for _, row in head if any(map(is_entry, row))] or [row for _, row in head]
    return median_high(_span(row)[0] for row in body[len(body) // 2 :])


def _top_of_matrix(head: list[Row]) -> int | None:
    """Find the first row of full width, if it has distinct labels and numbers lie below it."""
    widths = [_span(row)[1] for _, row in head]
    top = next(
        n for n, width in enumerate(widths) if width >= max(max(widths) - 1, min(max(widths), 2))
    )
    corner, *labels = head[top][1][: widths[top] + 1]
    starts = [row[0] for _, row in head[top + 1 :] if row]
    is_distinct = len({*starts}) == len(starts)
    is_plain = squeezed(text_of(corner)) in _CORNERS
    is_plain = is_plain or (is_distinct and directions.by_corner(text_of(corner)) is not None)
    if not labels or not (is_plain or (is_distinct and "" not in labels)):
        return None
    lines = zip_longest(*(row[1:] for _, row in head[top + 1 :]), fillvalue="")
    columns = [
        [is_entry(each) or is_bar(each) for each in line if each not in ("", "x", "X")]
        for label, line in zip(chain(labels, [""] * max(widths)), lines, strict=False)
        if not headings.is_remark(text_of(label))
    ]
    numeric = [column for column in columns if any(column)]
    cells = [*chain(*(numeric if is_distinct and len(numeric) > 1 else columns))]  # without notes
    return top if sum(cells) > (0.5 if is_plain else 0.8) * len(cells) else None


def _coded(cells: Sequence[Cell]) -> Cells:
    distinct: dict[Cell, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(distinct.__getitem__, cells), np.intp, len(cells))
    return Cells(codes, list(distinct))


def _matrix(
    table: Table, title: str, header: Across, rows: Iterable[Row], dialect: str, findings: Findings
) -> Sheet:
    """Gather all the cells of a matrix. The ``title`` of distances may state their unit."""
    left = header.margin
    right = left + max(place for place, label in enumerate(header) if label != "") + 1
    corner, labels = text_of(header[0]), header[1 : right - left]
    nameless = [place for place, label in enumerate(labels, left + 1) if label == ""]
    numbers, starts, flat = list[int](), list[Cell](), list[Cell]()
    for number, given in rows:
        row = [*given, *[""] * (right - len(given))]
        for place in (*range(left), *nameless, *range(right, len(row))):
            if is_entry(row[place]):
                cause = f"cell {place + 1} has no heading; name its column, or delete the cell"
                findings.add(f"{table.name}, row {number}: {cause}", table.name)
            if is_entry(row[place]) or is_bar(row[place]):
                row[place] = ""
        numbers.append(number)
        starts.append(row[left])
        flat += row[left + 1 : right]
        limits.require_within(table.name, len(flat), limits.CELLS, "cells")
    for label, times in Counter(filter(None, map(text_of, labels))).items():
        if times > 1 and not headings.is_remark(label):
            findings.add(f"{table.name}: {times} columns are headed {label!r}", table.name)
    value = table.matrix[2]
    grid, typed = Grid(corner, starts, labels), {value: f"{corner} {title}".strip()}
    return Sheet(np.array(numbers), {value: _coded(flat)}, dialect, typed, [], grid)


def pick(
    table: Table,
    above: Iterable[Row],
    header: Sequence[Cell],
    rows: Iterable[Row],
    dialect: str,
    findings: Findings,
) -> Sheet:
    """Gather the columns of some rows."""
    if isinstance(header, Across):
        titles = (_IN_UNITS.search(text_of(each)) for _, row in above for each in row)
        title = next((each[0] for each in titles if each and table.barring == "distance"), "")
        return _matrix(table, title, header, rows, dialect, findings)
    texts = [*map(text_of, header)]
    places = headings.places(table, texts, findings)
    if not places:
        return Sheet(np.array([], np.int64), {}, dialect, {}, [])
    for number, row in above if len(places) > 1 and headings.is_whole(table, texts) else ():
        if _is_like_data(table, row, places):
            findings.warnings.append(f"{table.name}, row {number}: left out, as above the header")
    spare = [n for n, text in enumerate(texts) if text and n not in places.values()][:_KEPT]
    taken, rows = [*places.values(), *spare], iter(rows)
    head = list(islice(rows, PREAMBLE))
    numbers, flat = _gathered(table, chain(head, rows), taken, len(places), findings)
    lines = (flat[start :: len(taken)] for start in range(len(taken)))
    columns = {name: _coded(next(lines)) for name in places}
    others = [Other(texts[place], place + 1, next(lines), True) for place in spare]
    for place, cells in enumerate(zip_longest(texts, *(row for _, row in head), fillvalue="")):
        if place not in taken and cells[1:].count("") < len(head):
            others.append(Other(str(cells[0]), place + 1, cells[1:], False))
    typed = {name: texts[place] for name, place in places.items()}
    return Sheet(np.array(numbers, np.int64), columns, dialect, typed, others)


def _gathered(
    table: Table, rows: Iterable[Row], taken: list[int], declared: int, findings: Findings
) -> tuple[list[int], list[Cell]]:
    """Return the numbers of the rows that have a declared cell, and the cells that are taken."""
    width, size = max(taken) + 1, len(taken)
    take = itemgetter(*taken, 0)  # which gives a tuple, even for one column
    numbers, flat = list[int](), list[Cell]()
    for number, row in rows:
        cells = take(row if len(row) >= width else [*row, *[""] * width])[:size]
        if _counts(cells[:declared]):
            numbers.append(number)
            flat += cells
        elif _counts(row):
            cause = "left out, as it has nothing in the table's own columns"
            findings.warnings.append(f"{table.name}, row {number}: {cause}")
    return numbers, flat


def _counts(cells: Sequence[Cell]) -> bool:
    if cells and cells[0] != "" and type(cells[0]) is not Unreadable:
        return True
    return any(each.counts if isinstance(each, Unreadable) else each != "" for each in cells)


def _is_like_data(table: Table, row: Sequence[Cell], places: dict[str, int]) -> bool:
    """Tell a row that was sorted above its header from a title."""
    for column in (each for each in table.columns if each.name in places):
        place = places[column.name]
        value = row[place] if place < len(row) else ""
        if value == "" and not column.may_be_empty:
            return False
        if isinstance(value, str) and value:
            if column.kind != "id" and not is_entry(value):
                return False
            if column.choices and squeezed(value) not in map(squeezed, column.choices):
                return False
    return True
