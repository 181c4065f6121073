"""The check: a design's cost from the raw tables and its flows, with no code of any model."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import pandas as pd

from scnd_lib.core.result import Check
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.plain import AS_CUSTOMER
from scnd_lib.papers.cordeau.vocabulary import (
    DECISION,
    MODE,
    NOTHING,
    PRODUCT,
    ROLES,
    ROUTE,
    Decision,
    decisions_of,
)

_RELATIVE = 1e-6
_FIXED = {"U": "sites", "V": "assignments", "Y": "lane items", "Z": "lane modes"}
_VARIABLE = dict(zip(ROLES, ("supply", "production", "delivery"), strict=True))
_TITLES = {name: f"from {role}s" for role, name in _VARIABLE.items()}
COMPONENTS = (*_FIXED.values(), *_VARIABLE.values())

Route = tuple[str, str, str, str]
Terms = dict[Decision, tuple[float, float]]


def price(instance: Instance, solution: Solution) -> Check:
    """Return the fixed costs by kind and the variable costs by stage, or the broken rules.

    Sizes, closing and shortage are components only of an instance that has them.
    """
    instance = instance.in_full()
    offered = {
        row[:4]: row[4:] for row in rows(instance.routes, *ROUTE, "unit_cost", "mode_capacity_use")
    }
    terms = _terms(instance)
    listed = [(row[:4], row[4]) for row in rows(solution.flows, *ROUTE, "quantity")]
    idle = {Decision(site, "", item) for site, item in rows(solution.idle, "site", "item")}
    if violations := tuple(_not_offered(listed, idle, offered, terms)):
        return Check(violations=violations)

    flows = {route: quantity for route, quantity in listed if quantity > NOTHING}
    roles, loads = dict(rows(instance.sites, "site", "role")), _loads(instance, flows, offered)
    forced = {Decision(*row[:4]): row[4] for row in rows(instance.forced, *DECISION, "state")}
    selected = dict.fromkeys([*loads, *sorted(idle), *(d for d in forced if forced[d] == "open")])
    violations = (
        *_imbalances(instance, flows, roles),
        *_broken_limits(instance, {each: loads.get(each, 0.0) for each in selected}, terms),
        *(f"{each} is forced shut" for each in selected if forced.get(each) == "shut"),
        *_broken_sizes(instance, solution, {each: loads.get(each, 0.0) for each in selected}),
        *_several_sources(instance, list(selected)),
        *_broken_counts(instance, list(selected), roles),
    )
    if violations:
        return Check(violations=violations)

    costs = dict.fromkeys(COMPONENTS, 0.0)
    for decision in selected:
        costs[_FIXED[decision.kind or ""]] += terms.get(decision, (0.0,))[0]
    for route, quantity in flows.items():
        costs[_VARIABLE[roles[route[0]]]] += offered[route][0] * quantity
    if len(instance.sizes):
        costs["sizes"] = math.fsum(instance.sizes.merge(solution.built)["fixed_cost"])
    if "closing_cost" in instance.sites:
        closing = rows(instance.sites.fillna({"closing_cost": 0}), "site", "closing_cost")
        costs["closing"] = math.fsum(c for site, c in closing if Decision(site) not in selected)
    if instance.may_fall_short.any():
        short = unmet(instance, solution)
        costs["shortage"] = math.fsum(short["unmet"] * short["shortage_cost"])
    opened = {
        f"{role}s": [site for site in roles if roles[site] == role and Decision(site) in selected]
        for role in ROLES
    }
    counts = {kind: len(sites) for kind, sites in opened.items()}
    counts["site items"] = sum(each.kind == "V" for each in selected)
    hidden = {"site items": ""} if instance.site_items["item"].nunique() < 2 else {}
    return Check(costs, counts, opened=opened, titles=_TITLES | hidden)


def unmet(instance: Instance, solution: Solution) -> pd.DataFrame:
    """Return the rows of the demand that may fall short, with the units that each lacks."""
    short = instance.demand[instance.may_fall_short]
    received = solution.flows.groupby(["destination", "item"])["quantity"].sum().to_dict()
    got = [received.get(key, 0.0) for key in rows(short, "customer", "product")]
    lacking = short["quantity"] - got
    return short.assign(unmet=lacking.where(lacking > 1e-12 * short["quantity"], 0.0))


def _terms(instance: Instance) -> Terms:
    """Return the fixed cost and the limit, NaN for none, of each decision that has a row."""
    terms = {
        Decision(o): (c, u) for o, c, u in rows(instance.sites, "site", "fixed_cost", "capacity")
    }
    for o, k, c, q in rows(instance.site_items, "site", "item", "fixed_cost", "max_quantity"):
        terms[Decision(o, "", k)] = c, q
    lane = ("origin", "destination")
    for o, d, k, c, q in rows(instance.lane_items, *lane, "item", "fixed_cost", "max_quantity"):
        terms[Decision(o, d, k)] = c, q
    for o, d, m, c, g in rows(instance.lane_modes, *lane, "mode", "fixed_cost", "capacity"):
        terms[Decision(o, d, "", m)] = c, g
    return terms


def _not_offered(
    listed: list[tuple[Route, float]],
    idle: set[Decision],
    offered: dict[Route, tuple[float, float]],
    terms: Terms,
) -> Iterator[str]:
    for route, times in Counter(route for route, _ in listed).items():
        if times > 1:
            yield f"flow {route} is listed {times} times"
    for route, quantity in listed:
        if quantity < -NOTHING:
            yield f"flow {route} is negative"
        elif quantity > NOTHING and route not in offered:
            yield f"flow {route} is not in routes{_cure(route, offered)}"
        elif quantity > NOTHING and Decision(route[0], "", route[2]) not in terms:
            yield f"flow {route}: site_items does not let {route[0]!r} ship {route[2]!r}"
    yield from (f"the idle {each} does not exist" for each in sorted(idle) if each not in terms)


def _cure(route: Route, offered: dict[Route, tuple[float, float]]) -> str:
    origin, end, item, mode = route
    if (origin, end + AS_CUSTOMER, item, mode) in offered:
        return f"; if it goes to the customer, write '{end}{AS_CUSTOMER}'"
    for place, name, default in (2, "item", PRODUCT), (3, "mode", MODE):
        if route[place] == default and all(each[place] != default for each in offered):
            return f"; give the flows a column {name}"
    return ""


def _loads(
    instance: Instance, flows: dict[Route, float], offered: dict[Route, tuple[float, float]]
) -> dict[Decision, float]:
    """Return the left side of (5)-(8), for each decision that ships."""
    use = {(o, k): u for o, k, u in rows(instance.site_items, "site", "item", "capacity_use")}
    loads: dict[Decision, float] = defaultdict(float)
    for route, quantity in flows.items():
        rates = use[route[0], route[2]], 1.0, 1.0, offered[route][1]
        for decision, rate in zip(decisions_of(*route), rates, strict=True):
            loads[decision] += rate * quantity
    return dict(loads)


def _above(value: float, limit: float) -> bool:
    return value > limit + _RELATIVE * max(value, limit) + NOTHING


def _imbalances(
    instance: Instance, flows: dict[Route, float], roles: dict[str, str]
) -> Iterator[str]:
    """(2)-(4)."""
    recipes = defaultdict(list)
    for product, *part in rows(instance.bill_of_materials, "product", "material", "quantity"):
        recipes[product].append(part)
    received: dict[tuple[str, str], float] = defaultdict(float)
    needed: dict[tuple[str, str], float] = defaultdict(float)
    needed |= {(c, f): a for c, f, a in rows(instance.demand, "customer", "product", "quantity")}
    for (origin, destination, item, _), quantity in flows.items():
        received[destination, item] += quantity
        inputs = {"supplier": [], "plant": recipes[item], "warehouse": [[item, 1.0]]}
        for material, amount in inputs[roles[origin]]:
            needed[origin, material] += amount * quantity
    sold = set(rows(instance.demand, "customer", "product"))
    optional = set(rows(instance.demand[instance.may_fall_short], "customer", "product"))
    for place, item in dict.fromkeys([*needed, *received]):
        got, wanted = received[place, item], needed[place, item]
        if _above(got, wanted) or (_above(wanted, got) and (place, item) not in optional):
            role = "customer" if (place, item) in sold else roles.get(place, "customer")
            who = f"{role} {place!r}"
            yield f"{who} receives {got:.9g} of {item!r}, and needs {wanted:.9g}"


def _broken_limits(instance: Instance, loads: dict[Decision, float], terms: Terms) -> Iterator[str]:
    """(5)-(8), and the lower limits."""
    minimums = {Decision(*row[:4]): row[4] for row in rows(instance.minimums, *DECISION, "minimum")}
    sized = set(map(Decision, instance.sizes["site"]))
    for decision, load in loads.items():
        limit = math.nan if decision in sized else terms.get(decision, (0.0, math.nan))[1]
        if _above(load, limit):
            yield f"{decision} has a load of {load:.9g}, above its limit of {limit:.9g}"
        if _above(least := minimums.get(decision, 0.0), load):
            yield f"{decision} has a load of {load:.9g}, below its minimum of {least:.9g}"


def _broken_sizes(
    instance: Instance, solution: Solution, loads: dict[Decision, float]
) -> Iterator[str]:
    """A site's capacity is its own, if it has one, plus that of the sizes that it builds."""
    offered = {
        row[:2]: row[2:] for row in rows(instance.sizes, "site", "size", "capacity", "exclusive")
    }
    built = defaultdict(list)
    for site, size in rows(solution.built, "site", "size"):
        if (site, size) not in offered:
            yield f"size {size!r} of {site!r} is not in sizes"
        elif Decision(site) not in loads:
            yield f"size {size!r} is built at {site!r}, which is not selected"
        else:
            built[site].append(offered[site, size])
    sized = instance.sites[instance.sites["site"].isin(instance.sizes["site"])]
    for site, own in rows(sized, "site", "capacity"):
        limit = math.fsum([0 if math.isnan(own) else own, *(room for room, _ in built[site])])
        if (count := sum(exclusive == "true" for _, exclusive in built[site])) > 1:
            yield f"site {site!r} builds {count} sizes that exclude each other"
        elif math.isnan(own) and Decision(site) in loads and not built[site]:
            yield f"site {site!r} is selected, and builds none of its sizes; list one in built"
        elif _above(load := loads.get(Decision(site), 0.0), limit):
            yield f"site {site!r} has a load of {load:.9g}, above its limit of {limit:.9g}"


def _several_sources(instance: Instance, selected: list[Decision]) -> Iterator[str]:
    """(16)."""
    sources = Counter((each.destination, each.item) for each in selected if each.kind == "Y")
    for (place, item), count in sources.items():
        if count > 1 and instance.has_one_source(place, item):
            yield f"{place!r} has {count} sources of {item!r}, and may have only one"


def _broken_counts(
    instance: Instance, selected: list[Decision], roles: dict[str, str]
) -> Iterator[str]:
    """(14)-(15), and one site at a location."""
    taken = Counter((roles[each.site], each.item) for each in selected if not each.destination)
    for role, item, least, most in rows(instance.counts, "role", "item", "at_least", "at_most"):
        what = f"{taken[role, item]} {role}s{f' of {item!r}' if item else ''} are selected"
        if taken[role, item] < least:
            yield f"{what}, and there must be at least {least:g}"
        if taken[role, item] > most:
            yield f"{what}, and there may be at most {most:g}"
    sites = {each.site for each in selected if each.kind == "U"}
    places = Counter(
        place for place, site in rows(instance.alternatives, "location", "site") if site in sites
    )
    for place, count in places.items():
        if count > 1:
            yield f"location {place!r} has {count} sites, and may have only one"
