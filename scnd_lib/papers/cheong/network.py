"""An instance as problem P's pre-computed arrays, and a plan's cost in them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.numerics.calibration import Charge, spread
from scnd_lib.papers.cheong.instance import Instance

#: A load may exceed its capacity by this much, relatively, through rounding.
SLACK = 1e-11
_LOOSEST = 1000  # a capacity of over so many times all the volume stands for no limit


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
    instance: Instance | None = None  # whose data switch the rules on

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

    def fitting(self) -> Self:
        """Return the network without the assignments that do not fit even by themselves."""
        fits = np.ones(self.cost.shape, bool)
        for daily, room in zip(self.daily.T, self.room.T, strict=True):
            fits &= daily[:, None] <= room
        return self.only(fits)

    def without_loose_limits(self) -> Self:
        """Return the network without the capacities that are so large as to stand for none."""
        loose = self.room > _LOOSEST * self.daily.sum(axis=0)
        return replace(self, capacity=np.where(loose, np.inf, self.capacity))

    def of_hub(self, hub: int) -> Self:
        """Return the network of one hub's facilities."""
        options = self.hub == hub
        names = ("fixed", "hub", "period", "link_cost", "capacity", "onward")
        arrays = {name: getattr(self, name)[options] for name in names}
        return replace(self, cost=self.cost[:, options], transit=self.transit[:, options], **arrays)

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
        transit = np.where(self.supplies, self.transit[np.arange(len(plan)), plan][:, None], 0.0)
        slowest = np.zeros(self.onward.shape)
        np.maximum.at(slowest, plan, transit)
        longer = np.sqrt((slowest + self.onward)[plan]) - np.sqrt(transit + self.onward[plan])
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


def calibrated(network: Network, budget: Budget) -> Network:
    """Return the network that a method solves: prohibitive costs capped, in the budget's money."""
    network = network.without_loose_limits()
    # Each supplier pays for an assignment, and one of them for its facility and links as well.
    assignment = network.cost.min(axis=1, initial=np.inf)
    alone = network.cost + network.fixed + (network.daily > 0) @ network.link_cost.T
    least = assignment.sum() + (alone.min(axis=1, initial=np.inf) - assignment).max(initial=0)
    safety = network.safety.sum() if network.shared else 0.0  # for the root of a day, at most
    costs = budget.calibrate(
        least,
        spread(network.daily),
        waiting=Charge(np.sqrt(network.transit) * safety),
        cost=Charge(network.cost),
        fixed=Charge(network.fixed),
        link_cost=Charge(network.link_cost),
    )
    waiting, factor = costs.pop("waiting"), budget.calibration.factor
    if safety and budget.calibration.capped:
        costs["transit"] = np.minimum(
            network.transit, (waiting / factor / safety) ** 2 * (1 + 1e-9)
        )
    network = replace(network, safety=network.safety * factor, **costs)
    return network.fitting() if budget.calibration.careful else network


def cheapest(cost: Floats, among: Bools) -> Ints:
    """Return the column of each row's least cost among some, or −1 where there are none."""
    if not among.size:
        return np.full(len(among), -1)
    return np.where(among.any(axis=1), np.where(among, cost, np.inf).argmin(axis=1), -1)
