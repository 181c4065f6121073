"""Routes as rings of stops, which a step changes in place, and can change back."""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.lee.annealing import Problem
from scnd_lib.papers.lee.strings.vehicles import Fleet, fleet_for


class Tours(NamedTuple):
    """Each route is a ring of stops through a node of its own, numbered after the stops."""

    after: Ints
    before: Ints
    site: Ints  # by node: its row of the arcs
    route: Ints  # by node: its route's node, or −1
    size: Ints  # by route's node
    load: Floats
    length: Floats
    order: Ints  # the routes' nodes, those in use first
    place: Ints  # in that order
    counts: Ints  # the routes in use, and the entries of the log
    depots: Ints  # those that may be used
    handled: Floats  # by depot
    excess: Floats  # by limit: the load less the limit
    extra: Floats  # by depot: what the stop in hand would add there, apart from its arcs
    log: Ints  # a stop, the node before it or −1 for an insertion, and that route's site
    absent: Ints
    key: Floats
    best: Ints  # ``after``, ``site`` and ``fleet.kind`` of the best state that fits
    random: Ints
    fleet: Fleet


def tours_for(p: Problem, depots: Ints, seed: int, fleet: Fleet | None = None) -> Tours:
    """Return a state without routes."""
    n, m = len(p.quantity), len(p.fixed)
    nodes = n + p.fleet
    every = np.arange(nodes)
    return Tours(
        after=every.copy(),
        before=every.copy(),
        site=np.minimum(every, n),
        route=np.where(every < n, -1, every),
        size=np.zeros(nodes, np.int64),
        load=np.zeros(nodes),
        length=np.zeros(nodes),
        order=every[n:].copy(),
        place=every - n,
        counts=np.zeros(2, np.int64),
        depots=depots,
        handled=np.zeros(m),
        excess=-p.limits,
        extra=np.zeros(m),
        log=np.zeros((2 * n, 3), np.int64),
        absent=np.zeros(nodes, np.int64),
        key=np.zeros(nodes),
        best=np.zeros((3, nodes), np.int64),
        random=np.array([seed]),
        fleet=fleet or fleet_for((), p),
    )


@kernel
def place(p: Problem, t: Tours, stops: Ints, depot: int) -> int:
    """Add a route, and return its node."""
    route = node = new_route(p, t, depot)
    for stop in stops:
        _link(p, t, stop, node)
        node = stop
    return route


@kernel
def add(p: Problem, t: Tours, stop: int, behind: int) -> float:
    """Put a stop behind a node, and return the change in cost if the vehicles are alike."""
    t.log[t.counts[1], 0], t.log[t.counts[1], 1] = stop, -1
    t.counts[1] += 1
    return _link(p, t, stop, behind)


@kernel
def remove(p: Problem, t: Tours, stop: int) -> float:
    """Take a stop off its route, likewise."""
    entry = t.counts[1]
    t.log[entry, 0], t.log[entry, 1], t.log[entry, 2] = stop, t.before[stop], t.site[t.route[stop]]
    t.counts[1] += 1
    return _unlink(p, t, stop)


@kernel
def undo(p: Problem, t: Tours) -> None:
    """Take back all that the log holds."""
    for entry in range(t.counts[1] - 1, -1, -1):
        stop, behind = t.log[entry, 0], t.log[entry, 1]
        if behind < 0:
            _unlink(p, t, stop)
        else:
            t.site[t.route[behind]] = t.log[entry, 2]
            _link(p, t, stop, behind)


@kernel
def new_route(p: Problem, t: Tours, depot: int) -> int:
    """Return an unused route's node, which now stands at a depot."""
    node = t.order[t.counts[0]]
    t.site[node] = len(p.quantity) + depot
    return node


@kernel
def _link(p: Problem, t: Tours, stop: int, behind: int) -> float:
    ahead, route = t.after[behind], t.route[behind]
    t.after[behind], t.before[stop], t.after[stop], t.before[ahead] = stop, behind, ahead, stop
    t.route[stop] = route
    return _carry(p, t, stop, route, 1)


@kernel
def _unlink(p: Problem, t: Tours, stop: int) -> float:
    behind, ahead, route = t.before[stop], t.after[stop], t.route[stop]
    t.after[behind], t.before[ahead], t.route[stop] = ahead, behind, -1
    return _carry(p, t, stop, route, -1)


@kernel
def _carry(p: Problem, t: Tours, stop: int, route: int, sign: int) -> float:
    """Count a stop in or out of the sums, and return the change in cost."""
    here, there, q = t.site[t.before[stop]], t.site[t.after[stop]], sign * p.quantity[stop]
    depot = t.site[route] - len(p.quantity)
    t.size[route], t.load[route] = t.size[route] + sign, t.load[route] + q
    t.handled[depot] += q
    for limit in range(len(p.limits)):
        t.excess[limit] += q * p.members[limit, depot]
    detour = p.arcs[here, stop] + p.arcs[stop, there]
    if t.before[stop] != t.after[stop]:
        detour -= p.arcs[here, there]
        t.length[route] += sign * detour
        return sign * detour + p.unit[depot] * q
    edge = t.counts[0] - (sign < 0)  # the route begins or ceases to be in use
    other, at = t.order[edge], t.place[route]
    t.order[edge], t.order[at], t.place[route], t.place[other] = route, other, edge, at
    t.counts[0], t.load[route], t.length[route] = t.counts[0] + sign, max(q, 0.0), detour
    return sign * (detour + p.route_cost) + p.unit[depot] * q


@kernel
def price_depots(p: Problem, t: Tours, q: float, price: float) -> None:
    """Set ``extra``: what a quantity adds at each depot, with a price on what does not fit."""
    for j in t.depots:
        over = min(max(t.handled[j] + q - p.capacity[j], 0.0), q)
        for limit in range(len(p.limits)):
            over += p.members[limit, j] * min(max(t.excess[limit] + q, 0.0), q)
        t.extra[j] = p.unit[j] * q + price * over


@kernel
def depot_excess(p: Problem, t: Tours) -> float:
    """Return by how much the loads exceed the depots' capacities, and the limits on several."""
    total = 0.0
    for j in t.depots:
        total += max(t.handled[j] - p.capacity[j], 0.0)
    for limit in range(len(p.limits)):
        total += max(t.excess[limit], 0.0)
    return total
