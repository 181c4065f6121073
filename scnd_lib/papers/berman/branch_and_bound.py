"""The branch-and-bound algorithm of section 4.3: one tree over all plants, searched depth first."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Outcome
from scnd_lib.core.subgradient import Relaxed
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.lagrangian import Heuristic
from scnd_lib.papers.berman.network import Network, build, calibrated

ROOT_ITERATIONS, NODE_ITERATIONS = 50, 20


class Node(NamedTuple):
    """The routes fixed so far (-1 for none), with the parent's bound and best multipliers."""

    bound: float
    fixed: Ints
    multipliers: Floats
    iterations: int = NODE_ITERATIONS


def search(heuristic: Heuristic) -> Iterator[tuple[Node, int, float]]:
    """Yield each node once it is bounded, its number of children, and the whole tree's bound."""
    budget, start = heuristic.budget, heuristic.start
    stack = [Node(float(start.sum()), heuristic.nothing_fixed, start, ROOT_ITERATIONS)]
    closed = np.inf  # the least bound of any fathomed node
    while stack and not budget.spent:
        node, best, children = stack.pop(), None, []
        if node.bound < budget.cutoff(heuristic.cost):
            heuristic.effort["nodes"] += 1
            for _, best in heuristic.iterate(node.multipliers, node.fixed, node.iterations):
                node = node._replace(bound=max(node.bound, best.value))
        if budget.spent or best is None or node.bound >= budget.cutoff(heuristic.cost):
            closed = min(closed, node.bound)
        elif best.subgradient.any():
            children = branch(heuristic.network, node, best)
            stack += reversed(children)
        yield node, len(children), min(heuristic.cost, closed, *(each.bound for each in stack))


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


def run(
    instance: Instance, budget: Budget, *, subproblems: str = "algorithm-3"
) -> Outcome[Solution]:
    """The method ``branch-and-bound``: the paper's exact search.

    Parameters
    ----------
    subproblems : {"boxes", "algorithm-3"}
        Solve each lane's subproblem by our search on boxes, or by the paper's Algorithm 3. Both are
        exact, and they give the same steps unless two choices tie.
    """
    heuristic = Heuristic(calibrated(build(instance), budget), budget, subproblems)
    bound = float(heuristic.start.sum())
    budget.standing = lambda: heuristic.outcome(instance, bound)
    for _, _, bound in search(heuristic):
        budget.report(heuristic.cost, bound)
    return budget.standing()
