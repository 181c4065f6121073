"""A rule is written with Series of variables, distances and expressions, on either solver."""

import itertools
import math
from dataclasses import replace

import pandas as pd
import pytest

from scnd_lib import api
from scnd_lib.papers import berman, cheong, cordeau, lee, tei
from tests.building.test_formulate import GAP, frames, near

DEGREE = 6371 * math.pi / 180  # kilometres, along the equator


def two_sites(solver):
    """A is cheaper, and further away."""
    tables = {
        "sites": {"site": ["A", "B"], "fixed_cost": [5, 7]},
        "demand": {"customer": ["c", "d"], "quantity": [10, 4]},
        "routes": {"origin": [*"AABB"], "destination": [*"cdcd"], "unit_cost": [1, 1, 2, 2]},
        "distances": {"origin": [*"AABB"], "destination": [*"cdcd"], "distance": [90, 30, 20, 10]},
    }
    return cordeau.formulate(frames(tables), solver)


def by_site(**values):
    return pd.Series(values).rename_axis("origin")


@pytest.mark.parametrize(
    "rule, by_hand",
    [
        (lambda X, U, far: X <= 6, 12 + 10 + 2 * 4),
        (lambda X, U, far: X[far > 50] == 0, 7 + 2 * 14),
        (lambda X, U, far: X[far > 500] == 0, 5 + 14),
        (lambda X, U, far: X.groupby("origin").sum() <= {"B": 20, "A": 9}, 12 + 9 + 2 * 5),
        (lambda X, U, far: by_site(B=20, A=9, C=1) >= X.groupby("origin").sum(), 12 + 9 + 2 * 5),
        (lambda X, U, far: X.unstack("destination").sum(axis=1) <= 9, 12 + 9 + 2 * 5),
        (lambda X, U, far: X - by_site(A=3, B=10) * U.rename_axis("origin") <= 0, 12 + 6 + 2 * 8),
        (lambda X, U, far: (far * X).groupby("destination").sum() <= 550, 12 + 9 + 2 * 5),
        (lambda X, U, far: (X * far).sum() <= 670, 12 + 9 + 2 * 5),
        (lambda X, U, far: U.reindex(["B", "C"], fill_value=1) >= 1, 12 + 14),
    ],
)
def test_a_series_of_constraints_binds_as_worked_out_by_hand(rule, by_hand, solver):
    formulation = two_sites(solver)
    X, U = formulation.variables["X"], formulation.variables["U"]
    formulation.model.addConstr(rule(X, U, formulation.distances["X"]))
    result = formulation.solve(gap=GAP)
    assert (result.model_objective or result.objective) == near(by_hand)


def test_the_solvers_own_ways_to_add_constraints_still_work(solver):
    formulation = two_sites(solver)
    X, model = formulation.variables["X"], formulation.model
    assert model.addConstrs(X <= 8, name="most").index.equals(X.index)
    model.addConstrs(X.iloc[n] <= 7 for n in range(len(X)))
    model.addConstr(X.iloc[0] <= 6, "first")
    assert formulation.solve(gap=GAP).objective == near(12 + 10 + 2 * 4)
    assert (X.map(formulation.value) > 5).tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    "rule, words",
    [
        (lambda X, U: by_site(A=3) >= X, r"no value for \('B', 'c'.*2 of 4"),
        (lambda X, U: (X * by_site(A=3, B=math.nan)).sum() <= 1, "no value for"),
        (lambda X, U: U[:1] <= U, "no value for 'B'"),
        (lambda X, U: X <= U, "rename_axis"),
        (lambda X, U: X <= [1, 2], "4 terms cannot be paired with 2"),
        (lambda X, U: pd.Series([1, 2], ["A", "A"]) >= U, "two values"),
        (lambda X, U: U.reindex(["A", "C"], fill_value=0) >= 1, "'C' has no variable"),
        (lambda X, U: pd.Series([True, True]), "scnd_lib.Terms"),
    ],
)
def test_a_rule_that_cannot_be_meant_says_what_to_do_and_adds_nothing(rule, words, solver):
    formulation = two_sites(solver)
    with pytest.raises(api.InputError, match=words):
        formulation.model.addConstr(rule(formulation.variables["X"], formulation.variables["U"]))
    assert formulation.solve().objective == near(5 + 14)


def test_highs_is_not_left_to_explain_a_truth_value():
    formulation = two_sites("highs")
    U = formulation.variables["U"]
    with pytest.raises(api.InputError, match="a sum of no variables"):
        formulation.model.addConstr(sum(U[:0]) <= 1)
    with pytest.raises(api.InputError, match="plain pandas Series"):
        formulation.model.addConstrs(each for each in pd.Series(U) <= 1)


