"""The data that the kernels of ``dual`` work on. They allocate nothing themselves."""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.papers.berman.network import Network

BOX_DEPTH = 100  # the stack has room for this many box splits, and one branch on each item


class Lane(NamedTuple):
    """One GSP, and the arrays that its search works in."""

    u: Floats
    v: Floats
    w: Floats
    flows: Ints
    order: Ints  # the items, kept as [in | free | out]
    taken: Bools  # the best choice so far
    stack: Floats  # a Node in each row


class Box(NamedTuple):
    """Intervals for W and r."""

    w_low: float
    w_high: float
    r_low: float
    r_high: float


class Fixed(NamedTuple):
    """``order[:first]`` is in, with the sums U, V and W, and ``order[first:end]`` is free."""

    first: int
    end: int
    u: float
    v: float
    w: float


class Ascent(NamedTuple):
    """The state of the subgradient method, which lasts from one call of ``climb`` to the next."""

    multipliers: Floats
    subgradient: Floats
    scale: Floats  # each flow's step is in proportion to this
    chosen: Bools  # flows × routes: the latest relaxed solution
    average: Floats  # flows × routes: a moving average of those solutions
    best_multipliers: Floats
    best_chosen: Bools


class Restricted(NamedTuple):
    """A plant's network, the routes that each flow may still take, and how many those are."""

    network: Network
    allowed: Bools
    choices: Ints


class Aim(NamedTuple):
    """The best bound so far, the bound that would suffice, and how to step towards ``target``."""

    best: float
    cutoff: float
    target: float
    factor: float
    steps: int
    slack: float  # what the relaxation may fall short of its optimum, for each allowed route


def ascent_from(network: Network, multipliers: Floats, plan: Ints) -> Ascent:
    """Start an ascent, with a plan as the first guess at the relaxed solution."""
    chosen = plan[:, None] == np.arange(network.cost.shape[1])
    now, slope, best = np.tile(multipliers, (3, 1))
    return Ascent(now, slope, np.sqrt(network.volume), chosen, chosen * 1.0, best, chosen.copy())


def lane_for(size: int) -> Lane:
    """Make room for a GSP of up to ``size`` items."""
    u, v, w = np.empty((3, size))
    flows, order = np.empty((2, size), np.int64)
    return Lane(u, v, w, flows, order, np.empty(size, np.bool_), np.empty((size + BOX_DEPTH, 11)))
