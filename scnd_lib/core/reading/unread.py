"""The columns that a model does not read: each is named if it may matter, and all are kept."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.faults import Findings
from scnd_lib.core.reading import headings, slips
from scnd_lib.core.reading.cells import text_of
from scnd_lib.core.reading.sheets import Other, Sheet
from scnd_lib.core.schema import Column, Table, squeezed

TablesT = TypeVar("TablesT")
#: Returns the tables of each model's instance, by its key. The package of the papers sets it.
models: Callable[[], Mapping[str, Sequence[Table]]] = dict

_SAMPLE = 1000  # distinct cells of a column
_LISTED = 25  # headings in one message
_NUMBER = re.compile(r"[+\-−(]?[$€£¥₹]?\s?\.?\d[\d\s.,']*([eE][+-]?\d+)?\s?([$€£¥₹%)]|[a-z]{1,5})?")
_NAMELESS = re.compile(r"|index|Unnamed: \d+")
_OF_TIME = {"date", "day", "week", "month", "quarter", "year", "season"}
#: Cells that record a decision, as numbers record an amount.
_FLAG = re.compile(
    r"true|false|yes|no|y|n|open|shut|closed?|(in)?active|existing|candidate|must .*", re.IGNORECASE
)
_OF_UNITS = {"unit", "units", "uom", "currency"}


class Kept(NamedTuple):
    """A table's ``key`` columns by row number, and the cells of its other columns in ``rows``."""

    key: pd.DataFrame
    rows: NDArray[np.int64]
    others: Sequence[Other]

    def frame(self) -> pd.DataFrame:
        """Return the key beside the other columns, as text."""
        texts = {each.heading: [*map(text_of, each.cells)] for each in self.others if each.is_whole}
        others = pd.DataFrame(texts, self.rows).drop(columns=[*self.key], errors="ignore")
        return self.key.join(others, how="inner")


def keep(tables: TablesT, columns: Mapping[str, Kept]) -> TablesT:
    """Let an instance remember its unread columns, by which a change may choose its rows."""
    vars(tables)["_unread"] = columns
    return tables


def kept(tables: object) -> Mapping[str, Kept]:
    """Return the unread columns that an instance remembers, by table."""
    return vars(tables).get("_unread", {})


def of(
    schema: Sequence[Table], frames: Mapping[str, pd.DataFrame], findings: Findings
) -> dict[str, Kept]:
    """Return the unread columns of each table that has some. The frames' index is the row."""
    found = {}
    for table in (each for each in schema if each.name in findings.others):
        frame, (rows, others) = frames[table.name], findings.others[table.name]
        if any(each.is_whole for each in others):
            found[table.name] = Kept(frame[table.key_in(frame)].copy(), rows, others)
    return found


def name(
    schema: Sequence[Table],
    sheets: Mapping[Table, Sheet],
    frames: Mapping[str, pd.DataFrame],
    findings: Findings,
    whole: bool,
) -> None:
    """Warn of each unread column that may be one of its table's.

    If the source should be read ``whole``, warn too of each that holds numbers or flags, or whose
    name another table or another model knows.
    """
    for table, sheet in sheets.items():
        lacking = [each for each in table.declared if each.name not in sheet.columns]
        if any(findings.has_lost(table.name, each.name) for each in lacking):
            continue  # its fault lists the headings
        numeric = []
        for other in sheet.others:
            if headings.is_remark(other.heading):
                continue
            cells = [text_of(each) for each in islice(dict.fromkeys(other.cells), _SAMPLE)]
            cells = [each for each in cells if each]
            if not cells:
                continue
            start = f"{table.name}: the column {other.heading!r} is not read; "
            meant = _meanings(other.heading, cells, lacking, schema, frames)
            advice = [f"if it means {' or '.join(meant)}, give it that heading"] if meant else []
            if whole:
                advice += islice(_homes(other.heading, cells, table, schema), 1)
            if advice:
                findings.unread.append(start + "; otherwise, ".join(advice))
            elif (whole or table.closed) and _holds_data(other, cells):
                numeric.append(repr(other.heading) if other.heading else f"number {other.place}")
        if numeric:
            findings.unread.append(_of_numbers(table, numeric))


