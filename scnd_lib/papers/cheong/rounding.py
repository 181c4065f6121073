"""Section 4's LP procedure: the relaxation of P, rounded by H3."""

from dataclasses import replace

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.cheong.heuristics import h3
from scnd_lib.papers.cheong.instance import Instance, Solution
from scnd_lib.papers.cheong.mip import NO_DESIGN, formulate
from scnd_lib.papers.cheong.network import Network, calibrated
from scnd_lib.papers.cheong.precomputation import Precomputation


def relax(network: Network, budget: Budget, solver: str, strong: bool) -> tuple[float, Floats]:
    """Return the LP's value, and its X as suppliers × facilities. The costs are pre-computed."""
    with open_model(solver, budget) as model:
        x = formulate(model, replace(network, shared=False), strong)
        answer = model.solve()
    if answer.infeasible:
        raise Infeasible(NO_DESIGN)
    if answer.values is None or answer.bound is None:
        raise OutOfTime
    shares = np.zeros(network.cost.shape)
    shares[x.supplier, x.facility] = x.X @ answer.values
    return answer.bound, shares


def run(
    instance: Instance, budget: Budget, *, solver: str, strong: bool = False
) -> Outcome[Solution]:
    """The method ``lp-rounding``: the LP relaxation of P, which is the bound, rounded by H3.

    Parameters
    ----------
    strong : bool
        Add X ≤ Z, which the paper lacks.
    """
    costs = Precomputation(instance)
    network = calibrated(costs.network(), budget)
    bound, shares = relax(network, budget, solver, strong)
    plan = h3(network, shares)
    budget.report(None if plan is None else network.objective(plan), bound)
    return Outcome(costs.solution(plan), bound)
