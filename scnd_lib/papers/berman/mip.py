"""The method ``mip``: the whole linearised model, given to the solver."""

import numpy as np

from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Outcome
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.model import formulate
from scnd_lib.papers.berman.network import build, solution


def run(instance: Instance, budget: Budget, *, solver: str) -> Outcome[Solution]:
    """The method ``mip``: the whole linearised model, given to the solver."""
    network = build(instance)
    with open_model(solver, budget) as model:
        x = formulate(model, network)
        answer = model.solve()
        if answer.values is None:
            return Outcome(None, answer.bound)
        taken = np.zeros(network.cost.shape)
        for pair, variable in x.items():
            taken[pair] = answer.value(variable)
    return Outcome(solution(instance, taken.argmax(axis=1)), answer.bound, {"nodes": answer.nodes})
