"""Reduced-cost fixing: drop the routes and the services that no cheaper plan can use.

To force a flow onto a route raises the value of each lane that it could use, by the lane's
penalty for having or for lacking that arc. The lanes are independent, so the penalties add up.
"""

import math

from scnd_lib.core.arrays import Flag, Floats
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.berman.timetable.dual import Ascent
from scnd_lib.papers.berman.timetable.knapsack import (
    FREE,
    OFF,
    ON,
    Choices,
    Lane,
    best_of_type,
    best_service,
    gather,
)
from scnd_lib.papers.berman.timetable.network import NONE, Network

_FINEST = 1000  # a range is trimmed to within one part in so many


@kernel
def settle(network: Network, choices: Choices) -> bool:
    """Derive the arcs' states from the routes. Return whether every flow still has a route."""
    state = choices.state
    for arc in range(len(state)):
        state[arc] = 0
    for route in range(len(choices.allowed)):
        for arc in network.arcs[route]:
            if arc != NONE:
                state[arc] -= choices.allowed[route]  # a count, until the state is known
    for flow in range(len(network.route_start) - 1):
        routes, count = range(network.route_start[flow], network.route_start[flow + 1]), 0
        for route in routes:
            count += choices.allowed[route]
        if not count:
            return False
        for route in routes:
            for arc in network.arcs[route]:
                if arc != NONE and state[arc] < 0:
                    state[arc] = ON if state[arc] == -count else FREE
    return True


@kernel
def _trim(network: Network, choices: Choices, scratch: Lane, lane: int, limit: float) -> None:
    """Shorten a gathered lane's ranges, at both ends, where its value is at least ``limit``."""
    if limit <= 0:
        choices.runs[lane] = True
    for truck in range(len(network.room)):
        least, most = choices.least[lane, truck], choices.most[lane, truck]
        for from_above in (True, False):
            width, finest = max((most - least + 1) // 2, 1), 1 + most // _FINEST
            while least <= most:
                low, high = (most - width + 1, most) if from_above else (least, least + width - 1)
                if best_of_type(network, scratch, lane, truck, low, high, limit) >= limit:
                    least, most = (least, low - 1) if from_above else (high + 1, most)
                elif width <= finest:
                    break
                width = min(max(width // 2, finest), most - least + 1)
        choices.least[lane, truck], choices.most[lane, truck] = least, most


@kernel
def narrow(
    network: Network,
    choices: Choices,
    ascent: Ascent,
    own: Lane,
    penalty: Floats,
    cutoff: float,
    stop: Flag,
) -> bool:
    """Drop what would lift the bound at the best multipliers to ``cutoff``; False if all does.

    ``penalty`` is arcs × 2, for lacking each arc and for having it.
    """
    state, prices, bound = choices.state, ascent.prices, 0.0
    for flow in range(len(network.route_start) - 1):
        bound += prices[0, flow]
    for lane in range(len(network.price)):
        gather(network, state, prices, lane, own)
        ascent.value[lane] = best_service(network, choices, own, lane)
        ascent.truck[lane], ascent.steps[lane] = own.service[0], own.service[1]
        bound += ascent.value[lane]
    slack = cutoff - bound
    if slack <= 0:
        return False
    for lane in range(len(network.price)):
        gather(network, state, prices, lane, own)
        _trim(network, choices, own, lane, ascent.value[lane] + slack)
        for arc in range(network.lane_start[lane], network.lane_start[lane + 1]):
            penalty[arc, 0] = penalty[arc, 1] = 0.0
            if stop[0]:
                return True
            if state[arc] == FREE:
                for has, forced in enumerate((OFF, ON)):
                    state[arc] = forced
                    gather(network, state, prices, lane, own)
                    rise = best_service(network, choices, own, lane) - ascent.value[lane]
                    penalty[arc, has] = min(rise, 2 * slack) if rise < math.inf else 2 * slack
                state[arc] = FREE
    for flow in range(len(network.route_start) - 1):
        _drop_routes(network, choices, penalty, flow, slack)
    return settle(network, choices)


@kernel
def _drop_routes(
    network: Network, choices: Choices, penalty: Floats, flow: int, slack: float
) -> None:
    routes, lacking = range(network.route_start[flow], network.route_start[flow + 1]), 0.0
    for route in routes:
        for arc in network.arcs[route]:
            if arc != NONE and choices.state[arc] == FREE:
                choices.state[arc] = OFF  # so that it counts once; ``settle`` follows
                lacking += penalty[arc, 0]
    for route in routes:
        rise = lacking
        for arc in network.arcs[route]:
            if arc != NONE:
                rise += penalty[arc, 1] - penalty[arc, 0]
        if rise >= slack:
            choices.allowed[route] = False
