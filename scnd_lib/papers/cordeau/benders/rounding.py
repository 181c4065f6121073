"""A design for a run that was stopped before it had one. This step is ours, not the paper's."""

import contextlib

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.cordeau.design import settle
from scnd_lib.papers.cordeau.instance import Solution
from scnd_lib.papers.cordeau.mip import formulate
from scnd_lib.papers.cordeau.network import Network

_OVERTIME = 0.05  # of the time limit
_WHOLE, _GAP, _NODES = 1e-6, 0.05, 100


def repaired(network: Network, point: Floats, solver: str, budget: Budget) -> Solution | None:
    """Round a master's point up, and open whatever else the demand needs.

    The decisions that the point takes in any part count as paid. An LP routes the flows, and a MIP
    settles what that leaves fractional; if it cannot, it may undo the LP's other choices too.
    """
    extra = budget.overtime(_OVERTIME)
    with contextlib.suppress(OutOfTime), open_model(solver, extra) as model:
        x = formulate(model, network, [])
        paid = np.append(np.zeros(len(network.routes), bool), point > _WHOLE)
        model.set_costs(np.where(paid, 0, x.cost))
        if (relaxed := model.solve(report=False, optional=True).values) is None:
            return None
        model.set_integer(x.integer)
        for lower in (np.where(x.integer & (relaxed > 1 - _WHOLE), 1, x.lower), x.lower):
            model.set_bounds(lower, x.upper)
            answer = model.solve(gap=_GAP, nodes=_NODES, report=False, optional=True)
            if answer.values is not None:
                return settle(network, answer.values, solver, extra)
    return None
