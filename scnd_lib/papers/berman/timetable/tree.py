"""A best-first Lagrangian branch-and-bound, on the whole network or on a plan's neighbourhood."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget
from scnd_lib.papers.berman.timetable import network as arrays
from scnd_lib.papers.berman.timetable.annealing import anneal, walk_for
from scnd_lib.papers.berman.timetable.branching import Branch, Brancher
from scnd_lib.papers.berman.timetable.dual import Pace, ascent_for, climb, relax
from scnd_lib.papers.berman.timetable.fixing import narrow, settle
from scnd_lib.papers.berman.timetable.knapsack import FREE, Choices, lane_for
from scnd_lib.papers.berman.timetable.network import NONE, Network, Plan

NODE = Pace(iterations=40, factor=0.3, weight=0.1, patience=4)
#: A node with more free arcs than this needs more and shorter steps.
_WIDE, _WIDE_NODE = 250, Pace(iterations=80, factor=0.05, weight=0.1, patience=5)
COLD, STAGES = 0.01, 20  # the last temperature, as a share of a flow's mean cost; and their number
_BEYOND = 1.002  # a climb aims at this multiple of the best cost
_FINE = 0.99e-6  # nothing is fixed by reduced costs that could gain more than this share
_ROUND_EVERY = 4  # nodes
_MEMORY = 5e8  # bytes of open nodes, beyond which the search goes depth-first


@dataclass(order=True)
class Node:
    """What is still allowed, with the parent's bound and multipliers."""

    bound: float
    choices: Choices = field(compare=False)
    prices: Floats = field(compare=False)
    branch: Branch | None = field(compare=False, default=None)


class Shared:
    """What all the searches of one solve share: the best plan, and the kernels' arrays.

    ``work`` counts the arcs that they have visited, so that they can take turns without a clock.
    """

    def __init__(self, network: Network, budget: Budget) -> None:
        self.network, self.budget, self.effort, self.work = network, budget, Counter[str](), 0.0
        idle = np.zeros(len(network.price), np.int64)
        self.plan = arrays.fitted(
            network, arrays.cheapest(network, arrays.shares(network)), idle, idle
        )
        self.cost = arrays.objective(network, self.plan)
        self.lane, self.walk = lane_for(network), walk_for(network)
        self.ascent = ascent_for(network, self.cost)
        self.brancher, self.penalty = Brancher(network), np.zeros((len(network.lane), 2))

    def choices(self, allowed: Bools) -> Choices:
        """Return the choices of some routes, with any services."""
        network = self.network
        state, runs = np.zeros(len(network.lane), np.int64), np.zeros(len(network.price), bool)
        return Choices(allowed, state, network.least.copy(), network.most.copy(), runs)

    def every(self) -> Choices:
        """Return the choices of the whole network."""
        return self.choices(np.ones(len(self.network.arcs), bool))

    def offer(self, start: Plan, allowed: Bools, sweeps: int, hot: float = 0.0) -> Plan:
        """Anneal a plan among some routes, or only descend. Keep it if it is the best so far."""
        whole, allowed = self.network, allowed.copy()
        allowed[start.route] = True
        number = np.append(0, allowed.cumsum())
        network = whole._replace(arcs=whole.arcs[allowed], route_start=number[whole.route_start])
        plan = Plan(number[start.route], start.truck.copy(), start.steps.copy())
        heats = np.geomspace(hot, COLD, STAGES) if hot else np.zeros(0)
        cooling = heats * self.cost / len(plan.route)
        moves = sweeps * (len(network.arcs) - len(plan.route))
        anneal(network, self.walk, plan, np.append(cooling, 0.0), moves, self.budget.stop)
        made = moves * (len(cooling) + 1)
        self.effort["moves"] += made
        self.work += made * (8 if self.walk.has_stock else 2)
        plan = arrays.fitted(whole, np.flatnonzero(allowed)[plan.route], plan.truck, plan.steps)
        cost = arrays.objective(whole, plan)
        if cost < self.cost:
            self.plan, self.cost = plan, cost
        return plan

    def rounded(self, choices: Choices) -> Plan:
        """Return the relaxation's services, with each flow on the route that it uses most."""
        network, ascent = self.network, self.ascent
        unwanted = np.where(choices.state, 1 - ascent.usage, 9.0)
        unwanted[(network.head != NONE) | (network.tail != network.flow)] /= 2  # of two arcs
        return Plan(arrays.cheapest(network, unwanted), ascent.truck, ascent.steps)

    def start(self, choices: Choices, prices: Floats) -> None:
        """Solve the relaxation at some multipliers, and forget all earlier solutions."""
        self.ascent.prices[:] = self.ascent.trial[:] = prices
        relax(self.network, choices, self.ascent, self.lane, 1.0)
        self.ascent.direction[:] = self.ascent.slope

    def climb(self, choices: Choices, pace: Pace, cutoff: float) -> tuple[float, float]:
        """Raise the bound. Return it, and the last factor of the step."""
        aims = self.cost * _BEYOND, cutoff, self.budget.stop
        arcs = np.count_nonzero(choices.state == FREE) + len(choices.state) / 10 + 50
        self.work += pace.iterations * arcs
        return climb(self.network, choices, self.ascent, self.lane, pace, *aims)

    def narrow(self, choices: Choices, cutoff: float) -> bool:
        """Fix by the reduced costs at the best multipliers. Return whether anything is left."""
        arguments = self.ascent, self.lane, self.penalty, cutoff, self.budget.stop
        return narrow(self.network, choices, *arguments)


