"""Mixed fleets from fixed depots, for ``lee.py``: the instances, and PyVRP's plans for them."""

from typing import Any

import numpy as np
import pandas as pd

from scnd_lib import lee
from scnd_lib.papers.lee.network import build

#: Depots, and then each type's label, capacity, cost per route, cost factor, number and length.
#: PyVRP ties a vehicle to one depot, so a fleet with limited numbers has only one.
FLEETS: dict[str, tuple[int, list[tuple[Any, ...]]]] = {
    "short vans": (3, [("van", 60, 20, 0.6, None, 90), ("lorry", 200, 90, 1.3, None, 260)]),
    "few of each": (
        1,
        [
            ("van", 70, 30, 0.7, 8, None),
            ("box", 130, 60, 1, 5, 200),
            ("lorry", 240, 100, 1.4, 3, None),
        ],
    ),
    "dear vehicles": (
        2,
        [
            ("van", 80, 100, 1, None, None),
            ("box", 150, 210, 1, None, None),
            ("lorry", 300, 480, 1, None, None),
        ],
    ),
}
_COLUMNS = ["vehicle", "capacity", "cost_per_route", "cost_factor", "available", "max_length"]
_DIGITS = 10  # PyVRP's costs are whole, so ours are multiplied by this


def instance(fleet: str, customers: int, seed: int) -> lee.Instance:
    """Return an instance with whole distances, whose depots cost nothing and have no limit."""
    depots, types = FLEETS[fleet]
    drawn = lee.generate(f"0x0x{depots}x{customers}-mixed", seed)
    return lee.read(
        {
            "customers": drawn.customers,
            "facilities": drawn.facilities[["facility", "x", "y"]],
            "settings": pd.DataFrame({"name": ["distance_rounding"], "value": ["nearest"]}),
            "vehicles": pd.DataFrame(types, columns=_COLUMNS),
        }
    )


def by_pyvrp(tables: lee.Instance, seconds: float, seed: int) -> float:
    """Return the check's cost of PyVRP's plan; infinite if it has none that passes."""
    import pyvrp

    echelon = build(tables).delivery
    n, lengths = len(echelon.stops), np.nan_to_num(echelon.lengths, posinf=0).astype(int)
    types = [
        pyvrp.VehicleType(
            kind.available,
            [int(kind.capacity)],
            depot,
            depot,
            fixed_cost=round(_DIGITS * kind.route_cost),
            unit_distance_cost=round(_DIGITS * kind.rate),
            max_distance=int(min(kind.max_length, lengths.sum())),
            name=kind.name,
        )
        for depot in range(len(echelon.depots))
        for kind in echelon.types
    ]
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(lengths),
        [pyvrp.Client(stop, [int(units)]) for stop, units in enumerate(echelon.quantity)],
        [pyvrp.Depot(n + depot) for depot in range(len(echelon.depots))],
        types,
        [lengths],
        [np.zeros_like(lengths)],
    )
    found = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    visits = [
        {
            "route": f"R{number}",
            "facility": echelon.depots[route.start_depot()],
            "position": position,
            "stop": echelon.stops[visit.idx],
            "vehicle": types[route.vehicle_type()].name,
        }
        for number, route in enumerate(found.routes())
        for position, visit in enumerate(route)
        if visit.is_client()
    ]
    return lee.check(tables, {"routes": pd.DataFrame(visits)}).objective or np.inf
