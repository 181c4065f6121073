"""A map of a plan: facilities, collection routes, trunk links and delivery routes."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import sparse
from scipy.sparse import csgraph

from scnd_lib.core.arrays import Floats
from scnd_lib.core.tables import rows
from scnd_lib.papers.lee.instance import ECHELONS, Instance, Solution
from scnd_lib.papers.lee.ledger import NOTHING, Ledger, Tour, tours
from scnd_lib.report import figures, layers
from scnd_lib.report.design import maps
from scnd_lib.report.design.details import tables
from scnd_lib.report.design.labels import spread
from scnd_lib.report.design.sketch import END, START, Sketch

#: Each echelon's colour, and the markers of its stops and its facilities.
_STYLES = {"collection": (figures.BLUE, "o", "s"), "delivery": (figures.ORANGE, "^", "D")}


def draw(instance: Instance, solution: Solution) -> Figure:
    """Draw a plan that passes the check."""
    if instance.degrees.notna().any(axis=None):
        design = sketch(instance, solution)
        if design.is_located:
            return maps.draw(design)
    is_map = _is_planar(instance)
    placed = _set_apart(instance if is_map else _laid_out(instance))
    figure, (axes,) = figures.panels(height=6.5)
    paint(axes, placed, solution)
    places, arcs = placed.places, [arc for tour in tours(solution) for arc in tour.arcs]
    maps.arrows(axes, np.array([[places[start], places[end]] for start, end in arcs]))
    axes.set_aspect(1, adjustable="datalim")
    count = len({*solution.routes["facility"], *solution.shipments.iloc[:, 0]})
    title = f"{count} of {len(instance.facilities)} facilities open"
    axes.set_title(title if is_map else f"{title}; the sites are placed to fit their distances")
    figures.legend(figure, axes, columns=4)
    return figure


def _is_planar(instance: Instance) -> bool:
    return not instance.on_sphere and bool(np.isfinite(list(instance.places.values())).all())


def _laid_out(instance: Instance) -> Instance:
    """Give the sites coordinates that fit their distances, by classical scaling."""
    labels, arcs = pd.Index(instance.places), instance.distances
    arcs = arcs[np.isfinite(arcs["distance"])]
    ends = tuple(labels.get_indexer(arcs[end]) for end in ("origin", "destination"))
    graph = sparse.csr_array((arcs["distance"], ends), (len(labels), len(labels)))
    lengths = csgraph.shortest_path(graph, directed=False)
    squares = lengths.clip(max=lengths[np.isfinite(lengths)].max() or 1) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    y, x = np.pad(vectors * np.sqrt(values.clip(0)), ((0, 0), (1, 0))).T[-2:]
    return _placed(instance, x, y)


def _set_apart(instance: Instance) -> Instance:
    """Move the sites that share a spot just so far that each can be seen."""
    points = np.array(list(instance.places.values()), float)
    twins = pd.DataFrame(points).duplicated(keep=False).to_numpy()
    radius = (np.ptp(points, axis=0).max() or 1) / 70
    points[twins] = spread(points[twins], np.full(twins.sum(), radius))
    return _placed(instance, points[:, 0], points[:, 1])


def _placed(instance: Instance, x: Floats, y: Floats) -> Instance:
    labels, frames = pd.Index(instance.places), {}
    for name in ("suppliers", "customers", "facilities"):
        numbers = labels.get_indexer(instance.tables[name].iloc[:, 0])
        frames[name] = instance.tables[name].assign(x=x[numbers], y=y[numbers])
    return replace(instance, **frames)


def paint(axes: Axes, instance: Instance, solution: Solution) -> None:
    """Draw any plan's sites, routes and links."""
    places, routes = instance.places, tours(solution)
    links = [row[:2] for row in rows(solution.shipments, *solution.shipments) if row[2] > NOTHING]
    used = {each.facility for each in routes}.union(*links)
    for name, (table, label, _, role) in ECHELONS.items():
        colour, stop_marker, facility_marker = _STYLES[name]
        depots = instance.facilities["facility"][instance.facilities["role"] == role].tolist()
        arcs = [arc for each in routes if each.facility in depots for arc in each.arcs]
        if arcs:
            ends = [(places[start], places[end]) for start, end in arcs]
            layers.lanes(axes, ends, [0.3] * len(ends), colour, f"{name} route")
            stops = instance.tables[table]
            axes.plot(stops["x"], stops["y"], stop_marker, color=colour, markersize=4, label=label)
            sites, kind = {site: places[site] for site in depots}, role.replace("_", " ")
            layers.mark(axes, sites, facility_marker, 1, kind, set(depots) - used)
    if links:
        ends = [(places[start], places[end]) for start, end in links]
        layers.lanes(axes, ends, [0.7] * len(ends), figures.GREEN, "trunk link")
    axes.set(xlabel="x", ylabel="y")