class Tree:
    """The open nodes below one root, which are searched to within a ``gap``."""

    def __init__(self, shared: Shared, root: Node, gap: float) -> None:
        self.shared, self.gap, self.nodes = shared, gap, 0
        self.open, self.dive = [root], list[Node]()
        self.closed = math.inf  # the least bound of all that was dropped
        self.current = math.inf  # the bound of the node at hand
        self.floor = -math.inf  # a bound on the whole root, from another search
        self._room = _MEMORY / (1000 + sum(each.nbytes for each in (*root.choices, root.prices)))

    @property
    def bound(self) -> float:
        """What no plan below the root can beat, unless it is the best plan."""
        bounds = (each.bound for each in (*self.open[:1], *self.dive))
        return min(self.shared.cost, max(self.floor, min(self.closed, self.current, *bounds)))

    @property
    def cutoff(self) -> float:
        """The bound at which a node is dropped."""
        return self.shared.cost * (1 - self.gap)

    @property
    def is_open(self) -> bool:
        """Whether some node is still worth a search."""
        has_nodes = self.dive or (self.open and self.open[0].bound < self.cutoff)
        return bool(has_nodes) and self.floor < self.cutoff

    def search(self, nodes: int) -> None:
        """Explore until the tree ends, or has so many nodes."""
        while self.is_open and self.nodes < nodes and not self.shared.budget.spent:
            self.explore()

    def steps(self) -> Iterator[None]:
        """Explore one node for each turn that it is given."""
        while True:
            self.explore()
            yield

    def explore(self) -> None:
        """Bound the most promising node; then drop it, or branch."""
        shared = self.shared
        self.current = (self.dive[-1] if self.dive else self.open[0]).bound
        node = self.dive.pop() if self.dive else heapq.heappop(self.open)
        if self._survives(node):
            if shared.budget.spent:
                return
            children = shared.brancher.split(node.choices, shared.ascent, self.current)
            prices = shared.ascent.prices.copy()
            if not children:  # nothing is left to choose, so the relaxation has the node's plan
                shared.start(node.choices, prices)
            if not children or self.nodes % _ROUND_EVERY == 1:
                shared.offer(shared.rounded(node.choices), node.choices.allowed, 3)
            for choices, branch in children:
                child = Node(self.current, choices, prices, branch)
                if len(self.open) < self._room:
                    heapq.heappush(self.open, child)
                else:
                    self.dive.append(child)
        self.current = math.inf

    def _survives(self, node: Node) -> bool:
        """Raise a node's bound and narrow it. Return whether it may still hold a cheaper plan."""
        shared, choices = self.shared, node.choices
        self.nodes += 1
        if not settle(shared.network, choices):
            return False
        if node.bound < self.cutoff:
            shared.start(choices, node.prices)
            is_wide = np.count_nonzero(choices.state == FREE) > _WIDE
            bound, _ = shared.climb(choices, _WIDE_NODE if is_wide else NODE, self.cutoff)
            self.current = max(self.current, bound)
            if node.branch:
                shared.brancher.learn(node.branch, min(bound, shared.cost))
        if self.current >= self.cutoff:
            self.closed = min(self.closed, self.current)
            return False
        cutoff = shared.cost * (1 - min(0.99 * self.gap, _FINE))
        self.closed = min(self.closed, cutoff)
        return shared.narrow(choices, cutoff)
