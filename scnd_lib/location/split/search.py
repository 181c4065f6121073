"""A branch-and-bound on the sites, lowest bound first, which takes turns with the annealing.

The bound is the least, over the open nodes, of the Lagrangian bound of ``dual``.
"""

import contextlib
import heapq
import itertools
import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.result import Outcome
from scnd_lib.core.turns import take_turns
from scnd_lib.location.cover import FREE, OPEN, SHUT
from scnd_lib.location.split import designs, dual, flows
from scnd_lib.location.split.designs import Designs
from scnd_lib.location.split.problem import Problem

_ROOT_ROUNDS, _ROOT_STEPS, _STEPS = 5, 300, 40
_MEMORY = 2**29  # bytes of waiting nodes, beyond which the search goes depth first
_OVERHEAD = 3e5  # of a call from Python, in lanes visited
_HEATS = (0.1, 0.03, 0.3)  # of the root's gap, in turn
_HOT = 0.03  # of the cost
_LONGEST = 2e9  # work in one annealing
_ROUNDING = 1e-11


class Found(NamedTuple):
    """The best flows, in the shapes of the problem's costs; a bound; and the work done."""

    inbound: Floats
    outbound: Floats
    bound: float
    effort: dict[str, int]


class Node(NamedTuple):
    """Some decisions, and the prices to start from."""

    bound: float
    number: int
    state: Ints
    counts: Ints
    prices: Floats


def solve(
    p: Problem,
    budget: Budget,
    seed: int = 0,
    outcome: Callable[[Found], Outcome[Any]] | None = None,
) -> Found | None:
    """Solve to the budget's gap or deadline. Return None if there are no flows with all sites open.

    ``outcome`` puts what is found in the caller's terms, for ``Budget.standing``.
    """
    if (search := Search(p, budget, seed)).cost == math.inf:
        return None
    if outcome:
        budget.standing = lambda: outcome(search.found())
    with contextlib.suppress(OutOfTime):
        search.relax_root()
        take_turns(
            budget,
            search.proving(),
            *(search.annealing(seed + n) for n in range(1, max(budget.threads, 2))),
        )
    return search.found()


@cache
def warm_up() -> None:
    """Compile or load every kernel."""
    p = Problem.of_depots(
        1 - np.eye(3), np.array([1.0, 1, 50]), np.array([5.0, 4, 9]), np.ones(3) * 3
    )
    (search := Search(p, Budget(gap=0), 0)).relax_root()
    dual.decide(search.work, 1.0)
    next(search.annealing(0))
    search.found()


