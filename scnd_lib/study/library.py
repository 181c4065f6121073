"""The instance library: instances to cite, with the best known plan and bound of each.

``results/library.csv`` lists them, with the version that added each and the digest of its tables.
A released row never changes. To add instances, append rows with the next version.

A plan may come from anyone, since the check confirms it. A bound comes only from our own records.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scnd_lib import registry, sources
from scnd_lib.core.errors import Disagreement, InputError, require_choice
from scnd_lib.core.result import exceeds, relative_gap
from scnd_lib.core.tables import Tables
from scnd_lib.study import catalogue
from scnd_lib.study.audit import contradictions
from scnd_lib.study.contribution import Contribution
from scnd_lib.study.run import Record

#: An instance is closed once its bound is within this share of its best known cost.
CLOSED = 1e-4


class Entry(NamedTuple):
    """One name of an instance. ``best`` is the record of its cheapest plan, if one is known.

    ``same_as`` is the first name of these tables, if this is a second one. ``records`` are our own
    runs on them, and ``contributions`` the results of others. ``author`` is empty if ``best`` is
    ours.
    """

    paper: str
    instance: str
    seed: int
    digest: str
    since: int
    best: Record | None
    bound: float | None
    same_as: str = ""
    records: tuple[Record, ...] = ()
    contributions: tuple[Contribution, ...] = ()
    author: str = ""

    @property
    def cost(self) -> float | None:
        """The best known cost."""
        return self.best.result["objective"] if self.best and self.best.result else None

    @property
    def gap(self) -> float:
        """How far the bound lies below the cost, as a share of that; infinite without both."""
        known = self.cost is not None and self.bound is not None
        return relative_gap(self.cost or 0, self.bound or 0) if known else math.inf

    @property
    def status(self) -> str:
        """Whether it is "closed" or still "open"."""
        return "closed" if self.gap <= CLOSED + 1e-9 else "open"

    @property
    def reported_bound(self) -> float | None:
        """The highest bound that others report, and that no known plan refutes."""
        bounds = (each.reported_bound for each in self.contributions)
        return max((b for b in bounds if b is not None and not self.refutes(b)), default=None)

    def refutes(self, bound: float) -> bool:
        """Tell whether the best known plan costs less than a bound."""
        return self.cost is not None and exceeds(bound, self.cost)

    def draw(self) -> Tables:
        """Draw the instance. Raise ``Disagreement`` if it has changed."""
        instance = registry.paper(self.paper).generate(self.instance, self.seed)
        if instance.digest() != self.digest:
            raise Disagreement(
                f"{self} is drawn here with the digest {instance.digest()}, and the library's is "
                f"{self.digest}. Install the versions in requirements.lock, and try again"
            )
        return instance

    def contents(self) -> tuple[Tables, Tables | None]:
        """Draw the instance, and check the plan. Raise ``Disagreement`` if either has changed."""
        instance = self.draw()
        if (solution := self.best.solution_tables() if self.best else None) is not None:
            found = registry.paper(self.paper).price(instance, solution).objective
            stated = self.cost or 0
            if found is None or exceeds(found, stated) or exceeds(stated, found):
                raise Disagreement(
                    f"{self}: its record states {stated}, and the check finds {found}"
                )
        return instance, solution

    def including(self, new: Contribution) -> "Entry":
        """Return the entry with a checked contribution. Refuse a plan below our own bound."""
        entry = self._replace(contributions=(*self.contributions, new))
        if new.cost is None:
            return entry
        if self.bound is not None and exceeds(self.bound, new.cost):
            raise Disagreement(
                f"{self}: the plan of {new.author} passes the check at a cost of "
                f"{new.cost:,.10g}, below our bound of {self.bound:,.10g}. That is an error in "
                "scnd: please report it, with the plan"
            )
        # It was accepted as cheaper than ours, so it keeps its credit if a later run of ours ties.
        is_cheaper = self.cost is None or new.cost < self.cost
        if not is_cheaper and (self.author or exceeds(new.cost, self.cost or 0)):
            return entry
        bound = None if self.bound is None else min(self.bound, new.cost)
        return entry._replace(best=new.record(), bound=bound, author=new.author)

    def __str__(self) -> str:
        return f"{self.instance}, seed {self.seed}"


def listed() -> pd.DataFrame:
    """Return the list: ``paper``, ``instance``, ``seed``, ``digest``, ``since`` and ``same_as``."""
    texts = dict.fromkeys(("instance", "digest", "same_as"), str)
    return pd.read_csv(sources.RESULTS / "library.csv", dtype=texts, keep_default_na=False)


def papers() -> list[str]:
    """Return the papers that have instances in the library."""
    return list(listed()["paper"].unique())


def version() -> int:
    """Return the library's version. It rises only when instances are added."""
    return int(listed()["since"].max())


