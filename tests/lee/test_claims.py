"""Each claim by itself, as ``scnd claim`` judges it."""

from dataclasses import replace

import numpy as np
import pytest

from scnd_lib.papers import lee
from scnd_lib.papers.lee.chapter.claims import ENTRIES, claims
from scnd_lib.papers.lee.experiments import experiments
from scnd_lib.study.claims import claims_frame
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study, recorded_runs


@pytest.fixture(scope="module")
def study():
    return Study("lee", Settings(), recorded_runs("lee"), frozenset(), 0)


def test_each_entry_names_runs_that_exist():
    listed = experiments(Settings())
    for entry in ENTRIES:
        for name, methods in entry.needs.items():
            assert set(methods) <= {run.method for run in listed[name]}


@pytest.mark.slow
def test_each_entry_names_all_the_runs_that_it_reads(study):
    on_all_runs = claims_frame("lee", [entry.judge(study) for entry in ENTRIES])
    assert claims_frame("lee", claims(study)).equals(on_all_runs)


def test_runs_that_failed_decide_nothing(study):
    kept = ["experiment", "instance", "seed", "method", "options", "time_limit"]
    failed = study.runs[kept].assign(status="failed", cut_short=True, failed=True, timed_out=False)
    failed[["objective", "bound", "seconds"]] = np.nan
    found = [entry.on(replace(study, runs=failed)).finding for entry in ENTRIES if entry.needs]
    assert set(found) == {"inconclusive"}


def test_the_number_of_seeds_holds_for_each_instance():
    runs = [
        run for run in experiments(Settings(seed_count=2))["fitted large"] if run.method == "wu"
    ]
    assert len({run.instance for run in runs}) == 4
    assert len({run.seed for run in runs}) == len(runs) == 8


def test_no_spread_gives_the_equal_capacities():
    level = lee.generate("8x3x3x8-R1", 1, capacity_spread_factor=0)
    assert level.digest() == lee.generate("8x3x3x8-R1-equal", 1).digest()
