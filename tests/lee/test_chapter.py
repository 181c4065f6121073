"""The counter-examples, counts and measures that the chapter shows."""

import numpy as np
import pandas as pd
import pytest

from scnd_lib.core.solvers import open_model
from scnd_lib.papers import lee
from scnd_lib.papers.lee import scnd, scndr
from scnd_lib.papers.lee.chapter import errata, measures, sizes, traces
from scnd_lib.papers.lee.network import build
from tests.lee.support import case


def test_the_printed_scndr_delivers_goods_that_no_supplier_provided():
    found = errata.phantoms({name: case(name) for name in ("phantom-supply", "supply-short")})
    assert found["As printed"].tolist() == pytest.approx([35, 41])
    assert found["Corrected"].tolist() == ["124", "infeasible"]
    assert "'M2' ships 10, and collects only 0" in found["The check of that plan"][0]
    assert errata.printed_plan(case("phantom-supply"), between=False)[0] == pytest.approx(35)


def test_one_depot_for_each_stop_keeps_a_route_to_one_facility():
    assert errata.tour_of_two_facilities(case("phantom-map"), one_each=False)
    assert not errata.tour_of_two_facilities(case("phantom-map"), one_each=True)


def test_it_is_23_and_not_18_that_takes_a_route_to_a_facility():
    assert errata.arcs_at_facilities(case("phantom-map"), with_23=False) == (0, 2)
    assert errata.arcs_at_facilities(case("phantom-map"), with_23=True) == (2, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "costs"),
    [
        ("minimum-capacity", [419, 214, 214]),
        ("too-few-facilities", [None, 73, 73]),
        ("routing-before-trunk", [370, 370, 290]),
    ],
)
def test_the_heuristics_own_cost_as_printed_and_corrected_and_the_optimum(name, costs):
    assert errata.every_draw({name: case(name)}).iloc[0, 2::2].tolist() == costs


def test_the_transportation_lp_uses_dearer_links():
    cost = np.array([[10.0, 1], [11, 9]])
    assert errata.link_costs(cost, np.full(2, 10.0), np.array([10.0, 5])) == (22, 12)


def test_the_printed_tables_slips():
    assert errata.changed_counts()["Instance"].tolist() == ["C1-30", "RC1-30"]
    shares = errata.denominators().set_index("Row").round(2)
    over_lower = shares["Printed, %"] == shares["Over the lower cost"]
    assert shares.index[~over_lower].tolist() == ["Table 3, R1-30", "Table 3, RC1-30"]


def test_the_counts_are_those_of_the_models_as_they_are_built():
    network = build(case("size-3"))
    with open_model("highs") as first, open_model("highs") as second:
        scnd.as_printed(first, network)
        scndr.formulate(second, network, [3, 3], corrected=False)
        built = [(each._highs.getNumRow(), each._highs.getNumCol()) for each in (first, second)]
    rows, variables = sizes.of_scndr(5, 3, 6, "another site", loops=False)
    assert built == [sizes.of_scnd(5, 3), (rows - 2, variables)]  # we leave out (18) and (29)


def test_the_nonzeros_are_those_of_the_models_as_they_are_built():
    network = build(case("size-3"))
    with open_model("highs") as first, open_model("highs") as second:
        scnd.as_printed(first, network)
        scndr.formulate(second, network, [3, 3], corrected=False)
        built = [each._highs.getNumNz() for each in (first, second)]
    assert built == [sizes.nonzeros_of_scnd(5, 3), sizes.nonzeros_of_scndr(5, 3, 6, "another site")]


def test_the_printed_variables_are_near_the_nonzeros_and_far_from_the_variables():
    assert sizes.farthest("SCNDR", "variables", "nonzeros") < 5
    assert sizes.farthest("SCNDR", "constraints", "rows") < 5
    assert sizes.farthest("SCNDR", "variables", "variables") > 50


def test_a_saving_is_over_the_cost_with_routing():
    optima = pd.DataFrame({"as printed": [90.0], "like for like": [150.0], "SCNDR": [100.0]})
    assert measures.savings(optima).iloc[0].tolist() == pytest.approx([-10, 50])


def test_a_draws_parts_add_up_to_at_most_its_cost():
    steps = traces.heuristic_steps(case("size-5"), "highs", 5)
    assert (steps[["Collection", "Trunk", "Delivery"]].sum(axis=1) <= steps["This draw"]).all()
    assert steps["Best so far"].iloc[-1] == steps["This draw"].min() >= 2745


@pytest.mark.slow
def test_the_routing_step_is_as_good_as_pyvrp():
    drawn = {kind: lee.generate(f"0x0x6x30-{kind}") for kind in ("uniform", "tight")}
    found = traces.against_pyvrp(drawn)
    assert found["Our annealing", "cost"].tolist() == pytest.approx(found["PyVRP", "cost"], 0.01)
