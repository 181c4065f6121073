"""Every method against brute force, the given cases and the other solvers."""

from itertools import product

import numpy as np
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.papers import tei
from scnd_lib.papers.tei.best import dual, greedy, search, state
from scnd_lib.papers.tei.best.designs import Designs
from scnd_lib.papers.tei.network import build, solution
from tests.support import assert_exact, with_tables
from tests.tei import oracle
from tests.tei.support import EXPECTED, awkward, case

TINY = [name for name in EXPECTED if not name.startswith(("small", "medium"))]


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPECTED)
def test_best_gives_each_case_its_status_and_optimum(name, solver):
    assert_exact(tei.solve(case(name), gap=1e-7, solver=solver), EXPECTED[name], name)


@pytest.mark.slow
@pytest.mark.parametrize("by_customer", [False, True])
@pytest.mark.parametrize("name", TINY)
def test_mip_solves_the_smallest_cases(name, by_customer, solver):
    result = tei.solve(case(name), "mip", gap=1e-7, solver=solver, by_customer=by_customer)
    assert_exact(result, EXPECTED[name], name)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "count"), [("best", 70), ("mip", 20)])
def test_the_exact_methods_equal_brute_force(name, count):
    for seed in range(count):
        instance, optimum = awkward(seed)
        assert_exact(tei.solve(instance, name, gap=1e-7, solver="highs"), optimum, seed)


@pytest.mark.slow
@pytest.mark.parametrize("memory", [2**29, 0])
def test_the_tree_finds_the_optimum_with_no_help_and_in_any_order(monkeypatch, memory):
    """A good early plan would hide a bound that is too high."""
    monkeypatch.setattr(Designs, "follow", lambda *_: None)
    monkeypatch.setattr(search, "_MEMORY", memory)
    for name in [*TINY, "small-tight-low-1", "small-tight-high-1", "small-loose-high-1"]:
        assert_exact(tei.solve(case(name), gap=1e-7, solver="highs"), EXPECTED[name], name)


@pytest.mark.slow
@pytest.mark.parametrize("spread", [0, 7])
def test_best_agrees_with_mip_on_demands_orders_of_magnitude_apart(spread):
    for seed in range(8):
        instance = tei.read(oracle.draw(np.random.default_rng(seed), 3, 4, 6, 2, spread))
        optimum = tei.solve(instance, "mip", gap=1e-7, solver="highs").objective
        assert_exact(tei.solve(instance, gap=1e-7, solver="highs"), optimum, seed)


@pytest.mark.parametrize("method", ["best", "mip"])
def test_a_tiny_demand_pays_for_the_sites_that_it_needs(method):
    instance = with_tables(
        case("tangent-sign"),
        sites=[("p", "plant", 0, None), ("q", "plant", 1e4, None), ("c", "centre", 0, None),
               ("d", "centre", 1e3, None)],
        site_products=[(site, "x", 0, None, 0, 0, 0) for site in "pqcd"],
        lanes=[("p", "c", "x", 0), ("q", "d", "x", 0), ("c", "big", "x", 0.01),
               ("d", "big", "x", 1), ("d", "small", "x", 0)],
        demand=[("big", "x", 1e6), ("small", "x", 0.1)],
    )  # fmt: skip
    assert_exact(tei.solve(instance, method, gap=1e-7, solver="highs"), 21_000, method)


@pytest.mark.slow
def test_scip_solves_the_smallest_cases():
    pytest.importorskip("pyscipopt")
    for name in TINY:
        assert_exact(tei.solve(case(name), "scip", gap=1e-6), EXPECTED[name], name)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"blend": False, "repair": False}])
def test_the_papers_method_encloses_the_optimum(options, solver):
    for seed in range(25):
        instance, optimum = awkward(seed)
        result = tei.solve(instance, "lagrangian", solver=solver, iterations=15, **options)
        if optimum is None:
            assert result.status == "infeasible", seed
        else:
            assert result.bound - 1e-6 <= optimum <= result.objective + 1e-6, seed


@pytest.mark.slow
def test_the_papers_method_comes_near_the_optimum():
    name = "small-tight-low-1"
    result = tei.solve(case(name), "lagrangian", solver="highs", iterations=400, every=10)
    assert 0.92 * EXPECTED[name] < result.bound < result.objective < 1.01 * EXPECTED[name]


def test_a_cover_is_the_cheapest_set_that_holds_the_demand():
    network, rng = build(tei.generate("1x9x3x1-tight-low")), np.random.default_rng(0)
    node, work, chosen = state.root(network), state.work_for(network), np.zeros(10)
    sets = np.array(list(product((0, 1), repeat=10)))
    for _ in range(50):
        work.size[0], work.value[0] = rng.uniform(0, work.need[0] / 2, 10), rng.normal(3, 2, 10)
        least = min(sets[sets @ work.size[0] >= work.need[0]] @ work.value[0], default=np.inf)
        assert dual._cover(node, work, 0, 0, 10, chosen) == pytest.approx(least)
        assert chosen @ work.value[0] == pytest.approx(least)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_money_does_not_matter(factor):
    tables = case("small-tight-high-1").tables
    for name, frame in tables.items():
        costs = frame.filter(like="_cost")
        tables[name] = frame.assign(**costs * factor)
    optimum = factor * EXPECTED["small-tight-high-1"]
    assert_exact(tei.solve(tables, gap=1e-7, solver="highs"), optimum, factor)


def test_planning_without_inventory_is_priced_with_it():
    result = tei.solve(case("local-optimum"), inventory=False, gap=1e-7)
    assert (result.status, result.objective, result.bound) == ("feasible", 400, pytest.approx(200))


@pytest.mark.parametrize("method", tei.PAPER.methods)
def test_no_demand_costs_nothing(method):
    for rows in ({}, {"sites": [], "site_products": [], "lanes": []}):
        result = tei.solve(with_tables(case("tangent-sign"), demand=[], **rows), method)
        assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.slow
@pytest.mark.parametrize("method", tei.PAPER.methods)
def test_a_run_that_is_cut_short_has_a_plan_and_a_true_bound(method, clock):
    result = tei.solve(tei.generate("medium-tight-high", 1), method, time_limit=0.2, solver="highs")
    assert result.stopped == "time_limit"
    assert result.bound < 127_416.11 and result.objective > 127_400


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (lambda: case("short-of-capacity"), "centres can handle 30 of 'product2', and 174 is"),
        (lambda: with_tables(case("tangent-sign"), lanes=[]), "bring 'item' to 'customer'"),
    ],
)
def test_an_infeasible_instance_says_why(instance, cause):
    assert cause in tei.solve(instance()).note


@pytest.mark.parametrize(
    ("method", "option"),
    [
        ("lagrangian", "every"),
        ("lagrangian", "blend"),
        ("mip", "by_customer"),
        ("best", "inventory"),
    ],
)
def test_a_bad_option_is_named(method, option):
    with pytest.raises(InputError, match=option):
        tei.solve(case("tangent-sign"), method, **{option: "often"})


def test_a_greedy_plan_passes_the_check_at_the_cost_that_it_claims():
    names = [f"small-{room}-{cost}" for room in ("loose", "tight") for cost in ("low", "high")]
    for name, seed in product(names, range(3)):
        plan = greedy.plan(build(instance := tei.generate(name, seed)))
        assert tei.check(instance, solution(instance, plan)).objective == pytest.approx(plan.cost)
