"""The cheapest flows of a design, by a network simplex method that starts from the last design's.

A product's nodes are a source, the sites' exits, the depots' entrances and the customers. A site is
the arc to its exit, and only these arcs have a capacity. The source can also meet any demand at a
prohibitive cost, and a shut site costs twice that: so every design can start from any tree.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import kernel, summed
from scnd_lib.location.split.problem import Problem

# The rows of ``links`` and of ``numbers``, by node. A node holds the arc between it and its parent.
PARENT, DEPTH, CHILD, NEXT, PREVIOUS, UPWARD, FULL = range(7)
FLOW, ROOM, COST, POTENTIAL = range(4)
_NEGATIVE = 1e-13  # of the prohibitive cost: a reduced cost below minus this enters
MANY = 1000  # customers, beyond which a scan of a depot's lanes is worth several pivots
_STEEP = 0.5  # those are on lanes whose reduced cost is at least this share of the best one's
_NOISE = 1e-11  # of a product's demand: what rounding may leave on an empty arc


class Trees(NamedTuple):
    """A spanning tree for each product. ``FULL`` marks a site at capacity that is not in it."""

    links: Ints
    numbers: Floats
    prohibitive: float
    effort: Floats  # one number: the arcs and nodes visited so far


def trees_for(p: Problem) -> Trees:
    """Return the trees in which the source meets every demand itself."""
    products, depots, customers = p.outbound.shape
    nodes = 1 + len(p.fixed) + depots + customers
    dearest = sum(each.max(where=np.isfinite(each), initial=0) for each in (p.inbound, p.outbound))
    prohibitive = 2 * (dearest or 1) * len(p.fixed)  # more than any path, however it alternates
    links, numbers = np.zeros((products, 7, nodes), np.int64), np.zeros((products, 4, nodes))
    numbers[:, FLOW, nodes - customers :], numbers[:, ROOM] = p.demand, np.inf
    numbers[:, COST] = numbers[:, POTENTIAL] = np.where(numbers[:, FLOW] > 0, prohibitive, 0.0)
    links[:, DEPTH, 1:], links[:, UPWARD] = 1, numbers[:, FLOW] == 0
    links[:, NEXT], links[:, PREVIOUS] = np.arange(nodes) + 1, np.arange(nodes) - 1
    links[:, CHILD] = links[:, NEXT, -1] = links[:, PREVIOUS, 1] = links[:, PARENT, 0] = -1
    links[:, CHILD, 0] = 1
    return Trees(links, numbers, prohibitive, np.zeros(1))


def quantities(p: Problem, t: Trees) -> tuple[Floats, Floats]:
    """Return the trees' flows, in the shapes of ``inbound`` and ``outbound``."""
    inbound, outbound = np.zeros(p.inbound.shape), np.zeros(p.outbound.shape)
    entrances = 1 + len(p.fixed)
    customers = entrances + p.inbound.shape[1]
    noise = _NOISE * p.demand.sum(axis=1, keepdims=True)
    product, node = np.nonzero((t.numbers[:, FLOW] > noise) & (t.links[:, PARENT] > 0))
    parent, flow = t.links[product, PARENT, node], t.numbers[product, FLOW, node]
    low, high = np.minimum(node, parent), np.maximum(node, parent)
    first, last = low <= p.plants, high >= customers
    inbound[product[first], high[first] - entrances, low[first] - 1] = flow[first]
    outbound[product[last], low[last] - 1 - p.plants, high[last] - customers] = flow[last]
    return inbound, outbound


