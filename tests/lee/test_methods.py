"""Every method against brute force, the given cases and the other solver."""

from collections import Counter
from itertools import islice

import numpy as np
import pytest

from scnd_lib.core.budget import Budget
from scnd_lib.papers import lee
from scnd_lib.papers.lee import heuristic, routing, scnd, trunk
from scnd_lib.papers.lee.best import edges, method, problem
from scnd_lib.papers.lee.network import build
from tests.lee.support import EXPECTED, awkward, case
from tests.numerics.awkward import draw
from tests.support import assert_exact, with_tables

TINY = [name for name in EXPECTED if not name[-1].isdigit()]


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPECTED)
def test_best_gives_each_case_its_status_and_optimum(name, solver):
    assert_exact(lee.solve(case(name), gap=1e-7, solver=solver), EXPECTED[name], name)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*TINY, "size-1", "size-2"])
def test_mip_solves_the_smallest_cases(name, solver):
    assert_exact(lee.solve(case(name), "mip", gap=1e-7, solver=solver), EXPECTED[name], name)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "count"), [("best", 80), ("mip", 30)])
def test_the_exact_methods_equal_brute_force(name, count, solver):
    for seed in range(count if solver == "highs" else 20):
        instance, optimum = awkward(seed)
        assert_exact(lee.solve(instance, name, gap=1e-7, solver=solver), optimum, seed)


@pytest.mark.slow
@pytest.mark.parametrize("partitions", [True, False])
def test_the_proof_needs_no_help_from_the_annealing(monkeypatch, partitions):
    monkeypatch.setattr(routing, "route", lambda *_: None)
    monkeypatch.setattr(problem, "_REACH", 30_000 if partitions else -1)
    effort = Counter()
    for label, (instance, optimum) in [
        *((seed, awkward(seed)) for seed in range(partitions, 80, 2)),
        *((name, (case(name), EXPECTED[name])) for name in ("size-5", "medium-10")),
    ]:
        result = lee.solve(instance, gap=1e-7, solver="highs")
        assert_exact(result, optimum, label)
        effort.update(result.effort)
    assert effort["branchings"] > 0 and bool(effort["exhausted"]) == partitions


def crowded(seed):
    """Twelve customers, whose centres and fleet are barely enough; odd seeds have fractions."""
    rng, drawn = np.random.default_rng(seed), lee.generate("0x0x3x12-uniform", seed)
    demand = drawn.customers["demand"] * (rng.uniform(0.9, 1.1, 12) if seed % 2 else 1)
    capacity = np.ceil(demand.sum() * 1.05 * rng.dirichlet([20] * 3))
    settings = {"delivery_vehicle_capacity": 60, "delivery_fleet_size": demand.sum() // 60 + 2}
    return with_tables(
        lee.read(
            drawn.tables
            | {"customers": drawn.customers.assign(demand=demand)}
            | {"facilities": drawn.facilities.assign(capacity=capacity)}
        ),
        settings=[*settings.items(), ("distance_rounding", "none" if seed % 2 else "up")],
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_trying_partitions_and_branching_find_the_same_optimum(monkeypatch, seed):
    monkeypatch.setattr(routing, "route", lambda *_: None)
    tried = lee.solve(crowded(seed), gap=1e-7, solver="highs")
    monkeypatch.setattr(problem, "_STEPS", 200)
    branched = lee.solve(crowded(seed), gap=1e-7, solver="highs")
    assert tried.effort["exhausted"] and branched.effort["abandoned"]
    assert_exact(tried, branched.objective, seed)


@pytest.mark.slow
def test_without_a_list_of_routes_the_plan_and_the_bound_enclose_the_optimum(monkeypatch):
    monkeypatch.setattr(method, "_MOST_LOADS", 1)
    monkeypatch.setattr(method, "_SECONDS_A_STOP", 0.01)
    rounds = 0
    for seed in range(40):
        instance, optimum = awkward(seed)
        result = lee.solve(instance, solver="highs")
        assert (result.status == "infeasible") == (optimum is None), seed
        if optimum is not None:
            assert result.bound - 1e-6 <= optimum <= result.objective + 1e-6, seed
            rounds += result.effort.get("rounds", 0)
    assert rounds > 0


@pytest.mark.parametrize("listed", [4000, 18], ids=["all edges", "few edges"])
def test_the_bound_from_edges_lies_just_below_the_optimum(monkeypatch, listed):
    monkeypatch.setattr(edges, "_EDGES", listed)
    for seed in range(3):
        instance = lee.read(crowded(seed))
        optimum = lee.solve(instance, gap=1e-7, solver="highs").objective
        bound = edges.bound(build(instance).delivery, np.ones(3, bool), "highs", Budget())
        assert 0.8 * optimum < bound <= optimum + 1e-6, seed


@pytest.mark.slow
@pytest.mark.parametrize(("name", "share"), [("heuristic", 0.5), ("wu", 0.2)])
def test_a_heuristic_never_beats_the_optimum_and_often_reaches_it(name, share, solver):
    reached = []
    for instance, optimum in map(awkward, range(40)):
        result = lee.solve(instance, name, solver=solver)
        if optimum is None:
            assert result.solution is None
        else:
            assert (result.objective or np.inf) >= optimum - 1e-6 or optimum == 0
            reached.append(result.objective == pytest.approx(optimum))
    assert share < np.mean(reached) < 1


@pytest.mark.slow
def test_too_many_stops_to_list_still_get_a_plan_and_a_bound(clock):
    result = lee.solve(lee.generate("70x10x10x70-uniform"), time_limit=3, solver="highs")
    assert (result.stopped, result.note) == ("time_limit", "")
    assert result.status == "feasible" and 0 < result.bound < result.objective


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "printed", "fair"),
    [("surplus-supplier", 28, 128), ("one-vehicle-cap", 420, 213), ("size-5", 3626, 3334)],
)
def test_scnd_as_printed_and_like_for_like(name, printed, fair, solver):
    values = [scnd.optimum(case(name), each, solver) for each in (True, False)]
    assert values == pytest.approx([printed, fair])
    assert lee.solve(case(name), "scnd", solver=solver).objective == fair


