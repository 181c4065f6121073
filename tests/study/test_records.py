"""Runs are recorded once, and no record is trusted."""

from dataclasses import replace

import pytest

from scnd_lib import registry, sources
from scnd_lib.core.errors import ScndError
from scnd_lib.study import catalogue, provenance, recording, solving
from scnd_lib.study.audit import audit
from scnd_lib.study.comparison import compare
from scnd_lib.study.plan import Disagreement, Plan, complete, plan
from scnd_lib.study.run import Record, Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder, pack, unpack

RUN = Run("berman", "small-50", 0, "best")


def solved(run):
    return Record.from_json(solving.solve(Record(run, run.version, "a machine", None)).to_json())


@pytest.fixture(scope="module")
def record():
    return solved(RUN)


def with_result(record, **changes):
    return replace(record, result=record.result | changes)


def test_a_record_reads_back_whole_from_a_folder_and_from_a_pack(record, tmp_path):
    Folder(tmp_path).save(record)
    pack(tmp_path, "berman", "best", [record])
    assert Folder(tmp_path).load(RUN) == unpack(tmp_path, "berman")[RUN] == record
    assert audit([record])[0].objective == record.result["objective"]


def test_the_audit_finds_each_kind_of_disagreement(record):
    routes = record.solution["routes"]
    greedy = solved(replace(RUN, method="greedy"))
    false_proof = with_result(greedy, status="optimal", bound=greedy.result["objective"])
    faults = {
        "the check finds": [with_result(record, objective=1.0)],
        "stale": [replace(record, digest="0")],
        "fails the check": [
            replace(record, solution={"routes": routes | {"crossdock": ["?"] * 50}})
        ],
        "states an optimum": [with_result(record, bound=1.0)],
        "lies above the cost": [record, false_proof],
    }
    for words, records in faults.items():
        with pytest.raises(Disagreement, match=words):
            audit(records)


@pytest.mark.slow
def test_a_study_goes_on_where_it_was_and_tries_a_failure_again(tmp_path):
    good, bad = replace(RUN, method="greedy"), replace(RUN, instance="no-such-shape")
    settings = Settings(out=str(tmp_path), jobs=1)
    folder, study = Folder(settings.runs_folder), Plan({"e": [bad, good]}, {}, frozenset(), [])
    complete([study], settings)
    first = folder.file(good).stat().st_mtime_ns
    assert "unknown instance name" in folder.load(bad).error
    complete([study], replace(settings, retry_failed=False))
    complete([study], settings)
    assert folder.file(good).stat().st_mtime_ns == first
    assert len(list((folder.path / "failed").iterdir())) == 2


@pytest.mark.slow
def test_a_run_by_other_code_is_solved_again_and_its_record_kept(record, tmp_path, capsys):
    settings = Settings(out=str(tmp_path), jobs=1)
    released = {name: value for name, value in record.result.items() if name != "code"}
    folder = Folder(settings.runs_folder)
    folder.save(replace(record, result=released | {"seconds": 99.0}).sealed())
    old = folder.file(RUN).read_bytes()
    for _ in range(2):
        complete([Plan({"e": [RUN]}, {}, frozenset(), [])], settings)
    assert capsys.readouterr().err.count("made by other code") == 1
    assert folder.load(RUN).result["seconds"] < 99 and folder.file(RUN).read_bytes() == old
    assert len(compare(tmp_path, tmp_path).sides[0].records) == 1


def test_only_an_edit_that_can_change_a_result_changes_the_digest(tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "_PACKAGE", tmp_path)
    matters = {
        "core/budget.py": True,
        "papers/lee/best/search.py": True,
        "papers/lee/chapter/plots.py": False,
        "papers/tei/mip.py": False,
    }
    for name, changes in matters.items():
        before = provenance.code("lee")
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("edited = True")
        assert (provenance.code("lee") != before) == changes, name


@pytest.mark.slow
def test_recording_some_experiments_leaves_the_others_from_another_machine(tmp_path, monkeypatch):
    experiments = {"old": [RUN], "new": [replace(RUN, seed=1)]}
    pack(tmp_path, "berman", "best", [solved(runs[0]) for runs in experiments.values()])
    monkeypatch.setattr(sources, "RESULTS", tmp_path)
    monkeypatch.setattr(catalogue, "experiments", lambda paper, settings: experiments)
    recording.record("berman", None, str(tmp_path / "out"), jobs=1, experiments=["new"])
    machines = [each.machine for each in unpack(tmp_path, "berman").values()]
    assert machines == ["a machine", provenance.machine()]


@pytest.mark.slow
def test_the_recorded_study_is_whole_and_serves_the_default_call():
    default = plan("berman", Settings())
    assert default.recorded == set(default.experiments)
    assert {run.method for run in default.sample} == {run.method for run in default.archive}
    assert not any(record.commit.endswith("+") for record in default.archive.values())


@pytest.mark.slow
@pytest.mark.parametrize("key", registry.KEYS)
def test_each_recorded_experiment_comes_from_one_machine(key):
    archive = catalogue.archive(key)
    for name, runs in catalogue.experiments(key, Settings()).items():
        assert len({archive[run].machine for run in runs}) == 1, name


@pytest.mark.slow
def test_only_an_explicit_choice_asks_for_new_runs():
    assert not plan("berman", Settings(seed=1)).recorded
    assert not plan("berman", Settings(fresh=True, solver="highs")).recorded
    assert plan("berman", Settings(solver="highs")).recorded


@pytest.mark.slow
def test_a_record_of_another_method_version_is_refused(monkeypatch):
    monkeypatch.setattr(Run, "version", property(lambda run: 999))
    with pytest.raises(Disagreement, match=r"another method version.*make record"):
        plan("berman", Settings())


def test_quick_needs_no_results_and_the_default_does(monkeypatch, tmp_path):
    monkeypatch.setattr(sources, "RESULTS", tmp_path)
    assert plan("berman", Settings(profile="quick")).own_runs
    with pytest.raises(Disagreement, match="no record"):
        plan("berman", Settings())


def test_recording_keeps_what_is_current_and_packs_what_it_has_at_ctrl_c(tmp_path, monkeypatch):
    kept, stale, unreached = runs = [replace(RUN, seed=seed) for seed in range(3)]
    old = [replace(solved(run), machine=provenance.machine()).sealed() for run in (kept, stale)]
    pack(tmp_path, "berman", "best", [old[0], replace(old[1], digest="0").sealed()])
    asked = []

    def solve_one_and_stop(missing, folder, jobs):
        asked.extend(missing)
        folder.save(old[1])
        raise KeyboardInterrupt

    monkeypatch.setattr(sources, "RESULTS", tmp_path)
    monkeypatch.setattr(catalogue, "experiments", lambda paper, settings: {"e": runs})
    monkeypatch.setattr("scnd_lib.study.plan.execute", solve_one_and_stop)
    with pytest.raises(ScndError, match="1 runs of best"):
        recording.record("berman", "best", str(tmp_path / "out"), jobs=1)
    assert asked == [stale, unreached]
    assert list(unpack(tmp_path, "berman").values()) == old


@pytest.mark.slow
@pytest.mark.parametrize("key", registry.KEYS)
def test_every_run_of_the_default_book_is_recorded_and_a_sample_still_holds(key):
    planned = plan(key, Settings())
    assert planned.recorded == set(planned.experiments)
    checks = audit(planned.archive[run] for run in planned.sample[::4])
    assert any(check and check.feasible for check in checks)