@kernel
def route(p: Problem, t: Trees, product: int, opened: Bools, stop: Flag) -> float:
    """Return the least cost of one product's flows; infinite if there are none, or at a stop."""
    links, numbers, sites = t.links[product], t.numbers[product], len(opened)
    plants, customers = p.inbound.shape[2], 1 + sites + p.inbound.shape[1]
    for node in range(1, customers):
        site = max(node, links[PARENT, node]) - 1 - sites + plants
        tail = min(node, links[PARENT, node])
        if tail == 0 and node <= plants and not links[UPWARD, node]:
            numbers[COST, node] = 0.0 if opened[node - 1] else 2 * t.prohibitive
        elif tail > plants and tail == site + 1 and site < sites:
            numbers[COST, node] = 0.0 if opened[site] else 2 * t.prohibitive
    _hang(links, numbers, 0)
    site = clean = 0
    while clean < sites:
        if stop[0]:
            return np.inf
        if _enter(p, t, product, opened, site):
            clean = 0
        else:
            clean += 1
        site = site + 1 if site + 1 < sites else 0
    total, noise = 0.0, _NOISE * summed(p.demand[product])
    for node in range(1, links.shape[1]):
        if numbers[COST, node] < t.prohibitive:
            total += numbers[COST, node] * numbers[FLOW, node]
        elif numbers[FLOW, node] > noise:
            return np.inf
    return total


@kernel
def nearest(p: Problem, t: Trees, product: int, opened: Bools, least: Floats) -> float:
    """Return what ``route`` would if no capacity can bind. ``least`` is work space, by customer."""
    plants, total = p.inbound.shape[2], 0.0
    for k in range(len(least)):
        least[k] = np.inf
    for depot in range(p.inbound.shape[1]):
        if opened[plants + depot]:
            supply, costs = np.inf, p.outbound[product, depot]
            for plant in range(plants):
                if opened[plant]:
                    supply = min(supply, p.inbound[product, depot, plant])
            for k in range(len(least)):
                least[k] = min(least[k], supply + costs[k])
            t.effort[0] += plants + len(least) / 2
    for k in range(len(least)):
        if p.demand[product, k] > 0:
            total += p.demand[product, k] * least[k]
    return total


@kernel
def copy(source: Trees, target: Trees, products: int) -> None:
    """Copy the trees of the first products."""
    for product in range(products):
        for row in range(source.links.shape[1]):
            for node in range(source.links.shape[2]):
                target.links[product, row, node] = source.links[product, row, node]
        for row in range(source.numbers.shape[1]):
            for node in range(source.numbers.shape[2]):
                target.numbers[product, row, node] = source.numbers[product, row, node]


@kernel
def _enter(p: Problem, t: Trees, product: int, opened: Bools, site: int) -> bool:
    """Pivot on the most negative arc at a site, if it has one."""
    links, numbers, sites = t.links[product], t.numbers[product], len(opened)
    potential, plants, exit_ = numbers[POTENTIAL], p.inbound.shape[2], 1 + site
    depot, customers = site - plants, 1 + sites + p.inbound.shape[1]
    entrance, room = 1 + sites + depot if depot >= 0 else 0, p.room[product, site]
    cost, full = 0.0 if opened[site] else 2 * t.prohibitive, links[FULL, exit_]
    least, tail, head = -_NEGATIVE * t.prohibitive, -1, -1
    reduced = cost + potential[entrance] - potential[exit_]
    if full:
        reduced = -reduced
    if room > 0 and reduced < least:
        least, tail, head = reduced, entrance, exit_
    if depot >= 0 and opened[site]:
        inbound, outbound = p.inbound[product, depot], p.outbound[product, depot]
        t.effort[0] += plants + len(outbound)
        for plant in range(plants):
            reduced = inbound[plant] + potential[1 + plant] - potential[entrance]
            if opened[plant] and reduced < least:
                least = reduced
                tail, head, cost, room, full = 1 + plant, entrance, inbound[plant], np.inf, 0
        lowest, best, theirs = least - potential[exit_], -1, potential[customers:]
        for k in range(len(outbound)):
            if outbound[k] - theirs[k] < lowest:
                lowest, best = outbound[k] - theirs[k], k
        if best >= 0:
            least = lowest + potential[exit_]
            tail, head, cost, room, full = exit_, customers + best, outbound[best], np.inf, 0
    if tail >= 0:
        t.effort[0] += 150 + 8 * _pivot(links, numbers, tail, head, cost, room, full > 0)
    if head >= customers and p.outbound.shape[2] > MANY:
        steep = min(_STEEP * least, -_NEGATIVE * t.prohibitive)
        _enter_lanes(t, product, p.outbound[product, depot], exit_, steep)
    return tail >= 0


