"""The way for thousands of stops: a plan at once, and memory that does not grow with all pairs.

A location problem, in which each stop pays its part of a round trip, proposes the depots and gives
the bound. The ``districts`` are then annealed in sweeps, each colder than the last.
"""

import contextlib
import math

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.location import split
from scnd_lib.papers.lee.best import estimates, race
from scnd_lib.papers.lee.best.districts import Districts
from scnd_lib.papers.lee.best.planning import Planner, with_links
from scnd_lib.papers.lee.distances import Unlisted, from_any_depot
from scnd_lib.papers.lee.echelon import Echelon, Route
from scnd_lib.papers.lee.network import Network

MANY = 1000  # stops in an echelon
_LONG = 150  # stops that a vehicle holds: a district needs several routes
_SHARES = (1.0, 0.7, 1.4)  # of a stop's part of a round trip, for the proposals of depots
_LOCATING, _BOUNDING, _LINKING = 0.15, 0.1, 0.07  # shares of the time, at most
_STEPS, _SWEEPS = 100, 12  # for each stop in a sweep; and the sweeps if there is no time limit
_HOT, _COLD = -0.7, 0.7  # on the way of a usual annealing, from 0 to 1: long routes need more heat
_RATE = 80_000  # of those steps in a second, until a sweep has been timed
_MOST_CELLS = 2_000_000  # stops × depots, beyond which the bound ignores where the depots are


def suits(network: Network) -> bool:
    """Tell whether the routes of each large echelon are short enough to form districts."""
    large = [each for each in network.echelons if len(each.stops) > MANY]
    return all(each.vehicle <= _LONG * each.quantity.mean() for each in large)


def solve(planner: Planner) -> None:
    """Give the planner plans and a bound. It is left without a plan if the first routes fail."""
    network, budget = planner.network, planner.budget
    sides, routes = list[Districts](), list[list[Route]]()
    for side in (1, 0):  # a manufacturer pays for a link to a centre that is in use
        echelon = with_links(network, side, routes[0] if routes else None)
        sides.insert(0, Districts(echelon, planner.rng, budget))
        first = sides[0].build(np.ones(len(echelon.depots), bool))
        if first is None:
            return
        routes.insert(0, first)
    planner.join(*routes, hastily=True)
    if planner.plan is None:
        return
    busy = [side for side in (1, 0) if routes[side]]
    for side in busy:
        sides[side].echelon = with_links(network, side, routes[1])
        seconds = _LOCATING * budget.time_limit / len(busy)
        routes[side] = _located(sides[side], routes[side], budget.part(seconds))
        planner.join(*routes, hastily=True)
    seconds = _BOUNDING * budget.time_limit / len(busy)
    planner.raise_bound(sum(bound(network.echelons[n], budget.part(seconds)) for n in busy))
    _cool(planner, sides, routes)
    planner.join(*routes)


def bound(echelon: Echelon, budget: Budget) -> float:
    """Return the Lagrangian bound of the location problem at the stops' radial shares."""
    n, lengths, quantity = len(echelon.stops), echelon.lengths, echelon.quantity
    assert isinstance(lengths, Unlisted)
    ways = lengths[:n, n:]
    if not lengths.is_metric:  # a way through other stops may be shorter than the arc
        ways = np.broadcast_to(from_any_depot(lengths, n)[:, None], ways.shape)
    costs = estimates.radial(echelon, 2 * ways) + np.outer(quantity, echelon.unit)
    least = float(costs.min(axis=1).sum()) + estimates.of_fixed_costs(echelon)
    if costs.size > _MOST_CELLS or not quantity.any():
        return least
    costs, quantity = costs[quantity > 0].T, quantity[quantity > 0]
    problem = split.Problem.of_depots(costs, echelon.fixed, echelon.capacity, quantity)
    with contextlib.suppress(OutOfTime):
        search = split.Search(problem, budget, 0)
        with contextlib.suppress(OutOfTime):
            search.relax_root()
        least = max(least, search.bound)
    return least


def _located(districts: Districts, routes: list[Route], turn: Budget) -> list[Route]:
    """Build routes anew from a few proposed sets of depots, and return the cheapest."""
    echelon, tried = districts.echelon, set()
    shares: Floats = estimates.radial(echelon, 2 * districts.to_depots)
    costs = np.transpose([shares[list(route.stops)].sum(axis=0) for route in routes])
    loads = np.array([echelon.load(route) for route in routes])
    for share in _SHARES:
        designs = race.best_sets(echelon, share * costs, loads, districts.rng, districts.budget)
        if designs and designs[0] not in tried:
            tried.add(designs[0])
            built = districts.build(np.isin(np.arange(len(echelon.depots)), designs[0]))
            routes = min(routes, built or routes, key=echelon.cost)
        if turn.spent:
            break
    return districts.relocate(routes)


def _cool(planner: Planner, sides: list[Districts], routes: list[list[Route]]) -> None:
    """Sweep until the time is over, cooling at the pace that ends with it."""
    budget, stops = planner.budget, sum(len(each.echelon.stops) for each in sides)
    is_endless = budget.time_limit == math.inf
    kept = _LINKING * budget.time_limit if planner.network.has_trunk and not is_endless else 0
    cooled, rate, done = _HOT, float(_RATE), 0
    while planner.bound < planner.cutoff and not budget.spent:
        sweeps = _SWEEPS - done if is_endless else (budget.remaining - kept) * rate / stops / _STEPS
        if sweeps < 0.05:
            return
        steps, begun = _STEPS * min(sweeps, 1), budget.elapsed
        colder = cooled + (_COLD - cooled) / max(math.floor(sweeps), 1)
        for side in (1, 0):
            routes[side] = sides[side].sweep(routes[side], steps, (cooled, colder))
            planner.join(*routes, hastily=True)
            if routes[side] and sweeps >= 2:
                routes[side] = sides[side].relocate(routes[side])
        rate = steps * stops / (budget.elapsed - begun)
        cooled, done = colder, done + 1
        budget.effort["sweeps"] += 1
