"""Simulated annealing of the design. A bound that is linear in the design turns most moves away."""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import below, kernel, summed, uniform
from scnd_lib.location.split.flows import Trees, copy, nearest, route, trees_for
from scnd_lib.location.split.problem import Problem

_ELITE, _MEMORY = 48, 1 << 18
_LARGEST = 3  # sites that one move may shut
_TRUST = 0.6  # a design is tried only if it would pass with this share of the current one's excess
_COOLING = 0.1  # the last temperature over the first
_LIKE, _LOCAL = 12, 0.8  # the depots that are like one, and the share of swaps that take such
_SAMPLE = 2000  # customers, by which depots are compared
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
    counts: Ints  # by stage: its open sites
    held: Ints  # by place: its open sites
    like: Ints  # depots × some: the sites that could best stand in for it
    least: Floats  # by customer: work space


def designs_for(p: Problem, seed: int, like: Ints | None = None) -> Designs:
    """Return an annealer, whose bound is still to be filled in."""
    (products, m), rng = p.room.shape, np.random.default_rng(seed)
    size = min(_MEMORY, 4 << min(m, 30))
    return Designs(
        paid=np.zeros(products),
        gain=np.zeros((products, m)),
        value=np.zeros(m),
        elite=np.zeros((_ELITE, m), bool),
        costs=np.full(_ELITE, np.inf),
        trees=trees_for(p),
        kept=trees_for(p),
        keys=rng.integers(1, 2**62, (m,)),
        seen=np.full(size, -1),
        known=np.zeros(size),
        lists=np.zeros((2, 2, m), np.int64),
        lengths=np.zeros((2, 2), np.int64),
        moved=np.zeros((2, _LARGEST + 1), np.int64),
        spare=np.zeros((2, products)),
        random=rng.integers(1, 2**62, 1),
        counts=np.zeros(2, np.int64),
        held=np.zeros(m, np.int64),
        like=np.zeros((m - p.plants, 0), np.int64) if like is None else like,
        least=np.zeros(p.demand.shape[1]),
    )


def alike(p: Problem, prices: Floats) -> Ints:
    """Return, for each depot, the sites that would sell to most nearly the same customers."""
    product, customer = np.nonzero(p.demand)
    sample = slice(None, None, 1 + len(product) // _SAMPLE)
    product, customer = product[sample], customer[sample]
    supply = (p.inbound + prices[:, None, : p.plants]).min(axis=2)
    paths = p.outbound[product, :, customer] + supply[product]
    margins = (prices[product, p.plants + customer, None] - paths).clip(0)
    margins /= np.linalg.norm(margins, axis=0).clip(1e-300)
    likeness = margins.T @ margins
    np.fill_diagonal(likeness, -1)
    return p.plants + np.argsort(-likeness, axis=1, kind="stable")[:, :_LIKE]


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
        if p.roomy:
            routed = nearest(p, d.trees, product, opened, d.least)
        else:
            routed = route(p, d.trees, product, opened, stop)
        cost, total = cost + routed - d.paid[product], total + routed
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
            if effort[0] > before and not p.roomy:
                copy(d.kept, d.trees, products)
        if effort[0] > before:
            effort[0] += 10 * d.kept.links.shape[2]
        effort[0] += len(opened) + plants


@kernel
def _draw(p: Problem, d: Designs, most: float) -> tuple[int, int, int]:
    """Look for a move that is allowed, leaves room, and adds at most so much to the bound."""
    lengths, random = d.lengths, d.random
    for _ in range(100):
        d.trees.effort[0] += 30
        plants, depots = summed(lengths[0]), summed(lengths[1])
        stage = int(below(random, max(plants + depots, 1)) >= plants)
        shut, kind = 1 + int(_LARGEST * uniform(random) ** 2), below(random, 8)
        shut, added = shut - (kind == 0), shut - (kind == 1)
        if shut > lengths[stage, 1] or added > lengths[stage, 0]:
            continue
        for side in range(2):
            sites, length = d.lists[stage, side], lengths[stage, side]
            for n in range(shut if side else added):
                at = n + below(random, length - n)
                sites[n], sites[at] = sites[at], sites[n]
                d.moved[side, n] = sites[n]
        if stage == 1 and d.like.shape[1] and uniform(random) < _LOCAL:
            for n in range(min(shut, added)):
                like = d.like[d.moved[1, n] - p.inbound.shape[2]]
                d.moved[0, n] = like[below(random, len(like))]
        change = 0.0
        for n in range(added):
            change += d.value[d.moved[0, n]]
        for n in range(shut):
            change -= d.value[d.moved[1, n]]
        fits = change <= most
        for product in range(len(d.paid) if fits else 0):
            spare = d.spare[stage, product]
            for n in range(added):
                spare += p.room[product, d.moved[0, n]]
            for n in range(shut):
                spare -= p.room[product, d.moved[1, n]]
            fits &= spare >= 0
        if fits and _keeps_rules(p, d, stage, shut, added):
            return stage, shut, added
    return -1, 0, 0


@kernel
def _keeps_rules(p: Problem, d: Designs, stage: int, shut: int, added: int) -> bool:
    """Tell whether the move in hand keeps the count, and leaves each place what it must have."""
    place, counts = p.rules.place, p.rules.counts
    keeps = counts[stage, 0] <= d.counts[stage] + added - shut <= counts[stage, 1]
    for side in range(2):
        for n in range(shut if side else added):
            site = d.moved[side, n]
            held = d.held[place[site]]
            for other in range(added):
                held += place[d.moved[0, other]] == place[site]
            for other in range(shut):
                held -= place[d.moved[1, other]] == place[site]
            keeps &= held == 1 or (held == 0 and not p.rules.needed[site])
    return keeps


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
        d.lengths[stage, 0] = d.lengths[stage, 1] = d.counts[stage] = 0
        for product in range(len(d.paid)):
            d.spare[stage, product] = -summed(p.demand[product]) * (1 - _ROUNDING)
    for place in range(len(d.held)):
        d.held[place] = 0
    for j in range(len(opened)):
        stage, side = int(j >= plants), int(opened[j])
        if free[j]:
            d.lists[stage, side, d.lengths[stage, side]] = j
            d.lengths[stage, side] += 1
        if opened[j]:
            d.counts[stage] += 1
            d.held[p.rules.place[j]] += 1
            bound += d.value[j]
            for product in range(len(d.paid)):
                d.spare[stage, product] += p.room[product, j]
    return bound
