"""A design on a map: open and closed sites, flows by volume, and who serves whom by colour."""

import math
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from scnd_lib.core.arrays import Floats
from scnd_lib.core.geography import DEGREES, MILE, unit_name
from scnd_lib.core.tables import rows
from scnd_lib.report import figures, lettering
from scnd_lib.report.design import labels, outlines
from scnd_lib.report.design.sketch import END, START, Sketch

MARKERS = {"supplier": "o", "plant": "s", "manufacturer": "s", "customer": "^"}
DEPOT, UPSTREAM, UNSERVED = "D", "#333333", "#999999"
_PALETTE = (figures.BLUE, figures.RED, figures.GREEN, figures.ORANGE, figures.PURPLE, figures.SKY)
_MORE = ("#882255", "#999933", "#332288", "#8c510a")
_MOST_LABELS, _WIDEST = 40, 5.0
_FEW = 4  # so many given sites of one role are as prominent as those that were chosen
_MOST_SPREAD, _MOST_ARROWS = 400, 400
_WIDTH = 560  # of a map, in points


def styled(sketch: Sketch) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the places and the lanes, each with its colour; a lane also with its width.

    A site that serves customers shares its colour with them. The next such site to the east gets
    another. A place also has the size of its ``crowd`` of like places, whether its marker is
    ``small``, and whether it is ``prominent``, so that its name must be shown.
    """
    places, lanes, last = sketch.places, sketch.lanes, sketch.roles[-1]
    gathers = last != "customer"  # the network gathers, and does not spread
    if gathers:
        servers = {key for key in places.index[places["open"]] if key[0] == sketch.roles[1]}
    else:
        servers = {start for end, start in sketch.sources.items() if end[0] == last}
    order = places.sort_values(["longitude", "x"], kind="stable").index
    colour = dict(zip((key for key in order if key in servers), cycle(_PALETTE + _MORE)))
    if not gathers:
        colour |= {end: colour[start] for end, start in sketch.sources.items() if end[0] == last}
    of_lanes = [
        colour.get(start) or colour.get(end, UPSTREAM)
        if gathers or last in (start[0], end[0])
        else UPSTREAM
        for start, end in zip(rows(lanes, *START), rows(lanes, *END), strict=True)
    ]
    widest = _WIDEST * min(1.0, (_MOST_LABELS / max(len(lanes), 1)) ** 0.12)
    if sketch.legs is not None:  # leave room for arrows
        widest *= 0.6
    width = widest * np.sqrt(lanes["quantity"] / (lanes["quantity"].max() or 1))
    width = width.clip(0.8 if len(lanes) < 100 else 0.3)

    roles = places.index.get_level_values("role")
    is_customer, is_chosen = roles == "customer", roles.isin(sketch.chosen_roles)
    crowd = places.groupby(["role", "open"])["open"].transform("size")
    plain = np.where(is_customer, UNSERVED, UPSTREAM).tolist()
    prominent = places["open"] & ~is_customer & (is_chosen | (crowd <= _FEW))
    places = places.assign(
        colour=[colour.get(key, usual) for key, usual in zip(places.index, plain, strict=True)],
        crowd=crowd,
        small=is_customer | (crowd > _MOST_LABELS),
        prominent=prominent,
    )
    return places, lanes.assign(colour=of_lanes, width=width)


def by_rank(places: pd.DataFrame) -> pd.DataFrame:
    """Order ``styled`` places by their claim to a spot and a label, and add its ``text``."""
    ranked = places.reset_index().assign(number=range(len(places)))
    notes = [f" ({note})" if note else "" for note in ranked["note"]]
    ranked["text"] = ranked["site"] + pd.Series(notes, dtype="str")
    order = ["prominent", "small", "crowd"]
    return ranked.sort_values(order, ascending=[False, True, True], kind="stable")


def marker(sketch: Sketch, role: str) -> str:
    """Return the shape of a role. A site that passes goods on is a diamond."""
    return MARKERS.get(role, "s" if role == sketch.roles[-1] else DEPOT)


def view_of(sketch: Sketch) -> outlines.View:
    """Return the part of the world that holds the places."""
    return outlines.around(*sketch.places[[*DEGREES]].dropna().to_numpy(float).T)


def scale_of(sketch: Sketch, view: outlines.View) -> tuple[float, str]:
    """Return a view's width in km or miles, and the words that follow a length on its scale."""
    unit = MILE if sketch.unit == MILE else 1.0
    words, middle = unit_name(unit), (view.south + view.north) / 2
    if view.north - view.south > 30:  # east and west, the scale then differs much
        words += f" at {abs(middle):.0f}° {'N' if middle >= 0 else 'S'}"
    return view.kilometres / unit, words


def draw(sketch: Sketch) -> Figure:
    """Draw a design whose places have a latitude and a longitude."""
    view, (places, lanes) = view_of(sketch), styled(sketch)
    figure, (axes,) = figures.panels(height=7.8 * view.shape + 1.0)
    axes.set(xlim=view[:2], ylim=view[2:4], aspect=view.aspect, xticks=[], yticks=[])
    axes.set_facecolor(outlines.SEA if view.bears_outlines else outlines.LAND)
    axes.spines[:].set_visible(False)
    land = [*outlines.rings(view)]
    axes.add_collection(
        PolyCollection(land, facecolors=outlines.LAND, edgecolors=outlines.BORDER, linewidths=0.5)
    )
    shown = _positioned(by_rank(places).dropna(subset=[*DEGREES]), view)
    points = shown.set_index("number")[["x", "y"]].reindex(range(len(places))).to_numpy()
    ends = np.stack([points[sketch.numbers(lanes, end)] for end in (START, END)], axis=1)
    pieces, owners = view.the_short_way(ends)
    _mark_lanes(axes, pieces, lanes.iloc[owners])
    _mark_places(axes, sketch, shown)
    if sketch.legs is not None:
        arrows(axes, pieces)
    if len(lanes):
        most = f"widest: {float(f'{lanes.quantity.max():.4g}'):,.12g} {sketch.measure}"
        axes.plot([], [], color=figures.GREY, linewidth=lanes["width"].max(), label=most)
    unplaced = len(places) - len(shown)
    lacking = f"; {unplaced:,} without coordinates are not shown" if unplaced else ""
    axes.set_title(sketch.title + lacking)
    figures.legend(figure, axes, columns=4)
    scale = _mark_scale(axes, *scale_of(sketch, view))
    _name(axes, shown, (axes.transAxes + axes.transData.inverted()).transform(scale))
    return figure


