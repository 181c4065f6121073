"""The rows that every model of this paper shares: who serves whom, and the trunk."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.solvers import Answer, Model
from scnd_lib.papers.lee.network import SLACK, Echelon, Network

Variables = dict[tuple[int, int], Any]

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
    if not model.careful:
        return quantity, limit
    shares = (quantity / limit / SLACK).clip(max=2) if limit else 2.0 * (quantity > 0)
    return np.where(shares > _NEGLIGIBLE, shares, 0), 1.0


def allocate(model: Model, echelon: Echelon, allowed: Bools | None = None) -> Allocation:
    """(21) and (32): a depot's load needs it open, and fits its capacity."""
    stops, depots = echelon.stops, echelon.depots
    shape = len(stops), len(depots)
    pairs = np.argwhere(np.ones(shape, bool) if allowed is None else allowed).tolist()
    Y = {(i, j): model.binary(("Y", stops[i], depots[j])) for i, j in pairs}
    Z, loads = [model.binary(("Z", depot)) for depot in depots], []
    for j, capacity in enumerate(echelon.capacity):
        own = [i for i in range(shape[0]) if (i, j) in Y]
        loads.append(model.sum(Y[i, j] * echelon.quantity[i] for i in own))
        quantity, room = measured(model, echelon.quantity, capacity)
        load = model.sum(Y[i, j] * quantity[i] for i in own) if model.careful else loads[j]
        model.add(("capacity", depots[j]), load <= Z[j] * room)
        for i in own:
            if echelon.quantity[i] <= 1e-5 * capacity:  # too little to open the depot by that row
                model.add(("opens", stops[i], depots[j]), Y[i, j] <= Z[j])
    costs = (Z[j] * echelon.fixed[j] + loads[j] * echelon.unit[j] for j in range(shape[1]))
    return Allocation(Y, Z, loads, model.sum(costs))


def one_depot_each(model: Model, echelon: Echelon, Y: Variables) -> None:
    """(8) of SCND, for any stop. Erratum: SCNDR lacks it, and can count a supplier twice."""
    for i, stop in enumerate(echelon.stops):
        own = (Y[i, j] for j in range(len(echelon.depots)) if (i, j) in Y)
        model.add(("one_depot", stop), model.sum(own) == 1)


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
    names: Sequence[Sequence[object]] = (),
) -> Trunk:
    """(24)-(26): a manufacturer ships at most what it collects, and a centre gets what it needs."""
    links = [(j, k) for j, k in np.argwhere(np.isfinite(cost) & (most > 0)).tolist()]
    starts, ends = names or map(range, cost.shape)
    X = {(j, k): model.binary(("trunk", starts[j], ends[k])) for j, k in links}
    Y = {(j, k): model.continuous(("shipped", starts[j], ends[k])) for j, k in links}
    for j, load in enumerate(collected):
        model.add(("ships", starts[j]), model.sum(Y[n] for n in links if n[0] == j) <= load)
    for k, load in enumerate(needed):
        model.add(("receives", ends[k]), model.sum(Y[n] for n in links if n[1] == k) >= load)
    for j, k in links:
        model.add(("link", starts[j], ends[k]), Y[j, k] <= X[j, k] * most[j, k])
    return Trunk(X, Y, model.sum(X[link] * cost[link] for link in links))


def join(model: Model, network: Network, collection: Allocation, delivery: Allocation) -> Trunk:
    """Add the trunk between two allocations. A link's big M is the smaller capacity at its ends."""
    names = [each.depots for each in network.echelons]
    if model.careful:
        return _join_coarsely(model, network, (collection, delivery), names)
    most = np.minimum.outer(network.collection.capacity, network.delivery.capacity)
    needed = delivery.loads if network.has_trunk else []
    return ship(model, network.trunk, most, collection.loads, needed, names)


def _join_coarsely(
    model: Model, network: Network, sides: Sequence[Allocation], names: list[list[str]]
) -> Trunk:
    """A relaxation whose rows a solver can hold: tiny supplies count as more, tiny demands as none.

    A customer with any demand still needs a link to its centre.
    """
    if not (total := network.delivery.total * network.has_trunk):
        return Trunk({}, {}, model.sum([]))
    supply, demand = (each.quantity / total for each in network.echelons)
    shares = (
        np.where(supply > 0, (supply * SLACK).clip(GRAIN, 1), 0),
        np.where(demand < GRAIN, 0, demand),
    )
    collected, needed = (
        [
            model.sum(y * own[i] for (i, j), y in side.Y.items() if j == at)
            for at in range(len(side.Z))
        ]
        for side, own in zip(sides, shares, strict=True)
    )
    trunk = ship(model, network.trunk, np.ones(network.trunk.shape), collected, needed, names)
    for (i, k), y in sides[1].Y.items():
        if demand[i] > 0:
            model.add("linked", model.sum(x for link, x in trunk.X.items() if link[1] == k) >= y)
    return trunk
