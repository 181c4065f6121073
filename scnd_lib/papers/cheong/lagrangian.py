"""Section 4's Lagrangian procedure: relax (1), and solve each hub's problem exactly."""

import contextlib
import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arguments import require_count, require_number, require_truth
from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import require_choice
from scnd_lib.core.paper import Outcome
from scnd_lib.core.solvers import open_model
from scnd_lib.core.subgradient import Relaxed, StepRule, ascend
from scnd_lib.papers.cheong.heuristics import h1, h2
from scnd_lib.papers.cheong.hubs import Choice, Enumeration, Mip
from scnd_lib.papers.cheong.instance import Instance, Solution
from scnd_lib.papers.cheong.network import Network, calibrated
from scnd_lib.papers.cheong.precomputation import Precomputation


class Options(NamedTuple):
    """The paper's settings. ``run`` says what each does."""

    iterations: int = 40
    delta: float = 1.0
    halving: str = "previous"
    keep_adding: bool = False


class Procedure:
    """One solve. ``models`` closes the hubs' MIPs, which are built when they are first needed."""

    def __init__(
        self,
        network: Network,
        budget: Budget,
        solver: str,
        models: contextlib.ExitStack,
        hubs: str = "enumeration",
        presolve: bool = True,
    ) -> None:
        self.network, self.budget = network, budget
        self.plan: Ints | None = None
        self.cost = math.inf
        self.target = network.ceiling  # the paper's UB, in the pre-computed costs
        self._hubs = {hub: network.of_hub(hub) for hub in np.unique(network.hub).tolist()}
        self._enumeration = Enumeration(network) if hubs == "enumeration" else None
        self._mip = cache(
            lambda hub: Mip(
                self._hubs[hub], models.enter_context(open_model(solver, budget)), presolve
            )
        )

    def relax(self, multipliers: Floats) -> Relaxed[Bools]:
        """Solve LR(λ), hub by hub. A supplier is worth taking only if its λ is negative."""
        chosen, value = np.zeros(self.network.cost.shape, bool), -multipliers.sum()
        for hub in self._hubs:
            hub_value, chosen[:, self.network.hub == hub] = self._solve(hub, multipliers)
            value += hub_value
        return Relaxed(multipliers, float(value), chosen.sum(axis=1) - 1.0, chosen)

    def iterate(self, options: Options) -> Iterator[tuple[Relaxed[Bools], Relaxed[Bools]]]:
        """Steps 1-6. Yield the current and the best relaxation at each iteration."""
        self.offer(h1(self.network, options.keep_adding))
        rule = StepRule(
            options.iterations,
            factor=2.0,
            patience=1,
            against_previous=options.halving == "previous",
            least_change=options.delta,
        )
        start = np.zeros(len(self.network.cost))
        for current, best in ascend(self.relax, start, lambda: self.target, rule):
            self.offer(h2(self.network, current.solution))
            self.budget.report(self.cost, best.value)
            yield current, best
            if best.value >= self.budget.cutoff(self.target):
                return

    def offer(self, plan: Ints | None) -> None:
        """Keep a plan if it is the cheapest so far."""
        if plan is not None:
            self.target = min(self.target, self.network.own_cost(plan))
            cost = self.network.objective(plan)
            if cost < self.cost:
                self.plan, self.cost = plan, cost

    def _solve(self, hub: int, multipliers: Floats) -> Choice:
        if self.budget.spent:
            raise OutOfTime
        choice = (
            self._enumeration.solve(self._hubs[hub], multipliers) if self._enumeration else None
        )
        if choice:
            return choice
        self.budget.effort["hub_mips"] += 1
        return self._mip(hub).solve(multipliers)


def run(
    instance: Instance,
    budget: Budget,
    *,
    solver: str,
    iterations: int = Options().iterations,
    delta: float = Options().delta,
    halving: str = Options().halving,
    keep_adding: bool = Options().keep_adding,
    hubs: str = "enumeration",
    presolve: bool = True,
) -> Outcome[Solution]:
    """The method ``lagrangian``. It plans with the pre-computed costs, as the paper does.

    Parameters
    ----------
    iterations : int
        The most subgradient steps.
    delta : float
        End when no multiplier moves by this much, in the method's units of cost.
    halving : {"previous", "best"}
        Halve the step when the bound is no better than the previous one, or than the best.
    keep_adding : bool
        Let H1 go on opening hubs while one saves money.
    hubs : {"enumeration", "solver"}
        List each hub's sets of links, and call the solver only where a capacity binds or there
        are over 14 warehouses. Or always call it, as the paper does.
    presolve : bool
        Whether the solver presolves the hubs' problems. With hundreds of suppliers, it is faster
        without.
    """
    require_count("iterations", iterations, least=1)
    require_number("delta", delta)
    require_choice("halving", halving, ("previous", "best"))
    require_truth("keep_adding", keep_adding)
    require_choice("hubs", hubs, ("enumeration", "solver"))
    require_truth("presolve", presolve)
    costs, effort = Precomputation(instance), dict[str, int]()
    bound: float | None = None
    with contextlib.ExitStack() as models, contextlib.suppress(OutOfTime):
        network = calibrated(costs.network(), budget)
        procedure = Procedure(network, budget, solver, models, hubs, presolve)
        budget.standing = lambda: Outcome(costs.solution(procedure.plan), bound, effort)
        steps = procedure.iterate(Options(iterations, delta, halving, keep_adding))
        for count, (_, best) in enumerate(steps, 1):
            size = np.median(np.abs(best.multipliers)) if len(best.multipliers) else 0
            bound, effort = best.value, {"iterations": count, "median_multiplier": round(size)}
    return budget.standing()
