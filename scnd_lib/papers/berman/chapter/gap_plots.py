"""Figures of the Lagrangian heuristic's gaps, printed beside rebuilt."""

from matplotlib.figure import Figure

from scnd_lib.core.levels import split
from scnd_lib.papers.berman.chapter import chance, measures
from scnd_lib.papers.berman.chapter.gaps import ended
from scnd_lib.papers.berman.chapter.small import MEAN_BELOW, gaps_by_reading
from scnd_lib.papers.berman.experiments import SMALL, SWEPT_CAPACITIES, cells, printed
from scnd_lib.papers.berman.generator import generate, parse_name
from scnd_lib.report import charts, figures
from scnd_lib.study.study import Study

_UNITS = {"LDG": "Plan above the bound (LDG), %", "LRG": "Plan above the optimum (LRG), %"}
_PRINTED = "printed in the paper"


def means(study: Study) -> Figure:
    """Table 3's mean LDG and LRG, with their intervals, under each reading of claims 5 and 6."""
    theirs = {"LDG": printed(3)["ldg_percent"].mean(), "LRG": chance.PRINTED_MEAN_LRG}
    figure, panels = figures.panels(2, height=2.9, sharey=True)
    for axes, (gap, unit) in zip(panels, _UNITS.items(), strict=True):
        ours = {name: each.mean() for name, each in gaps_by_reading(study, gap).items()}
        names = [name.removeprefix("on the ").replace(", ", ",\n") for name in ours]
        values = [each.value for each in ours.values()]
        axes.plot(values, names, "o", color=figures.BLUE, label="ours, with its 95% interval")
        for name, interval in zip(names, ours.values(), strict=True):
            ends = [interval.low, interval.high]
            axes.plot(ends, [name, name], color=figures.BLUE, solid_capstyle="butt")
        axes.axvline(theirs[gap], color=figures.RED, label=_PRINTED)
        axes.axvline(MEAN_BELOW[gap], color=figures.BLACK, linestyle=":", label="our criterion")
        axes.set(xlabel=unit, ylim=(len(names) - 0.5, -0.5))
        axes.set_xlim(left=0)
    figures.legend(figure, panels[0])
    return figure


def by_demand(study: Study) -> Figure:
    """Table 3's mean LDG at each demand weight, with a panel for each size."""
    sizes = cells(3, study.settings).groupby("flows")
    figure, panels = figures.panels(len(sizes), height=3.1, sharey=True)
    for axes, (flows, rows) in zip(panels, sizes, strict=True):
        theirs = rows.groupby("demand_weight")["ldg_percent"].mean()
        axes.plot(theirs, "x-", color=figures.RED, label=_PRINTED)
        for (experiment, seeds), line in zip(measures.SEEDS.items(), ("o-", "s--"), strict=True):
            runs = ended(study, measures.known_gaps(study, experiment)["LDG"])
            ours = runs[flows].groupby("demand_weight").mean()
            axes.plot(ours, line, color=figures.BLUE, markersize=4, label=f"ours, on {seeds}")
        axes.set(title=f"{flows} flows", xlabel="Demand weight", xticks=theirs.index)
    panels[0].set_ylabel(_UNITS["LDG"])
    figures.legend(figure, panels[0])
    return figure


def by_capacity(study: Study) -> Figure:
    """The LRG of each run of the sweep, with a median for each size."""
    gaps = measures.known_gaps(study, "sweep")["LRG"]
    names = gaps.least.index.get_level_values("instance")
    sizes = names.map(lambda name: parse_name(split(name)[0])[0].flows)
    series = {f"{flows} flows": gaps[sizes == flows] for flows in SMALL}
    marks = {"printed mean": chance.PRINTED_MEAN_LRG, "our criterion": MEAN_BELOW["LRG"]}
    figure = charts.by_level(series, "truck_capacity", "Truck capacity", _UNITS["LRG"], marks)
    (axes,) = figure.axes
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
    axes.set_xlim(0.9 * min(SWEPT_CAPACITIES), 1.1 * max(SWEPT_CAPACITIES))
    axes.set_ylim(-0.01, 1.5 * max(axes.dataLim.ymax, 1))
    figures.plain_ticks(axes)
    return figure


def table_5(study: Study) -> Figure:
    """Table 5's printed gap beside our LDG, with a panel for each number of flows."""
    ours, panels = measures.gaps(study, "table5")["ldg"].droplevel("seed"), {}
    for flows, rows in cells(5, study.settings).groupby("flows"):
        labels = rows[["suppliers", "plants", "products"]].map(str).agg(", ".join, axis=1)
        runs = ours[ours.index.isin(rows.index)]
        panels[f"{flows:,} flows"] = rows["lrg_percent"].rename(labels), runs.rename(labels)
    return charts.beside_print(panels, "Suppliers, plants and products", "Gap, %")


def by_charge(study: Study) -> Figure:
    """The LDG of each seed of Table 6's first shape, with more and more iterations."""
    shapes = cells(6, study.settings)
    name = shapes.index[0]
    figure, (axes,) = figures.panels(height=3.1)
    lines = ("o-", "s--", "^:")
    for (count, gaps), line in zip(measures.single_product_gaps(study).items(), lines, strict=True):
        runs = measures.of_instance(gaps["LDG"], name).without("instance")
        ldg = runs.most.where(runs.least == runs.most)
        ldg.index = ldg.index.map(lambda seed: _charge(name, seed))
        label = f"ours, after {count} iterations"
        axes.plot(ldg.sort_index(), line, color=figures.BLUE, markersize=4, label=label)
    axes.axhline(shapes["ldg_percent"].iloc[0], color=figures.RED, zorder=1, label=_PRINTED)
    axes.set(xlabel="Plant inventory of a lane in use, v / w", ylabel=_UNITS["LDG"])
    figures.plain_ticks(axes)
    figures.legend(figure, axes, columns=2)
    return figure


def _charge(name: str, seed: int) -> float:
    """The plant inventory of any lane in use, where there is one product."""
    instance = generate(name, seed)
    product = instance.products.iloc[0]
    return product["holding_cost"] * instance.truck_capacity / (2 * product["unit_volume"])
