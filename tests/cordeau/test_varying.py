"""Scenarios and periods: the methods, against the given cases and against enumeration."""

import math

import pandas as pd
import pytest

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError
from scnd_lib.core.solvers import open_model
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.stand_ins import constant
from scnd_lib.papers.cordeau.varying import horizon
from scnd_lib.papers.cordeau.varying.best import pooling
from tests.cordeau.support import VARYING, case, tables
from tests.cordeau.test_plain import exported_optimum
from tests.cordeau.varying_oracle import network, optimum, varied

EXPECTED = pd.read_csv(VARYING / "expected.csv").set_index("case")["objective"]
WAYS = [{}, {"multicut": False}, {"by": "scenario"}, {"tighten": True, "core": "fixed"}]
pytestmark = pytest.mark.filterwarnings("ignore::scnd_lib.core.errors.InputWarning")


@pytest.mark.slow
@pytest.mark.filterwarnings("error::scnd_lib.core.errors.InputWarning")
@pytest.mark.parametrize("name", EXPECTED.index)
def test_the_given_cases(name, tmp_path):
    instance, wanted = cordeau.read(VARYING / name), pytest.approx(EXPECTED[name])
    for method in ("best", "mip", "benders"):
        result = cordeau.solve(instance, method, gap=1e-7)
        assert (result.status, result.objective) == ("optimal", wanted)
    assert cordeau.solve(instance, "lp").bound < EXPECTED[name]
    assert exported_optimum(instance, tmp_path) == wanted
    instance.write(tmp_path / "copy.xlsx")
    assert cordeau.read(tmp_path / "copy.xlsx").digest() == instance.digest()


def pooled_optimum(given):
    whole = horizon.build(instance := cordeau.read(given), tight=True)
    x, rows, _ = pooling.formulate(whole, whole.probability < 1e-3)[1]
    with open_model("highs", Budget(gap=0)) as model:
        model.add_columns(x.cost, x.lower, x.upper)
        model.add_rows(rows)
        model.set_integer(x.integer)
        return model.solve().bound + constant(instance)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_every_method_agrees_with_enumeration(seed):
    wanted, solver = optimum(given := network(seed)), ("highs", "gurobi")[seed % 3 == 2]
    for method, options in ("best", {}), ("mip", {}), ("benders", WAYS[seed % 4]):
        result = cordeau.solve(given, method, gap=1e-7, solver=solver, **options)
        assert result.status == ("infeasible" if wanted is None else "optimal"), (method, result)
        assert result.objective == pytest.approx(wanted, abs=1e-4), method
    if wanted is not None:
        assert pooled_optimum(given) <= wanted + 1e-6


@pytest.mark.slow
def test_the_papers_own_decisions_and_inequalities_hold_in_every_block():
    given = varied(case("full-model").tables, seed=5)
    assert {"scenario", "period"} <= {*given["demand"]}
    wanted = cordeau.solve(given, "mip", gap=1e-7, inequalities=[]).objective
    for method in ("mip", "best"):
        assert cordeau.solve(given, method, gap=1e-7).objective == pytest.approx(wanted)


def test_equal_scenarios_and_equal_periods_come_to_the_plain_model():
    plain = cordeau.example("matrix")
    cost = cordeau.solve(plain, gap=1e-7).objective
    scenarios = tables(scenarios="scenario,probability;a,0.3;b,0.7")
    assert cordeau.solve(plain.tables | scenarios, gap=1e-7).objective == pytest.approx(cost)
    twice = {
        "demand": plain.demand.merge(pd.DataFrame({"period": [1, 2]}), "cross"),
        "sites": plain.sites.assign(fixed_cost=2 * plain.sites["fixed_cost"]),
    }
    assert cordeau.solve(plain.tables | twice, gap=1e-7).objective == pytest.approx(2 * cost)


#: Only the hub can help B out. But in a pool, C and D seem able to serve b as well.
APART = tables(
    sites="site,fixed_cost,capacity;B,1,6;C,1,6;D,1,6;Hub,50,20",
    routes="origin,destination,unit_cost;B,b,1;B,c,1;C,c,1;D,c,1;Hub,b,2",
    demand="customer,scenario,quantity;b,x,2;b,y,10;c,,4",
    scenarios="scenario,probability;x,0.5;y,0.5",
)


