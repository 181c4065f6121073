"""The given cases, and the tiny random ones."""

from functools import cache
from pathlib import Path

from scnd_lib.papers import cheong
from tests.cheong import oracle
from tests.support import expected

CASES = Path(__file__).with_name("cases")
EXPECTED = expected(CASES)


@cache
def case(name):
    return cheong.read(CASES / name) if (CASES / name).exists() else cheong.example(name)


@cache
def awkward(seed):
    tables = oracle.awkward(seed)
    return cheong.read(tables), oracle.optimum(tables)
