"""Types of vehicle: the check by hand, and every method against enumeration."""

import warnings
from functools import cache

import highspy
import numpy as np
import pandas as pd
import pytest

from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.papers import lee
from scnd_lib.papers.lee import routing
from scnd_lib.papers.lee.best import problem
from scnd_lib.papers.lee.chapter import fleets
from tests.lee import oracle
from tests.lee.support import case
from tests.lee.test_large import unproven
from tests.support import assert_exact, with_tables

#: From separate code.
OPTIMA = {"fleet": 268.636073, "fleet-length": 314.827874}
VAN, LORRY = ("van", 4, "delivery", 1, 0.5, 1, 7), ("lorry", 9, "delivery", 10, 2, None, None)


def line(*vehicles, settings=(("delivery_cost_per_distance", 3),)):
    """A centre at 0, with customers at 3 and at −4."""
    return lee.Instance.from_rows(
        customers=[("east", 3, 0, 4), ("west", -4, 0, 4)],
        facilities=[("D", "distribution_centre", 0, 0, None, 0, 0)],
        settings=settings,
        vehicles=vehicles,
    )


def plan(*visits):
    rows = [(route, "D", n, stop, vehicle) for n, (route, stop, vehicle) in enumerate(visits)]
    columns = ["route", "facility", "position", "stop", "vehicle"]
    return {"routes": pd.DataFrame(rows, columns=columns)}


@cache
def drawn(seed):
    tables = oracle.with_fleets(seed)
    return lee.read(tables), oracle.optimum(tables)


def mixed(name, seed, lorries):
    types = [("van", 45, 10, 0.6, None, 150), ("lorry", 90, 25, 1, lorries, None)]
    columns = ["vehicle", "capacity", "cost_per_route", "cost_factor", "available", "max_length"]
    return lee.generate(name, seed).tables | {"vehicles": pd.DataFrame(types, columns=columns)}


def test_each_route_pays_for_its_own_vehicle():
    check = lee.check(line(VAN, LORRY), plan(("a", "east", "van"), ("b", "west", "lorry")))
    assert check.objective == (1 + 0.5 * 3 * 6) + (10 + 2 * 3 * 8)
    assert check.counts["delivery routes by van"] == 1


@pytest.mark.parametrize(
    ("visits", "words"),
    [
        ([("a", "east", "van"), ("a", "west", "")], "carries 8, above 4, the capacity of 'van'"),
        ([("a", "east", "lorry"), ("b", "west", "van")], "'b' is 8 long, above 7"),
        ([("a", "east", "van"), ("b", "west", "van")], "2 delivery routes by 'van', and 1"),
        ([("a", "east", "van"), ("a", "west", "lorry")], "route 'a' names 2 vehicles"),
        ([("a", "east", "bike"), ("b", "west", "lorry")], "'bike'; in the column vehicle"),
        ([("a", "east", ""), ("b", "west", "lorry")], "route 'a' names no vehicle"),
    ],
)
def test_a_broken_rule_of_the_fleet_is_named(visits, words):
    assert words in " ".join(lee.check(line(VAN, LORRY), plan(*visits)).violations)


def test_a_plan_need_not_name_an_only_type_and_may_name_one_that_does_not_count():
    assert lee.check(line(LORRY), plan(("a", "east", ""), ("a", "west", ""))).objective == 94
    assert lee.check(line(), plan(("a", "east", "van"), ("a", "west", "van"))).objective == 42
    assert "vehicle" not in lee.solve(line()).solution.routes


@pytest.mark.parametrize("name", OPTIMA)
def test_the_given_optima_come_back_and_their_plans_can_be_read_again(name, solver, tmp_path):
    result = lee.solve(case(name), gap=1e-7, solver=solver)
    assert_exact(result, OPTIMA[name], name)
    result.solution.write(tmp_path / "plan")
    assert lee.check(case(name), tmp_path / "plan").objective == result.objective
    assert lee.solve(case(name), "heuristic").objective < 1.03 * OPTIMA[name]


@pytest.mark.slow
@pytest.mark.parametrize("way", ["best", "partitions", "branching", "mip"])
def test_the_exact_methods_equal_enumeration(way, monkeypatch):
    if way in ("partitions", "branching"):
        monkeypatch.setattr(routing, "route", lambda *_: None)
        monkeypatch.setattr(problem, "_REACH", 30_000 if way == "partitions" else -1)
    for seed in range(12 if way == "mip" else 30):
        instance, optimum = drawn(seed)
        result = lee.solve(instance, "mip" if way == "mip" else "best", gap=1e-7, solver="highs")
        assert_exact(result, optimum, seed)


