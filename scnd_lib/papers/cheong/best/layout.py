"""The arrays that the kernels work on. An *entry* is an assignment that is still allowed."""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.papers.cheong.network import Network


class Data(NamedTuple):
    """One node's problem. Its entries come facility by facility."""

    start: Ints  # where each facility's entries begin
    supplier: Ints  # by entry
    cost: Floats  # by entry
    transit: Floats  # by entry
    forced: Bools  # by facility: it must be open
    fixed: Floats  # by facility, with the links that it must have
    link_cost: Floats  # of the others
    hub: Ints
    room: Floats
    onward: Floats
    daily: Floats
    supplies: Bools
    safety: Floats
    shared: bool


class Relaxed(NamedTuple):
    """The relaxation's solution."""

    values: Floats  # by facility: a bound on its cost less its prices, if it is open
    of_hub: Floats  # that of the hub's best option, or 0 if it stays shut
    opened: Floats  # by facility: how often it was open of late
    chosen: Bools  # by entry
    share: Floats  # by entry: how often it was chosen of late
    short: Floats  # by supplier: 1 less its facilities, the subgradient


class Scratch(NamedTuple):
    """Work space. An *item* is an entry with a profit, at the facility in hand."""

    entries: Ints  # by item
    items: Ints  # their suppliers
    order: Ints  # the knapsack's items, by falling profit for their weight
    weight: Floats  # by item: its share of the capacities that bind
    trial: Floats  # by supplier: the prices being tried
    taken: Bools  # by place in ``order``
    packed: Bools  # by item: the best knapsack
    paid: Floats  # by depth
    level: Floats  # by depth
    left: Floats  # by link
    scale: Floats  # by link: its part in ``weight``
    profit: Floats  # depth × items: after the links so far; 0 if ruled out
    option: Ints  # by hub: its open facility, or −1


def data_of(network: Network, supplier: Ints, facility: Ints, forced: Bools, linked: Bools) -> Data:
    """Lay out some entries. The ``forced`` facilities and the ``linked`` links are paid for."""
    arrays = [
        np.searchsorted(facility, np.arange(len(network.hub) + 1)),
        supplier,
        network.cost[supplier, facility],
        network.transit[supplier, facility],
        forced,
        network.fixed + (network.link_cost * linked).sum(axis=1),
        network.link_cost * ~linked,
    ]
    arrays += [getattr(network, name) for name in Data._fields[len(arrays) : -1]]
    return Data._make([*map(np.ascontiguousarray, arrays), network.shared])


def relaxed_for(data: Data) -> Relaxed:
    """Return room for a solution."""
    entries, facilities = len(data.cost), len(data.hub)
    flags, shares = np.zeros(entries, bool), np.zeros(entries)
    return Relaxed._make([*np.zeros((3, facilities)), flags, shares, np.zeros(len(data.daily))])


def scratch_for(network: Network) -> Scratch:
    """Return work space for any node of a network."""
    n, links = network.daily.shape
    rows = [
        *np.zeros((3, n), np.int64),
        *np.zeros((2, n)),
        *np.zeros((2, n), bool),
        *np.zeros((2, links + 1)),
        *np.zeros((2, links)),
    ]
    return Scratch._make([*rows, np.zeros((links + 1, n)), np.zeros(len(network.hub), np.int64)])
