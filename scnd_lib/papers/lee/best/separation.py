"""Cuts that a fractional choice of routes breaks. ``visits`` is stops × routes, with values x.

Every whole solution satisfies them, so the LP with them is still a lower bound.
"""

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.papers.lee.best.columns import Cut
from scnd_lib.papers.lee.network import SLACK

_VIOLATED = 0.03
_TRIPLES, _PER_STOP, _SETS = 25, 4, 10  # at most, in one round


def subset_rows(visits: Floats, x: Floats) -> list[Cut]:
    """Of any three stops, at most one route has two or more."""
    pairs, triples = visits * x @ visits.T, (visits[:, None] * visits * x) @ visits.T
    sums = pairs[:, :, None] + pairs[:, None] + pairs - 2 * triples
    a, b, c = np.ogrid[tuple(map(slice, sums.shape))]
    broken = (sums > 1 + _VIOLATED) & (a < b) & (b < c)
    cuts, used = list[Cut](), np.zeros(len(visits), int)
    for triple in np.argwhere(broken)[np.argsort(-sums[broken], kind="stable")[: 20 * _TRIPLES]]:
        if len(cuts) < _TRIPLES and used[triple].max() < _PER_STOP:
            used[triple] += 1
            cuts.append(Cut(int((1 << triple).sum()), True, 1.0))
    return cuts


def capacity_cuts(visits: Floats, x: Floats, quantity: Floats, vehicle: float) -> list[Cut]:
    """Some stops need a route for each vehicle load. Sets grow greedily from each stop."""
    n, loads = len(visits), quantity / (vehicle * SLACK) if vehicle else 0 * quantity
    inside, broken = np.eye(n, dtype=bool), {}
    for size in range(2, n):
        added = (x * (inside @ visits == 0)) @ visits.T - loads
        inside[np.arange(n), np.where(inside, np.inf, added).argmin(axis=1)] = True
        needed = np.ceil(inside @ loads - 1e-9)
        short = needed - (inside @ visits > 0) @ x
        for row in np.flatnonzero(short > _VIOLATED):
            mask = int((1 << np.flatnonzero(inside[row])).sum())
            broken[Cut(mask, False, size - needed[row])] = short[row]
    return sorted(broken, key=broken.__getitem__, reverse=True)[:_SETS]
