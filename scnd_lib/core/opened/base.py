"""A model that its user may have changed in any way. So all is read from the solver itself."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.opened.rescaled import Linear, second_opinion
from scnd_lib.core.result import exceeds
from scnd_lib.core.solvers.model import Answer, Model, Request, Vector
from scnd_lib.core.solvers.naming import Named

_TOLERANCE = 1e-6


class State(NamedTuple):
    """The linear objective, the kinds of variable, and the user's own limits."""

    cost: Vector
    integer: Bools
    minimises: bool
    time_limit: float
    gap: float
    cutoff: float  # the solver leaves out all that is dearer
    rows: int


class Opened(Named):
    """A solve takes only a time limit and a gap from outside, and leaves each parameter as it was.

    A request that is ``anew`` turns presolve off, and begins from nothing.
    """

    plain: ClassVar[type[Model]]  # the same solver's ordinary back end

    @property
    @abstractmethod
    def native(self) -> Any:
        """The solver's own model."""

    @abstractmethod
    def objective(self) -> Any:
        """Return the objective, as the solver's own expression."""

    @abstractmethod
    def state(self) -> State:
        """Read the model as it is now."""

    @abstractmethod
    def terms(self, expression: Any) -> tuple[list[int], list[float], float] | None:
        """Return the columns, coefficients and constant of a variable or a linear expression.

        Return None for anything else, and for what can be seen to belong to another model.
        """

    @abstractmethod
    def refine_tolerances(self) -> None:
        """Set the finest tolerances that the solver bears."""

    @abstractmethod
    def _linear(self) -> Linear:
        """Read the linear part of the model."""

    def allows(self, values: Vector, instead_of: Vector) -> bool:
        """Tell whether a point meets the linear rows as well as the solver's own point does."""
        matrix, lower, upper, *_ = self._linear()
        new, old = matrix @ values, matrix @ instead_of
        slack = _TOLERANCE * np.maximum(abs(new), 1)
        return bool(
            (
                (new >= np.minimum(lower, old) - slack) & (new <= np.maximum(upper, old) + slack)
            ).all()
        )

    def run(self, budget: Budget, gap: float, *, report: bool, twice: bool) -> Answer:
        """Solve within a budget. If asked, prove ``twice``, and keep the weaker proof."""
        request = Request(gap, None, None, -np.inf, report and not twice)
        self.budget, self.has_integers = budget, bool(self.state().integer.any())
        try:
            with self._step("the model"):
                answer = self._solve_once(request)
                return self._seconded(request, answer) if twice and not answer.failure else answer
        finally:
            self.budget = Budget()  # or a spent one would end the user's own solves

    def _seconded(self, request: Request, first: Answer) -> Answer:
        """A proof that cannot be confirmed does not count."""
        second = Answer(None, None)
        with suppress(OutOfTime):
            if (linear := self._linear()).scalable:
                second = second_opinion(self.plain, linear, self.budget, request.gap, first)
            else:
                second = self._solve_with_presolve_switched(request, first)
        if first.infeasible or second.infeasible:
            return second if first.infeasible else replace(first, bound=None)
        bound = None if None in (first.bound, second.bound) else min(first.bound, second.bound)  # type: ignore[type-var]
        cheaper = first.values is None or (
            second.values is not None and exceeds(first.objective or 0, second.objective or 0)
        )
        return replace(second if cheaper else first, bound=bound)
