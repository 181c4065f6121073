"""The pieces of a build: tables, parameters, failing notebooks and the output folder."""

import subprocess
import sys
from dataclasses import asdict

import nbformat
import pandas as pd
import pytest

from scnd_lib import registry, sources
from scnd_lib.core.errors import InputError, ScndError
from scnd_lib.report import front, notebooks
from scnd_lib.report.outputs import Outputs
from scnd_lib.report.page import read_parameters
from scnd_lib.report.tables import table
from scnd_lib.study.settings import Settings


def test_a_table_shows_labels_as_text_and_blanks_as_dashes():
    html = table(pd.DataFrame({"<i>": ["<script>"], "Cost": [-1234.5], "Gap": [None]}), note="<b>")
    assert not any(tag in html for tag in ("<i>", "<script>", "<b>"))
    assert "<td>−1,234.50</td><td>–</td>" in html


@pytest.mark.parametrize("key", registry.chapters())
def test_a_chapter_is_stored_without_outputs_and_offers_every_setting(key):
    cells = nbformat.read(sources.ROOT / notebooks.name(key), as_version=4).cells
    assert not any(cell.get("outputs") for cell in cells)
    (cell,) = (cell for cell in cells if "parameters" in cell.metadata.get("tags", []))
    exec(cell.source, {}, defaults := {})
    assert defaults | dict.fromkeys(["public", "papers", "method", "seed_count"]) == asdict(
        Settings()
    )
    assert all(line.count("=") == 1 for line in cell.source.splitlines())  # or papermill misreads


def test_the_repository_is_linked_only_once_it_has_an_address(tmp_path, monkeypatch):
    assert not front.configuration()["html"]["use_repository_button"]
    assert not any(
        "http" in str(front.fragments({})[f]) for f in ("_bibtex.txt", "_repository.txt")
    )
    config = (sources.ROOT / "_config.yml").read_text(encoding="utf-8")
    (tmp_path / "_config.yml").write_text(config.replace('url: ""', "url: https://github.com/a/b"))
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    assert front.configuration()["html"]["use_repository_button"]
    assert "url = {https://github.com/a/b}" in front.fragments({})["_bibtex.txt"]


def test_a_misspelt_parameter_from_papermill_is_refused():
    with pytest.raises(InputError, match="did you mean 'seed'"):
        read_parameters(asdict(Settings()) | {"In": ["# Parameters\nsede = 3\n"]})


@pytest.mark.slow
def test_a_failing_notebook_names_its_cell(tmp_path, monkeypatch):
    code = [nbformat.v4.new_code_cell(text) for text in ("import sys", "1 / 0  # the culprit")]
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    (tmp_path / "notebooks").mkdir()
    chapter = nbformat.v4.new_notebook(cells=code, metadata={"kernelspec": kernel})
    nbformat.write(chapter, tmp_path / notebooks.name("berman"))
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    with pytest.raises(ScndError, match=r"In \[2\], `1 / 0  # the culprit`:\nZeroDivisionError"):
        notebooks.execute(["berman"], Settings(), tmp_path, Outputs(tmp_path / "out"))
    assert (tmp_path / "out" / notebooks.name("berman")).exists()


def test_a_build_deletes_only_what_a_build_made(tmp_path):
    Outputs(tmp_path).replace_all({"html/old.html": b"", "html/index.html": b"1"})
    (tmp_path / "html" / "mine.txt").write_text("keep")
    Outputs(tmp_path).replace_all({"html/index.html": b"2"})
    assert {file.name for file in (tmp_path / "html").iterdir()} == {"index.html", "mine.txt"}
    with pytest.raises(InputError, match="would be lost"):
        Outputs(tmp_path).replace_all({"html/mine.txt": b""})
    assert (tmp_path / "html" / "mine.txt").read_text() == "keep"


@pytest.mark.slow
def test_plain_jupyter_book_stops_and_names_the_command(tmp_path):
    launcher = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", launcher, "build", sources.ROOT, "--path-output", tmp_path]
    process = subprocess.run(command, capture_output=True, text=True)
    assert process.returncode != 0
    assert "scnd reproduce" in process.stderr
    assert not list(tmp_path.rglob("*.html"))
