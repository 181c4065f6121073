"""A greedy construction: a plan at once, for a network whose first LP takes long.

It gives a plan, and no bound.
"""

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.papers.tei.flows import per_unit
from scnd_lib.papers.tei.network import Network, Plan, design_cost

LARGE = 100_000  # lanes out of the centres
_ROUNDING = 1e-12


def plan(network: Network) -> Plan | None:
    """Fill the cheapest facilities first, each at its cost for a unit when full. This can fail."""
    most, (plants, centres) = network.capacity, network.echelons
    rates = per_unit(network.fixed + network.stock * np.sqrt(most), most)
    rates += per_unit(network.site_cost, network.site_capacity)
    inbound, outbound = np.zeros(network.inbound.shape), np.zeros(network.outbound.shape)
    volume, left, cost = np.zeros(most.shape), network.site_capacity.copy(), 0.0
    for p, demand in enumerate(network.demand):
        supply = (network.inbound[p] + network.making[p]).T
        room, later = np.minimum(most[p], left), most[p + 1 :].sum(axis=0)
        share = room * np.minimum(per_unit(left, room + later), 1)  # which spares later products
        onward = (supply + rates[p, plants, None]).min(axis=0) + rates[p, centres]
        outbound[p] = _filled(
            network.outbound[p] + onward[:, None], demand, share[centres], room[centres]
        )
        sent = outbound[p].sum(axis=1)
        inbound[p] = _filled(supply + rates[p, plants, None], sent, share[plants], room[plants]).T
        volume[p] = np.append(inbound[p].sum(axis=0), sent)
        if min(volume[p, plants].sum(), sent.sum()) < demand.sum() * (1 - _ROUNDING):
            return None
        left = (left - volume[p]).clip(0)
        for flows, unit in ((inbound[p].T, supply), (outbound[p], network.outbound[p])):
            cost += flows[flows > 0] @ unit[flows > 0]
    return Plan(inbound, outbound, volume, cost + design_cost(network, volume))


def _filled(cost: Floats, wanted: Floats, *rooms: Floats) -> Floats:
    """Origins × destinations: each asks its cheapest origin with room, by each limit in turn."""
    flows, lacking, noise = np.zeros(cost.shape), wanted.copy(), _ROUNDING * wanted
    for room in rooms:
        usable = room - flows.sum(axis=1) > _ROUNDING * room
        while len(asking := np.flatnonzero(lacking > noise)):
            offers = np.where(usable[:, None], cost[:, asking], np.inf)
            asked = np.where(np.isfinite(offers.min(axis=0)), offers.argmin(axis=0), -1)
            if asked.max() < 0:
                break
            for origin in np.unique(asked[asked >= 0]):
                own = asking[asked == origin]
                own = own[np.argsort(cost[origin, own], kind="stable")]
                spare = room[origin] - flows[origin].sum() - (lacking[own].cumsum() - lacking[own])
                units = np.where(
                    spare > _ROUNDING * room[origin], np.minimum(lacking[own], spare), 0
                )
                usable[origin] = (units == lacking[own]).all()
                flows[origin, own] += units
                lacking[own] -= units
    return flows
