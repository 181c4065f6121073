"""Keep the markers of a map clear of each other, and write labels in the room that is left."""

from collections.abc import Iterable

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes

from scnd_lib.core.arrays import Floats
from scnd_lib.report import lettering

LONGEST = 28  # characters
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_CLEAR, _AFAR = 5.0, 22.0  # points between a label and the middle of its marker
_GOLDEN_ANGLE = 2.39996
_TRIES = np.arange(60)
_SPIRAL = np.sqrt(_TRIES)[:, None] * np.column_stack(
    [np.cos(_GOLDEN_ANGLE * _TRIES), np.sin(_GOLDEN_ANGLE * _TRIES)]
)


def spread(markers: Floats, radii: Floats) -> Floats:
    """Move each marker, in order, just so far that no earlier one hides it."""
    moved = markers.copy()
    for n in range(1, len(moved)):
        spots = markers[n] + 1.2 * radii[n] * _SPIRAL
        apart = np.linalg.norm(spots[:, None] - moved[:n], axis=2)
        is_free = (apart >= 0.8 * (radii[n] + radii[:n])).all(axis=1)
        moved[n] = spots[is_free.argmax()]
    return moved


def write(axes: Axes, labels: Iterable[tuple[str, float, float, bool]], markers: Floats) -> None:
    """Place each label, given with its x and y and whether it is prominent, in order.

    One that has no room is left out, or if it is prominent stands further off, on a line.
    """
    figure = axes.figure
    figure.draw_without_rendering()  # type: ignore[union-attr]
    scale = 72 / figure.dpi
    dots = axes.transData.transform(markers.reshape(-1, 2)) * scale
    taken, frame = np.hstack([dots - 3, dots + 3]), np.array(axes.bbox.extents) * scale
    weights = np.ones(len(taken))
    labels = list(labels)
    short = lettering.shortened((label[0] for label in labels), LONGEST)
    for label, x, y, prominent in labels:
        lettered = lettering.legible(short[label])
        size, at = 8.5 if prominent else 7.0, axes.transData.transform((x, y)) * scale
        half = size * np.array([lettering.breadth(lettered["text"]) / 2, 0.6])
        gaps = np.repeat([_CLEAR, _AFAR] if prominent else [_CLEAR], len(_SIDES))
        middles = at + np.resize(_SIDES, (len(gaps), 2)) * (half + gaps[:, None])
        boxes = np.hstack([middles - half, middles + half])
        overlaps = (boxes[:, None, :2] < taken[:, 2:]) & (boxes[:, None, 2:] > taken[:, :2])
        outside = ((boxes[:, :2] < frame[:2]) | (boxes[:, 2:] > frame[2:])).any(axis=1)
        harm = overlaps.all(axis=2) @ weights + np.where(outside, 1000, 0)
        apart = np.maximum(abs(dots - middles[:, None]) - half, 0).max(axis=2)
        rivals = (apart < 2 * _CLEAR).sum(axis=1) / (len(dots) + 1)  # it could be taken for theirs
        best = (harm + rivals + np.where(gaps == _AFAR, 1.5, 0)).argmin()
        if harm[best] and not prominent:
            continue
        taken, weights = np.vstack([taken, boxes[best]]), np.append(weights, 100)
        leader = {"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 4}
        axes.annotate(
            xy=(x, y),
            xytext=tuple(middles[best] - at),
            textcoords="offset points",
            arrowprops=leader if gaps[best] == _AFAR else None,
            ha="center",
            va="center",
            fontsize=size,
            color="black" if prominent else "#555555",
            path_effects=[patheffects.withStroke(linewidth=2.2, foreground="white")],
            zorder=6,
            in_layout=False,
            **lettered,
        )
