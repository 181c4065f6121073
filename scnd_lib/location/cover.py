"""Choose the sites of least value that can hold all the demand, and are as many as a node allows.

The limits on their number alone are met by sorting, and the demand alone by a knapsack problem.
If neither solution meets the other's constraint, the limits get a price, which gives a bound.
Where the problem's own greatest number binds, the demand is then left out. That bound is lower at
the same prices, but it is concave in them, so the subgradient steps raise it much further.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.kernel import kernel, summed
from scnd_lib.core.sorting import sort_by

SHUT, OPEN, FREE = 0, 1, -1
_STEPS = 200  # in one knapsack; after that, its linear relaxation must do
_ROUNDING = 1e-11


class Cover(NamedTuple):
    """The caller fills the first four, and reads the next three."""

    size: Floats
    value: Floats
    state: Ints
    counts: Ints  # the least and the most sites
    taken: Bools
    flip: Floats  # what the value gains if a free site is given the other state
    terms: Floats  # the need, the price of a site, and what the knapsack adds
    first: Bools  # the sites taken before the knapsack
    orders: Ints  # the sites by value, and by value for a unit of size
    items: Ints  # the knapsack's sites, those in hand, and the best
    sums: Floats  # the size and the value of the items before each; and the second order's keys
    is_capped: bool = False  # whether the problem itself limits the number of sites from above


def cover_for(size: Floats, need: float) -> Cover:
    """Return the arrays for some sites, with all of them free."""
    m, size = len(size), np.minimum(size, need)
    if size.any() and not (size % 1).any() and need < 2**53:  # equal sizes then leave no fraction
        unit = np.gcd.reduce(size.astype(np.int64))
        size, need = size / unit, np.ceil(need / unit * (1 - _ROUNDING))
    need *= 1 - _ROUNDING
    least = np.searchsorted(np.sort(size)[::-1].cumsum(), need) + (need > 0)
    state, counts, orders = np.full(m, FREE), np.array([least, m]), np.tile(np.arange(m), (2, 1))
    results = np.zeros(m, bool), np.zeros(m), np.array([need, 0.0, 0.0]), np.zeros(m, bool)
    work = np.zeros((3, m), np.int64), np.zeros((3, m + 1))
    return Cover(size, np.zeros(m), state, counts, *results, orders, *work)


@kernel
def choose(c: Cover) -> float:
    """Return a bound on the value of the open sites; infinite if none will do."""
    sort_by(c.orders[0], c.value)
    total, enough = _by_count(c, c.counts[0], c.counts[1])
    if total == np.inf:
        return total
    if not enough and c.terms[1] != 0:
        alone = _by_count(c, 0, len(c.value))[0] + _complete(c)
        if alone == np.inf or c.counts[0] <= summed(c.taken) <= c.counts[1]:
            return alone
        _by_count(c, c.counts[0], c.counts[1])
    added = _complete(c)
    if c.is_capped and c.terms[1] < 0 and added < np.inf:
        for j in range(len(c.value)):
            c.taken[j] = c.first[j]
        added = c.terms[2] = 0.0
    return total + added


@kernel
def _by_count(c: Cover, low: int, high: int) -> tuple[float, bool]:
    """Take the best sites within some counts. Return their value, and whether they suffice."""
    free, forced, wanted, ranked = 0, 0, 0, c.items[0]
    for j in c.orders[0]:
        c.taken[j], forced = c.state[j] == OPEN, forced + (c.state[j] == OPEN)
        if c.state[j] == FREE:
            ranked[free], free, wanted = j, free + 1, wanted + (c.value[j] < 0)
    least, most = max(low - forced, 0), min(high - forced, free)
    if least > most:
        return np.inf, False
    count, price = min(max(wanted, least), most), 0.0
    if free and (count != wanted or least == most):  # a price at which no other count is better
        price = (c.value[ranked[max(count - 1, 0)]] + c.value[ranked[min(count, free - 1)]]) / 2
        price = max(price, 0.0) if count < high - forced else price
        price = min(price, 0.0) if count > low - forced else price
    for at in range(count):
        c.taken[ranked[at]] = True
    total, size, c.terms[1] = 0.0, 0.0, price
    for j in range(len(c.value)):
        if c.taken[j]:
            total, size = total + c.value[j], size + c.size[j]
    return total, size >= c.terms[0]


@kernel
def _complete(c: Cover) -> float:
    """Take further sites until they suffice, and return what they cost above a site's price."""
    for j in range(len(c.value)):
        c.sums[2, j] = max(c.value[j] - c.terms[1], 0.0) / c.size[j] if c.size[j] else np.inf
        c.first[j] = c.taken[j]
    sort_by(c.orders[1], c.sums[2])
    c.terms[2], count = _knapsack(c, -1, 0.0, np.inf)
    for at in range(count):
        c.taken[c.items[2, at]] = True
    return c.terms[2]


@kernel
def flips(c: Cover, enough: float) -> None:
    """After ``choose``, set ``flip`` of each free site: exactly, or to at least ``enough``."""
    for j in range(len(c.value)):
        if c.state[j] == FREE:
            direct = abs(c.value[j] - c.terms[1]) if c.first[j] or not c.taken[j] else 0.0
            more = c.size[j] if c.first[j] else 0.0 if c.taken[j] else -c.size[j]
            limit = (enough + c.terms[2] - direct) * (1 + 1e-9)
            c.flip[j] = (
                direct + (_knapsack(c, j, more, limit)[0] if limit > 0 else 0.0) - c.terms[2]
            )


@kernel
def _knapsack(c: Cover, without: int, more: float, best: float) -> tuple[float, int]:
    """Cover what the first sites leave, and ``more``, by Horowitz and Sahni's depth-first search.

    Return the least cost, or ``best`` if none is less; and how many items that takes.
    """
    items, held, sizes, costs = c.items[0], c.items[1], c.sums[0], c.sums[1]
    need, n = c.terms[0] + more, 0
    for j in c.orders[1]:
        if c.first[j]:
            need -= c.size[j]
        elif c.state[j] == FREE and j != without and c.size[j] > 0:
            items[n], sizes[n + 1] = j, sizes[n] + c.size[j]
            costs[n + 1], n = costs[n] + max(c.value[j] - c.terms[1], 0.0), n + 1
    if need <= 0:
        return 0.0, 0
    first, cost, depth, count, k = np.inf, 0.0, 0, 0, 0
    for _ in range(_STEPS):
        end = k
        while end < n and sizes[end + 1] - sizes[k] < need:
            end += 1
        bound = np.inf
        if end < n:
            left, paid = need - (sizes[end] - sizes[k]), cost + costs[end] - costs[k]
            last = costs[end + 1] - costs[end]
            bound = paid + last * left / c.size[items[end]]
            first = min(first, bound) if depth == 0 and k == 0 else first
        if bound < best:
            for at in range(k, end):
                held[depth], depth = at, depth + 1
            if paid + last < best:
                best, count, c.items[2, depth] = paid + last, depth + 1, items[end]
                for at in range(depth):
                    c.items[2, at] = items[held[at]]
            need, cost, k = left, paid, end + 1
        elif depth:
            depth -= 1
            k = held[depth] + 1
            need, cost = need + c.size[items[k - 1]], cost - (costs[k] - costs[k - 1])
        else:
            return best, count
    return first, count
