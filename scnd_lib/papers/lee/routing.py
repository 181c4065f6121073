"""Routes for one echelon, from the annealing: with given depots, or choosing them too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.papers.lee.annealing import AFTER, FIRST, HOME, ROUTE, Problem, Work, anneal
from scnd_lib.papers.lee.network import SLACK, Echelon, Limit, Route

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
    n, m = len(echelon.stops), len(echelon.depots)
    if not n:
        return []
    problem, states = limited(problem_of(echelon), limits), np.full((3, 4, n), -1, np.int64)
    for number, (depot, stops) in enumerate(start):
        states[1, AFTER, stops], states[1, ROUTE, stops] = (*stops[1:], -1), number
        states[1, FIRST, number], states[1, HOME, number] = stops[0], depot
    sums = np.zeros(n), np.zeros(m), np.zeros(m, np.int64), np.zeros(len(limits)), np.zeros(m)
    work = Work._make(
        [*states, *sums, np.zeros(n, np.int64), np.zeros(n), rng.integers(2**62, size=1)]
    )
    heat = heat_of(echelon)
    price = heat / _typical(echelon.quantity)
    if anneal(problem, work, steps, heat, price, budget.stop) == np.inf:
        return None
    routes = []
    for at, depot in work.best[[FIRST, HOME]].T.tolist():
        order = []
        while at >= 0:
            order.append(at)
            at = int(work.best[AFTER, at])
        routes += [Route(depot, tuple(order))] * bool(order)
    return routes


def route_from(
    echelon: Echelon,
    depots: Sequence[int],
    steps: int,
    rng: Generator,
    budget: Budget,
    limits: Sequence[Limit] = (),
) -> list[Route] | None:
    """The same from some depots that are paid for in any case."""
    own = replace(echelon.part(range(len(echelon.stops)), depots), fixed=np.zeros(len(depots)))
    if own.total > own.capacity.sum() * SLACK:
        return None
    renumbered = [Limit(tuple(map(list(depots).index, some)), most) for some, most in limits]
    found = route(own, steps, rng, budget, renumbered)
    return found and [Route(depots[depot], stops) for depot, stops in found]


def limited(p: Problem, limits: Sequence[Limit]) -> Problem:
    """Return a problem with some limits on the loads of several depots."""
    members = np.zeros((len(limits), len(p.fixed)), bool)
    for row, limit in zip(members, limits, strict=True):
        row[list(limit.depots)] = True
    return p._replace(
        members=members, limits=np.array([each.most for each in limits], float) * SLACK
    )


def problem_of(echelon: Echelon) -> Problem:
    """Return the arrays of an annealing."""
    n, huge = len(echelon.stops), 2 * echelon.ceiling + 1
    arcs = np.minimum(echelon.arcs, huge)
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
    arcs = echelon.arcs[: len(echelon.stops)]
    count = min(_NEIGHBOURS, arcs.shape[1])
    near = np.array([np.sort(np.partition(each, count - 1)[:count]) for each in arcs])
    paid = near[:, 0].max() or near.min(where=near > 0, initial=np.inf)
    return _typical(near[near < _PROHIBITIVE * paid])


def _typical(values: Floats) -> float:
    known = values[(values > 0) & np.isfinite(values)]
    return float(known.mean()) if len(known) else 1.0
