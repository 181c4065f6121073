"""Capacitated facility location, as a network with one free plant and one product."""

import numpy as np
import pandas as pd

from scnd_lib.core.reading.classic import Location, numbered
from scnd_lib.papers.cordeau.instance import Instance


def from_location(problem: Location) -> Instance:
    """Make each site a warehouse."""
    sites, customers = map(numbered, ("site", "customer"), problem.cost.shape)
    lanes = pd.MultiIndex.from_product([sites, customers], names=["origin", "destination"])
    routes = [
        pd.DataFrame({"origin": "plant", "destination": sites, "unit_cost": 0.0}),
        lanes.to_frame(index=False).assign(unit_cost=(problem.cost / problem.demand).ravel()),
    ]
    stages = {
        "site": ["plant", *sites],
        "role": ["plant", *["warehouse"] * len(sites)],
        "fixed_cost": np.append(0, problem.fixed),
        "capacity": np.append(np.nan, problem.capacity),
    }
    free = {"item": "goods", "fixed_cost": 0.0, "max_quantity": np.nan, "capacity_use": 1.0}
    demand = {"customer": customers, "product": "goods", "quantity": problem.demand}
    return Instance.read(
        {
            "settings": pd.DataFrame(
                {"name": ["single_sourcing"], "value": problem.single_sourcing}
            ),
            "sites": pd.DataFrame(stages),
            "site_items": pd.DataFrame({"site": stages["site"], **free}),
            "bill_of_materials": pd.DataFrame(columns=["product", "material", "quantity"]),
            "demand": pd.DataFrame(demand),
            "routes": pd.concat(routes).assign(item="goods", mode="any", mode_capacity_use=0.0),
        }
    )
