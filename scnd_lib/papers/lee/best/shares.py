"""One echelon's part of the column generation: its routes, its cuts, and the pricing of its duals.

The duals give each stop a share at each depot. They are lowered until no route costs less than
the shares of its stops, and are then a ``Floor``. Each kind of vehicle is priced with its own
capacity and costs. The numbers available and the longest routes are relaxed.
"""

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.solvers.rows import Matrix, incidence
from scnd_lib.papers.lee.best import estimates, labels
from scnd_lib.papers.lee.distances import priced
from scnd_lib.papers.lee.network import SLACK, Echelon, Route

_WIDTH = 10  # arcs out of each stop in a quick search, besides those that routes have used
_ENTERING = 30  # routes from each depot
_MENDINGS = 4  # quick searches that lower the shares, before the full one


class Side:
    """In an arc, the depot is the stop after the last."""

    def __init__(self, echelon: Echelon) -> None:
        self.echelon, n = echelon, len(echelon.stops)
        self.labels = [labels.labels_for(echelon, kind.capacity) for kind in echelon.kinds]
        self.weight = self.labels[0].weight
        self.costs = [priced(echelon.lengths, kind.rate) for kind in echelon.kinds]  # of the arcs
        self.homeward = estimates.from_depots(echelon.lengths.T, n, Budget())  # stops × depots
        self.arcs = np.zeros((3, 0), np.int64)  # each one's column, tail and head
        self.sets, self.cut_rows = np.zeros((0, n + 1), bool), np.zeros(0, np.int64)
        self._tried = np.zeros((n, n), bool)  # the arcs of a quick search
        np.put_along_axis(self._tried, self.labels[0].onward[:, : min(_WIDTH, n - 1)], True, axis=1)
        self.reward(np.zeros(0), np.zeros(len(echelon.depots)))

    def entering(self, sets: Bools, arcs: Ints, columns: int) -> Matrix:
        """Sets × columns: how often each route enters each set of stops."""
        size = sets.shape[1]
        distinct, which = np.unique(arcs[1] * size + arcs[2], return_inverse=True)
        crossing = Matrix(~sets[:, distinct // size] & sets[:, distinct % size], dtype=float)
        uses = incidence(which, len(distinct)) @ incidence(arcs[0], columns).T
        return Matrix(crossing @ uses)

    def vehicles(self, sets: Bools) -> Floats:
        """Return the fewest routes that can serve each set."""
        echelon = self.echelon
        most = (min(echelon.vehicle, echelon.total) or 1) * SLACK**2
        return np.maximum(np.ceil(sets[:, :-1] @ echelon.quantity / most), 1)

    def reward(self, prices: Floats, of_depots: Floats) -> None:
        """Let a route earn each cut's price whenever it enters that set, and its depot's price.

        The ``bonus`` is then sites × stops: what each arc earns.
        """
        n, sets = len(self.echelon.stops), self.sets[prices > 0]
        bonus = (~sets.T * prices[prices > 0]) @ sets[:, :n]
        self.bonus = np.vstack([bonus[:n], bonus[n] + of_depots[:, None]])
        self.between = [np.ascontiguousarray(arcs[:n, :n] - self.bonus[:n]) for arcs in self.costs]
        self._most_bonus = self.bonus[:n].max(axis=0)
        self._order = np.argsort(~self._tried, axis=1, kind="stable")
        self._width = self._tried.sum(axis=1)

    def add_arcs(self, arcs: Ints) -> None:
        """Keep the arcs of some new columns, and let the quick searches try them both ways."""
        self.arcs = np.hstack([self.arcs, arcs])
        n, (_, tails, heads) = len(self._tried), arcs
        inner = (tails < n) & (heads < n)
        self._tried[tails[inner], heads[inner]] = self._tried[heads[inner], tails[inner]] = True

    def search(self, depot: int, shares: Floats, budget: Budget, *, full: bool = False) -> float:
        """Return the least reduced cost for a unit of weight, or 0. Only a ``full`` one is sure."""
        n, ratio = len(shares), 0.0
        earned, weight = (shares + self._most_bonus).clip(0), self.weight
        order = np.argsort(-earned / weight)
        loads, gains = (np.append(0, each[order].cumsum()) for each in (weight, earned))
        for number, kind in enumerate(self.echelon.kinds):
            w, arcs = self.labels[number], self.costs[number]
            w.prize[:], w.width[:] = shares, n if full else self._width
            w.home[:] = priced(self.homeward[:, depot], kind.rate)
            w.hope[::-1] = np.interp(np.arange(len(w.hope)), loads, gains)
            out = arcs[n + depot, :n] - self.bonus[n + depot] + kind.route_cost
            back = np.array(arcs[:n, n + depot])
            ratio = min(ratio, self._extended(number, out, back, budget))
        return ratio

    def _extended(self, kind: int, out: Floats, back: Floats, budget: Budget) -> float:
        """Search for one kind of vehicle. If the labels run out of room, let them remember less."""
        while True:
            w = self.labels[kind]._replace(onward=self._order)
            ratio = labels.extend(w, self.between[kind], out, back, budget.stop)
            if budget.spent:
                raise OutOfTime
            if ratio > -np.inf or w.near.shape[1] <= 1:
                return ratio
            self.labels[kind] = labels.forgetful(self.labels[kind])
            budget.effort["shorter_memories"] += 1

    def found(self, depot: int, below: float) -> list[Route]:
        """Return the last search's best routes, whose reduced costs are ``below``."""
        return [
            Route(depot, labels.path(w, last), kind)
            for kind, w in enumerate(self.labels)
            for last in np.argsort(w.reduced)[:_ENTERING]
            if w.reduced[last] < below
        ]

    def mended(
        self, depot: int, shares: Floats, below: float, budget: Budget
    ) -> tuple[Floats, list[Route]]:
        """Lower a depot's shares until no route costs less, and return the routes that did.

        The stops of the routes that are found give way first, and at last all stops do.
        """
        routes = list[Route]()
        for is_full in [False] * _MENDINGS + [True]:
            ratio = self.search(depot, shares, budget, full=is_full)
            routes += self.found(depot, below)
            relief = np.zeros(len(shares))
            for w in self.labels:
                labels.relieve(w, relief)
            shares = shares - relief
        if ratio < 0:
            ratio = self.search(depot, shares, budget, full=True)
        return shares + ratio * self.weight, routes
