"""The exact search: over pairs of facility sets, with the two echelons kept apart.

A node's bound is that of its collection problem, its delivery problem and its cheapest links. If
the two best sets of routes cannot share those links, some centres need more than their
manufacturers collect. Then either those collect more, or the centres need less, or a link is added.
"""

import heapq
import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import COARSE, OutOfTime
from scnd_lib.core.paper import Infeasible
from scnd_lib.papers.lee import trunk
from scnd_lib.papers.lee.best.pairs import Pairs
from scnd_lib.papers.lee.best.planning import Planner
from scnd_lib.papers.lee.best.pool import Pool
from scnd_lib.papers.lee.best.problem import Problem, Side
from scnd_lib.papers.lee.network import NO_PLAN, Limit, Plan

_ROUNDING = 1e-13  # of a sum of bounds
_MARGIN = 4e-9  # a limit rules out a load only if that exceeds it by this share


@dataclass(order=True, frozen=True)
class Node:
    """``key`` is the bound that it had when it was queued."""

    key: float
    problems: tuple[Problem, ...] = field(compare=False)
    link_bound: float = field(compare=False)
    link_costs: Floats = field(compare=False)  # infinite where this node bans a link
    covers: tuple[Bools, ...] = field(compare=False, default=())  # one link of each is used
    links: Bools | None = field(compare=False, default=None)  # the cheapest, once they are known

    @property
    def bound(self) -> float:
        """Its bound now: other nodes share its problems."""
        return sum(each.bound for each in self.problems) + self.link_bound


