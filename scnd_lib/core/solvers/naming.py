"""A model that keeps a name for each variable and row, in the instance's own labels."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, Generic

import pandas as pd
from anyascii import anyascii

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.result import SolutionT
from scnd_lib.core.solvers.model import Answer, Model, Name, Vector
from scnd_lib.core.solvers.rows import Rows

_LABEL_LENGTHS = (40, 30, 20, 12, 6)  # to which labels are cut, until every name is short enough

Parts = tuple[Hashable, ...]  # a family, and then the labels of one of its members


@dataclass(frozen=True)
class Reading(Generic[SolutionT]):
    """What a paper's named model means.

    ``families`` has the columns that users may build on, as ``Named.family`` gives them.
    ``solution`` turns a solver's point into a plan. ``calibrate`` only tells a budget how far apart
    the numbers are. ``tighten`` adds rows that cut off a point which the model should not have
    allowed, and says whether it did. A model that underestimates a cost has ``corrected``, which
    returns a point with the true values in the columns that stand for that cost. ``caveat`` is
    for the result of a model that its user has changed.

    The last two are computed only when a user asks. ``distances`` turns the labels of a family,
    with a column for each level, into their lengths, or NaN. ``expressions`` gives sums of the
    solver's variables that a further rule may need.
    """

    families: Mapping[str, pd.Series]
    solution: Callable[[Answer], SolutionT | None]
    calibrate: Callable[[Budget], object]
    tighten: Callable[[Answer], bool] = lambda _: False
    corrected: Callable[[Vector], Vector] | None = None
    caveat: str = ""
    distances: Mapping[str, Callable[[pd.DataFrame], Floats]] = field(default_factory=dict)
    expressions: Mapping[str, Callable[[], pd.Series]] = field(default_factory=dict)


class Named(Model):
    """Build it as any model. Columns and rows from arrays get their names by the methods here."""

    is_file = False  # if so, it is solved elsewhere, and nothing can tighten it

    def __init__(self, budget: Budget | None = None) -> None:
        super().__init__(budget or Budget())
        self.columns: list[Parts] = []
        self.rows: list[Parts] = []

    def name_columns(self, family: str, members: Iterable[Iterable[Hashable]]) -> None:
        """Name the next columns."""
        self.columns += [(family, *labels) for labels in members]

    def add_family(self, family: str, rows: Rows) -> None:
        """Add rows. Those without labels of their own are named after their variables."""
        self.add_rows(rows)
        matrix = rows.matrix
        for label, (start, end) in zip(rows.labels, pairwise(matrix.indptr), strict=True):
            if isinstance(label, tuple):
                self.rows.append(label)
                continue
            members = [self.columns[n][1:] for n in matrix.indices[start:end]]
            self.rows.append((family, *_subject(members, matrix.data[start:end] < 0)))

    def family(self, name: str, *levels: str) -> pd.Series:
        """Return the number of each column of a family that has so many labels, by those labels."""
        labels = {
            place: parts[1:]
            for place, parts in enumerate(self.columns)
            if parts[0] == name and len(parts) == len(levels) + 1
        }
        index = pd.MultiIndex.from_tuples(list(labels.values()), names=levels)
        return pd.Series(
            list(labels), index.get_level_values(0) if len(levels) == 1 else index, int
        )

    def names(self, longest: int = 255) -> tuple[list[str], list[str], dict[str, str]]:
        """Return names that any solver takes, for columns and rows; and each label's spelling."""
        labels = [*chain.from_iterable(parts[1:] for parts in self.columns + self.rows)]
        for length in _LABEL_LENGTHS:
            spelt = _spellings(labels, length)
            columns, rows = [*_distinct(self.columns, spelt)], [*_distinct(self.rows, spelt)]
            if max(map(len, columns + rows), default=0) <= longest:
                break
        return columns, rows, spelt

    def binary(self, name: Name) -> Any:
        """Add a 0-1 variable."""
        self.columns.append(_parts(name))
        return super().binary(name)

    def continuous(self, name: Name, lower: float = 0.0, upper: float = float("inf")) -> Any:
        """Add a real variable."""
        self.columns.append(_parts(name))
        return super().continuous(name, lower, upper)

    def add(self, name: Name, constraint: Any) -> None:
        """Add a linear constraint."""
        self.rows.append(_parts(name))
        super().add(name, constraint)


def _parts(name: Name) -> Parts:
    return name if isinstance(name, tuple) else (name,)


def _subject(members: list[Parts], negative: Iterable[bool]) -> Parts:
    """Return the labels of a pair of variables; of the one on the right; or that all share."""
    right = [labels for labels, sign in zip(members, negative, strict=True) if sign]
    if len(members) == 2 and len(right) == 1:
        return max(members, key=len) if {*members[0]} & {*members[1]} else sum(members, ())
    if len(right) == 1:
        return right[0]
    shared = set.intersection(*map(set, members)) if members else set()
    return tuple(label for label in next(iter(members), ()) if label in shared)


def _spellings(labels: Iterable[Hashable], length: int) -> dict[str, str]:
    """Spell labels in the characters that every reader takes, and keep them all apart."""
    spelt, counts = {}, Counter[str]()
    plain = {
        text: re.sub(r"[^A-Za-z0-9_]", "_", anyascii(text))[:length] or "_"
        for text in map(str, dict.fromkeys(labels))
        if text
    }
    for text in sorted(plain, key=lambda text: plain[text] != text):  # a plain one keeps its own
        counts[plain[text]] += 1
        spelt[text] = _numbered(plain[text], counts[plain[text]])
    return spelt


def _distinct(names: Iterable[Parts], spelt: dict[str, str]) -> Iterator[str]:
    counts = Counter[str]()
    for family, *labels in names:
        members = ",".join(spelt[text] for text in map(str, labels) if text)
        name = str(family).replace(" ", "_")
        if members:
            name += f"({members})"
        counts[name] += 1
        yield _numbered(name, counts[name])


def _numbered(name: str, occurrence: int) -> str:
    return name if occurrence == 1 else f"{name}.{occurrence}"
