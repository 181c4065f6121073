"""One LP over the routes of both echelons and the trunk, by column generation.

Its duals, at any stage, give each stop a share of its route's cost: a ``Floor`` for ``assignment``.
Each kind of vehicle is priced with its own capacity and costs. The numbers available and the
longest routes are relaxed.
"""

from collections import deque
from collections.abc import Iterable
from itertools import count

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.solvers import Model
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require
from scnd_lib.papers.lee.best import edges, estimates, labels
from scnd_lib.papers.lee.best.assignment import Assignment, Floor
from scnd_lib.papers.lee.distances import priced
from scnd_lib.papers.lee.network import SLACK, Echelon, Route

_EVERY, _USED = 5, 1e-3  # every depot is priced once in so many rounds; else, those so far open
_FLOORS = 4
_LAST_CUTS = 0.6  # the share of the time that must be left for new cuts
_NEGATIVE = 1e-5  # of the LP's value
_ENTERING = 12  # routes from each depot
_VIOLATED, _CUTS = 0.05, 25
_SETTLED, _PATIENCE = 6e-3, 2  # cuts follow once so many rounds lower the LP by less than this
_WEIGHT = 0.2  # of the latest duals in the prices


class Side:
    """One echelon's part of the LP. In an arc, the depot is the stop after the last."""

    def __init__(self, echelon: Echelon) -> None:
        self.echelon, n = echelon, len(echelon.stops)
        self.labels = [labels.labels_for(echelon, kind.capacity) for kind in echelon.kinds]
        self.costs = [priced(echelon.lengths, kind.rate) for kind in echelon.kinds]  # of the arcs
        self.floors: deque[Floor] = deque(maxlen=_FLOORS)
        self.known: set[Route] = set()
        self.arcs = np.zeros((3, 0), np.int64)  # each one's column, tail and head
        self.pairs = np.zeros((n, len(echelon.depots)), bool)  # those with ``needs_depot``
        self.shares = np.nan_to_num(estimates.shares(echelon)[0], posinf=0)
        self.prices = np.zeros(0)  # of the cuts
        self.sets, self.cut_rows = np.zeros((0, n + 1), bool), np.zeros(0, np.int64)

    def entering(self, sets: Bools, arcs: Ints, columns: int) -> Matrix:
        """Sets × columns: how often each route enters each set of stops."""
        crossing = Matrix(~sets[:, arcs[1]] & sets[:, arcs[2]], dtype=float)
        return Matrix(crossing @ incidence(arcs[0], columns).T)

    def vehicles(self, sets: Bools) -> Floats:
        """Return the fewest routes that can serve each set."""
        echelon = self.echelon
        most = (min(echelon.vehicle, echelon.total) or 1) * SLACK**2
        return np.maximum(np.ceil(sets[:, :-1] @ echelon.quantity / most), 1)

    def cheapest(
        self, depot: int, shares: Floats, bonus: Floats, below: float, budget: Budget
    ) -> tuple[float, list[Route]]:
        """Return a depot's least reduced cost for a unit of weight, and its routes ``below``.

        A route earns the ``shares`` of its stops, and a ``bonus`` for each arc into a stop.
        """
        n, ratio, found = len(shares), np.inf, []
        for kind, (w, arcs) in enumerate(zip(self.labels, self.costs, strict=True)):
            out = arcs[n + depot, :n] - bonus[n] - shares + self.echelon.kinds[kind].route_cost
            between = np.ascontiguousarray(arcs[:n, :n] - bonus[:n] - shares)
            back = np.array(arcs[:n, n + depot])
            ratio = min(ratio, labels.extend(w, between, out, back, budget.stop))
            if budget.spent:
                raise OutOfTime
            best = (k for k in np.argsort(w.reduced)[:_ENTERING] if w.reduced[k] < below)
            found += [Route(depot, labels.path(w, k), kind) for k in best]
        return ratio, found


