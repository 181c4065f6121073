"""The tables of a network with routing, and of a plan for it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from scnd_lib.core.errors import require_choice
from scnd_lib.core.geography import COORDINATES, DISTANCE_UNIT, located
from scnd_lib.core.schema import TRUTH, Column, Kind, Table, settings_table
from scnd_lib.core.tables import Tables, no_rows, rows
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
    Column(
        axis,
        "a coordinate; not needed with distances, or with latitude and longitude",
        "number",
        may_be_empty=True,
    )
    for axis in "xy"
)


_VEHICLES = Table(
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


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Suppliers, candidate manufacturers and distribution centres, and customers.

    Make one with ``read``, ``generate`` or ``example``, which also validate it.

    Parameters
    ----------
    suppliers, customers : pandas.DataFrame
        The stops of the two echelons, with their places and quantities.
    facilities : pandas.DataFrame
        The candidate manufacturers and distribution centres.
    distances : pandas.DataFrame
        The arcs. If it is empty, they are measured between the places.
    settings : pandas.DataFrame
        The rates, the rules of measuring, and each echelon's one size of vehicle.
    vehicles : pandas.DataFrame, optional
        Types of vehicle, for an echelon that has a mixed fleet or a longest route.
    """

    suppliers: pd.DataFrame
    customers: pd.DataFrame
    facilities: pd.DataFrame
    distances: pd.DataFrame
    settings: pd.DataFrame
    vehicles: pd.DataFrame = no_rows(_VEHICLES)

    is_instance = True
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
            extras=COORDINATES,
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
            extras=COORDINATES,
        ),
        Table(
            "facilities",
            (
                Column("facility", "its label"),
                Column(
                    "role",
                    "its kind",
                    choices=tuple(each[3] for each in ECHELONS.values()),
                    absent="distribution_centre",
                ),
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
        settings_table(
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
            _setting(
                "distances_both_ways",
                "a distance holds for the way back too, unless that is listed",
                "false",
                "id",
                choices=TRUTH,
            ),
            DISTANCE_UNIT,
        ),
        _VEHICLES,
    )

    @property
    def has_trunk(self) -> bool:
        """Whether goods must come from suppliers. If not, this is classic location-routing."""
        return bool(len(self.suppliers) or (self.facilities["role"] == "manufacturer").any())

    @property
    def degrees(self) -> pd.DataFrame:
        """The latitude and longitude of every site, or NaN."""
        frames = self.suppliers, self.customers, self.facilities
        return pd.concat(located(each, each.columns[0]) for each in frames)

    @property
    def on_sphere(self) -> bool:
        """Whether the sites are placed by latitude and longitude, and not all by x and y."""
        frames = self.suppliers, self.customers, self.facilities
        is_flat = all(each[["x", "y"]].notna().all(axis=None) for each in frames)
        return not is_flat and bool(self.degrees.notna().any(axis=None))

    @property
    def places(self) -> dict[str, tuple[float, float]]:
        """The coordinates of every site: x and y, or else its latitude and longitude."""
        if self.on_sphere:
            return {label: (north, east) for label, north, east in self.degrees.itertuples()}
        frames = self.suppliers, self.customers, self.facilities
        return {n: (x, y) for each in frames for n, x, y in rows(each, each.columns[0], "x", "y")}

    def completed(self) -> Self:
        if self.vehicles.empty:
            return self
        vehicles = self.vehicles.fillna({"cost_per_route": 0.0, "cost_factor": 1.0})
        vehicles.loc[vehicles["echelon"] == "", "echelon"] = "delivery"
        return replace(self, vehicles=vehicles)

    def in_full(self) -> Self:
        if self.setting("distances_both_ways") == "false":
            return self
        back = self.distances.rename(columns={"origin": "destination", "destination": "origin"})
        both = pd.concat([self.distances, back]).drop_duplicates(["origin", "destination"])
        arcs = both[both["distance"] < math.inf].reset_index(drop=True)  # inf bars one way
        if len(arcs) == len(both):
            return replace(self, distances=arcs)
        settings = self.settings[self.settings["name"] != "distances_both_ways"]
        return replace(self, distances=arcs, settings=settings)

    def forcing(self, site: str, is_open: bool) -> tuple[Self, float]:
        require_choice("facility", site, self.facilities["facility"])
        frame, is_site = self.facilities.copy(), self.facilities["facility"] == site
        if is_open:
            paid = float(frame["fixed_cost"][is_site].sum())
            frame.loc[is_site, "fixed_cost"] = 0.0
            return replace(self, facilities=frame), paid
        arcs = self.distances[(self.distances[["origin", "destination"]] != site).all(axis=1)]
        return replace(self, facilities=frame[~is_site], distances=arcs), 0.0

    def faults(self) -> Iterator[str]:
        return validation.faults(self, self.on_sphere)

    def cautions(self) -> Iterator[str]:
        yield from validation.one_way(self)
        yield from validation.without_effect(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The routes of both echelons, and the shipments between them.

    Parameters
    ----------
    routes : pandas.DataFrame
        A row for each visit. With a table ``vehicles``, it also names the route's ``vehicle``.
    shipments : pandas.DataFrame
        The quantity on each trunk link in use.
    """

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


def example(name: str) -> Instance:
    """Return a realistic example, or one of the tiny networks that show the paper's errata.

    Parameters
    ----------
    name : str
        Such as ``"britain"`` or ``"phantom-supply"``. An unknown name gets the list of all.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from scnd_lib import lee
    >>> len(lee.example("britain").customers)
    20
    """
    return Instance.example(Path(__file__).with_name("cases"), name)
