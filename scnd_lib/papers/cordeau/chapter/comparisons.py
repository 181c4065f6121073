"""Figures that set the paper's counts, gaps and ratios of times beside ours."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scnd_lib.core.arrays import Floats
from scnd_lib.papers.cordeau.chapter import measures, varying
from scnd_lib.papers.cordeau.chapter.measures import (
    FITTED_LEVELS,
    LITERAL_LIMITS,
    READINGS,
    TIGHT_LIMITS,
)
from scnd_lib.papers.cordeau.experiments import CUTTING, INEQUALITIES, SPED_UP, TABLES, printed
from scnd_lib.papers.cordeau.generator import FAMILIES
from scnd_lib.report import charts, figures
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

_PRINTED = "printed"
_COLOURS = {
    _PRINTED: figures.RED,
    FITTED_LEVELS.name: figures.BLUE,
    LITERAL_LIMITS.name: figures.PURPLE,
    TIGHT_LIMITS.name: figures.GREY,
}
_ADDED = {
    "basic": "without",
    "with_37": "+ site\n(37)",
    "with_37_to_43": "+ covering\n(38)–(43)",
    "with_44_45": "+ load\n(44), (45)",
    "with_49": "with mode\n(49)",
    "with_49_50": "+ assignment\n(50)",
}
_GROUP_WIDTH = 0.7  # of the distance between two groups of markers


def optimality_cuts(study: Study) -> Figure:
    """Table 4's optimality cuts, and ours on each family's first seed under each reading."""
    figure, (axes,) = figures.panels(height=4.0)
    theirs = printed(4)["optimality_cuts"]
    _mark(axes, np.arange(len(theirs), dtype=float), Measured.exact(theirs), _PRINTED)
    for reading in READINGS:
        ours = measures.family_cuts(study, reading, 1, "optimality_cuts")
        places = np.array([FAMILIES.index(family) for family in ours.least.index], float)
        _mark(axes, places, ours, reading.name)
    axes.set_xticks(range(len(FAMILIES)), FAMILIES, rotation=90)
    axes.set(xlabel="Family", ylabel="Optimality cuts")
    return _finished(figure, axes)


def sweep(study: Study) -> Figure:
    """The smallest family's optimality cuts, as inbound transport goes from free to its cost."""
    return charts.by_level(
        {"our median": measures.made(study, "sweep", "optimality_cuts")},
        "inbound_transport",
        "Cost of transport from suppliers to plants, as a share of the text's",
        "Optimality cuts",
        {_PRINTED: printed(4)["optimality_cuts"].iloc[0]},
    )


def lp_gaps(cells: pd.DataFrame) -> Figure:
    """The LP gaps of Tables 3, 5 and 7 as each group of inequalities is added."""
    figure, panels = figures.panels(len(INEQUALITIES), height=3.8, sharey=True)
    gaps = cells[cells["column"].str.endswith("_gap_percent")]
    for axes, (number, (scenario, groups)) in zip(panels, INEQUALITIES.items(), strict=True):
        shown = [group for group in groups if f"{group}_gap_percent" in printed(number)]
        columns = [f"{group}_gap_percent" for group in shown]
        of_table = gaps[gaps["table"] == str(number)]
        for field, name in (("printed", _PRINTED), ("median", FITTED_LEVELS.name)):
            by_family = of_table.pivot_table(field, "row", "column", dropna=False)
            lines = by_family.reindex(columns=columns).dropna().to_numpy(float)
            if len(lines):
                axes.plot(lines.T, color=_COLOURS[name], alpha=0.3, linewidth=0.8)
                axes.plot(lines.mean(axis=0), "o-", color=_COLOURS[name], linewidth=2.2, label=name)
        axes.set_xticks(range(len(shown)), [_ADDED[group] for group in shown])
        axes.set_title(f"Scenario {scenario}\n(the paper's Table {number})")
        axes.margins(x=0.2)
    panels[0].set_ylabel("LP gap, %")
    panels[0].set_ylim(bottom=0)
    figures.legend(figure, panels[0])
    return figure


