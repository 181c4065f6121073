"""A best-first spatial branch-and-bound, which goes depth first when memory is short.

The bound is the least, over the nodes that are left, of the Lagrangian bound of ``dual``.
"""

import contextlib
import heapq
import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arguments import require_truth
from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import COARSE, Budget, OutOfTime
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.tei.best import dual, greedy, propagation, state
from scnd_lib.papers.tei.best.branching import Branch, History, score
from scnd_lib.papers.tei.best.designs import Designs
from scnd_lib.papers.tei.best.state import Node
from scnd_lib.papers.tei.flows import Flows, open_flows
from scnd_lib.papers.tei.instance import Instance, Solution
from scnd_lib.papers.tei.network import build, calibrated, cheapest_paths, least_cost, outcome

#: The most steps, and the steps without a gain after which they shorten.
_AT_ROOT, _AT_NODE = (300, 15), (40, 5)
#: With nested centres the root's bound can mostly meet the optimum, so more rounds there pay. The
#: short one replaces a first plan that opens nearly every centre.
_NESTED_ROOT = ((40, 4), _AT_ROOT, (1500, 40), (1500, 40))
_OVERSHOOT = 1.0005  # steps aim above the best plan, or they would vanish just short of the cutoff
_STEPS_PER_LP, _FIRST_LPS = 400, 5
_MEMORY = 2**29  # bytes of waiting nodes, beyond which the search goes depth first


class Waiting(NamedTuple):
    """A node, with the prices to start from, and the branch and side whose gain is to be noted."""

    bound: float
    number: int
    node: Node
    prices: Floats
    origin: tuple[Branch, int] | None = None