class Search:
    """One solve. ``bound`` and ``design`` hold at any moment."""

    def __init__(self, p: Problem, budget: Budget, seed: int) -> None:
        self.p, self.budget, self.effort = p, budget, Counter[str]()
        self.work, self.designs = dual.work_for(p), designs.designs_for(p, seed)
        self.annealers = [self.designs]
        self.design, self.cost, self.bound = np.ones(len(p.fixed), bool), math.inf, 0.0
        self._numbers, self._lock = itertools.count(), threading.Lock()
        self.designs.value[:] = p.fixed
        self._root = self._node(0.0)
        self._try(self.design)

    @property
    def cutoff(self) -> float:
        """A node with this bound cannot beat the best design by the gap."""
        return self.budget.cutoff(self.cost)

    def found(self) -> Found:
        """Return the best design's flows."""
        trees = flows.trees_for(self.p)
        for product in range(len(self.p.demand)):
            flows.route(self.p, trees, product, self.design, np.zeros(1, np.uint8))
        return Found(*flows.quantities(self.p, trees), self.bound, dict(self.effort))

    def relax_root(self) -> None:
        """Find the root's prices, which also give the annealing its bound."""
        p, w, d = self.p, self.work, self.designs
        for _ in range(_ROOT_ROUNDS):
            self._raise(bound := self._ascend(_ROOT_STEPS))
            paid = (w.prices[:, p.plants :] * p.demand).sum(axis=1) * (1 - _ROUNDING)
            d.paid[:], d.gain[:], d.value[:] = paid, w.gain, p.fixed - w.gain.sum(axis=0)
            for order in (w.often + w.taken, w.often):
                self._try(self._completed(order))
            if bound >= self.cutoff:
                break
        self._root = self._node(self.bound)

    def proving(self) -> Iterator[float]:
        """Search until the best design is proven, yielding the work of each node."""
        heap, stack = [self._root], list[Node]()
        most = _MEMORY // (self._root.prices.nbytes + self._root.state.nbytes + 600)
        while heap or stack:
            self._raise(min(each.bound for each in heap[:1] + stack))
            before = self.work.effort[0] + self.designs.trees.effort[0]
            if (node := stack.pop() if stack else heapq.heappop(heap)).bound < self.cutoff:
                for child in self._children(node):
                    stack.append(child) if len(heap) >= most else heapq.heappush(heap, child)
                yield self.work.effort[0] + self.designs.trees.effort[0] - before + _OVERHEAD
        self._raise(self.cost)

    def annealing(self, seed: int) -> Iterator[float]:
        """Anneal from the best design, for longer each time, and yield the work."""
        self.annealers.append(d := designs.designs_for(self.p, seed))
        d.paid[:], d.gain[:], d.value[:] = self.designs[:3]
        work, free = 20.0 * self.p.outbound.size, self._root.state == FREE
        for heat in itertools.cycle(_HEATS):
            heat *= self.cost - self._root.bound
            designs.anneal(self.p, d, self.design.copy(), free, heat, work, self.budget.stop)
            self.effort["annealings"] += 1
            self._offer(d)
            yield work + _OVERHEAD
            work = min(1.3 * work, _LONGEST)

    def good_designs(self, turns: int, rng: Generator) -> Bools:
        """Return the best designs that some hot annealings meet, in order, without a proof."""
        self.relax_root()
        d, free, work = self.designs, self._root.state == FREE, 1e6 + 100.0 * self.p.outbound.size
        for heat in rng.uniform(0, _HOT * self.cost, turns):
            designs.anneal(self.p, d, self.design.copy(), free, heat, work, self.budget.stop)
            self._offer(d)
        return d.elite[np.argsort(d.costs)[: np.isfinite(d.costs).sum()]]

    def _children(self, node: Node) -> list[Node]:
        """Raise a node's bound and fix sites. Then split it on a stage's count, or on a site."""
        w, bound = self.work, node.bound
        w.state[:], w.counts[:], w.prices[:] = node[2:]
        self.effort["nodes"] += 1
        if (w.state == FREE).any():
            if (own := self._ascend(_STEPS)) >= self.cutoff:
                return []
            self._try(self._completed(w.often + w.taken))
            dual.decide(w, self.cutoff - own)
            bound = max(bound, own)
        if not (free := w.state == FREE).any():
            self._try(w.state == OPEN)
            return []
        if not self._holds(w.state != SHUT).all():
            return []
        children = [self._node(bound), self._node(bound)]
        for stage, often in enumerate(np.split(w.often, [self.p.plants])):
            (low, high), count = w.counts[stage], often.sum()
            loose = not (w.plants, w.depots)[stage].terms[2]  # or the bound would not gain by it
            if loose and low < min(high, count) and abs(count - round(count)) > 0.15:
                children[0].counts[stage, 1] = most = min(math.floor(count), high - 1)
                children[1].counts[stage, 0] = most + 1
                return children
        doubt = (np.minimum(w.often, 1 - w.often) + 1e-3) * self.p.fixed
        site = np.where(free, doubt, -1).argmax()
        children[0].state[site], children[1].state[site] = SHUT, OPEN
        return children

    def _ascend(self, steps: int) -> float:
        """Return the bound of the node in hand, whose best relaxed solution stays in the work."""
        bound, taken = dual.best_bound(self.p, self.work, self.cutoff, steps, self.budget.stop)
        if taken:
            self.effort["iterations"] += taken
        if self.budget.spent:
            raise OutOfTime
        return bound

    def _holds(self, design: Bools) -> Bools:
        """Tell of each stage whether its open sites could hold every product."""
        room = np.add.reduceat(self.p.room * design, [0, self.p.plants], axis=1)
        return (room >= self.p.demand.sum(axis=1, keepdims=True) * (1 - _ROUNDING)).all(axis=0)

    def _completed(self, merit: Floats) -> Bools:
        """Open the sites with a merit above 1, and then the next best until all demand fits."""
        design, plants = (merit > 1) | (self.work.state == OPEN), self.p.plants
        for site in np.lexsort((self.designs.value, -merit)):
            if not design[site]:
                if (holds := self._holds(design)).all():
                    break
                design[site] = not holds[int(site >= plants)]
        return design

    def _try(self, design: Bools) -> None:
        designs.price(self.p, self.designs, design, self.cost, self.budget.stop)
        self._offer(self.designs)
        if self.budget.spent:
            raise OutOfTime

    def _offer(self, d: Designs) -> None:
        with self._lock:
            if d.costs[best := d.costs.argmin()] < self.cost:
                self.design, self.cost = d.elite[best].copy(), float(d.costs[best])
                self.budget.report(self.cost, self.bound)

    def _node(self, bound: float) -> Node:
        w = self.work
        return Node(bound, next(self._numbers), w.state.copy(), w.counts.copy(), w.prices.copy())

    def _raise(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.cutoff))  # what was dropped costs that much
        self.budget.report(self.cost, self.bound)
