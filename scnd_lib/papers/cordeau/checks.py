"""The test of each rule. They work from the raw tables, and share no arithmetic with the rows."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property
from itertools import chain
from typing import Any

import pandas as pd

from scnd_lib.core.plain.rates import used_by
from scnd_lib.core.tables import lookup, rows
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.plain import AS_CUSTOMER, self_supplied
from scnd_lib.papers.cordeau.varying import pricing as varying
from scnd_lib.papers.cordeau.varying.pricing import Block, Route
from scnd_lib.papers.cordeau.vocabulary import DECISION, NOTHING, ROUTE, Decision, decisions_of

_RELATIVE = 1e-6


class Plan:
    """A solution of an instance in full, as the tests see it.

    Each of its ``blocks`` is one scenario in one period, with its ``demand`` and its ``flows``. An
    instance with one demand has one block. ``selected`` has each ``Decision`` that is taken.
    """

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance, self.solution = instance, solution
        self.blocks = varying.blocks(instance, solution)
        self.roles: dict[str, str] = dict(rows(instance.sites, "site", "role"))
        idle = rows(solution.idle, "site", "item")
        self.idle = sorted({Decision(site, "", item) for site, item in idle})
        self.forced = _by_decision(instance.forced, "state")

    def in_each_block(self, test: Callable[[Block], Iterable[str]]) -> Iterator[str]:
        """Yield what each block breaks, after its name if it has one."""
        for block in self.blocks:
            yield from (named(block, breach) for breach in test(block))

    @cached_property
    def offered(self) -> dict[Route, tuple[float, float]]:
        """The unit cost and the use of the mode, of each route that the flows could mean."""
        flows = self.solution.flows
        to_customers = flows.assign(destination=flows["destination"] + AS_CUSTOMER)
        routes = used_by(self.instance.routes, pd.concat([flows, to_customers]))
        return lookup(routes, ROUTE, "unit_cost", "mode_capacity_use")

    @cached_property
    def labels(self) -> dict[str, set[str]]:
        """The items and the modes that the routes name."""
        return {name: set(self.instance.routes[name].unique()) for name in ("item", "mode")}

    @cached_property
    def terms(self) -> dict[Decision, tuple[float, float]]:
        """The fixed cost and the limit, NaN for none, of each decision that has a row."""
        instance, lane, terms = self.instance, ("origin", "destination"), {}
        for site, cost, limit in rows(instance.sites, "site", "fixed_cost", "capacity"):
            terms[Decision(site)] = cost, limit
        charge = "item", "fixed_cost", "max_quantity"
        for site, item, cost, limit in rows(instance.site_items, "site", *charge):
            terms[Decision(site, "", item)] = cost, limit
        for site, end, item, cost, limit in rows(instance.lane_items, *lane, *charge):
            terms[Decision(site, end, item)] = cost, limit
        modes = instance.lane_modes.assign(item="")  # a Decision is found by its plain tuple
        return terms | lookup(modes, (*lane, "item", "mode"), "fixed_cost", "capacity")

    @cached_property
    def loads(self) -> list[dict[Decision, float]]:
        """For each block, the left side of (5)-(8) for each decision that ships in it."""
        offers = rows(self.instance.site_items, "site", "item", "capacity_use")
        site_use = {(site, item): use for site, item, use in offers}

        @cache
        def rates(route: Route) -> list[tuple[Decision, float]]:
            uses = site_use[route[0], route[2]], 1.0, 1.0, self.offered[route][1]
            return [*zip(decisions_of(*route), uses, strict=True)]

        loads: list[dict[Decision, float]] = [defaultdict(float) for _ in self.blocks]
        for load, block in zip(loads, self.blocks, strict=True):
            for route, quantity in block.flows.items():
                for decision, rate in rates(route):
                    load[decision] += rate * quantity
        return loads

    @cached_property
    def selected(self) -> dict[Decision, None]:
        """Whatever ships, is listed as idle, or is forced open: a set that keeps its order."""
        opened = (each for each, state in self.forced.items() if state == "open")
        return dict.fromkeys([*chain(*self.loads), *self.idle, *opened])

    @cached_property
    def stock(self) -> pd.DataFrame | None:
        """What the warehouses hold after each period, or None if none may hold anything."""
        if not varying.holding_costs(self.instance):
            return None
        return varying.stock(self.instance, self.solution)


def named(block: Block, breach: str) -> str:
    """Put a block's name, if it has one, before a sentence."""
    return f"{block.name}: {breach}" if block.name else breach


def above(value: float, limit: float) -> bool:
    """Tell whether a value exceeds a limit by more than the check's tolerance."""
    return value > limit + _RELATIVE * max(value, limit) + NOTHING


