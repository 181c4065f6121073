"""The method ``mip``: the whole linearised model, given to the solver."""

import numpy as np

from scnd_lib.core.arrays import Ints
from scnd_lib.core.budget import COARSE, Budget
from scnd_lib.core.paper import Outcome
from scnd_lib.core.solvers import Answer, open_model
from scnd_lib.papers.berman import model as linear
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.network import Network, build, calibrated, objective, solution
from scnd_lib.papers.berman.timetable import mip as timetable

_FINER = 2  # the model is built again for a plan that is so many times cheaper than the last


def run(instance: Instance, budget: Budget, *, solver: str) -> Outcome[Solution]:
    """The method ``mip``: the whole linearised model, given to the solver."""
    if instance.frequency_step:
        return timetable.run(instance, budget, solver)
    network = calibrated(build(instance), budget)
    if not budget.calibration.careful:
        plan, answer = solve(network, budget, solver)
        found = None if plan is None else solution(instance, plan)
        return Outcome(found, answer.bound, {"nodes": answer.nodes})

    # A lane's ratio is measured against a known plan's cost, and more finely as that falls.
    best, bound, nodes = network.cost.argmin(axis=1), 0.0, 0
    budget.standing = lambda: Outcome(solution(instance, best), bound, {"nodes": nodes})
    most = np.inf
    while bound < budget.cutoff(cost := objective(network, best)) and cost < most / _FINER:
        plan, answer = solve(network, budget, solver, most := 1.01 * cost)
        nodes += answer.nodes
        if plan is not None and objective(network, plan) < cost:
            best = plan
        if objective(network, best) >= most / _FINER or budget.spent:
            bound = answer.bound or 0.0
    budget.report(cost, bound)
    if bound < budget.cutoff(cost) and not budget.spent:
        budget.fail(COARSE)
    return budget.standing()


def solve(
    network: Network, budget: Budget, solver: str, most: float = np.inf
) -> tuple[Ints | None, Answer]:
    """Return the solver's plan, and its answer."""
    with open_model(solver, budget) as model:
        x = linear.formulate(model, network, most)
        if (answer := model.solve(report=not model.careful)).values is None:
            return None, answer
        return linear.plan(network, x, answer), answer
