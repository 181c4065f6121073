"""A node of the search, and the arrays in which its bound is worked out."""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.papers.tei.flows import per_unit
from scnd_lib.papers.tei.network import Network

SHUT, FREE, OPEN = 0, -1, 1
#: Sums of capacities that fall short of a demand by no more than this share still meet it.
ROUNDING = 1e-11


class Node(NamedTuple):
    """Some decisions. An array of *choices* has a row of z for each product, and a last of y."""

    state: Ints  # choices: SHUT, FREE or OPEN
    least: Floats  # products × sites: the volume of a facility, if it is open
    most: Floats

    def copy(self) -> "Node":
        """Return a node to decide more in."""
        return Node(self.state.copy(), self.least.copy(), self.most.copy())


class Prices(NamedTuple):
    """The multipliers, or a subgradient. ``flat`` holds the others."""

    flat: Floats
    demand: Floats  # products × customers, the only ones that may be negative
    source: Floats  # products × plants × customers: no customer gets more than d·z from a plant
    plant: Floats  # products × plants: E
    site: Floats  # C
    link: Floats  # products × sites: z ≤ y


class Usage(NamedTuple):
    """A solution of the relaxation, or a mean of them. ``flat`` holds the others."""

    flat: Floats
    chosen: Floats  # choices
    volume: Floats  # products × sites
    root: Floats  # the volume's square root


class Work(NamedTuple):
    """What the kernels read and write."""

    need: Floats  # for each row of choices, the demand to be covered
    slack: Floats  # the rounding that is allowed in each of those
    size: Floats  # choices: what each can cover
    value: Floats  # choices: what each adds to the bound if it is open
    penalty: Floats  # 2 × choices: what the bound gains if each is shut, or open
    prices: Prices
    slope: Prices
    usage: Usage
    mean: Usage
    best: Floats
    direction: Floats
    weight: Floats  # of each multiplier's step: one over the quantity that it prices
    margin: Floats  # products × centres × customers: the cost of a unit, less its price
    order: Ints  # products × centres × customers: who is served, first to last
    counts: Floats  # for each echelon, the fewest and the most open sites
    nested: Ints  # for each echelon, whether ``selection`` chooses its sites, in place of covers
    keys: Floats
    items: Ints
    taken: Ints  # 2 × sites: a knapsack's current and best items
    sums: Floats  # 2 × (sites + 1): the size and cost of the items before each


def root(network: Network) -> Node:
    """Return the node that decides only the forced sites, and those that are open for nothing."""
    sites = np.where(network.site_cost > 0, FREE, OPEN)
    for echelon, (_, most) in zip(network.echelons, network.counts, strict=True):
        if most < len(sites[echelon]):
            sites[echelon] = FREE
    sites[network.forced_open], sites[network.forced_shut] = OPEN, SHUT
    state = np.vstack([np.where(network.capacity > 0, FREE, SHUT), sites])
    return Node(state, np.zeros_like(network.capacity), network.capacity.copy())


def work_for(network: Network) -> Work:
    """Allocate the arrays for a network."""
    (products, sites), plants, demand = network.capacity.shape, network.plants, network.demand
    choices, customers = (products + 1, sites), demand.shape[1]
    priced = (
        demand,
        np.repeat(demand[:, None], plants, axis=1),
        network.capacity[:, :plants],
        network.site_capacity,
        per_unit(np.ones(1), network.capacity),
    )
    shapes = [each.shape for each in priced]
    weight = per_unit(np.ones(1), np.concatenate([each.ravel() for each in priced]))
    totals = np.append(demand.sum(axis=1), demand.sum())
    used, longest = (choices, (products, sites), (products, sites)), max(customers, sites)
    return Work(
        need=totals * (1 - ROUNDING),
        slack=totals * ROUNDING,
        size=np.zeros(choices),
        value=np.zeros(choices),
        penalty=np.zeros((2, *choices)),
        prices=Prices(*_views(*shapes)),
        slope=Prices(*_views(*shapes)),
        usage=Usage(*_views(*used)),
        mean=Usage(*_views(*used)),
        best=np.zeros(len(weight)),
        direction=np.zeros(len(weight)),
        weight=weight,
        margin=np.zeros(network.outbound.shape),
        order=np.tile(np.arange(customers), (products, sites - plants, 1)),
        counts=_counts(network),
        nested=is_nested(network).astype(np.int64),
        keys=np.zeros(longest),
        items=np.zeros(longest, np.int64),
        taken=np.zeros((2, sites), np.int64),
        sums=np.zeros((2, sites + 1)),
    )


def is_nested(network: Network) -> Bools:
    """Tell for each echelon whether its sites and their facilities are chosen together.

    A count needs that. Centres that pool their stock, and can never be full, gain from it too: a
    cover tells nothing there.
    """
    nested = (network.counts[:, 0] > 0) | (network.counts[:, 1] < np.inf)
    centres, totals = network.echelons[1], network.demand.sum(axis=1, keepdims=True)
    capacity = network.capacity[:, centres]
    is_unlimited = ((capacity == 0) | (capacity >= totals)).all()
    is_unlimited &= (network.site_capacity[centres] >= capacity.sum(axis=0) * (1 - ROUNDING)).all()
    nested[1] |= is_unlimited and network.stock.any()
    return nested


def _counts(network: Network) -> Floats:
    """Raise the fewest sites of each echelon to the number that the demand needs."""
    counts, need = network.counts.copy(), network.demand.sum() * (1 - ROUNDING)
    for echelon, sites in enumerate(network.echelons):
        largest_first = np.sort(network.site_capacity[sites])[::-1]
        needed = np.searchsorted(np.append(0, largest_first.cumsum()), need)
        counts[echelon, 0] = max(
            counts[echelon, 0], min(needed, len(largest_first), counts[echelon, 1])
        )
    return counts


def _views(*shapes: tuple[int, ...]) -> list[Floats]:
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    flat = np.zeros(ends[-1])
    parts = zip(np.split(flat, ends[:-1]), shapes, strict=True)
    return [flat, *(part.reshape(shape) for part, shape in parts)]
