"""Every method against brute force, the given cases and the other solver."""

import contextlib
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from scnd_lib.core import solvers
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError
from scnd_lib.core.paper import Infeasible
from scnd_lib.papers import cheong
from scnd_lib.papers.cheong import lagrangian
from scnd_lib.papers.cheong.best import search
from scnd_lib.papers.cheong.best.layout import data_of, relaxed_for
from scnd_lib.papers.cheong.best.search import Search
from scnd_lib.papers.cheong.precomputation import Precomputation
from tests.cheong.support import EXPECTED, awkward, case
from tests.support import assert_exact, with_tables


@pytest.mark.slow
@pytest.mark.parametrize("method", ["best", "mip"])
@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_has_its_status_and_optimum(name, method, solver):
    large = (name, method) == ("pc-19x4x2-shared", "mip")
    if large and solver == "gurobi" and solvers.gurobi_licence()[0] != "full":
        pytest.skip("too large for the size-limited licence")
    assert_exact(cheong.solve(case(name), method, gap=1e-7, solver=solver), EXPECTED[name], name)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "options"), [("best", {}), ("mip", {}), ("mip", {"strong": True})]
)
def test_the_exact_methods_equal_brute_force(method, options, solver):
    for seed in range(72 if solver == "highs" else 12):
        instance, optimum = awkward(seed)
        assert_exact(
            cheong.solve(instance, method, gap=1e-7, solver=solver, **options), optimum, seed
        )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["lagrangian", "lp-rounding"])
def test_the_papers_bounds_enclose_the_optimum(method, solver):
    solved = 0
    for seed in range(36 if solver == "highs" else 12):
        instance, optimum = awkward(seed)
        result = cheong.solve(instance, method, solver=solver)
        if optimum is None:
            assert result.status in ("infeasible", "no_solution"), seed
        else:
            assert result.bound <= optimum * (1 + 1e-7) <= (result.objective or np.inf) * 1.001, (
                seed
            )
            solved += result.objective == pytest.approx(optimum)
    assert solved >= 5


def test_no_assignment_is_screened_at_more_than_its_best_plan_costs():
    rng = np.random.default_rng(0)
    for seed in (seed for seed in range(72) if awkward(seed)[1] is not None):
        solve = Search(Precomputation(awkward(seed)[0]).network(), Budget(), "highs")
        network, node = solve.network, solve.root
        node = replace(node, prices=node.prices + rng.uniform(0, 150, len(node.prices)))
        data = data_of(network, node.supplier, node.facility, node.forced, node.linked)
        least = np.full(network.cost.shape, np.inf)
        least[node.supplier, node.facility] = solve.least_costs(node, data, relaxed_for(data))[1]
        plans = np.indices([len(network.hub)] * len(least)).reshape(len(least), -1).T
        for plan in plans[np.isfinite(network.cost[np.arange(len(least)), plans]).all(axis=1)]:
            if network.fits(plan):
                assert least[np.arange(len(plan)), plan].max() <= network.objective(plan) + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("name", ["60x6x3-rho0.3", "25x5x3-shared-volatile", "40x8x14-untuned"])
def test_best_equals_the_solver_where_its_searches_are_deep(name):
    instance = cheong.generate(name, seed=1)
    optimum = cheong.solve(instance, "mip", gap=1e-7, solver="highs", strong=True).objective
    assert_exact(cheong.solve(instance, gap=1e-7, solver="highs"), optimum, name)


@pytest.mark.slow
@pytest.mark.parametrize("tree_nodes", [0, 1000])
def test_the_tree_and_the_solver_each_close_a_duality_gap(tree_nodes, monkeypatch):
    monkeypatch.setattr(search, "_TREE_NODES", tree_nodes)
    efforts = Counter()
    for name, seed in product(["14x5x3-rho0.13", "14x5x2-rho0.13-shared-direct"], range(3)):
        instance = cheong.generate(name, seed)
        optimum = cheong.solve(instance, "mip", gap=1e-7, solver="highs", strong=True).objective
        result = cheong.solve(instance, gap=1e-7, solver="highs")
        assert_exact(result, optimum, (name, seed))
        efforts.update(list(result.effort))
    assert efforts["nodes" if tree_nodes else "solver_nodes"] >= 3


def test_with_slack_capacity_the_strong_lp_is_the_lagrangian_bound():
    instance = case("duality-gap")
    assert cheong.solve(instance, "lp-rounding", strong=True).bound == pytest.approx(15)
    bound = cheong.solve(instance, "lagrangian", iterations=200, delta=0).bound
    assert bound == pytest.approx(15, rel=1e-3)


