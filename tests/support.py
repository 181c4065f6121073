"""What the tests of several parts share."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "berman" / "cases"
EXAMPLES = ROOT / "scnd_lib" / "papers" / "berman" / "cases"
COMMAND = [sys.executable, "-m", "scnd_lib"]


def scnd(*arguments, cwd=None, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
    )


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
