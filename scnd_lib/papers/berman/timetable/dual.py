"""A node's lower bound, by Lagrangian relaxation and the volume algorithm.

Each flow must leave its supplier once, and leave a cross-dock as often as it arrives. With a
multiplier on each of those rules, the lanes are independent. The stock at a cross-dock, W·|a - b|,
is at least μ·(a - b) for any μ from -W to W, which is a second multiplier. The volume algorithm
is a subgradient method that steps along an average of the past subgradients. The same average of
the lanes' solutions estimates a fractional plan, from which the search branches.
"""

import math
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Flag, Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.berman.timetable.knapsack import ON, Choices, Lane, best_service, gather
from scnd_lib.papers.berman.timetable.network import NONE, Network, cheapest, route_sums, shares

_LONGER, _SHORTER, _LONGEST = 1.1, 0.66, 2.0  # the step's factor grows or shrinks so, up to this


class Ascent(NamedTuple):
    """The multipliers are 2 × nodes: those of balance, and those of stock."""

    prices: Floats  # the best so far
    trial: Floats
    slope: Floats  # the subgradient at ``trial``
    direction: Floats  # its average
    scale: Floats  # how far each multiplier moves, for a unit of that
    value: Floats  # by lane, at ``trial``
    truck: Ints
    steps: Ints
    usage: Floats  # by arc: its average
    moments: Floats  # lanes × 4: the averages of capacity and of steps, and of their squares


class Pace(NamedTuple):
    """How a climb proceeds."""

    iterations: int
    factor: float  # of Polyak's step, at first
    weight: float  # of the newest solution in the averages
    patience: int  # failures before the step is shortened


def ascent_for(network: Network, cost: float) -> Ascent:
    """Return room for the climbs on a network, which has a plan of some cost.

    A node's first multiplier is its least cost to the plant. The scales follow the flows' sizes.
    """
    flows, lanes, least = len(network.route_start) - 1, len(network.price), shares(network)
    prices, trial, slope, direction, scale = np.zeros((5, 2, len(network.waiting)))
    prices[0, network.tail] = least
    prices[0, :flows] = route_sums(network, least)[cheapest(network, least)]
    scale[0, network.tail] = prices[0, network.flow] + 0.2 * cost / flows
    scale[1, network.tail] = 4 * network.least.min(axis=1)[network.lane]
    scale[1] *= network.waiting
    truck, steps = np.zeros((2, lanes), np.int64)
    averages = np.zeros(len(network.lane)), np.zeros((lanes, 4))
    return Ascent(prices, trial, slope, direction, scale, np.zeros(lanes), truck, steps, *averages)


@kernel
def _carry(network: Network, ascent: Ascent, arc: int, share: float, n: int, weight: float) -> None:
    tail, head = network.tail[arc], network.head[arc]
    ascent.usage[arc] += weight * share
    ascent.slope[0, tail] -= share
    ascent.slope[1, tail] -= share / n
    if head != NONE:
        ascent.slope[0, head] += share
        ascent.slope[1, head] += share / n


@kernel
def relax(network: Network, choices: Choices, ascent: Ascent, own: Lane, weight: float) -> float:
    """Return the bound at ``trial``, and give its solution some weight in the averages."""
    flows, bound = len(network.route_start) - 1, 0.0
    for node in range(len(network.waiting)):
        ascent.slope[0, node], ascent.slope[1, node] = node < flows, 0.0
        if node < flows:
            bound += ascent.trial[0, node]
    for arc in range(len(network.lane)):
        ascent.usage[arc] *= 1 - weight
    for lane in range(len(network.price)):
        gather(network, choices.state, ascent.trial, lane, own)
        ascent.value[lane] = best_service(network, choices, own, lane)
        bound += ascent.value[lane]
        ascent.truck[lane], ascent.steps[lane] = truck, n = own.service[0], own.service[1]
        capacity = n * network.room[truck]
        for k, seen in enumerate((capacity, capacity**2, float(n), float(n) ** 2)):
            ascent.moments[lane, k] += weight * (seen - ascent.moments[lane, k])
        if n:
            for item in range(own.counts[0]):
                _carry(network, ascent, own.arc[item], own.share[item], n, weight)
        if n and own.counts[1]:
            for arc in range(network.lane_start[lane], network.lane_start[lane + 1]):
                if choices.state[arc] == ON:
                    _carry(network, ascent, arc, 1.0, n, weight)
    return bound


@kernel
def _turn(network: Network, ascent: Ascent, weight: float) -> tuple[float, float]:
    """Average the new subgradient in. Return the direction's squared length, and their product."""
    length = agreement = 0.0
    for kind in range(2):
        for node in range(len(network.waiting)):
            slope, scale = ascent.slope[kind, node], ascent.scale[kind, node]
            ascent.direction[kind, node] += weight * (slope - ascent.direction[kind, node])
            way = ascent.direction[kind, node]
            if not (
                kind and math.copysign(1, way) * ascent.prices[1, node] >= network.waiting[node]
            ):
                length, agreement = length + scale * way * way, agreement + scale * way * slope
    return length, agreement


@kernel
def _step(network: Network, ascent: Ascent, size: float) -> None:
    for node in range(len(network.waiting)):
        for kind in range(2):
            move = size * ascent.scale[kind, node] * ascent.direction[kind, node]
            ascent.trial[kind, node] = ascent.prices[kind, node] + move
        limit = network.waiting[node]
        ascent.trial[1, node] = min(max(ascent.trial[1, node], -limit), limit)


@kernel
def climb(
    network: Network,
    choices: Choices,
    ascent: Ascent,
    own: Lane,
    pace: Pace,
    target: float,
    cutoff: float,
    stop: Flag,
) -> tuple[float, float]:
    """Raise the bound towards ``target``, up to ``cutoff``. Return it, and the last factor."""
    _step(network, ascent, 0.0)
    best, factor, failures = relax(network, choices, ascent, own, pace.weight), pace.factor, 0
    length, _ = _turn(network, ascent, pace.weight)
    for _ in range(pace.iterations):
        if best >= cutoff or length < 1e-200 or stop[0]:
            break
        _step(network, ascent, factor * (target - best) / max(length, 1e-6 * (target - best)))
        bound = relax(network, choices, ascent, own, pace.weight)
        improved = bound > best
        if improved:
            best = bound
            for node in range(len(network.waiting)):
                ascent.prices[0, node] = ascent.trial[0, node]
                ascent.prices[1, node] = ascent.trial[1, node]
        length, agreement = _turn(network, ascent, pace.weight)
        failures = 0 if improved else failures + 1
        if improved and agreement >= 0:
            factor = min(factor * _LONGER, _LONGEST)
        elif failures == pace.patience:
            factor, failures = factor * _SHORTER, 0
    return best, factor
