"""The check, the reading of tables, the generator and the picture."""

import io

import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.papers import cheong
from tests.cheong.support import CASES, EXPECTED, case
from tests.support import with_tables

DESIGN = CASES / "pc-6x4x2-solution"
BOTH = [("near", "a", "daily"), ("far", "a", "daily")]


def design(assignments, **more):
    return with_tables(cheong.Solution.read(DESIGN), assignments=assignments, **more)


def extended():
    """One supplier of 20 units and 20 m3 a day, with a multiple and a direct lane."""
    return with_tables(
        case("lead-time-own"),
        settings=[("days_per_year", 12), ("safety_factor", 2)],
        suppliers=[("s", 1)],
        bill_of_materials=[("s", "plant", 1, 1)],
        hub_options=[("a", "o", 2, 100)],
        inbound_lanes=[("s", "a", "o", 2, 600, "flat")],
        outbound_lanes=[("a", "o", "plant", 5, 40, 7)],
        tariffs=[("flat", 0, 1)],
        handling_costs=[("s", "a", "plant", 0.5)],
        multiples=[("s", 3, 0.25)],
        direct_lanes=[("s", "plant", "air", 3, 1, 900, "flat")],
    )


def test_the_given_solution_has_the_given_cost():
    assert cheong.check(case("pc-6x4x2"), DESIGN).objective == pytest.approx(EXPECTED["pc-6x4x2"])


def test_one_design_under_both_lead_times():
    names = ("lead-time-own", "lead-time-shared")
    assert [cheong.check(case(name), design(BOTH)).objective for name in names] == [350, 650]


def test_a_multiple_is_priced_by_component():
    check = cheong.check(extended(), design([("s", "a", "o")], periods=[("s", 3)]))
    assert check.costs == {
        "hubs": 100,
        "outbound lanes": 7,
        "inbound freight": (600 + 120) * 2,
        "handling": 0.5 * 20 * 12,
        "cycle stock": 20,
        "safety stock": 2 * 10 * 3,
        "hub stock": 0.25 * (20 * 4 / 2 + 2 * 10 * 2),
    }
    assert cheong.solve(extended()).objective == check.objective


def test_a_direct_lane_is_priced_by_component():
    check = cheong.check(extended(), design([], direct=[("s", "plant", "air")]))
    charged = {name: cost for name, cost in check.costs.items() if cost}
    assert charged == {"direct freight": (900 + 60) * 4, "cycle stock": 30, "safety stock": 40}


@pytest.mark.parametrize(
    ("assignments", "more", "rule"),
    [
        ([], {}, "'s' is assigned 0 times"),
        ([("s", "a", "o")] * 2, {}, "'s' is assigned 2 times"),
        ([("s", "a", "o")], {"direct": [("s", "plant", "air")]}, "'s' is assigned 2 times"),
        ([("s", "a", "o"), ("t", "a", "o")], {}, "'t' is not in suppliers"),
        ([("s", "a", "sea")], {}, "is not in inbound_lanes"),
        ([("s", "a", "o")], {"periods": [("s", 4)]}, "not a whole number up to 3"),
        ([("s", "a", "o")], {"periods": [("s", 1.5)]}, "not a whole number up to 3"),
        ([], {"direct": [("s", "plant", "sea")]}, "is not in direct_lanes"),
        ([], {"direct": [("s", "plant", "air")] * 2}, "ships directly to"),
        ([], {"direct": [("s", "plant", "air")], "periods": [("s", 2)]}, "a multiple, but no hub"),
    ],
)
def test_a_broken_rule_is_named(assignments, more, rule):
    assert rule in " ".join(cheong.check(extended(), design(assignments, **more)).violations)


