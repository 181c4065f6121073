"""A paper's claims, and the one rule that turns tests into a finding.

A test is true, false, or None where the runs at hand cannot decide it. ``book/method.md`` gives the
rule in words.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self, get_args

import pandas as pd
from scipy import special

from scnd_lib.study.intervals import Interval

Finding = Literal["holds", "holds with exceptions", "depends on the data", "inconclusive", "fails"]
#: A coarser word than the finding, which ``claims.csv`` keeps for the programs that read it.
Verdict = Literal["reproduced", "partly reproduced", "not reproduced", "not testable"]
Evidence = Literal["exact check", "prediction", "pattern", "calibrated data", "consistency check"]
Cause = Literal[
    "the paper's error",
    "a difference in the data",
    "a step that the paper leaves open",
    "today's solvers",
    "the limits of our runs",
    "not known",
]

OUTCOMES: tuple[Finding, ...] = get_args(Finding)
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
COLUMNS = (
    *("paper", "claim", "location", "statement", "printed", "rebuilt", "criterion", "verdict"),
    *("evidence", "readings", "cause", "explanation", "see", "central", "finding"),
)
#: Ends the name of a reading on data that we made unlike the paper's.
REACH = " (unlike the paper's data, so not counted)"
_NO_NUMBER = re.compile(r"\b(nan|inf)\b")
_UNLIKELY = 0.05
_OF_A_READING: dict[Finding, str] = {
    "holds": "holds",
    "holds with exceptions": "holds in part",
    "fails": "fails",
    "inconclusive": "undecided",
}


class Detail(NamedTuple):
    """A lesser part of a claim, named in words. Its failure is an exception to the claim."""

    name: str
    test: Any


class Reading(NamedTuple):
    """One way to fill in what the paper leaves open: what was ``found`` then, and its tests.

    Data that we made unlike the paper's only test a claim's ``reach``, and cannot move its finding.
    """

    name: str
    found: str
    tests: Sequence[Any]
    details: Sequence[Detail] = ()
    reach: bool = False


class Why(NamedTuple):
    """Why a claim fails where it does, as far as experiment can tell."""

    cause: Cause
    explanation: str


_TOO_SMALL = "This build lacks the paper's sizes and enough seeds, so it cannot test the claim"
_UNKNOWN = Why("not known", "No experiment of ours explains the difference.")
_UNDECIDED = (
    "Our runs leave a part undecided: they were cut short, or the interval over the seeds includes "
    "the threshold."
)


@dataclass(frozen=True)
class Claim:
    """What the paper says, and what was found.

    ``tests`` has one outcome for each main part of the criterion, and ``details`` has the lesser
    parts. Where the paper can be read in several ways, ``readings`` has the further parts under
    each, beginning with the data most like the paper's. ``why`` is shown only if a part fails, and
    ``would_decide`` only if the finding is inconclusive. ``see`` is the heading of the chapter's
    section that has the evidence. A ``central`` claim is in the paper's abstract or conclusion.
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
    central: bool = False
    details: Sequence[Detail] = ()
    would_decide: str = "More seeds, or longer time limits, would decide it."

    @property
    def finding(self) -> Finding:
        """What a reader may rely on, over all the readings that count."""
        found = [self.under(reading) for reading in self._counted]
        if "fails" in found:
            holds_somewhere = "holds" in found or "holds with exceptions" in found
            return "depends on the data" if holds_somewhere else "fails"
        if found[0] == "inconclusive":
            return "inconclusive"
        return "holds with exceptions" if "holds with exceptions" in found else "holds"

    def under(self, reading: Reading) -> Finding:
        """The finding under one reading."""
        main = every([*self.tests, *reading.tests])
        if main is None:
            return "inconclusive"
        if not main:
            return "fails"
        whole = every(self._parts(reading))
        if whole is None:
            return "inconclusive"
        return "holds" if whole else "holds with exceptions"

    @property
    def exceptions(self) -> list[str]:
        """The names of the lesser parts that fail."""
        details = [*self.details, *(each for reading in self._counted for each in reading.details)]
        return list(dict.fromkeys(name for name, test in details if every([test]) is False))

    @property
    def verdicts(self) -> list[Verdict]:
        """The verdict under each reading that counts. A claim that names none has one."""
        return [_of_parts(self._parts(reading)) for reading in self._counted]

    @property
    def verdict(self) -> Verdict:
        """What all the readings agree on. If they differ, one must hold in part to say so."""
        found = set(self.verdicts)
        if len(found) == 1:
            return found.pop()
        return "partly reproduced" if found & set(VERDICTS[:2]) else "not testable"

    @property
    def reason(self) -> Why | None:
        """Why the claim does not simply hold; None if it does, or if nothing was tested."""
        parts = [part for reading in self._counted for part in self._parts(reading)]
        if self.finding == "holds" or not parts:
            return None
        if self.finding == "inconclusive":
            return Why("the limits of our runs", f"{_UNDECIDED} {self.would_decide}")
        cause, explanation = self.why or _UNKNOWN
        if self.finding == "holds with exceptions":
            explanation = f"The part that fails: {'; '.join(self.exceptions)}. {explanation}"
        return Why(cause, explanation)

    def untested(self, words: str = _TOO_SMALL) -> Self:
        """Return the claim without its findings, for a study too small to bear on it."""
        return replace(self, rebuilt=words, tests=(), readings=(), details=())

    @property
    def _counted(self) -> list[Reading]:
        return [each for each in self.readings if not each.reach] or [Reading("", "", ())]

    def _parts(self, reading: Reading) -> list[Any]:
        details = [*self.details, *reading.details]
        return [*self.tests, *reading.tests, *(each.test for each in details)]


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
        cause, explanation = claim.reason or ("", "")
        computed = {
            "paper": paper,
            "claim": number,
            "rebuilt": worded(claim.rebuilt),
            "readings": "\n".join(_line(claim, reading) for reading in claim.readings),
            "cause": cause,
            "explanation": worded(explanation),
        }
        given = {name: getattr(claim, name) for name in COLUMNS if name not in computed}
        rows.append(given | computed)
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _line(claim: Claim, reading: Reading) -> str:
    name = reading.name + REACH if reading.reach else reading.name
    return f"{name} | {worded(reading.found)} | {_OF_A_READING[claim.under(reading)]}"


