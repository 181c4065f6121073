"""Solve the pooled relaxation, evaluate its designs in every block, and refine it if need be.

This is an adaptive aggregation. Each round takes the steps of the plain ``best`` on a relaxation,
so each of their bounds is true. A design counts only at the cost of its own flows. If it has none
in some scenario, that scenario becomes exact. If the relaxation is solved to well within its own
error, and the gap is still open, they all do.
"""

import contextlib
import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import COARSE, Budget, OutOfTime
from scnd_lib.core.paper import Outcome
from scnd_lib.core.solvers import Answer, Model, open_model
from scnd_lib.papers.cordeau.best import greedy, nearest
from scnd_lib.papers.cordeau.best.filling import Demands
from scnd_lib.papers.cordeau.best.formulation import Formulation
from scnd_lib.papers.cordeau.best.greedy import Greedy
from scnd_lib.papers.cordeau.best.reduction import dearer_than_a_free_mode
from scnd_lib.papers.cordeau.best.search import steps
from scnd_lib.papers.cordeau.best.state import State
from scnd_lib.papers.cordeau.design import needed
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.model import takes
from scnd_lib.papers.cordeau.rules import POOLING, PRESOLVE
from scnd_lib.papers.cordeau.varying import program, tables
from scnd_lib.papers.cordeau.varying.best import pooling
from scnd_lib.papers.cordeau.varying.horizon import Horizon, build, calibrated
from scnd_lib.papers.cordeau.varying.recourse import Plan, Recourse, Shipments, written
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, SUPPLY

_LARGE = 150_000  # flows, in all blocks
_RARE = 1e-3  # of the greatest probability: such a scenario would be lost in the mean
_LEAST_GAP = 0.25  # of a relaxation's own error: it is not worth solving more closely


class Search:
    """The best plan and bound of all rounds."""

    def __init__(self, horizon: Horizon, solver: str) -> None:
        self.horizon, self.budget, self.solver = horizon, horizon.budget, solver
        self.exact: Bools = horizon.probability < _RARE * horizon.probability.max()
        if not takes(POOLING, horizon.network, self.budget):
            self.exact = np.ones_like(self.exact)
        self.bound, self.effort = 0.0, Counter[str]()
        self.best = Plan(np.zeros(0, bool), [], math.inf)
        self._known: dict[bytes, Plan] = {}
        self._greedy: Greedy | None = None
        self._nearby: Search | None = None

    @cached_property
    def recourse(self) -> Recourse:
        """The flows of every block, which take long to write for a large network."""
        return Recourse(self.horizon, program.of_scenarios(self.horizon), self.solver)

    @property
    def cost(self) -> float:
        """That of the best plan, which may be the greedy one or one on the nearest lanes."""
        others = (each.cost for each in (self._greedy, self._nearby) if each)
        return min([self.best.cost, *others])

    @property
    def proven(self) -> bool:
        """Whether the best plan is within the gap."""
        return self.bound >= self.budget.cutoff(self.cost)

    def raise_bound(self, bound: float) -> None:
        """Keep a bound on the whole problem if it is the best so far."""
        self.bound = max(self.bound, bound)
        self.budget.report(self.cost, min(self.bound, self.cost))

    def evaluate(self, design: Bools) -> Plan:
        """Return a design's true cost, and keep its plan if that is the least so far."""
        if (key := design.tobytes()) not in self._known:
            plan = self.recourse.plan(design, self.budget.overtime())
            self.effort["designs"] += 1
            self.keep(plan)
            self._known[key] = plan._replace(values=[each[:0] for each in plan.values])
        return self._known[key]

    def keep(self, plan: Plan) -> None:
        """Keep a plan if it is the cheapest so far."""
        self.best = min(self.best, plan, key=lambda each: each.cost)
        self.budget.report(self.best.cost, self.bound)

    def begin(self) -> None:
        """Where the first LP takes long, make a greedy plan, and search the nearest lanes."""
        horizon, network = self.horizon, self.horizon.network
        blocks = len(horizon.scenarios) * horizon.periods
        has_suppliers = (network.needs["stage"] == SUPPLY).any()
        has_many_lanes = nearest.suits(network, blocks)
        if has_suppliers and not has_many_lanes and len(network.routes) * blocks < _LARGE:
            return  # as in the paper's instances, whose LP is quick
        self._greedy = first = Greedy(network, self.budget, _demands(horizon))
        first.count_supply(nearest.supply_costs(network))
        first.improve()
        if has_many_lanes and not self.exact.all():
            self._on_nearest_lanes(first)

    def _on_nearest_lanes(self, first: Greedy) -> None:
        """Get a bound by pricing. Then find the greedy design's best flows on the lanes in play."""
        mean, formulation, _ = pooling.formulate(self.horizon, self.exact)
        called_for = nearest.priced(mean, formulation, first, self.raise_bound)
        if self.proven or first.cost == math.inf:
            return
        network, design = self.horizon.network, first.found.design.copy()
        free = np.append(nearest.free(network, "U"), nearest.free(network, "V"))
        design[: len(free)] |= free
        routes = np.ones(len(network.routes), bool)
        routes[mean.routes["number"]] = called_for
        is_open = needed(network).T @ ~design == 0
        self._nearby = Search(self.horizon.only((routes & is_open) | first.ships), self.solver)
        self._nearby.evaluate(design)

    def round(self, rng: np.random.Generator) -> None:
        """Search one relaxation, until the gap is proven or it calls for a finer one."""
        part = self.budget.part(math.inf)  # its history has the relaxation's costs
        self.effort["rounds"] += 1
        with open_model(self.solver, part) as lp, open_model(self.solver, part) as mip:
            state = Round(self, lp, mip, part)
            try:
                state.resume()
                for _ in steps(state, self.solver, rng):
                    if state.proven:
                        break
                self.exact = np.ones_like(self.exact)
            except _Refine as finer:
                self.exact = self.exact | finer.scenarios
            finally:
                if part.stopped == "solver_failure":
                    self.budget.halt(part.stopped)

    def outcome(self) -> Outcome[Solution]:
        """Return the best plan and bound so far."""
        return Outcome(self._solution(), min(self.bound, self.cost), dict(self.effort))

    def _solution(self) -> Solution | None:
        if self.cost == math.inf:
            return None
        if self._nearby and self._nearby.cost == self.cost:
            return self._nearby.outcome().solution
        if self._greedy and self._greedy.cost == self.cost:
            found = self._greedy.found
            flows = Shipments(
                found.route, found.units, *np.divmod(found.block, self.horizon.periods)
            )
            return written(self.horizon, flows, found.design)
        return self.recourse.solution(self.best)


