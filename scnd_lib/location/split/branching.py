"""The nodes of the tree, and how one is split: on a stage's count, on a place, or on a size."""

import math
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.location.cover import FREE, OPEN, SHUT
from scnd_lib.location.split.dual import Work
from scnd_lib.location.split.problem import Problem

_FRACTIONAL = 0.15  # how far a count must lie from a whole number


class Node(NamedTuple):
    """Some decisions, and the prices to start from. The arrays are those of ``dual.Work``."""

    bound: float
    number: int
    state: Ints
    needed: Bools
    counts: Ints
    prices: Floats


def split(p: Problem, w: Work, fewer: Node, more: Node) -> None:
    """Make two copies of the node in hand into its children."""
    covers = w.plants, w.depots
    for stage, sites in enumerate(p.stages):
        (low, high), count = w.counts[stage], w.often[sites].sum()
        loose = not covers[stage].terms[2]  # or the bound would not gain by it
        if loose and low < min(high, count) and abs(count - round(count)) > _FRACTIONAL:
            most = min(math.floor(count), high - 1)
            fewer.counts[stage, 1], more.counts[stage, 0] = most, most + 1
            return
    stake = p.fixed.copy()
    for stage, sites in enumerate(p.stages):
        stake[sites] -= min(covers[stage].terms[1], 0) if p.has_rules else 0
    doubt = (np.minimum(w.often, 1 - w.often) + 1e-3) * stake
    site = np.where(w.state == FREE, doubt, -1).argmax()
    rivals = p.rules.place == p.rules.place[site]
    if w.needed[site]:
        fewer.state[site] = more.state[rivals] = SHUT
        more.state[site] = OPEN
    else:
        fewer.state[rivals], more.needed[rivals] = SHUT, True
    for child in (fewer, more):
        settle(p, child.state, child.needed)


def settle(p: Problem, state: Ints, needed: Bools) -> None:
    """Open each site that is the last choice of a place that must have one."""
    left, place = state != SHUT, p.rules.place
    state[needed & left & (np.bincount(place, left)[place] == 1)] = OPEN
