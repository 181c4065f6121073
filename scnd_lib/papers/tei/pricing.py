"""The check: the cost of some flows from the raw tables, with no code of any model."""

import math
from collections.abc import Iterator

from scnd_lib.core.plain.rates import used_by
from scnd_lib.core.result import Check
from scnd_lib.core.rules import breaches
from scnd_lib.core.tables import lookup, rows
from scnd_lib.papers.tei.instance import KINDS, SETTINGS, Instance, Solution
from scnd_lib.papers.tei.rules import RULES
from scnd_lib.papers.tei.violations import Shipments, Volumes

_LANE = ("origin", "destination", "product")
Flows = dict[tuple[str, str, str], float]


def price(instance: Instance, solution: Solution) -> Check:
    """Return (8) by component, or the rules that the flows break."""
    instance = instance.in_full()
    lanes = used_by(instance.lanes, solution.flows)
    rates = {row[:3]: row[3] for row in rows(lanes, *_LANE, "unit_cost")}
    flows = {row[:3]: row[3] for row in rows(solution.flows, *_LANE, "quantity") if row[3]}
    possible = {
        lane: quantity for lane, quantity in flows.items() if quantity > 0 and lane in rates
    }
    plan = _summed(instance, possible, solution)
    meaningless = (*_impossible_flows(flows, rates), *_unknown_sites(instance, plan, solution))
    broken = meaningless or breaches(RULES, instance, instance, plan)
    if broken:
        return Check(violations=broken)
    opened = {
        f"{kind}s": [site for site in plan.opened if plan.opened[site] == kind] for kind in KINDS
    }
    counts = {kind: len(sites) for kind, sites in opened.items()}
    counts["facilities"] = len(plan.shipped)
    return Check(_costs(instance, plan, rates), counts, opened=opened)


def _summed(instance: Instance, flows: Flows, solution: Solution) -> Shipments:
    kinds = dict(rows(instance.sites, "site", "kind"))
    shipped, received, delivered = Volumes(float), Volumes(float), Volumes(float)
    for (origin, destination, product), quantity in flows.items():
        shipped[origin, product] += quantity
        arrivals = received if kinds[origin] == "plant" else delivered
        arrivals[destination, product] += quantity
    paid = {site for site, _ in shipped}
    paid.update(solution.idle["site"], instance.sites["site"][instance.forced == "open"])
    opened = {site: kind for site, kind in kinds.items() if site in paid}
    return Shipments(flows, shipped, received, delivered, opened)


def _impossible_flows(flows: Flows, rates: Flows) -> Iterator[str]:
    for lane, quantity in flows.items():
        if quantity < 0:
            yield f"the flow on {lane} is negative"
        elif lane not in rates:
            yield f"{lane} is not in lanes"


def _unknown_sites(instance: Instance, plan: Shipments, solution: Solution) -> Iterator[str]:
    facilities = set(rows(instance.site_products, "site", "product"))
    for site, product in plan.shipped | plan.received:
        if (site, product) not in facilities:
            yield f"{site!r} has no row for {product!r} in site_products"
    for site in solution.idle["site"]:
        if site not in plan.opened:
            yield f"the idle site {site!r} is not in sites"


def _costs(instance: Instance, plan: Shipments, rates: Flows) -> dict[str, float]:
    safety, lead_time, ratio = map(instance.setting, SETTINGS)
    site_costs = dict(rows(instance.sites, "site", "fixed_cost"))
    columns = "fixed_cost", "unit_cost", "holding_cost", "order_cost"
    facilities = lookup(instance.site_products, ("site", "product"), *columns)
    fixed, handling, cycle_stock, safety_stock = [], [], [], []
    for (site, product), volume in plan.shipped.items():
        fixed_cost, unit_cost, holding_cost, order_cost = facilities[site, product]
        fixed.append(fixed_cost)
        handling.append(unit_cost * volume)
        if plan.opened[site] == "centre":
            cycle_stock.append(math.sqrt(2 * holding_cost * order_cost * volume))
            safety_stock.append(holding_cost * safety * math.sqrt(lead_time * ratio * volume))
    return {
        "sites, fixed": math.fsum(site_costs[site] for site in plan.opened),
        "facilities, fixed": math.fsum(fixed),
        "production and handling": math.fsum(handling),
        "transport": math.fsum(rates[lane] * quantity for lane, quantity in plan.flows.items()),
        "orders and cycle stock": math.fsum(cycle_stock),
        "safety stock": math.fsum(safety_stock),
    }