def test_a_hub_has_one_option_and_a_lane_a_capacity():
    def broken(option):
        plan = design([("s1", "a", "air"), ("s2", "a", option)])
        return cheong.check(case("repair-fails"), plan).violations[0]

    assert "uses 2 options" in broken("sea")
    assert "carries 4 m3, above its capacity of 3" in broken("air")
    without = with_tables(case("lead-time-own"), outbound_lanes=[])
    assert "not in outbound_lanes" in cheong.check(without, design(BOTH)).violations[0]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ({"settings": [("days_per_year", 365)]}, "no row gives safety_factor"),
        ({"settings": [("days_per_year", 0), ("safety_factor", 1)]}, "0 must be above zero"),
        ({"settings": [("lead_time", "shard")]}, "did you mean 'shared'"),
        ({"tariffs": [("free", 5, 1)]}, "row 2, column from_m3: a tariff must start at 0"),
        ({"inbound_lanes": [("s1", "a", "x", 0, 0, "free")]}, "gives 'a' no option 'x'"),
        ({"inbound_lanes": [("s1", "a", "o", 0, 0, "fre")]}, "'fre' is not in tariffs"),
        ({"handling_costs": [("s1", "b", "plant", 1)]}, "'b' is not in hub_options"),
        ({"multiples": [("s1", 2.5, 1)]}, "2.5 is not a whole number"),
        ({"locations": [("hub", "s1", 0, 0)]}, "'s1' is not in hub_options"),
        ({"hub_options": [("a", "o", 0.0, 1.0)]}, "days_between_shipments: 0 must be above zero"),
    ],
)
def test_a_fault_is_named(rows, cause):
    with pytest.raises(InputError, match=cause):
        cheong.read(with_tables(case("weak-lp"), **rows))


def test_both_rules_for_the_target_capacity():
    by_share = cheong.target_by_utilisation(case("weak-lp"))
    by_variation = cheong.target_by_variation(case("weak-lp"), cv=0.5, z=2)
    assert [each.outbound_lanes["capacity_m3"][0] for each in (by_share, by_variation)] == [80, 50]
    with pytest.raises(InputError, match="from 0 to 1, not 80"):
        cheong.target_by_utilisation(case("weak-lp"), 80)


@pytest.mark.parametrize(
    ("name", "given"),
    [("19x4x2-shared", "pc-19x4x2-shared"), ("42x4x2-rho0.35", "pc-42x4x2-tight")],
)
def test_the_generator_draws_the_given_cases(name, given):
    assert cheong.solve(cheong.generate(name), gap=1e-7).objective == pytest.approx(EXPECTED[given])


def test_the_generator_has_not_changed():
    names = ("6x4x2", "12x12x6x4-rho0.5-shared-volatile-multiples-direct", "6x4x2-untuned")
    assert [cheong.generate(name, 1).digest() for name in names] == [
        "a30203bfcde0f520",
        "f2eb824402e1d492",
        "57a6f687fae12a56",
    ]


def test_a_design_with_every_table_survives_its_files(tmp_path):
    instance = cheong.generate("12x4x2-multiples-direct", seed=1)
    result = cheong.solve(instance)
    instance.write(tmp_path / "instance.xlsx")
    result.solution.write(tmp_path / "design")
    assert len(result.solution.direct)
    check = cheong.check(tmp_path / "instance.xlsx", tmp_path / "design")
    assert check.objective == pytest.approx(result.objective)


@pytest.mark.parametrize(("name", "cause"), [("6x4", "as in 42x10x4"), ("6x4x2-share", "'shared'")])
def test_an_unknown_name_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        cheong.generate(name)


@pytest.mark.parametrize("located", [False, True])
def test_the_picture_is_a_map_only_with_every_location_and_labels_stay_text(located):
    label, instance = r"$\bad{$", cheong.generate("6x4x2")
    tables = {name: frame.replace("w1", label) for name, frame in instance.tables.items()}
    tables["locations"] = tables["locations"][0 if located else 1 :]
    figure = cheong.plot(tables, DESIGN)
    figure.savefig(io.BytesIO())
    assert label in [text.get_text() for text in figure.axes[0].texts]
    assert figure.axes[0].axison == located
    assert len(figure.axes[0].collections[1].get_segments()) == 6 + 4 * located  # all lanes
