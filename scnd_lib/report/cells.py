"""The printed numbers beside ours: a rebuilt table, and one figure of all a paper's cells."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scnd_lib.report import figures
from scnd_lib.report.notebooks import CELLS
from scnd_lib.report.page import show
from scnd_lib.report.tables import BLANK, Html, table
from scnd_lib.study.cells import COLUMNS, Use, accuracy, inside, score

_KINDS = {"count": "Counts", "percent": "Percentages", "amount": "Costs and other amounts"}
_USES: dict[Use, str] = {
    "predicted": "Of the printed numbers that we predicted without looking at them,",
    "fitted": "Of those that we looked at while fitting, which prove less,",
}
_KEY = (
    "Each cell has the printed number in bold. Below it are our median and our 90% prediction "
    "interval for one new instance. × marks a printed number that we miss."
)
_FITTED = " † marks one that we looked at while fitting."
_TIMES = " Times belong to their machines, and are not compared."


def show_cells(cells: pd.DataFrame) -> None:
    """Show the figure and the scores, and attach the rows for the build's ``cells.csv``."""
    caption = """Each printed number against our median, with our 90% prediction interval as a line.
        A point on the diagonal is rebuilt exactly. Times are left out."""
    show(printed_against_rebuilt(cells), caption)
    scores = [each for each in (*(_scored(cells, use) for use in _USES), _exact(cells)) if each]
    rows = cells[list(COLUMNS)].astype(object).where(cells.notna(), None).to_dict("records")
    html = "".join(f'<p class="scnd-prose">{each}</p>' for each in scores)
    display({"text/html": html, "text/plain": " ".join(scores)}, raw=True, metadata={CELLS: rows})


def _exact(cells: pd.DataFrame) -> str:
    found = score(cells, "exact")
    return f"Of the numbers that need no random draw, {found} agree." if found.cells else ""


def _scored(cells: pd.DataFrame, use: Use) -> str:
    found = score(cells, use)
    if not found.cells:
        return ""
    share = found.inside / found.cells
    sentences = [f"{_USES[use]} {found} ({share:.0%}) lie inside their intervals."]
    if lacking := cells.loc[cells["use"] == use, "low"].isna().sum():
        sentences.append(f"The misses include {lacking:,} for which our runs give no interval.")
    for kind, error, width in accuracy(cells, use).itertuples():
        apart = "{:.2f} points" if kind == "percent" else "a factor of {:.2f}"
        sentences.append(
            f"For {_KINDS[kind].lower()}, our median is typically off by {apart.format(error)}, "
            f"and an interval spans {apart.format(width)}."
        )
    return " ".join(sentences)


def printed_against_rebuilt(cells: pd.DataFrame) -> Figure:
    """A panel for each kind of number."""
    shown = cells[cells["use"] != "time"].dropna(subset="median")
    kinds = [kind for kind in _KINDS if kind in set(shown["kind"])] or ["count"]
    figure, panels = figures.panels(len(kinds), height=3.6 if len(kinds) > 2 else 4.2)
    for axes, kind in zip(panels, kinds, strict=True):
        _scatter(axes, shown[shown["kind"] == kind], kind)
    panels[0].set_ylabel("Rebuilt")
    figures.legend(figure, panels[0], columns=2)
    return figure


def _scatter(axes: Axes, cells: pd.DataFrame, kind: str) -> None:
    hit, predicted = inside(cells), cells["use"] == "predicted"
    for chosen, label, colour, marker, fill in (
        (~predicted & hit, "fitted or exact, and inside", figures.GREY, "o", "white"),
        (~predicted & ~hit, "fitted or exact, and missed", figures.ORANGE, "^", "white"),
        (predicted & hit, "predicted, and inside", figures.BLUE, "o", figures.BLUE),
        (predicted & ~hit, "predicted, and missed", figures.RED, "^", figures.RED),
    ):
        part = cells[chosen]
        axes.vlines(part["printed"], part["low"], part["high"], colour, alpha=0.25, linewidth=0.8)
        axes.plot(part["printed"], part["median"], marker, c=colour, mfc=fill, ms=3.8, label=label)
    values = cells[["printed", "median"]].to_numpy(float)
    ends = (values.min(), values.max()) if len(cells) else (0, 1)
    for scale in (axes.set_xscale, axes.set_yscale):
        if kind == "amount" and ends[1] > 20 * ends[0] > 0:
            scale("log")
        elif kind != "amount" and ends[1] > 20 * max(ends[0], 1):
            scale("symlog", linthresh=1, linscale=0.4)
    axes.plot(ends, ends, color=figures.BLACK, linewidth=0.7, zorder=0)
    axes.set_ylim(axes.get_xlim())
    axes.set(title=_KINDS[kind], xlabel="Printed")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: _short(value))
        axis.set_minor_formatter("")


def _short(value: float) -> str:
    for size, letter in ((1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{letter}"
    return f"{value:g}".replace("-", "−")


def rebuilt_table(
    cells: pd.DataFrame, number: int | str, columns: Sequence[str] = (), rows: str = "Instance"
) -> Html:
    """Lay out one of the paper's tables, or some of its ``columns``. ``rows`` heads its labels."""
    chosen = cells[cells["table"] == str(number)]
    if columns:
        chosen = chosen[chosen["column"].isin(columns)]
    lines: dict[str, dict[Any, str]] = {}
    for cell in chosen.itertuples():
        heading = cell.heading or cell.column.replace("_", " ").capitalize()
        line = lines.setdefault(cell.row, {rows: cell.row})
        line[heading] = _shown(cell)
    uses = set(chosen["use"])
    note = _KEY + (_FITTED if "fitted" in uses else "") + (_TIMES if "time" in uses else "")
    return table(pd.DataFrame(list(lines.values())), note=note)


def _shown(cell: Any) -> Html:
    def number(value: float) -> str:
        return f"{value:z,.{cell.decimals}f}".replace("-", "−")

    top = f"<b>{number(cell.printed)}</b>"
    if cell.use == "fitted":
        top += "†"
    if cell.use != "time" and not cell.low <= cell.printed <= cell.high:
        top = f'<span class="miss">{top}&nbsp;×</span>'
    if not cell.seeds:
        ours = BLANK if cell.use == "time" else "not run"
    elif math.isnan(cell.median):
        ours = "cut short"
    elif cell.use == "time" and cell.median < 10:
        ours = f"{cell.median:.2g}" if cell.median >= 1e-4 else "&lt;0.0001"
    else:
        ours = number(cell.median)
    if cell.low < cell.high:
        ours += f"<br><small>({number(cell.low)} to {number(cell.high)})</small>"
    return Html(f"{top}<br>{ours}")
