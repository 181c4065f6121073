"""A branch-and-bound on the sites, lowest bound first, which takes turns with a search for designs.

The bound is the least, over the open nodes, of the Lagrangian bound of ``dual``. In a large problem
whose capacities cannot bind, it is rounded up to a multiple of ``Problem.grain``.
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
from scnd_lib.location.split import branching, choices, coarse, designs, dual, flows, swaps
from scnd_lib.location.split.branching import Node
from scnd_lib.location.split.designs import Designs
from scnd_lib.location.split.problem import LARGE, Problem

_ROOT_ROUNDS, _ROOT_STEPS, _STEPS = 5, 300, 40
_ROOMY_STEPS = 70  # at a node, where no capacity can bind and so a step is cheap
_BEYOND, _ROOMY_BEYOND = 1e-5, 3e-3  # the share by which the steps aim above the cutoff
_MEMORY = 2**29  # bytes of waiting nodes, beyond which the search goes depth first
_OVERHEAD = 3e5  # of a call from Python, in lanes visited
_HEATS = (0.1, 0.03, 0.3)  # of the root's gap, in turn
_HOT = 0.03  # of the cost
_LONGEST = 2e9  # work in one annealing
_PATIENCE = 100  # nodes in which to find a first design
_IDLE, _MOST_SHARES = 30, 4  # idle walks give the tree more shares of the work, up to so many
_COARSE_GAP, _COARSE_WORK = 1e-3, 1.5e4  # of a search with merged customers; work for each lane
_ROUNDING = 1e-11


class Found(NamedTuple):
    """The best flows, in the shapes of the problem's costs; a bound; and the work done."""

    inbound: Floats
    outbound: Floats
    bound: float
    effort: dict[str, int]
    design: Bools  # it has an idle site only where the rules call for one
    cost: float


def solve(
    p: Problem,
    budget: Budget,
    seed: int = 0,
    outcome: Callable[[Found], Outcome[Any]] | None = None,
) -> Found | None:
    """Solve to the budget's gap or deadline. Return None if no design comes easily.

    ``outcome`` puts what is found in the caller's terms, for ``Budget.standing``.
    """
    if np.isfinite(p.outbound).sum() >= LARGE:
        p = p._replace(roomy=p.is_uncapacitated)
    if not (search := Search(p, budget, seed)).has_design():
        return None
    if outcome:
        budget.standing = lambda: outcome(search.found())
    with contextlib.suppress(OutOfTime):
        search.relax_root()
        seeds = range(seed + 1, seed + max(budget.threads, 2))
        take_turns(budget, search.proving(), *map(search.improving, seeds))
    return search.found()


@cache
def warm_up() -> None:
    """Compile or load every kernel, but that of ``swaps``."""
    fixed, room = np.array([1.0, 1, 50]), np.array([5.0, 4, 9])
    p = Problem.of_depots(1 - np.eye(3), fixed, room, np.full(3, 3.0))
    (search := Search(p, Budget(gap=0), 0)).relax_root()
    dual.decide(search.work, 1.0)
    next(search.annealing(0))
    search.found()


