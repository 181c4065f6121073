"""Random supply bases in East Asia. The paper gives no distributions, so these are ours.

The usual setting is *calibrated*: its levels were chosen so that costs and LP gaps resemble
a few rows of Tables 1-2. The ``-fitted`` instances scale three of those levels to fit all of
Table 1. Each site draws from a stream of its own, so a larger instance contains a smaller one.
"""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.levels import changed, level, split
from scnd_lib.core.reading.limits import require_size
from scnd_lib.papers.cheong.instance import ROLES, Instance


@dataclass(frozen=True)
class Levels:
    """The scale of an instance. The defaults are the calibrated levels, and none changes a draw."""

    hub_cost_factor: float = level(1.0, "A factor on each hub's fixed cost")
    link_cost_factor: float = level(1.0, "A factor on the fixed cost of each link to a warehouse")
    volume_factor: float = level(
        1.0, "A factor on each component's volume, and so on freight and handling", "positive"
    )
    holding_cost_factor: float = level(1.0, "A factor on each component's holding cost")
    capacity: float = level(
        2.0,
        "What a link holds, as a multiple of all the volume for its warehouse. -rho sets it too",
        "positive",
    )
    demand_factor: float = level(1.0, "A factor on each warehouse's demand", "positive")
    variation: float = level(0.3, "The deviation of a day's demand, as a multiple of its mean")
    safety_factor: float = level(1.64, "The deviations of demand that safety stock covers")
    shipment_cost_factor: float = level(1.0, "A factor on the cost of each supplier's shipment")
    freight_rate_factor: float = level(1.0, "A factor on the tariffs' rates for a cubic metre")
    handling_cost_factor: float = level(1.0, "A factor on the hubs' handling costs")
    transit_time_factor: float = level(1.0, "A factor on the days in transit of every lane")
    period_factor: float = level(1.0, "A factor on the days between a hub's shipments", "positive")


#: By suffix: the best fit to Table 1, and the best fits with dearer hubs.
FITS = {
    "fitted": Levels(hub_cost_factor=0.1, link_cost_factor=0.8, volume_factor=1.1),
    "halfhubs": Levels(hub_cost_factor=0.5, link_cost_factor=0.8, volume_factor=1.0),
    "fullhubs": Levels(hub_cost_factor=1.0, link_cost_factor=0.9, volume_factor=1.1),
}
FLAGS = ("shared", "volatile", "untuned", "multiples", "direct", *FITS)
_SIZE = r"([1-9]\d*)"
_NAME = re.compile(
    rf"{_SIZE}x{_SIZE}x{_SIZE}(?:x([1-4]))?(?:-rho(\d+(?:\.\d+)?))?((?:-[a-z]+)*)", re.ASCII
)
# Latitude and longitude.
_CITIES = np.column_stack(
    [(31, 1, 22, 25, 5, 14, 39, 35, 11, 36), (121, 104, 114, 122, 100, 101, 117, 129, 107, 140)]
).astype(float)
_WAREHOUSES = np.array([(15, 121), (-6, 107), (13, 80), (30, 104)], float)
_REGION = (-10, 80), (40, 140)
_PERIODS = (3, 5, 7, 10)
_BANDS = {0.0: 1.0, 15.0: 0.85, 60.0: 0.7}  # where a band begins, and its share of the full rate
_FULL = 42  # suppliers: a smaller instance has the capacities of this one
_DAYS = 365

#: A table as arrays by name. A build draws hundreds of instances, and frames are slow to join.
_Columns = dict[str, np.ndarray]


class Shape(NamedTuple):
    """What a name stands for. A link holds ``rho`` times all the volume for its warehouse."""

    suppliers: int
    hubs: int
    warehouses: int
    options: int
    rho: float | None
    flags: frozenset[str]


