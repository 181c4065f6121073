"""What Windows, Excel, network drives and Colab would break, each caused by a mock."""

import codecs
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import psutil
import pytest
import yaml

from scnd_lib import cli, hosted, sources
from scnd_lib.core import lifeline
from scnd_lib.core.errors import InputError, SolverError
from scnd_lib.papers import cordeau, lee
from scnd_lib.papers.lee.chapter import traces
from scnd_lib.report import front, notebooks, progress
from scnd_lib.report.delivery import Delivery
from scnd_lib.report.outputs import Outputs
from scnd_lib.study import allowance
from scnd_lib.study.run import Record, Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.worker import Job, Workers
from tests.own_data.support import renamed, sample
from tests.support import ROOT, all_end

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


@pytest.mark.slow
def test_no_thread_of_a_worker_reads_descriptor_0():
    def reads(instance, budget):
        raise ValueError(os.read(0, 1))  # which would wait for ever on the pipe of the jobs

    run, workers = Run("berman", "tiny-10", 0, reads, 5), Workers()
    record = workers.solve(Job(Record(run, run.version, "", None)).with_function())
    workers.close()
    assert "ValueError(b'')" in record.error


def test_a_child_and_its_child_end_with_a_command_that_is_killed(tmp_path):
    (tmp_path / "chain.py").write_text("""
import os, subprocess, sys, time
from scnd_lib.core import lifeline
if depth := int(sys.argv[-1]):
    subprocess.Popen([*lifeline.command("chain"), str(depth - 1)], stdout=1, **lifeline.APART)
print(os.getpid(), flush=True)
time.sleep(120)
""")
    terms = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    command = [sys.executable, "-m", "chain", "2"]
    with subprocess.Popen(command, env=terms, stdout=subprocess.PIPE, **lifeline.APART) as first:
        chain = [psutil.Process(int(first.stdout.readline())) for _ in range(3)]
        first.kill()
    all_end(chain)


@pytest.mark.slow
def test_jupyters_private_files_are_not_on_the_output_folders_disk(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    cell = "from ipykernel import get_connection_file as file; print(file())"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)])
    notebook.metadata["language_info"] = {"name": "python"}
    nbformat.write(notebook, tmp_path / "notebooks" / "one.ipynb")
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    done = notebooks.execute(["one"], Settings(solver="highs"), tmp_path, Outputs(tmp_path))
    file = Path(notebooks.read(done["one"]).cells[0].outputs[0].text.strip())
    assert file.suffix == ".json" and not file.is_relative_to(tmp_path) and not file.parent.exists()


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.mark.slow
def test_a_file_that_is_open_in_excel_costs_no_plan_old_or_new(tmp_path, monkeypatch, capsys):
    (instance := sample("cordeau")).write(tmp_path / "in")
    call = ["solve", "cordeau", str(tmp_path / "in"), "--out", str(out := tmp_path / "out")]
    assert cli.main(call) == 0
    before, other = contents(out), cordeau.generate("10cfv")
    delivery, result = Delivery(cordeau.PAPER, out), cordeau.solve(other, "mip")
    real, late = Path.replace, [False]

    def replace(source, target):
        if (
            target.name == "costs.csv"
            and target.parent == out
            and not (late[0] and source == target)
        ):
            raise PermissionError(13, "Access is denied", str(source))
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(type(cordeau.PAPER), "solve", None)  # it must not get so far
    capsys.readouterr()
    assert cli.main(call) == 2 and f"{out / 'costs.csv'} cannot be" in capsys.readouterr().err
    late[0] = True  # it is opened after the last look
    with pytest.raises(InputError, match=r"costs\.csv cannot be replaced.*Excel") as refusal:
        delivery.write(other, result, "Another")
    assert contents(out) == before and cordeau.check(instance, out).feasible
    spare = re.search("is in (.*) instead", str(refusal.value))[1]
    assert cordeau.check(other, spare).objective == pytest.approx(result.objective)
    shutil.rmtree(spare)


def test_a_csv_file_is_marked_as_utf_8_only_if_it_must_be(tmp_path):
    instance = cordeau.read(renamed(cordeau.example("europe"), {"Trieste": "Łódź"}))
    instance.write(tmp_path)
    marked = {name for name, own in contents(tmp_path).items() if own.startswith(codecs.BOM_UTF8)}
    assert "sites.csv" in marked and "settings.csv" not in marked
    assert cordeau.read(tmp_path).digest() == instance.digest()
    (file := tmp_path / "sites.csv").write_bytes(file.read_bytes()[3:])  # as a release wrote it
    instance.write(tmp_path)


