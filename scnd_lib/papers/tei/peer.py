"""P on SCIP, with its square roots as they are."""

import numpy as np

from scnd_lib.core.arguments import require_truth
from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.rules import unhandled
from scnd_lib.core.solvers import scip
from scnd_lib.papers.tei.flows import Lanes, per_unit
from scnd_lib.papers.tei.instance import Instance, Solution
from scnd_lib.papers.tei.model import Variables, formulate, open_choices, without_leaks
from scnd_lib.papers.tei.network import build, calibrated, outcome
from scnd_lib.papers.tei.rules import PRICED, RULES


def run(instance: Instance, budget: Budget, *, by_customer: bool = False) -> Outcome[Solution]:
    """The peer ``scip``: the rows of ``mip`` on the global solver SCIP.

    Parameters
    ----------
    by_customer : bool
        Follow each customer's goods from the plants, as the paper does. The model is tighter, and
        far larger.
    """
    require_truth("by_customer", by_customer)
    package, network = scip.package(), calibrated(build(instance), budget)
    lanes, model = Lanes(network, instance=instance), package.Model()
    x, cost, binary, rows = formulate(lanes, by_customer, extra=network.stock.size)
    cost[x.extra.indices] = network.stock.ravel() * np.sqrt(lanes.unit) / lanes.money
    bounds = np.zeros(len(cost)), np.where(binary, 1, np.inf)
    columns = scip.add_columns(model, cost, *bounds, binary, budget)
    scip.add_rows(model, columns, rows, budget)
    for root, volume in zip(x.extra.indices, x.t.indices, strict=True):
        if cost[root] > 0:
            model.addCons(package.sqrt(columns[volume]) <= columns[root])
    answer = scip.solve(model, columns, budget)
    if answer.infeasible:
        raise Infeasible("SCIP proves that no flows fit")
    plan, bound = None, (answer.bound or 0) * lanes.money
    if answer.values is not None:
        as_solved = unhandled(RULES, instance, PRICED)
        sites = open_choices(lanes, answer.values)[0] if as_solved else None
        plan = lanes.plan(answer.values, sites)
        if plan.cost == np.inf:
            plan = lanes.plan(_meeting_the_demand(lanes, x, answer.values), sites)
    budget.report(plan.cost if plan else None, bound)
    return outcome(instance, plan, bound, {"nodes": answer.nodes})


def _meeting_the_demand(lanes: Lanes, x: Variables, values: Floats) -> Floats:
    """Scale the deliveries: SCIP's tolerance lets it miss a small demand by more than ours does."""
    values, out = without_leaks(lanes, x, values), x.out.indices
    delivered = np.zeros(lanes.outward.shape)
    delivered[lanes.outward] = values[out].clip(0)
    factors = per_unit(lanes.network.demand / lanes.unit, delivered.sum(axis=1))
    values[out] = (delivered * factors[:, None])[lanes.outward]
    return values
