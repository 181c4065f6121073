"""The given cases, and the tiny random ones."""

from scnd_lib.papers import tei
from tests.support import cases_of
from tests.tei import oracle

CASES, EXPECTED, case, awkward = cases_of(tei, oracle)
