"""The figures that several chapters have: bounds by iteration, and time against size."""

from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from scnd_lib.report import figures
from scnd_lib.study.study import Study

_THOUSANDS = "{x:,.10g}"


def bounds(steps: pd.DataFrame, optimum: float, unit: str, lp: float | None = None) -> Figure:
    """A subgradient method's values by iteration. An ``lp`` bound adds a panel near the optimum."""
    figure, panels = figures.panels(1 if lp is None else 2, height=3.2)
    for axes in panels:
        at = steps["Iteration"]
        axes.plot(at, steps["LR(λ)"], ".", color=figures.GREY, label="LR(λ)")
        axes.step(at, steps["Best bound"], where="post", color=figures.ORANGE, label="best bound")
        axes.step(at, steps["Best plan"], where="post", color=figures.BLUE, label="best plan")
        axes.axhline(optimum, color=figures.BLACK, linestyle=":", linewidth=1, label="optimum")
        if lp is not None:
            axes.axhline(lp, color=figures.SKY, linestyle="--", label="LP bound")
        axes.set_xlabel("Iteration")
        axes.yaxis.set_major_formatter(StrMethodFormatter(_THOUSANDS))
    panels[0].set_ylabel(unit)
    if lp is not None:
        margin = max(optimum - lp, 1e-3 * optimum)
        panels[0].set_title("All values")
        panels[1].set(title="Near the optimum", ylim=(optimum - 1.3 * margin, optimum + margin))
    figures.legend(figure, panels[0])
    return figure


def scaling(study: Study, size: Callable[[str], int], unit: str) -> Figure:
    """Each method's time and its solution's excess cost, in the experiment "scaling"."""
    figure, (time, quality) = figures.panels(2, height=3.8)
    for method in study.runs.query("experiment == 'scaling'")["method"].unique():
        runs, style = study.of("scaling", method), figures.method_style(method)
        sizes = pd.Series([size(name) for name, _ in runs.index], runs.index)
        excess = 100 * (runs["objective"] / study.best_known.reindex(runs.index) - 1)
        for axes, values in ((time, runs["seconds"]), (quality, excess)):
            axes.plot(sizes, values, label=method, linewidth=1.2, **style)
            cut = runs["timed_out"]
            axes.plot(sizes[cut], values[cut], linestyle="", markerfacecolor="white", **style)
    time.plot([], [], "o", color=figures.GREY, markerfacecolor="white", label="time limit reached")
    time.set(xscale="log", yscale="log", xlabel=unit, ylabel="Seconds")
    quality.set(xscale="log", xlabel=unit, ylabel="Cost above the optimum, %")
    quality.set_yscale("symlog", linthresh=0.01)
    quality.set_ylim(-0.001, 2 * max(quality.dataLim.ymax, 1))
    for axis in (time.xaxis, time.yaxis, quality.xaxis, quality.yaxis):
        axis.set_major_formatter(StrMethodFormatter(_THOUSANDS))
    figures.legend(figure, time, columns=6)
    return figure
