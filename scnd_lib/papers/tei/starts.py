"""The multipliers that the method starts from. Step 1 only says "given v".

A multiplier is the price of a customer's goods at a node, so an arc pays if the price rises along
it by more than the arc costs.
"""

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.papers.tei.flows import per_unit
from scnd_lib.papers.tei.network import Network, cheapest_paths
from scnd_lib.papers.tei.relaxation import shape

STARTS = ("zero", "paths", "high")


def first_multipliers(network: Network, start: str) -> Floats:
    """Return v: 0; or each node's cheapest path from the source; or prices at which all sites pay.

    The ``high`` price rises along each stage by the cost of its dearest lane, and by the most that
    any of its sites needs, when it is full, to cover its fixed and inventory costs.
    """
    v, (plants, centres) = np.zeros(shape(network)), network.echelons
    sites = v[:, 1:-1]
    if start == "paths":
        sites[:, plants] = network.making[..., None]
        sites[:, centres] = (network.inbound + network.making[:, None]).min(axis=2, keepdims=True)
        v[:, -1] = cheapest_paths(network)
    elif start == "high":
        when_full = network.fixed + network.stock * np.sqrt(network.capacity)
        needs = per_unit(when_full, network.capacity)
        needs += per_unit(network.site_cost, network.site_capacity)
        sites[:, plants] = price = _dearest(network.making)
        price += _dearest(network.inbound) + _dearest(needs[:, plants])
        sites[:, centres] = price
        v[:, -1] = price + _dearest(network.outbound) + _dearest(needs[:, centres])
    return np.where(np.isfinite(v), v, 0).ravel()


def _dearest(costs: Floats) -> float:
    return float(costs.max(initial=0, where=np.isfinite(costs)))
