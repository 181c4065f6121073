"""Tell whether a MIP's 0-1 values are feasible in fact, or only within the solver's tolerance.

Where quantities are far apart, that tolerance on a full site is the whole of a small customer. The
test is one step of iterative refinement: an LP in the corrections to the solver's point, magnified.
If it fails, its duals give a combinatorial Benders cut.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scnd_lib.core.solvers.rows import Matrix, Rows, require, stack
from scnd_lib.core.solvers.scaling import Scaling, Vector

_ROUNDING = 1e-11  # the violation that a scaled row may keep
_ZOOM = 1e6


class Copy:
    """A model's rows and bounds as its solver has them, after scaling."""

    def __init__(self) -> None:
        self.blocks: list[Rows] = []
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.integer: NDArray[np.bool_] = np.zeros(0, bool)

    def cut_off(self, values: Vector, scaling: Scaling, new: Callable[[], Any]) -> Rows | None:
        """Return a row that every feasible point meets and these 0-1 values break, if there is one.

        ``new`` opens an empty ``Model``.
        """
        rows, whole, dropped = stack(self.blocks), self.integer, scaling.dropped
        most = np.where(scaling.bounded, np.minimum(self.upper, 2), self.upper)
        point = np.where(whole, values.round(), values.clip(self.lower, most))
        matrix = sparse.vstack([rows.matrix, -rows.matrix[rows.equal]], "csr")
        room = np.append(rows.side + dropped, (dropped - rows.side)[rows.equal]) - matrix @ point
        if room.min(initial=0) >= -_ROUNDING:
            return None
        lower, upper = ((each - point)[~whole] for each in (self.lower, most))
        zoomed = require(matrix, "<=", _ZOOM * room)
        # To bend only the limits gives a far stronger cut, as no goods then come from nowhere.
        limits = np.append(np.where(rows.equal, 0.0, 1.0), np.zeros(rows.equal.sum()))
        for bent in (limits, np.ones(len(room))):
            with new() as model:  # the last column is the greatest violation
                model.add_columns(np.zeros(len(lower)), _ZOOM * lower, _ZOOM * upper)
                model.add_columns(np.array([_ZOOM]), np.zeros(1), np.array([np.inf]))
                model.add_rows(zoomed.over(~whole, -bent))
                if (duals := model.solve(optional=True).duals) is not None:
                    break
        else:
            return None
        # By Farkas's lemma, in our own arithmetic: no correction meets this sum of the rows.
        weights = -duals.clip(max=0)
        summed = weights @ matrix
        ends = np.where(summed[~whole] < 0, upper, lower)
        excess = summed[~whole] @ ends - weights @ room - _ROUNDING * weights.sum()
        if excess <= 0:
            return None
        # Some decision that lowers the sum must change. The weakest cannot do it, even together.
        direction = 1 - 2 * point
        gain = np.maximum(-summed * direction, 0) * whole
        order, helps = gain.argsort(kind="stable"), np.zeros(len(gain), bool)
        helps[order] = gain[order].cumsum() >= excess
        return require(Matrix((helps * direction)[None]), ">=", 1 - point[helps].sum())
