"""A thin, common face for HiGHS and Gurobi. Variables and expressions are the solver's own."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import SolverError


@dataclass(frozen=True)
class Answer:
    """``values`` is None unless the solver holds a feasible point, and ``bound`` is a true one."""

    values: NDArray[np.float64] | None
    bound: float | None
    infeasible: bool = False
    nodes: int = 0

    def value(self, variable: Any) -> float:
        """Return a variable's value at the best point."""
        if self.values is None:
            raise SolverError("the solver found no solution")
        return float(self.values[variable.index])


class Model(ABC):
    """A minimisation on one thread, within a budget.

    Building raises ``OutOfTime`` once the budget is spent. Whatever the solver refuses, or
    would drop in silence, raises ``SolverError``.
    """

    name: ClassVar[str]
    errors: ClassVar[type[Exception]]

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.has_integers = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._close()

    def binary(self, name: str) -> Any:
        """Add a 0-1 variable."""
        self.has_integers = True
        with self._step(f"variable {name}"):
            return self._variable(name, 0.0, 1.0, integer=True)

    def continuous(self, name: str, lower: float = 0.0, upper: float = inf) -> Any:
        """Add a real variable."""
        with self._step(f"variable {name}"):
            return self._variable(name, float(lower), float(upper), integer=False)

    def add(self, name: str, constraint: Any) -> None:
        """Add a linear constraint, written with ``<=``, ``>=`` or ``==``."""
        with self._step(f"constraint {name}"):
            self._constraint(name, constraint)

    def minimise(self, objective: Any) -> None:
        """Set the linear objective."""
        with self._step("the objective"):
            self._objective(objective)

    def solve(self) -> Answer:
        """Solve to the budget's gap or deadline, reporting the bounds to it as they move."""
        with self._step("the model"):
            return self._solve()

    @abstractmethod
    def sum(self, terms: Iterable[Any]) -> Any:
        """Add up variables or expressions."""

    @contextmanager
    def _step(self, what: str) -> Iterator[None]:
        if self.budget.spent:
            raise OutOfTime
        try:
            yield
        except self.errors as cause:
            raise SolverError(f"{self.name} refused {what}: {self._explain(cause)}") from None

    @abstractmethod
    def _variable(self, name: str, lower: float, upper: float, integer: bool) -> Any: ...

    @abstractmethod
    def _constraint(self, name: str, constraint: Any) -> None: ...

    @abstractmethod
    def _objective(self, objective: Any) -> None: ...

    @abstractmethod
    def _solve(self) -> Answer: ...

    @abstractmethod
    def _explain(self, cause: Any) -> str: ...

    @abstractmethod
    def _close(self) -> None: ...
