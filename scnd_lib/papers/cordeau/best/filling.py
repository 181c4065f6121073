"""One greedy pass: meet each need by its cheapest routes, from the customers back to the sources.

With periods it goes from the last to the first, so that what a warehouse cannot get in one period
is asked of the one before, and held as stock.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, SUPPLY, UNMET

_TRIES = 8  # orders in which the needs of a level are tried
_ROUNDING = 1e-12
_SLIGHT = 1e-9  # of a need: so little room is none
_NO_OTHER = 1e30  # the regret of a unit that no other site could ship


class Demands(NamedTuple):
    """The blocks that one design must serve, by scenario and then by period."""

    quantity: Floats  # blocks × needs
    shortage: Floats  # likewise: the cost of a unit that is left unmet, or infinity
    weight: Floats  # by block: its scenario's probability
    period: Ints  # by block, from 0
    holding: Floats  # by need: the cost of carrying a unit for a period, or infinity

    @classmethod
    def of(cls, network: Network) -> Self:
        """Return the one block of a network."""
        routes, never = network.routes, np.full(len(network.needs), np.inf)
        shortage, unmet = never.copy(), _is_unmet(network)
        shortage[routes["need"].to_numpy()[unmet]] = routes["unit_cost"].to_numpy()[unmet]
        quantity = np.array(network.needs["demand"], float)
        return cls(quantity[None], shortage[None], np.ones(1), np.zeros(1, int), never)


class Routes(NamedTuple):
    """The routes in the order of their needs. The decisions of all families are in one row."""

    start: Ints  # by need
    single: Bools  # by need
    cost: Floats  # infinite if the route is not to be used
    is_unmet: Bools
    is_far: Bools  # it does not count towards the service share
    decision: Ints  # families × routes; the last decision stands for none
    use: Floats  # likewise


class Prices(NamedTuple):
    """What steers a pass. The first four go by decision."""

    rate: Floats  # for each unit of load, until the decision is taken
    surcharge: Floats  # for each unit of load
    pull: Floats  # taken off the cost of a unit, until the load has reached the minimum
    minimum: Floats
    limit: Floats  # blocks × decisions; negative if the decision is shut
    far: float  # for each unit on a route that ``is_far``


class Filled(NamedTuple):
    """The state of a pass. The first ``made[0]`` shipments each have a block and a route."""

    load: Floats  # blocks × decisions
    taken: Bools
    regret: Floats  # by decision: what its shipments would cost more from other sites
    stock: Floats  # blocks × needs: what is carried into the block
    made: Ints
    block: Ints
    route: Ints  # in the order of ``Routes``
    units: Floats

    def fork(self) -> "Filled":
        """Return a state to go on from. The two share the arrays of shipments."""
        sums = ("load", "taken", "regret", "stock", "made")
        return self._replace(**{name: getattr(self, name).copy() for name in sums})


class Filler:
    """A network's routes, laid out for the kernel."""

    def __init__(self, network: Network, demands: Demands, is_far: Bools) -> None:
        self.network, self.demands = network, demands
        families = list(network.decisions.values())
        first = np.cumsum([0, *map(len, families)])
        self.assignments = slice(first[1], first[2])  # V, among the decisions
        self.order = order = network.inflow.indices
        usable, self._levels = _levels(network)
        kept = [(each, n) for each, n in zip(families, first, strict=False) if len(each)]
        self.routes = Routes(
            network.inflow.indptr.astype(np.int64),
            np.array(network.needs["single"]),
            np.where(usable & _is_allowed(network), network.routes["unit_cost"], np.inf)[order],
            _is_unmet(network)[order],
            is_far[order],
            np.array([np.where(each.of < 0, first[-1], each.of + n)[order] for each, n in kept]),
            np.array([each.use[order] for each, _ in kept]),
        )
        self._item = network.needs.groupby(["stage", "item"]).ngroup().to_numpy()
        self._urgency = np.zeros(len(self._item))  # by item: one that did not fit goes first
        # A need that can count towards the service share goes first, and one with stock last.
        has_near = network.inflow @ ~is_far > 0
        self._rank = np.where(np.isfinite(demands.holding), 1, 0) - np.where(has_near, 1, 0)
        # A shipment ends its need, or brings a decision to its limit or its minimum.
        bounded = sum(np.isfinite(each.limit).sum() + (each.minimum > 0).sum() for each in families)
        self._room = len(demands.weight) * (len(network.needs) + len(network.V) + bounded + 1)

    def fill(self, prices: Prices) -> tuple[Filled, Floats | None]:
        """Make a pass. If it sticks, also return the share of each need that it met, by block."""
        demands, shape = self.demands, prices.limit.shape
        shipments = (np.empty(self._room, kind) for kind in (np.int64, np.int64, float))
        filled = Filled(
            np.zeros(shape),
            np.zeros(shape[1], bool),
            np.zeros(shape[1]),
            np.zeros(demands.quantity.shape),
            np.zeros(1, np.int64),
            *shipments,
        )
        for level in self._levels:
            used = self.network.uses @ filled.load[:, self.assignments].T
            wanted = np.ascontiguousarray(demands.quantity + used.T)
            filled, lacking = self._fill_level(level, wanted, prices, filled)
            if lacking is not None:
                return filled, self._shares_met(wanted, lacking, filled.stock)
        return filled, None

    def _shares_met(self, wanted: Floats, lacking: Floats, stock: Floats) -> Floats:
        """What the first period lacks of the stock for later ones, those go without."""
        short = lacking.copy()
        for block in np.flatnonzero(self.demands.period > 0):
            passed_on = np.minimum(short[block - 1], stock[block])
            short[block] += passed_on
            short[block - 1] -= passed_on
        return 1 - np.divide(short, wanted, out=np.zeros(short.shape), where=wanted > 0).clip(0, 1)

    def _fill_level(
        self, level: Bools, wanted: Floats, prices: Prices, before: Filled
    ) -> tuple[Filled, Floats | None]:
        size = wanted.sum(axis=0)
        (needs,) = np.nonzero(level & (size > 0))
        for _ in range(_TRIES):
            urgency = self._urgency[self._item[needs]]
            needs = needs[np.lexsort((-size[needs], -urgency, self._rank[needs]))]
            filled = before.fork()
            lacking = np.where(level, wanted, 0.0)
            _meet(self.routes, self.demands, prices, needs, lacking, filled)
            unmet = needs[lacking[:, needs].any(axis=0)]
            if not len(unmet):
                return filled, None
            self._urgency[self._item[unmet]] = self._urgency.max() + 1
            if len(np.unique(self._item[needs])) == 1:  # the next order would be the same
                break
        return filled, lacking


