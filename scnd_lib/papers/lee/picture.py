"""A map of a plan: facilities, collection routes, trunk links and delivery routes."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import sparse
from scipy.sparse import csgraph

from scnd_lib.core.tables import rows
from scnd_lib.papers.lee.instance import ECHELONS, Instance, Solution
from scnd_lib.papers.lee.pricing import NOTHING, distance_in, tours
from scnd_lib.report import figures, layers
from scnd_lib.report.design import maps
from scnd_lib.report.design.details import tables
from scnd_lib.report.design.sketch import END, START, Sketch

#: Each echelon's colour, and the markers of its stops and its facilities.
_STYLES = {"collection": (figures.BLUE, "o", "s"), "delivery": (figures.ORANGE, "^", "D")}


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw a plan that passes the check."""
    if (design := sketch(instance, solution)).is_located:
        return maps.draw(design)
    is_map = not instance.on_sphere and np.isfinite(list(instance.places.values())).all()
    figure, (axes,) = figures.panels(height=6.5)
    paint(axes, instance if is_map else _laid_out(instance), solution)
    axes.set_aspect(1, adjustable="datalim")
    count = len({*solution.routes["facility"], *solution.shipments.iloc[:, 0]})
    title = f"{count} of {len(instance.facilities)} facilities open"
    axes.set_title(title + "; the sites are placed to fit their distances" * (not is_map))
    figures.legend(figure, axes, columns=4)
    return figure


def _laid_out(instance: Instance) -> Instance:
    """Give the sites coordinates that fit their distances, by classical scaling."""
    labels, arcs = pd.Index(instance.places), instance.distances
    ends = tuple(labels.get_indexer(arcs[end]) for end in ("origin", "destination"))
    graph = sparse.csr_array((arcs["distance"], ends), (len(labels), len(labels)))
    lengths = csgraph.shortest_path(graph, directed=False)
    squares = lengths.clip(max=lengths[np.isfinite(lengths)].max() or 1) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    y, x = np.pad(vectors * np.sqrt(values.clip(0)), ((0, 0), (1, 0))).T[-2:]
    frames = {}
    for name in ("suppliers", "customers", "facilities"):
        own = labels.get_indexer(instance.tables[name].iloc[:, 0])
        frames[name] = instance.tables[name].assign(x=x[own], y=y[own])
    return replace(instance, **frames)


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


def details(instance: Instance, solution: Solution) -> dict[str, pd.DataFrame]:
    """Return the figures of the sites, the lanes and those who are served."""
    return tables(sketch(instance, solution))


def sketch(instance: Instance, solution: Solution) -> Sketch:
    """Return the sites, and each route's cost shared among its stops by their quantities."""
    distance, facilities = distance_in(instance), instance.facilities.set_index("facility")
    roles = {site: role.replace("_", " ") for site, role in facilities["role"].items()}
    frames = [facilities.assign(role=roles).reset_index(names="site")]
    quantity: dict[str, float] = {}
    for table, label, amount, _ in ECHELONS.values():
        stops = instance.tables[table]
        quantity |= dict(rows(stops, label, amount))
        roles |= dict.fromkeys(stops[label], label)
        frames.append(stops.assign(role=label, site=stops[label]))
    flows, legs = [], []

    def move(start: str, end: str, units: float, cost: float) -> tuple[object, ...]:
        return roles[start], start, roles[end], end, units, cost, distance(start, end)

    for tour in tours(solution):
        name = "collection" if roles[tour.facility] == "manufacturer" else "delivery"
        charge, rate = (instance.setting(f"{name}_cost_per_{n}") for n in ("route", "distance"))
        amounts = np.array([quantity[stop] for stop in tour.stops])
        collected = np.append(0, amounts.cumsum())
        loads = collected if name == "collection" else collected[-1] - collected
        costs = np.array([rate * distance(*arc) for arc in tour.arcs])
        costs[0] += charge
        legs += [move(*arc, *each) for arc, *each in zip(tour.arcs, loads, costs, strict=True)]
        shares = (
            amounts / amounts.sum() if amounts.any() else np.full(len(amounts), 1 / len(amounts))
        )
        for stop, units, share in zip(tour.stops, amounts, shares, strict=True):
            start, end = (stop, tour.facility) if name == "collection" else (tour.facility, stop)
            flows.append(move(start, end, units, share * costs.sum()))
    for start, end, units in rows(solution.shipments, *solution.shipments):
        if units > NOTHING:
            cost = instance.setting("trunk_cost_per_distance") * distance(start, end)
            flows.append(move(start, end, units, cost))
            legs.append(flows[-1])
    visits = solution.routes["stop"].map(quantity).groupby(solution.routes["facility"]).sum()
    own = frames[0].assign(load=frames[0]["site"].map(visits).astype(float).fillna(0))
    is_open = own["site"].isin({row[n] for row in legs for n in (1, 3)})
    frames[0] = own.assign(open=is_open, cost=own.eval("fixed_cost + unit_cost * load") * is_open)
    columns = [*START, *END, "quantity", "cost", "distance"]
    moves, driven = (pd.DataFrame(each, columns=columns) for each in (flows, legs))
    order = "supplier", "manufacturer", "distribution centre", "customer"
    unit = instance.setting("distance_unit")
    own_distances = len(instance.distances) > 0 or not instance.on_sphere
    return Sketch(
        order,
        pd.concat(frames),
        moves,
        unit,
        driven,
        fixed_sources=True,
        own_distances=own_distances,
    )
