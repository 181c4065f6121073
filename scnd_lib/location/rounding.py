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
from scnd_lib.location.relaxation import IDLE, MOST_MOVES, MOVES, Candidates
from scnd_lib.location.split import choices, flows

_GRAINS = 2.0**40  # of the total demand, where the demands have no common unit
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
        """Anneal one design after another, until the plan is proven or none of them promises more.

        A small problem gets few moves, since a solver can finish it.
        """
        candidates, relaxed = Candidates(self.relaxed), self.relaxed
        most = min(max(self.p.outbound.size, MOVES), MOST_MOVES)
        while relaxed.bound < (cutoff := self.budget.cutoff(self.cost)):
            self.budget.report(self.cost, relaxed.bound)
            design, moves = candidates.next_below(min(cutoff, 2 * relaxed.cost), most)
            if design is not None:
                yield 2 * self.assign(design, moves)
            elif self._is_solved:
                return
            else:
                yield IDLE

    def assign(self, design: Bools, moves: int) -> float:
        """Give each demand one of a design's depots, and keep the plan if it is the best so far.

        Return the work.
        """
        p, steps = self.p, moves * np.count_nonzero(self.p.demand)
        depots = np.zeros(p.demand.shape, np.int64)
        self.relaxed.effort["assignments"] += 1
        for product, demand in enumerate(p.demand):
            if (plan := self._annealed(design, product, moves)) is None:
                break
            depots[product, demand > 0] = plan
        else:
            self._offer(design, depots)
        return steps * annealing.MOVE + p.outbound.size + 1e6

    def _annealed(self, design: Bools, product: int, moves: int) -> Ints | None:
        """Return the depot of each demand for a product. A plant's room has its marginal price."""
        p, stop = self.p, self.budget.stop
        if flows.route(p, self._trees, product, design, stop) == math.inf:
            return None
        prices = self._trees.numbers[product, flows.POTENTIAL, 1 : 1 + p.plants].clip(0)
        prices = np.where(design[: p.plants], prices, np.inf)
        supply = (p.inbound[product] + (prices - prices.min())).min(axis=1)
        wanted, opened = p.demand[product] > 0, np.flatnonzero(design[p.plants :])
        demand, room = p.demand[product, wanted], p.room[product, p.plants + opened]
        cost = (p.outbound[product, opened][:, wanted] + supply[opened, None]) * demand
        units, room = in_units(demand, room) or _in_grains(demand, room)
        whole = Problem(cost, np.zeros(len(room)), room, units)
        plan = annealing.assign(whole, room > 0, moves * len(demand), self.rng, stop)
        return None if plan is None else opened[plan]

    def _offer(self, design: Bools, depots: Ints) -> None:
        """Supply the depots' loads at least cost, and keep the plan if it is the best so far."""
        p, (product, customer) = self.p, np.nonzero(self.p.demand)
        depot, demand = depots[product, customer], p.demand[product, customer]
        loads = np.zeros(p.inbound.shape[:2])
        np.add.at(loads, (product, depot), demand)
        itself = np.where(np.eye(loads.shape[1]), 0, np.inf)
        room = np.hstack([p.room[:, : p.plants], np.full(loads.shape, np.inf)])
        feeding = split.Problem.of(p.inbound, itself, loads, room, p.fixed)
        trees, go = flows.trees_for(feeding), np.zeros(1, np.uint8)
        cost = sum(flows.route(feeding, trees, n, design, go) for n in range(len(loads)))
        inbound = flows.quantities(feeding, trees)[0]
        ships = np.append(inbound.any(axis=(0, 1)), loads.any(axis=0))
        design = choices.without_idle(p, design, ships)
        cost += p.outbound[product, depot, customer] @ demand + p.fixed @ design
        if cost < self.cost:
            self._best, self.cost = (inbound, depots, design), float(cost)
            self.budget.report(self.cost, self.relaxed.bound)


def _in_grains(demand: Floats, room: Floats) -> tuple[Ints, Ints]:
    """Round the demands up and the rooms down, so that what fits in grains truly fits."""
    grain = demand.sum() / _GRAINS
    units = np.ceil(demand / grain)
    room = np.where(room >= demand.sum(), units.sum(), room / grain)
    return units.astype(np.int64), room.astype(np.int64)
