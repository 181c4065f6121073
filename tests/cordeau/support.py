from functools import cache

import pandas as pd

from scnd_lib.papers import cordeau
from tests.support import ROOT

CASES = ROOT / "tests" / "cordeau" / "cases"
#: Each case's optimum; None if it is infeasible.
EXPECTED = {
    row.case: row.objective if row.status == "optimal" else None
    for row in pd.read_csv(CASES / "expected.csv").itertuples()
}


@cache
def case(name):
    return cordeau.read(CASES / name) if (CASES / name).exists() else cordeau.example(name)


def with_rows(source, name, *rows):
    """Return the tables of an instance, with more rows in one of them."""
    tables = cordeau.read(source).tables
    old = tables[name].to_numpy(object).tolist()
    return tables | {name: pd.DataFrame([*old, *rows], columns=tables[name].columns)}