def test_best_refines_a_relaxation_whose_design_fails_in_a_scenario():
    result = cordeau.solve(APART, gap=1e-7)
    assert pooled_optimum(APART) == pytest.approx(3 + 10)
    assert result.objective == pytest.approx(52 + (6 + 18) / 2) and result.effort["rounds"] > 1
    assert all(point.objective in (None, pytest.approx(64)) for point in result.history)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["best", "mip", "benders"])
def test_a_scenario_without_a_chance_must_be_served_and_costs_nothing(method):
    given = APART | tables(scenarios="scenario,probability;x,1;y,0")
    result = cordeau.solve(given, method, gap=1e-7)
    assert result.objective == pytest.approx(51 + 6)
    assert cordeau.details(given, result.solution)["site_figures"]["cost"].sum() == 51


@pytest.mark.slow
@pytest.mark.parametrize("method, money, units", [("best", 1e9, 1e-6), ("mip", 1e-7, 1e8)])
def test_other_units_and_prohibitive_costs_change_nothing(method, money, units):
    given = cordeau.read(VARYING / "periods").tables
    routes, holding = given["routes"], given["site_items"]["holding_cost"].replace(1, 1e15)
    never = pd.DataFrame([["Mill 1", "Faro", "", "any", 1e18, 1.0]], columns=routes.columns)
    routes = pd.concat([routes, never])
    given |= {
        "sites": given["sites"].eval(
            f"fixed_cost = fixed_cost * {money}\ncapacity = capacity * {units}"
        ),
        "routes": routes.assign(unit_cost=routes["unit_cost"] * money / units),
        "site_items": given["site_items"].assign(holding_cost=holding * money / units),
        "demand": given["demand"].eval(f"quantity = quantity * {units}"),
    }
    result = cordeau.solve(given, method, gap=1e-6)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(money * EXPECTED["periods"])


def test_the_block_that_cannot_be_served_is_named():
    result = cordeau.solve(APART | tables(sites="site,capacity;B,6;C,1;D,1;Hub,1"))
    assert result.status == "infeasible" and result.note.startswith("scenario 'y': the plants")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["best", "mip", "benders"])
def test_a_time_limit_holds_while_the_blocks_are_built(method, clock):
    instance = cordeau.generate("20cfv-100scenarios-12periods")
    result = cordeau.solve(instance, method, time_limit=0.2, solver="highs")
    assert result.stopped == "time_limit" and result.seconds < 1.2 and not result.note


def test_the_options_that_cannot_be_kept_are_refused():
    for option in ({"stabilise": True}, {"cuts": cordeau.Cuts()}):
        with pytest.raises(InputError, match=r"with scenarios or periods.*use the method best"):
            cordeau.solve(APART, "benders", **option)
    with pytest.raises(InputError, match="period, scenario"):
        cordeau.solve(APART, "benders", by="month")


@pytest.mark.slow
def test_the_opened_model_has_flows_and_stock_by_period():
    given = cordeau.read(VARYING / "periods")
    with cordeau.formulate(given, "highs") as opened:
        assert opened.variables["X"].index.names[-1] == "period"
        assert opened.solve(gap=0).objective == pytest.approx(EXPECTED["periods"])
        assert opened.value(opened.variables["I"])["DC 4", "tea", 2] > 0
        opened.model.addConstr(sum(opened.variables["I"]) <= 0)
        without = given.tables | {"site_items": given.site_items.assign(holding_cost=math.nan)}
        wanted = cordeau.solve(without, gap=1e-7).objective
        assert opened.solve(gap=0).objective == pytest.approx(wanted) != EXPECTED["periods"]


def test_the_generator_is_pinned_and_stays_within_the_papers_demand():
    plain, both = cordeau.generate("20cfv"), cordeau.generate("20cfv-3scenarios-4periods-shortage")
    assert cordeau.read(both).digest() == both.digest() == "c8707701c059a1cc"
    peak = both.demand.groupby(["customer", "product"])["quantity"].max()
    assert (peak <= plain.demand.set_index(["customer", "product"])["quantity"].sort_index()).all()
    with pytest.raises(InputError, match="from 1 to 1,000 scenarios"):
        cordeau.generate("20cfv-0scenarios")
