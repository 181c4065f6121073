"""A node's Lagrangian bound, and the assignments that it rules out.

With a price on each customer in place of its one assignment, each site packs a knapsack, and the
best sites that can hold all the demand open. A table of each knapsack from both ends then tells
what it would cost to force any customer in or out.

The value is a lower bound for any prices, and the ruling out is reduced-cost fixing.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import kernel, summed
from scnd_lib.location.cover import FREE, OPEN, SHUT, Cover, choose, cover_for, flips
from scnd_lib.location.problem import Problem

_MOMENTUM, _FORGET = 0.7, 0.08  # the last direction's weight, and the latest solution's
_LEAST_FACTOR = 0.02


class Node(NamedTuple):
    """The plans within some assignments, that open some sites, and from so many to so many."""

    allowed: Bools  # sites × customers
    forced: Bools
    counts: Ints
    prices: Floats

    def copy(self) -> "Node":
        """Return a node that shares no array with this one."""
        return Node._make(map(np.copy, self))


class Work(NamedTuple):
    """A node's *entries*, the assignments of customers that still have a choice; and work space."""

    start: Ints  # where each site's entries begin
    customer: Ints  # by entry
    share: Floats  # by entry: how often it was chosen of late
    chosen: Bools
    loss: Floats  # by entry: what it adds to the bound, less what its absence adds
    left: Ints  # by site: its room
    value: Floats
    opened: Bools
    often: Floats  # by site: how often it was open of late
    home: Ints  # by customer: its only site, or −1
    short: Floats  # by customer: the subgradient
    direction: Floats
    trial: Floats
    absence: Floats  # by customer: what it adds to the bound to take it from every site
    items: Ints  # the entries with a profit, at one site
    weight: Ints
    profit: Floats
    tables: Floats  # from the front and from the back: items × room
    reach: Ints  # the greatest room that each row of those holds
    effort: Floats  # one number: the entries and cells visited so far
    cover: Cover


def work_for(p: Problem) -> Work:
    """Return the arrays for a problem."""
    (m, n), entries = p.cost.shape, p.cost.size
    sizes = [m + 1, *[entries] * 4, *[m] * 4, *[n] * 8, (2, n + 1, p.room.max() + 1), (2, n + 1), 1]
    kinds: dict[object, type] = {Ints: np.int64, Floats: np.float64, Bools: np.bool_}
    types = (kinds[each] for each in list(Work.__annotations__.values())[:-1])
    arrays: list[object] = [np.zeros(size, kind) for size, kind in zip(sizes, types, strict=True)]
    return Work._make([*arrays, cover_for(p.room.astype(float), p.demand.sum())])


@kernel
def lay_out(p: Problem, node: Node, w: Work) -> float:
    """Settle the customers with one choice, and list the entries. Return what is paid for."""
    m, n = p.cost.shape
    paid, settled = 0.0, True
    for j in range(m):
        w.left[j] = p.room[j]
    for i in range(n):
        w.home[i] = -1
    while settled:
        settled = False
        for i in range(n):
            choices, site = 0, -1
            for j in range(m if w.home[i] < 0 else 0):
                node.allowed[j, i] &= p.demand[i] <= w.left[j]
                choices, site = choices + node.allowed[j, i], j if node.allowed[j, i] else site
            if w.home[i] < 0 and choices == 0:
                return np.inf
            if choices == 1:
                w.home[i], node.forced[site], settled = site, True, True
                w.left[site] -= p.demand[i]
                paid += p.cost[site, i]
    for j in range(m):
        paid += p.fixed[j] * node.forced[j]
        w.start[j + 1] = w.start[j]
        for i in range(n):
            if node.allowed[j, i] and w.home[i] < 0:
                w.customer[w.start[j + 1]] = i
                w.start[j + 1] += 1
    return paid


@kernel
def ascend(
    p: Problem, node: Node, w: Work, goal: float, enough: float, steps: int, stop: Flag
) -> tuple[float, int]:
    """Take deflected Polyak steps. Return the best bound, whose prices the node keeps."""
    best, factor, failures, patience = -np.inf, 1.0, 0, 2 + steps // 15
    for i in range(len(w.trial)):
        w.trial[i], w.direction[i] = node.prices[i], 0.0
    for step in range(1, steps + 1):
        bound, weight = relax(p, node, w, w.trial), max(_FORGET, 1 / step)
        for e in range(w.start[-1]):
            w.share[e] += weight * (w.chosen[e] - w.share[e])
        for j in range(len(w.often)):
            w.often[j] += weight * (w.opened[j] - w.often[j])
        failures = 0 if bound > best else failures + 1
        best, violation, norm = max(best, bound), 0.0, 0.0
        for i in range(len(w.trial)):
            node.prices[i] = node.prices[i] if failures else w.trial[i]
            w.direction[i] = _MOMENTUM * w.direction[i] + w.short[i]
            violation, norm = violation + w.short[i] ** 2, norm + w.direction[i] ** 2
        if failures and failures % patience == 0:
            factor /= 2
        if stop[0] or violation == 0 or best >= enough or factor < _LEAST_FACTOR:
            return best, step
        for i in range(len(w.trial)):
            w.trial[i] += factor * (goal - bound) / max(norm, violation) * w.direction[i]
    return best, steps


