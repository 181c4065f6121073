"""The nodes of the branch-and-bound, and the candidates for strong branching.

The two children of a split contain every plan of their parent, and start from its bound.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.papers.cheong.network import Network

_SUPPLIERS = 2  # whose assignments are tried at a node
_IN_DOUBT = 0.2  # a facility that was open more rarely than this, or shut, is not tried
_LITTLE = 1e-3  # breaks ties


@dataclass(order=True, frozen=True)
class Node:
    """The plans that use only some entries, and that have some facilities and links."""

    bound: float
    prices: Floats = field(compare=False)
    supplier: Ints = field(compare=False)  # by entry
    facility: Ints = field(compare=False)  # by entry, rising
    forced: Bools = field(compare=False)
    linked: Bools = field(compare=False)
    share: Floats = field(compare=False)  # by entry: how often the last steps chose it
    opened: Floats = field(compare=False)  # the same by facility

    @classmethod
    def root(cls, network: Network) -> Self:
        """Return the node of all plans, with each price at its supplier's least cost."""
        facility, supplier = map(np.ascontiguousarray, np.nonzero(np.isfinite(network.cost.T)))
        prices = network.cost.min(axis=1, initial=np.inf)
        nothing = np.zeros(len(network.hub), bool), np.zeros(network.room.shape, bool)
        shares = np.zeros(len(supplier)), np.zeros(len(network.hub))
        return cls(float(prices.sum()), prices, supplier, facility, *nothing, *shares)

    @property
    def choices(self) -> Ints:
        """How many entries each supplier has."""
        return np.bincount(self.supplier, minlength=len(self.prices))

    def only(self, keep: Bools) -> Self:
        """Return the node with some of its entries."""
        arrays = {name: getattr(self, name)[keep] for name in ("supplier", "facility", "share")}
        return replace(self, **arrays)

    def opening(self, network: Network, facility: int, links: Bools | bool = False) -> Self:
        """Return the node with a facility open, and perhaps some of its links."""
        forced, linked = self.forced.copy(), self.linked.copy()
        forced[facility] = True
        linked[facility] |= links
        rivals = (network.hub[self.facility] == network.hub[facility]) & (self.facility != facility)
        return replace(self.only(~rivals), forced=forced, linked=linked)


def splits(network: Network, node: Node) -> Iterator[tuple[Node, Node]]:
    """Yield the nodes without and with each of a few decisions that the steps left in doubt.

    A large supplier's assignment comes first: to fix it also opens a facility and its links.
    """
    size = network.daily.sum(axis=1)[node.supplier]
    size += _LITTLE * size.max() or 1.0
    doubt = (_doubt(node.share) + _LITTLE * node.share) * size
    (free,) = np.nonzero(node.choices[node.supplier] > 1)
    free = free[np.argsort(-doubt[free], kind="stable")]
    for entry in free[np.sort(np.unique(node.supplier[free], return_index=True)[1])[:_SUPPLIERS]]:
        supplier, others = node.supplier[entry], np.arange(len(doubt)) != entry
        assigned = node.only(~others | (node.supplier != supplier))
        links = network.daily[supplier] > 0
        yield node.only(others), assigned.opening(network, node.facility[entry], links)

    load = np.bincount(node.facility, size * node.share, len(node.forced))
    is_tried = ~node.forced & (_doubt(node.opened) > _IN_DOUBT)
    doubt = np.where(is_tried, _doubt(node.opened) * load, 0.0)
    if doubt.max() > 0:
        facility = int(doubt.argmax())
        yield node.only(node.facility != facility), node.opening(network, facility)


def _doubt(share: Floats) -> Floats:
    return np.minimum(share, 1 - share)
