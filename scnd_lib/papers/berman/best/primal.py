"""Local search for one plant: move one flow at a time to its cheapest route.

It improves the repaired solutions of the relaxation, and gives plans but no bound.
"""

import numpy as np

from scnd_lib.core.arrays import Flag, Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.berman.network import Network


def improve(network: Network, plan: Ints, stop: Flag) -> float:
    """Move single flows, in place, for as long as that pays. Return the plan's cost."""
    return _descend(network, plan, np.empty((len(network.lane_route), 3)), stop)


@kernel
def _descend(network: Network, plan: Ints, loads: Floats, stop: Flag) -> float:
    cost, before = _tally(network, plan, loads), np.inf
    while cost < before * (1 - 1e-13) and not stop[0]:
        for flow in range(len(plan)):
            v, w = network.holding[flow], network.volume[flow]
            _load(loads[network.lane[flow, plan[flow]]], -v, -w, -1.0)
            least = np.inf
            for route in range(network.cost.shape[1]):
                holding, volume, count = loads[network.lane[flow, route]]
                extra = v / w
                if count > 0 and volume > 0:
                    extra = (holding + v) / (volume + w) - holding / volume
                if network.cost[flow, route] + extra < least:
                    least, plan[flow] = network.cost[flow, route] + extra, route
            _load(loads[network.lane[flow, plan[flow]]], v, w, 1.0)
        cost, before = _tally(network, plan, loads), cost
    return cost


@kernel
def _tally(network: Network, plan: Ints, loads: Floats) -> float:
    """Sum each lane's holding cost, volume and flows afresh, and return the plan's cost."""
    cost = 0.0
    for load in loads:
        load[0], load[1], load[2] = 0.0, 0.0, 0.0
    for flow, route in enumerate(plan):
        _load(loads[network.lane[flow, route]], network.holding[flow], network.volume[flow], 1.0)
        cost += network.cost[flow, route]
    for load in loads:
        cost += load[0] / load[1] if load[2] > 0 else 0.0
    return cost


@kernel
def _load(load: Floats, holding: float, volume: float, flows: float) -> None:
    load[0], load[1], load[2] = load[0] + holding, load[1] + volume, load[2] + flows
