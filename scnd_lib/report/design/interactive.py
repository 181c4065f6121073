"""A map that can be zoomed, with each place's figures on hover. It needs no network.

This module gathers what ``map.js`` draws. A map is 1,000 units wide, and y runs downwards.
"""

from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats
from scnd_lib.report import figures, lettering, markup
from scnd_lib.report.design import crowds, details, labels, maps, outlines
from scnd_lib.report.design.sketch import END, START, Sketch

_UNITS = 1000
_DETAIL = 2000  # the outlines are as fine as a map of so many pixels needs
_LONGEST_FIGURE = 200  # characters


def html(
    sketch: Sketch, tables: Mapping[str, pd.DataFrame] | None = None, picture: bytes = b""
) -> str:
    """Return a part of a page, with its own styles and script.

    ``tables`` are the sketch's ``details``, if they are at hand. A reader that runs no scripts
    shows the ``picture``, which is a PNG image.
    """
    places, lanes = maps.styled(sketch)
    if sketch.is_located:
        points, ground = _on_earth(sketch)
    elif sketch.is_planar:
        points, ground = _in_a_plane(sketch)
    else:
        points, ground = _in_columns(sketch)
    starts, ends = (sketch.numbers(lanes, end).tolist() for end in (START, END))
    colours = list(dict.fromkeys([*places["colour"], *lanes["colour"]]))
    shades = [colours.index(colour) for colour in lanes["colour"]]
    fields, values = _figures(sketch, tables or details.tables(sketch))
    ranked = maps.by_rank(places)
    ranked = ranked[np.isfinite(points[ranked["number"]]).all(axis=1)]
    short = lettering.shortened(ranked["text"], labels.LONGEST)
    data = {
        "ground": ground,
        "colours": colours,
        "roles": [[role, maps.marker(sketch, role), fields.get(role, [])] for role in sketch.roles],
        "places": [
            [
                place.number,
                *points[place.number].round(3).tolist(),
                sketch.roles.index(place.role),
                colours.index(place.colour),
                *map(int, (place.open, place.small, place.prominent)),
                place.site,
                "" if short[place.text] == place.site else short[place.text],
                values.get((place.role, place.site), []),
            ]
            for place in ranked.itertuples()
        ],
        "unplaced": len(places) - len(ranked),
        "lanes": list(zip(starts, ends, shades, _rounded(lanes["quantity"]), strict=True)),
        "directed": sketch.legs is not None,
        "measure": sketch.measure,
        "blocks": _blocks(sketch),
    }
    fallback = (
        f"<noscript>{figures.as_element(picture, sketch.title)}</noscript>" if picture else ""
    )
    return (
        f'<figure class="scnd-map" aria-label="{escape(sketch.title)}">'
        f"{markup.included(__file__, 'map.css')}{fallback}{markup.data(data)}"
        f"{markup.included(__file__, 'shapes.js', 'gestures.js', 'map.js')}</figure>"
    )


def _on_earth(sketch: Sketch) -> tuple[Floats, dict[str, Any]]:
    view = maps.view_of(sketch)
    span = view.east - view.west
    per_degree = _UNITS / span * np.array([1, -view.aspect])

    def projected(degrees: Floats) -> Floats:
        return (degrees - [view.west, view.north]) * per_degree

    eastings = view.eastings(sketch.places["longitude"].to_numpy(float))
    points = projected(np.column_stack([eastings, sketch.places["latitude"].to_numpy(float)]))
    reach = 0.3 * span  # a frame of another shape shows more than the view
    paths = []
    for ring in outlines.rings(view, reach, _DETAIL):
        tenths = (10 * projected(ring)).round().astype(int)
        steps = " ".join(map(str, np.diff(tenths, axis=0).ravel().tolist())).replace(" -", "-")
        paths.append(f"M{tenths[0, 0]} {tenths[0, 1]}l{steps}z")
    width, unit = maps.scale_of(sketch, view)
    return points, {
        "height": _UNITS * view.shape,
        "scale": [width / _UNITS, unit],
        "turn": 360 * per_degree[0],
        "land": "".join(paths),
        "narrowest": outlines.BEARABLE * outlines.grain(view, _DETAIL) * per_degree[0],
        "paints": [outlines.LAND, outlines.SEA, outlines.BORDER],
    }


def _in_a_plane(sketch: Sketch) -> tuple[Floats, dict[str, Any]]:
    given = sketch.places[["x", "y"]].to_numpy(float)
    wide, tall = np.ptp(given, axis=0)
    width = 1.18 * max(wide, tall / 0.85) or 1.0
    height = _UNITS * max(1.18 * tall / width, 0.5)
    middle = (given.min(axis=0) + given.max(axis=0)) / 2
    points = (given - middle) * [_UNITS / width, -_UNITS / width] + [_UNITS / 2, height / 2]
    if sketch.fitted:
        return points, {"height": height, "remark": "The places are set to fit their distances."}
    return points, {"height": height, "scale": [width / _UNITS, "in x and y"]}


def _in_columns(sketch: Sketch) -> tuple[Floats, dict[str, Any]]:
    where = crowds.columns(sketch)
    x, y = np.reshape([where[role][site] for role, site in sketch.places.index], (-1, 2)).T
    remark = "Without coordinates, the places stand in columns."
    ground = {"height": _UNITS, "rows": max(map(len, where.values())), "remark": remark}
    return _UNITS * np.column_stack([x, 1 - y]), ground


def _figures(
    sketch: Sketch, tables: Mapping[str, pd.DataFrame]
) -> tuple[dict[str, list[str]], dict[tuple[str, str], list[str]]]:
    """Return the names of each role's figures, and each place's figures as text."""
    last = sketch.roles[-1]
    served = tables["customer_figures"].rename(columns={last: "site"}).assign(role=last)
    fields: dict[str, list[str]] = {}
    values = {}
    for frame in (tables["site_figures"], served):
        names = [name for name in frame if name not in ("role", "site", "open")]
        for role in frame["role"].unique():
            fields[role] = [name.replace("_", " ") for name in names]
        columns = [markup.texts(frame[name], blank="") for name in names]
        for role, site, *cells in zip(frame["role"], frame["site"], *columns, strict=True):
            values[role, site] = [cell[:_LONGEST_FIGURE] for cell in cells]
    return fields, values


def _blocks(sketch: Sketch) -> dict[str, Any] | None:
    """Return each block's scenario, period and probability, and its quantity on each lane."""
    if sketch.block_flows is None:
        return None
    blocks, flows = sketch.further["block_figures"], sketch.block_flows
    axes = [axis for axis in markup.AXES if axis in blocks]

    def numbers(among: pd.DataFrame, key: list[str]) -> list[int]:
        known = pd.MultiIndex.from_frame(among[key])
        return known.get_indexer(pd.MultiIndex.from_frame(flows[key])).tolist()

    return {
        "labels": {axis: markup.texts(blocks[axis]) for axis in axes},
        "chances": blocks["probability"].tolist() if "probability" in blocks else None,
        "flows": [numbers(sketch.lanes, START + END), numbers(blocks, axes)],
        "quantities": _rounded(flows["quantity"]),
    }


def _rounded(quantities: pd.Series) -> list[float]:
    return [float(f"{quantity:.7g}") for quantity in quantities]
