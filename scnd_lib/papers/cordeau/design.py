"""From a solver's answer to a solution: round the design, and find its flows afresh."""

from itertools import compress

import numpy as np
import pandas as pd
from scipy import sparse

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.kernel import Bools, Floats
from scnd_lib.core.solvers import open_model
from scnd_lib.core.solvers.rows import Matrix
from scnd_lib.papers.cordeau.instance import Solution
from scnd_lib.papers.cordeau.model import flow_constraints, variables
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.vocabulary import NOTHING, ROUTE

_OVERTIME = 1.0  # seconds for the flows, once the budget is spent
_NOISE = 1e-12  # of what a route could carry


def settle(
    network: Network, values: Floats, solver: str, budget: Budget, usable: Bools | None = None
) -> Solution | None:
    """Return the cheapest flows for the design in ``values``, on the ``usable`` routes.

    A solver's own flows may leak through a decision that is 0 only to within its tolerance. If
    the rounded design cannot do without those leaks, they are opened and paid for.
    """
    x = variables(network)
    rounded, constraints = values[x.design] > 0.5, flow_constraints(network, x)
    needs = _needed(network)
    for design in (rounded, rounded | (needs @ (x.X @ values > NOTHING) > 0)):
        allowed = (needs.T @ ~design == 0) & (True if usable is None else usable)
        lower = np.concatenate([np.zeros(len(allowed)), design], dtype=float)
        upper = np.concatenate([np.where(allowed, np.inf, 0), design])
        try:
            with open_model(solver, Budget(max(budget.remaining, _OVERTIME))) as model:
                model.add_columns(x.cost, lower, upper)
                model.add_rows(constraints)
                answer = model.solve()
        except OutOfTime:
            return None
        if answer.values is not None:
            return solution(network, answer.values)
    return None


def _needed(network: Network) -> Matrix:
    """Design × routes: 1 where a route needs a decision."""
    return sparse.vstack([each.members for each in network.decisions.values()], "csr")


def solution(network: Network, values: Floats) -> Solution:
    """Write the flows in the instance's labels, with the decisions kept only for a count."""
    x, routes = variables(network), network.routes
    quantities = x.X @ values
    ships = quantities > np.maximum(NOTHING, _NOISE * routes["most"].to_numpy())
    flows = routes.loc[ships, list(ROUTE)].assign(quantity=quantities[ships])
    idle = []
    for kind in "UV":
        family, taken = network.decisions[kind], x.of(kind) @ values > 0.5
        counted = taken & family.spare & (family.lower == 0) & (family.members @ ships == 0)
        idle += [(key.site, key.item) for key in compress(family.keys, counted)]
    return Solution(
        flows.reset_index(drop=True), pd.DataFrame(idle, columns=["site", "item"], dtype="str")
    )
