"""What the lesson draws, and the library's answer that it is held against. It needs no study."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.budget import Budget
from scnd_lib.core.tables import rows
from scnd_lib.papers.lee import heuristic, picture
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import build
from scnd_lib.report import figures
from scnd_lib.report.steps import Step
from scnd_lib.report.tables import table

#: The drawn manufacturers, and the drawn centres.
Draw = tuple[tuple[str, ...], tuple[str, ...]]
_STEPS = (
    "Step 1. Count the facilities to open: LM and LD",
    "Step 2. Draw LM manufacturers and LD centres",
    "Step 3. Is this draw new?",
    "Step 4. Route both echelons, and then choose the links",
    "Step 5. Keep the plan if it is the cheapest so far",
    "Step 6. Have enough draws been made?",
    "Return the cheapest plan",
)


class Plan(Protocol):
    """What the lesson's Step 4 returns."""

    cost: float
    #: Of the collection, the trunk and the delivery.
    costs: Sequence[float]
    #: Each is two sites, and the vehicle that drives from one to the other.
    arcs: Sequence[tuple[str, str, int]]
    #: The quantity on each link in use.
    links: Mapping[tuple[str, str], float]


def cost_by_the_library(instance: Instance, solver: str) -> float:
    """Return the least cost of the heuristic's draws. The solver routes, so nothing compiles."""
    rng = np.random.default_rng(0)
    draws = heuristic.draws(build(instance), rng, Budget(gap=0), solver, step_4="echelons")
    return min(draw.cost for draw in draws)


def steps(instance: Instance, plans: Mapping[Draw, Plan], optimum: float) -> list[Step]:
    """Return a step for each draw: its map, and the costs of the draws so far."""
    shown, lines, best = [], [], math.inf
    for draw, plan in plans.items():
        facilities = [*draw[0], *draw[1]]
        words = f"The draw opens {' and '.join(facilities)}, and its plan costs {plan.cost:,.0f}. "
        if plan.cost < best:
            words += "That is the cheapest so far, so the heuristic keeps it."
        else:
            words += "That is no cheaper than the best so far, so the heuristic discards it."
        best = min(best, plan.cost)
        lines.append([", ".join(facilities), *plan.costs, plan.cost])
        headings = ["Draw", "Collection cost", "Trunk cost", "Delivery cost", "Total cost"]
        costs = pd.DataFrame(lines, columns=headings)
        figure = _map(instance, solution(plan, facilities))
        shown.append(Step(words, optimum, best, figure, table(costs, {"": ",.0f"})))
    return shown


def solution(plan: Plan, facilities: Sequence[str]) -> Solution:
    """Return the lesson's plan as the library's tables."""
    shipments = [(*link, units) for link, units in plan.links.items()]
    return Solution.from_rows(routes=list(_visits(plan, facilities)), shipments=shipments)


def _visits(plan: Plan, facilities: Sequence[str]) -> Iterator[tuple[str, str, int, str]]:
    following = {(site, vehicle): after for site, after, vehicle in plan.arcs}
    for facility, vehicle in following:
        if facility not in facilities:
            continue
        position, site = 1, following[facility, vehicle]
        while site not in facilities:
            yield f"{facility}-{vehicle}", facility, position, site
            position, site = position + 1, following[site, vehicle]


def _map(instance: Instance, plan: Solution) -> Figure:
    figure, (axes,) = figures.panels()
    figure.set_size_inches(4.6, 3.6)
    picture.paint(axes, instance, plan)
    axes.margins(0.08)
    figures.legend(figure, axes, columns=2)
    return figure


def flowchart() -> Figure:
    """Figure 3."""
    figure, (axes,) = figures.panels(height=4.2)
    axes.set(xlim=(-1, 1), ylim=(len(_STEPS) - 0.5, -0.5))
    axes.set_axis_off()
    boxes = []
    for row, text in enumerate(_STEPS):
        face = figures.ORANGE if text.endswith("?") else figures.SKY
        style = {"boxstyle": "round,pad=0.45", "facecolor": f"{face}44", "edgecolor": face}
        boxes.append(axes.text(0, row, text, ha="center", va="center", fontsize=9.5, bbox=style))
    for (_, upper), (row, lower) in pairwise(enumerate(boxes)):
        arrow = {"arrowstyle": "->", "shrinkA": 5, "shrinkB": 5}
        axes.annotate("", (0.5, 1), (0.5, 0), xycoords=lower, textcoords=upper, arrowprops=arrow)
        if upper.get_text().endswith("?"):
            axes.text(0.02, row - 0.5, "yes", va="center", fontsize=8.5)
    for row, side, label in ((2, -1, "no"), (5, 1, "no")):
        edge, x = (0.5 + side / 2, 0.5), 0.62 * side
        axes.plot([x, x], [row, 1], color=figures.BLACK, linewidth=1)
        for at, head in ((row, "-"), (1, "->")):
            arrow = {"arrowstyle": head, "shrinkA": 0, "shrinkB": 5}
            axes.annotate("", edge, (x, at), boxes[at], "data", arrow)
        axes.text(x + 0.02 * side, (row + 1) / 2, label, ha="left" if side > 0 else "right")
    return figure


def two_plans(instance: Instance, plans: dict[str, Solution]) -> Figure:
    """Maps of plans side by side, with the units on each trunk link. They are not checked."""
    figure, panels = figures.panels(len(plans), height=3.4, sharey=True)
    for axes, (title, plan) in zip(panels, plans.items(), strict=True):
        picture.paint(axes, instance, plan)
        axes.set_title(title)
        axes.margins(0.14)
        for start, end, units in rows(plan.shipments, *plan.shipments):
            x, y = np.mean([instance.places[start], instance.places[end]], axis=0)
            axes.annotate(
                f"{units:g} units", (x, y), (2, 16), textcoords="offset points", ha="right"
            )
    figures.legend(figure, panels[0], columns=4)
    return figure