def contributed_folder(paper: str) -> Path:
    """Return the folder that holds the results of others on a paper's instances."""
    return sources.RESULTS / "contributed" / paper


def entries(paper: str) -> Iterator[Entry]:
    """Yield each name of a paper's instances, with the best that is known under any name.

    Every contributed plan is checked again. Raise ``Disagreement`` if one fails.
    """
    require_choice("paper", paper, papers())
    rows = listed().query("paper == @paper")
    records: dict[str | None, list[Record]] = {digest: [] for digest in rows["digest"]}
    for record in catalogue.recorded(paper):  # whose name for these tables may be another
        if record.digest in records and record.result and not record.edited:
            records[record.digest].append(record)
    contributed = _contributed(paper, set(rows["digest"]))
    found: dict[str, Entry] = {}
    for row in rows.itertuples():
        names = {"instance": row.instance, "seed": int(row.seed), "since": int(row.since)}
        if row.digest not in found:
            ours = records[row.digest]
            best, bound = _best_and_bound(ours)
            entry = Entry(paper, **names, digest=row.digest, best=best, bound=bound)
            entry = entry._replace(records=tuple(ours))
            found[row.digest] = _with_contributions(entry, contributed[row.digest])
        yield found[row.digest]._replace(**names, same_as=row.same_as)


def _best_and_bound(records: list[Record]) -> tuple[Record | None, float | None]:
    if faults := [*contradictions(records)]:
        raise Disagreement(faults[0])
    best = min((each for each in records if each.solution is not None), key=_merit, default=None)
    bounds = (each.result["bound"] for each in records if each.result)
    bound = max((each for each in bounds if each is not None), default=None)
    if best and bound is not None:
        bound = min(bound, _merit(best)[0])  # they may cross by a rounding error
    return best, bound


def _merit(record: Record) -> tuple[float, bool]:
    assert record.result is not None
    return record.result["objective"], record.run.method != "best"


def _contributed(paper: str, digests: set[str]) -> defaultdict[str, dict[Path, Contribution]]:
    found = defaultdict[str, dict[Path, Contribution]](dict)
    for file in sorted(contributed_folder(paper).glob("*.json")):
        try:
            contribution = Contribution.from_json(file.read_bytes())
        except ValueError as cause:
            raise _unsound(file, cause) from None
        if contribution.paper != paper or contribution.digest not in digests:
            raise _unsound(file, f"it is for no instance of {paper} in the library")
        found[contribution.digest][file] = contribution
    return found


def _with_contributions(entry: Entry, contributed: dict[Path, Contribution]) -> Entry:
    if not contributed:
        return entry
    instance = entry.draw()
    for file, contribution in contributed.items():
        try:
            entry = entry.including(contribution.checked(instance))
        except InputError as cause:
            raise _unsound(file, cause) from None
    return entry


def _unsound(file: Path, cause: object) -> Disagreement:
    return Disagreement(f"{file}: {cause}. Restore that file, or delete it")
