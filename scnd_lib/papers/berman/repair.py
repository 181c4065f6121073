"""Section 4.2: turn a solution of the relaxation into a plan."""

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.berman.network import Network


def repair(network: Network, chosen: Bools) -> Ints:
    """Keep the flows that have one route; settle those with several, then those with none.

    Each goes, in input order, to the route that adds least to the cost of the routes then held.
    """
    plan, loads = np.zeros(len(chosen), np.int64), np.zeros((len(network.lane_route), 3))
    _settle(network, chosen, chosen.sum(axis=1), loads, plan)
    return plan


@kernel
def _settle(network: Network, chosen: Bools, held: Ints, loads: Floats, plan: Ints) -> None:
    flows, routes = chosen.shape
    for flow in range(flows):
        for route in range(routes):
            if chosen[flow, route]:
                _load(network, loads, flow, route, 1.0)
                plan[flow] = route
    for several in (True, False):
        for flow in range(flows):
            if held[flow] == 1 or (held[flow] > 1) != several:
                continue
            least = np.inf
            for route in range(routes):
                if chosen[flow, route]:
                    _load(network, loads, flow, route, -1.0)
                if chosen[flow, route] or not several:
                    extra = _extra_cost(network, loads, flow, route)
                    if extra < least:
                        least, plan[flow] = extra, route
            _load(network, loads, flow, plan[flow], 1.0)


@kernel
def _load(network: Network, loads: Floats, flow: int, route: int, sign: float) -> None:
    """Add a flow to its lane's holding cost, volume and count of flows, or take it off."""
    lane = network.lane[flow, route]
    loads[lane, 0] += sign * network.holding[flow]
    loads[lane, 1] += sign * network.volume[flow]
    loads[lane, 2] += sign


@kernel
def _extra_cost(network: Network, loads: Floats, flow: int, route: int) -> float:
    lane = network.lane[flow, route]
    v, w = network.holding[flow], network.volume[flow]
    if loads[lane, 2] == 0 or loads[lane, 1] <= 0:
        return network.cost[flow, route] + v / w
    before = loads[lane, 0] / loads[lane, 1]
    return network.cost[flow, route] + (loads[lane, 0] + v) / (loads[lane, 1] + w) - before
