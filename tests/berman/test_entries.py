"""Each claim by itself: the runs that it names, and its finding where those say too little."""

from dataclasses import replace

import numpy as np
import pytest

from scnd_lib.papers.berman.chapter.claims import ENTRIES
from scnd_lib.papers.berman.experiments import NEAREST, experiments, matched_seeds
from scnd_lib.papers.berman.pricing import COMPONENTS
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study, recorded_runs

WITH_RUNS = [pytest.param(each, id=f"claim-{n}") for n, each in enumerate(ENTRIES, 1) if each.needs]


@pytest.fixture(scope="module")
def failed():
    """A study of one seed, in which no run left a result."""
    settings = Settings(seed_count=1)
    asked = {(run.instance, run.seed) for runs in experiments(settings).values() for run in runs}
    runs = recorded_runs("berman")
    runs = runs[[pair in asked for pair in zip(runs["instance"], runs["seed"], strict=True)]]
    runs = runs.drop(columns=["gsp_nodes", "iterations", "nodes", *COMPONENTS], errors="ignore")
    blank = dict.fromkeys(["objective", "bound", "seconds"], np.nan)
    runs = runs.assign(status="failed", failed=True, cut_short=True, timed_out=False, **blank)
    return Study("berman", settings, runs, frozenset(), 0)


@pytest.mark.parametrize("entry", WITH_RUNS)
def test_an_entry_names_runs_that_exist(entry):
    listed = experiments(Settings(seed_count=1))
    for name, methods in entry.needs.items():
        assert set(methods) <= {run.method for run in listed[name]}


@pytest.mark.slow
@pytest.mark.parametrize("entry", WITH_RUNS)
def test_failed_runs_decide_no_reading(entry, failed):
    claim = entry.on(failed)
    ours = [each for each in claim.readings if not each.name.startswith("the printed times")]
    assert replace(claim, readings=ours).finding == "inconclusive"


def test_a_number_of_seeds_takes_the_nearest_matched_ones():
    assert matched_seeds(50, Settings(seed_count=3)) == NEAREST[50][:3]
    assert matched_seeds(50, Settings(seed_count=30)) == matched_seeds(50, Settings())