def _is_unmet(network: Network) -> Bools:
    return (network.assignments["site"] == UNMET).to_numpy()[network.V.of]


def _is_allowed(network: Network) -> Bools:
    """A single source that is forced open leaves its need no other."""
    is_settled = (network.sources @ network.Y.lower > 0) & network.needs["single"].to_numpy()
    is_forced = np.append(network.Y.lower, 1)[network.Y.of] > 0
    return is_forced | ~is_settled[network.routes["need"]]


def _levels(network: Network) -> tuple[Bools, list[Bools]]:
    """Mark the routes whose origins can be supplied, and list the needs in an order to fill them.

    A route within a stage is used only if it leads further from the sources, so there is no circle.
    """
    need, stage = network.routes["need"].to_numpy(), network.needs["stage"].to_numpy()
    origin = network.V.of
    is_open = np.all([np.append(f.upper, 1)[f.of] > 0 for f in network.decisions.values()], axis=0)
    depth, ready = np.full(len(stage), np.inf), np.full(len(network.V), np.inf)
    for steps in range(len(stage)):
        is_supplied = network.uses.T @ np.isinf(depth) == 0
        ready[is_supplied & np.isinf(ready)] = steps
        is_reached = np.bincount(need, is_open & is_supplied[origin], len(stage)) > 0
        if not (is_reached & np.isinf(depth)).any():
            break
        depth[is_reached & np.isinf(depth)] = steps
    ready[(network.uses.T @ np.isinf(depth) == 0) & np.isinf(ready)] = len(stage)
    is_onward = network.assignments["stage"].to_numpy()[origin] <= stage[need]
    usable = np.isfinite(ready)[origin] & (is_onward | (ready[origin] <= depth[need]))
    return usable, list(_in_order(stage, depth, stage[need[usable & ~is_onward]]))


def _in_order(stage: Ints, depth: Floats, with_transfers: Ints) -> Iterator[Bools]:
    for each in (DELIVERY, PRODUCTION, SUPPLY):
        if each in with_transfers:
            depths = np.unique(depth[stage == each])[::-1]
            yield from ((stage == each) & (depth == steps) for steps in depths)
        elif each in stage:
            yield stage == each


