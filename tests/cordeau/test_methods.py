"""Every method against an independent search, the given cases and the other solver."""

from functools import cache

import pandas as pd
import pytest

from scnd_lib.core import solvers
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.best import greedy
from scnd_lib.papers.cordeau.best.state import State
from scnd_lib.papers.cordeau.network import build
from tests.cordeau import oracle
from tests.cordeau.support import EXPECTED, case, with_rows
from tests.support import assert_exact

EXACT = ("mip", "benders", "best")
TINY = [name for name in EXPECTED if "scenario" not in name and name != "full-model"]


@cache
def awkward(seed):
    tables = oracle.awkward(seed)
    return cordeau.read(tables), oracle.optimum(tables)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["best", "mip"])
@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_has_its_status_and_optimum(name, method, solver):
    if name.startswith("100") and solver == "gurobi" and solvers.gurobi_licence()[0] != "full":
        pytest.skip("too large for the size-limited licence")
    assert_exact(cordeau.solve(case(name), method, gap=1e-7, solver=solver), EXPECTED[name], name)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*TINY, "small-scenario1"])
def test_benders_solves_the_small_cases(name, solver):
    result = cordeau.solve(case(name), "benders", gap=1e-7, solver=solver)
    assert_exact(result, EXPECTED[name], name)


@pytest.mark.slow
@pytest.mark.parametrize("method", EXACT)
def test_every_method_equals_the_independent_search(method, solver):
    for seed in range(35) if solver == "highs" else range(35, 50):
        instance, optimum = awkward(seed)
        assert_exact(cordeau.solve(instance, method, gap=1e-7, solver=solver), optimum, seed)


def test_the_awkward_instances_use_every_table_and_are_not_all_feasible():
    feasible = [instance for instance, optimum in map(awkward, range(50)) if optimum is not None]
    assert 20 < len(feasible) < 45
    elsewhere = {"rates", "distances", "sizes", "scenarios"}  # see test_plain and test_varying
    for name in feasible[0].tables.keys() - elsewhere:
        assert sum(len(each.tables[name]) > 0 for each in feasible) >= 3, name


@pytest.mark.slow
def test_the_model_is_right_with_no_inequality_and_with_all():
    for seed in range(20):
        instance, optimum = awkward(seed)
        for numbers in ([], range(37, 51)):
            result = cordeau.solve(instance, "mip", gap=1e-7, solver="highs", inequalities=numbers)
            assert_exact(result, optimum, (seed, numbers))


ONE_OF_EACH = {
    "a forced assignment": ("forced", [("W2", "", "F1", "", "open")], 1235),
    "a forced site": ("forced", [("P2", "", "", "", "open")], 2265),
    "a shut plant": ("forced", [("P1", "", "", "", "shut")], 2265),
    "a forced mode": ("forced", [("P1", "W2", "", "truck", "open")], 1255),
    "a shut lane": ("forced", [("W1", "C1", "F1", "", "shut")], 1815),
    "a minimum beyond the demand": ("minimums", [("W1", "", "", "", 11)], 1815),
    "two plants, one idle": ("counts", [("plant", "", 2, None)], 3225),
    "no plant": ("counts", [("plant", "", None, 0)], None),
}


@pytest.mark.slow
@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("option", ONE_OF_EACH)
def test_an_option_costs_what_hand_arithmetic_says(option, method):
    table, rows, cost = ONE_OF_EACH[option]
    tables = with_rows(case("forced-assignment"), table, *rows)
    assert_exact(cordeau.solve(tables, method, gap=1e-7), cost, option)


@pytest.mark.parametrize("method", EXACT)
def test_no_demand_costs_nothing(method, solver):
    tables = case("full-model").tables
    result = cordeau.solve(tables | {"demand": tables["demand"][:0]}, method, solver=solver)
    assert (result.status, result.objective, len(result.solution.flows)) == ("optimal", 0, 0)


