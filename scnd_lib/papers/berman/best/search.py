"""One best-first Lagrangian branch-and-bound for each plant.

A node's bound is the Lagrangian relaxation of the rule that each flow takes one route, which is
valid for any multipliers. Plants do not interact, so their bounds add up.
"""

import heapq
import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.berman.best.primal import improve
from scnd_lib.papers.berman.boxes.dual import climb
from scnd_lib.papers.berman.boxes.state import Aim, Ascent, Restricted, ascent_from, lane_for
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.network import Network, build, calibrated, part, solution
from scnd_lib.papers.berman.repair import repair

STEPS = 5  # subgradient steps between two looks at the plan and at the step size
PROGRESS = 0.05  # unless they close this share of the gap, go back to the best and halve the step
SLACK = 0.5  # the share of the gap that hard subproblems may leave open
FIRST_FACTOR, LAST_FACTOR = 1.5, 0.1


@dataclass(order=True)
class Node:
    """The routes that each flow may still take, with the parent's bound and multipliers."""

    bound: float
    allowed: Bools = field(compare=False)
    multipliers: Floats = field(compare=False)


class Plant:
    """The search of one plant's flows."""

    def __init__(self, network: Network, budget: Budget, effort: Counter[str]) -> None:
        self.network, self.budget, self.effort = network, budget, effort
        self.plan = network.cost.argmin(axis=1)
        self.cost = improve(network, self.plan, budget.stop)
        cheapest = network.cost.min(axis=1)
        self.open = [Node(float(cheapest.sum()), np.isfinite(network.cost), cheapest)]
        self.closed = math.inf  # the least bound of any fathomed node
        self._lane = lane_for(len(cheapest))

    @property
    def bound(self) -> float:
        """What no plan for this plant can beat."""
        return min(self.cost, self.closed, self.open[0].bound if self.open else math.inf)

    def explore(self) -> None:
        """Bound the most promising node; then fathom it, or branch."""
        node = heapq.heappop(self.open)
        ascent = self._ascend(node) if node.bound < self.budget.cutoff(self.cost) else None
        if ascent is None or node.bound >= self.budget.cutoff(self.cost):
            self.closed = min(self.closed, node.bound)
            return
        flow, route = self._branching_route(node, ascent)
        uses, avoids = node.allowed.copy(), node.allowed.copy()
        uses[flow] = False
        uses[flow, route], avoids[flow, route] = True, False
        for allowed in (uses, avoids):
            heapq.heappush(self.open, Node(node.bound, allowed, ascent.best_multipliers))

    def _ascend(self, node: Node) -> Ascent | None:
        """Raise the node's bound. Return None if nothing is left to branch on."""
        network, budget = self.network, self.budget
        self.effort["nodes"] += 1
        ascent = ascent_from(network, node.multipliers, self.plan)
        problem = Restricted(network, node.allowed, node.allowed.sum(axis=1))
        best, factor, share = -math.inf, FIRST_FACTOR, SLACK / node.allowed.sum()
        while factor > LAST_FACTOR and best < budget.cutoff(self.cost):
            before, cost, cutoff = best, self.cost, budget.cutoff(self.cost)
            aim = Aim(best, cutoff, cost, factor, STEPS, share * max(cost - node.bound, 0))
            best, solved = climb(problem, ascent, self._lane, aim, budget.stop)
            node.bound = max(node.bound, best)
            self._offer(ascent.chosen)
            if budget.spent or (solved and share == 0):
                return None
            if solved:  # only an exact relaxation proves its plan optimal
                share = 0.0
                continue
            if best > before:
                self._offer(ascent.best_chosen)
            if self.cost == cost and best - before < PROGRESS * (cost - best):
                ascent.multipliers[:] = ascent.best_multipliers
                factor /= 2
        return ascent

    def _offer(self, chosen: Bools) -> None:
        plan = repair(self.network, chosen)
        cost = improve(self.network, plan, self.budget.stop)
        if cost < self.cost:
            self.plan, self.cost = plan, cost

    def _branching_route(self, node: Node, ascent: Ascent) -> tuple[int, int]:
        """Choose the route on which the relaxed solutions disagree most, weighted by volume."""
        doubt = np.minimum(ascent.average, 1 - ascent.average) + 1e-9
        free = node.allowed & (node.allowed.sum(axis=1) > 1)[:, None]
        score = np.where(free, doubt * self.network.volume[:, None], -1.0)
        return divmod(int(score.argmax()), score.shape[1])


def prepare(instance: Instance) -> None:
    """Compile or load a timetable's kernels, if the instance has one."""
    if instance.frequency_step:
        from scnd_lib.papers.berman.timetable import search as timetable

        timetable.prepare(instance)


def run(instance: Instance, budget: Budget) -> Outcome[Solution]:
    """The method ``best``: an exact Lagrangian branch-and-bound. It has no options.

    It works on the plant whose gap is widest, so that it may stop at any time.
    """
    if instance.frequency_step:
        from scnd_lib.papers.berman.timetable import search as timetable

        return timetable.run(instance, budget)
    network, effort = calibrated(build(instance), budget), Counter[str]()
    by_plant = np.argsort(network.plant, kind="stable")
    groups = np.split(by_plant, np.cumsum(np.bincount(network.plant)))[:-1]
    plants: list[Plant] = []
    cheapest = network.cost.min(axis=1)
    bounds = np.array([cheapest[flows].sum() for flows in groups])

    def standing() -> Outcome[Solution]:
        plan = network.cost.argmin(axis=1)
        for flows, plant in zip(groups, plants, strict=False):
            plan[flows] = plant.plan
        return Outcome(solution(instance, plan), float(bounds.sum()), dict(effort))

    budget.standing = standing
    for flows in groups:
        if budget.spent:
            return standing()
        plants.append(Plant(part(network, flows), budget, effort))

    costs, bounds = np.array([[plant.cost, plant.bound] for plant in plants]).reshape(-1, 2).T
    gaps = costs - bounds
    while gaps.max(initial=0) > 0 and not budget.spent:
        budget.report(costs.sum(), bounds.sum())
        n = gaps.argmax()
        plant = plants[n]
        plant.explore()
        costs[n], bounds[n] = plant.cost, plant.bound
        gaps[n] = costs[n] - bounds[n] if plant.open else 0
        if bounds.sum() >= budget.cutoff(costs.sum()):
            break
    budget.report(costs.sum(), bounds.sum())
    return standing()
