"""The model without routes: each stop's share at each depot, the depots, and the trunk's links.

``generation`` puts routes in place of the shares. Here the routes' cost is instead bounded by
``Floor``s, and the depots and links are whole.

No plan pays less for its routes than a floor, so the optimum of this MIP is a lower bound.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers import open_model
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require, scaled, stack
from scnd_lib.papers.lee.network import SLACK, Network

_NEAR = 6  # depots of a stop, for which the MIP says that its share needs the depot open
_TINY = 1e-9


class Floor(NamedTuple):
    """An echelon's routes cost at least ``constant``, and each stop's share at its depot."""

    side: int
    shares: Floats  # stops × depots
    constant: float = 0.0


class Layout(NamedTuple):
    """A solution of the relaxation."""

    opened: list[Bools]
    loads: list[Floats]
    links: Bools


class Assignment:
    """Its columns are the shares of each echelon, their depots, the links, and their flows."""

    def __init__(self, network: Network) -> None:
        self.network, echelons = network, network.echelons
        self.ends = np.nonzero(np.isfinite(network.trunk) & network.has_trunk)
        costs = [np.outer(each.quantity, each.unit).ravel() for each in echelons]
        costs += [
            *(each.fixed for each in echelons),
            network.trunk[self.ends],
            np.zeros(len(self.ends[0])),
        ]
        self.cost, self.starts = np.concatenate(costs), np.cumsum([0, *map(len, costs)])
        columns = sparse.eye_array(len(self.cost), format="csr")
        parts = [Matrix(columns[first:last]) for first, last in pairwise(self.starts)]
        self.shares, self.depots, (self.links, self._flows) = parts[:2], parts[2:4], parts[4:]
        self._unit = max(each.capacity.max(initial=0) for each in echelons) or 1
        self.loads = [
            Matrix(
                sparse.kron(each.quantity[None] / self._unit, sparse.eye_array(len(each.depots)))
            )
            @ shares
            for each, shares in zip(echelons, self.shares, strict=True)
        ]

    @property
    def stops_a_depot(self) -> float:
        """About how many stops the largest depot holds."""
        echelons = self.network.echelons
        total = sum(each.total for each in echelons) or self._unit
        return float(self._unit * sum(len(each.stops) for each in echelons) / total)

    def rows(self) -> Rows:
        """Return all but the rows of ``needs_depot``."""
        blocks, rooms = [], [each.capacity * SLACK / self._unit for each in self.network.echelons]
        for side, echelon in enumerate(self.network.echelons):
            n, m, depots = len(echelon.stops), len(echelon.depots), self.depots[side]
            fewest = np.searchsorted(
                np.sort(echelon.capacity)[::-1].cumsum() * SLACK, echelon.total
            )
            blocks += [
                require(incidence(np.arange(n).repeat(m), n) @ self.shares[side], "==", 1),
                require(self.loads[side], "<=", scaled(rooms[side], depots)),
                require(
                    Matrix(np.ones((1, m))) @ depots, ">=", min(int(fewest) + 1, m) if n else 0
                ),
            ]
        if self.network.has_trunk:
            (makers, centres), (m, d) = self.ends, self.network.trunk.shape
            most, into = np.minimum(rooms[0][makers], rooms[1][centres]), incidence(centres, d)
            needy = np.full(d, self.network.delivery.quantity.all())
            blocks += [
                require(incidence(makers, m) @ self._flows, "<=", self.loads[0]),
                require(into @ self._flows, ">=", self.loads[1]),
                require(self._flows, "<=", scaled(most, self.links)),
                require(self.links, "<=", self.depots[0][makers]),
                require(into @ self.links, ">=", self.depots[1]).only(needy),
            ]
        return stack(blocks)

    def needs_depot(self, side: int, pairs: Bools) -> Rows:
        """A stop's share at a depot is at most the depot's opening, for some stops × depots."""
        shares = self.shares[side][np.flatnonzero(pairs)]
        return require(shares, "<=", self.depots[side][np.nonzero(pairs)[1]])

    def bound(
        self, floors: Sequence[Floor], pairs: Sequence[Bools], solver: str, budget: Budget
    ) -> tuple[float, Layout | None]:
        """Solve the MIP, with ``needs_depot`` for the ``pairs`` and each stop's near depots."""
        count, echelons = len(self.cost), self.network.echelons
        blocks, upper = [self.rows()], np.ones(count)
        for side, echelon in enumerate(echelons):
            near = echelon.round_trips.argsort(axis=1).argsort(axis=1) < _NEAR
            blocks.append(self.needs_depot(side, pairs[side] | near))
        rows = stack(blocks)
        rows = rows._replace(
            matrix=sparse.hstack([rows.matrix, Matrix((len(rows.side), 2))], "csr")
        )
        with open_model(solver, budget) as model:
            paid = np.zeros((len(floors), count + 2))
            for row, (side, shares, _) in zip(paid, floors, strict=True):
                columns = slice(*self.starts[side : side + 2])
                upper[columns][~np.isfinite(shares).ravel()] = 0
                row[columns], row[count + side] = np.nan_to_num(shares, posinf=0).ravel(), -1
            paid[abs(paid) < _TINY] = 0
            model.add_columns(
                np.append(self.cost, [1, 1]), np.zeros(count + 2), np.append(upper, [np.inf] * 2)
            )
            model.add_rows(
                stack([rows, require(Matrix(paid), "<=", [-each.constant for each in floors])])
            )
            places = np.arange(count + 2)
            model.set_integer((places >= self.starts[2]) & (places < self.starts[5]))
            answer = model.solve(gap=0.002, report=False)
        return answer.bound or 0.0, None if answer.values is None else self._layout(
            answer.values[:count]
        )

    def _layout(self, values: Floats) -> Layout:
        links = np.zeros(self.network.trunk.shape, bool)
        links[self.ends] = self.links @ values > 0.5
        loads = [self._unit * (each @ values) for each in self.loads]
        return Layout([each @ values > 0.5 for each in self.depots], loads, links)
