"""P on SCIP, a global solver for nonlinear models. It needs the extra ``compare``."""

from itertools import pairwise

import numpy as np

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import SolverError
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.papers.tei.flows import Lanes
from scnd_lib.papers.tei.instance import Instance, Solution
from scnd_lib.papers.tei.model import formulate
from scnd_lib.papers.tei.network import build, solution


def run(instance: Instance, budget: Budget, *, by_customer: bool = False) -> Outcome[Solution]:
    """Give SCIP the rows that ``mip`` has, and the square roots as they are."""
    try:
        import pyscipopt as scip
    except ImportError:
        raise SolverError("SCIP is not installed: pip install pyscipopt") from None
    lanes, model = Lanes(network := build(instance)), scip.Model()
    x, cost, binary, rows = formulate(lanes, by_customer, extra=network.stock.size)
    cost[x.extra.indices] = network.stock.ravel() * np.sqrt(lanes.unit) / lanes.money
    columns = [model.addVar(vtype="CB"[int(b)], obj=c) for c, b in zip(cost, binary, strict=True)]
    for ends, side, equal in zip(pairwise(rows.matrix.indptr), rows.side, rows.equal, strict=True):
        terms = zip(rows.matrix.data[slice(*ends)], rows.matrix.indices[slice(*ends)], strict=True)
        total = scip.quicksum(weight * columns[column] for weight, column in terms)
        model.addCons(total == side if equal else total <= side)
    for root, volume in zip(x.extra.indices, x.t.indices, strict=True):
        if cost[root] > 0:
            model.addCons(scip.sqrt(columns[volume]) <= columns[root])
    model.hideOutput()
    # SCIP divides its gap by the bound, and ends within its tolerance of a root: so aim lower.
    model.setParams({"limits/time": min(budget.remaining, 1e20), "limits/gap": 0.9 * budget.gap})
    model.optimizeNogil()
    if model.getStatus() == "infeasible":
        raise Infeasible("SCIP proves that no flows fit")
    if not model.getNSols():
        return Outcome(None, model.getDualbound() * lanes.money)
    plan = lanes.plan(np.array([model.getVal(each) for each in columns]))
    return Outcome(solution(instance, plan), model.getDualbound() * lanes.money)
