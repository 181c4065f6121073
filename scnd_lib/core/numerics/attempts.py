"""Run a method until its answer can be trusted, and keep the best plan and bound of all its runs.

Nearly every solve takes one attempt. Another follows if the plan pays a capped cost, with a higher
cap; if the optimum is far below what the unit of money was chosen for, with a smaller unit; or,
once, carefully, if the solver failed or the check belies the method.
"""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any, Generic

from scnd_lib.core.budget import COARSE, Budget, OutOfTime, finite
from scnd_lib.core.errors import Infeasible, OutOfRange, ScndError
from scnd_lib.core.numerics.calibration import Calibration
from scnd_lib.core.result import Check, Outcome, Point, SolutionT, exceeds, relative_gap

_ROUNDING = 1e-12  # the check and a method sum the same costs in different orders
_SLIGHT = 1e-4  # a solver's tolerance can understate a plan's cost by up to this share
_OVERESTIMATE = 1000  # a unit of money that was chosen for so many times the optimum proves nothing


class Attempts(Generic[SolutionT]):
    """One solve. ``judge`` puts a method's solution in the user's units, and checks it.

    Costs and bounds here are in the user's money. They leave out the ``constant`` that every plan
    pays, so they are never negative. If that is a saving, the methods may need a smaller gap.
    """

    def __init__(
        self,
        name: str,
        budget: Budget,
        judge: Callable[[SolutionT], tuple[SolutionT, Check]],
        constant: float = 0.0,
    ) -> None:
        self.name, self.budget, self._judge = name, budget, judge
        self._gap, self._money = budget.gap, budget.money  # before any calibration
        self.constant, self._asked = constant, budget.gap
        self.solution: SolutionT | None = None
        self.check: Check | None = None
        self.cost, self.seconds = math.inf, 0.0
        self.effort: Counter[str] = Counter()
        self.history: list[Point] = []
        self.error: ScndError | None = None  # why an attempt left no plan
        self.shaken = False  # whether the last attempt met numerical trouble
        self.read: Callable[[Any], Outcome[SolutionT]] = lambda outcome: outcome  # or a user's
        self._bounds: list[float] = []

    @property
    def bound(self) -> float | None:
        """The best bound that no checked plan belies."""
        return min(max(self._bounds), self.cost) if self._bounds else None

    @property
    def proven(self) -> bool:
        """Whether the best plan is within the gap."""
        if self.bound is None or self.solution is None:
            return False
        cost, bound = self.cost + self.constant, self.bound + self.constant
        cancels = self.cost - self.bound <= _ROUNDING * -self.constant
        return relative_gap(cost, bound) <= self._asked + _ROUNDING or cancels

    def run(
        self,
        method: Callable[[Budget], Outcome[SolutionT]],
        progress: Callable[[Point], None] | None,
    ) -> None:
        """Make the attempts. Raise ``Infeasible`` on proof that there is no plan."""
        while True:
            self.shaken = False
            outcome = self.read(self._attempt(method, progress))
            self.seconds = self.budget.elapsed
            self.budget.standing = lambda: Outcome(None)  # which frees the method's memory
            self.effort.update({**outcome.effort, **self.budget.effort})
            following = self._next(self._keep(outcome))
            if following is None:
                self.history += self._trusted(self.budget.history)
                return
            if self.budget.remaining == 0 or self.budget.stopped == "interrupt":
                self.budget.halt("time_limit")
                return
            self.history.append(Point(self.seconds, finite(self.cost), self.bound))
            self.effort["restarts"] += 1
            self.budget = self.budget.again(following, self._gap, self._money)

    def _trusted(self, history: list[Point]) -> list[Point]:
        """A careful solve reports each bound before it has confirmed it."""
        if not self.budget.calibration.careful:
            return history
        return [each for each in history if (each.bound or 0) <= (self.bound or 0)]

    def _attempt(
        self,
        method: Callable[[Budget], Outcome[SolutionT]],
        progress: Callable[[Point], None] | None,
    ) -> Outcome[SolutionT]:
        budget = self.budget
        try:
            return budget.supervise(lambda: method(budget), progress)
        except OutOfTime:
            pass
        except Infeasible:
            if self.solution is None:
                raise
            self._belied("called the instance infeasible")
        except OutOfRange as cause:
            self.error = cause
            budget.fail(str(cause))
        except MemoryError:
            if (outcome := self.read(budget.standing())).solution is None and self.solution is None:
                raise
            budget.fail("the memory ran out")
            return outcome
        return budget.standing()

    def _keep(self, outcome: Outcome[SolutionT]) -> float:
        """Keep what is better than before. Return the true cost of the outcome's plan."""
        cost, calibration = math.inf, self.budget.calibration
        self.shaken |= self.budget.stopped == "solver_failure"
        if outcome.solution is not None:
            solution, check = self._judge(outcome.solution)
            if check.objective is None:
                self.error = ScndError(
                    f"the solution of {self.name} fails the check: {check.broken}"
                )
                self._belied("gave a plan that fails the check", self.error)
            elif (cost := max(check.objective - self.constant, 0)) <= self.cost:
                self.solution, self.check, self.cost = solution, check, cost
        if (bound := self.budget.priced(outcome.bound)) is not None and not self._overestimated:
            self._bounds.append(bound)
        if false := [each for each in self._bounds if exceeds(each, self.cost)]:
            paid = self.constant
            words = f"gave a bound of {max(false) + paid} for a cost of {self.cost + paid}"
            self._belied(words, ScndError(f"{self.name} {words}"))
            self._bounds = [each for each in self._bounds if each not in false]
        if calibration.applied and self.cost == 0:
            self._bounds.append(0.0)
        return cost

    @property
    def _overestimated(self) -> bool:
        return 0 < self.cost * _OVERESTIMATE < self.budget.calibration.least * self._money

    def _belied(self, words: str, error: ScndError | None = None) -> None:
        """Set an answer aside. A method that calibrates nothing could only repeat it."""
        if error and not self.budget.calibration.applied:
            raise error
        self.shaken = True
        self.budget.note(f"{self.name} {words}, which was set aside")

    def _next(self, cost: float) -> Calibration | None:
        """Return the calibration for another attempt, if one could do better."""
        budget, last = self.budget, self.budget.calibration
        if self.proven or not last.applied:
            return None
        if self.constant and self._closed(self.cost) and budget.stopped is None:
            finer = self._asked * (abs(self.cost + self.constant) or 1) / self.cost / 2
            if finer < self._gap:
                self._gap = finer
                return Calibration(last.least, last.cap, last.careful)
        if self._overestimated:
            return Calibration(most=self.cost / self._money, careful=last.careful)
        claimed = budget.history[-1].objective if budget.history else None
        understated = claimed is not None and claimed * (1 + _ROUNDING) < cost < math.inf
        # A solver's tolerance understates a cost too, by a little, and no higher cap mends that.
        bound = (self.bound or 0) / self._money
        pays_a_cap = understated and (
            exceeds(bound, last.least) or cost > (claimed or 0) * (1 + _SLIGHT)
        )
        if budget.stopped == "cap" or (last.capped and pays_a_cap and last.exact):
            return last.raised(bound)
        if last.exact and understated and budget.stopped is None and self._closed(claimed):
            budget.fail(COARSE)  # the check finds dearer what the method took for proven
            self.shaken = True
        if self.shaken and not last.careful:
            return Calibration(last.least, last.cap, careful=True)
        return None

    def _closed(self, cost: float | None) -> bool:
        return (
            cost is not None and self.bound is not None and self.bound >= self.budget.cutoff(cost)
        )
