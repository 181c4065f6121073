"""The heuristics, counter-examples and measures that the chapter shows."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.core.solvers import Model
from scnd_lib.papers import cheong
from scnd_lib.papers.cheong import heuristics
from scnd_lib.papers.cheong.chapter import (
    cells,
    claims,
    errata,
    evidence,
    lesson,
    measures,
    tables,
    traces,
)
from scnd_lib.papers.cheong.experiments import experiments
from scnd_lib.papers.cheong.precomputation import Precomputation
from scnd_lib.study.cells import cells_frame
from scnd_lib.study.claims import claims_frame
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study, recorded_runs
from tests.cheong.support import case


def network(name):
    return Precomputation(case(name)).network()


def test_h1_stops_at_one_hub_unless_it_keeps_adding():
    assert errata.h1_costs([case("h1-stops-early")]).iloc[0].tolist() == [1, 110, 2, 21, 21]


def test_h1_goes_back_for_a_hub_when_the_suppliers_do_not_pack():
    assert sorted(heuristics.h1(network("binding-capacity"))) == [0, 1, 2]
    assert heuristics.h1(network("infeasible-packing")) is None


def test_h2_keeps_the_cheapest_of_a_suppliers_own_hubs():
    relaxed = np.array([[False, True], [True, True]])
    assert heuristics.h2(network("h1-stops-early"), relaxed).tolist() == [1, 1]
    assert heuristics.h2(network("h1-stops-early"), ~relaxed).tolist() == [0, 1]


def test_h3_takes_the_next_largest_share_when_a_link_is_full():
    shares = np.array([[0.6, 0.1, 0.3], [0.6, 0.1, 0.3], [0.6, 0.1, 0.3]])
    assert heuristics.h3(network("binding-capacity"), shares).tolist() == [0, 2, 1]


def test_the_counter_examples():
    assert errata.lead_times(case("lead-time-shared"))["True cost"].tolist() == [650, 650, 460]
    assert errata.printed_step_3(case("binding-capacity")) == (9, 18)
    assert errata.without_4(case("weak-lp")) == 0
    assert errata.h3_options(case("h3-fixed-cost")) == [105, 30]
    assert errata.first_repair(case("repair-fails")) is None
    assert errata.relaxation_at(case("weak-lp"), [5, -100])["LR(λ)"].tolist() == [-5, 100]


def test_one_printed_gap_divides_by_the_upper_bound():
    assert errata.denominators().iloc[:, 2:].to_numpy().tolist() == [[0, 1, 18], [19, 0, 0]]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("weak-lp", [100, 1, 100, 100]),
        ("binding-capacity", [30, 20, 20, 30]),
        ("duality-gap", [20, 15, 15, 15]),
    ],
)
def test_the_optimum_and_the_three_bounds(name, values):
    assert list(traces.three_bounds(case(name), "highs").values()) == pytest.approx(
        values, rel=1e-3
    )


def test_the_strong_lp_equals_the_dual_on_slack_instances():
    for seed in range(5):
        bounds = traces.three_bounds(cheong.generate("30x8x4-untuned", seed), "highs")
        assert bounds["LP"] < bounds["Strong LP"] == pytest.approx(bounds["Lagrangian dual"], 1e-5)


def test_a_suppliers_parts_add_up_to_its_total():
    parts = traces.one_supplier(case("pc-6x4x2")).loc[:, "Freight":]
    assert parts.iloc[:, :-1].sum(axis=1).tolist() == pytest.approx(parts["Total"].tolist())


def test_a_grid_rises_only_where_each_step_does():
    gaps = {"9x4x2": 1.0, "9x6x2": 2.0, "9x4x3": 3.0, "9x6x3": 2.5}
    grid = measures.gap_grid(pd.Series(gaps).rename_axis("instance"))
    assert measures.rising_steps(grid).tolist() == [True, False, True, True]


@pytest.mark.slow
def test_runs_that_are_all_cut_short_decide_no_claim_and_fill_no_table(tmp_path):
    settings = Settings("quick", solver="highs", time_limit=1e-6, out=str(tmp_path), jobs=1)
    study = Study.open("cheong", settings)
    for claim in (claims.small_gaps, claims.iterations, claims.better_bound, claims.needs_a_method):
        assert claim(study).verdict == "not testable", claim
    pages = [tables.gaps(study, 1), tables.bounds(study, 1), tables.lead_time(study)]
    pages += [evidence.iterations(study), evidence.against_the_lp(study), evidence.larger(study)]
    for shown in pages:
        assert not re.search(r"\b(nan|inf)\b", shown)
    assert cells_frame("cheong", cells.cells(study))["low"].isna().all()


def test_every_printed_number_has_a_cell_with_the_runs_of_its_own_row():
    study = Study("cheong", Settings(), recorded_runs("cheong"), frozenset(), 0)
    found = cells_frame("cheong", cells.cells(study)).set_index(["table", "row", "column"])
    assert len(found) == (7 + 12) * 6 and found.index.is_unique
    assert set(found["seeds"]) == {19}
    assert found["use"].groupby("table").agg(lambda uses: sum(uses == "predicted")).tolist() == [
        0,
        41,
    ]
    cell = found.loc["2", "42x6x3", "lp_upper_bound"]
    ours = study.of("table2 fitted", "lp-rounding").loc["42x6x3-fitted", "objective"]
    assert (cell["printed"], cell["median"]) == (25_109_525, round(ours.median()))


def test_the_fitted_levels_scale_three_columns_and_change_no_draw():
    usual, fitted = (cheong.generate(name, 3) for name in ("12x4x2", "12x4x2-fitted"))
    for table, column, factor in (
        ("hub_options", "annual_fixed_cost", 0.1),
        ("outbound_lanes", "annual_fixed_cost", 0.8),
        ("suppliers", "unit_volume_m3", 1.1),
    ):
        expected = factor * usual.tables[table][column].to_numpy()
        assert fitted.tables[table][column].to_numpy() == pytest.approx(expected, rel=1e-4)
    for table in ("bill_of_materials", "inbound_lanes", "handling_costs", "locations"):
        assert fitted.tables[table].equals(usual.tables[table])
    with pytest.raises(InputError, match="-fitted and -untuned both set the cost levels"):
        cheong.generate("12x4x2-untuned-fitted")


def test_a_pre_computed_cost_errs_only_where_suppliers_delay_one_another():
    study = Study("cheong", Settings(), pd.DataFrame(), frozenset(), 0)
    assert (measures.cost_errors(study, "1x2x2-shared", range(2)) < 1e-9).all(axis=None)
    assert (measures.cost_errors(study, "12x4x2-shared", range(2)) > 0.01).all(axis=None)
    steady = replace(study, settings=Settings(levels="variation=0"))
    assert (measures.cost_errors(steady, "12x4x2-shared", range(2)) < 1e-9).all(axis=None)


def test_the_hubs_problems_give_the_same_bound_without_presolve(monkeypatch):
    asked, solve = [], Model.solve

    def watched(model, **request):
        asked.append(request["presolve"])
        return solve(model, **request)

    monkeypatch.setattr(Model, "solve", watched)
    instance, options = cheong.generate("6x2x2"), {"solver": "highs", "iterations": 6}
    plain = cheong.solve(instance, "lagrangian", hubs="solver", presolve=False, **options)
    assert set(asked) == {False}
    assert plain.bound == pytest.approx(cheong.solve(instance, "lagrangian", **options).bound)


def test_the_tables_of_evidence_count_what_the_claims_count():
    study = Study("cheong", Settings(), recorded_runs("cheong"), frozenset(), 0)
    wins, closed = evidence.against_the_lp(study), evidence.iterations(study)
    assert "13 of 18" in wins and "6 of 7" in closed
    for claim, shown in ((claims.better_plans, wins), (claims.mostly_optimal, closed)):
        counts = re.findall(r"\d+ of \d+", claim(study).rebuilt)
        assert counts and all(each in shown for each in counts)


def test_a_step_says_who_is_taken_and_when_the_factor_falls():
    east, closed = (-1.0, "fast", ["a"]), (0.0, "closed", [])
    first = {"lam": {"a": -5.0, "b": -5.0}, "chosen": {"East": east, "West": east}, "Theta": 2}
    first |= {"plan": {"East": (20.0, "fast", ["a", "b"])}, "LR": 8.0, "LB": 8.0, "UB": 20.0}
    second = first | {"lam": {"a": 7.0, "b": -17.0}, "Theta": 1, "LR": -3.0}
    second["chosen"] = {"East": (-13.0, "fast", ["a", "b"]), "West": closed}
    steps = lesson.steps([first, second])
    assert steps[0].words.startswith("No hub takes b. More than one hub takes a. LR(λ) is 8.")
    assert "Θ" not in steps[0].words and "−17" in steps[0].table
    for words in ("Exactly one hub", "is −3.", "Θ falls to 1.", "60.000% below"):
        assert words in steps[1].words
    assert (steps[1].lower, steps[1].upper) == (8, 20) and "Next" not in steps[1].table


def test_each_entry_names_runs_that_exist():
    listed = experiments(Settings())
    for entry in claims.ENTRIES:
        for experiment, methods in entry.needs.items():
            assert set(methods) <= {run.method for run in listed[experiment]}


@pytest.mark.slow
@pytest.mark.parametrize("status", ["infeasible", "failed"])
def test_one_seed_without_a_plan_leaves_each_claim_on_runs_inconclusive(status):
    runs = recorded_runs("cheong").query("seed == 0")
    runs = runs.drop(columns=["iterations", "median_multiplier"])
    runs = runs.assign(status=status, objective=np.nan, bound=np.nan, cut_short=status == "failed")
    study = Study("cheong", Settings(seed_count=1, time_limit=1e-6), runs, frozenset(), 0)
    found = claims_frame("cheong", [entry.on(study) for entry in claims.ENTRIES if entry.needs])
    assert set(found["finding"]) == {"inconclusive"}
    assert not found["rebuilt"].str.contains(r"\b(?:nan|inf)\b").any()
