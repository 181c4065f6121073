"""Close a branch by trying every partition of the stops into routes of low reduced cost.

A partition costs the LP's value, plus its routes' reduced costs, plus each row's slack at its
dual. So few are worth trying. This settles what the LP cannot: it mixes plans that overload a
depot with plans that spare it.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.kernel import bit_count, kernel
from scnd_lib.papers.lee.best import columns
from scnd_lib.papers.lee.best.columns import Prices
from scnd_lib.papers.lee.best.master import Master
from scnd_lib.papers.lee.network import SLACK, Echelon

_STATES = 4  # that are remembered, for each route


class Routes(NamedTuple):
    """The routes, by rising reduced cost."""

    masks: Ints
    homes: Ints
    kinds: Ints
    loads: Floats
    costs: Floats
    reduced: Floats


class Limits(NamedTuple):
    """The LP's rows, over the depots in use: those whose loads have the highest price first."""

    per_load: Floats  # rows × depots
    per_route: Floats
    per_kind: Floats  # rows × kinds
    counts_a_kind: Bools  # by row
    penalties: Floats  # the duals, negated
    load_price: Floats  # by depot
    vehicle: float


class Stack(NamedTuple):
    """For each level of the search: what the routes chosen above it leave, and where it stands."""

    lists: np.ndarray  # the routes that still fit, level after level
    start: Ints
    at: Ints
    pivot: Ints  # the bit of the stop whose route this level chooses
    left: Ints  # the stops
    best: Ints
    load: Floats  # of those stops
    cost: Floats
    reduced: Floats
    idle: Floats  # the least that all slack will cost
    slack: Floats  # levels × rows
    cut_slack: Floats  # levels × cuts
    room: Floats  # by depot: the most that it may still handle
    spare: Bools  # by kind: whether another route may have it
    choices: Ints  # by stop: its routes in the newest list
    seen: Floats  # states × (stops left, in two halves; cost; slack of each row)


def cheapest(
    master: Master, echelon: Echelon, most: float, step: float, steps: int
) -> tuple[list[tuple[int, int, int]], bool]:
    """Return the cheapest partition found, as masks, depots and kinds; and whether all were tried.

    The first may cost ``most``, and each next one must be cheaper by ``step``.
    """
    blocks = master.blocks
    per_load = np.array([row.per_load for row in master.rows])
    per_route = np.array([row.per_route for row in master.rows])
    price = master.penalties @ per_load
    depots = np.array(sorted({each.depot for each in blocks}, key=lambda depot: -price[depot]))
    limits = Limits(
        per_load=np.ascontiguousarray(per_load[:, depots]),
        per_route=np.ascontiguousarray(per_route[:, depots]),
        per_kind=master.per_kind,
        counts_a_kind=np.count_nonzero(master.per_kind, axis=1) > 0,
        penalties=master.penalties,
        load_price=price[depots],
        vehicle=(min(echelon.vehicle, echelon.total) or 1) * SLACK**2,
    )
    reduced = np.concatenate([master.reduced(each) for each in blocks]).clip(0)
    order = np.argsort(reduced, kind="stable")
    routes = Routes(
        masks=np.concatenate([each.masks for each in blocks])[order],
        homes=(columns.homes(blocks)[order, None] == depots).argmax(axis=1),
        kinds=columns.kinds(blocks)[order],
        loads=np.concatenate([each.loads for each in blocks])[order],
        costs=np.concatenate([each.costs for each in blocks])[order],
        reduced=reduced[order],
    )
    stack = _stack(master, len(order), len(depots))
    stack.left[1], stack.load[1] = (1 << master.stops) - 1, echelon.total
    complete = _search(routes, limits, master.duals, stack, master.value, most, step, steps)
    found = [
        (int(routes.masks[n]), int(depots[routes.homes[n]]), int(routes.kinds[n]))
        for n in stack.best[stack.best >= 0]
    ]
    return found, complete


