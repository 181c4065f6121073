"""Say what a build is doing, and about how long is left."""

import math
import sys
import time
from collections.abc import Collection, Sequence

from scnd_lib.study.plan import wall_seconds

#: Rough seconds for each step of a default build, on one core. The estimate adapts as steps end.
_USUAL = {
    "benchmark": 25,
    "berman": 100,
    "building": 30,
    "cheong": 60,
    "cordeau": 170,
    "lee": 45,
    "models": 15,
    "tei": 30,
    "tutorial": 12,
    "validation": 8,
}
_OTHER, _PAGES, _PAUSE = 20, 45, 20


def longest_first(names: Sequence[str]) -> list[str]:
    """Order notebooks so that no long one is left to run alone at the end."""
    return sorted(names, key=lambda name: -_USUAL.get(name, _OTHER))


def pages_left(count: int) -> str:
    """Word the time that it takes to make the pages of so many notebooks."""
    return _about(_pages(count))


class Progress:
    """It prints a line when the running notebooks change, and now and then in between."""

    def __init__(self, names: Sequence[str], at_once: int) -> None:
        self._names, self._at_once = names, at_once
        self._began: dict[str, float] = {}
        self._took: dict[str, float] = {}
        self._said, self._shown = -math.inf, list[str]()

    def __call__(self, running: Collection[str]) -> None:
        """Take note of the notebooks that are running now."""
        now = time.monotonic()
        for name in running:
            self._began.setdefault(name, now)
        for name in self._began.keys() - running:
            self._took.setdefault(name, now - self._began[name])
        if running and (list(running) != self._shown or now >= self._said + _PAUSE):
            self._said, self._shown = now, list(running)
            done = f"{len(self._took)} of {len(self._names)} done"
            words = f"executing {' and '.join(running)} ({done}); {_about(self._left(now))} left"
            print(words, file=sys.stderr, flush=True)

    def _left(self, now: float) -> float:
        usual = {name: _USUAL.get(name, _OTHER) for name in self._names}
        pace = (_OTHER + sum(self._took.values())) / (
            _OTHER + sum(map(usual.__getitem__, self._took))
        )
        rest = (
            max(pace * seconds - (now - self._began.get(name, now)), 5)
            for name, seconds in usual.items()
            if name not in self._took
        )
        return wall_seconds(rest, self._at_once) + pace * _pages(len(self._names))


def _pages(count: int) -> float:
    return _PAGES * (1 + count / len(_USUAL)) / 2


def _about(seconds: float) -> str:
    return "under a minute" if seconds < 50 else f"about {round(seconds / 60)} min"
