"""Plants and warehouses whose products share nothing but the sites' costs.

Such a network is two-stage facility location, perhaps with counts, sizes, alternatives and forced
sites. It goes to ``location.split``, or with single sourcing to ``location.rounding``. The
Lagrangian bound of the problem with split demand is then the bound.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Outcome
from scnd_lib.location import rounding, split
from scnd_lib.papers.cordeau.best.candidates import Candidates, candidates
from scnd_lib.papers.cordeau.design import solution
from scnd_lib.papers.cordeau.instance import Solution
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.rules import BUILT_IN
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, SUPPLY

#: The rules that the tests below know. For any other, ``search`` does not call this module.
HANDLES = BUILT_IN

_MOST_CELLS = 30_000_000  # in the arrays of costs, which are dense


class Unproven(NamedTuple):
    """A plan and a bound from a search that ran out of time, or of things to try."""

    outcome: Outcome[Solution]
    cost: float


def suits(network: Network) -> bool:
    """Tell whether a reduced network decides only on sites, and has no limit across products.

    A small one with further rules is left to the solver, which soon proves it.
    """
    U, V, routes = network.U, network.V, network.routes
    if len(network.Y) or len(network.Z) or network.banded is not None or not network.staged:
        return False
    if routes.empty or (network.needs["stage"] == SUPPLY).any():
        return False
    if U.minimum.any() or V.minimum.any():
        return False
    is_forced = U.lower.any() or V.lower.any()
    is_plain = network.is_papers and not (network.groups or is_forced or routes["whole"].any())
    if not is_plain and (routes["stage"] == DELIVERY).sum() < split.LARGE:
        return False
    used = np.flatnonzero(np.bincount(V.of))
    site = network.assignments["site_number"].to_numpy()[used]
    is_charged = (V.cost * (1 - V.lower))[used] > 0
    is_limited = (U.limit < U.most)[site] | np.isin(site, network.sizes.get("site_number", []))
    is_shared = np.bincount(site)[site] > 1
    return not ((is_shared & (is_charged | is_limited)) | (U.spare[site] & is_charged)).any()


def solve(network: Network, budget: Budget, seed: int) -> Outcome[Solution] | Unproven | None:
    """Solve a reduced network by ``location``. Return None if that does not suit it."""
    if not suits(network):
        return None
    lanes = Lanes(network)
    if not len(lanes.plants):
        return None
    sites = candidates(network, lanes.plants, lanes.depots)
    if sites is None:
        return None
    products, customers = lanes.demand.shape
    if products * (len(sites.listed) - sites.plants) * max(sites.plants, customers) > _MOST_CELLS:
        return None
    problem = lanes.problem(sites)

    def outcome(found: split.Found) -> Outcome[Solution]:
        return Outcome(lanes.solution(sites, found), found.bound, found.effort)

    is_single = network.routes["whole"].any()
    found = (rounding if is_single else split).solve(problem, budget, seed, outcome)
    if found is None:
        return None
    if found.bound < budget.cutoff(found.cost) and (is_single or budget.spent):
        return Unproven(outcome(found), found.cost)
    return outcome(found)


class Lanes:
    """A network's routes, by product and by the numbers of their ends.

    The ``plants`` and the ``depots`` are those that can ship, in order of their cheapest routes.
    """

    def __init__(self, network: Network) -> None:
        self.network, routes, needs = network, network.routes, network.needs
        wanted = needs[needs["demand"] > 0]
        self.products, customers = (pd.Index(wanted[n].unique()) for n in ("item", "destination"))
        product = self.products.get_indexer(needs["item"])
        customer = customers.get_indexer(needs["destination"])
        is_wanted = (needs["demand"] > 0).to_numpy()
        self.demand = np.zeros((len(self.products), len(customers)))
        self.demand[product[is_wanted], customer[is_wanted]] = wanted["demand"]

        need, stage = routes["need"].to_numpy(), routes["stage"].to_numpy()
        site = pd.Index([key.site for key in network.U.keys]).get_indexer(needs["destination"])
        self.cost, self.product = routes["unit_cost"].to_numpy(), product[need]
        self.end = np.where(needs["stage"] == DELIVERY, customer, site)[need]
        self.last = np.flatnonzero(stage == DELIVERY)
        self.depots = self._origins(self.last)
        first = np.flatnonzero(stage == PRODUCTION)
        self.first = first[np.isin(self.end[first], self.depots) & (self.product[first] >= 0)]
        self.plants = self._origins(self.first)

    def problem(self, sites: Candidates) -> split.Problem:
        """Return the arrays. What every design pays apart from them is spread over all units."""
        U, V, assignments = self.network.U, self.network.V, self.network.assignments
        numbers = np.array([each.site for each in sites.listed])
        plants, depots = np.split(numbers, [sites.plants])
        inbound = self._costs(self.first, plants, depots).swapaxes(1, 2)
        outbound = self._costs(self.last, depots, np.arange(self.demand.shape[1]))
        paid = V.cost @ V.lower + np.delete(U.cost * U.lower, numbers).sum()
        outbound += paid / self.demand.sum()

        is_used = np.zeros(len(V), bool)
        is_used[V.of[self.first]] = is_used[V.of[self.last]] = True
        offers = assignments[is_used]
        at = self.products.get_indexer(offers["item"]), offers["site_number"].to_numpy()
        use, most = np.zeros((2, len(self.products), len(U)))
        use[at], most[at] = offers["capacity_use"], V.limit[is_used]
        limits, use = np.array([each.limit for each in sites.listed]), use[:, numbers]
        room = np.divide(limits, use, out=np.full(use.shape, np.inf), where=use > 0)
        charges = np.bincount(at[1], (V.cost * (1 - V.lower))[is_used], len(U))
        fixed = np.array([each.cost for each in sites.listed]) + charges[numbers]
        room = np.minimum(room, most[:, numbers])
        return split.Problem.of(inbound, outbound, self.demand, room, fixed, sites.rules)

    def solution(self, sites: Candidates, found: split.Found) -> Solution:
        """Write the flows and the design in the instance's labels."""
        network, selected = self.network, np.zeros(len(self.network.U))
        position = np.full(len(selected), -1)  # of each site's open candidate, within its stage
        for number in np.flatnonzero(found.design):
            candidate = sites.listed[number]
            selected[[candidate.site, *candidate.sizes]] = 1
            position[candidate.site] = number - (sites.plants if number >= sites.plants else 0)
        origin, units = position[network.U.of], np.zeros(len(self.cost))
        first = self.first[(origin[self.first] >= 0) & (position[self.end[self.first]] >= 0)]
        units[first] = found.inbound[self.product[first], position[self.end[first]], origin[first]]
        last = self.last[origin[self.last] >= 0]
        units[last] = found.outbound[self.product[last], origin[last], self.end[last]]
        used = np.flatnonzero(units)
        values = np.concatenate([units[used], selected, np.zeros(len(network.V))])
        return solution(network.only(used), values)

    def _origins(self, routes: Ints) -> Ints:
        origin, cost = self.network.U.of[routes], self.cost[routes]
        least = np.full(len(self.network.U), np.inf)
        np.minimum.at(least, origin, cost)
        cheapest = np.flatnonzero(cost == least[origin])
        return pd.unique(origin[cheapest[np.argsort(cost[cheapest], kind="stable")]])

    def _costs(self, routes: Ints, origins: Ints, ends: Ints) -> Floats:
        """Return products × origins × ends. The presolve has left one mode on each lane."""
        (rows, row), (columns, column) = (
            np.unique(x, return_inverse=True) for x in (origins, ends)
        )
        costs = np.full((len(self.products), len(rows), len(columns)), np.inf)
        start = np.searchsorted(rows, self.network.U.of[routes])
        end = np.searchsorted(columns, self.end[routes])
        costs[self.product[routes], start, end] = self.cost[routes]
        return costs.take(row, axis=1).take(column, axis=2)
