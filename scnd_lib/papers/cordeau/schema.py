"""The declaration of every table and column of an instance, and of a solution."""

import math
from dataclasses import replace

import pandas as pd

from scnd_lib.core.geography import COORDINATES, DISTANCE_UNIT
from scnd_lib.core.plain.columns import (
    BOTH_WAYS,
    CIRCUITY,
    DISTANCES,
    MAX_DISTANCE,
    rates_table,
    role_column,
    shared_settings,
)
from scnd_lib.core.schema import TRUTH, Column, Kind, Table
from scnd_lib.papers.cordeau.varying import tables as varying
from scnd_lib.papers.cordeau.vocabulary import DECISION, MODE, PRODUCT, ROLES, ROUTE

_ORIGIN, _DESTINATION, _ITEM, _MODE = _ROUTE = (
    Column("origin", "the site that ships, o", listed_in="sites", aliases=("from",)),
    Column("destination", "a site or a customer, d", aliases=("to",)),
    Column("item", "a material or a product, k", absent=PRODUCT, aliases=("product",)),
    Column("mode", "the means of transport, m", absent=MODE),
)
_DECISION = (
    Column("site", "alone, it names the site's decision U"),
    Column("destination", "with an item, it names Y; with a mode, Z", may_be_empty=True),
    Column("item", "without a destination, it names V", may_be_empty=True),
    Column("mode", "the means of transport", may_be_empty=True),
)
_FIXED_COST = Column(
    "fixed_cost", "paid once, if anything is shipped", "amount", unit="money", absent=0.0
)
_SITE = Column("site", "a site", listed_in="sites")


def _limit(name: str, meaning: str, unit: str) -> Column:
    return Column(name, f"{meaning}; empty for no limit", "amount", may_be_empty=True, unit=unit)


def _price(name: str, meaning: str, unit: str = "money/quantity") -> Column:
    kind: Kind = "number" if unit == "money" else "amount"
    return Column(name, meaning, kind, may_be_empty=True, unit=unit)


def _units_of_limits(decisions: pd.DataFrame) -> pd.Series:
    units = pd.Series("site capacity", decisions.index).mask(decisions["item"] != "", "quantity")
    return units.mask(decisions["mode"] != "", "mode capacity")


RATES = rates_table(ROLES, "routes")
SIZES = Table(
    "sizes",
    (
        _SITE,
        Column("size", "the label of a size, or of an expansion", absent="expansion"),
        replace(
            _FIXED_COST, meaning="paid if it is built, on top of the site's own", aliases=("cost",)
        ),
        replace(
            _limit("capacity", "added to the site's own", "site capacity"),
            aliases=("extra_capacity",),
        ),
        Column("exclusive", "a site builds at most one of these", choices=TRUTH, absent="true"),
    ),
    key=("site", "size"),
    optional=True,
    meaning="A site that has sizes, and no capacity in `sites`, must build one to be selected",
    aliases=("expansions",),
)
BUILT = Table(
    "built",
    (_SITE, Column("size", "one of its sizes")),
    key=("site", "size"),
    optional=True,
    meaning="The sizes that are built",
)


INSTANCE = (
    shared_settings(
        Column(
            "single_sourcing",
            "one source for each customer's product",
            choices=TRUTH,
            may_be_empty=True,
            default="false",
        ),
        DISTANCE_UNIT,
        CIRCUITY,
        BOTH_WAYS,
        Column(
            "service_distance",
            "the longest last leg that counts towards service_share",
            "amount",
            may_be_empty=True,
            default=math.inf,
        ),
        Column(
            "service_share",
            "the least share of the demand that is delivered within service_distance",
            "amount",
            may_be_empty=True,
            most=1,
            default=0.0,
        ),
    ),
    Table(
        "sites",
        (
            Column("site", "the site's label"),
            role_column("role", "its stage", ROLES, absent="plant"),
            _FIXED_COST,
            _limit("capacity", "in units of capacity_use", "site capacity"),
        ),
        key=("site",),
        meaning="Candidate suppliers, plants and warehouses",
        extras=(
            _price("unit_cost", "for each unit that it ships; empty for 0"),
            _price("closing_cost", "paid if it is not selected; negative for a saving", "money"),
            *COORDINATES,
            replace(varying.HOLDING_COST, meaning="a warehouse's default for site_items"),
        ),
    ),
    Table(
        "site_items",
        (
            _SITE,
            Column("item", "a material or product that it may ship", aliases=("product",)),
            _FIXED_COST,
            _limit("max_quantity", "units shipped in all", "quantity"),
            Column(
                "capacity_use",
                "of the site's capacity, for one unit",
                "amount",
                unit="site capacity/quantity",
                absent=1.0,
            ),
        ),
        key=("site", "item"),
        optional=True,
        hashed=True,
        meaning="What each site may ship. Without it, each may ship all that suits its role",
        extras=(varying.HOLDING_COST,),
    ),
    Table(
        "bill_of_materials",
        (
            Column("product", "what a plant makes"),
            Column("material", "what it needs for that; a plant may make this too"),
            Column("quantity", "units for one of the product, b", "amount"),
        ),
        key=("product", "material"),
        optional=True,
        hashed=True,
        meaning="A product may need no material",
    ),
    Table(
        "demand",
        (
            Column("customer", "the customer's label"),
            Column("product", "what it buys", absent=PRODUCT, aliases=("item",)),
            Column(
                "quantity",
                "units, to be met exactly, a",
                "amount",
                unit="quantity",
                aliases=("demand",),
            ),
        ),
        key=("customer", "product", "scenario", "period"),
        meaning="A missing row is zero",
        extras=(
            _price("shortage_cost", "for each unit left unmet; empty if all must be met"),
            *COORDINATES,
            *varying.OF_DEMAND,
            MAX_DISTANCE,
        ),
        aliases=("customers",),
    ),
    Table(
        "routes",
        (
            _ORIGIN,
            _DESTINATION,
            Column(
                "item",
                "k; empty for all that the origin may ship",
                may_be_empty=True,
                aliases=("product",),
            ),
            _MODE,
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
                absent=1.0,
            ),
        ),
        key=ROUTE,
        optional=True,
        hashed=True,
        meaning="The flows that are allowed. Only a network with `rates` can do without it",
        matrix=("origin", "destination", "unit_cost"),
        aliases=("lanes",),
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
            role_column("role", "the stage whose sites are counted", ROLES),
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
        (_DESTINATION, Column("item", "what it must receive from one origin", absent=PRODUCT)),
        key=("destination", "item"),
        optional=True,
        meaning="Single sourcing for chosen destinations",
    ),
    RATES,
    DISTANCES,
    SIZES,
    varying.SCENARIOS,
)

SOLUTION = (
    Table(
        "flows",
        (*_ROUTE, Column("quantity", "units shipped, X", "number", unit="quantity")),
        meaning="One row for each route in use",
        extras=varying.OF_FLOWS,
    ),
    Table(
        "idle",
        (
            Column("site", "a site that is paid for, although it ships nothing"),
            Column("item", "or only its assignment of this item", may_be_empty=True),
        ),
        optional=True,
        meaning="What is selected only to meet a count, or to avoid a closing cost",
    ),
    BUILT,
)
