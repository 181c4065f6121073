"""One echelon with given depots and limits on their loads, bounded only as far as it must be.

It is a branch-and-cut-and-price, whose bound is the least set-partitioning LP over its nodes.
"""

import heapq
import math
from collections import Counter, defaultdict, deque
from dataclasses import replace

import numpy as np

from scnd_lib.core.arrays import Bools, Ints
from scnd_lib.core.solvers import Model, open_model
from scnd_lib.papers.lee import routing
from scnd_lib.papers.lee.best import columns, partitions, separation
from scnd_lib.papers.lee.best.branching import Branch
from scnd_lib.papers.lee.best.columns import Block, Row
from scnd_lib.papers.lee.best.master import Master
from scnd_lib.papers.lee.best.planning import Planner
from scnd_lib.papers.lee.best.pool import Pool
from scnd_lib.papers.lee.network import SLACK, Limit, Route
from scnd_lib.papers.lee.trunk import Loads

_ROUNDS = 4  # of cuts, in one refinement
_PROGRESS = 0.05  # a branch is split once those rounds close less than this share of its gap
_SHORTLISTED = 1024  # routes that a depot's shortlist may gain in one pass
_NEAR = 0.01  # a bound this close to the shortlists' LP is good enough at first
_SEEDS = 40  # loads that earlier LPs used, from which the next one starts
_KEPT = 0.01  # of the LP's value: a route of so low a reduced cost stays for the next LP
_REACH = 30_000  # so many routes are few enough to try their partitions, at first
_STEPS = 50_000_000  # in such a search; they take under a second
_ROUNDING = 1e-9
_TOLERANCE = 1e-7  # by which an LP's whole solution may cost more than the LP's bound
_HOPELESS = 1000  # times the best plan's cost: what is dearer counts as impossible


class Side:
    """What the problems of one echelon share."""

    def __init__(self, pool: Pool, planner: Planner, effort: Counter[str]) -> None:
        self.pool, self.echelon, self.planner, self.effort = pool, pool.echelon, planner, effort
        self.seeds: deque[int] = deque(maxlen=_SEEDS)
        self.reach = float(_REACH)  # falls when a search of partitions fails, and rises otherwise
        echelon = self.echelon
        #: By depot and kind: the places of some routes in their block.
        self.shortlists = defaultdict[tuple[int, int], Ints](lambda: np.zeros(0, np.int64))
        lengths = echelon.lengths[np.isfinite(echelon.lengths)]
        costs = [np.outer(echelon.quantity, echelon.unit), echelon.fixed]
        costs += [np.append(kind.rate * lengths, kind.route_cost) for kind in echelon.kinds]
        #: Whether every plan's cost is a whole number, so that a bound can be rounded up.
        self.whole = not any(np.any(each % 1) for each in costs)

    @property
    def ceiling(self) -> float:
        """A cost that no routes of any interest exceed."""
        return min(self.echelon.ceiling, _HOPELESS * self.planner.cost)

    def shortlist(self, depot: int, routes: Ints, kind: int = 0) -> Bools:
        """Add some routes to a block's shortlist, which stays in order. Tell which are new."""
        listed = self.shortlists[depot, kind]
        new = np.append(listed, -1)[np.searchsorted(listed, routes)] != routes
        self.shortlists[depot, kind] = np.sort(np.append(listed, routes[new]), kind="stable")
        return new

    def rounded(self, bound: float) -> float:
        """Return the least cost that a bound allows."""
        noise = min(1e-6 + _ROUNDING * abs(bound), 0.5)  # any more would lower a whole bound
        return float(np.ceil(bound - noise)) if self.whole else bound


