"""A few functions that let one notebook cell build a model on either solver's own object.

highspy and gurobipy share ``addConstr``, ``sum`` and the algebra of their variables. They differ in
how a variable is made, and how a solution is read. Nothing here scales a model or keeps a time
limit, so it suits small examples; the methods use ``Model`` instead.
"""

import contextlib
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import highspy

from scnd_lib.core.errors import Infeasible, SolverError
from scnd_lib.core.solvers import resolve
from scnd_lib.core.solvers.highs import release_threads

Key = TypeVar("Key", bound=Hashable)
_DIGITS = 7  # beyond which a solver's values are noise


def new_model(solver: str = "auto") -> Any:
    """Return an empty ``highspy.Highs`` or ``gurobipy.Model``, which solves to a gap of zero."""
    if resolve(solver) == "gurobi":
        from scnd_lib.core.solvers.gurobi import plain_model

        return plain_model()
    model = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 0.0}.items():
        model.setOptionValue(option, value)
    return model


def binary(model: Any, keys: Iterable[Key]) -> dict[Key, Any]:
    """Add a 0-1 variable for each key, to either solver's model."""
    if isinstance(model, highspy.Highs):
        return {key: model.addBinary() for key in keys}
    return {key: model.addVar(0, 1, vtype="B") for key in keys}


def continuous(model: Any, keys: Iterable[Key], upper: float = math.inf) -> dict[Key, Any]:
    """Add a variable for each key, from 0 to ``upper``, to either solver's model."""
    add = model.addVariable if isinstance(model, highspy.Highs) else model.addVar
    return {key: add(0, upper) for key in keys}


def minimise(model: Any, objective: Any, *, relaxed: bool = False) -> float:
    """Return the optimum; or, if ``relaxed``, that of the linear relaxation."""
    if isinstance(model, highspy.Highs):
        model.setOptionValue("solve_relaxation", relaxed)
        model.minimize(objective)
        release_threads()  # or the reader's next model could not choose its own number
        _require_optimal(model.modelStatusToString(model.getModelStatus()))
        return float(model.getObjectiveValue())
    model.setObjective(objective)
    model.update()
    whole = [each for each in model.getVars() if each.VType == "B"] if relaxed else []
    model.setAttr("VType", whole, ["C"] * len(whole))
    model.optimize()
    status = {2: "Optimal", 3: "Infeasible"}.get(model.Status, f"Gurobi's status {model.Status}")
    model.setAttr("VType", whole, ["B"] * len(whole))  # Gurobi applies this at its next update
    _require_optimal(status)
    return float(model.ObjVal)


def values(model: Any, variables: Mapping[Key, Any]) -> dict[Key, float]:
    """After ``minimise``, return the variables that are not zero."""
    read = model.val if isinstance(model, highspy.Highs) else lambda each: each.X
    found = {key: round(read(each), _DIGITS) for key, each in variables.items()}
    return {key: value for key, value in found.items() if value}


def duals(model: Any, constraints: Mapping[Key, Any]) -> dict[Key, float]:
    """After an LP, return how its optimum changes with a unit more on each right-hand side."""
    read = model.constrDual if isinstance(model, highspy.Highs) else lambda each: each.Pi
    return {key: round(read(each), _DIGITS) + 0.0 for key, each in constraints.items()}


@contextlib.contextmanager
def temporarily(model: Any) -> Iterator[None]:
    """Remove, at the end of a ``with`` block, the constraints that were added in it."""
    if on_highs := isinstance(model, highspy.Highs):
        before = model.getNumRow()
    else:
        model.update()
        before = model.NumConstrs
    try:
        yield
    finally:
        if on_highs:
            model.deleteRows(model.getNumRow() - before, list(range(before, model.getNumRow())))
        else:
            model.update()
            model.remove(model.getConstrs()[before:])


def _require_optimal(status: str) -> None:
    if status == "Infeasible":
        raise Infeasible("no solution satisfies all of this model's constraints")
    if status != "Optimal":
        raise SolverError(f"the solver found no optimum of this model: {status}")
