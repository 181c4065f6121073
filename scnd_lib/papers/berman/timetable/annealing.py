"""Plans by simulated annealing. A move reroutes some flows, and gives their lanes new services."""

import math
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Flag, Floats, Ints
from scnd_lib.core.kernel import below, kernel, uniform
from scnd_lib.papers.berman.timetable.knapsack import economic
from scnd_lib.papers.berman.timetable.network import NONE, Network, Plan

_GROUP = 12  # the most flows in one move
_SINGLE, _EXCHANGE = 0.5, 0.85  # the shares of the first kind of move, and of the first two


class Walk(NamedTuple):
    """A plan in the making, and what is needed to take its last move back."""

    route: Ints
    truck: Ints
    steps: Ints
    riders: Ints  # lane l's arcs in use are the first ``riding[l]`` from its ``lane_start``
    riding: Ints
    place: Ints  # by arc: where it is among the riders
    moved: Ints  # rows of a flow and its former route
    touched: Ints  # rows of a lane, and its former type and steps
    sizes: Ints  # of those two lists
    random: Ints
    has_stock: bool


def walk_for(network: Network, seed: int = 0) -> Walk:
    """Return room for the walks on a network."""
    flows, lanes, arcs = len(network.route_start) - 1, len(network.price), len(network.lane)
    shapes = flows, lanes, lanes, arcs, lanes, arcs, (_GROUP + 1, 2), (4 * _GROUP + 4, 3), 2
    arrays = [np.zeros(shape, np.int64) for shape in shapes]
    return Walk._make([*arrays, np.array([seed], np.int64), bool(network.waiting.any())])


@kernel
def _waiting(network: Network, walk: Walk, lane: int, n: int) -> float:
    """The cost of the stock at the cross-dock of a lane's flows, if it ran at n steps."""
    cost, start = 0.0, network.lane_start[lane]
    for place in range(start, start + walk.riding[lane]):
        arc = walk.riders[place]
        first, second = network.arcs[walk.route[network.flow[arc]]]
        if second != NONE:
            other = walk.steps[network.lane[first + second - arc]]
            cost += network.waiting[network.tail[second]] * abs(1 / n - 1 / max(other, 1))
    return cost


@kernel
def _retime(network: Network, walk: Walk, lane: int) -> float:
    """Give a lane its best service, as the other lanes stand. Return the change in cost.

    The cost is convex in 1/n, so bisection finds the best n. For stock, an idle lane has n = 1.
    """
    load = held = 0.0
    start, now = network.lane_start[lane], walk.steps[lane]
    for place in range(start, start + walk.riding[lane]):
        load += network.volume[walk.riders[place]]
        held += network.holding[walk.riders[place]]
    before = network.price[lane, walk.truck[lane]] * now + held / max(now, 1)
    if not walk.riding[lane]:
        walk.steps[lane] = 0
        return -before
    if walk.has_stock:
        before += _waiting(network, walk, lane, max(now, 1))
    best = math.inf
    for truck in range(len(network.room)):
        price, n = network.price[lane, truck], max(math.ceil(load / network.room[truck]), 1)
        most = max(network.most[lane, truck], n)
        if not walk.has_stock:
            n = most = economic(price, held, n, most)
        middle = n  # most often the fewest trucks are best
        while n < most:
            saved = _waiting(network, walk, lane, middle) - _waiting(
                network, walk, lane, middle + 1
            )
            falls = saved + held / middle / (middle + 1) > price
            n, most = (middle + 1, most) if falls else (n, middle)
            middle = (n + most) // 2
        cost = price * n + held / n + (_waiting(network, walk, lane, n) if walk.has_stock else 0.0)
        if cost < best:
            best, walk.truck[lane], walk.steps[lane] = cost, truck, n
    return best - before


@kernel
def _board(network: Network, walk: Walk, route: int, boards: bool) -> float:
    """Put a flow on a route or take it off. Return its stock's cost, at the present services."""
    cost = difference = 0.0
    for arc in network.arcs[route]:
        if arc == NONE:
            return cost
        lane = network.lane[arc]
        end = network.lane_start[lane] + walk.riding[lane]
        if boards:
            walk.riders[end], walk.place[arc], walk.route[network.flow[arc]] = arc, end, route
        else:
            last = walk.riders[end - 1]
            walk.riders[walk.place[arc]], walk.place[last] = last, walk.place[arc]
        walk.riding[lane] += 1 if boards else -1
        interval = 1 / max(walk.steps[lane], 1)
        cost += network.cost[arc] + network.holding[arc] * interval
        difference = interval - difference
    return cost + network.waiting[network.head[network.arcs[route, 0]]] * abs(difference)


