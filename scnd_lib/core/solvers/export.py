"""A model that keeps a name for each variable and row, and is written as an LP or MPS file."""

import json
import re
import tempfile
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import highspy
from anyascii import anyascii

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import SolverError
from scnd_lib.core.solvers import highs
from scnd_lib.core.solvers.model import Name
from scnd_lib.core.solvers.rows import Rows

#: What begins a comment, in each format.
FORMATS = {".lp": "\\", ".mps": "*"}
_LONGEST = 40  # characters of one label; a whole name may have 255

Parts = tuple[Hashable, ...]  # a family, and then the labels of one of its members


class Export(highs.Backend):
    """Build it as any model. Columns and rows from arrays get their names by the methods here."""

    def __init__(self) -> None:
        super().__init__(Budget())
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

    def contents(self, suffix: str, title: str) -> bytes:
        """Return the file. Its comments say what stands for each label that had to be changed."""
        spelt = _spellings(chain.from_iterable(parts[1:] for parts in self.columns + self.rows))
        for place, name in enumerate(_distinct(self.columns, spelt)):
            self._highs.passColName(place, name)
        for place, name in enumerate(_distinct(self.rows, spelt)):
            self._highs.passRowName(place, name)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, f"model{suffix}")
            if self._highs.writeModel(str(file)) == highspy.HighsStatus.kError:
                raise SolverError("HiGHS could not write the model")
            body = file.read_bytes()
        changes = (f"{new} is {json.dumps(old)[:200]}" for old, new in spelt.items() if old != new)
        return "".join(f"{FORMATS[suffix]} {line}\n" for line in (title, *changes)).encode() + body

    def _variable(self, name: Name, lower: float, upper: float, integer: bool) -> Any:
        self.columns.append(name if isinstance(name, tuple) else (name,))
        return super()._variable(name, lower, upper, integer)

    def _constraint(self, name: Name, constraint: Any) -> None:
        self.rows.append(name if isinstance(name, tuple) else (name,))
        super()._constraint(name, constraint)


def _subject(members: list[Parts], negative: Iterable[bool]) -> Parts:
    """Return the labels of a pair of variables; of the one on the right; or that all share."""
    right = [labels for labels, sign in zip(members, negative, strict=True) if sign]
    if len(members) == 2 and len(right) == 1:
        return max(members, key=len) if {*members[0]} & {*members[1]} else sum(members, ())
    if len(right) == 1:
        return right[0]
    shared = set.intersection(*map(set, members)) if members else set()
    return tuple(label for label in next(iter(members), ()) if label in shared)


def _spellings(labels: Iterable[Hashable]) -> dict[str, str]:
    """Spell labels in the characters that every reader takes, and keep them all apart."""
    spelt, counts = {}, Counter[str]()
    plain = {
        text: re.sub(r"[^A-Za-z0-9_]", "_", anyascii(text))[:_LONGEST] or "_"
        for text in map(str, dict.fromkeys(labels))
        if text
    }
    for text in sorted(plain, key=lambda text: plain[text] != text):  # a plain one keeps its own
        counts[plain[text]] += 1
        spelt[text] = plain[text] + f".{counts[plain[text]]}" * (counts[plain[text]] > 1)
    return spelt


def _distinct(names: Iterable[Parts], spelt: dict[str, str]) -> Iterator[str]:
    counts = Counter[str]()
    for family, *labels in names:
        members = ",".join(spelt[text] for text in map(str, labels) if text)
        name = str(family).replace(" ", "_") + f"({members})" * bool(members)
        counts[name] += 1
        yield name + f".{counts[name]}" * (counts[name] > 1)
