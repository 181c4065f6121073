"""The counter-examples and measures that the chapter shows."""

import math
from itertools import combinations, product

import pandas as pd
import pytest

from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.chapter import (
    cells,
    claims,
    errata,
    fitted,
    lesson,
    measures,
    reoptimisation,
    traces,
    varying,
)
from scnd_lib.papers.cordeau.experiments import (
    CUTTING,
    DECOMPOSED,
    GROWING,
    OWN_RAY,
    experiments,
    printed,
)
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study
from tests.cordeau.support import EXPECTED, case


def test_the_printed_inequalities_overcharge_a_forced_assignment():
    forced = errata.forcing(case("forced-assignment"), "W2", "F1")
    frame = errata.with_forced_assignment(forced, [[], [37], [37, 47], [37, 47, 49]])
    assert frame["As printed"].tolist() == pytest.approx([1235, 1335, 1405, 1435])
    assert frame["Corrected"].tolist() == pytest.approx([1235] * 4)


def test_the_printed_model_ships_through_a_site_that_it_does_not_pay_for():
    value, design = errata.printed_design(case("zero-capacity-use"))
    assert (value, cordeau.check(case("zero-capacity-use"), design).objective) == (1125, 1225)


def test_46_and_49_are_not_implied():
    loose = case("loose-lane-limit")
    bounds = [errata.lp_with_16(loose, [37, 44, 49, 50], with_46) for with_46 in (False, True)]
    assert bounds == pytest.approx([1275, 1725])
    masters = [errata.first_master(loose, [*range(37, 46), *more]) for more in ([], [49], [50])]
    assert masters == pytest.approx([1185, 1685, 1185])


@pytest.mark.parametrize(
    ("table", "where", "values", "cost"),
    [
        ("site_items", "site == 'W1'", {"capacity_use": 1}, 40),
        ("bill_of_materials", "quantity > 0", {"quantity": 1}, 70),
        ("sites", "site == 'W1'", {"fixed_cost": 9}, 80),
    ],
)
def test_an_old_cut_is_dropped_just_where_it_would_be_wrong(table, where, values, cost):
    old = case("cut-reuse")
    found = errata.old_cut(old, errata.changed(old, table, where, **values))
    assert list(found.values()) == [pytest.approx(80), pytest.approx(cost), cost < 80]


def test_an_inequality_without_its_condition_leaves_no_design():
    rows = errata.conditions().iloc[:, 1:].to_numpy().tolist()
    assert rows == [
        [pytest.approx(each), "infeasible", pytest.approx(each)] for each in (1339, 1225)
    ]


def test_a_trace_of_benders_closes_on_the_optimum_from_below():
    steps, optimum = (
        traces.benders_steps(case("small-scenario2"), "highs", 60),
        EXPECTED["small-scenario2"],
    )
    assert list(steps["Phase"].unique()) == ["relaxation", "LP", "integer"]
    assert steps["Lower bound"].is_monotonic_increasing
    lower, upper = steps.iloc[-1, -2:]
    assert 0.99 * upper <= lower <= optimum * (1 + 1e-9) and optimum * (1 - 1e-9) <= upper


@pytest.mark.slow
def test_the_claim_on_scenarios_counts_only_what_its_runs_prove():
    def verdicts(benders, timed_out):
        rows = [
            {"experiment": name, "instance": f"x-{size}", "seed": seed, "time_limit": 60} | own
            for name, size, seed in product(DECOMPOSED.values(), GROWING, range(3))
            for own in [
                {"method": "mip", "options": {}, "seconds": 25, "timed_out": False},
                *(
                    {
                        "method": "benders",
                        "options": way,
                        "seconds": benders,
                        "timed_out": timed_out,
                    }
                    for way in CUTTING.values()
                ),
            ]
        ]
        runs = pd.DataFrame(rows).eval("cut_short = timed_out").assign(error=None)
        return varying.benders_suits_both(
            Study("cordeau", Settings(), runs, frozenset(), 0)
        ).verdict

    assert verdicts(50, False) == "reproduced" and verdicts(80, False) == "not reproduced"
    assert verdicts(60, True) == "not testable"


def test_fixed_sites_are_those_of_the_design():
    instance = case("small-scenario1")
    design = cordeau.solve(instance, gap=1e-7).solution
    fixed = reoptimisation.with_sites_of(instance, design)
    assert set(fixed.forced.query("state == 'open'")["site"]) == set(design.flows["origin"])
    assert cordeau.solve(fixed, gap=1e-7).objective == pytest.approx(EXPECTED["small-scenario1"])


@pytest.mark.parametrize("number", [4, 6, 8])
def test_each_printed_row_has_as_many_cuts_by_phase_as_by_kind(number):
    cuts = printed(number).filter(like="_cuts")
    assert cuts.iloc[:, :-2].sum(axis=1).equals(cuts.iloc[:, -2:].sum(axis=1))


def test_the_texts_means_follow_from_the_tables():
    assert claims.printed_means().verdict == "reproduced"


def benders_study(*rows):
    """A study of Benders' runs on the fitted reading in scenario 1."""
    usual = {"experiment": "fitted 1", "method": "benders", "seed": 0, "options": OWN_RAY}
    usual |= {"error": None, "cut_short": False, "timed_out": False, "time_limit": 60}
    usual |= {"seconds": 6.0, "objective": 10.0, "bound": 9.9}
    runs = pd.DataFrame([usual | row for row in rows])
    return Study("cordeau", Settings(), runs, frozenset(), 0)


