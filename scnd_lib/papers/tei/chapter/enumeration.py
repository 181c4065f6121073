"""The subproblems by brute force. Their costs are concave, so a vertex is optimal."""

from functools import cache
from itertools import permutations

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.papers.tei import relaxation
from scnd_lib.papers.tei.network import Network


def vertices(d: Floats, capacities: Floats, whole: float = np.inf) -> Floats:
    """Return every vertex of 0 ≤ x ≤ d, with a capacity for each row of d and one for the whole.

    The set is a polymatroid, so each vertex fills some of the items greedily, in some order.
    """
    orders = _orders(d.size)
    each, x = np.arange(len(orders)), np.zeros((len(orders), d.size))
    left, found = np.tile(capacities, (len(orders), 1)), [x[:1].copy()]
    for items in orders.T:
        rows = items // d.shape[1]
        room = np.minimum(left[each, rows], whole - x.sum(axis=1))
        x[each, items] = np.minimum(d.ravel()[items], room).clip(0)
        left[each, rows] -= x[each, items]
        found.append(x.copy())
    points = np.concatenate(found)
    _, distinct = np.unique(points @ np.sqrt(np.arange(d.size) + np.pi), return_index=True)
    return points[distinct].reshape(-1, *d.shape)


def knapsack(h: Floats, d: Floats, capacity: float, b: float) -> float:
    """Return the optimum of (52)-(54), without g."""
    x = vertices(d[None], np.array([capacity]))[:, 0]
    return float((x @ h + b * np.sqrt(x.sum(axis=1))).min())


class Relaxation:
    """LG, (18), on a network with at most eight flows out of a site."""

    def __init__(self, network: Network) -> None:
        self.network, d = network, network.demand
        lanes = np.tile(d, network.outbound.shape[1])
        self._vertices = [
            vertices(lanes if site < network.plants else d, network.capacity[:, site], whole)
            for site, whole in enumerate(network.site_capacity)
        ]
        self._buying = [
            [vertices(d[[product]], room[[product]])[:, 0] for product in range(len(d))]
            for room in network.capacity.T[: network.plants]
        ]

    def value(self, multipliers: Floats) -> float:
        """Return LG's optimum at some v."""
        return self.solve(multipliers)[0]

    def solve(self, multipliers: Floats) -> tuple[float, Floats]:
        """Return LG's optimum at some v, and (60) at a solution that reaches it."""
        network, v = self.network, multipliers.reshape(relaxation.shape(self.network))
        buying, shipping, serving = relaxation.reduced_costs(network, v)
        bought, shipped, served = (np.zeros(each.shape) for each in (buying, shipping, serving))
        total = float((network.demand * (v[:, -1] - v[:, 0])).sum())
        for site, x in enumerate(self._vertices):
            g, t = network.fixed[:, site].copy(), x.sum(axis=2)
            is_plant, centre = site < network.plants, site - network.plants
            if is_plant:
                purchases = self._purchases(site, buying[:, site])
                g += (purchases * buying[:, site]).sum(axis=1)
            h = shipping[:, site] if is_plant else serving[:, centre]
            costs = (x * np.where(x > 0, h, 0)).sum(axis=2) + network.stock[:, site] * np.sqrt(t)
            costs += np.where(t > 0, g, np.minimum(g, 0))
            best = costs.sum(axis=1).argmin()
            value = network.site_cost[site] + costs[best].sum()
            if value >= 0:  # the site stays closed
                continue
            total += value
            if is_plant:
                is_open = (t[best] > 0) | (g < 0)
                shipped[:, site], bought[is_open, site] = x[best], purchases[is_open]
            else:
                served[:, centre] = x[best]
        return total, relaxation.imbalance(network.demand, bought, shipped, served)

    def _purchases(self, plant: int, h: Floats) -> Floats:
        """What each of a plant's facilities would buy, if it were open."""
        choices = zip(self._buying[plant], h, strict=True)
        return np.array([x[(x @ costs).argmin()] for x, costs in choices])


@cache
def _orders(count: int) -> Ints:
    return np.array(list(permutations(range(count))))
