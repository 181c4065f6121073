"""The check, the validation, the generator and the picture."""

import io

import pandas as pd
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.feasibility import can_single_source
from scnd_lib.papers.cordeau.generator import draw
from tests.cordeau.support import CASES, EXPECTED, case, with_rows

SUPPLY, MADE, SOLD = ("S1", "P1", "R1"), ("P1", "W1", "F1"), ("W1", "C1", "F1")
PLAIN = {SUPPLY: 20, MADE: 10, SOLD: 10}
SPLIT = {SUPPLY: 20, MADE: 6, SOLD: 6, ("P1", "W2", "F1"): 4, ("W2", "C1", "F1"): 4}


def flows(quantities):
    rows = [(*lane, "truck", quantity) for lane, quantity in quantities.items()]
    return {"flows": pd.DataFrame(rows, columns=cordeau.Solution.schema[0].header)}


def test_a_given_optimal_design_has_its_given_cost():
    check = cordeau.check(case("full-model"), CASES / "full-model-solution")
    assert check.objective == pytest.approx(EXPECTED["full-model"])


def test_costs_are_split_by_kind_and_noise_opens_nothing():
    check = cordeau.check(case("forced-assignment"), flows(SPLIT | {("S1", "P2", "R1"): 1e-10}))
    assert list(check.costs.values()) == [1250, 45, 70, 30, 20, 10, 206]


@pytest.mark.parametrize(
    ("quantities", "extra", "words"),
    [
        (PLAIN | {SUPPLY: 19.9}, None, "plant 'P1' receives 19.9 of 'R1', and needs 20"),
        (PLAIN | {SOLD: 9}, None, "customer 'C1' receives 9"),
        (PLAIN | {("W2", "C1", "F1"): -1}, None, "is negative"),
        (PLAIN | {("S1", "W1", "R1"): 1}, None, "not in routes"),
        (PLAIN, ("lane_items", (*SOLD, 0, 9)), "above its limit of 9"),
        (PLAIN, ("lane_modes", ("W1", "C1", "truck", 0, 9)), "mode 'truck' from 'W1' to 'C1'"),
        (PLAIN, ("minimums", ("W1", "", "F1", "", 11)), "below its minimum of 11"),
        (PLAIN, ("forced", ("W1", "", "", "", "shut")), "site 'W1' is forced shut"),
        (PLAIN, ("counts", ("plant", "", 2, None)), "at least 2"),
        (SPLIT, ("counts", ("warehouse", "F1", None, 1)), "2 warehouses of 'F1'"),
        (SPLIT, ("single_sources", ("C1", "F1")), "has 2 sources"),
        (SPLIT, ("alternatives", ("Lyon", "W1"), ("Lyon", "W2")), "location 'Lyon' has 2 sites"),
    ],
)
def test_a_broken_rule_is_named(quantities, extra, words):
    instance = case("forced-assignment")
    check = cordeau.check(with_rows(instance, *extra) if extra else instance, flows(quantities))
    assert words in "\n".join(check.violations)


def test_an_idle_site_is_listed_paid_for_and_survives_a_file(tmp_path):
    tables = with_rows(case("forced-assignment"), "counts", ("plant", "", 2, None))
    cordeau.solve(tables).solution.write(tmp_path)
    assert (tmp_path / "idle.csv").read_text() == "site,item\nP2,\n"
    assert cordeau.check(tables, tmp_path).objective == 3225


@pytest.mark.parametrize(
    ("table", "row", "words"),
    [
        ("site_items", ("W11", "F1", 0, None, 1), "site_items, row 6, column site: 'W11' is not"),
        ("routes", ("S1", "W1", "R1", "truck", 1, 1), "ships to a plant, and 'W1' is a warehouse"),
        (
            "routes",
            ("W1", "P1", "F1", "truck", 1, 1),
            "a customer or a warehouse, and 'P1' is a plant",
        ),
        ("demand", ("W1", "F1", 1), "'W1' is both a warehouse and a customer; write"),
        ("bill_of_materials", ("R1", "F1", 1), "'F1' is needed to make itself"),
        ("forced", ("W1", "C1", "F1", "truck", "open"), "either an item or a mode"),
        ("forced", ("W1", "", "F9", "", "open"), "item 'F9' at 'W1' is not in site_items"),
        ("counts", ("plant", "", 2, 1), "above at_most"),
        ("counts", ("plant", "", 1.5, None), "not a whole number"),
        ("single_sources", ("C9", "F1"), "'C9' is not in routes"),
    ],
)
def test_a_fault_names_its_table_row_and_cause(table, row, words):
    with pytest.raises(InputError, match=words):
        cordeau.read(with_rows(case("cut-reuse"), table, row))


def test_the_digest_is_pinned():
    """If this fails, NumPy has changed its streams or the generator has: the records are stale."""
    assert cordeau.generate("100CfV-scenario3", seed=2).digest() == "b08b0ba878df183b"


@pytest.mark.slow
def test_the_scenarios_and_the_cost_levels_share_one_draw(tmp_path):
    low, high = cordeau.generate("50cFv"), cordeau.generate("50cFV-scenario3")
    assert (low.single_sourcing, high.single_sourcing, len(low.lane_modes)) == (False, True, 0)
    assert low.site_items.equals(high.site_items)
    assert high.routes["unit_cost"].tolist() == pytest.approx(10 * low.routes["unit_cost"])
    assert (len(high.sites), high.demand["product"].nunique()) == (15, 10)
    high.write(tmp_path / "a.xlsx")
    assert cordeau.read(tmp_path / "a.xlsx").digest() == high.digest()


@pytest.mark.slow
def test_the_generators_test_of_feasibility_agrees_with_the_solver():
    outcomes = []
    for seed in range(12):
        tables = cordeau.generate("30cfv-scenario2", seed).tables
        tables["sites"] = tables["sites"].assign(capacity=0.75 * tables["sites"]["capacity"])
        outcomes.append(can_single_source(cordeau.read(tables)))
        assert outcomes[-1] == (cordeau.solve(tables, gap=0.5).status == "optimal"), seed
    assert set(outcomes) == {True, False}


def test_infeasible_draws_are_counted_and_a_bad_name_is_refused():
    assert sum(draw("30cfv-tight", seed)[1] for seed in range(5)) > 0
    with pytest.raises(InputError, match="as in 100cfv"):
        cordeau.generate("105cfv")


def test_the_picture_has_each_stages_lanes():
    figure = cordeau.plot(case("forced-assignment"), flows(SPLIT))
    figure.savefig(io.BytesIO())
    assert [len(lanes.get_segments()) for lanes in figure.axes[0].collections[:3]] == [1, 2, 2]


def test_what_the_instance_does_not_offer_is_named():
    instance, plain = case("forced-assignment"), cordeau.Solution.read(flows(PLAIN))
    unassigned = instance.tables | {"site_items": instance.site_items.query("site != 'W1'")}
    twice = plain.tables | {"flows": pd.concat([plain.flows, plain.flows[:1]])}
    idle = plain.tables | {"idle": pd.DataFrame({"site": ["W9"], "item": ""})}
    for tables, solution, words in [
        (unassigned, plain, "does not let 'W1' ship 'F1'"),
        (instance, twice, "is listed 2 times"),
        (instance, idle, "'W9' does not exist"),
    ]:
        assert words in " ".join(cordeau.check(tables, solution).violations)
