"""A design at once, for a network whose first LP takes long: greedy passes, steered by prices.

A decision that is not yet taken charges a rate for each unit, and the next pass spreads its cost
over the load that it had in this one.

This is known as slope scaling. It gives designs, and no bound.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.papers.cordeau import service
from scnd_lib.papers.cordeau.best.filling import Demands, Filled, Filler, Prices
from scnd_lib.papers.cordeau.best.filling import Routes as Routes
from scnd_lib.papers.cordeau.best.steering import Steering
from scnd_lib.papers.cordeau.design import solution
from scnd_lib.papers.cordeau.instance import Solution, example
from scnd_lib.papers.cordeau.model import takes
from scnd_lib.papers.cordeau.network import Network, build
from scnd_lib.papers.cordeau.rules import BUILT_IN, Step
from scnd_lib.papers.cordeau.vocabulary import DELIVERY

GREEDY = Step("a greedy first design", BUILT_IN | {service.NAME})
LARGE = 3000  # routes, in all blocks
_PASSES, _STEERED = 40, 200  # and so many more, to find a first design under rules that need it
_FOLLOWING = 8  # passes, for each design that is suggested
_IDLE = 1.5  # the rate of a decision that a pass left untaken grows by this factor
_PATIENCE = 3  # passes that stick for lack of supply, before the sites are rationed,
_GENTLE, _RATIONINGS = 2, 6  # at first only those that lacked it; and how often that is tried
_ROUNDING = 1e-12


class Found(NamedTuple):
    """A design, with its flow on each route that ships in a block."""

    design: Bools
    block: Ints
    route: Ints
    units: Floats


class Greedy:
    """The cheapest design of the passes so far. It keeps the money that the budget had at first.

    Given ``demands``, the design serves each of their blocks, and not the network's one demand.
    """

    def __init__(self, network: Network, budget: Budget, demands: Demands | None = None) -> None:
        self.network, self.budget, self._money = network, budget, budget.money
        self.cost, self.demands = math.inf, demands or Demands.of(network)
        self.found = Found(np.zeros(0, bool), np.zeros(0, int), np.zeros(0, int), np.zeros(0))
        flows = len(network.routes) * len(self.demands.weight)
        self._passes = self._extra = 0
        self.is_used = flows >= max(LARGE, 1) and takes(GREEDY, network, budget)
        if self.is_used:
            self._lay_out()

    @property
    def objective(self) -> float:
        """The best design's cost, in the budget's present money."""
        return self.cost * self._money / self.budget.money

    @property
    def ships(self) -> Bools:
        """Which routes the best design uses."""
        return np.bincount(self.found.route, minlength=len(self.network.routes)) > 0

    def solution(self) -> Solution:
        """Return the best design, with its flows summed over the blocks."""
        routes, shipment = np.unique(self.found.route, return_inverse=True)
        flows = np.bincount(shipment, self.found.units, len(routes))
        return solution(self.network.only(routes), np.append(flows, self.found.design))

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

    def count_supply(self, costs: Floats) -> None:
        """From now on, add to each assignment's unit costs what its own supply costs."""
        if self.is_used:
            self._surcharge[self._filler.assignments] = costs

    def follow(self, sites: Bools) -> None:
        """Make a few passes in which only some sites may ship, at no charge."""
        if not self.is_used:
            return
        shut = np.zeros(len(self._rates), bool)
        shut[: len(sites)] = ~sites
        self._steering.restart(shut)
        self._rates[: len(sites)], self._passes = 0, _FOLLOWING
        self._stop_rationing()
        self.improve()

    def _lay_out(self) -> None:
        self._steering = steering = Steering(self.network, self.demands)
        self._filler = Filler(self.network, self.demands, steering.is_far)
        self._passes, self._extra = _PASSES, _STEERED if steering.is_needed else 0
        self._fixed = np.where(steering.forced, 0.0, steering.cost)
        periods = self.demands.period.max() + 1
        most = np.minimum(steering.limit * periods, steering.most)
        self._rates = self._fixed / most.clip(_ROUNDING)
        self._surcharge = np.zeros(len(self._fixed))
        self._rations = np.full((len(self.demands.weight), len(self.network.V)), np.inf)
        self._starved = self._rationings = 0

    def _pass(self) -> None:
        if self._extra and self.cost == math.inf:
            self._extra -= 1
        else:
            self._passes -= 1
        steering, assignments = self._steering, self._filler.assignments
        shut = steering.shut
        limit = np.tile(np.where(shut, -1.0, steering.limit), (len(self._rations), 1))
        limit[:, assignments] = np.minimum(limit[:, assignments], self._rations)
        prices = Prices(
            self._rates, self._surcharge, steering.pull, steering.minimum, limit, steering.far_price
        )
        filled, met = self._filler.fill(prices)
        if met is not None:
            self._rates = self._rates / 2  # less crowding may let the next pass fit
            if not self._ration(filled, met):
                self._stop_rationing()
                steering.stuck()
            return
        self._keep(filled)
        if (steering.shut != shut).any():
            self._stop_rationing()
        load = self.demands.weight @ filled.load
        spread = self._fixed / np.where(load > 0, load, 1)
        self._rates = np.where(load > 0, (self._rates + spread) / 2, self._rates * _IDLE)

    def _keep(self, filled: Filled) -> None:
        """Keep a pass if it breaks no rule, and is the cheapest so far."""
        demands, routes, made = self.demands, self._filler.routes, slice(filled.made[0])
        block, place, units = filled.block[made], filled.route[made], filled.units[made]
        far = np.bincount(block, np.where(routes.is_far[place], units, 0), len(demands.weight))
        design = self._steering.design(filled, far.astype(float))
        if design is None:
            return
        route = self._filler.order[place]
        shortage = demands.shortage[block, self.network.routes["need"].to_numpy()[route]]
        unit_cost = np.where(routes.is_unmet[place], shortage, routes.cost[place])
        holding = np.where(np.isfinite(demands.holding), demands.holding, 0.0)
        cost = self._steering.cost @ design + demands.weight[block] @ (units * unit_cost)
        cost += demands.weight @ filled.stock @ holding
        if cost < self.cost:
            count = len(self.network.routes)
            flows, shipment = np.unique(block * count + route, return_inverse=True)
            sums = np.bincount(shipment, units).astype(float)
            self.found = Found(design[:-1], flows // count, flows % count, sums)
            self.cost = float(cost)

    def _ration(self, filled: Filled, met: Floats) -> bool:
        """Let the sites that could not be supplied ship only what they were. Tell whether any did.

        If the lack only moves on to other sites, all those of its stage are held to what they got.
        """
        network, (lacking,) = self.network, np.nonzero(met.min(axis=0) < 1)
        stage = network.needs["stage"].to_numpy()
        if DELIVERY in stage[lacking] or self._rationings == _RATIONINGS:
            return False
        self._starved += 1
        if self._starved <= _PATIENCE:
            return self.cost == math.inf
        need, assignment = network.uses.nonzero()
        share = np.ones(self._rations.shape)
        np.minimum.at(share.T, assignment, met[:, need].T)
        is_held = share < 1
        if self._rationings >= _GENTLE:
            is_held[:, assignment[np.isin(stage[need], stage[lacking])]] = True
        got = share * filled.load[:, self._filler.assignments] * (1 - _ROUNDING)
        self._rations = np.where(is_held, got, self._rations)
        self._rationings += 1
        return True

    def _stop_rationing(self) -> None:
        self._rations, self._rationings = np.full(self._rations.shape, np.inf), 0


@cache
def warm_up() -> None:
    """Compile or load the kernel."""
    greedy = Greedy(build(example("zero-capacity-use")), Budget())
    greedy._lay_out()
    greedy._pass()