@pytest.mark.slow
def test_too_few_vehicles_give_no_bound():
    instance = case("too-few-facilities")
    assert lee.solve(instance, "mip", vehicles=2).status == "no_solution"
    assert lee.solve(instance, "mip", vehicles=9).status == "optimal"


def test_no_set_of_facilities_is_drawn_twice():
    draws = heuristic.steps_2_and_3(build(case("size-5")), np.random.default_rng(0), False)
    drawn = list(islice(draws, 100))
    assert len(drawn) == len(set(drawn)) == 9


def test_flows_reroute_goods_or_name_the_shortage():
    links = np.array([[True, True], [True, False], [False, False]])
    sent = trunk.flows(links, np.array([5.0, 5, 9]), np.array([5.0, 4]))
    assert sent.tolist() == [[1, 4], [4, 0], [0, 0]]
    short = trunk.flows(links, np.array([5.0, 5, 9]), np.array([1.0, 6]))
    assert (short.makers.tolist(), short.centres.tolist()) == ([True, False, False], [False, True])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ({"customers": [("C1", 0, 0, 11)]}, "suppliers provide 10, and 11 is needed: 1 short"),
        (
            {"suppliers": [("S1", 0, 0, 25)]},
            "vehicle holds 20 of the supply of supplier 'S1', and 25",
        ),
        ({"settings": [("delivery_fleet_size", 0)]}, "no distribution centre with a vehicle"),
        ({"distances": [("S1", "M1", 1)]}, "no route can both reach and leave supplier 'S1'"),
        (
            {"suppliers": [(f"S{n}", 0, 0, 15) for n in range(3)]},
            "all manufacturers together hold 40",
        ),
    ],
)
def test_an_infeasible_instance_says_why(rows, cause):
    result = lee.solve(with_tables(case("phantom-supply"), **rows))
    assert result.status == "infeasible" and cause in result.note


@pytest.mark.parametrize("name", lee.PAPER.methods)
def test_an_instance_may_have_no_stops(name):
    assert lee.solve(with_tables(case("size-1"), suppliers=[], customers=[]), name).objective == 0
    assert lee.solve(with_tables(case("phantom-supply"), customers=[]), name).objective == 12


def test_a_repeat_draws_other_facilities_and_the_same_ones_each_time():
    instance = lee.generate("10x6x6x10-uniform")
    runs = [lee.solve(instance, "heuristic", iterations=1, repeat=each) for each in (0, 1, 1)]
    assert runs[0].objective != runs[1].objective == runs[2].objective


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_step_4_on_the_solver_is_optimal_when_every_facility_is_drawn(seed):
    """With two facilities an echelon that are both needed, the one draw is the optimum's."""
    drawn = lee.generate("4x2x2x4", seed)
    tables = drawn.tables | {"facilities": drawn.facilities.assign(capacity=60.0)}
    optimum = lee.solve(tables, gap=0)
    costs = {
        way: lee.solve(tables, "heuristic", step_4=way, gap=0, solver="highs").objective
        for way in ("whole", "echelons", "annealing")
    }
    assert costs["whole"] == pytest.approx(optimum.objective)
    assert optimum.objective <= min(costs.values()) + 1e-6


def test_the_transportation_lp_ignores_a_manufacturers_fixed_cost():
    drawn = lee.generate("4x3x1x4", 0)
    first = lee.solve(drawn, "wu", sourcing="transportation").solution.shipments["manufacturer"]
    dear = drawn.facilities["facility"].isin(first) * 1e4 + drawn.facilities["fixed_cost"]
    tables = drawn.tables | {"facilities": drawn.facilities.assign(fixed_cost=dear)}
    by_lp, by_mip = (
        lee.solve(tables, "wu", sourcing=way) for way in ("transportation", "location")
    )
    assert by_mip.objective < 1e4 < by_lp.objective


def test_other_levels_keep_the_draw():
    plain, equal, near = (lee.generate(f"5x3x3x5{end}", 1) for end in ("", "-equal", "-near"))
    assert plain.customers.equals(near.customers) and set(equal.facilities["capacity"]) == {130}
    assert (near.facilities["fixed_cost"] - plain.facilities["fixed_cost"] == 150).all()


def test_best_recovers_from_an_artificial_cost_that_defeats_the_solver(solver):
    """The routes of this instance cost from 1e-9 to 1e16."""
    _, tables, *_ = draw("lee", 1666)
    result = lee.solve(tables, solver=solver, gap=1e-6)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(539_995.99, rel=1e-6)