def parse_name(name: str) -> Shape:
    """Read a name such as ``42x10x4``, ``500x30x8x4`` or ``42x10x4-rho0.2-shared``."""
    if not (parts := _NAME.fullmatch(name)):
        raise InputError(
            f"unknown instance name {name!r}: give suppliers, hubs, warehouses and perhaps up to 4 "
            "options, as in 42x10x4 or 500x30x8x4. Then add a capacity such as -rho0.2, and any "
            f"of {', '.join(f'-{flag}' for flag in FLAGS)}"
        )
    suppliers, hubs, warehouses, options, rho, suffixes = parts.groups()
    for flag in (flags := suffixes.split("-")[1:]):
        require_choice("suffix", flag, FLAGS)
    if len(rivals := sorted({"untuned", *FITS}.intersection(flags))) > 1:
        raise InputError(f"-{rivals[0]} and -{rivals[1]} both set the cost levels; give only one")
    sizes = int(suppliers), int(hubs), int(warehouses), int(options or 3)
    return Shape(*sizes, float(rho) if rho else None, frozenset(flags))


def generate(name: str, seed: int = 0, **levels: Any) -> Instance:
    """Draw an instance.

    Parameters
    ----------
    name : str
        The numbers of suppliers, hubs, warehouses and perhaps options, as in "42x10x4" or
        "500x30x8x4". A capacity such as "-rho0.2" may follow, and then any of "-shared",
        "-volatile", "-multiples" and "-direct", and one of "-untuned", "-fitted", "-halfhubs" and
        "-fullhubs".
    seed : int
        The same seed gives the same instance.
    **levels
        Those of ``PAPER.levels``. They outrank the name, and change no random number.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from scnd_lib import cheong
    >>> instance = cheong.generate("6x3x2-shared", seed=1, safety_factor=2)
    >>> len(instance.suppliers), instance.safety_factor, instance.shared_lead_time
    (6, 2.0, True)
    """
    name, levels = split(name, levels)
    require_count("the seed", seed)
    shape = parse_name(name)
    suppliers = max(shape.suppliers, _FULL)
    rows = suppliers * shape.hubs * (shape.options + shape.warehouses)
    require_size(name, rows, "lanes and handling costs", "give smaller sizes")
    return _draw(shape, changed(_levels(shape, seed), levels), seed)


def _draw(shape: Shape, levels: Levels, seed: int) -> Instance:
    counts = max(shape.suppliers, _FULL), shape.hubs, shape.warehouses
    everyone, hubs, warehouses = (
        _columns(
            [
                {role: f"{role[0]}{n + 1}"} | draw(np.random.default_rng([seed, kind, n]), n, shape)
                for n in range(counts[kind])
            ]
        )
        for kind, (role, draw) in enumerate(zip(ROLES, (_supplier, _hub, _warehouse), strict=True))
    )
    everyone["unit_volume_m3"] *= levels.volume_factor
    everyone["holding_cost_per_unit_year"] *= levels.holding_cost_factor
    hubs["annual_fixed_cost"] *= levels.hub_cost_factor
    warehouses["daily_demand_mean"] *= levels.demand_factor
    warehouses["daily_demand_sd"] = levels.variation * warehouses["daily_demand_mean"]
    volume = (everyone["unit_volume_m3"] @ everyone["units"]) * warehouses["daily_demand_mean"]
    warehouses["room"] = levels.capacity * volume
    return _tables(shape, levels, _rows(everyone, slice(shape.suppliers)), hubs, warehouses)


def _levels(shape: Shape, seed: int) -> Levels:
    """Return the levels that a name stands for."""
    levels = next((FITS[flag] for flag in shape.flags if flag in FITS), Levels())
    if "untuned" in shape.flags:
        rng = np.random.default_rng([seed, len(ROLES)])
        hubs, links, volume, holding = 10 ** rng.uniform(-1, 1, 4)
        levels = Levels(hubs, links, volume, holding, capacity=10 ** rng.uniform(0, 1))
    if "volatile" in shape.flags:
        levels = replace(levels, variation=1.0)
    return levels if shape.rho is None else replace(levels, capacity=shape.rho)


