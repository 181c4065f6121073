"""The pricing problem: a labelling algorithm for the ng-routes of least reduced cost.

Such a route may visit a stop again once it has passed one that is not near it. Loads are rounded
down to whole numbers, so every true route is among them.

Their least reduced cost is therefore a lower bound on that of the true routes.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Flag, Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.lee.network import SLACK, Echelon

_MEMORY, _SHORT = (3, 7), 7  # the stops that count as near: on long routes, and on those of so few
_MOST_ROOM = 250
_LABELS = 1_000_000
STOP, MASK, PARENT, NEXT = range(4)


class Labels(NamedTuple):
    """A label is a path: its last stop, the near stops that it remembers, and its cost."""

    weight: Ints
    near: Ints
    bit: Ints  # stops × stops: the second's bit in the first's masks, or 0
    fields: Ints  # labels × the four above; ``NEXT`` has the same load
    cost: Floats
    head: Ints  # by load
    latest: Ints  # loads × stops: the cheapest label that waits there
    least: Floats  # stops × masks: the cheapest label so far that remembers no more
    ending: Ints  # by stop: the label of the best route that ends there
    reduced: Floats


def labels_for(echelon: Echelon, capacity: float = np.inf) -> Labels:
    """Return the arrays for an echelon, and for a vehicle that may be smaller than its largest.

    The stops' weights are the same for every vehicle.
    """
    n, quantity = len(echelon.stops), echelon.quantity
    largest = min(echelon.vehicle, echelon.total, echelon.capacity.max()) * SLACK
    vehicle = min(largest, capacity * SLACK)
    scale = 1 if largest <= _MOST_ROOM and not (quantity % 1).any() else _MOST_ROOM / largest
    weight, room = np.floor(quantity * scale).astype(np.int64), int(vehicle * scale * SLACK)
    if not weight.all():  # each stop must add to the load, or a path could go on for ever
        weight, room = weight + 1, room + int((np.sort(quantity).cumsum() <= vehicle).sum())
    apart = np.minimum(echelon.lengths, echelon.lengths.T)[:n, :n]
    apart = np.where(np.eye(n, dtype=bool), np.nan, apart)
    memory = _MEMORY[int(vehicle <= _SHORT * quantity.mean())]
    near = np.ascontiguousarray(apart.argsort(axis=1, kind="stable")[:, : min(memory, n - 1)])
    bit = np.zeros((n, n), np.int64)
    np.put_along_axis(bit, near, 1 << np.arange(near.shape[1]), axis=1)
    return Labels(
        weight=weight,
        near=near,
        bit=bit,
        fields=np.zeros((_LABELS, 4), np.int64),
        cost=np.zeros(_LABELS),
        head=np.zeros(room + 1, np.int64),
        latest=np.zeros((room + 1, n), np.int64),
        least=np.zeros((n, 1 << near.shape[1])),
        ending=np.zeros(n, np.int64),
        reduced=np.zeros(n),
    )


def path(w: Labels, last: int) -> tuple[int, ...]:
    """After ``extend``, return the stops of the best route that ends at a stop."""
    stops, label = [], w.ending[last]
    while label >= 0:
        stops.append(int(w.fields[label, STOP]))
        label = w.fields[label, PARENT]
    return tuple(reversed(stops))


@kernel
def extend(w: Labels, arcs: Floats, out: Floats, back: Floats, stop: Flag) -> float:
    """Find the best route to end at each stop. Return the least reduced cost per unit of weight.

    That is minus infinity if the search did not end.
    """
    n, room, fields, count, ratio = len(out), len(w.head) - 1, w.fields, 0, np.inf
    w.head[:], w.latest[:], w.least[:], w.reduced[:] = -1, -1, np.inf, np.inf
    for j in range(n):
        if w.weight[j] <= room and out[j] < np.inf:
            count = _push(w, count, w.weight[j], j, 0, -1, out[j])
    for load in range(room + 1):
        label = w.head[load]
        while label >= 0:
            if stop[0] or count + n > len(w.cost):
                return -np.inf
            i, mask, cost = fields[label, STOP], fields[label, MASK], w.cost[label]
            if cost < w.least[i, mask]:
                wider = mask
                while wider < w.least.shape[1]:
                    w.least[i, wider], wider = min(w.least[i, wider], cost), wider + 1 | mask
                ratio = min(ratio, (cost + back[i]) / (load if cost + back[i] < 0 else room))
                if cost + back[i] < w.reduced[i]:
                    w.reduced[i], w.ending[i] = cost + back[i], label
                for j in range(n):
                    further, heavier = cost + arcs[i, j], load + w.weight[j]
                    if further < w.least[j, 0] and heavier <= room and not mask & w.bit[i, j]:
                        kept = w.bit[j, i]
                        for b in range(w.near.shape[1] if mask else 0):
                            kept |= w.bit[j, w.near[i, b]] * (mask >> b & 1)
                        if further < w.least[j, kept]:
                            count = _push(w, count, heavier, j, kept, label, further)
            label = fields[label, NEXT]
    return ratio


@kernel
def _push(w: Labels, count: int, load: int, stop: int, mask: int, parent: int, cost: float) -> int:
    """Queue a label, unless the cheapest that waits there beats it. Return how many are used."""
    rival, fields = w.latest[load, stop], w.fields
    if rival >= 0 and w.cost[rival] <= cost and not fields[rival, MASK] & ~mask:
        return count
    label = rival
    if rival < 0 or w.cost[rival] < cost or mask & ~fields[rival, MASK]:
        label, fields[count, NEXT], w.head[load], count = count, w.head[load], count, count + 1
    if rival < 0 or cost < w.cost[rival]:
        w.latest[load, stop] = label
    fields[label, STOP], fields[label, MASK], fields[label, PARENT] = stop, mask, parent
    w.cost[label] = cost
    return count
