"""What a solve and a check give back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from scnd_lib.core import display
from scnd_lib.core.tables import Tables

SolutionT = TypeVar("SolutionT", bound=Tables)
Status = Literal["optimal", "feasible", "infeasible", "no_solution"]
#: "cap" ends one attempt of a solve, whose cap on costs was too low. No result has it.
Stop = Literal["time_limit", "interrupt", "solver_failure", "cap"]

_REASONS: dict[Stop | None, str] = {
    "time_limit": " (time limit reached)",
    "interrupt": " (interrupted)",
    "solver_failure": " (the solver failed)",
}

#: Two proofs of one optimum may differ by this much, relatively, through solver tolerances.
TOLERANCE = 1e-6


def relative_gap(objective: float, bound: float) -> float:
    """Return (objective - bound) / |objective|. An objective of 0 divides as 1."""
    if bound >= objective:
        return 0.0
    return (objective - bound) / (abs(objective) or 1) if objective < math.inf else math.inf


def exceeds(bound: float, objective: float) -> bool:
    """Tell whether a bound lies above an objective by more than the tolerance."""
    return bound > objective + TOLERANCE * abs(objective) + 1e-9


class Point(NamedTuple):
    """A method's best objective and bound at some moment, by its own arithmetic.

    Parameters
    ----------
    seconds : float
        Since the solve began.
    objective, bound : float or None
        The best of each so far.
    """

    seconds: float
    objective: float | None
    bound: float | None

    def plus(self, constant: float) -> "Point":
        """Add a constant to the objective and the bound.

        :meta private:
        """
        return Point(self.seconds, *(None if x is None else x + constant for x in self[1:]))


@dataclass(frozen=True)
class Outcome(Generic[SolutionT]):
    """What a method hands back. It names no objective: the check computes that.

    Parameters
    ----------
    solution : Solution or None
        The best plan that it found.
    bound : float, optional
        A lower bound on the optimum, which must be a proof.
    effort : mapping of str to int
        Counts of its work, such as nodes.
    """

    solution: SolutionT | None
    bound: float | None = None
    effort: Mapping[str, int] = field(default_factory=dict)


class Target(NamedTuple):
    """A share, from 0 to 1, that the instance asks for, and the one that a plan reaches."""

    asked: float
    reached: float

    def __str__(self) -> str:
        return f"{self.reached:.2%} (asked for {self.asked:.2%})"


@dataclass(frozen=True)
class Check:
    """A solution's cost by component, some counts and what is open; or the rules that it breaks.

    ``titles`` gives plainer words under which to show some of the components, or none for a count
    that says nothing. ``targets`` has each share that the instance asks for, by name.
    """

    costs: Mapping[str, float] = field(default_factory=dict)
    counts: Mapping[str, int] = field(default_factory=dict)
    violations: tuple[str, ...] = ()
    opened: Mapping[str, Sequence[str]] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict, compare=False)
    targets: Mapping[str, Target] = field(default_factory=dict, compare=False)

    @property
    def shown(self) -> dict[str, float]:
        """The components that are not zero, by their titles."""
        return {self.titles.get(name, name): cost for name, cost in self.costs.items() if cost}

    @property
    def shown_counts(self) -> dict[str, int]:
        """The counts that are not zero, and say something."""
        return {name: n for name, n in self.counts.items() if n and self.titles.get(name, name)}

    @property
    def feasible(self) -> bool:
        """Whether no rule is broken."""
        return not self.violations

    @property
    def objective(self) -> float | None:
        """The total cost; None for a solution that breaks a rule."""
        return math.fsum(self.costs.values()) if self.feasible else None

    @property
    def broken(self) -> str:
        """The first rule that is broken, and how many more there are."""
        more = len(self.violations) - 1
        first = "".join(self.violations[:1])
        return f"{first} (and {more:,} more)" if more > 0 else first

    def __repr__(self) -> str:
        return display.text(self._lines())

    def _repr_html_(self) -> str:
        return display.html(self._lines())

    def _lines(self) -> list[display.Line]:
        if not self.feasible:
            return ["not feasible:", *(f"  {rule}" for rule in self.violations)]
        opened = [(kind, sites) for kind, sites in self.opened.items() if sites]
        return [
            ("cost", display.number(self.objective)),
            *((f"  {name}", display.number(cost)) for name, cost in self.shown.items()),
            *((name, f"{n:,}") for name, n in self.shown_counts.items() if name not in self.opened),
            *((name, str(target)) for name, target in self.targets.items()),
            *(f"open {kind}: {display.listing(sites)}" for kind, sites in opened),
        ]


@dataclass(frozen=True)
class Result(Generic[SolutionT]):
    """The end of a solve.

    Parameters
    ----------
    paper, method, solver : str
        Who solved what. ``solver`` is None for a method that needs none.
    status : {"optimal", "feasible", "infeasible", "no_solution"}
        "optimal", to within the gap that was asked for, and "infeasible" are proofs.
    objective : float or None
        The solution's cost. It comes from the check, never from the method.
    bound : float or None
        No solution costs less.
    seconds : float
        The time of the method, without reading and compiling.
    solution : Solution or None
        The best one that was found.
    history : tuple of Point
        How the objective and the bound moved.
    stopped : {"time_limit", "interrupt", "solver_failure"} or None
        What cut the method short, if anything did.
    effort : mapping of str to int
        Counts of its work, such as nodes and iterations.
    note : str
        Why an instance is infeasible, or what went wrong on the way.
    phases : mapping of str to float
        The second at which each phase ended, for a method that has phases.
    check : Check or None
        That of the solution.
    model_objective : float or None
        Set only if a user's own model gives the solution another value than its cost. The status,
        the bound and the gap then refer to that.
    """

    paper: str
    method: str
    solver: str | None
    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    solution: SolutionT | None = None
    history: tuple[Point, ...] = ()
    stopped: Stop | None = None
    effort: Mapping[str, int] = field(default_factory=dict)
    note: str = ""
    phases: Mapping[str, float] = field(default_factory=dict)
    check: Check | None = None
    model_objective: float | None = None

    def __post_init__(self) -> None:
        solved = self.status in ("optimal", "feasible")
        if solved != (self.solution is not None) or solved != (self.objective is not None):
            raise ValueError(f"status {self.status} does not fit objective {self.objective}")
        if self._bounded is not None and self.bound is not None and self.bound > self._bounded:
            raise ValueError(f"the bound {self.bound} lies above the objective {self._bounded}")

    @property
    def _bounded(self) -> float | None:
        return self.objective if self.model_objective is None else self.model_objective

    @property
    def gap(self) -> float | None:
        """(objective - bound) / objective; None without both."""
        if self._bounded is None or self.bound is None:
            return None
        return relative_gap(self._bounded, self.bound)

    def summary(self) -> dict[str, Any]:
        """The fields that ``scnd solve --json`` prints."""
        names = ("paper", "method", "solver", "status", "objective", "bound", "gap", "seconds")
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return display.text(self._lines())

    def _repr_html_(self) -> str:
        return display.html(self._lines())

    def _lines(self) -> list[display.Line]:
        lines: list[display.Line] = [
            ("method", f"{self.method} on {self.solver}" if self.solver else self.method),
            ("status", self.status + _REASONS.get(self.stopped, "")),
            ("seconds", f"{self.seconds:.3f}"),
        ]
        if self.model_objective is not None:
            lines.append(("model's objective", display.number(self.model_objective)))
        lines.append(("bound", display.number(self.bound)))
        lines.append(("gap", "none" if self.gap is None else f"{self.gap:.4%}"))
        lines += self.check._lines() if self.check else [("cost", display.number(self.objective))]
        if self.note:
            lines.append(self.note)
        return lines
