"""The declaration of every table and column of an instance, and of a solution."""

import math
from typing import Any

from scnd_lib.core.geography import COORDINATES, DISTANCE_UNIT
from scnd_lib.core.plain.columns import BOTH_WAYS, CIRCUITY, role_column, shared_settings
from scnd_lib.core.schema import Column, Kind, Table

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


PLACE = tuple(
    Column(
        axis,
        "a coordinate; not needed with distances, or with latitude and longitude",
        "number",
        may_be_empty=True,
    )
    for axis in "xy"
)


VEHICLES = Table(
    "vehicles",
    (
        Column("vehicle", "the label of a type, such as van"),
        Column(
            "capacity",
            "units on one route; empty for no limit",
            "amount",
            may_be_empty=True,
            unit="quantity",
            needed=True,
        ),
        Column(
            "echelon",
            "where it drives",
            choices=tuple(ECHELONS),
            may_be_empty=True,
            absent="delivery",
        ),
        Column(
            "cost_per_route",
            "whatever its length",
            "amount",
            may_be_empty=True,
            unit="money",
            absent=0.0,
        ),
        Column(
            "cost_factor",
            "on the echelon's cost per distance",
            "amount",
            may_be_empty=True,
            is_cost=True,
            absent=1.0,
        ),
        Column(
            "available",
            "routes, from all facilities; empty for no limit",
            "count",
            may_be_empty=True,
        ),
        Column(
            "max_length",
            "the distance along one route; empty for no limit",
            "amount",
            may_be_empty=True,
        ),
    ),
    key=("vehicle", "echelon"),
    optional=True,
    meaning="They replace their echelon's settings of capacity, fleet size and cost per route",
)


SETTINGS = shared_settings(
    *(each for echelon in ECHELONS for each in _vehicles(echelon)),
    _setting("trunk_cost_per_distance", "one way, whatever the load", 1.0, unit="money"),
    _setting("distance_scale", "a factor on the straight line, or the great circle", 1.0),
    _setting(
        "distance_rounding",
        "after the scale; nearest takes halves up",
        "none",
        "id",
        choices=("none", "nearest", "up", "down"),
    ),
    BOTH_WAYS,
    DISTANCE_UNIT,
    CIRCUITY,
)
INSTANCE = (
    Table(
        "suppliers",
        (
            Column("supplier", "its label"),
            *PLACE,
            Column("supply", "units, all of which are collected", "amount", unit="quantity"),
        ),
        key=("supplier",),
        optional=True,
        meaning="Without these and manufacturers, the model is classic location-routing",
        extras=COORDINATES,
    ),
    Table(
        "customers",
        (
            Column("customer", "its label"),
            *PLACE,
            Column("demand", "units", "amount", unit="quantity", aliases=("quantity",)),
        ),
        key=("customer",),
        meaning="Each is on one route",
        unless="suppliers",
        aliases=("demand",),
        extras=COORDINATES,
    ),
    Table(
        "facilities",
        (
            Column("facility", "its label", aliases=("site",)),
            role_column(
                "role",
                "its kind",
                tuple(each[3] for each in ECHELONS.values()),
                absent="distribution_centre",
            ),
            *PLACE,
            Column(
                "capacity",
                "units on its routes; empty for no limit",
                "amount",
                (),
                True,
                "quantity",
            ),
            Column(
                "fixed_cost",
                "paid if it has a route or a shipment",
                "amount",
                unit="money",
                absent=0.0,
            ),
            Column(
                "unit_cost",
                "for each unit on its routes",
                "amount",
                unit="money/quantity",
                absent=0.0,
            ),
        ),
        key=("facility",),
        meaning="The candidates. No two sites of any kind share a label",
        aliases=("sites",),
        extras=COORDINATES,
    ),
    Table(
        "distances",
        (
            Column("origin", "a site", aliases=("from",)),
            Column("destination", "another site", aliases=("to",)),
            Column("distance", "in that direction", "amount", is_cost=True),
        ),
        key=("origin", "destination"),
        optional=True,
        meaning="If it has any row, an arc without one is forbidden",
        matrix=("origin", "destination", "distance"),
        is_toured=True,
    ),
    SETTINGS,
    VEHICLES,
)

SOLUTION = (
    Table(
        "routes",
        (
            Column("route", "its label, which no route of either echelon shares"),
            Column("facility", "where it starts and ends"),
            Column("position", "the stops are visited in rising order", "number"),
            Column("stop", "a supplier, or a customer"),
        ),
        meaning="One row for each visit",
        extras=(Column("vehicle", "its type, if the echelon has types", may_be_empty=True),),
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
