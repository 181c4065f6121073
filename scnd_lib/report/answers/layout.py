"""A page that reads on a phone and prints on A4, with its tiles and its long tables."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import NamedTuple

import pandas as pd

from scnd_lib.report import markup
from scnd_lib.report.tables import Html, document, table

#: A table has so many rows as HTML, and prints so many. The others are data for the script.
PLAIN_ROWS = 500
_FEW_ROWS = 20  # need no search
_SEARCHABLE = f'<div class="listing" data-printed="{PLAIN_ROWS}">'


class Tile(NamedTuple):
    """One figure of a page's first screen, with what it is and a remark."""

    name: str
    figure: str
    remark: str = ""


def page(title: str, first: Iterable[str], rest: Iterable[str]) -> str:
    """Return a page whose ``first`` parts are printed on a sheet of their own."""
    parts = [
        markup.included(__file__, "page.css"),
        '<main><section class="first">',
        *first,
        "</section>",
        *rest,
        "</main>",
    ]
    if any(_SEARCHABLE in part for part in parts):
        parts.append(markup.included(__file__, "page.js"))
    return document(title, "\n".join(parts))


def tiles(shown: Iterable[Tile]) -> str:
    """Set some figures side by side."""
    boxes = []
    for name, figure, remark in shown:
        kind = "wordy" if len(figure) > 13 else ""
        words = f"<strong>{escape(figure)}</strong> {escape(remark)}"
        boxes.append(f'<div class="{kind}"><dt>{escape(name)}</dt><dd>{words}</dd></div>')
    return f'<dl class="tiles">{"".join(boxes)}</dl>'


def paragraph(text: str, kind: str = "aside") -> str:
    """Return a text as a paragraph, or nothing if it is empty."""
    return f'<p class="{kind}">{escape(text)}</p>' if text else ""


def section(heading: str, *parts: str, kind: str = "") -> str:
    """Put some parts under a heading."""
    return f'<section class="{kind}"><h2>{escape(heading)}</h2>{"".join(parts)}</section>'


def listing(frame: pd.DataFrame, headers: Mapping[str, str] | None = None) -> str:
    """Lay out every row of a table, to be searched, sorted and paged.

    ``headers`` replaces the names of some columns.
    """
    columns = {name: markup.texts(frame[name]) for name in frame}
    plain = {}
    for name, cells in columns.items():
        is_figure = frame[name].dtype.kind in "iuf"
        plain[name] = [cell if is_figure else Html(escape(cell)) for cell in cells[:PLAIN_ROWS]]
    usual = {name: name.replace("_", " ").capitalize() for name in columns}
    data = {
        "axes": {axis: list(columns).index(axis) for axis in markup.AXES if axis in columns},
        "more": list(zip(*(cells[PLAIN_ROWS:] for cells in columns.values()), strict=True)),
    }
    parts: list[str] = [
        table(pd.DataFrame(plain, dtype=object), headers=usual | dict(headers or {}))
    ]
    if len(frame) <= _FEW_ROWS and not data["axes"]:
        return f'<div class="listing">{parts[0]}</div>'
    if data["more"]:
        words = f"Without scripts, only {PLAIN_ROWS} of the {len(frame):,} rows can be shown."
        parts.append(f"<noscript>{paragraph(words)}</noscript>")
    parts.append(markup.data(data))
    return f"{_SEARCHABLE}{''.join(parts)}</div>"


def chooser(blocks: pd.DataFrame) -> str:
    """Let the reader choose among the rows of ``block_figures``, for the map and the tables."""
    sums = [name for name in blocks if name in ("demand", "unmet") or name.endswith("_cost")]
    data = {
        "labels": {axis: markup.texts(blocks[axis]) for axis in markup.AXES if axis in blocks},
        "chances": blocks["probability"].tolist() if "probability" in blocks else None,
        "figures": {name.replace("_", " "): blocks[name].tolist() for name in sums},
    }
    return f'<div id="blocks">{markup.data(data)}</div>'
