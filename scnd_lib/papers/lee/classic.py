"""Capacitated location-routing, as a network without suppliers and manufacturers."""

import pandas as pd

from scnd_lib.core.reading.classic import Routing, numbered
from scnd_lib.papers.lee.instance import Instance


def from_routing(problem: Routing) -> Instance:
    """Make each depot a distribution centre."""
    customers = pd.DataFrame(problem.customers, columns=["x", "y"]).assign(
        customer=numbered("customer", len(problem.demand)), demand=problem.demand
    )
    facilities = pd.DataFrame(problem.depots, columns=["x", "y"]).assign(
        facility=numbered("depot", len(problem.fixed)),
        role="distribution_centre",
        capacity=problem.capacity,
        fixed_cost=problem.fixed,
        unit_cost=problem.unit_cost,
    )
    values: dict[str, object] = {
        "delivery_vehicle_capacity": problem.vehicle,
        "delivery_cost_per_route": problem.route_cost,
    }
    if problem.rounded:  # the set says "truncated", but its published values round up
        values |= {"distance_scale": 100, "distance_rounding": "up"}
    settings = pd.DataFrame(values.items(), columns=["name", "value"])
    return Instance.read({"customers": customers, "facilities": facilities, "settings": settings})
