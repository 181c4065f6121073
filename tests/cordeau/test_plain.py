"""Plain tables: the given cases, random networks against enumeration, and the check's rules."""

import math

import highspy
import pandas as pd
import pytest

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.best import greedy
from scnd_lib.papers.cordeau.network import index
from scnd_lib.papers.cordeau.stand_ins import constant
from tests.cordeau.plain_oracle import network, optimum
from tests.cordeau.support import tables
from tests.support import ROOT

PLAIN = ROOT / "tests" / "cordeau" / "plain"
EXPECTED = pd.read_csv(PLAIN / "expected.csv").set_index("case")["objective"]
METHODS = ["best", "mip", "benders"]


def exported_optimum(instance, folder):
    cordeau.export(instance, folder / "model.lp")
    (model := highspy.Highs()).silent()
    model.readModel(str(folder / "model.lp"))
    model.setOptionValue("mip_rel_gap", 0)
    model.run()
    return model.getObjectiveValue()


@pytest.mark.slow
@pytest.mark.filterwarnings("error::scnd_lib.core.errors.InputWarning")
@pytest.mark.parametrize("name", EXPECTED.index)
def test_the_given_cases(name, tmp_path):
    instance = cordeau.read(PLAIN / name)
    for method in METHODS:
        assert cordeau.solve(instance, method, gap=1e-8).objective == pytest.approx(EXPECTED[name])
    assert exported_optimum(instance, tmp_path) == pytest.approx(EXPECTED[name])
    instance.write(tmp_path / "copy.xlsx")
    assert cordeau.read(tmp_path / "copy.xlsx").digest() == instance.digest()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_every_method_agrees_with_enumeration(seed, tmp_path):
    wanted = optimum(given := network(seed))
    for method in METHODS:
        result = cordeau.solve(given, method, gap=1e-5, solver=("highs", "gurobi")[seed % 2])
        assert result.status == ("infeasible" if wanted is None else "optimal"), (method, result)
        assert result.objective == pytest.approx(wanted, abs=1e-5), method
    if wanted is not None:
        assert cordeau.solve(given, "lp").bound <= wanted + 1e-6
        assert exported_optimum(given, tmp_path) == pytest.approx(wanted, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "name"), [("best", "europe"), ("mip", "europe"), ("benders", "matrix")]
)
def test_a_saving_that_nearly_cancels_the_cost_still_gets_the_gap_that_was_asked(method, name):
    instance = cordeau.example(name)
    cost = cordeau.solve(instance, gap=1e-9).objective
    left = cost / 1000
    idle = {"site": "Old", "role": "supplier", "fixed_cost": 0, "closing_cost": left - cost}
    sites = pd.concat([instance.sites, pd.DataFrame([idle])])
    result = cordeau.solve(instance.tables | {"sites": sites}, method, gap=0.2)
    assert (
        result.status == "optimal" and result.bound / 1.00001 <= left <= result.objective * 1.00001
    )
    assert result.gap <= 0.2 and result.history[-2].bound <= 1.00001 * left
    assert result.effort["restarts"]


TWINS = {
    "sites": "site,role,fixed_cost;Mill,plant,0;Lyon,warehouse,5",
    "demand": "customer,quantity;Lyon,10",
}


def test_a_warehouse_and_a_customer_with_one_label():
    with pytest.raises(InputError, match=r"write 'Lyon \(warehouse\)' or 'Lyon \(customer\)'"):
        cordeau.read(tables(**TWINS, routes="origin,destination,unit_cost;Mill,Lyon,1"))
    routes = "from,Lyon (warehouse),Lyon (customer),Lyon;Mill,1,3,;Lyon,0,,1"
    assert cordeau.solve(tables(**TWINS, routes=routes)).objective == 25
    rates = (
        "origin_role,destination_role,cost_per_unit_distance;plant,warehouse,2;warehouse,customer,1"
    )
    found = cordeau.solve(tables(**TWINS, rates=rates, distances="from,Lyon;Mill,7;Lyon,0"))
    assert found.objective == 5 + 140
    assert set(found.solution.flows["destination"]) == {"Lyon", "Lyon (customer)"}


