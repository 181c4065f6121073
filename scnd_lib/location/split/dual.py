"""A node's Lagrangian bound, with a price on each demand and on each plant's capacity.

A depot then buys from its cheapest plant, and sells to the customers who pay most. In each stage,
the sites of least value that can hold all the demand open.

The value is a lower bound for any prices, if those on capacity are not negative.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import kernel, summed
from scnd_lib.location.cover import FREE, SHUT, Cover, choose, cover_for, flips
from scnd_lib.location.split.problem import Problem

_MOMENTUM, _FORGET = 0.7, 0.08  # the last direction's weight, and the latest solution's
_LEAST_FACTOR = 0.01
_OVERSHOOT = 0.5  # the steps aim this share of the node's gap above the cutoff
_SLACK = 0.4  # of the range of margins that a full depot takes: how far below it to look next time
_ROUNDING = 1e-11


class Work(NamedTuple):
    """The node in hand, in the first three, and work space. The covers hold parts of the arrays."""

    state: Ints
    counts: Ints  # by stage: the least and the most sites
    prices: Floats  # products × (plants and then customers)
    trial: Floats
    slope: Floats
    direction: Floats
    weight: Floats  # of each price's step: one over the quantity that it prices
    gain: Floats  # products × sites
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
    totals, m, plants = p.demand.sum(axis=1), len(p.fixed), p.plants
    state, counts = np.where(p.fixed > 0, FREE, 1), np.zeros((2, 2), np.int64)
    taken, flip, covers = np.zeros(m, bool), np.zeros(m), []
    for stage, own in enumerate((slice(plants), slice(plants, m))):
        each = [cover_for(room[own], total) for room, total in zip(p.room, totals, strict=True)]
        shares = (p.room[:, own] / totals[:, None]).sum(axis=0)  # stands for all the products
        cover = each[0] if len(each) == 1 else cover_for(shares, len(each))
        counts[stage] = np.max([one.counts for one in each], axis=0)
        views = {"state": state[own], "taken": taken[own], "flip": flip[own]}
        covers.append(cover._replace(counts=counts[stage], **views))
    room = p.room.sum(axis=0)
    rent = p.fixed / np.where(room > 0, room, np.inf)  # for a unit, in a full site
    supply = (p.inbound + rent[:plants]).min(axis=2) + rent[plants:]
    paths = np.where(p.demand > 0, (p.outbound + supply[..., None]).min(axis=1), 0)
    prices = np.hstack([np.tile(rent[:plants], (len(totals), 1)), paths])
    priced = np.hstack([p.room[:, :plants], p.demand])
    weight = np.divide(1, priced, out=np.zeros(priced.shape), where=priced > 0)
    steps = (np.zeros(prices.shape) for _ in range(3))
    sites = np.zeros(p.room.shape), taken, flip, np.zeros(m)
    lists = np.zeros(p.demand.shape[1] + 1, np.int64), np.zeros(p.demand.shape[1] + 1)
    return Work._make(
        [
            state,
            counts,
            prices,
            *steps,
            weight,
            *sites,
            *covers,
            *lists,
            np.zeros(p.inbound.shape[:2]),
            np.zeros(1),
        ]
    )


@kernel
def best_bound(p: Problem, w: Work, cutoff: float, steps: int, stop: Flag) -> tuple[float, int]:
    """Raise the bound towards a cutoff. Return it and the steps taken, and keep its solution."""
    bound = relax(p, w, w.prices)
    if bound < cutoff:
        goal = cutoff + _OVERSHOOT * (cutoff - bound) + 1e-5 * cutoff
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
                moved = (
                    w.trial[product, n] + length * w.direction[product, n] * w.weight[product, n]
                )
                w.trial[product, n] = max(moved, 0.0)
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
        value = p.fixed[site] - summed(w.gain[:, site])
        if site < plants:
            w.plants.value[site] = value
        else:
            w.depots.value[site - plants] = value
    bound = choose(w.plants) + choose(w.depots)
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
def decide(w: Work, margin: float) -> int:
    """After ``relax``, fix each site whose other state would add ``margin``. Count them."""
    flips(w.plants, margin)
    flips(w.depots, margin)
    count = 0
    for j in range(len(w.state)):
        if w.state[j] == FREE and w.flip[j] >= margin:
            w.state[j], count = w.taken[j], count + 1
    return count


@kernel
def _sell(p: Problem, w: Work, prices: Floats, product: int, depot: int, record: bool) -> float:
    """Return a depot's greatest profit. To ``record`` it is to enter its flows in the slope."""
    plants, supply, source = p.inbound.shape[2], np.inf, 0
    for i in range(plants):
        if w.state[i] != SHUT and p.inbound[product, depot, i] + prices[product, i] < supply:
            supply, source = p.inbound[product, depot, i] + prices[product, i], i
    costs, paid, demand = p.outbound[product, depot], prices[product], p.demand[product]
    count, items, profit, room = 0, w.items, w.profit, p.room[product, plants + depot]
    least, total = max(w.floor[product, depot], supply), 0.0
    for _ in range(2):
        count, total = 0, 0.0
        for k in range(len(costs)):
            items[count] = k
            count += paid[plants + k] - costs[k] > least
        for at in range(count):
            profit[at] = paid[plants + items[at]] - costs[items[at]] - supply
            total += demand[items[at]]
        w.effort[0] += plants + len(costs) + 20 * count
        if total >= room or least == supply:
            break
        least = supply
    _select(items, profit, demand, count, room, total)
    total, high, low = 0.0, 0.0, np.inf
    for at in range(count):
        if room > 0:
            units, high, low = (
                min(room, demand[items[at]]),
                max(high, profit[at]),
                min(low, profit[at]),
            )
            room, total = room - units, total + units * profit[at]
            if record:
                w.slope[product, plants + items[at]] -= units
                w.slope[product, source] += units
    w.floor[product, depot] = (
        0.0 if room > 0 else supply + low - _SLACK * (high - low) - 1e-9 * supply
    )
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
