"""An instance as arrays. A *facility* is a site's means of handling one product."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import require_none
from scnd_lib.core.numerics.calibration import Charge, spread
from scnd_lib.core.paper import Outcome, shortfall
from scnd_lib.papers.tei.instance import KINDS, SETTINGS, Instance, Solution
from scnd_lib.papers.tei.plain import SOURCE, has_centres_alone, supplied

_NO_SITES = np.zeros(0, np.int64)
_ANY_NUMBER = np.array([[0, np.inf], [0, np.inf]])


class Network(NamedTuple):
    """Sites are numbered plants first. A lane that cannot be used costs infinity."""

    plants: int
    demand: Floats  # d, products × customers
    making: Floats  # a from the source, products × plants
    inbound: Floats  # a, products × centres × plants
    outbound: Floats  # a with the handling, products × centres × customers
    site_cost: Floats  # f
    site_capacity: Floats  # C; like E, at most the demand
    fixed: Floats  # g, products × sites
    capacity: Floats  # E, products × sites; 0 where there is no facility
    stock: Floats  # b, products × sites; 0 at plants
    counts: Floats = _ANY_NUMBER  # for each echelon, the fewest and the most open sites
    forced_open: Ints = _NO_SITES
    forced_shut: Ints = _NO_SITES

    @property
    def echelons(self) -> tuple[slice, slice]:
        """The plants and the centres, among the sites."""
        return slice(0, self.plants), slice(self.plants, len(self.site_cost))


class Plan(NamedTuple):
    """Flows, summed over the customers on the way to a centre, and their cost by (8)."""

    inbound: Floats
    outbound: Floats
    volume: Floats  # t, products × sites
    cost: float  # infinite if the flows break a rule
    idle: Ints = _NO_SITES  # the sites that are paid for, and ship nothing


def build(instance: Instance) -> Network:
    """Return the arrays. Raise ``Infeasible`` where a simple cause shows that nothing fits."""
    instance = supplied(instance.in_full())
    plants, centres, customers, products = labels(instance)
    names = plants.append(centres)
    sites = instance.sites.set_index("site").loc[names]
    demand = _spread(instance.demand, "quantity", 0, product=products, customer=customers)

    def facility(column: str, missing: float = 0) -> Floats:
        return _spread(instance.site_products, column, missing, product=products, site=names)

    def lanes(**ends: pd.Index) -> Floats:
        return _spread(instance.lanes, "unit_cost", np.inf, product=products, **ends)

    forced = instance.forced.set_axis(instance.sites["site"]).loc[names].to_numpy()
    site_capacity = np.fmin(sites["capacity"].to_numpy(), demand.sum())
    site_capacity[forced == "shut"] = 0
    capacity = np.fmin(facility("capacity"), demand.sum(axis=1, keepdims=True))
    capacity = np.minimum(capacity, site_capacity)
    unit = np.where(capacity > 0, facility("unit_cost"), np.inf)
    making, handling = unit[:, : len(plants)].copy(), unit[:, len(plants) :, None]
    inbound = lanes(destination=centres, origin=plants)
    inbound[np.isinf(making[:, None] + handling)] = np.inf
    outbound = lanes(origin=centres, destination=customers) + handling
    outbound[np.isinf(inbound).all(axis=2, keepdims=True) | (demand == 0)[:, None]] = np.inf
    capacity[:, len(plants) :][np.isinf(outbound).all(axis=2)] = 0

    holding, order = (np.nan_to_num(facility(name)) for name in ("holding_cost", "order_cost"))
    stock = stock_rate(holding, order, *map(instance.setting, SETTINGS))
    site_cost, fixed = np.array(sites["fixed_cost"], float), facility("fixed_cost")
    counts = instance.counts.set_index("role").reindex(KINDS)[["at_least", "at_most"]]
    network = Network(
        plants=len(plants),
        demand=demand,
        making=making,
        inbound=inbound,
        outbound=outbound,
        site_cost=site_cost,
        site_capacity=site_capacity,
        fixed=fixed,
        capacity=capacity,
        stock=stock,
        counts=np.array(counts.fillna({"at_least": 0, "at_most": np.inf}), float, order="C"),
        forced_open=np.flatnonzero(forced == "open").astype(np.int64),
        forced_shut=np.flatnonzero(forced == "shut").astype(np.int64),
    )
    require_none(_lacks(network, customers, products))
    if SOURCE in plants and network.counts[0, 0] > 1:  # the stand-in is counted too
        require_none(["counts asks for plants, and sites has none"])
    require_none(_impossible_counts(network, products))
    return network


def calibrated(network: Network, budget: Budget) -> Network:
    """Return the network that a method solves: prohibitive costs capped, in the budget's money."""
    plants, centres = (network.capacity[:, each] for each in network.echelons)
    costs = budget.calibrate(
        least_cost(network),
        spread(network.demand),
        making=Charge(network.making, plants),
        inbound=Charge(network.inbound, np.minimum(centres[..., None], plants[:, None])),
        outbound=Charge(network.outbound, network.demand[:, None]),
        site_cost=Charge(network.site_cost),
        fixed=Charge(network.fixed),
        stock=Charge(network.stock, np.sqrt(network.capacity)),
    )
    return network._replace(**costs)


