"""The tables of a network with inventory costs, and of its flows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import pandas as pd

from scnd_lib.core.errors import require_choice
from scnd_lib.core.geography import COORDINATES, DISTANCE_UNIT
from scnd_lib.core.schema import Column, Table, settings_table
from scnd_lib.core.tables import Tables, for_each, no_rows
from scnd_lib.papers.tei import validation

SETTINGS = ("safety_factor", "lead_time", "variance_to_mean_ratio")
KINDS = ("plant", "centre")
_CAPACITY = Column("capacity", "units a period; empty for no limit", "amount", (), True, "quantity")
_PRODUCT = Column("product", "its label", absent="goods")
_LANE = (
    Column("origin", "a plant or a centre", listed_in="sites", aliases=("from",)),
    Column("destination", "a centre if the origin is a plant, else a customer", aliases=("to",)),
    _PRODUCT,
)
_AS_CENTRE = (("warehouse", "centre"), ("distribution_centre", "centre"))
_COUNTS = Table(
    "counts",
    (
        Column(
            "role",
            "the echelon whose sites are counted",
            choices=KINDS,
            aliases=("kind",),
            synonyms=_AS_CENTRE,
        ),
        Column("at_least", "the fewest", "count", may_be_empty=True),
        Column("at_most", "the most; empty for no limit", "count", may_be_empty=True),
    ),
    key=("role",),
    optional=True,
    meaning="How many sites an echelon may have",
)
_FORCED = Column(
    "forced",
    "an open site is paid for and counted, whatever it ships; empty to leave the choice free",
    choices=("open", "shut"),
    may_be_empty=True,
)
_IDLE = Table(
    "idle",
    (Column("site", "a site that is paid for, although it ships nothing"),),
    key=("site",),
    optional=True,
    meaning="What is open only to meet a count",
)


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Candidate plants and distribution centres, their lanes, and the customers' demand."""

    settings: pd.DataFrame
    sites: pd.DataFrame
    site_products: pd.DataFrame
    lanes: pd.DataFrame
    demand: pd.DataFrame
    counts: pd.DataFrame = no_rows(_COUNTS)

    is_instance = True
    schema = (
        settings_table(
            Column(SETTINGS[0], "α, deviations of demand that safety stock covers", "amount"),
            Column(SETTINGS[1], "L, in periods of demand", "amount"),
            Column(SETTINGS[2], "β, of each customer's demand", "amount", unit="quantity"),
            DISTANCE_UNIT,
        ),
        Table(
            "sites",
            (
                Column("site", "its label"),
                Column(
                    "kind", "its echelon", choices=KINDS, aliases=("role",), synonyms=_AS_CENTRE
                ),
                Column(
                    "fixed_cost", "f, paid if it ships anything", "amount", unit="money", absent=0.0
                ),
                _CAPACITY,
            ),
            key=("site",),
            meaning="Candidate plants and distribution centres",
            extras=(*COORDINATES, _FORCED),
        ),
        Table(
            "site_products",
            (
                Column("site", "a site that can handle the product", listed_in="sites"),
                _PRODUCT,
                Column(
                    "fixed_cost",
                    "g, paid if the site ships the product",
                    "amount",
                    unit="money",
                    absent=0.0,
                ),
                _CAPACITY,
                Column(
                    "unit_cost",
                    "procurement and production, or handling",
                    "amount",
                    unit="money/quantity",
                    absent=0.0,
                ),
                Column(
                    "holding_cost",
                    "I, a unit and period; centres only",
                    "amount",
                    (),
                    True,
                    "money/quantity",
                ),
                Column(
                    "order_cost", "O, for each order; centres only", "amount", (), True, "money"
                ),
            ),
            key=("site", "product"),
            meaning="The facilities: what each site can handle",
        ),
        Table(
            "lanes",
            (
                *_LANE[:2],
                Column("product", "empty for every product", may_be_empty=True),
                Column("unit_cost", "for each unit", "amount", unit="money/quantity"),
            ),
            key=("origin", "destination", "product"),
            meaning="A lane that is not listed cannot be used",
            matrix=("origin", "destination", "unit_cost"),
        ),
        Table(
            "demand",
            (
                Column("customer", "its label"),
                _PRODUCT,
                Column("quantity", "d, units a period", "amount", unit="quantity"),
            ),
            key=("customer", "product"),
            meaning="A missing row is zero",
            extras=COORDINATES,
        ),
        _COUNTS,
    )

    def completed(self) -> Self:
        offers = self.site_products[["site", "product"]].rename(columns={"site": "origin"})
        known = self.lanes["origin"].isin(offers["origin"]).to_numpy()
        strangers = self.lanes.loc[~known, ["origin"]].merge(self.demand[["product"]][:1], "cross")
        offers = pd.concat([offers, strangers])  # their lanes stay, so that a typo is reported
        return replace(self, lanes=for_each(self.lanes, "product", offers, "origin", "destination"))

    def forcing(self, site: str, is_open: bool) -> tuple[Self, float]:
        require_choice("site", site, self.sites["site"])
        is_site = self.sites["site"] == site
        sites = self.sites.assign(forced=self.forced.mask(is_site, "open" if is_open else "shut"))
        sunk = float(sites["fixed_cost"][is_site].sum()) if is_open else 0.0
        sites.loc[is_site, "fixed_cost" if is_open else "capacity"] = 0.0
        return replace(self, sites=sites), sunk

    @property
    def forced(self) -> pd.Series:
        """For each row of ``sites``, "open" or "shut" if that is decided, or else empty."""
        return self.sites.get("forced", pd.Series("", self.sites.index, "str"))

    def counting(self, sites: str, count: float) -> Self:
        roles = {"plants": "plant", "centres": "centre", "warehouses": "centre"}
        require_choice("kind of site", sites, roles)
        row = pd.DataFrame([{"role": roles[sites], "at_least": count, "at_most": count}])
        counts = pd.concat([self.counts, _COUNTS.typed(row)], ignore_index=True)
        return replace(self, counts=counts.drop_duplicates("role", keep="last"))

    def faults(self) -> Iterator[str]:
        return validation.faults(self)

    def doubts(self) -> Iterator[str]:
        return validation.doubts(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The flows. Whatever ships anything is open; ``idle`` lists whatever else is."""

    flows: pd.DataFrame
    idle: pd.DataFrame = no_rows(_IDLE)

    schema = (
        Table(
            "flows",
            (*_LANE, Column("quantity", "units a period", "number", unit="quantity")),
            key=("origin", "destination", "product"),
            meaning="One row for each lane in use",
        ),
        _IDLE,
    )


def example(name: str) -> Instance:
    """Return one of the tiny networks that show the paper's errata."""
    return Instance.example(Path(__file__).with_name("cases"), name)
