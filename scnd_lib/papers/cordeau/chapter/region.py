"""The network that the book gives to every model, in this paper's tables."""

import numpy as np
import pandas as pd

from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.study.region import Region


def pose(region: Region) -> Instance:
    """Every unit travels at the rate of a full vehicle, and stock costs nothing."""
    sites, lanes = region.sites("role", "warehouse"), pd.concat(map(region.legs, (False, True)))
    free = {"item": "goods", "fixed_cost": 0.0, "max_quantity": np.nan, "capacity_use": 1.0}
    tables = {
        "settings": pd.DataFrame({"name": ["single_sourcing"], "value": False}),
        "sites": sites,
        "site_items": sites[["site"]].assign(**free),
        "bill_of_materials": pd.DataFrame(columns=["product", "material", "quantity"]),
        "demand": region.orders(),
        "routes": lanes.drop(columns="trip").assign(item="goods", mode="road", mode_capacity_use=0),
    }
    return Instance.read(tables)


def arcs(solution: Solution) -> list[tuple[str, str]]:
    """Return the ends of each lane in use."""
    return list(rows(solution.flows, "origin", "destination"))
