"""The Lagrangian relaxation of the rule that each supplier has one hub, and subgradient steps.

At prices −λ, a supplier's *profit* at a facility is its price less its cost there. The facility
decides its links one at a time: shut, or open at some level of the lead time. Each decision rules
suppliers out or lowers their profits, and what is left is a knapsack in the links' capacities. Both
searches have a limit on their nodes; past it they return a bound, which is all that is needed.

The sum of the prices and of each hub's best value is a lower bound for any prices.
"""

import numpy as np

from scnd_lib.core.arrays import Flag, Floats
from scnd_lib.core.kernel import kernel, summed
from scnd_lib.papers.cheong.best.layout import Data, Relaxed, Scratch

_LINK_NODES, _KNAPSACK_NODES = 2000, 2000
_SHUT = -1.0  # the level of a link that is not used
_PATIENCE, _LEAST_FACTOR = 15, 0.02
_FORGET = 0.05  # the weight of the latest solution in the averages


@kernel
def ascend(
    data: Data, prices: Floats, goal: float, steps: int, s: Scratch, out: Relaxed, stop: Flag
) -> int:
    """Take Polyak steps towards a bound of ``goal``, and leave the best prices in ``prices``."""
    best, factor, failures, trial = -np.inf, 1.0, 0, s.trial
    for i in range(len(prices)):
        trial[i] = prices[i]
    for step in range(1, steps + 1):
        value, norm = relax(data, trial, 0.0, s, out, stop), 0.0
        weight = max(_FORGET, 1 / step)
        for e in range(len(out.chosen)):
            out.share[e] += weight * (out.chosen[e] - out.share[e])
        for f in range(len(out.opened)):
            out.opened[f] += weight * ((s.option[data.hub[f]] == f) - out.opened[f])
        failures = 0 if value > best else failures + 1
        best = max(best, value)
        for i in range(len(prices)):
            norm += out.short[i] ** 2
            prices[i] = prices[i] if failures else trial[i]
        if failures and failures % _PATIENCE == 0:
            factor /= 2
        if stop[0] or norm == 0 or best >= goal or factor < _LEAST_FACTOR:
            return step
        for i in range(len(prices)):
            trial[i] += factor * (goal - value) / norm * out.short[i]
    return steps


@kernel
def relax(data: Data, prices: Floats, reach: float, s: Scratch, out: Relaxed, stop: Flag) -> float:
    """Return the bound at some prices. A facility's value above ``reach`` is given as ``reach``."""
    for hub in range(len(out.of_hub)):
        out.of_hub[hub], s.option[hub] = 0.0, -1
    for f in range(len(data.fixed)):
        if stop[0]:
            return -np.inf
        n, hub = 0, data.hub[f]
        for e in range(data.start[f], data.start[f + 1]):
            out.chosen[e], profit = False, prices[data.supplier[e]] - data.cost[e]
            if profit > 0:
                s.entries[n], s.items[n], s.profit[0, n] = e, data.supplier[e], profit
                n += 1
        limit = data.fixed[f] if data.forced[f] else min(reach, data.fixed[f])
        out.values[f] = decide_links(data, f, n, limit, s, out) if n else limit
        if data.forced[f] or out.values[f] < out.of_hub[hub]:
            out.of_hub[hub], s.option[hub] = out.values[f], f
    for i in range(len(prices)):
        out.short[i] = 1.0
    for f in range(len(data.fixed)):
        for e in range(data.start[f], data.start[f + 1]):
            out.chosen[e] &= s.option[data.hub[f]] == f
            out.short[data.supplier[e]] -= out.chosen[e]
    return summed(prices) + summed(out.of_hub)


@kernel
def decide_links(data: Data, f: int, n: int, best: float, s: Scratch, out: Relaxed) -> float:
    """Search depth first. A node's bound is what it has paid, less the profits that are left."""
    links, lower, nodes = len(s.left), best, 0
    depth, s.paid[0], s.level[0] = 0, data.fixed[f], np.inf
    while depth >= 0:
        if s.level[depth] == _SHUT:
            depth -= 1
            continue
        level = s.level[depth] = _next_level(data, n, depth, s)
        paid = s.paid[depth] + (0.0 if level == _SHUT else data.link_cost[f, depth])
        bound = paid - _lower_profits(data, f, n, depth, s)
        nodes += 1
        if bound >= best:
            continue
        if depth + 1 == links:
            found, most = _pack(data, f, n, paid - best, s)
            lower = min(lower, paid - most)
            if found > 0 and paid - found < best:
                best = paid - found
                for item in range(n):
                    out.chosen[s.entries[item]] = s.packed[item]
        elif nodes > _LINK_NODES:
            lower = min(lower, bound)
        else:
            depth += 1
            s.paid[depth], s.level[depth] = paid, np.inf
    return min(lower, best)


