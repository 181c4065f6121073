"""What the tests of several parts share."""

import contextlib
import json
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import pandas as pd
import psutil
import pytest

from scnd_lib import registry

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "berman" / "cases"
EXAMPLES = ROOT / "scnd_lib" / "papers" / "berman" / "cases"
WINDOWS = sys.platform == "win32"
COMMAND = [sys.executable, "-m", "scnd_lib"]
#: A paper that has a folder of tests is held to all that the five are. Any other needs only what
#: docs/adding-a-paper.md gives it.
FULL_PAPERS = [key for key in registry.KEYS if (ROOT / "tests" / key).is_dir()]


def scnd(*arguments, cwd=None, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
    )


def code_cells(notebook):
    cells = json.loads((ROOT / "notebooks" / f"{notebook}.ipynb").read_bytes())["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def expected(cases):
    """Each case's optimum; None if it is infeasible."""
    rows = pd.read_csv(cases / "expected.csv").itertuples()
    return {row.case: row.objective if row.status == "optimal" else None for row in rows}


def with_tables(source, **rows):
    """Return the tables of an instance or a solution, with some of them replaced by rows."""
    tables = source.tables
    return tables | {n: pd.DataFrame(own, columns=tables[n].columns) for n, own in rows.items()}


def assert_exact(result, optimum, label):
    assert result.status == ("infeasible" if optimum is None else "optimal"), label
    if optimum is not None:
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-9), label


def wait_for(condition, seconds=120):
    """Return a condition's first true value. A process may end while it is looked at."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(psutil.NoSuchProcess):
            if value := condition():
                return value
        time.sleep(0.02)
    raise TimeoutError


def all_end(processes):
    def runs(process):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    wait_for(lambda: not any(map(runs, processes)), seconds=30)


def cases_of(paper, oracle):
    """A paper's folder of cases, their optima, a reader of them, and its tiny random instances."""
    folder = ROOT / "tests" / paper.PAPER.key / "cases"

    @cache
    def case(name):
        return paper.read(folder / name) if (folder / name).exists() else paper.example(name)

    @cache
    def awkward(seed):
        tables = oracle.awkward(seed)
        return paper.read(tables), oracle.optimum(tables)

    return folder, expected(folder), case, awkward
