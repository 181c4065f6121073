"""A stronger Lagrangian bound, whose subproblem is all the lanes of one plant, or of one supplier.

Lanes that choose by themselves can each run full, since they need not agree on who takes a flow.
Here only the balance at the cross-docks is relaxed. Each site on one side must put every flow of
its own on exactly one of its lanes, which is a small instance for the same branch-and-bound. The
lanes on the other side of the cross-docks stay knapsack problems.
"""

import math
from collections import deque
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.papers.berman.timetable import network as arrays
from scnd_lib.papers.berman.timetable.fixing import settle
from scnd_lib.papers.berman.timetable.knapsack import OFF
from scnd_lib.papers.berman.timetable.network import NONE, Plan
from scnd_lib.papers.berman.timetable.tree import Node, Shared, Tree

_MOST_FLOWS = 25  # of a site, on average: a larger one's tree would not end
_NODES, _GAP = 100, 1e-4  # of one site's tree
#: The volume algorithm: its first factor, how that changes, and the newest subgradient's weight.
_FIRST, _LONGER, _SHORTER, _WEIGHT = 3e-3, 1.3, 0.9, 0.1
_PATIENCE, _PROGRESS = 10, 0.02  # it ends once so many steps close less than this share of the gap
_WARM = 0.04  # the first temperature for the sites' routes, as a share of a flow's mean cost


class Point(NamedTuple):
    """Some multipliers, their bound and its subgradient, and the route that each site chose."""

    prices: Floats
    bound: float
    slope: Floats
    route: Ints


class Side:
    """The plants or the suppliers. ``mine`` marks their arcs, and ``site`` is each flow's."""

    def __init__(self, shared: Shared, mine: Bools, site: Ints) -> None:
        self.shared, network = shared, shared.network
        self._arcs = [np.flatnonzero(mine & (site[network.flow] == n)) for n in np.unique(site)]
        self._sites = [Shared(arrays.part(network, arcs), shared.budget) for arcs in self._arcs]
        self._others = shared.every()
        settle(network, self._others)
        self._others.state[mine] = OFF

    def evaluate(self, prices: Floats) -> Generator[None, None, Point]:
        """Solve one site in each turn, and return the whole bound."""
        shared, network = self.shared, self.shared.network
        shared.start(self._others, prices)
        bound, slope = float(shared.ascent.value.sum()), shared.ascent.slope[0].copy()
        at_heads = np.pad(prices, ((0, 0), (0, 1)))[:, network.head]
        change, taken = at_heads - prices[:, network.tail], np.zeros(len(network.lane) + 1, bool)
        for arcs, site in zip(self._arcs, self._sites, strict=True):
            flow, local = network.flow[arcs], site.network
            local.cost[:] = network.cost[arcs] + change[0, arcs] + prices[0, flow]
            local.holding[:] = network.holding[arcs] + change[1, arcs]
            site.cost, site.work = arrays.objective(local, site.plan), 0.0
            root = Node(-math.inf, site.every(), prices[:, np.unique(flow)].copy())
            tree = Tree(site, root, _GAP)
            tree.search(_NODES)
            bound, shared.work = bound + tree.bound, shared.work + site.work
            taken[arcs[local.arcs[site.plan.route, 0]]] = True
            yield
        (arcs,) = np.nonzero(taken)
        np.subtract.at(slope, network.tail[arcs], 1)
        np.add.at(slope, network.head[arcs[network.head[arcs] != NONE]], 1)
        slope[: len(shared.plan.route)] = 0  # the suppliers' multipliers cancel out
        return Point(prices, bound, slope, arrays.cheapest(network, -1.0 * taken[:-1]))


def sides(shared: Shared, flows: pd.DataFrame) -> Iterator[Side]:
    """Yield each side whose sites are small, and share no lane. A milk run joins suppliers."""
    network = shared.network
    for name, on_side in ("plant", network.head == NONE), ("supplier", network.tail < len(flows)):
        site, labels = pd.factorize(flows[name])
        owners = pd.Series(site[network.flow[on_side]]).groupby(network.lane[on_side]).nunique()
        if len(flows) <= _MOST_FLOWS * len(labels) and owners.max() == 1:
            yield Side(shared, on_side, site)


def search(tree: Tree, flows: pd.DataFrame, promising: Bools, prices: Floats) -> Iterator[None]:
    """Raise the tree's ``floor`` on the side that starts higher, for as long as it rises."""
    shared, starts = tree.shared, []
    for side in sides(shared, flows):
        starts.append((side, (yield from side.evaluate(prices))))
    if not starts:
        return
    side, best = max(starts, key=lambda each: each[1].bound)
    scale, factor, direction = shared.ascent.scale[0], _FIRST, _WEIGHT * best.slope
    bounds = deque([-math.inf], _PATIENCE + 1)
    while True:
        tree.floor = best.bound
        bounds.append(best.bound)
        has_stalled = best.bound - bounds[0] <= _PROGRESS * (shared.cost - best.bound)
        length = scale @ direction**2
        if has_stalled or not length:
            return
        trial = best.prices.copy()
        trial[0] += factor * (shared.cost - best.bound) / length * scale * direction
        point = yield from side.evaluate(trial)
        direction += _WEIGHT * (point.slope - direction)
        shared.effort["site_steps"] += 1
        if point.bound > best.bound:
            best, factor = point, factor * _LONGER
            shared.offer(Plan(point.route, *shared.plan[1:]), promising, 10, _WARM)
        else:
            factor *= _SHORTER
