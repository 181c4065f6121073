"""The given cases, and the tiny random ones."""

from scnd_lib.papers import lee
from tests.lee import oracle
from tests.support import cases_of

CASES, EXPECTED, case, awkward = cases_of(lee, oracle)
