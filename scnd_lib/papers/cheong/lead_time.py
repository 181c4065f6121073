"""The shared lead time, exactly, as an extension of P.

A link has a *level* for each distinct transit time of its suppliers, and a 0-1 variable W for
"some supplier is at least this slow". Each faster supplier on the link pays that level's step in
safety stock, through a variable p that stands for the product X·W.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.solvers.rows import Rows, require, stack
from scnd_lib.papers.cheong.model import Variables
from scnd_lib.papers.cheong.network import Network


class Levels(NamedTuple):
    """The W come link by link, slowest last. The extension's columns are the W, and then the p."""

    cost: Floats
    link: Ints  # of each W
    sets: tuple[Ints, Ints]  # each X, with the W that it sets on one of its links
    pays: tuple[Ints, Ints]  # the X and the W of each p

    def values(self, chosen: Floats) -> Floats:
        """Return the extension's columns at a 0-1 value of X."""
        slowest = np.full(self.link.max(initial=0) + 1, -1)
        reached = self.sets[1][chosen[self.sets[0]] > 0]
        np.maximum.at(slowest, self.link[reached], reached)
        W = np.where(np.arange(len(self.link)) <= slowest[self.link], 1.0, 0.0)
        return np.concatenate([W, chosen[self.pays[0]] * W[self.pays[1]]])


def levels(network: Network) -> Levels:
    """List the levels, and what each costs. There are none unless the lead time is shared."""
    supplier, facility = np.nonzero(np.isfinite(network.cost))
    X, warehouse = np.nonzero(network.supplies[supplier] & network.shared)
    supplier, facility = supplier[X], facility[X]
    keys = [facility * network.daily.shape[1] + warehouse, network.transit[supplier, facility]]
    distinct, level_set = np.unique(np.column_stack(keys), axis=0, return_inverse=True)
    link, level_set = distinct[:, 0].astype(np.int64), level_set.ravel()
    step = np.diff(np.sqrt(distinct[:, 1] + network.onward.ravel()[link]), prepend=0)

    safety = network.safety[supplier, warehouse]
    above = np.searchsorted(link, link[level_set], side="right") - level_set - 1
    slower = np.where(safety > 0, above, 0)  # the levels that each X pays for on its link
    payer = np.repeat(np.arange(len(X)), slower)
    level = level_set[payer] + 1 + np.arange(len(payer)) - (np.cumsum(slower) - slower)[payer]
    cost = np.concatenate([np.zeros(len(link)), safety[payer] * step[level]])
    return Levels(cost, link, (X, level_set), (X[payer], level))


def rows(network: Network, x: Variables) -> Rows:
    """The rule's rows. ``x`` must have the columns of the network's ``levels``."""
    return shared_lead_time(network, x, levels(network))


def shared_lead_time(network: Network, x: Variables, of: Levels) -> Rows:
    """X ≤ W at its own level; a level needs the one below it; and p ≥ X + W − Y."""
    W, p = x.extra[: len(of.link)], x.extra[len(of.link) :]
    (above,) = np.nonzero(np.diff(of.link, prepend=-1) == 0)
    payer, level = of.pays
    return stack(
        [
            require(x.X[of.sets[0]], "<=", W[of.sets[1]]),
            require(W[above], "<=", W[above - 1]),
            require(p, ">=", x.X[payer] + W[level] - x.Y[x.facility[payer]]),
        ]
    )
