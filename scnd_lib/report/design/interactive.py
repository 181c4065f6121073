"""A design that can be zoomed, with each place's figures on hover. It needs no network."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from plotly import graph_objects as go

from scnd_lib.core.arrays import Floats
from scnd_lib.report.design import crowds, details, maps, outlines
from scnd_lib.report.design.sketch import END, START, Sketch

_SYMBOLS = {"o": "circle", "s": "square", "^": "triangle-up", "D": "diamond"}
_HINT = "Scroll to zoom, and point at a place to see its figures. A wider line carries more."
_REACH = 60  # degrees of outlines around the view, for zooming out


def html(sketch: Sketch) -> str:
    """Return a part of a page, with the plotting library in it."""
    places, lanes = maps.styled(sketch)
    figure, hidden = go.Figure(), {"visible": False}
    figure.update_layout(
        template="none",
        xaxis=hidden,
        yaxis=hidden,
        dragmode="pan",
        margin=dict.fromkeys("lrtb", 4),
        legend={"orientation": "h", "y": 0, "yanchor": "top"},
        hoverlabel={"bgcolor": "white", "align": "left", "font": {"color": "black"}},
    )
    places = _positioned(sketch, places, figure).dropna(subset=["x", "y"])
    ends = [places[["x", "y"]].reindex(pd.MultiIndex.from_frame(lanes[e])) for e in (START, END)]
    segments = np.stack([each.to_numpy(float) for each in ends], axis=1)
    if sketch.is_located:
        segments, owners = maps.view_of(sketch).the_short_way(segments)
        lanes = lanes.iloc[owners].reset_index(drop=True)
    widths = (3 * lanes["width"]).round().clip(1) / 2
    for (colour, width), own in lanes.groupby(["colour", widths]):
        figure.add_trace(
            _lines(segments[own.index], {"color": colour, "width": width}, opacity=0.55)
        )
    words = _descriptions(sketch)
    for role in reversed(sketch.roles):
        for is_open in (False, True):
            own = places[(places.index.get_level_values(0) == role) & (places["open"] == is_open)]
            is_small = role == "customer" or len(own) > crowds.CROWD
            style = {
                "symbol": _SYMBOLS[maps.marker(sketch, role)],
                "size": 7 if is_small else 14 if is_open else 10,
                "color": [*own["colour"]] if is_open else "white",
                "line": {"color": "black", "width": 0 if is_small and is_open else 1},
                "opacity": 1,
            }
            figure.add_scatter(
                x=[*own["x"]],
                y=[*own["y"]],
                mode="markers",
                marker=style,
                name=role if is_open else f"closed {role}",
                hovertext=[words[key] for key in own.index],
                hoverinfo="text",
            )
    config: dict[str, Any] = {"scrollZoom": True, "displaylogo": False, "displayModeBar": True}
    config |= {"modeBarButtons": [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]]}
    shown = figure.to_html(config=config, full_html=False, div_id="map", default_height="38em")
    return f"{shown}<p><small>{_HINT}</small></p>"


def _positioned(sketch: Sketch, places: pd.DataFrame, figure: Any) -> pd.DataFrame:
    """Give the places an x and a y, and the figure what lies behind them."""
    if sketch.is_located:
        view = maps.view_of(sketch)
        edge = {"color": outlines.BORDER, "width": 0.8}
        land = outlines.rings(view, _REACH)
        figure.add_trace(_lines(land, edge, fill="toself", fillcolor=outlines.LAND))
        figure.update_layout(plot_bgcolor=outlines.SEA, xaxis_range=view[:2], yaxis_range=view[2:4])
        figure.update_yaxes(scaleanchor="x", scaleratio=view.aspect)
        return places.assign(x=view.eastings(places["longitude"].to_numpy()), y=places["latitude"])
    if places[["x", "y"]].notna().all(axis=None):
        figure.update_yaxes(scaleanchor="x")
        return places
    where = crowds.columns(sketch)
    x, y = np.reshape([where[role][site] for role, site in places.index], (-1, 2)).T
    return places.assign(x=x, y=y)


def _lines(paths: Iterable[Floats], line: dict[str, Any], **rest: Any) -> Any:
    points = [point for path in paths for point in [*path.round(5).tolist(), (None, None)]]
    x, y = ([point[axis] for point in points] for axis in (0, 1))
    return go.Scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False, **rest)


def _descriptions(sketch: Sketch) -> dict[tuple[str, str], str]:
    """The library reads a few tags in a text, so a user's label is escaped."""
    tables, last = details.tables(sketch), sketch.roles[-1]
    served = tables["customer_figures"].rename(columns={last: "site"}).assign(role=last)
    found = {}
    for row in [*tables["site_figures"].to_dict("records"), *served.to_dict("records")]:
        role, site = row.pop("role"), row.pop("site")
        lines = [
            f"<b>{escape(site, False)}</b>, {'' if row.pop('open', True) else 'closed '}{role}"
        ]
        for name, value in row.items():
            if isinstance(value, str):
                lines.append(f"{name.replace('_', ' ')}: {escape(value[:200], False)}")
            elif value == value:
                shown = format(
                    value,
                    ".1%" if name == "utilisation" else ",.6g" if abs(value) < 1e5 else ",.0f",
                )
                lines.append(f"{name.replace('_', ' ')}: {shown}")
        found[role, site] = "<br>".join(lines)
    return found
