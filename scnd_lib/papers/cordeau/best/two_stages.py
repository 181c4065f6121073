"""Plants and warehouses with split demand, whose products share nothing but the sites' costs.

Such a network is two-stage facility location. It goes to ``location.split``, whose Lagrangian bound
is then the bound.
"""

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Outcome
from scnd_lib.location import split
from scnd_lib.papers.cordeau.design import solution
from scnd_lib.papers.cordeau.instance import Solution
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.rules import BUILT_IN
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, SUPPLY

#: The rules that the tests below know. For any other, ``search`` does not call this module.
HANDLES = BUILT_IN

_MOST_CELLS = 30_000_000  # in the arrays of costs, which are dense


def suits(network: Network) -> bool:
    """Tell whether a reduced network decides only on sites, and has no limit across products."""
    U, V, routes = network.U, network.V, network.routes
    if network.groups or len(network.Y) or len(network.Z) or network.banded is not None:
        return False
    if (
        not network.is_papers
        or not len(routes)
        or routes["whole"].any()
        or (network.needs["stage"] == SUPPLY).any()
    ):
        return False
    if any(each.lower.any() or each.minimum.any() for each in (U, V)):
        return False
    used = np.unique(V.of)
    site = network.assignments["site_number"].to_numpy()[used]
    shared = np.bincount(site)[site] > 1
    return not (shared & ((V.cost[used] > 0) | (U.limit < U.most)[site])).any()


def solve(network: Network, budget: Budget, seed: int) -> Outcome[Solution] | None:
    """Solve a reduced network by ``location.split``. Return None if that does not suit it."""
    if not suits(network):
        return None
    U, V, wanted = network.U, network.V, network.needs.query("demand > 0")
    products, customers = (pd.Index(wanted[name].unique()) for name in ("item", "destination"))
    routes = network.routes.sort_values("unit_cost", kind="stable")
    routes = routes.drop_duplicates(["assignment", "need"])
    last = routes[routes["stage"] == DELIVERY]
    first = routes[(routes["stage"] == PRODUCTION) & routes["destination"].isin(last["origin"])]
    plants, depots = (pd.Index(each["origin"].unique()) for each in (first, last))
    if not len(products) * len(depots) * len(plants) > 0 or (
        len(products) * len(depots) * max(len(plants), len(customers)) > _MOST_CELLS
    ):
        return None

    def places(frame: pd.DataFrame, **axes: pd.Index) -> tuple[np.ndarray, ...]:
        return tuple(own.get_indexer(frame[name]) for name, own in axes.items())

    def spread(
        values: pd.Series | Floats, at: tuple[np.ndarray, ...], blank: float, *axes: pd.Index
    ) -> Floats:
        array = np.full([len(each) for each in axes], blank)
        array[at] = values
        return array

    inward = places(first, item=products, destination=depots, origin=plants)
    outward = places(last, item=products, origin=depots, destination=customers)
    sites, own = plants.append(depots), pd.concat([first, last]).drop_duplicates("assignment")
    at, (u, v, use) = (
        places(own, item=products, origin=sites),
        (x[own.index] for x in (U.of, V.of, U.use)),
    )
    limit = np.divide(U.limit[u], use, out=np.full(len(own), np.inf), where=use > 0)
    problem = split.Problem.of(
        spread(first["unit_cost"], inward, np.inf, products, depots, plants),
        spread(last["unit_cost"], outward, np.inf, products, depots, customers),
        spread(
            wanted["demand"],
            places(wanted, item=products, destination=customers),
            0.0,
            products,
            customers,
        ),
        spread(np.minimum(limit, V.limit[v]), at, 0.0, products, sites),
        spread(U.cost[u] + V.cost[v], at[1:], 0.0, sites),
    )

    def outcome(found: split.Found) -> Outcome[Solution]:
        values = np.zeros(len(network.routes) + len(U) + len(V))
        values[first.index], values[last.index] = found.inbound[inward], found.outbound[outward]
        return Outcome(solution(network, values), found.bound, found.effort)

    found = split.solve(problem, budget, seed, outcome)
    return None if found is None else outcome(found)
