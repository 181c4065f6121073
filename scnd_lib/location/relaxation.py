"""What the problem with split demand gives: a bound, prices, and sets of sites to assign to.

To allow split demand only removes a rule, so its bound holds for single sourcing too.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arrays import Bools
from scnd_lib.location import annealing, split
from scnd_lib.location.tree import Search

MOVES, _MOST_MOVES = 500, 200_000  # for each customer: in a set's first annealing, and its last
IDLE = 1e7  # the work that a search yields when it has nothing to do
_LONGER = 4


class Candidates:
    """The best designs of a search with split demand, and how long each has been annealed."""

    def __init__(self, relaxed: split.Search) -> None:
        self.relaxed = relaxed
        self._moves: dict[bytes, int] = {}  # of each design's next annealing

    def next_below(self, cutoff: float, most: float = np.inf) -> tuple[Bools | None, int]:
        """Return the design that promises most for its moves, and those moves.

        Its relaxed cost must be below the cutoff, and its moves at ``most`` so many.
        """
        options = []
        for each in self.relaxed.annealers:
            for design, cost in zip(each.elite, each.costs, strict=True):
                moves = self._moves.get(design.tobytes(), MOVES)
                if (margin := cutoff - cost) > 0 and moves <= most:
                    options.append((moves / margin**2, moves, design.copy()))
        if not options:
            return None, 0
        _, moves, design = min(options, key=lambda option: option[0])
        self._moves[design.tobytes()] = moves * _LONGER
        return design, moves


class Relaxation:
    """Its root is solved at once, since the exact search starts from those prices."""

    def __init__(self, search: Search, rng: Generator) -> None:
        self.search, self.rng, p = search, rng, search.p
        relaxed = split.Problem.of_depots(
            p.cost, p.fixed, p.room.astype(float), p.demand.astype(float)
        )
        self.split = split.Search(relaxed, search.budget.part(np.inf), int(rng.integers(2**31)))
        self.split.budget.stop = search.budget.stop
        self.split.relax_root()
        search.root.prices[:] = self.split.work.prices[0, 1:] * p.demand
        search.raise_bound(self.split.bound)
        self._candidates = Candidates(self.split)

    def steps(self) -> Iterator[float]:
        """Work on the relaxation for as long as each annealing takes."""
        searches, ahead = [self.split.proving(), self.split.annealing(0)], [0.0, 0.0]
        while True:
            yield (work := self._assign())
            for n, each in enumerate(searches):
                ahead[n] -= work / 4
                while ahead[n] < 0 and (done := next(each, None)):
                    ahead[n] += done
                    yield done
            self.search.raise_bound(self.split.bound)

    def _assign(self) -> float:
        """Anneal the set whose relaxed cost is lowest, for the moves that it has had."""
        search = self.search
        design, moves = self._candidates.next_below(search.budget.cutoff(search.cost))
        if design is None:
            return IDLE
        steps = min(moves, _MOST_MOVES) * len(search.p.demand)
        search.offer(annealing.assign(search.p, design[1:], steps, self.rng, search.budget.stop))
        search.effort["annealings"] += 1
        return steps * annealing.MOVE + 1e6
