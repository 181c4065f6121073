"""Section 4's heuristic: draw facilities at random, route each echelon, and then join the two."""

import contextlib
import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arguments import require_count, require_truth
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import InputError
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.lee import repeated, routing
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import SLACK, Echelon, Network, Plan, build, calibrated
from scnd_lib.papers.lee.step_4 import Depots as Depots
from scnd_lib.papers.lee.step_4 import Step4


class Draw(NamedTuple):
    """One iteration. ``cost`` is the heuristic's own, which pays for a facility even if idle."""

    facilities: tuple[Depots, ...]
    plan: Plan | None
    cost: float


def step_1(echelon: Echelon) -> int:
    """LM or LD: the quantity over the smallest capacity, and at most all the candidates."""
    if not echelon.stops:
        return 0
    smallest = echelon.capacity.min()
    needed = math.ceil(echelon.total / smallest / SLACK) if smallest else math.inf
    return int(min(max(needed, 1), len(echelon.depots))) if echelon.total else 1


def fewest(echelon: Echelon) -> int:
    """Erratum: a true lower bound is the fewest of the largest facilities that hold it all."""
    held = np.sort(echelon.capacity)[::-1].cumsum()
    return int(np.searchsorted(held * SLACK, echelon.total)) + 1 if echelon.stops else 0


def steps_2_and_3(
    network: Network, rng: Generator, corrected: bool
) -> Iterator[tuple[Depots, ...]]:
    """Draw sets of facilities, never the same twice, until none is left.

    Each has LM manufacturers and LD centres; if ``corrected``, from the fewest to one above those.
    """
    sides = []
    for echelon in network.echelons:
        size, count = step_1(echelon), len(echelon.depots)
        wider = range(fewest(echelon), min(size + 1, count) + 1)
        sides.append((count, wider if corrected and size else [size]))
    tabu: set[tuple[Depots, ...]] = set()
    every = math.prod(sum(math.comb(count, size) for size in sizes) for count, sizes in sides)
    while len(tabu) < every:
        drawn = tuple(
            tuple(sorted(rng.permutation(m)[: rng.choice(sizes)].tolist())) for m, sizes in sides
        )
        if drawn not in tabu:
            tabu.add(drawn)
            yield drawn


def draws(
    network: Network,
    rng: Generator,
    budget: Budget,
    solver: str,
    corrected: bool = False,
    step_4: str = "annealing",
) -> Iterator[Draw]:
    """Step 4 for each draw."""
    step = Step4(network, rng, budget, solver, step_4)
    for drawn in steps_2_and_3(network, rng, corrected):
        if budget.spent:
            raise OutOfTime
        plan = step.plan(drawn)
        yield Draw(drawn, plan, network.cost(plan) + step.idle_cost(drawn, plan))


def run(
    instance: Instance,
    budget: Budget,
    *,
    solver: str,
    seed: int,
    iterations: int = 200,
    corrected: bool = False,
    repeat: int = 0,
    step_4: str = "annealing",
    runs: int = 1,
) -> Outcome[Solution]:
    """The method ``heuristic``: Steps 5 and 6 keep the best of some draws of facilities.

    Parameters
    ----------
    iterations : int
        The number of draws: the paper's T_MAX.
    corrected : bool
        Draw from the fewest facilities that could do, up to one more than LM and LD.
    repeat : int
        Other random numbers for the same seed, for several runs on one generated instance.
    step_4 : {"annealing", "echelons", "whole", "rough"}
        How a draw is routed: by our annealing; by the solver, on each echelon or on the whole
        model; or by a fiftieth of the annealing.
    runs : int
        The number of runs, of which the best plan is returned. ``effort`` has each one's cost.
    """
    require_count("iterations", iterations, least=1)
    require_count("runs", runs, least=1)
    require_truth("corrected", corrected)
    network, best, count = calibrated(build(instance), budget), Draw((), None, math.inf), 0
    if runs > 1:
        if step_4 == "whole":
            raise InputError("several runs share each echelon's routes, so step_4 cannot be whole")
        for_routes, *for_draws = routing.stream(seed, repeat).spawn(1 + runs)
        step = Step4(network, for_routes, budget, solver, step_4)
        each_run = (islice(steps_2_and_3(network, rng, corrected), iterations) for rng in for_draws)
        return repeated.run(instance, step, each_run, halfway=iterations // 2)

    def outcome() -> Outcome[Solution]:
        idle = budget.priced(best.cost - network.cost(best.plan)) or 0
        effort = {"iterations": count, "idle_fixed_cost": round(idle)}
        return Outcome(network.solution(best.plan), None, effort)

    budget.standing = outcome
    with contextlib.suppress(OutOfTime):
        every = draws(network, routing.stream(seed, repeat), budget, solver, corrected, step_4)
        for count, draw in enumerate(every, 1):
            best = draw if draw.cost < best.cost else best
            budget.report(best.cost, None)
            if count == iterations:
                break
    return outcome()