def _site(rng: Generator, shape: Shape, usual: Floats | None = None) -> dict[str, Any]:
    if "untuned" in shape.flags:
        place = rng.uniform(*_REGION)
    else:
        place = (
            _CITIES[rng.integers(len(_CITIES))] + rng.normal(0, 2, 2) if usual is None else usual
        )
    return {"latitude": place[0], "longitude": place[1]}


def _supplier(rng: Generator, number: int, shape: Shape) -> dict[str, Any]:
    site, volume = _site(rng, shape), round(rng.uniform(0.001, 0.009), 4)
    holding = round(rng.uniform(5, 100 if "volatile" in shape.flags else 25), 1)
    units = rng.choice(3, shape.warehouses, p=[0.15, 0.5, 0.35])
    units[0] += not units[:2].any()
    return site | {"unit_volume_m3": volume, "holding_cost_per_unit_year": holding, "units": units}


def _hub(rng: Generator, number: int, shape: Shape) -> dict[str, Any]:
    cost = float(round(1e5 * rng.uniform(0.5, 1.5)))
    site = _site(rng, shape, _CITIES[number] if number < len(_CITIES) else None)
    return site | {"annual_fixed_cost": cost}


def _warehouse(rng: Generator, number: int, shape: Shape) -> dict[str, Any]:
    site = _site(rng, shape, _WAREHOUSES[number] if number < len(_WAREHOUSES) else None)
    mean = (1000.0, 800.0, 100.0)[min(number, 2)]
    mean = float(round(rng.uniform(100, 1000))) if "untuned" in shape.flags else mean
    return site | {"daily_demand_mean": mean}


def _columns(rows: list[dict[str, Any]]) -> _Columns:
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return {
        n: each.astype(object) if each.dtype.kind == "U" else each for n, each in columns.items()
    }


def _rows(columns: _Columns, chosen: Any) -> _Columns:
    return {name: each[chosen] for name, each in columns.items()}


def _only(columns: _Columns, *names: str) -> _Columns:
    return {name: columns[name] for name in names}


def _pairs(first: _Columns, second: _Columns) -> _Columns:
    """Join each row of the first to each row of the second."""
    counts = [len(next(iter(each.values()))) for each in (first, second)]
    left, right = np.indices(counts).reshape(2, -1)
    return _rows(first, left) | _rows(second, right)


def _km(starts: _Columns, ends: _Columns) -> Floats:
    """Starts × ends: the distance."""
    start, end = (np.column_stack([each["latitude"], each["longitude"]]) for each in (starts, ends))
    return (111 * np.linalg.norm(start[:, None] - end, axis=2)).round()


def _zones(starts: _Columns, ends: _Columns) -> Floats:
    """The zone of the lane from each start to each end, in the order of ``_pairs``."""
    return _km(starts, ends).ravel() // 500


def _freight(levels: Levels, zone: Floats) -> _Columns:
    names = np.array([f"z{n}" for n in range(int(zone.max()) + 1)], object)
    tariff = names[zone.astype(int)]
    return {
        "transit_days": levels.transit_time_factor * (1 + zone),
        "cost_per_shipment": levels.shipment_cost_factor * (200 + 100 * zone),
        "tariff": tariff,
    }


def _outbound(levels: Levels, hubs: _Columns, warehouses: _Columns, options: _Columns) -> _Columns:
    links = _pairs(_only(hubs, "hub"), _only(warehouses, "warehouse", "room"))
    links["km"] = _km(hubs, warehouses).ravel()
    links["transit_days"] = levels.transit_time_factor * (2 + _zones(hubs, warehouses))
    lanes = _pairs(links, options)
    period = lanes["days_between_shipments"]
    lanes["capacity_m3"] = np.ceil((lanes["room"] * period).round(9))
    annual = (500 + 0.05 * lanes["km"]) * _DAYS / period
    lanes["annual_fixed_cost"] = (levels.link_cost_factor * annual).round()
    return lanes


