"""The check: a design's cost from the raw tables and its flows, with no code of any model."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Container, Iterator
from functools import cache, partial
from itertools import chain

import pandas as pd

from scnd_lib.core.result import Check
from scnd_lib.core.tables import lookup, rows
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.plain import AS_CUSTOMER
from scnd_lib.papers.cordeau.varying import pricing as varying
from scnd_lib.papers.cordeau.varying.pricing import Block, Route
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

Terms = dict[Decision, tuple[float, float]]
Offers = dict[Route, tuple[float, float]]


def price(instance: Instance, solution: Solution) -> Check:
    """Return the fixed costs by kind and the variable costs by stage, or the broken rules.

    Sizes, closing, shortage and holding are components only of an instance that has them. With
    scenarios or periods, a decision is paid once if any block needs it, and must keep its limits
    in each. The variable costs are then summed over the periods, and expected over the scenarios.
    """
    instance = instance.in_full()
    if violations := tuple(varying.misplaced(instance, solution)):
        return Check(violations=violations)
    offered = lookup(instance.routes, ROUTE, "unit_cost", "mode_capacity_use")
    terms, blocks = _terms(instance), varying.blocks(instance, solution)
    idle = {Decision(site, "", item) for site, item in rows(solution.idle, "site", "item")}
    violations = (
        *_in_each(blocks, lambda n: _not_offered(blocks[n].listed, offered, terms)),
        *_unknown_idle(idle, terms),
    )
    if violations:
        return Check(violations=violations)

    flows = [{route: units for route, units in each.listed if units > NOTHING} for each in blocks]
    roles, loads = dict(rows(instance.sites, "site", "role")), _loads(instance, flows, offered)
    forced = {Decision(*row[:4]): row[4] for row in rows(instance.forced, *DECISION, "state")}
    opened = (each for each in forced if forced[each] == "open")
    selected = dict.fromkeys([*chain(*loads), *sorted(idle), *opened])
    stock = varying.stock(instance, solution) if varying.holding_costs(instance) else None
    imbalances = partial(_imbalances, _inputs(instance), roles, varying.holding_costs(instance))
    limits = _limits(instance, solution, selected, terms)
    violations = (
        *_in_each(blocks, lambda n: imbalances(blocks[n], flows[n])),
        *(() if stock is None else varying.broken_stock(instance, stock)),
        *_in_each(blocks, lambda n: _broken_limits(loads[n], limits)),
        *(f"{each} is forced shut" for each in selected if forced.get(each) == "shut"),
        *_broken_sizes(instance, solution, selected),
        *_several_sources(instance, list(selected)),
        *_broken_counts(instance, list(selected), roles),
    )
    if violations:
        return Check(violations=violations)

    costs = dict.fromkeys(COMPONENTS, 0.0)
    for decision in selected:
        costs[_FIXED[decision.kind or ""]] += terms.get(decision, (0.0,))[0]
    for block, own in zip(blocks, flows, strict=True):
        for route, quantity in own.items():
            costs[_VARIABLE[roles[route[0]]]] += block.probability * offered[route][0] * quantity
    if len(instance.sizes):
        costs["sizes"] = math.fsum(instance.sizes.merge(solution.built)["fixed_cost"])
    if "closing_cost" in instance.sites:
        closing = rows(instance.sites.fillna({"closing_cost": 0}), "site", "closing_cost")
        costs["closing"] = math.fsum(c for site, c in closing if Decision(site) not in selected)
    if instance.may_fall_short.any():
        short = unmet(instance, solution)
        costs["shortage"] = math.fsum(
            short["probability"] * short["unmet"] * short["shortage_cost"]
        )
    if stock is not None:
        costs["holding"] = varying.holding(instance, stock)
    sites = {
        f"{role}s": [site for site in roles if roles[site] == role and Decision(site) in selected]
        for role in ROLES
    }
    counts = {kind: len(own) for kind, own in sites.items()}
    counts["site items"] = sum(each.kind == "V" for each in selected)
    hidden = {"site items": ""} if instance.site_items["item"].nunique() < 2 else {}
    return Check(costs, counts, opened=sites, titles=_TITLES | hidden)


def unmet(instance: Instance, solution: Solution) -> pd.DataFrame:
    """Return the rows of the demand that may fall short, with the units that each lacks."""
    short = varying.located(instance, instance.demand[instance.may_fall_short])
    flows, block = varying.located(instance, solution.flows), ("scenario", "period")
    received = flows.groupby(["destination", "item", *block])["quantity"].sum().to_dict()
    got = [received.get(key, 0.0) for key in rows(short, "customer", "product", *block)]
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
    modes = instance.lane_modes.assign(item="")  # a Decision is found by its plain tuple
    return terms | lookup(modes, (*lane, "item", "mode"), "fixed_cost", "capacity")


def _in_each(blocks: list[Block], broken: Callable[[int], Iterator[str]]) -> Iterator[str]:
    """Yield what each block breaks, after its name if it has one."""
    for number, block in enumerate(blocks):
        yield from (": ".join(filter(None, [block.name, rule])) for rule in broken(number))


def _not_offered(listed: list[tuple[Route, float]], offered: Offers, terms: Terms) -> Iterator[str]:
    for route, times in Counter(route for route, _ in listed).items():
        if times > 1:
            yield f"flow {route} is listed {times} times"
    for route, quantity in listed:
        if quantity < -NOTHING:
            yield f"flow {route} is negative"
        elif quantity > NOTHING and route not in offered:
            yield f"flow {route} is not in routes{_cure(route, offered)}"
        elif quantity > NOTHING and (route[0], "", route[2], "") not in terms:
            yield f"flow {route}: site_items does not let {route[0]!r} ship {route[2]!r}"


def _unknown_idle(idle: set[Decision], terms: Terms) -> Iterator[str]:
    yield from (f"the idle {each} does not exist" for each in sorted(idle) if each not in terms)


def _cure(route: Route, offered: Offers) -> str:
    origin, end, item, mode = route
    if (origin, end + AS_CUSTOMER, item, mode) in offered:
        return f"; if it goes to the customer, write '{end}{AS_CUSTOMER}'"
    for place, name, default in (2, "item", PRODUCT), (3, "mode", MODE):
        if route[place] == default and all(each[place] != default for each in offered):
            return f"; give the flows a column {name}"
    return ""


def _loads(
    instance: Instance, flows: list[dict[Route, float]], offered: Offers
) -> list[dict[Decision, float]]:
    """Return, for each block, the left side of (5)-(8) for each decision that ships in it."""
    use = {(o, k): u for o, k, u in rows(instance.site_items, "site", "item", "capacity_use")}

    @cache
    def rates(route: Route) -> list[tuple[Decision, float]]:
        own = use[route[0], route[2]], 1.0, 1.0, offered[route][1]
        return [*zip(decisions_of(*route), own, strict=True)]

    loads: list[dict[Decision, float]] = [defaultdict(float) for _ in flows]
    for load, block in zip(loads, flows, strict=True):
        for route, quantity in block.items():
            for decision, rate in rates(route):
                load[decision] += rate * quantity
    return loads


def _above(value: float, limit: float) -> bool:
    return value > limit + _RELATIVE * max(value, limit) + NOTHING


def _inputs(instance: Instance) -> Callable[[str, str], list[tuple[str, float]]]:
    """Return a function that says what a site of some role must receive to ship a unit."""
    recipes = defaultdict(list)
    for product, *part in rows(instance.bill_of_materials, "product", "material", "quantity"):
        recipes[product].append(tuple(part))
    return cache(
        lambda role, item: {"plant": recipes[item], "warehouse": [(item, 1.0)]}.get(role, [])
    )


def _imbalances(
    inputs: Callable[[str, str], list[tuple[str, float]]],
    roles: dict[str, str],
    stored: Container[tuple[str, str]],
    block: Block,
    flows: dict[Route, float],
) -> Iterator[str]:
    """(2)-(4). Where an item may be ``stored``, its stock takes the place of (3)."""
    received: dict[tuple[str, str], float] = defaultdict(float)
    needed = defaultdict(float, {key: quantity for key, (quantity, _) in block.demand.items()})
    for (origin, destination, item, _), quantity in flows.items():
        received[destination, item] += quantity
        for material, amount in inputs(roles[origin], item):
            needed[origin, material] += amount * quantity
    for key in dict.fromkeys([*needed, *received]):
        if (got := received[key]) == (wanted := needed[key]) or key in stored:
            continue
        is_firm = key not in block.demand or math.isnan(block.demand[key][1])
        if _above(got, wanted) or (_above(wanted, got) and is_firm):
            place, item = key
            role = "customer" if key in block.demand else roles.get(place, "customer")
            who = f"{role} {place!r}"
            yield f"{who} receives {got:.9g} of {item!r}, and needs {wanted:.9g}"


def _limits(
    instance: Instance, solution: Solution, selected: Collection[Decision], terms: Terms
) -> Terms:
    """Return the minimum and the limit of each selected decision that has either.

    A site's capacity is its own, if it has one, plus that of the sizes that it builds.
    """
    minimums = {Decision(*row[:4]): row[4] for row in rows(instance.minimums, *DECISION, "minimum")}
    limits = {each: terms.get(each, (0.0, math.nan))[1] for each in selected}
    built = instance.sizes.merge(solution.built) if len(instance.sizes) else instance.sizes
    added = defaultdict(list)
    for site, capacity in rows(built, "site", "capacity"):
        added[Decision(site)].append(capacity)
    for site in added.keys() & limits:
        limits[site] = math.fsum([0 if math.isnan(limits[site]) else limits[site], *added[site]])
    return {
        each: (minimums.get(each, 0.0), limit)
        for each, limit in limits.items()
        if each in minimums or not math.isnan(limit)
    }


def _broken_limits(loads: dict[Decision, float], limits: Terms) -> Iterator[str]:
    """(5)-(8), and the lower limits."""
    for decision, (least, limit) in limits.items():
        if _above(load := loads.get(decision, 0.0), limit):
            yield f"{decision} has a load of {load:.9g}, above its limit of {limit:.9g}"
        if least and _above(least, load):
            yield f"{decision} has a load of {load:.9g}, below its minimum of {least:.9g}"


def _broken_sizes(
    instance: Instance, solution: Solution, selected: Collection[Decision]
) -> Iterator[str]:
    """The sizes that are built must exist, belong to selected sites, and not exclude each other."""
    offered = {row[:2]: row[2] for row in rows(instance.sizes, "site", "size", "exclusive")}
    built = defaultdict(list)
    for site, size in rows(solution.built, "site", "size"):
        if (site, size) not in offered:
            yield f"size {size!r} of {site!r} is not in sizes"
        elif Decision(site) not in selected:
            yield f"size {size!r} is built at {site!r}, which is not selected"
        else:
            built[site].append(offered[site, size])
    sized = instance.sites[instance.sites["site"].isin(instance.sizes["site"])]
    for site, own in rows(sized, "site", "capacity"):
        if (count := built[site].count("true")) > 1:
            yield f"site {site!r} builds {count} sizes that exclude each other"
        elif math.isnan(own) and Decision(site) in selected and not built[site]:
            yield f"site {site!r} is selected, and builds none of its sizes; list one in built"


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
