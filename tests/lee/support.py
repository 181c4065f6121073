"""The given cases, and the tiny random ones."""

from functools import cache
from pathlib import Path

from scnd_lib.papers import lee
from tests.lee import oracle
from tests.support import expected

CASES = Path(__file__).with_name("cases")
EXPECTED = expected(CASES)


@cache
def case(name):
    return lee.read(CASES / name) if (CASES / name).exists() else lee.example(name)


@cache
def awkward(seed):
    tables = oracle.awkward(seed)
    return lee.read(tables), oracle.optimum(tables)
