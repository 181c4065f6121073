"""What a build keeps from the last one, and a kernel that does not start."""

import json
import shutil
import sys
from dataclasses import replace

import nbformat
import pytest

from scnd_lib import sources
from scnd_lib.core.errors import Disagreement, ScndError
from scnd_lib.report import notebooks, reuse
from scnd_lib.report.outputs import Outputs
from scnd_lib.study import audit, catalogue
from scnd_lib.study.kept import Kept
from scnd_lib.study.settings import Settings


def test_a_kept_result_needs_its_inputs_and_its_contents_unchanged(tmp_path):
    (kept := Kept(tmp_path)).put("work", "inputs", b"one\ntwo")
    assert (kept.get("work", "inputs"), kept.get("work", "others")) == (b"one\ntwo", None)
    (file,) = tmp_path.rglob("work")
    file.write_bytes(file.read_bytes()[:-1])
    assert kept.get("work", "inputs") is None


def test_a_notebook_depends_on_its_source_records_parameters_and_tables(tmp_path, monkeypatch):
    shutil.copytree(sources.ROOT / "notebooks", tmp_path / "notebooks")
    for name in ("results/tei/best", "results/lee/best", "mine/sites.csv"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("")
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    monkeypatch.setattr(sources, "RESULTS", tmp_path / "results")
    settings = Settings(instance=str(tmp_path / "mine"))

    def matters(name):
        before = reuse.inputs("tei", settings, {})
        with (tmp_path / name).open("a") as file:
            file.write(" ")
        return reuse.inputs("tei", settings, {}) != before

    assert all(map(matters, ["notebooks/tei.ipynb", "results/tei/best", "mine/sites.csv"]))
    assert not any(map(matters, ["notebooks/lee.ipynb", "results/lee/best"]))
    usual, fewer_jobs, other_seed = (
        reuse.inputs("tei", replace(settings, **change), {})
        for change in ({}, {"jobs": 1}, {"seed": 1})
    )
    assert usual == fewer_jobs != other_seed


def test_a_kept_audit_draws_nothing_and_still_refuses_a_changed_record(tmp_path, monkeypatch):
    records = [each for each in catalogue.archive("tei").values() if each.solution][:3]
    first = audit.audit(records, None, "tei", str(tmp_path))
    with monkeypatch.context() as patch:
        patch.delattr(audit, "_instance")
        assert audit.audit(records, None, "tei", str(tmp_path)) == first
    cheaper = replace(records[0], result=records[0].result | {"objective": 1.0})
    emptied = {name: {c: [] for c in table} for name, table in records[0].solution.items()}
    for changed, words in (
        (cheaper, "the check finds"),
        (replace(records[0], solution=emptied), "fails the check"),
    ):
        with pytest.raises(Disagreement, match=words):
            audit.audit([changed.sealed()], None, "tei", str(tmp_path))


FLAKY = """
import os, pathlib, runpy, time
tries = pathlib.Path("tries")
tries.write_text(tries.read_text() + "x")
if len(tries.read_text()) <= {failures}:
    {fault}
runpy.run_module("ipykernel_launcher", run_name="__main__")
"""


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Execute a notebook of one cell, on a kernel whose first few starts fail."""

    def run(failures, fault, cell="6 * 7"):
        (tmp_path / "notebooks").mkdir()
        (tmp_path / "tries").touch()
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)])
        notebook.metadata.language_info = {"name": "python"}
        nbformat.write(notebook, tmp_path / "notebooks" / "one.ipynb")
        (kernel := tmp_path / "jupyter" / "kernels" / "python3").mkdir(parents=True)
        code = FLAKY.format(failures=failures, fault=fault)
        argv = [sys.executable, "-c", code, "-f", "{connection_file}"]
        spec = {"argv": argv, "display_name": "Flaky", "language": "python"}
        (kernel / "kernel.json").write_text(json.dumps(spec))
        monkeypatch.setattr(sources, "ROOT", tmp_path)
        settings = Settings(solver="highs")
        return notebooks.execute(["one"], settings, tmp_path, Outputs(tmp_path / "out"))["one"]

    return run


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["os._exit(1)", "time.sleep(600)"])
def test_a_kernel_that_dies_or_is_silent_is_started_again(execute, fault, monkeypatch, capsys):
    monkeypatch.setattr(notebooks, "_START_SECONDS", (2, 60, 60))
    (cell,) = notebooks.read(execute(1, fault)).cells
    assert cell.outputs[0].data["text/plain"] == "42"
    assert capsys.readouterr().err.count("is started again") == 1


@pytest.mark.slow
def test_a_kernel_that_never_starts_ends_the_build(execute, tmp_path):
    with pytest.raises(ScndError, match="Kernel died"):
        execute(9, "os._exit(1)")
    assert (tmp_path / "tries").read_text() == "xxx"
