"""What a route costs with each type of vehicle. It may be too heavy or too long, at a price."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.lee.annealing import Problem
from scnd_lib.papers.lee.echelon import SLACK, Kind


class Fleet(NamedTuple):
    """The types, of which there are none if the vehicles are alike; and each route's."""

    capacity: Floats
    route_cost: Floats
    rate: Floats
    max_length: Floats
    weight: Floats  # the excess load that a unit of excess length counts as
    available: Ints
    spare: Ints
    kind: Ints  # by route's node
    kept: Ints  # the same before this step


def fleet_for(types: Sequence[Kind], p: Problem) -> Fleet:
    """Return the arrays of some types. A forbidden arc makes a route too long for each."""
    nodes, total = len(p.quantity) + p.fleet, p.quantity.sum() or 1.0
    capacity = np.array([kind.capacity for kind in types], float) * SLACK
    max_length = np.array([min(kind.max_length * SLACK, p.huge / 2) for kind in types], float)
    full = capacity.clip(total / len(p.quantity), total)
    return Fleet(
        capacity=capacity,
        route_cost=np.array([kind.route_cost for kind in types], float),
        rate=np.array([kind.rate for kind in types], float),
        max_length=max_length,
        weight=full / np.where(max_length > 0, max_length, p.huge),
        available=np.array([kind.available for kind in types], np.int64),
        spare=np.zeros(len(types), np.int64),
        kind=np.zeros(nodes, np.int64),
        kept=np.zeros(nodes, np.int64),
    )


@kernel
def excess(f: Fleet, kind: int, load: float, length: float) -> float:
    """Return by how much a route is too much for a type, in units of load."""
    too_long = max(length - f.max_length[kind], 0.0)
    return max(load - f.capacity[kind], 0.0) + f.weight[kind] * too_long


@kernel
def charge(f: Fleet, kind: int, load: float, length: float, price: float) -> float:
    """Return a route's cost with a type, and the price of its excess."""
    return f.route_cost[kind] + f.rate[kind] * length + price * excess(f, kind, load, length)


@kernel
def cheapest(f: Fleet, kind: int, load: float, length: float, price: float) -> tuple[int, float]:
    """Return the type of least charge, and that charge: a route's own, or a spare one.

    A new route has the type −1, and keeps it if none is spare.
    """
    least = np.inf if kind < 0 else charge(f, kind, load, length, price)
    for other in range(len(f.spare)):
        if f.spare[other] > 0:
            cost = charge(f, other, load, length, price)
            if cost < least:
                kind, least = other, cost
    return kind, least


@kernel
def change(f: Fleet, route: int, kind: int) -> None:
    """Give a route in use another type."""
    f.spare[f.kind[route]] += 1
    f.spare[kind] -= 1
    f.kind[route] = kind
