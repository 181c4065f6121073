"""Two exact ways to solve the single-hub problems of the Lagrangian relaxation.

At multipliers λ, a supplier's *profit* at a facility is −λ less its cost there. Once a facility has
chosen its links, it takes every profitable supplier that needs no other link, unless a capacity
binds. So ``Enumeration`` lists the sets of links. ``Mip`` gives the problem to the solver, as the
paper does.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import OutOfTime
from scnd_lib.core.solvers import Model
from scnd_lib.papers.cheong.mip import gather, load
from scnd_lib.papers.cheong.model import variables
from scnd_lib.papers.cheong.network import Network
from scnd_lib.papers.cheong.rules import ONE_FACILITY, SHARED_LEAD_TIME, STRONG

_MOST_LINKS = 14  # so that a hub has at most 16,384 sets of links
#: The paper relaxes (1), plans with each supplier's own lead time, and lacks X ≤ Z.
_LEFT_OUT = (ONE_FACILITY, SHARED_LEAD_TIME, STRONG)


class Choice(NamedTuple):
    """A hub's optimum. ``chosen`` is suppliers × the hub's options."""

    value: float
    chosen: Bools


class Enumeration:
    """Solves the hubs of one network. A set of links is a whole number, with a bit for each."""

    def __init__(self, network: Network) -> None:
        self.count = network.daily.shape[1]
        if self.count <= _MOST_LINKS:
            bits = 1 << np.arange(self.count)
            self.needs = (network.daily > 0) @ bits
            self.members = (np.arange(1 << self.count)[:, None] & bits > 0).astype(float)

    def solve(self, hub: Network, multipliers: Floats) -> Choice | None:
        """Return the optimum, or None if it breaks a capacity, or the sets are too many."""
        if self.count > _MOST_LINKS:
            return None
        profit = np.maximum(-multipliers[:, None] - hub.cost, 0)
        gain = np.zeros((len(self.members), len(hub.fixed)))
        np.add.at(gain, self.needs, profit)
        for link in range(self.count):  # give each set the profits of all its subsets
            halves = gain.reshape(-1, 2, 1 << link, len(hub.fixed))
            halves[:, 1] += halves[:, 0]
        value = hub.fixed + self.members @ hub.link_cost.T - gain
        links, option = np.unravel_index(value.argmin(), value.shape)
        chosen = np.zeros(hub.cost.shape, bool)
        if value[links, option] >= 0:
            return Choice(0.0, chosen)
        chosen[:, option] = (profit[:, option] > 0) & (self.needs & ~links == 0)
        fits = (hub.daily[chosen[:, option]].sum(axis=0) <= hub.room[option]).all()
        return Choice(float(value[links, option]), chosen) if fits else None


class Mip:
    """One hub's integer program, which is built once."""

    def __init__(self, hub: Network, model: Model, presolve: bool = True) -> None:
        self.presolve = presolve
        self.model, self.x, self.shape = model, variables(hub), hub.cost.shape
        load(model, self.x, gather(hub, self.x, without=_LEFT_OUT).values())
        model.set_integer(np.ones(len(self.x.cost), bool))

    def solve(self, multipliers: Floats) -> Choice:
        """Return the optimum. Raise ``OutOfTime`` if the budget ends first, or the solver fails."""
        x, chosen = self.x, np.zeros(self.shape, bool)
        self.model.set_costs(x.cost + multipliers[x.supplier] @ x.X)
        answer = self.model.solve(gap=0, report=False, presolve=self.presolve)
        if answer.values is None or answer.bound is None or self.model.budget.spent:
            raise OutOfTime
        chosen[x.supplier, x.facility] = x.X @ answer.values > 0.5
        return Choice(answer.bound, chosen)
