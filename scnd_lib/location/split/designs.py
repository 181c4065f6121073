"""Simulated annealing of the design. A bound that is linear in the design turns most moves away."""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import below, kernel, summed, uniform
from scnd_lib.location.split.flows import Trees, copy, route, trees_for
from scnd_lib.location.split.problem import Problem

_ELITE, _MEMORY = 48, 1 << 18
_LARGEST = 3  # sites that one move may shut
_TRUST = 0.6  # a design is tried only if it would pass with this share of the current one's excess
_COOLING = 0.1  # the last temperature over the first
_ROUNDING = 1e-11


class Designs(NamedTuple):
    """One annealer. A design's flows cost at least ``paid`` less its sites' ``gain``."""

    paid: Floats  # by product
    gain: Floats  # products × sites
    value: Floats  # by site: its fixed cost less its gains
    elite: Bools  # the best designs met
    costs: Floats  # theirs
    trees: Trees
    kept: Trees  # those of the current design
    keys: Ints  # by site; a design's key is the exclusive or of its sites'
    seen: Ints  # some designs' keys, by their remainder
    known: Floats  # their costs, or minus a bound on them
    lists: Ints  # the open and the shut sites that may change, in each stage
    lengths: Ints
    moved: Ints
    spare: Floats  # stages × products: capacity beyond the demand
    random: Ints


def designs_for(p: Problem, seed: int) -> Designs:
    """Return an annealer, whose bound is still to be filled in."""
    (products, m), rng = p.room.shape, np.random.default_rng(seed)
    bound = np.zeros(products), np.zeros((products, m)), np.zeros(m)
    elite = np.zeros((_ELITE, m), bool), np.full(_ELITE, np.inf)
    size = min(_MEMORY, 4 << min(m, 30))
    memory = rng.integers(1, 2**62, m), np.full(size, -1), np.zeros(size)
    lists = (np.zeros(shape, np.int64) for shape in ((2, 2, m), (2, 2), (2, _LARGEST + 1)))
    rest = np.zeros((2, products)), rng.integers(1, 2**62, 1)
    return Designs._make([*bound, *elite, trees_for(p), trees_for(p), *memory, *lists, *rest])


@kernel
def price(p: Problem, d: Designs, opened: Bools, most: float, stop: Flag) -> float:
    """Return a design's cost; or infinity as soon as that is seen to exceed ``most``."""
    key, cost = 0, summed(d.paid)
    for j in range(len(opened)):
        if opened[j]:
            key, cost = key ^ d.keys[j], cost + d.value[j]
    slot = key & len(d.seen) - 1
    if d.seen[slot] == key and (d.known[slot] >= 0 or -d.known[slot] > most):
        return d.known[slot] if d.known[slot] >= 0 else np.inf
    total = 0.0
    for product in range(len(d.paid)):
        if cost > most:
            d.seen[slot], d.known[slot] = key, -cost
            return np.inf
        own = route(p, d.trees, product, opened, stop)
        cost, total = cost + own - d.paid[product], total + own
        for j in range(len(opened)):
            cost += d.gain[product, j] if opened[j] else 0.0
    for j in range(len(opened)):
        total += p.fixed[j] if opened[j] else 0.0
    d.seen[slot], d.known[slot], worst = key, total, 0
    for n in range(len(d.costs)):
        if d.costs[n] > d.costs[worst]:
            worst = n
    if total < d.costs[worst]:
        d.costs[worst] = total
        for j in range(len(opened)):
            d.elite[worst, j] = opened[j]
    return total


@kernel
def anneal(
    p: Problem, d: Designs, opened: Bools, free: Bools, heat: float, work: float, stop: Flag
) -> None:
    """Move from a feasible design by changing ``free`` sites, until some ``work`` is done."""
    plants, products, effort = p.inbound.shape[2], len(d.paid), d.trees.effort
    cost, start = price(p, d, opened, np.inf, stop), effort[0]
    excess = cost - _take_stock(p, d, opened, free)
    while effort[0] < start + work and not stop[0] and cost < np.inf:
        allowed = -heat * _COOLING ** ((effort[0] - start) / work) * np.log(uniform(d.random))
        stage, shut, added = _draw(p, d, allowed + (1 - _TRUST) * excess)
        if stage < 0:
            continue
        _switch(d, opened, shut, added)
        before = effort[0]
        trial = price(p, d, opened, cost + allowed, stop)
        if trial <= cost + allowed:
            cost, excess = trial, trial - _take_stock(p, d, opened, free)
        else:
            _switch(d, opened, shut, added)
            copy(d.kept, d.trees, products * (effort[0] > before))
        effort[0] += len(opened) + plants + 10 * d.kept.links.shape[2] * (effort[0] > before)


@kernel
def _draw(p: Problem, d: Designs, most: float) -> tuple[int, int, int]:
    """Look for a move that keeps enough capacity, and adds at most so much to the bound."""
    lengths, random = d.lengths, d.random
    for _ in range(100):
        d.trees.effort[0] += 30
        plants, depots = summed(lengths[0]), summed(lengths[1])
        stage = int(below(random, max(plants + depots, 1)) >= plants)
        shut, kind = 1 + int(_LARGEST * uniform(random) ** 2), below(random, 8)
        shut, added = shut - (kind == 0), shut - (kind == 1)
        if shut > lengths[stage, 1] or added > lengths[stage, 0]:
            continue
        change = 0.0
        for side in range(2):
            sites, length = d.lists[stage, side], lengths[stage, side]
            for n in range(shut if side else added):
                at = n + below(random, length - n)
                sites[n], sites[at] = sites[at], sites[n]
                d.moved[side, n] = sites[n]
                change += -d.value[sites[n]] if side else d.value[sites[n]]
        fits = change <= most
        for product in range(len(d.paid) if fits else 0):
            spare = d.spare[stage, product]
            for n in range(added):
                spare += p.room[product, d.moved[0, n]]
            for n in range(shut):
                spare -= p.room[product, d.moved[1, n]]
            fits &= spare >= 0
        if fits:
            return stage, shut, added
    return -1, 0, 0


@kernel
def _switch(d: Designs, opened: Bools, shut: int, added: int) -> None:
    for side in range(2):
        for n in range(shut if side else added):
            opened[d.moved[side, n]] = not opened[d.moved[side, n]]


@kernel
def _take_stock(p: Problem, d: Designs, opened: Bools, free: Bools) -> float:
    """Make a design the current one, and return its bound."""
    plants, bound = p.inbound.shape[2], summed(d.paid)
    copy(d.trees, d.kept, len(d.paid))
    for stage in range(2):
        d.lengths[stage, 0] = d.lengths[stage, 1] = 0
        for product in range(len(d.paid)):
            d.spare[stage, product] = -summed(p.demand[product]) * (1 - _ROUNDING)
    for j in range(len(opened)):
        stage, side = int(j >= plants), int(opened[j])
        if free[j]:
            d.lists[stage, side, d.lengths[stage, side]] = j
            d.lengths[stage, side] += 1
        for product in range(len(d.paid) * side):
            d.spare[stage, product] += p.room[product, j]
        bound += side * d.value[j]
    return bound