@kernel
def relax(p: Problem, node: Node, w: Work, prices: Floats) -> float:
    """Return the bound at some prices, apart from what is paid for."""
    for j in range(len(p.fixed)):
        gain = _pack(w, _list_items(p, w, j, prices), j)
        w.value[j] = (0.0 if node.forced[j] else p.fixed[j]) - gain
    w.effort[0] += w.start[-1] + 20 * (len(p.fixed) + len(prices))
    bound = _open_sites(node, w)
    if bound == np.inf:
        return np.inf
    for i in range(len(prices)):
        w.short[i] = w.home[i] < 0
        bound += w.short[i] * prices[i]
    for j in range(len(p.fixed)):
        for e in range(w.start[j], w.start[j + 1]):
            w.chosen[e] &= w.opened[j]
            w.short[w.customer[e]] -= w.chosen[e]
    return bound


@kernel
def rule_out(p: Problem, node: Node, w: Work, margin: float) -> int:
    """After ``relax``, drop each entry that would add ``margin`` to the bound. Count them."""
    for i in range(len(w.absence)):
        w.absence[i] = 0.0
    for j in range(len(p.fixed)):
        _losses(p, node, w, j)
    dropped, c = 0, w.cover
    flips(c, margin)
    # The losses add up only where each site is judged alone: in the bound before the cover.
    alone = margin + c.terms[2]
    for j in range(len(p.fixed)):
        node.forced[j] |= c.state[j] == FREE and w.opened[j] and c.flip[j] >= margin
        shut = c.state[j] == FREE and not w.opened[j] and c.flip[j] >= margin
        for e in range(w.start[j], w.start[j + 1]):
            if shut or w.loss[e] + w.absence[w.customer[e]] >= alone:
                node.allowed[j, w.customer[e]], dropped = False, dropped + 1
    return dropped


@kernel
def _losses(p: Problem, node: Node, w: Work, j: int) -> None:
    count, room = _list_items(p, w, j, node.prices), w.left[j]
    _fill(w, 0, count, room, max(p.demand))
    _fill(w, 1, count, room, 0)
    gain = _best(w, 0, count, room)
    # A site that may stay shut never adds more than it saves by being open.
    opening = 0.0 if node.forced[j] else max(w.value[j] - w.cover.terms[1], 0.0)
    most = np.inf if node.forced[j] else max(w.cover.terms[1] - w.value[j], 0.0)
    for e in range(w.start[j], w.start[j + 1]):
        i = w.customer[e]
        rest = _best(w, 0, count, max(room - p.demand[i], 0))
        w.loss[e] = opening + gain - (node.prices[i] - p.cost[j, i] + rest)
    later = summed(w.weight[:count])
    for k in range(count):
        without, within, back = 0.0, 0.0, count - 1 - k
        for c in range(min(max(room - later, 0), w.reach[0, k]), w.reach[0, k] + 1):
            without = max(without, w.tables[0, k, c] + _best(w, 1, back, room - c))
            if c + w.weight[k] <= room:
                within = max(within, w.tables[0, k, c] + _best(w, 1, back, room - c - w.weight[k]))
        absence, later = min(gain - without, most), later - w.weight[k]
        w.loss[w.items[k]] = opening + gain - within - w.profit[k] - absence
        w.absence[w.customer[w.items[k]]] += absence


@kernel
def _open_sites(node: Node, w: Work) -> float:
    """Choose the sites, and return their value."""
    c = w.cover
    c.counts[0], c.counts[1] = node.counts[0], node.counts[1]
    for j in range(len(w.value)):
        unforced = FREE if w.start[j + 1] > w.start[j] else SHUT
        c.state[j], c.value[j] = OPEN if node.forced[j] else unforced, w.value[j]
    value = choose(c)
    for j in range(len(w.value)):
        w.opened[j] = c.taken[j]
    return value


@kernel
def _list_items(p: Problem, w: Work, j: int, prices: Floats) -> int:
    count = 0
    for e in range(w.start[j], w.start[j + 1]):
        i = w.customer[e]
        w.chosen[e] = prices[i] > p.cost[j, i]
        w.items[count], w.weight[count], w.profit[count] = e, p.demand[i], prices[i] - p.cost[j, i]
        count += w.chosen[e]
    return count


@kernel
def _pack(w: Work, count: int, j: int) -> float:
    """Return the knapsack's profit, and leave only its items chosen."""
    room = w.left[j]
    if summed(w.weight[:count]) <= room:
        return summed(w.profit[:count])
    _fill(w, 0, count, room, 0)
    for k in range(count - 1, -1, -1):
        w.chosen[w.items[k]] = _best(w, 0, k + 1, room) > _best(w, 0, k, room)
        room -= w.weight[k] * w.chosen[w.items[k]]
    return _best(w, 0, count, w.left[j])


@kernel
def _fill(w: Work, side: int, count: int, room: int, spare: int) -> None:
    """Row k has the best profit of k items, for each room that the rest and ``spare`` may leave."""
    later, table, reach = summed(w.weight[:count]), w.tables[side], w.reach[side]
    table[0, 0], reach[0] = 0.0, 0
    for k in range(count):
        item = count - 1 - k if side else k
        weight, profit = w.weight[item], w.profit[item]
        later, high = later - weight, min(reach[k] + weight, room)
        low, reach[k + 1] = min(max(room - spare - later, 0), high), high
        for c in range(reach[k] + 1, high + 1):
            table[k, c] = table[k, reach[k]]
        for c in range(low, weight):
            table[k + 1, c] = table[k, c]
        low = max(low, weight)
        w.effort[0] += 30 + max(high - low, 0) / 2
        new, old, less = table[k + 1, low : high + 1], table[k, low:], table[k, low - weight :]
        for c in range(len(new)):
            new[c] = max(old[c], less[c] + profit)


@kernel
def _best(w: Work, side: int, row: int, room: int) -> float:
    return w.tables[side, row, min(room, w.reach[side, row])]