def arrows(axes: Axes, legs: Floats) -> None:
    """Show the direction of each leg that is long enough, unless there are very many."""
    if not 0 < len(legs) <= _MOST_ARROWS:
        return
    steps = legs[:, 1] - legs[:, 0]
    shortest = np.ptp(legs.reshape(-1, 2), axis=0).max() / 40
    head: dict[str, Any] = {"arrowstyle": "->", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 11}
    for start, step in zip(legs[:, 0], steps, strict=True):
        if np.hypot(*step) > shortest:
            tail, tip = start + 0.59 * step, start + 0.6 * step
            axes.add_artist(FancyArrowPatch(tail, tip, color=UPSTREAM, zorder=2.5, **head))


def _positioned(places: pd.DataFrame, view: outlines.View) -> pd.DataFrame:
    """Give each place the ``area`` of its marker, and an x and a y at which it can be seen.

    In a crowd, only the prominent places and those that share a spot are moved apart.
    """
    usual = np.where(places["open"], 70, 40)
    least = np.where(places["prominent"], 24, 5)
    area = np.where(places["small"], (4000 / places["crowd"]).clip(least, 24), usual)
    per_degree = _WIDTH / (view.east - view.west) * np.array([1, view.aspect])
    degrees = np.column_stack([view.eastings(places["longitude"].to_numpy()), places["latitude"]])
    may_move = places["prominent"] | places.duplicated([*DEGREES], keep=False)
    if len(places) <= _MOST_SPREAD / 2:
        may_move[:] = True
    movable = np.flatnonzero(may_move)[:_MOST_SPREAD]
    radii = 0.7 * np.sqrt(area[movable])
    degrees[movable] = labels.spread(degrees[movable] * per_degree, radii) / per_degree
    return places.assign(x=degrees[:, 0], y=degrees[:, 1], area=area)


def _mark_lanes(axes: Axes, pieces: Floats, lanes: pd.DataFrame) -> None:
    if len(lanes):
        style: dict[str, Any] = {
            "colors": [*lanes["colour"]],
            "linewidths": [*lanes["width"]],
            "alpha": np.where(lanes["colour"] == UPSTREAM, 0.6, 0.7 if len(lanes) < 300 else 0.35),
        }
        axes.add_collection(LineCollection([*pieces], capstyle="round", **style))


def _mark_places(axes: Axes, sketch: Sketch, places: pd.DataFrame) -> None:
    for role in sketch.roles:
        for is_open in (True, False):
            alike = places[(places["role"] == role) & (places["open"] == is_open)]
            if alike.empty:
                continue
            is_dot = is_open and alike["small"].all() and not alike["prominent"].any()
            axes.scatter(
                alike["x"],
                alike["y"],
                alike["area"],
                marker=marker(sketch, role),
                facecolors=[*alike["colour"]] if is_open else "white",
                edgecolors="black" if is_open else figures.GREY,
                linewidths=0 if is_dot else 0.9,
                zorder=3 if is_dot else 5 if is_open else 4,
            )
            face, name = (UPSTREAM, role) if is_open else ("white", f"closed {role}")
            axes.plot([], [], marker(sketch, role), color=UPSTREAM, mfc=face, label=name)


def _mark_scale(axes: Axes, width: float, unit: str) -> Floats:
    """Draw a bar of a round length in the corner. Return points that it covers, from 0 to 1."""
    power = 10.0 ** math.floor(math.log10(width / 5))
    length = max(step * power for step in (1, 2, 5) if step * power <= width / 5 * (1 + 1e-9))
    left, right, words = 0.025, 0.025 + length / width, f"{length:,.10g} {unit}"
    style: dict[str, Any] = {"transform": axes.transAxes, "color": "black", "zorder": 7}
    axes.plot([left, right], [0.03, 0.03], "|-", linewidth=1.2, **style)
    halo = [patheffects.withStroke(linewidth=2.2, foreground="white")]
    axes.text(left + 0.006, 0.042, words, fontsize=8, path_effects=halo, **style)
    end = max(right, left + 8 * lettering.breadth(words) / _WIDTH)
    return np.array([(x, y) for x in np.linspace(left, end, 12) for y in (0.03, 0.055)])


def _name(axes: Axes, places: pd.DataFrame, covered: Floats) -> None:
    """Label the places that are few. Among very many open sites, only some find room."""
    named = places[places["prominent"] | (places["crowd"] <= _MOST_LABELS)].head(4 * _MOST_LABELS)
    named = named.assign(
        town=named["site"].str.removesuffix(" (customer)"),
        prominent=named["prominent"] & (named["crowd"] <= 2 * _MOST_LABELS),
    )
    named = named.drop_duplicates(["town", *DEGREES])
    obstacles = places if len(places) <= _MOST_SPREAD else named
    markers = np.vstack([obstacles[["x", "y"]].to_numpy(), covered])
    labels.write(axes, rows(named, "text", "x", "y", "prominent"), markers)
