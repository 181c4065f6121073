"""Anneal the routes of given depots by removing strings of stops and inserting them again.

The moves are those of ``annealing``, which the paper's procedures use. Here a step touches only
what it changes, and undoes that if it fails, so that its time does not grow with the stops.

This kind of move is known as ruin and recreate. It gives plans, and no bound.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Flag, Floats, Ints
from scnd_lib.core.kernel import below, kernel, uniform
from scnd_lib.core.sorting import insert
from scnd_lib.papers.lee.annealing import Problem

_REMOVED, _LONGEST = 10, 10  # stops: about so many in all, and at most so many in one string
_BLINK = 0.01  # the chance of overlooking a place for a stop
_SPLIT, _NEW_ROUTE, _OTHER_DEPOT = 0.5, 0.02, 0.03
_PERIOD, _REPRICE = 200, 1.15


class Tours(NamedTuple):
    """Each route is a ring of stops through a node of its own, numbered after the stops."""

    after: Ints
    before: Ints
    site: Ints  # by node: its row of the arcs
    route: Ints  # by node: its route's node, or −1
    size: Ints  # by route's node
    load: Floats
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
    best: Ints  # ``after`` and ``site`` of the best state that fits
    random: Ints


def tours_for(p: Problem, depots: Ints, seed: int) -> Tours:
    """Return a state without routes."""
    n, m, nodes = len(p.quantity), len(p.fixed), len(p.quantity) + p.fleet
    every, whole = np.arange(nodes), np.zeros(nodes, np.int64)
    rings = every.copy(), every.copy(), np.minimum(every, n), np.where(every < n, -1, every), whole
    lists = np.zeros(nodes), every[n:].copy(), every - n, np.zeros(2, np.int64), depots
    sums = np.zeros(m), -p.limits, np.zeros(m), np.zeros((2 * n, 3), np.int64), whole.copy()
    rest = np.zeros(nodes), np.zeros((2, nodes), np.int64), np.array([seed])
    return Tours._make([*rings, *lists, *sums, *rest])


@kernel
def anneal(
    p: Problem, t: Tours, steps: int, first: float, last: float, price: float, stop: Flag
) -> bool:
    """Cool from one temperature to another. Tell whether some state has fitted, as ``best`` has."""
    n, count, start = len(p.quantity), 0, price
    for each in range(n):
        if t.route[each] < 0:
            t.absent[count], count = each, count + 1
    if _recreate(p, t, count, price, -1) == np.inf:
        return False
    cost, least, excess, fitting, heat = 0.0, np.inf, _excess(p, t), 0, first
    for step in range(steps + 1):
        if excess == 0 and cost < least:
            least = cost
            for node in range(len(t.after)):
                t.best[0, node], t.best[1, node] = t.after[node], t.site[node]
        t.counts[1], kind = 0, uniform(t.random)
        if kind < _OTHER_DEPOT:
            change = _rehome(p, t)
        else:
            change, count = _ruin(p, t)
            seed = t.depots[below(t.random, len(t.depots))] if kind > 1 - _NEW_ROUTE else -1
            change += _recreate(p, t, count, price, seed)
        over = _excess(p, t)
        if change + price * (over - excess) <= -heat * np.log(uniform(t.random)):
            cost, excess = cost + change, over
        else:
            _undo(p, t)
        fitting += excess == 0
        if step % _PERIOD == _PERIOD - 1:
            price = price / _REPRICE if fitting > _PERIOD // 4 else price * _REPRICE
            price *= 1 + (least == np.inf)
            price, fitting = min(max(price, start / 100), start * 1e9), 0
            heat = first * (last / first) ** (step / steps)
            if stop[0]:
                break
    return least < np.inf


@kernel
def place(p: Problem, t: Tours, stops: Ints, depot: int) -> None:
    """Add a route."""
    node = _spare(p, t, depot)
    for stop in stops:
        _link(p, t, stop, node)
        node = stop


@kernel
def _ruin(p: Problem, t: Tours) -> tuple[float, int]:
    """Remove a string from each of a few neighbouring routes. Return the change, and the count."""
    n, random, change, count = len(p.quantity), t.random, 0.0, 0
    longest = min(_LONGEST, n / t.counts[0])
    strings, cut = int(1 + uniform(random) * (4 * _REMOVED / (1 + longest) - 1)), 0
    for stop in p.near[below(random, n)]:
        route = t.route[stop]
        for done in range(cut):
            route = -1 if t.key[done] == route else route
        if route < 0:
            continue
        t.key[cut], cut, size = route, cut + 1, t.size[route]
        length, kept = min(int(1 + uniform(random) * min(size, longest)), size), 0
        if 1 < length < size and uniform(random) < _SPLIT:  # leave some stops within the string
            kept = 1 + below(random, size - length)
        at, behind, ahead = stop, 0, 0
        while t.after[at] < n:
            at, ahead = t.after[at], ahead + 1
        fewest = max(length + kept - 1 - ahead, 0)
        behind, at = fewest + below(random, min(length + kept, size - ahead) - fewest), stop
        for _ in range(behind):
            at = t.before[at]
        gap = 1 + below(random, length - 1) if kept else length
        for position in range(length + kept):
            following = t.after[at]
            if position < gap or position >= gap + kept:
                change, t.absent[count], count = change + _remove(p, t, at), at, count + 1
            at = following
        if cut == strings:
            break
    return change, count


@kernel
def _recreate(p: Problem, t: Tours, count: int, price: float, seed: int) -> float:
    """Insert the absent stops: at random, the largest first, or by their distance from a depot."""
    rule, change = uniform(t.random), 0.0
    for done in range(count):
        stop = t.absent[done]
        key = uniform(t.random) if rule < 0.4 else -p.quantity[stop]
        key = key if rule < 0.75 else -p.remote[stop] if rule < 0.92 else p.remote[stop]
        insert(t.absent, t.key, done, stop, key)
    for at in range(count):
        change += _insert(p, t, t.absent[at], price, seed if at == 0 else -1)
    return change


@kernel
def _insert(p: Problem, t: Tours, stop: int, price: float, seed: int) -> float:
    """Put a stop where it adds least, or on a new route at the depot ``seed``."""
    n, q, arcs, after, site = len(p.quantity), p.quantity[stop], p.arcs, t.after, t.site
    least, behind, depot = np.inf, -1, -1
    for j in t.depots:
        over = min(max(t.handled[j] + q - p.capacity[j], 0.0), q)
        for limit in range(len(p.limits)):
            over += p.members[limit, j] * min(max(t.excess[limit] + q, 0.0), q)
        t.extra[j] = p.unit[j] * q + price * over
        added = (
            -np.inf
            if j == seed
            else t.extra[j] + arcs[n + j, stop] + arcs[stop, n + j] + p.route_cost
        )
        if added < least and t.counts[0] < p.fleet:
            least, depot = added, j
    for number in range(t.counts[0]):
        route = t.order[number]
        if t.load[route] + q <= p.vehicle:
            node, here, extra = route, site[route], t.extra[site[route] - n]
            for _ in range(t.size[route] + 1):
                there = site[after[node]]
                added = extra + arcs[here, stop] + arcs[stop, there] - arcs[here, there]
                if added < least and uniform(t.random) > _BLINK:
                    least, behind = added, node
                node, here = after[node], there
    if behind < 0 and depot < 0:
        return np.inf
    return _add(p, t, stop, behind if behind >= 0 else _spare(p, t, depot))


@kernel
def _rehome(p: Problem, t: Tours) -> float:
    """Give a route's ring of stops to some depot, at the place where that adds least."""
    n, route, change = len(p.quantity), t.order[below(t.random, t.counts[0])], 0.0
    depot, count, least, first = t.depots[below(t.random, len(t.depots))], t.size[route], np.inf, 0
    for at in range(count):
        t.absent[at] = t.after[route]
        change += _remove(p, t, t.absent[at])
    for at in range(count):
        one, other = t.absent[at - 1 if at else count - 1], t.absent[at]
        added = p.arcs[one, n + depot] + p.arcs[n + depot, other] - p.arcs[one, other]
        if added < least:
            least, first = added, at
    node = _spare(p, t, depot)
    for at in range(count):
        change += _add(p, t, t.absent[(first + at) % count], node)
        node = t.after[node]
    return change


