"""What the lesson draws: the ways to truck goods, and each iteration of the notebook's loop."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scnd_lib.papers.berman.picture import LEGS, MARKERS
from scnd_lib.report import figures, layers
from scnd_lib.report.layers import Place
from scnd_lib.report.steps import Step
from scnd_lib.report.tables import Html, table

#: A supplier, a plant and a product.
Flow = tuple[str, str, str]
#: The pairs of a flow and a route whose x is 1. A route is "direct", or names a cross-dock.
Choice = set[tuple[Flow, str]]
_EMPTY: dict[str, Any] = {"color": figures.GREY, "linestyle": ":", "linewidth": 0.8}


class Iteration(NamedTuple):
    """One pass of the Lagrangian heuristic. ``lower`` and ``upper`` are the bounds after it."""

    multipliers: Mapping[Flow, float]
    chosen: Choice
    value: float  # LR(λ)
    repaired: Choice | None
    lower: float
    upper: float


def figure_1() -> Figure:
    """The three ways to truck goods from three suppliers to two plants."""
    suppliers, plants, dock = [(0, 0), (0, 0.5), (0, 1)], [(1, 0.25), (1, 0.75)], (0.5, 0.5)
    trips: dict[str, Sequence[tuple[Place, Place]]] = {
        "Direct": [(start, end) for start in suppliers for end in plants],
        "Milk run": list(pairwise([*suppliers, *reversed(plants)])),
        "Cross-dock": [(start, dock) for start in suppliers] + [(dock, end) for end in plants],
    }
    figure, panels = figures.panels(3, height=2.5)
    arrow = {"arrowstyle": "-|>", "color": figures.GREY, "shrinkA": 7, "shrinkB": 7}
    for axes, (title, legs) in zip(panels, trips.items(), strict=True):
        for start, end in legs:
            axes.annotate("", end, start, arrowprops=arrow)
        sites = {"supplier": suppliers, "plant": plants}
        for kind, places in (
            sites | ({"cross-dock": [dock]} if axes is panels[-1] else {})
        ).items():
            x, y = zip(*places, strict=True)
            axes.scatter(x, y, 60, figures.BLACK, marker=MARKERS[kind], label=kind)
        axes.set(title=title, xlim=(-0.25, 1.25), ylim=(-0.1, 1.1))
        axes.set_axis_off()
    figures.legend(figure, panels[-1])
    return figure


def steps(run: Sequence[Iteration], first_cost: float) -> list[Step]:
    """Describe each iteration of a run whose first incumbent had some cost."""
    costs_before = [first_cost, *(each.upper for each in run[:-1])]
    docks = sorted({route for each in run for _, route in each.chosen} - {"direct"})
    return [
        Step(_words(each, before), each.lower, each.upper, _picture(each, docks), _table(each))
        for each, before in zip(run, costs_before, strict=True)
    ]


def _routes(flow: Flow, choice: Choice) -> list[str]:
    routes = [route for other, route in choice if other == flow]
    return sorted(routes, key=lambda route: (route != "direct", route))


def _words(iteration: Iteration, cost_before: float) -> str:
    counts = [len(_routes(flow, iteration.chosen)) for flow in iteration.multipliers]
    unrouted = [number for number, count in enumerate(counts, 1) if count == 0]
    several = [number for number, count in enumerate(counts, 1) if count > 1]
    sentences = [f"The relaxation has the value {iteration.value:,.2f}."]
    if unrouted:
        sentences.append(f"No lane takes {_flows(unrouted)}, so λ will rise there.")
    if several:
        sentences.append(f"Several lanes take {_flows(several)}, so λ will fall there.")
    if not unrouted and not several:
        sentences.append("Every flow has exactly one route, so this choice is an optimal plan.")
    elif iteration.repaired is None:
        sentences.append("This choice is not repaired.")
    elif iteration.upper < cost_before:
        sentences.append(f"The repair beats the incumbent, which cost {cost_before:,.2f}.")
    else:
        sentences.append("The repair does not beat the incumbent.")
    return " ".join(sentences)


def _flows(numbers: Sequence[int]) -> str:
    *others, last = map(str, numbers)
    return f"flows {', '.join(others)} and {last}" if others else f"flow {last}"


def _table(iteration: Iteration) -> Html:
    rows = []
    for number, (flow, multiplier) in enumerate(iteration.multipliers.items(), 1):
        routes = _routes(flow, iteration.chosen)
        repaired = _routes(flow, iteration.repaired)[0] if iteration.repaired else None
        rows.append((number, multiplier, ", ".join(routes) or "none", 1 - len(routes), repaired))
    columns = ["Flow", "λ", "Routes taken", "s", "After repair"]
    frame = pd.DataFrame(rows, columns=columns).astype({"s": float})
    return table(frame, {"λ": ",.1f", "s": ".0f"})


def _picture(iteration: Iteration, docks: Sequence[str]) -> Figure:
    """Draw the lanes, with the numbers of the flows that each lane into a plant takes."""
    flows = list(iteration.multipliers)
    places = {
        "supplier": layers.column(0, [supplier for supplier, _, _ in flows]),
        "cross-dock": {dock: (0.5, -0.1 - 0.25 * n) for n, dock in enumerate(docks)},
        "plant": layers.column(1, [plant for _, plant, _ in flows]),
    }
    carried = _carried(flows, iteration.chosen)
    possible = _carried(flows, set(product(flows, ["direct", *docks])))
    figure, (axes,) = figures.panels()
    figure.set_size_inches(4.6, 3.2)
    for leg, (start, end, colour) in LEGS.items():
        axes.plot([], [], color=colour, linewidth=2, label=leg)
        for origin, destination in possible[leg]:
            ends = places[start][origin], places[end][destination]
            if numbers := carried[leg].get((origin, destination)):
                _lane(axes, *ends, colour, numbers if end == "plant" else [])
            else:
                axes.plot(*zip(*ends, strict=True), zorder=1, **_EMPTY)
    axes.plot([], [], label="empty", **_EMPTY)
    for kind, sites in places.items():
        side = -1 if kind == "supplier" else 1
        layers.mark(axes, sites, MARKERS[kind], side, f"_{kind}")  # left out of the legend
    axes.set(title="The flows that each lane takes", xlim=(-0.15, 1.15))
    axes.set_ylim(-0.25 * len(places["cross-dock"]), 1)
    axes.set_axis_off()
    figures.legend(figure, axes)
    return figure


def _carried(flows: Sequence[Flow], chosen: Choice) -> dict[str, dict[tuple[str, str], list[int]]]:
    """Return the numbers of the flows on each lane in use, by the kind of lane."""
    carried: dict[str, dict[tuple[str, str], list[int]]] = {leg: defaultdict(list) for leg in LEGS}
    for number, flow in enumerate(flows, 1):
        supplier, plant, _ = flow
        for route in _routes(flow, chosen):
            if route == "direct":
                carried["direct"][supplier, plant].append(number)
            else:
                carried["inbound"][supplier, route].append(number)
                carried["outbound"][route, plant].append(number)
    return carried


def _lane(axes: Axes, start: Place, end: Place, colour: str, numbers: Sequence[int]) -> None:
    axes.plot(*zip(start, end, strict=True), color=colour, linewidth=2)
    if numbers:
        label = ", ".join(map(str, numbers))
        x, y = (0.4 * here + 0.6 * there for here, there in zip(start, end, strict=True))
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": colour}
        axes.text(x, y, label, ha="center", va="center", fontsize=10, bbox=box)
