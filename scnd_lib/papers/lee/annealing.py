"""The routing step: simulated annealing that ruins strings of stops and inserts them again.

It serves one echelon with all its rules. A vehicle's capacity and the fleet are always kept. A
depot's capacity, or a limit on several, may be exceeded at a price that adapts to the search.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import below, kernel, summed, uniform
from scnd_lib.core.sorting import insert

_REMOVED, _LONGEST = 10, 10  # stops: about so many in all, and at most so many in one string
_BLINK = 0.01  # the chance of overlooking a place for a stop
_NEW_ROUTE, _WHOLE_ROUTE, _DEPOT_MOVE = 0.1, 0.05, 0.05
_COOLING = 0.01  # the last temperature over the first
_PERIOD, _REPRICE = 100, 1.2  # the price of excess changes after so many steps, by this factor
_FIRST_PERIOD = 10  # until some state has fitted
# The rows of a state. The first two go by stop, and the others by route; −1 is none.
AFTER, ROUTE, FIRST, HOME = range(4)


class Problem(NamedTuple):
    """An echelon's arrays. A forbidden arc, like a stop on no route, costs ``huge``."""

    arcs: Floats
    quantity: Floats
    near: Ints  # sites × stops: the stops by distance
    remote: Floats  # by stop: the arc to its nearest depot
    fixed: Floats
    unit: Floats
    capacity: Floats
    members: Bools  # limits × depots
    limits: Floats
    vehicle: float
    route_cost: float
    fleet: int
    huge: float


class Work(NamedTuple):
    """Three states, and the sums of the one being tried."""

    best: Ints
    current: Ints
    trial: Ints
    load: Floats  # by route
    depot_load: Floats
    depot_routes: Ints
    excess: Floats  # by limit: the load less the limit
    extra: Floats  # by depot: what the stop in hand would add there, apart from its arcs
    absent: Ints  # the stops to insert
    key: Floats  # their order
    random: Ints


@kernel
def anneal(p: Problem, w: Work, steps: int, heat: float, price: float, stop: Flag) -> float:
    """Search from ``w.current``. Return the least cost that fits, whose state is in ``w.best``."""
    least, fitting, start = np.inf, 0, price
    _copy(w.current, w.trial)
    cost, excess = _tally(p, w)
    for step in range(steps + 1):
        if stop[0] and step > 1:
            break
        trial, over = cost, excess
        if step:
            _copy(w.current, w.trial)
            barred, seed = _ruin(p, w)
            _recreate(p, w, price, barred, seed)
            trial, over = _tally(p, w)
        if over == 0 and trial < min(least, p.huge):
            least = trial
            _copy(w.trial, w.best)
        allowed = -heat * _COOLING ** (step / steps) * np.log(uniform(w.random))
        if trial + price * over <= cost + price * excess + allowed:
            cost, excess = trial, over
            _copy(w.trial, w.current)
        fitting += excess == 0
        period = _PERIOD if least < np.inf else _FIRST_PERIOD
        if step % period == period - 1:
            price = price / _REPRICE if fitting > period // 2 else price * _REPRICE**2
            price, fitting = min(max(price, start / 100), start * 1e9), 0
    return least


@kernel
def _ruin(p: Problem, w: Work) -> tuple[int, int]:
    """Remove some stops. Return a depot that may take none back, and one to start a route at."""
    n, s = len(p.quantity), w.trial
    centre, barred, seed = below(w.random, n), -1, -1
    if len(p.fixed) > 1 and summed(p.fixed) > 0 and uniform(w.random) < _DEPOT_MOVE:
        seed = below(w.random, len(p.fixed))
        if s[ROUTE, centre] >= 0 and uniform(w.random) < 0.7:
            barred = s[HOME, s[ROUTE, centre]]
        for route in range(n):
            if s[HOME, route] == barred:
                _cut(s, route, 0, n)
        centre = p.near[n + seed, 0]
    elif uniform(w.random) < _NEW_ROUTE:
        seed = below(w.random, len(p.fixed))
    wanted = 1 + below(w.random, min(2 * _REMOVED, n))
    for route in range(n):
        w.key[route] = 0.0  # whether it has lost a string
    for stop in p.near[centre]:
        route = s[ROUTE, stop]
        if wanted > 0 and route >= 0 and not w.key[route]:
            place, at = 0, s[FIRST, route]
            while at != stop:
                place, at = place + 1, s[AFTER, at]
            length = 1 + below(w.random, min(_LONGEST, wanted))
            whole, w.key[route] = uniform(w.random) < _WHOLE_ROUTE, 1.0
            first = 0 if whole else max(place - below(w.random, length), 0)
            wanted -= _cut(s, route, first, n if whole else length)
    return barred, seed


@kernel
def _cut(s: Ints, route: int, first: int, length: int) -> int:
    """Remove a string from a route, and return how many stops it had."""
    before, at, count = -1, s[FIRST, route], 0
    for _ in range(first):
        before, at = at, s[AFTER, at]
    while at >= 0 and count < length:
        s[ROUTE, at] = -1
        at, count = s[AFTER, at], count + 1
    if before < 0:
        s[FIRST, route] = at
    else:
        s[AFTER, before] = at
    return count


