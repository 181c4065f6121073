"""A node's Lagrangian bound, with a price on each demand and on each plant's capacity.

A depot then buys from its cheapest plant, and sells to the customers who pay most. In each stage,
the places of least value that can hold all the demand open, as many as the counts allow.

The value is a lower bound for any prices, if those on capacity are not negative.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import kernel, summed
from scnd_lib.location.cover import FREE, OPEN, SHUT, Cover, choose, cover_for, flips
from scnd_lib.location.split.choices import root_state
from scnd_lib.location.split.problem import Problem

_MOMENTUM, _FORGET = 0.7, 0.08  # the last direction's weight, and the latest solution's
_LEAST_FACTOR = 0.01
_OVERSHOOT = 0.5  # the steps aim this share of the node's gap above the cutoff
_SLACK = 0.4  # of the range of margins that a full depot takes: how far below it to look next time
_LANES = 32  # fewer terms than this are summed one by one
_ROUNDING = 1e-11


class Work(NamedTuple):
    """The node in hand, in the first four, and work space. The covers hold parts of the arrays."""

    state: Ints
    needed: Bools  # by site: one site of its place must open
    counts: Ints  # by stage: the least and the most sites
    prices: Floats  # products × (plants and then customers)
    trial: Floats
    slope: Floats
    direction: Floats
    weight: Floats  # of each price's step: one over the quantity that it prices
    gain: Floats  # products × sites
    value: Floats  # by site: its fixed cost less its gains
    size: Floats  # by site: its room, as its cover measures that
    leader: Ints  # by site: the site of least value at its place
    taken: Bools
    flip: Floats
    often: Floats  # by site: how often it was open of late
    plants: Cover
    depots: Cover
    items: Ints  # the customers that a depot would serve
    profit: Floats
    floor: Floats  # products × depots: a margin that a customer lately needed to be considered
    effort: Floats  # one number: the lanes visited so far


def work_for(p: Problem) -> Work:
    """Return the arrays, with the root as the node in hand."""
    totals, m, customers = p.demand.sum(axis=1), len(p.fixed), p.demand.shape[1]
    counts, taken, flip, covers = p.rules.counts.copy(), np.zeros(m, bool), np.zeros(m), []
    for stage, sites in enumerate(p.stages):
        each = [cover_for(room[sites], total) for room, total in zip(p.room, totals, strict=True)]
        shares = (p.room[:, sites] / totals[:, None]).sum(axis=0)  # stands for all the products
        cover = each[0] if len(each) == 1 else cover_for(shares, len(each))
        counts[stage, 0] = max(counts[stage, 0], *(one.counts[0] for one in each))
        cover = cover._replace(is_capped=bool(counts[stage, 1] < len(shares)))
        counts[stage, 1] = min(counts[stage, 1], len(shares))
        covers.append(cover._replace(counts=counts[stage], taken=taken[sites], flip=flip[sites]))
    prices, priced = _first_prices(p), np.hstack([p.room[:, : p.plants], p.demand])
    return Work(
        state=root_state(p),
        needed=p.rules.needed.copy(),
        counts=counts,
        prices=prices,
        trial=np.zeros(prices.shape),
        slope=np.zeros(prices.shape),
        direction=np.zeros(prices.shape),
        weight=np.divide(1, priced, out=np.zeros(priced.shape), where=priced > 0),
        gain=np.zeros(p.room.shape),
        value=np.zeros(m),
        size=np.concatenate([cover.size for cover in covers]),
        leader=np.arange(m),
        taken=taken,
        flip=flip,
        often=np.zeros(m),
        plants=covers[0],
        depots=covers[1],
        items=np.zeros(customers + 1, np.int64),
        profit=np.zeros(customers + 1),
        floor=np.zeros(p.inbound.shape[:2]),
        effort=np.zeros(1),
    )


def _first_prices(p: Problem) -> Floats:
    """Price each demand at its cheapest path, through sites that are full."""
    room, plants = p.room.sum(axis=0), p.plants
    rent = p.fixed / np.where(room > 0, room, np.inf)  # for a unit
    supply = (p.inbound + rent[:plants]).min(axis=2) + rent[plants:]
    paths = np.where(p.demand > 0, (p.outbound + supply[..., None]).min(axis=1), 0)
    return np.hstack([np.tile(rent[:plants], (len(p.demand), 1)), paths])


@kernel
def best_bound(
    p: Problem, w: Work, cutoff: float, beyond: float, steps: int, stop: Flag
) -> tuple[float, int]:
    """Raise the bound towards a cutoff. Return it and the steps taken, and keep its solution.

    The steps aim further by the share ``beyond``, so that they stay long as the gap closes.
    """
    bound = relax(p, w, w.prices)
    if bound < cutoff:
        goal = cutoff + _OVERSHOOT * (cutoff - bound) + beyond * cutoff
        taken = ascend(p, w, goal, cutoff, steps, stop)
        return relax(p, w, w.prices), taken
    return bound, 0


@kernel
def ascend(p: Problem, w: Work, goal: float, enough: float, steps: int, stop: Flag) -> int:
    """Take deflected Polyak steps, and count them. The node keeps the best prices."""
    best, factor, failures, patience = -np.inf, 1.0, 0, 2 + steps // 15
    (products, count), plants = w.prices.shape, p.inbound.shape[2]
    for product in range(products):
        for n in range(count):
            w.trial[product, n], w.direction[product, n] = w.prices[product, n], 0.0
    for step in range(1, steps + 1):
        bound, violation, norm = relax(p, w, w.trial), 0.0, 0.0
        for j in range(len(w.often)):
            w.often[j] += max(_FORGET, 1 / step) * (w.taken[j] - w.often[j])
        failures, best = 0 if bound > best else failures + 1, max(best, bound)
        for product in range(products):
            for n in range(count):
                if not failures:
                    w.prices[product, n] = w.trial[product, n]
                slope = w.slope[product, n]
                direction = _MOMENTUM * w.direction[product, n] + slope
                if n < plants and w.trial[product, n] <= 0:
                    slope, direction = max(slope, 0.0), max(direction, 0.0)
                w.direction[product, n] = direction
                violation += slope**2 * w.weight[product, n]
                norm += direction**2 * w.weight[product, n]
        if failures and failures % patience == 0:
            factor /= 2
        if stop[0] or violation == 0 or best >= enough or factor < _LEAST_FACTOR:
            return step
        length = factor * (goal - bound) / max(norm, violation)
        for product in range(products):
            for n in range(count):
                change = length * w.direction[product, n] * w.weight[product, n]
                w.trial[product, n] = max(w.trial[product, n] + change, 0.0)
    return steps


@kernel
def relax(p: Problem, w: Work, prices: Floats) -> float:
    """Return the bound at some prices."""
    (products, depots, plants), paid = p.inbound.shape, 0.0
    for product in range(products):
        for i in range(plants):
            w.gain[product, i] = prices[product, i] * p.room[product, i]
        for j in range(depots):
            is_shut = w.state[plants + j] == SHUT
            w.gain[product, plants + j] = 0.0 if is_shut else _sell(p, w, prices, product, j, False)
    for site in range(plants + depots):
        w.value[site] = p.fixed[site] - summed(w.gain[:, site])
    bound = _choose_places(p, w, w.plants, 0) + _choose_places(p, w, w.depots, plants)
    for product in range(products):
        for i in range(plants):
            w.slope[product, i] = -p.room[product, i] * w.taken[i]
        for k in range(p.demand.shape[1]):
            w.slope[product, plants + k] = p.demand[product, k]
            paid += p.demand[product, k] * prices[product, plants + k]
        for j in range(depots):
            if w.taken[plants + j]:
                _sell(p, w, prices, product, j, True)
    return bound + paid * (1 - _ROUNDING)


@kernel
def decide(w: Work, margin: float) -> None:
    """After ``relax``, shut each site, and need each place, whose other state adds ``margin``."""
    flips(w.plants, margin)
    flips(w.depots, margin)
    for site in range(len(w.state)):
        leader = w.leader[site]
        if w.state[site] == FREE:
            rise = w.value[site] - w.value[leader]
            if not w.taken[leader]:
                rise += w.flip[leader]
            elif not w.needed[site] and w.flip[leader] >= margin:
                w.needed[site] = True
            if rise >= margin:
                w.state[site] = SHUT


@kernel
def _choose_places(p: Problem, w: Work, c: Cover, first: int) -> float:
    """Return the least value of a stage, whose sites begin at ``first``.

    The site of least value stands for its place, with the room of the largest there. So the choice
    of a size is exact, and the demand that must fit is relaxed.
    """
    start, last = first, first + len(c.value)
    while start < last:
        end, leader, size = start, start, 0.0
        while end < last and p.rules.place[end] == p.rules.place[start]:
            if w.state[end] != SHUT:
                size = max(size, w.size[end])
                if w.state[leader] == SHUT or w.value[end] < w.value[leader]:
                    leader = end
            end += 1
        for site in range(start, end):
            w.leader[site], c.state[site - first] = leader, SHUT
            c.value[site - first], c.size[site - first] = w.value[leader], w.size[site]
        if w.state[leader] != SHUT:
            c.state[leader - first] = OPEN if w.needed[leader] else w.state[leader]
            c.size[leader - first] = size
        elif w.needed[leader]:
            return np.inf
        start = end
    return choose(c)


@kernel
def _sell(p: Problem, w: Work, prices: Floats, product: int, depot: int, record: bool) -> float:
    """Return a depot's greatest profit. To ``record`` it is to enter its flows in the slope."""
    plants, supply, source = p.inbound.shape[2], np.inf, 0
    for i in range(plants):
        if w.state[i] != SHUT and p.inbound[product, depot, i] + prices[product, i] < supply:
            supply, source = p.inbound[product, depot, i] + prices[product, i], i
    costs, paid, demand = p.outbound[product, depot], prices[product, plants:], p.demand[product]
    if p.roomy:
        w.effort[0] += 30 + plants + len(costs) / 4
        if record:
            w.slope[product, source] += _serve_all(w, product, paid, costs, demand, supply)
            return 0.0
        return _profit_of_all(w.profit, paid, costs, demand, supply)
    count, items, profit, room = 0, w.items, w.profit, p.room[product, plants + depot]
    least, total = max(w.floor[product, depot], supply), 0.0
    for _ in range(2):
        count, total = 0, 0.0
        for k in range(len(costs)):
            items[count] = k
            count += paid[k] - costs[k] > least
        for at in range(count):
            profit[at] = paid[items[at]] - costs[items[at]] - supply
            total += demand[items[at]]
        w.effort[0] += plants + len(costs) + 20 * count
        if total >= room or least == supply:
            break
        least = supply
    _select(items, profit, demand, count, room, total)
    total, high, low = 0.0, 0.0, np.inf
    for at in range(count):
        if room > 0:
            units = min(room, demand[items[at]])
            high, low = max(high, profit[at]), min(low, profit[at])
            room, total = room - units, total + units * profit[at]
            if record:
                w.slope[product, plants + items[at]] -= units
                w.slope[product, source] += units
    floor = supply + low - _SLACK * (high - low) - 1e-9 * supply
    w.floor[product, depot] = 0.0 if room > 0 else floor
    return total


