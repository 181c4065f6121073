"""Someone else's result on an instance of the library, and the file in which it is sent."""

import hashlib
import json
import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from scnd_lib import registry
from scnd_lib.core.errors import InputError
from scnd_lib.core.result import exceeds
from scnd_lib.core.tables import Tables
from scnd_lib.study.run import Record, Run, stored_solution

FORMAT = 1
_MARK = "scnd_contribution"
_LONGEST = 200  # characters of an author or a method


@dataclass(frozen=True)
class Contribution:
    """A plan, a bound, or both. ``solution`` has the plan's tables by column, as a record does.

    The check can confirm the plan and its ``cost``. Nothing can confirm the ``reported_bound``.
    """

    paper: str
    instance: str
    seed: int
    digest: str
    author: str
    method: str
    cost: float | None
    reported_bound: float | None
    solution: Mapping[str, Mapping[str, list[Any]]] | None

    def __post_init__(self) -> None:
        for name in ("author", "method", "digest"):
            require_line(name, getattr(self, name))
        for name, number in (("cost", self.cost), ("bound", self.reported_bound)):
            is_number = isinstance(number, int | float) and not isinstance(number, bool)
            if number is not None and not (is_number and math.isfinite(number)):
                raise InputError(f"the {name} must be a finite number, not {number!r}")

    @property
    def file_name(self) -> str:
        """A name that no other contribution has, even where names ignore their case."""
        tag = hashlib.sha256(self.to_json().encode()).hexdigest()[:10]
        return f"{self.paper}_{self.instance}_s{self.seed}_{tag}.json"

    def checked(self, instance: Tables) -> Self:
        """Return it with the check's own cost. Raise ``InputError`` if the check disagrees."""
        if self.solution is None:
            return replace(self, cost=None)
        paper = registry.paper(self.paper)
        try:
            frames = {name: pd.DataFrame(columns) for name, columns in self.solution.items()}
        except (AttributeError, TypeError, ValueError) as cause:
            raise InputError(f"its tables are malformed ({cause})") from None
        plan = paper.solution_type.read(frames)
        check = paper.price(instance, plan)
        cost, stated = check.objective, self.cost
        if cost is None:
            raise InputError(f"the plan fails the check: {check.broken}")
        if stated is not None and (exceeds(cost, stated) or exceeds(stated, cost)):
            raise InputError(
                f"it states a cost of {stated:,.10g}, and the check finds {cost:,.10g}"
            )
        return replace(self, cost=cost, solution=stored_solution(plan))

    def record(self) -> Record:
        """Return the plan as a record, which has no bound."""
        run = Run(self.paper, self.instance, self.seed, self.method)
        result = {"status": "feasible", "objective": self.cost, "bound": None, "stopped": None}
        return Record(run, 0, "", None, digest=self.digest, result=result, solution=self.solution)

    def to_json(self) -> str:
        """Return its file's text, with a line for each field, so that a person can review it."""
        fields = {_MARK: FORMAT, **vars(self)}
        lines = (
            f'"{name}": {json.dumps(value, ensure_ascii=False, separators=(",", ":"))}'
            for name, value in fields.items()
        )
        return "{\n" + ",\n".join(lines) + "\n}\n"

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        """Read its file. Raise ``InputError`` if that is damaged, or of a later format."""
        try:
            fields = json.loads(text)
        except (ValueError, RecursionError):
            raise InputError("it is cut short, or is not JSON") from None
        try:
            if (found := fields.pop(_MARK)) != FORMAT:
                raise InputError(f"it has format {found!r}, and we read {FORMAT}; upgrade scnd")
            return cls(**fields)
        except (AttributeError, KeyError, OverflowError, TypeError) as cause:
            raise InputError(f"it is not a contribution ({cause!r})") from None


def is_contribution(text: bytes) -> bool:
    """Tell a contribution's file from a run's record."""
    return f'"{_MARK}"'.encode() in text


def require_line(name: str, text: object) -> None:
    """Raise ``InputError`` unless a text can stand in one cell of a table."""
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"the {name} must be some text, not {text!r}")
    if len(text) > _LONGEST or any(unicodedata.category(each) in ("Cc", "Cs") for each in text):
        raise InputError(f"the {name} must be one line of at most {_LONGEST} characters")
