"""The look of figures: Okabe and Ito's colour-blind-safe palette, and a colour for each method."""

import base64
import io
import warnings
from html import escape
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE, GREY, BLACK = "#56b4e9", "#cc79a7", "#777777", "#000000"
FORMATS = ("png", "svg", "pdf")

_METHODS = {
    "best": (GREEN, "o"),
    "mip": (BLUE, "s"),
    "lagrangian": (ORANGE, "^"),
    "branch-and-bound": (RED, "D"),
    "greedy": (PURPLE, "v"),
    "lp-rounding": (SKY, "v"),
    "benders": (ORANGE, "P"),
    "scnd": (ORANGE, "X"),
    "heuristic": (PURPLE, "^"),
    "wu": (SKY, "v"),
    "gurobi": (SKY, "s"),
    "scip": (BLACK, "X"),
    "pyvrp": (BLACK, "P"),
}
_OTHERS = [("#882255", "*"), (GREY, "d"), ("#332288", "h"), ("#999933", "p")]
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={[BLUE, ORANGE, GREEN, RED, SKY, PURPLE]})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "font.size": 9.5,
}


def panels(columns: int = 1, height: float = 3.4, **options: Any) -> tuple[Figure, list[Axes]]:
    """Return a figure as wide as the page, with a row of axes. It touches no global state."""
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(8, height), dpi=130, layout="constrained")
        return figure, list(figure.subplots(1, columns, squeeze=False, **options)[0])


def grid(count: int, height: float = 2.3) -> tuple[Figure, list[Axes]]:
    """Return a figure with some panels in rows of three, and one more for ``legend_in``."""
    rows, columns = count // 3 + 1, min(count + 1, 3)
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(8, rows * height), dpi=130, layout="constrained")
        return figure, [figure.add_subplot(rows, columns, n + 1) for n in range(count + 1)]


def legend_in(spare: Axes, others: list[Axes]) -> None:
    """Fill a spare panel with the legend of some others."""
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in others)
    entries = {label: handle for of_axes in pairs for handle, label in of_axes}
    spare.axis("off")
    spare.legend(entries.values(), entries, loc="center", frameon=False, fontsize=8.5)


def method_style(method: str, place: int = 0) -> dict[str, Any]:
    """Return the colour and marker that a method has all through the book.

    A user's own methods are told apart by their ``place`` among those.
    """
    colour, marker = _METHODS.get(method) or _OTHERS[place % len(_OTHERS)]
    return {"color": colour, "marker": marker, "markersize": 5}


def legend(figure: Figure, axes: Axes, columns: int = 5) -> None:
    """Put the legend of one panel under the whole figure."""
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )


def png(figure: Figure) -> bytes:
    """Return a figure as a PNG image."""
    return image(figure, "png")


def image(figure: Figure, kind: str) -> bytes:
    """Return the contents of a figure's file, in one of the ``FORMATS``."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        figure.savefig(buffer := io.BytesIO(), format=kind)
    return buffer.getvalue()


def embedded(figure: Figure, words: str) -> str:
    """Return a figure as an element of a page, with its alternative text."""
    return as_element(png(figure), words)


def as_element(picture: bytes, words: str) -> str:
    """Return a PNG image as an element of a page."""
    data = base64.b64encode(picture).decode()
    return f'<img src="data:image/png;base64,{data}" alt="{escape(words)}">'


def plain_ticks(axes: Axes) -> None:
    """Label both axes with plain numbers, even on a logarithmic scale."""
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.10g}")
        axis.set_minor_formatter("")
