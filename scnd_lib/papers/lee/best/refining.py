"""Better plans for a network that is too large for a proof. Each step is given some seconds.

It is a multi-start of simulated annealing, which gives plans and no bound.
"""

import math

import numpy as np
from numpy.random import Generator

from scnd_lib.core.budget import Budget
from scnd_lib.papers.lee.best.assignment import Layout
from scnd_lib.papers.lee.best.planning import Planner, limits_of, with_links
from scnd_lib.papers.lee.best.race import race
from scnd_lib.papers.lee.network import Route
from scnd_lib.papers.lee.routing import Routed, Router

_FOLLOWING, _RACING = 0.15, 0.5  # shares of a round's time
_RATE = 200_000  # steps in a second: until they have been timed, and always without a time limit


class Refiner:
    """It offers what it finds to a planner. It may have other random numbers, and end sooner."""

    def __init__(
        self, planner: Planner, rng: Generator | None = None, budget: Budget | None = None
    ) -> None:
        self.planner, self.network, self.budget = planner, planner.network, budget or planner.budget
        rng = rng or planner.rng
        self.routers = [Router(each, rng, self.budget) for each in self.network.echelons]

    def round(self, seconds: float, layout: Layout | None = None) -> None:
        """Follow a relaxation's design, if any; race the depots; and polish the best plan."""
        if layout:
            self.follow(layout, _FOLLOWING * seconds)
        self.race(_RACING * seconds)
        self.polish(min(0.97 * self.budget.remaining, (1 - _RACING) * seconds))

    def race(self, seconds: float) -> None:
        """Choose the centres and then the manufacturers, each paying for its nearest link."""
        network, plan, found = self.network, self.planner.plan, [Routed(), Routed()]
        for side in (1, 0):
            router, echelon = self.routers[side], network.echelons[side]
            router.echelon = with_links(network, side, found[1].routes)
            known = plan.routes[side] if plan else []
            found[side] = Routed(router.echelon.cost(known), known) if plan else Routed()
            for each in (
                race(router, self._steps(side, seconds), found[side]) if echelon.stops else ()
            ):
                found[side] = min(found[side], each, key=lambda routed: routed.cost)
                if not network.has_trunk and each.routes and not network.collection.stops:
                    self.planner.join([], list(each.routes))
                if self.budget.spent:
                    return
            router.echelon = echelon
        self._join(*found)

    def follow(self, layout: Layout, seconds: float) -> None:
        """Route the depots of a relaxation's design, so that its links can carry the loads."""
        collection, delivery = self.network.echelons
        room, needed = collection.capacity * layout.opened[0], layout.loads[1]
        for collected in (
            room,
            layout.loads[0] + collection.quantity.mean() / 2 if collection.stops else room,
        ):
            centres = self._anneal(
                1, layout.opened[1], seconds / 2, layout.links, collected, needed
            )
            loads = layout.loads[0], delivery.loads(centres.routes)
            self._join(
                self._anneal(0, layout.opened[0], seconds / 2, layout.links, *loads), centres
            )
            if not self.network.has_trunk:
                return

    def polish(self, seconds: float) -> None:
        """Anneal each echelon of the best plan again, within the loads that its links allow."""
        for side, echelon in enumerate(self.network.echelons):
            if plan := self.planner.plan:
                loads = (
                    e.loads(r) for e, r in zip(self.network.echelons, plan.routes, strict=True)
                )
                found, routes = [Routed(0, each) for each in plan.routes], plan.routes[side]
                found[side] = self._anneal(
                    side, echelon.opened(routes), seconds, plan.shipments > 0, *loads, start=routes
                )
                if found[side].cost < echelon.cost(routes):
                    self._join(*found)

    def _anneal(
        self,
        side: int,
        opened: np.ndarray,
        seconds: float,
        *trunk: np.ndarray,
        start: list[Route] | None = None,
    ) -> Routed:
        limits = limits_of(side, *trunk) if self.network.has_trunk else []
        steps, depots = self._steps(side, seconds), np.flatnonzero(opened).tolist()
        return self.routers[side].anneal(depots, steps, start or [], limits)

    def _join(self, collection: Routed, delivery: Routed) -> None:
        if collection.cost + delivery.cost < math.inf:
            self.planner.join(list(collection.routes), list(delivery.routes))

    def _steps(self, side: int, seconds: float) -> float:
        """Return one echelon's part of the steps that fit in some seconds."""
        router, stops = self.routers[side], [len(each.stops) for each in self.network.echelons]
        timed = router.seconds and self.budget.time_limit < math.inf
        return (
            seconds * stops[side] / sum(stops) * (router.steps / router.seconds if timed else _RATE)
        )
