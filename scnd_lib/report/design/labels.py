"""Write labels beside their points, clear of each other and of the markers."""

from collections.abc import Iterable

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes

from scnd_lib.core.arrays import Floats

_LONGEST = 28  # characters
_SIDES = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
_CLEAR = 5.0  # points between a label and the middle of its marker


def write(axes: Axes, labels: Iterable[tuple[str, float, float, bool]], markers: Floats) -> None:
    """Place each label, given with its x and y and whether it is prominent, in order.

    One that is not prominent is left out if it has no room.
    """
    figure = axes.figure
    figure.draw_without_rendering()  # type: ignore[union-attr]
    scale = 72 / figure.dpi
    dots = axes.transData.transform(markers.reshape(-1, 2)) * scale
    taken, frame = np.hstack([dots - 3, dots + 3]), np.array(axes.bbox.extents) * scale
    weights = np.ones(len(taken))
    for text, x, y, prominent in labels:
        text = text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
        size, at = 8.5 if prominent else 7.0, axes.transData.transform((x, y)) * scale
        half = np.array([0.31 * size * len(text), 0.6 * size])
        middles = at + np.array(_SIDES) * (half + _CLEAR)
        boxes = np.hstack([middles - half, middles + half])
        overlaps = (boxes[:, None, :2] < taken[:, 2:]) & (boxes[:, None, 2:] > taken[:, :2])
        outside = ((boxes[:, :2] < frame[:2]) | (boxes[:, 2:] > frame[2:])).any(axis=1)
        harm = overlaps.all(axis=2) @ weights + 1000 * outside
        apart = np.maximum(abs(dots - middles[:, None]) - half, 0).max(axis=2)
        rivals = (apart < 2 * _CLEAR).sum(axis=1) / (len(dots) + 1)  # it could be taken for theirs
        if harm[best := (harm + rivals).argmin()] and not prominent:
            continue
        taken, weights = np.vstack([taken, boxes[best]]), np.append(weights, 100)
        axes.annotate(
            text,
            (x, y),
            tuple(middles[best] - at),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=size,
            color="black" if prominent else "#555555",
            parse_math=False,  # a label with dollar signs is no formula
            path_effects=[patheffects.withStroke(linewidth=2.2, foreground="white")],
            zorder=6,
            in_layout=False,
        )
