"""Every pair of a set of manufacturers and a set of centres that might beat the best plan.

This is an implicit enumeration. A pair's bound is the sum of the bounds of its two echelons and of
its cheapest links.
"""

import math
from typing import Self

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.papers.lee.best import estimates
from scnd_lib.papers.lee.best.columns import stops_of
from scnd_lib.papers.lee.best.pool import subsets
from scnd_lib.papers.lee.network import SLACK, Echelon, Network

_MOST_SETS, _MOST_PAIRS = 50_000, 4_000_000
_LEADING, _PAIRS_EACH = 12, 100  # at most so many pairs lead, and one in so many


class Pairs:
    """The pairs that are not yet nodes. Its other methods concern the one that was last found."""

    def __init__(self, network: Network, sets: list[Bools], cost: float) -> None:
        self._sets, self._bounds = sets, list(map(estimates.of_depots, network.echelons, sets))
        links = _link_bounds(network, *sets)
        pairs = np.argwhere(np.add.outer(*self._bounds) + links < cost)
        self._pairs, self._links, self._lowest = pairs.T, links[tuple(pairs.T)], -1
        self._keys, self._record = self._sums(), math.inf
        self._relaxed = [np.zeros(len(each), bool) for each in sets]

    @classmethod
    def of(cls, network: Network, cost: float) -> Self | None:
        """List the pairs that could cost less than ``cost``; None if they are too many."""
        sets = []
        for echelon, other in zip(network.echelons, network.echelons[::-1], strict=True):
            spare = cost - estimates.of_routes(echelon) - estimates.of_echelon(other)
            affordable = _sets(echelon, spare * SLACK)
            if affordable is None:
                return None
            sets.append(affordable)
        return cls(network, sets, cost) if math.prod(map(len, sets)) <= _MOST_PAIRS else None

    @staticmethod
    def always_fit(makers: int, centres: int) -> bool:
        """Tell whether the pairs of so many depots can be listed, whatever they cost."""
        return 1 << max(makers, centres) <= _MOST_SETS and 1 << makers + centres <= _MOST_PAIRS

    def leading(self) -> list[list[list[int]]]:
        """Return the depots of the few pairs of least bound; of none, if the pairs are few."""
        count = min(len(self._keys) // _PAIRS_EACH, _LEADING)
        return [
            [np.flatnonzero(sets[n]).tolist() for sets, n in zip(self._sets, pair, strict=True)]
            for pair in self._pairs.T[np.argsort(self._keys, kind="stable")[:count]]
        ]

    def lowest(self) -> float:
        """Find the pair of least bound, and return that bound."""
        if not len(self._keys):
            return math.inf
        self._lowest = int(self._keys.argmin())
        return float(self._keys[self._lowest])

    def promising(self) -> bool:
        """Find the best pair whose sets both have an LP's bound, if none so good has been found."""
        known = self._relaxed[0][self._pairs[0]] & self._relaxed[1][self._pairs[1]]
        keys = np.where(known, self._keys, np.inf)
        if keys.min(initial=np.inf) >= self._record:
            return False
        self._lowest = int(keys.argmin())
        self._record = keys[self._lowest]
        return True

    def depots(self, side: int) -> tuple[int, ...]:
        """Return one of its sets."""
        return tuple(np.flatnonzero(self._sets[side][self._pairs[side, self._lowest]]).tolist())

    def bound(self, side: int) -> float:
        """Return the bound of one of its sets."""
        return float(self._bounds[side][self._pairs[side, self._lowest]])

    def raise_bound(self, side: int, bound: float) -> None:
        """Give that set a better bound, in all its pairs."""
        self._bounds[side][self._pairs[side, self._lowest]] = bound
        self._relaxed[side][self._pairs[side, self._lowest]] = True
        self._keys = self._sums()

    def pop(self) -> float:
        """Remove the pair, and return the bound on its links."""
        links = float(self._links[self._lowest])
        self._links[self._lowest] = self._keys[self._lowest] = math.inf
        return links

    def _sums(self) -> Floats:
        return self._bounds[0][self._pairs[0]] + self._bounds[1][self._pairs[1]] + self._links


def _sets(echelon: Echelon, spare: float) -> Bools | None:
    """Sets × depots: those that hold it all, have a route each, and cost at most ``spare``."""
    if (found := subsets(echelon.fixed, spare if echelon.stops else -1, _MOST_SETS)) is None:
        return None
    sets = stops_of(found.masks, len(echelon.depots)).T > 0
    sizes, enough = sets.sum(axis=1), sets @ echelon.capacity * SLACK >= echelon.total
    return sets[enough & (sizes <= echelon.fleet) & (sizes >= bool(echelon.stops))]


def _link_bounds(network: Network, makers: Bools, centres: Bools) -> Floats:
    """Each centre needs a link, unless it could serve only customers with no demand."""
    if not network.has_trunk or not network.delivery.quantity.all():
        return np.zeros((len(makers), len(centres)))
    nearest = np.where(makers[:, :, None], network.trunk, np.inf).min(axis=1, initial=np.inf)
    cut_off = np.isinf(nearest)
    return np.where(
        1.0 * cut_off @ centres.T > 0, np.inf, np.where(cut_off, 0, nearest) @ centres.T
    )