@kernel
def _recreate(p: Problem, w: Work, price: float, barred: int, seed: int) -> None:
    """Insert the absent stops: at random, the largest first, or the farthest from a depot first."""
    n, count, rule = len(p.quantity), 0, uniform(w.random)
    _tally(p, w)
    for stop in range(n):
        if w.trial[ROUTE, stop] < 0:
            key = uniform(w.random) if rule < 0.5 else -p.quantity[stop]
            key = key if rule < 0.8 else -p.remote[stop]
            insert(w.absent, w.key, count, stop, key)
            count += 1
    for at in range(count):
        _insert(p, w, w.absent[at], price, barred, seed if at == 0 and seed != barred else -1)


@kernel
def _insert(p: Problem, w: Work, stop: int, price: float, barred: int, seed: int) -> None:
    """Put a stop where it adds least, or on a new route at the depot ``seed``."""
    n, s, q = len(p.quantity), w.trial, p.quantity[stop]
    _price_depots(p, w, q, price, barred)
    least, chosen, behind, depot, unused = np.inf, -1, -1, -1, -1
    for route in range(p.fleet):
        at, home = s[FIRST, route], s[HOME, route]
        if at < 0:
            unused = route if unused < 0 else unused
        elif w.load[route] + q <= p.vehicle:
            before = n + home
            while True:
                after = n + home if at < 0 else at
                added = (
                    w.extra[home]
                    + p.arcs[before, stop]
                    + p.arcs[stop, after]
                    - p.arcs[before, after]
                )
                if added < least and uniform(w.random) > _BLINK:
                    least, chosen, behind, depot = added, route, before, home
                if at < 0:
                    break
                before, at = at, s[AFTER, at]
    for j in range(len(p.fixed) if unused >= 0 else 0):
        added = w.extra[j] + p.arcs[n + j, stop] + p.arcs[stop, n + j] + p.route_cost
        added = -np.inf if j == seed else added + (0.0 if w.depot_routes[j] else p.fixed[j])
        if added < least:
            least, chosen, behind, depot = added, unused, n + j, j
    if chosen < 0:
        return
    w.depot_routes[depot] += s[FIRST, chosen] < 0
    s[ROUTE, stop], s[HOME, chosen] = chosen, depot
    if behind >= n:
        s[AFTER, stop], s[FIRST, chosen] = s[FIRST, chosen], stop
    else:
        s[AFTER, stop], s[AFTER, behind] = s[AFTER, behind], stop
    _carry(p, w, chosen, q)


@kernel
def _price_depots(p: Problem, w: Work, q: float, price: float, barred: int) -> None:
    for j in range(len(p.fixed)):
        over = min(max(w.depot_load[j] + q - p.capacity[j], 0.0), q)
        for limit in range(len(p.limits)):
            over += p.members[limit, j] * min(max(w.excess[limit] + q, 0.0), q)
        w.extra[j] = np.inf if j == barred else p.unit[j] * q + price * over


@kernel
def _carry(p: Problem, w: Work, route: int, q: float) -> None:
    w.load[route] += q
    w.depot_load[w.trial[HOME, route]] += q
    for limit in range(len(p.limits)):
        w.excess[limit] += q * p.members[limit, w.trial[HOME, route]]


@kernel
def _tally(p: Problem, w: Work) -> tuple[float, float]:
    """Sum the trial's loads. Return its cost, and by how much it exceeds the depots' limits."""
    n, s, cost, excess, absent = len(p.quantity), w.trial, 0.0, 0.0, len(p.quantity)
    for j in range(len(p.fixed)):
        w.depot_load[j], w.depot_routes[j] = 0.0, 0
    for limit in range(len(p.limits)):
        w.excess[limit] = -p.limits[limit]
    for route in range(p.fleet):
        at, before, load, w.load[route] = s[FIRST, route], n + s[HOME, route], 0.0, 0.0
        if at >= 0:
            while at >= 0:
                cost, load, absent = cost + p.arcs[before, at], load + p.quantity[at], absent - 1
                before, at = at, s[AFTER, at]
            cost += p.arcs[before, n + s[HOME, route]] + p.route_cost
            w.depot_routes[s[HOME, route]] += 1
            _carry(p, w, route, load)
    for j in range(len(p.fixed)):
        cost += p.unit[j] * w.depot_load[j] + (p.fixed[j] if w.depot_routes[j] else 0.0)
        excess += max(w.depot_load[j] - p.capacity[j], 0.0)
    for limit in range(len(p.limits)):
        excess += max(w.excess[limit], 0.0)
    return cost + 3 * p.huge * absent, excess


@kernel
def _copy(source: Ints, target: Ints) -> None:
    for row in range(len(source)):
        for at in range(source.shape[1]):
            target[row, at] = source[row, at]