def test_a_demand_that_nothing_reaches_is_named():
    result = cordeau.solve(with_rows(case("cut-reuse"), "demand", ("C9", "F1", 1)))
    assert (result.status, "'C9'" in result.note) == ("infeasible", True)


@pytest.mark.slow
@pytest.mark.parametrize("method", EXACT)
def test_nothing_leaks_through_a_site_that_is_almost_shut(method, solver):
    """W1 is one unit short of two million, so W2 must be paid for, however little it ships."""
    tables = case("cut-reuse").tables
    tables["demand"] = tables["demand"].assign(quantity=2e6)
    tables["routes"] = tables["routes"].assign(unit_cost=0)
    tables["sites"] = tables["sites"].assign(
        fixed_cost=[0, 0, 100, 500], capacity=[None, None, 2 * (2e6 - 10), 1e12]
    )
    result = cordeau.solve(tables, method, solver=solver)
    assert result.bound <= 525 * (1 + 1e-6)
    assert result.objective == pytest.approx(525)


def test_the_order_of_rows_changes_nothing_and_costs_scale():
    tables = {
        n: f.sample(frac=1, random_state=0) for n, f in case("small-scenario3").tables.items()
    }
    for frame in tables.values():
        frame.loc[:, frame.columns.str.endswith("_cost")] *= 1e-3
    assert_exact(cordeau.solve(tables, gap=1e-7), EXPECTED["small-scenario3"] / 1000, "scaled")


@pytest.mark.slow
@pytest.mark.parametrize("method", EXACT)
def test_a_method_cut_short_gives_a_true_bound(method, clock):
    name = "100cfv-scenario3"
    for limit in (1e-6, 0.15, 0.6):
        result = cordeau.solve(case(name), method, time_limit=limit, gap=0, solver="highs")
        bounds = pd.Series([point.bound for point in result.history], dtype=float)
        assert not (bounds > EXPECTED[name] * (1 + 1e-9)).any()
        if limit == 1e-6:
            assert (result.status, result.stopped) == ("no_solution", "time_limit")


def test_lp_gives_a_bound_and_the_models_size(solver):
    result = cordeau.solve(case("loose-lane-limit"), "lp", solver=solver, inequalities=[37])
    assert (result.status, result.bound) == ("no_solution", pytest.approx(1275))
    sizes = [result.effort[f"{kind}_variables"] for kind in "uvyzx"]
    assert (sizes, result.effort["constraints"], result.effort["inequalities"]) == (
        [3, 3, 1, 1, 3],
        11,
        3,
    )


def test_benders_times_its_phases():
    result = cordeau.solve(case("small-scenario2"), "benders", gap=0.01)
    assert list(result.phases) == ["relaxation", "lp", "mip"]
    assert (
        0
        < result.phases["relaxation"]
        < result.phases["lp"]
        < result.phases["mip"]
        < result.seconds
    )


@pytest.mark.slow
def test_a_greedy_design_passes_the_check_at_the_cost_that_it_claims(monkeypatch):
    monkeypatch.setattr(greedy, "LARGE", 0)
    drawn = [
        cordeau.generate(f"30cFV-scenario{n}{t}", n) for n in (1, 2, 3) for t in ("", "-tight")
    ]
    designs = 0
    for instance in drawn + [awkward(seed)[0] for seed in range(60) if awkward(seed)[1]]:
        (own := greedy.Greedy(build(instance), Budget())).improve()
        if own.cost < float("inf"):
            assert cordeau.check(instance, own.solution()).objective == pytest.approx(own.cost)
            designs += 1
    assert designs > 12


def test_best_returns_the_greedy_design_if_its_first_lp_does_not_end(monkeypatch):
    def endless(*_):
        raise OutOfTime

    monkeypatch.setattr(State, "relax", endless)
    assert cordeau.solve(cordeau.generate("100CFV-scenario3", 0)).status == "feasible"
