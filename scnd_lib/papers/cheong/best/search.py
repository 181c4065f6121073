"""A best-first branch-and-bound on the Lagrangian bound of ``dual``.

It uses reduced-cost fixing and strong branching. The bound is the least over the open nodes, the
closed ones, and the assignments that were fixed out.
"""

import contextlib
import heapq
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.rules import unhandled, worded
from scnd_lib.location import Found
from scnd_lib.papers.cheong.best import dual, echelon
from scnd_lib.papers.cheong.best.core import solve_core
from scnd_lib.papers.cheong.best.layout import Data, Relaxed, data_of, relaxed_for, scratch_for
from scnd_lib.papers.cheong.best.repair import repair
from scnd_lib.papers.cheong.best.tree import Node, splits
from scnd_lib.papers.cheong.instance import Instance, Solution
from scnd_lib.papers.cheong.mip import NO_DESIGN
from scnd_lib.papers.cheong.network import Network, calibrated, cheapest
from scnd_lib.papers.cheong.precomputation import Precomputation
from scnd_lib.papers.cheong.rules import BUILT_IN, RULES

_STEPS = 300  # in one round
_PROGRESS = 0.15  # a node has another round if the last closed this share of its gap
_OVERSHOOT = 0.2  # the steps aim this share of the gap above the best plan
_TREE_NODES, _TREE_ENTRIES = 2000, 30_000_000  # past either, the solver takes over
_PROMISING = 0.5  # a plan this share of the gap above the best is worth a thorough repair
_DECISIVE = 0.05  # of the gap: a split that ends one side and gains this on the other is taken
_ROUNDING = 1e-12


