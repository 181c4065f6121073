"""Single-source facility location, as hubs with one option, one warehouse and a one-day year."""

import pandas as pd

from scnd_lib.core.reading.classic import Location, numbered
from scnd_lib.papers.cheong.instance import Instance


def from_location(problem: Location) -> Instance:
    """Make each site a hub, and each customer a supplier whose volume is its demand."""
    hubs, suppliers = map(numbered, ("site", "customer"), problem.cost.shape)
    pairs = pd.MultiIndex.from_product([hubs, suppliers], names=["hub", "supplier"])
    plant, daily = {"warehouse": "plant"}, {"option": "daily", "transit_days": 0.0}
    bill = {"units_per_product": problem.demand, "holding_cost_per_unit_year": 0.0}
    options = {"days_between_shipments": 1.0, "annual_fixed_cost": problem.fixed}
    outbound = {"capacity_m3": problem.capacity, "annual_fixed_cost": 0.0}
    inbound = {"cost_per_shipment": problem.cost.ravel(), "tariff": "free"}
    tables = {
        "settings": {"name": ["days_per_year", "safety_factor"], "value": [1, 0]},
        "suppliers": {"supplier": suppliers, "unit_volume_m3": 1.0},
        "warehouses": [{**plant, "daily_demand_mean": 1.0, "daily_demand_sd": 0.0}],
        "bill_of_materials": {"supplier": suppliers, **plant, **bill},
        "hub_options": {"hub": hubs, "option": "daily", **options},
        "inbound_lanes": pairs.to_frame(index=False).assign(**daily, **inbound),
        "outbound_lanes": {"hub": hubs, **plant, **daily, **outbound},
        "tariffs": [{"tariff": "free", "from_m3": 0.0, "rate_per_m3": 0.0}],
        "handling_costs": {name: [] for name in ("supplier", "hub", "warehouse", "cost_per_m3")},
    }
    return Instance.read({name: pd.DataFrame(columns) for name, columns in tables.items()})
