"""Section 3.3: the extreme points and rays that one solve leaves for the next."""

import json
import lzma
import os
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.errors import InputError
from scnd_lib.core.files import write_atomically

_FORMAT = 1


class _Duals(NamedTuple):
    ray: bool
    rows: Ints
    values: Floats


class Cuts:
    """A store of duals, by the labels of their rows. Pass one to each solve as ``cuts``.

    A solve rebuilds each cut from its own data, and uses it only if the duals are still feasible.
    So any store may be given to any instance: at worst, none of its cuts is used. It starts empty,
    and has no parameters.

    Examples
    --------
    >>> from scnd_lib import cordeau
    >>> cuts = cordeau.Cuts()
    >>> first = cordeau.solve(cordeau.example("cut-reuse"), "benders", cuts=cuts)
    >>> again = cordeau.solve(cordeau.example("cut-reuse"), "benders", cuts=cuts)
    >>> again.effort["reused_cuts"] > 0
    True
    """

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._duals: list[_Duals] = []

    def __len__(self) -> int:
        return len(self._duals)

    def __repr__(self) -> str:
        rays = sum(each.ray for each in self._duals)
        return f"Cuts({rays:,} feasibility, {len(self) - rays:,} optimality)"

    def numbers(self, labels: Sequence[Hashable]) -> Ints:
        """Return the store's own number for each row of a subproblem."""
        return np.array([self._numbers.setdefault(key, len(self._numbers)) for key in labels], int)

    def add(self, numbers: Ints, duals: Floats, ray: bool) -> None:
        """Keep a point or a ray."""
        self._duals.append(_Duals(ray, numbers[duals != 0], duals[duals != 0]))

    def duals(self, numbers: Ints) -> Iterator[tuple[Floats, bool]]:
        """Yield each point or ray on the given rows. A row that it never met has a dual of 0."""
        for ray, rows, values in self._duals:
            everywhere = np.zeros(len(self._numbers))
            everywhere[rows] = values
            yield everywhere[numbers], ray

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the store as compressed JSON."""
        cuts = [[ray, rows.tolist(), values.tolist()] for ray, rows, values in self._duals]
        text = json.dumps({"format": _FORMAT, "rows": list(self._numbers), "cuts": cuts})
        write_atomically(Path(path), lzma.compress(text.encode(), preset=1))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what ``save`` wrote."""
        store = cls()
        try:
            stored = json.loads(lzma.decompress(Path(path).read_bytes()))
            if stored["format"] != _FORMAT:
                raise ValueError(
                    f"it has format {stored['format']}, and this release reads {_FORMAT}"
                )
            numbers = store.numbers([tuple(label) for label in stored["rows"]])
            for ray, rows, values in stored["cuts"]:
                duals = np.asarray_chkfinite(values, float)
                store.add(numbers[np.array(rows, int)], duals, bool(ray))
        except (lzma.LZMAError, LookupError, TypeError, ValueError) as cause:
            raise InputError(f"{path}: not a file of stored cuts ({cause})") from None
        return store
