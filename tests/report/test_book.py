"""One whole quick build: from a wheel, in an empty folder, under a hostile Jupyter set-up."""

import json
import re
import subprocess
import sys
import zipfile

import nbformat
import pandas as pd
import pytest

from scnd_lib.papers import berman
from scnd_lib.study.claims import COLUMNS, VERDICTS
from tests.support import ROOT, scnd

pytestmark = pytest.mark.xdist_group("book")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    return folder / "site"


@pytest.fixture(scope="module")
def built(installed, tmp_path_factory):
    here, jupyter = tmp_path_factory.mktemp("user"), tmp_path_factory.mktemp("jupyter")
    (jupyter / "kernels" / "python3").mkdir(parents=True)
    broken = {"argv": ["false"], "display_name": "Not ours", "language": "python"}
    (jupyter / "kernels" / "python3" / "kernel.json").write_text(json.dumps(broken))
    tables = berman.example("greedy-trap").tables
    berman.read({n: f.replace("S1", "<b>$x$") for n, f in tables.items()}).write(here / "007")
    arguments = ["reproduce", "berman", "--profile", "quick", "-p", "instance", "007"]
    process = scnd(
        *arguments, cwd=here, PYTHONPATH=installed, JUPYTER_PATH=jupyter, MPLBACKEND="Agg"
    )
    assert process.returncode == 0, process.stderr
    assert {path.name for path in here.iterdir()} == {"007", "_build"}
    return here / "_build"


def test_the_wheel_carries_the_recorded_study(installed):
    def packs(root):
        return {file.name: file.read_bytes() for file in root.glob("results/*/*")}

    assert packs(installed / "scnd_lib" / "bundle") == packs(ROOT) != {}


def test_the_runs_came_from_the_wheel(built):
    assert json.loads(next((built / "runs").glob("*.json")).read_text())["commit"] is None


def test_every_claim_has_a_criterion_and_a_verdict(built):
    claims = pd.read_csv(built / "claims.csv").set_index("claim", drop=False)
    assert tuple(claims.columns) == COLUMNS
    assert claims.notna().all(axis=None)
    assert set(claims["verdict"]) <= set(VERDICTS)
    verdicts = claims["verdict"][[1, 2, 3, 4, 9]].tolist()
    assert verdicts == ["reproduced"] * 3 + ["not reproduced", "not testable"]


def test_the_chapter_has_its_figures_and_solves_the_users_tables(built):
    cells = nbformat.read(built / "notebooks" / "berman.ipynb", as_version=4).cells
    data = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    assert sum("image/png" in each for each in data) >= 9
    assert "<td>37.00</td>" in data[-1]["text/html"]


def test_the_site_needs_no_network_and_names_no_path(built):
    pages = list((built / "html").glob("[bn]*/*.html"))
    assert len(pages) >= 5
    for page in pages:
        text = page.read_text(encoding="utf-8")
        assert str(built.parent) not in text
        for address in re.findall(r'<(?:script|img|link)\b[^>]*?(?:src|href)="([^"#?]+)', text):
            assert (page.parent / address).exists(), (page.name, address)
    assert re.search(r"<script[^>]*mathjax", (built / "html/notebooks/berman.html").read_text())
