"""When a model is solved again: after a failure, after a near miss, and to confirm a proof."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import ClassVar

import numpy as np

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import SolverError
from scnd_lib.core.result import exceeds
from scnd_lib.core.solvers.answers import Answer, Request
from scnd_lib.core.solvers.rows import Rows


class Retrying(ABC):
    """The part of a ``Model`` that decides whether to trust an answer."""

    name: ClassVar[str]
    budget: Budget
    careful: bool
    has_integers: bool

    @abstractmethod
    def add_rows(self, rows: Rows) -> None:
        """Add a block of constraints."""

    @abstractmethod
    def _solve(self, request: Request) -> Answer: ...

    @abstractmethod
    def _cut_off(self, answer: Answer) -> Rows | None: ...

    @property
    def _is_careful_mip(self) -> bool:
        """Whether this is a MIP on wide numbers, whose least robust part is presolve."""
        return self.careful and self.has_integers

    def _solve_reliably(self, request: Request, optional: bool) -> Answer:
        """Solve, retry after a failure, and on wide numbers confirm a proof."""
        answer = self._solve_past_near_misses(request)
        if answer.failure:
            return answer if optional else self._retry_after_failure(request, answer)
        is_proof = answer.infeasible or (self.has_integers and not request.nodes)
        if not (self.careful and is_proof):
            return answer
        answer = self._confirm_proof(request, answer)
        # Proofs without a search rest on the propagation of bounds, whose faults the two can share.
        if self.has_integers and answer.nodes <= 2:
            return self._confirm_proof(request._replace(finer=True), answer)
        return answer

    def _solve_past_near_misses(self, request: Request) -> Answer:
        """Solve, and cut off each point that is feasible only within the solver's tolerance."""
        answer = self._solve_once(request)
        while self._is_careful_mip and (cut := self._cut_off(answer)):
            self.budget.effort["near_misses"] += 1
            answer = replace(answer, values=None, objective=None)
            with suppress(OutOfTime):
                self.add_rows(cut)
                answer = self._solve_once(request)
        return answer

    def _solve_once(self, request: Request) -> Answer:
        """Call the solver. No number that is not finite leaves here."""
        try:
            answer = self._solve(request)
        except MemoryError:
            return Answer(None, None, failure="ran out of memory")
        if answer.values is not None and not np.isfinite(answer.values).all():
            return Answer(None, None, failure="gave a solution that is not a number")
        proof = [each for each in (answer.bound, answer.duals) if each is not None]
        if not all(np.isfinite(each).all() for each in proof):
            failure = "gave a bound that is not a number"
            return replace(answer, bound=None, duals=None, failure=failure)
        return answer

    def _solve_with_presolve_switched(self, request: Request, first: Answer) -> Answer:
        """Solve with presolve if the first try was without, or the other way round."""
        start = first.values if first.values is not None and self.has_integers else request.start
        switched = request._replace(presolve=not request.presolve, start=start, anew=True)
        return self._solve_past_near_misses(switched)

    def _confirm_proof(self, request: Request, first: Answer) -> Answer:
        """Keep the weaker of two proofs. On wide numbers, either way errs now and then."""
        if self.budget.spent:
            return first
        second = self._solve_with_presolve_switched(request, first)
        if second.failure:
            return first
        if first.infeasible or second.infeasible:
            return second if first.infeasible else first
        best = _cheaper(first, second)
        if first.bound is None or second.bound is None or self.budget.spent:
            belied = first.bound is not None and exceeds(first.bound, best.objective or inf)
            return replace(best, bound=None if belied else first.bound)
        return replace(best, bound=min(first.bound, second.bound), nodes=first.nodes + second.nodes)

    def _retry_after_failure(self, request: Request, first: Answer) -> Answer:
        """Solve once more. If that fails too, halt the budget, and keep what was found."""
        failure = f"{self.name} {first.failure}"
        other_way = "without presolve" if request.presolve else "with presolve"
        has_time = not self.budget.spent
        second = self._solve_with_presolve_switched(request, first) if has_time else first
        if not second.failure:
            self.budget.note(f"{failure}, and was run again {other_way}")
            if not self.has_integers or first.values is None:
                return second
        elif self.budget.supervised:
            self.budget.fail(f"{failure}, also {other_way}" if has_time else failure)
        else:
            raise SolverError(failure)
        bounds = [each.bound for each in (first, second) if each.bound is not None]
        bound = max(bounds, default=None)
        return replace(_cheaper(second, first), bound=bound, duals=None, failure=second.failure)


def _cheaper(one: Answer, other: Answer) -> Answer:
    return min(one, other, key=lambda each: inf if each.objective is None else each.objective)
