"""Routes for one echelon, by simulated annealing: with given depots, or choosing them too.

There are two annealers. ``annealing`` can open and close depots, and the paper's procedures were
recorded with it. ``strings`` takes the depots as given, is faster on many stops, and is the one
that knows types of vehicle.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.papers.lee import strings
from scnd_lib.papers.lee.annealing import AFTER, FIRST, HOME, ROUTE, Problem, Work, anneal
from scnd_lib.papers.lee.distances import longest, priced
from scnd_lib.papers.lee.echelon import SLACK, Echelon, Limit, Route
from scnd_lib.papers.lee.instance import Instance

# The first and last temperatures of ``strings``, and the first price of a typical stop's excess,
# in typical short arcs. A change of vehicle is a larger step, and an overload saves more.
_FOR_ONE_SIZE, _FOR_TYPES = (0.5, 0.015, 1), (2.0, 0.025, 10)
_MIXED = 3  # times as many steps for a mixed fleet, whose vehicles must be chosen too
_NEIGHBOURS = 5  # the cost of an arc to so many near stops sets the temperature,
_PROHIBITIVE = 100  # unless it is so many times what any stop must pay
_MANY, _NEAR = 1000, 200  # among more stops than the first, a ruin looks only at the nearest
_BLOCK = 128  # rows of arcs that are sorted at once


def stream(seed: int, repeat: int) -> Generator:
    """Return the random numbers of one of several runs that share a seed, and so an instance."""
    require_count("repeat", repeat)
    return np.random.default_rng([seed, repeat])


def usual_steps(echelon: Echelon) -> int:
    """Enough steps to route up to about 30 stops optimally, as a rule."""
    return 100 + 12 * len(echelon.stops) * min(len(echelon.stops), 50)


def route(
    echelon: Echelon,
    steps: int,
    rng: Generator,
    budget: Budget,
    limits: Sequence[Limit] = (),
    start: Sequence[Route] = (),
) -> list[Route] | None:
    """Return the best routes found, paying for the depots that they use; None if none fit."""
    if not echelon.stops:
        return []
    if not echelon.types:
        return _choosing_depots(echelon, steps, rng, budget, limits, start)
    router, choices = Router(echelon, rng, budget), [list(range(len(echelon.depots)))]
    if echelon.fixed.any():  # try first the depots that would suit the ideal vehicle
        ideal = replace(echelon, types=(), distances=None)
        guide = start or _choosing_depots(ideal, steps, rng, budget, limits, ())
        if guide:
            choices.insert(0, np.flatnonzero(echelon.opened(guide)).tolist())
    for depots in choices:
        found = router.anneal(depots, _MIXED * steps, start, limits)
        if found.routes:
            return list(found.routes)
    return None


def route_from(
    echelon: Echelon,
    depots: Sequence[int],
    steps: int,
    rng: Generator,
    budget: Budget,
    limits: Sequence[Limit] = (),
) -> list[Route] | None:
    """The same from some depots that are paid for in any case."""
    paid = replace(echelon.part(range(len(echelon.stops)), depots), fixed=np.zeros(len(depots)))
    if paid.total > paid.capacity.sum() * SLACK:
        return None
    renumbered = [Limit(tuple(map(list(depots).index, some)), most) for some, most in limits]
    found = route(paid, steps, rng, budget, renumbered)
    return found and [replace(each, depot=depots[each.depot]) for each in found]


class Routed(NamedTuple):
    """Some routes, if any fitted, and their cost with that of the depots that they use."""

    cost: float = math.inf
    routes: Sequence[Route] = ()


class Router:
    """Runs ``strings`` from given depots. It keeps the echelon's arrays between runs."""

    def __init__(self, echelon: Echelon, rng: Generator, budget: Budget) -> None:
        self.echelon, self.rng, self.budget = echelon, rng, budget
        if echelon.stops:
            self._problem, self._heat = problem_of(echelon), heat_of(echelon)
        self.steps = self.seconds = 0.0  # of all its annealings

    def anneal(
        self,
        depots: Sequence[int],
        steps: float,
        start: Sequence[Route] = (),
        limits: Sequence[Limit] = (),
        cooling: tuple[float, float] = (0, 1),
    ) -> Routed:
        """Return the best routes found. Those of ``start`` at other depots are dissolved.

        ``cooling`` is the part of the way from the first temperature to the last that it goes.
        """
        echelon, n = self.echelon, len(self.echelon.stops)
        if not n or not len(depots):
            return Routed() if n else Routed(0.0)
        p, seed = limited(self._problem, limits), int(self.rng.integers(2**62))
        fleet = strings.fleet_for(echelon.types, p)
        t = strings.tours_for(p, np.array(depots, np.int64), seed, fleet)
        for route in start:
            if route.depot in depots:
                node = strings.place(p, t, np.array(route.stops, np.int64), route.depot)
                fleet.kind[node] = route.kind
        first, last, price = self._heat * np.array(_FOR_TYPES if echelon.types else _FOR_ONE_SIZE)
        hot, cold = (first ** (1 - part) * last**part for part in cooling)
        price, begun = price / (echelon.total / n or 1), self.budget.elapsed
        fitted = strings.anneal(p, t, max(int(steps), 1), hot, cold, price, self.budget.stop)
        self.steps += steps
        self.seconds += self.budget.elapsed - begun
        routes = _best_routes(t, n) if fitted else []
        # The kernel's loads and lengths are running sums, whose rounding errors grow.
        return Routed(echelon.cost(routes), routes) if fitted and echelon.fits(routes) else Routed()


