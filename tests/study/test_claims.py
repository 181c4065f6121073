import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from scnd_lib.core.errors import InputError
from scnd_lib.study.claims import (
    Claim,
    Detail,
    Reading,
    Why,
    above,
    as_often,
    below,
    between,
    claims_frame,
    counted,
    every,
    most,
    worded,
)
from scnd_lib.study.intervals import Interval, Measured, share
from scnd_lib.study.settings import Settings
from scnd_lib.study.statistics import central_range, shifted_geometric_mean


@pytest.mark.parametrize(
    ("tests", "verdict"),
    [
        ([True, True], "reproduced"),
        ([True, False], "partly reproduced"),
        ([True, below(math.nan, 1)], "partly reproduced"),
        ([False, None], "not reproduced"),
        ([None], "not testable"),
        ([], "not testable"),
    ],
)
def test_the_verdict_follows_from_the_tests(tests, verdict):
    assert Claim("", "", "", "", "pattern", "", tests).verdict == verdict


def with_readings(*readings, tests=()):
    own = [Reading(f"reading {n}", "found", each) for n, each in enumerate(readings)]
    return Claim(
        "", "", "", "", "pattern", "", tests, own, Why("today's solvers", "They are fast.")
    )


@pytest.mark.parametrize(
    ("claim", "verdict", "cause"),
    [
        (with_readings([True], [True]), "reproduced", ""),
        (with_readings([True], [False]), "partly reproduced", "today's solvers"),
        (with_readings([None], [True]), "partly reproduced", "the limits of our runs"),
        (with_readings([False], [False]), "not reproduced", "today's solvers"),
        (with_readings([False], [None]), "not testable", "today's solvers"),
        (with_readings([False], [False], tests=[True]), "partly reproduced", "today's solvers"),
        (with_readings([False], [True]).untested(), "not testable", ""),
    ],
)
def test_only_a_failure_under_every_reading_refutes_a_claim(claim, verdict, cause):
    row = claims_frame("toy", [claim]).iloc[0]
    assert (row["verdict"], row["cause"]) == (verdict, cause)
    assert len(row["readings"].splitlines()) == len(claim.readings)


@pytest.mark.parametrize(
    ("readings", "finding"),
    [
        ([[True], [True]], "holds"),
        ([[True], [None]], "holds"),
        ([[None], [True]], "inconclusive"),
        ([[True, None]], "inconclusive"),
        ([[True], [False]], "depends on the data"),
        ([[None], [False]], "fails"),
        ([[True, False]], "fails"),
        ([], "inconclusive"),
    ],
)
def test_the_finding_follows_from_the_readings(readings, finding):
    assert with_readings(*readings).finding == finding


def test_an_exception_is_named_and_unlike_data_refute_nothing():
    readings = [Reading("theirs", "", [True]), Reading("ours", "", [False], reach=True)]
    claim = Claim("", "", "", "", "pattern", "", readings=readings, central=True)
    lesser = replace(claim, details=[Detail("the rise", np.False_), Detail("the fall", True)])
    whole, partial = claims_frame("toy", [claim, lesser]).itertuples()
    assert (whole.finding, whole.verdict, whole.central) == ("holds", "reproduced", True)
    assert whole.readings.endswith("so not counted) |  | fails")
    assert partial.finding == "holds with exceptions"
    assert partial.explanation.startswith("The part that fails: the rise. ")


def test_a_printed_count_is_contradicted_only_if_it_is_unlikely_at_our_rate():
    assert 0.85**19 < 0.05 < 0.86**19
    trials = [[True] * 85 + [last] + [False] * 14 for last in (False, None, True)]
    assert [as_often(each, 19, 19) for each in (*trials, [])] == [False, None, True, None]
    assert as_often([True, False], 6, 7) and not as_often([True, False], 7, 7)


def test_a_consistency_check_is_not_counted():
    claims = [Claim("", "", "", "", each, "", [True]) for each in ("consistency check", "pattern")]
    assert counted(claims_frame("toy", claims))["claim"].tolist() == [2]


def test_an_interval_decides_only_from_one_side_of_its_threshold():
    known = Interval(1, 3, 2)
    assert [below(known, limit) for limit in (1, 2, 3, 4)] == [False, None, None, True]
    assert [above(known, limit) for limit in (0, 1, 2, 3)] == [True, None, None, False]
    assert [between(known, *ends) for ends in ((1, 3), (2, 9), (4, 9))] == [True, None, False]
    assert [every(each) for each in ([], [True, None], [None, False])] == [None, None, False]
    assert [most(each) for each in ([1, 1, None], [1, 0, None], [0, 0, None])] == [
        True,
        None,
        False,
    ]


def test_the_intervals_are_those_of_scipy():
    values = np.random.default_rng(0).uniform(1, 9, (2, 6))
    index = pd.MultiIndex.from_product([["a", "b"], range(6)], names=["instance", "seed"])
    runs = Measured.exact(pd.Series(values.ravel(), index))
    mean, ratio = runs.mean(), runs.geometric_mean(by=None)
    student = stats.ttest_1samp(values.mean(axis=0), 0).confidence_interval()
    of_logs = stats.ttest_1samp(np.log(values.ravel()), 0).confidence_interval()
    assert (mean.low, mean.high) == pytest.approx(student)
    assert (ratio.low, ratio.high) == pytest.approx(np.exp(of_logs))
    found, exact = share([True] * 9 + [False] * 3), stats.binomtest(9, 12).proportion_ci()
    assert (found.low, found.high) == pytest.approx(100 * np.array(exact))


def test_a_run_that_was_cut_short_decides_only_what_it_proves():
    seeds = pd.Index(range(4), name="seed")
    seconds, cut = pd.Series([60, 58, 59, 60], seeds), pd.Series([True, False, False, True], seeds)
    slow, fast = Measured.rising(seconds, cut), Measured.exact(pd.Series(2, seeds))
    assert slow.above(59) == [True, False, False, True]
    assert slow.below(100) == [None, True, True, None]
    ratio = (slow / fast).geometric_mean()
    assert (above(ratio, 20), below(ratio, 1e9)) == (True, None)
    assert f"{ratio:.0f}" == "at least 29"
    assert Measured.falling(seconds, cut).below(59) == [None, True, False, None]
    assert above(slow[seeds == 1].mean(), 1) is None  # one seed has no interval


def test_no_sentence_shows_a_figure_that_is_not_finite():
    text = f"It is infeasible. The mean is {math.inf:.1f}%. The worst is {math.nan}. It is 2.5."
    assert worded(text) == (
        "It is infeasible. The runs that ended are too few to give a figure here. It is 2.5."
    )


def test_summaries_match_hand_arithmetic():
    assert shifted_geometric_mean(pd.Series([1, 7, None])) == pytest.approx(3)
    values = pd.Series(range(101), pd.Index(["a"] * 101, name="group"))
    assert central_range(values, "group").loc["a"].tolist() == pytest.approx([50, 2.5, 97.5])


def test_parameters_are_read_from_text():
    given = {
        "seed": "007",
        "time_limit": "1e-1",
        "fresh": "false",
        "instance": "007",
        "jobs": "None",
    }
    assert Settings.read(given) == Settings(seed=7, time_limit=0.1, instance="007")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"sede": "1"}, "did you mean 'seed'"),
        ({"seed": "one"}, "whole number"),
        ({"profile": "fast"}, "paper, quick"),
        ({"fresh": "maybe"}, "true or false"),
        ({"instance": 7}, "must be a path"),
    ],
)
def test_a_bad_parameter_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        Settings.read(given)
