"""Random supply bases in East Asia. The paper gives no distributions, so these are ours.

The usual setting is *calibrated*: its levels were chosen so that costs and LP gaps resemble
a few rows of Tables 1-2. The ``-fitted`` instances scale three of those levels to fit all of
Table 1. Each site draws from a stream of its own, so a larger instance contains a smaller one.
"""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.papers.cheong.instance import ROLES, Instance


@dataclass(frozen=True)
class Levels:
    """The scale of an instance. The defaults are the calibrated levels, and none changes a draw."""

    hubs: float = 1.0  # a factor on each hub's fixed cost
    links: float = 1.0  # a factor on each link's fixed cost
    volume: float = 1.0  # a factor on each component's volume, and so on freight and handling
    holding: float = 1.0  # a factor on each component's holding cost
    capacity: float = 2.0  # what a link holds, as a multiple of all the volume for its warehouse


#: By suffix: the best fit to Table 1, and the best fits with dearer hubs.
FITS = {
    "fitted": Levels(hubs=0.1, links=0.8, volume=1.1),
    "halfhubs": Levels(hubs=0.5, links=0.8, volume=1.0),
    "fullhubs": Levels(hubs=1.0, links=0.9, volume=1.1),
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


def generate(name: str, seed: int = 0) -> Instance:
    """Draw an instance."""
    require_count("the seed", seed)
    shape = parse_name(name)
    levels = _levels(shape, seed)
    counts = max(shape.suppliers, _FULL), shape.hubs, shape.warehouses
    everyone, hubs, warehouses = (
        pd.DataFrame(
            {role: f"{role[0]}{n + 1}"} | draw(np.random.default_rng([seed, kind, n]), n, shape)
            for n in range(counts[kind])
        )
        for kind, (role, draw) in enumerate(zip(ROLES, (_supplier, _hub, _warehouse), strict=True))
    )
    everyone["unit_volume_m3"] *= levels.volume
    everyone["holding_cost_per_unit_year"] *= levels.holding
    hubs["annual_fixed_cost"] *= levels.hubs
    per_product = everyone["unit_volume_m3"].to_numpy() @ np.stack(list(everyone["units"]))
    volume = per_product * warehouses["daily_demand_mean"].to_numpy()
    warehouses["room"] = (levels.capacity if shape.rho is None else shape.rho) * volume
    return _tables(shape, levels, everyone[: shape.suppliers], hubs, warehouses)


def _levels(shape: Shape, seed: int) -> Levels:
    if "untuned" in shape.flags:
        rng = np.random.default_rng([seed, len(ROLES)])
        hubs, links, volume, holding = 10 ** rng.uniform(-1, 1, 4)
        return Levels(hubs, links, volume, holding, capacity=10 ** rng.uniform(0, 1))
    return next((FITS[flag] for flag in shape.flags if flag in FITS), Levels())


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
    variation = 1.0 if "volatile" in shape.flags else 0.3
    return site | {"daily_demand_mean": mean, "daily_demand_sd": variation * mean}


def _lanes(starts: pd.DataFrame, ends: pd.DataFrame) -> pd.DataFrame:
    """Join each start to each end. Sites keep their labels, and a lane has km and a zone."""
    start, end = (each[["latitude", "longitude"]].to_numpy() for each in (starts, ends))
    km = (111 * np.linalg.norm(start[:, None] - end, axis=2)).round().ravel()
    labels = starts.iloc[:, :1].merge(ends.iloc[:, :1], how="cross")
    return labels.assign(km=km, zone=km // 500)


def _with_freight(lanes: pd.DataFrame) -> pd.DataFrame:
    zone = lanes["zone"]
    tariff = "z" + zone.astype(int).astype(str)
    return lanes.assign(transit_days=1 + zone, cost_per_shipment=200 + 100 * zone, tariff=tariff)


def _tables(
    shape: Shape,
    levels: Levels,
    suppliers: pd.DataFrame,
    hubs: pd.DataFrame,
    warehouses: pd.DataFrame,
) -> Instance:
    periods = _PERIODS[: shape.options]
    options = pd.DataFrame({"option": [f"d{t}" for t in periods]})
    options["days_between_shipments"] = np.array(periods, float)
    inbound, direct = (_with_freight(_lanes(suppliers, ends)) for ends in (hubs, warehouses))
    direct["units_per_product"] = np.concatenate(list(suppliers["units"]), dtype=float)
    bill = direct[direct["units_per_product"] > 0].merge(suppliers)
    links = _lanes(hubs, warehouses)
    outbound = links.merge(warehouses[["warehouse", "room"]]).merge(options, how="cross")
    period = outbound["days_between_shipments"]
    outbound["transit_days"] = 2 + outbound["zone"]
    outbound["capacity_m3"] = np.ceil((outbound["room"] * period).round(9))
    annual = (500 + 0.05 * outbound["km"]) * _DAYS / period
    outbound["annual_fixed_cost"] = (levels.links * annual).round()
    handling = links[["hub", "warehouse"]].assign(cost_per_m3=55 + 0.005 * links["km"])
    zones = range(int(max(inbound["zone"].max(), direct["zone"].max())) + 1)
    bands = [(f"z{n}", at, (20 + 15 * n) * share) for n in zones for at, share in _BANDS.items()]
    lead_time = "shared" if "shared" in shape.flags else "own"
    settings = {"days_per_year": str(_DAYS), "safety_factor": "1.64", "lead_time": lead_time}
    optional = {}
    if "multiples" in shape.flags:
        optional["multiples"] = suppliers.assign(greatest_multiple=4.0)
    if "direct" in shape.flags:
        optional["direct_lanes"] = bill.merge(options, how="cross")
    return Instance.of(
        settings=pd.DataFrame(settings.items(), columns=["name", "value"]),
        suppliers=suppliers,
        warehouses=warehouses,
        bill_of_materials=bill,
        hub_options=hubs.merge(options, how="cross"),
        inbound_lanes=inbound.merge(options, how="cross"),
        outbound_lanes=outbound,
        tariffs=pd.DataFrame(bands, columns=["tariff", "from_m3", "rate_per_m3"]),
        handling_costs=bill[["supplier", "warehouse"]].merge(handling),
        locations=pd.concat(
            frame.assign(role=role, site=frame[role])
            for role, frame in zip(ROLES, (suppliers, hubs, warehouses), strict=True)
        ),
        **optional,
    )