def test_a_limit_on_the_length_of_a_tour_gives_the_best_of_all_such_plans(solver):
    places = {"D": (0, 0), "a": (3, 4), "b": (6, 0), "c": (-3, 4)}
    demand = {"a": 1, "b": 2, "c": 4}
    tables = {
        "customers": [(name, *places[name], units) for name, units in demand.items()],
        "facilities": [("D", "distribution_centre", 0, 0)],
        "settings": [("delivery_cost_per_distance", 3)],
    }

    def length(tour):
        return sum(math.dist(places[g], places[h]) for g, h in itertools.pairwise(f"D{tour}D"))

    orders = ["".join(each) for each in itertools.permutations("abc")]
    plans = [[order[:m], order[m:n], order[n:]] for order in orders for m in (1, 2) for n in (2, 3)]
    allowed = [plan for plan in plans if max(map(length, plan)) <= 17]
    best = min(allowed, key=lambda plan: sum(map(length, plan)))
    formulation = lee.formulate(lee.Instance.from_rows(**tables), solver, vehicles=3)
    formulation.model.addConstr(formulation.expressions["length"]["delivery"] <= 17)
    result = formulation.solve(gap=GAP)
    assert result.objective == near(3 * sum(map(length, best)))
    tours = result.solution.routes.groupby("route")["stop"].sum()
    loads = formulation.value(formulation.expressions["load"])
    assert sorted(loads[loads > 0.5]) == near(sorted(sum(map(demand.get, t)) for t in tours))
    driven = formulation.variables["X"] * formulation.distances["X"]
    assert formulation.value(driven.sum()) == near(sum(map(length, tours)))
    assert formulation.distances["Y"]["b", "D"] == 6


def on_the_equator(labels):
    """Put the n-th site at n squared degrees east, so that no two distances are alike."""
    east = {label: n**2 for n, label in enumerate(dict.fromkeys(labels))}
    return east, pd.DataFrame({"site": list(east), "latitude": 0.0, "longitude": east.values()})


def test_bermans_distance_is_that_of_the_whole_route():
    instance = berman.generate("tiny-10")
    east, places = on_the_equator([*instance.lanes["origin"], *instance.lanes["destination"]])
    formulation = berman.formulate(replace(instance, locations=places), "highs")
    for (supplier, plant, _, dock), found in formulation.distances["x"].items():
        stops = [east[each] for each in (supplier, dock, plant) if each]
        assert found == near(DEGREE * sum(abs(a - b) for a, b in itertools.pairwise(stops)))
    with pytest.warns(api.InputWarning, match="no distance for .* of the"):
        some = berman.formulate(replace(instance, locations=places[1:]), "highs").distances["x"]
    assert some.isna().any() and some.notna().any()
    with pytest.raises(api.InputError, match="a latitude and a longitude"):
        berman.formulate(instance, "highs").distances["x"]
    with pytest.raises(KeyError, match="choose from x"):
        formulation.distances["X"]


def test_a_milk_run_has_the_length_of_its_whole_tour():
    east, places = on_the_equator(["S", "P", "T"])
    tables = {
        "products": {"product": ["p"], "unit_volume": 1, "holding_cost": 1},
        "demand": {"supplier": ["S", "T"], "plant": "P", "product": "p", "quantity": 1},
        "lanes": {"leg": "direct", "origin": ["S", "T"], "destination": "P", "truck_cost": 9},
        "milk_runs": {"milk_run": ["R"], "first_supplier": "S", "second_supplier": "T"}
        | {"destination": "P", "truck_cost": 10},
        "settings": {"name": ["truck_capacity", "frequency_step"], "value": [10, 1]},
    }
    formulation = berman.formulate(frames(tables) | {"locations": places}, "highs")
    found = formulation.distances["y"].groupby("origin").first() / DEGREE
    assert found.to_dict() == near({"S": 1, "T": east["T"] - 1, "R": 2 * east["T"] - 1})


def test_a_limit_on_a_lanes_length_is_the_same_as_deleting_the_longer_lanes():
    instance = cheong.generate("6x3x2")
    homes = {"supplier": instance.suppliers, "hub": instance.hub_options}
    roles = {label: role for role, frame in homes.items() for label in frame[role]}
    east, places = on_the_equator(roles)
    instance = replace(instance, locations=places.assign(role=places["site"].map(roles)))
    formulation = cheong.formulate(instance, "highs")
    far = formulation.distances["X"] > 60.5 * DEGREE
    formulation.model.addConstr(formulation.variables["X"][far] == 0)
    lanes = instance.inbound_lanes
    short = lanes[lanes["hub"].map(east) - lanes["supplier"].map(east) <= 60]
    assert len(short) < len(lanes) and far.any()
    without = cheong.solve(replace(instance, inbound_lanes=short), "mip", gap=GAP, solver="highs")
    assert formulation.solve(gap=GAP).objective == near(without.objective)


def test_teis_path_is_as_long_as_its_two_legs():
    instance = tei.generate("tiny-tight-high")
    east, _ = on_the_equator([*instance.sites["site"], *instance.demand["customer"]])
    instance = replace(
        instance,
        sites=instance.sites.assign(latitude=0.0, longitude=instance.sites["site"].map(east)),
        demand=instance.demand.assign(
            latitude=0.0, longitude=instance.demand["customer"].map(east)
        ),
    )
    distances = tei.formulate(instance, "highs", by_customer=True).distances
    assert list(distances) == ["x_in", "x_out", "x"]
    for name in distances:
        for (*stops, _), found in distances[name].items():
            legs = itertools.pairwise(map(east.get, stops))
            assert found == near(DEGREE * sum(abs(a - b) for a, b in legs))
