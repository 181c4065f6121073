"""The tables of a supply base with candidate hubs, and of a design for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from scnd_lib.core.schema import Column, Table, settings_table
from scnd_lib.core.tables import Tables
from scnd_lib.papers.cheong import validation

ROLES = validation.ROLES

_SUPPLIER = Column("supplier", "the supplier of one component, i", listed_in="suppliers")
_HUB = Column("hub", "a candidate hub, j", listed_in="hub_options")
_OPTION = Column("option", "one of its shipping options, m")
_WAREHOUSE = Column("warehouse", "a manufacturer's warehouse, k", listed_in="warehouses")
_DIRECT = _SUPPLIER, _WAREHOUSE, Column("option", "a way of shipping there, past the hubs")
_PERIOD = Column("days_between_shipments", "the period, t", "positive")
_TRANSIT = Column("transit_days", "the time on the way, S", "amount", is_cost=True)
_FREIGHT = (
    _TRANSIT,
    Column("cost_per_shipment", "whatever its size", "amount", unit="money"),
    Column("tariff", "the rates for its volume", listed_in="tariffs"),
)
_HOLDING = Column(
    "holding_cost_per_unit_year", "of one unit of the component, h", "amount", unit="money/part"
)
_GREATEST_MULTIPLE = 1000  # each multiple is priced in turn


def _keyed(name: str, meaning: str, keys: int, *columns: Column, optional: bool = False) -> Table:
    """Declare a table whose first few columns are its key."""
    return Table(name, columns, tuple(each.name for each in columns[:keys]), optional, meaning)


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
        settings_table(
            Column("days_per_year", "the days of demand in a year", "positive"),
            Column("safety_factor", "deviations of demand that safety stock covers, z", "amount"),
            Column(
                "lead_time",
                "each supplier's own, or that of the slowest on its hub's lane",
                choices=("own", "shared"),
                may_be_empty=True,
                default="own",
            ),
        ),
        _keyed(
            "suppliers",
            "Each ships to one hub",
            1,
            _SUPPLIER,
            Column("unit_volume_m3", "of one unit, U", "amount", unit="volume/part"),
        ),
        _keyed(
            "warehouses",
            "Where the components are used",
            1,
            _WAREHOUSE,
            Column("daily_demand_mean", "products assembled a day, μ", "amount", unit="quantity"),
            Column("daily_demand_sd", "its standard deviation, σ", "amount", unit="quantity"),
        ),
        _keyed(
            "bill_of_materials",
            "A missing row is zero",
            2,
            _SUPPLIER,
            _WAREHOUSE,
            Column("units_per_product", "of the component, Φ", "amount", unit="part/quantity"),
            _HOLDING,
        ),
        _keyed(
            "hub_options",
            "An open hub takes one of its options",
            2,
            _HUB,
            _OPTION,
            _PERIOD,
            Column("annual_fixed_cost", "of the hub with this option, F", "amount", unit="money"),
        ),
        _keyed(
            "inbound_lanes",
            "From suppliers to hubs. A lane that is not listed cannot be used",
            3,
            _SUPPLIER,
            _HUB,
            _OPTION,
            *_FREIGHT,
        ),
        _keyed(
            "outbound_lanes",
            "From hubs to warehouses, likewise",
            3,
            _HUB,
            _OPTION,
            _WAREHOUSE,
            _TRANSIT,
            Column(
                "capacity_m3", "of a shipment, G; empty for no limit", "amount", (), True, "volume"
            ),
            Column(
                "annual_fixed_cost",
                "paid if the lane carries any volume, CS",
                "amount",
                unit="money",
            ),
        ),
        _keyed(
            "tariffs",
            "Freight rates, by bands of a shipment's volume",
            2,
            Column("tariff", "its label"),
            Column("from_m3", "where a band begins; the first, at 0", "amount", unit="volume"),
            Column(
                "rate_per_m3",
                "for the volume within that band alone",
                "amount",
                unit="money/volume",
            ),
        ),
        _keyed(
            "handling_costs",
            "A missing row is zero",
            3,
            _SUPPLIER,
            _HUB,
            _WAREHOUSE,
            Column("cost_per_m3", "at the hub and onwards, V", "amount", unit="money/volume"),
        ),
        _keyed(
            "multiples",
            "Suppliers that may ship less often than their hub",
            1,
            _SUPPLIER,
            Column(
                "greatest_multiple",
                "of its hub's period at which it may ship",
                "count",
                most=_GREATEST_MULTIPLE,
            ),
            Column(_HOLDING.name, "of one unit at a hub", "amount", unit=_HOLDING.unit),
            optional=True,
        ),
        _keyed(
            "direct_lanes",
            "A supplier with a lane to each of its warehouses may bypass the hubs",
            3,
            *_DIRECT,
            _PERIOD,
            *_FREIGHT,
            optional=True,
        ),
        _keyed(
            "locations",
            "If every site has a row, the picture is a map",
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
        return self.setting("days_per_year")

    @property
    def safety_factor(self) -> float:
        """The paper's z."""
        return self.setting("safety_factor")

    @property
    def shared_lead_time(self) -> bool:
        """Whether a hub's slowest supplier sets the lead time of all that it sends a warehouse."""
        return self.setting("lead_time") == "shared"

    def faults(self) -> Iterator[str]:
        return validation.faults(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """Each supplier is in ``assignments`` once, or in ``direct`` for each of its warehouses."""

    assignments: pd.DataFrame
    periods: pd.DataFrame
    direct: pd.DataFrame

    schema = (
        Table("assignments", (_SUPPLIER, _HUB, _OPTION), meaning="Each supplier that uses a hub"),
        _keyed(
            "periods",
            "Suppliers that ship less often than their hub",
            1,
            _SUPPLIER,
            Column("multiple", "of its hub's period at which it ships, if not 1", "positive"),
            optional=True,
        ),
        Table("direct", _DIRECT, optional=True, meaning="The lanes of the other suppliers"),
    )


def example(name: str) -> Instance:
    """Return one of the tiny instances that show the paper's errata."""
    return Instance.example(Path(__file__).with_name("cases"), name)