def prepare(instance: Instance) -> None:
    """Compile ``strings`` if the instance has types of vehicle."""
    if not instance.vehicles.empty:
        warm_up()


@cache
def warm_up() -> None:
    """Compile or load ``strings``."""
    one = np.ones(1)
    echelon = Echelon(["stop"], ["depot"], one, np.ones((2, 2)), 1.0, 1, 0.0, one, one, one)
    Router(echelon, np.random.default_rng(0), Budget()).anneal([0], 1, [Route(0, (0,))])


def _best_routes(t: strings.Tours, stops: int) -> list[Route]:
    routes, (after, site, kind) = [], t.best.tolist()
    for node in range(stops, len(after)):
        order, at = [], after[node]
        while at != node:
            order.append(at)
            at = after[at]
        if order:
            routes.append(Route(site[node] - stops, tuple(order), kind[node]))
    return routes


def _choosing_depots(
    echelon: Echelon,
    steps: int,
    rng: Generator,
    budget: Budget,
    limits: Sequence[Limit],
    start: Sequence[Route],
) -> list[Route] | None:
    """Run ``annealing``, on vehicles that are all alike."""
    n, m = len(echelon.stops), len(echelon.depots)
    best, current, trial = np.full((3, 4, n), -1, np.int64)
    for number, route in enumerate(start):
        current[AFTER, route.stops], current[ROUTE, route.stops] = (*route.stops[1:], -1), number
        current[FIRST, number], current[HOME, number] = route.stops[0], route.depot
    work = Work(
        best=best,
        current=current,
        trial=trial,
        load=np.zeros(n),
        depot_load=np.zeros(m),
        depot_routes=np.zeros(m, np.int64),
        excess=np.zeros(len(limits)),
        extra=np.zeros(m),
        absent=np.zeros(n, np.int64),
        key=np.zeros(n),
        random=rng.integers(2**62, size=1),
    )
    problem, heat = limited(problem_of(echelon), limits), heat_of(echelon)
    if anneal(problem, work, steps, heat, heat / _typical(echelon.quantity), budget.stop) == np.inf:
        return None
    routes = []
    for at, depot in best[[FIRST, HOME]].T.tolist():
        order = []
        while at >= 0:
            order.append(at)
            at = int(best[AFTER, at])
        if order:
            routes.append(Route(depot, tuple(order)))
    return routes


def limited(p: Problem, limits: Sequence[Limit]) -> Problem:
    """Return a problem with some limits on the loads of several depots."""
    members = np.zeros((len(limits), len(p.fixed)), bool)
    for row, limit in zip(members, limits, strict=True):
        row[list(limit.depots)] = True
    return p._replace(
        members=members, limits=np.array([each.most for each in limits], float) * SLACK
    )


def problem_of(echelon: Echelon) -> Problem:
    """Return the arrays of an annealing. With types of vehicle, its arcs are lengths."""
    n, lengths = len(echelon.stops), echelon.lengths
    if echelon.types:
        huge = math.ceil(2 * (n + 1) * longest(lengths)) + 2.0
    else:
        huge = 2 * echelon.ceiling + 1
    arcs = np.minimum(lengths, huge)
    return Problem(
        arcs=np.ascontiguousarray(arcs),
        quantity=echelon.quantity,
        near=_nearest(arcs, n),
        remote=arcs[:n, n:].min(axis=1),
        fixed=echelon.fixed,
        unit=echelon.unit,
        capacity=echelon.capacity * SLACK,
        members=np.zeros((0, len(echelon.depots)), bool),
        limits=np.zeros(0),
        vehicle=echelon.vehicle * SLACK,
        route_cost=float(echelon.route_cost),
        fleet=echelon.fleet,
        huge=huge,
    )


def _nearest(arcs: Floats, stops: int) -> Ints:
    """Sites × stops: the nearest stops in order, by the shorter of the two arcs."""
    near = np.empty((len(arcs), stops if stops <= _MANY else _NEAR), np.int64)
    for first in range(0, len(arcs), _BLOCK):
        block = slice(first, first + _BLOCK)
        apart = np.minimum(arcs[block, :stops], arcs[:stops, block].T)
        np.fill_diagonal(apart[:, first:], 0)
        if stops <= _MANY:
            near[block] = apart.argsort(axis=1, kind="stable")
        else:
            some = apart.argpartition(_NEAR - 1, axis=1)[:, :_NEAR]
            near[block] = np.take_along_axis(some, np.take_along_axis(apart, some, 1).argsort(), 1)
    return near


def heat_of(echelon: Echelon) -> float:
    """Return the cost of a typical short arc."""
    arcs = echelon.lengths[: len(echelon.stops)]
    if echelon.types:
        arcs = priced(arcs, float(np.median([kind.rate for kind in echelon.types])))
    count = min(_NEIGHBOURS, arcs.shape[1])
    near = np.array([np.sort(np.partition(each, count - 1)[:count]) for each in arcs])
    paid = near[:, 0].max() or near.min(where=near > 0, initial=np.inf)
    return _typical(near[near < _PROHIBITIVE * paid])


def _typical(values: Floats) -> float:
    known = values[(values > 0) & np.isfinite(values)]
    return float(known.mean()) if len(known) else 1.0
