"""Problem P, given to the solver."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from scnd_lib.core.arguments import require_truth
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import require_choice
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.rules import unhandled, worded
from scnd_lib.core.solvers import Model, open_model
from scnd_lib.core.solvers.rows import Rows, stack
from scnd_lib.papers.cheong.instance import Instance, Solution
from scnd_lib.papers.cheong.lead_time import Levels, levels, shared_lead_time
from scnd_lib.papers.cheong.model import Variables, variables
from scnd_lib.papers.cheong.network import Network, calibrated
from scnd_lib.papers.cheong.precomputation import Precomputation
from scnd_lib.papers.cheong.rules import BUILT_IN, RULES, STRONG

NO_DESIGN = "no choice of one hub for each supplier, and one option for each hub, fits the lanes"


def load(model: Model, x: Variables, blocks: Iterable[Rows]) -> None:
    """Give a model its columns, each from 0 to 1, and some rows."""
    model.add_columns(x.cost, np.zeros(len(x.cost)), np.ones(len(x.cost)))
    model.add_rows(stack(blocks))


def gather(network: Network, x: Variables, without: Collection[str] = ()) -> dict[str, Rows]:
    """Return the rows of each rule in force, by its name, apart from those of some rules."""
    blocks = {}
    for rule in RULES:
        applies = network.instance is None or rule.applies(network.instance)
        if rule.rows and applies and rule.name not in without:
            blocks[rule.name] = rule.rows(network, x)
    return blocks


def rows_of(network: Network, x: Variables, strong: bool) -> dict[str, Rows]:
    """Return the rows of P, with X ≤ Z if it is to be ``strong``."""
    require_truth("strong", strong)
    return gather(network, x, without=[] if strong else [STRONG])


# Kept for programs written against release 0.1.
def families(network: Network, x: Variables, waiting: Levels, strong: bool) -> dict[str, Rows]:
    """Return the same by the names of their functions."""
    blocks = {name.replace(" ", "_"): rows for name, rows in rows_of(network, x, strong).items()}
    return blocks | {"shared_lead_time": shared_lead_time(network, x, waiting)}


def formulate(model: Model, network: Network, strong: bool) -> Variables:
    """Build the LP relaxation of P."""
    x = variables(network, levels(network).cost)
    load(model, x, rows_of(network, x, strong).values())
    return x


def run(
    instance: Instance,
    budget: Budget,
    *,
    solver: str,
    strong: bool = False,
    lead_time: str = "exact",
) -> Outcome[Solution]:
    """The method ``mip``: the paper's problem P, given to the solver.

    Parameters
    ----------
    strong : bool
        Add X ≤ Z, which the paper lacks.
    lead_time : {"exact", "own", "worst"}
        Model a shared lead time exactly, or plan with a pre-computed one: each supplier's own, or
        that of the slowest who could use the link. The last gives no bound.
    """
    require_choice("lead_time", lead_time, ("exact", "own", "worst"))
    costs = Precomputation(instance)
    network = costs.network()
    if lead_time != "exact":
        network = replace(network, shared=False)
    if lead_time == "worst":
        network = network.at_worst_lead_time()
    network = calibrated(network, budget)
    with open_model(solver, budget) as model:
        x = formulate(model, network, strong)
        model.set_integer(np.ones(len(x.cost), bool))
        answer = model.solve(report=lead_time == "exact")
    if answer.infeasible:
        further = unhandled(RULES, instance, BUILT_IN)
        raise Infeasible(f"{NO_DESIGN} and obeys {worded(further)}" if further else NO_DESIGN)
    plan = None if answer.values is None else x.plan(network, answer.values)
    if plan is not None and budget.calibration.capped:  # to tell whether it pays a capped cost
        budget.report(network.objective(plan), None)
    bound = None if lead_time == "worst" else answer.bound  # the worst case overprices
    return Outcome(costs.solution(plan), bound, {"nodes": answer.nodes})
