"""The methods on a timetable, against brute force, the given cases and each other."""

import math
from dataclasses import replace
from functools import cache

import highspy
import numpy as np
import pandas as pd
import pytest

from scnd_lib import api
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError
from scnd_lib.papers import berman
from scnd_lib.papers.berman.chapter.timetables import evenly_spaced_stock, rounded_up
from scnd_lib.papers.berman.timetable import knapsack, model, network, search, sites, tree
from tests.berman import timetables
from tests.berman.timetables import with_settings
from tests.support import CASES, assert_exact, with_tables

GIVEN = {"whole-trucks": 2816.0, "truck-types": 2450.852747}
WHOLE = berman.read(CASES / "whole-trucks")


@cache
def tiny(seed):
    instance = timetables.tiny(seed)
    return instance, timetables.optimum(instance)


@pytest.mark.slow
@pytest.mark.parametrize("name", GIVEN)
def test_both_methods_give_the_cases_optima(name, solver):
    for method in ("best", "mip"):
        result = berman.solve(CASES / name, method, gap=1e-7, solver=solver)
        assert_exact(result, GIVEN[name], method)


@pytest.mark.slow
def test_best_equals_brute_force_with_every_extension():
    checks = []
    for seed in range(40):
        instance, optimum = tiny(seed)
        assert_exact(result := berman.solve(instance, gap=1e-9), optimum, seed)
        vans = (result.solution.timetable["truck"] == "van").any()
        checks.append(result.check.counts | result.check.costs | {"vans": vans})
    assert pd.DataFrame(checks)[["flows on milk runs", "cross-dock stock", "vans"]].any().all()


@pytest.mark.slow
def test_the_tree_finds_the_optimum_without_annealing_and_depth_first(monkeypatch):
    offer = tree.Shared.offer
    monkeypatch.setattr(tree.Shared, "offer", lambda own, plan, on, *_: offer(own, plan, on, 0))
    monkeypatch.setattr(search, "_ROOT_ROUNDS", 0)
    monkeypatch.setattr(search, "_TREE_SHARES", (1 - 1e-9,) * 2)
    monkeypatch.setattr(tree, "NODE", tree.NODE._replace(iterations=3))
    nodes = 0
    for seed in range(40):
        monkeypatch.setattr(tree, "_MEMORY", 1e9 * (seed % 3))
        instance, optimum = tiny(seed)
        assert_exact(result := berman.solve(instance, gap=1e-9), optimum, seed)
        nodes += result.effort["nodes"]
    assert nodes > 100


@pytest.mark.slow
def test_the_bound_by_sites_holds_at_any_multipliers():
    ratios = []
    for seed in range(16):
        (instance, optimum), rng = tiny(seed), np.random.default_rng(seed)
        arrays, labels = network.build(instance)
        shared = tree.Shared(arrays, Budget())
        prices = shared.ascent.prices * rng.uniform(0.5, 2, len(arrays.waiting))
        prices[1] = arrays.waiting * rng.uniform(-1, 1, len(arrays.waiting))
        root = tree.Tree(shared, tree.Node(0.0, shared.every(), prices), 0)
        list(sites.search(root, labels.flows, shared.every().allowed, prices))
        ratios.append(root.floor / optimum)
    assert max(ratios) <= 1 + 1e-9 and np.median(ratios) > 0.9


