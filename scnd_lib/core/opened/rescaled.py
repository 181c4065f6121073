"""A second opinion on a model with awkward numbers, from a copy that is scaled as ours are."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools
from scnd_lib.core.budget import Budget
from scnd_lib.core.numerics.calibration import Calibration
from scnd_lib.core.solvers.model import Answer, Model, Vector
from scnd_lib.core.solvers.rows import Matrix, Rows, require, stack

_MONEY = 1e4  # the copy's objective is about this
_CAP = 1e3  # and no column may cost more than so many times as much
_PASSES = 4


class Linear(NamedTuple):
    """Minimise ``offset + cost @ x``, with the rows between their sides and x in its bounds."""

    matrix: Matrix
    least: Vector
    most: Vector
    lower: Vector
    upper: Vector
    cost: Vector
    offset: float
    integer: Bools
    complete: bool  # false if the model has more, such as a quadratic term

    @property
    def scalable(self) -> bool:
        """Whether a careful ``Model`` can hold it: x is not negative, and whole only as 0 or 1."""
        return bool(self.complete and all(self.lower >= 0) and all(self.upper[self.integer] <= 1))

    def rows(self) -> Rows:
        """Return the rows, each with one side."""
        equal = self.least == self.most
        return stack(
            [
                require(self.matrix, "==", self.most).only(equal),
                require(self.matrix, "<=", self.most).only(~equal & (self.most < np.inf)),
                require(self.matrix, ">=", self.least).only(~equal & (self.least > -np.inf)),
            ]
        )


def second_opinion(
    kind: type[Model], linear: Linear, budget: Budget, gap: float, first: Answer
) -> Answer:
    """Solve the copy. Its dearest costs are capped, which only lowers its bound."""
    rows = linear.rows()
    upper = np.where(linear.integer, linear.upper, _implied(rows, linear.upper))
    sizes = np.where(linear.integer | (upper == 0), 1.0, upper)
    worth = abs(first.objective or 0) or float(abs(linear.cost).max(initial=0)) or 1.0
    reach = np.where(sizes < np.inf, sizes, 0)
    cap = np.divide(_CAP * worth, reach, out=np.full(len(reach), np.inf), where=reach > 0)
    factor = _MONEY / worth
    careful = budget.part(np.inf)
    careful.calibration = Calibration(careful=True)
    with kind(careful) as model:
        model.add_columns(factor * np.minimum(linear.cost, cap), linear.lower, linear.upper, sizes)
        model.set_integer(linear.integer)
        model.add_rows(rows)
        answer = model.solve(gap=gap, report=False)
    return replace(
        answer,
        bound=None if answer.bound is None else linear.offset + answer.bound / factor,
        objective=None
        if answer.values is None
        else linear.offset + float(linear.cost @ answer.values),
    )


def _implied(rows: Rows, upper: Vector) -> Vector:
    """Return the upper bounds that the rows imply, by a few passes of bound propagation."""
    both = stack([rows, require(rows.matrix, ">=", rows.side).only(rows.equal)])
    entries, upper = both.matrix.tocoo(), upper.copy()
    below, row, column = entries.data < 0, entries.row, entries.col
    for _ in range(_PASSES):
        given = -entries.data[below] * upper[column[below]]
        room = both.side + np.bincount(row[below], given, len(both.side))
        np.minimum.at(upper, column[~below], (room[row[~below]] / entries.data[~below]).clip(0))
    return upper
