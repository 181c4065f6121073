"""The tables of a logistics network, and of a design for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from scnd_lib.core.schema import TRUTH, Column, Table, settings_table
from scnd_lib.core.tables import Tables
from scnd_lib.papers.cordeau import validation
from scnd_lib.papers.cordeau.vocabulary import DECISION, ROLES, ROUTE

_CASES = Path(__file__).with_name("cases")
_ORIGIN, _DESTINATION, _ITEM, _MODE = _ROUTE = (
    Column("origin", "the site that ships, o", listed_in="sites"),
    Column("destination", "a site of the next stage, or a customer, d"),
    Column("item", "a material or a product, k"),
    Column("mode", "the means of transport, m"),
)
_DECISION = (
    Column("site", "alone, it names the site's decision U"),
    Column("destination", "with an item, it names Y; with a mode, Z", may_be_empty=True),
    Column("item", "without a destination, it names V", may_be_empty=True),
    Column("mode", "the means of transport", may_be_empty=True),
)
_FIXED_COST = Column("fixed_cost", "paid once, if anything is shipped", "amount", unit="money")


def _limit(name: str, meaning: str, unit: str) -> Column:
    return Column(name, f"{meaning}; empty for no limit", "amount", may_be_empty=True, unit=unit)


def _units_of_limits(decisions: pd.DataFrame) -> pd.Series:
    units = pd.Series("site capacity", decisions.index).mask(decisions["item"] != "", "quantity")
    return units.mask(decisions["mode"] != "", "mode capacity")


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Suppliers, plants, warehouses and customers, with what each may do and at what cost."""

    settings: pd.DataFrame
    sites: pd.DataFrame
    site_items: pd.DataFrame
    bill_of_materials: pd.DataFrame
    demand: pd.DataFrame
    routes: pd.DataFrame
    lane_items: pd.DataFrame
    lane_modes: pd.DataFrame
    forced: pd.DataFrame
    minimums: pd.DataFrame
    counts: pd.DataFrame
    alternatives: pd.DataFrame
    single_sources: pd.DataFrame

    schema = (
        settings_table(
            Column("single_sourcing", "one warehouse for each customer's product", choices=TRUTH)
        ),
        Table(
            "sites",
            (
                Column("site", "the site's label"),
                Column("role", "its stage", choices=ROLES),
                _FIXED_COST,
                _limit("capacity", "in units of capacity_use", "site capacity"),
            ),
            key=("site",),
            meaning="Candidate suppliers, plants and warehouses",
        ),
        Table(
            "site_items",
            (
                Column("site", "a site", listed_in="sites"),
                Column("item", "a material or product that it may ship"),
                _FIXED_COST,
                _limit("max_quantity", "units shipped in all", "quantity"),
                Column(
                    "capacity_use",
                    "of the site's capacity, for one unit",
                    "amount",
                    unit="site capacity/quantity",
                ),
            ),
            key=("site", "item"),
            meaning="What each site may ship",
        ),
        Table(
            "bill_of_materials",
            (
                Column("product", "what a plant makes"),
                Column("material", "what it needs for that"),
                Column("quantity", "units for one of the product, b", "amount"),
            ),
            key=("product", "material"),
            meaning="A product may need no material",
        ),
        Table(
            "demand",
            (
                Column("customer", "the customer's label"),
                Column("product", "what it buys"),
                Column("quantity", "units, to be met exactly, a", "amount", unit="quantity"),
            ),
            key=("customer", "product"),
            meaning="A missing row is zero",
        ),
        Table(
            "routes",
            (
                *_ROUTE,
                Column(
                    "unit_cost",
                    "of buying, making or handling a unit, and moving it",
                    "amount",
                    unit="money/quantity",
                ),
                Column(
                    "mode_capacity_use",
                    "of the mode's capacity, for one unit",
                    "amount",
                    unit="mode capacity/quantity",
                ),
            ),
            key=ROUTE,
            meaning="The flows that are allowed, from each stage to the next",
        ),
        Table(
            "lane_items",
            (
                _ORIGIN,
                _DESTINATION,
                _ITEM,
                _FIXED_COST,
                _limit("max_quantity", "by all modes", "quantity"),
            ),
            key=("origin", "destination", "item"),
            optional=True,
            meaning="Charges and limits. A missing row is free and unlimited",
        ),
        Table(
            "lane_modes",
            (
                _ORIGIN,
                _DESTINATION,
                _MODE,
                _FIXED_COST,
                _limit("capacity", "for all items", "mode capacity"),
            ),
            key=("origin", "destination", "mode"),
            optional=True,
            meaning="Likewise, for a mode on a lane",
        ),
        Table(
            "forced",
            (*_DECISION, Column("state", "an open one is paid for", choices=("open", "shut"))),
            key=DECISION,
            optional=True,
            meaning="Decisions that are already made",
        ),
        Table(
            "minimums",
            (
                *_DECISION,
                Column(
                    "minimum",
                    "if it is taken; in the units of its limit",
                    "amount",
                    unit=_units_of_limits,
                ),
            ),
            key=DECISION,
            optional=True,
            meaning="Lower limits on the load of a decision",
        ),
        Table(
            "counts",
            (
                Column("role", "the stage whose sites are counted", choices=ROLES),
                Column("item", "count only the sites that are assigned this", may_be_empty=True),
                Column("at_least", "the fewest", "count", may_be_empty=True),
                Column("at_most", "the most; empty for no limit", "count", may_be_empty=True),
            ),
            key=("role", "item"),
            optional=True,
            meaning="How many sites a stage may have",
        ),
        Table(
            "alternatives",
            (
                Column("location", "a place at which at most one site may be selected"),
                Column("site", "one choice of capacity or technology there", listed_in="sites"),
            ),
            key=("location", "site"),
            optional=True,
            meaning="Sites that exclude each other",
        ),
        Table(
            "single_sources",
            (_DESTINATION, Column("item", "what it must receive from one origin")),
            key=("destination", "item"),
            optional=True,
            meaning="Single sourcing for chosen destinations",
        ),
    )

    @property
    def single_sourcing(self) -> bool:
        """Whether each customer's demand for a product must come from one warehouse."""
        return self.setting("single_sourcing") == "true"

    def faults(self) -> Iterator[str]:
        return validation.faults(self)

    def doubts(self) -> Iterator[str]:
        return validation.doubts(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The flows. Whatever ships is selected; ``idle`` lists what is selected only for a count."""

    flows: pd.DataFrame
    idle: pd.DataFrame

    schema = (
        Table(
            "flows",
            (*_ROUTE, Column("quantity", "units shipped, X", "number", unit="quantity")),
            meaning="One row for each route in use",
        ),
        Table(
            "idle",
            (
                Column("site", "a site that is paid for, although it ships nothing"),
                Column("item", "or only its assignment of this item", may_be_empty=True),
            ),
            optional=True,
            meaning="What is selected only to meet a count",
        ),
    )


def requirements(demand: pd.DataFrame, recipes: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Return how much of each material, and of each product, the demands come to."""
    products = demand.groupby("product")["quantity"].sum()
    amounts = recipes["quantity"] * products.reindex(recipes["product"], fill_value=0).to_numpy()
    return amounts.groupby(recipes["material"]).sum(), products


def example(name: str) -> Instance:
    """Return one of the tiny networks that show the paper's errata and conditions."""
    return Instance.example(_CASES, name)
