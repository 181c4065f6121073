"""Each fault that a study must survive, caused on purpose. Kills of a build are in test_book."""

import json
import lzma
import os
import re
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from scnd_lib import cli, registry, sources
from scnd_lib.core.errors import InputError
from scnd_lib.report.outputs import Outputs
from scnd_lib.study import printed, store, worker
from scnd_lib.study.audit import audit
from scnd_lib.study.plan import Plan, complete
from scnd_lib.study.run import Record, Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.solving import solve
from scnd_lib.study.store import Folder
from scnd_lib.study.worker import Job, Workers
from tests.support import FULL_PAPERS, WINDOWS

RUN = Run("cordeau", "10cfv", 0, "lp", 60, solver="highs")
STORED = Path(__file__).with_name("format-1")


def job(run=RUN):
    return Job(Record(run, run.version, "", None))


def study(out, *runs):
    complete([Plan({"e": list(runs)}, {}, frozenset(), [])], Settings(out=str(out), jobs=1))
    return [Folder(out / "runs").load(run) for run in runs]


def strike(monkeypatch, blow, times):
    """Have something done to the process of each of the first few tries."""
    real, left = worker._Process.solve, [times]

    def solve_after_a_blow(process, given):
        if left[0]:
            left[0] -= 1
            blow(psutil.Process(process._child.pid))
        return real(process, given)

    monkeypatch.setattr(worker._Process, "solve", solve_after_a_blow)


@pytest.mark.slow
def test_a_run_whose_process_dies_is_tried_again_and_then_failed(tmp_path, monkeypatch):
    strike(monkeypatch, psutil.Process.kill, times=3)
    of_other_tests = set(psutil.Process().children())
    lost, again, spared = study(tmp_path, *(replace(RUN, seed=seed) for seed in range(3)))
    assert ("ended with status" if WINDOWS else "died of SIGKILL") in lost.error
    assert again.result and spared.result
    assert set(psutil.Process().children()) <= of_other_tests


@pytest.mark.parametrize(
    ("name", "blow", "words"),
    [
        ("SILENCE", psutil.Process.suspend, "no sign of life"),
        ("OVERRUN", lambda process: None, "far past the time limit"),
    ],
)
def test_a_process_that_hangs_is_ended(name, blow, words, monkeypatch):
    struck = []
    strike(monkeypatch, lambda process: (struck.append(process), blow(process)), times=2)
    monkeypatch.setattr(worker, name, 0.2 if name == "SILENCE" else -1e9)
    assert words in Workers().solve(job()).error
    assert len(struck) == 2 and not any(each.is_running() for each in struck)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux")
def test_a_run_that_is_out_of_memory_fails_alone():
    workers = Workers()
    assert workers.solve(job()).result
    process = psutil.Process(workers._idle[0]._child.pid)
    process.rlimit(psutil.RLIMIT_AS, [process.memory_info().vms + 10**8] * 2)
    vast = Run("tei", "1x4000x4000x1-tight-low", 0, "mip", 60, solver="highs")
    assert workers.solve(job(vast)).error == "out of memory"
    assert workers.solve(job()).result
    workers.close()


@pytest.mark.slow
def test_two_studies_in_one_folder_take_turns_and_solve_each_run_once(tmp_path, capsys):
    runs, start = [replace(RUN, seed=seed) for seed in range(3)], threading.Barrier(2)
    with ThreadPoolExecutor() as pool:
        one, other = pool.map(lambda _: (start.wait(), study(tmp_path, *runs))[1], range(2))
    assert one == other and all(each.result for each in one)
    assert capsys.readouterr().err.count("solving 3 runs") == 1


@pytest.mark.slow
def test_a_truncated_or_foreign_record_is_named_kept_and_solved_again(tmp_path, capsys):
    text, folder = solve(job().blank).to_json(), Folder(tmp_path / "runs")
    malformed = json.dumps(json.loads(text) | {"result": {"status": "__import__('os')"}})
    damage = [text[:200], text, "[]", "\0\xff", malformed]
    runs = [replace(RUN, seed=seed + 1) for seed in range(len(damage))]
    folder.path.mkdir()
    for run, contents in zip(runs, damage, strict=True):
        folder.file(run).write_text(contents)
    assert [each.run for each in study(tmp_path, *runs) if each.result] == runs
    message = capsys.readouterr().err
    assert all(run.name in message for run in runs)
    assert sorted(file.read_text() for file in folder.path.glob("set-aside/*")) == sorted(damage)


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    (file := Folder(tmp_path / "runs").file(RUN)).parent.mkdir()
    file.write_text('{"format": 2, "anything": 1}')
    with pytest.raises(InputError, match=rf"{RUN.name}.*format 2.*upgrade"):
        study(tmp_path, RUN)
    assert file.exists()


