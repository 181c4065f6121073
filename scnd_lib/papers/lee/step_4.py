"""Step 4 of the heuristic: route and join the two echelons, once their facilities are drawn.

The paper gives this step to its solver. Section 4 says that it then "solves the whole model", and
the step itself that it routes each echelon first. Both readings are here, beside our annealing,
which stands in where the solver is too slow.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import Infeasible, require_choice
from scnd_lib.papers.lee import mip, routing, trunk
from scnd_lib.papers.lee.network import Echelon, Network, Plan, Route

Depots = tuple[int, ...]
WAYS = ("annealing", "echelons", "whole", "rough")
_ROUGH = 50  # the way "rough" anneals for so many times fewer steps


class Step4:
    """Gives a plan for each draw. An echelon's facilities are routed once, however often drawn."""

    def __init__(
        self, network: Network, rng: Generator, budget: Budget, solver: str, way: str
    ) -> None:
        require_choice("value of step_4", way, WAYS)
        self.network, self.rng, self.budget = network, rng, budget
        self.solver, self.way = solver, way
        self._routed: dict[tuple[int, Depots], list[Route] | None] = {}

    def plan(self, drawn: tuple[Depots, ...]) -> Plan | None:
        """Return the plan on some manufacturers and centres, or None if there is none."""
        if self.way == "whole":
            return self._whole(drawn)
        routes = self.routes(drawn)
        if routes is None:
            return None
        return trunk.complete(self.network, *routes, self.solver, self.budget)

    def routes(self, drawn: tuple[Depots, ...]) -> tuple[list[Route], list[Route]] | None:
        """Return each echelon's routes from its own facilities, or None if one has none."""
        for key in enumerate(drawn):
            if key not in self._routed:
                self._routed[key] = self._route(self.network.echelons[key[0]], key[1])
        collection, delivery = (self._routed[key] for key in enumerate(drawn))
        if collection is None or delivery is None:
            return None
        return collection, delivery

    def idle_cost(self, drawn: tuple[Depots, ...], plan: Plan | None) -> float:
        """Return the fixed costs of the drawn facilities that a plan leaves idle."""
        if plan is None:
            return 0.0
        sides = zip(self.network.echelons, drawn, plan.routes, strict=True)
        return sum(
            np.where(echelon.opened(routes), 0.0, echelon.fixed)[list(depots)].sum()
            for echelon, depots, routes in sides
        )

    def _route(self, echelon: Echelon, depots: Depots) -> list[Route] | None:
        if self.way in ("annealing", "rough"):
            steps = routing.usual_steps(echelon) // (_ROUGH if self.way == "rough" else 1)
            return routing.route_from(echelon, depots, steps, self.rng, self.budget)
        nobody, no_trunk = echelon.part([], []), np.zeros((0, len(depots)))
        alone = Network(nobody, _open(echelon, depots), no_trunk, False, self.network.instance)
        found = self._solved(alone)
        return None if found is None else _renumbered(found.routes[1], depots)

    def _whole(self, drawn: tuple[Depots, ...]) -> Plan | None:
        network, links = self.network, np.ix_(*(np.array(each, int) for each in drawn))
        makers, centres = map(_open, network.echelons, drawn)
        found = self._solved(
            replace(network, collection=makers, delivery=centres, trunk=network.trunk[links])
        )
        if found is None:
            return None
        collection, delivery = map(_renumbered, found.routes, drawn)
        shipments = np.zeros(network.trunk.shape)
        shipments[links] = found.shipments
        return Plan((collection, delivery), shipments)

    def _solved(self, network: Network) -> Plan | None:
        """Solve SCNDR, on a budget of its own: its bounds do not hold for the whole instance."""
        if not any(each.stops for each in network.echelons):
            return Plan(([], []), np.zeros(network.trunk.shape))
        part = self.budget.part(math.inf)
        try:
            plan, _, nodes = mip.solve(network, part, self.solver)
        except Infeasible:
            return None
        self.budget.effort["nodes"] += nodes
        if part.stopped == "solver_failure":
            self.budget.halt("solver_failure")
        return plan


def _open(echelon: Echelon, depots: Depots) -> Echelon:
    """Return the echelon of some depots, whose fixed costs are already paid."""
    return replace(echelon.part(range(len(echelon.stops)), depots), fixed=np.zeros(len(depots)))


def _renumbered(routes: list[Route], depots: Depots) -> list[Route]:
    return [replace(route, depot=depots[route.depot]) for route in routes]
