"""The tables of a network with routing, and of a plan for it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.core.schema import Column, Table
from scnd_lib.core.tables import Tables, rows

#: Each echelon's table of stops, that table's label and quantity, and the role of its facilities.
ECHELONS = {
    "collection": ("suppliers", "supplier", "supply", "manufacturer"),
    "delivery": ("customers", "customer", "demand", "distribution_centre"),
}
_VEHICLES = {
    "vehicle_capacity": math.inf,
    "fleet_size": math.inf,
    "cost_per_route": 0.0,
    "cost_per_distance": 1.0,
}
DEFAULTS: dict[str, Any] = {
    **{f"{echelon}_{name}": value for echelon in ECHELONS for name, value in _VEHICLES.items()},
    "trunk_cost_per_distance": 1.0,
    "distance_scale": 1.0,
    "distance_rounding": "none",
}
_ROUNDING = Column("distance_rounding", "", choices=("none", "nearest", "up", "down"))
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
                Column("supply", "units, all of which are collected", "amount"),
            ),
            key=("supplier",),
            optional=True,
        ),
        Table(
            "customers",
            (Column("customer", "its label"), *_PLACE, Column("demand", "units", "amount")),
            key=("customer",),
        ),
        Table(
            "facilities",
            (
                Column("facility", "its label"),
                Column("role", "its kind", choices=tuple(each[3] for each in ECHELONS.values())),
                *_PLACE,
                Column("capacity", "units on its routes; empty for no limit", "amount", (), True),
                Column("fixed_cost", "paid if it has a route or a shipment", "amount"),
                Column("unit_cost", "for each unit on its routes", "amount"),
            ),
            key=("facility",),
        ),
        Table(
            "distances",
            (
                Column("origin", "a site; with this table, an arc that has no row is forbidden"),
                Column("destination", "another site"),
                Column("distance", "in that direction", "amount"),
            ),
            key=("origin", "destination"),
            optional=True,
        ),
        Table(
            "settings",
            (
                Column("name", "the setting", choices=tuple(DEFAULTS)),
                Column("value", "empty for its default", may_be_empty=True),
            ),
            key=("name",),
            optional=True,
        ),
    )

    def setting(self, name: str) -> Any:
        """Return a setting's value. Raise ``ValueError`` if its text is not one."""
        if not (text := dict(rows(self.settings, "name", "value")).get(name)):
            return DEFAULTS[name]
        return (_ROUNDING if name == _ROUNDING.name else Column(name, "", "amount")).parse(text)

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
        from scnd_lib.papers.lee.validation import faults

        return faults(self)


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
        ),
        Table(
            "shipments",
            (
                Column("manufacturer", "where a trunk link starts"),
                Column("distribution_centre", "where it ends"),
                Column("quantity", "units", "number"),
            ),
            optional=True,
        ),
    )


def example(name: str) -> Instance:
    """Return one of the tiny networks that show the paper's errata."""
    return Instance.example(Path(__file__).with_name("cases"), name)
