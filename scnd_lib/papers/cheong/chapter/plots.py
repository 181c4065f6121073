"""The chapter's figures."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.papers.cheong.chapter import measures
from scnd_lib.papers.cheong.costs import Tariffs
from scnd_lib.papers.cheong.experiments import cells
from scnd_lib.papers.cheong.instance import Instance
from scnd_lib.report import charts, figures, layers
from scnd_lib.study.study import Study

#: The sketches' suppliers: the nearest hub of each, and the manufacturers that it serves.
_SKETCH = {
    "S1": (1, "A"),
    "S2": (1, "AB"),
    "S3": (1, "B"),
    "S4": (2, "A"),
    "S5": (2, "AB"),
    "S6": (2, "B"),
}
_STRONG_LP = {"color": figures.PURPLE, "marker": "s", "markersize": 5}


def sketch(with_hubs: bool) -> Figure:
    """Figure 1, or Figure 2: two manufacturers' supply, without or with consolidation hubs."""
    suppliers, hubs = layers.column(0, _SKETCH), layers.column(0.25, ["Hub 1", "Hub 2"])
    stores = layers.column(0.8, ["Warehouse A", "Warehouse B"])
    plants = layers.column(1, ["Plant A", "Plant B"])

    def to_hubs(served: str) -> list[tuple[layers.Place, layers.Place]]:
        return [(suppliers[s], hubs[f"Hub {n}"]) for s, (n, to) in _SKETCH.items() if to == served]

    figure, axes = layers.canvas([suppliers])
    for letter, colour in (("A", figures.BLUE), ("B", figures.ORANGE)):
        store = stores[f"Warehouse {letter}"]
        senders = [each for each in _SKETCH if letter in _SKETCH[each][1]]
        starts = list(hubs.values()) if with_hubs else [suppliers[each] for each in senders]
        ends = [(start, store) for start in starts] + [(store, plants[f"Plant {letter}"])]
        widths = [0.8 if with_hubs else 0.25] * len(starts) + [0.8]
        if with_hubs:
            ends += to_hubs(letter)
            widths += [0.25] * len(to_hubs(letter))
        layers.lanes(axes, ends, widths, colour, f"for manufacturer {letter}")
    if with_hubs:
        ends = to_hubs("AB")
        layers.lanes(axes, ends, [0.35] * len(ends), figures.GREY, "for both")
        layers.mark(axes, hubs, "D", 0, "consolidation hub")
    layers.mark(axes, suppliers, "o", -1, "supplier")
    layers.mark(axes, stores, "s", 0, "warehouse")
    layers.mark(axes, plants, "^", 1, "plant")
    for label in axes.texts:
        if label.get_text() in ("Hub 2", "Warehouse B"):  # links pass above these two
            label.set_y(-label.get_position()[1])
    axes.set_title("With consolidation hubs" if with_hubs else "Without hubs")
    figures.legend(figure, axes, columns=4)
    return figure


def tariff(instance: Instance, most: float) -> Figure:
    """An instance's first tariff: with each rate within its band, and on all units."""
    tariffs, volume = Tariffs.of(instance.tariffs), np.linspace(0, most, 600)
    band = np.searchsorted(tariffs.start[0][tariffs.width[0] > 0], volume, side="right") - 1
    figure, (axes,) = figures.panels(height=2.8)
    axes.plot(volume, tariffs.charge(0 * band, volume), label="each rate within its band")
    axes.plot(volume, tariffs.rate[0, band] * volume, "--", label="one rate on all units")
    axes.set(xlabel="Shipment, m³", ylabel="Freight charge", title="Two readings of a tariff")
    axes.legend(frameon=False)
    return figure


