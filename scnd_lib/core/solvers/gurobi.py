"""The Gurobi back end. Importing it needs gurobipy; using it needs a licence."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, Literal

import gurobipy
import numpy as np
from gurobipy import GRB
from numpy.typing import NDArray

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import Refused, SolverError
from scnd_lib.core.solvers import session
from scnd_lib.core.solvers.model import FINE, Answer, Model, Name, Request, Vector
from scnd_lib.core.solvers.rows import Matrix, Rows

FULL = "Gurobi has a full licence"
_FREE_SIZE, _FREE_QUADRATIC_SIZE = 2000, 200
#: The parameters that a solve sets, and that begin from the values in the user's gurobi.env.
_SHARED = ("Threads", "TimeLimit", "NodeLimit", "Presolve", "NumericFocus")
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
        with session.LOCK:
            session.environment(wait=False)
            model = session.new_model()
            try:
                model.addVars(_FREE_SIZE + 1)
                model.optimize()
            finally:
                session.dispose(model)
    except Refused as refusal:  # only a full licence counts its sessions
        return "full" if refusal.busy else "none", str(refusal)
    except SolverError as cause:
        return "none", str(cause)
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            return "limited", f"Gurobi's licence is limited to {_FREE_SIZE:,} variables and rows"
        return "none", f"Gurobi has no usable licence: {error.message}"
    return "full", FULL


def plain_model() -> Any:
    """Return an empty model that prints nothing, and solves to a gap of zero."""
    model = session.new_model()
    model.Params.MIPGap, model.Params.DualReductions = 0, 0  # or "infeasible" is left in doubt
    return model


class Backend(Model):
    """A model on Gurobi. It keeps the parameters of a user's gurobi.env, but for the gap."""

    name = "Gurobi"
    errors = gurobipy.GurobiError

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self._reporting = True
        with self._step("to start"):
            self._model = session.new_model()
            self._users = {name: getattr(self._model.Params, name) for name in _SHARED}
            self._model.Params.Cutoff = GRB.INFINITY  # which would pass for infeasibility
            if self.careful:
                self._model.Params.FeasibilityTol = self._model.Params.IntFeasTol = FINE

    @contextmanager
    def _step(self, what: str, *numbers: Vector) -> Iterator[None]:
        while not session.LOCK.acquire(timeout=0.1):
            if self.budget.spent:
                raise OutOfTime
        try:
            with super()._step(what, *numbers):
                yield
        finally:
            session.LOCK.release()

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
        users, threads = self._users, self.budget.threads
        settings.Threads = threads if threads > 1 or session.in_study else users["Threads"] or 1
        settings.TimeLimit = min(self.budget.remaining, users["TimeLimit"])
        settings.MIPGap, settings.MIPGapAbs = request.gap, 0.0
        settings.NodeLimit = min(request.nodes or GRB.INFINITY, users["NodeLimit"])
        settings.BestObjStop = request.enough
        settings.Presolve = users["Presolve"] if request.presolve else 0
        settings.NumericFocus = 3 if request.anew else users["NumericFocus"]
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
            settings.DualReductions = 0
            settings.TimeLimit = min(self.budget.remaining, settings.TimeLimit)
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

    def forget(self) -> None:
        with self._step("the model"):
            self._model.reset()

    def _keep_rays(self) -> None:
        self._model.Params.InfUnbdInfo = 1

    def _ray(self) -> Vector | None:
        if self._model.Status != GRB.INFEASIBLE:
            return None
        return -np.array(self._model.getAttr("FarkasDual", self._model.getConstrs()))

    def _on_event(self, model: Any, where: int) -> None:
        if where == GRB.Callback.MIP and self._reporting:
            objective = _known(model.cbGet(GRB.Callback.MIP_OBJBST))
            self.budget.report(objective, _known(model.cbGet(GRB.Callback.MIP_OBJBND)))
        if self.budget.spent:
            model.terminate()

    def _explain(self, cause: Any) -> str:
        if cause.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
            return cause.message
        model = self._model
        size = f"{model.NumVars:,} variables and {model.NumConstrs:,} rows"
        if model.NumQNZs or model.NumQConstrs:
            return (
                f"it has {size}, and with a quadratic term the size-limited licence allows only "
                f"{_FREE_QUADRATIC_SIZE:,} variables. Make it linear, or install a full licence"
            )
        return (
            f"it has {size}, and the size-limited licence allows {_FREE_SIZE:,} of each. "
            "Choose the solver highs, or install a full licence"
        )

    def _close(self) -> None:
        session.dispose(self._model)


def _known(value: float) -> float | None:
    return value if abs(value) < GRB.INFINITY else None
