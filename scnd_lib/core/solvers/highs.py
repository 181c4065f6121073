"""The HiGHS back end."""

import math
from collections.abc import Iterable
from concurrent.futures import wait
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from scnd_lib.core.budget import Budget, finite, in_thread
from scnd_lib.core.errors import OutOfRange, SolverError
from scnd_lib.core.solvers.model import FINE, OUT_OF_RANGE, Answer, Model, Name, Request, Vector
from scnd_lib.core.solvers.rows import Matrix, Rows

_STATUS = highspy.HighsModelStatus
_ENDED = (_STATUS.kOptimal, _STATUS.kInterrupt, _STATUS.kObjectiveTarget, _STATUS.kSolutionLimit)
_EXHAUSTED = (_STATUS.kMemoryLimit, _STATUS.kIterationLimit)  # the bound so far still holds
_LOST = (_STATUS.kUnknown, _STATUS.kSolveError, _STATUS.kNotset)
FINE_MIP = 1e-7  # any finer, and its search cuts off feasible points more often
_DUAL, _PRIMAL = 1, 4
_GRACE = 0.5  # seconds for HiGHS to notice that it must stop


class Backend(Model):
    """A model on HiGHS."""

    name = "HiGHS"
    errors = getattr(highspy.highs, "HighsError", ArithmeticError)  # which came with 1.16
    refusal = OutOfRange

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self._highs = highspy.Highs()
        self._latest, self._reporting, self._grown = Answer(None, None), True, False
        self._set(output_flag=False, small_matrix_value=1e-12, mip_abs_gap=0.0)
        self._set(threads=budget.threads)
        if self.careful:
            self._set(primal_feasibility_tolerance=FINE)
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        self._highs.cbMipInterrupt.subscribe(self._on_node)
        self._highs.cbSimplexInterrupt.subscribe(self._on_pivot)

    def sum(self, terms: Iterable[Any]) -> Any:
        return highspy.Highs.qsum(terms)

    def handles(self) -> list[Any]:
        return self._highs.getVariables()

    def pass_names(self, columns: Iterable[str], rows: Iterable[str]) -> None:
        for place, name in enumerate(columns):
            self._highs.passColName(place, name)
        for place, name in enumerate(rows):
            self._highs.passRowName(place, name)

    def _set(self, **options: float | str) -> None:
        for option, value in options.items():
            if self._highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
                raise SolverError(f"HiGHS refused the option {option} = {value}")

    def _variable(self, name: Name, lower: float, upper: float, integer: bool) -> Any:
        kind = highspy.HighsVarType.kInteger if integer else highspy.HighsVarType.kContinuous
        return self._highs.addVariable(lower, upper, type=kind)

    def _constraint(self, name: Name, constraint: Any) -> None:
        _require_finite(constraint, f"constraint {name}")
        self._highs.addConstr(constraint)

    def _objective(self, objective: Any) -> None:
        _require_finite(highspy.highs.highs_linear_expression(objective), "the objective")
        self._highs.setObjective(objective, highspy.ObjSense.kMinimize)

    def _columns(self, cost: Vector, lower: Vector, upper: Vector) -> None:
        _accepted(self._highs.addCols(len(cost), cost, lower, upper, 0, [], [], []))

    def _rows(self, rows: Rows) -> None:
        matrix, lower = rows.matrix, np.where(rows.equal, rows.side, -np.inf)
        entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        _accepted(self._highs.addRows(len(lower), lower, rows.side, *entries))

    def _no_rows(self) -> None:
        _accepted(self._highs.deleteRows(*_all(np.zeros(self._highs.getNumRow()))))

    def _generated(self, cost: Vector, entries: Matrix) -> None:
        self._grown = True
        ends = np.zeros(len(cost)), np.full(len(cost), np.inf)
        sparse = entries.nnz, entries.indptr, entries.indices, entries.data
        _accepted(self._highs.addCols(len(cost), cost, *ends, *sparse))

    def _last_column(self, cost: float, rows: NDArray[np.intp], entries: Vector) -> None:
        _accepted(self._highs.deleteCols(1, [self._highs.getNumCol() - 1]))
        _accepted(self._highs.addCol(cost, 0, np.inf, len(rows), rows, entries))

    def _costs(self, cost: Vector) -> None:
        _accepted(self._highs.changeColsCost(*_all(cost), cost))

    def _bounds(self, lower: Vector, upper: Vector) -> None:
        _accepted(self._highs.changeColsBounds(*_all(lower), lower, upper))

    def _sides(self, side: Vector) -> None:
        lower = np.where(self._equal, side, -np.inf)
        _accepted(self._highs.changeRowsBounds(*_all(side), lower, side))

    def _kinds(self, integer: NDArray[np.bool_]) -> None:
        _accepted(self._highs.changeColsIntegrality(*_all(integer), integer.astype(np.uint8)))

    def _solve(self, request: Request) -> Answer:
        # An LP's limit counts this object's earlier runs; a MIP's does not.
        earlier = 0.0 if self.has_integers else self._highs.getRunTime()
        self._set(time_limit=earlier + self.budget.remaining, objective_target=request.enough)
        self._set(mip_rel_gap=request.gap, mip_max_nodes=request.nodes or highspy.kHighsIInf)
        self._set(presolve="choose" if request.presolve else "off")
        # Large costs can defeat the dual simplex, and new columns leave the basis primal feasible.
        primal, self._grown = (request.anew or self._grown) and not self.has_integers, False
        self._set(simplex_strategy=_PRIMAL if primal else _DUAL)
        if self.careful:
            self._set(mip_feasibility_tolerance=FINE_MIP / (10 if request.finer else 1))
        if request.anew:
            self._highs.clearSolver()
        if request.start is not None:
            self._highs.setSolution(*_all(request.start), request.start)
        return self._watched(request.report)

    def _watched(self, report: bool) -> Answer:
        self._latest, self._reporting = Answer(None, None), report
        self._running = run = in_thread(self._run)
        while not run.done() and not self.budget.spent:
            wait([run], 0.1)
        # Presolve and the root LP of a large MIP look at neither the clock nor a callback for
        # many seconds. Leave them to end by themselves, and answer from what was last reported.
        if not wait([run], _GRACE).done:
            return self._latest
        if isinstance(run.exception(), MemoryError):
            return replace(self._latest, failure="ran out of memory")
        run.result()
        return self._answer()

    def _run(self) -> None:
        try:
            self._highs.run()
            if self._highs.getModelStatus() in _LOST and not self.has_integers:
                self.budget.effort["cold_starts"] += 1  # an old basis can be too ill-conditioned
                self._highs.clearSolver()
                self._highs.run()
        finally:
            release_threads()

    def _answer(self) -> Answer:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status == _STATUS.kInfeasible:
            return Answer(None, None, infeasible=True)
        if status == _STATUS.kModelEmpty:  # it has no variables, and HiGHS ignores its rows
            rows = self._highs.getLp()
            if max(rows.row_lower_, default=0) > 0 or min(rows.row_upper_, default=0) < 0:
                return Answer(None, None, infeasible=True)
            return Answer(np.zeros(0), rows.offset_, duals=np.zeros(rows.num_row_))
        if status == _STATUS.kTimeLimit:
            self.budget.halt("time_limit")
        elif status not in _ENDED or (status == _STATUS.kInterrupt and not self.budget.spent):
            failure = f"ended with the status {self._highs.modelStatusToString(status)!r}"
            bound = self._latest.bound if status in _EXHAUSTED else None
            return replace(self._latest, bound=bound, failure=failure)
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        optimal, point = status == _STATUS.kOptimal, self._highs.getSolution()
        values = np.array(point.col_value) if feasible or optimal else None
        objective = None if values is None else info.objective_function_value
        if self.has_integers:
            bound = info.mip_dual_bound if optimal else finite(info.mip_dual_bound)
            return Answer(values, bound, nodes=max(info.mip_node_count, 0), objective=objective)
        if not optimal:
            return Answer(values, None, objective=objective)
        return Answer(values, objective, duals=np.array(point.row_dual), objective=objective)

    def forget(self) -> None:
        with self._step("the model"):
            self._highs.clearSolver()

    def _keep_rays(self) -> None:
        # At our finer value it rejects its own rays for their rounding errors, and pivots on.
        self._set(small_matrix_value=1e-9)

    def _ray(self) -> Vector | None:
        self._set(time_limit=self._highs.getRunTime() + self.budget.remaining)  # it may solve again
        _, exists, ray = self._highs.getDualRay()
        return np.array(ray) if exists else None

    def _on_solution(self, event: Any) -> None:
        values, objective = event.data_out.mip_solution, event.data_out.objective_function_value
        self._latest = replace(self._latest, values=np.array(values), objective=objective)

    def _on_node(self, event: Any) -> None:
        seen = event.data_out
        bound, nodes = finite(seen.mip_dual_bound), seen.mip_node_count
        self._latest = replace(self._latest, bound=bound, nodes=nodes)
        if self._reporting:
            self.budget.report(seen.mip_primal_bound, bound)
        event.interrupt(self.budget.spent)

    def _on_pivot(self, event: Any) -> None:
        event.interrupt(self.budget.spent)

    def _explain(self, cause: Any) -> str:
        return f"{cause} {OUT_OF_RANGE}"

    def _close(self) -> None:
        del self._highs  # its callbacks refer back to this object


def release_threads() -> None:
    """End the workers that HiGHS keeps for the calling thread.

    While it has them, it refuses a model with another number of ``threads``. And on Windows, a
    thread that ends without this can deadlock.
    """
    reset = getattr(highspy.Highs, "resetThreadScheduler", highspy.Highs.resetGlobalScheduler)
    reset(False)  # the first name came with 1.16


def _all(values: NDArray[Any]) -> tuple[int, NDArray[np.int32]]:
    return len(values), np.arange(len(values), dtype=np.int32)


def _accepted(status: Any) -> None:
    """HiGHS reports what it drops or refuses only by its return value."""
    if status != highspy.HighsStatus.kOk:
        raise Backend.errors("A number is out of range.")


def _require_finite(expression: Any, what: str) -> None:
    if not math.isfinite(math.fsum(map(abs, expression.vals)) + (expression.constant or 0.0)):
        raise OutOfRange(f"HiGHS refused {what}: a coefficient is not a finite number")