def test_with_binding_capacity_the_lagrangian_bound_is_higher():
    instance = case("binding-capacity")
    assert cheong.solve(instance, "lp-rounding", strong=True).bound == pytest.approx(20)
    assert 20 < cheong.solve(instance, "lagrangian", delta=0).bound <= 30


@pytest.mark.parametrize("reading", ["own", "worst"])
def test_a_linear_reading_of_the_lead_time_misses_the_optimum(reading):
    result = cheong.solve(case("lead-time-shared"), "mip", lead_time=reading)
    assert (result.status, result.objective) == ("feasible", pytest.approx(650))


@pytest.mark.parametrize("method", cheong.PAPER.methods)
def test_a_speck_of_volume_still_pays_for_its_lane(method, solver):
    tables = with_tables(case("weak-lp"), suppliers=[("s1", 1e-7)])
    assert cheong.solve(tables, method, solver=solver).objective == 100
    assert cheong.solve(tables, "mip", solver=solver).status == "optimal"


@pytest.mark.parametrize("method", cheong.PAPER.methods)
@pytest.mark.parametrize(
    "kept", [[], ["hub_options"], ["hub_options", "suppliers", "inbound_lanes"]]
)
def test_an_instance_may_lack_warehouses_suppliers_or_hubs(method, kept):
    instance = case("h3-fixed-cost")
    empty = {name: [] for name in instance.tables if name not in ("settings", "tariffs", *kept)}
    result = cheong.solve(with_tables(instance, **empty), method)
    assert result.objective == (30 if "suppliers" in kept else 0)


@pytest.mark.slow
@pytest.mark.parametrize("method", cheong.PAPER.methods)
def test_a_time_limit_leaves_a_true_bound(method, request):
    instance = cheong.generate("150x15x4-rho0.1")
    result = cheong.solve(instance, method, time_limit=0.3)  # true wherever it stops
    request.getfixturevalue("clock")
    known = cheong.solve(instance, time_limit=0.03, solver="highs")
    print("XX", known.objective, known.gap)
    assert (result.bound or 0) <= known.objective
    assert known.stopped == "time_limit"


def test_renaming_reordering_and_scaling_change_nothing():
    instance = case("pc-6x4x2")
    tables = {n: f[::-1].replace({"h1": "h3", "h3": "h1"}) for n, f in instance.tables.items()}
    for frame in tables.values():
        prices = frame.columns[frame.columns.str.contains("cost|rate")]
        frame[prices] *= 1e-3
    assert_exact(cheong.solve(tables, gap=1e-7), EXPECTED["pc-6x4x2"] * 1e-3, "scaled")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"outbound_lanes": []}, "supplier 's1' has no inbound lane"),
        (
            {"suppliers": [("s1", 130)]},
            "'plant' 100 m3 a day, and 130 is needed: 30 short",
        ),
    ],
)
def test_an_infeasible_instance_says_why(change, cause):
    result = cheong.solve(with_tables(case("weak-lp"), **change))
    assert result.status == "infeasible" and cause in result.note


def test_a_supplier_that_fits_nowhere_by_itself_is_infeasible():
    network = Precomputation(case("binding-capacity")).network()
    with pytest.raises(Infeasible):
        Search(replace(network, daily=network.daily * [[2], [1], [1]]), Budget(), "highs")


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("mip", {"lead_time": "mean"}),
        ("lp-rounding", {"strong": "yes"}),
        ("lagrangian", {"halving": "never"}),
        ("lagrangian", {"hubs": "guess"}),
        ("lagrangian", {"delta": -1}),
    ],
)
def test_a_bad_option_is_refused_by_name(method, options):
    with pytest.raises(InputError, match=next(iter(options))):
        cheong.solve(case("weak-lp"), method, **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["12x3x4", "12x3x4-untuned-direct", "12x3x3-rho0.12"])
def test_enumeration_and_the_solver_agree_on_every_hub(name, solver):
    network, rng = Precomputation(cheong.generate(name, 1)).network(), np.random.default_rng(0)
    with contextlib.ExitStack() as models:
        ours, theirs = (
            lagrangian.Procedure(network, Budget(), solver, models, hubs)
            for hubs in ("enumeration", "solver")
        )
        for _ in range(6):
            multipliers = -network.cost.min(axis=1) * rng.uniform(0.5, 2.5, len(network.cost))
            found, known = ours.relax(multipliers), theirs.relax(multipliers)
            assert found.value == pytest.approx(known.value)
            assert (found.solution == known.solution).all() and known.solution.any()
    assert bool(ours.budget.effort["hub_mips"]) == ("rho" in name)
