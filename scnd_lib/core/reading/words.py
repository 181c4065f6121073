"""A file of numbers that are parted by white space."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scnd_lib.core.errors import InputError
from scnd_lib.core.reading import limits

Floats = NDArray[np.float64]


class Words:
    """A file's words up to its first null, which begins the padding of many."""

    def __init__(self, path: Path, format: str) -> None:
        self._path, self._format, self._place = path, format, 0
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        limits.require_within(path.name, path.stat().st_size, limits.BYTES // 10, "bytes")
        self.text = path.read_bytes().partition(b"\0")[0].decode("utf-8-sig", "replace")
        self.words = self.text.replace("\x1a", " ").split()

    def refusal(self, cause: str) -> InputError:
        """Return the error for a fault in the file."""
        return InputError(f"{self._path.name}, read as {self._format}: {cause}")

    def count(self, what: str) -> int:
        """Take the next word, as a size."""
        if self._place == len(self.words):
            raise self.refusal(f"it ends before the number of {what}")
        value = self.take(1)[0]
        if value < 1 or value % 1:
            raise self.refusal(f"the number of {what} is {value:g}")
        return int(value)

    def expect(self, count: int) -> None:
        """Refuse the file unless just so many words are left."""
        surplus = len(self.words) - self._place - count
        if surplus:
            cause = "too many" if surplus > 0 else "too few; is it cut short?"
            sizes = " and ".join(self.words[:2])
            raise self.refusal(f"for the sizes {sizes}, it has {abs(surplus):,} numbers {cause}")

    def take(self, *shape: int, least: float = 0) -> Floats:
        """Take the next words, as an array."""
        start, self._place = self._place, self._place + math.prod(shape)
        values = []
        for place, word in enumerate(self.words[start : self._place], start + 1):
            try:
                value = float(word)
            except ValueError:
                value = math.nan
            if not math.isfinite(value) or value < least:
                cause = "negative" if value < least else "not a finite number"
                raise self.refusal(f"its word {place:,}, {word[:20]!r}, is {cause}")
            values.append(value)
        return np.reshape(values, shape)

    def demands(self, values: Floats) -> Floats:
        """Return some demands, if none is zero."""
        if not values.all():
            raise self.refusal(f"customer {values.argmin() + 1} has no demand, and so no unit cost")
        return values
