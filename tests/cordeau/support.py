from functools import cache

import pandas as pd

from scnd_lib.papers import cordeau
from tests.support import ROOT, expected

CASES = ROOT / "tests" / "cordeau" / "cases"
VARYING = CASES.with_name("varying")
EXPECTED = expected(CASES)


@cache
def case(name):
    return cordeau.read(CASES / name) if (CASES / name).exists() else cordeau.example(name)


def tables(**texts):
    lines = {name: [line.split(",") for line in text.split(";")] for name, text in texts.items()}
    return {name: pd.DataFrame(own[1:], columns=own[0]) for name, own in lines.items()}


def with_rows(source, name, *rows):
    """Return the tables of an instance, with more rows in one of them."""
    tables = cordeau.read(source).tables
    old = tables[name].to_numpy(object).tolist()
    return tables | {name: pd.DataFrame([*old, *rows], columns=tables[name].columns)}
