"""The tables of a supply base with candidate hubs, and of a design for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from scnd_lib.core.schema import Column, Table
from scnd_lib.core.tables import Tables, rows

ROLES = ("supplier", "hub", "warehouse")
#: What the value of each setting may be.
SETTINGS = {
    "days_per_year": Column("days_per_year", "", "positive"),
    "safety_factor": Column("safety_factor", "", "amount"),
    "lead_time": Column("lead_time", "", choices=("own", "shared")),
}

_SUPPLIER = Column("supplier", "the supplier of one component, i")
_HUB = Column("hub", "a candidate hub, j")
_OPTION = Column("option", "one of its shipping options, m")
_WAREHOUSE = Column("warehouse", "a manufacturer's warehouse, k")
_DIRECT = _SUPPLIER, _WAREHOUSE, Column("option", "a way of shipping there, past the hubs")
_PERIOD = Column("days_between_shipments", "the period, t", "positive")
_TRANSIT = Column("transit_days", "the time on the way, S", "amount")
_FREIGHT = (
    _TRANSIT,
    Column("cost_per_shipment", "whatever its size", "amount"),
    Column("tariff", "the rates for its volume"),
)
_HOLDING = Column("holding_cost_per_unit_year", "of one unit of the component, h", "amount")


def _keyed(name: str, keys: int, *columns: Column, optional: bool = False) -> Table:
    """Declare a table whose first few columns are its key."""
    return Table(name, columns, tuple(each.name for each in columns[:keys]), optional)


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Suppliers, candidate hubs with their shipping options, and warehouses."""

    settings: pd.DataFrame
    suppliers: pd.DataFrame
    warehouses: pd.DataFrame
    bill_of_materials: pd.DataFrame
    hub_options: pd.DataFrame
    inbound_lanes: pd.DataFrame
    outbound_lanes: pd.DataFrame
    tariffs: pd.DataFrame
    handling_costs: pd.DataFrame
    multiples: pd.DataFrame
    direct_lanes: pd.DataFrame
    locations: pd.DataFrame

    schema = (
        _keyed(
            "settings",
            1,
            Column("name", "the setting", choices=tuple(SETTINGS)),
            Column("value", "a number; for lead_time, own (the default) or shared"),
        ),
        _keyed("suppliers", 1, _SUPPLIER, Column("unit_volume_m3", "of one unit, U", "amount")),
        _keyed(
            "warehouses",
            1,
            _WAREHOUSE,
            Column("daily_demand_mean", "products assembled a day, μ", "amount"),
            Column("daily_demand_sd", "its standard deviation, σ", "amount"),
        ),
        _keyed(
            "bill_of_materials",
            2,
            _SUPPLIER,
            _WAREHOUSE,
            Column("units_per_product", "of the component, Φ", "amount"),
            _HOLDING,
        ),
        _keyed(
            "hub_options",
            2,
            _HUB,
            _OPTION,
            _PERIOD,
            Column("annual_fixed_cost", "of the hub with this option, F", "amount"),
        ),
        _keyed("inbound_lanes", 3, _SUPPLIER, _HUB, _OPTION, *_FREIGHT),
        _keyed(
            "outbound_lanes",
            3,
            _HUB,
            _OPTION,
            _WAREHOUSE,
            _TRANSIT,
            Column("capacity_m3", "of a shipment, G; empty for no limit", "amount", (), True),
            Column("annual_fixed_cost", "paid if the lane carries any volume, CS", "amount"),
        ),
        _keyed(
            "tariffs",
            2,
            Column("tariff", "its label"),
            Column("from_m3", "where a band begins; the first, at 0", "amount"),
            Column("rate_per_m3", "for the volume within that band alone", "amount"),
        ),
        _keyed(
            "handling_costs",
            3,
            _SUPPLIER,
            _HUB,
            _WAREHOUSE,
            Column("cost_per_m3", "at the hub and onwards, V; a missing row is 0", "amount"),
        ),
        _keyed(
            "multiples",
            1,
            _SUPPLIER,
            Column("greatest_multiple", "of its hub's period at which it may ship", "positive"),
            Column(_HOLDING.name, "of one unit at a hub", "amount"),
            optional=True,
        ),
        _keyed("direct_lanes", 3, *_DIRECT, _PERIOD, *_FREIGHT, optional=True),
        _keyed(
            "locations",
            2,
            Column("role", "the kind of site", choices=ROLES),
            Column("site", "its label"),
            Column("latitude", "in degrees; used only for the map", "number"),
            Column("longitude", "likewise", "number"),
            optional=True,
        ),
    )

    @property
    def days_per_year(self) -> float:
        """The days of demand in a year."""
        return float(self._settings["days_per_year"])

    @property
    def safety_factor(self) -> float:
        """The paper's z."""
        return float(self._settings["safety_factor"])

    @property
    def shared_lead_time(self) -> bool:
        """Whether a hub's slowest supplier sets the lead time of all that it sends a warehouse."""
        return self._settings.get("lead_time", "own").lower() == "shared"

    @property
    def _settings(self) -> dict[str, str]:
        return dict(rows(self.settings, "name", "value"))

    def faults(self) -> Iterator[str]:
        from scnd_lib.papers.cheong.validation import faults

        return faults(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """Each supplier is in ``assignments`` once, or in ``direct`` for each of its warehouses."""

    assignments: pd.DataFrame
    periods: pd.DataFrame
    direct: pd.DataFrame

    schema = (
        Table("assignments", (_SUPPLIER, _HUB, _OPTION)),
        _keyed(
            "periods",
            1,
            _SUPPLIER,
            Column("multiple", "of its hub's period at which it ships, if not 1", "positive"),
            optional=True,
        ),
        Table("direct", _DIRECT, optional=True),
    )


def example(name: str) -> Instance:
    """Return one of the tiny instances that show the paper's errata."""
    return Instance.example(Path(__file__).with_name("cases"), name)
