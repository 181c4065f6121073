"""The method ``mip``: the whole linearised model, given to the solver."""

import numpy as np

from scnd_lib.core.arrays import Ints
from scnd_lib.core.budget import COARSE, Budget
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.rules import unhandled, worded
from scnd_lib.core.solvers import Answer, open_model
from scnd_lib.papers.berman import model as linear
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.network import Network, build, calibrated, objective, solution
from scnd_lib.papers.berman.rules import FULL_TRUCKS, ONE_ROUTE, RULES

_FINER = 2  # the model is built again for a plan that is so many times cheaper than the last
#: Under these rules, a plan may give each flow any of its routes.
_ANY_ROUTES_DO = (ONE_ROUTE, FULL_TRUCKS)


def run(instance: Instance, budget: Budget, *, solver: str) -> Outcome[Solution]:
    """The method ``mip``: the whole linearised model, given to the solver. It has no options."""
    if instance.frequency_step:
        from scnd_lib.papers.berman.timetable import mip as timetable

        return timetable.run(instance, budget, solver)
    network = calibrated(build(instance), budget)
    further = unhandled(RULES, instance, _ANY_ROUTES_DO)
    if budget.calibration.careful and not further:
        return _refine(instance, network, budget, solver, network.cost.argmin(axis=1), nodes=0)

    plan, answer = solve(network, budget, solver, instance=instance)
    if answer.infeasible and further:
        raise Infeasible(f"no choice of routes obeys {worded(further)}")
    if plan is not None and budget.calibration.careful:
        budget.note(f"the solver found the first plan, because of {worded(further)}")
        return _refine(instance, network, budget, solver, plan, answer.nodes)
    found = None if plan is None else solution(instance, plan)
    bound = None if budget.calibration.careful else answer.bound
    return Outcome(found, bound, {"nodes": answer.nodes})


def _refine(
    instance: Instance, network: Network, budget: Budget, solver: str, best: Ints, nodes: int
) -> Outcome[Solution]:
    """Measure each lane's ratio against a known plan's cost, and more finely as that falls."""
    cost, bound, most = objective(network, best), 0.0, np.inf
    budget.standing = lambda: Outcome(solution(instance, best), bound, {"nodes": nodes})
    while bound < budget.cutoff(cost) and cost < most / _FINER:
        most = 1.01 * cost
        plan, answer = solve(network, budget, solver, most, instance)
        nodes += answer.nodes
        if plan is not None and objective(network, plan) < cost:
            best, cost = plan, objective(network, plan)
        if cost >= most / _FINER or budget.spent:
            bound = answer.bound or 0.0
    budget.report(cost, bound)
    if bound < budget.cutoff(cost) and not budget.spent:
        budget.fail(COARSE)
    return budget.standing()


def solve(
    network: Network,
    budget: Budget,
    solver: str,
    most: float = np.inf,
    instance: Instance | None = None,
) -> tuple[Ints | None, Answer]:
    """Return the solver's plan, and its answer."""
    with open_model(solver, budget) as model:
        x = linear.formulate(model, network, most, instance)
        answer = model.solve(report=not model.careful)
        plan = None if answer.values is None else linear.plan(network, x, answer)
        return plan, answer
