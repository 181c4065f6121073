"""The check: a plan's cost from the raw tables, if it passes the test of each of the ``rules``."""

import math

from scnd_lib.core.result import Check
from scnd_lib.core.rules import breaches
from scnd_lib.papers.lee.instance import ECHELONS, Instance, Solution
from scnd_lib.papers.lee.ledger import NOTHING, Ledger, Tour, distance_in, tours
from scnd_lib.papers.lee.rules import RULES
from scnd_lib.papers.lee.violations import misnamed

__all__ = ["NOTHING", "Tour", "distance_in", "price", "tours"]


def price(instance: Instance, solution: Solution) -> Check:
    """Return the cost by component, or the rules that the plan breaks."""
    plan = Ledger(instance, solution)
    broken = tuple(misnamed(plan)) or breaches(RULES, instance, plan)
    if broken:
        return Check(violations=broken)

    costs, counts, opened = dict[str, float](), dict[str, int](), dict[str, list[str]]()
    loads = plan.loads()
    for echelon, (*_, role) in ECHELONS.items():
        kind = f"{role.replace('_', ' ')}s"
        used = {name: f for name, f in plan.facilities.items() if f.role == role and name in loads}
        costs[echelon] = _routing(plan, echelon)
        costs[f"{kind}, fixed"] = math.fsum(f.fixed_cost for f in used.values())
        costs[f"{kind}, variable"] = math.fsum(f.unit_cost * loads[n] for n, f in used.items())
        opened[kind], counts[kind] = list(used), len(used)
        counts |= _route_counts(plan, echelon)
    length = math.fsum(plan.distance(*link) for link in plan.shipments)
    costs["trunk"] = instance.setting("trunk_cost_per_distance") * length
    counts["trunk links"] = len(plan.shipments)
    return Check(costs, counts, opened=opened)


def _routing(plan: Ledger, echelon: str) -> float:
    cost = 0.0
    for vehicle, terms in plan.vehicles[echelon].items():
        routes = plan.driven(echelon, vehicle)
        cost += terms.cost_per_route * len(routes) + terms.cost_per_distance * plan.length(*routes)
    return cost


def _route_counts(plan: Ledger, echelon: str) -> dict[str, int]:
    by_type = {vehicle: len(plan.driven(echelon, vehicle)) for vehicle in plan.vehicles[echelon]}
    named = {f"{echelon} routes by {vehicle}": n for vehicle, n in by_type.items() if vehicle}
    return {f"{echelon} routes": sum(by_type.values())} | named