class Search:
    """One solve. ``floor`` is the least bound of all that has been set aside."""

    def __init__(self, network: Network, budget: Budget, solver: str) -> None:
        self.network, self.budget, self.solver = _reduced(network), budget, solver
        self.root, self._scratch = Node.root(self.network), scratch_for(self.network)
        self.bound, self.cost, self.floor = self.root.bound, math.inf, math.inf
        self.plan: Ints | None = None
        self.effort: Counter[str] = Counter()
        facilities = self.network.fixed + self.network.link_cost.sum(axis=1)
        self._dearest = float(facilities.max(initial=0))

    @property
    def cutoff(self) -> float:
        """The bound at which a node is of no more interest."""
        return self.budget.cutoff(self.cost)

    def steps(self) -> Iterator[str]:
        """Take the steps in turn until the gap is proven, and name each when it is done."""
        self.offer(repair(self.network, np.full(len(self.root.prices), -1), thorough=True))
        if self.plan is None:
            self.give_to_solver(first_plan=True)
        yield "a first plan"
        if self.bound < self.cutoff:
            self.root = self.tighten(self.root, is_root=True)
            yield "the root"
        if self.bound < self.cutoff:
            self.branch()
            yield "the tree"
        if self.bound < self.cutoff:
            self.give_to_solver(first_plan=False)
            yield "the solver"

    def tighten(self, node: Node, is_root: bool = False) -> Node:
        """Raise a node's bound and drop its entries, in rounds."""
        stalled = False
        while node.bound < self.cutoff:
            choices = node.choices
            if choices.min() == choices.max() == 1:
                plan = node.facility[node.supplier.argsort()]
                self.offer(plan if self.network.fits(plan) else None)
            if choices.min() == 0 or choices.max() == 1:
                node = replace(node, bound=math.inf)
            elif stalled:
                break
            else:
                before, node = node.bound, self._round(node, choices)
                stalled = node.bound - before <= _PROGRESS * (self.cost - before)
            if is_root:
                self.raise_bound(node.bound)
        return node

    def branch(self) -> None:
        """Search below the root, least bound first."""
        nodes, entries = [self.root], 0
        while nodes and self.effort["nodes"] < _TREE_NODES and entries < _TREE_ENTRIES:
            self.raise_bound(nodes[0].bound)
            if self.bound >= self.cutoff:
                return
            self.effort["nodes"] += 1
            for child in self.children(heapq.heappop(nodes)):
                if child.bound >= self.cutoff:
                    self.floor = min(self.floor, child.bound)
                else:
                    heapq.heappush(nodes, child)
                    entries += len(child.supplier)
        self.raise_bound(nodes[0].bound if nodes else math.inf)

    def children(self, node: Node) -> list[Node]:
        """Try a few splits, and return the one that raises both bounds most."""
        tried, gap = [], self.cutoff - node.bound
        if gap <= 0:
            return [node]
        for pair in splits(self.network, node):
            children = [self.tighten(each) for each in pair]
            gains = [min(max(each.bound - node.bound, 1e-3 * gap), gap) for each in children]
            tried.append((math.prod(gains), children))
            if max(gains) == gap and min(gains) >= _DECISIVE * gap:
                return children
        return max(tried, key=lambda each: each[0])[1]

    def give_to_solver(self, first_plan: bool) -> None:
        """Solve the strong model of the root's entries, or only until it has some plan."""
        core = np.zeros(self.network.cost.shape, bool)
        core[self.root.supplier, self.root.facility] = True
        if self.plan is not None:
            core[np.arange(len(core)), self.plan] = True
        network = self.network.only(core)
        answer, plan = solve_core(network, self.plan, self.solver, self.budget, first_plan)
        if answer.infeasible and self.plan is None:
            raise Infeasible(NO_DESIGN)
        self.effort["solver_nodes"] += answer.nodes
        self.offer(plan)
        self.raise_bound(answer.bound or 0)
        if self.budget.spent:
            raise OutOfTime

    def least_costs(self, node: Node, data: Data, out: Relaxed) -> tuple[float, Floats]:
        """Return a bound on the node, and one on its plans with each entry.

        The entry's facility takes the place of its hub's best, and its supplier adds any loss.
        """
        bound = dual.relax(data, node.prices, np.inf, self._scratch, out, self.budget.stop)
        if self.budget.spent:
            raise OutOfTime
        bound -= _ROUNDING * np.abs(node.prices).sum()
        opening = bound + out.values - out.of_hub[self.network.hub]
        return bound, opening[node.facility] + np.maximum(data.cost - node.prices[node.supplier], 0)

    def offer(self, plan: Ints | None) -> None:
        """Keep a plan if it is the cheapest so far."""
        cost = math.inf if plan is None else self.network.objective(plan)
        if cost < self.cost:
            self.plan, self.cost = plan, cost
            self.budget.report(self.cost, self.bound)

    def raise_bound(self, bound: float) -> None:
        """Keep a bound on what has not been set aside, if it is the best so far."""
        self.bound = max(self.bound, min(bound, self.floor, self.cost))
        self.budget.report(self.cost, self.bound)

    def _round(self, node: Node, choices: Ints) -> Node:
        data = data_of(self.network, node.supplier, node.facility, node.forced, node.linked)
        out, prices = relaxed_for(data), node.prices.copy()
        # A higher price never hurts a supplier that has one entry, and the steps need not find it.
        alone = choices[node.supplier] == 1
        np.maximum.at(prices, node.supplier[alone], 2 * (data.cost[alone] + self._dearest))
        goal = self.cost + _OVERSHOOT * (self.cost - node.bound)
        steps = dual.ascend(data, prices, goal, _STEPS, self._scratch, out, self.budget.stop)
        self.effort["iterations"] += steps
        node = replace(node, prices=prices, share=out.share, opened=out.opened)
        bound, least = self.least_costs(node, data, out)
        if bound < self.cutoff:
            self._repair(node, out.chosen)
        keep = least < self.cutoff
        self.floor = min(self.floor, least.min(where=~keep, initial=math.inf))
        return replace(node.only(keep), bound=max(node.bound, bound))

    def _repair(self, node: Node, chosen: Bools) -> None:
        taken = np.zeros(self.network.cost.shape, bool)
        taken[node.supplier[chosen], node.facility[chosen]] = True
        plan = cheapest(self.network.cost, taken)
        self.offer(plan if plan.min() >= 0 else None)
        repaired = repair(self.network, plan)
        if repaired is not None:
            cost = self.network.objective(repaired)
            if cost - self.cost < _PROMISING * (self.cost - node.bound) or not self.effort["nodes"]:
                self.offer(repaired)
                self.offer(repair(self.network, repaired, thorough=True))


def _reduced(network: Network) -> Network:
    """Forbid each assignment that does not fit by itself. The kernels need at least one link."""
    if not network.daily.shape[1]:
        names = ("link_cost", "capacity", "daily", "supplies", "safety", "onward")
        wider: dict[str, Any] = {n: np.pad(getattr(network, n), ((0, 0), (0, 1))) for n in names}
        network = replace(network, **wider)
    network = network.fitting()
    if np.isinf(network.cost).all(axis=1).any():
        raise Infeasible(NO_DESIGN)
    return network


def run(instance: Instance, budget: Budget, *, solver: str) -> Outcome[Solution]:
    """The method ``best``: an exact Lagrangian branch-and-bound. It has no options."""
    costs = Precomputation(instance)
    network = calibrated(costs.network(), budget)

    def located(found: Found) -> Outcome[Solution]:
        return Outcome(costs.solution(found.plan), found.bound, found.effort)

    further = unhandled(RULES, instance, BUILT_IN)
    if further:
        budget.note(f"the search for facility location does not handle {worded(further)}")
    elif found := echelon.solve(network, budget, located):
        return located(found)
    search = Search(network, budget, solver)
    budget.standing = lambda: Outcome(
        costs.solution(search.plan), search.bound, dict(search.effort)
    )
    with contextlib.suppress(OutOfTime):
        for _ in search.steps():
            pass
    return budget.standing()