def test_the_bound_by_sites_sees_that_half_trucks_do_not_run():
    """Each cross-dock serves two of three suppliers. By lanes, half a truck from each will do."""
    reach = {"X": "AB", "Y": "BC", "Z": "CA"}
    instance = berman.Instance.from_rows(
        settings=[("truck_capacity", 10), ("frequency_step", 1)],
        products=[("a", 1, 0)],
        crossdocks=[(dock, 0) for dock in reach],
        lanes=[("inbound", each, dock, 0, 0) for dock in reach for each in reach[dock]]
        + [("outbound", dock, "P", 100, 0) for dock in reach],
        demand=[(each, "P", "a", 1) for each in "ABC"],
    )
    arrays, labels = network.build(instance)
    shared = tree.Shared(arrays, Budget())
    root = tree.Tree(shared, tree.Node(0.0, shared.every(), shared.ascent.prices.copy()), 0)
    promising = search._bound_root(shared, root)
    assert root.bound == pytest.approx(150, rel=0.01)
    list(sites.search(root, labels.flows, promising, root.open[0].prices))
    assert root.bound == pytest.approx(200, rel=0.01)


@pytest.mark.slow
def test_best_with_the_bound_by_sites_equals_brute_force(monkeypatch):
    monkeypatch.setattr(search, "_FEW", 0)
    monkeypatch.setattr(search, "_ROOT_ROUNDS", 0)
    steps = 0
    for seed in range(40):
        instance, optimum = tiny(seed)
        assert_exact(result := berman.solve(instance, gap=1e-9), optimum, seed)
        steps += result.effort.get("site_steps", 0)
    assert steps > 20


@pytest.mark.slow
@pytest.mark.parametrize("listed", [64, 0], ids=["services", "digits"])
def test_mip_equals_brute_force_in_both_forms(listed, solver, monkeypatch):
    monkeypatch.setattr(model, "_LISTED", listed)
    for seed in range(10):
        instance, optimum = tiny(seed)
        assert_exact(berman.solve(instance, "mip", gap=1e-7, solver=solver), optimum, seed)


@pytest.mark.slow
@pytest.mark.parametrize(("items", "most"), [(8, 3), (8, 900), (8, 40_000), (60, 9)])
def test_a_lanes_value_is_a_close_lower_bound(items, most):
    """With whole volumes, dynamic programming gives the best set of each total volume."""
    rng = np.random.default_rng(items + most)
    for _ in range(10):
        volume, stock = rng.integers(20, 99, items), rng.uniform(-5, 30, items) * (items < 10)
        cost, room = -volume * rng.uniform(1, 1.1, items), volume.sum() / most
        price, steps = room * rng.uniform(0.9, 1.2), np.arange(1, most + 1)
        if items < 10:
            sets = np.arange(2**items)[:, None] >> np.arange(items) & 1
            loads, costs, stocks = sets @ volume, sets @ cost, sets @ stock * most
        else:
            loads = np.arange(volume.sum() + 1)
            costs, stocks = np.where(loads, np.inf, 0), 0 * loads
            for size, each in zip(volume, cost, strict=True):
                costs[size:] = np.minimum(costs[size:], costs[:-size] + each)
        true = min(
            (price * steps + c + s / steps)[steps * room >= load].min(initial=np.inf)
            for load, c, s in zip(loads, costs, stocks, strict=True)
        )
        arrays = network.build(WHOLE)[0]._replace(
            price=np.array([[price]]), room=np.array([room]), lane_start=np.array([0, items])
        )
        own = knapsack.lane_for(arrays)
        own.counts[0], own.order[:items] = items, range(items)
        own.cost[:items], own.stock[:items], own.volume[:items] = cost, stock * most, volume
        found = knapsack.best_of_type(arrays, own, 0, 0, 1, most, math.inf)
        slack = 1e-9 if items < 10 and most < 1000 else 2e-3 * volume.sum()
        assert true - slack <= found <= true + 1e-9


def test_a_tiny_step_on_cheap_stock_gives_the_papers_optimum():
    """No truck is then worth sending part full, so the two models meet."""
    tables = WHOLE.tables | {"demand": WHOLE.demand.eval("quantity = 1000 * quantity")}
    paper = berman.solve(tables | {"settings": WHOLE.settings[:1]}, gap=1e-9).objective
    for method in ("best", "mip"):
        result = berman.solve(with_settings(berman.read(tables), 1e-4), method, gap=1e-5)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(paper, rel=2e-5)


