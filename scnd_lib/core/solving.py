"""The one path that every solve takes: change the units, run the method, and check its plan."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from scnd_lib.core import interrupts, units
from scnd_lib.core.budget import COARSE, Budget
from scnd_lib.core.errors import Infeasible
from scnd_lib.core.numerics.attempts import Attempts
from scnd_lib.core.numerics.ranges import furthest_apart
from scnd_lib.core.own import Own, outcome_of
from scnd_lib.core.result import Check, Point, Result, Status
from scnd_lib.core.tables import Tables


@dataclass(frozen=True)
class Problem:
    """An instance in full, with the parts of its paper that judge a plan for it."""

    paper: str
    instance: Tables
    solution_type: type[Tables]
    price: Callable[[Any, Any], Check]
    diagnose: Callable[[Any], object]
    constant: float


@dataclass(frozen=True)
class Solve:
    """One method, with its options bound into ``run``, and the limits within which it works."""

    method: str
    run: Callable[[Any, Budget], Any]
    solver: str | None
    time_limit: float | None
    gap: float
    threads: int
    notes: Iterable[str] = ()

    def result(self, problem: Problem, progress: Callable[[Point], None] | None) -> Result[Any]:
        """Run the method until its answer can be trusted, or Ctrl-C ends it."""
        is_users = isinstance(self.method, Own)
        shifts = {} if is_users else units.shifts(problem.instance)
        given = _copied(problem.instance) if is_users else _shifted(problem.instance, shifts)
        shifts_back = {unit: -digits for unit, digits in shifts.items()}

        def work(budget: Budget) -> Any:
            budget.paid = problem.constant if is_users else 0.0
            return self.run(given, budget)

        def judge(solution: Tables) -> tuple[Tables, Check]:
            solution = _shifted(solution, shifts_back)
            return solution, problem.price(problem.instance, solution)

        money = 10.0 ** -shifts.get("money", 0)
        budget = Budget(self.time_limit, self.gap, money, self.threads)
        budget.notes.update(self.notes)
        attempts = Attempts(str(self.method), budget, judge, problem.constant)
        if is_users:
            attempts.read = partial(outcome_of, attempts.name, problem.solution_type, budget)
        watch = progress and (lambda point: progress(point.plus(problem.constant)))
        with interrupts.guard() as guard:
            guard.hold(lambda: attempts.budget.halt("interrupt"))
            try:
                attempts.run(work, watch)
            except Infeasible as proof:
                guard.release()
                return self._infeasible(problem, budget.elapsed, proof)
            return self._ended(problem, attempts)

    def _infeasible(self, problem: Problem, seconds: float, proof: Infeasible) -> Result[Any]:
        try:
            problem.diagnose(problem.instance)
        except Infeasible as simple_cause:
            proof = simple_cause
        note = "\n".join([str(proof), *self.notes])
        method = str(self.method)
        return Result(
            problem.paper, method, self.solver, "infeasible", None, None, seconds, note=note
        )

    def _ended(self, problem: Problem, attempts: Attempts[Any]) -> Result[Any]:
        budget, check, proven = attempts.budget, attempts.check, attempts.proven
        advice = furthest_apart(problem.instance) if attempts.shaken and not proven else ""
        if check is None and attempts.error:
            raise type(attempts.error)("\n".join(filter(None, [str(attempts.error), advice])))
        if proven:
            budget.notes.pop(COARSE, None)  # a careful attempt has closed it
        notes = [_counted(words, times) for words, times in budget.notes.items()]
        status: Status = "optimal" if proven else "feasible" if check else "no_solution"
        objective = check.objective if check else None
        bound = None if attempts.bound is None else attempts.bound + problem.constant
        if objective is not None and bound is not None:
            bound = objective if attempts.bound == attempts.cost else min(bound, objective)
        history = [point.plus(problem.constant) for point in attempts.history]
        return Result(
            paper=problem.paper,
            method=attempts.name,
            solver=self.solver,
            status=status,
            objective=objective,
            bound=bound,
            seconds=attempts.seconds,
            solution=attempts.solution,
            history=(*history, Point(attempts.seconds, objective, bound)),
            stopped=None if proven and budget.stopped != "interrupt" else budget.stopped,
            effort=dict(attempts.effort),
            note="\n".join(filter(None, [*notes, advice])),
            phases=budget.phases,
            check=check,
        )


def _shifted(tables: Tables, shifts: Mapping[str, int]) -> Tables:
    return units.shifted(tables, shifts) if shifts else tables


def _copied(tables: Tables) -> Tables:
    """Whatever a user's function does to its tables, the check keeps the true ones."""
    return replace(tables, **{name: frame.copy() for name, frame in tables.tables.items()})


def _counted(words: str, times: int) -> str:
    return f"{words} ({times:,} times)" if times > 1 else words
