"""An opened model on HiGHS."""

import contextlib
import threading
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from scnd_lib.core.opened.base import Opened, State
from scnd_lib.core.opened.rescaled import Linear
from scnd_lib.core.solvers import highs
from scnd_lib.core.solvers.model import FINE, Answer, Request
from scnd_lib.core.solvers.rows import Matrix


class Backend(Opened, highs.Backend):
    """Its ``native`` model is a ``highspy.Highs``.

    A run that overlooks its deadline is left to end by itself. The model is not handed out again
    until it has.
    """

    plain = highs.Backend

    def __init__(self) -> None:
        super().__init__()
        self._set(threads=0)  # any count would fail the user's own run, after one with another
        self._idle = threading.Event()
        self._idle.set()

    @property
    def native(self) -> Any:
        self._idle.wait()
        return self._highs

    def objective(self) -> Any:
        return self._highs.getObjective()[0]

    def state(self) -> State:
        lp, options = self.native.getLp(), self.native.getOptions()
        integer = np.zeros(lp.num_col_, bool)
        if not options.solve_relaxation:
            kinds = [each != highspy.HighsVarType.kContinuous for each in lp.integrality_]
            integer[: len(kinds)] = kinds
        minimises = lp.sense_ == highspy.ObjSense.kMinimize
        limits = options.time_limit, options.mip_rel_gap, options.objective_bound
        return State(np.array(lp.col_cost_), integer, minimises, *limits, lp.num_row_)

    def terms(self, expression: Any) -> tuple[list[int], list[float], float] | None:
        if isinstance(expression, highspy.highs.highs_var):
            with contextlib.suppress(ReferenceError):  # its own model is gone
                return ([expression.index], [1.0], 0.0) if expression.highs == self._highs else None
        if isinstance(expression, highspy.highs.highs_linear_expression) and not expression.bounds:
            return list(expression.idxs), list(expression.vals), expression.constant or 0.0
        return None

    def refine_tolerances(self) -> None:
        self._set(primal_feasibility_tolerance=FINE, mip_feasibility_tolerance=highs.FINE_MIP)

    def _linear(self) -> Linear:
        lp = self.native.getLp()
        stored = lp.a_matrix_
        kind = sparse.csc_array if stored.format_ == highspy.MatrixFormat.kColwise else Matrix
        matrix = kind((stored.value_, stored.index_, stored.start_), (lp.num_row_, lp.num_col_))
        least, most = np.array(lp.row_lower_), np.array(lp.row_upper_)
        lower, upper, now = np.array(lp.col_lower_), np.array(lp.col_upper_), self.state()
        usual = {highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger}
        complete = usual >= set(lp.integrality_) and not self._highs.getHessianNumNz()
        return Linear(
            Matrix(matrix), least, most, lower, upper, now.cost, lp.offset_, now.integer, complete
        )

    def _solve(self, request: Request) -> Answer:
        earlier = 0.0 if self.has_integers else self._highs.getRunTime()
        for_this_solve: dict[str, Any] = {
            "time_limit": earlier + self.budget.remaining,
            "mip_rel_gap": request.gap,
            "threads": self._highs.getOptionValue("threads")[1] or 1,
        }
        if request.anew:
            for_this_solve["presolve"] = "off"
            self._highs.clearSolver()
        users = {name: self._highs.getOptionValue(name)[1] for name in for_this_solve}
        self._set(**for_this_solve)
        try:
            return self._watched(request.report)
        finally:
            self._idle.clear()
            self._running.add_done_callback(lambda _: self._restore(users))

    def _close(self) -> None:
        self._idle.wait()
        super()._close()

    def _restore(self, options: dict[str, Any]) -> None:
        self._set(**options)
        self._idle.set()

    def _on_node(self, event: Any) -> None:
        super()._on_node(event)
        self._end_if_left(event)

    def _on_pivot(self, event: Any) -> None:
        super()._on_pivot(event)
        self._end_if_left(event)

    def _end_if_left(self, event: Any) -> None:
        if not self._idle.is_set():
            event.interrupt(True)
