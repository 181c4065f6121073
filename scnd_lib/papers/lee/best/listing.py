"""List only the routes that a plan below some cost could use, where all would be too many.

A plan costs at least a node's bound plus its routes' reduced costs, none of which is negative. So
each route's is within the gap. A path is dropped once its best completion by an ng-route is not.
Of the paths through the same stops to the same last one, the shortest is kept.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Flag, Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.lee.best import labels
from scnd_lib.papers.lee.best.labels import Labels
from scnd_lib.papers.lee.best.shares import Side
from scnd_lib.papers.lee.network import SLACK

_PATHS = 1 << 23  # at most, from one depot; they then take 470 MB
MASK, LAST, WEIGHT = range(3)
LENGTH, REDUCED, LOAD = range(3)


class Paths(NamedTuple):
    """Paths from a depot, those of fewer stops first, and a hash table of their places."""

    whole: Ints  # paths × the first three above
    real: Floats  # paths × the other three
    places: np.ndarray  # 0 for none; place 0 is the depot


class Arcs(NamedTuple):
    """What a path is extended by. The depot is the last tail."""

    lengths: Floats  # tails × stops
    reduced: Floats  # likewise, without the stops' prizes
    rest: Floats  # from ``labels.completions``
    quantity: Floats
    capacity: float


def tours(
    side: Side, depot: int, shares: Floats, bonus: Floats, gap: float, budget: Budget
) -> tuple[Ints, Floats] | None:
    """Return the masks and lengths of a depot's routes within a gap; None if they are too many."""
    echelon, n = side.echelon, len(shares)
    tails, masks, lengths = [*range(n), n + depot], [], []
    for kind, w, costs in zip(echelon.kinds, side.labels, side.costs, strict=True):
        reduced, back = costs[tails, :n] - bonus[tails], costs[:n, n + depot]
        reduced[n] += kind.route_cost
        rest = labels.completions(w, reduced[:n], back, shares, budget.stop)
        if rest is None:
            return None
        capacity = min(kind.capacity, echelon.capacity[depot]) * SLACK
        along = np.ascontiguousarray(echelon.lengths[tails, :n])
        arcs = Arcs(along, np.ascontiguousarray(reduced), rest, echelon.quantity, float(capacity))
        paths = Paths(
            np.zeros((_PATHS, 3), np.int64), np.zeros((_PATHS, 3)), np.zeros(2 * _PATHS, np.int32)
        )
        paths.whole[0, LAST] = n
        count = _grow(paths, arcs, w, gap, budget.stop)
        if not count:
            return None
        whole, real = paths.whole[1:count], paths.real[1:count]
        is_within = real[:, REDUCED] + back[whole[:, LAST]] <= gap
        masks.append(whole[is_within, MASK])
        lengths.append(real[is_within, LENGTH] + echelon.lengths[whole[is_within, LAST], n + depot])
    return shortest(np.concatenate(masks), np.concatenate(lengths))


def shortest(masks: Ints, lengths: Floats) -> tuple[Ints, Floats]:
    """Return each mask once, in rising order, with its least length."""
    distinct, which = np.unique(masks, return_inverse=True)
    least = np.full(len(distinct), np.inf)
    np.minimum.at(least, which, lengths)
    return distinct, least


@kernel
def _grow(p: Paths, arcs: Arcs, w: Labels, gap: float, stop: Flag) -> int:
    """Extend each path in turn. Return how many there are, or 0 if the search did not end."""
    n, room, everything = len(w.weight), len(w.head) - 1, arcs.rest.shape[2] - 1
    at, count = 0, 1
    while at < count:
        if stop[0] or count + n > len(p.whole):
            return 0
        mask, i, weight = p.whole[at, MASK], p.whole[at, LAST], p.whole[at, WEIGHT]
        rest = arcs.rest[room - weight]
        for j in range(n):
            reduced, load = p.real[at, REDUCED] + arcs.reduced[i, j], p.real[at, LOAD]
            if mask >> j & 1 or reduced + rest[j, everything] > gap:
                continue
            unseen = everything
            for b in range(w.near.shape[1]):
                unseen ^= (mask >> w.near[j, b] & 1) << b
            if reduced + rest[j, unseen] > gap or load + arcs.quantity[j] > arcs.capacity:
                continue
            place, length = (
                _place(p, mask | 1 << j, j, count),
                p.real[at, LENGTH] + arcs.lengths[i, j],
            )
            if place == count or length < p.real[place, LENGTH]:
                p.whole[place, MASK], p.whole[place, LAST] = mask | 1 << j, j
                p.whole[place, WEIGHT], p.real[place, LOAD] = (
                    weight + w.weight[j],
                    load + arcs.quantity[j],
                )
                p.real[place, LENGTH], p.real[place, REDUCED] = length, reduced - w.prize[j]
                count = max(count, place + 1)
        at += 1
    return count


@kernel
def _place(p: Paths, mask: int, last: int, new: int) -> int:
    """Return the place of a path. One that is not known gets the place ``new``."""
    key = (mask ^ mask >> 29) * 6364136223846793005 + last * 1442695040888963407
    slot = key >> 36 & len(p.places) - 1
    while p.places[slot]:
        place = p.places[slot]
        if p.whole[place, MASK] == mask and p.whole[place, LAST] == last:
            return place
        slot = slot + 1 & len(p.places) - 1
    p.places[slot] = new
    return new
