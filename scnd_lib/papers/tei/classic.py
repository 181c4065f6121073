"""Capacitated facility location, as a network with one free plant, one product and no stock."""

import numpy as np
import pandas as pd

from scnd_lib.core.reading.classic import Location, numbered
from scnd_lib.papers.tei.instance import SETTINGS, Instance


def from_location(problem: Location) -> Instance:
    """Make each site a centre. The model always lets a demand be split."""
    sites, customers = map(numbered, ("site", "customer"), problem.cost.shape)
    pairs = pd.MultiIndex.from_product([sites, customers], names=["origin", "destination"])
    lanes = [
        pd.DataFrame({"origin": "plant", "destination": sites, "unit_cost": 0.0}),
        pairs.to_frame(index=False).assign(unit_cost=(problem.cost / problem.demand).ravel()),
    ]
    stages = {
        "site": ["plant", *sites],
        "kind": ["plant", *["centre"] * len(sites)],
        "fixed_cost": np.append(0, problem.fixed),
        "capacity": np.append(np.nan, problem.capacity),
    }
    free = dict.fromkeys(["fixed_cost", "unit_cost", "holding_cost", "order_cost"], 0.0)
    facilities = {"site": stages["site"], "product": "goods", "capacity": np.nan, **free}
    demand = {"customer": customers, "product": "goods", "quantity": problem.demand}
    return Instance.read(
        {
            "settings": pd.DataFrame({"name": SETTINGS, "value": 0.0}),
            "sites": pd.DataFrame(stages),
            "site_products": pd.DataFrame(facilities),
            "lanes": pd.concat(lanes).assign(product="goods"),
            "demand": pd.DataFrame(demand),
        }
    )
