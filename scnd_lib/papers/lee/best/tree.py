"""Branch and bound over ``generation``: on the open depots, their routes, and a stop's depot.

Every plan lies in one of the tree's nodes, so the least of their bounds holds for all plans.
"""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.papers.lee.best.generation import Generation, Relaxed
from scnd_lib.papers.lee.best.planning import Planner
from scnd_lib.papers.lee.best.relaxation import Limits, Point
from scnd_lib.papers.lee.network import SLACK

_WHOLE = 0.03  # a number is in doubt if it is further from a whole one
_NODE_SHARE = 0.12  # of the time, at most


@dataclass(order=True, frozen=True)
class Node:
    """Some limits, and the best relaxation that holds within them."""

    bound: float
    limits: Limits = field(compare=False)
    relaxed: Relaxed = field(compare=False)


class Tree:
    """Its ``nodes`` hold every plan that is better than the planner's."""

    def __init__(self, planner: Planner, generation: Generation, root: Relaxed) -> None:
        self.planner, self.generation = planner, generation
        depots, pairs = len(root.point.opened), len(root.point.served)
        free = Limits(np.zeros(depots), np.full(depots, np.inf), np.zeros(pairs, bool))
        self._root = Node(root.bound, free, root)
        self.nodes = [self._root]

    def grow(self, seconds: float, splits: int) -> None:
        """Split the lowest node, for at most so long and so often."""
        planner, nodes = self.planner, self.nodes
        end = planner.budget.elapsed + seconds
        for _ in range(splits):
            if not nodes or planner.bound >= planner.cutoff:
                break
            left, parts = end - planner.budget.elapsed, self._parts(nodes[0])
            if left <= 0 or not parts:
                break
            parent = heapq.heappop(nodes)
            for limits in filter(self._has_room, parts):
                child = self._child(parent, limits, min(_NODE_SHARE * seconds, left / 2))
                if child.bound < planner.cost:
                    heapq.heappush(nodes, child)
            planner.raise_bound(nodes[0].bound if nodes else planner.cost)
        self.generation.restrict(self._root.limits, self._root.relaxed.point)

    def _parts(self, node: Node) -> list[Limits]:
        """Decide every depot, the most doubtful first; then the counts; and then the stops."""
        limits, point = node.limits, node.relaxed.point
        is_undecided = (limits.fewest == 0) & (limits.most > 0)
        if is_undecided.any():
            return _counted(
                limits, int(np.where(is_undecided, _doubt(point.opened), -1).argmax()), 0
            )
        counts = point.counts.clip(limits.fewest, limits.most)
        if _doubt(counts).max() > _WHOLE:
            depot = int(_doubt(counts).argmax())
            return _counted(limits, depot, math.floor(counts[depot]))
        return self._assigned(limits, point)

    def _assigned(self, limits: Limits, point: Point) -> list[Limits]:
        """A stop is not served from one depot, or else from no other. Far and large ones first."""
        generation, best, parts = self.generation, 0.0, []
        for number, side in generation.sides.items():
            pairs, shape = generation.pairs(number), side.homeward.shape
            is_open = limits.fewest[generation.depots(number)] > 0
            is_free = is_open & ~limits.barred[pairs].reshape(shape)
            doubt = _doubt(point.served[pairs]).reshape(shape)
            is_choice = is_free & (is_free.sum(axis=1) > 1)[:, None] & (doubt > _WHOLE)
            scores = np.where(is_choice, doubt * side.weight[:, None] / side.weight.max(), 0)
            if scores.max() > best:
                best, (stop, depot) = scores.max(), divmod(int(scores.argmax()), shape[1])
                without, only = limits.barred.copy(), limits.barred.copy()
                without[pairs].reshape(shape)[stop, depot] = True
                only[pairs].reshape(shape)[stop] = is_open & (np.arange(shape[1]) != depot)
                parts = [limits._replace(barred=each) for each in (without, only)]
        return parts

    def _has_room(self, limits: Limits) -> bool:
        for number, side in self.generation.sides.items():
            echelon, routes = side.echelon, limits.most[self.generation.depots(number)]
            carried = routes.clip(max=len(echelon.stops)) * min(echelon.vehicle, echelon.total)
            room = np.minimum(echelon.capacity, carried).sum() * SLACK**2
            if not routes.any() or room < echelon.total:
                return False
        return True

    def _child(self, parent: Node, limits: Limits, seconds: float) -> Node:
        """Solve a part's LP, unless the parent's solution lies in it."""
        relaxed, point = parent.relaxed, parent.relaxed.point
        excess = [limits.fewest - point.counts, point.counts - limits.most]
        excess += [(limits.fewest > 0) - point.opened, point.served[limits.barred]]
        if np.concatenate(excess).max() > _WHOLE:
            self.generation.restrict(limits, point)
            found = self.generation.run(seconds, self.planner.cost)
            relaxed = found if found.bound > parent.bound else relaxed._replace(point=found.point)
        return Node(relaxed.bound, limits, relaxed)


def _counted(limits: Limits, depot: int, count: int) -> list[Limits]:
    """A depot has at most so many routes, or else more."""
    fewest, most = limits.fewest.copy(), limits.most.copy()
    fewest[depot], most[depot] = count + 1, count
    return [limits._replace(most=most), limits._replace(fewest=fewest)]


def _doubt(values: Floats) -> Floats:
    return abs(values - values.round())
