"""The network that the book gives to every model, in this paper's tables."""

import pandas as pd

from scnd_lib.core.tables import rows
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.study.region import PLANT, Region

_BACKWARDS = {"origin": "destination", "destination": "origin"}


def pose(region: Region) -> Instance:
    """The mirror image: the customers supply the plant, which holds half a truck from each centre.

    The model has no cost for opening a centre, and we offer it no direct lanes.
    """
    legs = [
        region.legs(last).assign(leg="inbound" if last else "outbound") for last in (True, False)
    ]
    lanes = pd.concat(legs).rename(columns=_BACKWARDS)
    lanes = lanes.assign(truck_cost=lanes["unit_cost"] * region.truck, transit_time=0.0)
    goods = {"product": "goods", "unit_volume": 1.0, "holding_cost": region.holding_cost}
    tables = {
        "settings": pd.DataFrame({"name": ["truck_capacity"], "value": region.truck}),
        "products": pd.DataFrame([goods]),
        "crossdocks": pd.DataFrame({"crossdock": region.centres, "transfer_time": 0.0}),
        "lanes": lanes.drop(columns=["trip", "unit_cost"]),
        "demand": region.orders().rename(columns={"customer": "supplier"}).assign(plant=PLANT),
    }
    return Instance.read(tables)


def arcs(solution: Solution) -> list[tuple[str, str]]:
    """Return the ends of each lane in use, from the plant outwards."""
    served = rows(solution.routes, "crossdock", "supplier")
    return [arc for centre, customer in served for arc in ((PLANT, centre), (centre, customer))]
