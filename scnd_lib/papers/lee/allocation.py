"""The rows that every model of this paper shares: who serves whom, and the trunk."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.solvers import Answer, Model
from scnd_lib.papers.lee.network import SLACK, Echelon, Network

Variables = dict[tuple[int, int], Any]
Names = Sequence[Sequence[object]]  # of the manufacturers, and of the centres

_NEGLIGIBLE = 1e-6  # of a limit: a term so near the tolerance would mislead the solver
#: In a careful model, the trunk's quantities are shares of the demand, no finer than this.
GRAIN = 1e-5


class Allocation(NamedTuple):
    """Y by stop and depot, Z by depot, each depot's load, and the depots' costs."""

    Y: Variables
    Z: list[Any]
    loads: list[Any]
    cost: Any

    def priced(self, model: Model, cost: Floats) -> Any:
        """Return Σ cost·Y."""
        return model.sum(y * cost[key] for key, y in self.Y.items())

    def depots(self, answer: Answer, stops: int) -> Ints:
        """Return each stop's depot in a solution."""
        depots = np.zeros(stops, np.int64)
        for (stop, depot), y in self.Y.items():
            if answer.value(y) > 0.5:
                depots[stop] = depot
        return depots


def measured(model: Model, quantity: Floats, limit: float) -> tuple[Floats, float]:
    """Return the two sides of a capacity row. A careful model has them as shares of the limit."""
    return (shares_of(limit, quantity), 1.0) if model.careful else (quantity, limit)


def shares_of(limit: float, amounts: Floats) -> Floats:
    """Return some amounts as shares of a limit, in a range that a solver can hold."""
    if not limit:
        return np.where(amounts > 0, 2.0, 0.0)
    shares = (amounts / limit / SLACK).clip(max=2)
    return np.where(shares > _NEGLIGIBLE, shares, 0)


def new_allocation(model: Model, echelon: Echelon, allowed: Bools | None = None) -> Allocation:
    """Add Y for the ``allowed`` pairs of a stop and a depot, or for all; and Z."""
    stops, depots = echelon.stops, echelon.depots
    if allowed is None:
        allowed = np.ones((len(stops), len(depots)), bool)
    pairs = np.argwhere(allowed).tolist()
    Y = {(i, j): model.binary(("Y", stops[i], depots[j])) for i, j in pairs}
    Z = [model.binary(("Z", depot)) for depot in depots]
    loads = [
        model.sum(Y[i, j] * echelon.quantity[i] for i in np.flatnonzero(allowed[:, j]).tolist())
        for j in range(len(depots))
    ]
    costs = (Z[j] * echelon.fixed[j] + loads[j] * echelon.unit[j] for j in range(len(depots)))
    return Allocation(Y, Z, loads, model.sum(costs))


def depots_hold(model: Model, echelon: Echelon, allocation: Allocation) -> None:
    """(21) and (32): a depot's load needs it open, and fits its capacity."""
    stops, depots, Y, Z = echelon.stops, echelon.depots, allocation.Y, allocation.Z
    for j, capacity in enumerate(echelon.capacity):
        served = [i for i in range(len(stops)) if (i, j) in Y]
        quantity, room = measured(model, echelon.quantity, capacity)
        load = allocation.loads[j]
        if model.careful:
            load = model.sum(Y[i, j] * quantity[i] for i in served)
        model.add(("capacity", depots[j]), load <= Z[j] * room)
        for i in served:
            if echelon.quantity[i] <= 1e-5 * capacity:  # too little to open the depot by that row
                model.add(("opens", stops[i], depots[j]), Y[i, j] <= Z[j])


def allocate(model: Model, echelon: Echelon, allowed: Bools | None = None) -> Allocation:
    """Add an allocation, within the depots' capacities."""
    allocation = new_allocation(model, echelon, allowed)
    depots_hold(model, echelon, allocation)
    return allocation


def one_depot_each(model: Model, echelon: Echelon, Y: Variables) -> None:
    """(8) of SCND, for any stop. Erratum: SCNDR lacks it, and can count a supplier twice."""
    for i, stop in enumerate(echelon.stops):
        choices = (Y[i, j] for j in range(len(echelon.depots)) if (i, j) in Y)
        model.add(("one_depot", stop), model.sum(choices) == 1)