@kernel
def _next_level(data: Data, n: int, link: int, s: Scratch) -> float:
    """Return the next transit time below the link's level. Own lead times have a single level."""
    level = _SHUT
    if data.shared or s.level[link] == np.inf:
        for item in range(n):
            i = s.items[item]
            if s.profit[link, item] > 0 and data.supplies[i, link]:
                if not data.shared:
                    return 0.0
                if level < data.transit[s.entries[item]] < s.level[link]:
                    level = data.transit[s.entries[item]]
    return level


@kernel
def _lower_profits(data: Data, f: int, n: int, link: int, s: Scratch) -> float:
    """Carry the profits past one link's decision, and return their sum."""
    level, onward, total = s.level[link], data.onward[f, link], 0.0
    for item in range(n):
        i, profit = s.items[item], s.profit[link, item]
        if level == _SHUT:
            profit = 0.0 if data.daily[i, link] > 0 else profit
        elif data.shared and profit > 0 and data.supplies[i, link]:
            longer = np.sqrt(level + onward) - np.sqrt(data.transit[s.entries[item]] + onward)
            profit = 0.0 if longer < 0 else max(profit - data.safety[i, link] * longer, 0.0)
        s.profit[link + 1, item] = profit
        total += profit
    return total


@kernel
def _pack(data: Data, f: int, n: int, needed: float, s: Scratch) -> tuple[float, float]:
    """Return the best profit found above ``needed``, or 0; and a bound on the best of all."""
    profit, m, total = s.profit[len(s.left)], 0, 0.0
    for item in range(n):
        s.packed[item] = profit[item] > 0
        if s.packed[item]:
            s.order[m] = item
            m, total = m + 1, total + profit[item]
    if not _weigh(data, f, m, s):
        return total, total
    _sort(m, profit, s)
    best, most, value, place, nodes = max(needed, 0.0), 0.0, 0.0, 0, 0
    found = 0.0
    while True:
        nodes += 1
        bound = value + _dantzig(place, m, profit, s)
        if bound > best and nodes > _KNAPSACK_NODES:
            most = max(most, bound)
        elif bound > best and place < m:
            while place < m and _fits(data, s.items[s.order[place]], s):
                value += _move(data, place, True, profit, s)
                place += 1
            if place < m:
                s.taken[place] = False
                place += 1
            continue
        elif bound > best:
            best = found = value
            for at in range(m):
                s.packed[s.order[at]] = s.taken[at]
        while place > 0 and not s.taken[place - 1]:
            place -= 1
        if place == 0:
            return found, max(most, best)
        value -= _move(data, place - 1, False, profit, s)


@kernel
def _weigh(data: Data, f: int, m: int, s: Scratch) -> bool:
    """Merge the capacities that bind into one, each by how far it is exceeded. Tell if any does."""
    binds = False
    for link in range(len(s.left)):
        load, room = 0.0, data.room[f, link]
        for at in range(m if room < np.inf else 0):
            load += data.daily[s.items[s.order[at]], link]
        s.left[link], s.scale[link] = room, (load - room) / load**2 if load > room else 0.0
        binds |= load > room
    for at in range(m if binds else 0):
        item = s.order[at]
        s.weight[item] = 0.0
        for link in range(len(s.left)):
            s.weight[item] += s.scale[link] * data.daily[s.items[item], link]
    return binds


@kernel
def _sort(m: int, profit: Floats, s: Scratch) -> None:
    """Shell's sort by falling profit for a unit of weight.

    A weight may be 0, so it compares cross products, and has no key to give to ``core.sorting``.
    """
    step = m
    while step > 1:
        step = step // 3 + 1 if step > 2 else 1
        for start in range(step, m):
            item, at = s.order[start], start
            while at >= step:
                other = s.order[at - step]
                if profit[other] * s.weight[item] >= profit[item] * s.weight[other]:
                    break
                s.order[at], at = other, at - step
            s.order[at] = item


@kernel
def _dantzig(place: int, m: int, profit: Floats, s: Scratch) -> float:
    """The most that the items from ``place`` on could add, if the last may be split."""
    room, gain = 0.0, 0.0
    for link in range(len(s.left)):
        if s.scale[link] > 0:
            room += s.scale[link] * max(s.left[link], 0.0)
    for at in range(place, m):
        item = s.order[at]
        if s.weight[item] > room:
            return gain + profit[item] * room / s.weight[item]
        room, gain = room - s.weight[item], gain + profit[item]
    return gain


@kernel
def _fits(data: Data, i: int, s: Scratch) -> bool:
    for link in range(len(s.left)):  # noqa: SIM110 (numba has no generators)
        if data.daily[i, link] > max(s.left[link], 0.0):
            return False
    return True


@kernel
def _move(data: Data, place: int, into: bool, profit: Floats, s: Scratch) -> float:
    """Put an item into the knapsack, or take it out. Return its profit."""
    s.taken[place], item = into, s.order[place]
    for link in range(len(s.left)):
        s.left[link] += (-1 if into else 1) * data.daily[s.items[item], link]
    return profit[item]
