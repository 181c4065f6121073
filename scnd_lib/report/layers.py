"""Drawing a network whose sites stand in columns, with lanes from one column to another."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from scnd_lib.report import figures, lettering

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
    """Draw a column's sites, with labels to the left (-1), above (0) or to the right.

    Among many sites, only those that are not ``hollow`` have labels, and only if they are few.
    """
    few = len(sites) <= _MOST_LABELS
    x, y = np.reshape(list(sites.values()), (-1, 2)).T
    faces = ["white" if label in hollow else figures.BLACK for label in sites]
    size = 45 if few else 8 if len(sites) <= 2 * _MOST_LABELS else 2
    axes.scatter(x, y, size, marker=marker, facecolors=faces, edgecolors="k", zorder=3)
    axes.plot([], [], marker, color=figures.BLACK, label=kind)
    if "white" in faces:
        closed = f"closed {kind.lstrip('_').lower()}"
        axes.plot([], [], marker, color=figures.BLACK, markerfacecolor="white", label=closed)
    named = [label for label in sites if few or label not in hollow]
    if len(named) > _MOST_LABELS:
        return
    short = lettering.shortened(sites, _LONGEST_LABEL)
    is_crowded = len(sites) > _MOST_LABELS / 2
    towards = 1 if side == 0 and is_crowded else side
    for label in named:
        axes.annotate(
            xy=sites[label],
            xytext=(9 * towards, 0 if towards else 12),
            textcoords="offset points",
            ha=("center", "left", "right")[towards],
            va="center",
            fontsize=9 if few else 7.5,
            bbox=None if side else {"color": "white", "alpha": 0.8, "pad": 1},
            **lettering.legible(short[label]),
        )
