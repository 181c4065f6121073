"""The given cases, and ways to change one."""

from functools import cache
from pathlib import Path

import pandas as pd

from scnd_lib.papers import cheong
from tests.cheong import oracle

CASES = Path(__file__).with_name("cases")
EXPECTED = {
    name: None if status == "infeasible" else objective
    for name, status, objective, _ in pd.read_csv(CASES / "expected.csv").to_numpy()
}


@cache
def case(name):
    return cheong.read(CASES / name) if (CASES / name).exists() else cheong.example(name)


@cache
def awkward(seed):
    tables = oracle.awkward(seed)
    return cheong.read(tables), oracle.optimum(tables)


def with_rows(instance, **rows):
    """Return an instance's tables, with some of them replaced by rows."""
    tables = instance.tables
    return tables | {n: pd.DataFrame(own, columns=tables[n].columns) for n, own in rows.items()}
