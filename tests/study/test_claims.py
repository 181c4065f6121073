import math

import pandas as pd
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.study.claims import Claim, below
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
