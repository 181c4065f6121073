"""An instance as problem P's pre-computed arrays, and a plan's cost in them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from scnd_lib.core.kernel import Bools, Floats, Ints

#: A load may exceed its capacity by this much, relatively: a tenth of what the check allows.
SLACK = 1e-7


@dataclass(frozen=True, eq=False)
class Network:
    """A *facility* is a hub with one option, and a *plan* gives each supplier its facility.

    Direct shipment, if any supplier has it, is one more facility: the last, a hub of its own
    that costs nothing and has no limit. A *link* is a facility's lane to a warehouse.
    """

    cost: Floats  # suppliers × facilities: C + Σ CI at its own lead time; infinite if forbidden
    fixed: Floats  # by facility: F
    hub: Ints  # by facility
    period: Floats  # by facility: t
    link_cost: Floats  # facilities × warehouses: CS
    capacity: Floats  # facilities × warehouses: G, perhaps infinite
    daily: Floats  # suppliers × warehouses: the volume of one day
    supplies: Bools  # suppliers × warehouses: Φ > 0
    safety: Floats  # suppliers × warehouses: h·Φ·z·σ, the safety stock's cost over √days
    transit: Floats  # suppliers × facilities: S inbound
    onward: Floats  # facilities × warehouses: S outbound, plus t
    shared: bool  # whether a link's slowest supplier sets its lead time

    @cached_property
    def room(self) -> Floats:
        """Facilities × warehouses: the daily volume that fits."""
        return self.capacity / self.period[:, None] * (1 + SLACK)

    @cached_property
    def ceiling(self) -> float:
        """A cost that no plan exceeds, at each supplier's own lead time."""
        dearest = self.cost.max(axis=1, where=np.isfinite(self.cost), initial=0)
        return float(dearest.sum() + self.fixed.sum() + self.link_cost.sum())

    def only(self, allowed: Bools) -> Self:
        """Return the network of some assignments."""
        return replace(self, cost=np.where(allowed, self.cost, np.inf))

    def of_hub(self, hub: int) -> Self:
        """Return the network of one hub's facilities."""
        own = self.hub == hub
        names = ("fixed", "hub", "period", "link_cost", "capacity", "onward")
        arrays = {name: getattr(self, name)[own] for name in names}
        return replace(self, cost=self.cost[:, own], transit=self.transit[:, own], **arrays)

    def loads(self, plan: Ints) -> Floats:
        """Facilities × warehouses: the daily volumes. A supplier at −1 has no facility yet."""
        loads = np.zeros(self.capacity.shape)
        np.add.at(loads, plan[plan >= 0], self.daily[plan >= 0])
        return loads

    def fits(self, plan: Ints) -> bool:
        """Tell whether a plan keeps to one option a hub, and to the capacities."""
        opened = np.unique(plan)
        one_each = len(np.unique(self.hub[opened])) == len(opened)
        return one_each and bool((self.loads(plan) <= self.room).all())

    def own_cost(self, plan: Ints) -> float:
        """P's objective, at each supplier's own lead time."""
        fixed = self.fixed[np.unique(plan)].sum() + self.link_cost[self.loads(plan) > 0].sum()
        return float(fixed + self.cost[np.arange(len(plan)), plan].sum())

    def objective(self, plan: Ints) -> float:
        """A plan's cost under the instance's reading of the lead time."""
        if not self.shared:
            return self.own_cost(plan)
        own = self.transit[np.arange(len(plan)), plan][:, None] * self.supplies
        slowest = np.zeros(self.onward.shape)
        np.maximum.at(slowest, plan, own)
        longer = np.sqrt((slowest + self.onward)[plan]) - np.sqrt(own + self.onward[plan])
        return self.own_cost(plan) + float((self.safety * longer).sum())

    def at_worst_lead_time(self) -> Self:
        """The other linear reading: each link waits for the slowest supplier that could use it."""
        cost, transit = self.cost.copy(), np.where(np.isfinite(self.cost), self.transit, 0)
        for safety, supplies, onward in zip(
            self.safety.T, self.supplies.T, self.onward.T, strict=True
        ):
            slowest = transit[supplies].max(axis=0, initial=0)
            cost += safety[:, None] * (np.sqrt(slowest + onward) - np.sqrt(transit + onward))
        return replace(self, cost=cost, shared=False)


def cheapest(cost: Floats, among: Bools) -> Ints:
    """Return the column of each row's least cost among some, or −1 where there are none."""
    if not among.size:
        return np.full(len(among), -1)
    return np.where(among.any(axis=1), np.where(among, cost, np.inf).argmin(axis=1), -1)
