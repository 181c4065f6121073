"""A paper's model for a researcher to change, and the checked result of solving it."""

import contextlib
import math
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from numbers import Real
from typing import Any, Generic, Self

import numpy as np
import pandas as pd

from scnd_lib.core import display, interrupts, solvers
from scnd_lib.core.arguments import require_gap, require_time_limit
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import InputError, InputWarning, SolverError
from scnd_lib.core.opened import families
from scnd_lib.core.opened.base import Opened, State
from scnd_lib.core.opened.terms import accept_series
from scnd_lib.core.result import TOLERANCE, Check, Point, Result, SolutionT, exceeds, relative_gap
from scnd_lib.core.solvers.model import Answer, Vector
from scnd_lib.core.solvers.naming import Named, Reading

_FIRST_GAP = 0.01  # a model that is still to be refined is not worth a closer proof
_WHOLE = 1e-4  # a 0-1 variable that is further from both is fractional
_WIDE = (
    "the instance's numbers are very far apart, or far from 1, and this model keeps them as they "
    "are. So each proof is made twice, and the weaker one counts. If that proves too little, "
    "change the units, or delete the prohibitive rows"
)


@dataclass(frozen=True)
class _Plan(Generic[SolutionT]):
    """A point that passes the check. ``papers`` is the paper's own objective at that point."""

    solution: SolutionT
    check: Check
    values: Vector
    objective: float
    papers: float

    @property
    def cost(self) -> float:
        return self.check.objective or 0.0

    @property
    def understated(self) -> float:
        """What the model saves by leaning on the solver's tolerances."""
        return self.cost - self.papers if exceeds(self.cost, self.papers) else 0.0

    @property
    def worth(self) -> float:
        return self.objective + self.understated


