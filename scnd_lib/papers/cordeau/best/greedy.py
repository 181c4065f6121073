"""A design at once, for a network whose first LP takes long: meet each need by its cheapest routes.

The stages are filled from the customers back. A decision that is not yet taken charges a rate for
each unit, and the next pass spreads its cost over the load that it had in this one.

This is known as slope scaling. It gives designs, and no bound.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.cordeau.design import solution
from scnd_lib.papers.cordeau.instance import Solution, example
from scnd_lib.papers.cordeau.model import takes
from scnd_lib.papers.cordeau.network import Network, build
from scnd_lib.papers.cordeau.rules import BUILT_IN, Step
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, SUPPLY

GREEDY = Step("a greedy first design", BUILT_IN - {"sizes"})
LARGE = 3000  # routes
_PASSES, _TRIES = 40, 8  # and the orders in which a stage is tried
_IDLE = 1.5  # the rate of a decision that a pass left untaken grows by this factor
_ROUNDING = 1e-12
_NO_DECISION = {"cost": 0, "limit": np.inf, "most": 1, "lower": 0, "upper": 1}


class Routes(NamedTuple):
    """The routes in the order of their needs. The decisions of all four families are in one row."""

    start: Ints  # by need
    single: Bools
    cost: Floats
    decision: Ints  # routes × families; the last decision stands for none
    use: Floats
    limit: Floats


class Greedy:
    """The cheapest design of the passes so far. It keeps the money that the budget had at first."""

    def __init__(self, network: Network, budget: Budget) -> None:
        self.network, self.budget, self._money = network, budget, budget.money
        self.cost, self._flows = math.inf, np.zeros(0)
        families = list(network.decisions.values())
        ruled = network.groups or network.Y.lower.any() or any(f.minimum.any() for f in families)
        suits = not ruled and len(network.routes) >= LARGE and takes(GREEDY, network, budget)
        self._passes = _PASSES if suits else 0
        self._order = order = np.argsort(network.routes["need"].to_numpy(), kind="stable")
        first = np.cumsum([0, *map(len, families)])
        of = [
            np.where(f.of < 0, first[-1], f.of + n) for f, n in zip(families, first, strict=False)
        ]
        self._fixed, limit, most, lower, upper = (
            np.concatenate([*(getattr(f, name) for f in families), [blank]])
            for name, blank in _NO_DECISION.items()
        )
        self._paid, self._fixed = self._fixed @ lower, self._fixed * (1 - lower)
        self._rates = self._fixed / np.minimum(limit, most).clip(_ROUNDING)
        self._item = network.needs.groupby(["stage", "item"]).ngroup().to_numpy()
        self._urgency = np.zeros(len(self._item))  # by item: one that did not fit goes first
        origin = network.assignments["stage"].to_numpy()[network.V.of]
        fed = onward = origin <= network.routes["stage"].to_numpy()  # none within a stage
        for _ in (PRODUCTION, DELIVERY):
            fed = onward & (network.inputs.T @ (network.inflow @ fed == 0) == 0)
        self._routes = Routes(
            np.append(0, np.diff(network.inflow.indptr).cumsum()),
            np.array(network.needs["single"]),
            np.where(fed, network.routes["unit_cost"], np.inf)[order],
            np.column_stack(of)[order],
            np.column_stack([f.use for f in families])[order],
            np.where(upper > 0, limit, -1.0),
        )

    @property
    def objective(self) -> float:
        """The best design's cost, in the budget's present money."""
        return self.cost * self._money / self.budget.money

    @property
    def ships(self) -> Bools:
        """Which routes the best design uses."""
        return self._flows > 0

    def solution(self) -> Solution:
        """Return the best design."""
        decisions = np.zeros(len(self._fixed) - 1)
        return solution(self.network, np.append(self._flows, decisions))

    def begin(self) -> None:
        """Make passes until there is a design. It is not reported: another search may take over."""
        while self._passes and self.cost == math.inf and not self.budget.spent:
            self._pass()

    def improve(self) -> None:
        """Make the passes that are left."""
        self.budget.report(self.objective, None)
        while self._passes and not self.budget.spent:
            self._pass()
            self.budget.report(self.objective, None)

    def _pass(self) -> None:
        self._passes -= 1
        network, flows = self.network, np.zeros(len(self._order))
        load, taken = np.zeros(len(self._fixed)), np.zeros(len(self._fixed), bool)
        for stage in (DELIVERY, PRODUCTION, SUPPLY):
            wanted = network.needs["demand"].to_numpy() + network.inputs @ flows
            (needs,) = np.nonzero((network.needs["stage"] == stage).to_numpy() & (wanted > 0))
            for _ in range(_TRIES):
                needs = needs[np.lexsort((-wanted[needs], -self._urgency[self._item[needs]]))]
                own, lacking = (load.copy(), taken.copy(), np.zeros(len(flows))), wanted.copy()
                _meet(self._routes, needs, lacking, self._rates, *own)
                if not len(unmet := needs[lacking[needs] > 0]):
                    break
                self._urgency[self._item[unmet]] = self._urgency.max() + 1
            else:
                self._rates = self._rates / 2  # less crowding may let the next pass fit
                return
            load, taken = own[:2]
            flows[self._order] += own[2]
        spread = self._fixed / np.where(load > 0, load, 1)
        self._rates = np.where(load > 0, (self._rates + spread) / 2, self._rates * _IDLE)
        cost = self._paid + self._fixed @ taken + flows @ network.routes["unit_cost"].to_numpy()
        if cost < self.cost:
            self.cost, self._flows = cost, flows


@cache
def warm_up() -> None:
    """Compile or load the kernel."""
    Greedy(build(example("zero-capacity-use")), Budget())._pass()


@kernel
def _meet(
    r: Routes, needs: Ints, wanted: Floats, rates: Floats, load: Floats, taken: Bools, flows: Floats
) -> None:
    """Meet some needs in turn, and leave in ``wanted`` what could not be met."""
    for need in needs:
        left = wanted[need]
        while left > _ROUNDING * wanted[need]:
            least, best, units = np.inf, -1, 0.0
            for route in range(r.start[need], r.start[need + 1]):
                cost, room = r.cost[route], left
                for family in range(4):
                    decision, use = r.decision[route, family], r.use[route, family]
                    cost += 0.0 if taken[decision] else rates[decision] * use
                    spare = r.limit[decision] - load[decision]
                    room = min(
                        room, spare / use if use else np.inf if r.limit[decision] >= 0 else 0.0
                    )
                if cost < least and (room == left if r.single[need] else room > 1e-9 * left):
                    least, best, units = cost, route, room
            if best < 0:
                break
            flows[best], left = flows[best] + units, left - units
            for family in range(4):
                load[r.decision[best, family]] += units * r.use[best, family]
                taken[r.decision[best, family]] = True
        wanted[need] = left if left > _ROUNDING * wanted[need] else 0.0
