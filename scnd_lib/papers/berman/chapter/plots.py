"""Figures 1-5, redrawn from their captions and the text, and the chapter's own figures."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from scnd_lib.papers.berman.chapter import measures
from scnd_lib.papers.berman.chapter.lesson import figure_1 as figure_1  # released under this name
from scnd_lib.papers.berman.experiments import cells, printed
from scnd_lib.report import charts, figures
from scnd_lib.study.statistics import central_range
from scnd_lib.study.study import Study

_AXES = {"demand_weight": "Demand weight", "inventory_weight": "Inventory weight"}


def table_3(study: Study, column: str, experiment: str = "table3") -> Figure:
    """One of Table 3's printed columns beside our runs, with a panel for each size."""
    gaps, paper = measures.gaps(study, experiment), cells(3, study.settings)
    plans = measures.plans(study, experiment)
    unit, ours = {
        "flows_shipped_directly": ("Flows shipped directly", plans.get(column)),
        "direct_cost_percent": ("Direct flows' share of the cost, %", plans.get(column)),
        "ldg_percent": ("Plan above the bound (LDG), %", gaps["ldg"]),
        "bb_seconds": ("Seconds", study.seconds(experiment, "branch-and-bound")),
    }[column]
    labels = paper[list(_AXES)].map("{:g}".format).agg(", ".join, axis=1)
    ours, panels = ours.droplevel("seed"), {}
    for flows, rows in paper.groupby("flows"):
        runs = ours[ours.index.isin(rows.index)]
        panels[f"{flows} flows"] = rows[column].rename(labels), runs.rename(labels)
    return charts.beside_print(
        panels, "Demand, inventory weight", unit, "log" if "seconds" in column else "linear"
    )


def figure_2(study: Study) -> Figure:
    """Total cost against both weights."""
    return _against_both_weights(study, "total", "Total cost a period")[0]


def figure_3(study: Study) -> Figure:
    """The flows shipped directly against both weights, with Table 3's printed counts."""
    column = "flows_shipped_directly"
    figure, panels = _against_both_weights(study, column, "Flows shipped directly, of 200")
    paper = printed(3).query("flows == 200").groupby("demand_weight")
    for axes, (_, rows) in zip(panels, paper, strict=True):
        axes.plot(rows["inventory_weight"], rows[column], "x", color=figures.BLACK, label="printed")
    figure.legends.clear()
    figures.legend(figure, panels[0])
    return figure


def figure_4(study: Study) -> Figure:
    """The four costs against the demand weight, at an inventory weight of 1."""
    return _four_costs(measures.sensitivity(study).query("inventory_weight == 1"), "demand_weight")


def figure_5(study: Study) -> Figure:
    """The four costs against the inventory weight, at a demand weight of 1."""
    return _four_costs(measures.sensitivity(study).query("demand_weight == 1"), "inventory_weight")


def _against_both_weights(study: Study, column: str, label: str) -> tuple[Figure, list[Axes]]:
    figure, panels = figures.panels(3, sharey=True)
    groups = measures.sensitivity(study)[column].groupby("demand_weight")
    for axes, (weight, values) in zip(panels, groups, strict=False):
        _band(axes, values, "inventory_weight", figures.BLUE, "median")
        axes.set_title(f"Demand weight {weight:g}")
    panels[0].set_ylabel(label)
    panels[0].fill_between([], [], color=figures.BLUE, alpha=0.18, lw=0, label="central 95%")
    figures.legend(figure, panels[0])
    return figure, panels


def _four_costs(plans: pd.DataFrame, weight: str) -> Figure:
    figure, panels = figures.panels(2)
    for axes, cost in zip(panels, ("transport", "inventory"), strict=True):
        for way, colour in (("direct", figures.BLUE), ("cross-dock", figures.ORANGE)):
            _band(axes, plans[f"{way} {cost}"], weight, colour, f"{way}: median and central 95%")
    panels[0].set(title="Transport and pipeline inventory", ylabel="Cost a period")
    panels[1].set_title("Plant inventory")
    figures.legend(figure, panels[0])
    return figure


def _band(axes: Axes, values: pd.Series, weight: str, colour: str, label: str) -> None:
    spread = central_range(values, weight).sort_index()
    axes.plot(spread["median"], "o-", color=colour, markersize=4, label=label)
    axes.fill_between(spread.index, spread["low"], spread["high"], color=colour, alpha=0.18, lw=0)
    axes.set(xlabel=_AXES[weight], xticks=spread.index)
    _thousands(axes)


def _thousands(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
