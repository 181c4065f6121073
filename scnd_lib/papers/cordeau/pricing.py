"""The check: a design's cost from the raw tables and its flows, with no code of any model."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial

import pandas as pd

from scnd_lib.core.result import Check
from scnd_lib.core.rules import breaches
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau import service
from scnd_lib.papers.cordeau.checks import Plan
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.plain import AS_CUSTOMER, lengths
from scnd_lib.papers.cordeau.rules import RULES
from scnd_lib.papers.cordeau.varying import pricing as varying
from scnd_lib.papers.cordeau.varying.pricing import Block, Route
from scnd_lib.papers.cordeau.vocabulary import MODE, NOTHING, PRODUCT, ROLES, Decision

_FIXED = {"U": "sites", "V": "assignments", "Y": "lane items", "Z": "lane modes"}
_VARIABLE = dict(zip(ROLES, ("supply", "production", "delivery"), strict=True))
_TITLES = {name: f"from {role}s" for role, name in _VARIABLE.items()}
COMPONENTS = (*_FIXED.values(), *_VARIABLE.values())


def price(instance: Instance, solution: Solution) -> Check:
    """Return the fixed costs by kind and the variable costs by stage, or the broken rules.

    Sizes, closing, shortage and holding are components only of an instance that has them. With
    scenarios or periods, a decision is paid once if any block needs it, and must keep its limits
    in each. The variable costs are then summed over the periods, and expected over the scenarios.
    """
    instance = instance.in_full()
    violations = tuple(varying.misplaced(instance, solution))
    if violations:
        return Check(violations=violations)
    plan = Plan(instance, solution)
    violations = (
        *plan.in_each_block(partial(_not_offered, plan)),
        *(f"the idle {each} does not exist" for each in plan.idle if each not in plan.terms),
        *_unknown_sizes(instance, solution),
    )
    if violations:
        return Check(violations=violations)
    violations = breaches(RULES, instance, instance, plan)
    if violations:
        return Check(violations=violations)

    selected = [site for site in plan.roles if Decision(site) in plan.selected]
    opened = {f"{role}s": [site for site in selected if plan.roles[site] == role] for role in ROLES}
    counts = {kind: len(sites) for kind, sites in opened.items()}
    counts["site items"] = sum(each.kind == "V" for each in plan.selected)
    hidden = {"site items": ""} if instance.site_items["item"].nunique() < 2 else {}
    costs, targets = _costs(instance, plan), service.targets(instance, plan)
    return Check(costs, counts, opened=opened, titles=_TITLES | hidden, targets=targets)


def _costs(instance: Instance, plan: Plan) -> dict[str, float]:
    costs = dict.fromkeys(COMPONENTS, 0.0)
    for decision in plan.selected:
        costs[_FIXED[decision.kind or ""]] += plan.terms.get(decision, (0.0,))[0]
    for block in plan.blocks:
        for route, quantity in block.flows.items():
            stage, unit_cost = _VARIABLE[plan.roles[route[0]]], plan.offered[route][0]
            costs[stage] += block.probability * unit_cost * quantity
    if len(instance.sizes):
        costs["sizes"] = math.fsum(instance.sizes.merge(plan.solution.built)["fixed_cost"])
    if "closing_cost" in instance.sites:
        closing = rows(instance.sites.fillna({"closing_cost": 0}), "site", "closing_cost")
        paid = (cost for site, cost in closing if Decision(site) not in plan.selected)
        costs["closing"] = math.fsum(paid)
    if instance.may_fall_short.any():
        short = unmet(instance, plan.solution)
        costs["shortage"] = math.fsum(
            short["probability"] * short["unmet"] * short["shortage_cost"]
        )
    if plan.stock is not None:
        costs["holding"] = varying.holding(instance, plan.stock)
    return costs


def unmet(instance: Instance, solution: Solution) -> pd.DataFrame:
    """Return the rows of the demand that may fall short, with the units that each lacks."""
    short = varying.located(instance, instance.demand[instance.may_fall_short])
    flows, block = varying.located(instance, solution.flows), ("scenario", "period")
    received = flows.groupby(["destination", "item", *block])["quantity"].sum().to_dict()
    got = [received.get(key, 0.0) for key in rows(short, "customer", "product", *block)]
    lacking = short["quantity"] - got
    return short.assign(unmet=lacking.where(lacking > 1e-12 * short["quantity"], 0.0))


def _not_offered(plan: Plan, block: Block) -> Iterator[str]:
    for route, times in Counter(route for route, _ in block.listed).items():
        if times > 1:
            yield f"flow {route} is listed {times} times"
    for route, quantity in block.listed:
        origin, _, item, _ = route
        if quantity < -NOTHING:
            yield f"flow {route} is negative"
        elif quantity > NOTHING and route not in plan.offered:
            yield f"flow {route} is not in routes{_cure(route, plan)}"
        elif quantity > NOTHING and Decision(origin, "", item) not in plan.terms:
            yield f"flow {route}: site_items does not let {origin!r} ship {item!r}"


def _unknown_sizes(instance: Instance, solution: Solution) -> Iterator[str]:
    offered = set(rows(instance.sizes, "site", "size"))
    for site, size in rows(solution.built, "site", "size"):
        if (site, size) not in offered:
            yield f"size {size!r} of {site!r} is not in sizes"


def _cure(route: Route, plan: Plan) -> str:
    origin, end, item, mode = route
    if (origin, end + AS_CUSTOMER, item, mode) in plan.offered:
        return f"; if it goes to the customer, write '{end}{AS_CUSTOMER}'"
    demand = plan.instance.demand
    if "max_distance" in demand:
        limit = demand["max_distance"][demand["customer"] == end].max()
        length = lengths(plan.instance, pd.Series([origin]), pd.Series([end]))[0]
        if length > limit:
            return f": its length of {length:.9g} is above the max_distance of {limit:.9g}"
    for name, label, default in ("item", item, PRODUCT), ("mode", mode, MODE):
        if label == default and default not in plan.labels[name]:
            return f"; give the flows a column {name}"
    return ""
