"""The set-partitioning LP of one echelon, solved by column generation over listed routes.

Its value is a lower bound once no listed route has a negative reduced cost.
"""

import math
from collections import defaultdict

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import OutOfTime
from scnd_lib.core.solvers import Model
from scnd_lib.core.solvers.rows import Matrix, Rows, require
from scnd_lib.papers.lee.best import columns
from scnd_lib.papers.lee.best.columns import Block, Cut, Row

_NEGATIVE = 1e-10  # of the LP's value for each stop: a reduced cost below minus this enters
_ENTERING = 32  # routes from each block, at most
_USED = 1e-7
_DEARER = (1, 1e2, 1e4, 1e6)  # the artificial column's cost, in ceilings,
_DEAREST = 1e13  # for as long as a solver can hold it


class Master:
    """Its rows are the stops, ``rows`` and ``cuts``. An artificial column satisfies them all."""

    def __init__(
        self, model: Model, stops: int, blocks: list[Block], rows: list[Row], ceiling: float
    ) -> None:
        self.model, self.stops, self.blocks, self.rows = model, stops, blocks, rows
        self.cuts: list[Cut] = []
        self.held: list[Block] = []  # the LP's other columns, in order
        self.value, self.x = -math.inf, np.zeros(0)
        self._known: dict[tuple[int, int], set[int]] = defaultdict(set)  # by depot and kind
        self._terms = np.array([[row.per_load for row in rows], [row.per_route for row in rows]])
        self.per_kind = columns.per_kind(rows)
        self._ceiling, self._dearer, self._raised = ceiling, iter(_DEARER), False
        sides = np.array([1.0] * stops + [row.side for row in rows])
        equal = np.arange(len(sides)) < stops
        artificial = Matrix(np.where(equal, 1, sides.clip(max=0))[:, None])
        model.add_columns(np.array([ceiling * next(self._dearer)]), np.zeros(1), np.full(1, np.inf))
        model.add_rows(Rows(artificial, sides, equal, range(len(sides))))

    def add_routes(self, blocks: list[Block]) -> None:
        """Add columns."""
        if blocks := [each for each in blocks if len(each.masks)]:
            masks, costs = (np.concatenate([b[n] for b in blocks]) for n in (1, 3))
            per_load, per_route = self._terms[:, :, columns.homes(blocks)]
            of_rows = per_load * np.concatenate([each.loads for each in blocks]) + per_route
            of_rows += self.per_kind[:, columns.kinds(blocks)]
            parts = [
                columns.stops_of(masks, self.stops),
                of_rows,
                columns.cut_entries(self.cuts, masks),
            ]
            self.model.add_generated(costs, Matrix(np.vstack(parts).T))
            self.held += blocks
            for each in blocks:
                self._known[each.depot, each.kind].update(each.masks.tolist())

    def add_cuts(self, cuts: list[Cut]) -> None:
        """Add rows."""
        if cuts:
            masks = np.concatenate([[0], *(each.masks for each in self.held)])
            entries = Matrix(columns.cut_entries(cuts, masks))
            self.model.add_rows(require(entries, "<=", [cut.side for cut in cuts]))
            self.cuts += cuts

    def optimise(self, enough: float) -> float:
        """Return a bound: the LP's value over all the blocks, or sooner one above ``enough``."""
        restarted = False
        while True:
            answer = self.model.solve(optional=(may_restart := self._raised and not restarted))
            if answer.failure and may_restart:
                # Duals as large as a raised cost drown cheap routes. Any cost gives a valid bound.
                self._dearer, restarted = iter(_DEARER), True
                self._charge(next(self._dearer))
                continue
            if answer.values is None or answer.duals is None or answer.bound is None:
                raise OutOfTime
            self.x = answer.values[1:]
            self._keep(answer.duals)
            priced = [self.price(each, _ENTERING, 0) for each in self.blocks]
            least = min(costs.min(initial=0) for _, costs in priced)
            self.value = answer.bound + self.stops * least  # no plan has more routes than stops
            if self.value > enough:
                return self.value
            below = -_NEGATIVE * abs(answer.bound) / self.stops
            entering = [
                self._new(block.only(routes[costs < below]))
                for block, (routes, costs) in zip(self.blocks, priced, strict=True)
            ]
            if any(len(each.masks) for each in entering):
                self.add_routes(entering)
            elif answer.values[0] < _USED or (factor := next(self._dearer, math.inf)) > (
                _DEAREST / self._ceiling
            ):
                return self.value
            else:
                self._charge(factor)

    def price(self, block: Block, count: int, below: float) -> tuple[Ints, Floats]:
        """Return the places of some routes with a reduced cost ``below``, and those costs."""
        return columns.cheapest(block, *self._prices(block), count, below)

    def within(self, blocks: list[Block], margin: float) -> list[Block]:
        """Return those routes whose reduced cost is at most ``margin``."""
        return [each.only(np.flatnonzero(self.reduced(each, margin) <= margin)) for each in blocks]

    def reduced(self, block: Block, enough: float = math.inf) -> Floats:
        """Return the routes' reduced costs; of those above ``enough``, perhaps only a part."""
        return columns.reduced_costs(block, *self._prices(block), enough)

    def used(self) -> tuple[list[Block], Floats]:
        """Return the routes that the LP uses, and their values."""
        ends = np.cumsum([len(each.masks) for each in self.held])
        chosen = zip(self.held, np.split(self.x > _USED, ends), strict=False)
        return [each.only(is_used) for each, is_used in chosen if is_used.any()], self.x[
            self.x > _USED
        ]

    def binding_cuts(self) -> list[Cut]:
        """Return the cuts that have a dual."""
        return [cut for cut, dual in zip(self.cuts, self._of_cuts, strict=True) if dual < 0]

    def _charge(self, factor: float) -> None:
        """Set the artificial column's cost, in ceilings."""
        costs = [np.array([factor * self._ceiling]), *(each.costs for each in self.held)]
        self.model.set_costs(np.concatenate(costs))
        self._raised = factor > _DEARER[0]

    def _keep(self, duals: Floats) -> None:
        of_rows, self._of_cuts = np.split(duals[self.stops :].clip(max=0), [len(self.rows)])
        self.penalties = -of_rows
        self.duals = columns.prices(duals[: self.stops], self.cuts, self._of_cuts)
        self._per_load, self._per_route = of_rows @ self._terms
        self._of_kinds = of_rows @ self.per_kind

    def _prices(self, block: Block) -> tuple[columns.Prices, float, float]:
        per_route = self._per_route[block.depot] + self._of_kinds[block.kind]
        return self.duals, self._per_load[block.depot], per_route

    def _new(self, found: Block) -> Block:
        """Leave out what the LP has already: it is negative only by the solver's tolerance."""
        known = self._known[found.depot, found.kind]
        return found.only(np.array([mask not in known for mask in found.masks.tolist()], bool))
