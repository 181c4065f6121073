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
    """Return an empty ``highspy.Highs`` or ``gurobipy.Model``, which solves to a gap of zero.

    Parameters
    ----------
    solver : {"auto", "highs", "gurobi"}
        Whose model it is.

    Returns
    -------
    highspy.Highs or gurobipy.Model
        The solver's own object, which prints nothing.

    Examples
    --------
    >>> from scnd_lib import new_model
    >>> type(new_model("highs")).__name__
    'Highs'
    """
    if resolve(solver) == "gurobi":
        from scnd_lib.core.solvers.gurobi import plain_model

        return plain_model()
    model = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 0.0}.items():
        model.setOptionValue(option, value)
    return model


def binary(model: Any, keys: Iterable[Key]) -> dict[Key, Any]:
    """Add a 0-1 variable for each key.

    Parameters
    ----------
    model : highspy.Highs or gurobipy.Model
        Either solver's model.
    keys : iterable
        Labels, or tuples of them.

    Returns
    -------
    dict
        The variable of each key.

    Examples
    --------
    >>> from scnd_lib import binary, new_model
    >>> list(binary(new_model("highs"), ["Lyon", "Liège"]))
    ['Lyon', 'Liège']
    """
    if isinstance(model, highspy.Highs):
        return {key: model.addBinary() for key in keys}
    return {key: model.addVar(0, 1, vtype="B") for key in keys}


def continuous(model: Any, keys: Iterable[Key], upper: float = math.inf) -> dict[Key, Any]:
    """Add a real variable for each key.

    Parameters
    ----------
    model : highspy.Highs or gurobipy.Model
        Either solver's model.
    keys : iterable
        Labels, or tuples of them.
    upper : float
        Each variable runs from 0 to this.

    Returns
    -------
    dict
        The variable of each key.

    Examples
    --------
    >>> from scnd_lib import continuous, minimise, new_model
    >>> model = new_model("highs")
    >>> minimise(model, -continuous(model, ["x"], upper=3)["x"])
    -3.0
    """
    add = model.addVariable if isinstance(model, highspy.Highs) else model.addVar
    return {key: add(0, upper) for key in keys}


def minimise(model: Any, objective: Any, *, relaxed: bool = False) -> float:
    """Solve a model. One that has no solution raises ``Infeasible``.

    Parameters
    ----------
    model : highspy.Highs or gurobipy.Model
        Either solver's model.
    objective : expression
        What to minimise.
    relaxed : bool
        Whether to solve the linear relaxation instead.

    Returns
    -------
    float
        The optimum.

    Examples
    --------
    >>> from scnd_lib import binary, minimise, new_model
    >>> model = new_model("highs")
    >>> x = binary(model, "ab")
    >>> cover = model.addConstr(2 * x["a"] + 2 * x["b"] >= 1)
    >>> minimise(model, x["a"] + 2 * x["b"], relaxed=True)
    0.5
    """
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
    """Read some variables, after ``minimise``.

    Parameters
    ----------
    model : highspy.Highs or gurobipy.Model
        Either solver's model.
    variables : mapping
        Variables, by any keys.

    Returns
    -------
    dict
        The values that are not zero, by the same keys.

    Examples
    --------
    >>> from scnd_lib import binary, minimise, new_model, values
    >>> model = new_model("highs")
    >>> x = binary(model, "ab")
    >>> cover = model.addConstr(2 * x["a"] + 2 * x["b"] >= 1)
    >>> optimum = minimise(model, x["a"] + 2 * x["b"])
    >>> values(model, x)
    {'a': 1.0}
    """
    read = model.val if isinstance(model, highspy.Highs) else lambda each: each.X
    found = {key: round(read(each), _DIGITS) for key, each in variables.items()}
    return {key: value for key, value in found.items() if value}


def duals(model: Any, constraints: Mapping[Key, Any]) -> dict[Key, float]:
    """Read the duals of some constraints, after ``minimise`` has solved an LP.

    Parameters
    ----------
    model : highspy.Highs or gurobipy.Model
        Either solver's model.
    constraints : mapping
        What ``model.addConstr`` returned, by any keys.

    Returns
    -------
    dict
        How the optimum changes with a unit more on each right-hand side, by the same keys.

    Examples
    --------
    >>> from scnd_lib import continuous, duals, minimise, new_model
    >>> model = new_model("highs")
    >>> x = continuous(model, "ab")
    >>> cover = model.addConstr(2 * x["a"] + 2 * x["b"] >= 1)
    >>> optimum = minimise(model, x["a"] + 2 * x["b"])
    >>> duals(model, {"cover": cover})
    {'cover': 0.5}
    """
    read = model.constrDual if isinstance(model, highspy.Highs) else lambda each: each.Pi
    return {key: round(read(each), _DIGITS) + 0.0 for key, each in constraints.items()}


@contextlib.contextmanager
def temporarily(model: Any) -> Iterator[None]:
    """Remove, at the end of a ``with`` block, the constraints that were added in it.

    Parameters
    ----------
    model : highspy.Highs or gurobipy.Model
        Either solver's model.

    Returns
    -------
    context manager
        For the ``with`` block.

    Examples
    --------
    >>> from scnd_lib import binary, minimise, new_model, temporarily
    >>> model = new_model("highs")
    >>> x = binary(model, "ab")
    >>> cover = model.addConstr(2 * x["a"] + 2 * x["b"] >= 1)
    >>> with temporarily(model):
    ...     barred = model.addConstr(x["a"] == 0)
    >>> minimise(model, x["a"] + 2 * x["b"])
    1.0
    """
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
