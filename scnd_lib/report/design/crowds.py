"""A large design without coordinates: in columns, with each crowd of like places drawn as one."""

from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scnd_lib.report import figures, layers
from scnd_lib.report.design import maps
from scnd_lib.report.design.sketch import END, START, Sketch

CROWD = 60  # places of one role


def is_crowded(sketch: Sketch) -> bool:
    """Tell whether some role has too many places to draw each in a column."""
    return bool((sketch.places.groupby("role").size() > CROWD).any())


def picture(sketch: Sketch) -> Figure | None:
    """Draw a map, or a crowded design. Return None for one that a model draws in its own way."""
    if sketch.is_located:
        return maps.draw(sketch)
    return _draw(sketch) if is_crowded(sketch) else None


def columns(sketch: Sketch) -> dict[str, layers.Places]:
    """Give each role a column, in which the places of one source stand together."""
    keys = {key: n for n, key in enumerate(sketch.places.index)}
    roles = [role for role in sketch.roles if role in sketch.places.index]
    last = sorted(keys, key=lambda key: keys.get(sketch.sources.get(key, key), 0))
    return {
        role: layers.column(
            n / max(len(roles) - 1, 1),
            (site for own, site in (last if role == sketch.roles[-1] else keys) if own == role),
        )
        for n, role in enumerate(roles)
    }


def mark(axes: Axes, sketch: Sketch, where: dict[str, layers.Places]) -> None:
    """Draw the places of some ``columns``. The outer ones have their labels on the outside."""
    for n, (role, column) in enumerate(where.items()):
        closed = {site for site in column if not sketch.places["open"][role, site]}
        side = 1 if role == sketch.roles[-1] else -(n == 0)
        layers.mark(axes, column, maps.marker(sketch, role), side, role, closed)


def _merged(sketch: Sketch) -> Sketch:
    """Merge the closed sites of a crowded role, and its end places that have one main partner."""
    sites, flows = sketch.places.reset_index(), sketch.moves
    sums = flows.groupby(START + END)["quantity"].sum().sort_values(kind="stable")
    partners = {
        sketch.roles[0]: {k[:2]: k[2:] for k in sums.index},
        sketch.roles[-1]: sketch.sources,
    }
    names: dict[tuple[str, str], str] = {}
    for role, own in sites.groupby("role"):
        if len(own) <= CROWD:
            continue
        kinds = [
            "closed"
            if not is_open
            else partners[role].get((role, site), ("", "nowhere"))[1]
            if role in partners
            else None
            for site, is_open in zip(own["site"], own["open"], strict=True)
        ]
        way = "from" if role == sketch.roles[-1] else "to"
        for kind, group in own.groupby(pd.Series(kinds, own.index)):
            words = "closed" if not group["open"].iloc[0] else f"{way} {kind}"
            names |= {(role, site): f"{len(group):,} {words}" for site in group["site"]}

    def renamed(frame: pd.DataFrame, role: str, label: str) -> pd.DataFrame:
        keys = zip(frame[role], frame[label], strict=True)
        return frame.assign(**{label: [names.get(key, key[1]) for key in keys]})

    flows = renamed(renamed(flows, *START), *END)
    return replace(sketch, sites=renamed(sites, "role", "site"), flows=flows, legs=None)


def _draw(whole: Sketch) -> Figure:
    sketch = _merged(whole)
    where, (_, lanes) = columns(sketch), maps.styled(sketch)
    figure, axes = layers.canvas(where.values())
    axes.set_xlim(-0.25, 1.25)
    for colour, own in lanes.groupby("colour"):
        ends = [
            (where[a][start], where[b][end]) for a, start, b, end in own[START + END].to_numpy()
        ]
        layers.lanes(axes, ends, own["quantity"] / lanes["quantity"].max(), colour, "_")
    mark(axes, sketch, where)
    axes.set_title(f"{whole.title}\nA label that begins with a number stands for so many places")
    figures.legend(figure, axes, columns=4)
    return figure
