"""The problem's arrays. The *sites* are the plants and then the depots. A *design* opens some.

Sites that exclude each other, as the sizes of one warehouse do, share a *place*.
"""

from typing import NamedTuple, Self

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.location.problem import whole

LARGE = 3000  # lanes. The tree alone soon solves a problem with fewer
_DIGITS = 6  # that a cost may have after its point
_ROUNDING = 1e-12


class Rules(NamedTuple):
    """What a design must keep to, apart from having room for the demand."""

    place: Ints  # by site: counts up from 0. At most one site of a place opens
    needed: Bools  # by site: one site of its place must open
    counts: Ints  # by stage: the least and the most sites

    @classmethod
    def none(cls, sites: int) -> Self:
        """Return the rules that allow every design."""
        return cls(np.arange(sites), np.zeros(sites, bool), np.array([[0, sites], [0, sites]]))


class Problem(NamedTuple):
    """Costs are for a unit, are not negative, and are infinite where there is no lane."""

    inbound: Floats  # products × depots × plants
    outbound: Floats  # products × depots × customers
    demand: Floats  # products × customers
    room: Floats  # products × sites; at most the product's demand
    fixed: Floats
    rules: Rules
    roomy: bool = False  # if set, the searches take it that no capacity can bind

    @classmethod
    def of(
        cls,
        inbound: Floats,
        outbound: Floats,
        demand: Floats,
        room: Floats,
        fixed: Floats,
        rules: Rules | None = None,
    ) -> Self:
        """Return the problem in the form that the kernels take."""
        room = np.minimum(room, demand.sum(axis=1, keepdims=True))
        outbound = np.where(demand[:, None] > 0, outbound, np.inf)
        arrays = inbound, outbound, demand, room, fixed
        copies = [np.array(each, float, order="C") for each in arrays]
        return cls._make([*copies, rules or Rules.none(len(fixed)), False])

    @classmethod
    def of_depots(cls, cost: Floats, fixed: Floats, room: Floats, demand: Floats) -> Self:
        """Put one free plant before some depots. ``cost`` is for a customer's whole demand."""
        sites = np.append(np.inf, room)[None], np.append(0, fixed)
        return cls.of(np.zeros((1, len(fixed), 1)), cost[None] / demand, demand[None], *sites)

    @property
    def plants(self) -> int:
        """Their number."""
        return self.inbound.shape[2]

    @property
    def stages(self) -> tuple[slice, slice]:
        """The plants among the sites, and the depots."""
        return slice(0, self.plants), slice(self.plants, len(self.fixed))

    @property
    def has_rivals(self) -> bool:
        """Whether some place has several sites."""
        return bool(self.rules.place[-1] + 1 < len(self.fixed))

    @property
    def has_rules(self) -> bool:
        """Whether the rules forbid any design."""
        least, most = self.rules.counts.T
        is_counted = least.any() or (most < self.inbound.shape[:0:-1]).any()
        return bool(self.has_rivals or is_counted or self.rules.needed.any())

    @property
    def is_uncapacitated(self) -> bool:
        """Whether each site has room for all the demand that it can reach."""
        for product, room in enumerate(self.room * (1 + _ROUNDING)):
            serves = np.isfinite(self.outbound[product])
            if (room[self.plants :] < serves @ self.demand[product]).any():
                return False
            for plant, feeds in enumerate(np.isfinite(self.inbound[product]).T):
                if room[plant] < serves[feeds].any(axis=0) @ self.demand[product]:
                    return False
        return True

    @property
    def grain(self) -> float:
        """What each plan's cost is a multiple of, if it splits no demand. It is 0 if unknown."""
        amounts = [self.fixed]
        for feeds, lanes, demand in zip(self.inbound, self.outbound, self.demand, strict=True):
            exists = np.isfinite(lanes)
            amounts.append(lanes[exists] * np.broadcast_to(demand, lanes.shape)[exists])
            feeds = np.unique(feeds[np.isfinite(feeds) & (feeds > 0)])
            if len(feeds) and not whole(demand):
                return 0.0
            amounts.append(feeds)
        costs = np.concatenate(amounts)
        for digits in range(_DIGITS + 1):
            scale = 10.0**digits
            if costs.max() * scale < 1e10 and whole(costs[::97] * scale) and whole(costs * scale):
                return float(np.gcd.reduce(np.rint(costs * scale).astype(np.int64)) / scale)
        return 0.0
