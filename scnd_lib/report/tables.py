"""The look of tables. Every cell is escaped, so a user's label stays text."""

import re
from collections.abc import Iterable, Mapping
from html import escape
from itertools import groupby
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

BLANK = "–"
_WIDE = 8  # columns, above which a table is set smaller

_OPEN_INTERVAL = re.compile(r"at (least|most) [\d.,]+")
#: Written into each table, so that it looks the same in JupyterLab as in the book.
STYLE = """<style>
.scnd {overflow-x: auto; margin: .4em 0 .8em}
.scnd table {border-collapse: collapse; font-size: .82em; font-variant-numeric: tabular-nums;
  line-height: 1.35; table-layout: auto; margin: 0 !important}
.scnd table.wide {font-size: .76em}
.scnd table.wide th, .scnd table.wide td {padding: .25em .33em}
.scnd table th, .scnd table td {padding: .25em .55em; text-align: right; vertical-align: top}
.scnd table:not(.wide) td:not(.text) {white-space: nowrap}
.scnd table .text {text-align: left; white-space: normal}
.scnd table th {vertical-align: bottom; font-weight: 600}
.scnd table th[colspan] {text-align: center}
.scnd table th.group {background: linear-gradient(#888, #888) bottom / 90% 1px no-repeat}
.scnd table thead {border-top: 2px solid #888; border-bottom: 1px solid #888}
.scnd table tbody {border-bottom: 2px solid #888}
.scnd table tbody tr:nth-child(even) {background: #8881}
.scnd .scnd-note, .scnd small {font-size: .85em; opacity: .8}
.scnd td p, .scnd td ul {margin: .15em 0 !important; font-size: 1em}
.scnd td:has(p) {padding-bottom: .7em !important}
.scnd .scnd-note {margin: .4em 0 0}
.scnd .verdict {border-left: 4px solid #999; padding-left: .4em; font-weight: 600; display: block}
.scnd .holds, .scnd .reproduced {border-color: #009e73}
.scnd .holds-with-exceptions {border-color: #56b4e9}
.scnd .depends-on-the-data, .scnd .partly-reproduced {border-color: #e69f00}
.scnd .fails, .scnd .not-reproduced {border-color: #d55e00}
.scnd .miss {background: #d55e0030; padding: 0 .15em}
</style>"""
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>body {{font: 17px/1.5 system-ui, sans-serif; max-width: 52em; margin: auto; padding: 1em}}
img {{max-width: 100%}}</style></head>
<body><h1>{title}</h1>
{body}
</body></html>
"""


class Html(str):
    """Markup that is safe to show as it is."""

    def _repr_html_(self) -> str:
        return str(self)

    def __repr__(self) -> str:
        return "<a table, in HTML>"

    def latex(self) -> str:
        """Return the table as LaTeX."""
        from scnd_lib.report.latex import latex

        return latex(self)


def table(
    frame: pd.DataFrame,
    formats: Mapping[str, str] | None = None,
    note: str = "",
    headers: Mapping[str, str] | None = None,
) -> Html:
    """Lay a frame out for a page, without its index.

    Parameters
    ----------
    frame : DataFrame
        Its columns may be (group, name) pairs.
    formats : mapping, optional
        A format specification by column name or group. The default is ",.2f", or that of the key
        "".
    note : str
        A sentence under the table.
    headers : mapping, optional
        Other words for some of the names and groups.

    Returns
    -------
    str
        HTML, which a notebook shows as a table, and which ``show`` takes.

    Examples
    --------
    >>> from scnd_lib import cordeau, table
    >>> "Liège" in table(cordeau.example("europe").sites, {"": ",.0f"})
    True
    """
    labels = [label if isinstance(label, tuple) else ("", label) for label in frame.columns]
    formats = formats or {}
    specs = [formats.get(name, formats.get(group, ",.2f")) for group, name in labels]
    words = headers or {}
    labels = [(words.get(group, group), words.get(name, name)) for group, name in labels]
    styles = [' class="text"' if _is_text(cells) else "" for _, cells in frame.items()]
    head = ""
    if any(group for group, _ in labels):
        spans = [(group, len(list(run))) for group, run in groupby(group for group, _ in labels)]
        head = _row(
            f'<th colspan="{span}" class="{"group" if group else ""}">{escape(group)}</th>'
            for group, span in spans
        )
    head += _row(
        f"<th{style}>{escape(str(name))}</th>"
        for (_, name), style in zip(labels, styles, strict=True)
    )
    body = "".join(
        _row(
            f"<td{style}>{_cell(value, spec)}</td>"
            for value, spec, style in zip(row, specs, styles, strict=True)
        )
        for row in frame.itertuples(index=False, name=None)
    )
    width = ' class="wide"' if len(labels) > _WIDE else ""
    foot = f'<p class="scnd-note">{escape(note)}</p>' if note else ""
    return Html(
        f'<div class="scnd tex2jax_ignore mathjax_ignore">{STYLE}'
        f"<table{width}><thead>{head}</thead><tbody>{body}</tbody></table>{foot}</div>"
    )


# Kept for programs written against release 0.1.
def claims_table(claims: pd.DataFrame) -> Html:
    """Lay out each claim beside its criterion, what was found, and the verdict, in few words.

    The book shows ``claims.verdicts_table`` instead.
    """
    rows = [
        {
            "": claim.claim,
            "The paper says": _with_aside(claim.statement, f"{claim.location}: {claim.printed}"),
            "Criterion": claim.criterion,
            "Rebuilt": claim.rebuilt,
            "Verdict": Html(
                f'<span class="verdict {claim.verdict.replace(" ", "-")}">{claim.verdict}</span> '
                f"<small>{escape(claim.evidence)}</small>"
            ),
        }
        for claim in claims.itertuples()
    ]
    return table(pd.DataFrame(rows))


def captioned(shown: str, caption: str) -> Html:
    """Put a caption above a table."""
    return Html(shown.replace("</style>", f"</style>{caption_of(caption)}", 1))


def caption_of(text: str) -> Html:
    """Return a caption's paragraph."""
    style = "font-size: .88em; font-weight: 600; margin: .3em 0 .5em"
    words = escape(" ".join(text.split()))
    return Html(f'<p class="scnd-caption mathjax_ignore" style="{style}">{words}</p>')


def document(title: str, body: str) -> str:
    """Return a page that stands alone."""
    return _PAGE.format(title=escape(title), body=body)


def raw(html: Html) -> str:
    """Return a table as a block of a MyST page. Sphinx refuses an empty block."""
    return f"```{{raw}} html\n{' '.join(html.splitlines())}\n```\n" if html else ""


def _with_aside(text: str, aside: str) -> Html:
    return Html(f"{escape(text)}<br><small>{escape(aside)}</small>")


def _is_text(cells: pd.Series) -> bool:
    """Words are set to the left. Figures written as text, such as "3 of 20", are not."""
    words = (c for c in cells if isinstance(c, str) and not _OPEN_INTERVAL.fullmatch(c))
    return any(isinstance(c, Html) or c[:1].isalpha() for c in words)


def _row(cells: Iterable[str]) -> str:
    return f"<tr>{''.join(cells)}</tr>"


def _cell(value: Any, spec: str) -> str:
    if isinstance(value, str):
        return value if isinstance(value, Html) else escape(value)
    if pd.isna(value) or value in (np.inf, -np.inf):
        return BLANK
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return format(value, re.sub(r"^\+?", r"\g<0>z", spec)).replace("-", "−")
    return escape(str(value))
