"""First plans of any size, by simulated annealing of one echelon at a time.

It gives plans, and only keeps the bound that others find.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.sparse.csgraph import connected_components

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.papers.lee import routing, trunk
from scnd_lib.papers.lee.network import SLACK, Echelon, Limit, Network, Plan, Route

_MANY_LINKS, _LINKING = 200, 0.05  # with more, one choice of links gets this share of the time


class Planner:
    """The best plan of one solve, and its bound."""

    def __init__(self, network: Network, budget: Budget, solver: str, rng: Generator) -> None:
        self.network, self.budget, self.solver, self.rng = network, budget, solver, rng
        self.plan: Plan | None = None
        self.cost, self.bound = math.inf, 0.0
        self._begun, self._lock = False, threading.Lock()

    @property
    def cutoff(self) -> float:
        """The bound at which the best plan is proven."""
        return self.budget.cutoff(self.cost)

    def raise_bound(self, bound: float) -> None:
        """Keep a bound if it is the best so far."""
        with self._lock:
            self.bound = max(self.bound, min(bound, self.cost))
            self.budget.report(self.cost, self.bound)

    def offer(self, plan: Plan | None) -> None:
        """Keep a plan if it is the cheapest so far."""
        cost = self.network.cost(plan)
        with self._lock:
            if cost < self.cost:
                self.plan, self.cost = plan, cost
                self.budget.report(self.cost, self.bound)

    def join(
        self, collection: list[Route] | None, delivery: list[Route] | None, *, hastily: bool = False
    ) -> None:
        """Offer the routes of both echelons with their cheapest links, or ``hastily`` with any."""
        if collection is None or delivery is None:
            return
        routes, budget = (collection, delivery), self.budget
        if hastily or self.network.trunk.size > _MANY_LINKS:  # the solver's choice takes seconds
            self.offer(_linked_greedily(self.network, routes))
            budget = budget.part(_LINKING * budget.time_limit)
        if not hastily:
            self.offer(trunk.complete(self.network, *routes, self.solver, budget))

    def afresh(self, effort: float) -> None:
        """Plan delivery and then collection, each depot paying for its link to the nearest."""
        self._require_time()
        routes = list[list[Route] | None]()
        for side in (1, 0):
            steps = _steps(self.network.echelons[side], effort)
            dearer = with_links(self.network, side, routes[0] if routes else None)
            routes.append(routing.route(dearer, steps, self.rng, self.budget))
        self.join(*reversed(routes))

    # Kept for programs written against release 0.1.
    def polish(self, effort: float) -> None:
        """Anneal each echelon of the best plan again, within the loads that its links allow."""
        for side, echelon in enumerate(self.network.echelons):
            if plan := self.plan:
                routes, shut = list(plan.routes), ~echelon.opened(plan.routes[side])
                loads = (e.loads(r) for e, r in zip(self.network.echelons, routes, strict=True))
                limits = [Limit(tuple(np.flatnonzero(shut).tolist()), 0)]
                limits += limits_of(side, plan.shipments > 0, *loads)
                steps, limits = _steps(echelon, effort), limits if self.network.has_trunk else []
                found = routing.route(echelon, steps, self.rng, self.budget, limits, routes[side])
                routes[side] = found or routes[side]
                self.join(*routes)

    def with_depots(self, depots: list[list[int]], effort: float) -> None:
        """Plan with a given set of depots in each echelon."""
        self._require_time()
        routes = [
            routing.route_from(echelon, chosen, _steps(echelon, effort), self.rng, self.budget)
            for echelon, chosen in zip(self.network.echelons, depots, strict=True)
        ]
        self.join(*routes)

    def _require_time(self) -> None:
        """Only the first try goes ahead without time: it makes a plan of any size at once."""
        if self._begun and self.budget.spent:
            raise OutOfTime
        self._begun = True


def with_links(network: Network, side: int, delivery: Sequence[Route] | None) -> Echelon:
    """Return an echelon whose fixed costs include each depot's cheapest link of the trunk.

    A manufacturer's link must lead to a centre that the ``delivery`` routes use.
    """
    echelon, links = network.echelons[side], np.zeros(())
    if side and network.has_trunk:
        links = network.trunk.min(axis=0, initial=np.inf)
    elif not side and (needy := network.delivery.loads(delivery or []) > 0).any():
        links = network.trunk[:, needy].min(axis=1, initial=np.inf)
    return replace(echelon, fixed=echelon.fixed + np.minimum(links, echelon.ceiling))


def _linked_greedily(network: Network, routes: tuple[list[Route], list[Route]]) -> Plan | None:
    """Send all that can be sent over the cheapest link, and then over the next."""
    spare, lacking = network.collection.loads(routes[0]), network.needs(routes[1])
    sent, noise = np.zeros(network.trunk.shape), (SLACK - 1) * lacking
    links = np.argwhere(np.isfinite(network.trunk) & np.outer(spare > 0, lacking > 0))
    for j, k in links[np.argsort(network.trunk[tuple(links.T)], kind="stable")]:
        if lacking[k] > noise[k]:
            sent[j, k] = min(spare[j], lacking[k])
            spare[j], lacking[k] = spare[j] - sent[j, k], lacking[k] - sent[j, k]
    return Plan(routes, sent) if (lacking <= noise).all() else None


def limits_of(side: int, links: Bools, collected: Floats, needed: Floats) -> list[Limit]:
    """No centre, nor any linked group of them, may need more than its manufacturers collect."""
    (m, d), group, limits = links.shape, connected_components(1.0 * links.T @ links)[1], []
    for centres in np.unique([*np.eye(d, dtype=bool), *(group == group[:, None])], axis=0):
        makers = links[:, centres].any(axis=1)
        if side and makers.any():
            limits.append(Limit(tuple(np.flatnonzero(centres)), collected[makers].sum()))
        elif makers.any():
            rest = collected.sum() - needed[centres].sum()
            limits.append(Limit(tuple(np.arange(m)[~makers]), rest))
    return limits


def _steps(echelon: Echelon, effort: float) -> int:
    return math.ceil(effort * routing.usual_steps(echelon))
