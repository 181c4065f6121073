"""The tables of a network with inventory costs, and of its flows."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from scnd_lib.core.schema import Column, Table
from scnd_lib.core.tables import Tables

SETTINGS = ("safety_factor", "lead_time", "variance_to_mean_ratio")
KINDS = ("plant", "centre")
_CAPACITY = Column("capacity", "units a period; empty for no limit", "amount", may_be_empty=True)
_LANE = (
    Column("origin", "a plant or a centre"),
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
        Table(
            "settings",
            (
                Column("name", "α, L in periods, or β", choices=SETTINGS),
                Column("value", "its value", "amount"),
            ),
            key=("name",),
        ),
        Table(
            "sites",
            (
                Column("site", "its label"),
                Column("kind", "its echelon", choices=KINDS),
                Column("fixed_cost", "f, paid if it ships anything", "amount"),
                _CAPACITY,
            ),
            key=("site",),
        ),
        Table(
            "site_products",
            (
                Column("site", "a site that can handle the product"),
                Column("product", "its label"),
                Column("fixed_cost", "g, paid if the site ships the product", "amount"),
                _CAPACITY,
                Column("unit_cost", "procurement and production, or handling", "amount"),
                Column("holding_cost", "I, a unit and period; centres only", "amount", (), True),
                Column("order_cost", "O, for each order; centres only", "amount", (), True),
            ),
            key=("site", "product"),
        ),
        Table(
            "lanes",
            (*_LANE, Column("unit_cost", "for each unit", "amount")),
            key=("origin", "destination", "product"),
        ),
        Table(
            "demand",
            (
                Column("customer", "its label"),
                Column("product", "its label"),
                Column("quantity", "d, units a period; a missing row is zero", "amount"),
            ),
            key=("customer", "product"),
        ),
    )

    def faults(self) -> Iterator[str]:
        from scnd_lib.papers.tei.validation import faults

        return faults(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The flows. Whatever ships anything is open."""

    flows: pd.DataFrame

    schema = (
        Table(
            "flows",
            (*_LANE, Column("quantity", "units a period", "number")),
            key=("origin", "destination", "product"),
        ),
    )


def example(name: str) -> Instance:
    """Return one of the tiny networks that show the paper's errata."""
    return Instance.example(Path(__file__).with_name("cases"), name)
