"""The check: the cost of some flows from the raw tables, with no code of any model."""

import math
from collections import defaultdict
from collections.abc import Iterator

from scnd_lib.core.result import Check
from scnd_lib.core.tables import rows
from scnd_lib.papers.tei.instance import KINDS, SETTINGS, Instance, Solution

_SLACK = 1e-6

Volumes = defaultdict[tuple[str, str], float]  # by place and product


def price(instance: Instance, solution: Solution) -> Check:
    """Return (8) by component, or the rules that the flows break."""
    sites = {site: terms for site, *terms in rows(instance.sites, *instance.sites.columns[:4])}
    facilities = {row[:2]: row[2:] for row in rows(instance.site_products, *instance.site_products)}
    lanes = {row[:3]: row[3] for row in rows(instance.lanes, *instance.lanes)}
    flows = {row[:3]: row[3] for row in rows(solution.flows, *solution.flows) if row[3]}
    shipped, received, delivered = Volumes(float), Volumes(float), Volumes(float)
    broken = []
    for lane, quantity in flows.items():
        origin, _, product = lane
        if quantity < 0:
            broken.append(f"the flow on {lane} is negative")
        elif lane not in lanes:
            broken.append(f"{lane} is not in lanes")
        else:
            shipped[origin, product] += quantity
            (received if sites[origin][0] == "plant" else delivered)[lane[1:]] += quantity
    for site, product in (key for key in shipped | received if key not in facilities):
        broken.append(f"{site!r} has no row for {product!r} in site_products")
    if broken := broken or list(_unbalanced(instance, shipped, received, delivered)):
        return Check(violations=tuple(broken))

    safety, lead_time, ratio = map(instance.setting, SETTINGS)
    opened = dict.fromkeys(site for site, _ in shipped)
    costs = {
        "sites, fixed": math.fsum(sites[site][1] for site in opened),
        "facilities, fixed": math.fsum(facilities[key][0] for key in shipped),
        "production and handling": math.fsum(facilities[key][2] * t for key, t in shipped.items()),
        "transport": math.fsum(lanes[lane] * quantity for lane, quantity in flows.items()),
    }
    stocks = [
        (*facilities[key][3:], t) for key, t in shipped.items() if sites[key[0]][0] != "plant"
    ]
    costs["orders and cycle stock"] = math.fsum(math.sqrt(2 * i * o * t) for i, o, t in stocks)
    costs["safety stock"] = math.fsum(
        i * safety * math.sqrt(lead_time * ratio * t) for i, _, t in stocks
    )
    names = {
        f"{kind}s": [s for s in sites if s in opened and sites[s][0] == kind] for kind in KINDS
    }
    counts = {kind: len(own) for kind, own in names.items()} | {"facilities": len(shipped)}
    return Check(costs, counts, opened=names)


def _unbalanced(
    instance: Instance, shipped: Volumes, received: Volumes, delivered: Volumes
) -> Iterator[str]:
    demand = {row[:2]: row[2] for row in rows(instance.demand, *instance.demand.columns[:3])}
    for key in demand | delivered:
        if _differs(got := delivered.get(key, 0.0), wanted := demand.get(key, 0.0)):
            yield f"{key[0]!r} gets {got:.10g} of {key[1]!r}, and needs {wanted:.10g}"
    kinds, loads = dict(rows(instance.sites, "site", "kind")), defaultdict[str, float](float)
    for site, product, capacity in rows(instance.site_products, "site", "product", "capacity"):
        out, into = shipped.get((site, product), 0.0), received.get((site, product), 0.0)
        loads[site] += out
        if kinds[site] == "centre" and _differs(into, out):
            yield f"{site!r} receives {into:.10g} of {product!r}, and ships {out:.10g}"
        if out > capacity and _differs(out, capacity):
            yield f"{site!r} ships {out:.10g} of {product!r}, above its capacity of {capacity:.10g}"
    for site, capacity in rows(instance.sites, "site", "capacity"):
        if loads[site] > capacity and _differs(loads[site], capacity):
            yield f"{site!r} ships {loads[site]:.10g}, above its capacity of {capacity:.10g}"


def _differs(amount: float, side: float) -> bool:
    return abs(amount - side) > _SLACK * max(1, side)
