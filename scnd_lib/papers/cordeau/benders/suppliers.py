"""A step of our option ``stabilise``: plan a design's suppliers afresh.

The cuts describe the suppliers' many cheap decisions poorly, and an integer master chooses just
where they are furthest off. So we hold its other decisions, cut around the LP optimum of the
suppliers', and round that up.
"""

import math
from collections.abc import Callable

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.papers.cordeau.benders.master import Master
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.vocabulary import SUPPLY

_MOST_CUTS = 100  # for one design
_TAKEN = 0.1  # a decision above this is rounded up, and the master settles the others


def decisions(network: Network) -> Bools:
    """Mark the suppliers' part of a design."""
    suppliers = set(network.assignments.query(f"stage == {SUPPLY}")["site"])
    keys = (key for each in network.decisions.values() for key in each.keys)
    return np.array([key.site in suppliers for key in keys], bool)


def replanned(
    master: Master,
    design: Floats,
    free: Bools,
    cut: Callable[[Floats], float],
    best: float,
    gap: float,
) -> Floats | None:
    """Return a design that differs only in ``free``, or None if none can cost less than ``best``.

    ``cut`` adds a point's cut to the master, and returns the point's cost.
    """
    least, most = (np.where(free, each, design) for each in (master.lower, master.upper))
    if (upper := cut(inside := most)) == math.inf:
        return None
    for _ in range(_MOST_CUTS):
        answer = master.within(least, most, False, gap)
        if answer.values is None or answer.bound is None or answer.bound >= best:
            return None
        if upper - answer.bound <= gap * answer.bound:
            break
        halfway = (answer.values[:-1].clip(0, 1) + inside) / 2
        if (cost := cut(halfway)) < upper:
            inside, upper = halfway, cost
    taken = master.within(np.maximum(least, inside > _TAKEN), most, True, gap).values
    return None if taken is None else taken[:-1].round()
