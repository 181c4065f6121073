"""The middle leg: a fixed-charge problem, as a link costs the same whatever it carries."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.lee.allocation import GRAIN, ship
from scnd_lib.papers.lee.network import SLACK, Limit, Network, Plan, Route

_NODES = 200  # for the links of given loads, which need no proof
_WIDE = 1000  # needs that are further apart than this are met smallest first


class Loads(NamedTuple):
    """What is known of one echelon's loads: a range by depot, their total, and further limits."""

    least: Floats
    most: Floats
    total: float
    limits: Sequence[Limit] = ()

    @classmethod
    def known(cls, loads: Floats) -> Self:
        """Fix the loads."""
        return cls(loads, loads, float(loads.sum()))

    def coarse(self, demand: float) -> Self:
        """Return looser ranges, as shares of the whole demand, that a solver can hold."""

        def up(most: Floats | float) -> Floats:
            return np.where(most > 0, np.minimum(most / demand + GRAIN, 1), 0)

        least = np.where(self.least < GRAIN * demand, 0, self.least / demand)
        limits = [Limit(depots, float(up(most))) for depots, most in self.limits]
        if self.total != demand:  # a surplus may be left anywhere
            least = np.zeros(len(least))
        return type(self)(least, up(self.most), 1.0, limits)


class Shortage(NamedTuple):
    """Some centres that need more than all the manufacturers linked to them collect."""

    makers: Bools
    centres: Bools

    @property
    def other_links(self) -> Bools:
        """The links that would bring those centres goods from elsewhere."""
        return np.outer(~self.makers, self.centres)


def flows(links: Bools, collected: Floats, needed: Floats) -> Floats | Shortage:
    """Send goods over some links by augmenting paths, or show why they cannot meet the needs."""
    sent, m = np.zeros(links.shape), len(collected)
    spare, noise = collected.astype(float), (SLACK - 1) * needed
    # A large centre can bear the rounding error of a small one's share, but not the other way.
    wide = needed.max(initial=0) > _WIDE * needed.min(where=needed > 0, initial=np.inf)
    order = np.argsort(needed, kind="stable").tolist() if wide else range(len(needed))
    for centre in order:
        lacking = needed[centre]
        while lacking > noise[centre]:
            graph = np.zeros((sum(links.shape),) * 2)
            graph[m:, :m], graph[:m, m:] = links.T, sent > 0  # from where goods could be drawn
            reached, before = breadth_first_order(graph, m + centre)
            source = next((j for j in reached if j < m and spare[j] > 0), None)
            if source is None:
                inside = np.isin(np.arange(len(graph)), reached)
                return Shortage(inside[:m], inside[m:])
            path = [source]
            while path[-1] != m + centre:
                path.append(before[path[-1]])
            makers, centres = np.array(path[::2]), np.array(path[1::2]) - m
            units = min(lacking, spare[source], *sent[makers[1:], centres[:-1]])
            sent[makers, centres] += units
            sent[makers[1:], centres[:-1]] -= units
            spare[source], lacking = spare[source] - units, lacking - units
    return np.where(sent > noise / 10, sent, 0)


def cheapest_links(
    cost: Floats,
    sides: Sequence[Loads],
    covers: Iterable[Bools],
    solver: str,
    budget: Budget,
    nodes: int | None = None,
) -> Bools | None:
    """Return the cheapest links that suit some loads, with one from each cover."""
    with open_model(solver, budget) as model:
        loads, needy = [], np.eye(cost.shape[1], dtype=bool)[sides[1].least > 0]
        if model.careful:
            sides = [each.coarse(sides[1].total) for each in sides]
        for least, most, total, limits in sides:
            handled = [model.continuous("load", *ends) for ends in zip(least, most, strict=True)]
            model.add("total", model.sum(handled) == total)
            for depots, limit in limits:
                model.add("limit", model.sum(handled[j] for j in depots) <= limit)
            loads.append(handled)
        trunk = ship(model, cost, np.minimum.outer(sides[0].most, sides[1].most), *loads)
        for cover in [*covers, *(np.broadcast_to(each, cost.shape) for each in needy)]:
            model.add("cover", model.sum(x for link, x in trunk.X.items() if cover[link]) >= 1)
        model.minimise(trunk.cost)
        answer = model.solve(gap=0, nodes=nodes, report=False)
        if answer.infeasible:
            return None
        if answer.values is None or (budget.spent and not nodes):
            raise OutOfTime
        return trunk.links(answer, cost.shape)


def complete(
    network: Network, collection: list[Route], delivery: list[Route], solver: str, budget: Budget
) -> Plan | None:
    """Join the routes of both echelons by the cheapest links; None if no links will do."""
    routes = collection, delivery
    collected = network.collection.loads(collection)
    needed = network.needs(delivery)
    cost, sides = network.trunk, [Loads.known(each) for each in (collected, needed)]
    links, covers = np.zeros(cost.shape, bool), list[Bools]()
    if collected.any():  # each centre's nearest manufacturer may well be enough
        nearest = np.where(collected[:, None] > 0, cost, np.inf).argmin(axis=0)
        links[nearest, np.arange(len(needed))] = True
        links &= np.isfinite(cost) & (collected[:, None] > 0)
    time = budget.overtime()
    while isinstance(sent := flows(links, collected, needed), Shortage):
        covers.append(sent.other_links)
        try:
            found = cheapest_links(cost, sides, covers, solver, time, _NODES)
        except OutOfTime:
            budget.note("the solver chose no trunk links, so a plan takes any that will do")
            sent = flows(np.isfinite(cost), collected, needed)
            return None if isinstance(sent, Shortage) else Plan(routes, sent)
        if found is None:
            return None
        links = found
    return Plan(routes, sent)
