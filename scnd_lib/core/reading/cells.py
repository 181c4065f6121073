"""What one cell holds: text, a number, a mark that bars a pair, or nothing that can be read."""

import math
import re
from decimal import Decimal
from numbers import Integral, Real
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from scnd_lib.core.schema import plain

_ENTRY = re.compile(r"[.,'+\-−$€£¥₹ \u00a0\u202f]*+\d[\d.,'’eE+\-−$€£¥₹ \u00a0\u202f\u2009]*+")
_DASH = re.compile(r"[\-\u2010-\u2015−－ー_ ]+")
_BAR = re.compile(
    r"#?n[./ ]{0,2}[av]\.?|<na>|nan|null|\+?(inf|infinite|infinity|∞)"
    r"|not (available|applicable|allowed|possible)|no (lane|route)|barred|forbidden",
    re.IGNORECASE,
)


class Unreadable(NamedTuple):
    """A cell whose value cannot be known. It is a fault only in a column that is needed."""

    cause: str
    counts: bool = True  # as something in its row
    text: str = ""  # of a date or an error, for the few columns that can use one


Cell: TypeAlias = str | float | Unreadable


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


def text_of(cell: Cell) -> str:
    """Return a cell as text, whatever it holds."""
    return cell.text if isinstance(cell, Unreadable) else plain(cell)


def is_entry(cell: Cell) -> bool:
    """Tell whether a cell looks like a finite number."""
    if isinstance(cell, str):
        return bool(_ENTRY.fullmatch(cell))
    return isinstance(cell, float) and cell != math.inf


def is_dash(cell: Cell) -> bool:
    """Tell whether a cell holds only dashes, of any kind."""
    return bool(_DASH.fullmatch(text_of(cell)))


def is_bar(cell: Cell) -> bool:
    """Tell whether a cell says that a pair cannot be used, as a dash, NA and inf do."""
    return is_dash(cell) or bool(_BAR.fullmatch(text_of(cell)))
