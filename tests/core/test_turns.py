"""Searches that take turns, and the argument ``threads``."""

import itertools
import threading

import pytest

from scnd_lib import registry
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import InputError
from scnd_lib.core.turns import take_turns
from tests.support import FULL_PAPERS


def test_on_one_thread_the_search_that_has_done_least_goes_next():
    order = []

    def search(name, work, steps):
        for _ in range(steps):
            order.append(name)
            yield work

    take_turns(Budget(), search("a", 3, 3), search("b", 1, 100), search("c", 1, 1))
    assert "".join(order) == "abcbbabbbabbb"


def test_two_threads_run_at_once_and_end_with_the_first_search():
    meeting = threading.Barrier(2, timeout=30)

    def search(steps):
        meeting.wait()
        yield from steps

    take_turns(Budget(threads=2), search([1.0]), search(itertools.repeat(1.0)))
    assert not meeting.broken


@pytest.mark.parametrize("threads", [1, 2])
def test_a_fault_in_any_search_and_the_deadline_end_them_all(threads):
    with pytest.raises(ZeroDivisionError):
        take_turns(Budget(threads=threads), itertools.repeat(1.0), (1 / n for n in (1, 0)))
    with pytest.raises(OutOfTime):
        take_turns(Budget(0.01, threads=threads), itertools.repeat(1.0), itertools.repeat(1.0))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["best", "mip"])
@pytest.mark.parametrize("name", FULL_PAPERS)
def test_threads_leave_the_optimum_as_it_is(name, method, solver):
    paper = registry.paper(name)
    one, two, again = (
        paper.solve(paper.warm_up(), method, solver=solver, threads=each) for each in (1, 2, 1)
    )
    assert one.status == two.status == again.status == "optimal"
    assert two.objective == pytest.approx(one.objective, rel=1e-4) and not two.note
    with pytest.raises(InputError, match="threads must be a whole number of at least 1"):
        paper.solve(paper.warm_up(), threads=0)