@kernel
def _meet(r: Routes, d: Demands, p: Prices, needs: Ints, wanted: Floats, filled: Filled) -> None:
    """Meet some needs in turn, and leave in ``wanted`` what could not be met."""
    blocks = len(d.weight)
    for block in range(blocks - 1, -1, -1):
        for need in needs:
            if r.single[need]:
                if block == blocks - 1:
                    _meet_whole(r, d, p, need, wanted, filled)
                continue
            _meet_in_parts(r, d, p, block, need, wanted, filled)
            if d.period[block] > 0 and d.holding[need] < np.inf:
                filled.stock[block, need] = wanted[block, need]
                wanted[block - 1, need] += wanted[block, need]
                wanted[block, need] = 0.0


@kernel
def _meet_in_parts(
    r: Routes, d: Demands, p: Prices, block: int, need: int, wanted: Floats, filled: Filled
) -> None:
    left = wanted[block, need]
    while left > _ROUNDING * wanted[block, need] and filled.made[0] < len(filled.units):
        least, second, best, units = np.inf, _NO_OTHER, -1, 0.0
        for route in range(r.start[need], r.start[need + 1]):
            cost = _price(r, d, p, block, need, route, filled)
            if cost < second:
                room = _room(r, p, block, route, left, filled)
                if room > _SLIGHT * left and cost < least:
                    least, second, best, units = cost, min(least, _NO_OTHER), route, room
                elif room > _SLIGHT * left:
                    second = cost
        if best < 0:
            break
        for family in range(len(r.decision)):  # a pull ends at the minimum
            decision, use = r.decision[family, best], r.use[family, best]
            lacking = p.minimum[decision] - filled.load[block, decision]
            if p.pull[decision] > 0 and use > 0 and lacking > _ROUNDING * p.minimum[decision]:
                units = min(units, lacking / use)
        _ship(r, block, best, units, (second - least) * units, filled)
        left -= units
    wanted[block, need] = left if left > _ROUNDING * wanted[block, need] else 0.0


@kernel
def _meet_whole(
    r: Routes, d: Demands, p: Prices, need: int, wanted: Floats, filled: Filled
) -> None:
    """Choose one route that has room for the whole need in every block."""
    least, second, best = np.inf, np.inf, -1
    for route in range(r.start[need], r.start[need + 1]):
        cost = 0.0
        for block in range(len(d.weight)):
            units = wanted[block, need]
            if units > 0:
                cost += units * _price(r, d, p, block, need, route, filled)
                if cost < np.inf and _room(r, p, block, route, units, filled) < units:
                    cost = np.inf
        if cost < least:
            least, second, best = cost, least, route
        elif cost < second:
            second = cost
    if best < 0:
        return
    regret = min(second - least, _NO_OTHER)
    for block in range(len(d.weight)):
        if wanted[block, need] > 0 and filled.made[0] < len(filled.units):
            _ship(r, block, best, wanted[block, need], regret, filled)
            wanted[block, need], regret = 0.0, 0.0


@kernel
def _price(
    r: Routes, d: Demands, p: Prices, block: int, need: int, route: int, filled: Filled
) -> float:
    cost = d.shortage[block, need] if r.is_unmet[route] else r.cost[route]
    if r.is_far[route]:
        cost += p.far
    for family in range(len(r.decision)):
        decision, use = r.decision[family, route], r.use[family, route]
        cost += p.surcharge[decision] * use
        if not filled.taken[decision]:
            cost += p.rate[decision] * use
        if use > 0 and filled.load[block, decision] < p.minimum[decision] * (1 - _ROUNDING):
            cost -= p.pull[decision]
    return cost


@kernel
def _room(r: Routes, p: Prices, block: int, route: int, most: float, filled: Filled) -> float:
    for family in range(len(r.decision)):
        decision, use = r.decision[family, route], r.use[family, route]
        if p.limit[block, decision] < 0:
            return 0.0
        if use > 0:
            most = min(most, (p.limit[block, decision] - filled.load[block, decision]) / use)
    return most


@kernel
def _ship(r: Routes, block: int, route: int, units: float, regret: float, filled: Filled) -> None:
    place = filled.made[0]
    filled.block[place], filled.route[place], filled.units[place] = block, route, units
    filled.made[0] += 1
    for family in range(len(r.decision)):
        decision = r.decision[family, route]
        filled.load[block, decision] += units * r.use[family, route]
        filled.taken[decision] = True
        filled.regret[decision] += regret
