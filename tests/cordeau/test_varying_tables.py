"""Scenarios and periods: their tables, their check, their figures, and a design that is given."""

import math

import pandas as pd
import pytest

from scnd_lib import api, cli
from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.papers import cordeau
from tests.cordeau import plain_oracle
from tests.cordeau.support import VARYING, case, tables

#: The mill makes 10 a period. With high demand, 4 of them must wait in the store, and 1 is short.
SEASON = tables(
    sites="site,role,fixed_cost,capacity;Mill,plant,100,10;Store,warehouse,20,14",
    site_items="site,item,holding_cost;Mill,tea,;Store,tea,0.5",
    routes="origin,destination,unit_cost;Mill,Store,1;Store,a,2",
    demand="customer,product,scenario,period,quantity,shortage_cost;"
    "a,tea,,1,5,;a,tea,,2,8,;a,tea,high,2,15,30",
    scenarios="scenario,probability;low,0.75;high,0.25",
)
FLOWS = (
    "Mill,Store,tea,5,low,1;Store,a,tea,5,low,1;Mill,Store,tea,8,low,2;Store,a,tea,8,low,2;"
    "Mill,Store,tea,9,high,1;Store,a,tea,5,high,1;Mill,Store,tea,10,high,2;Store,a,tea,14,high,2"
)
COST = 120 + 3 * (0.75 * 13 + 0.25 * 19) + 0.25 * (4 * 0.5 + 30)


def plan(old="", new=""):
    return tables(
        flows="origin,destination,item,quantity,scenario,period;" + FLOWS.replace(old, new)
    )


def test_the_check_by_hand():
    check = cordeau.check(SEASON, plan())
    assert (check.costs["holding"], check.costs["shortage"]) == (0.5, 7.5)
    assert check.objective == COST == pytest.approx(cordeau.solve(SEASON).objective)


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("9,high", "8,high", "'high', period 2: warehouse 'Store' has shipped 1 more of 'tea'"),
        ("9,high", "10,high", "'Store' is left with 1 of 'tea', and its stock must end at zero"),
        ("10,high", "11,high", "scenario 'high', period 2: site 'Mill' has a load of 11"),
        ("a,tea,8", "a,tea,7", "scenario 'low', period 2: customer 'a' receives 7"),
        ("8,low,2", "8,low,1", "scenario 'low', period 1: flow ('Mill', 'Store', 'tea', 'any') is"),
        ("low", "lo", "the scenario 'lo', which is not in scenarios"),
        ("low", "", "a flow has no scenario"),
        ("low,2", "low,3", "the period 3, and the demand ends with period 2"),
    ],
)
def test_the_check_names_the_block_and_the_rule(old, new, words):
    assert words in "\n".join(cordeau.check(SEASON, plan(old, new)).violations)


def test_the_check_of_what_spans_the_blocks():
    def broken(solution=None, **more):
        return "\n".join(cordeau.check(SEASON | tables(**more), solution or plan()).violations)

    assert "receives 9 of 'tea', and needs 5" in broken(site_items="site,item;Mill,tea;Store,tea")
    assert "'low', period 1: site 'Mill' has a load of 5, below" in broken(
        minimums="site,minimum;Mill,6"
    )
    assert "a column period" in broken({"flows": plan()["flows"].drop(columns="period")})
    two = {
        "routes": "origin,destination,unit_cost;Mill,Store,1;Store,a,2;Mill,a,9",
        "settings": "name,value;single_sourcing,true",
    }
    direct = plan("Mill,Store,tea,5,low,1;Store,a,", "Mill,a,")
    assert broken(direct, routes=two["routes"]) == "" and "2 sources" in broken(direct, **two)


DEMAND = "customer,product,scenario,period,quantity;"


@pytest.mark.parametrize(
    "change, words",
    [
        ({"scenarios": "scenario,probability;low,0.5;high,0.4"}, "sum to 0.9, and not to 1"),
        ({"scenarios": "scenario,probability;low,175;high,25"}, "column probability: 175 is"),
        ({"scenarios": "scenario,probability;low,1;high,-0.1"}, "-0.1 is negative"),
        ({"scenarios": "scenario,probability;low,0.5;High,0.5"}, "row 4, column scenario: 'high'"),
        ({"scenarios": "scenario,probability"}, "scenarios: the table is missing or empty"),
        ({"demand": DEMAND + "a,tea,low,0,1"}, "column period: 0 is below 1"),
        ({"demand": DEMAND + "a,tea,low,1.5,1"}, "1.5 is not a whole number"),
        ({"demand": DEMAND + "a,tea,low,soon,1"}, "'soon' has no known place in time"),
        ({"demand": DEMAND + "a,tea,low,,1"}, "column period: the cell is empty"),
        ({"demand": DEMAND + "a,tea,,1,1;a,tea,,1,2"}, "row 3: 'a', 'tea', '', '1' is a duplicate"),
        ({"site_items": "site,item,holding_cost;Mill,tea,0"}, "only a warehouse holds stock"),
    ],
)
def test_a_fault_is_named(change, words):
    with pytest.raises(InputError) as error:
        cordeau.read(SEASON | tables(**change))
    assert words in str(error.value)


