"""The variables and rows of SCNDR's vehicles, (16)-(23) and (27)-(36), for either echelon."""

import math
from typing import Any, NamedTuple

import numpy as np

from scnd_lib.core.solvers import Model
from scnd_lib.papers.lee.allocation import Allocation, Trunk, Variables, measured, shares_of
from scnd_lib.papers.lee.echelon import SLACK, Echelon


class Vehicle(NamedTuple):
    """One vehicle's X by arc, and for each site the sums of those that leave and enter it."""

    name: str
    X: Variables
    leaves: list[Any]
    enters: list[Any]
    kind: int = 0  # its place in the echelon's ``kinds``


class Side(NamedTuple):
    """One echelon, with its variables."""

    echelon: Echelon
    fleet: list[Vehicle]
    allocation: Allocation


class Formulation(NamedTuple):
    """The variables of each echelon, and of the trunk."""

    fleets: list[list[Vehicle]]
    allocations: list[Allocation]
    trunk: Trunk


def vehicle(
    model: Model, echelon: Echelon, corrected: bool, name: str = "", kind: int = 0
) -> Vehicle:
    """(35). Erratum: as printed, a vehicle may also go from one facility to another."""
    n, sites = len(echelon.stops), range(len(echelon.arcs))
    rows = (np.flatnonzero(np.isfinite(each)).tolist() for each in echelon.arcs)
    arcs = ((g, h) for g, row in enumerate(rows) for h in row if min(g, h) < n or not corrected)
    X = {(g, h): model.binary(("X", echelon.sites[g], echelon.sites[h], name)) for g, h in arcs}
    leaves = [model.sum(X[g, h] for h in sites if (g, h) in X) for g in sites]
    enters = [model.sum(X[g, h] for g in sites if (g, h) in X) for h in sites]
    return Vehicle(name, X, leaves, enters, kind)


def one_visit_each(model: Model, echelon: Echelon, fleet: list[Vehicle]) -> None:
    """(16) and (27). They imply (18) and (29), which ask only for some arc."""
    for i, stop in enumerate(echelon.stops):
        model.add(("visit", stop), model.sum(v.leaves[i] for v in fleet) == 1)


def holds_its_load(model: Model, echelon: Echelon, v: Vehicle) -> None:
    """(17) and (28): each vehicle has a capacity of its own."""
    capacity = min(echelon.kinds[v.kind].capacity, echelon.total)
    quantity, room = measured(model, echelon.quantity, capacity)
    load = model.sum(v.leaves[i] * quantity[i] for i in range(len(echelon.stops)))
    model.add(("load", v.name), load <= room)


def closes_its_tour(model: Model, echelon: Echelon, v: Vehicle) -> None:
    """(19)-(20) and (30)-(31): a vehicle leaves each site that it enters, and has one depot."""
    n = len(echelon.stops)
    for site, leaving, entering in zip(echelon.sites, v.leaves, v.enters, strict=True):
        model.add(("balance", site, v.name), leaving == entering)
    model.add(("one_tour", v.name), model.sum(x for (g, h), x in v.X.items() if g < n <= h) <= 1)


def route_allocates(model: Model, echelon: Echelon, v: Vehicle, Y: Variables) -> None:
    """(22) and (33): a stop is allocated to a depot if one vehicle leaves both."""
    for (i, j), y in Y.items():
        name = "allocates", echelon.stops[i], echelon.depots[j], v.name
        model.add(name, v.leaves[i] + v.leaves[len(echelon.stops) + j] - y <= 1)


def no_subtours(model: Model, echelon: Echelon, v: Vehicle) -> None:
    """(23), (34) and (36). Every cycle must pass a facility."""
    n, sites = len(echelon.stops), len(echelon.arcs)
    U = [model.continuous(("U", site, v.name)) for site in echelon.sites]
    for (i, g), x in v.X.items():
        if i < n:
            name = "order", echelon.sites[i], echelon.sites[g], v.name
            model.add(name, U[i] - U[g] + sites * x <= sites - 1)


def keeps_its_length(model: Model, echelon: Echelon, v: Vehicle) -> None:
    """Ours: a route is no longer than its type of vehicle allows."""
    limit = echelon.kinds[v.kind].max_length
    if limit < math.inf:
        shares = shares_of(limit, echelon.lengths)
        model.add(("length", v.name), model.sum(x * shares[a] for a, x in v.X.items()) <= 1)


def loads_flow(model: Model, side: Side) -> None:
    """Ours, for a mixed fleet: a load flows along the arcs, within the vehicle that drives them.

    Every plan satisfies these rows. Without them, the relaxation has the cheapest vehicle drive
    small circles that pass no depot, and says nothing about the choice of types.
    """
    echelon, fleet, Y = side.echelon, side.fleet, side.allocation.Y
    if not echelon.types or not fleet or model.careful:
        return
    n, sites, quantity = len(echelon.stops), echelon.sites, echelon.quantity
    rooms = [min(echelon.kinds[v.kind].capacity, echelon.total) for v in fleet]
    on_board = {}
    for g, h in (arc for arc in fleet[0].X if arc[1] < n):
        name, driven = (sites[g], sites[h]), [v.X[g, h] for v in fleet]
        left_behind = quantity[g] if g < n else 0.0
        spare = [room - left_behind if room > SLACK * left_behind else 0.0 for room in rooms]
        load = on_board[g, h] = model.continuous(("on_board", *name))
        room = model.sum(x * units for x, units in zip(driven, spare, strict=True))
        model.add(("at_most", *name), load <= room)
        model.add(("at_least", *name), load >= model.sum(driven) * quantity[h])
        if g >= n:
            model.add(("from_its_depot", *name), model.sum(driven) <= Y[h, g - n])
    for i, stop in enumerate(echelon.stops):
        arriving = model.sum(on_board[g, i] for g in range(len(sites)) if (g, i) in on_board)
        leaving = model.sum(on_board[i, h] for h in range(n) if (i, h) in on_board)
        model.add(("unloads", stop), arriving - leaving == quantity[i])
    for (i, j), y in Y.items():
        model.add(("opens", echelon.stops[i], echelon.depots[j]), y <= side.allocation.Z[j])
    for v in fleet:
        for i, stop in enumerate(echelon.stops):
            model.add(("sets_out", stop, v.name), v.leaves[i] <= model.sum(v.leaves[n:]))
