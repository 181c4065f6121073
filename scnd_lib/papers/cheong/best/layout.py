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
    return Data(
        start=np.searchsorted(facility, np.arange(len(network.hub) + 1)),
        supplier=np.ascontiguousarray(supplier),
        cost=network.cost[supplier, facility],
        transit=network.transit[supplier, facility],
        forced=np.ascontiguousarray(forced),
        fixed=network.fixed + np.where(linked, network.link_cost, 0.0).sum(axis=1),
        link_cost=np.ascontiguousarray(np.where(linked, 0.0, network.link_cost)),
        hub=np.ascontiguousarray(network.hub),
        room=np.ascontiguousarray(network.room),
        onward=np.ascontiguousarray(network.onward),
        daily=np.ascontiguousarray(network.daily),
        supplies=np.ascontiguousarray(network.supplies),
        safety=np.ascontiguousarray(network.safety),
        shared=network.shared,
    )


def relaxed_for(data: Data) -> Relaxed:
    """Return room for a solution."""
    entries, facilities = len(data.cost), len(data.hub)
    return Relaxed(
        values=np.zeros(facilities),
        of_hub=np.zeros(facilities),
        opened=np.zeros(facilities),
        chosen=np.zeros(entries, bool),
        share=np.zeros(entries),
        short=np.zeros(len(data.daily)),
    )


def scratch_for(network: Network) -> Scratch:
    """Return work space for any node of a network."""
    suppliers, links = network.daily.shape
    return Scratch(
        entries=np.zeros(suppliers, np.int64),
        items=np.zeros(suppliers, np.int64),
        order=np.zeros(suppliers, np.int64),
        weight=np.zeros(suppliers),
        trial=np.zeros(suppliers),
        taken=np.zeros(suppliers, bool),
        packed=np.zeros(suppliers, bool),
        paid=np.zeros(links + 1),
        level=np.zeros(links + 1),
        left=np.zeros(links),
        scale=np.zeros(links),
        profit=np.zeros((links + 1, suppliers)),
        option=np.zeros(len(network.hub), np.int64),
    )
