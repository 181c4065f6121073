"""What the paper's plan loses on a timetable, what each extension wins back, and how fast."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.papers import berman
from scnd_lib.papers.berman.experiments import TARGETS, VARIANTS
from scnd_lib.papers.berman.extras import TIMETABLE, holding_factors
from scnd_lib.papers.berman.generator import parse_name
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.pricing import price, trucks_per_period
from scnd_lib.papers.berman.timetable.pricing import STOCK, Operation, path
from scnd_lib.report import figures
from scnd_lib.report.runs import typical_seconds
from scnd_lib.report.tables import BLANK, Html, table
from scnd_lib.study.study import Study

#: The instances of the study, in words.
BASES = {"small-50": "50 flows", "small-50-h10": "50 flows, dear stock", "medium-500": "500 flows"}
WEEKLY, ROUNDED = "-f1", "Weekly, frequencies rounded up"


def rounded_up(instance: Instance, plan: Solution) -> Solution:
    """Return a plan of the paper's model, with the fewest whole trucks that hold each load."""
    trucks = trucks_per_period(instance, plan).items()
    lines = [(*lane, "", math.ceil(count * (1 - 1e-12))) for lane, count in trucks]
    return Solution(plan.routes, TIMETABLE.typed(pd.DataFrame(lines, columns=TIMETABLE.header)))


def services(instance: Instance, plan: Solution) -> Html:
    """List the trucks of each lane that runs."""
    operation = Operation(instance, plan)
    lines = [
        (
            " → ".join(operation.stops(lane)[1]),
            *service[:2],
            service.load,
            service.load / service.capacity,
            service.cost,
        )
        for lane, service in operation.services().items()
    ]
    columns = ["Lane", "Truck", "Trucks a week", "Volume", "How full", "Cost of the trucks"]
    return table(pd.DataFrame(lines, columns=columns), {"How full": ".0%", "": ",g"})


def evenly_spaced_stock(instance: Instance, plan: Solution) -> float:
    """Return the least cost of the stock at the cross-docks, with evenly spaced trucks.

    The model charges a lower bound on this.
    """
    operation, docks, cost = Operation(instance, plan), instance.crossdocks, 0.0
    factors = dict(zip(docks["crossdock"], holding_factors(docks), strict=True))
    for flow, (dock, run) in operation.routes.items():
        if dock:
            lanes = path(flow, dock, run)
            a, b = (round(operation.service(lane).frequency / operation.step) for lane in lanes)
            waits = (1 / a + 1 / b - 2 / math.lcm(a, b)) / (2 * operation.step)
            cost += factors[dock] * operation.held[flow] * waits
    return cost


def losses(study: Study) -> pd.DataFrame:
    """Return costs in per cent above the paper's optimum, by base instance, ending and seed.

    ``rounded`` and ``kept`` are the paper's routes, with the fewest trucks and with each lane's
    cheapest. ``best`` and ``bound`` are those of the study's run. ``stock`` is the part of ``best``
    that waits at cross-docks, and ``kept_stock`` that of ``kept``.
    """
    runs, lines = study.of("timetable", "best").reindex(columns=["objective", "bound", STOCK]), []
    for base, seed in ((b, s) for b in BASES for name, s in runs.index if name == b + WEEKLY):
        paper = berman.solve(plain := berman.generate(base, seed), gap=1e-7)
        assert paper.solution is not None and paper.objective
        rounded = price(berman.generate(base + WEEKLY, seed), rounded_up(plain, paper.solution))
        for ending in VARIANTS:
            kept = price(berman.generate(base + ending, seed), paper.solution)
            *totals, stock = runs.loc[base + ending, seed]
            costs = np.array([rounded.objective, kept.objective, *totals, kept.costs[STOCK], stock])
            lines.append(
                (base, ending, seed, *100 * (costs / paper.objective - [1, 1, 1, 1, 0, 0]))
            )
    index = ["base", "ending", "seed"]
    columns = [*index, "rounded", "kept", "best", "bound", "kept_stock", "stock"]
    return pd.DataFrame(lines, columns=columns).set_index(index)


def loss_table(study: Study, found: pd.DataFrame) -> Html:
    """Lay out the means of ``losses``."""
    means, notes = found.groupby(["base", "ending"], sort=False).mean(), []
    columns: dict[Any, Any] = {"Model": [ROUNDED, *VARIANTS.values()]}
    for base in means.index.unique("base"):
        mean, runs = means.loc[base], found.loc[base]
        columns[BASES[base], "paper's routes"] = [mean["rounded"][WEEKLY], *mean["kept"]]
        columns[BASES[base], "new routes"] = [np.nan, *mean["best"]]
        slack = (mean["best"] - mean["bound"]).max()
        proof = "proven" if slack < 0.005 else f"at most {slack:.2f} points above the optima"
        seeds = len(runs.index.unique("seed"))
        noun = "seeds" if seeds > 1 else "seed"
        notes.append(f"{BASES[base]}: {seeds} {noun}, new routes {proof}.")
    return table(
        pd.DataFrame(columns),
        dict.fromkeys(BASES.values(), "+.1f"),
        " ".join([*notes, study.endings("timetable")]),
    )


def loss_figure(found: pd.DataFrame) -> Figure:
    """Draw ``losses`` seed by seed, with a panel for each base instance."""
    bases = found.index.unique("base")
    figure, panels = figures.panels(len(bases), height=4.2, sharey=True)
    rows = {ending: n for n, ending in enumerate(VARIANTS, 1)}
    for axes, base in zip(panels, bases, strict=True):
        runs = found.loc[base]
        place, rounded = runs.index.get_level_values("ending").map(rows), runs["rounded"][WEEKLY]
        kept = np.append(rounded, runs["kept"]), np.append(np.zeros(len(rounded)), place - 0.14)
        axes.scatter(*kept, 14, figures.ORANGE, marker="s", alpha=0.6, label="the paper's routes")
        axes.scatter(runs["best"], place + 0.14, 16, figures.GREEN, alpha=0.6, label="new routes")
        axes.axvline(0, color=figures.GREY, linestyle="--", label="the paper's optimum")
        axes.set(title=BASES[base], xlabel="Extra cost, %")
        axes.locator_params("x", nbins=4, min_n_ticks=3)
    panels[0].set_yticks(range(len(rows) + 1), [ROUNDED, *VARIANTS.values()])
    panels[0].invert_yaxis()
    figures.legend(figure, panels[0])
    return figure


def speed_table(study: Study) -> Html:
    """Put ``best`` beside ``mip``, on the instances with a weekly timetable and vans."""
    lines = []
    for name, (gap, *_) in TARGETS.items():
        for method in ("best", "mip"):
            runs = study.measured("timetable-speed", method).query("instance == @name")
            if runs.empty:
                continue
            shape, seconds = parse_name(name)[0], study.seconds("timetable-speed", method)[name]
            lines.append(
                {
                    "Method": method,
                    "Flows": shape.flows,
                    "Suppliers": shape.suppliers,
                    ("Asked for", "gap, %"): 100 * gap,
                    ("Asked for", "within, s"): runs["time_limit"].max(),
                    "Reached": f"{runs['proven'].sum()} of {len(runs)}",
                    ("Seconds", "typical"): typical_seconds(runs.assign(seconds=seconds.array)),
                    ("Seconds", "longest"): seconds.max(),
                    "Widest gap, %": BLANK if runs["gap"].hasnans else f"{runs['gap'].max():.2f}",
                }
            )
    return table(pd.DataFrame(lines), {"Asked for": "g"}, study.endings("timetable-speed"))
