"""A bound on one echelon from its edges: two meet at each stop, and enough leave each set of stops.

An edge costs the cheaper of its two arcs. Only edges between near stops are listed. In place of the
others, a stop may take half edges, each at half the cost of its cheapest edge that is not listed.

This is the two-index relaxation with rounded capacity cuts, solved by cutting planes.
"""

import contextlib
import math

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.solvers import Model, open_model
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require, scaled, stack
from scnd_lib.papers.lee.network import SLACK, Echelon

_EDGES = 4000  # about so many are listed
_CUTS, _VIOLATED = 60, 0.02  # in one round; and by how much each must be
_GROWING = 20_000_000  # stops × stops × the size of the largest set that is tried
_ROUNDS, _LP_SHARE, _NODES = 60, 0.5, 200


def bound(echelon: Echelon, opened: Bools, solver: str, budget: Budget) -> float:
    """Cut the LP with its depots free, and with a good plan's ``opened``. Then branch on depots."""
    if not echelon.stops:
        return 0.0
    least = 0.0
    with contextlib.suppress(OutOfTime), open_model(solver, budget) as model:
        edges, turn = Edges(echelon, model), _LP_SHARE * budget.remaining / 2
        for depots in (None, opened):
            edges.fix(depots)
            end = budget.elapsed + turn
            for _ in range(_ROUNDS):
                if (answer := model.solve()).values is None or answer.bound is None:
                    break
                least = max(least, answer.bound) if depots is None else least
                if budget.elapsed > end or not edges.cut(answer.values):
                    break
        edges.fix(None)
        model.set_integer(edges.is_depot)
        least = max(least, model.solve(gap=0.002, nodes=_NODES, report=False).bound or 0)
    return least


class Edges:
    """The model: edges, half edges, edges to depots, and each depot's load and opening."""

    def __init__(self, echelon: Echelon, model: Model) -> None:
        self.echelon, self.model = echelon, model
        n, m = len(echelon.stops), len(echelon.depots)
        self.vehicle = (min(echelon.vehicle, echelon.total) or 1) * SLACK
        costs = np.minimum(echelon.arcs, echelon.arcs.T)[:n]
        between = costs[:, :n]
        near = between <= np.sort(between, axis=1)[:, [min(2 * _EDGES // n, n - 1)]]
        listed = (near | near.T) & np.isfinite(between)
        self.ends = np.argwhere(np.triu(listed)).T
        half = np.where(listed, np.inf, between).min(axis=1) / 2
        home = costs[:, n:].ravel() + echelon.route_cost / 2
        parts = [between[tuple(self.ends)], half, home, echelon.unit * self.vehicle, echelon.fixed]
        cost, sizes = np.concatenate(parts), list(map(len, parts))
        self.upper = np.repeat([1, 2, 2, np.inf, 1], sizes) * 1.0
        self.upper[np.isinf(cost)] = 0
        self.is_depot = np.arange(len(cost)) >= len(cost) - m
        columns, starts = sparse.eye_array(len(cost), format="csr"), np.cumsum([0, *sizes])
        self.edge, *rest = (Matrix(columns[a : a + k]) for a, k in zip(starts, sizes, strict=False))
        model.add_columns(np.nan_to_num(cost, posinf=0), 0 * self.upper.clip(0, 1), self.upper)
        model.add_rows(self._rows(*rest))

    def fix(self, opened: Bools | None) -> None:
        """Hold the depots open or shut, or free them."""
        lower, upper = np.zeros(len(self.upper)), self.upper.copy()
        if opened is not None:
            lower[self.is_depot] = upper[self.is_depot] = opened
        self.model.set_bounds(lower, upper)

    def cut(self, values: Floats) -> bool:
        """Add the capacity cuts that a solution breaks most. Tell whether there were any."""
        n, quantity = len(self.echelon.stops), self.echelon.quantity
        used = np.zeros((n, n))
        used[tuple(self.ends)] = self.edge @ values
        if len(sets := crowded(used + used.T, quantity / self.vehicle, self.model.budget)):
            inside = Matrix(1.0 * (sets[:, self.ends[0]] & sets[:, self.ends[1]]))
            most = sets.sum(axis=1) - _vehicles(sets @ quantity / self.vehicle)
            self.model.add_rows(require(inside @ self.edge, "<=", most))
        return bool(len(sets))

    def _rows(self, half: Matrix, home: Matrix, load: Matrix, depot: Matrix) -> Rows:
        echelon = self.echelon
        n, m = len(echelon.stops), len(echelon.depots)
        of_stop, of_depot = np.divmod(np.arange(n * m), m)
        touching = (incidence(self.ends[0], n) + incidence(self.ends[1], n)) @ self.edge
        routes, every = incidence(of_depot, m) @ home / 2, Matrix(np.ones((1, m)))
        room, total = echelon.capacity * SLACK / self.vehicle, echelon.total / self.vehicle
        fewest = np.searchsorted(np.sort(room)[::-1].cumsum(), total) + 1
        return stack(
            [
                require(touching + half + incidence(of_stop, n) @ home, "==", 2),
                require(home, "<=", 2 * depot[of_depot]),
                require(depot, "<=", routes),
                require(load, "<=", routes),
                require(load, "<=", scaled(room, depot)),
                require(every @ load, "==", total),
                require(every @ routes, ">=", max(math.ceil(total), 1)),
                require(every @ depot, ">=", min(fewest, m)),
            ]
        )


def _vehicles(loads: Floats) -> Floats:
    return np.maximum(np.ceil(loads), 1)


def crowded(used: Floats, loads: Floats, budget: Budget) -> Bools:
    """Grow a set from each stop, by its strongest neighbour. Return those with too many edges."""
    n, seeds = len(loads), np.arange(len(loads))
    inside, pull, within = np.eye(n, dtype=bool), used.copy(), np.zeros(n)
    worst, sets = np.full(n, _VIOLATED), inside.copy()
    for size in range(2, min(n, _GROWING // n**2)):
        if budget.spent:
            raise OutOfTime
        joining = np.where(inside, -1, pull).argmax(axis=1)
        within += pull[seeds, joining]
        inside[seeds, joining], pull = True, pull + used[joining]
        # A small set makes a sparse row, so a larger one must be clearly worse.
        excess = (within - size + _vehicles(inside @ loads)) / size**0.25
        sets[excess > worst], worst = inside[excess > worst], np.maximum(worst, excess)
    found, first = np.unique(sets[worst > _VIOLATED], axis=0, return_index=True)
    return found[np.argsort(-worst[worst > _VIOLATED][first], kind="stable")[:_CUTS]]
