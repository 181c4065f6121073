"""One small network that every paper's model can take: a plant, candidate centres and customers."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

PLANT = "Plant"


@dataclass(frozen=True, eq=False)
class Region:
    """The period is a week. Trucks feed the centres, and vans serve the customers."""

    places: pd.DataFrame  # x and y, in km, by label
    centres: list[str]
    demand: pd.Series  # units, by customer
    centre_cost: float = 60.0
    truck: float = 200.0  # units
    truck_rate: float = 2.0  # a km
    van: float = 40.0
    van_rate: float = 1.5
    holding_cost: float = 1.0  # of a unit
    order_cost: float = 20.0

    @classmethod
    def draw(cls, seed: int, centres: int = 6, customers: int = 16) -> Self:
        """Spread the sites evenly over a square of 100 km, with demands from 5 to 15."""
        rng = np.random.default_rng(seed)
        candidates = [f"D{n + 1}" for n in range(centres)]
        buyers = [f"C{n + 1}" for n in range(customers)]
        labels = [PLANT, *candidates, *buyers]
        places = pd.DataFrame(rng.uniform(0, 100, (len(labels), 2)), labels, ["x", "y"])
        return cls(places, candidates, pd.Series(rng.integers(5, 16, customers), buyers, float))

    def legs(self, last: bool) -> pd.DataFrame:
        """The lanes to the centres, or the ``last`` ones, with a ``trip``'s cost there and back.

        ``unit_cost`` is that of a unit in a full vehicle.
        """
        ends = (self.centres, self.demand.index) if last else ([PLANT], self.centres)
        lanes = pd.MultiIndex.from_product(ends, names=["origin", "destination"]).to_frame(False)
        start, end = (self.places.loc[lanes[each]].to_numpy() for each in lanes)
        holds, rate = (self.van, self.van_rate) if last else (self.truck, self.truck_rate)
        trip = 2 * rate * np.linalg.norm(start - end, axis=1)
        return lanes.assign(trip=trip, unit_cost=trip / holds)

    def sites(self, column: str, word: str) -> pd.DataFrame:
        """The free plant and the centres, without capacities. ``column`` says which is which."""
        count = len(self.centres)
        terms = {column: ["plant", *[word] * count], "fixed_cost": [0, *[self.centre_cost] * count]}
        return pd.DataFrame({"site": [PLANT, *self.centres], **terms, "capacity": np.nan})

    def orders(self) -> pd.DataFrame:
        """The demand, as a table. The one product is "goods"."""
        columns = {"customer": self.demand.index, "quantity": self.demand.to_numpy()}
        return pd.DataFrame(columns).assign(product="goods")

    # Kept for programs written against release 0.1.
    def with_only(self, centres: list[str]) -> Self:
        """Return the region in which some centres are there already, and free."""
        return replace(self, centres=centres, centre_cost=0.0)
