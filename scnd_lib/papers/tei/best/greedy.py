"""A greedy construction: a plan at once, for a network whose first LP takes long.

It gives a plan, and no bound.
"""

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.papers.tei.flows import per_unit
from scnd_lib.papers.tei.network import Network, Plan, priced

LARGE = 100_000  # lanes out of the centres
_ROUNDING = 1e-12


def plan(network: Network) -> Plan | None:
    """Return a plan, which keeps only its busiest sites if it has too many. This can fail."""
    first = _in_order_of_cost(network)
    if first and first.cost == np.inf:
        is_kept = busiest(network, first.volume.sum(axis=0))
        first = _in_order_of_cost(network._replace(capacity=np.where(is_kept, network.capacity, 0)))
    return first if first and first.cost < np.inf else None


def busiest(network: Network, *merits: Floats) -> Bools:
    """Return as many sites as the counts allow: the forced ones, and then by each merit in turn."""
    is_forced, is_kept = (np.zeros(len(network.site_cost), bool) for _ in range(2))
    is_forced[network.forced_open] = True
    keys = np.array([network.capacity.sum(axis=0), *reversed(merits), is_forced])
    for sites, (_, most) in zip(network.echelons, network.counts, strict=True):
        ranking = np.lexsort(-keys[:, sites])
        is_kept[sites][ranking[: int(min(most, len(ranking)))]] = True
    return is_kept


def _in_order_of_cost(network: Network) -> Plan | None:
    """Fill the cheapest facilities first, each at its cost for a unit when full."""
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
    return priced(network, Plan(inbound, outbound, volume, cost))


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
                queue = asking[asked == origin]
                queue = queue[np.argsort(cost[origin, queue], kind="stable")]
                spare = (
                    room[origin] - flows[origin].sum() - (lacking[queue].cumsum() - lacking[queue])
                )
                units = np.where(
                    spare > _ROUNDING * room[origin], np.minimum(lacking[queue], spare), 0
                )
                usable[origin] = (units == lacking[queue]).all()
                flows[origin, queue] += units
                lacking[queue] -= units
    return flows
