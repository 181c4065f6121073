"""Searches that help each other, such as one for plans and one for bounds, on one core or more."""

import threading
from collections.abc import Iterator
from concurrent.futures import wait
from functools import partial

from scnd_lib.core.budget import Budget, OutOfTime, in_thread


def take_turns(budget: Budget, *searches: Iterator[float], at_once: bool = True) -> None:
    """Run some searches until the first of them ends. Raise ``OutOfTime`` if the budget does.

    After each short step, a search yields the work that it took. On one thread, the search that has
    done least goes next, so that a run can be repeated exactly. Any but the first may end early.
    Searches that work in the same arrays may not run ``at_once``, and always share one thread.
    """
    ended = threading.Event()

    def lane(sharing: tuple[Iterator[float], ...]) -> None:
        done = dict.fromkeys(sharing, 0.0)
        try:
            while done and not ended.is_set():
                if budget.spent:
                    raise OutOfTime
                search = min(done, key=done.__getitem__)
                work = next(search, None)
                if work is not None:
                    done[search] += work
                elif search is searches[0]:
                    ended.set()
                else:
                    del done[search]
        except BaseException:
            ended.set()
            raise

    count = min(budget.threads, len(searches)) if at_once else 1
    others = [in_thread(partial(lane, searches[n::count])) for n in range(1, count)]
    try:
        lane(searches[::count])
    finally:
        wait(others)
    for each in others:
        each.result()
