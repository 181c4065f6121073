"""How a paper declares its tables, and how raw cells are held to that declaration."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from scnd_lib.core.errors import unknown

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Column:
    """A column of labels (``id``), or of numbers: any, from zero (``amount``) or above it."""

    name: str
    meaning: str
    kind: Literal["id", "number", "amount", "positive"] = "id"
    choices: tuple[str, ...] = ()
    may_be_empty: bool = False

    def parse(self, cell: str) -> str | float:
        """Return the value of a trimmed cell, or raise ``ValueError`` with the cause."""
        if not cell:
            if not self.may_be_empty:
                raise ValueError("the cell is empty")
            return "" if self.kind == "id" else math.nan
        if self.choices:
            if cell.lower() not in self.choices:
                raise ValueError(unknown(self.name, cell, self.choices))
            return cell.lower()
        if self.kind == "id":
            return cell
        if not _DECIMAL.fullmatch(cell) or math.isinf(number := float(cell)):
            hint = " (use a decimal point and no thousands separator)" if "," in cell else ""
            raise ValueError(f"{cell!r} is not a finite number{hint}")
        if number < 0 and self.kind != "number":
            raise ValueError(f"{cell} is negative")
        if number == 0 and self.kind == "positive":
            raise ValueError(f"{cell} must be above zero")
        return number

    def holds(self, values: pd.Series) -> bool:
        """Tell whether a frame's column is already what ``parse`` would make of it."""
        if values.dtype != ("str" if self.kind == "id" else float):
            return False
        if self.kind == "id":
            extremes, blank = values.unique().tolist(), False
        else:
            extremes, blank = [float(values.min()), float(values.max())], values.hasnans
            extremes = [] if values.isna().all() else extremes
        try:
            same = all(self.parse(str(value).strip()) == value for value in extremes)
        except ValueError:
            return False
        return same and (self.may_be_empty or not blank)


@dataclass(frozen=True)
class Table:
    """A named table. No two rows may agree in all of the ``key`` columns.

    An ``optional`` table that is missing has no rows.
    """

    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    optional: bool = False

    @property
    def header(self) -> list[str]:
        """The names of the columns."""
        return [column.name for column in self.columns]

    def holds(self, frame: pd.DataFrame) -> bool:
        """Tell whether a frame needs no parsing, which is slow for a million rows."""
        return (
            list(frame.columns) == self.header
            and all(column.holds(frame[column.name]) for column in self.columns)
            and not (self.key and frame.duplicated(list(self.key)).any())
        )

    def parse(self, rows: Sequence[Sequence[str]], faults: list[str]) -> pd.DataFrame:
        """Turn rows of text, the header first, into a typed frame, adding to ``faults``.

        The frame's index is the row number that a spreadsheet would show.
        """
        filled = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
        header = [name.lower().replace(" ", "_") for name in filled[0][1]] if filled else []
        if header_faults := list(self._header_faults(header)):
            faults.extend(header_faults)
            return pd.DataFrame()
        places = [header.index(column.name) for column in self.columns]
        parsed = {}
        for number, row in filled[1:]:
            if any(row[len(header) :]):
                faults.append(
                    f"{self.name}, row {number}: more cells than the header's {len(header)} "
                    "(is there a decimal comma, or a comma in a label without quotes?)"
                )
                continue
            values = []
            for column, place in zip(self.columns, places, strict=True):
                try:
                    values.append(column.parse(row[place] if place < len(row) else ""))
                except ValueError as cause:
                    faults.append(fault(self.name, number, column.name, str(cause)))
            if len(values) == len(places):
                parsed[number] = values
        faults.extend(self._repeats(parsed))
        return self.typed(pd.DataFrame(list(parsed.values()), list(parsed), self.header))

    def typed(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Give a frame's columns their declared types, which an empty one cannot show."""
        return frame.astype({c.name: "str" if c.kind == "id" else float for c in self.columns})

    def _header_faults(self, header: list[str]) -> Iterator[str]:
        for column in self.columns:
            if column.name not in header:
                found = ", ".join(map(repr, header)) or "nothing"
                hint = "; separate the columns with commas" if len(header) == 1 else ""
                yield f"{self.name}: no column {column.name!r} (the header has {found}{hint})"
            elif header.count(column.name) > 1:
                yield f"{self.name}: the header names column {column.name!r} more than once"

    def _repeats(self, parsed: dict[int, list[str | float]]) -> Iterator[str]:
        places = [place for place, column in enumerate(self.columns) if column.name in self.key]
        first: dict[tuple[str | float, ...], int] = {}
        for number, values in parsed.items() if places else ():
            key = tuple(values[place] for place in places)
            if first.setdefault(key, number) != number:
                label = ", ".join(map(repr, key))
                yield f"{self.name}, row {number}: {label} is a duplicate of row {first[key]}"


def fault(table: str, row: object, column: str, cause: str) -> str:
    """Word a fault in one cell."""
    return f"{table}, row {row}, column {column}: {cause}"
