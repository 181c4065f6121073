"""The branch-and-bound algorithm of section 4.3: one tree over all plants, searched depth first."""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.budget import Budget
from scnd_lib.core.kernel import Bools, Floats, Ints
from scnd_lib.core.paper import Outcome
from scnd_lib.core.subgradient import Relaxed
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.lagrangian import Heuristic
from scnd_lib.papers.berman.network import Network, build, solution

ROOT_ITERATIONS, NODE_ITERATIONS = 50, 20


class Node(NamedTuple):
    """The routes fixed so far (-1 for none), with the parent's bound and best multipliers."""

    bound: float
    fixed: Ints
    multipliers: Floats
    iterations: int = NODE_ITERATIONS


def run(instance: Instance, budget: Budget) -> Outcome[Solution]:
    """The method ``branch-and-bound``."""
    heuristic = Heuristic(build(instance), budget)
    start = heuristic.start
    stack = [Node(float(start.sum()), heuristic.nothing_fixed, start, ROOT_ITERATIONS)]
    closed = np.inf  # the least bound of any fathomed node

    while stack and not budget.spent:
        node, best = stack.pop(), None
        if node.bound < budget.cutoff(heuristic.cost):
            heuristic.effort["nodes"] += 1
            for _, best in heuristic.iterate(node.multipliers, node.fixed, node.iterations):
                node = node._replace(bound=max(node.bound, best.value))
        if budget.spent:
            stack.append(node)
        elif best is None or node.bound >= budget.cutoff(heuristic.cost):
            closed = min(closed, node.bound)
        elif best.subgradient.any():
            stack += reversed(branch(heuristic.network, node, best))
        budget.report(heuristic.cost, min(heuristic.cost, closed, *(n.bound for n in stack)))

    bound = min(heuristic.cost, closed, *(node.bound for node in stack))
    return Outcome(solution(instance, heuristic.plan), bound, dict(heuristic.effort))


def branch(network: Network, node: Node, relaxed: Relaxed[Bools]) -> list[Node]:
    """Return a child for each route of the most violated flow, the cheapest route first."""
    flow = np.abs(relaxed.subgradient).argmax()
    children = []
    for route in np.argsort(network.cost[flow], kind="stable"):
        if network.cost[flow, route] < np.inf:
            fixed = node.fixed.copy()
            fixed[flow] = route
            children.append(Node(node.bound, fixed, relaxed.multipliers))
    return children
