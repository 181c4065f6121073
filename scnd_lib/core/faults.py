"""The wording of faults in tables, and which of them only follow from others."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from scnd_lib.core.errors import InputError, abridged, suggestion

_SUGGESTIONS = 10  # each is a search of a whole table
#: Of one column or of one table's key, so many faults are listed.
MOST_FAULTS = 1000
_CELL = re.compile(r"(?P<table>\w+), row (?P<row>\d+), column (?P<column>\w+): (?P<cause>.*)")
_QUOTED = re.compile(r"(['\"])(.*?)\1")


class Fault(str):
    """A message about one cell. It holds only if the tables that it ``needs`` were read whole."""

    cell: tuple[str, object, str]
    needs: frozenset[str]


def fault(table: str, row: object, column: str, cause: str, *needs: str) -> Fault:
    """Word a fault in one cell."""
    message = Fault(f"{table}, row {row}, column {column}: {cause}")
    message.cell, message.needs = (table, row, column), frozenset(needs)
    return message


def missing_row(table: str, cause: str) -> Fault:
    """Word the fault of a row that a table lacks."""
    message = Fault(f"{table}: {cause}")
    message.cell, message.needs = (table, None, ""), frozenset([table])
    return message


def unknown_ids(table: str, labels: pd.Series, home: str, known: pd.Series) -> Iterator[Fault]:
    """Yield a fault for the first use of each label that the tables named in ``home`` lack."""
    if labels.empty:
        return
    listed = labels.isin(known)
    if listed.all():
        return
    strangers = labels[~listed]
    uses = strangers.value_counts().to_dict()
    for count, (row, label) in enumerate(strangers.drop_duplicates().items()):
        hint = suggestion(label, known.unique()) if count < _SUGGESTIONS else ""
        more = f"; {uses[label]:,} rows name it" if uses[label] > 1 else ""
        cause = f"{label!r} is not in {home}{hint}{more}"
        yield fault(table, row, labels.name, cause, *re.findall(r"\w+", home))


class Layout(NamedTuple):
    """A matrix: the columns for which its rows, its ``headings`` and its cells stand."""

    down: str
    across: str
    value: str
    headings: set[str]


@dataclass
class Findings:
    """All that one reading found wrong, or worth a warning."""

    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # warnings of columns, of which all are shown
    incomplete: set[str] = field(default_factory=set)  # tables whose labels are not all known
    layouts: dict[str, Layout] = field(default_factory=dict)  # of the tables that were matrices
    #: By table: the numbers of its rows, and its columns that were not read.
    others: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    _cells: set[tuple[str, object, str]] = field(default_factory=set)

    def require_sound(self, across: Iterable[str]) -> None:
        """Raise ``InputError`` with every fault, given those that span rows or tables."""
        faults = [*self.faults, *filter(self.is_news, across)]
        if not faults:
            return
        faults += (each for each in self.unread if "; if it means" in each)  # it may be the cause
        if any("the table is missing" in each for each in faults):
            faults += (each for each in self.warnings if "' is not read; " in each)
        raise InputError(*dict.fromkeys(map(self._as_typed, faults)))

    def to_show(self) -> list[str]:
        """Return the warnings, with only the first few about each column."""
        return [*self.unread, *abridged(map(self._as_typed, self.warnings), shown=3)]

    def _as_typed(self, message: str) -> str:
        """Make a message about a matrix name its own column, and not that of a list."""
        match = _CELL.fullmatch(message)
        if not match or match["table"] not in self.layouts:
            return str(message)
        layout, column = self.layouts[match["table"]], ""
        if match["column"] == layout.down:
            column = ", column 1"
        elif match["column"] in (layout.across, layout.value):
            named = [each for _, each in _QUOTED.findall(match["cause"]) if each in layout.headings]
            column = f", column {named[0]!r}" if named else ""
        return f"{match['table']}, row {match['row']}{column}: {match['cause']}"

    def add(self, message: str, incomplete: str | None = None) -> None:
        """Add a fault, and perhaps the table that lost rows by it."""
        self.faults.append(message)
        if isinstance(message, Fault):
            self._cells.add(message.cell)
        if incomplete:
            self.incomplete.add(incomplete)

    def is_news(self, message: str) -> bool:
        """Tell whether a fault would stand even if the known ones were mended."""
        if not isinstance(message, Fault):
            return not self.incomplete
        table, _, column = message.cell
        known = message.cell in self._cells or (table, None, column) in self._cells
        return not known and not message.needs & self.incomplete

    def has_lost(self, table: str, column: str) -> bool:
        """Tell whether a column could not be read at all."""
        return (table, None, column) in self._cells

    def lose_column(self, table: str, column: str, message: str) -> None:
        """Add the fault of a column that could not be read at all."""
        self.faults.append(message)
        self._cells.add((table, None, column))
