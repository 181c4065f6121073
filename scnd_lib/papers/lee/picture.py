"""A map of a plan: facilities, collection routes, trunk links and delivery routes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scnd_lib.core.errors import InputError
from scnd_lib.core.tables import rows
from scnd_lib.papers.lee.instance import ECHELONS, Instance, Solution
from scnd_lib.papers.lee.pricing import NOTHING, price, tours
from scnd_lib.report import figures, layers

#: Each echelon's colour, and the markers of its stops and its facilities.
_STYLES = {"collection": (figures.BLUE, "o", "s"), "delivery": (figures.ORANGE, "^", "D")}


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw a plan that passes the check."""
    if violations := price(instance, solution).violations:
        raise InputError(*violations)
    if unplaced := [site for site, place in instance.places.items() if np.isnan(place).any()]:
        raise InputError(f"a map needs every site's coordinates, and {unplaced[0]!r} has none")
    figure, (axes,) = figures.panels(height=6.5)
    paint(axes, instance, solution)
    axes.set_aspect(1, adjustable="datalim")
    axes.set_title("Hollow facilities are shut")
    figures.legend(figure, axes, columns=4)
    return figure


def paint(axes: Axes, instance: Instance, solution: Solution) -> None:
    """Draw any plan's sites, routes and links."""
    places, routes = instance.places, tours(solution)
    links = [row[:2] for row in rows(solution.shipments, *solution.shipments) if row[2] > NOTHING]
    used = {each.facility for each in routes}.union(*links)
    for name, (table, label, _, role) in ECHELONS.items():
        colour, stop_marker, facility_marker = _STYLES[name]
        own = instance.facilities.loc[instance.facilities["role"] == role, "facility"].tolist()
        arcs = [arc for each in routes if each.facility in own for arc in each.arcs]
        if arcs:
            ends = [(places[start], places[end]) for start, end in arcs]
            layers.lanes(axes, ends, [0.3] * len(ends), colour, f"{name} route")
            stops = instance.tables[table]
            axes.plot(stops["x"], stops["y"], stop_marker, color=colour, markersize=4, label=label)
            sites, kind = {site: places[site] for site in own}, role.replace("_", " ")
            layers.mark(axes, sites, facility_marker, 1, kind, set(own) - used)
    if links:
        ends = [(places[start], places[end]) for start, end in links]
        layers.lanes(axes, ends, [0.7] * len(ends), figures.GREEN, "trunk link")
    axes.set(xlabel="x", ylabel="y")
