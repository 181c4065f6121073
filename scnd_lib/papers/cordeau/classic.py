"""Capacitated facility location, as a network with one free plant and one product."""

import numpy as np
import pandas as pd

from scnd_lib.core.reading.classic import Location
from scnd_lib.papers.cordeau.instance import Instance


def from_location(problem: Location) -> Instance:
    """Make each site a warehouse."""
    sites, lanes, demand = problem.behind_a_plant("role", "warehouse")
    free = {"item": "goods", "fixed_cost": 0.0, "max_quantity": np.nan, "capacity_use": 1.0}
    return Instance.read(
        {
            "settings": pd.DataFrame(
                {"name": ["single_sourcing"], "value": problem.single_sourcing}
            ),
            "sites": sites,
            "site_items": pd.DataFrame({"site": sites["site"], **free}),
            "bill_of_materials": pd.DataFrame(columns=["product", "material", "quantity"]),
            "demand": demand,
            "routes": lanes.assign(item="goods", mode="any", mode_capacity_use=0.0),
        }
    )
