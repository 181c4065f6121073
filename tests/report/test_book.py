"""One whole build: from a wheel, with a sixth paper, in an empty folder, and ill treated."""

import contextlib
import doctest
import inspect
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import zipfile
from itertools import product

import nbformat
import pandas as pd
import psutil
import pytest
from bs4 import BeautifulSoup

from scnd_lib import reproduce
from scnd_lib.study.claims import COLUMNS
from tests.report import toy
from tests.support import COMMAND, ROOT, WINDOWS, all_end, scnd, wait_for

pytestmark = [pytest.mark.xdist_group("book"), pytest.mark.slow]
BUILD = ["reproduce", "toy", "-p", "instance", "007"]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(site := folder / "site")
    toy.add(site, site / "scnd_lib" / "bundle")
    return site


@pytest.fixture(scope="module")
def user(installed, tmp_path_factory):
    """An empty folder, and a Jupyter whose own kernel is broken."""
    here, jupyter = tmp_path_factory.mktemp("user"), tmp_path_factory.mktemp("jupyter")
    (jupyter / "kernels" / "python3").mkdir(parents=True)
    broken = {"argv": ["false"], "display_name": "Not ours", "language": "python"}
    (jupyter / "kernels" / "python3" / "kernel.json").write_text(json.dumps(broken))
    (here / "007").mkdir()
    (here / "007" / "sites.csv").write_text("site,rent,freight\n<b>$x$,30,7\nB,1,99\n")
    terms = {"PYTHONPATH": str(installed), "JUPYTER_PATH": str(jupyter), "MPLBACKEND": "Agg"}
    record = [sys.executable, "-m", "scnd_lib.study.recording", "toy", "--out", jupyter / "out"]
    subprocess.run(record, cwd=here, env=os.environ | terms, check=True, capture_output=True)
    return {"cwd": here, **terms}


def started(user, *arguments, **options):
    terms = {name: value for name, value in user.items() if name != "cwd"}
    options |= {"cwd": user["cwd"], "env": os.environ | terms, "stderr": subprocess.PIPE}
    return psutil.Popen([*COMMAND, *arguments], text=True, **options)


def in_python(user, *arguments):
    terms = {name: value for name, value in user.items() if name != "cwd"}
    options = {"cwd": user["cwd"], "env": os.environ | terms, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, *arguments], **options)


def has_child(process, word):
    for each in process.children(recursive=True):
        with contextlib.suppress(psutil.Error, OSError):  # it is just starting, or has ended
            if word in " ".join(each.cmdline()):
                return True
    return False


@pytest.fixture(scope="module")
def built(user):
    """Kill the build while it solves, and while it executes. Then let it finish."""
    out = user["cwd"] / "_build"
    blows = [signal.SIGTERM] if WINDOWS else [signal.SIGINT, signal.SIGKILL]  # there, it kills
    for moment, blow in product(("study.solving", "ipykernel"), blows):
        process = started(user, *BUILD)
        wait_for(lambda: has_child(process, moment))  # noqa: B023
        children = process.children(recursive=True)
        process.send_signal(blow)
        message = process.communicate()[1]
        assert process.returncode in ([130] if blow == signal.SIGINT else [-blow, blow]), message
        assert "Traceback" not in message
        all_end(children)
    finished = {file: file.stat().st_mtime_ns for file in out.glob("runs/*.json")}
    process = started(user, *BUILD)
    wait_for(lambda: has_child(process, "papermill"))
    second = scnd(*BUILD, **user)
    assert (second.returncode, "another scnd reproduce" in second.stderr) == (2, True)
    message = process.communicate()[1]
    assert process.returncode == 0 and "solving" not in message, message
    assert finished and finished == {f: f.stat().st_mtime_ns for f in out.glob("runs/*.json")}
    assert {path.name for path in user["cwd"].iterdir()} == {"007", "_build"}
    assert not list(out.glob(".scnd/work-*"))
    return out


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_wheel_carries_the_sources_and_the_recorded_study(installed):
    tracked = ["git", "ls-files", "results", "notebooks", "book"]
    names = subprocess.run(tracked, cwd=ROOT, capture_output=True, text=True).stdout.split()
    for name in {*names, "results/berman/best.jsonl.xz", "notebooks/tei.ipynb"}:
        assert (installed / "scnd_lib" / "bundle" / name).read_bytes() == (ROOT / name).read_bytes()


