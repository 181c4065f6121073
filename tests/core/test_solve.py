"""The path that every solve takes, with methods that misbehave on purpose."""

import time
from dataclasses import replace

import numpy as np
import pytest

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import Infeasible, InputError, ScndError
from scnd_lib.core.paper import Method, Outcome
from scnd_lib.core.result import relative_gap
from scnd_lib.core.subgradient import Relaxed, StepRule, ascend
from scnd_lib.papers import berman
from scnd_lib.papers.berman import network

TRAP = berman.example("greedy-trap")
DIRECT = network.solution(TRAP, np.zeros(2, int))  # costs 40


def solve_with(run, **arguments):
    paper = replace(berman.PAPER, methods={"own": Method(run, version=1)})
    return paper.solve(TRAP, "own", **arguments)


@pytest.mark.parametrize(
    ("outcome", "gap", "status"),
    [
        (Outcome(DIRECT, 39.0), 0.03, "optimal"),
        (Outcome(DIRECT, 39.0), 0.02, "feasible"),
        (Outcome(DIRECT), 0.5, "feasible"),
        (Outcome(None, 30.0), 0.5, "no_solution"),
    ],
)
def test_the_status_follows_from_the_check_and_the_gap(outcome, gap, status):
    result = solve_with(lambda instance, budget: outcome, gap=gap)
    assert (result.status, result.bound) == (status, outcome.bound)


@pytest.mark.parametrize(
    ("outcome", "words"),
    [
        (Outcome(DIRECT, 41.0), "a bound of 41"),
        (Outcome(berman.Solution(DIRECT.routes[:1])), "fails the check"),
    ],
)
def test_a_wrong_answer_is_never_returned(outcome, words):
    with pytest.raises(ScndError, match=words):
        solve_with(lambda instance, budget: outcome)


@pytest.mark.parametrize("failure", [Infeasible("no lane is open"), OutOfTime()])
@pytest.mark.parametrize("step", ["run", "prepare"])
def test_a_failed_warm_up_is_not_blamed_on_the_users_tables(step, failure):
    def fail(*_):
        raise failure

    sound = Method(lambda instance, budget: Outcome(DIRECT), version=1)
    paper = replace(berman.PAPER, methods={"own": replace(sound, **{step: fail})})
    with pytest.raises(ScndError, match="The fault is in scnd") as raised:
        paper.solve(TRAP, "own")
    assert not isinstance(raised.value, Infeasible) and str(failure) in str(raised.value)


def test_the_flag_that_kernels_poll_is_set_at_the_deadline(clock):
    def wait_for_the_flag(instance, budget):
        clock.advance(0.05)
        while budget.time_limit < 1 and not budget.stop[0]:
            time.sleep(0.01)
        return Outcome(DIRECT)

    result = solve_with(wait_for_the_flag, time_limit=0.05)
    assert (result.stopped, result.objective) == ("time_limit", 40)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "bset"}, "did you mean 'best'.*greedy, lagrangian"),
        ({"solver": "cplex"}, "auto, highs, gurobi"),
        ({"time_limit": 0}, "positive"),
        ({"time_limit": float("nan")}, "positive"),
        ({"gap": -1}, "fraction"),
        ({"seed": 1.5}, "whole number"),
        ({"method": "lagrangian", "iteration": 5}, "did you mean 'iterations'"),
    ],
)
def test_a_bad_argument_is_refused_with_the_choices(arguments, words):
    with pytest.raises(InputError, match=words):
        berman.solve(TRAP, **arguments)


def test_the_gap_is_over_the_objective_and_zero_at_zero():
    assert (relative_gap(200, 150), relative_gap(0, 0)) == (0.25, 0)


def test_subgradient_steps_reach_the_top_of_a_known_function():
    top = np.array([3.0, -2.0])

    def relax(at):
        return Relaxed(at, 7 - np.abs(at - top).sum(), np.sign(top - at), None)

    *_, (_, best) = ascend(relax, np.zeros(2), lambda: 8.0, StepRule(300, patience=5))
    assert best.multipliers == pytest.approx(top, abs=1e-3)


@pytest.mark.parametrize(
    ("options", "steps"),
    [
        ({}, [1, 0.5, 0.25, 0.125]),
        ({"against_previous": True}, [1, 0.5, 0.5, 0.5]),
        ({"least_change": 0.3}, [1, 0.5]),
    ],
)
def test_the_step_halves_against_the_best_bound_or_the_previous(options, steps):
    values, seen = iter([5, 1, 2, 3, 4]), []

    def relax(at):
        seen.append(Relaxed(at, next(values), np.ones(1), None))
        return seen[-1]

    list(ascend(relax, np.zeros(1), lambda: seen[-1].value + 1, StepRule(5, 1.0, 1, **options)))
    assert np.diff([each.multipliers[0] for each in seen]).tolist() == steps


def test_a_part_of_a_budget_ends_with_the_whole_and_not_the_whole_with_it():
    whole = Budget()
    assert whole.part(0).spent and not whole.spent
    part = whole.part(1000)
    assert not part.spent
    whole.halt("interrupt")
    assert part.spent
