"""The paper's model with the paper's inequalities, given to the solver."""

from collections.abc import Iterable

from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import Model, open_model
from scnd_lib.core.solvers.rows import Rows, stack
from scnd_lib.papers.cordeau import model as paper
from scnd_lib.papers.cordeau.calibration import calibrated
from scnd_lib.papers.cordeau.design import settle, solution
from scnd_lib.papers.cordeau.inequalities import FAMILIES, chosen
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.model import Variables, build, variables
from scnd_lib.papers.cordeau.network import Network

NO_DESIGN = "no design meets the demand within the limits and rules"


def formulate(model: Model, network: Network, inequalities: Iterable[int] | None) -> Variables:
    """Build the LP relaxation of (1)-(16), with some of (37)-(50)."""
    x = variables(network)
    model.add_columns(x.cost, x.lower, x.upper)
    model.add_rows(all_rows(network, x, inequalities))
    return x


def all_rows(network: Network, x: Variables, inequalities: Iterable[int] | None) -> Rows:
    """Return the rows of every rule, and then those of some valid inequalities."""
    blocks = [FAMILIES[number](network, x) for number in chosen(network, inequalities)]
    rules = paper.flow_constraints(network, x), paper.configuration_constraints(network, x)
    return stack([*rules, *blocks])


def relax(
    instance: Instance, budget: Budget, *, solver: str, inequalities: Iterable[int] | None = None
) -> Outcome[Solution]:
    """The method ``lp``: a bound and no design. Its effort is the model's size, as in Table 2.

    Parameters
    ----------
    inequalities : list of int, optional
        The equation numbers of the families of valid inequalities to add, such as ``[37, 38]``.
        By default they are (37)-(45), and (46)-(50) too if lanes have charges.
    """
    network = calibrated(build(instance, budget), budget)
    with open_model(solver, budget) as model:
        x = formulate(model, network, inequalities)
        answer = model.solve()
    if answer.infeasible:
        raise Infeasible(NO_DESIGN)
    budget.report(None, answer.bound)
    added = (FAMILIES[number](network, x) for number in chosen(network, inequalities))
    size = {f"{kind.lower()}_variables": x.of(kind).shape[0] for kind in "UVYZX"}
    size["constraints"] = len(paper.flow_constraints(network, x).side)
    size["inequalities"] = sum(len(rows.side) for rows in added)
    return Outcome(None, answer.bound, size)


def run(
    instance: Instance, budget: Budget, *, solver: str, inequalities: Iterable[int] | None = None
) -> Outcome[Solution]:
    """The method ``mip``: the paper's model, given to the solver.

    Parameters
    ----------
    inequalities : list of int, optional
        The equation numbers of the families of valid inequalities to add, such as ``[37, 38]``.
        By default they are (37)-(45), and (46)-(50) too if lanes have charges.
    """
    network = calibrated(build(instance, budget), budget)
    with open_model(solver, budget) as model:
        model.set_integer(formulate(model, network, inequalities).integer)
        answer = model.solve()
    if answer.infeasible:
        raise Infeasible(NO_DESIGN)
    values, effort = answer.values, {"nodes": answer.nodes}
    if values is None:
        return Outcome(None, answer.bound, effort)
    budget.standing = lambda: Outcome(solution(network, values), answer.bound, effort)
    return Outcome(settle(network, values, solver, budget), answer.bound, effort)