def _bill(levels: Levels, suppliers: _Columns, warehouses: _Columns) -> _Columns:
    """A row for each supplier and warehouse that it supplies, with the direct lane between them."""
    holding = _only(suppliers, "supplier", "holding_cost_per_unit_year")
    freight = _freight(levels, _zones(suppliers, warehouses))
    pairs = _pairs(holding, _only(warehouses, "warehouse")) | freight
    pairs["units_per_product"] = suppliers["units"].ravel().astype(float)
    return _rows(pairs, pairs["units_per_product"] > 0)


def _handling(
    levels: Levels, suppliers: _Columns, hubs: _Columns, warehouses: _Columns
) -> _Columns:
    supplier, warehouse = np.nonzero(suppliers["units"])
    supplies = {
        "supplier": suppliers["supplier"][supplier],
        "warehouse": warehouses["warehouse"][warehouse],
    }
    km = _km(warehouses, hubs)[warehouse].ravel()
    cost = levels.handling_cost_factor * (55 + 0.005 * km)
    return _pairs(supplies, _only(hubs, "hub")) | {"cost_per_m3": cost}


def _tariffs(levels: Levels, last_zone: int) -> _Columns:
    rates = [levels.freight_rate_factor * (20 + 15 * zone) for zone in range(last_zone + 1)]
    return _columns(
        [
            {"tariff": f"z{zone}", "from_m3": start, "rate_per_m3": rate * share}
            for zone, rate in enumerate(rates)
            for start, share in _BANDS.items()
        ]
    )


def _locations(*sites: _Columns) -> _Columns:
    return _columns(
        [
            {"role": role, "site": site, "latitude": latitude, "longitude": longitude}
            for role, each in zip(ROLES, sites, strict=True)
            for site, latitude, longitude in zip(
                each[role], each["latitude"], each["longitude"], strict=True
            )
        ]
    )


def _tables(
    shape: Shape, levels: Levels, suppliers: _Columns, hubs: _Columns, warehouses: _Columns
) -> Instance:
    periods = _PERIODS[: shape.options]
    options = _columns(
        [{"option": f"d{t}", "days_between_shipments": levels.period_factor * t} for t in periods]
    )
    zones, bill = _zones(suppliers, hubs), _bill(levels, suppliers, warehouses)
    inbound = _pairs(_only(suppliers, "supplier"), _only(hubs, "hub")) | _freight(levels, zones)
    lead_time = "shared" if "shared" in shape.flags else "own"
    settings = {
        "days_per_year": str(_DAYS),
        "safety_factor": str(levels.safety_factor),
        "lead_time": lead_time,
    }
    tables = {
        "settings": _columns([{"name": name, "value": value} for name, value in settings.items()]),
        "suppliers": _only(suppliers, "supplier", "unit_volume_m3"),
        "warehouses": warehouses,
        "bill_of_materials": bill,
        "hub_options": _pairs(hubs, options),
        "inbound_lanes": _pairs(inbound, _only(options, "option")),
        "outbound_lanes": _outbound(levels, hubs, warehouses, options),
        "tariffs": _tariffs(levels, int(max(zones.max(), _zones(suppliers, warehouses).max()))),
        "handling_costs": _handling(levels, suppliers, hubs, warehouses),
        "locations": _locations(suppliers, hubs, warehouses),
    }
    if "multiples" in shape.flags:
        holding = _only(suppliers, "supplier", "holding_cost_per_unit_year")
        tables["multiples"] = holding | {"greatest_multiple": np.full(shape.suppliers, 4.0)}
    if "direct" in shape.flags:
        tables["direct_lanes"] = _pairs(bill, options)
    return Instance.of(**{name: pd.DataFrame(columns) for name, columns in tables.items()})
