"""A problem with many customers, made small by merging those whose lanes cost nearly the same.

Its designs and its prices are a start for the true problem. Its bound says nothing of that.
"""

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.location.split.problem import Problem

_GROUPS, _FOR_A_PLACE = 400, 3  # the least number of groups: in all, and for each place
_PROBES = 24  # depots, by whose lanes customers are compared
_ROUNDS = 4  # of the k-means method
_MISSING = 3  # a lane that does not exist costs so many times the dearest


def suits(p: Problem) -> bool:
    """Tell whether merging would make the problem much quicker to search."""
    return not p.roomy and p.demand.shape[1] > 3 * _groups(p)


def _groups(p: Problem) -> int:
    return max(_GROUPS, _FOR_A_PLACE * int(p.rules.place[-1]))


class Merged:
    """The small ``problem``. A group's lane costs the mean of its members', by their demand."""

    def __init__(self, p: Problem, rng: np.random.Generator) -> None:
        self._p, exists = p, np.isfinite(p.outbound)
        dearest = p.outbound.max(where=exists, initial=0)
        self._costs = np.where(exists, p.outbound, _MISSING * dearest + 1)
        probes = rng.permutation(p.outbound.shape[1])[:_PROBES]
        points = self._costs[:, probes].min(axis=0).T
        self._group = _clusters(points, _groups(p), rng)
        customers = np.arange(len(self._group))
        members = sparse.csr_array((np.ones(len(customers)), (customers, self._group)))
        demand = p.demand @ members
        paid = [(cost * units) @ members for cost, units in zip(self._costs, p.demand, strict=True)]
        outbound = np.array(paid) / np.where(demand > 0, demand, 1)[:, None]
        self.problem = Problem.of(p.inbound, outbound, demand, p.room, p.fixed, p.rules)

    def prices(self, prices: Floats, design: Bools) -> Floats:
        """Give each customer its group's price, plus what more its best path in a design costs."""
        p, depots = self._p, design[self._p.plants :]
        supply = (p.inbound + prices[:, None, : p.plants]).min(axis=2)[:, depots, None]
        alone = (self._costs[:, depots] + supply).min(axis=1)
        together = (self.problem.outbound[:, depots] + supply).min(axis=1)
        margins = (prices[:, p.plants :] - together)[:, self._group]
        customers = np.where(p.demand > 0, margins + alone, 0).clip(0)
        return np.hstack([prices[:, : p.plants], customers])


def _clusters(points: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return each point's group, counted from 0."""
    points = (points / (points.max() or 1)).astype(np.float32)
    centres = points[rng.choice(len(points), count, replace=False)]
    for _ in range(_ROUNDS):
        lengths = (centres**2).sum(axis=1) / 2
        blocks = np.array_split(points, 1 + len(points) // 2000)
        nearest = np.concatenate([(lengths - each @ centres.T).argmin(axis=1) for each in blocks])
        _, group, sizes = np.unique(nearest, return_inverse=True, return_counts=True)
        sums = np.column_stack([np.bincount(group, axis) for axis in points.T])
        centres = (sums / sizes[:, None]).astype(np.float32)
    return group
