"""Branch-and-price for one echelon: its nodes, and how one is split.

The children of a node contain all its solutions, so the least of their LP bounds is its bound.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.papers.lee.best.columns import Block, Cut, Row, per_kind

_WHOLE = 1e-6
_IN_DOUBT = 0.15  # a depot's number of routes is branched on if it is this far from whole

Rule = Callable[[Block], Bools]  # which routes a branch allows


@dataclass(order=True, frozen=True)
class Branch:
    """Some rows and rules, with the cuts and routes that its LP starts from."""

    bound: float
    rows: list[Row] = field(compare=False)
    rules: list[Rule] = field(compare=False)
    cuts: list[Cut] = field(compare=False)
    start: list[Block] = field(compare=False)

    def allowed(self, blocks: list[Block]) -> list[Block]:
        """Return the routes that keep to the rules."""
        for rule in self.rules:
            blocks = [each.only(rule(each)) for each in blocks]
        return blocks

    def split(self, visits: Floats, homes: Ints, x: Floats, kinds: Ints | int = 0) -> list[Self]:
        """Return two branches that cut x off, or none if it is whole.

        They differ in the number of routes of a kind or of a depot, in a stop's depot, in whether
        two stops share a route, or last in a stop's kind of vehicle.
        """
        depots = np.eye(len(self.rows[0].per_route))
        types, nothing = np.eye(per_kind(self.rows).shape[1]), np.zeros(len(depots))
        at, by = depots[homes], types[np.broadcast_to(kinds, len(x))]  # routes × those
        fleet, counts = x @ by, x @ at
        if len(types) > 1 and _doubt(fleet).max() > _IN_DOUBT:
            kind = _doubt(fleet).argmax()
            return self._counted(Row(nothing, nothing, fleet[kind], types[kind]))
        if _doubt(counts).max() > _IN_DOUBT:
            depot = _doubt(counts).argmax()
            return self._counted(Row(nothing, depots[depot], counts[depot]))
        served, pairs, carried = visits * x @ at, visits * x @ visits.T, visits * x @ by
        if max(_doubt(served).max(), _doubt(pairs).max()) < _WHOLE:
            is_whole = len(types) == 1 or _doubt(carried).max() < _WHOLE
            rules = [] if is_whole else _in_block("kind", *_most_in_doubt(carried))
        elif _doubt(served).max() > _doubt(pairs).max() / 2:
            rules = _in_block("depot", *_most_in_doubt(served))
        else:
            rules = _together(*_most_in_doubt(pairs))
        return [replace(self, rules=[*self.rules, rule]) for rule in rules]

    def _counted(self, row: Row) -> list[Self]:
        """Have fewer routes than the row's fractional side, or more."""
        fewer = float(np.floor(row.side))
        more = Row(row.per_load, -row.per_route, -fewer - 1, -row.per_kind)
        return [replace(self, rows=[*self.rows, each]) for each in (row._replace(side=fewer), more)]


def _in_block(label: str, stop: int, value: int) -> list[Rule]:
    """A stop must have a certain depot, or kind; or it must not."""
    return [
        lambda block: (block.masks >> stop & 1 == 0) | (getattr(block, label) == value),
        lambda block: (block.masks >> stop & 1 == 0) | (getattr(block, label) != value),
    ]


def _together(one: int, other: int) -> list[Rule]:
    return [
        lambda block: block.masks >> one & 1 == block.masks >> other & 1,
        lambda block: block.masks >> one & block.masks >> other & 1 == 0,
    ]


def _most_in_doubt(values: Floats) -> tuple[int, int]:
    return divmod(int(_doubt(values).argmax()), values.shape[1])


def _doubt(values: Floats) -> Floats:
    return np.abs(values - values.round())