class Formulation(Generic[SolutionT]):
    """The model of the method ``mip``, in the instance's own labels and units.

    ``model`` is a ``highspy.Highs`` or a ``gurobipy.Model``: add variables and constraints to it,
    change its objective, or set its parameters. ``variables`` has a Series of the solver's
    variables for each of the paper's letters. Each is a ``Terms``, so that a comparison gives a
    Series of constraints, which ``model.addConstr`` takes. ``distances`` has, for each letter that
    stands for a lane or an arc, its lengths under the same labels. ``expressions`` has Lee's
    ``load`` and ``length`` of each vehicle. ``cost`` is the paper's objective, as the solver's
    expression. Leave the paper's variables in the model, and minimise.
    """

    def __init__(
        self,
        paper: str,
        solver: str,
        build: Callable[[Named], Reading[SolutionT]],
        price: Callable[[SolutionT], Check],
    ) -> None:
        self._paper, self._solver, self._price = paper, solvers.resolve(solver), price
        self._opened: Opened = import_module(f"{__package__}.{self._solver}").Backend()
        self._reading = build(self._opened)
        self._opened.pass_names(*self._opened.names()[:2])
        self._handles, self._first = self._opened.handles(), self._opened.state()
        self._values: Vector | None = None
        self._closed = False
        self.cost: Any = self._opened.objective()
        self.variables = families.variables(self._reading, self._handles)
        self.distances = families.distances(self._reading, self.variables)
        self.expressions = families.expressions(self._reading)
        accept_series(self._opened.native)
        probe = Budget()
        self._reading.calibrate(probe)
        calibration = probe.calibration
        self._wide = calibration.careful or calibration.capped or calibration.factor != 1
        if self._wide:
            self._opened.refine_tolerances()
            warnings.warn(_WIDE, InputWarning, stacklevel=3)

    @property
    def model(self) -> Any:
        """The solver's own model."""
        self._require_open()
        return self._opened.native

    def solve(self, time_limit: float | None = None, gap: float | None = None) -> Result[SolutionT]:
        """Solve the model as it is now, and pass its plan through the paper's check.

        The model may then be changed and solved again.

        Parameters
        ----------
        time_limit, gap : float, optional
            As in a paper's ``solve``. Without them, the model's own parameters hold.

        Returns
        -------
        Result
            The status, the bound and the gap are those of the changed model, and ``objective`` is
            the check's cost. Where the model's objective differs from that, it is in
            ``model_objective``, and the note says why.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> formulation = cordeau.formulate(cordeau.example("zero-capacity-use"))
        >>> rule = formulation.model.addConstr(formulation.variables["U"].sum() <= 0)
        >>> formulation.solve().status
        'infeasible'
        """
        require_time_limit(time_limit or None)  # 0 is what a spent budget has left
        require_gap(0 if gap is None else gap)
        state = self._state()
        limit = state.time_limit if time_limit is None else time_limit
        search = _Search(self, state, Budget(limit, state.gap if gap is None else gap))
        with interrupts.guard() as guard:
            guard.hold(lambda: search.budget.halt("interrupt"))
            with contextlib.suppress(OutOfTime):
                search.budget.supervise(search.run)
            self._values = search.best.values if search.best else None
            return search.result()

    def value(self, of: Any) -> Any:
        """Return the value of a variable or a linear expression, at the last result's plan.

        Parameters
        ----------
        of : variable, expression, Series, dict or list
            They may be the paper's, or your own.

        Returns
        -------
        float or Series
            A Series, unless a single one was given.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> formulation = cordeau.formulate(cordeau.example("zero-capacity-use"))
        >>> result = formulation.solve()
        >>> round(formulation.value(formulation.cost)) == round(result.objective)
        True
        """
        self._require_open()
        if self._values is None:
            raise InputError("there are no values until solve has found a plan")
        if isinstance(of, pd.Series | Mapping | list | tuple):
            values = pd.Series(of, dtype=object).map(self._value)
            return values.astype(float)
        return self._value(of)

    def _value(self, of: Any) -> float:
        assert self._values is not None
        if isinstance(of, Real):  # as is an empty sum
            return float(of)
        if (terms := self._opened.terms(of)) is None:
            raise InputError(
                f"this {type(of).__name__} is no variable or linear expression of this formulation"
            )
        places, coefficients, constant = terms
        if not all(0 <= place < len(self._values) for place in places):
            raise InputError("that variable was not in the model when it was last solved")
        return float(self._values[places] @ np.array(coefficients) + constant) + 0.0  # not -0.0

    def close(self) -> None:
        """Free the solver's model. A ``with`` block does so at its end.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> formulation = cordeau.formulate(cordeau.example("zero-capacity-use"))
        >>> formulation.close()
        """
        if not self._closed:
            self._closed = True
            self._opened.__exit__()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        sizes = (
            f"  {name}: {len(family):,} by {', '.join(family.index.names)}"
            for name, family in self.variables.items()
        )
        lines = [f"the model of {self._paper} on {self._solver}", *sizes]
        if self.expressions:
            lines.append(f"  expressions: {', '.join(self.expressions)}")
        return "\n".join(lines)

    def _require_open(self) -> None:
        if self._closed:
            raise InputError("this formulation is closed; call formulate again")

    def _state(self) -> State:
        self._require_open()
        state, moved = self._opened.state(), (x.index != n for n, x in enumerate(self._handles))
        if len(state.cost) < len(self._handles) or any(moved):
            raise InputError("a variable of the paper's was deleted; fix it at 0 instead")
        if not state.minimises:
            raise InputError("the model must minimise; give it the negative of your objective")
        return state