def _stack(master: Master, routes: int, depots: int) -> Stack:
    """Return a stack whose level 0 lists all the routes."""
    levels, sides = master.stops + 2, np.array([row.side for row in master.rows], float)
    stack = Stack(
        lists=np.empty(routes * levels, np.int32),
        start=np.zeros(levels, np.int64),
        at=np.zeros(levels, np.int64),
        pivot=np.zeros(levels, np.int64),
        left=np.zeros(levels, np.int64),
        best=np.full(levels, -1, np.int64),
        load=np.zeros(levels),
        cost=np.zeros(levels),
        reduced=np.zeros(levels),
        idle=np.zeros(levels),
        slack=np.tile(sides, (levels, 1)),
        cut_slack=np.tile(master.duals.sides, (levels, 1)),
        room=np.zeros(depots),
        spare=np.ones(master.per_kind.shape[1], bool),
        choices=np.zeros(master.stops, np.int64),
        seen=np.zeros((_STATES * routes + 1, 3 + len(sides))),
    )
    stack.lists[:routes], stack.start[1] = np.arange(routes), routes
    return stack


@kernel
def _search(
    r: Routes,
    rows: Limits,
    cuts: Prices,
    s: Stack,
    value: float,
    most: float,
    step: float,
    steps: int,
) -> bool:
    """Level 0 only holds all the routes. Give up after looking at about ``steps`` of them."""
    _find_room(rows, s, 1)
    steps -= _list(r, s, 1, most - value)
    level = 1
    while level and steps > 0:
        at, end = s.at[level], s.start[level + 1]
        while at < end and not r.masks[s.lists[at]] & s.pivot[level]:
            at += 1
        margin = most - value - s.reduced[level]
        if at == end or r.reduced[s.lists[at]] > margin - s.idle[level]:
            level -= 1
            continue
        s.at[level], route = at + 1, s.lists[at]
        _choose(r, rows, s, level, route)
        if s.left[level + 1]:
            steps -= len(cuts.masks) + rows.per_load.size
            _find_room(rows, s, level + 1)
            s.idle[level + 1] = _idle_rows(rows, s, level + 1) + _idle_cuts(
                cuts, s, level, r.masks[route]
            )
            margin -= r.reduced[route] + s.idle[level + 1]
            if margin >= 0 and not _seen(s, level + 1):
                level += 1
                steps -= _list(r, s, level, margin)
        elif s.cost[level + 1] <= most:
            most = s.cost[level + 1] - step
            for above in range(1, len(s.best)):
                s.best[above] = s.lists[s.at[above] - 1] if above <= level else -1
    return not level


@kernel
def _choose(r: Routes, rows: Limits, s: Stack, level: int, route: int) -> None:
    home, load = r.homes[route], r.loads[route]
    s.left[level + 1], s.load[level + 1] = s.left[level] & ~r.masks[route], s.load[level] - load
    s.cost[level + 1] = s.cost[level] + r.costs[route]
    s.reduced[level + 1] = s.reduced[level] + r.reduced[route]
    for row in range(len(rows.penalties)):
        used = rows.per_load[row, home] * load + rows.per_route[row, home]
        used += rows.per_kind[row, r.kinds[route]]
        s.slack[level + 1, row] = s.slack[level, row] - used


@kernel
def _find_room(rows: Limits, s: Stack, level: int) -> None:
    for depot in range(len(s.room)):
        room = np.inf
        for row in range(len(rows.penalties)):
            if rows.per_load[row, depot] > 0:
                room = min(room, s.slack[level, row] / rows.per_load[row, depot])
            elif rows.per_route[row, depot] > 0:
                room = min(
                    room, s.slack[level, row] * rows.vehicle if s.slack[level, row] else -1.0
                )
        s.room[depot] = room
    for kind in range(len(s.spare)):
        s.spare[kind] = True
        for row in range(len(rows.penalties)):
            if rows.per_kind[row, kind] > 0 and s.slack[level, row] < 1:
                s.spare[kind] = False


