"""The lesson's run of Benders' loop, in words and pictures. It needs no study."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from scnd_lib.report import figures
from scnd_lib.report.steps import Step

#: A constant, and a coefficient for each site.
Cut = tuple[float, Mapping[str, float]]
#: The units on each route, which is an origin, a destination, an item and a mode.
Flows = Mapping[tuple[str, str, str, str], float]

_ROWS = {"Suppliers": "^", "Plants": "s", "Warehouses": "D", "Customers": "o"}
_NOISE = 1e-6


class Iteration(NamedTuple):
    """The master's design, its cut, its flows if it is feasible, and the bounds after it."""

    design: Mapping[str, int]
    cut: Cut
    flows: Flows | None
    lower: float
    upper: float


def written(cut: Cut, decimals: int = 0) -> str:
    """Write a cut's terms, as in "746 − 720 U[P1]"."""
    constant, slope = cut
    terms = [
        f"{'−' if value < 0 else '+'} {abs(value):,.{decimals}f} U[{site}]"
        for site, value in slope.items()
        if abs(value) > _NOISE
    ]
    return " ".join([f"{constant:,.{decimals}f}", *terms])


def steps(
    history: Sequence[Iteration], stages: Sequence[Sequence[str]], place: Mapping[str, float]
) -> list[Step]:
    """Tell each iteration. ``stages`` lists the suppliers, plants, warehouses and customers."""
    incumbents = [math.inf, *(each.upper for each in history)]
    return [
        Step(_words(each, before), each.lower, each.upper, _picture(each, stages, place))
        for each, before in zip(history, incumbents, strict=False)
    ]


def _words(iteration: Iteration, upper_before: float) -> str:
    design, cut, flows, lower, upper = iteration
    opened = ", ".join(site for site, is_open in design.items() if is_open) or "nothing"
    choice = f"The master opens {opened}, and expects to pay {lower:,.0f}."
    if flows is None:
        return f"{choice} No flows meet the demand. The feasibility cut is 0 ≥ {written(cut, 2)}."
    if lower >= upper - _NOISE:
        return f"{choice} That is the cost of the incumbent, which is therefore optimal."
    outcome = f"The true cost is {upper:,.0f}, so this design is the new incumbent."
    if upper >= upper_before:
        outcome = "The design is feasible, but no better than the incumbent."
    return f"{choice} {outcome} The optimality cut is λ ≥ {written(cut)}."


def _picture(
    iteration: Iteration, stages: Sequence[Sequence[str]], place: Mapping[str, float]
) -> Figure:
    """A row for each stage, with its places along the road and the lanes that carry goods."""
    figure, (axes,) = figures.panels()
    figure.set_size_inches(4.6, 3.2)
    row = {name: number for number, stage in enumerate(stages) for name in stage}
    for origin, destination in dict.fromkeys(route[:2] for route in iteration.flows or ()):
        ends = [place[origin], place[destination]], [row[origin], row[destination]]
        axes.plot(*ends, color=figures.SKY, linewidth=2.5)
    for stage, marker in zip(stages, _ROWS.values(), strict=True):
        for name in stage:
            fill = figures.BLACK if iteration.design.get(name, 1) else "white"
            point = place[name], row[name]
            axes.plot(*point, marker, color=figures.BLACK, markerfacecolor=fill, markersize=9)
            axes.annotate(name, point, (11, -3), textcoords="offset points")
    axes.set_yticks(range(len(_ROWS)), list(_ROWS))
    axes.set(xlabel="Kilometres along the road", ylim=(len(_ROWS) - 0.6, -0.5))
    axes.margins(x=0.13)
    return figure
