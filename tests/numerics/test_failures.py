"""A solver that fails, and a method that does not stop, never cost the user a plan."""

import math
import signal
import threading
import time
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from scnd_lib import registry
from scnd_lib.core import solvers
from scnd_lib.core.budget import Budget, stragglers
from scnd_lib.core.errors import SolverError
from scnd_lib.core.paper import Method, Outcome
from scnd_lib.core.solvers.model import Answer
from scnd_lib.core.solvers.rows import Matrix, require
from scnd_lib.papers import berman, cordeau, tei
from scnd_lib.papers.berman import network
from tests.support import FULL_PAPERS, wait_for

TRAP = berman.example("greedy-trap")
DIRECT = network.solution(TRAP, np.zeros(2, int))  # costs 40


def tiny(paper):
    return tei.example("local-optimum") if paper.key == "tei" else paper.warm_up()


def out_of_memory(answer):
    raise MemoryError


FAILURES = {
    "not a number": lambda answer: replace(answer, bound=math.nan),
    "'Unknown'": lambda answer: Answer(None, None, failure="ended with the status 'Unknown'"),
    "out of memory": out_of_memory,
}


def break_solver(monkeypatch, solver, failure, when):
    """Spoil the answers to the requests for which ``when(count, request)`` holds."""
    backend = import_module(f"scnd_lib.core.solvers.{solver}").Backend
    sound, requests = backend._solve, []

    def solve(self, request):
        requests.append(request)
        answer = sound(self, request)
        return failure(answer) if when(len(requests), request) else answer

    monkeypatch.setattr(backend, "_solve", solve)
    return requests


@pytest.mark.slow
@pytest.mark.parametrize("key", FULL_PAPERS)
@pytest.mark.parametrize("words", FAILURES)
def test_a_failure_is_tried_again_in_another_way(key, words, solver, monkeypatch):
    paper = registry.paper(key)
    sound = paper.solve(instance := tiny(paper), "mip", solver=solver)
    requests = break_solver(monkeypatch, solver, FAILURES[words], lambda count, _: count == 1)
    result = paper.solve(instance, "mip", solver=solver)
    assert (result.status, result.stopped) == ("optimal", None)
    assert result.objective == pytest.approx(sound.objective, rel=1e-4)
    assert words in result.note and requests[0].presolve != requests[1].presolve


@pytest.mark.slow
@pytest.mark.parametrize("key", FULL_PAPERS)
def test_a_lasting_failure_keeps_the_plan_and_is_no_time_out(key, solver, monkeypatch):
    paper = registry.paper(key)
    sound = paper.solve(instance := tiny(paper), "mip", solver=solver)

    def spoil_a_mip(answer):
        return answer if answer.duals is not None else replace(answer, bound=math.nan)

    break_solver(monkeypatch, solver, spoil_a_mip, lambda *_: True)
    result = paper.solve(instance, "mip", solver=solver)
    assert (result.status, result.stopped) == ("feasible", "solver_failure")
    assert result.objective >= sound.bound and "not a number" in result.note


@pytest.mark.slow
@pytest.mark.parametrize("key", FULL_PAPERS)
@pytest.mark.parametrize("words", FAILURES)
def test_every_method_outlives_a_solver_that_breaks_down(key, words, monkeypatch):
    """From any of its first solves on, nothing works. No plan that was reported is lost."""
    paper = registry.paper(key)
    optimum = paper.solve(instance := tiny(paper), solver="highs", gap=0).objective
    for name in (name for name, method in paper.methods.items() if method.uses_solver):
        paper.prepare(name, "highs")
        for first in (1, 2, 5):
            with monkeypatch.context() as patch:
                break_solver(patch, "highs", FAILURES[words], lambda n, _, first=first: n >= first)
                result = paper.solve(instance, name, solver="highs")
            assert result.status != "infeasible" and result.stopped != "time_limit", name
            assert (result.bound or 0) <= optimum * (1 + 1e-6), name
            if any(point.objective is not None for point in result.history):
                assert result.solution is not None, name
            assert result.stopped is None or words in result.note, name


def test_gurobis_work_limit_is_no_time_out(monkeypatch):
    licence, words = solvers.gurobi_licence()
    if licence == "none":
        pytest.skip(words)
    backend = import_module("scnd_lib.core.solvers.gurobi").Backend
    cordeau.PAPER.prepare("mip", "gurobi")
    optimise = backend._optimise

    def with_a_limit(self):
        self._model.Params.WorkLimit = 0
        optimise(self)

    monkeypatch.setattr(backend, "_optimise", with_a_limit)
    result = cordeau.solve(cordeau.PAPER.warm_up(), "mip", solver="gurobi", time_limit=60)
    assert result.stopped == "solver_failure" and "work limit" in result.note


def test_a_model_outside_a_solve_raises_a_lasting_failure(solver, monkeypatch):
    break_solver(monkeypatch, solver, FAILURES["not a number"], lambda *_: True)
    with pytest.raises(SolverError, match="not a number"), solvers.open_model(solver) as model:
        model.minimise(1 * model.binary("x"))
        model.solve()


def test_a_point_that_fits_only_within_the_tolerance_is_cut_off(solver):
    """Both items pay, and together they overfill the knapsack by a hundred-millionth."""
    (budget := Budget(gap=0)).calibration.careful = True
    with solvers.open_model(solver, budget) as model:
        model.add_columns(np.array([-3.0, -2.0]), np.zeros(2), np.ones(2))
        model.add_rows(require(Matrix([[1e8, 1.0]]), "<=", 1e8))
        model.set_integer(np.ones(2, bool))
        assert model.solve().values.round().tolist() == [1, 0]
    assert budget.effort["near_misses"] >= 1


def solve_deafly(clock, begun, **arguments):
    """Solve by a method that finds a plan, and then never looks at its budget."""

    def deaf(instance, budget):
        budget.standing = lambda: Outcome(DIRECT, 30.0)
        while budget.supervised:
            begun.set()
            clock.advance(0.2)
            time.sleep(0.01)
        return Outcome(DIRECT)

    paper = replace(berman.PAPER, methods={"deaf": Method(deaf, version=1)})
    result = paper.solve(TRAP, "deaf", **arguments)
    assert (result.objective, result.bound) == (40, 30) and "did not stop" in result.note
    wait_for(lambda: not stragglers())
    return result


def test_a_method_that_ignores_its_limit_is_ended_with_its_plan(clock):
    assert solve_deafly(clock, threading.Event(), time_limit=0.05).stopped == "time_limit"


def test_a_method_that_ignores_ctrl_c_is_ended_with_its_plan(clock):
    begun = threading.Event()

    def press():
        begun.wait()
        time.sleep(0.3)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=press).start()
    assert solve_deafly(clock, begun).stopped == "interrupt"
