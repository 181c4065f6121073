"""The given cases, and the tiny random ones."""

from functools import cache
from pathlib import Path

from scnd_lib.papers import tei
from tests.support import expected
from tests.tei import oracle

CASES = Path(__file__).with_name("cases")
EXPECTED = expected(CASES)


@cache
def case(name):
    return tei.read(CASES / name) if (CASES / name).exists() else tei.example(name)


@cache
def awkward(seed):
    tables = oracle.awkward(seed)
    return tei.read(tables), oracle.optimum(tables)
