"""The problem's arrays. The *sites* are the plants and then the depots. A *design* opens some."""

from typing import NamedTuple, Self

import numpy as np

from scnd_lib.core.arrays import Floats


class Problem(NamedTuple):
    """Costs are for a unit, are not negative, and are infinite where there is no lane."""

    inbound: Floats  # products × depots × plants
    outbound: Floats  # products × depots × customers
    demand: Floats  # products × customers
    room: Floats  # products × sites; at most the product's demand
    fixed: Floats

    @classmethod
    def of(
        cls, inbound: Floats, outbound: Floats, demand: Floats, room: Floats, fixed: Floats
    ) -> Self:
        """Return the problem in the form that the kernels take."""
        room = np.minimum(room, demand.sum(axis=1, keepdims=True))
        outbound = np.where(demand[:, None] > 0, outbound, np.inf)
        arrays = inbound, outbound, demand, room, fixed
        return cls._make(np.array(each, float, order="C") for each in arrays)

    @classmethod
    def of_depots(cls, cost: Floats, fixed: Floats, room: Floats, demand: Floats) -> Self:
        """Put one free plant before some depots. ``cost`` is for a customer's whole demand."""
        sites = np.append(np.inf, room)[None], np.append(0, fixed)
        return cls.of(np.zeros((1, len(fixed), 1)), cost[None] / demand, demand[None], *sites)

    @property
    def plants(self) -> int:
        """Their number."""
        return self.inbound.shape[2]
