"""Branch-and-price for one echelon: its nodes, and how one is split.

The children of a node contain all its solutions, so the least of their LP bounds is its bound.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.papers.lee.best.columns import Block, Cut, Row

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

    def split(self, visits: Floats, homes: Ints, x: Floats) -> list[Self]:
        """Branch on a depot's number of routes, a stop's depot, or two stops; not if x is whole."""
        at = np.eye(len(self.rows[0].per_route))[homes]  # routes × depots
        counts, served, pairs = x @ at, visits * x @ at, visits * x @ visits.T
        if _doubt(counts).max() > _IN_DOUBT:
            own = np.eye(len(counts))[depot := _doubt(counts).argmax()]
            fewer = float(np.floor(counts[depot]))
            rows = Row(0 * own, own, fewer), Row(0 * own, -own, -fewer - 1)
            return [replace(self, rows=[*self.rows, row]) for row in rows]
        if max(_doubt(served).max(), _doubt(pairs).max()) < _WHOLE:
            return []
        if _doubt(served).max() > _doubt(pairs).max() / 2:
            rules = _at_depot(*divmod(int(_doubt(served).argmax()), len(counts)))
        else:
            rules = _together(*divmod(int(_doubt(pairs).argmax()), len(pairs)))
        return [replace(self, rules=[*self.rules, rule]) for rule in rules]


def _at_depot(stop: int, depot: int) -> list[Rule]:
    return [
        lambda block: (block.masks >> stop & 1 == 0) | (block.depot == depot),
        lambda block: (block.masks >> stop & 1 == 0) | (block.depot != depot),
    ]


def _together(one: int, other: int) -> list[Rule]:
    return [
        lambda block: block.masks >> one & 1 == block.masks >> other & 1,
        lambda block: block.masks >> one & block.masks >> other & 1 == 0,
    ]


def _doubt(values: Floats) -> Floats:
    return np.abs(values - values.round())
