"""The figures that several chapters have: bounds by step or time, and runs by size or level."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.levels import split
from scnd_lib.report import figures
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

_LABEL_ROOM = 100  # characters that fit across a figure
_SERIES = (figures.BLUE, figures.ORANGE, figures.GREEN, figures.PURPLE, figures.SKY)


def bounds(
    steps: pd.DataFrame, optimum: float, unit: str, lp: float | None = None, value: str = "LR(λ)"
) -> Figure:
    """A subgradient method's ``value`` by iteration. An ``lp`` bound adds a closer panel."""
    figure, panels = figures.panels(1 if lp is None else 2, height=3.2)
    for axes in panels:
        at = steps["Iteration"]
        axes.plot(at, steps[value], ".", color=figures.GREY, label="this iteration's bound")
        axes.step(at, steps["Best bound"], where="post", color=figures.ORANGE, label="best bound")
        axes.step(at, steps["Best plan"], where="post", color=figures.BLUE, label="best plan")
        axes.axhline(optimum, color=figures.BLACK, linestyle=":", linewidth=1, label="optimum")
        if lp is not None:
            axes.axhline(lp, color=figures.SKY, linestyle="--", label="LP bound")
        axes.set_xlabel("Iteration")
        figures.plain_ticks(axes)
    panels[0].set(ylabel=unit, title="The bound and the plan close in on the optimum")
    if lp is not None:
        margin = max(optimum - lp, 1e-3 * optimum)
        panels[0].set_title("All values")
        panels[1].set(title="Near the optimum", ylim=(optimum - 1.3 * margin, optimum + margin))
    figures.legend(figure, panels[0])
    return figure


def beside_print(
    panels: Mapping[str, tuple[pd.Series, pd.Series]], across: str, unit: str, scale: str = "linear"
) -> Figure:
    """A panel for each title, with the paper's printed values and the mean and range of ours.

    Both Series have the label of a table's row as their index. Ours has it once for each run.
    """
    figure, row = figures.panels(len(panels), height=3.5, sharey=True)
    for axes, (title, (printed, ours)) in zip(row, panels.items(), strict=True):
        runs, at = ours.astype(float).groupby(level=0), np.arange(len(printed))
        summary = runs.agg(["mean", "min", "max"]).reindex(printed.index)
        summary[~np.isfinite(summary).all(axis=1)] = np.nan  # some run was cut short
        axes.vlines(at + 0.1, summary["min"], summary["max"], figures.BLUE, alpha=0.45)
        axes.plot(at - 0.1, printed, "x", color=figures.RED, label="printed in the paper")
        label = "ours: the mean, and the range"
        axes.plot(at + 0.1, summary["mean"], "o", color=figures.BLUE, markersize=4.5, label=label)
        labels = [str(each) for each in printed.index]
        crowded = len(panels) * sum(len(each) + 2 for each in labels) > _LABEL_ROOM
        axes.set_xticks(at, labels, rotation=90 * crowded, fontsize=8)
        axes.set(title=title, xlabel=across, yscale=scale)
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.yaxis.set_minor_formatter("")
    row[0].set_ylabel(unit)
    figures.legend(figure, row[0])
    return figure


def by_level(
    series: Mapping[str, Measured], level: str, across: str, unit: str, marks: Mapping[str, float]
) -> Figure:
    """How some measures of ``swept`` runs move with the level: each run, and the median.

    ``marks`` are horizontal lines by name, such as the printed figure. The median counts a run that
    was cut short at the least value that it leaves possible, and such a run is drawn hollow.
    """
    figure, (axes,) = figures.panels(height=3.8)
    places: list[float] = []
    for (name, measured), colour in zip(series.items(), _SERIES, strict=False):
        instances = measured.least.index.get_level_values("instance")
        values = np.array([float(split(each)[1][level]) for each in instances])
        places = sorted({*places, *values})
        ended = (measured.least == measured.most).to_numpy()
        heights = measured.least.replace([-np.inf, np.inf], np.nan).to_numpy(float)
        for chosen, fill in ((ended, colour), (~ended, "white")):
            axes.plot(values[chosen], heights[chosen], "o", c=colour, mfc=fill, ms=4, alpha=0.5)
        medians = pd.Series(heights).groupby(values).median()
        axes.plot(medians.index, medians, color=colour, linewidth=2, label=name)
    for (name, height), dashes in zip(marks.items(), ("--", ":", "-."), strict=False):
        axes.axhline(height, color=figures.BLACK, linestyle=dashes, linewidth=1, label=name)
    if len(positive := [each for each in places if each > 0]) and max(positive) > 6 * min(positive):
        axes.set_xscale("symlog", linthresh=min(positive), linscale=0.4)
    axes.set(xlabel=across, ylabel=unit)
    axes.set_xticks(places)
    if len(places) > 1:
        scale = axes.xaxis.get_transform()
        first, last = scale.transform(np.array([places[0], places[-1]]))
        margin = 0.04 * (last - first)
        axes.set_xlim(*scale.inverted().transform(np.array([first - margin, last + margin])))
    figures.plain_ticks(axes)
    figures.legend(figure, axes, columns=3)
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
    time.set(xscale="log", yscale="log", xlabel=unit, ylabel="Seconds", title="Time of a run")
    quality.set_title("Quality of its plan")
    quality.set(xscale="log", xlabel=unit, ylabel="Cost above the best known, %")
    quality.set_yscale("symlog", linthresh=0.01)
    quality.set_ylim(-0.001, 2 * max(quality.dataLim.ymax, 1))
    for axes in (time, quality):
        figures.plain_ticks(axes)
    figures.legend(figure, time, columns=6)
    return figure


def progress(runs: pd.DataFrame) -> Figure:
    """How far the plan and the bound of ``best`` lie from its last plan, against time."""
    figure, panels = figures.panels(2, height=3.2, sharex=True, sharey=True)
    for _, run in runs.dropna(subset="objective").iterrows():
        seconds, *values = np.array(run["history"], float).T
        for axes, series in zip(panels, values, strict=True):
            apart = 100 * abs(series / run["objective"] - 1)
            axes.step(seconds, apart, where="post", color=figures.GREEN, alpha=0.5, linewidth=1)
    for axes, title in zip(panels, ("The plan, in each run", "The bound"), strict=True):
        axes.set(title=title, xlabel="Seconds", xscale="log")
        axes.set_yscale("symlog", linthresh=0.1)
        figures.plain_ticks(axes)
    panels[0].set(ylabel="From the last plan's cost, %", ylim=(-0.005, 100))
    return figure
