"""Capacitated facility location, as a network with one free plant, one product and no stock."""

import numpy as np
import pandas as pd

from scnd_lib.core.reading.classic import Location
from scnd_lib.papers.tei.instance import SETTINGS, Instance


def from_location(problem: Location) -> Instance:
    """Make each site a centre. The model always lets a demand be split."""
    sites, lanes, demand = problem.behind_a_plant("kind", "centre")
    free = dict.fromkeys(["fixed_cost", "unit_cost", "holding_cost", "order_cost"], 0.0)
    facilities = {"site": sites["site"], "product": "goods", "capacity": np.nan, **free}
    return Instance.read(
        {
            "settings": pd.DataFrame({"name": SETTINGS, "value": 0.0}),
            "sites": sites,
            "site_products": pd.DataFrame(facilities),
            "lanes": lanes.assign(product="goods"),
            "demand": demand,
        }
    )
