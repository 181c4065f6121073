"""Column generation for the ``relaxation``, with a Lagrangian bound at any stage.

The LP is only ever solved roughly. Quick searches over near arcs find its routes. Now and then,
full searches mend its duals into a ``Floor`` for each echelon, and only those give a bound.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers import Model
from scnd_lib.papers.lee.best.assignment import Assignment, Floor
from scnd_lib.papers.lee.best.relaxation import Point, Relaxation
from scnd_lib.papers.lee.best.shares import Side as Side  # it was released here
from scnd_lib.papers.lee.network import SLACK, Echelon, Route

_STEPS = 200  # of the LP, between two pricings
_PACE, _NEGATIVE = 0.1, 1e-4  # in costs of a stop: a dual's usual move; a reduced cost that enters
_PARTIAL, _USED = 3, 1e-2  # a round has so many pricings of the depots in use, and then one of all
_ROUNDS, _PATIENCE = 100, 3  # at most; and between two bounds
_PROVING = 8  # a bound takes about as long as so many pricings of all depots
_NEAR, _SETTLED = 0.02, 5e-4  # the LP's error at which cuts and bounds begin, and at which it ends
_LAST_CUTS = 0.25  # the share of the time that must be left for new cuts


class Relaxed(NamedTuple):
    """A bound and its proof: no route costs less than its floor's shares and its arcs' bonuses."""

    bound: float
    floors: list[Floor]  # they hold for all plans only if no branch's limits were set
    bonuses: list[Floats]
    point: Point


class Generation(Relaxation):
    """Add a plan's routes first. Release 0.1 passed a ``model``, of which the budget is used."""

    def __init__(self, assignment: Assignment, model: Budget | Model) -> None:
        super().__init__(assignment, model if isinstance(model, Budget) else model.budget)
        self._stop_cost = 0.0  # of the first routes, on average

    def run(self, seconds: float, enough: float = math.inf) -> Relaxed:
        """Return the best of the ``bounds``."""
        return max(self.bounds(seconds, enough), key=lambda each: each.bound)

    def bounds(self, seconds: float, enough: float = math.inf) -> Iterator[Relaxed]:
        """Yield one or more bounds: for about so long, or until the LP is solved or ``enough``."""
        budget, lp = self.budget, self.lp
        end, proving, last_proof = budget.elapsed + seconds, 0.0, 0
        if not self._stop_cost:
            self._stop_cost = lp.cost[self.others :].sum() / self.stops or 1.0
            lp.values[self.others :] = 1
        for done in range(1, _ROUNDS):
            for _ in range(_PARTIAL):
                self._step(is_whole=False)
            begun = budget.elapsed
            likely = self._lagrangian(self._step(is_whole=True))
            if not last_proof:
                proving = _PROVING * (budget.elapsed - begun)
            left = end - budget.elapsed - proving
            if left <= 0:
                break
            error = self._error(likely)
            is_due = error < _NEAR and done >= last_proof + _PATIENCE and left > proving
            if is_due or error < _SETTLED or likely >= enough:
                begun, last_proof = budget.elapsed, done
                proven = self._proven()
                proving, error = budget.elapsed - begun, max(error, self._error(proven.bound))
                yield proven
                if proven.bound >= enough:
                    return
            self.drop_routes()
            has_cut = error < _NEAR and left > _LAST_CUTS * seconds and self.separate()
            if error < _SETTLED and not has_cut:
                return
        yield self._proven()

    def _error(self, bound: float) -> float:
        value = float(self.lp.cost @ self.lp.values)
        return abs(value - bound) / (abs(value) or 1)

    def _step(self, *, is_whole: bool) -> dict[int, Floats]:
        """Advance the LP, and add routes by quick searches. Return the shares' likely losses."""
        lp, losses = self.lp, {}
        lp.advance(_STEPS, _PACE * self._stop_cost, self.budget.stop)
        for number, shares in self.shares().items():
            side, depots, found = self.sides[number], self.depots(number), list[Route]()
            losses[number] = np.zeros(shares.shape)
            wanted = lp.upper[depots] > 0 if is_whole else lp.values[depots] > _USED
            for depot in np.flatnonzero(wanted).tolist():
                ratio = side.search(depot, shares[:, depot], self.budget)
                losses[number][:, depot] = ratio * side.weight
                found += side.found(depot, -_NEGATIVE * self._stop_cost)
            self.add_routes(number, found)
        return losses

    def _proven(self) -> Relaxed:
        """Mend the duals by full searches, and return their bound."""
        losses, floors, below = {}, [], -_NEGATIVE * self._stop_cost
        for number, shares in self.shares().items():
            side, found, mended = self.sides[number], list[Route](), shares.copy()
            for depot in np.flatnonzero(self.lp.upper[self.depots(number)]).tolist():
                mended[:, depot], routes = side.mended(depot, shares[:, depot], below, self.budget)
                found += routes
            losses[number] = mended - shares
            constant = -self.lp.duals[side.cut_rows] @ side.vehicles(side.sets)
            floors.append(Floor(number, mended, float(constant)))
            self.add_routes(number, found)
        bonuses = [side.bonus for side in self.sides.values()]
        return Relaxed(self._lagrangian(losses), floors, bonuses, self.point())

    def _lagrangian(self, losses: dict[int, Floats]) -> float:
        """Return the duals' bound, once each share has had its loss, which is not positive.

        Either each open depot bears the worst losses that fit in it, or each stop its worst one.
        """
        if not all(np.isfinite(each).all() for each in losses.values()):
            return -math.inf
        lp, others = self.lp, slice(self.others)

        def least(costs: Floats) -> float:
            return np.minimum(costs * lp.lower[others], costs * lp.upper[others]).sum()

        reduced = lp.reduced[others]
        by_stops = least(reduced) + sum(each.min(axis=1).sum() for each in losses.values())
        for number, loss in losses.items():
            reduced[self.depots(number)] += _worst_that_fit(self.sides[number].echelon, loss)
        return float(lp.side @ lp.duals + max(by_stops, least(reduced)))


def _worst_that_fit(echelon: Echelon, losses: Floats) -> Floats:
    """Return each depot's least sum of losses, over parts of stops within its capacity."""
    quantity = echelon.quantity[:, None]
    ratios = np.divide(losses, quantity, out=np.zeros(losses.shape), where=quantity > 0)
    order = np.argsort(ratios, axis=0)
    loads = echelon.quantity[order]
    room = echelon.capacity * SLACK**2 - (loads.cumsum(axis=0) - loads)
    parts = np.divide(room, loads, out=np.ones(room.shape), where=loads > 0).clip(0, 1)
    return (parts * np.take_along_axis(losses, order, axis=0)).sum(axis=0)
