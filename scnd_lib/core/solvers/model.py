"""A thin, common face for HiGHS and Gurobi. Variables and expressions are the solver's own."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import inf
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import OutOfRange, SolverError
from scnd_lib.core.numerics.calibration import Calibration
from scnd_lib.core.solvers.answers import Answer, Request, Vector
from scnd_lib.core.solvers.exactness import Copy
from scnd_lib.core.solvers.retries import Retrying
from scnd_lib.core.solvers.rows import Matrix, Rows, stack
from scnd_lib.core.solvers.scaling import Scaling, coarse

__all__ = ["FINE", "OUT_OF_RANGE", "Answer", "Model", "Name", "Request", "Vector"]

#: A variable's or a row's name: a word, or a family and then some labels.
Name = str | tuple[Hashable, ...]
#: The tolerance of a careful solve, on a row and on a whole number.
FINE = 1e-9
#: The sizes between which both solvers keep a coefficient.
_SMALLEST, _LARGEST = 1e-12, 1e15
OUT_OF_RANGE = "Coefficients must lie between 1e-12 and 1e15 in size; change the units"


class Model(Retrying):
    """A minimisation within a budget, on as many threads as that allows.

    Build it term by term, with ``binary``, ``continuous``, ``add`` and ``minimise``; or from
    arrays, with ``add_columns`` and ``add_rows``, and then change it with the ``set_`` methods.
    Building raises ``OutOfTime`` once the budget is spent. Whatever the solver refuses, or
    would drop in silence, raises ``SolverError``.

    If the budget's calibration is careful, the solver gets its finest tolerances, and what is
    built from arrays is scaled; callers see their own units all the same. A proof is then made
    twice, with presolve and without, and the weaker one counts. A MIP's point that is feasible only
    within the tolerance is cut off.
    """

    errors: ClassVar[type[Exception]]
    refusal: ClassVar[type[SolverError]] = SolverError  # what those errors are turned into

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.has_integers = False
        self.careful = budget.calibration.careful
        self._equal = np.zeros(0, bool)  # of the rows from ``add_rows``
        self._scaling, self._copy = Scaling(self.careful), Copy()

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

    def add_columns(
        self, cost: Vector, lower: Vector, upper: Vector, sizes: Vector | None = None
    ) -> None:
        """Add real variables. Their usual ``sizes``, for scaling, are by default ``upper``."""
        with self._step("some variables", cost):
            unit = self._scaling.columns(upper if sizes is None else sizes)
            self._columns(cost * unit, lower / unit, upper / unit)
        self._copy.lower = np.append(self._copy.lower, lower / unit)
        self._copy.upper = np.append(self._copy.upper, upper / unit)

    def add_rows(self, rows: Rows) -> None:
        """Add a block of constraints."""
        with self._step("some constraints", rows.matrix.data, rows.side):
            rows = self._scaling.rows(rows)
            self._require_range("some constraints", rows.matrix.data)
            self._rows(coarse(rows, self._scaling.bounded) if self._is_careful_mip else rows)
        self._equal = np.concatenate([self._equal, rows.equal])
        if self.careful:
            self._copy.blocks.append(rows)

    def add_generated(self, cost: Vector, entries: Matrix) -> None:
        """Add variables that run from 0 up. Each has a row of ``entries``: its coefficients."""
        with self._step("some variables", cost, entries.data):
            entries = self._scaling.generated(entries)
            self._require_range("some variables", entries.data)
            self._generated(cost, entries)

    def replace_last_column(self, cost: float, entries: Vector) -> None:
        """Give the last variable, which runs from 0 up, another cost and other coefficients."""
        with self._step("a variable", entries):
            entries = self._scaling.last_column(entries)
            self._require_range("a variable", entries)
            self._last_column(cost, np.flatnonzero(entries), entries[entries != 0])

    def set_costs(self, cost: Vector) -> None:
        """Change the cost of every variable."""
        with self._step("the objective", cost):
            self._costs(cost * self._scaling.unit)

    def set_bounds(self, lower: Vector, upper: Vector) -> None:
        """Change the bounds of every variable."""
        self._copy.lower, self._copy.upper = lower / self._scaling.unit, upper / self._scaling.unit
        with self._step("some bounds"):
            self._bounds(self._copy.lower, self._copy.upper)

    def set_sides(self, side: Vector) -> None:
        """Change the right-hand side of every row."""
        with self._step("some right-hand sides", side):
            self._sides(side * self._scaling.weight)

    def set_integer(self, integer: NDArray[np.bool_]) -> None:
        """Say of every variable whether it must be whole."""
        self.has_integers, self._copy.integer = bool(integer.any()), integer
        with self._step("the kinds of variable"):
            self._kinds(integer)
            if self._is_careful_mip and self._copy.blocks:
                self._no_rows()
                self._rows(coarse(stack(self._copy.blocks), self._scaling.bounded))

    def solve(
        self,
        *,
        gap: float | None = None,
        nodes: int | None = None,
        start: Vector | None = None,
        enough: float = -inf,
        report: bool = True,
        optional: bool = False,
        presolve: bool = True,
    ) -> Answer:
        """Solve to the budget's gap or deadline, reporting the bounds to it as they move.

        For a part of a larger problem, turn ``report`` off, and perhaps give it a ``gap`` or a
        limit on its ``nodes``. A MIP begins from the feasible point ``start``, and ends early at
        an objective that is low ``enough``.

        A solve that fails is tried once more, with presolve switched. If it fails again, the answer
        has what was found, and the budget is halted, so that the method returns what it has. An
        ``optional`` solve is one that the method can do without: its failure is only returned.
        """
        unit, weight = self._scaling.unit, self._scaling.weight
        gap = self.budget.gap if gap is None else gap
        start = None if start is None else start / unit
        request = Request(
            gap, nodes, start, enough, report, presolve=presolve and not self._is_careful_mip
        )
        with self._step("the model"):
            answer = self._solve_reliably(request, optional)
        if report and self.has_integers:
            self.budget.report(answer.objective, answer.bound)
        if np.size(unit) and answer.values is not None:
            answer = replace(answer, values=answer.values * unit)
        if np.size(weight) and answer.duals is not None:
            answer = replace(answer, duals=answer.duals * weight)
        return answer

    @abstractmethod
    def forget(self) -> None:
        """Drop the last basis, so that the next solve starts from nothing."""

    def keep_rays(self) -> None:
        """Prepare a finished LP, whose coefficients will not change, for ``ray``."""
        with self._step("the model"):
            self._keep_rays()

    def ray(self) -> Vector | None:
        """Return the solver's own proof that the last LP was infeasible, with the duals' signs."""
        with self._step("the model"):
            ray = self._ray()
        return None if ray is None else ray * self._scaling.weight

    def _cut_off(self, answer: Answer) -> Rows | None:
        """Return a cut if a MIP's point is feasible only within the solver's tolerance."""
        if answer.values is not None and self._copy.blocks:
            budget = self.budget.overtime()
            budget.calibration = Calibration()
            with suppress(OutOfTime):
                return self._copy.cut_off(answer.values, self._scaling, lambda: type(self)(budget))
        return None

    def _require_range(self, what: str, coefficients: Vector) -> None:
        """Gurobi would drop a tiny coefficient in silence."""
        sizes = np.abs(coefficients[coefficients != 0])
        if sizes.size and not _SMALLEST < sizes.min() <= sizes.max() < _LARGEST:
            raise OutOfRange(f"{self.name} refused {what}. {OUT_OF_RANGE}")

    @abstractmethod
    def sum(self, terms: Iterable[Any]) -> Any:
        """Add up variables or expressions."""

    @abstractmethod
    def handles(self) -> list[Any]:
        """Return the solver's own variables, with those that came from arrays."""

    @abstractmethod
    def pass_names(self, columns: Iterable[str], rows: Iterable[str]) -> None:
        """Give the solver a name for each column and row."""

    @contextmanager
    def _step(self, what: str, *numbers: Vector) -> Iterator[None]:
        if self.budget.spent:
            raise OutOfTime
        if not all(np.isfinite(each).all() for each in numbers):
            raise OutOfRange(f"{self.name} refused {what}: a coefficient is not a finite number")
        try:
            yield
        except Exception as cause:
            if not isinstance(cause, self.errors) and type(cause) is not Exception:  # highspy 1.15
                raise
            raise self.refusal(f"{self.name} refused {what}: {self._explain(cause)}") from None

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
    def _no_rows(self) -> None: ...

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
    def _keep_rays(self) -> None: ...

    @abstractmethod
    def _ray(self) -> Vector | None: ...

    @abstractmethod
    def _explain(self, cause: Any) -> str: ...

    @abstractmethod
    def _close(self) -> None: ...
