"""The verdicts in an output folder: a build's ``claims.csv``, and those of notebooks run since."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from scnd_lib.core.errors import InputError
from scnd_lib.core.files import write_atomically
from scnd_lib.core.writing import csv_bytes

_NEEDED = ["paper", "claim", "statement", "rebuilt", "verdict"]
_OWN = Path("runs", "verdicts")


def save(out: Path, paper: str, claims: pd.DataFrame) -> None:
    """Keep the verdicts that a notebook has just computed."""
    write_atomically(out / _OWN / f"{paper}.csv", csv_bytes(claims, marked=False))


def forget(out: Path, papers: Iterable[str]) -> None:
    """Delete what ``save`` kept, once ``claims.csv`` has it."""
    for paper in papers:
        (out / _OWN / f"{paper}.csv").unlink(missing_ok=True)


def read(out: Path) -> pd.DataFrame:
    """Return each paper's latest verdicts, as text. An earlier release's findings are blank."""
    latest = pd.DataFrame(columns=[*_NEEDED, "finding"], dtype=str)
    for file in [*out.glob("claims.csv"), *sorted((out / _OWN).glob("*.csv"))]:
        try:
            whole = pd.read_csv(file, dtype=str, keep_default_na=False)
            rows = whole[_NEEDED].assign(finding=whole.get("finding", ""))
        except (KeyError, ValueError) as cause:
            raise InputError(f"{file} is not a table of claims: {cause}") from None
        latest = pd.concat([latest[~latest["paper"].isin(rows["paper"])], rows], ignore_index=True)
    return latest
