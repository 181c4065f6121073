"""The chapter's figures. Where the paper has one, the printed values stand on the left."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.papers.lee.chapter import measures, sizes
from scnd_lib.papers.lee.chapter.lesson import flowchart as flowchart
from scnd_lib.papers.lee.chapter.lesson import two_plans as two_plans
from scnd_lib.papers.lee.experiments import ITERATIONS, cells
from scnd_lib.report import figures
from scnd_lib.study.study import Study

#: Each line of Figures 4-5: the prefix of its printed columns, and our method.
_LINES = {"SCND": ("scnd", "scnd"), "SCNDR": ("scndr", "mip"), "Heuristic": ("heuristic",) * 2}
_SIZE = "Size, from the smallest to the largest"


def figure_4(study: Study, optima: pd.DataFrame) -> Figure:
    """The costs of Table 2. SCND is as printed, and ours are means over the seeds."""
    heuristic = measures.runs(study, "table2", "heuristic")["objective"]
    ours = {"SCND": optima["as printed"], "SCNDR": optima["SCNDR"], "Heuristic": heuristic}
    return _printed_and_rebuilt(study, "objective", ours, "Cost")


def figure_5(study: Study) -> Figure:
    """The times of Table 2. The panels are from different machines."""
    methods = {name: method for name, (_, method) in _LINES.items()} | {"best": "best"}
    ours = {name: study.variant().seconds("table2", method) for name, method in methods.items()}
    return _printed_and_rebuilt(study, "seconds", ours, "Seconds")


def figure_6() -> Figure:
    """The models' sizes."""
    figure, panels = figures.panels(2, height=3.2, sharey=True)
    counts = sizes.of_table_1()
    for axes, source in zip(panels, ("printed", "counted"), strict=True):
        for model in ("SCND", "SCNDR"):
            style = figures.method_style(_LINES[model][1])
            for kind, line in zip(sizes.Size._fields, ("--", "-"), strict=True):
                name = f"{model} {kind}"
                look = style | {"marker": ""} if line == "--" else style  # a marker hides dashes
                axes.plot(counts[name, source], linestyle=line, label=name, **look)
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
    panels[1].hlines(ours["best"], places - 0.45, places + 0.45, figures.GREEN, label="our method")
    for axes, title in zip(panels, ("Printed in the paper", "Ours"), strict=True):
        axes.set(title=title, xticks=places, xticklabels=paper["row"])
    panels[0].set_ylabel("Cost")
    figures.legend(figure, panels[1])
    return figure


def excess(study: Study) -> Figure:
    """How far the heuristics' plans lie above those of ``best``, at the realistic size."""
    figure, (axes,) = figures.panels(height=2.4)
    choices: dict[str, tuple[str, dict[str, bool]]] = {
        "The paper's heuristic": ("heuristic", {}),
        "The corrected heuristic": ("heuristic", {"corrected": True}),
        "Our variant of the baseline": ("wu", {}),
    }
    for row, (method, options) in enumerate(choices.values()):
        above = measures.runs(study, "large", method, **options)["excess"]
        colour = figures.method_style(method)["color"]
        axes.plot(above, np.full(len(above), row), "o", color=colour, markersize=5, alpha=0.6)
        axes.plot(above.mean(), row, "|", color=figures.BLACK, markersize=22)
    axes.set_yticks(range(len(choices)), list(choices))
    axes.set(
        xlabel="Cost above our best plan, %", ylim=(2.5, -0.5), title="What the heuristics lose"
    )
    return figure


def leads(study: Study) -> Figure:
    """The heuristic's lead over the baseline, by how many more facilities the baseline opens."""
    figure, (axes,) = figures.panels(height=3.0)
    ours, theirs = measures.fitted_figures(study), measures.printed_leads()
    style = figures.method_style("wu")
    style.update(linestyle="", markersize=7)
    axes.plot(ours["more facilities"], ours["lead"], label="our fitted instances", **style)
    beside = theirs["more facilities"] + 0.08
    axes.plot(beside, theirs["lead"], "x", color=figures.BLACK, label="printed in Table 4")
    axes.axhline(0, color=figures.BLACK, linewidth=0.7)
    axes.locator_params(axis="x", integer=True)
    axes.set(
        xlabel="Facilities that the baseline opens, less those that the heuristic opens",
        ylabel="The heuristic's lead, %",
    )
    figures.legend(figure, axes)
    return figure


def by_level(study: Study) -> Figure:
    """Claims 7 to 9 at each setting of the levels: a dot for each instance, and the mean."""
    figure, panels = figures.panels(3, height=2.8, sharey=True)
    found, colour = measures.large_figures(study), figures.method_style("heuristic")["color"]
    titles = {
        "excess": "Above our best plan, %",
        "gain": "Saved by 400 iterations, %",
        "lead": "Lead over the baseline, %",
    }
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        for row, values in enumerate(each[name] for each in found.values()):
            axes.plot(values, np.full(len(values), row), "o", color=colour, markersize=4, alpha=0.6)
            axes.plot(values.mean(), row, "|", color=figures.BLACK, markersize=18)
        axes.axvline(0, color=figures.BLACK, linewidth=0.7)
        axes.set_xlabel(title)
    panels[0].set_yticks(range(len(found)), [level[0].upper() + level[1:] for level in found])
    panels[0].set_ylim(len(found) - 0.5, -0.5)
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
        seeds = values.astype(float).groupby("instance").agg(["mean", "min", "max"])
        mean, low, high = seeds.reindex(paper.index).to_numpy().T
        right.plot(paper["row"], mean, label=name, **style)
        right.fill_between(paper["row"], low, high, color=style["color"], alpha=0.12, lw=0)
        if prefix:
            left.plot(paper["row"], paper[f"{prefix}_{column}"], **style)
    for axes, title in ((left, "Printed in the paper"), (right, "Ours: the mean, and the range")):
        axes.set(
            title=title, xlabel=_SIZE, xticks=paper["row"], yscale="log" if timed else "linear"
        )
        figures.plain_ticks(axes)
    left.set_ylabel(unit)
    figures.legend(figure, right)
    return figure
