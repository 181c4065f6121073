"""When a method must stop: at its gap, at its deadline, at Ctrl-C, or when its solver fails."""

import ctypes
import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import numpy as np

from scnd_lib.core.numerics.calibration import Calibration, Charge
from scnd_lib.core.result import Outcome, Point, Stop

T = TypeVar("T")

#: The failure of a search that has nothing left to try, and has not closed its gap.
COARSE = "the solver's tolerances are too coarse to close the gap"

_SMALLEST_GAP = 1e-10  # below this, rounding noise would keep a search open for ever
_TOLERANCES = 1e-5
_TICK = 0.1
_THREAD = "scnd-solve"
_OVERTIME = 1.0  # seconds after a halt, in which a solver may still complete a plan
_GRACE, _GRACE_SHARE = 1.3, 0.07  # seconds, or this share of the limit, before a method is left
_PRECEDENCE: tuple[Stop | None, ...] = (None, "cap", "time_limit", "solver_failure", "interrupt")


class OutOfTime(Exception):
    """Raised where the budget is spent and there is nothing to return, as in building a model."""


class _Abandoned(BaseException):
    """Raised in the thread of a method that did not stop."""


class Budget:
    """One solve's clock, target gap and history.

    A method looks at ``spent`` at least once a second, and may stop at the relative ``gap``. A
    numba kernel, compiled with ``nogil``, looks at ``stop[0]`` instead.

    Once a method has a plan, it sets ``standing`` to a function that returns its outcome so far
    without a solver. That stands in for a method that does not stop, or that breaks off.

    Parameters
    ----------
    time_limit : float, optional
        In seconds from now.
    gap : float
        The relative gap at which the method may stop.
    money : float
        What one unit of the method's costs is worth in the user's money. It is 1 for a user's
        function.
    threads : int
        How many the method may use.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        gap: float = 1e-4,
        money: float = 1.0,
        threads: int = 1,
    ) -> None:
        self.money, self.threads = money, threads
        self.paid = 0.0  # the part of the method's costs that every plan pays, if it counts that
        self.time_limit = math.inf if time_limit is None else float(time_limit)
        self.gap = max(float(gap), _SMALLEST_GAP)
        self.stop = np.zeros(1, np.uint8)
        self.stopped: Stop | None = None
        self.history: list[Point] = []
        self.phases: dict[str, float] = {}  # when each of a method's phases ended
        self.calibration = Calibration()
        self.notes: Counter[str] = Counter()
        self.effort: Counter[str] = Counter()  # work that the method does not count itself
        self.standing: Callable[[], Outcome[Any]] = lambda: Outcome(None)
        self.enough = math.inf  # a step that is only after this bound ends once it reports it
        self.supervised = False  # if so, a solver's failure ends the method like a deadline
        self._start = time.perf_counter()
        self._halted = math.inf  # when, by the same clock
        self._reporting = threading.Lock()
        self._whole: Budget | None = None
        self._delay = 0.0  # seconds by which this may outlast the whole

    def part(self, seconds: float) -> "Budget":
        """Return a budget for one step, which ends after some seconds, or when this one does."""
        part = Budget(min(seconds, self.remaining), self.gap, threads=self.threads)
        part.calibration, part.notes, part._whole = self.calibration, self.notes, self
        part.effort, part.supervised = self.effort, self.supervised
        return part

    def overtime(self, share: float = 0.0) -> "Budget":
        """Return a budget for completing a plan, which ends a moment after this one.

        Once the deadline has passed, that moment may be a ``share`` of the time limit.
        """
        late = self.stopped == "time_limit" and self.time_limit < math.inf
        extra, delay = self.part(math.inf), max(_OVERTIME, share * self.time_limit if late else 0)
        extra.time_limit, extra._delay = extra.time_limit + delay, delay
        return extra

    def again(self, calibration: Calibration, gap: float, money: float) -> "Budget":
        """Return the budget for another attempt, on the same clock."""
        again = Budget(self.time_limit, gap, money, self.threads)
        again.calibration, again.notes, again._start = calibration, self.notes, self._start
        return again

    def calibrate(self, least: float, spread: float, **charges: Charge) -> dict[str, Any]:
        """Return a network's costs as the method should take them: see ``Calibration.apply``."""
        costs = self.calibration.apply(least, spread, **charges)
        self.money /= self.calibration.factor
        if self.calibration.careful:  # leave room for what the solver's tolerances will cost
            self.gap = max(self.gap / 4, self.gap - _TOLERANCES, _SMALLEST_GAP)
        return costs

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
        whole = self._whole
        if (whole and whole.spent and whole._overrun >= self._delay) or self.remaining == 0:
            self.halt("time_limit")
        return self.stopped is not None

    @property
    def _overrun(self) -> float:
        return time.perf_counter() - self._halted

    def halt(self, reason: Stop) -> None:
        """Tell the method to stop. An interrupt outranks a failure, and that the time limit."""
        self._halted = min(self._halted, time.perf_counter(), self._start + self.time_limit)
        self.stopped = max(self.stopped, reason, key=_PRECEDENCE.index)
        self.stop[0] = 1

    def note(self, words: str) -> None:
        """Add a sentence to the result's note.

        Parameters
        ----------
        words : str
            The sentence. One that is repeated is shown once, and counted.

        Examples
        --------
        >>> from scnd_lib import Budget
        >>> Budget().note("the first plan came from a greedy rule")
        """
        self.notes[words] += 1

    def fail(self, words: str) -> None:
        """Stop the method, with the plan and bound that it has, because its solver failed."""
        self.note(words)
        self.halt("solver_failure")
        if self._whole and self._delay:
            self._whole.halt("solver_failure")

    def cutoff(self, objective: float) -> float:
        """Return the least bound that proves ``objective`` to within the gap."""
        return objective - self.gap * abs(objective) if objective < math.inf else math.inf

    def priced(self, cost: float | None) -> float | None:
        """Return a method's cost in the user's money, or None if it is not finite."""
        return None if cost is None else finite(cost * self.money - self.paid)

    def report(self, objective: float | None, bound: float | None) -> None:
        """Add an objective and a bound to the history, if either is the best so far.

        Parameters
        ----------
        objective, bound : float or None
            The cost of the best plan, and a lower bound on the optimum.

        Examples
        --------
        >>> from scnd_lib import Budget
        >>> budget = Budget(time_limit=10)
        >>> budget.report(120, 100)
        >>> budget.history[-1].bound
        100.0
        """
        with self._reporting:
            last = self.history[-1][1:] if self.history else (None, None)
            values = (
                _best(min, self.priced(objective), last[0]),
                _best(max, self.priced(bound), last[1]),
            )
            if values != last:
                self.history.append(Point(self.elapsed, *values))
        is_capped = self.calibration.capped and self.supervised and not self._whole
        if is_capped and (bound or 0) >= self.calibration.ceiling:
            self.halt("cap")
        if self.enough < math.inf and (bound or 0) >= self.enough:
            self.halt("time_limit")

    def supervise(self, work: Callable[[], T], watch: Callable[[Point], None] | None = None) -> T:
        """Run ``work`` in a thread, leaving this one free to see the deadline and Ctrl-C.

        ``watch`` gets the latest bounds a few times a second. A second Ctrl-C is raised. If the
        work does not end soon after it is told to, it is left behind, and ``OutOfTime`` is raised.
        """
        self.supervised = True
        future, thread = _start(work)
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
                if not future.done() and self._is_overdue():
                    self.note("the method did not stop in time, and was ended from outside")
                    _raise_in(thread, _Abandoned)
                    raise OutOfTime
        except OutOfTime:
            raise
        except BaseException:
            self.halt("interrupt")
            raise
        return future.result()

    def _is_overdue(self) -> bool:
        if self.stopped == "interrupt":
            return self._overrun > 2 * _GRACE
        return self.elapsed > self.time_limit + max(_GRACE, _GRACE_SHARE * self.time_limit)


def in_thread(work: Callable[[], T]) -> Future[T]:
    """Start ``work`` in a thread of its own."""
    return _start(work)[0]


def _start(work: Callable[[], T]) -> tuple[Future[T], threading.Thread]:
    future: Future[T] = Future()

    def settle() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=settle, name=_THREAD)
    thread.start()
    return future, thread


def _raise_in(thread: threading.Thread, error: type[BaseException]) -> None:
    """End a thread at its next line of Python. The standard library has no other way."""
    ident = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(error))


def stragglers() -> list[threading.Thread]:
    """Return the threads still at work: a solver may run on for a while after it was stopped."""
    return [thread for thread in threading.enumerate() if thread.name == _THREAD]


def _best(choose: Callable[..., float | None], *values: float | None) -> float | None:
    return choose((value for value in values if value is not None), default=None)


def finite(value: float | None) -> float | None:
    """Return a plain float, or None for a missing or infinite value."""
    return float(value) if value is not None and math.isfinite(value) else None
