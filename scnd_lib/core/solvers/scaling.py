"""Scale a model's rows and columns, so that a solver's absolute tolerances act as relative ones."""

import numpy as np
from numpy.typing import NDArray

from scnd_lib.core.solvers.rows import Matrix, Rows, require, scaled, stack

Vector = NDArray[np.float64]

_NEGLIGIBLE = 1e-11  # of its row: far below the finest tolerance, and about to be refused
_DOUBTFUL = 3e-7  # of its row: about the tolerance of a MIP


class Scaling:
    """The solver sees each column in its own ``unit``, and each row times its ``weight``.

    Both are powers of two, which add no rounding error. Unless it is ``active``, both are 1.
    """

    def __init__(self, active: bool) -> None:
        self.active = active
        self.unit: Vector | float = np.zeros(0) if active else 1.0
        self.weight: Vector | float = np.zeros(0) if active else 1.0
        self.dropped = np.zeros(0)  # by row: the most that its negligible terms come to
        self.bounded = np.zeros(0, bool)  # by column: whether it has a size

    def columns(self, unit: Vector) -> Vector | float:
        """Enter columns, with their usual sizes or infinity, and return their units."""
        if not self.active:
            return 1.0
        rounded = _power_of_two(unit)
        self.unit = np.append(self.unit, rounded)
        self.bounded = np.append(self.bounded, unit < np.inf)
        return rounded

    def last_column(self, entries: Vector) -> Vector:
        """Return new coefficients for the last column, which then has no unit."""
        if isinstance(self.unit, np.ndarray):
            self.unit[-1], self.bounded[-1] = 1.0, False
        return entries * self.weight

    def generated(self, entries: Matrix) -> Matrix:
        """Enter columns without a unit, given as rows of coefficients, and return those."""
        self.columns(np.full(entries.shape[0], np.inf))
        if self.active:
            entries = Matrix(entries * self.weight)
            entries.data[abs(entries.data) < _NEGLIGIBLE] = 0
            entries.eliminate_zeros()
        return entries

    def rows(self, rows: Rows) -> Rows:
        """Enter rows, and return them with a largest coefficient of about 1."""
        if not self.active or not len(rows.side):
            return rows
        matrix = Matrix(rows.matrix, dtype=float, copy=True)
        matrix.data *= np.asarray(self.unit)[matrix.indices]
        largest = abs(matrix).max(axis=1).toarray() if matrix.nnz else np.zeros(len(rows.side))
        weight = 1 / _power_of_two(np.where(largest > 0, largest, abs(rows.side)))
        self.weight, matrix = np.append(self.weight, weight), scaled(weight, matrix)
        tiny = (abs(matrix.data) < _NEGLIGIBLE) & self.bounded[matrix.indices]
        lost = np.bincount(matrix.tocoo().row[tiny], abs(matrix.data[tiny]), len(weight))
        self.dropped, matrix.data[tiny] = np.append(self.dropped, 2 * lost), 0
        matrix.eliminate_zeros()
        return rows._replace(matrix=matrix, side=rows.side * weight)


def coarse(rows: Rows, bounded: NDArray[np.bool_]) -> Rows:
    """Return a relaxation of scaled rows, without the terms that are near a MIP's tolerance.

    Such a term can lead a solver to cut off the optimum. Here it takes its most lenient value.
    """
    matrix = rows.matrix.copy()
    tiny = (abs(matrix.data) < _DOUBTFUL) & bounded[matrix.indices]
    row, count = matrix.tocoo().row[tiny], len(rows.side)
    below, above = (2 * np.bincount(row, (s * matrix.data[tiny]).clip(0), count) for s in (-1, 1))
    matrix.data[tiny] = 0
    matrix.eliminate_zeros()
    loosened = rows.equal & (below + above > 0)
    upper = Rows(matrix, rows.side + below, rows.equal & ~loosened, range(count))
    return stack([upper, require(matrix, ">=", rows.side - above).only(loosened)])


def _power_of_two(sizes: Vector) -> Vector:
    return np.exp2(np.round(np.log2(np.where((sizes > 0) & (sizes < np.inf), sizes, 1.0))))
