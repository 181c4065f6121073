"""Random networks. The paper gives only the quantities' range; the other levels are ours."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
import vrplib
from numpy.random import Generator

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats
from scnd_lib.core.errors import InputError
from scnd_lib.core.levels import changed, level, split
from scnd_lib.core.reading.limits import DENSE, require_size
from scnd_lib.papers.lee.instance import Instance

#: One file of each of Solomon's four sets of points.
SOLOMON = {"C1": "C101", "C2": "C201", "R1": "R101", "RC1": "RC101"}
#: Our own layouts: the share of the stops that lie in four clusters, and the clusters' deviation.
LAYOUTS = {"uniform": (0, 0), "mixed": (0.5, 5), "loose": (1, 10), "tight": (1, 5)}


@dataclass(frozen=True)
class Levels:
    """What the paper leaves out. No level changes another draw."""

    manufacturer_capacity: tuple[int, int] | None = level(
        None, "If set, all the manufacturers share one capacity, drawn from this range", "range"
    )
    centre_capacity: tuple[int, int] | None = level(
        None, "The same for the distribution centres", "range"
    )
    extra_fixed_cost: int = level(0, "Added to each fixed cost, which is drawn from 400 to 600")
    distance_scale: float = level(1, "The length of one unit of the coordinates", "positive")
    vehicle: int = level(100, "What a vehicle holds", "positive")
    balanced: bool = level(
        False, "Whether the supplies are the demands in another order, with the same total", "truth"
    )
    first_points: bool = level(
        False, "In one of Solomon's sets, whether the stops are its first points", "truth"
    )
    fixed_cost_factor: float = level(1, "A factor on each fixed cost, with what was added")
    capacity_factor: float = level(1, "A factor on each facility's capacity", "positive")
    capacity_spread_factor: float = level(
        1, "Where capacities differ, a factor on each one's distance from the middle of their range"
    )
    unit_cost_factor: float = level(1, "A factor on each facility's cost for a unit")
    route_rate: float = level(2, "The cost of a unit of distance on a collection or delivery route")
    trunk_rate: float = level(10, "The same on a link from a manufacturer to a centre")
    cluster_spread_factor: float = level(
        1, "With -mixed, -loose or -tight, a factor on the width of the clusters"
    )


#: Fitted to the optima and the savings of the paper's Table 2.
FITTED_SMALL = Levels(
    (120, 120), (120, 120), extra_fixed_cost=125, distance_scale=0.33, vehicle=120, balanced=True
)
#: Fitted to the numbers of facilities in its Tables 3 and 4, and to the baseline's costs there.
FITTED_LARGE = Levels((170, 300), (100, 280), balanced=True)
_NEAR = Levels((130, 130), (130, 130), extra_fixed_cost=150, distance_scale=0.25)
#: The levels that each last suffix names, for a name without a layout.
SMALL = {
    "": Levels(),
    "equal": Levels((130, 130), (130, 130)),
    "near": _NEAR,
    "fitted": FITTED_SMALL,
    "surplus": replace(FITTED_SMALL, balanced=False),
    "shorter": replace(_NEAR, vehicle=130, balanced=True),
}
#: The same for a name with a layout.
LARGE = {
    "": Levels(),
    "equal": Levels((200, 200), (200, 200)),
    "near": replace(_NEAR, manufacturer_capacity=(200, 200), centre_capacity=(200, 200)),
    "fitted": FITTED_LARGE,
    "surplus": replace(FITTED_LARGE, balanced=False),
    "first": replace(FITTED_LARGE, first_points=True),
    "alike": Levels((110, 300), (110, 300), balanced=True),
}
_NAME = re.compile(
    rf"(\d+)x(\d+)x([1-9]\d*)x([1-9]\d*)(?:-({'|'.join([*SOLOMON, *LAYOUTS])}))?(?:-([a-z]+))?",
    re.ASCII,
)
_DRAWS = 1000


def generate(name: str, seed: int = 0, **levels: Any) -> Instance:
    """Draw an instance such as ``8x3x3x8``, ``8x3x3x8-fitted`` or ``30x10x10x30-RC1``.

    Parameters
    ----------
    name : str
        The numbers of suppliers, manufacturers, centres and customers. A layout may follow, and
        then the name of a set of levels.
    seed : int
        The same seed gives the same tables.
    **levels
        Those of ``PAPER.levels``. They outrank the name, and change no random number.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from scnd_lib import lee
    >>> len(lee.generate("8x3x3x8", seed=4, fixed_cost_factor=3).facilities)
    6
    """
    name, levels = split(name, levels)
    require_count("the seed", seed)
    parts = _NAME.fullmatch(name)
    known = LARGE if parts and parts[5] else SMALL
    if not parts or (parts[6] or "") not in known:
        raise InputError(
            f"unknown instance name {name!r}: give suppliers, manufacturers, centres and "
            "customers, as in 8x3x3x8. For a larger area, add one of "
            f"-{', -'.join([*SOLOMON, *LAYOUTS])}. Last, one of "
            f"-{', -'.join(filter(None, known))} gives other levels"
        )
    chosen = changed(known[parts[6] or ""], levels)
    size = [int(each) for each in parts.groups()[:4]]
    larger_echelon = max(sum(size[:2]), sum(size[2:]))
    require_size(name, larger_echelon**2, "distances", "give fewer sites", DENSE)
    return draw(size, parts[5], chosen, seed)


def draw(size: Sequence[int], layout: str | None, levels: Levels, seed: int) -> Instance:
    """Draw an instance with so many suppliers, manufacturers, centres and customers."""
    suppliers, makers, centres, customers = size
    rng = np.random.default_rng(seed)
    for_capacities, for_supplies = rng.spawn(2)
    stops, corners = _stops(rng, suppliers + customers, layout, levels)
    supply, demand = _quantities(rng, suppliers, customers)
    if levels.balanced and suppliers:
        if suppliers != customers:
            raise InputError(
                "at these levels the supplies are the demands in another order, so give as many "
                f"suppliers as customers, and not {suppliers} and {customers}"
            )
        supply = for_supplies.permutation(demand)
    count, least, most = makers + centres, *((150, 250) if layout else (110, 150))
    low, high = corners.astype(int)
    facilities = pd.DataFrame(
        rng.integers(low, high, (count, 2), endpoint=True), columns=["x", "y"]
    )
    middle = (least + most) / 2
    deviations = rng.integers(least, most, count, endpoint=True) - middle
    facilities["capacity"] = (middle + levels.capacity_spread_factor * deviations).clip(0)
    fixed = rng.integers(400, 600, count, endpoint=True)
    facilities["fixed_cost"] = levels.fixed_cost_factor * (fixed + levels.extra_fixed_cost)
    facilities["unit_cost"] = levels.unit_cost_factor * rng.integers(1, 2, count, endpoint=True)
    for rows, limits, share in zip(
        (facilities.index[:makers], facilities.index[makers:]),
        (levels.manufacturer_capacity, levels.centre_capacity),
        for_capacities.random(2),
        strict=True,
    ):
        if limits:
            facilities.loc[rows, "capacity"] = round(limits[0] + share * (limits[1] - limits[0]))
    facilities["capacity"] = levels.capacity_factor * facilities["capacity"]
    x, y = stops.T
    return Instance.of(
        suppliers=pd.DataFrame(
            {
                "supplier": _labels("S", suppliers),
                "x": x[:suppliers],
                "y": y[:suppliers],
                "supply": supply,
            }
        ),
        customers=pd.DataFrame(
            {
                "customer": _labels("C", customers),
                "x": x[suppliers:],
                "y": y[suppliers:],
                "demand": demand,
            }
        ),
        facilities=facilities.astype(float).assign(
            facility=[*_labels("M", makers), *_labels("D", centres)],
            role=["manufacturer"] * makers + ["distribution_centre"] * centres,
        ),
        settings=pd.DataFrame(_settings(levels).items(), columns=["name", "value"]),
    )


def _settings(levels: Levels) -> dict[str, str]:
    settings = {
        "collection_vehicle_capacity": str(levels.vehicle),
        "delivery_vehicle_capacity": str(levels.vehicle),
        "collection_cost_per_distance": str(levels.route_rate),
        "trunk_cost_per_distance": str(levels.trunk_rate),
        "delivery_cost_per_distance": str(levels.route_rate),
        "distance_rounding": "nearest",
    }
    if levels.distance_scale != 1:
        settings["distance_scale"] = str(levels.distance_scale)
    return settings


@cache
def solomon_points(name: str) -> Floats:
    """Return the 100 customers of one of Solomon's sets, as VRPSolverEasy distributes them."""
    path = f"VRPSolverEasy/demos/data/CVRPTW/{SOLOMON[name]}.txt"
    file = metadata.distribution("VRPSolverEasy").locate_file(path)
    read = vrplib.read_instance(str(file), "solomon", compute_edge_weights=False)
    return read["node_coord"][1:].astype(float)


