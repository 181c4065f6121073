"""One claim by itself: the runs that it rests on, and its finding at other levels and seeds."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from scnd_lib import registry, sources
from scnd_lib.core.arguments import require_count
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.study import catalogue
from scnd_lib.study.claims import Claim, claims_frame
from scnd_lib.study.plan import Plan
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study


@dataclass(frozen=True)
class Entry:
    """How a claim is judged. A paper's ``chapter.claims.ENTRIES`` has one for each, in order.

    ``needs`` has the methods of each experiment that ``judge`` reads; none means all. It sees no
    other run. It ``draws`` if it also makes instances of its own, with ``Study.generate``.
    """

    judge: Callable[[Study], Claim]
    needs: Mapping[str, Sequence[str]] = field(default_factory=dict)
    draws: bool = False

    def reads(self, experiment: str, method: str) -> bool:
        """Tell whether the claim rests on a method's runs in an experiment."""
        return experiment in self.needs and method in (self.needs[experiment] or [method])

    def on(self, study: Study) -> Claim:
        """Judge the claim on its part of a study."""
        pairs = zip(study.runs["experiment"], study.runs["method"], strict=True)
        chosen = [self.reads(*pair) for pair in pairs]
        return self.judge(replace(study, runs=study.runs.loc[chosen]))

    def experiments(self, key: str, settings: Settings) -> dict[str, list[Run]]:
        """Return the runs that the claim rests on."""
        listed = catalogue.experiments(key, settings)
        chosen = {
            name: [run for run in runs if self.reads(name, run.method)]
            for name, runs in listed.items()
        }
        return {name: runs for name, runs in chosen.items() if runs}


@dataclass(frozen=True)
class Rerun:
    """One claim, judged again.

    Parameters
    ----------
    book, new : dict
        The claim's row of ``claims.csv`` in the book, and the new one.
    runs : DataFrame
        The new runs, as in ``Study.runs``.
    notes : tuple of str
        They name the runs that were cut short or failed, and whatever was asked for and could have
        no effect.
    """

    book: dict[str, Any]
    new: dict[str, Any]
    runs: pd.DataFrame
    notes: tuple[str, ...]

    def __str__(self) -> str:
        lines = [
            f"Claim {self.new['claim']} of {self.new['paper']}: {self.new['statement']}",
            f"Printed ({self.new['location']}): {self.new['printed']}",
            f"Criterion: {self.new['criterion']}",
        ]
        for title, row in (("In the book", self.book), ("In this rerun", self.new)):
            readings = (each.split(" | ") for each in row["readings"].splitlines())
            lines += ["", f"{title}: {row['rebuilt']}"]
            lines += [f"  - {name}: {found} ({outcome})" for name, found, outcome in readings]
            lines.append(f"  Finding: {row['finding']}")
        return "\n".join(lines)


def list_claims(key: str) -> pd.DataFrame:
    """Return a paper's claims, each with its finding in the book and what a rerun costs.

    Parameters
    ----------
    key : str
        The paper, such as "cordeau".

    Returns
    -------
    DataFrame
        The columns are ``claim, statement, central, finding, experiments, runs, seconds``. The last
        is the time that the recorded runs took, on one core.

    Examples
    --------
    >>> from scnd_lib import list_claims
    >>> list_claims("tei")["claim"].tolist()[:3]
    [1, 2, 3]
    """
    entries, archive, rows = _entries(key), catalogue.archive(key), []
    for entry, stored in zip(entries, _stored(key), strict=True):
        experiments = entry.experiments(key, Settings())
        runs = {run for each in experiments.values() for run in each}
        seconds = math.fsum((archive[run].result or {}).get("seconds", 0) for run in runs)
        row = {name: stored[name] for name in ("claim", "statement", "central", "finding")}
        rows.append(row | {"experiments": list(experiments), "runs": len(runs), "seconds": seconds})
    return pd.DataFrame(rows)


def rerun_claim(
    key: str,
    number: int,
    levels: Mapping[str, Any] | None = None,
    seeds: int | None = None,
    *,
    time_limit: float | None = None,
    settings: Settings | None = None,
) -> Rerun:
    """Solve only what one claim rests on, and judge it again by the book's criterion.

    Parameters
    ----------
    key : str
        The paper, such as "cordeau".
    number : int
        The claim's, as ``list_claims`` has it.
    levels : mapping, optional
        Values for some of the paper's ``PAPER.levels``.
    seeds : int, optional
        How many for each instance. By default, as in the book.
    time_limit : float, optional
        The seconds for each run. By default, as in the book.
    settings : Settings, optional
        The solver, the folder ``out``, and the ``jobs`` or the Dask ``scheduler``. A run that is
        already in that folder is not solved again.

    Returns
    -------
    Rerun
        The new finding beside the book's, with the runs behind it.

    Examples
    --------
    >>> from scnd_lib import rerun_claim
    >>> rerun = rerun_claim("tei", 1)
    >>> rerun.new["finding"] == rerun.book["finding"]
    True
    """
    entries = _entries(key)
    require_count("the claim's number", number, least=1)
    if number > len(entries):
        raise InputError(f"{key} has the claims 1 to {len(entries)}, and no claim {number}")
    asked = {"levels": levels or None, "seed_count": seeds, "time_limit": time_limit}
    given: dict[str, Any] = {name: value for name, value in asked.items() if value is not None}
    settings = replace(settings or Settings(), fresh=True, **given)
    entry = entries[number - 1]
    experiments = entry.experiments(key, settings)
    archive = catalogue.archive(key) if experiments else {}  # only to say how long it may take
    study = Study.carry_out(key, Plan(experiments, archive, frozenset(), []), settings)
    (row,) = claims_frame(key, [entry.on(study)]).assign(claim=number).to_dict("records")
    return Rerun(_stored(key)[number - 1], row, study.runs, _notes(entry, study))


def _notes(entry: Entry, study: Study) -> tuple[str, ...]:
    settings, notes = study.settings, []
    if len(study.runs):
        notes.append(f"It rests on {study.endings(*entry.needs)}")
    elif settings.time_limit is not None:
        notes.append("It rests on no run of the study, so the time limit changes nothing.")
    if (settings.levels or settings.seed_count) and not (len(study.runs) or entry.draws):
        notes.append("It rests on no generated instance, so levels and seeds change nothing.")
    elif settings.levels:
        notes.append(f"Its words are the book's, and all its instances have {settings.levels}.")
    return tuple(notes)


def entries_of(key: str) -> Sequence[Entry]:
    """Return a paper's entries, if it lists any."""
    parts = ("chapter", "chapter.claims")
    if key not in registry.KEYS or not all(registry.has_part(key, each) for each in parts):
        return ()
    return getattr(registry.part(key, "chapter.claims"), "ENTRIES", ())


def _entries(key: str) -> Sequence[Entry]:
    require_choice("paper", key, registry.KEYS)
    if not entries_of(key):
        raise InputError(f"{key} lists no claims in chapter/claims.py; use scnd reproduce {key}")
    return entries_of(key)


def _stored(key: str) -> list[dict[str, Any]]:
    claims = pd.read_csv(sources.RESULTS / "claims.csv", keep_default_na=False)
    return list(claims[claims["paper"] == key].to_dict("records"))