def is_named(table: Table, name: str) -> bool:
    """Tell whether a table has a name, or such an alias."""
    return squeezed(name) in map(squeezed, (table.name, *table.aliases))


def models_with(name: str) -> list[str]:
    """Return the models that have a table of some name."""
    return [key for key, schema in models().items() if any(is_named(t, name) for t in schema)]


def _holds_data(other: Other, cells: list[str]) -> bool:
    if _NAMELESS.fullmatch(other.heading) and other.place == 1 and "".join(cells).isdigit():
        return False  # it numbers the rows, as pandas does
    data = [each for each in cells if _NUMBER.fullmatch(each) or _FLAG.fullmatch(each)]
    return 2 * len(data) >= len(cells)


def _of_numbers(table: Table, names: list[str]) -> str:
    listed = ", ".join(names[:_LISTED])
    if len(names) > _LISTED:
        listed += f" and {len(names) - _LISTED:,} more"
    subject = f"the column {listed} is" if len(names) == 1 else f"the columns {listed} are"
    return (
        f"{table.name}: {subject} not read; this table reads only "
        f"{', '.join(each.name for each in table.declared)}. To use such a column, give it one "
        "of those headings; to keep it without this warning, begin its heading with _"
    )


def _words(name: str) -> set[str]:
    return {*re.findall(r"[^\W_]+", headings.bare(name).casefold())}


def _fits(column: Column, cells: list[str]) -> bool:
    """Tell whether some cells could be keywords of a column, if it has any."""
    return not column.choices or any(squeezed(each) in column.keywords for each in cells)


def _meanings(
    heading: str,
    cells: list[str],
    lacking: list[Column],
    schema: Sequence[Table],
    frames: Mapping[str, pd.DataFrame],
) -> list[str]:
    """Return the columns that a table lacks, and that a heading or its cells come close to."""
    if not heading:
        return []
    words, key, found = _words(heading), squeezed(headings.bare(heading)), []
    is_numeric, has_a_home = any(map(_NUMBER.fullmatch, cells)), bool(_readers(key, cells, schema))
    for column in lacking:
        named = _words(column.name)
        is_part = named <= words or (is_numeric and bool(words) and words <= named)
        is_alike = is_part or bool(get_close_matches(key, [squeezed(column.name)], 1, 0.8))
        is_close = is_alike and not has_a_home
        if column.is_period:
            is_close = is_close or (bool(words) and words <= _OF_TIME)
        elif column.choices:
            is_close = _fits(column, cells)
        elif column.kind == "id" and not is_close:
            is_close = slips.are_labels(column.name, cells, schema, frames)
        if is_close:
            found.append(column.name)
    return found


def _homes(heading: str, cells: list[str], table: Table, schema: Sequence[Table]) -> Iterator[str]:
    """Yield where a column with this heading is read, beginning with the nearest place."""
    key = squeezed(headings.bare(heading))
    if not key:
        return
    taken = headings.named(table, [heading])[0]
    if taken:
        yield f"the table has {taken} twice, so keep one of them"
    if key in _OF_UNITS:
        yield "no number is converted, so give them all in the same units"
    here = _readers(key, cells, schema)
    if here:
        yield f"it belongs in {here}"
    yield from (f"it belongs in the table {each.name}" for each in schema if is_named(each, key))
    elsewhere = {model: _readers(key, cells, tables) for model, tables in models().items()}
    users = [f"{model} reads it in {tables}" for model, tables in elsewhere.items() if tables]
    if users:
        yield f"this model has no use for it, but {', and '.join(users)}"


def _readers(key: str, cells: list[str], schema: Sequence[Table]) -> str:
    found = []
    for table in schema:
        for column in table.settings or table.declared:
            if key in map(squeezed, (column.name, *column.aliases)) and _fits(column, cells):
                found.append(f"{table.name} (as a row)" if table.settings else table.name)
    return " or ".join(found)
