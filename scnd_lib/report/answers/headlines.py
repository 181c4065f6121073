"""What a manager asks first of a plan: which sites, and what service."""

import math
from collections.abc import Collection, Mapping, Sequence
from html import escape

from scnd_lib.core.result import Check
from scnd_lib.report.answers.layout import Tile
from scnd_lib.report.design import details
from scnd_lib.report.design.sketch import Sketch
from scnd_lib.report.markup import amount
from scnd_lib.report.tables import Html

_MOST = 0.9  # of the demand: the share whose distance is given


def counted(number: int, plural: str) -> str:
    """Return a number with its noun."""
    return f"{number:,} {plural.removesuffix('s') if number == 1 else plural}"


def share(part: float) -> str:
    """Write a share in per cent. Rounding never makes it all or nothing."""
    if 0 < part < 0.0005:
        return "under 0.1%"
    return "over 99.9%" if 0.9995 <= part < 1 else f"{part:.1%}".replace(".0%", "%")


def by_role(
    opened: Mapping[str, Sequence[str]], marked: Collection[str] = (), most: int | None = None
) -> Html:
    """List the open sites, a line for each role, with the ``marked`` ones in bold."""
    lines = []
    for kind, sites in opened.items():
        names = [
            f"<strong>{escape(site)}</strong>" if site in marked else escape(site)
            for site in sites[:most]
        ]
        if len(names) < len(sites):
            names.append(f"and {len(sites) - len(names):,} more")
        if names:
            lines.append(line(counted(len(sites), kind), ", ".join(names)))
    return Html("".join(lines) or "None")


def line(lead: str, html: str) -> str:
    """Return one line of a list of sites."""
    return f'<div class="role"><small>{escape(lead)}:</small> {html}</div>'


def sites_tile(check: Check, sketch: Sketch | None) -> Tile:
    """Count the open sites, and the candidates if they are known."""
    kinds = [counted(len(sites), kind) for kind, sites in check.opened.items() if sites]
    total = sum(map(len, check.opened.values()))
    return Tile(
        "Open sites",
        f"{total:,}",
        sketch.title.removeprefix("Open: ") if sketch else ", ".join(kinds),
    )


def delivered(sketch: Sketch) -> float:
    """Return the quantity that reaches those who are served."""
    return float(details.deliveries(sketch)["quantity"].sum())


def service(check: Check, sketch: Sketch) -> list[Tile]:
    """Return how much is delivered, from how far, and each share beside the one asked for."""
    quantity, unmet = delivered(sketch), float(sketch.places["unmet"].sum())
    served = sketch.places.index.get_level_values("role").tolist().count(sketch.roles[-1])
    met = quantity / (quantity + unmet) if unmet else 1.0
    words = f"{amount(quantity)} {sketch.measure} to {counted(served, f'{sketch.roles[-1]}s')}"
    found = [Tile("Demand met", share(met), f"{words}; {amount(unmet)} unmet" if unmet else words)]
    unit, mean = sketch.distance_name, details.mean_distance(sketch)
    if math.isfinite(mean):
        last = details.deliveries(sketch).sort_values("distance")
        is_most = last["quantity"].cumsum() >= _MOST * quantity * (1 - 1e-9)
        reach = last["distance"][is_most].iloc[0]
        way = "from the depot" if "route_figures" in sketch.further else "on the last leg"
        most = f"{way}; {_MOST:.0%} within {_distance(reach, unit)}"
        found.append(Tile("Mean distance", _distance(mean, unit), most))
    for name, target in check.targets.items():
        asked = f"asked for {share(target.asked)}"
        words = f"{name} {unit}".strip() if " within " in name else name
        found.append(Tile(words[:1].upper() + words[1:], share(target.reached), asked))
    if "route_figures" in sketch.further:
        lengths = sketch.further["route_figures"]["length"]
        found.append(
            Tile("Routes", f"{len(lengths):,}", f"{_distance(lengths.sum(), unit)} long in all")
        )
    return found


def _distance(length: float, unit: str) -> str:
    return f"{length:,.0f} {unit}".strip() if length >= 100 else f"{length:.3g} {unit}".strip()
