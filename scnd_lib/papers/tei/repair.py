"""Opening facilities until LA can be feasible. The paper has no such step."""

from itertools import product

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.papers.tei.network import Network
from scnd_lib.papers.tei.relaxation import Sites

_MOST_PRODUCTS = 8  # above this, only single products and the whole range are tested


def repair(network: Network, sites: Sites) -> Bools:
    """Cover the worst shortfall at the least Lagrangian cost a unit, until none is left."""
    is_open, count = sites.z > 0, len(network.demand)
    few = count <= _MOST_PRODUCTS
    ranges = np.array([*product((0, 1), repeat=count)] if few else [*np.eye(count), [1] * count])
    for echelon in network.echelons:
        opened, capacity = is_open[:, echelon], network.capacity[:, echelon]
        whole = network.site_capacity[echelon]
        while True:
            rooms = np.minimum(whole, ranges @ np.where(opened, capacity, 0))
            shortfalls = ranges @ network.demand.sum(axis=1) * (1 - 1e-9) - rooms.sum(axis=1)
            worst = shortfalls.argmax()
            helps = (ranges[worst, :, None] > 0) & ~opened
            covers = np.where(helps, np.minimum(capacity, whole - rooms[worst]), 0)
            covers = np.minimum(covers, shortfalls[worst]).clip(0)
            if not covers.any():
                break
            site_cost = np.where(opened.any(axis=0), 0, sites.value[echelon].clip(0))
            opened[_cheapest(sites.phi[:, echelon].clip(0) + site_cost, covers)] = True
    return is_open


def _cheapest(cost: Floats, covers: Floats) -> tuple[int, int]:
    ratios = np.divide(cost, covers, out=np.full(cost.shape, np.inf), where=covers > 0)
    return divmod(int(ratios.argmin()), cost.shape[1])
