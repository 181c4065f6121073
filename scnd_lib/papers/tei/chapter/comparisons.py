"""The figures of the study: a row for each class or variant, and a dot for each run."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.levels import split
from scnd_lib.papers.tei.chapter import tables
from scnd_lib.report import charts, figures
from scnd_lib.study.study import Study

_DISTANCES = {"excess": "Plan above the best", "shortfall": "Bound below the best"}


class Panel(NamedTuple):
    """One method's percentages. The first level of their index names the row of each."""

    title: str
    method: str
    values: pd.Series


def by_class(study: Study) -> Figure:
    """How far the paper's plans and bounds lie from the best known cost."""
    return dots(_distances(tables.ended(study, "study")))


def by_variant(groups: Mapping[str, pd.DataFrame]) -> Figure:
    """The same for some variants. A few of their bounds are so poor as to need their own scale."""
    return dots(_distances(pd.concat(groups)), one_scale=False)


def blind(study: Study) -> Figure:
    """What a plan loses that was made as if stock were free."""
    losses = study.measured("blind", "best")["excess"]
    return dots([Panel("Plan above the best known, if it ignores inventory", "best", losses)])


def gaps(study: Study) -> Figure:
    """The gap that each method leaves."""
    titles = {"lagrangian": "The paper's method", "mip": "The solver", "best": "Our method"}
    panels = [
        Panel(title, method, study.measured("study", method)["gap"])
        for method, title in titles.items()
    ]
    return dots(panels, unit="Gap, %")


def sweep(study: Study) -> Figure:
    """How the number of feasible designs moves with the sites' capacity."""
    figure = charts.by_level(
        {"median of the runs": study.effort("sweep", "lagrangian", "feasible_designs")},
        "capacity",
        across="Capacity of each echelon, as a multiple of the demand",
        unit="Iterations with a feasible design",
        marks={"the two that claim 8 needs": 2},
    )
    figure.axes[0].set_yscale("symlog", linthresh=2, linscale=0.5)
    figure.axes[0].set_ylim(bottom=-0.2)
    figures.plain_ticks(figure.axes[0])
    return figure


def feasible_by_capacity(study: Study) -> pd.Series:
    """The sweep's feasible designs, by capacity. A run that was cut short is left out."""
    runs = study.of("sweep", "lagrangian")
    counts = study.column("sweep", "lagrangian", "feasible_designs").mask(runs["cut_short"])
    capacities = [float(split(name)[1]["capacity"]) for name, _ in runs.index]
    return counts.set_axis(capacities).dropna()


def dots(
    panels: Sequence[Panel], unit: str = "Per cent of the best known cost", one_scale: bool = True
) -> Figure:
    """Draw each run and each row's mean. A run without a value is left out."""
    rows = panels[0].values.index.unique(level=0)
    height = 1.3 + 0.25 * len(rows)
    figure, all_axes = figures.panels(len(panels), height, sharex=one_scale, sharey=True)
    figure.set_figwidth(7)
    for axes, (title, method, values) in zip(all_axes, panels, strict=True):
        known = values[np.isfinite(values.astype(float))]
        places = rows.get_indexer(known.index.get_level_values(0))
        means = known.groupby(places).mean()
        axes.plot(known, places, linestyle="", alpha=0.6, **figures.method_style(method))
        axes.plot(means, means.index, "|", color=figures.BLACK, markersize=12, markeredgewidth=2)
        axes.set(title=title, xlabel=unit)
    all_axes[0].set_yticks(range(len(rows)), rows)
    all_axes[0].set_ylim(len(rows) - 0.5, -0.5)
    return figure


def _distances(runs: pd.DataFrame) -> list[Panel]:
    return [Panel(title, "lagrangian", runs[column]) for column, title in _DISTANCES.items()]
