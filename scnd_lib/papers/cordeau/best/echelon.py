"""A network in which only the warehouses are in question is a facility-location problem.

With single sourcing it goes to the package ``location``, whose Lagrangian bound is then the bound.
"""

import numpy as np

from scnd_lib import location
from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.cordeau.best import greedy, two_stages
from scnd_lib.papers.cordeau.design import solution
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.rules import BUILT_IN
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, SUPPLY

#: The rules that the tests below know. For any other, ``search`` does not call this module.
HANDLES = BUILT_IN

_MOST_CUSTOMERS = 1000  # beyond this, the knapsacks are slow, and add little to the split bound


def prepare(instance: Instance) -> None:
    """Compile the kernels, if they may be needed."""
    single = instance.single_sourcing or len(instance.single_sources)
    if not (instance.bill_of_materials["quantity"] > 0).any():
        location.warm_up() if single else location.split.warm_up()
        if len(instance.routes) >= location.split.LARGE:
            location.split.swaps.warm_up()
    if len(instance.routes) >= greedy.LARGE:
        greedy.warm_up()


def is_one_echelon(network: Network) -> bool:
    """Tell whether plants are free, and each warehouse ships whole demands of one item."""
    routes, U, V = network.routes, network.U, network.V
    last = (routes["stage"] == DELIVERY).to_numpy()
    if not network.is_papers or network.groups or len(network.Y) or len(network.Z):
        return False
    if not last.any() or not routes["whole"][last].all():
        return False
    has_bands = network.needs.duplicated(["destination", "item"]).any()
    if has_bands or (network.needs["stage"] == SUPPLY).any():
        return False
    for family in (U, V):
        plants = family.of[~last]
        is_charged = (family.cost * (1 - family.lower))[plants].any()
        if is_charged or (family.limit < family.most)[plants].any() or family.minimum.any():
            return False
    warehouses, assignments = (np.count_nonzero(np.bincount(each.of[last])) for each in (U, V))
    return warehouses == assignments


def _is_for_two_stages(network: Network) -> bool:
    """Tell whether a large network has no limit that can bind, or too many customers to pack."""
    is_large = (network.routes["stage"] == DELIVERY).sum() >= location.split.LARGE
    is_limited = any((each.limit < each.most).any() for each in (network.U, network.V))
    is_crowded = (network.needs["demand"] > 0).sum() > _MOST_CUSTOMERS
    return is_large and (is_crowded or not is_limited) and two_stages.suits(network)


def solve(network: Network, budget: Budget, seed: int = 0) -> Outcome[Solution] | None:
    """Solve a reduced network by ``location``. Return None if that does not suit it."""
    if not is_one_echelon(network) or _is_for_two_stages(network):
        return None
    routes, U, V = network.routes.sort_values("unit_cost", kind="stable"), network.U, network.V
    last = routes[routes["stage"] == DELIVERY].drop_duplicates(["assignment", "need"])
    feeds = routes[routes["stage"] == PRODUCTION].drop_duplicates("need")
    feeds = feeds.reset_index().set_index(["destination", "item"])
    feeds = feeds[["index", "unit_cost"]].set_axis(["feed", "feed_cost"], axis=1)
    last = last.join(feeds, on=["origin", "item"], how="inner")
    _, first, site = np.unique(last["assignment"], return_index=True, return_inverse=True)
    needs, customer = np.unique(last["need"], return_inverse=True)
    if len(needs) < (network.needs["demand"] > 0).sum():
        return None
    demand, sample = network.needs["demand"].to_numpy()[needs], last.index[first]  # a route a site
    shape, u, v = (len(sample), len(needs)), U.of[sample], V.of[sample]
    cost, row = np.full(shape, np.inf), np.zeros(shape, int)
    cost[site, customer] = (last["unit_cost"] + last["feed_cost"]) * demand[customer]
    cost[:, 0] += U.cost @ U.lower + V.cost @ V.lower  # every plan pays for what is forced open
    row[site, customer] = np.arange(len(last))
    fixed = (U.cost * (1 - U.lower))[u] + (V.cost * (1 - V.lower))[v]
    use = U.use[sample]
    room = np.divide(U.limit[u], use, out=np.full(len(sample), np.inf), where=use > 0)
    room = np.minimum(room, V.limit[v])

    def outcome(found: location.Found) -> Outcome[Solution]:
        used, values = last.iloc[row[found.plan, np.arange(len(needs))]], np.zeros(len(routes))
        for numbers in (used.index, used["feed"]):
            np.add.at(values, numbers.to_numpy(), demand)  # pandas 2.2 refuses an Index here
        values = np.append(values, np.zeros(len(U) + len(V)))
        return Outcome(solution(network, values), found.bound, found.effort)

    found = location.solve(cost, fixed, room, demand, budget, outcome, seed)
    return None if found is None else outcome(found)