@kernel
def _enter_lanes(t: Trees, product: int, costs: Floats, exit_: int, steep: float) -> None:
    """Pivot on each lane of a depot whose reduced cost is below ``steep`` when its turn comes."""
    links, numbers = t.links[product], t.numbers[product]
    potential, first = numbers[POTENTIAL], links.shape[1] - len(costs)
    t.effort[0] += len(costs)
    for k in range(len(costs)):
        if costs[k] + potential[exit_] - potential[first + k] < steep:
            moved = _pivot(links, numbers, exit_, first + k, costs[k], np.inf, False)
            t.effort[0] += 150 + 8 * moved


@kernel
def _pivot(
    links: Ints, numbers: Floats, tail: int, head: int, cost: float, room: float, full: bool
) -> int:
    """Send flow round the cycle of an arc. The last arc to block leaves, so ties cannot cycle."""
    first, second = (head, tail) if full else (tail, head)
    join, other = first, second
    while join != other:
        if links[DEPTH, join] >= links[DEPTH, other]:
            join = links[PARENT, join]
        else:
            other = links[PARENT, other]
    amount, leaving, inner, outer, fills = room, -1, first, second, False
    for side in range(2):
        node = second if side else first
        while node != join:
            rises = links[UPWARD, node] == side
            spare = numbers[ROOM, node] - numbers[FLOW, node] if rises else numbers[FLOW, node]
            if spare < amount or (side and spare == amount):
                amount, leaving, fills = max(spare, 0.0), node, rises
                inner, outer = (second, first) if side else (first, second)
            node = links[PARENT, node]
    for side in range(2):
        node = second if side else first
        while node != join:
            numbers[FLOW, node] += amount if links[UPWARD, node] == side else -amount
            node = links[PARENT, node]
    if room < np.inf:
        links[FULL, head] = leaving < 0 and not full
    if leaving < 0:
        return 0
    if fills:
        links[FULL, links[PARENT, leaving] if links[UPWARD, leaving] else leaving] = 1
    node, parent, upward, flow = inner, outer, inner == tail, room - amount if full else amount
    while parent != leaving:  # turn the path from the new arc to the old one upside down
        above = links[PARENT, node]
        _move(links, node, parent)
        upward, links[UPWARD, node] = links[UPWARD, node] == 0, upward
        flow, numbers[FLOW, node] = numbers[FLOW, node], flow
        room, numbers[ROOM, node] = numbers[ROOM, node], room
        cost, numbers[COST, node] = numbers[COST, node], cost
        node, parent = above, node
    return _hang(links, numbers, inner)


@kernel
def _move(links: Ints, node: int, parent: int) -> None:
    before, after = links[PREVIOUS, node], links[NEXT, node]
    if before < 0:
        links[CHILD, links[PARENT, node]] = after
    else:
        links[NEXT, before] = after
    if after >= 0:
        links[PREVIOUS, after] = before
    after = links[CHILD, parent]
    if after >= 0:
        links[PREVIOUS, after] = node
    links[PARENT, node], links[PREVIOUS, node], links[NEXT, node] = parent, -1, after
    links[CHILD, parent] = node


@kernel
def _hang(links: Ints, numbers: Floats, top: int) -> int:
    """Renew the depths and potentials of a subtree, and count its nodes."""
    node, count = top, 0
    while node >= 0:
        parent = links[PARENT, node]
        if parent >= 0:
            step = -numbers[COST, node] if links[UPWARD, node] else numbers[COST, node]
            numbers[POTENTIAL, node] = numbers[POTENTIAL, parent] + step
            links[DEPTH, node], count = links[DEPTH, parent] + 1, count + 1
        if links[CHILD, node] >= 0:
            node = links[CHILD, node]
        else:
            while node != top and links[NEXT, node] < 0:
                node = links[PARENT, node]
            node = -1 if node == top else links[NEXT, node]
    return count
