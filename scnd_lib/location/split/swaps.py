"""A tabu search that opens, shuts or swaps one depot at a time, where no capacity can bind.

Each customer then takes its nearest open depot, and a move can only send it to the second nearest,
or to a new one that is nearer than that. So a customer's lanes are kept in order of cost, and only
those up to its second open depot are read. Tables of what each move would change are mended for the
customers that a move affects.

It gives designs, and no bound.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import below, kernel, summed
from scnd_lib.location.cover import FREE, OPEN
from scnd_lib.location.split.choices import root_state
from scnd_lib.location.split.problem import Problem

_MOST_DEPOTS = 5000  # since one table has a cell for each pair
_MOVES = 200  # in one walk
_STAY_SHUT, _STAY_OPEN = 12, 8  # the most moves for which a depot keeps its new state
_SHAKE = 0.3  # the greatest share of the open depots that is swapped at random before a walk
_RESORTS = 2  # depots that are always open, and serve anyone at a cost that no design would pay


class Walk(NamedTuple):
    """A design in hand, and its tables. Here a *customer* is one product of one customer."""

    cost: Floats  # depots × customers, for the whole demand
    near: Ints  # customers × depots: in order of cost, and then the last resorts
    ranked: Floats  # those costs
    fixed: Floats
    free: Bools
    counts: Ints  # the least and the most open depots
    opened: Bools
    best: Bools
    first: Floats  # by customer: the cost at its nearest open depot
    second: Floats
    gain: Floats  # by depot: what the customers save if it opens
    loss: Floats  # by depot: what they lose if it shuts
    relief: Floats  # depots × depots: by how much to swap the two beats that loss and gain
    opening: Floats  # by depot: what it would add to open it; infinite if that is barred
    barred: Ints  # by depot: the move until which it keeps its state
    affected: Ints
    random: Ints
    effort: Floats  # one number: the lanes and cells visited so far


def suits(p: Problem) -> bool:
    """Tell whether the depots are all that a design decides, and are not too many."""
    is_supplied = (root_state(p)[: p.plants] == OPEN).all()
    return bool(p.roomy and is_supplied and not p.has_rivals and len(p.fixed) <= _MOST_DEPOTS)


def walk_for(p: Problem, seed: int) -> Walk:
    """Return the arrays for a problem that suits."""
    product, customer = np.nonzero(p.demand)
    paths = p.outbound[product, :, customer] + p.inbound.min(axis=2)[product]
    paths *= p.demand[product, customer, None]
    (n, m), fixed, exists = paths.shape, p.fixed[p.plants :], np.isfinite(paths)
    resort = paths.max(axis=1, where=exists, initial=0)
    resort[~exists.all(axis=1)] += resort.sum() + fixed.sum() + 1
    paths = np.minimum(paths, resort[:, None])
    padded = np.column_stack([paths, *[resort] * _RESORTS])
    near = np.argsort(padded, axis=1, kind="stable")
    least, most = p.rules.counts[1]
    return Walk(
        cost=np.ascontiguousarray(paths.T),
        near=np.ascontiguousarray(near),
        ranked=np.ascontiguousarray(np.take_along_axis(padded, near, axis=1)),
        fixed=fixed,
        free=root_state(p)[p.plants :] == FREE,
        counts=np.array([max(least, 1), most]),
        opened=np.ones(m + _RESORTS, bool),
        best=np.zeros(m, bool),
        first=np.zeros(n),
        second=np.zeros(n),
        gain=np.zeros(m + _RESORTS),
        loss=np.zeros(m + _RESORTS),
        relief=np.zeros((m + _RESORTS, m + _RESORTS)),
        opening=np.zeros(m),
        barred=np.zeros(m, np.int64),
        affected=np.zeros(n, np.int64),
        random=np.random.default_rng(seed).integers(1, 2**62, 1),
        effort=np.zeros(1),
    )


def improved(w: Walk, depots: Bools, rng: np.random.Generator, stop: Flag) -> Bools:
    """Swap a few of some open depots at random. Return the best that a walk from there meets."""
    depots = depots.copy()
    opened, shut = np.flatnonzero(depots & w.free), np.flatnonzero(~depots)
    wanted = int(rng.integers(3 + int(_SHAKE * len(opened) * rng.random())))
    count = min(wanted, len(opened), len(shut))
    depots[rng.choice(opened, count, replace=False)] = False
    depots[rng.choice(shut, count, replace=False)] = True
    w.opened[:-_RESORTS] = w.best[:] = depots
    w.gain[:] = w.loss[:] = w.relief[:] = w.barred[:] = 0
    w.effort[0] += w.relief.size / 2
    _walk(w, _MOVES, stop)
    return w.best.copy()


@cache
def warm_up() -> None:
    """Compile or load the kernel."""
    p = Problem.of_depots(1 - np.eye(2), np.ones(2), np.full(2, np.inf), np.ones(2))
    improved(walk_for(p, 0), np.ones(2, bool), np.random.default_rng(0), np.zeros(1, np.uint8))


@kernel
def _walk(w: Walk, moves: int, stop: Flag) -> None:
    """Make the best move that is not barred, again and again, even if it is for the worse."""
    for customer in range(len(w.first)):
        _enter(w, customer, 1.0)
    least = np.inf
    for move in range(moves):
        cost, count = summed(w.first), 0
        for depot in range(len(w.fixed)):
            if w.opened[depot]:
                cost, count = cost + w.fixed[depot], count + 1
        if cost < least:
            least = cost
            for depot in range(len(w.fixed)):
                w.best[depot] = w.opened[depot]
        if stop[0]:
            break
        added, dropped = _best_move(w, move, count)
        _make(w, added, dropped)
        if added >= 0:
            w.barred[added] = move + 1 + below(w.random, min(2 + count // 2, _STAY_OPEN))
        if dropped >= 0:
            w.barred[dropped] = move + 3 + below(w.random, _STAY_SHUT)


@kernel
def _best_move(w: Walk, move: int, count: int) -> tuple[int, int]:
    """Return the depot to open and the one to shut. Either may be −1, for none."""
    least, added, dropped, opening = np.inf, -1, -1, w.opening
    for depot in range(len(opening)):
        may_open = not w.opened[depot] and w.barred[depot] <= move
        opening[depot] = w.fixed[depot] - w.gain[depot] if may_open else np.inf
        if opening[depot] < least and count < w.counts[1]:
            least, added = opening[depot], depot
    for depot in range(len(opening)):
        if w.opened[depot] and w.free[depot] and w.barred[depot] <= move:
            shutting, relief = w.loss[depot] - w.fixed[depot], w.relief[depot]
            if shutting < least and count > w.counts[0]:
                least, added, dropped = shutting, -1, depot
            for other in range(len(opening)):
                if shutting + opening[other] - relief[other] < least:
                    least, added, dropped = shutting + opening[other] - relief[other], other, depot
    w.effort[0] += (count + 5) * len(opening) + 5 * len(w.first)
    return added, dropped


@kernel
def _make(w: Walk, added: int, dropped: int) -> None:
    """Make a move, and mend the tables for each customer whose two nearest depots may change."""
    count = 0
    for customer in range(len(w.first)):
        gains = added >= 0 and w.cost[added, customer] <= w.second[customer]
        if gains or (dropped >= 0 and w.cost[dropped, customer] <= w.second[customer]):
            _enter(w, customer, -1.0)
            w.affected[count] = customer
            count += 1
    if added >= 0:
        w.opened[added] = True
    if dropped >= 0:
        w.opened[dropped] = False
    for at in range(count):
        _enter(w, w.affected[at], 1.0)


@kernel
def _enter(w: Walk, customer: int, sign: float) -> None:
    """Add a customer's part to the tables, or with a ``sign`` of −1 take it out."""
    near, ranked, nearest = w.near[customer], w.ranked[customer], 0
    while not w.opened[near[nearest]]:
        nearest += 1
    next_nearest = nearest + 1
    while not w.opened[near[next_nearest]]:
        next_nearest += 1
    first, second, relief = ranked[nearest], ranked[next_nearest], w.relief[near[nearest]]
    w.first[customer], w.second[customer] = first, second
    w.loss[near[nearest]] += sign * (second - first)
    for at in range(nearest):
        w.gain[near[at]] += sign * (first - ranked[at])
        relief[near[at]] += sign * (second - first)
    for at in range(nearest + 1, next_nearest):
        relief[near[at]] += sign * (second - ranked[at])
    w.effort[0] += 50 + 3 * next_nearest
