"""A design on a map: open and closed sites, flows by volume, and who serves whom by colour."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from scnd_lib.core.arrays import Floats
from scnd_lib.core.geography import DEGREES
from scnd_lib.report import figures
from scnd_lib.report.design import labels, outlines
from scnd_lib.report.design.sketch import END, START, Sketch

MARKERS = {"supplier": "o", "plant": "s", "manufacturer": "s", "customer": "^"}
DEPOT, UPSTREAM, UNSERVED = "D", "#333333", "#999999"
_PALETTE = (figures.BLUE, figures.RED, figures.GREEN, figures.ORANGE, figures.PURPLE, figures.SKY)
_MORE = ("#882255", "#999933", "#332288", "#8c510a")
_MOST_LABELS, _WIDEST = 40, 5.0


def styled(sketch: Sketch) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the places and the lanes, each with its colour; a lane also with its width.

    A site that serves customers shares its colour with them. The next such site to the east gets
    another.
    """
    places, lanes, last = sketch.places, sketch.lanes, sketch.roles[-1]
    servers = {start for end, start in sketch.sources.items() if end[0] == last}
    if gathers := sketch.roles[-1] != "customer":  # the network gathers, and does not spread
        servers = {key for key in places.index[places["open"]] if key[0] == sketch.roles[1]}
    order = places.sort_values(["longitude", "x"], kind="stable").index
    colour = dict(zip((key for key in order if key in servers), cycle(_PALETTE + _MORE)))
    if not gathers:
        colour |= {end: colour[start] for end, start in sketch.sources.items() if end[0] == last}
    ends = zip(*(lanes[end].itertuples(False, None) for end in (START, END)), strict=True)
    of_lanes = [
        colour.get(start) or colour.get(end, UPSTREAM)
        if gathers or last in (start[0], end[0])
        else UPSTREAM
        for start, end in ends
    ]
    widest = _WIDEST * min(1.0, (_MOST_LABELS / max(len(lanes), 1)) ** 0.12)
    width = widest * np.sqrt(lanes["quantity"] / (lanes["quantity"].max() or 1))
    plain = (UNSERVED if key[0] == "customer" else UPSTREAM for key in places.index)
    of_places = [colour.get(key, own) for key, own in zip(places.index, plain, strict=True)]
    return places.assign(colour=of_places), lanes.assign(
        colour=of_lanes, width=width.clip(0.8 if len(lanes) < 100 else 0.3)
    )


def marker(sketch: Sketch, role: str) -> str:
    """Return the shape of a role. A site that passes goods on is a diamond."""
    return MARKERS.get(role, "s" if role == sketch.roles[-1] else DEPOT)


def view_of(sketch: Sketch) -> outlines.View:
    """Return the part of the world that holds the places."""
    return outlines.around(*sketch.places[[*DEGREES]].dropna().to_numpy(float).T)


def draw(sketch: Sketch) -> Figure:
    """Draw a design whose places have a latitude and a longitude."""
    view, (places, lanes) = view_of(sketch), styled(sketch)
    figure, (axes,) = figures.panels(height=7.8 * view.shape + 1.0)
    axes.set(xlim=view[:2], ylim=view[2:4], aspect=view.aspect, xticks=[], yticks=[])
    axes.set_facecolor(outlines.SEA)
    axes.spines[:].set_visible(False)
    land = [*outlines.rings(view)]
    axes.add_collection(
        PolyCollection(land, facecolors=outlines.LAND, edgecolors=outlines.BORDER, linewidths=0.6)
    )

    def points(degrees: Floats) -> Floats:
        return np.column_stack([view.eastings(degrees[:, 1]), degrees[:, 0]])

    ends = np.stack([points(sketch.at(lanes, end, [*DEGREES])) for end in (START, END)], axis=1)
    pieces, owners = view.the_short_way(ends)
    lanes = lanes.iloc[owners]
    opacity = np.where(lanes["colour"] == UPSTREAM, 0.6, 0.7 if len(lanes) < 300 else 0.35)
    if len(lanes):
        style: dict[str, Any] = {
            "colors": [*lanes["colour"]],
            "linewidths": [*lanes["width"]],
            "alpha": opacity,
        }
        axes.add_collection(LineCollection([*pieces], capstyle="round", **style))
    unplaced, places = len(places), places.dropna(subset=[*DEGREES]).reset_index()
    places[["x", "y"]] = points(places[[*DEGREES]].to_numpy(float))
    places["crowd"] = places.groupby(["role", "open"])["site"].transform("size")
    for role in sketch.roles:
        for is_open in (True, False):
            if len(own := places[(places["role"] == role) & (places["open"] == is_open)]):
                is_small = role == "customer" or len(own) > _MOST_LABELS
                size = float(np.clip(4000 / len(own), 5, 24)) if is_small else 70 if is_open else 40
                axes.scatter(
                    own["x"],
                    own["y"],
                    size,
                    marker=marker(sketch, role),
                    facecolors=[*own["colour"]] if is_open else "white",
                    edgecolors="black" if is_open else figures.GREY,
                    linewidths=0 if is_small and is_open else 0.9,
                    zorder=4 + (is_open and not is_small) - (role == "customer"),
                )
                face, name = (UPSTREAM, role) if is_open else ("white", f"closed {role}")
                axes.plot([], [], marker(sketch, role), color=UPSTREAM, mfc=face, label=name)
    if len(lanes):
        most = f"{float(f'{lanes.quantity.max():.4g}'):,.12g} {sketch.measure}"
        axes.plot(
            [], [], color=figures.GREY, linewidth=lanes["width"].max(), label=f"widest: {most}"
        )
    unplaced -= len(places)
    axes.set_title(
        sketch.title + f"; {unplaced:,} without coordinates are not shown" * bool(unplaced)
    )
    figures.legend(figure, axes, columns=4)
    named = places[places["crowd"] <= _MOST_LABELS].eval("first = open and role != 'customer'")
    named = named.sort_values(["first", "crowd"], ascending=[False, True], kind="stable")
    named["text"] = named["site"] + named["note"].map(lambda note: f" ({note})" * bool(note))
    named = named.assign(base=named["site"].str.removesuffix(" (customer)"))
    named = named.drop_duplicates(["base", "x", "y"])
    labels.write(
        axes,
        named[["text", "x", "y", "first"]].itertuples(False, None),
        places[["x", "y"]].to_numpy(),
    )
    return figure
