"""SCIP, a global solver for nonlinear models, as a peer of our methods. It is an optional extra."""

from collections.abc import Sequence
from concurrent.futures import wait
from itertools import pairwise
from typing import Any

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget, OutOfTime, in_thread
from scnd_lib.core.errors import SolverError
from scnd_lib.core.solvers.model import Answer
from scnd_lib.core.solvers.rows import Rows


def package() -> Any:
    """Return ``pyscipopt``, or explain how to get it."""
    try:
        import pyscipopt
    except ImportError:
        raise SolverError("SCIP is not installed: pip install pyscipopt") from None
    return pyscipopt


def add_columns(
    model: Any, cost: Floats, lower: Floats, upper: Floats, binary: Bools, budget: Budget
) -> list[Any]:
    """Add some variables to a model, and return them."""
    columns = []
    for price, least, most, is_binary in zip(cost, lower, upper, binary, strict=True):
        if budget.spent:
            raise OutOfTime
        kind, top = "B" if is_binary else "C", most if most < np.inf else None
        columns.append(model.addVar(vtype=kind, obj=price, lb=least, ub=top))
    return columns


def add_rows(model: Any, columns: Sequence[Any], rows: Rows, budget: Budget) -> None:
    """Add a block of linear constraints."""
    weights, places, total = (
        rows.matrix.data.tolist(),
        rows.matrix.indices.tolist(),
        package().quicksum,
    )
    spans = pairwise(rows.matrix.indptr.tolist())
    for (first, last), side, equal in zip(spans, rows.side.tolist(), rows.equal, strict=True):
        if budget.spent:
            raise OutOfTime
        left = total(weights[n] * columns[places[n]] for n in range(first, last))
        model.addCons(left == side if equal else left <= side)


def solve(model: Any, variables: Sequence[Any], budget: Budget) -> Answer:
    """Minimise a model whose costs are not negative, to the budget's gap or deadline."""
    if budget.spent:
        raise OutOfTime
    model.hideOutput()
    # SCIP divides its gap by the bound, and ends within its tolerance of a root: so aim lower.
    model.setParams({"limits/time": min(budget.remaining, 1e20), "limits/gap": 0.9 * budget.gap})
    model.setParams({"misc/catchctrlc": False})
    run = in_thread(model.optimizeNogil)
    while not wait([run], 0.1).done:
        if budget.spent and budget.stopped == "interrupt":
            model.interruptSolve()
    run.result()
    if (status := model.getStatus()) == "infeasible":
        return Answer(None, None, infeasible=True)
    if status == "timelimit":
        budget.halt("time_limit")
    values = np.array([model.getVal(each) for each in variables]) if model.getNSols() else None
    objective, bound = model.getPrimalbound(), max(model.getDualbound(), 0.0)
    nodes = model.getNTotalNodes()
    return Answer(values, bound, nodes=nodes, objective=None if values is None else objective)