def test_a_new_paper_breaks_none_of_the_tests_that_it_reaches(installed, user, tmp_path):
    """Those are the tests that run for each paper, and those that go through the whole list."""
    caches = shutil.ignore_patterns(".*", "_*build*", "_benchmark", "*.nb?")
    shutil.copytree(ROOT, tmp_path, ignore=caches, dirs_exist_ok=True)
    shutil.copy(ROOT / ".zenodo.json", tmp_path)
    toy.add(tmp_path, tmp_path)
    shutil.copytree(installed / "scnd_lib/bundle/results/toy", tmp_path / "results/toy")
    chosen = "toy or docstring_maps or every_public_name or test_citation"
    options = ["-q", "-k", f"({chosen}) and not test_book", "--assert=plain"]
    copy = {"cwd": tmp_path, "PYTHONPATH": str(tmp_path)}
    process = in_python(copy, "-m", "pytest", *options)
    assert process.returncode == 0, process.stdout


def test_the_runs_came_from_the_wheel(built):
    assert json.loads(next((built / "runs").glob("*.json")).read_text())["commit"] is None


def test_the_new_paper_has_its_verdict_its_erratum_and_its_reference(built):
    claims = pd.read_csv(built / "claims.csv")
    assert tuple(claims.columns) == COLUMNS
    assert claims[["paper", "verdict"]].values.tolist() == [["toy", "not reproduced"]]
    assert "toy.html#toy-erratum-1" in (built / "html/book/errata.html").read_text()
    assert "Where we may go" in (built / "html/book/tables/toy.html").read_text()


def test_the_chapter_has_its_figure_and_solves_the_users_tables(built):
    cells = nbformat.read(built / "notebooks" / "toy.ipynb", as_version=4).cells
    data = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    assert any("image/png" in each for each in data)
    page = BeautifulSoup((built / "html/notebooks/toy.html").read_bytes(), "html.parser")
    assert page.select(".cell_output img")[-1]["alt"].startswith("The sites and lanes")
    assert "<td>37.00</td>" in data[-1]["text/html"]


def test_the_site_needs_no_network_and_names_no_path(built):
    pages = list((built / "html").glob("[bn]*/*.html"))
    assert len(pages) >= 10
    for page in pages:
        text = page.read_text(encoding="utf-8")
        assert str(built.parent) not in text
        for address in re.findall(r'<(?:script|img|link)\b[^>]*?(?:src|href)="([^"#?]+)', text):
            assert (page.parent / address).exists(), (page.name, address)


def test_a_second_build_executes_nothing_and_gives_the_same_book(built, user):
    """It is made by the example in the reference."""
    before = {file: file.read_bytes() for file in built.glob("[hnc]*/**/*.*")}
    example = doctest.script_from_examples(inspect.getdoc(reproduce))
    for theirs, ours in {'"tei"': '"toy"', '"my_tables"': '"007"'}.items():
        example = example.replace(theirs, ours)
    process = in_python(user, "-c", example)
    assert process.returncode == 0 and "executing 0 of 2 notebooks" in process.stderr
    assert before and before == {file: file.read_bytes() for file in before}


def test_a_full_disk_is_explained_and_costs_neither_records_nor_the_book(built, user):
    resource = pytest.importorskip("resource", reason="Windows cannot limit a file's size")

    def contents():
        files = (f for f in built.rglob("[!.]*") if f.is_file() and ".scnd" not in f.parts)
        return {file: file.read_bytes() for file in files}

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    before = contents()
    for more in ([], ["-p", "seed", "1"]):
        process = started(user, *BUILD, *more, preexec_fn=no_room)
        message = process.communicate()[1]
        assert process.returncode == 2 and "Traceback" not in message, message
        assert str(built) in message and "File too large" in message
    assert contents() == before
