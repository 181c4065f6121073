"""How a paper declares its tables. Reading, checks, templates and the reference all follow it."""

import math
import re
import unicodedata
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from scnd_lib.core.errors import unknown
from scnd_lib.core.periods import are_labels

Kind = Literal["id", "number", "amount", "positive", "count"]

TRUTH = ("true", "false")
_TRUTHS = {"yes": "true", "y": "true", "1": "true", "no": "false", "n": "false", "0": "false"}
#: Parts of a whole may miss 1 by so much, as a third that is written with six digits does.
ROUNDING = 1.001e-6
_WHOLE = 1e-9  # a count may miss a whole number by so much, as a spreadsheet's sum can
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_LABEL = 1000
_NO_LIMIT = ("inf", "+inf", "infinite", "infinity", "∞", "unlimited", "nolimit")


def squeezed(name: str) -> str:
    """Return what counts in a name: ``Unit Cost``, ``unit-cost`` and ``unit_cost`` are one."""
    return re.sub(r"[\s_\-\ufeff\u200b]+", "", name).casefold().replace("center", "centre")


def plain(value: str | float) -> str:
    """Write a value as text, with no ``.0`` after a whole number."""
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


@dataclass(frozen=True)
class Column:
    """A column of labels (``id``), or of numbers: any, from 0 (``amount``), above it, or whole.

    ``unit`` names a number's dimensions, as in "money/quantity", or gives each row's. Each label
    must be in the first column of the table ``listed_in``. An empty setting has its ``default``.
    ``is_cost`` marks a number that is not money, but only ever adds to the cost, as a distance.
    A column may be left out if it has a value for that case, ``absent``, or if it may be empty
    and is not ``needed``. It may be headed by one of its ``aliases``. ``words`` stand for numbers,
    and ``synonyms`` for choices.

    A number whose ``most`` is 1 may be a percentage or a fraction, and a column that ``is_part``
    sums to 1. One that ``is_period`` is text, unless all its cells are counts up to its ``most``.
    Text that ``has_numbers`` in it has them rewritten with a decimal point.
    """

    name: str
    meaning: str
    kind: Kind = "id"
    choices: tuple[str, ...] = ()
    may_be_empty: bool = False
    unit: str | Callable[[pd.DataFrame], pd.Series] = ""
    listed_in: str = ""
    most: float = math.inf
    default: Any = None
    is_cost: bool = False
    absent: Any = None
    needed: bool = False
    aliases: tuple[str, ...] = ()
    least: float = -math.inf
    words: tuple[tuple[str, float], ...] = ()
    synonyms: tuple[tuple[str, str], ...] = ()
    is_part: bool = False
    is_period: bool = False
    has_numbers: bool = False

    @property
    def is_required(self) -> bool:
        """Whether a table must have this column."""
        return self.needed or (self.absent is None and not self.may_be_empty)

    @property
    def blank(self) -> Any:
        """The value in every row of a table that leaves the column out."""
        return ("" if self.kind == "id" else math.nan) if self.absent is None else self.absent

    @cached_property
    def keywords(self) -> dict[str, str]:
        """The choice for which each squeezed word stands."""
        known = {squeezed(word): choice for word, choice in self.synonyms}
        known |= {squeezed(choice): choice for choice in self.choices}
        return known | _TRUTHS if self.choices == TRUTH else known

    def is_text(self, frame: pd.DataFrame) -> bool:
        """Tell whether this column of a frame holds labels."""
        if self.is_period:
            return len(frame) > 0 and isinstance(frame[self.name].iloc[0], str)
        return self.kind == "id"

    def spelt(self, cell: str | float) -> float | None:
        """Return the number for which a word stands, such as NaN for an "unlimited" capacity."""
        if self.kind == "id" or (isinstance(cell, float) and cell != math.inf):
            return None
        if self.is_limit and self.kind != "number" and squeezed(plain(cell)) in _NO_LIMIT:
            return math.nan
        return dict(self.words).get(squeezed(plain(cell))) if self.words else None

    @property
    def is_limit(self) -> bool:
        """Whether this is a capacity, for which an empty cell means none."""
        return self.may_be_empty and not self.is_cost and "money" not in str(self.unit)

    def parse(self, cell: str | float) -> str | float:
        """Return the value of a trimmed cell, or raise ``ValueError`` with the cause."""
        if cell == "":
            if not self.may_be_empty:
                if self.absent is None:
                    raise ValueError("the cell is empty")
                raise ValueError(f"the cell is empty; write {plain(self.absent)} for the default")
            return "" if self.kind == "id" else math.nan
        if self.kind != "id":
            number = self.spelt(cell)
            return self._number(cell) if number is None else number
        text = unicodedata.normalize("NFC", plain(cell))
        if self.choices:
            if squeezed(text) not in self.keywords:
                raise ValueError(unknown(self.name, text, self.choices))
            return self.keywords[squeezed(text)]
        if len(text) > _LONGEST_LABEL:
            raise ValueError(f"{text[:40]!r}... has more than {_LONGEST_LABEL:,} characters")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        if _CONTROL.search(text):
            raise ValueError(f"{text!r} holds a control character")
        return text

    def holds(self, values: pd.Series) -> bool:
        """Tell whether a frame's column is already what ``parse`` would make of it."""
        if self.is_period and values.dtype == "str":
            return are_labels(values.unique().tolist(), self.most)
        if self.has_numbers or values.dtype != ("str" if self.kind == "id" else float):
            return False
        if values.empty:
            return True
        if self.is_part and abs(values.sum() - 1) > ROUNDING:
            return False
        if self.kind == "id":
            samples, blank = values.unique().tolist(), False
        else:
            some = values.unique() if self.kind == "count" else [values.min(), values.max()]
            samples, blank = [float(x) for x in some if not math.isnan(x)], values.hasnans
        try:
            same = all(self.parse(plain(value).strip()) == value for value in samples)
        except ValueError:
            return False
        return same and (self.may_be_empty or not blank)

    def _number(self, cell: str | float) -> float:
        number = float(cell)
        if number < self.least:
            cause = f"is below {self.least:g}"
        elif not math.isfinite(number):
            cause = "is not a finite number"
        elif self.kind == "count" and abs(number - round(number)) > _WHOLE:
            cause = "is not a whole number"
        elif number > self.most:
            cause = f"is above {self.most:,g}"
        elif self.kind == "positive" and number <= 0:
            cause = "must be above zero"
        elif self.kind in ("amount", "count") and number < 0:
            cause = "is negative"
        else:
            return number
        raise ValueError(f"{plain(cell)} {cause}")


