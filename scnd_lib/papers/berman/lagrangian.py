"""The Lagrangian relaxation of section 4.1 and the heuristic of section 4.2."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from scnd_lib.core.arguments import require_count, require_number
from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import require_choice
from scnd_lib.core.paper import Outcome
from scnd_lib.core.subgradient import Relaxed, StepRule, ascend
from scnd_lib.papers.berman.boxes import dual
from scnd_lib.papers.berman.boxes.state import Restricted, ascent_from, lane_for
from scnd_lib.papers.berman.greedy import greedy_plan
from scnd_lib.papers.berman.gsp import scratch_for, solve_lanes
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.network import Network, build, calibrated, objective, solution
from scnd_lib.papers.berman.repair import repair

#: The paper's r, which it does not give: a share of the flows.
NEARLY_FEASIBLE = 0.1
#: Section 5: β halves after so many iterations without a better bound.
PATIENCE = 10
#: The two exact solvers for GSP: ours, and the paper's.
SUBPROBLEMS = ("boxes", "algorithm-3")


class Heuristic:
    """The relaxation of one network, and the best plan so far, at first the greedy one."""

    def __init__(
        self,
        network: Network,
        budget: Budget,
        subproblems: str = "algorithm-3",
        repair_threshold: float = NEARLY_FEASIBLE,
        patience: int = PATIENCE,
    ) -> None:
        require_choice("value of subproblems", subproblems, SUBPROBLEMS)
        require_number("repair_threshold", repair_threshold)
        require_count("patience", patience, least=1)
        self.network, self.budget = network, budget
        self.repair_threshold, self.patience = repair_threshold, patience
        self.plan = greedy_plan(network, budget)
        self.cost = objective(network, self.plan)
        self.effort: Counter[str] = Counter()
        #: Section 5: each flow's least transport and pipeline cost. Their sum is a bound.
        self.start: Floats = network.cost.min(axis=1)
        self.nothing_fixed: Ints = np.full(len(self.plan), -1, np.int64)
        size = int(np.diff(network.lane_start).max(initial=0))
        if subproblems == "boxes":
            self._ascent, self._lane = ascent_from(network, self.start, self.plan), lane_for(size)
            self._solve = self._by_boxes
        else:
            self._scratch, self._solve = scratch_for(size), self._by_algorithm_3

    def relax(self, multipliers: Floats, fixed: Ints) -> Relaxed[Bools] | None:
        """Solve LR(λ), or return None if time runs out first."""
        value, chosen = self._solve(multipliers, fixed)
        if self.budget.spent:
            return None
        self.effort["iterations"] += 1
        return Relaxed(multipliers, value, 1.0 - chosen.sum(axis=1), chosen)

    def iterate(
        self, multipliers: Floats, fixed: Ints, iterations: int
    ) -> Iterator[tuple[Relaxed[Bools], Relaxed[Bools]]]:
        """Yield the current and the best relaxation, until the bound reaches the best plan."""
        rule = StepRule(iterations, factor=2.0, patience=self.patience)
        ascent = ascend(lambda at: self.relax(at, fixed), multipliers, self.target, rule)
        for current, best in ascent:
            violations = np.abs(current.subgradient).sum()  # Erratum: the absolute value
            if current is best or violations <= self.repair_threshold * len(fixed):
                self.offer(repair(self.network, current.solution))
            yield current, best
            if best.value >= self.budget.cutoff(self.cost):
                return

    def target(self) -> float:
        """The value that a subgradient step aims at: the cost of the best plan."""
        return self.cost

    def offer(self, plan: Ints) -> None:
        """Keep a plan if it is the cheapest so far."""
        cost = objective(self.network, plan)
        if cost < self.cost:
            self.plan, self.cost = plan, cost

    def outcome(self, instance: Instance, bound: float) -> Outcome[Solution]:
        """Return the best plan, with a bound."""
        return Outcome(solution(instance, self.plan), bound, dict(self.effort))

    def _by_algorithm_3(self, multipliers: Floats, fixed: Ints) -> tuple[float, Bools]:
        chosen = np.zeros(self.network.cost.shape, np.bool_)
        value, nodes = solve_lanes(
            self.network, multipliers, fixed, chosen, self._scratch, self.budget.stop
        )
        self.effort["gsp_nodes"] += nodes
        return value, chosen

    def _by_boxes(self, multipliers: Floats, fixed: Ints) -> tuple[float, Bools]:
        free, routes = fixed < 0, np.arange(self.network.cost.shape[1])
        allowed = np.isfinite(self.network.cost) & (free[:, None] | (fixed[:, None] == routes))
        choices = np.where(free, 2, 1)  # only a fixed flow must be taken
        problem = Restricted(self.network, allowed, choices)
        self._ascent.multipliers[:] = multipliers
        value = dual.relax(problem, self._ascent, self._lane, 0.0, self.budget.stop)
        return value, self._ascent.chosen.copy()


def run(
    instance: Instance,
    budget: Budget,
    *,
    iterations: int = 50,
    subproblems: str = "boxes",
    repair_threshold: float = NEARLY_FEASIBLE,
    patience: int = PATIENCE,
) -> Outcome[Solution]:
    """The method ``lagrangian``: the paper's heuristic, which gives a plan and a bound.

    Parameters
    ----------
    iterations : int
        The most subgradient steps. The paper allows 50, and 100 in its Table 5.
    subproblems : {"boxes", "algorithm-3"}
        Solve each lane's subproblem by our search on boxes, or by the paper's Algorithm 3. Both are
        exact, and they give the same steps unless two choices tie.
    repair_threshold : float
        The paper's r, as a share of the flows. A relaxed solution is repaired if its routes too
        many and too few come to at most r, or if the bound improves.
    patience : int
        The step factor halves after so many iterations without a better bound.
    """
    require_count("iterations", iterations, least=1)
    network = calibrated(build(instance), budget)
    heuristic = Heuristic(network, budget, subproblems, repair_threshold, patience)
    bound = float(heuristic.start.sum())
    budget.standing = lambda: heuristic.outcome(instance, bound)
    for _, best in heuristic.iterate(heuristic.start, heuristic.nothing_fixed, iterations):
        bound = best.value
        budget.report(heuristic.cost, bound)
    return budget.standing()
