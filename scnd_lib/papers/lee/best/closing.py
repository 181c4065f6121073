"""Close the gap of a network whose loads are too many to list, but whose stops are few.

The exact ``search`` runs on the routes that a plan below a *horizon* could use. What it proves
holds up to the horizon, which rises towards the best plan's cost while the routes stay few enough.
"""

import math
from collections import Counter

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.papers.lee.best import listing
from scnd_lib.papers.lee.best.pairs import Pairs
from scnd_lib.papers.lee.best.planning import Planner
from scnd_lib.papers.lee.best.pool import Pool, Shortlist
from scnd_lib.papers.lee.best.search import Search
from scnd_lib.papers.lee.best.tree import Tree
from scnd_lib.papers.lee.network import Plan

# Shares of the way from the nodes' bound to the best plan.
_HORIZONS = (0.3, 0.5, 0.7, 0.8, 0.9, 1.0)
_MOST_ROUTES = 6_000_000
_LONGEST = 18  # stops of a route: the pool finds their order by trying all subsets
_ROUNDING = 1e-9  # of a bound


class _Below(Planner):
    """A planner's stand-in, for a search that sees only the plans below a horizon."""

    def __init__(self, planner: Planner, horizon: float, budget: Budget) -> None:
        super().__init__(planner.network, budget, planner.solver, planner.rng)
        self.plan, self.cost = planner.plan, planner.cost
        self._planner, self._horizon = planner, horizon

    @property
    def cutoff(self) -> float:
        return min(self._planner.cutoff, self._horizon)

    def raise_bound(self, bound: float) -> None:
        self._planner.raise_bound(min(bound, self._horizon))

    def offer(self, plan: Plan | None) -> None:
        self._planner.offer(plan)
        self.plan, self.cost = self._planner.plan, self._planner.cost


def close(tree: Tree, budget: Budget) -> None:
    """Raise the bound of the tree's planner."""
    planner, least = tree.planner, min((each.bound for each in tree.nodes), default=math.inf)
    for share in _HORIZONS:
        if planner.bound >= planner.cutoff or not math.isfinite(least):
            return
        horizon = planner.cost - (1 - share) * (planner.cost - least)
        if horizon <= planner.bound:
            continue
        pairs = Pairs.of(planner.network, planner.cost)
        pools = _pools(tree, horizon, budget) if pairs else None
        if pairs is None or pools is None:
            return
        Search(_Below(planner, horizon, budget), pools, pairs, Counter()).run()


def _pools(tree: Tree, horizon: float, budget: Budget) -> list[Pool] | None:
    """Return each echelon's routes for all the nodes; None if they are too many."""
    generation, found = tree.generation, [dict[int, tuple[Ints, Floats]]() for _ in range(2)]
    for node in sorted(each for each in tree.nodes if each.bound < horizon):
        gap = horizon - node.bound + _ROUNDING * horizon
        for floor, bonus in zip(node.relaxed.floors, node.relaxed.bonuses, strict=True):
            side, known = generation.sides[floor.side], found[floor.side]
            for depot in np.flatnonzero(node.limits.most[generation.depots(floor.side)]).tolist():
                tours = listing.tours(side, depot, floor.shares[:, depot], bonus, gap, budget)
                if tours is None or np.bitwise_count(tours[0]).max(initial=0) > _LONGEST:
                    return None
                if depot in known:
                    masks, lengths = zip(known[depot], tours, strict=True)
                    tours = listing.shortest(np.concatenate(masks), np.concatenate(lengths))
                known[depot] = tours
                count = sum(len(masks) for each in found for masks, _ in each.values())
                if count > _MOST_ROUTES or budget.spent:
                    return None
    echelons = generation.assignment.network.echelons
    return [Shortlist(*each, budget) for each in zip(echelons, found, strict=True)]
