"""A picture of a plan: suppliers on the left, cross-docks in the middle, plants on the right."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from scnd_lib.core.errors import InputError
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.pricing import price, trucks_per_period
from scnd_lib.report import figures

#: The column, the marker and the side of the label, for each kind of site.
SITES = {"supplier": (0.0, "o", -1), "cross-dock": (0.5, "D", 0), "plant": (1.0, "s", 1)}
_LEGS = {
    "direct": ("supplier", "plant", figures.BLUE),
    "inbound": ("supplier", "cross-dock", figures.ORANGE),
    "outbound": ("cross-dock", "plant", figures.RED),
}
_MOST_LABELS, _LONGEST_LABEL, _WIDEST = 30, 24, 6.0

Place = tuple[float, float]
Places = dict[str, Place]


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw the lanes in use, each as wide as its number of trucks."""
    if violations := price(instance, solution).violations:
        raise InputError(*violations)
    trucks = trucks_per_period(instance, solution)
    places = {
        "supplier": _column("supplier", instance.demand["supplier"]),
        "cross-dock": _column("cross-dock", instance.crossdocks["crossdock"]),
        "plant": _column("plant", instance.demand["plant"]),
    }
    tallest = min(max(map(len, places.values())), _MOST_LABELS)
    figure, (axes,) = figures.panels(height=2.4 + 0.17 * tallest)
    most = max(trucks.values(), default=0.0)
    for leg, (start, end, colour) in _LEGS.items():
        lanes = [lane for lane in trucks if lane[0] == leg]
        segments = [(places[start][origin], places[end][goal]) for _, origin, goal in lanes]
        widths = [max(_WIDEST * trucks[lane] / most, 0.3) for lane in lanes] or [1]
        axes.add_collection(LineCollection(segments, linewidths=widths, color=colour, alpha=0.65))
        axes.plot([], [], color=colour, linewidth=3, label=leg)
    for kind, sites in places.items():
        _mark(axes, kind, sites)
    axes.set(xlim=(-0.15, 1.15), ylim=(0, 1))
    axes.set_title(f"The widest lane carries {most:,.3g} trucks a period")
    axes.set_axis_off()
    figures.legend(figure, axes, columns=6)
    return figure


def _column(kind: str, labels: Iterable[str]) -> Places:
    distinct = list(dict.fromkeys(labels))
    return {
        label: (SITES[kind][0], 1 - (n + 0.5) / len(distinct)) for n, label in enumerate(distinct)
    }


def _mark(axes: Axes, kind: str, sites: Places) -> None:
    (_, marker, side), few = SITES[kind], len(sites) <= _MOST_LABELS
    x, y = np.reshape(list(sites.values()), (-1, 2)).T
    axes.scatter(x, y, 45 if few else 8, figures.BLACK, marker=marker, zorder=3, label=kind)
    for label, place in sites.items() if few else ():
        axes.annotate(
            label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…",
            place,
            (9 * side, 0 if side else 12),
            textcoords="offset points",
            ha=("center", "left", "right")[side],
            va="center",
            fontsize=9,
            parse_math=False,  # a label with dollar signs is no formula
            bbox=None if side else {"color": "white", "alpha": 0.8, "pad": 1},
        )
