"""The wording of faults in tables, and which of them only follow from others."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from scnd_lib.core.errors import suggestion
from scnd_lib.core.schema import Column

_SUGGESTIONS = 10  # each is a search of a whole table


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


@dataclass
class Findings:
    """All that one reading found wrong, or worth a warning."""

    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    incomplete: set[str] = field(default_factory=set)  # tables whose labels are not all known
    left_out: dict[str, list[Column]] = field(default_factory=dict)  # by table
    #: For an unread column of text: its labels, the column that it may be, and the warning if so.
    unread: list[tuple[set[str], str, str]] = field(default_factory=list)
    _cells: set[tuple[str, object, str]] = field(default_factory=set)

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
