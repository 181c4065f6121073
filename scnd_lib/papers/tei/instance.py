"""The tables of a network with inventory costs, and of its flows."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from scnd_lib.core.schema import Column, Table, settings_table
from scnd_lib.core.tables import Tables
from scnd_lib.papers.tei import validation

SETTINGS = ("safety_factor", "lead_time", "variance_to_mean_ratio")
KINDS = ("plant", "centre")
_CAPACITY = Column("capacity", "units a period; empty for no limit", "amount", (), True, "quantity")
_LANE = (
    Column("origin", "a plant or a centre", listed_in="sites"),
    Column("destination", "a centre if the origin is a plant, else a customer"),
    Column("product", "its label"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Candidate plants and distribution centres, their lanes, and the customers' demand."""

    settings: pd.DataFrame
    sites: pd.DataFrame
    site_products: pd.DataFrame
    lanes: pd.DataFrame
    demand: pd.DataFrame

    schema = (
        settings_table(
            Column(SETTINGS[0], "α, deviations of demand that safety stock covers", "amount"),
            Column(SETTINGS[1], "L, in periods of demand", "amount"),
            Column(SETTINGS[2], "β, of each customer's demand", "amount", unit="quantity"),
        ),
        Table(
            "sites",
            (
                Column("site", "its label"),
                Column("kind", "its echelon", choices=KINDS),
                Column("fixed_cost", "f, paid if it ships anything", "amount", unit="money"),
                _CAPACITY,
            ),
            key=("site",),
            meaning="Candidate plants and distribution centres",
        ),
        Table(
            "site_products",
            (
                Column("site", "a site that can handle the product", listed_in="sites"),
                Column("product", "its label"),
                Column(
                    "fixed_cost", "g, paid if the site ships the product", "amount", unit="money"
                ),
                _CAPACITY,
                Column(
                    "unit_cost",
                    "procurement and production, or handling",
                    "amount",
                    unit="money/quantity",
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
            (*_LANE, Column("unit_cost", "for each unit", "amount", unit="money/quantity")),
            key=("origin", "destination", "product"),
            meaning="A lane that is not listed cannot be used",
        ),
        Table(
            "demand",
            (
                Column("customer", "its label"),
                Column("product", "its label"),
                Column("quantity", "d, units a period", "amount", unit="quantity"),
            ),
            key=("customer", "product"),
            meaning="A missing row is zero",
        ),
    )

    def faults(self) -> Iterator[str]:
        return validation.faults(self)

    def doubts(self) -> Iterator[str]:
        return validation.doubts(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The flows. Whatever ships anything is open."""

    flows: pd.DataFrame

    schema = (
        Table(
            "flows",
            (*_LANE, Column("quantity", "units a period", "number", unit="quantity")),
            key=("origin", "destination", "product"),
            meaning="One row for each lane in use",
        ),
    )


def example(name: str) -> Instance:
    """Return one of the tiny networks that show the paper's errata."""
    return Instance.example(Path(__file__).with_name("cases"), name)