def test_all_else_works_without_pyvrp(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    instance = lee.generate("3x2x2x3")
    assert "PyVRP" not in str(list(traces.against_pyvrp({"one": instance})))
    with pytest.raises(SolverError, match="needs the package pyvrp"):
        lee.solve(instance, "pyvrp")


def first_cell(file):
    return next(cell for cell in notebooks.read(file).cells if cell.cell_type == "code")


def test_a_notebook_installs_the_package_only_if_it_is_missing(monkeypatch):
    (source,) = {first_cell(file).source for file in NOTEBOOKS}
    address = front.address()
    assert f'repository = "{address}"' in source, "run: python make.py address URL"
    commands, completed = [], []
    monkeypatch.setattr(hosted, "complete", lambda: completed.append(True))
    monkeypatch.setattr(subprocess, "run", lambda command, check: commands.append(command))
    exec(source, {})
    assert not commands
    monkeypatch.setitem(sys.modules, "scnd_lib", None)
    exec(re.sub('repository = ".*"', 'repository = "https://example.org/scnd"', source), {})
    assert commands[0][-2:] == ["--no-deps", "git+https://example.org/scnd"]
    assert len(completed) == 2


@pytest.mark.slow
@pytest.mark.parametrize(("origin", "calls"), [("vcs_info", 2), ("dir_info", 0)])
def test_the_first_cell_finishes_an_install_that_was_cut_short(
    origin, calls, tmp_path, monkeypatch
):
    (record := tmp_path / "scnd-0.1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: scnd\nVersion: 0.1.0\nRequires-Dist: not-yet-there\n")
    (record / "direct_url.json").write_text(json.dumps({origin: {}}))
    monkeypatch.syspath_prepend(tmp_path)
    commands = []

    def pip(command):
        commands.append(command)
        return subprocess.CompletedProcess(command, 1 if len(commands) == 1 else 0)

    monkeypatch.setattr(subprocess, "run", pip)
    source = first_cell(NOTEBOOKS[0]).source
    if calls:
        with pytest.raises(ImportError, match="not-yet-there; run this cell again"):
            exec(source, {})
    exec(source, {})
    assert [each[-1] for each in commands] == ["not-yet-there"] * calls


def test_a_hosted_install_holds_every_package_that_is_there(monkeypatch):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    monkeypatch.setattr(hosted.metadata, "requires", lambda _: declared["dependencies"])
    monkeypatch.setattr(hosted, "_installed", lambda: {"pandas": "2.2.3", "sphinx": "8.2.3"})
    seen = {}

    def pip(command):
        place = command.index("--constraint")
        seen.update(
            held=Path(command[place + 1]).read_text(), wanted=" ".join(command[place + 2 :])
        )
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setattr(subprocess, "run", pip)
    assert hosted.main() == 0 and seen["held"] == "pandas==2.2.3\nsphinx==8.2.3\n"
    assert "highspy" in seen["wanted"] and not re.search("pandas|jupyter-book", seen["wanted"])


def test_the_address_reaches_the_notebooks_and_turns_the_buttons_on(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    for name in ("make.py", "_config.yml"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    address = "https://github.com/you/scnd"
    subprocess.run([sys.executable, tmp_path / "make.py", "address", address], check=True)
    assert yaml.safe_load((tmp_path / "_config.yml").read_bytes())["repository"]["url"] == address
    assert all(front.configuration()["launch_buttons"].values())
    for file in tmp_path.glob("notebooks/*.ipynb"):
        assert f'repository = "{address}"' in first_cell(file).source and json.loads(
            file.read_bytes()
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "linked", "launchers"),
    [
        ("github.com/you/scnd.git", "https://github.com/you/scnd", {"binderhub_url", "colab_url"}),
        ("gitlab.com/you/scnd/", "https://gitlab.com/you/scnd", {"binderhub_url"}),
        ("gitlab.com/group/you/scnd", "", set()),
        ("example.org/you/scnd.git", "", set()),
    ],
)
def test_a_host_gets_only_the_buttons_that_work(given, linked, launchers, tmp_path, monkeypatch):
    config = yaml.safe_load((ROOT / "_config.yml").read_bytes())
    config["repository"]["url"] = f"https://{given}"
    (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    found = front.configuration()
    assert found["repository"]["url"] == linked
    assert found["html"]["use_repository_button"] == bool(linked)
    assert {name for name, url in found["launch_buttons"].items() if "://" in url} == launchers
    assert front.fragments({})["_repository.txt"].endswith("/you/scnd>.\n")


@pytest.mark.parametrize(
    ("membership", "files", "jobs"),
    [
        ("0::/", {"cpu.max": "100000 100000", "memory.max": "2147483648"}, 1),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "2147483648"}, 4),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("3:cpu:/x", {"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ("4:memory:/", {"memory/memory.limit_in_bytes": "3000000000"}, 6),
    ],
)
def test_a_container_gets_the_jobs_that_it_can_feed(membership, files, jobs, tmp_path, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(allowance, "_MEMBERSHIPS", tmp_path / "membership")
    monkeypatch.setattr(allowance, "_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (Settings().workers, Settings(jobs=9).workers) == (jobs, 9)


def test_the_estimate_of_the_time_left_follows_the_machine(monkeypatch, capsys):
    def minutes(first):
        clock = iter([0, first])
        monkeypatch.setattr(progress.time, "monotonic", lambda: next(clock))
        tell = progress.Progress(["berman", "cordeau"], 1)
        tell(["berman"]), tell(["cordeau"])
        return int(re.findall(r"1 of 2 done\); about (\d+) min left", capsys.readouterr().err)[0])

    assert minutes(1000) > 5 * minutes(100)
