"""Routes as the columns of a set-partitioning LP, and their reduced costs.

A solution costs at least the LP's value plus its routes' reduced costs, which allows reduced-cost
fixing.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.kernel import bit_count, kernel

_BYTES = 1.0 * (np.arange(256) >> np.arange(8)[:, None] & 1)


class Block(NamedTuple):
    """Some routes of one depot, by one kind of vehicle."""

    depot: int
    masks: Ints
    loads: Floats
    costs: Floats
    kind: int = 0

    def only(self, chosen: Bools | Ints) -> "Block":
        """Return some of the routes."""
        masks, loads, costs = self.masks[chosen], self.loads[chosen], self.costs[chosen]
        return Block(self.depot, masks, loads, costs, self.kind)


class Row(NamedTuple):
    """Σ (per_load × its load + per_route + per_kind) ≤ side, over the routes.

    The first two go by depot, and the last by kind of vehicle. A row has only one of the three.
    """

    per_load: Floats
    per_route: Floats
    side: float
    per_kind: Floats | float = 0.0


class Cut(NamedTuple):
    """Each route counts its stops in ``mask``, less one or else halved. The sum is ≤ ``side``."""

    mask: int
    halved: bool
    side: float


class Prices(NamedTuple):
    """The duals of the stops, summed for each byte of a mask; and those of the cuts, negated."""

    by_byte: Floats
    masks: Ints
    halved: Bools
    sides: Floats
    penalties: Floats


def prices(of_stops: Floats, cuts: list[Cut], of_cuts: Floats) -> Prices:
    """Lay out some duals for the kernel."""
    padded = np.append(of_stops, np.zeros(64 - len(of_stops))).reshape(8, 8)
    binding = [n for n in np.argsort(of_cuts).tolist() if of_cuts[n] < 0]
    masks, halved = _arrays(cuts[n] for n in binding)
    sides = np.array([cuts[n].side for n in binding], float)
    return Prices((padded @ _BYTES).ravel(), masks, halved, sides, -of_cuts[binding])


def homes(blocks: list[Block]) -> Ints:
    """Return each route's depot."""
    return np.repeat([each.depot for each in blocks], [len(each.masks) for each in blocks])


def kinds(blocks: list[Block]) -> Ints:
    """Return each route's kind of vehicle."""
    return np.repeat([each.kind for each in blocks], [len(each.masks) for each in blocks])


def per_kind(rows: list[Row]) -> Floats:
    """Rows × kinds: the coefficients. With several kinds, some row must list them all."""
    return np.array(np.broadcast_arrays([0.0], *(row.per_kind for row in rows))[1:])


def merged(blocks: list[Block]) -> list[Block]:
    """Join the blocks of each depot and kind."""
    joined = []
    for depot, kind in sorted({(each.depot, each.kind) for each in blocks}):
        alike = [each for each in blocks if (each.depot, each.kind) == (depot, kind)]
        arrays = zip(*((each.masks, each.loads, each.costs) for each in alike), strict=True)
        masks, loads, costs = map(np.concatenate, arrays)
        joined.append(Block(depot, masks, loads, costs, kind))
    return joined


def stops_of(masks: Ints, count: int) -> Floats:
    """Stops × routes: 1 where a route has the stop."""
    return (masks >> np.arange(count)[:, None] & 1).astype(float)


def cut_entries(cuts: list[Cut], masks: Ints) -> Floats:
    """Cuts × routes: the coefficients."""
    of_cuts, halved = _arrays(cuts)
    shared = np.bitwise_count(of_cuts[:, None] & masks).astype(float)
    return np.where(halved[:, None], shared // 2, np.maximum(shared - 1, 0))


def cheapest(
    block: Block, duals: Prices, per_load: float, per_route: float, count: int, below: float
) -> tuple[Ints, Floats]:
    """Return up to ``count`` routes of low reduced cost, the least among them, and those costs.

    ``count`` is a power of two: each route competes only with those of its remainder.
    """
    routes, least = np.zeros(count, np.int64), np.full(count, float(below))
    _best_of_each_bucket(block, duals, per_load, per_route, routes, least)
    return routes[least < below], least[least < below]


def reduced_costs(
    block: Block, duals: Prices, per_load: float, per_route: float, enough: float
) -> Floats:
    """Return each route's reduced cost, or a part of it above ``enough``."""
    reduced = np.empty(len(block.masks))
    _reduce_all(block, duals, per_load, per_route, enough, reduced)
    return reduced


def _arrays(cuts: Iterable[Cut]) -> tuple[Ints, Bools]:
    cuts = list(cuts)
    return np.array([c.mask for c in cuts], np.int64), np.array([c.halved for c in cuts], bool)


@kernel
def _best_of_each_bucket(
    block: Block, duals: Prices, per_load: float, per_route: float, routes: Ints, least: Floats
) -> None:
    masks, loads, costs, by_byte = block.masks, block.loads, block.costs, duals.by_byte
    below = least[0] + per_route
    for r in range(len(masks)):
        plain = costs[r] - per_load * loads[r] - _of_stops(masks[r], by_byte)
        if plain < below:
            bucket = r & len(least) - 1
            reduced = _with_cuts(plain - per_route, masks[r], duals, least[bucket])
            if reduced < least[bucket]:
                routes[bucket], least[bucket] = r, reduced


@kernel
def _reduce_all(
    block: Block, duals: Prices, per_load: float, per_route: float, enough: float, out: Floats
) -> None:
    masks, loads, costs, by_byte = block.masks, block.loads, block.costs, duals.by_byte
    for r in range(len(masks)):
        plain = costs[r] - per_load * loads[r] - per_route - _of_stops(masks[r], by_byte)
        out[r] = plain if plain > enough else _with_cuts(plain, masks[r], duals, enough)


@kernel
def _of_stops(mask: int, by_byte: Floats) -> float:
    """Loops of a fixed length are unrolled, and most masks have only four bytes."""
    total = 0.0
    for byte in range(4):
        total += by_byte[256 * byte + (mask >> 8 * byte & 255)]
    if mask >> 32:
        for byte in range(4, 8):
            total += by_byte[256 * byte + (mask >> 8 * byte & 255)]
    return total


@kernel
def _with_cuts(cost: float, mask: int, duals: Prices, enough: float) -> float:
    """Return a reduced cost, or any part of it above ``enough``: the cuts can only add."""
    for cut in range(len(duals.masks)):
        if cost > enough:
            break
        shared = bit_count(mask & duals.masks[cut])
        cost += duals.penalties[cut] * (shared // 2 if duals.halved[cut] else max(shared - 1, 0))
    return cost
