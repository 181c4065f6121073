"""What a user writes a rule with: a model's variables, distances and expressions, by name."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.core.opened.terms import Terms
from scnd_lib.core.solvers.naming import Reading


def variables(reading: Reading[Any], handles: Sequence[Any]) -> Mapping[str, pd.Series]:
    """Return the solver's variables for each of the paper's letters."""
    return _Variables(
        (name, Terms(_sorted(places).map(handles.__getitem__), dtype=object, name=name))
        for name, places in reading.families.items()
    )


def distances(reading: Reading[Any], letters: Mapping[str, pd.Series]) -> Mapping[str, pd.Series]:
    """Return the length of each variable's lane or arc, for the letters that have one."""

    def measured(name: str) -> pd.Series:
        labels = letters[name].index
        found = pd.Series(reading.distances[name](labels.to_frame(index=False)), labels, float)
        unknown = labels[found.isna().to_numpy()]
        if len(unknown) == len(labels) > 0:
            raise InputError(
                f"the tables give no distance for {name}. Give the sites a latitude and a "
                "longitude, or write the rule with a Series of distances of your own"
            )
        if len(unknown):
            warnings.warn(
                f"the tables give no distance for {len(unknown):,} of the {len(labels):,} "
                f"variables {name}, such as {unknown[0]!r}. Those are NaN, and compare as false",
                InputWarning,
                stacklevel=3,
            )
        return found.rename("distance")

    return _OnDemand("distances for", reading.distances, measured)


def expressions(reading: Reading[Any]) -> Mapping[str, pd.Series]:
    """Return the sums of variables that the paper's model offers."""

    def summed(name: str) -> pd.Series:
        return Terms(_sorted(reading.expressions[name]()), name=name)

    return _OnDemand("expressions", reading.expressions, summed)


class _Variables(dict[str, pd.Series]):
    def __missing__(self, name: str) -> pd.Series:
        raise _lacking("variables", name, self)


class _OnDemand(Mapping[str, pd.Series]):
    """Makes a Series whenever it is asked for, as most rules need none of them."""

    def __init__(self, kind: str, names: Iterable[str], make: Callable[[str], pd.Series]) -> None:
        self._kind, self._names, self._make = kind, list(names), make

    def __getitem__(self, name: str) -> pd.Series:
        if name not in self:
            raise _lacking(self._kind, name, self)
        return self._make(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<{self._kind} {', '.join(self) or 'none'}>"


def _lacking(kind: str, name: str, names: Iterable[str]) -> KeyError:
    listed = ", ".join(names)
    choices = f"choose from {listed}" if listed else "it has none"
    return KeyError(f"the model has no {kind} {name!r}: {choices}")


def _sorted(values: pd.Series) -> pd.Series:
    """pandas can slice several levels of labels only if they are in order."""
    return values.sort_index() if values.index.nlevels > 1 else values