def test_a_listed_route_overrides_a_rate_and_a_named_item_a_general_row():
    given = tables(
        sites="site;A",
        demand="customer,product,quantity;x,tea,1;x,rice,1;y,tea,1",
        routes="origin,destination,item,unit_cost;A,x,,10;A,x,rice,200",
        distances="from,x,y;A,1,3000",
        rates="origin_role,destination_role,cost_per_unit_distance;plant,customer,1",
    )
    assert cordeau.solve(given).objective == 3210


@pytest.mark.parametrize(
    ("built", "words"),
    [
        ("site,size", "builds none of its sizes"),
        ("site,size;A,small", "above its limit of 4"),
        ("site,size;A,small;A,large", "2 sizes that exclude each other"),
        ("site,size;A,huge", "is not in sizes"),
        ("site,size;A,large;B,small", "'B', which is not selected"),
    ],
)
def test_the_check_holds_a_site_to_its_sizes(built, words):
    given = tables(
        sites="site;A;B",
        demand="customer,quantity;x,6",
        routes="from,x;A,1",
        sizes="site,size,fixed_cost,capacity;A,small,1,4;A,large,2,8;B,small,1,4",
    )
    plan = tables(flows="origin,destination,quantity;A,x,6", built=built)
    assert words in " ".join(cordeau.check(given, plan).violations)
    assert cordeau.check(given, plan | tables(built="site,size;A,large")).objective == 8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"routes": "origin,destination,unit_cost"}, "or else give rates"),
        ({"routes": "from,to,unit_cost;x,P,1"}, "a matrix has the origins down its first column"),
        ({"minimums": "site,minimum;V,9"}, "leaving 'V' and coming back"),
        ({"site_items": "site,item;P,tea"}, "so add a column product"),
        ({"sites": "site,latitude;P,91"}, "91 is above 90"),
        (
            {
                "demand": "customer,quantity;x,1;y,1",
                "rates": "origin_role,destination_role,cost_per_unit_distance;plant,customer,1",
            },
            "rates needs the latitude and longitude of 'y'",
        ),
    ],
)
def test_faults_of_plain_tables(more, words):
    sound = {
        "sites": "site,role;P,plant;V,warehouse;W,warehouse",
        "demand": "customer,quantity;x,1",
        "routes": "from,V,W,x;P,1,,;V,,1,1;W,1,,",
    }
    assert cordeau.solve(tables(**sound)).objective == 2
    with pytest.raises(InputError, match=words):
        cordeau.read(tables(**sound | more))


def in_other_units(given, goods, money):
    factors = {"quantity": goods, "capacity": goods, "fixed_cost": money, "closing_cost": money}
    factors |= dict.fromkeys(("unit_cost", "shortage_cost"), money / goods)
    return given | {
        name: given[name].assign(**{c: f * given[name][c] for c, f in factors.items() if c in own})
        for name, own in given.items()
        if name != "bill_of_materials"
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30, 38))
def test_other_units_and_a_prohibitive_shortage_cost(seed):
    given = network(seed)
    given["demand"].loc[0, "shortage_cost"] = 1e9
    wanted = optimum(given)
    for goods, money in (1, 1), (1e7, 1e-5), (1e-4, 1e8):
        result = cordeau.solve(in_other_units(given, goods, money), gap=1e-5)
        assert result.status == ("infeasible" if wanted is None else "optimal")
        assert (result.objective or 0) / money == pytest.approx(wanted or 0, rel=1e-5, abs=1e-6)


@pytest.mark.slow
def test_a_greedy_design_costs_what_it_says(monkeypatch):
    monkeypatch.setattr(greedy, "LARGE", 0)
    designs = 0
    for seed in range(30):
        instance = cordeau.read(network(seed) | tables(sizes="site,size"))
        search = greedy.Greedy(index(instance.in_full()), Budget())
        search.improve()
        if search.cost < math.inf and cordeau.solve(instance, "lp").status != "infeasible":
            cost = cordeau.check(instance, search.solution()).objective
            assert cost == pytest.approx(search.cost + constant(instance))
            designs += 1
    assert designs > 8