def _demands(horizon: Horizon) -> Demands:
    scenarios, periods, needs = horizon.demand.shape
    holding = np.full(needs, np.inf)
    holding[horizon.stores["need"].to_numpy(int)] = horizon.stores["holding_cost"]
    return Demands(
        horizon.demand.reshape(-1, needs),
        horizon.shortage.reshape(-1, needs),
        np.repeat(horizon.probability, periods),
        np.tile(np.arange(periods), scenarios),
        holding,
    )


class _Refine(Exception):
    """Ends a round, and names the scenarios that must become exact."""

    def __init__(self, scenarios: Bools) -> None:
        self.scenarios = scenarios


class Round(State):
    """``cost`` and ``best`` are the relaxation's. Its budget has the gap that is left for it."""

    def __init__(self, search: Search, lp: Model, mip: Model, budget: Budget) -> None:
        network, formulation, self._minor = pooling.formulate(search.horizon, search.exact)
        super().__init__(network, lp, mip, budget, formulation)
        self.search, self.bound, self.effort = search, search.bound, search.effort
        self._design = np.concatenate([self.x.of(kind).indices for kind in "UVYZ"])

    @property
    def proven(self) -> bool:
        return self.search.proven or super().proven

    def splits(self) -> Iterator[tuple[Formulation, Floats | None]]:
        """First price the pools of the small blocks too, which is far quicker, and often enough."""
        if self.budget.calibration.careful or DELIVERY not in {*self.network.assignments["stage"]}:
            return
        if len(self._minor):
            (stage := self.formulation.stage.copy())[self._minor] = DELIVERY
            yield self.formulation._replace(stage=stage), self.best
        if not self.proven:
            yield self.formulation, self.best

    def resume(self) -> None:
        """Begin with the best design of the earlier rounds."""
        if self.effort["rounds"] > 1 and self.search.best.cost < math.inf:
            lower, upper = self.x.lower.copy(), self.x.upper.copy()
            lower[self._design] = upper[self._design] = self.search.best.design
            self.solve(lower, upper, self.budget.gap, 1)

    def offer(self, answer: Answer) -> None:
        search, before = self.search, self.cost
        super().offer(answer)
        if self.best is None or self.cost == before:
            return
        design = self.best[self._design] > 0.5
        if search.exact.all():
            if self.budget.spent or search.evaluate(design).cost == math.inf:
                # The solver's own flows must do. If they leak, the check will say so.
                search.keep(search.recourse.split(np.append(self.x.X @ self.best, design)))
        elif (plan := search.evaluate(design)).cost == math.inf:
            if not search.proven:
                raise _Refine(self._with(len(plan.values)))
        else:
            gap = search.budget.gap
            left = min(1 - search.budget.cutoff(search.best.cost) / (self.cost or 1), gap)
            self.budget.gap = max(left, _LEAST_GAP * min(gap - left, 1))

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(bound)
        self.search.raise_bound(self.bound)

    def _with(self, scenario: int) -> Bools:
        """Mark a scenario, and so many of the largest that the exact ones double in number."""
        exact, sizes = self.search.exact, self.search.horizon.demand.sum(axis=(1, 2))
        chosen = np.arange(len(exact)) == scenario
        largest = np.argsort(np.where(exact, np.inf, -sizes), kind="stable")
        chosen[largest[: exact.sum() + exact[scenario]]] = True
        return chosen


def prepare(instance: Instance) -> None:
    """Compile the kernel of the greedy design, if it may be needed."""
    if (
        len(instance.routes) * len(tables.probabilities(instance)) * tables.periods(instance)
        >= greedy.LARGE
    ):
        greedy.warm_up()


def run(instance: Instance, budget: Budget, *, solver: str, seed: int) -> Outcome[Solution]:
    """The method ``best``."""
    horizon = build(instance, budget, tight=True)
    if takes(PRESOLVE, horizon.network, budget):
        horizon = horizon.only(~dearer_than_a_free_mode(horizon.network))
    horizon = calibrated(horizon, budget)
    search, rng = Search(horizon, solver), np.random.default_rng(seed)
    budget.standing = search.outcome
    with contextlib.suppress(OutOfTime):
        search.begin()
        is_last = False
        while not (search.proven or is_last):
            is_last = bool(search.exact.all())
            search.round(rng)
        if not (search.proven or budget.spent):
            budget.fail(COARSE)
    return search.outcome()
