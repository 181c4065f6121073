"""An LP that is solved roughly, by the primal-dual hybrid gradient method with Halpern's anchor.

It suits column generation better than the simplex method does. A step is one pass over the matrix,
degeneracy costs nothing, and the duals move only a little at a time, which stabilises them. Nothing
here is a proof: a bound comes from pricing the duals, whatever they are.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.core.solvers.rows import Matrix, Rows

_IDLE = 0.05  # how far a variable at 0 is expected to move


class Vectors(NamedTuple):
    """The variables or the duals: their values, limits, steps, and costs or right-hand sides."""

    values: Floats
    anchor: Floats
    lower: Floats
    upper: Floats
    steps: Floats
    terms: Floats


class Saddle:
    """A minimisation. Its ``duals`` have a solver's signs, and its ``matrix`` is columns × rows."""

    def __init__(self, cost: Floats) -> None:
        self.cost, self.values = cost, np.zeros(len(cost))
        self.lower, self.upper = np.zeros(len(cost)), np.ones(len(cost))
        self.matrix = Matrix((len(cost), 0))
        self.side, self.duals = np.zeros(0), np.zeros(0)
        self._equal = np.zeros(0, bool)

    @property
    def reduced(self) -> Floats:
        """The reduced cost of each column."""
        return self.cost - self.matrix @ self.duals

    def add_rows(self, rows: Rows) -> None:
        """Add constraints. Their duals should be of one size."""
        self.matrix = sparse.hstack([self.matrix, Matrix(rows.matrix.T)], "csr")
        self.side = np.append(self.side, rows.side)
        self.duals = np.pad(self.duals, (0, len(rows.side)))
        self._equal = np.append(self._equal, rows.equal)

    def add_columns(self, cost: Floats, entries: Matrix) -> None:
        """Add variables from 0 to 1. Each has a row of ``entries``."""
        self.matrix = sparse.vstack([self.matrix, entries], "csr")
        self.cost = np.append(self.cost, cost)
        self.values = np.append(self.values, np.zeros(len(cost)))
        self.lower = np.append(self.lower, np.zeros(len(cost)))
        self.upper = np.append(self.upper, np.ones(len(cost)))

    def keep_columns(self, kept: Bools) -> None:
        """Drop the other variables."""
        self.matrix = self.matrix[np.flatnonzero(kept)]
        self.cost, self.values = self.cost[kept], self.values[kept]
        self.lower, self.upper = self.lower[kept], self.upper[kept]

    def keep_rows(self, kept: Bools) -> None:
        """Drop the other constraints."""
        self.matrix = Matrix(self.matrix[:, np.flatnonzero(kept)])
        self.side, self.duals = self.side[kept], self.duals[kept]
        self._equal = self._equal[kept]

    def advance(self, count: int, pace: float, stop: Flag) -> None:
        """Take some steps. The ``pace`` is how far a dual is expected to move.

        The steps are those of Pock and Chambolle's diagonal preconditioner, so they converge.
        """
        sizes, matrix = abs(self.matrix), self.matrix
        moves = np.where(self.upper > 0, _IDLE + self.values, 0)
        dual_moves = np.full(len(self.side), pace)
        steps = _ratio(moves, sizes @ dual_moves)
        dual_steps = _ratio(dual_moves, moves @ sizes)
        self.values = self.values.clip(self.lower, self.upper)
        highest = np.where(self._equal, np.inf, 0.0)
        lowest = np.full(len(highest), -np.inf)
        _iterate(
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.uint32),
            matrix.data,
            Vectors(self.values, self.values.copy(), self.lower, self.upper, steps, self.cost),
            Vectors(self.duals, self.duals.copy(), lowest, highest, dual_steps, self.side),
            np.zeros(len(highest)),
            count,
            stop,
        )


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)


@kernel
def _iterate(
    starts: Ints,
    rows: np.ndarray,
    entries: Floats,
    x: Vectors,
    y: Vectors,
    used: Floats,
    count: int,
    stop: Flag,
) -> None:
    """Each step is reflected, and drawn towards the anchor. The last is not, and so is in range."""
    for done in range(count):
        is_last = done == count - 1 or stop[0] != 0
        pull = 1 / (done + 2)
        for j in range(len(x.values)):
            if x.steps[j] == 0:
                continue
            reduced, first, last = x.terms[j], np.uint64(starts[j]), np.uint64(starts[j + 1])
            for k in range(first, last):
                reduced -= entries[k] * y.values[rows[k]]
            moved = min(max(x.values[j] - x.steps[j] * reduced, x.lower[j]), x.upper[j])
            beyond = 2 * moved - x.values[j]
            x.values[j] = moved if is_last else beyond + pull * (x.anchor[j] - beyond)
            if beyond != 0:
                for k in range(first, last):
                    used[rows[k]] += entries[k] * beyond
        for i in range(len(used)):
            moved = min(y.values[i] + y.steps[i] * (y.terms[i] - used[i]), y.upper[i])
            beyond = 2 * moved - y.values[i]
            y.values[i] = moved if is_last else beyond + pull * (y.anchor[i] - beyond)
            used[i] = 0
        if is_last:
            return