def _labels(prefix: str, count: int) -> pd.Series:
    return pd.Series([f"{prefix}{n + 1}" for n in range(count)], dtype="str")


def _stops(rng: Generator, count: int, layout: str | None, levels: Levels) -> tuple[Floats, Floats]:
    """Return the stops, and two corners of their area."""
    if layout in SOLOMON:
        points = solomon_points(layout)
        if count > len(points):
            raise InputError(f"Solomon's sets have {len(points)} points, and {count} are needed")
        shuffled = rng.permutation(points)
        corners = np.array([points.min(axis=0), points.max(axis=0)])
        return (points if levels.first_points else shuffled)[:count], corners
    side, (share, deviation) = 100 if layout else 40, LAYOUTS[layout or "uniform"]
    centres = rng.uniform(0.15 * side, 0.85 * side, (4, 2))[rng.integers(4, size=count)]
    clustered = rng.normal(centres, levels.cluster_spread_factor * deviation)
    spread = rng.uniform(0, side, (count, 2))
    points = np.where(rng.random((count, 1)) < share, clustered, spread)
    return points.round().clip(0, side), np.array([[0.0, 0], [side, side]])


def _quantities(rng: Generator, suppliers: int, customers: int) -> tuple[Floats, Floats]:
    """Draw from 5 to 30 at each stop, again and again until the supply covers the demand."""
    for _ in range(_DRAWS):
        supply, demand = (
            rng.integers(5, 31, count).astype(float) for count in (suppliers, customers)
        )
        if not suppliers or supply.sum() >= demand.sum():
            return supply, demand
    raise InputError(f"{suppliers} suppliers are too few to cover {customers} customers")
