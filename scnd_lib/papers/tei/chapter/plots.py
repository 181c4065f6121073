"""Equivalents of the paper's figures, from their captions and the text."""

from itertools import pairwise, product

import numpy as np
from matplotlib.figure import Figure

from scnd_lib.core.arrays import Floats
from scnd_lib.papers.tei.instance import KINDS, Instance, Solution
from scnd_lib.papers.tei.network import stock_rate
from scnd_lib.papers.tei.picture import MARKERS, draw
from scnd_lib.report import figures, layers


def candidates(instance: Instance, sources: bool = False) -> Figure:
    """Figure 1, every site and lane of a complete network; or with its ``sources``, Figure 3."""
    sites, demand = instance.sites, instance.demand
    labels = {"source of a product": demand["product"]} if sources else {}
    labels |= {kind: sites.loc[sites["kind"] == kind, "site"] for kind in KINDS}
    labels["customer"] = demand["customer"]
    across = np.linspace(0, 1, len(labels))
    columns = dict(zip(labels, map(layers.column, across, labels.values()), strict=True))
    figure, axes = layers.canvas(columns.values())
    stages = {"procurement": figures.GREEN} if sources else {}
    stages |= {"production and transport": figures.BLUE, "handling and delivery": figures.ORANGE}
    for (name, colour), (start, end) in zip(
        stages.items(), pairwise(columns.values()), strict=True
    ):
        lanes = list(product(start.values(), end.values()))
        layers.lanes(axes, lanes, [0.15] * len(lanes), colour, name)
    sides = [-1] + [0] * (len(columns) - 2) + [1]
    for (kind, places), side in zip(columns.items(), sides, strict=True):
        layers.mark(axes, places, MARKERS.get(kind, "o"), side, kind)
    axes.set_title(
        "The network as the model sees it" if sources else "Every candidate site and lane"
    )
    figures.legend(figure, axes, columns=4 if sources else 5)
    return figure


def one_product(instance: Instance, solution: Solution, name: str) -> Figure:
    """Figure 2, for one product: a site counts as open only if it ships that product."""
    flows = solution.flows
    figure = draw(instance, Solution.of(flows=flows[flows["product"] == name]))
    axes = figure.axes[0]
    axes.set_title(f"{axes.get_title()} for {name}")
    return figure


def inventory(holding: float, order: float, volume: float, *settings: float) -> Figure:
    """Figure 4: (1) against the number of orders at one volume, and (7) against the volume."""
    figure, (left, right) = figures.panels(2, height=3.1)
    best = np.sqrt(holding * volume / (2 * order))
    n, t = np.linspace(best / 4, 3 * best), np.linspace(0, np.sqrt(2 * volume)) ** 2
    orders, stock = order * n, holding * volume / (2 * n)
    left.plot(n, orders + stock, color=figures.BLACK, label="total")
    left.plot(n, orders, "--", color=figures.BLUE, label="orders")
    left.plot(n, stock, ":", color=figures.BLUE, label="cycle stock")
    left.plot(best, np.sqrt(2 * holding * order * volume), "o", color=figures.RED, label="minimum")
    left.set(xlabel="Orders a period", ylabel="Cost a period", title=f"At a volume of {volume:g}")
    cycle = np.sqrt(2 * holding * order * t)
    total = stock_rate(np.array(holding), np.array(order), *settings) * np.sqrt(t)
    names, colours = (
        ("orders and cycle stock", "safety stock"),
        (figures.BLUE, figures.ORANGE),
    )
    right.stackplot(t, cycle, total - cycle, labels=names, colors=colours, alpha=0.6)
    right.plot(t, total, color=figures.BLACK, label="total, b√t")
    right.set(xlabel="Volume a period", title="At the best number of orders")
    right.set_ylim(0, 1.35 * total.max())
    left.legend(frameon=False, fontsize=9, loc="upper center")
    right.legend(frameon=False, fontsize=9, loc="upper left")
    return figure


def extreme_points(h: Floats, d: Floats, capacity: float, b: float) -> Figure:
    """Figure 5: a concave knapsack's least cost at each volume, and the values H."""
    figure, (axes,) = figures.panels(height=3.1)
    order = np.argsort(h)
    ends, linear = (np.append(0, each[order].cumsum()) for each in (d, h * d))

    def cost(t: Floats) -> Floats:
        return np.interp(t, ends, linear) + b * np.sqrt(t)

    points = np.unique(np.minimum(ends, capacity))
    t, best = np.union1d(np.linspace(0, points[-1], 400), points), points[cost(points).argmin()]
    axes.plot(t, cost(t), color=figures.BLUE, label="least cost at this volume")
    axes.plot(points, cost(points), "o", color=figures.BLACK, label="extreme point")
    axes.plot(best, cost(best), "o", color=figures.RED, markersize=9, label="optimum")
    axes.axvline(capacity, color=figures.GREY, linestyle="--", label="capacity E")
    for q, at in enumerate(points):
        axes.annotate(f"$H^{q}$", (at, cost(at)), (6, 7), textcoords="offset points")
    axes.set(xlabel="Volume", ylabel="Cost less rewards", title="A facility's knapsack")
    axes.margins(0.06, 0.15)
    figures.legend(figure, axes)
    return figure