class Problem:
    """``bound`` holds for any routes that use all the depots; ``cost`` is that of ``routes``.

    It is ``stuck`` if the solver's tolerance lets its lowest branch be neither closed nor split.
    """

    def __init__(
        self, side: Side, depots: tuple[int, ...], limits: tuple[Limit, ...], bound: float
    ) -> None:
        self.side, self.depots, self.limits, self.bound = side, depots, limits, bound
        self.routes: list[Route] | None = None if depots else []
        self.cost = math.inf if depots else 0.0
        self.relaxed = self.annealed = not depots
        self._fixed = float(side.echelon.fixed[list(depots)].sum())
        self._horizon = -math.inf  # the tree and its blocks hold every plan that costs less
        self._blocks: list[Block] = []
        self._tree: list[Branch] = []
        self._root: Branch | None = None
        self._floor, self.stuck = math.inf, False  # the least bound of such a branch

    @property
    def loads(self) -> Loads:
        """What the depots could handle."""
        echelon = self.side.echelon
        opened = np.isin(np.arange(len(echelon.depots)), self.depots)
        capacity = np.where(opened, echelon.capacity, 0.0)
        least = np.minimum(echelon.quantity.min(initial=np.inf), capacity)
        return Loads(least, capacity * SLACK, echelon.total, self.limits)

    def relax(self) -> None:
        """Solve the LP over the depots' shortlists, and then look through the whole pool."""
        side, everything = self.side, self._everything()
        start = [_among(block, list(side.seeds)) for block in everything]
        with open_model(side.planner.solver, side.planner.budget) as model:
            master = self._master(model, Branch(self.bound, self._rows(), [], [], start), [])
            grown = True
            while grown:
                master.blocks = [b.only(side.shortlists[b.depot, b.kind]) for b in everything]
                value, least, grown = master.optimise(math.inf), 0.0, False
                for block in everything:
                    found, costs = master.price(block, _SHORTLISTED, _KEPT * abs(value))
                    is_new = side.shortlist(block.depot, found, block.kind)
                    least = min(least, costs[is_new].min(initial=0))
                loss = side.echelon.fleet * least
                self._raise(value + loss + self._fixed)
                grown = loss < -_NEAR * abs(value) and self.bound < math.inf
        self._root = Branch(self.bound, master.rows, [], [], master.used()[0])
        side.seeds.extend(mask for each in self._root.start for mask in each.masks.tolist())
        self.relaxed = True

    def anneal(self) -> None:
        """Look for good routes."""
        echelon, planner = self.side.echelon, self.side.planner
        steps = routing.usual_steps(echelon)
        found = routing.route_from(
            echelon, self.depots, steps, planner.rng, planner.budget, self.limits
        )
        self.side.effort["annealings"] += 1
        self._offer(found)
        self.annealed = True

    def refine(self, wanted: float) -> None:
        """Work on the lowest branch, towards a bound of ``wanted`` or a proof of ``routes``."""
        assert self._root is not None  # the LP comes first
        if not self._tree:
            horizon = min(wanted + _ROUNDING * abs(wanted), self.cost, 2 * self.side.ceiling + 1)
            self._horizon = math.ceil(horizon) if self.side.whole else horizon
            self._tree, self._blocks = [replace(self._root, bound=self.bound)], self._everything()
        branch = heapq.heappop(self._tree)
        for child in self._children(branch) if branch.bound < self._horizon else ():
            heapq.heappush(self._tree, child)
        if not self._tree or self._tree[0].bound >= self._horizon:
            self._tree, self._blocks = [], []
        lowest = self._tree[0].bound if self._tree else self._horizon
        self.stuck = not self._tree and self._floor < lowest
        self._raise(min(lowest, self._floor))

    def _children(self, branch: Branch) -> list[Branch]:
        """Add some rounds of cuts. Return the branch again, its two parts, or nothing."""
        side, echelon = self.side, self.side.echelon
        # A plan is of interest only if its routes cost at most this.
        step = 1 - 1e-5 if side.whole else _ROUNDING * self._horizon
        most = self._horizon - self._fixed - step
        with open_model(side.planner.solver, side.planner.budget) as model:
            master = self._master(model, branch, branch.allowed(self._blocks))
            for done in range(_ROUNDS + 1):
                if (value := master.optimise(most)) > most:
                    return []
                master.blocks = master.within(master.blocks, most - value)
                if self._exhausted(master, most, step, side.reach if done else side.reach / 8):
                    return []
                used, x = master.used()
                if not used:
                    self._floor = min(self._floor, branch.bound)
                    return []
                masks = np.concatenate([each.masks for each in used])
                visits = columns.stops_of(masks, len(echelon.stops))
                cuts = separation.capacity_cuts(visits, x, echelon.quantity, echelon.vehicle)
                if done == _ROUNDS or not (cuts := cuts + separation.subset_rows(visits, x)):
                    break
                master.add_cuts(cuts)
        if not self._tree:  # no other branch needs the routes that this one has dropped
            self._blocks = master.blocks
        bound = max(branch.bound, side.rounded(value + self._fixed))
        start = master.within(columns.merged(master.held), min(_KEPT * abs(value), most - value))
        later = Branch(bound, branch.rows, branch.rules, master.binding_cuts(), start)
        if cuts and bound - branch.bound > _PROGRESS * (self._horizon - branch.bound):
            return [later]
        homes, kinds = columns.homes(used), columns.kinds(used)
        parts = later.split(visits, homes, x, kinds)
        if not parts:
            chosen = np.transpose([masks, homes, kinds])[x > 0.5].tolist()
            self._offer([side.pool.route(*each) for each in chosen])
            # A whole solution closes the branch only if the LP's bound has reached its cost.
            if bound < self._horizon * (1 - _TOLERANCE) - _TOLERANCE:
                self._floor = min(self._floor, bound)
        return parts

    def _exhausted(self, master: Master, most: float, step: float, reach: float) -> bool:
        """Try every partition, if the routes are few. Tell whether that closed the branch."""
        side, routes = self.side, sum(len(each.masks) for each in master.blocks)
        if routes > reach:
            return False
        found, complete = partitions.cheapest(master, side.echelon, most, step, _STEPS)
        self._offer([side.pool.route(*each) for each in found] or None)
        side.reach = max(side.reach, min(1.5 * routes, 2 * _REACH)) if complete else 0.7 * routes
        side.effort["exhausted" if complete else "abandoned"] += 1
        return complete

    def _master(self, model: Model, branch: Branch, blocks: list[Block]) -> Master:
        stops = len(self.side.echelon.stops)
        master = Master(model, stops, blocks, branch.rows, 2 * self.side.ceiling + 2)
        master.add_routes(branch.allowed(branch.start))
        master.add_cuts(branch.cuts)
        self.side.effort["lps"] += 1
        return master

    def _everything(self) -> list[Block]:
        return [block for depot in self.depots for block in self.side.pool.blocks(depot)]

    def _rows(self) -> list[Row]:
        """Each limit on loads, the routes that it forces on the other depots, and the fleet."""
        echelon = self.side.echelon
        numbers, limits = np.arange(len(echelon.depots)), [Limit((), 0), *self.limits]
        limits += [Limit((depot,), echelon.capacity[depot]) for depot in self.depots]
        scale, nothing = min(echelon.vehicle, echelon.total) or 1, np.zeros(len(numbers))
        rows = [Row(nothing, nothing + 1, echelon.fleet)]
        for depots, most in limits:
            inside = 1.0 * np.isin(numbers, depots)
            needed = math.ceil((echelon.total - most * SLACK) / scale / SLACK - _ROUNDING)
            rows += [
                Row(inside / scale, nothing, most * SLACK / scale),
                Row(nothing, inside - 1, -needed),
            ]
        for depot in self.depots:
            others = [each for each in self.depots if each != depot]
            rest = echelon.total - echelon.capacity[others].sum() * SLACK
            needed = max(math.ceil(rest / scale / SLACK - _ROUNDING), 1)
            rows.append(Row(nothing, -1.0 * (numbers == depot), -needed))
        for kind, is_kind in zip(echelon.types, np.eye(len(echelon.types)), strict=True):
            rows.append(Row(nothing, nothing, kind.available, is_kind))
        return rows

    def _offer(self, routes: list[Route] | None) -> None:
        if routes is not None and self._fit(routes):
            echelon = self.side.echelon
            used = float(echelon.fixed @ echelon.opened(routes))
            cost = echelon.cost(routes) - used + self._fixed
            if cost < self.cost:
                self.routes, self.cost, self._horizon = routes, cost, min(self._horizon, cost)

    def _fit(self, routes: list[Route]) -> bool:
        echelon = self.side.echelon
        loads = echelon.loads(routes) / SLACK**2
        return (
            sorted(stop for each in routes for stop in each.stops) == [*range(len(echelon.stops))]
            and echelon.fits(routes)
            and all(loads[list(depots)].sum() <= most for depots, most in self.limits)
        )

    def _raise(self, bound: float) -> None:
        impossible = bound > self.side.ceiling + 0.5
        self.bound = max(self.bound, math.inf if impossible else self.side.rounded(bound))


def _among(block: Block, masks: list[int]) -> Block:
    """Return those routes of a block, which is in order, that have one of some masks."""
    places = np.unique(np.searchsorted(block.masks, masks))
    places = places[places < len(block.masks)]
    return block.only(
        places[np.isfinite(block.costs[places]) & np.isin(block.masks[places], masks)]
    )
