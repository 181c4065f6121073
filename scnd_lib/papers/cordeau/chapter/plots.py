"""The chapter's figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.papers.cordeau.chapter import measures
from scnd_lib.papers.cordeau.experiments import TABLES, TIGHT, cells
from scnd_lib.report import charts, figures
from scnd_lib.study.study import Study


def figure_1(runs: Mapping[str, pd.DataFrame]) -> Figure:
    """The bounds of some traces against time: in the LP phase, and in the integer phase."""
    figure, panels = figures.panels(2)
    for axes, phase in zip(panels, ("LP", "integer"), strict=True):
        for (name, trace), colour in zip(runs.items(), (figures.ORANGE, figures.GREY), strict=True):
            steps = trace[trace["Phase"] == phase]
            steps = steps[steps["Upper bound"].notna()] if phase == "LP" else steps
            for bound, line in (("Upper bound", "--"), ("Lower bound", "-")):
                style: dict[str, Any] = {
                    "color": colour,
                    "linestyle": line,
                    "drawstyle": "steps-post",
                }
                label, marker = f"{bound}, {name}", "." if len(steps) < 30 else ""
                axes.plot(steps["Seconds"], steps[bound] / 1e6, label=label, marker=marker, **style)
        axes.set(title=f"The {phase} phase", xlabel="Seconds", ylabel="Cost, millions")
    figures.legend(figure, panels[0], columns=2)
    return figure


def cuts(study: Study, scenario: int, tight: bool = False) -> Figure:
    """Benders' cuts of each kind in one scenario, as printed and in our runs."""
    paper = cells(TABLES[scenario], study.settings, tight)
    name, panels = TIGHT[scenario] if tight else f"table{TABLES[scenario]}", {}
    for kind in ("feasibility_cuts", "optimality_cuts"):
        ours = measures.counts(study.variant(), name, "benders", kind)[kind].droplevel("seed")
        title, families = kind.replace("_", " ").capitalize(), paper["family"]
        panels[title] = paper[kind].rename(families), ours.rename(families)
    figure = charts.beside_print(panels, "Family", "Number of cuts", "symlog")
    stopped = study.variant().column(name, "benders", "timed_out").groupby("instance").any()
    at = np.flatnonzero(stopped.reindex(paper.index, fill_value=False))
    for axes, (printed, ours) in zip(figure.axes, panels.values(), strict=True):
        means = ours.groupby(level=0).mean().reindex(printed.index).iloc[at]
        hollow: dict[str, Any] = {"color": figures.BLUE, "markerfacecolor": "white"}
        axes.plot(at + 0.1, means, "o", markersize=4.5, label="time limit reached", **hollow)
    figure.legends.clear()
    figures.legend(figure, figure.axes[0])
    figure.axes[0].set_ylim(bottom=0)
    return figure


def profiles(study: Study) -> Figure:
    """How many of each scenario's families a method has proven, by time."""
    figure, panels = figures.panels(len(TABLES), sharey=True, sharex=True)
    for axes, (scenario, number) in zip(panels, TABLES.items(), strict=True):
        for method in ("benders", "mip", "best"):
            runs = measures.first_seeds(study, method, f"table{number}")
            ended = np.sort(runs["seconds"][runs["proven"]].dropna())
            last, style = runs["time_limit"].max(), figures.method_style(method)
            counts = np.minimum(np.arange(1, len(ended) + 2), len(ended))
            style |= {"markevery": list(range(len(ended))), "markersize": 3.5}
            axes.step([*ended, max([last, *ended])], counts, where="post", label=method, **style)
        axes.set(title=f"Scenario {scenario}", xlabel="Seconds", xscale="log")
    panels[0].set_ylabel("Families proven to 1%")
    figures.legend(figure, panels[0])
    return figure
