"""The benchmark's figures, with a panel for each paper; and those of a user's comparison."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from scnd_lib import registry
from scnd_lib.core.result import TOLERANCE
from scnd_lib.report import figures
from scnd_lib.report.pages.benchmark import CASE, timed
from scnd_lib.study import benchmark, paired
from scnd_lib.study.trial import Trial

_MOST_RATIO, _MOST_EXCESS = 1e4, 100
_FLOORS = {"seconds": 1e-3, "megabytes": 1}
_DASHES = ("-", "--", "-.", ":")  # which tell lines apart in print, and where they coincide


def of_time(frame: pd.DataFrame) -> Figure:
    """Performance profiles: the share of instances proven within a factor of the fastest proof."""
    runs = timed(frame.query("experiment == 'contest'"))
    seconds = runs["seconds"].where(runs["proven"])
    ratios = seconds / seconds.groupby([runs[each] for each in CASE]).transform("min")
    figure = _shares(runs.assign(value=ratios), 1, _MOST_RATIO, "Times the fastest", "Proven, %")
    for axes in figure.axes[:-1]:
        axes.set_xscale("log")
        figures.plain_ticks(axes)
    return figure


def of_cost(frame: pd.DataFrame) -> Figure:
    """The share of instances with a plan within some per cent of the best known one."""
    runs = frame.query("experiment == 'contest'")
    labels = "Above the best known, %", "Within that, %"
    figure = _shares(runs.assign(value=runs["excess"]), 0, _MOST_EXCESS, *labels)
    for axes in figure.axes[:-1]:
        axes.set_xscale("symlog", linthresh=0.1)
        figures.plain_ticks(axes)
    return figure


def of_trial(trial: Trial) -> Figure:
    """The profiles of time and of cost, for a user's comparison.

    A heuristic proves nothing, so a time counts if its plan is within the gap of the best known.
    """
    means, paper = paired.by_instance(trial.runs), registry.paper(trial.paper)
    within = 1 - 1 / (1 + means["excess"] / 100) <= trial.gap + TOLERANCE  # as a gap is measured
    seconds = means["seconds"].where(within)
    ratios = seconds / seconds.groupby("digest").transform("min")
    excess = means["excess"].replace(np.inf, np.nan)
    most_ratio, most_excess = np.fmax(1.5 * ratios.max(), 10), np.fmax(1.5 * excess.max(), 1)
    figure, (time, cost) = figures.panels(2, sharey=True)
    methods = trial.runs["method"].unique().tolist()
    users = [each for each in methods if each not in {*paper.methods, *paper.peers}]
    lines = []
    for method, dashes in zip(methods, cycle(_DASHES)):
        style = figures.method_style(method, users.index(method) if method in users else 0)
        style["linestyle"] = dashes
        _steps(time, ratios[method], 1, most_ratio, style)
        lines.append(_steps(cost, excess[method], 0, most_excess, style))
    time.set_title(f"Time of the runs with an excess of at most {100 * trial.gap:g}%", size=10)
    time.set(xscale="log", xlabel="Times the fastest", ylabel="Instances, %")
    time.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if most_ratio < 200 else (1,)))
    cost.set_title("Cost", size=10)
    cost.set_xscale("symlog", linthresh=0.1)
    cost.set_xlabel("Excess over the best known cost, %")
    for axes in (time, cost):
        figures.plain_ticks(axes)
    blank = [" "] * len(lines)
    legend = figure.legend(lines, blank, loc="outside lower center", ncols=3, frameon=False)
    for words, method in zip(legend.get_texts(), methods, strict=True):
        words.set(text=method, parse_math=False, fontsize=9)  # a $ or a leading _ stays as it is
    return figure


def growth(frame: pd.DataFrame, column: str, label: str) -> Figure:
    """A measure against size. A hollow mark is a run without a proof."""
    runs = frame.query("experiment == 'growth'")
    figure, panels = figures.grid(runs["paper"].nunique())
    for axes, key, group, style in _lines(runs, panels):
        design = benchmark.design(key)
        sizes, values = (
            group["instance"].map(design.growth),
            group[column].clip(lower=_FLOORS[column]),
        )
        axes.plot(sizes, values, linewidth=1.2, **style)
        hollow: dict[str, Any] = style | {
            "label": None,
            "linestyle": "",
            "markerfacecolor": "white",
        }
        axes.plot(sizes[~group["proven"]], values[~group["proven"]], **hollow)
        axes.axvline(design.largest, color=figures.GREY, linestyle=":", linewidth=1)
        axes.set(xscale="log", yscale="log", xlabel=design.unit.capitalize())
        figures.plain_ticks(axes)
    panels[0].plot([], [], "o", color=figures.GREY, markerfacecolor="white", label="no proof")
    panels[0].plot([], [], ":", color=figures.GREY, label="the chapter's largest")
    return _finished(figure, panels, label)


def _shares(runs: pd.DataFrame, start: float, end: float, across: str, up: str) -> Figure:
    figure, panels = figures.grid(runs["paper"].nunique())
    for axes, _, group, style in _lines(runs, panels):
        _steps(axes, group["value"], start, end, style)
        axes.set_xlabel(across)
    return _finished(figure, panels, up)


def _steps(
    axes: Axes, values: pd.Series, start: float, end: float, style: dict[str, Any]
) -> Line2D:
    """Draw the share of the values that are at most each number. A blank never counts."""
    shown = np.sort(values[values <= end].clip(lower=start))
    at = np.array([start, *shown, end])
    shares = 100 * np.searchsorted(shown, at, "right") / len(values)
    axes.set(xlim=(start, end), ylim=(-3, 103))
    return axes.step(at, shares, where="post", markevery=[-1], clip_on=False, **style)[0]


def _lines(
    runs: pd.DataFrame, panels: list[Axes]
) -> Iterator[tuple[Axes, str, pd.DataFrame, dict[str, Any]]]:
    for axes, (key, group) in zip(panels, runs.groupby("paper"), strict=False):
        axes.set_title(str(key).capitalize())
        users = group["method"][group["users"]].unique().tolist() if "users" in group else []
        for contender, its in group.groupby("contender", sort=False):
            on_gurobi = its["method"].iloc[0] == "mip" and its["solver"].iloc[0] == "gurobi"
            method = "gurobi" if on_gurobi else its["method"].iloc[0]
            style = figures.method_style(method, users.index(method) if method in users else 0)
            yield (
                axes,
                str(key),
                its,
                style | {"label": contender, "zorder": 2 + (contender == "best")},
            )


def _finished(figure: Figure, panels: list[Axes], label: str) -> Figure:
    for axes in panels[:-1:3]:
        axes.set_ylabel(label)
    figures.legend_in(panels[-1], panels[:-1])
    return figure
