"""The core point of (34). The paper asks for one inside the master's polytope, and names none."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.paper import Infeasible
from scnd_lib.core.solvers import Model, open_model
from scnd_lib.core.solvers.rows import Matrix, require
from scnd_lib.papers.cordeau.mip import NO_DESIGN, formulate
from scnd_lib.papers.cordeau.model import Variables
from scnd_lib.papers.cordeau.network import Network

CHOICES = ("fixed", "feasible")
CORE = {"U": 0.99, "V": 0.98, "Y": 1.0, "Z": 1.0}


def fixed(network: Network) -> Floats:
    """Return a point with nearly everything open. It can break (16), and can have no flows."""
    families = network.decisions.items()
    return np.concatenate([np.clip(CORE[kind], f.lower, f.upper) for kind, f in families])


def feasible(network: Network, inequalities: Iterable[int], solver: str, budget: Budget) -> Floats:
    """Return a point that meets every row of the master, and has feasible flows.

    Each decision has a target: 1, or an equal share if single sourcing makes it one of several. One
    LP, which has none of the instance's costs, brings the decisions as near to these as it can.
    """
    with open_model(solver, budget) as model:
        x = formulate(model, network, inequalities)
        return nearest(model, x, targets(network))[x.design]


def targets(network: Network) -> Floats:
    """Return each decision's target."""
    rivals = network.sources.T @ (network.sources.sum(axis=1) * network.needs["single"].to_numpy())
    wanted = {kind: family.upper for kind, family in network.decisions.items()}
    wanted["Y"] = wanted["Y"] / np.maximum(rivals, 1)
    return np.concatenate(list(wanted.values()))


def nearest(model: Model, x: Variables, target: Floats) -> Floats:
    """Return the point of an LP whose design falls least short of the targets."""
    count = len(target)
    model.add_columns(np.zeros(count), np.zeros(count), np.ones(count))  # the shortfalls
    model.set_costs(np.append(0 * x.cost, np.ones(count)))
    identity = sparse.eye_array(count)
    reached = sparse.hstack([Matrix((count, x.X.shape[0])), identity, identity], "csr")
    model.add_rows(require(reached, ">=", target))
    answer = model.solve(report=False)
    if answer.infeasible:
        raise Infeasible(NO_DESIGN)
    if answer.values is None:
        raise OutOfTime
    return answer.values[: len(x.cost)].clip(x.lower, x.upper)