@pytest.mark.slow
@pytest.mark.parametrize(
    "demand, words, cost",
    [
        (DEMAND + "a,tea,,3,12", "no row for period 1, nor for 1 more", 120 + 36 + 1),
        (DEMAND + "a,tea,high,1,4", "demand has no row for 'low'", 120 + 3),
        ("customer,product,quantity;a,tea,4", "holding_cost: it is not used", 120 + 12),
    ],
)
def test_what_is_doubtful_earns_a_warning_and_keeps_its_meaning(demand, words, cost):
    with pytest.warns(InputWarning, match=words):
        instance = cordeau.read(SEASON | tables(demand=demand))
    assert cordeau.solve(instance).objective == pytest.approx(cost)


def test_the_figures_add_up_to_the_cost():
    found = cordeau.details(SEASON, plan())
    blocks, sites = found["block_figures"], found["site_figures"].set_index("site")
    variable = blocks[["flow_cost", "shortage_cost", "holding_cost"]].sum(axis=1)
    assert 120 + blocks["probability"] @ variable == pytest.approx(COST)
    served = found["customer_figures"][["cost_to_serve", "shortage_cost"]]
    assert served.to_numpy().sum() == pytest.approx(COST)
    assert sites.loc["Store", ["throughput", "utilisation", "cost"]].tolist() == [14.5, 1, 20.5]
    assert found["stock_figures"].to_numpy().tolist() == [["Store", "tea", "high", 1, 4, 2]]


@pytest.mark.slow
def test_the_command_line_writes_a_plan_checks_it_and_prices_it_again(tmp_path, capsys):
    def run(*words):
        assert cli.main([*map(str, words)]) == 0
        return capsys.readouterr().out

    out, periods = tmp_path / "out", VARYING / "periods"
    run("solve", "cordeau", periods, "--out", out)
    assert "7,811.25" in run("check", "cordeau", periods, out)
    assert "summed over the periods" in (out / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(out / "stock_figures.csv")["cost"].sum() == pytest.approx(24.25)
    other = run("solve", "cordeau", VARYING / "scenarios", "--design", out, "--out", out)
    assert "open plants: Mill 1, Mill 3" in other and "1,830.00" in other
    assert (out / "block_figures.csv").exists() and not (out / "stock_figures.csv").exists()


@pytest.mark.slow
def test_what_if_chooses_rows_by_period():
    change = {"action": "scale", "target": "demand.quantity", "where": "period=1", "value": 0.8}
    found = api.what_if("cordeau", SEASON, [change], jobs=1)
    assert found["cost"].tolist() == pytest.approx([COST, COST - 3])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::scnd_lib.core.errors.InputWarning")
@pytest.mark.parametrize("name", ["full-model", 1, 6, 9])
def test_an_optimal_design_costs_the_same_when_it_is_given(name):
    given = case(name) if isinstance(name, str) else plain_oracle.network(name)
    best = cordeau.solve(given, gap=1e-7)
    again = cordeau.evaluate(given, best.solution, gap=1e-7)
    assert again.objective == pytest.approx(best.objective)
    assert again.check.opened == best.check.opened


#: A small plant suits the low and the mean demand, and a large one the high.
CHOICE = tables(
    sites="site,fixed_cost,capacity;Small,10,6;Large,24,10",
    routes="origin,destination,unit_cost;Small,a,1;Large,a,1",
    demand="customer,scenario,quantity,shortage_cost;a,low,2,11;a,high,10,11",
    scenarios="scenario,probability;low,0.5;high,0.5;never,0",
)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::scnd_lib.core.errors.InputWarning")
def test_the_values_of_information_by_hand():
    found = cordeau.stochastic_values(CHOICE, method="mip", gap=0)
    wanted = {"RP": 30, "EV": 16, "EEV": 36, "WS": 23, "VSS": 6, "EVPI": 7}
    for column in ("value", "least", "most"):
        assert found[column].to_dict() == pytest.approx(wanted)
    firm = CHOICE | {"demand": CHOICE["demand"].drop(columns="shortage_cost")}
    assert cordeau.stochastic_values(firm, method="mip")["value"]["VSS"] == math.inf
    with pytest.raises(InputError, match="these values compare scenarios"):
        cordeau.stochastic_values(case("full-model"))


def test_the_mean_of_a_demand():
    by_period = cordeau.mean_demand(SEASON).demand
    assert by_period["quantity"].tolist() == [5, 9.75] and by_period["shortage_cost"].isna().all()
    flat = cordeau.mean_demand(SEASON, over="period").demand
    assert flat.groupby("scenario")["quantity"].agg(list).to_dict() == {
        "low": [6.5] * 2,
        "high": [10] * 2,
    }
    with pytest.raises(InputError, match="no periods"):
        cordeau.mean_demand(VARYING / "scenarios", over="period")


def test_a_design_that_does_not_fit_the_instance_is_refused():
    with pytest.raises(InputError, match=r"the design's site 'Mil' is not in sites.*'Mill'"):
        cordeau.with_design(SEASON, plan("Mill", "Mil"))
    with pytest.raises(InputError, match="has site 'Mill', which is forced shut"):
        cordeau.with_design(SEASON | tables(forced="site,state;Mill,shut"), plan())
