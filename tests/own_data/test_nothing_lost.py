"""A plan survives Ctrl-C, a full disk, and another solve in its folder."""

import errno
import json
import re
import signal
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import filelock
import pytest

from scnd_lib import cli
from scnd_lib.core import ledger
from scnd_lib.core.numerics.attempts import Attempts
from scnd_lib.core.paper import Paper
from scnd_lib.core.solving import Solve
from scnd_lib.papers import cordeau
from scnd_lib.report import decisions
from scnd_lib.report.delivery import Delivery
from scnd_lib.report.design import interactive
from scnd_lib.study import questions, solving
from scnd_lib.study.executor import Local
from scnd_lib.study.run import restored
from tests.own_data.support import sample


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work beside an instance, with a temporary folder of its own and a light report."""
    monkeypatch.chdir(tmp_path)
    sample("cordeau").write("in")
    Path("spare").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "spare"))
    monkeypatch.setattr(interactive, "html", lambda *_: "")


def solve(out="plan"):
    return cli.main(["solve", "cordeau", "in", "--method", "mip", "--json", "--out", out])


def press_in(monkeypatch, owner, name, times=1):
    """Press Ctrl-C as a function is first called."""
    real, presses = getattr(owner, name), iter(range(times))

    def pressed(*arguments, **options):
        for _ in presses:
            signal.raise_signal(signal.SIGINT)
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, pressed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("owner", "name", "has_report"),
    [
        (Attempts, "_keep", True),
        (Solve, "_ended", True),
        (Delivery, "write", True),
        (ledger, "write_together", True),
        (Paper, "plot", False),
    ],
)
def test_one_ctrl_c_after_the_method_costs_no_plan(owner, name, has_report, monkeypatch, capfd):
    press_in(monkeypatch, owner, name)
    assert solve() == 0
    out, err = capfd.readouterr()
    assert cordeau.check("in", "plan").objective == pytest.approx(json.loads(out)["objective"])
    assert Path("plan/report.html").exists() == has_report == ("report.html" in err)
    assert ("Another Ctrl-C" if has_report else "interrupted before the report") in err
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_in_python_ctrl_c_during_the_check_returns_the_plan(monkeypatch):
    press_in(monkeypatch, Attempts, "_keep")
    result = cordeau.solve("in", "mip")
    assert (result.status, result.stopped) == ("optimal", "interrupt")


@pytest.mark.parametrize(
    ("owner", "name", "times"), [(Attempts, "_keep", 2), (Paper, "prepare", 1)]
)
def test_a_second_ctrl_c_or_one_before_the_method_ends_the_command(owner, name, times, monkeypatch):
    press_in(monkeypatch, owner, name, times)
    assert solve() == cli.INTERRUPTED and not Path("plan").exists()


def what_if(monkeypatch, finished):
    """Run a base and two cases in this process, and press Ctrl-C once some have ended."""

    def records(_, jobs):
        for job in jobs[:finished]:
            yield solving.solve(job.blank, restored(cordeau.Instance, job.instance))
        if finished < len(jobs):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Local, "records", records)
    sweep = ["--scale", "demand.quantity", "0.5; 0.8"]
    return cli.main(["what-if", "cordeau", "in", "--method", "mip", *sweep])


@pytest.mark.slow
def test_ctrl_c_in_what_if_keeps_the_finished_cases(monkeypatch, capfd):
    assert what_if(monkeypatch, 0) == cli.INTERRUPTED and not Path("what-if.html").exists()
    assert what_if(monkeypatch, 2) == 0
    for shown in (capfd.readouterr().out, Path("what-if.html").read_text(encoding="utf-8")):
        assert re.findall(r"\b(optimal|interrupted)\b", shown) == [*["optimal"] * 2, "interrupted"]


@pytest.mark.slow
@pytest.mark.parametrize(("owner", "name"), [(questions, "_row"), (decisions, "what_if_page")])
def test_ctrl_c_after_the_last_case_costs_none(owner, name, monkeypatch):
    press_in(monkeypatch, owner, name)
    assert what_if(monkeypatch, 3) == 0
    assert Path("what-if.html").read_text(encoding="utf-8").count("optimal") == 3


def fill_disk(monkeypatch, is_full):
    real = Path.open

    def opened(file, mode="r", *arguments, **options):
        if mode == "wb" and is_full(file):
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(file, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", opened)


@pytest.mark.slow
@pytest.mark.parametrize("out", ["plan", "plan.xlsx"])
def test_a_disk_with_no_room_for_the_report_keeps_the_solution(out, monkeypatch, capfd):
    other = sample("cordeau", 1)
    Delivery(cordeau.PAPER, Path(out)).write(other, cordeau.solve(other, "mip"), "An earlier one")
    with monkeypatch.context() as patch:
        fill_disk(patch, lambda file: "report" in file.name)
        assert solve(out) == cli.BAD_INPUT
    assert re.search(r"No space.*\n.*is in plan.*without \S*report.html$", capfd.readouterr().err)
    assert cordeau.check("in", out).feasible and not list(Path().rglob("*report.html"))
    assert solve(out) == 0


def test_a_solution_goes_from_a_full_disk_to_another(monkeypatch, capfd):
    fill_disk(monkeypatch, lambda file: "spare" not in file.parts)
    assert solve() == cli.BAD_INPUT
    spare = re.search("is in (.*) instead", capfd.readouterr().err)[1]
    assert cordeau.check("in", spare).feasible and not list(Path("plan").glob("*.csv"))


def test_a_solution_that_no_disk_takes_is_shown(monkeypatch, capfd):
    fill_disk(monkeypatch, lambda _: True)
    assert solve() == cli.BAD_INPUT
    flows = cordeau.solve("in", "mip").solution.csv_files()["flows.csv"].decode()
    assert flows in capfd.readouterr().err and not list(Path("spare").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("outs", [("plan", "plan"), ("a.xlsx", "b.xlsx")])
def test_two_solves_take_turns_in_one_folder(outs, monkeypatch):
    """The second comes just as the first has read the ledger, and is about to write it."""
    instances = [sample("cordeau", seed) for seed in (0, 1)]
    results = [cordeau.solve(each, "mip") for each in instances]
    first, second = (Delivery(cordeau.PAPER, Path(out)) for out in outs)
    write, acquire = ledger.write_atomically, filelock.FileLock.acquire
    has_come, later = threading.Event(), []

    def asking(*arguments, **options):
        if threading.current_thread() is not threading.main_thread():
            has_come.set()
        return acquire(*arguments, **options)

    def racing(*arguments):
        if threading.current_thread() is threading.main_thread() and not later:
            later.append(pool.submit(second.write, instances[1], results[1], "Second"))
            later[0].add_done_callback(lambda _: has_come.set())
            has_come.wait()
        write(*arguments)

    monkeypatch.setattr(filelock.FileLock, "acquire", asking)
    monkeypatch.setattr(ledger, "write_atomically", racing)
    with ThreadPoolExecutor(1) as pool:
        first.write(instances[0], results[0], "First")
    later[0].result()
    assert cordeau.check(instances[1], outs[1]).objective == pytest.approx(results[1].objective)
    for out in outs:
        Delivery(cordeau.PAPER, Path(out))  # which refuses a file that the ledger has lost
