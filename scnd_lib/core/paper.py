"""What a paper offers to the rest of the project, and the one path that every solve takes."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from scnd_lib.core import solvers
from scnd_lib.core.arguments import require_count, require_gap, require_time_limit
from scnd_lib.core.budget import Budget, OutOfTime, finite
from scnd_lib.core.errors import ScndError, require_choice
from scnd_lib.core.result import Check, Point, Result, SolutionT, Status, exceeds, relative_gap
from scnd_lib.core.tables import Source, Tables

InstanceT = TypeVar("InstanceT", bound=Tables)

_ROUNDING = 1e-12  # the check and a method sum the same costs in different orders


class Infeasible(ScndError):
    """Raised inside a method on proof that no solution exists; the message says why."""


@dataclass(frozen=True)
class Outcome(Generic[SolutionT]):
    """What a method hands back. It names no objective: the check computes that."""

    solution: SolutionT | None
    bound: float | None = None
    effort: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Method:
    """``run(instance, budget, *, options...)``, which gets ``solver`` and ``seed`` if it asks.

    Raise ``version``, and record the method again, when a change alters its results or speed.
    ``warm_up`` replaces the paper's, where that instance is too easy to reach all its kernels.
    """

    run: Callable[..., Outcome[Any]]
    version: int
    warm_up: Callable[[], Tables] | None = None

    @property
    def keywords(self) -> list[str]:
        """The names of the keyword-only arguments of ``run``."""
        parameters = inspect.signature(self.run).parameters.values()
        return [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]

    @property
    def options(self) -> list[str]:
        """The names of the method's own options."""
        return [name for name in self.keywords if name not in ("solver", "seed")]

    @property
    def uses_solver(self) -> bool:
        """Whether the method calls HiGHS or Gurobi."""
        return "solver" in self.keywords


@dataclass(frozen=True)
class Paper(Generic[InstanceT, SolutionT]):
    """One paper's parts. ``warm_up`` gives a tiny instance that reaches every kernel."""

    key: str
    instance_type: type[InstanceT]
    solution_type: type[SolutionT]
    generate: Callable[[str, int], InstanceT]
    price: Callable[[InstanceT, SolutionT], Check]
    methods: Mapping[str, Method]
    warm_up: Callable[[], InstanceT]
    _warm: set[tuple[str, str | None]] = field(default_factory=set, init=False, repr=False)

    def check(self, instance: Source, solution: Source) -> Check:
        """Return a solution's cost by component, or the rules that it breaks."""
        return self.price(self.instance_type.read(instance), self.solution_type.read(solution))

    def solve(
        self,
        instance: Source,
        method: str = "best",
        *,
        time_limit: float | None = None,
        gap: float = 1e-4,
        seed: int = 0,
        solver: str = "auto",
        progress: Callable[[Point], None] | None = None,
        **options: Any,
    ) -> Result[SolutionT]:
        """Solve an instance on one thread, and pass the solution through the check.

        The method ends at the relative ``gap``, after ``time_limit`` seconds or at Ctrl-C, with
        its best solution and bound. The clock starts once its kernels are compiled.
        ``progress`` gets the bounds a few times a second; ``options`` are the method's own.
        """
        require_choice("method", method, self.methods)
        require_choice("solver", solver, solvers.CHOICES)
        require_time_limit(time_limit)
        require_gap(gap)
        require_count("the seed", seed)
        chosen = self.methods[method]
        for name in options:
            require_choice(f"option of {method}", name, chosen.options)
        tables = self.instance_type.read(instance)
        backend = solvers.resolve(solver) if chosen.uses_solver else None
        given = {"solver": backend, "seed": seed}
        common = {name: value for name, value in given.items() if name in chosen.keywords}
        if (method, backend) not in self._warm:
            chosen.run((chosen.warm_up or self.warm_up)(), Budget(gap=0), **common)
            self._warm.add((method, backend))

        budget = Budget(time_limit, gap)
        try:
            outcome = budget.supervise(
                lambda: chosen.run(tables, budget, **common, **options), progress
            )
        except OutOfTime:
            outcome = Outcome(None)
        except Infeasible as proof:
            seconds = budget.elapsed
            return Result(
                self.key, method, backend, "infeasible", None, None, seconds, note=str(proof)
            )
        return self._judge(tables, method, backend, outcome, budget)

    def _judge(
        self,
        instance: InstanceT,
        method: str,
        solver: str | None,
        outcome: Outcome[SolutionT],
        budget: Budget,
    ) -> Result[SolutionT]:
        seconds, objective, bound = budget.elapsed, None, finite(outcome.bound)
        status: Status = "no_solution"
        if outcome.solution is not None:
            check = self.price(instance, outcome.solution)
            if (objective := check.objective) is None:
                raise ScndError(f"the solution of {method} fails the check: {check!r}")
            status = "feasible"
            if bound is not None:
                if exceeds(bound, objective):
                    raise ScndError(f"{method} gave a bound of {bound} for a cost of {objective}")
                bound = min(bound, objective)
                if relative_gap(objective, bound) <= budget.gap + _ROUNDING:
                    status = "optimal"
        in_time = status == "optimal" and budget.stopped == "time_limit"
        return Result(
            paper=self.key,
            method=method,
            solver=solver,
            status=status,
            objective=objective,
            bound=bound,
            seconds=seconds,
            solution=outcome.solution,
            history=(*budget.history, Point(seconds, objective, bound)),
            stopped=None if in_time else budget.stopped,
            effort=outcome.effort,
            phases=budget.phases,
        )
