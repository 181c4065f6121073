"""A paper's claims, and the one rule that turns tests into a verdict."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import pandas as pd

Verdict = Literal["reproduced", "partly reproduced", "not reproduced", "not testable"]
Evidence = Literal["exact check", "pattern", "calibrated data"]

VERDICTS: tuple[Verdict, ...] = (
    "reproduced",
    "partly reproduced",
    "not reproduced",
    "not testable",
)
COLUMNS = ("paper", "claim", "location", "statement", "printed", "rebuilt", "criterion", "verdict")


@dataclass(frozen=True)
class Claim:
    """What the paper says, and what was found. ``tests`` has one outcome for each part of the
    criterion: true, false, or None where the runs at hand cannot decide."""

    location: str
    statement: str
    printed: str
    criterion: str
    evidence: Evidence
    rebuilt: str
    tests: Sequence[Any]

    @property
    def verdict(self) -> Verdict:
        """Reproduced if every part holds, partly if some do, and not if none does but one fails."""
        decided = [bool(test) for test in self.tests if test is not None]
        if not decided:
            return "not testable"
        if not any(decided):
            return "not reproduced"
        return "reproduced" if sum(decided) == len(self.tests) else "partly reproduced"

    def untested(self) -> Self:
        """Return the claim without its findings, for a study too small to bear on it."""
        return replace(self, rebuilt="needs the paper profile's sizes and seeds", tests=())


def claims_frame(paper: str, claims: Iterable[Claim]) -> pd.DataFrame:
    """Number the claims, and return the columns of ``claims.csv`` with the kind of evidence."""
    names = (*COLUMNS[2:], "evidence")
    rows = [
        {"paper": paper, "claim": number, **{name: getattr(claim, name) for name in names}}
        for number, claim in enumerate(claims, 1)
    ]
    return pd.DataFrame(rows)


def below(value: float, limit: float) -> bool | None:
    """Test a measured figure against a limit. A blank figure decides nothing."""
    return None if pd.isna(value) or pd.isna(limit) else bool(value < limit)


def between(value: float, low: float, high: float) -> bool | None:
    """Test a measured figure against a closed range. A blank figure decides nothing."""
    return None if pd.isna(value) else bool(low <= value <= high)
