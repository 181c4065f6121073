"""What a solver is asked for, and what it answers."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scnd_lib.core.errors import SolverError

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Answer:
    """``values`` is None unless the solver holds a feasible point, and ``bound`` is a true one.

    An LP that was solved has ``duals``, one for each row: the objective's rate in the row's side.
    ``failure`` says what went wrong, if the solver ended for any other reason than it was given.
    """

    values: Vector | None
    bound: float | None
    infeasible: bool = False
    nodes: int = 0
    duals: Vector | None = None
    objective: float | None = None  # of ``values``
    failure: str = ""

    def first(self, count: int) -> Vector:
        """Return the values of the first variables, without those that a user added."""
        if self.values is None:
            raise SolverError("the solver found no solution")
        return self.values[:count]

    def value(self, variable: Any) -> float:
        """Return a variable's value at the best point."""
        if self.values is None:
            raise SolverError("the solver found no solution")
        if variable.index < 0:  # as Gurobi's variables say, once their model is closed
            raise SolverError("a variable was read after its model was closed")
        return float(self.values[variable.index])


class Request(NamedTuple):
    """What one solve is asked for; see ``Model.solve``."""

    gap: float
    nodes: int | None
    start: Vector | None
    enough: float
    report: bool
    presolve: bool = True
    anew: bool = False  # forget the last basis
    finer: bool = False  # take another tolerance for a careful MIP, if the solver has one
