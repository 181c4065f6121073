"""What the pages with scripts share: their files, their data, and a plan's figures as text."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.report.tables import BLANK

#: The columns that name a block.
AXES = ("scenario", "period")
_SHARES = ("utilisation", "share_of_demand", "probability")


def included(beside: str, *names: str) -> str:
    """Return the scripts or the style sheets that lie beside a module, as one element of a page."""
    text = "".join(Path(beside).with_name(name).read_text(encoding="utf-8") for name in names)
    if names[0].endswith(".js"):
        return f"<script>(() => {{\n{text}}})();</script>"  # so that a page may have it twice
    return f"<style>\n{text}</style>"


def data(value: Any) -> str:
    """Return an element that holds data for a script. No text in it can end the element."""
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return '<script type="application/json">' + text.replace("<", "\\u003c") + "</script>"


def amount(value: float) -> str:
    """Write a figure for a headline: a large one whole, and a small one with a few digits."""
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.2f}".removesuffix(".00") if abs(value) >= 1 else f"{value:z.3g}"


def texts(column: pd.Series, blank: str = BLANK) -> list[str]:
    """Write a column of a plan's figures, with as many decimals as its name and values call for."""
    values = column.tolist()
    if pd.api.types.is_bool_dtype(column):
        return ["yes" if value else "no" for value in values]
    if not pd.api.types.is_numeric_dtype(column):
        return [blank if pd.isna(value) else str(value) for value in values]
    spec = _format(column)
    return [
        format(value, spec).replace("-", "−") if math.isfinite(value) else blank for value in values
    ]


def _format(column: pd.Series) -> str:
    name, sizes = str(column.name), column.abs()[column.abs() < math.inf]
    if name in AXES:
        return ".10g"
    if name in _SHARES:
        return "z.1%"
    sign = "+z" if name == "difference" else "z"
    if 0 < sizes.max() < 1:
        return f"{sign}.3g"
    if "cost" not in name and ((sizes - sizes.round()).abs() < 1e-6).all():
        return f"{sign},.0f"
    return f"{sign},.1f" if name in ("distance", "length") else f"{sign},.2f"
