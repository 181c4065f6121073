"""One solve of a single-source problem: the exact search takes turns with those for plans.

The bound is the greater of that of the problem with split demand, and that of ``tree``.
"""

import contextlib
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.result import Outcome
from scnd_lib.core.turns import take_turns
from scnd_lib.location import annealing, split
from scnd_lib.location.diving import diving, is_packing, packing
from scnd_lib.location.neighbourhoods import replanning
from scnd_lib.location.problem import Problem
from scnd_lib.location.relaxation import Relaxation
from scnd_lib.location.tree import Search

_LAST_RESORT = 3000  # moves for each customer, where no greedy plan fits


class Found(NamedTuple):
    """The best plan, a bound, and the work done."""

    plan: Ints
    bound: float
    effort: dict[str, int]


def solve(
    cost: Floats,
    fixed: Floats,
    capacity: Floats,
    demand: Floats,
    budget: Budget,
    outcome: Callable[[Found], Outcome[Any]] | None = None,
    seed: int = 0,
) -> Found | None:
    """Solve to the budget's gap or deadline. ``cost`` is sites × customers, for a whole demand.

    Return None if the demands have no common unit of a fair size, or no plan comes easily.
    ``outcome`` puts what is found in the caller's terms, for ``Budget.standing``.
    """
    if (p := Problem.of(cost, fixed, capacity, demand)) is None:
        return None
    search, rng = Search(p, budget), np.random.default_rng(seed)
    if search.plan is None:
        search.offer(annealing.assign(p, p.room > 0, _LAST_RESORT * len(demand), rng, budget.stop))
    if search.plan is None:
        return None

    def found() -> Found:
        assert search.plan is not None
        return Found(search.plan, search.bound, dict(search.effort))

    if outcome:
        budget.standing = lambda: outcome(found())
    with contextlib.suppress(OutOfTime):
        relaxation = Relaxation(search, rng)
        if not search.proven:
            streams = rng.spawn(max(budget.threads - 3, 1))
            if is_packing(p, relaxation.split.design[1:].sum()):
                others = [packing(search, each) for each in streams + rng.spawn(1)]
            else:
                others = [*(diving(search, each) for each in streams), relaxation.steps()]
            others.append(replanning(search, rng.spawn(1)[0]))
            take_turns(budget, search.proving(), *others)
    return found()


@cache
def warm_up() -> None:
    """Compile or load every kernel, on a problem that the root's bound leaves open."""
    split.warm_up()
    p = Problem(1 - np.eye(3), np.array([1.0, 1, 50]), np.array([5, 5, 9]), np.array([3, 4, 3]))
    (search := Search(p, Budget(gap=0))).run()
    annealing.assign(p, p.room > 0, 1, np.random.default_rng(0), search.budget.stop)
