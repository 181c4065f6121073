"""The tables of a timetable, the check of its plans, and what is shown of them."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from scnd_lib import cli
from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.papers import berman
from tests.berman.timetables import with_settings
from tests.support import with_tables

ROWS = {
    "settings": [("truck_capacity", 10), ("frequency_step", 0.5)],
    "products": [("g", 2, 6)],
    "crossdocks": [("X", 0.25)],
    "lanes": [
        ("direct", "C", "P", 30, 0.5),
        ("inbound", "A", "X", 5, 0.1),
        ("outbound", "X", "P", 20, 0.2),
    ],
    "demand": [("A", "P", "g", 4), ("B", "P", "g", 1), ("C", "P", "g", 3)],
    "trucks": [("big", 10, 1), ("van", 4, 0.5)],
    "milk_runs": [("M", "A", "B", "", "X", 8, 0.3)],
}
TABLES = berman.Instance.from_rows(**ROWS).tables
TABLES["crossdocks"]["holding_factor"] = 0.5
INSTANCE = berman.read(TABLES)
ROUTES = [("A", "P", "g", "X", "M"), ("B", "P", "g", "X", "M"), ("C", "P", "g", "", "")]
SERVICES = [
    ("milk run", "M", "X", "big", 1),
    ("outbound", "X", "P", "van", 3),
    ("direct", "C", "P", "van", 1.5),
]


def plan(routes=ROUTES, services=SERVICES):
    columns = ["supplier", "plant", "product", "crossdock", "milk_run"]
    timetable = pd.DataFrame(
        services, columns=["leg", "origin", "destination", "truck", "frequency"]
    )
    return {"routes": pd.DataFrame(routes, columns=columns), "timetable": timetable}


def test_the_check_gives_the_costs_worked_by_hand():
    assert berman.check(INSTANCE, plan()).costs == pytest.approx(
        {
            "direct transport": 1.5 * 30 * 0.5,
            "direct pipeline inventory": 18 * 0.5,
            "direct plant inventory": 18 / 3,
            "cross-dock transport": 8 + 3 * 20 * 0.5,
            "cross-dock pipeline inventory": 30 * (0.3 + 0.25 + 0.2),
            "cross-dock plant inventory": 30 / 6,
            "cross-dock stock": 0.5 * 30 * (1 / 2 - 1 / 6),
        }
    )


@pytest.mark.parametrize(("inbound", "outbound"), [(1, 3), (6, 3), (3, 3), (2, 3)])
def test_the_stock_at_a_cross_dock_is_that_of_a_simulation(inbound, outbound):
    """It is exact if one frequency divides the other, and otherwise too low."""
    moments = (np.arange(600) + 0.5) / 600
    level = np.ceil(moments * inbound) / inbound - np.ceil(moments * outbound) / outbound
    simulated = 0.5 * 30 * (level - level.min()).mean()
    services = [("milk run", "M", "X", "big", inbound), ("outbound", "X", "P", "van", outbound)]
    stock = berman.check(INSTANCE, plan(services=services)).costs["cross-dock stock"]
    assert stock < simulated if inbound == 2 else stock == pytest.approx(simulated)


def test_a_lane_without_a_row_runs_its_cheapest_service():
    checks = [
        berman.check(INSTANCE, plan(services=[*SERVICES[:2], ("direct", "C", "P", truck, n / 2)]))
        for truck in ("big", "van")
        for n in range(1, 12)
    ]
    least = min(each.objective for each in checks if each.feasible)
    assert berman.check(INSTANCE, plan(services=SERVICES[:2])).objective == pytest.approx(least)


def test_trucks_that_run_empty_are_paid_for():
    base = berman.check(INSTANCE, plan()).objective
    for frequency in (0, 2):
        empty = plan(services=[*SERVICES, ("inbound", "A", "X", "big", frequency)])
        assert berman.check(INSTANCE, empty).objective == pytest.approx(base + 5 * frequency)
        lanes = berman.details(INSTANCE, empty)["lane_figures"]
        assert len(lanes) == 4 + bool(frequency)


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (plan(services=[("direct", "C", "P", "big", 1.2)]), "1.2 trucks, not a multiple of 0.5"),
        (plan(services=[("direct", "C", "P", "van", 1)]), "carries 6, and its trucks hold 4"),
        (plan(services=[("direct", "C", "P", "van", 0)]), "carries 6, and its trucks hold 0"),
        (plan(services=[("direct", "C", "P", "cart", 1)]), "'cart'; the types are big, van"),
        (plan(services=[("direct", "C", "P", "", 1)]), "the types are big, van"),
        (plan(services=[("direct", "A", "P", "big", 1)]), "which the instance does not have"),
        (plan([*ROUTES[:2], ("C", "P", "g", "X", "N")], []), "'N', which is not a milk run"),
        (plan([*ROUTES[:2], ("C", "P", "g", "X", "M")], []), "does not call at 'C'"),
        (plan([("A", "P", "g", "", "M"), *ROUTES[1:]], []), "does not go to the plant 'P'"),
        (plan([*ROUTES[:2], ("C", "P", "g", "X", "")], []), "missing inbound lane"),
        (plan(ROUTES[:2]), "has no routes"),
    ],
)
def test_the_check_names_each_broken_rule(broken, words):
    assert words in " ".join(berman.check(INSTANCE, broken).violations)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ({"settings": [("truck_capacity", 1), ("frequency_step", 0)]}, "must be above zero"),
        ({"settings": [("truck_capacity", 1), ("frequency_step", -1)]}, "must be above zero"),
        ({"trucks": [("van", 1, 1), ("van", 2, 1)]}, "trucks, row 3.*van"),
        ({"trucks": [("van", 0, 1)]}, "capacity: 0 must be above zero"),
        ({"trucks": [("van", 1, 0)]}, "cost_factor: 0 must be above zero"),
        ({"milk_runs": [("M", "A", "B", "A", "X", 1, 0)]}, "calls at 'A' twice"),
        ({"milk_runs": [("M", "A", "B", "", "P", 1, 0, "inbound")]}, "'P'.*crossdocks"),
        ({"milk_runs": [("M", "A", "B", "", "P", 0, 0)]}, "milk_runs, row 2.*no best frequency"),
        ({"lanes": [("outbound", "X", "P", 0, 0)]}, "lanes, row 2.*no best frequency"),
    ],
)
def test_a_faulty_table_is_named(rows, words):
    with pytest.raises(InputError, match=words):
        berman.Instance.from_rows(**ROWS | rows)


def test_free_trucks_are_accepted_where_they_bring_no_stock():
    free = with_tables(INSTANCE, products=[("g", 2, 0)]) | {
        "lanes": INSTANCE.lanes.assign(truck_cost=0)
    }
    assert berman.solve(free).objective == pytest.approx(8 * 0.5 * 0.5)  # half a van, for B


def test_a_step_that_is_too_small_to_count_is_refused():
    with pytest.raises(InputError, match="frequency_step is too small"):
        berman.solve(with_settings(INSTANCE, 1e-20))


def test_a_milk_run_with_a_strange_label_earns_a_warning():
    for run, words in (
        (("A", "Z", "", "X"), "nothing is collected"),
        (("A", "B", "", "Z"), "not used"),
    ):
        with pytest.warns(InputWarning, match=words):
            berman.Instance.from_rows(**ROWS | {"milk_runs": [("M", *run, 1, 0)]})


def test_without_the_step_the_model_is_the_papers_and_a_warning_says_so():
    plain = berman.generate("tiny-10")
    extended = berman.generate("tiny-10-f1-vans-milk-stock").tables | {"settings": plain.settings}
    with pytest.warns(InputWarning, match="give frequency_step") as warned:
        instance = berman.read(extended)
    assert len(warned) == 3
    result = berman.solve(instance)
    assert result.objective == berman.solve(plain).objective and result.solution.timetable.empty
    collected = {"routes": result.solution.routes.assign(milk_run="M1")}
    assert "needs the setting frequency_step" in berman.check(instance, collected).violations[0]


@pytest.mark.parametrize("cell", ["", "inf"])
def test_a_step_without_a_number_is_none_in_any_units(cell):
    plain = berman.generate("tiny-10")
    tables = plain.tables | {"demand": plain.demand.eval("quantity = 1e9 * quantity")}
    settings = with_tables(plain, settings=[("truck_capacity", 1000), ("frequency_step", cell)])
    with pytest.warns(InputWarning, match="has no number"):
        result = berman.solve(tables | {"settings": settings["settings"]})
    assert result.objective == berman.solve(tables).objective


@pytest.mark.slow
@pytest.mark.parametrize("out", ["plan", "plan.xlsx"])
def test_a_plan_is_written_and_read_back(out, tmp_path, capsys):
    with_settings(INSTANCE, 1 / 3).write(tables := tmp_path / "tables.xlsx")
    costs = []
    for command in (["solve", "berman", tables, "--out"], ["check", "berman", tables]):
        assert cli.main([*map(str, command), str(tmp_path / out), "--json"]) == 0
        costs.append(json.loads(capsys.readouterr().out)["objective"])
    assert costs[0] == pytest.approx(costs[1], rel=1e-12)
    assert (berman.Solution.read(tmp_path / out).timetable["frequency"] % 1).any()


def test_the_figures_follow_the_trucks_and_add_up_to_the_cost():
    details, cost = berman.details(INSTANCE, plan()), berman.check(INSTANCE, plan()).objective
    lanes = details["lane_figures"].set_index(["origin", "destination"])
    assert lanes["utilisation"].to_dict() == pytest.approx(
        {("A", "B"): 0.8, ("B", "X"): 1, ("X", "P"): 10 / 12, ("C", "P"): 1}
    )
    assert lanes["cost"].sum() + details["site_figures"]["cost"].sum() == pytest.approx(cost)
    assert details["customer_figures"]["cost_to_serve"].sum() == pytest.approx(cost)
    (figure := berman.plot(INSTANCE, plan())).savefig(io.BytesIO())
    assert "milk run" in [each.get_text() for each in figure.legends[0].get_texts()]


def test_a_timetable_is_drawn_on_a_map():
    instance = with_settings(berman.example("car-parts"), 1)
    solution = berman.solve(instance, gap=0.05).solution
    assert berman.details(instance, solution)["lane_figures"]["distance"].gt(0).all()
    berman.plot(instance, solution).savefig(io.BytesIO())


def test_a_names_endings_add_to_the_papers_instance():
    plain, own = (berman.generate(f"small-50-h2{end}", 4) for end in ("", "-f0.5-vans-milk-stock"))
    assert own.lanes.equals(plain.lanes) and own.demand.equals(plain.demand)
    assert (own.frequency_step, plain.frequency_step) == (0.5, None)
    assert berman.read(own.tables).milk_runs.equals(own.milk_runs)
    runs = own.milk_runs.merge(
        own.lanes.rename(columns={"origin": "first_supplier"}), on=["first_supplier", "destination"]
    )
    assert len(runs) and (runs["truck_cost_x"] >= runs["truck_cost_y"]).all()
    for name, words in ("small-50-f0", "above zero"), ("small-50-vans", "-f1 for a frequency_step"):
        with pytest.raises(InputError, match=words):
            berman.generate(name)


def test_types_of_truck_need_no_truck_capacity(recwarn):
    """Both flows share one artic from X: 30 + 36 + 120 for trucks, and 15.8 for stock."""
    instance = berman.Instance.from_rows(
        settings=[("frequency_step", 1)],
        products=[("p", 1, 2)],
        crossdocks=[("X", 0)],
        lanes=[
            *(("direct", each, "F", 100, 0) for each in ("S1", "S2")),
            *(("inbound", each, "X", 30, 0) for each in ("S1", "S2")),
            ("outbound", "X", "F", 80, 0),
        ],
        demand=[("S1", "F", "p", 6.3), ("S2", "F", "p", 9.5)],
        trucks=[("van", 5, 0.6), ("lorry", 8, 1), ("artic", 15.8, 1.5)],
    )
    assert not recwarn.list
    for method in ("best", "mip"):
        result = berman.solve(instance, method)
        assert result.objective == pytest.approx(201.80)
    assert berman.details(instance, result.solution)["lane_figures"]["trucks"].sum() == 4


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ({"settings": [("frequency_step", 1)], "trucks": []}, "no row gives truck_capacity$"),
        ({"settings": []}, "truck_capacity; trucks replaces it only with a frequency_step"),
        ({"settings": [("truck_capacity", "")], "trucks": []}, "truck_capacity needs a number"),
        ({"settings": [("truck_capacity", "inf")], "trucks": []}, "truck_capacity needs a number"),
        ({"settings": [("truck_capacity", 0)], "trucks": []}, "must be above zero"),
    ],
)
def test_a_truck_capacity_that_is_needed_is_asked_for_once(rows, words):
    with pytest.raises(InputError, match=words) as refusal:
        berman.Instance.from_rows(**ROWS | rows)
    assert len(refusal.value.faults) == 1


def test_a_truck_capacity_that_is_no_listed_type_is_named():
    settings = [("truck_capacity", 25), ("frequency_step", 0.5)]
    with pytest.warns(InputWarning, match="truck_capacity has no effect.*holds 25"):
        instance = berman.Instance.from_rows(**ROWS | {"settings": settings})
    same = berman.Instance.from_rows(**ROWS)
    assert berman.check(instance, plan()).objective == berman.check(same, plan()).objective


def test_a_distance_unit_without_locations_is_named():
    settings = [*ROWS["settings"], ("distance_unit", "miles")]
    with pytest.warns(InputWarning, match="distance_unit has no effect"):
        berman.Instance.from_rows(**ROWS | {"settings": settings})


def test_generated_instances_and_examples_earn_no_warning(recwarn):
    generated = berman.generate("tiny-10-f1-vans-stock").tables
    for source in (generated, *berman.PAPER.examples().values()):
        berman.read(source)
    assert not recwarn.list
