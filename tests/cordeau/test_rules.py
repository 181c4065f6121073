"""A new rule reaches every method, the export and the check. The optima come by enumeration."""

import math
from functools import cache
from itertools import product

import highspy
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from scnd_lib.core.errors import InputError
from scnd_lib.core.rules import Rule
from scnd_lib.core.solvers.rows import require, scaled, stack
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau import model, service
from scnd_lib.papers.cordeau.best import greedy
from scnd_lib.papers.cordeau.rules import RULES
from scnd_lib.papers.cordeau.vocabulary import Decision
from tests.support import ROOT, assert_exact

SITES, CUSTOMERS = ["A", "B", "C"], ["x", "y", "z"]
FIXED, CAPACITY = np.array([10, 14, 30]), np.array([16, 40, 15])
COST = np.array([[1, 2, 2], [4, 3, 5], [6, 6, 7]])
LENGTH = np.array([[10, 90, 90], [90, 50, 90], [90, 90, 20]])
USUAL, OTHER, SHORTAGE = (4, 5, 6), (6, 2, 3), 4.5
#: Each kind takes another path through ``best``. It has a weight for each of its demands.
KINDS = {
    "split": {USUAL: 1},
    "single": {USUAL: 1},
    "plants": {USUAL: 1},
    "shortage": {USUAL: 1},
    "scenarios": {USUAL: 0.5, OTHER: 0.5},
    "periods": {USUAL: 1, OTHER: 1},
}


def network(kind, **settings):
    role = "plant" if kind == "plants" else "warehouse"
    sites = pd.DataFrame({"site": SITES, "role": role, "fixed_cost": FIXED, "capacity": CAPACITY})
    lanes = pd.DataFrame(product(SITES, CUSTOMERS), columns=["origin", "destination"])
    routes = lanes.assign(unit_cost=COST.ravel())
    if kind != "plants":
        sites = pd.concat([sites, pd.DataFrame([{"site": "P", "role": "plant", "fixed_cost": 0}])])
        feeds = pd.DataFrame({"origin": "P", "destination": SITES, "unit_cost": 0})
        routes = pd.concat([routes, feeds])
    demand = pd.DataFrame({"customer": CUSTOMERS * len(KINDS[kind])})
    demand["quantity"] = np.ravel(list(KINDS[kind]))
    tables = {"sites": sites, "routes": routes, "demand": demand}
    if kind == "shortage":
        demand["shortage_cost"] = SHORTAGE
    if kind == "scenarios":
        demand["scenario"] = np.repeat(["usual", "other"], 3)
        tables["scenarios"] = pd.DataFrame({"scenario": ["usual", "other"], "probability": 0.5})
    if kind == "periods":
        demand["period"] = np.repeat([1, 2], 3)
        tables["site_items"] = sites[["site"]].assign(item="goods", holding_cost=[1, 1, 1, None])
    if settings:
        tables["distances"] = lanes.assign(distance=LENGTH.ravel())
    settings["single_sourcing"] = kind == "single"
    tables["settings"] = pd.DataFrame(settings.items(), columns=["name", "value"])
    return cordeau.read(tables)


def flow_cost(kind, demand, room, share):
    near, wanted = (LENGTH <= 50), share * sum(demand)
    if kind == "single":
        plans = (np.eye(3)[:, choice] * demand for choice in product(range(3), repeat=3))
        fitting = (x for x in plans if (x.sum(axis=1) <= room).all() and x[near].sum() >= wanted)
        return min(((COST * x).sum() for x in fitting), default=math.inf)
    limits = np.vstack([np.kron(np.eye(3, 4), np.ones(3)), -np.append(near, np.zeros(3))])
    bounds = [(0, None)] * 9 + [(0, None if kind == "shortage" else 0)] * 3
    cost, balances = np.append(COST, [SHORTAGE] * 3), np.tile(np.eye(3), 4)
    answer = linprog(cost, limits, [*room, -wanted], balances, demand, bounds)
    return answer.fun if answer.success else math.inf


@cache
def optimum(kind, rule="", share=0.0):
    costs = []
    for is_open in product((0, 1), repeat=3):
        if rule != "twins" or is_open[0] == is_open[2]:
            room = CAPACITY * is_open * (0.5 if rule == "headroom" else 1)
            flows = (w * flow_cost(kind, demand, room, share) for demand, w in KINDS[kind].items())
            costs.append(FIXED @ is_open + sum(flows))
    return min(costs)


def headroom_rows(network, x):
    """It reads the limits, which a presolve would lower."""
    (limited,) = np.nonzero(np.isfinite(network.U.limit) & (network.U.limit > 0))
    half = scaled(network.U.limit[limited] / 2, x.U[limited])
    return [require(network.U.load[limited] @ x.X, "<=", half)]


def headroom_test(instance, plan):
    for loads, (site, capacity) in product(plan.loads, zip(SITES, CAPACITY, strict=True)):
        if loads.get(Decision(site), 0) > capacity / 2 + 1e-6:
            yield f"{site} has no headroom"


