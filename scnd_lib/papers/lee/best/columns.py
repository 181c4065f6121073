"""Routes as the columns of a set-partitioning LP, and their reduced costs."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scnd_lib.core.kernel import Bools, Floats, Ints, kernel


class Block(NamedTuple):
    """Some routes of one depot."""

    depot: int
    masks: Ints
    loads: Floats
    costs: Floats

    def only(self, chosen: Bools | Ints) -> "Block":
        """Return some of the routes."""
        return Block(self.depot, self.masks[chosen], self.loads[chosen], self.costs[chosen])


class Row(NamedTuple):
    """Σ (per_load × its load + per_route) ≤ side, over the routes; both go by depot."""

    per_load: Floats
    per_route: Floats
    side: float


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
    penalties: Floats


def prices(of_stops: Floats, cuts: list[Cut], of_cuts: Floats) -> Prices:
    """Lay out some duals for the kernel."""
    padded = np.pad(of_stops, (0, -len(of_stops) % 8)).reshape(-1, 8)
    binding = [n for n in np.argsort(of_cuts).tolist() if of_cuts[n] < 0]
    masks, halved = _arrays(cuts[n] for n in binding)
    return Prices(padded @ stops_of(np.arange(256), 8), masks, halved, -of_cuts[binding])


def homes(blocks: list[Block]) -> Ints:
    """Return each route's depot."""
    return np.repeat([each.depot for each in blocks], [len(each.masks) for each in blocks])


def merged(blocks: list[Block]) -> list[Block]:
    """Join the blocks of each depot."""
    joined = []
    for depot in sorted({each.depot for each in blocks}):
        arrays = zip(*(each[1:] for each in blocks if each.depot == depot), strict=True)
        joined.append(Block(depot, *map(np.concatenate, arrays)))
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


def within(block: Block, duals: Prices, per_load: float, per_route: float, most: float) -> Block:
    """Return the routes whose reduced cost is at most ``most``."""
    chosen = np.empty(len(block.masks), bool)
    _mark(block, duals, per_load, per_route, most, chosen)
    return block.only(np.flatnonzero(chosen))


def _arrays(cuts: Iterable[Cut]) -> tuple[Ints, Bools]:
    cuts = list(cuts)
    return np.array([c.mask for c in cuts], np.int64), np.array([c.halved for c in cuts], bool)


@kernel
def _best_of_each_bucket(
    block: Block, duals: Prices, per_load: float, per_route: float, routes: Ints, least: Floats
) -> None:
    for r in range(len(block.masks)):
        plain, bucket = block.costs[r] - per_load * block.loads[r] - per_route, r & len(least) - 1
        reduced = _reduced(plain, block.masks[r], duals, least[bucket])
        if reduced < least[bucket]:
            routes[bucket], least[bucket] = r, reduced


@kernel
def _mark(
    block: Block, duals: Prices, per_load: float, per_route: float, most: float, chosen: Bools
) -> None:
    for r in range(len(block.masks)):
        plain = block.costs[r] - per_load * block.loads[r] - per_route
        chosen[r] = _reduced(plain, block.masks[r], duals, most) <= most


@kernel
def _reduced(cost: float, mask: int, duals: Prices, enough: float) -> float:
    """Return a reduced cost, or any part of it above ``enough``: the cuts can only add."""
    for byte in range(len(duals.by_byte)):
        cost -= duals.by_byte[byte, mask >> 8 * byte & 255]
    for cut in range(len(duals.masks)):
        if cost > enough:
            break
        shared = _bits(mask & duals.masks[cut])
        cost += duals.penalties[cut] * (shared // 2 if duals.halved[cut] else max(shared - 1, 0))
    return cost


@kernel
def _bits(mask: int) -> int:
    count = 0
    while mask:
        mask, count = mask & mask - 1, count + 1
    return count
