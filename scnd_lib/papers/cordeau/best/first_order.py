"""Nearly optimal values and duals of a large LP, by products of a sparse matrix and a vector.

This is the primal-dual hybrid gradient method, with reflected steps that are anchored at the last
restart. Its duals come within a fraction of a per cent long before the simplex method has any.
Nothing that it returns is exact, so a caller must make its own bound of them.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.solvers.rows import Matrix, Rows

_STEPS = 300  # between restarts
_BALANCINGS = 4
_STEP = 0.99  # the scaled matrix has a norm of at most 1


class Iterate(NamedTuple):
    """``weight`` is the ratio of the duals' steps to the values', or 0 before it is known."""

    values: Floats
    duals: Floats
    weight: float = 0.0


class Program:
    """Minimise cost·x within some rows and finite bounds."""

    def __init__(self, rows: Rows, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._matrix, self._of_row, self._of_column = _balanced(rows.matrix)
        self._transpose = self._matrix.T.tocsr()
        self._side, self._cost = rows.side * self._of_row, cost * self._of_column
        self._lower, self._upper = lower / self._of_column, upper / self._of_column
        self._greatest_dual = np.where(rows.equal, np.inf, 0.0)

    def advance(self, start: Iterate, budget: Budget) -> Iterate:
        """Take the steps up to the next restart."""
        first_values, first_duals = start.values / self._of_column, start.duals / self._of_row
        weight = start.weight or _ratio(self._cost, self._side, 1.0)
        values, duals = first_values, first_duals
        for step in range(_STEPS):
            if budget.spent:
                raise OutOfTime
            reduced = self._cost - self._transpose @ duals
            next_values = (values - _STEP / weight * reduced).clip(self._lower, self._upper)
            reflected = 2 * next_values - values
            slack = self._side - self._matrix @ reflected
            next_duals = np.minimum(duals + _STEP * weight * slack, self._greatest_dual)
            anchor = 1 / (step + 2)
            values = (1 - anchor) * reflected + anchor * first_values
            duals = (1 - anchor) * (2 * next_duals - duals) + anchor * first_duals
        moved = _ratio(next_duals - first_duals, next_values - first_values, weight)
        weight = float(np.sqrt(weight * moved))
        return Iterate(next_values * self._of_column, next_duals * self._of_row, weight)


def _ratio(above: Floats, below: Floats, otherwise: float) -> float:
    lengths = np.sqrt((above**2).sum()), np.sqrt((below**2).sum())
    return float(lengths[0] / lengths[1]) if all(lengths) else otherwise


def _balanced(matrix: Matrix) -> tuple[Matrix, Floats, Floats]:
    """Return a scaled matrix, with the factors of its rows and columns.

    Each pass divides by the roots of their largest entries. The last takes their sums instead,
    which bounds the norm by 1.
    """
    height, width = matrix.shape
    row, column = np.repeat(np.arange(height), np.diff(matrix.indptr)), matrix.indices
    of_row, of_column = np.ones(height), np.ones(width)
    for gather in [np.maximum] * _BALANCINGS + [np.add]:
        sizes = np.abs(matrix.data) * of_row[row] * of_column[column]
        for factors, place in ((of_row, row), (of_column, column)):
            norms = np.zeros(len(factors))
            gather.at(norms, place, sizes)
            factors /= np.sqrt(np.where(norms > 0, norms, 1.0))
    data = matrix.data * of_row[row] * of_column[column]
    return Matrix((data, column, matrix.indptr), matrix.shape), of_row, of_column
