"""A network in which only the warehouses are in question is a facility-location problem.

With single sourcing it goes to the package ``location``, whose Lagrangian bound, plus the cost that
every design has, is then the bound.
"""

import numpy as np

from scnd_lib import location
from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.cordeau.best import greedy
from scnd_lib.papers.cordeau.design import solution
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.rules import BUILT_IN
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, SUPPLY

#: The rules that the tests below know. For any other, ``search`` does not call this module.
HANDLES = BUILT_IN


def prepare(instance: Instance) -> None:
    """Compile the kernels, if they may be needed."""
    single = instance.single_sourcing or len(instance.single_sources)
    if not (instance.bill_of_materials["quantity"] > 0).any():
        location.warm_up() if single else location.split.warm_up()
    if len(instance.routes) >= greedy.LARGE:
        greedy.warm_up()


def is_one_echelon(network: Network) -> bool:
    """Tell whether plants are free, and each warehouse ships whole demands of one item."""
    routes = network.routes
    last = (routes["stage"] == DELIVERY).to_numpy()
    if (
        not network.is_papers
        or network.groups
        or len(network.Y)
        or len(network.Z)
        or not last.any()
    ):
        return False
    if network.needs.duplicated(["destination", "item"]).any():  # it has bands
        return False
    if (network.needs["stage"] == SUPPLY).any() or not routes["whole"][last].all():
        return False
    for family in (network.U, network.V):
        plants = family.of[~last]
        charged = family.cost[plants].any() or (family.limit < family.most)[plants].any()
        if charged or family.lower.any() or family.minimum.any():
            return False
    return len(set(network.U.of[last])) == len(set(network.V.of[last]))


def solve(network: Network, budget: Budget, seed: int = 0) -> Outcome[Solution] | None:
    """Solve a reduced network by ``location``. Return None if that does not suit it."""
    if not is_one_echelon(network):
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
    demand, own = network.needs["demand"].to_numpy()[needs], last.index[first]
    cost, row = np.full((len(own), len(needs)), np.inf), np.zeros((len(own), len(needs)), int)
    cost[site, customer] = (last["unit_cost"] + last["feed_cost"]) * demand[customer]
    row[site, customer] = np.arange(len(last))
    use, limit = U.use[own], U.limit[U.of[own]]
    room = np.divide(limit, use, out=np.full(len(own), np.inf), where=use > 0)
    fixed, room = U.cost[U.of[own]] + V.cost[V.of[own]], np.minimum(room, V.limit[V.of[own]])

    def outcome(found: location.Found) -> Outcome[Solution]:
        used, values = last.iloc[row[found.plan, np.arange(len(needs))]], np.zeros(len(routes))
        for numbers in (used.index, used["feed"]):
            np.add.at(values, numbers.to_numpy(), demand)  # pandas 2.2 refuses an Index here
        values = np.append(values, np.zeros(len(U) + len(V)))
        return Outcome(solution(network, values), found.bound, found.effort)

    found = location.solve(cost, fixed, room, demand, budget, outcome, seed)
    return None if found is None else outcome(found)
