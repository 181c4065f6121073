"""The paper's whole algorithm, Steps 1-5."""

import contextlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scnd_lib.core.arguments import require_count, require_truth
from scnd_lib.core.arrays import Bools
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import require_choice
from scnd_lib.core.paper import Outcome
from scnd_lib.core.subgradient import Relaxed, StepRule, ascend
from scnd_lib.papers.tei import relaxation
from scnd_lib.papers.tei.flows import Flows, open_flows, per_unit
from scnd_lib.papers.tei.instance import Instance, Solution
from scnd_lib.papers.tei.network import Plan, build, calibrated, solution
from scnd_lib.papers.tei.relaxation import Sites
from scnd_lib.papers.tei.repair import repair as repaired
from scnd_lib.papers.tei.starts import STARTS, first_multipliers

#: ρ of (62) halves after this many steps without a better bound. The paper gives no number.
PATIENCE = 40


@dataclass(frozen=True)
class Options:
    """The options of ``run``, which says what each does."""

    iterations: int = 1000
    every: int = 1
    blend: bool = True
    repair: bool = True
    start: str = "zero"

    def __post_init__(self) -> None:
        for name in ("iterations", "every"):
            require_count(name, getattr(self, name), least=1)
        for name in ("blend", "repair"):
            require_truth(name, getattr(self, name))
        require_choice("start", self.start, STARTS)


class Procedure:
    """The state of one run: its bound, and its best plan."""

    def __init__(self, flows: Flows, budget: Budget, options: Options) -> None:
        self.flows, self.network = flows, flows.lanes.network
        self.budget, self.options, self.effort = budget, options, Counter[str]()
        self.bound, self.cost = 0.0, np.inf  # Step 1
        self.plan: Plan | None = None

    def iterate(self) -> Iterator[Relaxed[Sites]]:
        """Steps 2-5. Yield each solution of LG."""
        network, options = self.network, self.options
        steps = ascend(
            lambda v: None if self.budget.spent else relaxation.relax(network, v, options.blend),
            first_multipliers(network, options.start),
            lambda: self.cost,
            StepRule(options.iterations, factor=1.0, patience=PATIENCE),
        )
        for count, (current, best) in enumerate(steps):
            self.bound, self.effort["iterations"] = max(self.bound, best.value), count + 1
            if count % options.every == 0:
                self.step_3(current.solution)
            self.budget.report(self.cost, self.bound)
            yield current
            if self.bound >= self.budget.cutoff(self.cost):
                return

    def step_3(self, sites: Sites) -> None:
        """Solve LA on the relaxation's facilities, or else on a repair of them."""
        self.effort["designs"] += 1
        if self.approximate(sites, sites.z > 0):
            self.effort["feasible_designs"] += 1
        elif self.options.repair or self.plan is None:  # Erratum: (62) needs a first plan
            self.approximate(sites, repaired(self.network, sites))
        if self.plan is None:
            self._offer(self.flows.everything_open()[0])

    def approximate(self, sites: Sites, is_open: Bools) -> bool:
        """Solve LA until it converges, and tell whether it was feasible."""
        most, volume = np.where(is_open, self.network.capacity, 0), per_unit(sites.volume, sites.z)
        # (63) has no tangent at a volume of 0, so the secant to the capacity stands in.
        slopes = per_unit(self.network.stock, np.where(volume > 0, 2 * volume**0.5, most**0.5))
        feasible = False
        for plan in self.flows.settle(slopes, most):
            self._offer(plan)
            feasible = True
        return feasible

    def outcome(self, instance: Instance) -> Outcome[Solution]:
        """Return the best plan and bound so far."""
        found = None if self.plan is None else solution(instance, self.plan)
        return Outcome(found, self.bound, {"feasible_designs": 0, **self.effort})

    def _offer(self, plan: Plan) -> None:
        if plan.cost < self.cost:
            self.plan, self.cost = plan, plan.cost


def run(
    instance: Instance,
    budget: Budget,
    *,
    solver: str,
    iterations: int = Options.iterations,
    every: int = Options.every,
    blend: bool = Options.blend,
    repair: bool = Options.repair,
    start: str = Options.start,
) -> Outcome[Solution]:
    """The method ``lagrangian``: the paper's Steps 1-5, with the corrections of the book's errata.

    Parameters
    ----------
    iterations : int
        The most subgradient steps.
    every : int
        Run the heuristic LA once in this many steps.
    blend : bool
        Mix the two solutions that tie at a site's best multiplier, which a subgradient needs.
    repair : bool
        Open more facilities whenever LA is infeasible. If false, only until there is a first plan.
    start : {"zero", "paths", "high"}
        The first multipliers, which the paper leaves open: 0; the cost of each node's cheapest
        path; or prices at which every site would pay.
    """
    options = Options(iterations, every, blend, repair, start)
    network = calibrated(build(instance), budget)
    with open_flows(network, solver, budget) as flows:
        if not network.demand.size:
            return Outcome(solution(instance, flows.everything_open()[0]), 0.0)
        procedure = Procedure(flows, budget, options)
        budget.standing = lambda: procedure.outcome(instance)
        with contextlib.suppress(OutOfTime):
            for _ in procedure.iterate():
                pass
    return budget.standing()