class Generation:
    """The LP's first columns are the assignment's depots, links and flows."""

    def __init__(self, assignment: Assignment, model: Model) -> None:
        self.assignment, self.model = assignment, model
        self.sides = {n: Side(e) for n, e in enumerate(assignment.network.echelons) if e.stops}
        size, shares = len(assignment.cost), assignment.starts[2]
        self._columns = Matrix(sparse.eye_array(size, format="csr")[shares:])  # in its terms
        self._rows = Matrix((0, size))  # likewise; empty for a cut
        model.add_columns(assignment.cost[shares:], np.zeros(size - shares), np.ones(size - shares))
        self._add(assignment.rows())
        for side in self.sides.values():
            self._cut(side, np.arange(side.sets.shape[1])[None] < side.sets.shape[1] - 1)

    def add_routes(self, number: int, routes: Iterable[Route]) -> int:
        """Add those that are new, and count them."""
        if not (side := self.sides.get(number)) or not (new := sorted(set(routes) - side.known)):
            return 0
        side.known.update(new)
        echelon, (n, m) = side.echelon, side.pairs.shape
        walks = [
            (k, each.depot, *arc)
            for k, each in enumerate(new)
            for arc in zip((n, *each.stops), (*each.stops, n), strict=True)
        ]
        column, depot, tail, head = np.transpose(walks)
        lengths = echelon.lengths[tail + (tail == n) * depot, head + (head == n) * depot]
        share = np.where(head < n, self.assignment.starts[number] + head * m + depot, -1)
        visits = Matrix(incidence(column, len(new)) @ incidence(share, self._rows.shape[1]).T)
        arcs = np.array([column, tail, head])
        cuts = incidence(side.cut_rows, self._rows.shape[0]) @ side.entering(
            side.sets, arcs, len(new)
        )
        kinds = [echelon.kinds[each.kind] for each in new]
        rates, charges = np.transpose([(kind.rate, kind.route_cost) for kind in kinds])
        cost = rates * np.bincount(column, lengths) + charges + visits @ self.assignment.cost
        self.model.add_generated(cost, Matrix(visits @ self._rows.T - cuts.T))
        arcs[0] += self._columns.shape[0]
        side.arcs, self._columns = (
            np.hstack([side.arcs, arcs]),
            sparse.vstack([self._columns, visits], "csr"),
        )
        return len(new)

    def run(self, seconds: float) -> None:
        """Add routes and cuts until none is left, or for about so long."""
        budget, values = self.model.budget, [np.inf] * _PATIENCE
        end, weight = budget.elapsed + seconds, _WEIGHT
        for done in count():
            answer, left = self.model.solve(), (end - budget.elapsed) / seconds
            if answer.values is None or answer.duals is None or answer.bound is None:
                raise OutOfTime
            self._smooth(answer.duals, weight)
            values.append(answer.bound)
            settled = values[-1] > values[-1 - _PATIENCE] * (1 - _SETTLED)
            if settled and left > _LAST_CUTS and self._separate(answer.values):
                values, weight, settled = [np.inf] * _PATIENCE, _WEIGHT, False
            whole = weight > _WEIGHT or left <= 0 or done % _EVERY == 0
            point = None if whole else answer.values @ self._columns[: len(answer.values)]
            found = self._price(-_NEGATIVE * answer.bound, point)
            if left <= 0 or (settled and weight == 1 and not found):
                return
            weight = _WEIGHT if found else min(2 * weight, 1)

    def _smooth(self, duals: Floats, weight: float) -> None:
        """Move the prices part of the way to the LP's duals, which swing widely."""
        gains = self._rows.T @ duals - self.assignment.cost
        for number, side in self.sides.items():
            shares = (self.assignment.shares[number] @ gains).reshape(side.pairs.shape)
            side.shares += weight * (shares - side.shares)
            side.prices += weight * (-duals[side.cut_rows].clip(max=0) - side.prices)

    def _price(self, least: float, point: Floats | None) -> int:
        """Add routes whose reduced cost is below ``least``, and count them.

        With the LP's ``point``, only the depots that it uses are priced. Else it adds a floor.
        """
        added, budget = 0, self.model.budget
        for number, side in self.sides.items():
            n, shares, found = len(side.pairs), side.shares.copy(), []
            bonus = (~side.sets.T * side.prices) @ side.sets[:, :n]
            for depot, at_depot in enumerate(shares.T):
                if point is None or (self.assignment.depots[number] @ point)[depot] > _USED:
                    ratio, routes = side.cheapest(depot, at_depot, bonus, least, budget)
                    # After this, no route has a negative reduced cost.
                    at_depot += ratio * side.labels[0].weight
                    found += routes
            if point is None and shares.min() > -np.inf:
                constant = float(side.prices @ side.vehicles(side.sets))
                side.floors.append(Floor(number, shares, constant))
            added += self.add_routes(number, found)
        return added

    def _separate(self, values: Floats) -> int:
        """Add the rows that a solution breaks, and count them."""
        return sum(self._separate_side(number, values) for number in self.sides)

    def _separate_side(self, number: int, values: Floats) -> int:
        side, a, point = self.sides[number], self.assignment, values @ self._columns
        n, vehicle = len(side.pairs), min(side.echelon.vehicle, side.echelon.total) or 1
        broken = (a.shares[number] @ point).reshape(n, -1) > a.depots[number] @ point + _VIOLATED
        side.pairs |= broken
        self._add(a.needs_depot(number, broken))
        used = np.zeros((n + 1, n + 1))
        np.add.at(used, tuple(side.arcs[1:]), values[side.arcs[0]])
        loads = side.echelon.quantity / vehicle / SLACK**2
        sets = edges.crowded((used + used.T)[:n, :n], loads, self.model.budget)[:_CUTS]
        self._cut(side, np.pad(sets, ((0, 0), (0, 1))))
        return int(broken.sum()) + len(sets)

    def _add(self, rows: Rows) -> None:
        self.model.add_rows(rows._replace(matrix=Matrix(rows.matrix @ self._columns.T)))
        self._rows = sparse.vstack([self._rows, rows.matrix], "csr")

    def _cut(self, side: Side, sets: Bools) -> None:
        """Each set of stops is entered once for each vehicle that it needs."""
        entries = side.entering(sets, side.arcs, self._columns.shape[0])
        self.model.add_rows(require(entries, ">=", side.vehicles(sets)))
        side.sets, side.prices = np.vstack([side.sets, sets]), np.pad(side.prices, (0, len(sets)))
        side.cut_rows = np.append(side.cut_rows, self._rows.shape[0] + np.arange(len(sets)))
        self._rows = sparse.vstack([self._rows, Matrix((len(sets), self._rows.shape[1]))], "csr")
