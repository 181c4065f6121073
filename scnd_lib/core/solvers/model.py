"""A thin, common face for HiGHS and Gurobi. Variables and expressions are the solver's own."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import SolverError
from scnd_lib.core.solvers.rows import Matrix, Rows

Vector = NDArray[np.float64]
#: A variable's or a row's name: a word, or a family and then some labels.
Name = str | tuple[Hashable, ...]


@dataclass(frozen=True)
class Answer:
    """``values`` is None unless the solver holds a feasible point, and ``bound`` is a true one.

    An LP that was solved has ``duals``, one for each row: the objective's rate in the row's side.
    """

    values: Vector | None
    bound: float | None
    infeasible: bool = False
    nodes: int = 0
    duals: Vector | None = None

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


class Model(ABC):
    """A minimisation on one thread, within a budget.

    Build it term by term, with ``binary``, ``continuous``, ``add`` and ``minimise``; or from
    arrays, with ``add_columns`` and ``add_rows``, and then change it with the ``set_`` methods.
    Building raises ``OutOfTime`` once the budget is spent. Whatever the solver refuses, or
    would drop in silence, raises ``SolverError``.
    """

    name: ClassVar[str]
    errors: ClassVar[type[Exception]]

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.has_integers = False
        self._equal = np.zeros(0, bool)  # of the rows from ``add_rows``

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._close()

    def binary(self, name: Name) -> Any:
        """Add a 0-1 variable."""
        self.has_integers = True
        with self._step(f"variable {name}"):
            return self._variable(name, 0.0, 1.0, integer=True)

    def continuous(self, name: Name, lower: float = 0.0, upper: float = inf) -> Any:
        """Add a real variable."""
        with self._step(f"variable {name}"):
            return self._variable(name, float(lower), float(upper), integer=False)

    def add(self, name: Name, constraint: Any) -> None:
        """Add a linear constraint, written with ``<=``, ``>=`` or ``==``."""
        with self._step(f"constraint {name}"):
            self._constraint(name, constraint)

    def minimise(self, objective: Any) -> None:
        """Set the linear objective."""
        with self._step("the objective"):
            self._objective(objective)

    def add_columns(self, cost: Vector, lower: Vector, upper: Vector) -> None:
        """Add real variables."""
        with self._step("some variables", cost):
            self._columns(cost, lower, upper)

    def add_rows(self, rows: Rows) -> None:
        """Add a block of constraints."""
        with self._step("some constraints", rows.matrix.data, rows.side):
            self._rows(rows)
        self._equal = np.concatenate([self._equal, rows.equal])

    def add_generated(self, cost: Vector, entries: Matrix) -> None:
        """Add variables that run from 0 up. Each has a row of ``entries``: its coefficients."""
        with self._step("some variables", cost, entries.data):
            self._generated(cost, entries)

    def replace_last_column(self, cost: float, entries: Vector) -> None:
        """Give the last variable, which runs from 0 up, another cost and other coefficients."""
        with self._step("a variable", entries):
            self._last_column(cost, np.flatnonzero(entries), entries[entries != 0])

    def set_costs(self, cost: Vector) -> None:
        """Change the cost of every variable."""
        with self._step("the objective", cost):
            self._costs(cost)

    def set_bounds(self, lower: Vector, upper: Vector) -> None:
        """Change the bounds of every variable."""
        with self._step("some bounds"):
            self._bounds(lower, upper)

    def set_sides(self, side: Vector) -> None:
        """Change the right-hand side of every row."""
        with self._step("some right-hand sides", side):
            self._sides(side)

    def set_integer(self, integer: NDArray[np.bool_]) -> None:
        """Say of every variable whether it must be whole."""
        self.has_integers = bool(integer.any())
        with self._step("the kinds of variable"):
            self._kinds(integer)

    def solve(
        self,
        *,
        gap: float | None = None,
        nodes: int | None = None,
        start: Vector | None = None,
        enough: float = -inf,
        report: bool = True,
    ) -> Answer:
        """Solve to the budget's gap or deadline, reporting the bounds to it as they move.

        For a part of a larger problem, turn ``report`` off, and perhaps give it a ``gap`` or a
        limit on its ``nodes``. A MIP begins from the feasible point ``start``, and ends early at
        an objective that is low ``enough``.
        """
        request = Request(self.budget.gap if gap is None else gap, nodes, start, enough, report)
        with self._step("the model"):
            return self._solve(request)

    @abstractmethod
    def sum(self, terms: Iterable[Any]) -> Any:
        """Add up variables or expressions."""

    @contextmanager
    def _step(self, what: str, *numbers: Vector) -> Iterator[None]:
        if self.budget.spent:
            raise OutOfTime
        if not all(np.isfinite(each).all() for each in numbers):
            raise SolverError(f"{self.name} refused {what}: a coefficient is not a finite number")
        try:
            yield
        except self.errors as cause:
            raise SolverError(f"{self.name} refused {what}: {self._explain(cause)}") from None

    @abstractmethod
    def _variable(self, name: Name, lower: float, upper: float, integer: bool) -> Any: ...

    @abstractmethod
    def _constraint(self, name: Name, constraint: Any) -> None: ...

    @abstractmethod
    def _objective(self, objective: Any) -> None: ...

    @abstractmethod
    def _columns(self, cost: Vector, lower: Vector, upper: Vector) -> None: ...

    @abstractmethod
    def _rows(self, rows: Rows) -> None: ...

    @abstractmethod
    def _generated(self, cost: Vector, entries: Matrix) -> None: ...

    @abstractmethod
    def _last_column(self, cost: float, rows: NDArray[np.intp], entries: Vector) -> None: ...

    @abstractmethod
    def _costs(self, cost: Vector) -> None: ...

    @abstractmethod
    def _bounds(self, lower: Vector, upper: Vector) -> None: ...

    @abstractmethod
    def _sides(self, side: Vector) -> None: ...

    @abstractmethod
    def _kinds(self, integer: NDArray[np.bool_]) -> None: ...

    @abstractmethod
    def _solve(self, request: Request) -> Answer: ...

    @abstractmethod
    def _explain(self, cause: Any) -> str: ...

    @abstractmethod
    def _close(self) -> None: ...