def imbalances(instance: Instance, plan: Plan) -> Iterator[str]:
    """(2)-(4). Where an item may be stored, its stock takes the place of (3)."""
    stored, recipes = varying.holding_costs(instance), defaultdict(list)
    parts = rows(instance.bill_of_materials, "product", "material", "quantity")
    for product, material, amount in parts:
        recipes[product].append((material, amount))
    sources = set(self_supplied(instance))

    def in_block(block: Block) -> Iterator[str]:
        received: dict[tuple[str, str], float] = defaultdict(float)
        needed = defaultdict(float, {key: quantity for key, (quantity, _) in block.demand.items()})
        for (origin, destination, item, _), quantity in block.flows.items():
            received[destination, item] += quantity
            if plan.roles[origin] == "warehouse" and origin not in sources:
                needed[origin, item] += quantity
            elif plan.roles[origin] == "plant":
                for material, amount in recipes[item]:
                    needed[origin, material] += amount * quantity
        for key in dict.fromkeys([*needed, *received]):
            got, wanted = received[key], needed[key]
            if got == wanted or key in stored:
                continue
            is_firm = key not in block.demand or math.isnan(block.demand[key][1])
            if above(got, wanted) or (above(wanted, got) and is_firm):
                place, item = key
                role = "customer" if key in block.demand else plan.roles.get(place, "customer")
                yield f"{role} {place!r} receives {got:.9g} of {item!r}, and needs {wanted:.9g}"

    return plan.in_each_block(in_block)


def broken_stock(instance: Instance, plan: Plan) -> Iterator[str]:
    """Stock is never negative, and ends at zero."""
    if plan.stock is not None:
        yield from varying.broken_stock(instance, plan.stock)


def above_limits(instance: Instance, plan: Plan) -> Iterator[str]:
    """(5)-(8). A site's capacity is its own, if it has one, plus that of the sizes it builds."""
    limits = {each: plan.terms[each][1] for each in plan.selected if each in plan.terms}
    added = defaultdict(list)
    if len(instance.sizes):
        for site, capacity in rows(instance.sizes.merge(plan.solution.built), "site", "capacity"):
            added[Decision(site)].append(capacity)
    for site in added.keys() & limits:
        limits[site] = math.fsum([0 if math.isnan(limits[site]) else limits[site], *added[site]])
    limits = {each: limit for each, limit in limits.items() if not math.isnan(limit)}
    for block, loads in zip(plan.blocks, plan.loads, strict=True):
        for decision, limit in limits.items():
            load = loads.get(decision, 0.0)
            if above(load, limit):
                words = f"{decision} has a load of {load:.9g}, above its limit of {limit:.9g}"
                yield named(block, words)


def below_minimums(instance: Instance, plan: Plan) -> Iterator[str]:
    """The lower limits hold for each decision that is taken."""
    minimums = _by_decision(instance.minimums, "minimum")
    for block, loads in zip(plan.blocks, plan.loads, strict=True):
        for decision, least in minimums.items():
            load = loads.get(decision, 0.0)
            if decision in plan.selected and above(least, load):
                words = f"{decision} has a load of {load:.9g}, below its minimum of {least:.9g}"
                yield named(block, words)


def forced_shut(instance: Instance, plan: Plan) -> Iterator[str]:
    """No decision that is forced shut is taken."""
    return (f"{each} is forced shut" for each in plan.selected if plan.forced.get(each) == "shut")


def broken_sizes(instance: Instance, plan: Plan) -> Iterator[str]:
    """The sizes that are built belong to selected sites, and do not exclude each other."""
    built = defaultdict(list)
    chosen = rows(plan.solution.built.merge(instance.sizes), "site", "size", "exclusive")
    for site, size, exclusive in chosen:
        if Decision(site) in plan.selected:
            built[site].append(exclusive)
        else:
            yield f"size {size!r} is built at {site!r}, which is not selected"
    sized = instance.sites[instance.sites["site"].isin(instance.sizes["site"])]
    for site, capacity in rows(sized, "site", "capacity"):
        rivals = built[site].count("true")
        if rivals > 1:
            yield f"site {site!r} builds {rivals} sizes that exclude each other"
        elif math.isnan(capacity) and Decision(site) in plan.selected and not built[site]:
            yield f"site {site!r} is selected, and builds none of its sizes; list one in built"


def several_sources(instance: Instance, plan: Plan) -> Iterator[str]:
    """(16)."""
    sources = Counter((each.destination, each.item) for each in plan.selected if each.kind == "Y")
    for (place, item), count in sources.items():
        if count > 1 and instance.has_one_source(place, item):
            yield f"{place!r} has {count} sources of {item!r}, and may have only one"


def broken_counts(instance: Instance, plan: Plan) -> Iterator[str]:
    """(14)-(15)."""
    at_sites = (each for each in plan.selected if not each.destination)
    taken = Counter((plan.roles[each.site], each.item) for each in at_sites)
    for role, item, least, most in rows(instance.counts, "role", "item", "at_least", "at_most"):
        what = f"{taken[role, item]} {role}s{f' of {item!r}' if item else ''} are selected"
        if taken[role, item] < least:
            yield f"{what}, and there must be at least {least:g}"
        if taken[role, item] > most:
            yield f"{what}, and there may be at most {most:g}"


def rival_sites(instance: Instance, plan: Plan) -> Iterator[str]:
    """A location has at most one site."""
    choices = rows(instance.alternatives, "location", "site")
    places = Counter(place for place, site in choices if Decision(site) in plan.selected)
    for place, count in places.items():
        if count > 1:
            yield f"location {place!r} has {count} sites, and may have only one"


def _by_decision(table: pd.DataFrame, column: str) -> dict[Decision, Any]:
    return {Decision(*row[:4]): row[4] for row in rows(table, *DECISION, column)}