def least_cost(network: Network) -> float:
    """Return a bound: the cheapest paths, and one facility for each product in each echelon."""
    if not network.demand.size:
        return 0.0
    totals = network.demand.sum(axis=1, keepdims=True)
    facility = np.where(network.capacity > 0, network.fixed + network.stock * totals**0.5, np.inf)
    least = (network.demand * cheapest_paths(network)).sum()
    for sites in network.echelons:
        least += facility[:, sites].min(axis=1).sum() + network.site_cost[sites].min()
    return float(least)


def stock_rate(holding: Floats, order: Floats, safety: float, lead: float, ratio: float) -> Floats:
    """Return b of (7), from I, O, α, L and β. A volume t costs b√t."""
    return np.sqrt(2 * holding * order) + holding * safety * np.sqrt(lead * ratio)


def cheapest_paths(network: Network) -> Floats:
    """Return the least cost of a unit for each product and customer, or 0 without a demand."""
    supply = (network.inbound + network.making[:, None]).min(axis=2, keepdims=True)
    return np.where(network.demand > 0, (network.outbound + supply).min(axis=1), 0)


def design_cost(network: Network, volume: Floats) -> float:
    """Return the fixed and inventory costs in (8) of what is in use."""
    used = volume > 0
    fixed = network.site_cost @ used.any(axis=0) + np.where(used, network.fixed, 0).sum()
    return float(fixed + (network.stock * np.sqrt(volume)).sum())


def priced(network: Network, flows: Plan, is_open: Bools | None = None) -> Plan:
    """Complete some flows, whose cost so far is that of their lanes, with the rest of (8).

    The sites in ``is_open`` are paid for even if they ship nothing, and so are any others that the
    plan must have. With too many sites, the cost is infinite.
    """
    ships = np.logical_or.reduce(flows.volume > 0)
    paid = open_sites(network, ships if is_open is None else ships | is_open)
    if paid is None:
        return flows._replace(cost=np.inf)
    idle = np.flatnonzero(paid & ~ships)
    cost = flows.cost + design_cost(network, flows.volume) + network.site_cost[idle].sum()
    return flows._replace(cost=float(cost), idle=idle)


def open_sites(network: Network, needed: Bools) -> Bools | None:
    """Add the forced sites to some, and the cheapest that meet the counts. None if too many."""
    is_open, may_open = needed.copy(), np.ones_like(needed)
    is_open[network.forced_open], may_open[network.forced_shut] = True, False
    for sites, (fewest, most) in zip(network.echelons, network.counts, strict=True):
        count = is_open[sites].sum()
        if count > most:
            return None
        if count < fewest:
            spare = sites.start + np.flatnonzero(may_open[sites] & ~is_open[sites])
            cheapest = spare[network.site_cost[spare].argsort(kind="stable")]
            is_open[cheapest[: int(fewest - count)]] = True
    return is_open


def solution(instance: Instance, plan: Plan) -> Solution:
    """Return a plan in the user's labels."""
    plants, centres, customers, products = labels(instance)
    stages = (plan.inbound.swapaxes(1, 2), plants, centres), (plan.outbound, centres, customers)
    frames = []
    for flows, origins, ends in stages:
        origin, end, product = np.nonzero(np.moveaxis(flows, 0, 2))
        lanes = {"origin": origins[origin], "destination": ends[end], "product": products[product]}
        frames.append(pd.DataFrame(lanes).assign(quantity=flows[product, origin, end]))
    idle = pd.DataFrame({"site": plants.append(centres)[plan.idle]}, dtype="str")
    if has_centres_alone(instance):
        return Solution.of(flows=frames[1], idle=idle[idle["site"] != SOURCE])
    return Solution.of(flows=pd.concat(frames), idle=idle)


