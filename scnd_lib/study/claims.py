"""A paper's claims, and the one rule that turns tests into a verdict.

A test is true, false, or None where the runs at hand cannot decide it. ``book/method.md`` gives the
rule in words.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

import pandas as pd

from scnd_lib.study.intervals import Interval

Verdict = Literal["reproduced", "partly reproduced", "not reproduced", "not testable"]
Evidence = Literal["exact check", "pattern", "calibrated data", "consistency check"]
Cause = Literal["the paper's error", "a difference in the data", "today's solvers", "not known"]

VERDICTS: tuple[Verdict, ...] = (
    "reproduced",
    "partly reproduced",
    "not reproduced",
    "not testable",
)
COLUMNS = (
    *("paper", "claim", "location", "statement", "printed", "rebuilt", "criterion", "verdict"),
    *("evidence", "readings", "cause", "explanation", "see"),
)
_NO_NUMBER = re.compile(r"\b(nan|inf)\b")
_IN_WORDS: dict[Verdict, str] = dict(
    zip(VERDICTS, ("holds", "holds in part", "fails", "undecided"), strict=True)
)


class Reading(NamedTuple):
    """One way to fill in what the paper leaves open: what was ``found`` then, and its tests."""

    name: str
    found: str
    tests: Sequence[Any]


class Why(NamedTuple):
    """Why a claim fails where it does, as far as experiment can tell."""

    cause: Cause
    explanation: str


_TOO_SMALL = "This build lacks the paper's sizes and enough seeds, so it cannot test the claim"
_UNKNOWN = Why("not known", "No experiment of ours explains the difference.")
_UNDECIDED = Why(
    "not known",
    "Nothing contradicts the paper, but our runs leave a part undecided: they were cut short, or "
    "the interval over the seeds includes the threshold.",
)


@dataclass(frozen=True)
class Claim:
    """What the paper says, and what was found.

    ``tests`` has one outcome for each part of the criterion. Where the paper can be read in several
    ways, ``readings`` has the further parts under each. ``why`` is shown only if a part fails.
    ``see`` is the heading of the chapter's section that has the evidence.
    """

    location: str
    statement: str
    printed: str
    criterion: str
    evidence: Evidence
    rebuilt: str
    tests: Sequence[Any] = ()
    readings: Sequence[Reading] = ()
    why: Why | None = None
    see: str = ""

    @property
    def verdicts(self) -> list[Verdict]:
        """The verdict under each reading. A claim that names none has one."""
        further = [reading.tests for reading in self.readings] or [()]
        return [_of_parts([*self.tests, *own]) for own in further]

    @property
    def verdict(self) -> Verdict:
        """What all the readings agree on. If they differ, one must hold in part to say so."""
        found = set(self.verdicts)
        if len(found) == 1:
            return found.pop()
        return "partly reproduced" if found & set(VERDICTS[:2]) else "not testable"

    @property
    def reason(self) -> Why | None:
        """Why the claim is not reproduced in full; None if it is, or if nothing is decided."""
        if self.verdict in ("reproduced", "not testable"):
            return None
        tests = [*self.tests, *(test for own in self.readings for test in own.tests)]
        return (self.why or _UNKNOWN) if every(tests) is False else _UNDECIDED

    def untested(self, words: str = _TOO_SMALL) -> Self:
        """Return the claim without its findings, for a study too small to bear on it."""
        return replace(self, rebuilt=words, tests=(), readings=())


def _of_parts(tests: Sequence[Any]) -> Verdict:
    decided = [bool(test) for test in tests if test is not None]
    if not decided:
        return "not testable"
    if not any(decided):
        return "not reproduced"
    return "reproduced" if sum(decided) == len(tests) else "partly reproduced"


def claims_frame(paper: str, claims: Iterable[Claim]) -> pd.DataFrame:
    """Number the claims, and return the columns of ``claims.csv``.

    ``readings`` has a line for each reading: its name, finding and outcome, parted by bars.
    """
    rows = []
    for number, claim in enumerate(claims, 1):
        row = {"paper": paper, "claim": number} | {n: getattr(claim, n) for n in COLUMNS[2:9]}
        pairs = zip(claim.readings, claim.verdicts, strict=False)
        lines = (f"{own.name} | {worded(own.found)} | {_IN_WORDS[each]}" for own, each in pairs)
        cause, explanation = claim.reason or ("", "")
        row |= {"readings": "\n".join(lines), "cause": cause, "explanation": worded(explanation)}
        rows.append(row | {"rebuilt": worded(claim.rebuilt), "see": claim.see})
    return pd.DataFrame(rows, columns=list(COLUMNS))


def counted(claims: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that enter a headline count: those that our runs could have contradicted."""
    return claims[claims["evidence"] != "consistency check"] if "evidence" in claims else claims


def worded(text: str) -> str:
    """Replace each sentence that has a blank or infinite figure with one that says so."""
    lacking = "The runs that ended are too few to give a figure here."
    sentences = [lacking if _NO_NUMBER.search(s) else s for s in re.split(r"(?<=\.) ", text)]
    return " ".join(s for n, s in enumerate(sentences) if s != lacking or s not in sentences[:n])


def below(value: float | Interval, limit: float) -> bool | None:
    """Test a figure against a limit. A blank, or an interval around the limit, decides nothing."""
    known = Interval.of(value)
    if pd.isna(limit) or known.low < limit <= known.high:
        return None
    return bool(known.high < limit)


def above(value: float | Interval, limit: float) -> bool | None:
    """Test that a figure exceeds a limit, as ``below`` does the reverse."""
    known = Interval.of(value)
    return below(Interval(-known.high, -known.low), -limit)


def between(value: float | Interval, low: float, high: float) -> bool | None:
    """Test a figure against a closed range, likewise."""
    outside = below(value, low), above(value, high)
    return every(None if each is None else not each for each in outside)


def every(tests: Iterable[Any]) -> bool | None:
    """Join tests into one: false if any fails, true if there are some and all hold."""
    found = {None if test is None else bool(test) for test in tests}
    return False if False in found else True if found == {True} else None


def most(tests: Iterable[Any]) -> bool | None:
    """Tell whether over half of some tests hold, or None if the undecided ones could tip it."""
    tests = list(tests)
    sure, undecided = sum(map(bool, tests)), sum(test is None for test in tests)
    return above(Interval(sure, sure + undecided), len(tests) / 2) if tests else None


def tally(tests: Iterable[Any]) -> str:
    """Say how many tests hold, as in "7 of 10, with 2 undecided"."""
    tests = list(tests)
    undecided = sum(test is None for test in tests)
    words = f"{sum(bool(test) for test in tests):,} of {len(tests):,}"
    return words + f", with {undecided:,} undecided" * bool(undecided)
