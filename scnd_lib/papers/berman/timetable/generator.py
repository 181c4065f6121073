"""What the ``endings`` of a name add to a generated instance. Nothing here draws a number."""

from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats
from scnd_lib.papers.berman.endings import VAN_CAPACITY, VAN_COST, Extensions, parse_name
from scnd_lib.papers.berman.extras import MILK_RUNS, TRUCKS
from scnd_lib.papers.berman.instance import Instance

# Kept for programs written against release 0.1: parse_name.
__all__ = ["Extensions", "Rates", "extended", "parse_name"]


class Rates(NamedTuple):
    """A truck's cost for a unit of distance, the van, and the cost of stock at a cross-dock."""

    truck_cost: float = 1.0
    van_capacity: float = VAN_CAPACITY
    van_cost: float = VAN_COST
    holding_factor: float = 1.0


def extended(
    instance: Instance,
    wanted: Extensions,
    labels: np.ndarray,
    points: Floats,
    suppliers: int,
    speed: float,
    rates: Rates = Rates(),  # noqa: B008 (it is a tuple)
) -> Instance:
    """Add the extensions. The sites have these labels and points, with the suppliers first."""
    capacity = instance.truck_capacity
    settings = {"name": ["truck_capacity", "frequency_step"], "value": [capacity, wanted.step]}
    frames = {"settings": pd.DataFrame(settings)}
    if wanted.vans:
        types = [("truck", capacity, 1.0), ("van", rates.van_capacity * capacity, rates.van_cost)]
        frames["trucks"] = pd.DataFrame(types, columns=TRUCKS.header)
    if wanted.stock:
        frames["crossdocks"] = instance.crossdocks.assign(
            holding_factor=float(rates.holding_factor)
        )
    if wanted.milk:
        docks, runs = set(instance.crossdocks["crossdock"]), []
        for n, (stops, end, length) in enumerate(_tours(points, suppliers), 1):
            calls, leg = [*labels[stops], ""][:3], "inbound" if labels[end] in docks else "direct"
            cost = rates.truck_cost * length
            runs.append((f"M{n}", *calls, labels[end], cost, length / speed, leg))
        frames["milk_runs"] = MILK_RUNS.typed(pd.DataFrame(runs, columns=MILK_RUNS.header))
    return replace(instance, **frames)


def _tours(points: Floats, suppliers: int) -> list[tuple[list[int], int, float]]:
    """Join each supplier to its nearest, and to its two nearest, by the shortest way to an end."""
    distance = np.sqrt(((points[:suppliers, None] - points) ** 2).sum(axis=2))
    nearest = distance[:, :suppliers].argsort(axis=1, kind="stable").tolist()
    groups = {
        tuple(sorted(others[:size])) for others in nearest for size in (2, 3) if size <= suppliers
    }
    tours = []
    for group in sorted(groups):
        orders = np.array([*permutations(group)])
        collecting = distance[orders[:, :-1], orders[:, 1:]].sum(axis=1)
        for end in range(suppliers, len(points)):
            lengths = collecting + distance[orders[:, -1], end]
            tours.append((orders[lengths.argmin()].tolist(), end, float(lengths.min())))
    return tours
