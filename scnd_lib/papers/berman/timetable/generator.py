"""The endings of a generated instance's name that put it on a timetable. They draw no numbers."""

import re
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats
from scnd_lib.core.errors import InputError
from scnd_lib.papers.berman.instance import Instance
from scnd_lib.papers.berman.timetable.tables import MILK_RUNS, TRUCKS

#: A van holds this share of a truck's volume, and costs this share of its cost.
VAN_CAPACITY, VAN_COST = 0.3, 0.45
_ENDING = re.compile(r"(.*)-f(\d+\.?\d*)(-vans)?(-milk)?(-stock)?", re.DOTALL)


class Extensions(NamedTuple):
    """What a name such as ``small-50-f1-vans-milk-stock`` asks for."""

    step: float
    vans: bool
    milk: bool
    stock: bool


class Rates(NamedTuple):
    """A truck's cost for a unit of distance, the van, and the cost of stock at a cross-dock."""

    truck_cost: float = 1.0
    van_capacity: float = VAN_CAPACITY
    van_cost: float = VAN_COST
    holding_factor: float = 1.0


def parse_name(name: str) -> tuple[str, Extensions | None]:
    """Return the name of the paper's instance, and what is added to it."""
    if not (match := _ENDING.fullmatch(name)):
        return name, None
    base, step, *others = match.groups()
    if not float(step):
        raise InputError(f"{name}: the step after -f must be above zero")
    return base, Extensions(float(step), *map(bool, others))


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
    groups = {tuple(sorted(own[:size])) for own in nearest for size in (2, 3) if size <= suppliers}
    tours = []
    for group in sorted(groups):
        orders = np.array([*permutations(group)])
        collecting = distance[orders[:, :-1], orders[:, 1:]].sum(axis=1)
        for end in range(suppliers, len(points)):
            lengths = collecting + distance[orders[:, -1], end]
            tours.append((orders[lengths.argmin()].tolist(), end, float(lengths.min())))
    return tours
