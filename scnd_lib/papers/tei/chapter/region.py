"""The network that the book gives to every model, in this paper's tables."""

import numpy as np
import pandas as pd

from scnd_lib.core.tables import rows
from scnd_lib.papers.tei.instance import SETTINGS, Instance, Solution
from scnd_lib.study.region import Region


def pose(region: Region) -> Instance:
    """Every unit travels at the rate of a full vehicle, and each centre orders and holds stock."""
    sites, lanes = region.sites("kind", "centre"), pd.concat(map(region.legs, (False, True)))
    stocked = sites["kind"] == "centre"
    stock = {
        "holding_cost": stocked * region.holding_cost,
        "order_cost": stocked * region.order_cost,
    }
    free = {"product": "goods", "fixed_cost": 0.0, "capacity": np.nan, "unit_cost": 0.0}
    tables = {
        "settings": pd.DataFrame({"name": SETTINGS, "value": 0.0}),  # the demand is certain
        "sites": sites,
        "site_products": sites[["site"]].assign(**free, **stock),
        "lanes": lanes.drop(columns="trip").assign(product="goods"),
        "demand": region.orders(),
    }
    return Instance.read(tables)


def arcs(solution: Solution) -> list[tuple[str, str]]:
    """Return the ends of each lane in use."""
    return list(rows(solution.flows, "origin", "destination"))
