"""The Gurobi back end. Importing it needs gurobipy; using it needs a licence."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, Literal

import gurobipy
import numpy as np
from gurobipy import GRB
from numpy.typing import NDArray

from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers.model import FINE, Answer, Model, Name, Request, Vector
from scnd_lib.core.solvers.rows import Matrix, Rows

_FREE_SIZE = 2000
# Statuses go by their names in GRB, so that ``probe`` needs none of them.
_ENDED = ("OPTIMAL", "TIME_LIMIT", "INTERRUPTED", "USER_OBJ_LIMIT", "NODE_LIMIT")
#: The failures after which the bound so far still holds.
_EXHAUSTED = {
    "WORK_LIMIT": "reached its work limit",
    "MEM_LIMIT": "reached its memory limit",
    "ITERATION_LIMIT": "reached its iteration limit",
    "SOLUTION_LIMIT": "reached its solution limit",
}
_NUMERICAL = {
    "NUMERIC": "met numerical trouble",
    "SUBOPTIMAL": "could not reach its tolerances",
    "UNBOUNDED": "found the model unbounded",
}


def probe() -> tuple[Literal["full", "limited", "none"], str]:
    """Find what the licence allows. The size-limited one shows itself only in ``optimize``."""
    try:
        with _silent_environment() as environment, gurobipy.Model(env=environment) as model:
            model.addVars(_FREE_SIZE + 1)
            model.optimize()
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            return "limited", f"Gurobi's licence is limited to {_FREE_SIZE:,} variables and rows"
        return "none", f"Gurobi has no usable licence: {error.message}"
    return "full", "Gurobi has a full licence"


def plain_model() -> Any:
    """Return an empty model that prints nothing, and solves to a gap of zero."""
    model = gurobipy.Model(env=_silent_environment())
    model.Params.MIPGap, model.Params.DualReductions = 0, 0  # or "infeasible" is left in doubt
    return model


def _silent_environment() -> Any:
    return gurobipy.Env(params={"OutputFlag": 0})  # or the licence banner goes to standard output


class Backend(Model):
    """A model on Gurobi."""

    name = "Gurobi"
    errors = gurobipy.GurobiError

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self._reporting = True
        with self._step("to start"):
            self._environment = _silent_environment()
            self._model = gurobipy.Model(env=self._environment)
            if self.careful:
                self._model.Params.FeasibilityTol = self._model.Params.IntFeasTol = FINE

    def sum(self, terms: Iterable[Any]) -> Any:
        return gurobipy.quicksum(terms)

    def handles(self) -> list[Any]:
        self._model.update()
        return self._model.getVars()

    def pass_names(self, columns: Iterable[str], rows: Iterable[str]) -> None:
        self._model.setAttr("VarName", self.handles(), list(columns))
        self._model.setAttr("ConstrName", self._model.getConstrs(), list(rows))
        self._model.update()

    def _variable(self, name: Name, lower: float, upper: float, integer: bool) -> Any:
        kind = GRB.INTEGER if integer else GRB.CONTINUOUS
        return self._model.addVar(lower, upper, vtype=kind)

    def _constraint(self, name: Name, constraint: Any) -> None:
        self._model.addLConstr(constraint)

    def _objective(self, objective: Any) -> None:
        self._model.setObjective(objective, GRB.MINIMIZE)

    def _columns(self, cost: Vector, lower: Vector, upper: Vector) -> None:
        self._model.addMVar(len(cost), lower, upper, cost)

    def _rows(self, rows: Rows) -> None:
        self._model.update()
        if len(rows.side):
            self._model.addMConstr(rows.matrix, None, np.where(rows.equal, "=", "<"), rows.side)

    def _no_rows(self) -> None:
        self._model.update()
        self._model.remove(self._model.getConstrs())

    def _generated(self, cost: Vector, entries: Matrix) -> None:
        self._model.update()
        constraints = self._model.getConstrs()
        for price, (start, end) in zip(cost, pairwise(entries.indptr), strict=True):
            rows = [constraints[row] for row in entries.indices[start:end].tolist()]
            self._model.addVar(
                obj=price, column=gurobipy.Column(entries.data[start:end].tolist(), rows)
            )

    def _last_column(self, cost: float, rows: NDArray[np.intp], entries: Vector) -> None:
        self._model.update()
        constraints = self._model.getConstrs()
        column = gurobipy.Column(entries.tolist(), [constraints[row] for row in rows.tolist()])
        self._model.remove(self._model.getVars()[-1])
        self._model.addVar(obj=cost, column=column)

    def _costs(self, cost: Vector) -> None:
        self._set("Obj", cost)

    def _bounds(self, lower: Vector, upper: Vector) -> None:
        self._set("LB", lower)
        self._set("UB", upper)

    def _sides(self, side: Vector) -> None:
        self._model.update()
        self._model.setAttr("RHS", self._model.getConstrs(), side.tolist())

    def _kinds(self, integer: NDArray[np.bool_]) -> None:
        self._set("VType", np.where(integer, GRB.INTEGER, GRB.CONTINUOUS))

    def _set(self, attribute: str, values: NDArray[Any]) -> None:
        self._model.update()
        self._model.setAttr(attribute, self._model.getVars(), values.tolist())

    def _solve(self, request: Request) -> Answer:
        model, settings, self._reporting = self._model, self._model.Params, request.report
        settings.Threads, settings.TimeLimit = self.budget.threads, self.budget.remaining
        settings.MIPGap, settings.MIPGapAbs = request.gap, 0.0
        settings.NodeLimit, settings.BestObjStop = request.nodes or GRB.INFINITY, request.enough
        settings.Presolve, settings.NumericFocus = -1 if request.presolve else 0, 3 * request.anew
        if request.anew:
            model.reset()
        if request.start is not None:
            self._set("Start", request.start)
        settings.DualReductions = 1
        return self._settled()

    def _settled(self) -> Answer:
        self._optimise()
        if self._model.Status == GRB.INF_OR_UNBD:  # presolve cannot tell which
            settings = self._model.Params
            settings.DualReductions, settings.TimeLimit = 0, self.budget.remaining
            self._optimise()
        return self._answer()

    def _optimise(self) -> None:
        try:
            self._model.optimize(self._on_event)
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.OUT_OF_MEMORY:
                raise MemoryError from None
            raise

    def _answer(self) -> Answer:
        model, status, failure = self._model, self._model.Status, ""
        name = next(
            (n for n in (*_ENDED, *_EXHAUSTED, *_NUMERICAL) if getattr(GRB, n) == status), ""
        )
        if status == GRB.INFEASIBLE:
            return Answer(None, None, infeasible=True)
        if status == GRB.TIME_LIMIT:
            self.budget.halt("time_limit")
        elif status == GRB.INTERRUPTED and not self.budget.spent:
            self.budget.halt("interrupt")  # Gurobi hears Ctrl-C by itself
        elif name not in _ENDED:
            failure = (_EXHAUSTED | _NUMERICAL).get(name, f"ended with status {status}")
        values, objective = None, None
        if model.SolCount and (self.has_integers or not failure):
            values, objective = np.array(model.getAttr("X", model.getVars())), model.ObjVal
        if self.has_integers:
            bound = None
            if not failure or name in _EXHAUSTED:
                bound = model.ObjBound if status == GRB.OPTIMAL else _known(model.ObjBound)
            nodes = int(model.NodeCount)
            return Answer(values, bound, nodes=nodes, objective=objective, failure=failure)
        if status != GRB.OPTIMAL:
            return Answer(values, None, objective=objective, failure=failure)
        duals = np.array(model.getAttr("Pi", model.getConstrs()))
        return Answer(values, objective, duals=duals, objective=objective)

    def _on_event(self, model: Any, where: int) -> None:
        if where == GRB.Callback.MIP and self._reporting:
            objective = _known(model.cbGet(GRB.Callback.MIP_OBJBST))
            self.budget.report(objective, _known(model.cbGet(GRB.Callback.MIP_OBJBND)))
        if self.budget.spent:
            model.terminate()

    def _explain(self, cause: Any) -> str:
        if cause.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
            return cause.message
        return (
            f"it has {self._model.NumVars:,} variables and {self._model.NumConstrs:,} rows, and "
            f"the size-limited licence allows {_FREE_SIZE:,} of each. "
            "Choose the solver highs, or install a full licence"
        )

    def _close(self) -> None:
        self._model.dispose()
        self._environment.dispose()


def _known(value: float) -> float | None:
    return value if abs(value) < GRB.INFINITY else None
