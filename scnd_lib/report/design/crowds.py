"""A large design without coordinates: in columns, with each crowd of like places drawn as one."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scnd_lib.core.tables import rows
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
    return _draw(sketch) if is_crowded(sketch) and not sketch.is_planar else None


def columns(sketch: Sketch) -> dict[str, layers.Places]:
    """Give each role a column, in which the places of one source stand together."""
    keys = {key: n for n, key in enumerate(sketch.places.index)}
    roles = [role for role in sketch.roles if role in sketch.places.index]
    by_source = sorted(keys, key=lambda key: keys.get(sketch.sources.get(key, key), 0))
    where = {}
    for n, role in enumerate(roles):
        ordered = by_source if role == sketch.roles[-1] else keys
        sites = [site for kind, site in ordered if kind == role]
        where[role] = layers.column(n / max(len(roles) - 1, 1), sites)
    return where


def mark(axes: Axes, sketch: Sketch, where: dict[str, layers.Places]) -> None:
    """Draw the places of some ``columns``. The outer ones have their labels on the outside."""
    for n, (role, column) in enumerate(where.items()):
        closed = {site for site in column if not sketch.places["open"][role, site]}
        side = 1 if role == sketch.roles[-1] else -1 if n == 0 else 0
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
    for role, crowd in sites.groupby("role"):
        if len(crowd) <= CROWD:
            continue
        way = "from" if role == sketch.roles[-1] else "to"
        groups = defaultdict(list)
        for site, is_open in rows(crowd, "site", "open"):
            if not is_open:
                groups["closed"].append(site)
            elif role not in sketch.chosen_roles:  # a site that was chosen keeps its name
                _, partner = partners[role].get((role, site), ("", "nowhere"))
                groups[f"{way} {partner}"].append(site)
        for words, group in groups.items():
            names |= {(role, site): f"{len(group):,} {words}" for site in group}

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
    for colour, alike in lanes.groupby("colour"):
        ends = [
            (where[a][start], where[b][end]) for a, start, b, end in alike[START + END].to_numpy()
        ]
        layers.lanes(axes, ends, alike["quantity"] / lanes["quantity"].max(), colour, "_")
    mark(axes, sketch, where)
    axes.set_title(f"{whole.title}\nA label that begins with a number stands for so many places")
    figures.legend(figure, axes, columns=4)
    return figure
