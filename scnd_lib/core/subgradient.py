"""The subgradient method for a Lagrangian dual whose multipliers are free in sign."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")


@dataclass(frozen=True)
class StepRule:
    """Polyak steps whose ``factor`` halves after ``patience`` iterations without a better bound.

    Better than the best so far, that is; or with ``against_previous``, than the one before. The
    steps end early once no multiplier would move by ``least_change``.
    """

    iterations: int
    factor: float = 2.0
    patience: int = 10
    against_previous: bool = False
    least_change: float = 0.0


@dataclass(frozen=True)
class Relaxed(Generic[T]):
    """The optimum of a relaxation at some multipliers."""

    multipliers: NDArray[np.float64]
    value: float
    subgradient: NDArray[np.float64]
    solution: T


def ascend(
    relax: Callable[[NDArray[np.float64]], Relaxed[T] | None],
    multipliers: NDArray[np.float64],
    upper_bound: Callable[[], float],
    rule: StepRule,
) -> Iterator[tuple[Relaxed[T], Relaxed[T]]]:
    """Yield the current and the best relaxation at each iteration.

    ``relax`` returns None when it was stopped. ``upper_bound`` is asked after each yield, so a
    solution that the caller has just found shortens the very next step.
    """
    best, factor, failures, to_beat = None, rule.factor, 0, -math.inf
    for _ in range(rule.iterations):
        if (current := relax(multipliers)) is None:
            return
        if best is None or current.value > best.value:
            best = current
        if current.value > to_beat:
            failures = 0
        elif (failures := failures + 1) == rule.patience:
            factor, failures = factor / 2, 0
        to_beat = (current if rule.against_previous else best).value
        yield current, best
        norm = float(current.subgradient @ current.subgradient)
        if norm == 0:
            return
        step = factor * (upper_bound() - current.value) / norm
        if not math.isfinite(step):
            raise ValueError("a subgradient step needs a finite upper bound")
        change = step * current.subgradient
        if rule.least_change and np.abs(change).max() < rule.least_change:
            return
        multipliers = multipliers + change