@kernel
def _reroute(network: Network, walk: Walk, flow: int, route: int) -> float:
    """Move a flow, and note what that touches. Return the change in cost, so far."""
    former = walk.route[flow]
    walk.moved[walk.sizes[0], 0], walk.moved[walk.sizes[0], 1] = flow, former
    walk.sizes[0] += 1
    for each in (route, former):
        for arc in network.arcs[each]:
            if arc == NONE:
                break
            lane, row = network.lane[arc], 0
            while row < walk.sizes[1] and walk.touched[row, 0] != lane:
                row += 1
            walk.touched[row, 0], walk.touched[row, 1] = lane, walk.truck[lane]
            walk.touched[row, 2], walk.sizes[1] = walk.steps[lane], max(walk.sizes[1], row + 1)
    return -_board(network, walk, former, False) + _board(network, walk, route, True)


@kernel
def _undo(network: Network, walk: Walk) -> None:
    for row in range(walk.sizes[0] - 1, -1, -1):
        _board(network, walk, walk.route[walk.moved[row, 0]], False)
        _board(network, walk, walk.moved[row, 1], True)
    for row in range(walk.sizes[1]):
        lane = walk.touched[row, 0]
        walk.truck[lane], walk.steps[lane] = walk.touched[row, 1], walk.touched[row, 2]


@kernel
def _any_route(network: Network, walk: Walk, flow: int) -> int:
    start = network.route_start[flow]
    return start + below(walk.random, network.route_start[flow + 1] - start)


@kernel
def _route_like(network: Network, walk: Walk, flow: int, model: int) -> int:
    """A flow's route that shares the most lanes with another flow's; of several, any."""
    best, most = 0, -1.0
    for route in range(network.route_start[flow], network.route_start[flow + 1]):
        shared = uniform(walk.random) / 2
        for side in range(2):
            arc, other = network.arcs[route, side], network.arcs[model, side]
            shared += arc != NONE and other != NONE and network.lane[arc] == network.lane[other]
        if shared > most:
            best, most = route, shared
    return best


@kernel
def _any_lane(network: Network, walk: Walk, route: int) -> int:
    return network.lane[network.arcs[route, below(walk.random, 1 + (network.arcs[route, 1] >= 0))]]


@kernel
def _move(network: Network, walk: Walk) -> float:
    """Reroute one flow; or also one that it displaces; or also those that shared a lane with it."""
    walk.sizes[0] = walk.sizes[1] = 0
    flow, kind = below(walk.random, len(walk.route)), uniform(walk.random)
    former, route = walk.route[flow], _any_route(network, walk, flow)
    if route == former:
        return 0.0
    change = _reroute(network, walk, flow, route)
    if kind > _EXCHANGE:
        lane = _any_lane(network, walk, former)
        for place in range(min(walk.riding[lane], _GROUP) - 1, -1, -1):
            other = network.flow[walk.riders[network.lane_start[lane] + place]]
            change += _reroute(network, walk, other, _route_like(network, walk, other, route))
    elif kind > _SINGLE:
        lane = _any_lane(network, walk, route)
        place = network.lane_start[lane] + below(walk.random, walk.riding[lane])
        displaced = network.flow[walk.riders[place]]
        if displaced != flow:
            vacated = _route_like(network, walk, displaced, former)
            change += _reroute(network, walk, displaced, vacated)
    for _ in range(1 + walk.has_stock):
        for row in range(walk.sizes[1]):
            change += _retime(network, walk, walk.touched[row, 0])
    return change


@kernel
def _copy(source: Plan | Walk, target: Plan | Walk) -> None:
    for flow in range(len(source.route)):
        target.route[flow] = source.route[flow]
    for lane in range(len(source.steps)):
        target.truck[lane], target.steps[lane] = source.truck[lane], source.steps[lane]


@kernel
def anneal(
    network: Network, walk: Walk, plan: Plan, temperatures: Floats, moves: int, stop: Flag
) -> None:
    """Change a plan in place, with so many moves at each temperature.

    Its services need not hold their loads at first: each lane starts by taking its best one.
    """
    _copy(plan, walk)
    for lane in range(len(walk.riding)):
        walk.riding[lane] = 0
    for route in plan.route:
        _board(network, walk, route, True)
    for _ in range(1 + walk.has_stock):
        for lane in range(len(walk.riding)):
            _retime(network, walk, lane)
    for temperature in temperatures:
        for _ in range(moves):
            if stop[0]:
                break
            if _move(network, walk) > -temperature * math.log(uniform(walk.random)):
                _undo(network, walk)
    _copy(walk, plan)
