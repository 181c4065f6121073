"""The problem's arrays. A *plan* gives each customer its site."""

from typing import NamedTuple, Self

import numpy as np

from scnd_lib.core.arrays import Floats, Ints

_MOST_CELLS = 20_000_000  # in the table of one knapsack
_MOST_ROOM = 20_000
_DIGITS = 3  # that a demand may have after its point
_NOISE = 1e-12


class Problem(NamedTuple):
    """Demands and capacities are whole numbers, so that tables can solve the knapsacks."""

    cost: Floats  # sites × customers; infinite if forbidden
    fixed: Floats
    room: Ints
    demand: Ints

    @classmethod
    def of(cls, cost: Floats, fixed: Floats, capacity: Floats, demand: Floats) -> Self | None:
        """Measure the demands in their common unit. Return None if the tables would be large."""
        if not cost.size or (measured := in_units(demand, capacity)) is None:
            return None
        units, room = measured
        if room.max() > min(_MOST_ROOM, _MOST_CELLS / len(demand)):
            return None
        arrays = cost, fixed, room, units
        return cls._make(np.array(each, order="C") for each in arrays)

    @property
    def has_whole_costs(self) -> bool:
        """Whether a bound can be rounded up."""
        return whole(self.cost[np.isfinite(self.cost)]) and whole(self.fixed)

    def objective(self, plan: Ints) -> float:
        """Return a plan's cost."""
        served = self.cost[plan, np.arange(len(plan))].sum()
        return float(served + self.fixed[np.unique(plan)].sum())


def in_units(demand: Floats, capacity: Floats) -> tuple[Ints, Ints] | None:
    """Return the demands and the capacities in the demands' common unit, if they have one."""
    if not 0 < demand.min() <= demand.max() < 1e12:
        return None
    scales = (10.0**digits for digits in range(_DIGITS + 1))
    if (scale := next((each for each in scales if whole(demand * each)), None)) is None:
        return None
    units = np.rint(demand * scale).astype(np.int64)
    common = np.gcd.reduce(units)
    room = np.floor(np.minimum(capacity * scale * (1 + 1e-9), units.sum()) / common)
    return units // common, room.astype(np.int64)


def whole(values: Floats) -> bool:
    """Tell whether some numbers are whole, but for rounding."""
    return bool(np.all(abs(values - np.rint(values)) <= _NOISE * abs(values)))