def test_a_run_cut_short_keeps_only_the_counts_of_the_phases_that_it_ended():
    cut = {"cut_short": True, "lp_cuts": 40, "optimality_cuts": 5}
    study = benders_study(
        cut | {"instance": "100cfv-scenario1-fitted", "lp_seconds": 3.0},
        cut | {"instance": "100cfV-scenario1-fitted"},
    )
    assert measures.made(study, "fitted 1", "lp_cuts").most.tolist() == [40, math.inf]
    cuts = measures.family_cuts(study, measures.FITTED_LEVELS, 1, "optimality_cuts")
    assert cuts.above(4) == [True, True] + [None] * 22 and not any(cuts.below(1000))


def test_each_printed_number_has_one_cell_with_the_runs_of_its_own_row():
    study = benders_study(
        {"instance": "200cfV-scenario1-fitted", "optimality_cuts": 18},
        {"instance": "200cfV-scenario1-fitted", "optimality_cuts": 22, "seed": 1},
        {"instance": "200cfv-scenario1-fitted", "optimality_cuts": 3},
    )
    found = {(each.table, each.row, each.column): each for each in cells.cells(study)}
    assert len(found) == sum(printed(table).count().sum() for table in range(2, 9))
    dear, cheap = (found[4, row, "optimality_cuts"] for row in ("200cfV", "200cfv"))
    assert (dear.printed, dear.use, dear.runs.least.tolist()) == (20, "predicted", [18, 22])
    assert (cheap.printed, cheap.use, cheap.runs.least.tolist()) == (5, "fitted", [3])
    assert not len(found[6, "200cfV", "optimality_cuts"].runs)


def test_the_fewest_sites_are_those_of_brute_force():
    instance = cordeau.generate("40Cfv", 1)
    offers = instance.site_items.merge(instance.sites[["site", "role"]])
    offers = offers[offers["item"].isin(instance.routes["item"])]
    fewest = 0
    for _, stage in offers.groupby("role"):
        items = stage.groupby("site")["item"].agg(set).tolist()
        subsets = (each for size in range(1, 5) for each in combinations(items, size))
        fewest += next(len(each) for each in subsets if set.union(*each) == set(stage["item"]))
    assert fitted.fewest_sites(instance) == fewest < len(instance.sites)


def test_each_claim_names_runs_that_the_study_has():
    listed = experiments(Settings())
    for entry in claims.ENTRIES:
        assert entry.needs.keys() <= listed.keys()
        chosen = entry.experiments("cordeau", Settings())
        assert chosen.keys() == entry.needs.keys()
        methods = {run.method for runs in chosen.values() for run in runs}
        assert methods == {method for named in entry.needs.values() for method in named}


def test_a_printed_time_that_is_a_lower_limit_gives_a_gain_that_is_one():
    gain = measures.printed_gain(3, "with_37_to_43")
    assert gain.most["100cfv"] == pytest.approx(4.40 / 0.03)
    assert (gain.least["100CFv"], gain.most["100CFv"]) == (pytest.approx(720 / 0.57), math.inf)


def test_the_lesson_tells_each_kind_of_step():
    design, flows = {"S": 1, "P": 1, "W": 1}, {("S", "P", "steel", "truck"): 5.0}
    cut = (1200.0, {"S": 0.0, "P": -30.0, "W": 0.0})
    history = [
        lesson.Iteration(dict.fromkeys(design, 0), (0.25, {"S": -1.0}), None, 0, math.inf),
        *(lesson.Iteration(design, cut, flows, lower, 90) for lower in (10, 20, 90)),
    ]
    told = lesson.steps(history, "SPWC", dict.fromkeys("SPWC", 0))
    endings = ("0 ≥ 0.25 − 1.00 U[S].", "new incumbent. The optimality cut is λ ≥ 1,200 − 30 U[P].")
    assert [step.words.endswith(end) for step, end in zip(told, endings, strict=False)] == [
        True
    ] * 2
    assert "no better" in told[2].words and "optimal." in told[3].words


def test_a_claim_whose_runs_all_failed_is_inconclusive():
    settings = Settings(seed_count=1)
    failed = {"status": "failed", "error": "lost", "cut_short": True, "timed_out": False}
    failed |= dict.fromkeys(["objective", "bound", "seconds"], math.nan)
    rows = [
        vars(run) | failed | {"experiment": name}
        for name, runs in experiments(settings).items()
        for run in runs
    ]
    study = Study("cordeau", settings, pd.DataFrame(rows), frozenset(), 0)
    entries = [entry for entry in claims.ENTRIES if entry.needs]
    assert {entry.on(study).finding for entry in entries} == {"inconclusive"}


def test_the_exact_spread_of_the_assignments_is_that_of_the_draws():
    counts = pd.Series([len(cordeau.generate("100cfv", seed).site_items) for seed in range(30)])
    by_sample = (printed(2)["v_variables"]["100cf"] - counts.mean()) / counts.std()
    assert measures.assignment_deviations()["100cf"] == pytest.approx(by_sample, abs=0.6)
