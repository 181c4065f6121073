"""A picture of a plan: suppliers on the left, cross-docks in the middle, plants on the right."""

from matplotlib.figure import Figure

from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.pricing import trucks_per_period
from scnd_lib.report import figures, layers

MARKERS = {"supplier": "o", "cross-dock": "D", "plant": "s"}
_LEGS = {
    "direct": ("supplier", "plant", figures.BLUE),
    "inbound": ("supplier", "cross-dock", figures.ORANGE),
    "outbound": ("cross-dock", "plant", figures.RED),
}


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw the lanes in use, each as wide as its number of trucks."""
    trucks = trucks_per_period(instance, solution)
    places = {
        "supplier": layers.column(0.0, instance.demand["supplier"]),
        "cross-dock": layers.column(0.5, instance.crossdocks["crossdock"]),
        "plant": layers.column(1.0, instance.demand["plant"]),
    }
    figure, axes = layers.canvas(places.values())
    most = max(trucks.values(), default=0.0)
    for leg, (start, end, colour) in _LEGS.items():
        lanes = [lane for lane in trucks if lane[0] == leg]
        ends = [(places[start][origin], places[end][goal]) for _, origin, goal in lanes]
        layers.lanes(axes, ends, [trucks[lane] / most for lane in lanes], colour, leg)
    for side, (kind, sites) in enumerate(places.items(), -1):
        layers.mark(axes, sites, MARKERS[kind], side, kind)
    direct = f"{(solution.routes['crossdock'] == '').sum():,} of {len(solution.routes):,} flows"
    axes.set_title(f"{direct} go directly; the widest lane has {most:,.3g} trucks a period")
    figures.legend(figure, axes, columns=6)
    return figure
