"""What a solve and a check give back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from scnd_lib.core.tables import Tables

SolutionT = TypeVar("SolutionT", bound=Tables)
Status = Literal["optimal", "feasible", "infeasible", "no_solution"]
Stop = Literal["time_limit", "interrupt"]

#: Two proofs of one optimum may differ by this much, relatively, through solver tolerances.
TOLERANCE = 1e-6


def relative_gap(objective: float, bound: float) -> float:
    """Return (objective - bound) / objective, and 0 when the two are equal."""
    if bound >= objective:
        return 0.0
    return (objective - bound) / abs(objective) if 0 < abs(objective) < math.inf else math.inf


def exceeds(bound: float, objective: float) -> bool:
    """Tell whether a bound lies above an objective by more than the tolerance."""
    return bound > objective + TOLERANCE * abs(objective) + 1e-9


class Point(NamedTuple):
    """A method's best objective and bound at some moment, by its own arithmetic."""

    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class Check:
    """A solution's cost by component and some counts of it, or the rules that it breaks."""

    costs: Mapping[str, float] = field(default_factory=dict)
    counts: Mapping[str, int] = field(default_factory=dict)
    violations: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether no rule is broken."""
        return not self.violations

    @property
    def objective(self) -> float | None:
        """The total cost; None for a solution that breaks a rule."""
        return math.fsum(self.costs.values()) if self.feasible else None

    def __repr__(self) -> str:
        if not self.feasible:
            return "\n".join(["not feasible:", *(f"  {rule}" for rule in self.violations)])
        lines = {"cost": _number(self.objective)}
        lines |= {f"  {name}": _number(cost) for name, cost in self.costs.items()}
        lines |= {name: f"{count:,}" for name, count in self.counts.items()}
        return _aligned(lines)


@dataclass(frozen=True)
class Result(Generic[SolutionT]):
    """The end of a solve. ``objective`` comes from the check, never from the method.

    ``stopped`` says what cut the method short, if anything did; ``effort`` counts its work
    (nodes, iterations); ``note`` says why an instance is infeasible; ``phases`` has the second at
    which each phase ended, for a method that has phases.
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

    def __post_init__(self) -> None:
        solved = self.status in ("optimal", "feasible")
        if solved != (self.solution is not None) or solved != (self.objective is not None):
            raise ValueError(f"status {self.status} does not fit objective {self.objective}")
        if self.objective is not None and self.bound is not None and self.bound > self.objective:
            raise ValueError(f"the bound {self.bound} lies above the objective {self.objective}")

    @property
    def gap(self) -> float | None:
        """(objective - bound) / objective; None without both."""
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)

    def summary(self) -> dict[str, Any]:
        """The fields that ``scnd solve --json`` prints."""
        names = ("paper", "method", "solver", "status", "objective", "bound", "gap", "seconds")
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        reason = {"time_limit": " (time limit reached)", "interrupt": " (interrupted)", None: ""}
        lines = {
            "method": self.method + (f" on {self.solver}" if self.solver else ""),
            "status": self.status + reason[self.stopped],
            "objective": _number(self.objective),
            "bound": _number(self.bound),
            "gap": "none" if self.gap is None else f"{self.gap:.4%}",
            "seconds": f"{self.seconds:.3f}",
        }
        return "\n".join(filter(None, [_aligned(lines), self.note]))


def _number(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,.2f}" if value == 0 or abs(value) >= 1 else f"{value:.3g}"


def _aligned(lines: Mapping[str, str]) -> str:
    left, right = max(map(len, lines)), max(map(len, lines.values()))
    return "\n".join(f"{name:<{left}}  {value:>{right}}" for name, value in lines.items())
