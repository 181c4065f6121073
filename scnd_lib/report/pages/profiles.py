"""The benchmark's figures, with a panel for each paper."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scnd_lib.report import figures
from scnd_lib.report.pages.benchmark import CASE, timed
from scnd_lib.study import benchmark

_MOST_RATIO, _MOST_EXCESS = 1e4, 100
_FLOORS = {"seconds": 1e-3, "megabytes": 1}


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
    """The share of instances with a plan within some per cent of the best one."""
    runs = frame.query("experiment == 'contest'")
    labels = "Above the best plan, %", "Within that, %"
    figure = _shares(runs.assign(value=runs["excess"]), 0, _MOST_EXCESS, *labels)
    for axes in figure.axes[:-1]:
        axes.set_xscale("symlog", linthresh=0.1)
        figures.plain_ticks(axes)
    return figure


def growth(frame: pd.DataFrame, column: str, label: str) -> Figure:
    """A measure against size. A hollow mark is a run without a proof."""
    runs = frame.query("experiment == 'growth'")
    figure, panels = figures.grid(runs["paper"].nunique())
    for axes, key, own, style in _lines(runs, panels):
        design = benchmark.design(key)
        sizes, values = own["instance"].map(design.growth), own[column].clip(lower=_FLOORS[column])
        axes.plot(sizes, values, linewidth=1.2, **style)
        hollow: dict[str, Any] = style | {
            "label": None,
            "linestyle": "",
            "markerfacecolor": "white",
        }
        axes.plot(sizes[~own["proven"]], values[~own["proven"]], **hollow)
        axes.axvline(design.largest, color=figures.GREY, linestyle=":", linewidth=1)
        axes.set(xscale="log", yscale="log", xlabel=design.unit.capitalize())
        figures.plain_ticks(axes)
    panels[0].plot([], [], "o", color=figures.GREY, markerfacecolor="white", label="no proof")
    panels[0].plot([], [], ":", color=figures.GREY, label="the chapter's largest")
    return _finished(figure, panels, label)


def _shares(runs: pd.DataFrame, start: float, end: float, across: str, up: str) -> Figure:
    figure, panels = figures.grid(runs["paper"].nunique())
    for axes, _, own, style in _lines(runs, panels):
        values = np.sort(own["value"][own["value"] <= end].clip(lower=start))
        at = np.array([start, *values, end])
        shares = 100 * np.searchsorted(values, at, "right") / len(own)
        axes.step(at, shares, where="post", markevery=[-1], clip_on=False, **style)
        axes.set(xlim=(start, end), ylim=(-3, 103), xlabel=across)
    return _finished(figure, panels, up)


def _lines(
    runs: pd.DataFrame, panels: list[Axes]
) -> Iterator[tuple[Axes, str, pd.DataFrame, dict[str, Any]]]:
    for axes, (key, own) in zip(panels, runs.groupby("paper"), strict=False):
        axes.set_title(str(key).capitalize())
        users = own["method"][own["users"]].unique().tolist() if "users" in own else []
        for contender, its in own.groupby("contender", sort=False):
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
