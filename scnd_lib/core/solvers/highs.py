"""The HiGHS back end."""

import math
from collections.abc import Iterable
from concurrent.futures import wait
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from scnd_lib.core.budget import Budget, finite, in_thread
from scnd_lib.core.errors import SolverError
from scnd_lib.core.solvers.model import Answer, Model

_STATUS = highspy.HighsModelStatus
_GRACE = 0.5  # seconds for HiGHS to notice that it must stop


class Backend(Model):
    """A model on HiGHS."""

    name = "HiGHS"
    errors = highspy.highs.HighsError

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self._highs = highspy.Highs()
        self._latest = Answer(None, None)
        self._set(output_flag=False, threads=1, small_matrix_value=1e-12, mip_abs_gap=0.0)
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        self._highs.cbMipInterrupt.subscribe(self._on_node)
        self._highs.cbSimplexInterrupt.subscribe(self._on_pivot)

    def sum(self, terms: Iterable[Any]) -> Any:
        return highspy.Highs.qsum(terms)

    def _set(self, **options: float) -> None:
        for option, value in options.items():
            if self._highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
                raise SolverError(f"HiGHS refused the option {option} = {value}")

    def _variable(self, name: str, lower: float, upper: float, integer: bool) -> Any:
        kind = highspy.HighsVarType.kInteger if integer else highspy.HighsVarType.kContinuous
        return self._highs.addVariable(lower, upper, type=kind, name=name)

    def _constraint(self, name: str, constraint: Any) -> None:
        _require_finite(constraint, f"constraint {name}")
        self._highs.addConstr(constraint, name)

    def _objective(self, objective: Any) -> None:
        _require_finite(highspy.highs.highs_linear_expression(objective), "the objective")
        self._highs.setObjective(objective, highspy.ObjSense.kMinimize)

    def _solve(self) -> Answer:
        # An LP's limit counts this object's earlier runs; a MIP's does not.
        earlier = 0.0 if self.has_integers else self._highs.getRunTime()
        self._set(time_limit=earlier + self.budget.remaining, mip_rel_gap=self.budget.gap)
        self._latest = Answer(None, None)
        run = in_thread(self._highs.run)
        while not run.done() and not self.budget.spent:
            wait([run], 0.1)
        # Presolve and the root LP of a large MIP look at neither the clock nor a callback for
        # many seconds. Leave them to end by themselves, and answer from what was last reported.
        if not wait([run], _GRACE).done:
            return self._latest
        run.result()
        return self._answer()

    def _answer(self) -> Answer:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status == _STATUS.kInfeasible:
            return Answer(None, None, infeasible=True)
        if status == _STATUS.kModelEmpty:
            return Answer(np.zeros(0), self._highs.getObjectiveOffset()[1])
        if status == _STATUS.kTimeLimit:
            self.budget.halt("time_limit")
        elif status not in (_STATUS.kOptimal, _STATUS.kInterrupt):
            raise SolverError(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(self._highs.getSolution().col_value) if feasible else None
        if self.has_integers:
            return Answer(values, finite(info.mip_dual_bound), nodes=max(info.mip_node_count, 0))
        return Answer(values, info.objective_function_value if status == _STATUS.kOptimal else None)

    def _on_solution(self, event: Any) -> None:
        self._latest = replace(self._latest, values=np.array(event.data_out.mip_solution))

    def _on_node(self, event: Any) -> None:
        seen = event.data_out
        bound, nodes = finite(seen.mip_dual_bound), seen.mip_node_count
        self._latest = replace(self._latest, bound=bound, nodes=nodes)
        self.budget.report(seen.mip_primal_bound, bound)
        event.interrupt(self.budget.spent)

    def _on_pivot(self, event: Any) -> None:
        event.interrupt(self.budget.spent)

    def _explain(self, cause: Any) -> str:
        return f"{cause} Coefficients must lie between 1e-12 and 1e15 in size; change the units"

    def _close(self) -> None:
        del self._highs  # its callbacks refer back to this object


def _require_finite(expression: Any, what: str) -> None:
    if not math.isfinite(math.fsum(map(abs, expression.vals)) + (expression.constant or 0.0)):
        raise SolverError(f"HiGHS refused {what}: a coefficient is not a finite number")
