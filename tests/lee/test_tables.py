"""The check, the reading of tables, the generator and the map."""

import io

import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.papers import lee
from scnd_lib.papers.lee.generator import solomon_points
from tests.lee.support import CASES, EXPECTED, case
from tests.support import with_tables

GIVEN = CASES / "size-5-solution"
ROUTES = [("a", "M1", 1, "S1"), ("b", "D1", 1, "C1")]


def plan(routes=ROUTES, shipments=(("M1", "D1", 10),)):
    return with_tables(lee.Solution.read(GIVEN), routes=routes, shipments=list(shipments))


def test_the_given_solution_has_the_given_cost():
    assert lee.check(case("size-5"), GIVEN).objective == EXPECTED["size-5"]


def test_a_plan_is_priced_by_component():
    costs = lee.check(case("phantom-supply"), plan()).costs
    assert [cost for cost in costs.values() if cost] == [2, 10, 2, 10, 100]


@pytest.mark.parametrize(
    ("rounding", "cost"), [("none", 5), ("nearest", 6), ("up", 6), ("down", 4)]
)
def test_a_distance_is_scaled_and_then_rounded(rounding, cost):
    tables = with_tables(
        case("phantom-supply"),
        suppliers=[],
        customers=[("C1", 3, 4, 1)],
        facilities=[("D1", "distribution_centre", 0, 0, None, 0, 0)],
        settings=[
            ("distance_scale", 0.5),
            ("distance_rounding", rounding),
            ("delivery_fleet_size", None),
        ],
    )
    assert lee.solve(tables).bound == lee.check(tables, plan(ROUTES[1:], [])).objective == cost


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"routes": ROUTES[1:]}, "'S1' is visited 0 times"),
        ({"routes": [*ROUTES, ("c", "M2", 1, "S1")]}, "'S1' is visited 2 times"),
        ({"routes": [ROUTES[0], ("a", "D1", 2, "C1")]}, "route 'a' names 2 facilities"),
        ({"routes": [ROUTES[0], ("b", "M2", 1, "C1")]}, "'C1' is not in suppliers"),
        ({"routes": [ROUTES[0], ("b", "D9", 1, "C1")]}, "'D9' is not in facilities"),
        ({"shipments": [("M2", "D1", 10)]}, "'M2' ships 10, and collects only 0"),
        ({"shipments": [("M1", "D1", 9)]}, "'D1' delivers 10, and receives only 9"),
        ({"shipments": [("M1", "D1", 5)] * 2}, "is listed 2 times"),
        ({"shipments": [("M1", "M2", 5)]}, "is not from a manufacturer to a distribution centre"),
        ({"shipments": [("M1", "D1", 10), ("M2", "D1", -1)]}, "is negative"),
    ],
)
def test_a_broken_rule_is_named(change, rule):
    assert rule in " ".join(lee.check(case("phantom-supply"), plan(**change)).violations)


@pytest.mark.parametrize(
    ("rows", "rule"),
    [
        ({"settings": [("delivery_vehicle_capacity", 9)]}, "route 'b' carries 10, above 9"),
        ({"settings": [("collection_fleet_size", 0)]}, "1 collection routes, and 0 vehicles"),
        ({"suppliers": [("S1", 0, 0, 21)], "settings": []}, "'M1' handles 21, above its capacity"),
        ({"distances": [("M1", "S1", 1)]}, "arc ('S1', 'M1') is not in distances"),
    ],
)
def test_a_limit_of_the_instance_is_kept(rows, rule):
    assert rule in " ".join(
        lee.check(with_tables(case("phantom-supply"), **rows), plan()).violations
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ({"customers": [("S1", 0, 0, 1)]}, "'S1' is also in suppliers"),
        ({"customers": [("C1", None, 0, 1)]}, "column x: the cell is empty"),
        ({"distances": [("S1", "M3", 1)]}, "'M3' is not in suppliers, customers or facilities"),
        ({"settings": [("delivery_fleet_size", 1.5)]}, "1.5 is not a whole number"),
        ({"settings": [("distance_rounding", "near")]}, "did you mean 'nearest'"),
        ({"settings": [("distance_scale", -1)]}, "is negative"),
    ],
)
def test_a_fault_is_named(rows, cause):
    with pytest.raises(InputError, match=cause):
        lee.read(with_tables(case("phantom-supply"), **rows))


def test_the_generator_has_not_changed():
    names = ("8x3x3x8", "30x10x10x30-RC1", "0x0x5x20-mixed")
    digests = [lee.read(lee.generate(name, 1)).digest() for name in names]
    assert digests == ["06a98500b44eb3af", "31be4221f783c66e", "35b0bf01379ece94"]


def test_solomons_points_are_dealt_out_without_the_depot():
    instance, points = lee.generate("50x2x2x50-C1"), solomon_points("C1").tolist()
    stops = [
        *instance.suppliers[["x", "y"]].values.tolist(),
        *instance.customers[["x", "y"]].values.tolist(),
    ]
    assert sorted(stops) == sorted(points) and [40, 50] not in points


@pytest.mark.parametrize(
    ("name", "cause"),
    [("8x3", "as in 8x3x3x8"), ("60x2x2x60-R1", "100 points"), ("1x1x1x9", "too few")],
)
def test_an_impossible_name_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        lee.generate(name)


def test_the_map_keeps_labels_as_text():
    label = r"$\bad{$"
    tables = {n: frame.replace("M2", label) for n, frame in case("phantom-supply").tables.items()}
    figure = lee.plot(tables, plan())
    figure.savefig(io.BytesIO())
    assert label in [text.get_text() for text in figure.axes[0].texts]


def test_two_stops_may_not_share_a_position():
    customers = [("C1", 0, 0, 5), ("C2", 1, 1, 5)]
    tables = with_tables(case("phantom-supply"), customers=customers)
    routes = [ROUTES[0], ("b", "D1", 1, "C1"), ("b", "D1", 1, "C2")]
    assert lee.check(tables, plan(routes)).violations == ("route 'b' has 2 stops at position 1",)