@dataclass(frozen=True)
class Table:
    """A named table. No two rows may agree in all of the ``key`` columns.

    An ``optional`` table that is missing has no rows. So has one whose stand-in, the table
    ``unless``, is there; that earns a warning. ``settings_table`` explains ``settings``.
    A frame has every one of the ``columns``, but only those ``extras`` that the user gave.
    ``matrix`` names the columns for a matrix's rows, headings and cells, if it may be one. A pair
    is barred by the value ``inf``, unless the table ``is_surcharge``, where no row means no cost.
    Goods go from suppliers towards customers, unless it ``is_toured``, by vehicles in any order.
    A digest skips an empty optional table, unless it is ``hashed``: records rely on that.
    A ``closed`` table that lacks a column may have no other, apart from notes.
    ``foreign`` pairs each setting that only other models use with those models. Its row is left
    out, with a warning.
    """

    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    optional: bool = False
    meaning: str = ""
    settings: tuple[Column, ...] = ()
    unless: str = ""
    extras: tuple[Column, ...] = ()
    matrix: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    hashed: bool = False
    closed: bool = False
    foreign: tuple[tuple[str, str], ...] = ()
    is_surcharge: bool = False
    is_toured: bool = False

    @property
    def declared(self) -> tuple[Column, ...]:
        """The columns, and then the extras."""
        return self.columns + self.extras

    @property
    def barring(self) -> str:
        """The column in which ``inf`` bars a pair, or ""."""
        return self.matrix[2] if self.matrix and not self.is_surcharge else ""

    def within(self, names: Container[str]) -> list[Column]:
        """Return the columns, and those extras that are among some names, such as a frame's."""
        return [*self.columns, *(each for each in self.extras if each.name in names)]

    def key_in(self, names: Container[str]) -> list[str]:
        """Return the key, without those extras that a frame lacks."""
        return [name for name in self.key if name in names]

    @property
    def header(self) -> list[str]:
        """The names of the columns."""
        return [column.name for column in self.columns]

    def holds(self, frame: pd.DataFrame) -> bool:
        """Tell whether a frame needs no parsing, which is slow for a million rows."""
        return (
            not self.settings
            and list(frame.columns) == [column.name for column in self.within(frame)]
            and all(column.holds(self._open(frame[column.name])) for column in self.within(frame))
            and not (self.key and len(frame) > 1 and frame.duplicated(self.key_in(frame)).any())
        )

    def _open(self, values: pd.Series) -> pd.Series:
        return values[values != math.inf] if values.name == self.barring else values

    def typed(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Give a frame's columns their declared types, which an empty one cannot show."""
        kinds = {c.name: "str" if c.is_text(frame) else float for c in self.within(frame)}
        given = dict(zip(frame.columns, frame.dtypes, strict=True))
        wrong = {name: kind for name, kind in kinds.items() if given[name] != kind}
        return frame.astype(wrong) if wrong else frame

    def empty(self) -> pd.DataFrame:
        """Return the table without rows."""
        return self._empty.copy()

    @cached_property
    def _empty(self) -> pd.DataFrame:
        return self.typed(pd.DataFrame(columns=self.header))


def settings_table(*settings: Column) -> Table:
    """Declare a table of ``name, value``, in which each name has the rules of its own column."""
    numbers = all(each.kind != "id" for each in settings)
    names = tuple(each.name for each in settings)
    columns = (
        Column("name", "the setting", choices=names, aliases=("setting", "parameter")),
        Column("value", "its value", "number" if numbers else "id", (), True, needed=True),
    )
    optional = all(each.may_be_empty for each in settings)
    return Table("settings", columns, ("name",), optional, "One row for each setting", settings)
