"""A Lagrangian dive: open the sites that the bound likes best, a few at a time, and bound again.

Annealing then assigns the customers. Where many sites each take only a few, it packs them badly, so
there the dive goes on through the assignments, and its plans are crossed with each other.

It gives plans, and no bound.
"""

import math
from collections import Counter
from collections.abc import Generator, Iterator

import numpy as np

from scnd_lib.core.arrays import Ints
from scnd_lib.core.budget import Budget
from scnd_lib.location import annealing
from scnd_lib.location.dual import Node
from scnd_lib.location.neighbourhoods import crossing, replanning
from scnd_lib.location.problem import Problem
from scnd_lib.location.tree import Search

Random = np.random.Generator

_STEPS = 100
_AT_ONCE = 0.25  # of the sites still to open
_MOVES = 30_000  # of annealing, for each customer
_PART, _SWEEPS = 1.5e7, 15  # the work of a neighbourhood; and the idle sweeps that end a polish

_MANY_SITES, _FEW_CUSTOMERS, _MANY_CUSTOMERS = 20, 14, 200  # open; for each of those; and in all
_PACKING_STEPS, _PACKED_AT_ONCE = 150, 0.1  # that share of the customers who have no site yet
_DOUBT = 0.03  # the most by which chance adds to an assignment's share
_LEEWAY = 0.01  # of the bound: a dive drops the assignments that would add more
_REPAIRED, _LAST = 100, 20  # customers without a site, when a dive begins to repair, and ends
_PACKED_SWEEPS, _POOL = 5, 12  # the idle sweeps that end a polish; and the plans kept for crossing


def diving(search: Search, rng: Random) -> Iterator[float]:
    """Dive, anneal the customers, and polish that plan, again and again. Yield the work."""
    p, diver, tried = search.p, _diver(search), Counter[bytes]()
    yield diver.table_work
    while True:
        node = search.root.copy()
        bound = yield from _choose_sites(search, diver, node, rng)
        tried[key := node.forced.tobytes()] += 1
        if bound < diver.cutoff and rng.random() * tried[key] < 1:
            steps = _MOVES * len(p.demand)
            plan = annealing.assign(p, node.forced, steps, rng, diver.budget.stop)
            yield steps * annealing.MOVE
            if plan is not None:
                polished = Search(p, diver.budget, (plan, node.prices))
                for work in replanning(polished, rng, _PART, _SWEEPS):
                    search.offer(polished.plan)
                    yield work


def is_packing(p: Problem, opened: int) -> bool:
    """Tell whether a problem with so many open sites is one for ``packing``."""
    return opened >= _MANY_SITES and _MANY_CUSTOMERS < len(p.demand) <= _FEW_CUSTOMERS * opened


def packing(search: Search, rng: Random) -> Iterator[float]:
    """Dive through the sites and the assignments, polish, and cross, again and again.

    Half of the dives keep most sites of a good plan. A set of sites is passed over if its bound
    leaves less room than any plan has yet needed.
    """
    p, diver, needed = search.p, _diver(search), 0.0
    pool: dict[float, Ints] = {}  # by cost
    yield diver.table_work
    while True:
        node = search.root.copy()
        if pool and rng.random() < 0.5:
            kept = np.unique(pool[sorted(pool)[int(len(pool) * rng.random() ** 2)]])
            node.forced[kept[rng.random(len(kept)) < rng.uniform(0.6, 1)]] = True
        bound = yield from _choose_sites(search, diver, node, rng)
        if bound + needed * rng.uniform(0.3, 1) >= diver.cutoff:
            continue
        plan = yield from _pack(p, node, bound, diver.budget, rng)
        if plan is None:
            continue
        polished = Search(p, diver.budget, (plan, node.prices))
        yield from replanning(polished, rng, _PART, _PACKED_SWEEPS)
        assert polished.plan is not None and search.plan is not None
        search.offer(polished.plan)
        needed = min(needed or math.inf, max(polished.cost - bound, 0))
        pool |= {polished.cost: polished.plan, search.cost: search.plan}
        pool = {cost: pool[cost] for cost in sorted(pool)[:_POOL]}
        others = [pool[cost] for cost in rng.permutation(list(pool))[:3]]
        yield from crossing(search, [polished.plan, *others])


def _diver(search: Search) -> Search:
    """Return a search of the same problem, whose bounds are not reported."""
    budget = search.budget.part(np.inf)
    budget.stop = search.budget.stop
    return Search(search.p, budget, (search.plan, search.root.prices))


def _choose_sites(
    search: Search, diver: Search, node: Node, rng: Random
) -> Generator[float, None, float]:
    """Force sites open in a node until the bound wants no more. Return that bound."""
    diver.offer(search.plan)
    noise, often = rng.uniform(0.1, 0.9), diver.work.often
    while (bound := diver.round(node, _STEPS)) < diver.cutoff:
        if not (free := node.allowed.any(axis=1) & ~node.forced).any():
            break
        merit = np.where(free, often * rng.uniform(1 - noise, 1, len(free)), -1)
        if (count := often[free].sum()) < rng.random():
            node.allowed[free] = False
        else:
            node.forced[np.argsort(-merit)[: 1 + int(_AT_ONCE * count)]] = True
        yield diver.work_done()
    search.offer(diver.plan)
    search.effort["dives"] += 1
    yield diver.work_done()
    return bound


def _pack(
    p: Problem, chosen: Node, bound: float, budget: Budget, rng: Random
) -> Generator[float, None, Ints | None]:
    """Fix the assignments that the bound is surest of, a few at a time. Return the best repair."""
    (sites,) = np.nonzero(chosen.forced)
    part = Problem(p.cost[sites], p.fixed[sites], p.room[sites], p.demand)
    packer, repairs = Search(part, budget, (None, chosen.prices.copy())), []
    node, w = packer.root, packer.work
    node.forced[:] = True
    left = len(p.demand)
    while left > _LAST:
        packer.target = bound * (1 + _LEEWAY) + 1e-6
        bound = packer.round(node, _PACKING_STEPS, mend=left < _REPAIRED)
        if packer.plan is not None:
            repairs.append(packer.plan)
            packer.plan, packer.cost = None, math.inf  # or a good repair would end the dive
        yield packer.work_done()
        if bound >= packer.cutoff:
            break
        site = np.repeat(np.arange(len(sites)), np.diff(w.start))
        customer, left = w.customer[: len(site)], int((w.home < 0).sum())
        sureness = w.share[: len(site)] + _DOUBT * rng.random(len(site))
        sureness[~node.allowed[site, customer]] = -1
        for entry in np.argsort(sureness)[-1 - int(_PACKED_AT_ONCE * left) :]:
            node.allowed[:, customer[entry]] = False
            node.allowed[site[entry], customer[entry]] = True
    return sites[min(repairs, key=part.objective)] if repairs else None
