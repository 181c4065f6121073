"""The tables of a supply base with candidate hubs, and of a design for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from scnd_lib.core.errors import require_choice
from scnd_lib.core.geography import COORDINATES, DISTANCE_UNIT
from scnd_lib.core.schema import Column, Table, settings_table
from scnd_lib.core.tables import Tables, for_each
from scnd_lib.papers.cheong import validation

ROLES = validation.ROLES

_SUPPLIER = Column("supplier", "the supplier of one component, i", listed_in="suppliers")
_HUB = Column("hub", "a candidate hub, j", listed_in="hub_options")
_OPTION = Column("option", "one of its shipping options, m", absent="only")
_ANY_OPTION = Column("option", "m; empty for each of the hub's options", may_be_empty=True)
_NO_TARIFF = validation.NO_TARIFF
_WAREHOUSE = Column("warehouse", "a manufacturer's warehouse, k", listed_in="warehouses")
_DIRECT = (
    _SUPPLIER,
    _WAREHOUSE,
    Column("option", "a way of shipping there, past the hubs", absent="only"),
)
_PERIOD = Column("days_between_shipments", "the period, t", "positive")
_TRANSIT = Column("transit_days", "the time on the way, S", "amount", is_cost=True, absent=0.0)
_FREIGHT = (
    _TRANSIT,
    Column("cost_per_shipment", "whatever its size", "amount", unit="money", absent=0.0),
    Column("tariff", "the rates for its volume", listed_in="tariffs", absent=_NO_TARIFF),
)
_HOLDING = Column(
    "holding_cost_per_unit_year", "of one unit of the component, h", "amount", unit="money/part"
)
_GREATEST_MULTIPLE = 1000  # each multiple is priced in turn


def _keyed(name: str, meaning: str, keys: int, *columns: Column, **rest: Any) -> Table:
    """Declare a table whose first few columns are its key."""
    key = tuple(each.name for each in columns[:keys])
    return Table(name, columns, key, meaning=meaning, **rest)


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Suppliers, candidate hubs with their shipping options, and warehouses.

    Parameters
    ----------
    settings : pandas.DataFrame
        The ``days_per_year``, the ``safety_factor``, and perhaps a shared ``lead_time``.
    suppliers, warehouses : pandas.DataFrame
        Each component's volume, and each warehouse's daily demand for products.
    bill_of_materials : pandas.DataFrame
        The units of each component in a warehouse's product, and their holding cost.
    hub_options : pandas.DataFrame
        Each hub's periods between shipments, with their fixed costs.
    inbound_lanes, outbound_lanes : pandas.DataFrame
        The lanes from suppliers to hubs, and from hubs to warehouses.
    tariffs, handling_costs : pandas.DataFrame
        The costs of a cubic metre, on the road and at a hub. Either may be empty.
    multiples, direct_lanes : pandas.DataFrame
        The suppliers that may ship less often than their hub, or past it. Either may be empty.
    locations : pandas.DataFrame
        The sites' coordinates, for maps. It may be empty.
    """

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

    is_instance = True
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
            DISTANCE_UNIT,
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
            Column(
                "units_per_product",
                "of the component, Φ",
                "amount",
                unit="part/quantity",
                absent=1.0,
            ),
            _HOLDING,
        ),
        _keyed(
            "hub_options",
            "An open hub takes one of its options",
            2,
            _HUB,
            _OPTION,
            _PERIOD,
            Column(
                "annual_fixed_cost",
                "of the hub with this option, F",
                "amount",
                unit="money",
                absent=0.0,
            ),
        ),
        _keyed(
            "inbound_lanes",
            "From suppliers to hubs. A lane that is not listed cannot be used",
            3,
            _SUPPLIER,
            _HUB,
            _ANY_OPTION,
            *_FREIGHT,
            matrix=("supplier", "hub", "cost_per_shipment"),
        ),
        _keyed(
            "outbound_lanes",
            "From hubs to warehouses, likewise",
            3,
            _HUB,
            _ANY_OPTION,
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
                absent=0.0,
            ),
            matrix=("hub", "warehouse", "annual_fixed_cost"),
        ),
        _keyed(
            "tariffs",
            "Freight rates, by bands of a shipment's volume",
            2,
            Column("tariff", "its label"),
            Column(
                "from_m3",
                "where a band begins; the first, at 0",
                "amount",
                unit="volume",
                absent=0.0,
            ),
            Column(
                "rate_per_m3",
                "for the volume within that band alone",
                "amount",
                unit="money/volume",
            ),
            optional=True,
            hashed=True,
        ),
        _keyed(
            "handling_costs",
            "A missing row is zero",
            3,
            replace(_SUPPLIER, meaning="i; empty for every supplier", may_be_empty=True),
            _HUB,
            _WAREHOUSE,
            Column("cost_per_m3", "at the hub and onwards, V", "amount", unit="money/volume"),
            optional=True,
            hashed=True,
            matrix=("hub", "warehouse", "cost_per_m3"),
            is_surcharge=True,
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
            *(Column(c.name, c.meaning, "number", aliases=c.aliases) for c in COORDINATES),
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

    def completed(self) -> Self:
        frames, options = self.tables, self.hub_options[["hub", "option"]]
        for name, end in ("inbound_lanes", "supplier"), ("outbound_lanes", "warehouse"):
            strangers = frames[name].loc[~frames[name]["hub"].isin(options["hub"]), ["hub"]]
            offers = pd.concat([options, strangers.assign(option="only")])  # to report a typo
            frames[name] = for_each(frames[name], "option", offers, "hub", end, table=name)
        everyone = self.suppliers[["supplier"]]
        frames["handling_costs"] = for_each(
            self.handling_costs, "supplier", everyone, "hub", "warehouse", table="handling_costs"
        )
        named = pd.concat([self.inbound_lanes["tariff"], self.direct_lanes["tariff"]])
        if (named == _NO_TARIFF).any() and _NO_TARIFF not in {*self.tariffs["tariff"]}:
            free = pd.DataFrame([(_NO_TARIFF, 0.0, 0.0)], [0], self.tariffs.columns)
            frames["tariffs"] = pd.concat([self.tariffs, free])
        return replace(self, **frames)

    def forcing(self, site: str, is_open: bool) -> tuple[Self, float]:
        require_choice("hub", site, self.hub_options["hub"].unique())
        if not is_open:
            return replace(self, inbound_lanes=self.inbound_lanes.query("hub != @site")), 0.0
        options, of_site = self.hub_options.copy(), self.hub_options["hub"] == site
        least = float(options["annual_fixed_cost"][of_site].min())  # which is paid whatever happens
        options.loc[of_site, "annual_fixed_cost"] -= least
        return replace(self, hub_options=options), least

    def faults(self) -> Iterator[str]:
        return validation.faults(self)

    def cautions(self) -> Iterator[str]:
        return validation.cautions(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """Each supplier is in ``assignments`` once, or in ``direct`` for each of its warehouses.

    Parameters
    ----------
    assignments : pandas.DataFrame
        The hub and the option of each supplier that uses a hub.
    periods : pandas.DataFrame
        The multiple of each supplier that ships less often than its hub.
    direct : pandas.DataFrame
        The lanes of the other suppliers.
    """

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
    """Return a realistic example, or one of the tiny instances that show the paper's errata.

    Parameters
    ----------
    name : str
        Such as "duality-gap". An unknown name is refused with the list.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from scnd_lib import cheong
    >>> list(cheong.example("duality-gap").suppliers)
    ['supplier', 'unit_volume_m3']
    """
    return Instance.example(Path(__file__).with_name("cases"), name)
