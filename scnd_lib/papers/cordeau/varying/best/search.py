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

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import COARSE, Budget, OutOfTime
from scnd_lib.core.paper import Outcome
from scnd_lib.core.solvers import Answer, Model, open_model
from scnd_lib.papers.cordeau.best import greedy
from scnd_lib.papers.cordeau.best.formulation import Formulation
from scnd_lib.papers.cordeau.best.greedy import Greedy
from scnd_lib.papers.cordeau.best.reduction import dearer_than_a_free_mode
from scnd_lib.papers.cordeau.best.search import steps
from scnd_lib.papers.cordeau.best.state import State
from scnd_lib.papers.cordeau.design import needed
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.model import takes
from scnd_lib.papers.cordeau.rules import POOLING, PRESOLVE
from scnd_lib.papers.cordeau.varying import program
from scnd_lib.papers.cordeau.varying.best import pooling
from scnd_lib.papers.cordeau.varying.horizon import Horizon, build, calibrated
from scnd_lib.papers.cordeau.varying.recourse import Plan, Recourse
from scnd_lib.papers.cordeau.vocabulary import DELIVERY

_LARGE = 150_000  # flows, in all blocks
_RARE = 1e-3  # of the greatest probability: such a scenario would be lost in the mean
_LEAST_GAP = 0.25  # of a relaxation's own error: it is not worth solving more closely


class Search:
    """The best plan and bound of all rounds."""

    def __init__(self, horizon: Horizon, solver: str) -> None:
        self.horizon, self.budget, self.solver = horizon, horizon.budget, solver
        self.recourse = Recourse(horizon, program.of_scenarios(horizon), solver)
        self.exact: Bools = horizon.probability < _RARE * horizon.probability.max()
        if not takes(POOLING, horizon.network, self.budget):
            self.exact = np.ones_like(self.exact)
        self.bound, self.effort = 0.0, Counter[str]()
        self.best = Plan(np.zeros(0, bool), [], math.inf)
        self._known: dict[bytes, Plan] = {}

    @property
    def proven(self) -> bool:
        """Whether the best plan is within the gap."""
        return self.bound >= self.budget.cutoff(self.best.cost)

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
        """Where the first LP may take minutes, first try a greedy design for the peak demand."""
        if sum(len(part.cost) for part in self.recourse.scenarios) >= _LARGE:
            peak = self.horizon.peak()
            first = Greedy(peak, self.budget.part(math.inf))
            first.improve()
            if first.cost < math.inf:
                forced = np.concatenate([each.lower for each in peak.decisions.values()])
                self.evaluate(needed(peak) @ first.ships + forced > 0)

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
        found = self.recourse.solution(self.best) if self.best.cost < math.inf else None
        return Outcome(found, min(self.bound, self.best.cost), dict(self.effort))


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
        self.search.bound = self.bound
        self.search.budget.report(self.search.best.cost, self.bound)

    def _with(self, scenario: int) -> Bools:
        """Mark a scenario, and so many of the largest that the exact ones double in number."""
        exact, sizes = self.search.exact, self.search.horizon.demand.sum(axis=(1, 2))
        chosen = np.arange(len(exact)) == scenario
        largest = np.argsort(np.where(exact, np.inf, -sizes), kind="stable")
        chosen[largest[: exact.sum() + exact[scenario]]] = True
        return chosen


def prepare(instance: Instance) -> None:
    """Compile the kernel of the greedy design, if it may be needed."""
    if len(instance.routes) >= greedy.LARGE:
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
