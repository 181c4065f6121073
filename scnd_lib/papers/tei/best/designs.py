"""Successive linear programming: plans from tangents, and bounds from secants.

Tangents lie above the square root, so the linear programs that use them give plans. Secants over a
node's ranges lie below it, so the one that uses them gives a bound.
"""

import numpy as np

from scnd_lib.papers.tei.best.branching import Branch
from scnd_lib.papers.tei.best.state import OPEN, SHUT, Node, Usage
from scnd_lib.papers.tei.flows import Flows, per_unit

_HOPELESS = 1.005  # a plan this far above the best is not improved
_DOUBT = 10  # times its fixed cost: what the use of a facility that the relaxation shuts is charged


class Designs:
    """The best plan so far, and the ways to a better one."""

    def __init__(self, flows: Flows) -> None:
        self.flows, self.network = flows, flows.lanes.network
        self.plan, self.first_bound = flows.everything_open()
        self._tried: set[int] = set()

    def follow(self, node: Node, mean: Usage) -> None:
        """Open what the relaxation mostly opens, at tangents to its volumes, and settle."""
        network, chosen = self.network, mean.chosen[:-1]
        wanted, typical = chosen > 0.5, per_unit(mean.volume, chosen).clip(network.capacity / 10)
        eighths = np.ceil(8 * per_unit(typical * wanted, network.capacity))
        if (key := hash(tuple(eighths.ravel().tolist()))) in self._tried:
            return
        self._tried.add(key)
        fixed = network.fixed * ~wanted * (1 - chosen) + network.site_cost * (mean.chosen[-1] < 0.5)
        slopes = per_unit(network.stock, np.sqrt(typical) * (1 + wanted))
        slopes += _DOUBT * per_unit(fixed, typical)
        for plan in self.flows.settle(slopes, network.capacity * (node.state[:-1] != SHUT)):
            self.plan = min(self.plan, plan, key=lambda each: each.cost)
            if plan.cost > self.plan.cost * _HOPELESS:
                return

    def secants(self, node: Node) -> tuple[float, Branch | None]:
        """Bound a node whose choices are all made, and name the volume that is priced worst.

        Subgradient steps never end, but this bound is exact once the ranges are narrow.
        """
        network, is_open = self.network, node.state[:-1] == OPEN
        low, high = np.sqrt(node.least), np.sqrt(node.most)
        slopes = per_unit(network.stock, low + high)
        if not (found := self.flows.solve(slopes, node.least * is_open, node.most * is_open)):
            return np.inf, None
        plan, bound = found
        self.plan = min(self.plan, plan, key=lambda each: each.cost)
        bound += ((network.fixed + slopes * low * high) * is_open).sum()
        bound += network.site_cost @ (node.state[-1] == OPEN)
        at = plan.volume.clip(node.least, node.most)
        errors = (network.stock * np.sqrt(at) - slopes * (at + low * high)) * is_open
        p, site = divmod(int(errors.argmax()), errors.shape[1])
        exact = errors[p, site] <= 1e-13 * bound
        return bound, None if exact else Branch(len(node.state) + p, site, volume=at[p, site])