def speed_ups(study: Study) -> Figure:
    """How many times as fast each group of inequalities makes the solver."""
    groups = {}
    names = "Site and covering, (37)–(43)", "Load, (44) and (45)", "Mode, (49)"
    for name, (number, group) in zip(names, SPED_UP.items(), strict=True):
        groups[name] = {_PRINTED: measures.printed_gain(number, group)}
        for reading, prefix in measures.TIMED.items():
            groups[name][reading] = measures.gain(study, number, "basic", group, prefix)
    figure, (axes,) = figures.panels()
    _strips(axes, groups)
    axes.set_ylabel("Time without ÷ time with")
    return _finished(figure, axes)


def against_the_solver(study: Study) -> Figure:
    """Benders' time over the solver's, on each family's first seed."""
    groups = {}
    for scenario, number in TABLES.items():
        theirs = printed(number).eval("benders_mip_minutes / cplex_mip_minutes")
        ratios = {each.name: measures.over_the_solver(study, each, scenario) for each in READINGS}
        groups[f"Scenario {scenario}"] = {_PRINTED: Measured.exact(pd.Series(theirs))} | ratios
    figure, (axes,) = figures.panels(height=3.8)
    _strips(axes, groups)
    axes.set_ylabel("Benders' time ÷ the solver's")
    return _finished(figure, axes)


def with_varying_demand(study: Study) -> Figure:
    """The same ratio with scenarios of demand or with periods, in a panel for each way to cut."""
    figure, panels = figures.panels(len(CUTTING), height=3.8, sharey=True)
    for axes, way in zip(panels, CUTTING, strict=True):
        groups = {
            varying.in_words(size).replace(" ", "\n"): {
                LITERAL_LIMITS.name: varying.ratios(study, False, way, size),
                TIGHT_LIMITS.name: varying.ratios(study, True, way, size),
            }
            for size in varying.sizes(study)
        }
        _strips(axes, groups)
        axes.set_title(way.capitalize())
        axes.tick_params("x", labelsize=7.5)
    panels[0].set_ylabel("Benders' time ÷ the solver's")
    return _finished(figure, panels[0])


def _strips(axes: Axes, groups: Mapping[str, Mapping[str, Measured]]) -> None:
    """Draw each group's ratios as strips of markers, side by side, over a line at 1."""
    for centre, strips in enumerate(groups.values()):
        width = _GROUP_WIDTH / len(strips)
        for number, (name, ratios) in enumerate(strips.items()):
            left = centre - _GROUP_WIDTH / 2 + number * width
            _mark(axes, left + width * np.linspace(0.2, 0.8, len(ratios)), ratios, name)
    axes.axhline(1, color=figures.BLACK, linewidth=0.8)
    axes.set_xticks(range(len(groups)), list(groups))


def _mark(axes: Axes, places: Floats, values: Measured, name: str) -> None:
    """Mark each figure. One that a run cut short leaves open is a triangle at its known end."""
    least, most = values.least.to_numpy(float), values.most.to_numpy(float)
    exact = least == most
    at_least = (least > 0) & np.isinf(most)
    at_most = ~exact & np.isfinite(most)
    style: dict[str, Any] = {"color": _COLOURS[name], "markersize": 4.5}
    label = None if name in axes.get_legend_handles_labels()[1] else name
    axes.plot(places[exact], least[exact], "x" if name == _PRINTED else "o", label=label, **style)
    axes.plot(places[at_least], least[at_least], "^", markerfacecolor="white", **style)
    axes.plot(places[at_most], most[at_most], "v", markerfacecolor="white", **style)


def _finished(figure: Figure, axes: Axes) -> Figure:
    for marker, label in (("^", "at least this"), ("v", "at most this")):
        axes.plot([], [], marker, color=figures.BLACK, markerfacecolor="white", label=label)
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.yaxis.set_minor_formatter("")
    figures.legend(figure, axes, columns=6)
    return figure
