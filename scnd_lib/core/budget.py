"""When a method must stop: at its gap, at its deadline, or at Ctrl-C."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

import numpy as np

from scnd_lib.core.result import Point, Stop

T = TypeVar("T")

_SMALLEST_GAP = 1e-10  # below this, rounding noise would keep a search open for ever
_TICK = 0.25
_THREAD = "scnd-solve"


class OutOfTime(Exception):
    """Raised where the budget is spent and there is nothing to return, as in building a model."""


class Budget:
    """One solve's clock, target gap and history.

    Python code polls ``spent``. A numba kernel, compiled with ``nogil``, polls ``stop[0]``,
    which ``supervise`` sets from outside. A method's unit of cost is ``money`` of the user's.
    """

    def __init__(
        self, time_limit: float | None = None, gap: float = 1e-4, money: float = 1.0
    ) -> None:
        self.money = money
        self.time_limit = math.inf if time_limit is None else float(time_limit)
        self.gap = max(float(gap), _SMALLEST_GAP)
        self.stop = np.zeros(1, np.uint8)
        self.stopped: Stop | None = None
        self.history: list[Point] = []
        self.phases: dict[str, float] = {}  # when each of a method's phases ended
        self._start = time.perf_counter()
        self._whole: Budget | None = None

    def part(self, seconds: float) -> "Budget":
        """Return a budget for one step, which ends after some seconds, or when this one does."""
        part = Budget(min(seconds, self.remaining), self.gap)
        part._whole = self
        return part

    @property
    def elapsed(self) -> float:
        """Seconds since the budget was made."""
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        """Seconds to the deadline."""
        return max(self.time_limit - self.elapsed, 0.0)

    @property
    def spent(self) -> bool:
        """Whether the method must now return what it has."""
        if self.remaining == 0 or (self._whole and self._whole.spent):
            self.halt("time_limit")
        return self.stopped is not None

    def halt(self, reason: Stop) -> None:
        """Tell the method to stop. An interrupt outranks the time limit."""
        if self.stopped != "interrupt":
            self.stopped = reason
        self.stop[0] = 1

    def cutoff(self, objective: float) -> float:
        """Return the least bound that proves ``objective`` to within the gap."""
        return objective - self.gap * abs(objective) if objective < math.inf else math.inf

    def priced(self, cost: float | None) -> float | None:
        """Return a method's cost in the user's money, or None if it is not finite."""
        return None if cost is None else finite(cost * self.money)

    def report(self, objective: float | None, bound: float | None) -> None:
        """Add an objective and a bound to the history, if either is the best so far."""
        last = self.history[-1][1:] if self.history else (None, None)
        values = (
            _best(min, self.priced(objective), last[0]),
            _best(max, self.priced(bound), last[1]),
        )
        if values != last:
            self.history.append(Point(self.elapsed, *values))

    def supervise(self, work: Callable[[], T], watch: Callable[[Point], None] | None = None) -> T:
        """Run ``work`` in a thread, leaving this one free to see the deadline and Ctrl-C.

        ``watch`` gets the latest bounds a few times a second. A second Ctrl-C is raised.
        """
        future = in_thread(work)
        try:
            while not future.done():
                try:
                    wait([future], _TICK if self.spent else min(_TICK, self.remaining))
                    if watch and not future.done():
                        latest = self.history[-1] if self.history else Point(0, None, None)
                        watch(latest._replace(seconds=self.elapsed))
                except KeyboardInterrupt:
                    if self.stopped == "interrupt":
                        raise
                    self.halt("interrupt")
        except BaseException:
            self.halt("interrupt")
            raise
        return future.result()


def in_thread(work: Callable[[], T]) -> Future[T]:
    """Start ``work`` in a thread of its own."""
    future: Future[T] = Future()

    def settle() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=settle, name=_THREAD).start()
    return future


def stragglers() -> list[threading.Thread]:
    """Return the threads still at work: a solver may run on for a while after it was stopped."""
    return [thread for thread in threading.enumerate() if thread.name == _THREAD]


def _best(choose: Callable[..., float | None], *values: float | None) -> float | None:
    return choose((value for value in values if value is not None), default=None)


def finite(value: float | None) -> float | None:
    """Return a plain float, or None for a missing or infinite value."""
    return float(value) if value is not None and math.isfinite(value) else None