class Trunk(NamedTuple):
    """X, whether a link is used; Y, its units; and the links' cost."""

    X: Variables
    Y: Variables
    cost: Any

    def links(self, answer: Answer, shape: tuple[int, ...]) -> Bools:
        """Return the links of a solution."""
        used = np.zeros(shape, bool)
        for key, x in self.X.items():
            used[key] = answer.value(x) > 0.5
        return used


def ship(
    model: Model,
    cost: Floats,
    most: Floats,
    collected: Sequence[Any],
    needed: Sequence[Any],
    names: Names = (),
) -> Trunk:
    """Add the links between some loads, with their rows. Each carries at most its ``most``."""
    names = names or [range(count) for count in cost.shape]
    trunk = _new_links(model, cost, most, names)
    links_carry(model, trunk, most, collected, needed, names)
    return trunk


def links_carry(
    model: Model,
    trunk: Trunk,
    most: Floats,
    collected: Sequence[Any],
    needed: Sequence[Any],
    names: Names,
) -> None:
    """(24)-(26): a manufacturer ships at most what it collects, and a centre gets what it needs."""
    (starts, ends), X, Y = names, trunk.X, trunk.Y
    for j, load in enumerate(collected):
        model.add(("ships", starts[j]), model.sum(Y[n] for n in Y if n[0] == j) <= load)
    for k, load in enumerate(needed):
        model.add(("receives", ends[k]), model.sum(Y[n] for n in Y if n[1] == k) >= load)
    for j, k in Y:
        model.add(("link", starts[j], ends[k]), Y[j, k] <= X[j, k] * most[j, k])


def join(model: Model, network: Network, collection: Allocation, delivery: Allocation) -> Trunk:
    """Add the trunk between two allocations, with its rows."""
    trunk = new_trunk(model, network)
    trunk_feeds(model, network, (collection, delivery), trunk)
    return trunk


def new_trunk(model: Model, network: Network) -> Trunk:
    """Add X and Y for each link that could carry something."""
    names = [each.depots for each in network.echelons]
    return _new_links(model, network.trunk, _big_m(model, network), names)


def trunk_feeds(model: Model, network: Network, sides: Sequence[Allocation], trunk: Trunk) -> None:
    """Write (24)-(26) for the loads of two allocations.

    A careful model gets a relaxation whose rows a solver can hold: tiny supplies count as more,
    and tiny demands as none. A customer with any demand still needs a link to its centre.
    """
    names, most = [each.depots for each in network.echelons], _big_m(model, network)
    if not model.careful:
        needed = sides[1].loads if network.has_trunk else []
        links_carry(model, trunk, most, sides[0].loads, needed, names)
    elif _must_ship(network):
        supply, demand = (each.quantity / network.delivery.total for each in network.echelons)
        supplied = np.where(supply > 0, (supply * SLACK).clip(GRAIN, 1), 0)
        collected = _by_depot(model, sides[0], supplied)
        needed = _by_depot(model, sides[1], np.where(demand < GRAIN, 0, demand))
        links_carry(model, trunk, most, collected, needed, names)
        for (i, k), y in sides[1].Y.items():
            if demand[i] > 0:
                arriving = (x for link, x in trunk.X.items() if link[1] == k)
                model.add("linked", model.sum(arriving) >= y)


def _new_links(model: Model, cost: Floats, most: Floats, names: Names) -> Trunk:
    links = [(j, k) for j, k in np.argwhere(np.isfinite(cost) & (most > 0)).tolist()]
    starts, ends = names
    X = {(j, k): model.binary(("trunk", starts[j], ends[k])) for j, k in links}
    Y = {(j, k): model.continuous(("shipped", starts[j], ends[k])) for j, k in links}
    return Trunk(X, Y, model.sum(X[link] * cost[link] for link in links))


def _big_m(model: Model, network: Network) -> Floats:
    """By link: the smaller capacity at its ends. In a careful model, the whole demand is 1."""
    if model.careful:
        return np.full(network.trunk.shape, 1.0 if _must_ship(network) else 0.0)
    return np.minimum.outer(network.collection.capacity, network.delivery.capacity)


def _must_ship(network: Network) -> bool:
    return network.has_trunk and network.delivery.total > 0


def _by_depot(model: Model, side: Allocation, amounts: Floats) -> list[Any]:
    return [
        model.sum(y * amounts[i] for (i, j), y in side.Y.items() if j == depot)
        for depot in range(len(side.Z))
    ]