class Search:
    """One solve. ``bound`` and ``designs.plan`` hold at any moment."""

    def __init__(self, flows: Flows, budget: Budget) -> None:
        self.network, self.budget, self.designs = flows.lanes.network, budget, Designs(flows)
        self.bound, self.effort = self.designs.first_bound, Counter[str]()
        self._work, self._history = state.work_for(self.network), History(self.network)
        self._numbers = itertools.count()
        self._floor = math.inf  # the least bound of the nodes that cannot be split any further

    @property
    def cutoff(self) -> float:
        """A node with this bound cannot beat the best plan by the gap."""
        return self.budget.cutoff(self.designs.plan.cost)

    def run(self) -> None:
        """Search until the gap is closed. Raise ``OutOfTime`` if the budget is spent first."""
        if not self.network.demand.size:  # the cheapest sites that meet the counts stand idle
            self.bound = self.designs.plan.cost
        if self.bound >= self.cutoff:
            return
        root, prices = state.root(self.network), self._work.prices
        prices.demand[:] = cheapest_paths(self.network)
        rounds = _NESTED_ROOT if self._work.nested[1] else (_AT_ROOT, _AT_ROOT)
        for steps in rounds:  # the plan of one round shortens the steps of the next
            self.bound = max(self.bound, min(self._ascend(root, *steps), self.cutoff))
            self.designs.follow(root, self._work.mean)
            self.budget.report(self.designs.plan.cost, self.bound)
        heap, stack = [self._waiting(self.bound, root)], list[Waiting]()
        most = _MEMORY // (prices.flat.nbytes + sum(each.nbytes for each in root) + 1000)
        while heap or stack:
            self.bound = min(self.cutoff, self._floor, *(each.bound for each in heap[:1] + stack))
            self.budget.report(self.designs.plan.cost, self.bound)
            waiting = stack.pop() if stack else heapq.heappop(heap)
            if waiting.bound < self.cutoff:
                for child in self._expand(waiting):
                    if len(heap) < most:
                        heapq.heappush(heap, child)
                    else:
                        stack.append(child)
        self.bound = min(self.cutoff, self._floor)
        if self.bound < self.cutoff:
            self.budget.fail(COARSE)

    def outcome(self, instance: Instance) -> Outcome[Solution]:
        """Return the best plan and bound so far."""
        effort = {**self.effort, "lps": self.designs.flows.solved}
        return outcome(instance, self.designs.plan, self.bound, effort)

    def _waiting(self, bound: float, node: Node) -> Waiting:
        return Waiting(bound, next(self._numbers), node, self._work.prices.flat.copy())

    def _ascend(self, node: Node, steps: int, patience: int) -> float:
        if not propagation.propagate(self.network, node, self._work):
            return math.inf
        aims = self.designs.plan.cost * _OVERSHOOT, self.cutoff
        bound, taken = dual.ascend(
            self.network, node, self._work, *aims, steps, patience, self.budget.stop
        )
        if self.budget.spent:
            raise OutOfTime
        self.effort["iterations"] += taken
        return bound

    def _expand(self, waiting: Waiting) -> list[Waiting]:
        network, work, node = self.network, self._work, waiting.node
        self.effort["nodes"] += 1
        work.prices.flat[:] = waiting.prices
        bound = self._ascend(node, *_AT_NODE)
        if waiting.origin:
            self._history.learn(*waiting.origin, min(bound, self.cutoff) - waiting.bound)
        due = self.designs.flows.solved < _FIRST_LPS + self.effort["iterations"] / _STEPS_PER_LP
        if due and bound < self.cutoff:
            self.designs.follow(node, work.mean)
        if bound >= self.cutoff:
            return []
        dual.probe(network, node, work, self.cutoff)
        alive = propagation.fix(node, work.penalty, self.cutoff - bound)
        if not (alive and propagation.propagate(network, node, work)):
            return []
        bound = max(bound, waiting.bound)
        return self._split(self._waiting(bound, node)) if bound < self.cutoff else []

    def _split(self, parent: Waiting) -> list[Waiting]:
        """Take the branch with the best score. One that is little known is tried out first."""
        room, options = self.cutoff - parent.bound, list[tuple[float, Branch, list[Waiting]]]()
        candidates = list(
            self._history.candidates(parent.node, self._work.mean, parent.bound, room)
        )
        for branch, guess in candidates:
            if self._history.is_reliable(branch):
                options.append((guess, branch, []))
            else:
                tried = [self._try(parent, branch, side) for side in (0, 1)]
                gains = np.array([min(each.bound - parent.bound, room) for each in tried])
                options.append((float(score(gains, room)), branch, tried))
        if options:
            _, chosen, children = max(options, key=lambda option: option[0])
            return children or self._children(parent, chosen)
        bound, worst = self.designs.secants(parent.node)
        bound = max(bound, parent.bound)
        if worst is None:
            self._floor = min(self._floor, bound)
        return self._children(parent._replace(bound=bound), worst) if worst else []

    def _children(self, parent: Waiting, branch: Branch) -> list[Waiting]:
        return [
            Waiting(parent.bound, next(self._numbers), node, parent.prices, (branch, side))
            for side, node in enumerate(branch.children(parent.node))
        ]

    def _try(self, parent: Waiting, branch: Branch, side: int) -> Waiting:
        self._work.prices.flat[:] = parent.prices
        node = branch.children(parent.node)[side]
        bound = max(self._ascend(node, *_AT_NODE), parent.bound)
        self._history.learn(branch, side, min(bound, self.cutoff) - parent.bound)
        return self._waiting(bound, node)


def run(
    instance: Instance, budget: Budget, *, solver: str, inventory: bool = True
) -> Outcome[Solution]:
    """The method ``best``: a branch-and-bound whose Lagrangian bound keeps the true square root.

    Parameters
    ----------
    inventory : bool
        If false, plan as if stock were free. The check still charges for it.
    """
    require_truth("inventory", inventory)
    network = build(instance)
    if not inventory:
        network = network._replace(stock=np.zeros_like(network.stock))
    network = calibrated(network, budget)
    budget.calibration.exact = inventory
    first = greedy.plan(network) if network.outbound.size > greedy.LARGE else None
    if first:
        budget.standing = lambda: outcome(instance, first, least_cost(network), {})
        budget.report(first.cost, None)
    with open_flows(network, solver, budget, instance) as flows:
        search = Search(flows, budget)
        if first:
            search.designs.offer(first)
        budget.standing = lambda: search.outcome(instance)
        with contextlib.suppress(OutOfTime):
            search.designs.meet_counts(solver, budget)
            search.run()
    budget.report(search.designs.plan.cost, search.bound)
    return budget.standing()
