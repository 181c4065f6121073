"""Successive linear programming: plans from tangents, and bounds from secants.

Tangents lie above the square root, so the linear programs that use them give plans. Secants over a
node's ranges lie below it, so the one that uses them gives a bound.
"""

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import Infeasible, OutOfRange
from scnd_lib.papers.tei import mip
from scnd_lib.papers.tei.best.branching import Branch
from scnd_lib.papers.tei.best.greedy import busiest
from scnd_lib.papers.tei.best.state import OPEN, SHUT, Node, Usage, is_nested
from scnd_lib.papers.tei.flows import Flows, per_unit
from scnd_lib.papers.tei.network import Plan, open_sites

_HOPELESS = 1.005  # a plan this far above the best is not improved
_ANY_GAP = 1.0  # at which the solver ends with its first plan
_TRICKLE = 1e-5  # of its capacity: the volume at which an unwanted nested facility is priced
_DOUBT = 10  # times its fixed cost: what the use of a facility that the relaxation shuts is charged


class Designs:
    """The best plan so far, and the ways to a better one."""

    def __init__(self, flows: Flows) -> None:
        self.flows, self.network = flows, flows.lanes.network
        self.plan, self.first_bound = flows.everything_open()
        self._is_nested = is_nested(self.network)[1]
        self._tried: set[int] = set()

    def offer(self, *plans: Plan) -> None:
        """Keep the cheapest plan."""
        self.plan = min([self.plan, *plans], key=lambda plan: plan.cost)

    def meet_counts(self, solver: str, budget: Budget) -> None:
        """Replace a first plan that has too many sites, or raise ``Infeasible``.

        Its busiest sites are tried, and then the largest. Failing those, the solver finds a design.
        """
        network, lanes = self.network, self.flows.lanes
        slopes = per_unit(network.stock, np.sqrt(network.capacity))
        for merit in (self.plan.volume.sum(axis=0), network.site_capacity):
            if self.plan.cost == np.inf:
                most = np.where(busiest(network, merit), network.capacity, 0)
                self.offer(*self.flows.settle(slopes, most))
        for by_customer in (budget.calibration.careful, True):
            if self.plan.cost == np.inf:
                breaks = mip.first_breaks(network)
                answer = mip.solve_secants(lanes, breaks, by_customer, solver, budget, _ANY_GAP)
                if answer.infeasible:
                    raise Infeasible(mip.NO_DESIGN)
                if answer.values is None:
                    raise OutOfTime
                self.offer(*mip.plans_of(self.flows, answer.values))
        if self.plan.cost == np.inf:
            raise OutOfRange("the solver's flows miss a demand or a limit")

    def follow(self, node: Node, mean: Usage) -> None:
        """Open what the relaxation mostly opens, at tangents to its volumes, and settle."""
        network, (chosen, typical) = self.network, self._use(mean)
        wanted, allowed = chosen > 0.5, busiest(network, mean.chosen[-1])
        eighths = np.ceil(8 * per_unit(np.where(wanted, typical, 0), network.capacity))
        key = hash((*eighths.ravel().tolist(), *allowed.tolist()))
        if key in self._tried:
            return
        self._tried.add(key)
        fixed = np.where(wanted, 0, network.fixed * (1 - chosen))
        fixed += np.where(mean.chosen[-1] < 0.5, network.site_cost, 0)
        slopes = per_unit(network.stock, np.sqrt(typical) * np.where(wanted, 2, 1))
        slopes += _DOUBT * per_unit(fixed, typical)
        most = np.where(allowed & (node.state[:-1] != SHUT), network.capacity, 0)
        for plan in self.flows.settle(slopes, most):
            self.offer(plan)
            if plan.cost > self.plan.cost * _HOPELESS:
                return

    def _use(self, mean: Usage) -> tuple[Floats, Floats]:
        """Return how often the relaxation uses each facility, and the volume to price it at."""
        network, chosen = self.network, mean.chosen[:-1].copy()
        typical = per_unit(mean.volume, chosen).clip(network.capacity / 10)
        if self._is_nested:
            # Many are open and empty. A share q at a volume t has the means q t and q √t.
            centres, share = network.echelons[1], per_unit(mean.root**2, mean.volume)
            volume = np.where(share > 0.5, per_unit(mean.volume, share), 0)
            chosen[:, centres] = share[:, centres]
            typical[:, centres] = volume.clip(_TRICKLE * network.capacity)[:, centres]
        return chosen, typical

    def secants(self, node: Node) -> tuple[float, Branch | None]:
        """Bound a node whose choices are all made, and name the volume that is priced worst.

        Subgradient steps never end, but this bound is exact once the ranges are narrow.
        """
        network, is_open = self.network, node.state[:-1] == OPEN
        if open_sites(network, node.state[-1] == OPEN) is None:  # the LP knows no count
            return np.inf, None
        low, high = np.sqrt(node.least), np.sqrt(node.most)
        slopes = per_unit(network.stock, low + high)
        least, most = np.where(is_open, node.least, 0), np.where(is_open, node.most, 0)
        found = self.flows.solve(slopes, least, most)
        if found is None:
            return np.inf, None
        plan, bound = found
        self.offer(plan)
        bound += np.where(is_open, network.fixed + slopes * low * high, 0).sum()
        bound += network.site_cost @ (node.state[-1] == OPEN)
        at = plan.volume.clip(node.least, node.most)
        errors = np.where(is_open, network.stock * np.sqrt(at) - slopes * (at + low * high), 0)
        p, site = divmod(int(errors.argmax()), errors.shape[1])
        exact = errors[p, site] <= 1e-13 * bound
        return bound, None if exact else Branch(len(node.state) + p, site, volume=at[p, site])