def gaps(study: Study, number: int, untuned: bool = False, fitted: bool = False) -> Figure:
    """Both procedures' gaps in Table 1 or 2, as printed and on our instances."""
    experiment, suffix = f"table{number}", ""
    if untuned:
        experiment, suffix = "untuned", "-untuned"
    elif fitted:
        experiment, suffix = f"table{number} fitted", "-fitted"
    paper, panels = cells(number, study.settings, suffix), {}
    sizes = ["suppliers"] if number == 1 else ["hubs", "manufacturers"]
    labels = paper[sizes].astype(str).agg(" × ".join, axis=1)
    for title, method, prefix in (
        ("The Lagrangian procedure", "lagrangian", "lagrangian"),
        ("The LP, rounded by H3", "lp-rounding", "lp"),
    ):
        ours = measures.runs(study, method, experiment)["gap"]
        printed = paper[f"{prefix}_gap_percent"]
        panels[title] = printed.rename(labels), ours.droplevel("seed").rename(labels)
    return charts.beside_print(
        panels, "Suppliers" if number == 1 else "Hubs × warehouses", "Gap, %"
    )


def sweep(study: Study) -> Figure:
    """Both procedures' gaps, against the factor on the links' fixed costs."""
    methods = {"The LP, rounded by H3": "lp-rounding", "The Lagrangian procedure": "lagrangian"}
    series = {
        label: measures.gaps(measures.runs(study, method, "sweep"))
        for label, method in methods.items()
    }
    marks = {f"a gap of {measures.SMALL:g}%": measures.SMALL}
    across = "Factor on the links' fixed costs"
    figure = charts.by_level(series, "link_cost_factor", across, "Gap, %", marks)
    (axes,) = figure.axes
    axes.minorticks_off()
    axes.set_yscale("symlog", linthresh=0.1)
    axes.set_ylim(-0.01, 2 * max(axes.dataLim.ymax, measures.SMALL))
    figures.plain_ticks(axes)
    return figure


def shortfalls(frame: pd.DataFrame) -> Figure:
    """Each bound's distance from the optimum against the capacity: the mean, and the range."""
    figure, (axes,) = figures.panels()
    styles = figures.method_style("lp-rounding"), _STRONG_LP, figures.method_style("lagrangian")
    for name, style, line in zip(frame, styles, ("-", "-", "--"), strict=True):
        seeds, colour = frame[name].groupby("ρ"), style["color"]
        axes.plot(seeds.mean(), linestyle=line, label=name, **style)
        axes.fill_between(seeds.min().index, seeds.min(), seeds.max(), color=colour, alpha=0.15)
    axes.set(xscale="log", xlabel="Capacity ρ of a link, as a share of its warehouse's volume")
    ticks = frame.index.unique("ρ")
    axes.set_xticks(ticks, [f"{each:g}" for each in ticks])
    axes.minorticks_off()
    axes.set(ylabel="Below the optimum, %", title="Three lower bounds, by the size of the links")
    axes.legend(frameon=False)
    return figure


def procedures(study: Study, groups: dict[str, tuple[str, ...]]) -> Figure:
    """Each run's bound and plan against the optimum, by procedure and group of experiments."""
    figure, panels = figures.panels(2, sharey=True)
    for place, experiments in enumerate(groups.values()):
        lp = measures.runs(study, "lp-rounding", *experiments)
        strong = measures.runs(study, "lp-rounding", *experiments, strong=True)
        lagrangian = measures.runs(study, "lagrangian", *experiments)
        for label, runs, style, shift in (
            ("LP", lp, figures.method_style("lp-rounding"), -0.27),
            ("Strong LP", strong, _STRONG_LP, 0),
            ("Lagrangian", lagrangian, figures.method_style("lagrangian"), 0.27),
        ):
            across = place + shift + np.linspace(-0.08, 0.08, len(runs))
            name = label if place == 0 else None
            for axes, measure in zip(panels, ("shortfall", "excess"), strict=True):
                axes.plot(across, runs[measure], linestyle="", alpha=0.6, label=name, **style)
    titles = "The bound, below the optimum", "The plan, above the optimum"
    for axes, title in zip(panels, titles, strict=True):
        axes.set(title=title, xlabel="Instances")
        axes.set_xticks(range(len(groups)), list(groups))
    panels[0].set_ylabel("Distance from the optimum, %")
    figures.legend(figure, panels[0])
    return figure
