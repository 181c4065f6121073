"""Depth-first searches for a plan below a target, which rises from the bound until there is one.

A low target rules out most assignments at once, and each search that fails proves its target.

This is a branch-and-bound with iterative deepening, on the Lagrangian bound of ``dual``.
"""

import math
import threading
from collections import Counter
from collections.abc import Iterator

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.location import dual
from scnd_lib.location.dual import Node
from scnd_lib.location.problem import Problem
from scnd_lib.location.repair import repair

_ROOT_ROUNDS, _ROOT_STEPS = 6, 200
_SITE_STEPS, _STEPS = 100, 40  # in one round: while some site is undecided, and afterwards
_FIRST_TARGET = 1 / 16  # of the root's gap
_GROWTH = 3.0  # each search should take about so many times the steps of the last
_OVERSHOOT = 1.0  # the steps aim this share of the node's gap above the target
_PROGRESS = 0.3  # a node has another round if the last closed this share of its gap
_REPAIRS = 8  # one round in so many is repaired
_OVERHEAD = 3e5  # the work of a round's calls from Python
_ROUNDING = 1e-11


class Search:
    """The exact search, and the best plan. ``start`` is a plan, with prices for the customers."""

    def __init__(
        self, problem: Problem, budget: Budget, start: tuple[Ints | None, Floats] | None = None
    ) -> None:
        self.p, self.budget, self.work = problem, budget, dual.work_for(problem)
        self.whole, self.effort = problem.has_whole_costs, Counter[str]()
        self.plan: Ints | None = None
        self.cost = self.target = math.inf
        self._lock, self._counted = threading.Lock(), 0.0
        cheapest, none = problem.cost.min(axis=0), np.zeros(len(problem.fixed), bool)
        prices = start[1] if start else cheapest
        self.root = Node(np.isfinite(problem.cost), none, self.work.cover.counts.copy(), prices)
        self.bound = float(cheapest.sum())
        if start:
            self.offer(start[0])
        for opened in (none, ~none) if self.bound < math.inf and not start else ():
            self.offer(repair(problem, np.full(len(prices), -1), opened, budget.stop))

    @property
    def proven(self) -> bool:
        """Whether the best plan is within the gap."""
        return self.bound >= self.budget.cutoff(self.cost)

    @property
    def table_work(self) -> float:
        """The most work that one step could take."""
        return float(self.p.cost.size * self.p.room.max())

    @property
    def cutoff(self) -> float:
        """The bound at which a node is of no interest to the present search."""
        least = min(self.target, self.budget.cutoff(self.cost))
        return min(math.ceil(least) - 1 + _noise(least), least) if self.whole else least

    def run(self) -> None:
        """Search until the best plan is proven."""
        for _ in self.proving():
            pass

    def proving(self) -> Iterator[float]:
        """Do the same, and yield the work of each round."""
        yield self.table_work  # large tables give the searches for plans a start
        for _ in range(_ROOT_ROUNDS):
            if self.proven:
                return
            self.raise_bound(bound := self.round(self.root, _ROOT_STEPS, mend=True))
            if bound >= self.cutoff:
                break
            yield self.work_done()
        rise, last = _FIRST_TARGET * (self.cost - self.bound), 0
        while not self.proven:
            before = self.effort["iterations"]
            self.target = max(self.bound + rise, math.nextafter(self.bound, math.inf))
            yield from self.descend()
            # No plan costs less than this. That is exact, and needs no allowance for noise.
            proven = min(self.target, self.budget.cutoff(self.cost))
            self._keep(math.ceil(proven) if self.whole else proven)
            steps = self.effort["iterations"] - before + 1
            rise *= min(
                max(math.log(_GROWTH) / math.log(max(steps / (last or steps), 1.1)), 0.5), 2
            )
            last = steps

    def descend(self) -> Iterator[float]:
        """Look for plans below the cutoff until there is none, and yield the work of each round."""
        stack = [self.root.copy()]
        while stack and not self.proven:
            if self.budget.spent:
                raise OutOfTime
            self.effort["nodes"] += 1
            node, before = stack.pop(), -math.inf
            undecided = (node.allowed.any(axis=1) & ~node.forced).any()
            while (bound := self.round(node, _SITE_STEPS if undecided else _STEPS)) < self.cutoff:
                if bound - before <= _PROGRESS * (self.cutoff - before) < math.inf:
                    stack += self._children(node)
                    break
                before = bound
            yield self.work_done()

    def work_done(self) -> float:
        """Return the work of the rounds since the last call."""
        before, self._counted = (
            self._counted,
            self.work.effort[0] + _OVERHEAD * self.effort["rounds"],
        )
        return self._counted - before + _OVERHEAD

    def round(self, node: Node, steps: int, mend: bool = False) -> float:
        """Raise a node's bound, and drop what cannot pay. Return a bound on what is left."""
        p, w = self.p, self.work
        if (paid := dual.lay_out(p, node, w)) == math.inf:
            return math.inf
        if w.home.min() >= 0:
            self.offer(w.home.copy())
            return math.inf
        paid -= _ROUNDING * abs(node.prices).sum()
        if (bound := paid + dual.relax(p, node, w, node.prices)) < self.cutoff:
            goal = self.cutoff + _OVERSHOOT * (self.cutoff - bound) + 1e-5 * self.cutoff
            ends = goal - paid, self.cutoff - paid
            value, taken = dual.ascend(p, node, w, *ends, steps, self.budget.stop)
            self.effort.update(iterations=taken, rounds=1)
            bound = paid + value
        if bound < self.cutoff:
            dual.relax(p, node, w, node.prices)
            if mend or not w.short.any() or self.effort["rounds"] % _REPAIRS == 0:
                self._mend()
            dual.rule_out(p, node, w, self.cutoff - bound)
        if self.budget.spent:
            raise OutOfTime
        return bound

    def _children(self, node: Node) -> list[Node]:
        """Split on the count of sites, on a site, or on an assignment. The likelier comes last."""
        w, other = self.work, node.copy()
        count, doubt = w.often.sum(), np.minimum(w.often, 1 - w.often)
        doubt = np.where(node.allowed.any(axis=1) & ~node.forced, doubt + 1e-9, 0)
        low, high = node.counts
        if doubt.max() > 0 and low < high and not w.cover.terms[2]:  # see ``cover``
            node.counts[0] = 1 + (most := min(max(math.floor(count), low), high - 1))
            other.counts[1], share = most, count - most
        elif doubt.max() > 0.05:
            site = doubt.argmax()
            node.forced[site], other.allowed[site], share = True, False, w.often[site]
        else:
            sites = np.repeat(np.arange(len(doubt)), np.diff(w.start))
            customers, shares = w.customer[: len(sites)], w.share[: len(sites)]
            free = node.allowed[sites, customers] & (node.allowed.sum(axis=0) > 1)[customers]
            if not free.any():
                return [node]
            doubt = (np.minimum(shares, 1 - shares) + 1e-3 * shares) * self.p.demand[customers]
            entry = np.where(free, doubt, -1).argmax()
            place, share = (sites[entry], customers[entry]), shares[entry]
            node.allowed[:, place[1]], other.allowed[place] = False, False
            node.allowed[place] = True
        return [other, node] if share >= 0.5 else [node, other]

    def _mend(self) -> None:
        w = self.work
        entries, plan = np.flatnonzero(w.chosen[: w.start[-1]]), w.home.copy()
        plan[w.customer[entries]] = np.searchsorted(w.start, entries, "right") - 1
        self.offer(repair(self.p, plan, w.opened, self.budget.stop))

    def offer(self, plan: Ints | None) -> None:
        """Keep a plan if it is the cheapest so far."""
        with self._lock:
            if plan is not None and (cost := self.p.objective(plan)) < self.cost:
                self.plan, self.cost = plan, cost
                self.budget.report(cost, self.bound)

    def raise_bound(self, bound: float) -> None:
        """Keep a bound if it is the best so far."""
        bound = min(bound, self.budget.cutoff(self.cost))  # what has been dropped costs that much
        self._keep(math.ceil(bound - _noise(bound)) if self.whole else bound)

    def _keep(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, min(bound, self.cost))
        self.budget.report(self.cost, self.bound)


def _noise(bound: float) -> float:
    """Return how far rounding errors may have raised a bound."""
    return 1e-6 + _ROUNDING * bound
