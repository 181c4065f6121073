"""The extensive form: every block's flows and the design in one model, given to the solver."""

from collections.abc import Iterable, Sequence

from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import Model, open_model
from scnd_lib.core.solvers.rows import stack
from scnd_lib.papers.cordeau import model as paper
from scnd_lib.papers.cordeau.inequalities import chosen
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.mip import NO_DESIGN
from scnd_lib.papers.cordeau.model import Variables
from scnd_lib.papers.cordeau.varying import program
from scnd_lib.papers.cordeau.varying.horizon import Horizon, build, calibrated
from scnd_lib.papers.cordeau.varying.inequalities import families
from scnd_lib.papers.cordeau.varying.program import Part
from scnd_lib.papers.cordeau.varying.recourse import Recourse


def formulate(
    model: Model, horizon: Horizon, scenarios: Sequence[Part], inequalities: Iterable[int] | None
) -> Variables:
    """Build the LP relaxation. X has each scenario's flows, and then its stock."""
    network, flows, valid = horizon.network, program.expected(horizon, scenarios), families(horizon)
    x = program.variables(network, flows.cost, flows.most)
    blocks = [valid[number](network, x) for number in chosen(network, inequalities)]
    model.add_columns(x.cost, x.lower, x.upper)
    model.add_rows(stack([flows.rows, paper.configuration_constraints(network, x), *blocks]))
    return x


def relax(
    instance: Instance, budget: Budget, *, solver: str, inequalities: Iterable[int] | None = None
) -> Outcome[Solution]:
    """The method ``lp``: a bound and no design. Its effort counts the variables."""
    horizon = calibrated(build(instance, budget), budget)
    with open_model(solver, budget) as model:
        x = formulate(model, horizon, program.of_scenarios(horizon), inequalities)
        answer = model.solve()
    if answer.infeasible:
        raise Infeasible(NO_DESIGN)
    budget.report(None, answer.bound)
    size = {f"{kind.lower()}_variables": x.of(kind).shape[0] for kind in "UVYZX"}
    return Outcome(None, answer.bound, size)


def run(
    instance: Instance, budget: Budget, *, solver: str, inequalities: Iterable[int] | None = None
) -> Outcome[Solution]:
    """The method ``mip``."""
    horizon = calibrated(build(instance, budget), budget)
    recourse = Recourse(horizon, program.of_scenarios(horizon), solver)
    with open_model(solver, budget) as model:
        model.set_integer(formulate(model, horizon, recourse.scenarios, inequalities).integer)
        answer = model.solve()
    if answer.infeasible:
        raise Infeasible(NO_DESIGN)
    effort = {"nodes": answer.nodes}
    if answer.values is None:
        return Outcome(None, answer.bound, effort)
    plan = recourse.split(answer.values)
    budget.standing = lambda: Outcome(recourse.solution(plan), answer.bound, effort)
    return Outcome(recourse.settle(plan, budget), answer.bound, effort)
