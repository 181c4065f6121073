"""The charts of a what-if study's sweep: the total cost, and its components."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scnd_lib.report import figures, lettering
from scnd_lib.study.questions import INTERRUPTED

_SAME = 1e-7  # of a cost
_HALF = 4.3, 3.5  # the size of one chart, in inches


def sweep_chart(found: pd.DataFrame, sweep: str) -> Figure:
    """Draw the cost of each case of a sweep, and beside it the components that change.

    Parameters
    ----------
    found : DataFrame
        The result of ``what_if``. Without its ``attrs``, only the total is drawn.
    sweep : str
        A name in its column ``sweep``.

    Returns
    -------
    matplotlib.figure.Figure
        The cheapest case is marked, and the base is a line.

    Examples
    --------
    >>> from scnd_lib import sweep_chart, tei, what_if
    >>> grow = {"case": "Growth", "action": "scale", "target": "demand.quantity", "value": "1; 1.1"}
    >>> found = what_if("tei", tei.generate("tiny-loose-high"), [grow], jobs=1)
    >>> sweep_chart(found, "Growth").savefig("growth.png")
    """
    cases = cases_of(found, sweep)
    changing = _changing(cases)
    figure, panels = figures.panels(2 if len(changing.columns) else 1, height=_HALF[1])
    _draw_total(panels[0], cases, found["cost"].iloc[0])
    if len(changing.columns):
        _draw_components(panels[1], cases, changing)
    return figure


def halves(found: pd.DataFrame, sweep: str) -> dict[str, Figure]:
    """Return the panels of ``sweep_chart`` apart, by their descriptions, to fit a narrow screen."""
    cases = cases_of(found, sweep)
    total, (axes,) = figures.panels()
    _draw_total(axes, cases, found["cost"].iloc[0])
    charts = {f"The cost against {sweep}": total}
    changing = _changing(cases)
    if len(changing.columns):
        charts[f"The components of the cost against {sweep}"], (axes,) = figures.panels()
        _draw_components(axes, cases, changing)
    for chart in charts.values():
        chart.set(size_inches=_HALF, dpi=200)
    return charts


def cases_of(found: pd.DataFrame, sweep: str) -> pd.DataFrame:
    """Return the cases of a sweep that have ended, by rising value."""
    return found[(found["sweep"] == sweep) & (found["status"] != INTERRUPTED)].sort_values("value")


def cheapest(costs: pd.Series) -> pd.Series:
    """Tell which costs are the least. Several may be."""
    return costs <= costs.min() + _SAME * abs(costs.min())


def components(cases: pd.DataFrame) -> pd.DataFrame:
    """Return the cost of each case by component: NaN without a plan, and no column if unknown."""
    details = cases.attrs.get("details", {})
    costs: list[dict[str, float]] = [
        details[case].costs if case in details else {} for case in cases["case"]
    ]
    frame = pd.DataFrame(costs, cases.index, dtype=float)
    return frame.fillna(0.0).where(cases["cost"].notna(), axis=0) if len(frame.columns) else frame


def _changing(cases: pd.DataFrame) -> pd.DataFrame:
    costs = components(cases)
    return costs.loc[:, costs.max() - costs.min() > _SAME * cases["cost"].abs().max()]


def _draw_total(axes: Axes, cases: pd.DataFrame, base: float) -> None:
    axes.plot(cases["value"], cases["cost"], "o-", color=figures.BLACK, label="total")
    best = cases[cheapest(cases["cost"])]
    if len(best):
        style = {"color": figures.GREEN, "markersize": 13, "mfc": "none", "mew": 2}
        axes.plot(best["value"], best["cost"], "o", label="cheapest", **style)  # type: ignore[arg-type]
    if pd.notna(base):
        axes.axhline(base, color=figures.GREY, linestyle="--", label="the base")
    lacking = cases["value"][cases["cost"].isna()]
    if len(lacking):
        top, at = np.full(len(lacking), 0.95), axes.get_xaxis_transform()
        axes.plot(lacking, top, "x", color=figures.RED, transform=at, label="no plan")
    _finish(axes, cases, "Total cost")


def _draw_components(axes: Axes, cases: pd.DataFrame, costs: pd.DataFrame) -> None:
    for (name, column), marker in zip(costs.items(), cycle("osD^vPX")):
        axes.plot(cases["value"], column, marker=marker, markersize=4, label=name)
    _finish(axes, cases, "The components that change")


def _finish(axes: Axes, cases: pd.DataFrame, title: str) -> None:
    values = cases["value"]
    is_whole = bool((values % 1 == 0).all())
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10], integer=is_whole))
    if values.min() < values.max():
        margin = 0.06 * (values.max() - values.min())
        axes.set_xlim(values.min() - margin, values.max() + margin)
    if len(cases):
        (name,) = lettering.shortened(cases["sweep"][:1], 48).values()
        axes.xaxis.label.set(**lettering.legible(name))
    axes.set_title(title, fontsize=10)
    axes.margins(y=0.1)
    figures.plain_ticks(axes)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False, fontsize=9)
