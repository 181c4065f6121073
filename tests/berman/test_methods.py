"""Every method against brute force, the given cases and the other solver."""

from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
import pytest

from scnd_lib.core.budget import Budget
from scnd_lib.papers import berman
from scnd_lib.papers.berman import lagrangian, network
from scnd_lib.papers.berman.best.search import Plant
from tests.berman import oracle
from tests.support import CASES, EXAMPLES, assert_exact

METHODS = list(berman.PAPER.methods)
EXPECTED = pd.read_csv(CASES / "expected.csv").set_index("case")
SMALL = [name for name in EXPECTED.index if not name.endswith("00")]


def case(name):
    return berman.read(CASES / name if (CASES / name).exists() else EXAMPLES / name)


@cache
def awkward(seed):
    tables = oracle.awkward(seed)
    return berman.read(tables), oracle.optimum(tables)


def expected(name):
    return None if EXPECTED.status[name] == "infeasible" else EXPECTED.objective[name]


@pytest.mark.parametrize("name", EXPECTED.index)
def test_best_gives_each_cases_status_and_optimum(name):
    assert_exact(berman.solve(case(name), gap=1e-7), expected(name), name)


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_the_other_exact_methods_solve_the_small_cases(name, solver):
    for method in ("branch-and-bound", "mip"):
        result = berman.solve(case(name), method, gap=1e-7, solver=solver)
        assert_exact(result, expected(name), method)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["best", "branch-and-bound"])
def test_the_searches_equal_brute_force(method):
    for seed in range(150):
        instance, optimum = awkward(seed)
        assert_exact(berman.solve(instance, method, gap=1e-7), optimum, seed)


def test_scip_solves_the_small_cases():
    pytest.importorskip("pyscipopt")
    for instance in (berman.generate("tiny-10", seed) for seed in range(3)):
        ours, theirs = (berman.solve(instance, each, gap=1e-6) for each in ("best", "scip"))
        assert (theirs.status, theirs.objective) == ("optimal", pytest.approx(ours.objective))


def test_the_awkward_instances_are_both_feasible_and_not():
    infeasible = sum(awkward(seed)[1] is None for seed in range(100))
    assert 5 < infeasible < 50


@pytest.mark.slow
def test_mip_equals_brute_force(solver):
    for seed in range(80):
        instance, optimum = awkward(seed)
        assert_exact(berman.solve(instance, "mip", gap=1e-7, solver=solver), optimum, seed)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["greedy", "lagrangian"])
def test_the_heuristics_enclose_the_optimum(method):
    for seed in range(150):
        instance, optimum = awkward(seed)
        result = berman.solve(instance, method)
        if optimum is None:
            assert result.status == "infeasible", seed
        else:
            assert (result.bound or 0) - 1e-9 <= optimum <= result.objective + 1e-9, seed


def test_greedy_gives_no_bound_and_falls_into_its_trap():
    result = berman.solve(case("greedy-trap"), "greedy")
    assert (result.status, result.objective, result.bound, result.gap) == (
        "feasible",
        40,
        None,
        None,
    )


def test_the_lagrangian_bound_stops_at_the_duality_gap():
    result = berman.solve(case("duality-gap"), "lagrangian", iterations=500)
    assert (result.status, result.bound) == ("feasible", pytest.approx(21, abs=0.01))


@pytest.mark.parametrize("seed", range(6))
def test_best_agrees_with_the_papers_search_on_plants_too_large_to_enumerate(seed):
    instance = berman.generate(f"8x1x8x4-{30 + 2 * seed}-d{1 + seed % 3}", seed)
    results = [berman.solve(instance, method, gap=1e-7) for method in ("best", "branch-and-bound")]
    assert_exact(results[0], results[1].objective, seed)


@pytest.mark.parametrize("method", METHODS)
def test_no_demand_costs_nothing(method):
    tables = case("example-1").tables
    result = berman.solve(tables | {"demand": tables["demand"].assign(quantity=0)}, method)
    assert (result.objective, len(result.solution.routes)) == (0, 0)


def test_an_infeasible_instance_names_its_stranded_flow():
    assert "'S2'" in berman.solve(case("no-route")).note


def test_the_order_of_rows_and_the_labels_change_nothing():
    instance = case("small-200")
    renamed = {
        name: frame.sample(frac=1, random_state=1).replace({"S1": "=1+1", "X2": "Plänt 2"})
        for name, frame in instance.tables.items()
    }
    assert_exact(berman.solve(renamed, gap=1e-7), expected("small-200"), "renamed")


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaling_every_cost_scales_the_optimum(factor):
    tables = case("small-200").tables
    for table, column in (("lanes", "truck_cost"), ("products", "holding_cost")):
        tables[table] = tables[table].assign(**{column: factor * tables[table][column]})
    assert_exact(berman.solve(tables, gap=1e-7), factor * expected("small-200"), factor)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_method_cut_short_gives_a_true_bound(method, monkeypatch):
    """Only a real clock stops a kernel midway. The assertions hold wherever it stops."""
    monkeypatch.setattr("scnd_lib.core.budget._GRACE", 1e6)
    instance = berman.generate("10x10x100x5-1000")
    optimum = berman.solve(instance, gap=1e-7).objective
    for limit in (1e-6, 0.02, 0.3):
        result = berman.solve(instance, method, time_limit=limit, gap=0, solver="highs")
        assert (result.bound or 0) <= optimum * (1 + 1e-9)
        if method != "mip":
            assert result.objective >= optimum * (1 - 1e-7)
        if limit == 1e-6:
            assert result.stopped == "time_limit"


@pytest.mark.parametrize("gap", [1e-7, 0.02])
def test_a_plants_bound_is_true_before_its_plan_caps_it(gap):
    for seed in range(6):
        instance = berman.generate("8x1x8x4-30-d1", seed)
        optimum = berman.solve(instance, "branch-and-bound", gap=1e-7).objective
        plant = Plant(network.build(instance), Budget(gap=gap), Counter())
        while plant.open:
            plant.explore()
        assert 0.9 * optimum < plant.closed <= optimum * (1 + 1e-9), seed


@pytest.mark.parametrize("name", ["small-50-h0.5", "4x2x9x3-60", "single-product-500"])
def test_both_solvers_for_the_subproblems_give_one_relaxation(name):
    own, rng = network.build(berman.generate(name, 2)), np.random.default_rng(0)
    ours, theirs = (lagrangian.Heuristic(own, Budget(), each) for each in lagrangian.SUBPROBLEMS)
    for share_fixed in (0, 0, 0.1, 0.5):
        multipliers = ours.start + rng.uniform(0, 1.5, len(ours.start)) * own.holding / own.volume
        routes = rng.integers(own.cost.shape[1], size=len(multipliers))
        fixed = np.where(rng.random(len(routes)) < share_fixed, routes, -1)
        found, known = ours.relax(multipliers, fixed), theirs.relax(multipliers, fixed)
        assert found.value == pytest.approx(known.value, rel=1e-10)
        assert (found.solution == known.solution).all() and known.solution.any()