@kernel
def _add(p: Problem, t: Tours, stop: int, behind: int) -> float:
    t.log[t.counts[1], 0], t.log[t.counts[1], 1] = stop, -1
    t.counts[1] += 1
    return _link(p, t, stop, behind)


@kernel
def _remove(p: Problem, t: Tours, stop: int) -> float:
    entry = t.counts[1]
    t.log[entry, 0], t.log[entry, 1], t.log[entry, 2] = stop, t.before[stop], t.site[t.route[stop]]
    t.counts[1] += 1
    return _unlink(p, t, stop)


@kernel
def _undo(p: Problem, t: Tours) -> None:
    for entry in range(t.counts[1] - 1, -1, -1):
        stop, behind = t.log[entry, 0], t.log[entry, 1]
        if behind < 0:
            _unlink(p, t, stop)
        else:
            t.site[t.route[behind]] = t.log[entry, 2]
            _link(p, t, stop, behind)


@kernel
def _spare(p: Problem, t: Tours, depot: int) -> int:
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
    cost = p.arcs[here, stop] + p.arcs[stop, there]
    if t.before[stop] != t.after[stop]:
        return sign * (cost - p.arcs[here, there]) + p.unit[depot] * q
    edge = t.counts[0] - (sign < 0)  # the route begins or ceases to be in use
    other, at = t.order[edge], t.place[route]
    t.order[edge], t.order[at], t.place[route], t.place[other] = route, other, edge, at
    t.counts[0], t.load[route] = t.counts[0] + sign, max(q, 0.0)
    return sign * (cost + p.route_cost) + p.unit[depot] * q


@kernel
def _excess(p: Problem, t: Tours) -> float:
    total = 0.0
    for j in t.depots:
        total += max(t.handled[j] - p.capacity[j], 0.0)
    for limit in range(len(p.limits)):
        total += max(t.excess[limit], 0.0)
    return total
