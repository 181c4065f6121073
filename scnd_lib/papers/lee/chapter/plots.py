"""The chapter's figures. Where the paper has one, the printed values stand on the left."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.tables import rows
from scnd_lib.papers.lee import picture
from scnd_lib.papers.lee.chapter import measures, sizes
from scnd_lib.papers.lee.experiments import ITERATIONS, cells
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.report import figures
from scnd_lib.study.study import Study

#: Each line of Figures 4-5: the prefix of its printed columns, and our method.
_LINES = {"SCND": ("scnd", "scnd"), "SCNDR": ("scndr", "mip"), "Heuristic": ("heuristic",) * 2}
_STEPS = (
    "Step 1. Compute LM and LD",
    "Step 2. Draw LM manufacturers and LD centres",
    "Step 3. Is this draw new?",
    "Step 4. Route both echelons, and then choose the links",
    "Step 5. Keep the plan if it is the cheapest so far",
    "Step 6. Has T reached its maximum?",
    "Return the cheapest plan",
)
_SIZE = "Instance of Table 1"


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
    for row, side, label in ((2, -1, "no"), (5, 1, "no: T ← T + 1")):
        edge, x = (0.5 + side / 2, 0.5), 0.62 * side
        axes.plot([x, x], [row, 1], color=figures.BLACK, linewidth=1)
        for at, head in ((row, "-"), (1, "->")):
            arrow = {"arrowstyle": head, "shrinkA": 0, "shrinkB": 5}
            axes.annotate("", edge, (x, at), boxes[at], "data", arrow)
        axes.text(x + 0.02 * side, (row + 1) / 2, label, ha="left" if side > 0 else "right")
    return figure


def figure_4(study: Study, optima: pd.DataFrame) -> Figure:
    """The costs of Table 2. SCND is as printed, and ours are means over the seeds."""
    heuristic = measures.runs(study, "table2", "heuristic")["objective"]
    ours = {"SCND": optima["as printed"], "SCNDR": optima["SCNDR"], "Heuristic": heuristic}
    means = {name: each.groupby("instance", sort=False).mean() for name, each in ours.items()}
    return _printed_and_rebuilt(study, "objective", means, "Cost")


def figure_5(study: Study) -> Figure:
    """The times of Table 2. The panels are from different machines."""
    ours = {name: measures.typical(study, method) for name, (_, method) in _LINES.items()}
    return _printed_and_rebuilt(
        study, "seconds", ours | {"best": measures.typical(study, "best")}, "Seconds"
    )


def figure_6() -> Figure:
    """The models' sizes."""
    figure, panels = figures.panels(2, height=3.2, sharey=True)
    counts = sizes.of_table_1()
    for axes, source in zip(panels, ("printed", "counted"), strict=True):
        for model in ("SCND", "SCNDR"):
            style = figures.method_style(_LINES[model][1])
            for kind, line in zip(sizes.Size._fields, ("--", "-"), strict=True):
                name = f"{model} {kind}"
                axes.plot(counts[name, source], linestyle=line, label=name, **style)
        axes.set(title=source.capitalize(), xlabel=_SIZE, xticks=counts.index, yscale="log")
        figures.plain_ticks(axes)
    panels[0].set_ylabel("Number")
    figures.legend(figure, panels[0])
    return figure


def figure_7(study: Study) -> Figure:
    """The heuristic's mean cost by T_MAX; and on the right, the plan of ``best``."""
    figure, panels = figures.panels(2, height=3.2, sharey=True)
    paper, ours = cells(3, study.settings), measures.mean_costs(study)
    places, colours = np.arange(len(paper)), (f"{figures.PURPLE}77", figures.PURPLE)
    for n, (count, key) in enumerate(zip(ITERATIONS, ("short", "long"), strict=True)):
        for axes, costs in zip(panels, (paper[f"objective_{count}"], ours[key]), strict=True):
            at = places + 0.38 * (n - 0.5)
            axes.bar(at, costs, 0.36, color=colours[n], label=f"{count} iterations", zorder=2)
    panels[1].hlines(ours["best"], places - 0.45, places + 0.45, figures.GREEN, label="best")
    for axes, title in zip(panels, ("Printed", "Rebuilt"), strict=True):
        axes.set(title=title, xticks=places, xticklabels=paper["row"])
    panels[0].set_ylabel("Cost")
    figures.legend(figure, panels[1])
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
                f"{units:g} units", (x, y), (-4, 6), textcoords="offset points", ha="right"
            )
    figures.legend(figure, panels[0], columns=4)
    return figure


def _printed_and_rebuilt(
    study: Study, column: str, ours: dict[str, pd.Series], unit: str
) -> Figure:
    paper, timed = cells(2, study.settings), column == "seconds"
    figure, (left, right) = figures.panels(2, height=3.2, sharey=not timed)
    for name, values in ours.items():
        prefix, method = _LINES.get(name, (None, name))
        style = figures.method_style(method)
        style["linestyle"] = "--" if method == "heuristic" else "-"
        right.plot(paper["row"], values, label=name, **style)
        if prefix:
            left.plot(paper["row"], paper[f"{prefix}_{column}"], **style)
    for axes, title in ((left, "Printed"), (right, "Rebuilt")):
        axes.set(
            title=title, xlabel=_SIZE, xticks=paper["row"], yscale="log" if timed else "linear"
        )
        figures.plain_ticks(axes)
    left.set_ylabel(unit)
    figures.legend(figure, right)
    return figure
