"""An opened model on Gurobi."""

from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from scnd_lib.core.opened.base import Opened, State
from scnd_lib.core.opened.rescaled import Linear
from scnd_lib.core.solvers import gurobi
from scnd_lib.core.solvers.model import FINE, Answer, Request
from scnd_lib.core.solvers.rows import Matrix


class Backend(Opened, gurobi.Backend):
    """Its ``native`` model is a ``gurobipy.Model``."""

    plain = gurobi.Backend

    def __init__(self) -> None:
        super().__init__()
        if not self._model.Params.OutputFlag:  # so that turning it on shows the log
            self._model.Params.LogToConsole = 1

    @property
    def native(self) -> Any:
        return self._model

    def objective(self) -> Any:
        self._model.update()
        return self._model.getObjective()

    def state(self) -> State:
        model, variables = self._model, self.handles()
        cost, kinds = (np.array(model.getAttr(name, variables)) for name in ("Obj", "VType"))
        limits = model.Params.TimeLimit, model.Params.MIPGap, model.Params.Cutoff
        minimises = model.ModelSense == GRB.MINIMIZE
        return State(cost, kinds != GRB.CONTINUOUS, minimises, *limits, model.NumConstrs)

    def terms(self, expression: Any) -> tuple[list[int], list[float], float] | None:
        if not isinstance(expression, gurobipy.Var | gurobipy.LinExpr):
            return None
        linear = gurobipy.LinExpr(expression)
        variables = [linear.getVar(n) for n in range(linear.size())]
        try:
            self._model.getAttr("LB", variables)
        except gurobipy.GurobiError:  # they are not this model's
            return None
        coefficients = [linear.getCoeff(n) for n in range(linear.size())]
        return [each.index for each in variables], coefficients, linear.getConstant()

    def _answer(self) -> Answer:
        if self._model.Status == GRB.CUTOFF:
            return Answer(None, None, infeasible=True)  # below the cutoff, as the caller knows
        return super()._answer()

    def refine_tolerances(self) -> None:
        self._model.Params.FeasibilityTol = self._model.Params.IntFeasTol = FINE

    def _linear(self) -> Linear:
        model, rows = self._model, self._model.getConstrs()
        side, sense = (np.array(model.getAttr(name, rows)) for name in ("RHS", "Sense"))
        least, most = np.where(sense == "<", -np.inf, side), np.where(sense == ">", np.inf, side)
        variables, now = self.handles(), self.state()
        lower, upper = (np.array(model.getAttr(name, variables)) for name in ("LB", "UB"))
        more = model.NumQNZs, model.NumQConstrs, model.NumGenConstrs, model.NumSOS
        complete = not any(more) and set(model.getAttr("VType", variables)) <= {*"CBI"}
        return Linear(
            Matrix(model.getA()),
            least,
            most,
            lower,
            upper,
            now.cost,
            model.ObjCon,
            now.integer,
            complete,
        )

    def _solve(self, request: Request) -> Answer:
        model, self._reporting = self._model, request.report
        self.has_integers |= bool(model.IsMIP)  # as it is with a user's general constraints
        for_this_solve = {"TimeLimit": self.budget.remaining, "MIPGap": request.gap}
        if request.anew:
            for_this_solve["Presolve"] = 0
            model.reset()
        users = {name: getattr(model.Params, name) for name in (*for_this_solve, "DualReductions")}
        try:
            for name, value in for_this_solve.items():
                model.setParam(name, value)
            return self._settled()
        finally:
            for name, value in users.items():
                model.setParam(name, value)
