"""The tables of a network with routing, and of a plan for it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.core.schema import Column, Kind, Table, settings_table
from scnd_lib.core.tables import Tables, rows
from scnd_lib.papers.lee import validation

#: Each echelon's table of stops, that table's label and quantity, and the role of its facilities.
ECHELONS = {
    "collection": ("suppliers", "supplier", "supply", "manufacturer"),
    "delivery": ("customers", "customer", "demand", "distribution_centre"),
}


def _setting(name: str, meaning: str, default: Any, kind: Kind = "amount", **rest: Any) -> Column:
    return Column(name, meaning, kind, may_be_empty=True, default=default, **rest)


def _vehicles(echelon: str) -> tuple[Column, ...]:
    return (
        _setting(f"{echelon}_vehicle_capacity", "units on one route", math.inf, unit="quantity"),
        _setting(f"{echelon}_fleet_size", "routes, from all facilities", math.inf, "count"),
        _setting(f"{echelon}_cost_per_route", "whatever its length", 0.0, unit="money"),
        _setting(f"{echelon}_cost_per_distance", "along a route", 1.0, unit="money"),
    )


_PLACE = tuple(
    Column(axis, "a coordinate; may be empty with distances", "number", may_be_empty=True)
    for axis in "xy"
)


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Suppliers, candidate manufacturers and distribution centres, and customers."""

    suppliers: pd.DataFrame
    customers: pd.DataFrame
    facilities: pd.DataFrame
    distances: pd.DataFrame
    settings: pd.DataFrame

    schema = (
        Table(
            "suppliers",
            (
                Column("supplier", "its label"),
                *_PLACE,
                Column("supply", "units, all of which are collected", "amount", unit="quantity"),
            ),
            key=("supplier",),
            optional=True,
            meaning="Without these and manufacturers, the model is classic location-routing",
        ),
        Table(
            "customers",
            (
                Column("customer", "its label"),
                *_PLACE,
                Column("demand", "units", "amount", unit="quantity"),
            ),
            key=("customer",),
            meaning="Each is on one route",
            unless="suppliers",
        ),
        Table(
            "facilities",
            (
                Column("facility", "its label"),
                Column("role", "its kind", choices=tuple(each[3] for each in ECHELONS.values())),
                *_PLACE,
                Column(
                    "capacity",
                    "units on its routes; empty for no limit",
                    "amount",
                    (),
                    True,
                    "quantity",
                ),
                Column(
                    "fixed_cost", "paid if it has a route or a shipment", "amount", unit="money"
                ),
                Column("unit_cost", "for each unit on its routes", "amount", unit="money/quantity"),
            ),
            key=("facility",),
            meaning="The candidates. No two sites of any kind share a label",
        ),
        Table(
            "distances",
            (
                Column("origin", "a site"),
                Column("destination", "another site"),
                Column("distance", "in that direction", "amount", is_cost=True),
            ),
            key=("origin", "destination"),
            optional=True,
            meaning="If it has any row, an arc without one is forbidden",
        ),
        settings_table(
            *(each for echelon in ECHELONS for each in _vehicles(echelon)),
            _setting("trunk_cost_per_distance", "one way, whatever the load", 1.0, unit="money"),
            _setting("distance_scale", "a factor on the Euclidean distance", 1.0),
            _setting(
                "distance_rounding",
                "after the scale; nearest takes halves up",
                "none",
                "id",
                choices=("none", "nearest", "up", "down"),
            ),
        ),
    )

    @property
    def has_trunk(self) -> bool:
        """Whether goods must come from suppliers. If not, this is classic location-routing."""
        return bool(len(self.suppliers) or (self.facilities["role"] == "manufacturer").any())

    @property
    def places(self) -> dict[str, tuple[float, float]]:
        """The coordinates of every site."""
        frames = self.suppliers, self.customers, self.facilities
        return {n: (x, y) for each in frames for n, x, y in rows(each, each.columns[0], "x", "y")}

    def faults(self) -> Iterator[str]:
        return validation.faults(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The routes of both echelons, and the shipments between them."""

    routes: pd.DataFrame
    shipments: pd.DataFrame

    schema = (
        Table(
            "routes",
            (
                Column("route", "its label, which no route of either echelon shares"),
                Column("facility", "where it starts and ends"),
                Column("position", "the stops are visited in rising order", "number"),
                Column("stop", "a supplier, or a customer"),
            ),
            meaning="One row for each visit",
        ),
        Table(
            "shipments",
            (
                Column("manufacturer", "where a trunk link starts"),
                Column("distribution_centre", "where it ends"),
                Column("quantity", "units", "number", unit="quantity"),
            ),
            optional=True,
            meaning="One row for each trunk link in use",
        ),
    )


def example(name: str) -> Instance:
    """Return one of the tiny networks that show the paper's errata."""
    return Instance.example(Path(__file__).with_name("cases"), name)