@pytest.mark.parametrize("method", ["best", "mip"])
@pytest.mark.parametrize(("extra", "trucks"), [(0, 1), (1e-8, 2)])
def test_a_load_that_fits_exactly_takes_no_further_truck(method, extra, trucks):
    instance = berman.Instance.from_rows(
        settings=[("truck_capacity", 0.3), ("frequency_step", 1)],
        products=[("a", 0.1, 0), ("b", 0.2 + extra, 0)],
        lanes=[("direct", "S", "P", 7, 0)],
        demand=[("S", "P", "a", 1), ("S", "P", "b", 1)],
    )
    assert_exact(berman.solve(instance, method), 7 * trucks, method)


@pytest.mark.parametrize("method", ["best", "mip"])
def test_units_and_prohibitive_costs_change_nothing(method):
    lanes, products = WHOLE.lanes, WHOLE.products
    cents = {
        "lanes": lanes.eval("truck_cost = 1e9 * truck_cost"),
        "products": products.eval(
            "holding_cost = 1e9 * holding_cost\nunit_volume = unit_volume / 1e6"
        ),
        "trucks": pd.DataFrame({"truck": ["only"], "capacity": 1e-4}),
    }
    assert_exact(berman.solve(WHOLE.tables | cents, method, gap=1e-7), 2816e9, "units")
    closed = lanes.index.isin([0, 8, 17])
    dear = lanes.assign(truck_cost=lanes["truck_cost"].mask(closed, 1e20))
    optimum = berman.solve(WHOLE.tables | {"lanes": lanes[~closed]}, gap=1e-7).objective
    assert_exact(berman.solve(WHOLE.tables | {"lanes": dear}, method, gap=1e-7), optimum, "dear")


@pytest.mark.parametrize("method", ["best", "mip"])
def test_no_demand_costs_nothing_and_no_route_is_infeasible(method):
    nothing = WHOLE.tables | {"demand": WHOLE.demand.assign(quantity=0)}
    assert_exact(berman.solve(nothing, method), 0, method)
    result = berman.solve(WHOLE.tables | {"lanes": WHOLE.lanes[:7]}, method)
    assert result.status == "infeasible" and "('S4', 'P2', 'part S4')" in result.note
    run = [("M", "S3", "S4", "", "P2", 500, 0.5, "")]
    tables = with_tables(WHOLE, milk_runs=run) | {"lanes": WHOLE.lanes[:7]}
    assert berman.solve(tables, method).check.counts["flows on milk runs"]


@pytest.mark.parametrize("method", ["greedy", "lagrangian", "branch-and-bound"])
def test_the_papers_methods_refuse_a_timetable(method):
    with pytest.raises(InputError, match=r"frequency_step.*Use the method mip or best"):
        berman.solve(WHOLE, method)


@pytest.mark.slow
def test_a_run_that_is_cut_short_keeps_its_limit_and_a_true_bound(clock):
    instance = berman.generate("small-50-f1-vans-milk-stock", 1)
    optimum = berman.solve(instance, gap=1e-7).objective
    for limit in (1e-9, 0.005):
        result = berman.solve(instance, time_limit=limit)
        assert result.bound <= optimum * (1 + 1e-9) and optimum <= result.objective * (1 + 1e-7)
    result = berman.solve(berman.generate("medium-1000-f1-vans"), time_limit=0.03, solver="highs")
    assert (result.stopped, result.note) == ("time_limit", "") and result.seconds < 0.23


def test_each_extension_can_only_lower_the_cost_of_the_papers_plan():
    plain, weekly = berman.generate("4x3x3x2-25"), berman.generate("4x3x3x2-25-f1")
    plan = berman.solve(plain).solution
    costs = [berman.check(weekly, each).objective for each in (rounded_up(plain, plan), plan)]
    for ending in ("-f1", "-f1-vans", "-f1-vans-milk", "-f0.5-vans-milk"):
        costs.append(berman.solve(berman.generate(f"4x3x3x2-25{ending}"), gap=1e-7).objective)
    assert np.all(np.diff(costs) <= 1e-6 * costs[0]) and costs[-1] < costs[2] < costs[0]


