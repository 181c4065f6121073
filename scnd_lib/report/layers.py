"""Drawing a network whose sites stand in columns, with lanes from one column to another."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from scnd_lib.report import figures

_MOST_LABELS, _LONGEST_LABEL, _WIDEST = 30, 24, 6.0

Place = tuple[float, float]
Places = dict[str, Place]


def column(x: float, labels: Iterable[str]) -> Places:
    """Space sites evenly down a column, in the order in which they first occur."""
    distinct = list(dict.fromkeys(labels))
    return {label: (x, 1 - (n + 0.5) / len(distinct)) for n, label in enumerate(distinct)}


def canvas(columns: Iterable[Places]) -> tuple[Figure, Axes]:
    """Return a figure that is tall enough for the longest column."""
    tallest = min(max(map(len, columns)), _MOST_LABELS)
    figure, (axes,) = figures.panels(height=2.4 + 0.17 * tallest)
    axes.set(xlim=(-0.15, 1.15), ylim=(0, 1))
    axes.set_axis_off()
    return figure, axes


def lanes(
    axes: Axes, ends: Sequence[tuple[Place, Place]], shares: Iterable[float], colour: str, name: str
) -> None:
    """Draw lanes of one kind, each as wide as its share, from 0 to 1. A crowd is drawn thinner."""
    widest = _WIDEST * min(1.0, (_MOST_LABELS / max(len(ends), 1)) ** 0.5)
    widths = [max(widest * share, 0.3) for share in shares] or [1]
    axes.add_collection(LineCollection(ends, linewidths=widths, color=colour, alpha=0.65))
    axes.plot([], [], color=colour, linewidth=3, label=name)


def mark(
    axes: Axes, sites: Places, marker: str, side: int, kind: str, hollow: Collection[str] = ()
) -> None:
    """Draw a column's sites. If they are few, label them to the left (-1), above (0) or right."""
    few = len(sites) <= _MOST_LABELS
    x, y = np.reshape(list(sites.values()), (-1, 2)).T
    faces = ["white" if label in hollow else figures.BLACK for label in sites]
    size = 45 if few else 8 if len(sites) <= 2 * _MOST_LABELS else 2
    axes.scatter(x, y, size, marker=marker, facecolors=faces, edgecolors="k", zorder=3)
    axes.plot([], [], marker, color=figures.BLACK, label=kind)
    if "white" in faces:
        closed = f"closed {kind.lstrip('_').lower()}"
        axes.plot([], [], marker, color=figures.BLACK, markerfacecolor="white", label=closed)
    for label, place in sites.items() if few else ():
        crowded = side == 0 and len(sites) > _MOST_LABELS / 2
        axes.annotate(
            label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…",
            place,
            (9 * (side or crowded), 0 if side or crowded else 12),
            textcoords="offset points",
            ha=("center", "left", "right")[side or crowded],
            va="center",
            fontsize=9,
            parse_math=False,  # a label with dollar signs is no formula
            bbox=None if side else {"color": "white", "alpha": 0.8, "pad": 1},
        )
