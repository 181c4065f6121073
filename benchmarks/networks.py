"""Draw a large network in plain tables, around clustered European towns.

A name is ``KIND-SITESxCUSTOMERS``. The kind is ``split``, ``single`` (sourcing), ``count`` (exactly
ten warehouses, and no capacities), ``sizes`` (three for each site), ``seasons`` (ten products that
peak in different months of twelve), or ``routing`` (for Lee's model). Join any of
``FEATURES`` to a kind with ``+``, as in ``sizes+minimums+service-55x900``.
"""

import csv
import math
import random
from collections.abc import Iterable
from pathlib import Path
from typing import Any

KINDS = ("split", "single", "count", "sizes", "seasons", "routing")
FEATURES = ("minimums", "alternatives", "forced", "charges", "shortages", "service", "scenarios")
TOWNS, PLANTS, PRODUCTS, MONTHS, COUNT = 60, 3, 10, 12, 10
SIZES = (("S", 0.1, 0.04), ("M", 0.25, 0.1), ("L", 0.4, 0.2))  # cost and capacity, by total demand

Row = tuple[Any, ...]
Table = tuple[str, Iterable[Row]]  # its header, in words, and its rows


class Region:
    """Some towns, and customers around them."""

    def __init__(self, seed: int, customers: int) -> None:
        self.rng = random.Random(seed)
        self.towns = [(self.rng.uniform(43, 54), self.rng.uniform(-1, 22)) for _ in range(TOWNS)]
        self.demand = [(f"C{n}", self.quantity(), *self.place()) for n in range(customers)]
        self.total = sum(row[1] for row in self.demand)

    def place(self) -> tuple[float, float]:
        """Draw a latitude and a longitude near a town."""
        latitude, longitude = self.rng.choice(self.towns)
        latitude += self.rng.gauss(0, 0.6)
        longitude += self.rng.gauss(0, 0.9)
        return round(latitude, 4), round(longitude, 4)

    def quantity(self) -> int:
        """Draw a demand."""
        return min(300, max(1, round(self.rng.lognormvariate(3.5, 0.8))))


def write(name: str, seed: int, folder: Path) -> None:
    """Write a network's tables as CSV files."""
    kind, _, size = name.partition("-")
    kind, *features = kind.split("+")
    if not set(features) <= set(FEATURES):
        raise SystemExit(f"{name} has a feature that is not one of {', '.join(FEATURES)}")
    if kind not in KINDS:
        raise SystemExit(f"{name} does not begin with one of {', '.join(KINDS)}")
    sites, customers = map(int, size.split("x"))
    region = Region(seed, customers)
    tables = _routing(region, sites) if kind == "routing" else _chain(region, sites, kind)
    for feature in features:
        _add(feature, tables, region)
    folder.mkdir(parents=True, exist_ok=True)
    for table, (header, rows) in tables.items():
        with (folder / f"{table}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])


def _routing(region: Region, sites: int) -> dict[str, Table]:
    capacity = round(4 * region.total / sites)
    depots = [
        (f"D{n}", capacity, region.rng.randint(3000, 6000), *region.place()) for n in range(sites)
    ]
    vehicles = [("delivery_vehicle_capacity", 1000), ("delivery_cost_per_route", 100)]
    return {
        "customers": ("customer demand latitude longitude", region.demand),
        "facilities": ("facility capacity fixed_cost latitude longitude", depots),
        "settings": ("name value", vehicles),
    }


def _chain(region: Region, sites: int, kind: str) -> dict[str, Table]:
    """Return plants that supply warehouses, which serve the customers."""
    tables: dict[str, Table] = {"demand": ("customer quantity latitude longitude", region.demand)}
    total, periods = float(region.total), 1
    if kind == "seasons":
        rows, periods = _seasonal(region), MONTHS
        tables["demand"] = "customer product period quantity latitude longitude", rows
        total = sum(row[3] for row in rows) / periods
    output = "" if kind == "count" else round(0.4 * total)
    plants = [(f"P{n}", "plant", 0, output, *region.place()) for n in range(PLANTS)]
    stores = []
    for n in range(sites):
        cost, capacity = 0, None
        if kind != "count":
            cost = round(periods * total * region.rng.uniform(0.5, 0.9))
        if kind not in ("count", "sizes"):
            capacity = round(total * max(5 / sites, 0.08) * region.rng.uniform(0.7, 1.3))
        stores.append((f"W{n}", "warehouse", cost, capacity, *region.place()))
    tables["sites"] = "site role fixed_cost capacity latitude longitude", plants + stores
    rates = [("plant", "warehouse", 0.02), ("warehouse", "customer", 0.08)]
    tables["rates"] = "origin_role destination_role cost_per_unit_distance", rates
    if kind == "single":
        tables["settings"] = "name value", [("single_sourcing", "true")]
    if kind == "count":
        tables["counts"] = "role at_least at_most", [("warehouse", COUNT, COUNT)]
    if kind == "sizes":
        sizes = [
            (store[0], size, round(total * cost), round(total * share))
            for store in stores
            for size, cost, share in SIZES
        ]
        tables["sizes"] = "site size fixed_cost capacity", sizes
    if kind == "seasons":
        stock = [
            (site, f"F{product}", 0.5 if role == "warehouse" else "")
            for site, role, *_ in plants + stores
            for product in range(PRODUCTS)
        ]
        tables["site_items"] = "site item holding_cost", stock
    return tables


def _add(feature: str, tables: dict[str, Table], region: Region) -> None:
    stores = [row[0] for row in tables["sites"][1] if row[1] == "warehouse"]
    header, demand = tables["demand"]
    if feature == "minimums":
        least = round(region.total / len(stores) / 2)
        tables["minimums"] = "site minimum", [(store, least) for store in stores]
    elif feature == "alternatives":
        pairs = [(f"L{n // 2}", store) for n, store in enumerate(stores)]
        tables["alternatives"] = "location site", pairs
    elif feature == "forced":
        tables["forced"] = "site state", [(stores[0], "open"), (stores[2], "shut")]
    elif feature == "charges":
        lanes = [(store, row[0], 150) for store in stores for row in region.demand]
        tables["lane_items"] = "origin destination fixed_cost", lanes
    elif feature == "shortages":
        tables["demand"] = f"{header} shortage_cost", [(*row, 40) for row in demand]
    elif feature == "service":
        earlier = tables.get("settings", ("", []))[1]
        settings = [*earlier, ("service_distance", 300), ("service_share", 0.85)]
        tables["settings"] = "name value", settings
    else:
        at, labels = header.split().index("quantity"), [f"S{n}" for n in range(5)]
        rows = [
            (*row[:at], math.ceil(row[at] * region.rng.uniform(0.6, 1.2)), *row[at + 1 :], label)
            for row in demand
            for label in labels
        ]
        tables["demand"] = f"{header} scenario", rows
        tables["scenarios"] = "scenario probability", [(label, 0.2) for label in labels]


def _seasonal(region: Region) -> list[Row]:
    rows = []
    for customer, _, *place in region.demand:
        for product in range(PRODUCTS):
            level = region.quantity()
            for month in range(MONTHS):
                quantity = round(level * (1 + 0.4 * math.cos(month / 2 + product)))
                rows.append((customer, f"F{product}", month + 1, quantity, *place))
    return rows
