"""The test of each rule in ``rules``, from the raw tables and with no code of any model."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scnd_lib.core.tables import rows
from scnd_lib.papers.tei.instance import Instance
from scnd_lib.papers.tei.plain import has_centres_alone

_SLACK = 1e-6

Volumes = defaultdict[tuple[str, str], float]  # by place and product


class Shipments(NamedTuple):
    """A plan whose lanes and facilities all exist, summed in the ways that the tests need."""

    flows: dict[tuple[str, str, str], float]  # by origin, destination and product
    shipped: Volumes  # by each site
    received: Volumes  # by each centre
    delivered: Volumes  # to each customer
    opened: dict[str, str]  # the kind of each site that is paid for


def unbalanced(instance: Instance, plan: Shipments) -> Iterator[str]:
    """Each demand is met exactly, and a centre ships what it receives."""
    demand = {row[:2]: row[2] for row in rows(instance.demand, "customer", "product", "quantity")}
    for key in demand | plan.delivered:
        got, wanted = plan.delivered.get(key, 0.0), demand.get(key, 0.0)
        if _differs(got, wanted):
            yield f"{key[0]!r} gets {got:.10g} of {key[1]!r}, and needs {wanted:.10g}"
    if has_centres_alone(instance):
        return
    kinds = dict(rows(instance.sites, "site", "kind"))
    for site, product in rows(instance.site_products, "site", "product"):
        out, into = plan.shipped.get((site, product), 0.0), plan.received.get((site, product), 0.0)
        if kinds[site] == "centre" and _differs(into, out):
            yield f"{site!r} receives {into:.10g} of {product!r}, and ships {out:.10g}"


def overloaded(instance: Instance, plan: Shipments) -> Iterator[str]:
    """No facility, and no site, ships more than its capacity."""
    loads = defaultdict[str, float](float)
    for site, product, capacity in rows(instance.site_products, "site", "product", "capacity"):
        out = plan.shipped.get((site, product), 0.0)
        loads[site] += out
        if out > capacity and _differs(out, capacity):
            yield f"{site!r} ships {out:.10g} of {product!r}, above its capacity of {capacity:.10g}"
    for site, capacity in rows(instance.sites, "site", "capacity"):
        if loads[site] > capacity and _differs(loads[site], capacity):
            yield f"{site!r} ships {loads[site]:.10g}, above its capacity of {capacity:.10g}"


def miscounted(instance: Instance, plan: Shipments) -> Iterator[str]:
    """Each echelon has as many open sites as ``counts`` allows."""
    for role, fewest, most in rows(instance.counts, "role", "at_least", "at_most"):
        count = list(plan.opened.values()).count(role)
        if count < fewest:
            cure = "A site that is paid for and ships nothing belongs in idle"
            yield f"the number of open {role}s is {count}, and must be at least {fewest:g}. {cure}"
        if count > most:
            yield f"the number of open {role}s is {count}, and must be at most {most:g}"


def opened_although_shut(instance: Instance, plan: Shipments) -> Iterator[str]:
    """No site that is forced shut is open. One that is forced open is paid for in any case."""
    for site in instance.sites["site"][instance.forced == "shut"]:
        if site in plan.opened:
            yield f"{site!r} is open, and is forced shut"


def _differs(amount: float, side: float) -> bool:
    return abs(amount - side) > _SLACK * max(1, side)