def test_the_exported_model_has_the_optimum(tmp_path):
    berman.export(CASES / "truck-types", tmp_path / "model.lp")
    assert "y(direct,S1,P1,van,2_0)" in (tmp_path / "model.lp").read_text()
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(GIVEN["truck-types"], rel=1e-4)


def test_a_user_can_constrain_the_open_model(solver):
    with berman.formulate(CASES / "truck-types", solver=solver) as opened:
        assert_exact(opened.solve(gap=1e-7), GIVEN["truck-types"], "as it is")
        opened.model.addConstr(sum(opened.variables["y"].xs("van", level="truck")) <= 0)
        optimum = berman.solve(with_settings(WHOLE, 0.5), gap=1e-7).objective
        assert_exact(opened.solve(gap=1e-7), optimum, "without vans")


@pytest.mark.slow
def test_what_if_sets_the_step_and_shuts_a_cross_dock_to_milk_runs():
    tables = with_tables(WHOLE, milk_runs=[("M", "S1", "S2", "S3", "X1", 1, 0, "")])
    changes = [
        {"action": "set", "target": "frequency_step", "value": "0.5"},
        {"action": "shut", "target": "X1"},
    ]
    found = api.what_if("berman", tables, changes, jobs=1, gap=1e-7)
    finer = with_settings(instance := berman.read(tables), 0.5)
    assert found["cost"][1] == pytest.approx(berman.solve(finer, gap=1e-7).objective)
    assert found["closed"][2] == "X1" and instance.forcing("X1", False)[0].milk_runs.empty


@pytest.mark.slow
def test_the_kernels_are_ready_before_the_clock_and_only_for_a_timetable(monkeypatch):
    calls = []
    with monkeypatch.context() as patch:
        patch.setattr(search, "_warm_up", lambda: calls.append(1))
        berman.solve(berman.example("greedy-trap"))
        assert not calls
        berman.solve(WHOLE)
    search.prepare(WHOLE)
    search.run(berman.generate("small-50-f1-stock"), Budget())
    kernels = tree.anneal, tree.climb, tree.relax, tree.narrow, tree.settle
    assert calls and [len(each.signatures) for each in kernels] == [1] * len(kernels)


@pytest.mark.parametrize(("arrivals", "departures"), [(1, 3), (2, 3), (6, 4), (5, 5)])
def test_the_stock_of_evenly_spaced_trucks_is_that_of_a_simulated_week(arrivals, departures):
    """Whenever the trucks leave, the cross-dock starts with just enough never to run out."""
    tables = berman.Instance.from_rows(
        settings=[("truck_capacity", 100), ("frequency_step", 1)],
        products=[("a", 1, 1)],
        crossdocks=[("X", 0)],
        lanes=[("inbound", "S", "X", 1, 0), ("outbound", "X", "P", 1, 0)],
        demand=[("S", "P", "a", 60)],
    ).tables
    instance = berman.read(tables | {"crossdocks": tables["crossdocks"].assign(holding_factor=1)})
    plan = berman.solve(instance).solution
    plan = replace(plan, timetable=plan.timetable.assign(frequency=[arrivals, departures]))
    ticks = np.arange(120)
    arrived, left = (60 / f * (ticks % (120 // f) == 0) for f in (arrivals, departures))
    stocks = [(arrived - np.roll(left, shift)).cumsum() for shift in ticks]
    least = min(each.mean() - each.min() for each in stocks)
    assert evenly_spaced_stock(instance, plan) == pytest.approx(least)
    assert berman.check(instance, plan).costs["cross-dock stock"] <= least + 1e-9
