"""Every vehicle load of an echelon, with its best tour from each depot (Held and Karp's recursion).

A load is a *mask*, with a bit for each of its stops. It has a *slot* for each of them as the last.

Every route of an optimal plan is in the list, so a bound over the list holds for all plans.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Flag, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.lee.best.columns import Block
from scnd_lib.papers.lee.distances import priced
from scnd_lib.papers.lee.network import SLACK, Echelon, Route

MOST_BITS = 62


class Subsets(NamedTuple):
    """Masks in rising order, from the empty one; their weights; and how each was made."""

    masks: Ints
    weights: Floats
    parents: list[Ints]  # by bit: the masks to which it was added


def subsets(weights: Floats, most: float, at_most: int) -> Subsets | None:
    """List the subsets that weigh up to ``most``; None if there are more than ``at_most``."""
    if len(weights) > MOST_BITS:
        return None
    found = Subsets(np.zeros(1, np.int64), np.zeros(1), [])
    for bit, weight in enumerate(weights):
        (room,) = np.nonzero(found.weights + weight <= most)
        if len(found.masks) + len(room) > at_most:
            return None
        masks = np.append(found.masks, found.masks[room] | 1 << bit)
        found = Subsets(
            masks, np.append(found.weights, found.weights[room] + weight), [*found.parents, room]
        )
    return found


class Slots(NamedTuple):
    """For each slot, its stop, and the mask without that stop."""

    start: Ints  # by mask: its first slot
    stop: np.ndarray
    without: np.ndarray


class Pool:
    """The loads of one echelon. A depot's tours are priced when they are first needed."""

    def __init__(self, echelon: Echelon, loads: Subsets, budget: Budget) -> None:
        self.echelon, self.budget = echelon, budget
        self.masks, self.loads = loads.masks, loads.weights
        start = np.append(0, np.bitwise_count(self.masks).cumsum(dtype=np.int64))
        self._slots = Slots(start, np.empty(start[-1], np.int8), np.empty(start[-1], np.int32))
        child, first = np.empty(len(self.masks), np.int32), 1
        for stop, parents in enumerate(loads.parents):
            _link(self._slots, stop, parents, first, child)
            first += len(parents)
        self._blocks: dict[int, list[Block]] = {}

    def blocks(self, depot: int) -> list[Block]:
        """Return a depot's routes for each kind of vehicle, with their charges and the handling.

        A route is left out, or costs infinitely much, where the kind cannot drive it. So it is if
        a kind that never runs out drives it for no more.
        """
        if depot not in self._blocks:
            kinds, (masks, loads, lengths) = self.echelon.kinds, self._tours(depot)
            handling = self.echelon.unit[depot] * loads
            handling[loads > self.echelon.capacity[depot] * SLACK] = np.inf
            costs = [priced(lengths, kind.rate) + (kind.route_cost + handling) for kind in kinds]
            for kind, cost in zip(self.echelon.types, costs, strict=False):
                cost[~kind.takes(loads, lengths)] = np.inf
            for one, other in permutations(range(len(kinds)), 2):
                if kinds[one].available >= len(self.echelon.stops):
                    costs[other][costs[one] <= costs[other]] = np.inf
            self._blocks[depot] = [
                self._compact(Block(depot, masks, loads, cost, kind))
                for kind, cost in enumerate(costs)
            ]
        return self._blocks[depot]

    # Kept for programs written against release 0.1.
    def costs(self, depot: int) -> Floats:
        """Return each load's cost from a depot, if the vehicles are alike."""
        return self.blocks(depot)[0].costs

    def route(self, mask: int, depot: int, kind: int = 0) -> Route:
        """Return the stops of a load in their best order."""
        stops = [stop for stop in range(len(self.echelon.stops)) if mask >> stop & 1]
        every = subsets(np.zeros(len(stops)), 0, 1 << len(stops))
        assert every is not None  # there is room for all
        pool = Pool(self.echelon.part(stops, [depot]), every, self.budget)
        paths, (start, stop, without) = pool._walk(0)[0], pool._slots
        order, at = [len(stops)], len(every.masks) - 1
        while at:
            slots = slice(start[at], start[at + 1])
            onwards = pool.echelon.lengths[stop[slots], order[-1]]
            last = start[at] + (paths[slots] + onwards).argmin()
            order, at = [*order, stop[last]], without[last]
        return Route(depot, tuple(stops[each] for each in order[:0:-1]), kind)

    def _compact(self, block: Block) -> Block:
        """A block shares the pool's masks and loads, unless a shorter copy takes less memory."""
        possible = np.isfinite(block.costs)
        return block.only(possible) if self.echelon.types and possible.mean() < 1 / 3 else block

    def _tours(self, depot: int) -> tuple[Ints, Floats, Floats]:
        """Return a depot's masks in rising order, their loads, and their lengths."""
        return self.masks, self.loads, self._walk(depot)[1]

    def _walk(self, depot: int) -> tuple[Floats, Floats]:
        paths, tours = np.empty(len(self._slots.stop)), np.empty(len(self.masks))
        arcs, home = np.ascontiguousarray(self.echelon.lengths), len(self.echelon.stops) + depot
        _held_karp(self._slots, arcs, home, paths, tours, self.budget.stop)
        if self.budget.spent:
            raise OutOfTime
        return paths, tours


class Shortlist(Pool):
    """Only some loads. Each depot has their masks, in rising order, and their tours' lengths."""

    def __init__(
        self, echelon: Echelon, tours: dict[int, tuple[Ints, Floats]], budget: Budget
    ) -> None:
        super().__init__(echelon, Subsets(np.zeros(1, np.int64), np.zeros(1), []), budget)
        self.tours = tours

    def _tours(self, depot: int) -> tuple[Ints, Floats, Floats]:
        if depot not in self.tours:
            return super()._tours(depot)
        masks, lengths = self.tours[depot]
        loads = np.zeros(len(masks))
        for stop, quantity in enumerate(self.echelon.quantity):
            loads += quantity * (masks >> stop & 1)
        return np.append(0, masks), np.append(0, loads), np.append(np.inf, lengths)


@kernel
def _link(s: Slots, stop: int, parents: Ints, first: int, child: np.ndarray) -> None:
    """Fill the slots of the masks whose highest bit is ``stop``."""
    for n, parent in enumerate(parents):
        child[parent], slot = first + n, s.start[first + n]
        for old in range(s.start[parent], s.start[parent + 1]):
            s.stop[slot], s.without[slot] = s.stop[old], child[s.without[old]]
            slot += 1
        s.stop[slot], s.without[slot] = stop, parent


@kernel
def _held_karp(s: Slots, arcs: Floats, home: int, paths: Floats, tours: Floats, stop: Flag) -> None:
    """A slot's path leaves the depot, visits all of its mask, and ends at the slot's stop."""
    for mask in range(len(tours)):
        if stop[0]:
            return
        tour = np.inf
        for slot in range(s.start[mask], s.start[mask + 1]):
            last, rest = s.stop[slot], s.without[slot]
            path = np.inf if rest else arcs[home, last]
            for before in range(s.start[rest], s.start[rest + 1]):
                path = min(path, paths[before] + arcs[s.stop[before], last])
            paths[slot], tour = path, min(tour, path + arcs[last, home])
        tours[mask] = tour
