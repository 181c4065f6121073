"""A run, and the record that it leaves. ``docs/studies.md`` describes the stored form."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self, TypeVar, get_args

import pandas as pd

from scnd_lib import registry
from scnd_lib.core.levels import joined, split
from scnd_lib.core.own import Own
from scnd_lib.core.result import Point, Result, Status
from scnd_lib.core.schema import Table
from scnd_lib.core.tables import Tables

FORMAT = 1
_HISTORY = 25  # points kept of a run's history
_INCIDENTAL = ("seconds", "phases", "history", "megabytes", "code")  # no part of a run's answer
TablesT = TypeVar("TablesT", bound=Tables)


class NewerFormat(ValueError):
    """A record was written by a later release."""


@dataclass(frozen=True)
class Run:
    """One solve of a generated or public instance. ``solver`` is None if the method uses none.

    ``method`` may be given as a function of the user's.
    """

    paper: str
    instance: str
    seed: int
    method: str
    time_limit: float | None = None
    gap: float = 1e-6
    solver: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if callable(self.method):
            object.__setattr__(self, "method", registry.paper(self.paper).named(self.method))

    @property
    def version(self) -> int:
        """The version that the run's method has now."""
        if isinstance(self.method, Own):
            return self.method.version
        return registry.paper(self.paper).method(self.method).version

    @property
    def name(self) -> str:
        """The stem of the record's file. It changes with the run and its method's version."""
        return self.stem(self.version)

    def stem(self, version: int) -> str:
        """The same, for any version."""
        identity = json.dumps([vars(self), version], sort_keys=True).encode()
        tag, method = hashlib.sha256(identity).hexdigest()[:10], _plain(self.method)[:60]
        instance = split(self.instance)[0].replace("/", "-")  # the tag tells the levels
        return f"{self.paper}_{instance}_s{self.seed}_{method}_{tag}"

    def __str__(self) -> str:
        return f"{self.paper} {self.method} on {self.instance}, seed {self.seed}"


@dataclass(frozen=True)
class Record:
    """What a run found, and on what. A failed run has an ``error`` and no ``result``."""

    run: Run
    method_version: int
    machine: str
    commit: str | None
    solver_version: str | None = None
    digest: str | None = None
    result: Mapping[str, Any] | None = None
    solution: Mapping[str, Mapping[str, list[Any]]] | None = None
    error: str | None = None
    checksum: str | None = None

    def sealed(self) -> Self:
        """Return the record with a checksum of all else in it."""
        return replace(self, checksum=self._sum())

    @cached_property
    def edited(self) -> bool:
        """Whether the record has changed since it was sealed."""
        return self.checksum not in (None, self._sum())

    @property
    def code(self) -> str | None:
        """The digest of the code that gave the result, if the record has one."""
        return (self.result or {}).get("code")

    @property
    def answer(self) -> tuple[object, ...]:
        """All that the run found, apart from its times and its memory."""
        found = {name: x for name, x in (self.result or {}).items() if name not in _INCIDENTAL}
        return self.run, self.digest, found, self.solution, self.error

    def to_json(self) -> str:
        """Return the record as one line of JSON."""
        stored = {"format": FORMAT, **self._fields(), "run": asdict(self.run)}
        return json.dumps(stored, separators=(",", ":"), allow_nan=False)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Read a record. Raise ``ValueError`` if it is damaged, or of an unknown format."""
        try:
            stored = json.loads(text)
            if (version := stored.pop("format")) > FORMAT:
                raise NewerFormat(
                    f"it has format {version}, and this release reads up to {FORMAT}; upgrade scnd"
                )
            record = cls(**stored | {"run": Run(**stored["run"])})
            record._require_shape()
        except (json.JSONDecodeError, UnicodeDecodeError, RecursionError):
            raise ValueError("it is cut short, or is not JSON") from None
        except (AttributeError, KeyError, TypeError) as cause:
            raise ValueError(f"it is not a run record ({cause!r})") from None
        return record

    def solution_tables(self) -> Tables | None:
        """Return the stored solution."""
        if self.solution is None:
            return None
        return restored(registry.paper(self.run.paper).solution_type, self.solution)

    def _fields(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def _sum(self) -> str:
        stored = self._fields() | {"run": vars(self.run), "checksum": None}
        return hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()[:16]

    def _require_shape(self) -> None:
        hash(self.run)
        if (result := self.result) is not None:
            numbers = [result["seconds"], result["objective"] or 0, result["bound"] or 0]
            known = result["status"] in get_args(Status) and "stopped" in result
            if not (known and all(isinstance(each, int | float) for each in numbers)):
                raise TypeError("its result is malformed")


def swept(runs: Sequence[Run], level: str, values: Sequence[float]) -> list[Run]:
    """Return some runs at each value of one of the generator's levels."""
    return [
        replace(run, instance=joined(run.instance, {level: f"{value:g}"}))
        for value in values
        for run in runs
    ]


def _plain(name: str) -> str:
    return re.sub(r"[^\w.-]", "-", name, flags=re.ASCII)


def restored(kind: type[TablesT], stored: Mapping[str, Mapping[str, list[Any]]]) -> TablesT:
    """Return the tables whose columns ``stored_solution`` gave."""
    present = (table for table in kind.schema if table.name in stored)
    return kind.of(**{table.name: _frame(table, stored[table.name]) for table in present})


def _frame(table: Table, stored: Mapping[str, list[Any]]) -> pd.DataFrame:
    if not any(stored.values()) and list(stored) == table.header:
        return table.empty()
    return table.typed(pd.DataFrame(stored))


def stored_result(result: Result[Any]) -> dict[str, Any]:
    """Return what a record keeps of a result, apart from its solution."""
    names = ("status", "objective", "bound", "seconds", "stopped", "note", "phases")
    effort = {name: int(count) for name, count in result.effort.items()}
    kept = {"effort": effort, "history": _thinned(result.history)}
    return {name: getattr(result, name) for name in names} | kept


def stored_solution(solution: Tables | None) -> dict[str, dict[str, list[Any]]] | None:
    """Return a solution as the columns of each table."""
    if solution is None:
        return None
    return {name: frame.to_dict("list") for name, frame in solution.tables.items()}


def _thinned(history: tuple[Point, ...]) -> list[list[float | None]]:
    """Keep evenly spaced points, with the first and the last, to seven digits."""
    last = len(history) - 1
    places = sorted({round(last * n / (_HISTORY - 1)) for n in range(_HISTORY)}) if history else []
    return [[x if x is None else float(f"{x:.7g}") for x in history[place]] for place in places]