def test_a_folder_that_cannot_be_written_is_refused_before_any_work(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # root may write anywhere
    assert cli.main(["reproduce", "lee", "--out", str(tmp_path / "out")]) == 2
    assert "no permission to write" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_disk_that_fills_as_the_book_is_written_leaves_the_old_one(tmp_path, monkeypatch):
    Outputs(tmp_path).replace_all({"a.html": b"old", "b.html": b"old"})
    real = Path.write_bytes

    def write_until_full(path, contents):
        if contents == b"too much":
            raise OSError(28, "No space left on device")
        return real(path, contents)

    monkeypatch.setattr(Path, "write_bytes", write_until_full)
    with pytest.raises(OSError, match=r"No space left.*b\.html"):
        Outputs(tmp_path).replace_all({"a.html": b"new", "b.html": b"too much"})
    assert [file.read_bytes() for file in tmp_path.glob("*.html")] == [b"old"] * 2


EDITS = {
    "the check finds": lambda r: r["result"].update(objective=r["result"]["objective"] + 2),
    "fails the check": lambda r: r["solution"]["routes"]["stop"].__setitem__(0, "nobody"),
    "malformed": lambda r: r["solution"]["routes"].pop("stop"),
    "has been edited": lambda r: r["result"].update(seconds=1e-3),
    "stale.*make record PAPER=lee METHOD=wu": lambda r: r.update(digest="0"),
    "another method version.*make record PAPER=lee METHOD=wu": lambda r: r.update(method_version=0),
}


@pytest.mark.slow
@pytest.mark.parametrize("words", EDITS)
def test_an_edited_record_stops_the_default_build_and_is_named(
    words, tmp_path, monkeypatch, capsys
):
    file = shutil.copytree(sources.RESULTS / "lee", tmp_path / "lee") / "wu.jsonl.xz"
    first, *rest = lzma.decompress(file.read_bytes()).splitlines()
    EDITS[words](record := json.loads(first))
    file.write_bytes(lzma.compress(b"\n".join([json.dumps(record).encode(), *rest]), preset=0))
    monkeypatch.setattr(sources, "RESULTS", tmp_path)
    assert cli.main(["reproduce", "lee", "--out", str(tmp_path / "out")]) == 1
    message = capsys.readouterr().err
    assert str(Run(**record["run"])) in message and re.search(words, message), message


def test_an_edited_printed_figure_stops_the_build_and_is_named(tmp_path, monkeypatch, capsys):
    module = registry.part("lee", "experiments")
    file = shutil.copytree(Path(module.__file__).with_name("printed"), tmp_path / "printed")
    (file := file / "table2.csv").write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert len(printed.read(file))  # as git may check it out on Windows
    file.write_bytes(file.read_bytes().replace(b"4", b"5", 1))
    monkeypatch.setattr(module, "__file__", str(tmp_path / "experiments.py"))
    assert cli.main(["reproduce", "lee", "--out", str(tmp_path / "out")]) == 1
    assert "table2.csv have been edited" in capsys.readouterr().err


@pytest.mark.parametrize("key", FULL_PAPERS)
def test_a_study_in_format_1_opens_whole_and_holds(key):
    """Later releases must keep this passing, and never write these files again."""
    files = sorted(STORED.glob(f"runs/{key}_*.json"))
    records = list(map(store.read, files))
    assert [json.loads(each.to_json()) for each in records] == [
        json.loads(f.read_bytes()) for f in files
    ]
    paper = registry.paper(key)
    stored = paper.check(STORED / key / "instance", STORED / key / "solution")
    assert stored.objective == pytest.approx(min(each.objective for each in audit(records)))


@pytest.mark.slow
@pytest.mark.parametrize("key", FULL_PAPERS)
def test_a_seed_gives_one_answer_in_any_process_and_under_any_hash_seed(key, monkeypatch):
    runs = [store.read(file).run for file in STORED.glob(f"runs/{key}_*.json")]
    here = [Record.from_json(solve(job(run).blank).to_json()).answer for run in runs]
    monkeypatch.setenv("PYTHONHASHSEED", "1234")
    workers = Workers()
    assert [workers.solve(job(run)).answer for run in reversed(runs)] == here[::-1] != []
    workers.close()
