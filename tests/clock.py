"""A clock that counts work, so that a time limit means the same on a slow or a busy machine."""

import threading

from scnd_lib.core import budget
from scnd_lib.core.kernel import Kernel
from scnd_lib.core.solvers import highs
from scnd_lib.papers.lee import routing, strings

#: Microseconds for entering, and again for leaving, the functions that stand for compiled work.
DEAR = {
    Kernel.__call__.__code__: 200,
    highs.Backend._on_pivot.__code__: 50,
    highs.Backend._on_node.__code__: 5000,
}
STEP = 5e-6  # seconds for a step of Lee's annealings, which plan by the rate that they measure


class WorkClock:
    """A microsecond passes whenever a solve's threads enter or leave a function.

    HiGHS then stops only through its callbacks. Gurobi keeps its own clock, so name HiGHS.
    """

    def __init__(self):
        self.microseconds = 0

    def perf_counter(self):
        return self.microseconds / 1e6

    def advance(self, seconds):
        self.microseconds += round(seconds * 1e6)

    def install(self, monkeypatch):
        """Become the clock of every budget. ``threading.setprofile(None)`` stops it."""
        set_options = highs.Backend._set

        def without_limit(backend, time_limit=None, **options):
            set_options(backend, **options)

        monkeypatch.setattr(budget, "time", self)
        monkeypatch.setattr(highs.Backend, "_set", without_limit)
        for module in (routing, strings):
            monkeypatch.setattr(module, "anneal", self._by_steps(module.anneal))
        threading.setprofile(self._tick)

    def _tick(self, frame, event, argument):
        self.microseconds += DEAR.get(frame.f_code, 1)

    def _by_steps(self, anneal):
        def timed(problem, work, steps, *rest):
            self.advance(STEP * steps)
            return anneal(problem, work, steps, *rest)

        return timed
