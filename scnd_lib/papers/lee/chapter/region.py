"""The network that the book gives to every model, in this paper's tables."""

import pandas as pd

from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.pricing import tours
from scnd_lib.study.region import PLANT, Region


def pose(region: Region) -> Instance:
    """Vans make tours. Feeding a centre is a cost for each unit, and stock costs nothing."""
    centres = region.places.loc[region.centres].reset_index(names="facility")
    terms = {"capacity": region.demand.sum(), "fixed_cost": region.centre_cost}
    feeding = region.legs(last=False)["unit_cost"]
    vans = {"delivery_vehicle_capacity": region.van, "delivery_cost_per_distance": region.van_rate}
    customers = region.places.loc[region.demand.index].assign(demand=region.demand)
    tables = {
        "customers": customers.reset_index(names="customer"),
        "facilities": centres.assign(role="distribution_centre", unit_cost=feeding, **terms),
        "settings": pd.DataFrame(vans.items(), columns=["name", "value"]),
    }
    return Instance.read(tables)


def arcs(solution: Solution) -> list[tuple[str, str]]:
    """Return the ends of each lane in use."""
    return [arc for each in tours(solution) for arc in [(PLANT, each.facility), *each.arcs]]
