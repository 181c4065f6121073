"""The paper's model with the paper's inequalities, given to the solver."""

from collections.abc import Iterable

from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import Model, open_model
from scnd_lib.core.solvers.rows import stack
from scnd_lib.papers.cordeau.design import settle
from scnd_lib.papers.cordeau.inequalities import FAMILIES, chosen
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.model import (
    Variables,
    configuration_constraints,
    flow_constraints,
    variables,
)
from scnd_lib.papers.cordeau.network import Network, build

NO_DESIGN = "no design meets the demand within the limits and rules"


def formulate(model: Model, network: Network, inequalities: Iterable[int] | None) -> Variables:
    """Build the LP relaxation of (1)-(16), with some of (37)-(50)."""
    x = variables(network)
    blocks = [FAMILIES[number](network, x) for number in chosen(network, inequalities)]
    model.add_columns(x.cost, x.lower, x.upper)
    model.add_rows(
        stack([flow_constraints(network, x), configuration_constraints(network, x), *blocks])
    )
    return x


def lp_bound(
    instance: Instance, inequalities: Iterable[int] | None = None, solver: str = "auto"
) -> float | None:
    """Return the value of the LP relaxation, or None if even that is infeasible."""
    with open_model(solver) as model:
        formulate(model, build(instance), inequalities)
        return model.solve().bound


def run(
    instance: Instance, budget: Budget, *, solver: str, inequalities: Iterable[int] | None = None
) -> Outcome[Solution]:
    """The method ``mip``. ``inequalities`` lists the equation numbers of the families to add."""
    network = build(instance)
    with open_model(solver, budget) as model:
        model.set_integer(formulate(model, network, inequalities).integer)
        answer = model.solve()
    if answer.infeasible:
        raise Infeasible(NO_DESIGN)
    found = None if answer.values is None else settle(network, answer.values, solver, budget)
    return Outcome(found, answer.bound, {"nodes": answer.nodes})