def outcome(
    instance: Instance, plan: Plan | None, bound: float, effort: Mapping[str, int]
) -> Outcome[Solution]:
    """Return a method's answer. A plan of infinite cost is none."""
    if plan is None or plan.cost == np.inf:
        return Outcome(None, bound, effort)
    return Outcome(solution(instance, plan), bound, effort)


def labels(instance: Instance) -> tuple[pd.Index, pd.Index, pd.Index, pd.Index]:
    """Return the plants, the centres, and the customers and products that have a demand."""
    sites, wanted = instance.sites.set_index("site"), instance.demand.query("quantity > 0")
    plants, centres = (sites.index[sites["kind"] == kind] for kind in ("plant", "centre"))
    if has_centres_alone(instance):
        plants = pd.Index([SOURCE])
    return plants, centres, *(pd.Index(wanted[name].unique()) for name in ("customer", "product"))


def _spread(frame: pd.DataFrame, column: str, missing: float, **axes: pd.Index) -> Floats:
    """Put a column into an array with one axis for each of some columns of labels."""
    places = np.array([axis.get_indexer(frame[name]) for name, axis in axes.items()])
    known = (places >= 0).all(axis=0)
    array = np.full([len(axis) for axis in axes.values()], float(missing))
    array[tuple(places[:, known])] = frame[column].to_numpy()[known]
    return array


def _lacks(network: Network, customers: pd.Index, products: pd.Index) -> Iterator[str]:
    unreached = (network.demand > 0) & np.isinf(network.outbound).all(axis=1)
    is_made = network.capacity[:, : network.plants].any(axis=1)  # if not, that is the cause
    for product, customer in np.argwhere(unreached & is_made.reshape(-1, 1)):
        yield f"no lanes bring {products[product]!r} to {customers[customer]!r}"
    totals = network.demand.sum(axis=1)
    for kind, sites in zip(("plants", "centres"), network.echelons, strict=True):
        rooms = [*network.capacity[:, sites].sum(axis=1), network.site_capacity[sites].sum()]
        names = [*map(repr, products), "all products"]
        for name, room, total in zip(names, rooms, [*totals, totals.sum()], strict=True):
            if room < total * (1 - 1e-9):
                yield shortfall(f"the {kind} can handle", room, total, f"of {name}")
    reached = np.where(
        np.isfinite(network.outbound), network.capacity[:, network.plants :, None], 0
    )
    short = (reached.sum(axis=1) < network.demand * (1 - 1e-9)) & ~unreached
    for product, customer in np.argwhere(short):
        room, what = reached[product, :, customer].sum(), f"of {products[product]!r}"
        who = f"the centres with a lane to {customers[customer]!r} can handle"
        yield shortfall(who, room, network.demand[product, customer], what)


def _impossible_counts(network: Network, products: pd.Index) -> Iterator[str]:
    numbers, totals = np.arange(len(network.site_cost)), network.demand.sum(axis=1)
    for kind, sites, (fewest, most) in zip(KINDS, network.echelons, network.counts, strict=True):
        possible = np.isin(numbers[sites], network.forced_shut, invert=True).sum()
        forced = np.isin(numbers[sites], network.forced_open).sum()
        if fewest > possible:
            yield f"counts asks for {fewest:g} or more {kind}s, and only {possible} can be open"
        if forced > most:
            yield f"counts allows {most:g} or fewer {kind}s, and {forced} must be open"
        if most < possible:
            capacities = np.vstack([network.capacity[:, sites], network.site_capacity[sites]])
            rooms = np.sort(capacities)[:, ::-1][:, : int(most)].sum(axis=1)
            names = [*map(repr, products), "all products"]
            who = f"counts allows {most:g} or fewer {kind}s, which at best can handle"
            for name, room, total in zip(names, rooms, [*totals, totals.sum()], strict=True):
                if room < total * (1 - 1e-9):
                    yield shortfall(who, room, total, f"of {name}")
                    break
