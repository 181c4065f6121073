"""Each claim by itself, as ``scnd claim`` judges it."""

import pytest

from scnd_lib.papers.tei.chapter.claims import ENTRIES
from scnd_lib.papers.tei.experiments import experiments
from scnd_lib.study.plan import Plan
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study


def judged(number, settings):
    entry = ENTRIES[number - 1]
    planned = Plan(entry.experiments("tei", settings), {}, frozenset(), [])
    return entry.on(Study.carry_out("tei", planned, settings))


def test_each_entry_names_runs_that_exist():
    listed = experiments(Settings())
    for entry in ENTRIES:
        for name, methods in entry.needs.items():
            assert set(methods) <= {run.method for run in listed[name]}


@pytest.mark.parametrize(
    ("number", "finding"),
    [(1, "holds"), (2, "holds"), (4, "fails"), (5, "holds"), (6, "holds"), (7, "holds")],
)
def test_a_mathematical_claim_needs_no_run(number, finding, tmp_path_factory):
    settings = Settings(profile="quick", out=str(tmp_path_factory.getbasetemp()))
    assert judged(number, settings).finding == finding


@pytest.mark.parametrize("number", [4, 5, 6, 7, 9])
def test_instances_without_a_plan_decide_nothing(number, tmp_path):
    settings = Settings(levels="capacity=0.5", seed_count=1, jobs=1, out=str(tmp_path))
    assert judged(number, settings).finding == "inconclusive"