@pytest.mark.slow
def test_the_heuristic_keeps_to_the_fleet_and_mostly_reaches_the_optimum():
    solved = [each for each in map(drawn, range(30)) if each[1] is not None]
    results = [lee.solve(instance, "heuristic", solver="highs") for instance, _ in solved]
    assert not any("set aside" in result.note for result in results)
    reached = [r.objective == pytest.approx(s[1]) for r, s in zip(results, solved, strict=True)]
    assert np.mean(reached) > 0.6


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "lorries"), [(0, 1), (2, None)])
def test_partitions_branching_and_column_generation_agree_on_a_larger_fleet(
    seed, lorries, monkeypatch
):
    instance = mixed("0x0x3x13-uniform", seed, lorries)
    bounded = unproven(monkeypatch, instance)
    monkeypatch.setattr(routing, "route", lambda *_: None)
    tried = lee.solve(instance, gap=1e-7, solver="highs")
    monkeypatch.setattr(problem, "_REACH", -1)
    assert_exact(lee.solve(instance, gap=1e-7, solver="highs"), tried.objective, seed)
    assert 0.8 * tried.objective < bounded.bound <= tried.objective * (1 + 1e-7)
    assert bounded.objective < 1.02 * tried.objective


def test_the_solver_takes_the_fleet_in_every_form(tmp_path):
    instance, optimum = line(VAN, LORRY), 68  # or one lorry for both, at 94
    for way in ("whole", "echelons"):
        assert lee.solve(instance, "heuristic", step_4=way).objective == pytest.approx(optimum)
    with lee.formulate(instance, "highs") as formulation:
        routes = formulation.solve().solution.routes
    assert dict(zip(routes["stop"], routes["vehicle"], strict=True))["east"] == "van"
    lee.export(instance, tmp_path / "model.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)


@pytest.mark.parametrize("name", ["scnd", "wu", "pyvrp"])
def test_a_method_that_cannot_take_a_fleet_refuses_by_name(name):
    with pytest.raises(InputError, match=r"'vehicle types'.*mip or heuristic or best"):
        lee.solve(line(VAN, LORRY), name)


@pytest.mark.parametrize("method", ["best", "mip"])
def test_units_and_prohibitive_costs_change_nothing(method):
    tables = line(VAN, LORRY, ("jet", 9, "delivery", 1e15, 1e12, None, None)).tables
    arcs = [("D", "east", 3), ("D", "west", 4), ("east", "west", 1e13)]
    tables["distances"] = pd.DataFrame(arcs, columns=tables["distances"].columns)
    for factor in (1e-7, 1e9):
        vehicles = tables["vehicles"].assign(
            capacity=lambda t, f=factor: t["capacity"] / f,
            cost_per_route=lambda t, f=factor: t["cost_per_route"] * f,
        )
        settings = {"delivery_cost_per_distance": 3 * factor, "distances_both_ways": "true"}
        scaled = tables | {
            "vehicles": vehicles,
            "customers": tables["customers"].assign(demand=4 / factor),
            "settings": pd.DataFrame(settings.items(), columns=["name", "value"]),
        }
        assert_exact(lee.solve(scaled, method, solver="highs"), 68 * factor, factor)


@pytest.mark.parametrize(
    ("vehicles", "cause"),
    [
        ([VAN], "the whole fleet holds 4 of the demand, and 8 is needed"),
        ([(*VAN[:5], 2, 7)], "customer 'west' and back is at least 8 long"),
        ([(*VAN[:5], 0, 7)], "no distribution centre with a vehicle"),
    ],
)
def test_a_fleet_that_cannot_do_it_says_why(vehicles, cause):
    result = lee.solve(line(*vehicles))
    assert result.status == "infeasible" and cause in result.note


def test_blank_cells_have_their_defaults_and_a_type_is_listed_once():
    assert lee.solve(line(("van", 4, None, None, None, None, None))).objective == 42
    with pytest.raises(InputError, match="'van' is listed twice"):
        line(("van", 4, None), ("van", 8, "delivery"))


@pytest.mark.parametrize("factor", [np.inf, "unlimited"])
def test_an_infinite_cost_factor_is_not_taken_for_the_default(factor):
    with pytest.raises(InputError, match="cost_factor"):
        line(LORRY, ("van", 4, "delivery", 1, factor, None, None))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ({"settings": [("delivery_vehicle_capacity", 5)]}, "the table vehicles replaces it"),
        ({"settings": [("collection_fleet_size", 5)]}, "collection_fleet_size has no effect"),
        ({"settings": [("trunk_cost_per_distance", 5)]}, "since there are no suppliers"),
        ({"settings": [("distances_both_ways", "true")]}, "there is no table distances"),
        ({"settings": [("distance_scale", 2)], "distances": [("D", "east", 1)]}, "distance_scale"),
        ({"vehicles": [("van", 4, "collection", 0, 1, 1, 9)]}, "'van' has no effect"),
        ({"vehicles": [LORRY, ("bike", 1, "delivery", 0, 1, 1, 9)]}, "no stop has less than 4"),
    ],
)
def test_what_has_no_effect_is_named(rows, words):
    with pytest.warns(InputWarning) as caught:
        lee.read(with_tables(line(LORRY), **rows))
    assert words in " ".join(str(each.message) for each in caught)


def test_our_own_tables_earn_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        lee.read(lee.generate("0x0x2x5").tables)
        lee.example("vans-and-lorries")


def test_the_chapter_says_what_a_fleet_changes():
    lorries, both = (lee.solve(line(*types)) for types in ([LORRY], [VAN, LORRY]))
    assert "opens no other depot, and costs 28% less" in fleets.findings(lorries, both, lorries)