class _Search(Generic[SolutionT]):
    """One call of ``solve``: solve, check, tighten the model if that is needed, and solve again."""

    def __init__(self, owner: Formulation[SolutionT], state: State, budget: Budget) -> None:
        self.owner, self.state, self.budget = owner, state, budget
        self.best: _Plan[SolutionT] | None = None
        self.bound: float | None = None
        self.infeasible, self.refusal = False, ""
        self.effort = Counter[str]()
        same_costs = np.array_equal(state.cost, owner._first.cost)
        self._changed = state.rows > len(owner._opened.rows) or not same_costs

    @property
    def gap(self) -> float:
        if self.best is None or self.bound is None:
            return math.inf
        return relative_gap(self.best.worth, self.bound)

    @property
    def proven(self) -> bool:
        return self.gap <= self.budget.gap + 1e-9

    def run(self) -> None:
        budget, reading, model = self.budget, self.owner._reading, self.owner._opened
        exact = reading.corrected is None
        finest = budget.gap if exact else budget.gap / 2
        gap = finest if exact else max(finest, _FIRST_GAP)
        while True:
            answer = model.run(budget, gap, report=exact, twice=self.owner._wide)
            self.effort.update(rounds=1, nodes=answer.nodes)
            if answer.infeasible and self.state.cutoff < math.inf:
                self.refusal = "nothing in the model is cheaper than the cutoff that you set"
                answer = Answer(None, self.state.cutoff)
            self.infeasible = answer.infeasible and self.best is None
            if answer.bound is not None:
                bound = min(answer.bound, self.state.cutoff)  # above which nothing need be searched
                self.bound = bound if self.bound is None else max(self.bound, bound)
            if answer.failure:
                budget.fail(f"{model.name} {answer.failure}")
            if answer.values is None or not self._is_whole(answer.values):
                return
            self._keep(answer, answer.values)
            budget.report(self.best.worth if self.best else None, self.bound)
            if self.proven or budget.spent or not (reading.tighten(answer) or gap > finest):
                return
            gap = max(finest, min(gap / 2, self.gap / 4))

    def _is_whole(self, values: Vector) -> bool:
        decisions = values[: len(self.owner._handles)][self.owner._first.integer]
        if (abs(decisions - decisions.round()) > _WHOLE).any():
            self.refusal = "the model's solution is fractional, so it gives a bound and no plan"
            return False
        return True

    def _keep(self, answer: Answer, values: Vector) -> None:
        owner, objective = self.owner, answer.objective or 0.0
        if corrected := owner._reading.corrected:
            true = corrected(values)
            change = true - values
            if not owner._opened.allows(true, values):
                self.refusal = "at its true cost, the model's solution breaks an added constraint"
                return
            objective += float(self.state.cost @ change[: len(self.state.cost)])
            values = true
        if (solution := owner._reading.solution(replace(answer, values=values))) is None:
            self.refusal = "the model's solution holds only to within the solver's tolerances"
        elif not (check := owner._price(solution)).feasible:
            self.refusal = f"the model's solution fails the paper's check: {check.broken}"
        else:
            papers = float(owner._first.cost @ values[: len(owner._handles)])
            plan = _Plan(solution, check, values, objective, papers)
            self.best = plan if self.best is None or plan.worth < self.best.worth else self.best

    def result(self) -> Result[SolutionT]:
        owner, budget, best = self.owner, self.budget, self.best
        notes, seconds = list(budget.notes), budget.elapsed
        if owner._wide:
            notes.append(_WIDE)
        if self._changed and owner._reading.caveat:
            notes.append(owner._reading.caveat)
        if best and self.bound is not None and exceeds(self.bound, best.worth):
            raise SolverError(f"the solver gave a bound of {self.bound} for a plan of {best.worth}")
        blank = Result[SolutionT](
            owner._paper,
            "formulation",
            owner._solver,
            "infeasible" if self.infeasible else "no_solution",
            None,
            None if self.infeasible else self.bound,
            seconds,
            stopped=None if self.proven and budget.stopped != "interrupt" else budget.stopped,
            effort=dict(self.effort),
        )
        if best is None:
            cause = "no solution satisfies the model, with whatever was added to it"
            notes.insert(0, cause if self.infeasible else self.refusal)
            return replace(blank, note="\n".join(filter(None, notes)))
        same = _near(best.worth, best.cost)
        value = best.cost if same else best.worth
        bound = None if self.bound is None else value - max(best.worth - self.bound, 0)
        return replace(
            blank,
            status="optimal" if self.proven else "feasible",
            objective=best.cost,
            model_objective=None if same else value,
            bound=bound,
            solution=best.solution,
            check=best.check,
            history=(*budget.history, Point(seconds, value, bound)),
            note="\n".join([*_differences(best), *notes]),
        )


def _near(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=1e-12)


def _differences(plan: _Plan[Any]) -> list[str]:
    """Say why the model's objective is not the check's cost."""
    number, causes = display.number, []
    if not _near(plan.objective, plan.papers):
        way = "raise" if plan.objective > plan.papers else "lower"
        amount = number(abs(plan.objective - plan.papers))
        causes.append(f"Your changes to the objective {way} it by {amount}.")
    if plan.understated:
        causes.append(
            f"Within its tolerances the solver left {number(plan.understated)} of the cost unpaid, "
            "which is counted here."
        )
    elif not _near(plan.papers, plan.cost):
        causes.append(
            f"The model pays {number(plan.papers - plan.cost)} for decisions that the plan does "
            "not use, and the check does not."
        )
    if _near(plan.worth, plan.cost):
        return causes
    differs = (
        f"The model's objective, {number(plan.worth)}, differs from the check's cost, "
        f"{number(plan.cost)}. The status, the bound and the gap are the model's."
    )
    return [differs, *causes]
