"""Secants that are refined inside one model, which keeps whatever a user has added to it.

The method ``mip`` builds a new model for each round. Here a piece of a square root is split in two,
whose variables add up to its half. Nothing is deleted, so every variable keeps its place.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.solvers import Answer
from scnd_lib.core.solvers.naming import Named

_APART = 1e-9  # of a capacity: a breakpoint any nearer to another would add only noise


class Piece(NamedTuple):
    """A range of a facility's volume, whether it is ``chosen``, and the ``amount`` if so."""

    low: float
    high: float
    chosen: Any
    amount: Any

    def secant(self) -> Any:
        """Return the chord of the square root over the range, if it is chosen."""
        slope = 1 / (math.sqrt(self.low) + math.sqrt(self.high))
        return slope * self.amount + slope * math.sqrt(self.low * self.high) * self.chosen


class Secants:
    """Holds each facility's ``root`` above the secants of √t. z, t and root number columns."""

    def __init__(self, model: Named, capacity: Floats, z: Ints, t: Ints, root: Ints) -> None:
        self._model, self._z, self._t, self._root = model, z, t, root
        self._handles = model.handles()
        self._pieces = [
            [Piece(0.0, most, self._handles[chosen], self._handles[amount])]
            for most, chosen, amount in zip(capacity.tolist(), z, t, strict=True)
        ]
        for facility in range(len(capacity)):
            self._bound(facility)

    def corrected(self, values: Floats) -> Floats:
        """Return a point with each root at least at its true value."""
        true = values.copy()
        true[self._root] = np.maximum(values[self._root], np.sqrt(self._volumes(values)))
        return true

    def refine(self, answer: Answer) -> bool:
        """Add a breakpoint at each volume of a point. Tell whether any is new."""
        assert answer.values is not None
        split = [self._split(*each) for each in enumerate(self._volumes(answer.values).tolist())]
        return any(split)

    def _volumes(self, values: Floats) -> Floats:
        most = np.array([pieces[-1].high for pieces in self._pieces])
        volumes = values[self._t]
        return np.where((values[self._z] > 0.5) & (volumes > _APART * most), volumes, 0)

    def _split(self, facility: int, volume: float) -> bool:
        model, pieces = self._model, self._pieces[facility]
        margin = _APART * pieces[-1].high
        inside = (
            n for n, each in enumerate(pieces) if each.low + margin < volume < each.high - margin
        )
        place = next(inside, None)
        if place is None:
            return False
        whole = pieces[place]
        pieces[place : place + 1] = one, other = [
            Piece(*ends, model.binary("piece"), model.continuous("amount"))
            for ends in ((whole.low, volume), (volume, whole.high))
        ]
        model.add("one_piece", one.chosen + other.chosen == whole.chosen)
        model.add("amounts", one.amount + other.amount == whole.amount)
        for half in (one, other):
            model.add("piece_low", half.amount >= half.low * half.chosen)
            model.add("piece_high", half.amount <= half.high * half.chosen)
        self._bound(facility)
        return True

    def _bound(self, facility: int) -> None:
        chords = self._model.sum(each.secant() for each in self._pieces[facility])
        name = ("secants", *self._model.columns[self._root[facility]][1:])
        self._model.add(name, self._handles[self._root[facility]] >= chords)