@kernel
def _profit_of_all(
    sums: Floats, paid: Floats, costs: Floats, demand: Floats, supply: float
) -> float:
    """Return the profit of a depot that has room for everyone.

    The sum is taken by halves, which the processor can do for several customers at once.
    """
    count = len(costs)
    for k in range(count):
        margin = paid[k] - costs[k] - supply
        sums[k] = demand[k] * margin if margin > 0 else 0.0
    while count > _LANES:
        half = count // 2
        count -= half
        upper = sums[count:]
        for k in range(half):
            sums[k] += upper[k]
    return summed(sums[:count])


@kernel
def _serve_all(
    w: Work, product: int, paid: Floats, costs: Floats, demand: Floats, supply: float
) -> float:
    """Enter that depot's flows in the customers' slope, and return their sum."""
    slope, total = w.slope[product, w.slope.shape[1] - len(costs) :], 0.0
    for k in range(len(costs)):
        units = demand[k] if paid[k] - costs[k] > supply else 0.0
        slope[k] -= units
        total += units
    return total


@kernel
def _select(
    items: Ints, profit: Floats, demand: Floats, count: int, room: float, total: float
) -> None:
    """Bring the most profitable items that fill some room to the front, as quickselect does."""
    low, high = 0, count
    while total > room and high - low > 1:
        pivot, more, less, at = profit[(low + high) // 2], low, high, low
        better, equal = 0.0, 0.0
        while at < less:
            other = at
            if profit[at] > pivot:
                better, other, more = better + demand[items[at]], more, more + 1
            elif profit[at] < pivot:
                other = less = less - 1
            else:
                equal += demand[items[at]]
            items[at], items[other] = items[other], items[at]
            moved, profit[at], profit[other] = profit[at] >= pivot, profit[other], profit[at]
            at += moved
        if better > room:
            high = more
        elif better + equal >= room:
            return
        else:
            low, room, total = less, room - better - equal, total - better - equal
