"""What the lesson shows of the plans that its own cells make."""

from types import SimpleNamespace

import pytest

from scnd_lib.papers import lee
from scnd_lib.papers.lee.chapter import lesson
from tests.lee.support import case

DRAW = ("M1",), ("D1",)


def plan(cost):
    """One route collects. Two deliver, and the first shares its vehicle's number with that one."""
    arcs = [("S1", "M1", 0), ("M1", "S2", 0), ("S2", "S1", 0)]
    arcs += [("D1", "C1", 0), ("C1", "D1", 0), ("D1", "C2", 1), ("C2", "D1", 1)]
    return SimpleNamespace(cost=cost, costs=(cost, 0, 0), arcs=arcs, links={("M1", "D1"): 20.0})


def test_the_arcs_become_routes_that_pass_the_check():
    solution = lesson.solution(plan(0), ["M1", "D1"])
    assert lee.check(case("phantom-map"), solution).feasible
    assert solution.routes.groupby("route", sort=False)["stop"].agg(list).tolist() == [
        ["S2", "S1"],
        ["C1"],
        ["C2"],
    ]


def test_a_step_keeps_only_a_cheaper_plan():
    plans = {DRAW: plan(9), (("M1", "M2"), ("D1",)): plan(10), (("M2", "M1"), ("D1",)): plan(8)}
    steps = lesson.steps(case("phantom-map"), plans, optimum=7)
    assert [(step.lower, step.upper) for step in steps] == [(7, 9), (7, 9), (7, 8)]
    assert ["keeps" in step.words for step in steps] == [True, False, True]


def test_the_librarys_cost_is_the_heuristics_and_not_the_optimum():
    assert lesson.cost_by_the_library(case("routing-before-trunk"), "highs") == pytest.approx(370)
