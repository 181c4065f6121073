"""One LP over some routes of both echelons and the trunk, with its cuts and a branch's limits.

Its first columns are the assignment's depots, links and flows, and the rest are routes. Its rows
are the assignment's; then a share's need of its depot; the most and the fewest routes of each
depot; and last the rounded capacity cuts.
"""

from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers.rows import Matrix, incidence, require, scaled, stack
from scnd_lib.papers.lee.best import edges
from scnd_lib.papers.lee.best.assignment import Assignment
from scnd_lib.papers.lee.best.saddle import Saddle
from scnd_lib.papers.lee.best.shares import Side
from scnd_lib.papers.lee.network import SLACK, Route

_COLUMNS = 25  # routes that are kept, for each stop
_CUTS = 30  # of each echelon, in one round
_ANY = 1e9  # the side of a row that is not to bind


class Limits(NamedTuple):
    """What a branch allows, over the depots of both echelons and their *pairs* with a stop."""

    fewest: Floats  # routes
    most: Floats
    barred: Bools  # pairs, only of depots that must be open


class Point(NamedTuple):
    """A solution in the same terms, with the duals of all rows but the cuts."""

    opened: Floats
    counts: Floats
    served: Floats
    duals: Floats


class Relaxation:
    """``lp`` is the LP, and ``sides`` has each echelon that has stops, by its number."""

    def __init__(self, assignment: Assignment, budget: Budget) -> None:
        self.assignment, self.budget = assignment, budget
        echelons, self._first = assignment.network.echelons, assignment.starts[2]
        self.sides = {number: Side(each) for number, each in enumerate(echelons) if each.stops}
        self.stops = sum(len(each.stops) for each in echelons)
        self.lp = Saddle(assignment.cost[self._first :])
        self.others = len(self.lp.cost)  # the columns before the routes
        self._routes = list[tuple[int, Route]]()  # with their sides
        self._known = set(self._routes)
        general = assignment.rows()
        # A row about whole depots is counted in stops, so that all duals are of one size.
        sizes = np.where(general.equal, 1, assignment.stops_a_depot)
        blocks = [general._replace(matrix=scaled(sizes, general.matrix), side=sizes * general.side)]
        for number, side in self.sides.items():
            blocks.append(assignment.needs_depot(number, np.ones(side.homeward.shape, bool)))
        rows, depots = stack(blocks), self.depots(1).stop
        self._rows, self._pair_rows = rows.matrix, np.arange(len(sizes), len(rows.side))
        self._count_rows = len(rows.side) + np.arange(2 * depots).reshape(2, depots)
        self._uncut = len(rows.side) + 2 * depots
        self.lp.add_rows(rows._replace(matrix=rows.matrix[:, self._first :]))
        self.lp.add_rows(require(Matrix((2 * depots, self.others)), "<=", _ANY))
        for side in self.sides.values():
            everything = np.ones((1, len(side.echelon.stops)), bool)
            self._cut(side, np.pad(everything, ((0, 0), (0, 1))))

    def depots(self, number: int) -> slice:
        """Return the places of one side's depots, which are also their columns."""
        return slice(*self.assignment.starts[2 + number : 4 + number] - self._first)

    def pairs(self, number: int) -> slice:
        """Return the places of one side's pairs, stop by stop."""
        return slice(*self.assignment.starts[number : number + 2])

    def point(self) -> Point:
        """Return the LP's present solution."""
        lp = self.lp
        opened, used = lp.values[: self.depots(1).stop].copy(), lp.values @ lp.matrix
        served = used[self._pair_rows]
        for number, side in self.sides.items():
            served[self.pairs(number)] += np.tile(opened[self.depots(number)], len(side.homeward))
        return Point(opened, used[self._count_rows[0]], served, lp.duals[: self._uncut].copy())

    def priced_pairs(self, number: int, point: Point) -> Bools:
        """Stops × depots: where a share's need of its depot has a dual."""
        duals = point.duals[self._pair_rows[self.pairs(number)]]
        return duals.reshape(self.sides[number].homeward.shape) < 0

    def restrict(self, limits: Limits, start: Point) -> None:
        """Keep to a branch's limits, and go back to some earlier duals."""
        lp, (fewest, most, barred) = self.lp, limits
        lp.lower[: len(most)], lp.upper[: len(most)] = fewest > 0, most > 0
        lp.side[self._count_rows] = most.clip(max=_ANY), np.where(fewest > 0, -fewest, _ANY)
        lp.side[self._pair_rows] = np.where(barred, -1, 0)
        lp.duals[: self._uncut] = start.duals

    def shares(self) -> dict[int, Floats]:
        """Return each side's stops × depots by the duals, and tell it the other rows' prices."""
        duals, shares = self.lp.duals, {}
        gains = duals[: self._rows.shape[0]] @ self._rows - self.assignment.cost
        for number, side in self.sides.items():
            of_most, of_fewest = duals[self._count_rows[:, self.depots(number)]]
            side.reward(-duals[side.cut_rows], of_most - of_fewest)
            shares[number] = gains[self.pairs(number)].reshape(side.homeward.shape)
        return shares

    def add_routes(self, number: int, routes: Iterable[Route]) -> int:
        """Add those that are new, and count them."""
        new = sorted({each for each in routes if (number, each) not in self._known})
        if not new:
            return 0
        side, assignment, rows = self.sides[number], self.assignment, len(self.lp.side)
        echelon, (n, m) = side.echelon, side.homeward.shape
        homes, sizes = np.array([(each.depot, len(each.stops) + 1) for each in new]).T
        column, depot = np.arange(len(new)).repeat(sizes), homes.repeat(sizes)
        head = np.array([stop for each in new for stop in (*each.stops, n)])
        tail = np.roll(head, 1)
        arcs = np.array([column, tail, head])
        share = np.where(head < n, assignment.starts[number] + head * m + depot, -1)
        visits = Matrix(incidence(column, len(new)) @ incidence(share, len(assignment.cost)).T)
        entries = Matrix(visits @ self._rows.T)
        entries.resize((len(new), rows))
        most, fewest = self._count_rows[:, self.depots(number)][:, homes]
        counts = incidence(most, rows) - incidence(fewest, rows)
        cuts = incidence(side.cut_rows, rows) @ side.entering(side.sets, arcs, len(new))
        ends = tuple(np.where(each < n, each, n + depot) for each in (tail, head))
        kinds = [echelon.kinds[each.kind] for each in new]
        rates, charges = np.transpose([(kind.rate, kind.route_cost) for kind in kinds])
        driving = rates * np.bincount(column, echelon.lengths[ends]) + charges
        arcs[0] += len(self.lp.cost)
        side.add_arcs(arcs)
        self.lp.add_columns(driving + visits @ assignment.cost, Matrix(entries + (counts - cuts).T))
        self._routes += [(number, each) for each in new]
        self._known.update(self._routes[-len(new) :])
        return len(new)

    def drop_routes(self) -> None:
        """Keep the LP small: the unused routes of the highest reduced costs leave it."""
        lp, most = self.lp, _COLUMNS * self.stops
        if len(self._routes) <= most:
            return
        keys = np.where(lp.values > 0, -np.inf, lp.reduced)[self.others :]
        stays = keys <= np.partition(keys, most)[most]
        kept = np.append(np.ones(self.others, bool), stays)
        lp.keep_columns(kept)
        self._routes = list(compress(self._routes, stays))
        self._known = set(self._routes)
        for side in self.sides.values():
            side.arcs = side.arcs[:, kept[side.arcs[0]]]
            side.arcs[0] = kept.cumsum()[side.arcs[0]] - 1

    def separate(self) -> bool:
        """Replace the cuts that have no price by those that are broken. Tell whether any were."""
        kept = self.lp.duals < 0
        kept[: self._uncut] = True
        kept[[side.cut_rows[0] for side in self.sides.values()]] = True
        broken = {side: self._broken(side) for side in self.sides.values()}
        if not any(map(len, broken.values())):
            return False
        self.lp.keep_rows(kept)
        for side, sets in broken.items():
            stays = kept[side.cut_rows]
            side.sets, side.cut_rows = side.sets[stays], kept.cumsum()[side.cut_rows[stays]] - 1
            self._cut(side, sets)
        return True

    def _broken(self, side: Side) -> Bools:
        """Return some sets of stops that too few routes enter, and that have no cut yet."""
        echelon, n = side.echelon, len(side.echelon.stops)
        used = np.zeros((n + 1, n + 1))
        np.add.at(used, tuple(side.arcs[1:]), self.lp.values[side.arcs[0]])
        loads = echelon.quantity / (min(echelon.vehicle, echelon.total) or 1) / SLACK**2
        sets = np.pad(edges.crowded((used + used.T)[:n, :n], loads, self.budget), ((0, 0), (0, 1)))
        is_known = (sets[:, None] == side.sets).all(axis=2).any(axis=1)
        return sets[~is_known][:_CUTS]

    def _cut(self, side: Side, sets: Bools) -> None:
        """Each set of stops is entered once for each vehicle that it needs."""
        entries = side.entering(sets, side.arcs, len(self.lp.cost))
        side.sets = np.vstack([side.sets, sets])
        side.cut_rows = np.append(side.cut_rows, len(self.lp.side) + np.arange(len(sets)))
        self.lp.add_rows(require(entries, ">=", side.vehicles(sets)))
