"""The check: a plan's cost from the raw tables, truck by truck, with no code of any method."""

from collections import defaultdict

from scnd_lib.core.result import Check
from scnd_lib.core.rules import breaches
from scnd_lib.core.tables import rows
from scnd_lib.papers.berman.instance import Instance, Lane, Solution, path
from scnd_lib.papers.berman.rules import FOUNDATIONS, RULES
from scnd_lib.papers.berman.violations import Routed

COMPONENTS = tuple(
    f"{strategy} {cost}"
    for strategy in ("direct", "cross-dock")
    for cost in ("transport", "pipeline inventory", "plant inventory")
)


def price(instance: Instance, solution: Solution) -> Check:
    """Return the cost per period by strategy and component, or the rules that the plan breaks."""
    plan = Routed(instance, solution)
    violations = breaches(RULES, instance, plan, first=FOUNDATIONS)
    if violations:
        return Check(violations=violations)
    if instance.frequency_step:
        return plan.operation.check(COMPONENTS)
    direct = sum(not dock for dock in plan.routes.values())
    counts = {"direct flows": direct, "cross-dock flows": len(plan.routes) - direct}
    used = set(plan.routes.values())
    docks = [dock for dock in instance.crossdocks["crossdock"].tolist() if dock in used]
    return Check(_costs(plan), counts, opened={"cross-docks": docks})


def trucks_per_period(instance: Instance, solution: Solution) -> dict[Lane, float]:
    """Return the unrounded number of full trucks on each (leg, origin, destination) in use.

    On a timetable, these are the frequencies of the lanes and milk runs.
    """
    plan = Routed(instance, solution)
    if instance.frequency_step:
        return {lane: service.frequency for lane, service in plan.operation.services().items()}
    return _full_trucks(plan)


def _costs(plan: Routed) -> dict[str, float]:
    """The paper's objective, in which every truck is full."""
    holding = dict(rows(plan.instance.products, "product", "holding_cost"))
    transfer = dict(rows(plan.instance.crossdocks, "crossdock", "transfer_time"))
    trucks, costs = _full_trucks(plan), dict.fromkeys(COMPONENTS, 0.0)
    for lane, count in trucks.items():
        strategy = "direct" if lane[0] == "direct" else "cross-dock"
        truck_cost, _ = plan.lanes[lane]
        costs[f"{strategy} transport"] += count * truck_cost
    for flow, dock in plan.routes.items():
        strategy, legs = "cross-dock" if dock else "direct", path(flow, dock)
        periods = sum(plan.lanes[lane][1] for lane in legs) + transfer.get(dock, 0.0)
        rate = holding[flow[2]] * plan.quantities[flow]
        costs[f"{strategy} pipeline inventory"] += rate * periods
        costs[f"{strategy} plant inventory"] += rate / (2 * trucks[legs[-1]])
    return costs


def _full_trucks(plan: Routed) -> dict[Lane, float]:
    capacity = plan.instance.truck_capacity
    volume = dict(rows(plan.instance.products, "product", "unit_volume"))
    trucks: dict[Lane, float] = defaultdict(float)
    for flow, dock in plan.routes.items():
        load = volume[flow[2]] * plan.quantities[flow] / capacity
        for lane in path(flow, dock):
            trucks[lane] += load
    return dict(trucks)
