"""Large neighbourhood search: plan a few warehouses, or a few products, afresh.

Each step is a small MIP with the rest of the design fixed, so it gives designs and no bound.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.papers.cordeau.best.state import Node, State
from scnd_lib.papers.cordeau.vocabulary import DELIVERY

_PATIENCE = 12  # draws in a row that gain nothing, before the size grows
_NEAR = 2e-3  # within this gap, the solver's own search does better
_NODES = 20  # for each MIP
_SHUT = 0.05  # the weight, beside an open warehouse's 1, of one that the LP too leaves shut


def improve(state: State, node: Node, largest: int, gap: float, rng: Generator) -> None:
    """Free two warehouses at a time, and then more, up to ``largest``; or products likewise."""
    frame, sites = state.network.assignments, state.columns("U", DELIVERY)
    stored, site = (frame["stage"] == DELIVERY).to_numpy(), state.x.U.indices[frame["site_number"]]
    product, products = pd.factorize(frame["item"].where(stored))
    for size in range(2, min(largest + 1, len(sites))):
        failures = 0
        while (best := state.best) is not None and failures < _PATIENCE:
            if state.proven or state.bound >= state.cost * (1 - _NEAR):
                return
            if 2 * size < len(products) and rng.random() < 1 / 3:
                freed = np.isin(product, rng.choice(len(products), 2 * size, replace=False))
            else:
                weights = np.maximum(best[sites], node.values[sites]).clip(_SHUT, 1)
                freed = np.isin(site, rng.choice(sites, size, False, weights / weights.sum()))
            before = state.cost
            state.solve(*_around(state, best.round(), freed), gap, _NODES, best)
            failures = 0 if state.cost < before * (1 - gap) else failures + 1


def _around(state: State, best: Floats, assignments: Bools) -> tuple[Floats, Floats]:
    """Free some assignments, their sites, and their demands, which may also move to any other."""
    x, network = state.x, state.network
    flows = slice(len(network.routes))
    served = network.inflow @ (assignments[network.V.of] & (best[flows] > 0)) > 0
    fixed = x.integer.copy()
    fixed[flows] &= ~served[network.routes["need"]]
    fixed[x.V.indices[assignments]] = fixed[state.columns("YZ", DELIVERY)] = False
    fixed[x.U.indices[network.assignments["site_number"][assignments]]] = False
    return np.where(fixed, best, x.lower), np.where(fixed, best, x.upper)
