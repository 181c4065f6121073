"""Assign the customers to given sites by simulated annealing, at an adaptive price on overload.

It gives plans, and no bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import below, kernel, uniform
from scnd_lib.location.problem import Problem

MOVE = 25  # the work of one
_CHOICES = 10  # the cheapest sites of a customer, which alone it may take
_HEAT, _COOLING = 0.3, 0.02  # of a typical customer's loss at its second site; and the last's share
_REPRICE = 1.05


class Work(NamedTuple):
    """A plan in hand, and the best that has fitted."""

    cost: Floats  # customers × open sites
    near: Ints  # customers × choices
    room: Ints
    load: Ints
    price: Floats  # by site, for a unit of overload
    plan: Ints
    best: Ints
    members: Ints  # sites × places
    filled: Ints
    place: Ints  # by customer
    random: Ints


def assign(p: Problem, opened: Bools, steps: int, rng: Generator, stop: Flag) -> Ints | None:
    """Return the best plan that so many moves find, if any fits."""
    (sites,), customers = np.nonzero(opened), np.arange(len(p.demand))
    cost = np.ascontiguousarray(p.cost[sites].T)
    if not len(sites) or np.isinf(cost.min(axis=1)).any():
        return None
    near = np.ascontiguousarray(np.argsort(cost, axis=1, kind="stable")[:, :_CHOICES])
    losses = cost[customers, near[:, min(1, len(sites) - 1)]] - cost[customers, near[:, 0]]
    losses = losses[(losses > 0) & np.isfinite(losses)]
    heat, shape = _HEAT * (np.median(losses) if len(losses) else 1.0), (len(sites), len(customers))
    by_site = (
        p.room[sites],
        np.zeros(len(sites), np.int64),
        np.full(len(sites), heat / p.demand.mean()),
    )
    lists = (np.zeros(size, np.int64) for size in (shape[1], shape, *shape))
    w = Work._make([cost, near, *by_site, near[:, 0].copy(), *lists, rng.integers(1, 2**62, 1)])
    return sites[w.best] if _anneal(w, p.demand, heat, steps, stop) else None


@kernel
def _anneal(w: Work, demand: Ints, heat: float, steps: int, stop: Flag) -> bool:
    """Move a customer, and perhaps another from its new site: to the first's, or to a third."""
    cost, near, room, load, price, plan, random = (
        w.cost,
        w.near,
        w.room,
        w.load,
        w.price,
        w.plan,
        w.random,
    )
    (n, choices), total, least, overloaded = near.shape, 0.0, np.inf, 0
    for i in range(n):
        _join(w, i, plan[i], demand[i])
        total += cost[i, plan[i]]
    for j in range(len(room)):
        overloaded += load[j] > room[j]
    period, lowest = 4 * n, price[0] / 1000
    for step in range(0, steps, period):
        if stop[0]:
            break
        temperature = heat * _COOLING ** (step / steps)
        for _ in range(period):
            if not overloaded and total < least:
                least = total
                for i in range(n):
                    w.best[i] = plan[i]
            i = below(random, n)
            old, new, kind = (
                plan[i],
                near[i, int((choices - 1e-6) * uniform(random) ** 2)],
                uniform(random),
            )
            if new == old:
                continue
            other, third, out, back = -1, old, demand[i], 0
            change = cost[i, new] - cost[i, old]
            if kind < 0.8 and w.filled[new]:
                other = w.members[new, below(random, w.filled[new])]
                third = (
                    old if kind < 0.5 else near[other, int((choices - 1e-6) * uniform(random) ** 2)]
                )
                if third == new:
                    continue
                change, back = change + cost[other, third] - cost[other, new], demand[other]
            penalty = _charge(load, room, price, new, out - back)
            if third == old:
                penalty += _charge(load, room, price, old, back - out)
            else:
                penalty += _charge(load, room, price, old, -out) + _charge(
                    load, room, price, third, back
                )
            worse = change + penalty
            if worse > 0 and (
                worse > 15 * temperature or uniform(random) > np.exp(-worse / temperature)
            ):
                continue
            total += change
            overloaded += _shift(w, i, new, out)
            if other >= 0:
                overloaded += _shift(w, other, third, back)
        for j in range(len(room)):
            if load[j] > room[j]:
                price[j] = min(price[j] * _REPRICE, lowest * 1e12)
            elif not overloaded:
                price[j] = max(price[j] / _REPRICE, lowest)
    return least < np.inf


@kernel
def _charge(load: Ints, room: Ints, price: Floats, j: int, more: int) -> float:
    return price[j] * (max(load[j] + more - room[j], 0) - max(load[j] - room[j], 0))


@kernel
def _shift(w: Work, i: int, new: int, demand: int) -> int:
    """Move a customer, and return the change in the number of overloaded sites."""
    old = w.plan[i]
    before = int(w.load[old] > w.room[old]) + int(w.load[new] > w.room[new])
    w.filled[old], w.load[old] = w.filled[old] - 1, w.load[old] - demand
    last = w.members[old, w.filled[old]]
    w.members[old, w.place[i]], w.place[last] = last, w.place[i]
    _join(w, i, new, demand)
    return int(w.load[old] > w.room[old]) + int(w.load[new] > w.room[new]) - before


@kernel
def _join(w: Work, i: int, j: int, demand: int) -> None:
    w.plan[i], w.place[i], w.members[j, w.filled[j]] = j, w.filled[j], i
    w.filled[j], w.load[j] = w.filled[j] + 1, w.load[j] + demand
