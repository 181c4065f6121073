"""Single sourcing under any rules of ``split``: assign whole demands to its most promising designs.

To allow split demand only removes a rule, so its bound holds here too. The cheapest flows of a
design split fewer customers than there are sites, so that bound is close where each site has many
customers. It may never be reached, and the caller must then go on by other means.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.result import Outcome
from scnd_lib.core.turns import take_turns
from scnd_lib.location import annealing, split
from scnd_lib.location.problem import Problem, in_units
from scnd_lib.location.relaxation import IDLE, MOVES, Candidates
from scnd_lib.location.split import choices, flows

_GRAINS = 2.0**40  # of the total demand, where the demands have no common unit
_LOOSE, _MOST_MOVES = 20, 8000  # customers to anneal, for each open site; and moves for each
_PATIENCE = 3  # each other search gets so many times the work of the assignments
_LANES_A_SECOND = 1000  # a solver is of no use with less than a second for so many
_FINER = 100  # the split search's gap is smaller by this factor


def solve(
    p: split.Problem,
    budget: Budget,
    seed: int = 0,
    outcome: Callable[[split.Found], Outcome[Any]] | None = None,
) -> split.Found | None:
    """Solve as ``split.solve`` does, but serve each demand from one depot.

    It also returns, with its gap still open, when it has nothing left to try.
    """
    if p.is_uncapacitated:  # then no cheapest flows split a demand
        return split.solve(p, budget, seed, outcome)
    search = Rounding(p, budget, seed)
    if not search.relaxed.has_design():
        return None
    earlier = budget.standing
    if outcome:
        budget.standing = lambda: outcome(found) if (found := search.found()) else earlier()
    with contextlib.suppress(OutOfTime):
        search.assign(search.relaxed.design, MOVES)
        search.relaxed.relax_root()
        seeds = range(seed + 1, seed + max(budget.threads - 1, 2))
        annealings = (search.until_solved(search.relaxed.annealing(each)) for each in seeds)
        take_turns(budget, search.assigning(), search.proving(), *annealings)
    return search.found()


class Rounding:
    """The best plan with whole demands, and the search of the ``relaxed`` problem."""

    def __init__(self, p: split.Problem, budget: Budget, seed: int) -> None:
        self.p, self.budget, self.rng = p, budget, np.random.default_rng(seed)
        part = budget.part(math.inf)
        part.stop, part.gap = budget.stop, budget.gap / _FINER
        self.relaxed = split.Search(p, part, seed)
        self.cost, self._is_solved = math.inf, False
        self._best: tuple[Floats, Ints, Bools] | None = None  # inbound flows, depots, and design
        self._trees = flows.trees_for(p)

    def found(self) -> split.Found | None:
        """Return the best plan's flows, if there is one."""
        if self._best is None:
            return None
        inbound, depots, design = self._best
        outbound, (product, customer) = np.zeros(self.p.outbound.shape), np.nonzero(self.p.demand)
        outbound[product, depots[product, customer], customer] = self.p.demand[product, customer]
        effort = dict(self.relaxed.effort)
        return split.Found(inbound, outbound, self.relaxed.bound, effort, design, self.cost)

    def proving(self) -> Iterator[float]:
        """Solve the relaxed problem, and yield the work."""
        yield from self.relaxed.proving()
        self._is_solved = True

    def until_solved(self, search: Iterator[float]) -> Iterator[float]:
        """Yield the work of a search for the relaxed problem, while that is still open."""
        while not self._is_solved:
            yield next(search)

    def assigning(self) -> Iterator[float]:
        """Anneal one design after another until the plan is proven, and yield the work.

        When none promises more, it ends if a solver could use the time that is left. Otherwise it
        begins again.
        """
        candidates, relaxed, lanes = Candidates(self.relaxed), self.relaxed, self.p.outbound.size
        while relaxed.bound < (cutoff := self.budget.cutoff(self.cost)):
            self.budget.report(self.cost, relaxed.bound)
            design, moves = candidates.next_below(min(cutoff, 2 * relaxed.cost), _MOST_MOVES)
            if design is not None:
                yield (1 if self._is_solved else _PATIENCE) * self.assign(design, moves)
                continue
            if self._is_solved:
                if self.budget.remaining > lanes / _LANES_A_SECOND:
                    return
                candidates = Candidates(relaxed)
                yield self.assign(relaxed.design, _MOST_MOVES)
            yield IDLE

    def assign(self, design: Bools, moves: int) -> float:
        """Give each demand one of a design's depots, and keep the plan if it is the best so far.

        Return the work.
        """
        p = self.p
        depots = np.zeros(p.demand.shape, np.int64)
        self.relaxed.effort["assignments"] += 1
        for product, demand in enumerate(p.demand):
            if (plan := self._annealed(design, product, moves)) is None:
                break
            depots[product, demand > 0] = plan
        else:
            self._offer(design, depots)
        moved = min(int(np.count_nonzero(p.demand)), len(p.demand) * _loose(design))
        return moves * moved * annealing.MOVE + p.outbound.size + 1e6

    def _annealed(self, design: Bools, product: int, moves: int) -> Ints | None:
        """Return the depot of each demand for a product.

        The cheapest split flows put a price on the room of each site. Only the customers who would
        lose least by another depot at those prices are annealed, and they pay the plants' prices.
        """
        p, stop = self.p, self.budget.stop
        if flows.route(p, self._trees, product, design, stop) == math.inf:
            return None
        potential = self._trees.numbers[product, flows.POTENTIAL, 1 : 1 + len(design)]
        prices = np.where(design, potential.clip(0), np.inf)[: p.plants]
        supply = (p.inbound[product] + (prices - prices.min())).min(axis=1)
        wanted, opened = p.demand[product] > 0, np.flatnonzero(design[p.plants :])
        demand, lanes = p.demand[product, wanted], p.outbound[product, opened][:, wanted]
        room = p.room[product, p.plants + opened]
        units, room = in_units(demand, room) or _in_grains(demand, room)

        priced = (lanes + potential[p.plants + opened, None]) * demand
        plan, two_best = priced.argmin(axis=0), np.sort(priced, axis=0)[:2]
        order = np.argsort(two_best[-1] - two_best[0], kind="stable")
        loose, settled = np.split(order, [_loose(design)])
        np.subtract.at(room, plan[settled], units[settled])
        cost = (lanes[:, loose] + supply[opened, None]) * demand[loose]
        part = Problem(cost, np.zeros(len(room)), room, units[loose])
        annealed = annealing.assign(part, room > 0, moves * len(loose), self.rng, stop)
        if annealed is None or room.min() < 0:
            return None
        plan[loose] = annealed
        return opened[plan]

    def _offer(self, design: Bools, depots: Ints) -> None:
        """Supply the depots' loads at least cost, and keep the plan if it is the best so far."""
        p, (product, customer) = self.p, np.nonzero(self.p.demand)
        depot, demand = depots[product, customer], p.demand[product, customer]
        loads = np.zeros((len(p.demand), p.inbound.shape[1]))
        np.add.at(loads, (product, depot), demand)
        itself = np.where(np.eye(loads.shape[1]), 0, np.inf)
        room = np.hstack([p.room[:, : p.plants], np.full(loads.shape, np.inf)])
        feeding = split.Problem.of(p.inbound, itself, loads, room, p.fixed)
        trees, go = flows.trees_for(feeding), np.zeros(1, np.uint8)
        cost = sum(flows.route(feeding, trees, n, design, go) for n in range(len(loads)))
        inbound = flows.quantities(feeding, trees)[0]
        ships = np.append(inbound.any(axis=(0, 1)), loads.any(axis=0))
        design = choices.without_idle(p, design, ships)
        cost += float(p.outbound[product, depot, customer] @ demand + p.fixed @ design)
        # Another thread may have been writing the design when it was copied.
        if cost < self.cost and choices.allows(p, design):
            self._best, self.cost = (inbound, depots, design), float(cost)
            self.budget.report(self.cost, self.relaxed.bound)


def _loose(design: Bools) -> int:
    """Return how many customers are annealed."""
    return _LOOSE * int(design.sum())


def _in_grains(demand: Floats, room: Floats) -> tuple[Ints, Ints]:
    """Round the demands up and the rooms down, so that what fits in grains truly fits."""
    grain = demand.sum() / _GRAINS
    units = np.ceil(demand / grain)
    room = np.where(room >= demand.sum(), units.sum(), room / grain)
    return units.astype(np.int64), room.astype(np.int64)