class Search:
    """Nodes are ``fresh`` until nothing but a better bound can help them; those wait till last."""

    def __init__(
        self, planner: Planner, pools: list[Pool], pairs: Pairs, effort: Counter[str]
    ) -> None:
        self.planner, self.network = planner, planner.network
        self.pairs, self.effort = pairs, effort
        self.sides = [Side(pool, planner, effort) for pool in pools]
        self.fresh: list[Node] = []
        self.waiting: list[Node] = []
        self.floor = math.inf  # the least bound of what has been set aside
        self._problems: dict[tuple[int, tuple[int, ...], tuple[Limit, ...]], Problem] = {}

    def run(self) -> None:
        """Search until the planner's best plan is proven."""
        while True:
            if self.planner.budget.spent:
                raise OutOfTime
            paired, cutoff = self.pairs.lowest(), self.planner.cutoff
            fresh, waiting = (
                each[0].key if each else math.inf for each in (self.fresh, self.waiting)
            )
            if (bound := min(paired, fresh, waiting, self.floor)) == self.planner.cost == math.inf:
                raise Infeasible(NO_PLAN)
            self.planner.raise_bound(bound)
            if paired < cutoff <= fresh:
                self._open_pair()
            elif min(fresh, waiting) < cutoff:
                self._work_on(heapq.heappop(self.fresh if fresh < cutoff else self.waiting))
            else:
                if bound < cutoff:
                    self.planner.budget.fail(COARSE)
                return

    def _open_pair(self) -> None:
        """Give one of the lowest pair's sets its LP, or else make the pair a node.

        A promising pair becomes a node out of turn, for the sake of an early plan.
        """
        for side, problem in enumerate(self._paired()):
            if not problem.relaxed:
                problem.relax()
                self.pairs.raise_bound(side, problem.bound)
                if not self.pairs.promising():
                    return
                break
        self._queue(self.fresh, Node(0, self._paired(), self.pairs.pop(), self.network.trunk))

    def _paired(self) -> tuple[Problem, ...]:
        return tuple(
            self._problem(n, self.pairs.depots(n), (), self.pairs.bound(n)) for n in (0, 1)
        )

    def _work_on(self, node: Node) -> None:
        """Take the cheapest step that is left for a node."""
        if node.bound > node.key:
            pass
        elif unrelaxed := [each for each in node.problems if not each.relaxed]:
            unrelaxed[0].relax()
        elif node.links is None:
            node = self._linked(node)
        elif untried := [each for each in node.problems if not each.annealed]:
            untried[0].anneal()
        elif sum(each.cost for each in node.problems) + node.link_bound < self.planner.cutoff:
            self._join_or_branch(node, node.links)
            return
        else:
            open_ones = [
                each for each in node.problems if each.bound < each.cost and not each.stuck
            ]
            if not open_ones:
                self._set_aside(node)
                return
            problem = max(open_ones, key=lambda each: each.cost - each.bound)
            problem.refine(self.planner.cutoff * (1 + _ROUNDING) - (node.bound - problem.bound))
        tried = all(each.annealed for each in node.problems) and node.links is not None
        promising = sum(each.cost for each in node.problems) + node.link_bound < self.planner.cutoff
        self._queue(self.waiting if tried and not promising else self.fresh, node)

    def _linked(self, node: Node) -> Node:
        if not (self.network.has_trunk and self.network.delivery.total):
            return replace(node, links=np.zeros(self.network.trunk.shape, bool))
        sides, planner = [each.loads for each in node.problems], self.planner
        self.effort["trunks"] += 1
        found = trunk.cheapest_links(
            node.link_costs, sides, node.covers, planner.solver, planner.budget
        )
        if found is None:
            return replace(node, link_bound=math.inf)
        return replace(node, link_bound=float(node.link_costs[found].sum()), links=found)

    def _join_or_branch(self, node: Node, links: Bools) -> None:
        makers, centres = node.problems
        assert makers.routes is not None and centres.routes is not None  # their costs are finite
        collected = self.network.collection.loads(makers.routes)
        needed = self.network.needs(centres.routes)
        if not isinstance(short := trunk.flows(links, collected, needed), trunk.Shortage):
            self.planner.offer(Plan((makers.routes, centres.routes), short))
            self._queue(self.waiting, node)
            return
        self.effort["branchings"] += 1
        if not (node.covers or makers.limits or centres.limits):
            self.planner.join(makers.routes, centres.routes)  # by dearer links, for an early plan
        more = less = (collected[short.makers].sum() + needed[short.centres].sum()) / 2
        if not any(np.any(each.quantity % 1) for each in self.network.echelons):
            more, less = math.ceil(more), math.ceil(more) - 1
        alone = replace(
            node, links=None, link_costs=np.where(short.other_links, np.inf, node.link_costs)
        )
        for side, loads, depots, most in (
            (0, collected, ~short.makers, self.network.collection.total - more),
            (1, needed, short.centres, less),
        ):
            problems = list(node.problems)
            problems[side] = self._limited(side, problems[side], depots, most)
            if loads[depots].sum() * (1 - _MARGIN) > most:
                self._queue(self.fresh, replace(alone, problems=tuple(problems)))
            else:
                self.planner.join(makers.routes, centres.routes)
                self._set_aside(node)
        self._queue(self.fresh, replace(node, links=None, covers=(*node.covers, short.other_links)))

    def _set_aside(self, node: Node) -> None:
        """Keep the bound of a node that the solver's tolerance lets us neither close nor split."""
        self.floor = min(self.floor, node.bound)
        self.effort["set_aside"] += 1

    def _limited(self, side: int, problem: Problem, depots: Bools, most: float) -> Problem:
        limited = tuple(each for each in problem.depots if depots[each])
        limits = tuple(sorted(map(Limit._make, (dict(problem.limits) | {limited: most}).items())))
        return self._problem(side, problem.depots, limits, problem.bound if most >= 0 else math.inf)

    def _problem(
        self, side: int, depots: tuple[int, ...], limits: tuple[Limit, ...], bound: float
    ) -> Problem:
        if (key := (side, depots, limits)) not in self._problems:
            self._problems[key] = Problem(self.sides[side], depots, limits, bound)
        return self._problems[key]

    def _queue(self, queue: list[Node], node: Node) -> None:
        if node.bound < self.planner.cutoff:
            heapq.heappush(queue, replace(node, key=node.bound))
        else:
            self.floor = min(self.floor, node.bound)
