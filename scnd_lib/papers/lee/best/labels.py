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

_SHORT = 7  # stops of an average route
_MEMORY = ((120, 7), (250, 5))  # with at most so many stops, so many count as near on long routes
_ROOM, _FINE_ROOM, _FEW = 250, 600, 64  # the most units of load; and with so few stops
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
    onward: Ints  # stops × stops: where a path may go next, the likeliest first
    width: Ints  # by stop: how many of those are tried
    prize: Floats  # by stop: what a visit earns
    home: Floats  # by stop: the least that the way back costs
    hope: Floats  # by load: the most that the rest of a route can earn
    bar: Floats  # by stop: a path of the present load must reach it for less


def labels_for(echelon: Echelon, capacity: float = np.inf) -> Labels:
    """Return the arrays for an echelon, and for a vehicle that may be smaller than its largest.

    The stops' weights are the same for every vehicle.
    """
    n, quantity = len(echelon.stops), echelon.quantity
    largest = min(echelon.vehicle, echelon.total, echelon.capacity.max()) * SLACK
    vehicle = min(largest, capacity * SLACK)
    units = _FINE_ROOM if n <= _FEW else _ROOM
    scale = 1 if largest <= units and not (quantity % 1).any() else units / largest
    weight, room = np.floor(quantity * scale).astype(np.int64), int(vehicle * scale * SLACK)
    if not weight.all():  # each stop must add to the load, or a path could go on for ever
        weight, room = weight + 1, room + int((np.sort(quantity).cumsum() <= vehicle).sum())
    apart = np.minimum(echelon.lengths, echelon.lengths.T)[:n, :n]
    apart = np.where(np.eye(n, dtype=bool), np.nan, apart)
    is_short = vehicle <= _SHORT * quantity.mean()
    memory = next((near for stops, near in _MEMORY if is_short or n <= stops), 3)
    onward = np.ascontiguousarray(apart.argsort(axis=1, kind="stable"))
    near = onward[:, : min(memory, n - 1)].copy()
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
        onward=onward,
        width=np.full(n, n - 1),
        prize=np.zeros(n),
        home=np.zeros(n),
        hope=np.full(room + 1, np.inf),
        bar=np.zeros(n),
    )


def forgetful(w: Labels) -> Labels:
    """Return labels that remember two stops fewer. They allow more routes, in fewer paths."""
    memory = max(w.near.shape[1] - 2, 1)
    return w._replace(
        near=w.near[:, :memory].copy(),
        bit=np.where(w.bit < 1 << memory, w.bit, 0),
        least=np.zeros((len(w.least), 1 << memory)),
    )


def path(w: Labels, last: int) -> tuple[int, ...]:
    """After ``extend``, return the stops of the best route that ends at a stop."""
    stops, label, field = [], w.ending.item(last), w.fields.item
    while label >= 0:
        stops.append(field(label, STOP))
        label = field(label, PARENT)
    return tuple(reversed(stops))


def completions(w: Labels, arcs: Floats, back: Floats, prize: Floats, stop: Flag) -> Floats | None:
    """Loads × stops × masks: the least cost from a stop to the depot, with the stop's own prize.

    The way carries at most the load, and remembers no near stop outside the mask. None is returned
    if the search did not end.
    """
    w.prize[:], w.width[:], w.home[:], w.hope[:] = prize, len(prize), 0, np.inf
    if (
        extend(w, np.ascontiguousarray(arcs.T), np.array(back), np.zeros(len(back)), stop)
        == -np.inf
    ):
        return None
    table = np.full((len(w.head), *w.least.shape), np.inf)
    (loads,) = np.nonzero(w.head >= 0)
    labels = w.head[loads]
    while len(labels):  # one label of each load at a time
        cells = loads, w.fields[labels, STOP], w.fields[labels, MASK]
        table[cells] = np.minimum(table[cells], w.cost[labels])
        following = w.fields[labels, NEXT]
        loads, labels = loads[following >= 0], following[following >= 0]
    for bit in range(w.near.shape[1]):
        halves = table.reshape(-1, 2, 1 << bit)
        np.minimum(halves[:, 0], halves[:, 1], out=halves[:, 1])
    return np.minimum.accumulate(table, out=table)


@kernel
def extend(w: Labels, arcs: Floats, out: Floats, back: Floats, stop: Flag) -> float:
    """Find the best route to end at each stop. Return the least reduced cost per unit of weight.

    That is minus infinity if the search did not end. A path that has no ``hope`` of a negative
    reduced cost is dropped, so with a finite hope only a negative result means anything.
    """
    n, room, fields, count, ratio = len(out), len(w.head) - 1, w.fields, 0, np.inf
    w.head[:], w.latest[:], w.least[:], w.reduced[:] = -1, -1, np.inf, np.inf
    for j in range(n):
        if w.weight[j] <= room and out[j] < np.inf:
            count = _push(w, count, w.weight[j], j, 0, -1, out[j] - w.prize[j])
    for load in range(room + 1):
        label = w.head[load]
        for j in range(n if label >= 0 else 0):
            heavier = load + w.weight[j]
            hopeless = w.hope[heavier] - w.home[j] if heavier <= room else -np.inf
            w.bar[j] = min(w.least[j, 0], hopeless) + w.prize[j]
        while label >= 0:
            if stop[0] or count + n > len(w.cost):
                return -np.inf
            i, mask, cost = fields[label, STOP], fields[label, MASK], w.cost[label]
            if cost < w.least[i, mask] and cost + w.home[i] < w.hope[load]:
                wider = mask
                while wider < w.least.shape[1]:
                    w.least[i, wider], wider = min(w.least[i, wider], cost), wider + 1 | mask
                ratio = min(ratio, (cost + back[i]) / (load if cost + back[i] < 0 else room))
                if cost + back[i] < w.reduced[i]:
                    w.reduced[i], w.ending[i] = cost + back[i], label
                width = w.width[i]  # ``max`` below spares the tests for a negative index
                for place in range(width):
                    j = max(w.onward[i, place] if width < n else place, 0)
                    if cost + arcs[i, j] < w.bar[j] and not mask & w.bit[i, j]:
                        further, heavier = cost + arcs[i, j] - w.prize[j], load + w.weight[j]
                        kept = w.bit[j, i]
                        for b in range(w.near.shape[1] if mask else 0):
                            kept |= w.bit[j, w.near[i, b]] * (mask >> b & 1)
                        if further < w.least[j, kept]:
                            count = _push(w, count, heavier, j, kept, label, further)
            label = fields[label, NEXT]
    return ratio


@kernel
def relieve(w: Labels, relief: Floats) -> None:
    """After ``extend``, find by how much each prize must fall to mend the routes that it found.

    A route's negative reduced cost is spread over its stops by their weights.
    """
    for last in range(len(relief)):
        if w.reduced[last] < 0:
            load, label = 0, w.ending[last]
            while label >= 0:
                load, label = load + w.weight[w.fields[label, STOP]], w.fields[label, PARENT]
            label = w.ending[last]
            while label >= 0:
                i, label = w.fields[label, STOP], w.fields[label, PARENT]
                relief[i] = max(relief[i], -w.reduced[last] * w.weight[i] / load)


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
