"""Blocks of constraints as sparse matrices, for models too large to build term by term.

A vector of linear expressions is a matrix with a row for each, and a column for each of the
model's variables. SciPy does the algebra.
"""

from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Matrix: TypeAlias = sparse.csr_array


class Rows(NamedTuple):
    """``matrix @ x <= side``, or ``==`` in the rows where ``equal`` is true."""

    matrix: Matrix
    side: NDArray[np.float64]
    equal: NDArray[np.bool_]
    labels: Sequence[Hashable]  # what each row is about, where a caller needs to know

    def only(self, chosen: ArrayLike) -> "Rows":
        """Return some of the rows, given as a mask."""
        places = np.flatnonzero(chosen)
        labels = [self.labels[place] for place in places.tolist()]
        return Rows(self.matrix[places], self.side[places], self.equal[places], labels)

    def over(self, columns: slice | NDArray[np.bool_], extra: ArrayLike = 0.0) -> "Rows":
        """Return the rows over some columns, and one more with the coefficients ``extra``."""
        last = Matrix(np.broadcast_to(np.asarray(extra, float), len(self.side))[:, None])
        return self._replace(matrix=sparse.hstack([self.matrix[:, columns], last], "csr"))


def require(
    left: Matrix,
    sense: Literal["<=", "==", ">="],
    right: Matrix | ArrayLike,
    labels: Sequence[Hashable] | None = None,
) -> Rows:
    """Compare expressions with others, or with numbers."""
    matrix, side = (left - right, 0.0) if sparse.issparse(right) else (left, right)
    sign, count = -1.0 if sense == ">=" else 1.0, left.shape[0]
    sides = sign * np.broadcast_to(np.asarray(side, float), count)
    matrix = Matrix(sign * matrix)
    matrix.eliminate_zeros()
    return Rows(matrix, sides, np.full(count, sense == "=="), labels or range(count))


def stack(blocks: Iterable[Rows]) -> Rows:
    """Join one or more blocks."""
    matrices, sides, equal, labels = zip(*blocks, strict=True)
    matrix = sparse.vstack(matrices, "csr")
    return Rows(matrix, np.concatenate(sides), np.concatenate(equal), list(chain(*labels)))


def scaled(factors: ArrayLike, expressions: Matrix) -> Matrix:
    """Multiply each expression by its own factor."""
    result = Matrix(expressions, dtype=float, copy=True)
    result.data *= np.repeat(np.asarray(factors, float), np.diff(result.indptr))
    result.eliminate_zeros()
    return result


def incidence(group: ArrayLike, count: int) -> Matrix:
    """Return the matrix that sums expressions by group, for groups from 0. Group -1 is left out."""
    numbers = np.asarray(group, int)
    (members,) = np.nonzero(numbers >= 0)
    return Matrix((np.ones(len(members)), (numbers[members], members)), (count, len(numbers)))
