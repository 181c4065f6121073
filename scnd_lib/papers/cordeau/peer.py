"""The model of ``mip``, with its valid inequalities, on SCIP."""

from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import scip
from scnd_lib.papers.cordeau import mip
from scnd_lib.papers.cordeau.calibration import calibrated
from scnd_lib.papers.cordeau.design import as_solved
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.model import build, variables


def run(instance: Instance, budget: Budget) -> Outcome[Solution]:
    """The peer ``scip``: the rows of ``mip`` on the solver SCIP, for one demand."""
    model, network = scip.package().Model(), calibrated(build(instance, budget), budget)
    x = variables(network)
    columns = scip.add_columns(model, x.cost, x.lower, x.upper, x.integer, budget)
    scip.add_rows(model, columns, mip.all_rows(network, x, None), budget)
    answer = scip.solve(model, columns, budget)
    if answer.infeasible:
        raise Infeasible(mip.NO_DESIGN)
    budget.report(answer.objective, answer.bound)
    plan = None if answer.values is None else as_solved(network, answer.values)
    return Outcome(plan, answer.bound, {"nodes": answer.nodes})