class Search:
    """One solve. ``bound`` holds at any moment, and so does ``design`` if ``cost`` is finite."""

    def __init__(self, p: Problem, budget: Budget, seed: int) -> None:
        self.p, self.budget, self.effort = p, budget, Counter[str]()
        self.work, self.designs = dual.work_for(p), designs.designs_for(p, seed)
        self.annealers = [self.designs]
        self.design, self.cost, self.bound = choices.widest(p), math.inf, 0.0
        self._numbers, self._lock = itertools.count(), threading.Lock()
        self._has_rules, self._grain = p.has_rules, p.grain if p.roomy else 0.0
        self._seed = seed
        self._suggested = self.design  # by the latest node
        self.designs.value[:] = p.fixed
        self._root = self._node(0.0)
        self._try(self.design)

    @property
    def cutoff(self) -> float:
        """A node with this bound cannot beat the best design by the gap."""
        least = self.budget.cutoff(self.cost)
        if self._grain and least < math.inf:
            grains = least / self._grain
            return min((math.ceil(grains) - 1 + 2 * _noise(grains)) * self._grain, least)
        return least

    def has_design(self) -> bool:
        """Tell whether there is a design. Where the rules forbid the widest, look for a while."""
        is_reached = np.isfinite(self.work.prices).all()
        if self.cost < math.inf or not self._has_rules or not is_reached:
            return self.cost < math.inf
        self.relax_root()
        searches = [self.proving(), *([self.swapping(0)] if swaps.suits(self.p) else [])]
        for _ in itertools.islice(zip(*searches, strict=False), _PATIENCE):
            if self.cost < math.inf:
                break
        self._load(self._root)
        return self.cost < math.inf

    def found(self) -> Found:
        """Return the best design's flows."""
        p, design, cost, trees = self.p, self.design, self.cost, flows.trees_for(self.p)
        for product in range(len(p.demand)):
            flows.route(p, trees, product, design, np.zeros(1, np.uint8))
        inbound, outbound = flows.quantities(p, trees)
        ships = np.append(inbound.any(axis=(0, 1)), outbound.any(axis=(0, 2)))
        design = choices.without_idle(p, design, ships)
        return Found(inbound, outbound, self.bound, dict(self.effort), design, cost)

    def relax_root(self) -> None:
        """Find the root's prices, which also give the annealing its bound."""
        p, w, d = self.p, self.work, self.designs
        is_coarse = coarse.suits(p)
        if is_coarse:
            self._start_coarsely()
        for _ in range(1 if is_coarse else _ROOT_ROUNDS):
            self._raise(bound := self._ascend(_ROOT_STEPS))
            paid = (w.prices[:, p.plants :] * p.demand).sum(axis=1) * (1 - _ROUNDING)
            d.paid[:], d.gain[:], d.value[:] = paid, w.gain, p.fixed - w.gain.sum(axis=0)
            for merit in (w.often + w.taken, w.often):
                self._try(self._completed(merit))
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

    def improving(self, seed: int) -> Iterator[float]:
        """Return the search for designs that suits the problem."""
        return self.swapping(seed) if swaps.suits(self.p) else self.annealing(seed)

    def annealing(self, seed: int) -> Iterator[float]:
        """Anneal from the best design, for longer each time, and yield the work."""
        p = self.p
        is_local = self._has_rules or p.roomy or p.demand.shape[1] > flows.MANY
        d = self._annealer(seed, designs.alike(p, self._root.prices) if is_local else None)
        work, free = 20.0 * p.outbound.size, self._root.state == FREE
        for heat in itertools.cycle(_HEATS):
            heat *= self.cost - self._root.bound
            designs.anneal(p, d, self.design.copy(), free, heat, work, self.budget.stop)
            self.effort["annealings"] += 1
            self._offer(d)
            yield work + _OVERHEAD
            work = min(1.3 * work, _LONGEST)

    def swapping(self, seed: int) -> Iterator[float]:
        """Walk from the best design, and from those of the tree, in turn. Yield the work.

        The longer that gains nothing, the more of the turns it leaves to the tree.
        """
        p, rng, idle = self.p, np.random.default_rng(seed), 0
        d, walk = self._annealer(seed), swaps.walk_for(p, seed)
        for turn in itertools.count():
            design, before = (self._suggested if turn % 2 else self.design).copy(), self.cost
            walk.effort[0] = 0
            design[p.plants :] = swaps.improved(walk, design[p.plants :], rng, self.budget.stop)
            self._try(design, d)
            self.effort["walks"] += 1
            idle = 0 if self.cost < before else idle + 1
            yield (walk.effort[0] + _OVERHEAD) * min(1 + idle / _IDLE, _MOST_SHARES)

    def good_designs(self, turns: int, rng: Generator) -> Bools:
        """Return the best designs that some hot annealings meet, in order, without a proof."""
        self.relax_root()
        d, free, work = self.designs, self._root.state == FREE, 1e6 + 100.0 * self.p.outbound.size
        for heat in rng.uniform(0, _HOT * self.cost, turns):
            designs.anneal(self.p, d, self.design.copy(), free, heat, work, self.budget.stop)
            self._offer(d)
        return d.elite[np.argsort(d.costs)[: np.isfinite(d.costs).sum()]]

    def _start_coarsely(self) -> None:
        """Take a design and the prices from a short search of the problem with merged customers."""
        p, budget = self.p, self.budget.part(math.inf)
        budget.stop, budget.gap = self.budget.stop, _COARSE_GAP
        self._raise(self._ascend(1))
        merged = coarse.Merged(p, np.random.default_rng(self._seed))
        if not (small := Search(merged.problem, budget, self._seed)).has_design():
            return
        small.relax_root()
        self._try(small.design)
        self.work.prices[:] = merged.prices(small._root.prices, small.design)
        self._raise(self._ascend(_STEPS))

        def briefly(search: Iterator[float]) -> Iterator[float]:
            left = _COARSE_WORK * merged.problem.outbound.size
            while left > 0 and (work := next(search, None)):
                left -= work
                yield work

        take_turns(budget, briefly(small.proving()), small.annealing(self._seed + 1))
        self._try(small.design)

    def _annealer(self, seed: int, like: Ints | None = None) -> Designs:
        """Return the arrays with which one more search prices its designs."""
        self.annealers.append(d := designs.designs_for(self.p, seed, like))
        d.paid[:], d.gain[:], d.value[:] = self.designs[:3]
        return d

    def _children(self, node: Node) -> list[Node]:
        """Raise a node's bound and fix sites. Then split it, unless it has one design left."""
        w, bound = self.work, node.bound
        self._load(node)
        self.effort["nodes"] += 1
        if (w.state == FREE).any():
            ascended = self._ascend(_ROOMY_STEPS if self.p.roomy else _STEPS)
            if ascended >= self.cutoff:
                return []
            self._try(self._completed(w.often + w.taken))
            dual.decide(w, self.cutoff - ascended)
            branching.settle(self.p, w.state, w.needed)
            bound = max(bound, ascended)
        if not (w.state == FREE).any():
            self._try(w.state == OPEN)
            return []
        if not choices.holds(self.p, w.state != SHUT).all():
            return []
        children = [self._node(bound), self._node(bound)]
        branching.split(self.p, w, *children)
        return children

    def _ascend(self, steps: int) -> float:
        """Return the bound of the node in hand, whose best relaxed solution stays in the work."""
        p, w, aim = self.p, self.work, self.cutoff
        if aim == math.inf:  # the steps need something to aim at
            worth = (self._root.prices[:, p.plants :] * p.demand).sum()
            aim = 2 * max(self.bound, worth + p.fixed.mean()) or 1.0
        beyond = _ROOMY_BEYOND if p.roomy else _BEYOND
        bound, taken = dual.best_bound(p, w, aim, beyond, steps, self.budget.stop)
        if taken:
            self.effort["iterations"] += taken
        if self.budget.spent:
            raise OutOfTime
        return bound

    def _completed(self, merit: Floats) -> Bools:
        return choices.completed(self.p, self.work.state, merit, self.designs.value)

    def _try(self, design: Bools, d: Designs | None = None) -> None:
        if not self._has_rules or choices.allows(self.p, design):
            if d is None:
                d, self._suggested = self.designs, design
            designs.price(self.p, d, design, self.cost, self.budget.stop)
            self._offer(d)
        if self.budget.spent:
            raise OutOfTime

    def _offer(self, d: Designs) -> None:
        with self._lock:
            if d.costs[best := d.costs.argmin()] < self.cost:
                self.design, self.cost = d.elite[best].copy(), float(d.costs[best])
                self.budget.report(self.cost, self.bound)

    def _node(self, bound: float) -> Node:
        w = self.work
        arrays = map(np.copy, (w.state, w.needed, w.counts, w.prices))
        return Node._make([bound, next(self._numbers), *arrays])

    def _load(self, node: Node) -> None:
        w = self.work
        w.state[:], w.needed[:], w.counts[:], w.prices[:] = node[2:]

    def _raise(self, bound: float) -> None:
        if (bound := min(bound, self.cutoff)) == math.inf:  # what was dropped costs the cutoff
            return
        if self._grain:
            grains = bound / self._grain
            bound = max(bound, math.ceil(grains - _noise(grains)) * self._grain)
        self.bound = max(self.bound, bound)
        self.budget.report(self.cost, self.bound)


def _noise(grains: float) -> float:
    """Return how far rounding errors may have raised a bound."""
    return 1e-6 + _ROUNDING * grains
