"""Reliability branching, on a site, a facility or the range of a volume.

A *branch* is a row and a site: the rows are z, then y, then the volumes. A branch is scored by its
pseudo-costs, which are the gains in the bound that it gave before.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.papers.tei.best.state import FREE, OPEN, SHUT, Node, Usage
from scnd_lib.papers.tei.flows import per_unit
from scnd_lib.papers.tei.network import Network

_RELIABLE, _CANDIDATES = 2, 6
_PRECISION = 1e-5  # of subgradient steps: a volume that explains less is left to an LP


class Branch(NamedTuple):
    """A way to split a node, with the cost that the relaxation dodges on either side."""

    row: int
    site: int
    stakes: tuple[float, float] = (0.0, 0.0)
    volume: float = 0.0

    def children(self, node: Node) -> tuple[Node, Node]:
        """Shut and open a choice, or keep a volume below and above a value."""
        down, up = node.copy(), node.copy()
        p = self.row - len(node.state)
        if p < 0:
            down.state[self.row, self.site], up.state[self.row, self.site] = SHUT, OPEN
        else:
            down.most[p, self.site] = up.least[p, self.site] = self.volume
            up.state[p, self.site] = OPEN
        return down, up


class History:
    """Pseudo-costs: how much of its stake each branch has added to the bound."""

    def __init__(self, network: Network) -> None:
        self.network = network
        shape = 2, 2 * len(network.capacity) + 1, len(network.site_cost)
        self._gains, self._stakes, self._trials = (np.zeros(shape) for _ in range(3))

    def learn(self, branch: Branch, side: int, gain: float) -> None:
        """Note what one side of a branch gained. One without a stake teaches nothing."""
        if not branch.stakes[side]:
            return
        place = side, branch.row, branch.site
        self._gains[place] += max(gain, 0.0)
        self._stakes[place] += branch.stakes[side]
        self._trials[place] += 1

    def is_reliable(self, branch: Branch) -> bool:
        """Tell whether a branch has been seen often enough to need no trial."""
        return bool(self._trials[:, branch.row, branch.site].min() >= _RELIABLE)

    def candidates(
        self, node: Node, mean: Usage, bound: float, room: float
    ) -> Iterator[tuple[Branch, float]]:
        """Yield the most promising branches with their scores, for a bound ``room`` short.

        There is none if every choice is made, and the volumes do not explain half of the room.
        """
        network, chosen, free = self.network, mean.chosen, node.state == FREE
        at = per_unit(mean.volume, chosen[:-1])
        # Mixing volumes costs the relaxation less than their mean would.
        saved = network.stock * (chosen[:-1] * np.sqrt(at) - mean.root)
        may_split = (node.state[:-1] != SHUT) & (node.least < at) & (at < node.most)
        saved = np.where(may_split & (saved > max(room / 100, _PRECISION * bound)), saved, 0)
        if not free.any() and saved.sum() < room / 2:
            return
        facilities = network.fixed + network.stock * np.sqrt(node.most) / 2
        costs = np.where(free, np.vstack([facilities, network.site_cost]).clip(room / 1000), 0)
        share = chosen.clip(0.01, 0.99)
        stakes = np.array([np.vstack([each * costs, saved]) for each in (share, 1 - share)])
        usual = per_unit(*(each.sum(axis=2, keepdims=True) for each in (self._gains, self._stakes)))
        rates = np.where(self._trials > 0, per_unit(self._gains, self._stakes), usual + 0.01)
        scores = np.where(stakes[0] > 0, score(rates * stakes, room), 0)
        for place in np.argsort(-scores, axis=None, kind="stable")[:_CANDIDATES].tolist():
            row, site = divmod(place, scores.shape[1])
            if scores[row, site] > 0:
                volume = at[row - len(chosen), site] if row >= len(chosen) else 0.0
                yield Branch(row, site, tuple(stakes[:, row, site]), volume), scores[row, site]


def score(gains: Floats, room: float) -> Floats:
    """Multiply the gains of a branch's two sides, as shares of the room."""
    return (gains / room + 1e-3).prod(axis=0)
