"""The annealing, and its moves: remove strings of stops and insert them again, or move a route.

This kind of move is known as ruin and recreate. It gives plans, and no bound.
"""

import numpy as np

from scnd_lib.core.arrays import Flag
from scnd_lib.core.kernel import below, kernel, uniform
from scnd_lib.core.sorting import insert
from scnd_lib.papers.lee.annealing import Problem
from scnd_lib.papers.lee.strings.mixed import (
    insert_mixed,
    keep_kinds,
    recount,
    restore_kinds,
    retype,
    settle,
    totals,
)
from scnd_lib.papers.lee.strings.rings import (
    Tours,
    add,
    depot_excess,
    new_route,
    price_depots,
    remove,
    undo,
)

_REMOVED, _LONGEST = 10, 10  # stops: about so many in all, and at most so many in one string
_BLINK = 0.01  # the chance of overlooking a place for a stop
_SPLIT, _NEW_ROUTE, _OTHER_DEPOT = 0.5, 0.02, 0.03
_PERIOD, _REPRICE = 200, 1.15  # the price of excess changes after so many steps, by this factor
_DEAREST = 1e9  # times the first price


@kernel
def anneal(
    p: Problem, t: Tours, steps: int, first: float, last: float, price: float, stop: Flag
) -> bool:
    """Cool from one temperature to another. Tell whether some state has fitted, as ``best`` has."""
    count, start, is_mixed = 0, price, len(t.fleet.capacity) > 0
    for each in range(len(p.quantity)):
        if t.route[each] < 0:
            t.absent[count], count = each, count + 1
    if is_mixed:
        recount(t)
    if _recreate(p, t, count, price * _DEAREST if is_mixed else price, -1) == np.inf:
        return False
    cost, excess = totals(p, t) if is_mixed else (0.0, depot_excess(p, t))
    least, fitting, heat = np.inf, 0, first
    for step in range(steps + 1):
        if excess == 0 and cost < least:
            least = cost
            for node in range(len(t.after)):
                t.best[0, node], t.best[1, node] = t.after[node], t.site[node]
                t.best[2, node] = t.fleet.kind[node]
        if is_mixed:
            keep_kinds(t)
        change, over = _move(p, t, price), depot_excess(p, t)
        if is_mixed and change < np.inf:
            settle(t, price)
            total, over = totals(p, t)
            change = total - cost
        if change + price * (over - excess) <= -heat * np.log(uniform(t.random)):
            cost, excess = cost + change, over
        else:
            undo(p, t)
            if is_mixed:
                restore_kinds(t)
        fitting += excess == 0
        if step % _PERIOD == _PERIOD - 1:
            price = price / _REPRICE if fitting > _PERIOD // 4 else price * _REPRICE
            if least == np.inf:
                price *= 2
            price, fitting = min(max(price, start / 100), start * _DEAREST), 0
            heat = first * (last / first) ** (step / steps)
            if stop[0]:
                break
    return least < np.inf


@kernel
def _move(p: Problem, t: Tours, price: float) -> float:
    """Make one move. Return the change in cost if the vehicles are alike; infinity if it fails."""
    t.counts[1], chance = 0, uniform(t.random)
    if chance < _OTHER_DEPOT:
        return _rehome(p, t)
    change, count = _ruin(p, t)
    seed = t.depots[below(t.random, len(t.depots))] if chance > 1 - _NEW_ROUTE else -1
    if len(t.fleet.capacity):
        count = retype(p, t, count)
    return change + _recreate(p, t, count, price, seed)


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
                change, t.absent[count], count = change + remove(p, t, at), at, count + 1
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
        if len(t.fleet.capacity):
            change += insert_mixed(p, t, t.absent[at], price, seed if at == 0 else -1)
        else:
            change += _insert(p, t, t.absent[at], price, seed if at == 0 else -1)
    return change


@kernel
def _insert(p: Problem, t: Tours, stop: int, price: float, seed: int) -> float:
    """Put a stop where it adds least, or on a new route at the depot ``seed``."""
    n, q, arcs, after, site = len(p.quantity), p.quantity[stop], p.arcs, t.after, t.site
    least, behind, depot = np.inf, -1, -1
    price_depots(p, t, q, price)
    for j in t.depots:
        added = t.extra[j] + arcs[n + j, stop] + arcs[stop, n + j] + p.route_cost
        if j == seed:
            added = -np.inf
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
    return add(p, t, stop, behind if behind >= 0 else new_route(p, t, depot))


@kernel
def _rehome(p: Problem, t: Tours) -> float:
    """Give a route's ring of stops to some depot, at the place where that adds least."""
    n, route, change = len(p.quantity), t.order[below(t.random, t.counts[0])], 0.0
    depot, count, least, first = t.depots[below(t.random, len(t.depots))], t.size[route], np.inf, 0
    for at in range(count):
        t.absent[at] = t.after[route]
        change += remove(p, t, t.absent[at])
    for at in range(count):
        one, other = t.absent[at - 1 if at else count - 1], t.absent[at]
        added = p.arcs[one, n + depot] + p.arcs[n + depot, other] - p.arcs[one, other]
        if added < least:
            least, first = added, at
    node = new_route(p, t, depot)
    for at in range(count):
        change += add(p, t, t.absent[(first + at) % count], node)
        node = t.after[node]
    return change
