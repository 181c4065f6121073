"""Large neighbourhood search: solve the customers of a few related sites afresh, exactly.

It gives plans. A part's bound says nothing of the whole.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.location.problem import Problem
from scnd_lib.location.tree import Search

_WORK, _CROSSING_WORK = 4e7, 1.5e8  # for one part, and for one crossing of plans
_FAVOUR, _PATIENCE = 3, 10  # its share of the turns grows while it gains in so many sweeps
_RIVALS = 2  # shut sites that a part gets, for each of its open ones
_GROWTH, _SHRINKAGE = 1.03, 1.1  # of the parts' size, as the last one was solved or not


def replanning(
    search: Search, rng: Generator, most: float = _WORK, sweeps: float = np.inf
) -> Iterator[float]:
    """Solve one part after another, and yield the work, until some ``sweeps`` have gained nothing.

    The parts grow for as long as the ``most`` work solves them.
    """
    size, p, idle = 20.0, search.p, 0
    while (plan := search.plan) is not None and idle < sweeps * len(plan) / size:
        prices = search.root.prices.copy()
        customers = _related(p, plan, prices, size * rng.uniform(0.7, 1.3), rng)
        sites, part = _part(p, plan, prices, customers, rng)
        start = np.searchsorted(sites, plan[customers])
        inner = Search(part, search.budget.part(np.inf), (start, prices[customers]))
        inner.budget.gap, work = 1e-9, 1e6 + p.cost.size
        for step in inner.descend():
            if (work := work + step) > most:
                size /= _SHRINKAGE
                break
        else:
            size = min(size * _GROWTH, len(plan))
        assert inner.plan is not None
        idle = 0 if inner.cost < part.objective(start) else idle + 1
        plan = plan.copy()
        plan[customers] = sites[inner.plan]
        search.offer(plan)
        search.effort["neighbourhoods"] += 1
        yield work / (_FAVOUR if idle < len(plan) / size * _PATIENCE else 1)


def crossing(search: Search, plans: list[Ints]) -> Iterator[float]:
    """Look for a better plan in which each customer has its site in the best or in one of some."""
    p, prices = search.p, search.root.prices.copy()
    assert search.plan is not None
    sites, parents = np.unique([search.plan, *plans], return_inverse=True)
    parents, customers = parents.reshape(-1, len(prices)), np.arange(len(prices))
    cost = np.full((len(sites), len(prices)), np.inf)
    cost[parents, customers] = p.cost[sites[parents], customers]
    part = Problem(cost, p.fixed[sites], p.room[sites], p.demand)
    inner = Search(part, search.budget.part(np.inf), (parents[0], prices))
    inner.budget.gap, work = 1e-9, 0.0
    for step in inner.descend():
        yield step
        if (work := work + step) > _CROSSING_WORK:
            break
    assert inner.plan is not None
    search.offer(sites[inner.plan])
    search.effort["crossings"] += 1


def _related(p: Problem, plan: Ints, prices: Floats, size: float, rng: Generator) -> Ints:
    """Draw a site, and then others that its customers could take at little loss; or theirs it."""
    opened, home = np.unique(plan, return_inverse=True)
    loss = p.cost[opened] - prices
    loss -= loss[home, np.arange(len(plan))]
    apart = np.array([loss[:, home == n].min(axis=1) for n in range(len(opened))])
    apart = np.argsort(np.argsort(np.minimum(apart, apart.T), axis=1), axis=1) + 1.0
    chosen, pull = np.zeros(len(opened), bool), np.zeros(len(opened))
    site, counts = rng.integers(len(opened)), np.bincount(home)
    while True:
        chosen[site], pull = True, pull + apart[site] ** -1.5
        if chosen.all() or (counts @ chosen >= size and chosen.sum() > 1):
            return np.flatnonzero(chosen[home])
        site = np.where(chosen, -1, pull * rng.random(len(pull))).argmax()


def _part(
    p: Problem, plan: Ints, prices: Floats, customers: Ints, rng: Generator
) -> tuple[Ints, Problem]:
    """Return their own sites, those with room for one of them, and some shut ones; as a problem."""
    m, demand, cost = len(p.fixed), p.demand[customers], p.cost[:, customers]
    rest = np.bincount(np.delete(plan, customers), np.delete(p.demand, customers), m).astype(int)
    theirs = np.bincount(plan[customers], minlength=m) > 0
    room = np.minimum(p.room - rest, demand.sum())
    profit = (prices[customers] - cost).clip(0)
    share = np.minimum(room / np.maximum((profit > 0) @ demand, 1), 1)
    merit = profit.sum(axis=1) * share / (p.fixed + 1e-9) * rng.uniform(0.7, 1, m)
    rivals = np.argsort(np.where(theirs | (rest > 0), np.inf, -merit))[: _RIVALS * theirs.sum() + 3]
    chosen = theirs | (rest > 0) | np.isin(np.arange(m), rivals)
    (sites,) = np.nonzero(chosen & (room >= demand.min()))
    fixed = np.where(rest == 0, p.fixed, 0.0)
    return sites, Problem(np.ascontiguousarray(cost[sites]), fixed[sites], room[sites], demand)
