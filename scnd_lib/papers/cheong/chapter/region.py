"""The network that the book gives to every model, in this paper's tables."""

import pandas as pd

from scnd_lib.core.tables import rows
from scnd_lib.papers.cheong.instance import Instance, Solution
from scnd_lib.study.region import PLANT, Region

_WEEK, _PERIODS = 7, {"twice a week": 3.5, "weekly": 7.0, "fortnightly": 14.0}


def pose(region: Region) -> Instance:
    """The mirror image: the customers supply the plant, which holds half a period's demand.

    Each centre sends one truck on a schedule, full or not. A week stands for the model's year.
    """
    options = pd.DataFrame(_PERIODS.items(), columns=["option", "days"])
    first, last = (region.legs(each).merge(options, "cross") for each in (False, True))
    period, customers = {"option": first["option"]}, region.demand.index
    collected = last["unit_cost"] * last["destination"].map(region.demand) * last["days"] / _WEEK
    bill = {"units_per_product": region.demand / _WEEK, "warehouse": PLANT, "supplier": customers}
    hubs = {"hub": first["destination"], **period}
    trucks = {
        "capacity_m3": region.truck,
        "annual_fixed_cost": first["trip"] * _WEEK / first["days"],
    }
    lanes = {"supplier": last["destination"], "hub": last["origin"], "option": last["option"]}
    schedule = {"days_between_shipments": first["days"], "annual_fixed_cost": region.centre_cost}
    tables = {
        "settings": {"name": ["days_per_year", "safety_factor"], "value": [_WEEK, 0]},
        "suppliers": {"supplier": customers, "unit_volume_m3": 1.0},
        "warehouses": [{"warehouse": PLANT, "daily_demand_mean": 1.0, "daily_demand_sd": 0.0}],
        "bill_of_materials": {**bill, "holding_cost_per_unit_year": region.holding_cost},
        "hub_options": {**hubs, **schedule},
        "inbound_lanes": {
            **lanes,
            "transit_days": 0,
            "cost_per_shipment": collected,
            "tariff": "free",
        },
        "outbound_lanes": {**hubs, "warehouse": PLANT, "transit_days": 0.0, **trucks},
        "tariffs": [{"tariff": "free", "from_m3": 0.0, "rate_per_m3": 0.0}],
        "handling_costs": {name: [] for name in ("supplier", "hub", "warehouse", "cost_per_m3")},
    }
    return Instance.read({name: pd.DataFrame(columns) for name, columns in tables.items()})


def arcs(solution: Solution) -> list[tuple[str, str]]:
    """Return the ends of each lane in use, from the plant outwards."""
    served = rows(solution.assignments, "hub", "supplier")
    return [arc for centre, customer in served for arc in ((PLANT, centre), (centre, customer))]