def details(instance: Instance, solution: Solution) -> dict[str, pd.DataFrame]:
    """Return the figures of the sites, the lanes and those who are served."""
    return tables(sketch(instance, solution))


def sketch(instance: Instance, solution: Solution) -> Sketch:
    """Return the sites, and each route's cost shared among its stops by their quantities."""
    plan = Ledger(instance, solution)
    is_located = instance.on_sphere and instance.degrees.notna().all(axis=None)
    is_fitted = len(instance.distances) > 0 and not is_located and not _is_planar(instance)
    sites = _sites(_laid_out(instance) if is_fitted else instance, plan)
    roles = dict(rows(sites, "site", "role"))
    flows, legs, routes = [], [], []

    def move(start: str, end: str, units: float, cost: float) -> tuple[object, ...]:
        return roles[start], start, roles[end], end, units, cost, plan.distance(start, end)

    for tour in plan.tours:
        collects, terms = plan.echelon(tour) == "collection", plan.terms(tour)
        amounts = np.array([plan.quantity[stop] for stop in tour.stops])
        visited = np.append(0, amounts.cumsum())
        loads = visited if collects else visited[-1] - visited
        costs = np.array([terms.cost_per_distance * plan.distance(*arc) for arc in tour.arcs])
        costs[0] += terms.cost_per_route
        for (start, end), load, cost in zip(tour.arcs, loads, costs, strict=True):
            legs.append(move(start, end, load, cost))
        weights = amounts if amounts.any() else np.ones(len(amounts))
        for stop, units, share in zip(tour.stops, amounts, weights / weights.sum(), strict=True):
            start, end = (stop, tour.facility) if collects else (tour.facility, stop)
            flows.append(move(start, end, units, share * costs.sum()))
        routes.append(_route_figures(plan, tour, costs.sum()))
    for (start, end), units in plan.shipments.items():
        cost = instance.setting("trunk_cost_per_distance") * plan.distance(start, end)
        flows.append(move(start, end, units, cost))
        legs.append(flows[-1])
    columns = [*START, *END, "quantity", "cost", "distance"]
    return Sketch(
        ("supplier", "manufacturer", "distribution centre", "customer"),
        sites,
        pd.DataFrame(flows, columns=columns),
        instance.setting("distance_unit"),
        pd.DataFrame(legs, columns=columns),
        fixed_sources=True,
        own_distances=len(instance.distances) > 0 or not instance.on_sphere,
        further={"route_figures": pd.DataFrame(routes)} if routes else {},
        fitted=is_fitted,
    )


def _sites(instance: Instance, plan: Ledger) -> pd.DataFrame:
    facilities = instance.facilities.rename(columns={"facility": "site"})
    loads = facilities["site"].map(plan.loads()).astype(float)  # NaN if it is not used
    costs = facilities["fixed_cost"] + facilities["unit_cost"] * loads
    frames = [
        facilities.assign(
            role=facilities["role"].str.replace("_", " "),
            open=loads.notna(),
            load=loads.fillna(0),
            cost=costs.fillna(0),
        )
    ]
    for table, label, *_ in ECHELONS.values():
        stops = instance.tables[table]
        frames.append(stops.assign(role=label, site=stops[label]))
    return pd.concat(frames)


def _route_figures(plan: Ledger, tour: Tour, cost: float) -> dict[str, object]:
    load, capacity = plan.load(tour), plan.terms(tour).capacity
    return {
        "route": tour.label,
        "echelon": plan.echelon(tour),
        "vehicle": plan.vehicle(tour) or None,
        "load": load,
        "utilisation": load / capacity if 0 < capacity < np.inf else np.nan,
        "length": plan.length(tour),
        "cost": cost,
        "stops": " → ".join([tour.facility, *tour.stops, tour.facility]),
    }
