"""The moves that a mixed fleet adds: an insertion may change a route's vehicle, and so may chance.

One stop never pays for a larger vehicle by itself. So a route keeps its vehicle while a step fills
it again, and now and then gets another for nothing. The step ends by settling each route on the
cheapest that it can have, and is judged by that.
"""

import numpy as np

from scnd_lib.core.kernel import below, kernel, uniform
from scnd_lib.papers.lee.annealing import Problem
from scnd_lib.papers.lee.strings.rings import (
    Tours,
    add,
    depot_excess,
    new_route,
    price_depots,
    remove,
)
from scnd_lib.papers.lee.strings.vehicles import change, charge, cheapest, excess

_BLINK = 0.01  # the chance of overlooking a place for a stop
_RETYPE, _DISSOLVE = 0.1, 0.05  # the chances that a ruined route gets another type, or ends


@kernel
def insert_mixed(p: Problem, t: Tours, stop: int, price: float, seed: int) -> float:
    """Put a stop where it adds least, or on a new route at the depot ``seed``.

    Return 0, or infinity if there is no vehicle at all.
    """
    n, f, q = len(p.quantity), t.fleet, p.quantity[stop]
    least, behind, depot, chosen = np.inf, -1, -1, -1
    price_depots(p, t, q, price)
    for j in t.depots:
        kind, cost = cheapest(f, -1, q, p.arcs[n + j, stop] + p.arcs[stop, n + j], price)
        cost += t.extra[j]
        if j == seed and kind >= 0:
            drawn = below(t.random, len(f.spare))
            kind, cost = drawn if f.spare[drawn] > 0 else kind, -np.inf
        if cost < least:
            least, depot, chosen = cost, j, kind
    for number in range(t.counts[0]):
        route = t.order[number]
        load, length = t.load[route], t.length[route]
        rest = t.extra[t.site[route] - n] - charge(f, f.kind[route], load, length, price)
        if rest + _loaded(t, route, q, 0.0, price)[1] < least:
            node, detour = _best_place(p, t, route, stop)
            kind, cost = _loaded(t, route, q, detour, price)
            if rest + cost < least:
                least, behind, chosen = rest + cost, node, kind
    if chosen < 0:
        return np.inf
    if behind >= 0:
        change(f, t.route[behind], chosen)
    else:
        behind = new_route(p, t, depot)
        f.kind[behind] = chosen
        f.spare[chosen] -= 1
    add(p, t, stop, behind)
    return 0.0


@kernel
def retype(p: Problem, t: Tours, count: int) -> int:
    """After a ruin, perhaps end a route that it touched, and perhaps give one another type.

    Return how many stops are absent then.
    """
    f = t.fleet
    if uniform(t.random) < _DISSOLVE:
        count = _shorten(p, t, _touched(t, count), count, 0.0)
    recount(t)
    route, kind = _touched(t, count), below(t.random, len(f.spare))
    if uniform(t.random) < _RETYPE and t.size[route] and f.available[kind]:
        other = route
        while f.spare[kind] == 0 and f.kind[other] != kind:  # find one to take in exchange
            other = t.order[below(t.random, t.counts[0])]
        if other != route:
            change(f, other, f.kind[route])
            count = _shorten(p, t, other, count, f.capacity[f.kind[other]])
        change(f, route, kind)
        count = _shorten(p, t, route, count, f.capacity[kind])
        recount(t)
    return count


@kernel
def settle(t: Tours, price: float) -> None:
    """Give each route its cheapest vehicle: a spare one, or another route's in exchange."""
    f = t.fleet
    for number in range(t.counts[0]):
        route = t.order[number]
        load, length = t.load[route], t.length[route]
        kind, cost = cheapest(f, f.kind[route], load, length, price)
        change(f, route, kind)
        for wanted in range(len(f.spare)):
            if f.spare[wanted] == 0 and f.kind[route] == kind:
                _exchange(t, route, wanted, cost - charge(f, wanted, load, length, price), price)


@kernel
def totals(p: Problem, t: Tours) -> tuple[float, float]:
    """Return the cost of the routes and the handling; and all excess, of vehicles and depots."""
    f, cost, over = t.fleet, 0.0, depot_excess(p, t)
    for number in range(t.counts[0]):
        route = t.order[number]
        cost += charge(f, f.kind[route], t.load[route], t.length[route], 0.0)
        over += excess(f, f.kind[route], t.load[route], t.length[route])
    for j in t.depots:
        cost += p.unit[j] * t.handled[j]
    return cost, over


@kernel
def recount(t: Tours) -> None:
    """Count the spare vehicles."""
    f = t.fleet
    for kind in range(len(f.spare)):
        f.spare[kind] = f.available[kind]
    for number in range(t.counts[0]):
        f.spare[f.kind[t.order[number]]] -= 1


@kernel
def keep_kinds(t: Tours) -> None:
    """Note each route's type, before a step."""
    for number in range(t.counts[0]):
        t.fleet.kept[t.order[number]] = t.fleet.kind[t.order[number]]


@kernel
def restore_kinds(t: Tours) -> None:
    """Give the routes those types again, after the step has been undone."""
    for number in range(t.counts[0]):
        t.fleet.kind[t.order[number]] = t.fleet.kept[t.order[number]]
    recount(t)


@kernel
def _loaded(t: Tours, route: int, q: float, detour: float, price: float) -> tuple[int, float]:
    """Return a route's type and charge with one more stop. It keeps a vehicle that suffices."""
    f, load, length = t.fleet, t.load[route] + q, t.length[route] + detour
    kind = f.kind[route]
    if excess(f, kind, load, length) > 0:
        return cheapest(f, kind, load, length, price)
    return kind, charge(f, kind, load, length, 0.0)


@kernel
def _best_place(p: Problem, t: Tours, route: int, stop: int) -> tuple[int, float]:
    """Return the node behind which a stop lengthens a route least, and by how much."""
    arcs, after, site = p.arcs, t.after, t.site
    least, behind, node, here = np.inf, route, route, site[route]
    for _ in range(t.size[route] + 1):
        there = site[after[node]]
        detour = arcs[here, stop] + arcs[stop, there] - arcs[here, there]
        if detour < least and (node == route or uniform(t.random) > _BLINK):
            least, behind = detour, node
        node, here = after[node], there
    return behind, least


@kernel
def _touched(t: Tours, count: int) -> int:
    """Return the route of one of the absent stops. Each still knows the node that was before it."""
    behind = t.absent[below(t.random, count)]
    while t.route[behind] < 0:
        behind = t.before[behind]
    return t.route[behind]


@kernel
def _shorten(p: Problem, t: Tours, route: int, count: int, most: float) -> int:
    """Remove stops from one end of a route until it carries at most so much, or has none."""
    ends = t.after if uniform(t.random) < 0.5 else t.before
    while t.size[route] and (t.load[route] > most or most == 0):
        t.absent[count] = ends[route]
        remove(p, t, ends[route])
        count += 1
    return count


@kernel
def _exchange(t: Tours, route: int, wanted: int, gain: float, price: float) -> None:
    """Take a type from the route that loses least by an exchange, if that is less than ``gain``."""
    f, chosen = t.fleet, -1
    for number in range(t.counts[0] if gain > 0 else 0):
        other = t.order[number]
        if f.kind[other] == wanted:
            load, length = t.load[other], t.length[other]
            loss = charge(f, f.kind[route], load, length, price)
            loss -= charge(f, wanted, load, length, price)
            if loss < gain:
                chosen, gain = other, loss
    if chosen >= 0:
        f.kind[chosen], f.kind[route] = f.kind[route], wanted
