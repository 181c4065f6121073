"""Split a node in two: on an arc, on a lane's capacity, or on its frequency.

The averages of the relaxation say how fractional each candidate is. Its pseudo-costs are the mean
rises of the bound, for a unit of that, which branching on it has brought before.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.papers.berman.timetable.dual import Ascent
from scnd_lib.papers.berman.timetable.knapsack import FREE, ON, Choices
from scnd_lib.papers.berman.timetable.network import Network


class Branch(NamedTuple):
    """How a node came about. The candidates are the arcs, and then the lanes twice."""

    candidate: int
    upward: int
    distance: float  # how far the branch moves the fractional plan, in money
    bound: float  # the parent's


Children = list[tuple[Choices, Branch]]


class Brancher:
    """The pseudo-costs of one search."""

    def __init__(self, network: Network) -> None:
        self.network, self.arcs, self.lanes = network, len(network.lane), len(network.price)
        self.rate = (network.price / network.room).min(axis=1)  # for a unit of volume
        self.rises, self.trials = np.zeros((2, 2, self.arcs + 2 * self.lanes))
        self.kind = np.repeat([0, 1, 2], [self.arcs, self.lanes, self.lanes])
        self.totals = np.ones((2, 3)) * [[0.05], [1]]
        self.has_stock = bool(network.waiting.any())

    def learn(self, branch: Branch, bound: float) -> None:
        """Note the bound that a branch has reached."""
        rise = max(bound - branch.bound, 0.0)
        self.rises[branch.upward, branch.candidate] += rise / branch.distance
        self.trials[branch.upward, branch.candidate] += 1
        self.totals[:, self.kind[branch.candidate]] += rise, branch.distance

    def split(self, choices: Choices, ascent: Ascent, bound: float) -> Children:
        """Return two children, or none if the best plan of the node is known without a search."""
        network, usage, free = self.network, ascent.usage, choices.state == FREE
        capacity, steps = ascent.moments[:, 0], ascent.moments[:, 2]
        spreads = np.sqrt((ascent.moments[:, 1::2] - ascent.moments[:, ::2] ** 2).clip(0)).T
        some = choices.least <= choices.most
        limits = np.floor(capacity[:, None] / network.room), np.floor(steps[:, None])
        idle = ~choices.runs
        idle[network.lane[choices.state == ON]] = False
        splits = [
            (idle | (some & (choices.least <= each)).any(axis=1))
            & (some & (choices.most > each)).any(axis=1)
            for each in limits
        ]
        splits[1] &= self.has_stock
        if not free.any():
            return self._services(choices, ascent, ~idle, bound) if self.has_stock else []
        size = network.volume * self.rate[network.lane] + bound / len(network.route_start) / 4
        lanes = [spreads[0] * self.rate, spreads[1] * network.price.min(axis=1)]
        distance = np.array([np.concatenate([size * x, *lanes]) for x in (usage, 1 - usage)])
        distance += 1e-9 * bound + 1e-200
        prior = (self.totals[0] / self.totals[1])[self.kind]
        rises = (self.rises + prior) / (self.trials + 1) * distance
        score = np.where(np.concatenate([free, *splits]), rises[0] * rises[1], -1.0)
        chosen = int(score.argmax())
        if chosen < self.arcs:
            pair = self._on_arc(choices, chosen)
        else:
            kind, lane = divmod(chosen - self.arcs, self.lanes)
            pair = _on_lane(choices, lane, limits[kind][lane])
        return [(pair[up], Branch(chosen, up, distance[up, chosen], bound)) for up in (0, 1)]

    def _on_arc(self, choices: Choices, arc: int) -> tuple[Choices, Choices]:
        flow, (without, within) = self.network.flow[arc], _copies(choices)
        routes = slice(*self.network.route_start[flow : flow + 2])
        uses = (self.network.arcs[routes] == arc).any(axis=1)
        without.allowed[routes] &= ~uses
        within.allowed[routes] &= uses
        return without, within

    def _services(self, choices: Choices, ascent: Ascent, used: Bools, bound: float) -> Children:
        """Split the services of a lane in use, once every route is fixed."""
        least, most = choices.least, choices.most
        several = used & ((most - least + 1).clip(0).sum(axis=1) > 1)
        if not several.any():
            return []
        steps, squares = ascent.moments[:, 2:].T
        doubt = np.sqrt((squares - steps**2).clip(0)) * self.network.price.min(axis=1)
        lane = int(np.where(several, doubt, -1.0).argmax())
        types = np.flatnonzero(least[lane] <= most[lane])
        low, high = least[lane, types].min(), most[lane, types].max()
        limit = np.full(least.shape[1], np.clip(int(steps[lane]), low, max(high - 1, low)))
        if low == high:
            limit[types[1:]] = 0
        pair, candidate = _on_lane(choices, lane, limit), self.arcs + self.lanes + lane
        return [(pair[up], Branch(candidate, up, bound, bound)) for up in (0, 1)]


def _on_lane(choices: Choices, lane: int, limit: Floats) -> tuple[Choices, Choices]:
    """Up to so many steps of each type, or idle; and more."""
    fewer, more = _copies(choices)
    fewer.most[lane] = np.minimum(choices.most[lane], limit)
    more.least[lane], more.runs[lane] = np.maximum(choices.least[lane], limit + 1), True
    return fewer, more


def _copies(choices: Choices) -> tuple[Choices, Choices]:
    one, other = (Choices._make(each.copy() for each in choices) for _ in range(2))
    return one, other
