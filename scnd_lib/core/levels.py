"""The levels of a generator: the numbers that we chose, fitted, or read into a paper's recipe.

A generator declares them as a frozen dataclass whose fields are made by ``level``. A run carries
its levels in its instance's name, as in ``8x3x3x8@fixed_cost_factor=3``, so that its records cannot
be taken for those of the plain name.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any, Literal, TypeVar

from scnd_lib.core.errors import InputError, require_choice

Kind = Literal["amount", "positive", "share", "shares", "range", "truth"]
LevelsT = TypeVar("LevelsT")

_VALUES: dict[Kind, str] = {
    "amount": "a number of at least 0",
    "positive": "a number above 0",
    "share": "a number above 0, and at most 1",
    "shares": "a number of at least 1",
    "range": "a number of at least 1, or two rising ones, as in 7..10",
    "truth": "true or false",
}
_MOST = 1e9


@dataclass(frozen=True)
class Level:
    """One level of a generator, which a user may vary.

    Parameters
    ----------
    name : str
        The keyword of ``generate``.
    default : object
        None leaves it to the recipe, or to the instance's name.
    meaning : str
        What it is, in a sentence.
    kind : str
        The values that it may take, such as "amount", "share" or "truth".
    """

    name: str
    default: Any
    meaning: str
    kind: Kind = "amount"

    def read(self, value: object) -> Any:
        """Return a value, which may be text, in its proper type, or raise ``InputError``."""
        found = _parsed(value) if isinstance(value, str) else value
        if self.kind == "truth" and isinstance(found, bool):
            return found
        if self.kind == "range":
            pair = tuple(found) if isinstance(found, list | tuple) else (found, found)
            if len(pair) == 2 and all(map(_is_number, pair)) and 1 <= pair[0] <= pair[1]:
                return tuple(map(_plain, pair))
        elif _is_number(found) and self._allows(found):
            return _plain(found)
        limit = f", up to {_MOST:,.0f}" if isinstance(found, Real) and float(found) > _MOST else ""
        raise InputError(
            f"the level {self.name} must be {_VALUES[self.kind]}{limit}, not {value!r}"
        )

    def _allows(self, number: Any) -> bool:
        tests = {"amount": number >= 0, "positive": number > 0, "share": 0 < number <= 1}
        return bool((tests | {"shares": number >= 1}).get(self.kind))


def level(default: Any, meaning: str, kind: Kind = "amount") -> Any:
    """Declare a field of a generator's ``Levels``."""
    return field(default=default, metadata={"meaning": " ".join(meaning.split()), "kind": kind})


def described(levels: Any) -> dict[str, Level]:
    """Return each level of a generator's ``Levels``, by name."""
    return {each.name: Level(each.name, each.default, **each.metadata) for each in fields(levels)}


def validated(known: Mapping[str, Level], given: Mapping[str, object]) -> dict[str, Any]:
    """Return some levels in their proper types, sorted by name."""
    for name in given:
        require_choice("level", name, known)
    return {name: known[name].read(given[name]) for name in sorted(given)}


def changed(levels: LevelsT, given: Mapping[str, object]) -> LevelsT:
    """Return a generator's ``Levels`` with some of them set anew."""
    return replace(levels, **validated(described(levels), given))  # type: ignore[type-var]


def as_text(levels: Mapping[str, object]) -> str:
    """Write levels as ``from_text`` reads them."""
    return ",".join(f"{name}={spelt(value)}" for name, value in levels.items())


def spelt(value: object) -> str:
    """Write one value as a user would give it."""
    if value is None:
        return "not set"
    return "..".join(map(str, value)) if isinstance(value, tuple | list) else str(value).lower()


def from_text(text: str) -> dict[str, str]:
    """Read levels such as ``vehicle=120, balanced=true``. Their values stay text."""
    parts = [part.partition("=") for part in text.split(",") if part.strip()]
    if not all(sign for _, sign, _ in parts):
        raise InputError(f"write levels as NAME=VALUE, with commas between them, and not {text!r}")
    return from_pairs([(name.strip(), value.strip()) for name, _, value in parts])


def from_pairs(pairs: Any) -> dict[str, str]:
    """Return the levels of a command line, unless one is given twice."""
    names = [name for name, _ in pairs]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"the level {twice} is given twice; give it once")
    return dict(pairs)


def joined(name: str, levels: Mapping[str, object]) -> str:
    """Return the name under which a run knows an instance. Its own levels outrank the others."""
    plain, fixed = split(name)
    whole = dict(sorted({**levels, **fixed}.items()))
    return f"{plain}@{as_text(whole)}" if whole else plain


def split(name: str, given: Mapping[str, object] | None = None) -> tuple[str, dict[str, Any]]:
    """Return the plain name of a run's instance, and its levels, with any that are ``given``."""
    plain, _, levels = name.partition("@")
    return plain, {**from_text(levels), **(given or {})}


def _parsed(text: str) -> Any:
    try:
        ends = [json.loads(each.lower()) for each in text.split("..")]
    except ValueError:
        try:
            ends = [float(each) for each in text.split("..")]  # such as .5, which JSON refuses
        except ValueError:
            return text
    return ends if len(ends) > 1 else ends[0]


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and math.isfinite(value) and value <= _MOST


def _plain(number: Any) -> float:
    """Give 3 and 3.0 one spelling, so that they name one instance."""
    return int(number) if number == int(number) else float(number)
