"""The linear model with a timetable: for the method ``mip``, and for users in their labels."""

from functools import partial

from scnd_lib.core.budget import COARSE, Budget
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.rules import unhandled, worded
from scnd_lib.core.solvers import open_model
from scnd_lib.core.solvers.naming import Named, Reading
from scnd_lib.papers.berman import rules
from scnd_lib.papers.berman.instance import FLOW, Instance, Solution
from scnd_lib.papers.berman.timetable.model import LinearModel
from scnd_lib.papers.berman.timetable.network import (
    Plan,
    build,
    calibrated,
    fitted,
    objective,
    solution,
)

_LANE = ("leg", "origin", "destination")
#: Under these rules, a plan may give each flow any of its routes.
_ANY_ROUTES_DO = (
    rules.FREQUENCIES,
    rules.ONE_ROUTE,
    rules.TRUCK_TYPES,
    rules.MILK_RUNS,
    rules.STOCK,
)
_ROUNDING = 1e-12  # the solver sums the same costs in another order


def run(instance: Instance, budget: Budget, solver: str) -> Outcome[Solution]:
    """Solve the model; and again, with a cut, if a load fits only within the tolerance."""
    network, labels = build(instance)
    network = calibrated(network, budget)
    further = unhandled(rules.RULES, instance, _ANY_ROUTES_DO)
    plans, bounds, nodes = list[Plan](), list[float](), 0

    def standing() -> Outcome[Solution]:
        best = min(plans, key=partial(objective, network), default=None)
        found = None if best is None else solution(network, labels, best)
        return Outcome(found, max(bounds, default=None), {"nodes": nodes})

    budget.standing = standing
    with open_model(solver, budget) as model:
        linear = LinearModel(model, network, labels, instance)
        while True:
            answer = model.solve(report=not model.careful)
            nodes += answer.nodes
            if answer.infeasible and further and not plans:
                raise Infeasible(f"no choice of routes obeys {worded(further)}")
            if answer.bound is not None:
                bounds.append(answer.bound)
            if answer.values is None:
                return standing()
            plans.append(fitted(network, *linear.plan(answer)))
            budget.report(objective(network, plans[-1]), answer.bound)
            if budget.spent:
                return standing()
            if not linear.tighten(answer):
                cost = min(objective(network, each) for each in plans)
                if max(bounds, default=0) < budget.cutoff(cost) * (1 - _ROUNDING):
                    budget.fail(COARSE)
                return standing()
            budget.effort["near_misses"] += 1


def formulate(model: Named, instance: Instance) -> Reading[Solution]:
    """Build the model of ``mip``. x puts a flow on a lane, and y gives a lane its service."""
    network, labels = build(instance)
    linear = LinearModel(model, network, labels, instance)
    return Reading(
        {
            "x": model.family("x", *FLOW, *_LANE),
            "y": model.family("y", *_LANE, "truck", "frequency"),
        },
        lambda answer: solution(network, labels, linear.plan(answer)),
        partial(calibrated, network),
        linear.tighten,
    )
