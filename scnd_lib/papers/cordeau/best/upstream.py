"""Suppliers and plants alone, with what reaches the warehouses priced by the LP's duals.

This is a Lagrangian relaxation of (3). It leaves a small MIP that holds most of the fixed cost, so
it closes most of the LP's gap, and its solution is a good design for those two stages.
"""

import math
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers import open_model
from scnd_lib.core.solvers.rows import Matrix, Rows, require
from scnd_lib.papers.cordeau.best.formulation import Formulation
from scnd_lib.papers.cordeau.best.state import Node
from scnd_lib.papers.cordeau.vocabulary import DELIVERY

_NODES = 500
_NEGLIGIBLE = 1e-9  # of the largest priced cost


class Upstream(NamedTuple):
    """``cut`` holds for every design, and says what the two stages must cost at those prices."""

    bound: float  # on the whole problem
    cut: Rows
    values: Floats  # of all columns; those of the last stage are 0


def solve_upstream(
    formulation: Formulation,
    root: Node,
    gap: float,
    solver: str,
    budget: Budget,
    start: Floats | None = None,
) -> Upstream | None:
    """Solve the two stages, to within ``gap`` of the whole cost. None if there is no plan.

    Given a design to ``start`` from, it ends as soon as its bound proves that design.
    """
    x, rows, stage = formulation
    upstream = stage < DELIVERY
    touches_upstream, touches_rest = (
        np.abs(rows.matrix) @ side > 0 for side in (upstream, ~upstream)
    )
    prices = np.where(touches_upstream & touches_rest, root.duals, 0.0)
    priced = np.where(upstream, x.cost - rows.matrix.T @ prices, 0)
    scale = np.abs(priced).max(initial=0)
    if not scale or not x.integer[upstream].any():
        return None
    inner = rows.only(touches_upstream & ~touches_rest)
    # The LP's optimum solves the last stage at its own prices too. With that value as a constant,
    # the MIP's objective is the whole Lagrangian bound, and its gap is the whole problem's.
    rest = root.bound - priced @ root.values
    if start is not None:
        enough, budget = budget.cutoff(float(x.cost @ start)), budget.part(math.inf)
        budget.enough, start = enough, np.append(start[upstream], 1)
    with open_model(solver, budget) as model:
        model.add_columns(
            np.append(priced[upstream], rest),
            np.append(x.lower[upstream], 1),
            np.append(x.upper[upstream], 1),
        )
        model.add_rows(inner.over(upstream))
        model.set_integer(np.append(x.integer[upstream], False))
        answer = model.solve(gap=gap, nodes=_NODES, start=start, report=start is not None)
    if answer.values is None or answer.bound is None:
        return None
    values = np.zeros(len(upstream))
    values[upstream] = answer.values[:-1]
    tiny = np.abs(priced) <= _NEGLIGIBLE * scale  # every column lies in [0, 1]
    least = answer.bound - rest - _NEGLIGIBLE * abs(answer.bound) - np.abs(priced[tiny]).sum()
    cut = require(Matrix(np.where(tiny, 0, priced)[None] / scale), ">=", least / scale)
    return Upstream(answer.bound, cut, values)