@kernel
def _idle_rows(rows: Limits, s: Stack, level: int) -> float:
    """Return the least that the rows' slack will cost, once the rest of the load is served."""
    of_loads, of_routes, rest = 0.0, 0.0, s.load[level]
    for depot in range(len(s.room)):
        taken = min(rest, max(s.room[depot], 0.0))
        of_loads, rest = of_loads - rows.load_price[depot] * taken, rest - taken
    if rest > 1e-9 * rows.vehicle:
        return np.inf
    for row in range(len(rows.penalties)):
        if rows.penalties[row] > 0 and not rows.counts_a_kind[row]:
            inside, sign = s.load[level], 0.0
            for depot in range(len(s.room)):
                sign += rows.per_route[row, depot]
                if rows.per_route[row, depot] == 0:
                    inside -= max(s.room[depot], 0.0)
            if sign == 0:
                of_loads += rows.penalties[row] * s.slack[level, row]
            elif sign < 0:  # at least so many routes at some depots
                more = np.ceil(max(inside, 0.0) / rows.vehicle - 1e-9)
                of_routes += rows.penalties[row] * max(s.slack[level, row] + more, 0.0)
    return max(of_loads, 0.0) + of_routes


@kernel
def _idle_cuts(cuts: Prices, s: Stack, level: int, mask: int) -> float:
    """Enter a route in the cuts. Return the cost of the slack that no others can take up."""
    idle = 0.0
    for cut in range(len(cuts.masks)):
        taken = bit_count(cuts.masks[cut] & mask)
        free = bit_count(cuts.masks[cut] & s.left[level + 1])
        taken = taken // 2 if cuts.halved[cut] else max(taken - 1, 0)
        free = free // 2 if cuts.halved[cut] else max(free - 1, 0)
        s.cut_slack[level + 1, cut] = s.cut_slack[level, cut] - taken
        idle += cuts.penalties[cut] * max(s.cut_slack[level + 1, cut] - free, 0.0)
    return idle


@kernel
def _seen(s: Stack, level: int) -> bool:
    """Tell whether the same stops and slack were left before, at no more cost."""
    left, slack, key = s.left[level], s.slack[level], s.left[level]
    for each in slack:
        key = key * 1_000_003 + int(each * 1000.3)
    state = s.seen[(key * 6364136223846793005 >> 32) % len(s.seen)]
    same = state[0] == left >> 31 and state[1] == left % 2**31
    for row in range(len(slack)):
        same &= abs(state[3 + row] - slack[row]) < 1e-13
    if same and state[2] <= s.cost[level]:
        return True
    state[0], state[1], state[2] = left >> 31, left % 2**31, s.cost[level]
    for row in range(len(slack)):
        state[3 + row] = slack[row]
    return False


@kernel
def _list(r: Routes, s: Stack, level: int, margin: float) -> int:
    """List the routes that still fit, and pick the stop with the fewest. Return the work done."""
    left, end, covered, looked = s.left[level], s.start[level], 0, 0
    for at in range(s.start[level - 1], s.start[level]):
        route = s.lists[at]
        if r.reduced[route] > margin:
            break
        looked += 1
        if r.masks[route] & ~left:
            continue
        if r.loads[route] <= s.room[r.homes[route]] and s.spare[r.kinds[route]]:
            s.lists[end], end, covered = route, end + 1, covered | r.masks[route]
    s.start[level + 1], s.at[level] = end, end
    if covered == left:
        s.at[level] = s.start[level]
        _pick(r, s, level)
    return looked


@kernel
def _pick(r: Routes, s: Stack, level: int) -> None:
    for stop in range(len(s.choices)):
        s.choices[stop] = 0
    for at in range(s.start[level], s.start[level + 1]):
        mask = r.masks[s.lists[at]]
        while mask:
            s.choices[bit_count(~mask & mask - 1)] += 1
            mask &= mask - 1
    fewest = len(r.masks) + 1
    for stop in range(len(s.choices)):
        if s.left[level] >> stop & 1 and s.choices[stop] < fewest:
            fewest, s.pivot[level] = s.choices[stop], 1 << stop