def counted(claims: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that enter a headline count: those that our runs could have contradicted."""
    return claims[claims["evidence"] != "consistency check"] if "evidence" in claims else claims


def tallied(claims: pd.DataFrame) -> str:
    """Say how many rows have each finding, as in "“holds” for 3, “fails” for 1"."""
    counts = claims["finding"].value_counts()
    return ", ".join(f"“{each}” for {counts[each]}" for each in OUTCOMES if each in counts)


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


def as_often(tests: Iterable[Any], printed: int, of: int) -> bool | None:
    """Test a printed count of successes, such as "19 of 19", against our own trials.

    It fails only if, at our rate of success, so many or more would come up less than 5% of the
    time. It is None if the undecided trials could tip that.
    """
    tests = list(tests)
    if not tests:
        return None
    sure = sum(map(bool, tests))
    possible = sure + sum(test is None for test in tests)
    least, most = (float(special.bdtrc(printed - 1, of, n / len(tests))) for n in (sure, possible))
    return between(Interval(least, most), _UNLIKELY, 1)


def tally(tests: Iterable[Any]) -> str:
    """Say how many tests hold, as in "7 of 10, with 2 undecided"."""
    tests = list(tests)
    undecided = sum(test is None for test in tests)
    words = f"{sum(bool(test) for test in tests):,} of {len(tests):,}"
    return f"{words}, with {undecided:,} undecided" if undecided else words
