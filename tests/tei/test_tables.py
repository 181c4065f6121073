"""The instance's rules, the check, the generator and the picture."""

import io

import numpy as np
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.papers import tei
from scnd_lib.papers.tei.generator import coordinates
from tests.support import with_tables
from tests.tei.support import CASES, EXPECTED, case

FLOWS = [("plant", "centre", "item", 100), ("centre", "customer", "item", 100)]


def flows(*rows):
    return with_tables(tei.Solution.read(CASES / "small-tight-low-1-solution"), flows=list(rows))


def test_the_given_solution_has_the_given_cost():
    check = tei.check(case("small-tight-low-1"), CASES / "small-tight-low-1-solution")
    assert check.objective == pytest.approx(EXPECTED["small-tight-low-1"])


def test_flows_are_priced_by_component():
    check = tei.check(case("tangent-sign"), flows(*FLOWS))
    assert list(check.costs.values()) == [10, 0, 0, 100, 80, 20]
    assert check.counts == {"plants": 1, "centres": 1, "facilities": 2}


@pytest.mark.parametrize(
    ("rows", "change", "rule"),
    [
        (FLOWS[:1], {}, "'customer' gets 0 of 'item', and needs 100"),
        (FLOWS[1:], {}, "'centre' receives 0 of 'item', and ships 100"),
        ([*FLOWS, ("plant", "customer", "item", 1)], {}, "is not in lanes"),
        ([(*FLOWS[0][:3], -1), FLOWS[1]], {}, "is negative"),
        (FLOWS, {"demand": []}, "gets 100 of 'item', and needs 0"),
        (
            FLOWS,
            {"site_products": [("centre", "item", 0, 1, 0, 0, 0)]},
            "'plant' has no row for 'item'",
        ),
        (
            FLOWS,
            {"sites": [("plant", "plant", 0, 99.99), ("centre", "centre", 0, None)]},
            "'plant' ships 100, above its capacity of 99.99",
        ),
        (
            FLOWS,
            {"site_products": [(site, "item", 0, 50, 0, 0, 0) for site in ("plant", "centre")]},
            "'centre' ships 100 of 'item', above its capacity of 50",
        ),
    ],
)
def test_a_broken_rule_is_named(rows, change, rule):
    check = tei.check(with_tables(case("tangent-sign"), **change), flows(*rows))
    assert any(rule in each for each in check.violations), check


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ({"settings": []}, "no row gives lead_time"),
        ({"lanes": [("plnt", "centre", "item", 1)]}, "did you mean 'plant'"),
        ({"lanes": [("plant", "customer", "item", 1)]}, "not in the centres of sites"),
        ({"lanes": [("centre", "plant", "item", 1)]}, "a centre ships to customers"),
        ({"lanes": [("plant", "centre", "iten", 1)]}, "did you mean 'item'"),
        ({"site_products": [("centre", "item", 0, 1, 0, None, 0)]}, "holding_cost: the cell is"),
        ({"site_products": [("plant", "item", 0, 1, 0, 2, None)]}, "a plant holds no stock"),
        ({"site_products": [("depot", "item", 0, 1, 0, 0, 0)]}, "'depot' is not in sites"),
    ],
)
def test_a_fault_is_named(rows, cause):
    with pytest.raises(InputError, match=cause):
        tei.read(with_tables(case("tangent-sign"), **rows))


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.endswith("-1")])
def test_the_generator_draws_the_given_cases(name):
    assert tei.generate(name.removesuffix("-1"), 1).digest() == case(name).digest()


def test_the_coordinates_are_those_of_the_lanes():
    places, lanes = coordinates("2x3x5x1-loose-low", 4), tei.generate("2x3x5x1-loose-low", 4).lanes
    for origin, end, _, cost in lanes.itertuples(index=False):
        length = np.hypot(*np.subtract(places[origin], places[end]))
        assert cost == pytest.approx(length / (20 if "plant" in origin else 10), abs=0.005)


@pytest.mark.parametrize("name", ["small", "0x1x1x1-tight-low", "huge-tight-low"])
def test_an_impossible_name_is_refused(name):
    with pytest.raises(InputError, match="small-tight-high"):
        tei.generate(name)


def test_the_picture_keeps_labels_as_text_and_a_map_needs_every_place():
    label = "$x^$"
    instance = {n: f.replace("customer", label) for n, f in case("tangent-sign").tables.items()}
    solution = flows(FLOWS[0], ("centre", label, "item", 100))
    places = {"plant": (0, 0), "centre": (1, 1), label: (2, 0)}
    for figure in (tei.plot(instance, solution), tei.plot(instance, solution, places)):
        figure.savefig(io.BytesIO())
        assert label in [text.get_text() for text in figure.axes[0].texts]
    with pytest.raises(InputError, match="'centre' has none"):
        tei.plot(instance, solution, {"plant": (0, 0)})