def twins_rows(network, x):
    """An equation without flows, for which C is opened and ships nothing."""
    first, second = ([network.U.keys.index(Decision(site))] for site in "AC")
    return [require(x.U[first], "==", x.U[second])]


def twins_test(instance, plan):
    if (Decision("A") in plan.selected) != (Decision("C") in plan.selected):
        yield "only one of the twins is open"


MADE_UP = {
    "headroom": Rule("headroom", rows=headroom_rows, test=headroom_test),
    "twins": Rule("twins", rows=twins_rows, test=twins_test),
}


@pytest.fixture(params=MADE_UP)
def rule(request):
    RULES.append(MADE_UP[request.param])
    yield request.param
    RULES.pop()


def assert_every_method_gives(instance, cost, label):
    for method in ("mip", "benders", "best"):
        result = cordeau.solve(instance, method, gap=1e-7, solver="highs")
        assert_exact(result, cost, (label, method))
    return result


@pytest.mark.slow
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "shortage"])
def test_a_new_rule_binds_every_method(rule, kind, monkeypatch):
    monkeypatch.setattr(greedy, "LARGE", 0)
    assert optimum(kind, rule) > optimum(kind)
    result = assert_every_method_gives(network(kind), optimum(kind, rule), kind)
    assert f"the rule {rule!r}" in result.note


@pytest.mark.slow
def test_a_new_rule_binds_the_lp_the_export_and_the_check(rule, tmp_path):
    kind = "split" if rule == "twins" else "periods"
    instance, cost = network(kind), optimum(kind, rule)
    assert_exact(cordeau.formulate(instance, "highs").solve(), cost, kind)
    cordeau.export(instance, tmp_path / "model.mps")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "model.mps"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(cost)
    bound = cordeau.solve(instance, "lp", inequalities=[]).bound
    RULES[-1] = Rule("nothing")
    assert cordeau.solve(instance, "lp", inequalities=[]).bound < bound <= cost
    plan = cordeau.solve(instance, "mip").solution
    RULES[-1] = MADE_UP[rule]
    assert rule in cordeau.check(instance, plan).broken


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "name", "gatherer"),
    [
        ("plants", "headroom", "flow_constraints"),
        ("periods", "twins", "flow_constraints"),
        ("single", "twins", "configuration_constraints"),
    ],
)
def test_a_row_that_no_rule_declares_binds_every_method(kind, name, gatherer, monkeypatch):
    instance, usual = network(kind), getattr(model, gatherer)
    assert_exact(cordeau.solve(instance), optimum(kind), kind)

    def edited(network, x):
        return stack([*MADE_UP[name].rows(network, x), usual(network, x)])

    monkeypatch.setattr(model, gatherer, edited)
    result = assert_every_method_gives(instance, optimum(kind, name), kind)
    assert "rows that no rule declares" in result.note


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_service_share_holds_in_each_block(kind):
    instance = network(kind, service_distance=50, service_share=0.65)
    assert optimum(kind, share=0.65) > optimum(kind)
    result = assert_every_method_gives(instance, optimum(kind, share=0.65), kind)
    asked, reached = result.check.targets["service share within 50"]
    assert asked == 0.65 and 0.65 - 1e-6 < reached <= 1
    assert "asked for 65.00%" in repr(result)


def test_the_check_names_a_share_that_is_missed():
    plan = cordeau.solve(network("scenarios"), "mip").solution
    check = cordeau.check(network("scenarios", service_distance=50, service_share=0.5), plan)
    words = "26.6667% of the demand is delivered within 50, and service_share asks for 50%"
    assert check.violations == (f"scenario 'usual': {words}",)


def test_a_share_out_of_reach_is_answered_with_the_greatest():
    result = cordeau.solve(network("scenarios", service_distance=20, service_share=0.9))
    assert result.status == "infeasible"
    assert "at most 66.6667% can be reached: in scenario 'usual'" in result.note
    two_sites = network("split", service_distance=50, service_share=0.9).tables
    two_sites["counts"] = pd.DataFrame([{"role": "warehouse", "at_most": 2}])
    assert "at most 73.3333% can be reached: the limits" in cordeau.solve(two_sites).note


def test_the_guide_quotes_the_real_files():
    guide = (ROOT / "docs" / "adding-a-rule.md").read_text(encoding="utf-8")
    home = ROOT / "scnd_lib" / "papers" / "cordeau"
    source = "".join((home / name).read_text("utf-8") for name in ("service.py", "rules.py"))
    quoted = [part.split("```")[0] for part in guide.split("```python\n")[1:]]
    assert len(quoted) >= 4 and service.NAME in guide
    assert [code for code in quoted if code.strip() not in source] == []


def test_scip_solves_one_demand_and_refuses_any_other_rule_by_name():
    pytest.importorskip("pyscipopt")
    for kind in ("split", "single", "shortage"):
        assert_exact(cordeau.solve(network(kind), "scip", gap=1e-7), optimum(kind), kind)
    with pytest.raises(InputError, match="scip does not handle the rule 'periods'"):
        cordeau.solve(network("periods"), "scip")
