"""The declaration of every table and column of an instance, and of a solution.

The aliases are the names in Cordeau's plain tables.
"""

from dataclasses import replace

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
from scnd_lib.core.schema import Column, Table

SETTINGS = ("safety_factor", "lead_time", "variance_to_mean_ratio")
KINDS = ("plant", "centre")
STOCK_COSTS = ("holding_cost", "order_cost")


def _optional(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, meaning, "amount", may_be_empty=True, unit=unit)


def _cost(name: str, meaning: str, unit: str) -> Column:
    return Column(name, meaning, "amount", unit=unit, absent=0.0)


def _of_stock(name: str, meaning: str, unit: str = "") -> Column:
    return replace(_optional(name, f"{meaning}; needed if stock has a cost", unit), default=0.0)


_CAPACITY = _optional("capacity", "units a period; empty for no limit", "quantity")
_PRODUCT = Column("product", "its label", absent="goods", aliases=("item",))
_ENDS = (
    Column("origin", "a plant or a centre", listed_in="sites", aliases=("from",)),
    Column("destination", "a centre if the origin is a plant, else a customer", aliases=("to",)),
)
#: This model's settings are all numbers, so true and false are kept as 1 and 0.
_BOTH_WAYS = replace(
    BOTH_WAYS,
    kind="count",
    choices=(),
    most=1,
    default=0.0,
    words=(("true", 1.0), ("yes", 1.0), ("y", 1.0), ("false", 0.0), ("no", 0.0), ("n", 0.0)),
)
_FORCED = Column(
    "forced",
    "an open site is paid for and counted, whatever it ships; empty to leave the choice free",
    choices=("open", "shut"),
    may_be_empty=True,
)

COUNTS = Table(
    "counts",
    (
        role_column(
            "role",
            "the echelon whose sites are counted",
            KINDS,
            aliases=("kind",),
        ),
        Column("at_least", "the fewest", "count", may_be_empty=True),
        Column("at_most", "the most; empty for no limit", "count", may_be_empty=True),
    ),
    key=("role", "item"),
    optional=True,
    meaning="How many sites an echelon may have",
    extras=(Column("item", "empty, as this model counts only whole sites", may_be_empty=True),),
)
RATES = rates_table(KINDS, "lanes")
INSTANCE = (
    shared_settings(
        _of_stock(SETTINGS[0], "α, deviations of demand that safety stock covers"),
        _of_stock(SETTINGS[1], "L, in periods of demand"),
        _of_stock(SETTINGS[2], "β, of each customer's demand", "quantity"),
        DISTANCE_UNIT,
        CIRCUITY,
        _BOTH_WAYS,
    ),
    Table(
        "sites",
        (
            Column("site", "its label"),
            role_column(
                "kind",
                "its echelon; a warehouse is a centre, and so is a plant if all sites are plants",
                KINDS,
                absent="plant",
                aliases=("role",),
            ),
            _cost("fixed_cost", "f, paid if it ships anything", "money"),
            _CAPACITY,
        ),
        key=("site",),
        meaning="Candidate plants and distribution centres",
        extras=(
            *COORDINATES,
            _FORCED,
            _optional("unit_cost", "for each unit that it ships; empty for 0", "money/quantity"),
            _optional("holding_cost", "a centre's default for site_products", "money/quantity"),
            _optional("order_cost", "a centre's default for site_products", "money"),
        ),
    ),
    Table(
        "site_products",
        (
            Column("site", "a site that can handle the product", listed_in="sites"),
            _PRODUCT,
            _cost("fixed_cost", "g, paid if the site ships the product", "money"),
            replace(_CAPACITY, aliases=("max_quantity",)),
            _cost("unit_cost", "procurement and production, or handling", "money/quantity"),
            _optional("holding_cost", "I, a unit and period; centres only", "money/quantity"),
            _optional("order_cost", "O, for each order; centres only", "money"),
        ),
        key=("site", "product"),
        optional=True,
        hashed=True,
        meaning="The facilities: what each site can handle. Without it, each handles every product",
        aliases=("site_items",),
    ),
    Table(
        "lanes",
        (
            *_ENDS,
            Column("product", "empty for every product", may_be_empty=True, aliases=("item",)),
            Column("unit_cost", "for each unit", "amount", unit="money/quantity"),
        ),
        key=("origin", "destination", "product"),
        optional=True,
        hashed=True,
        meaning="A lane can be used only if it is listed here, or `rates` makes it",
        matrix=("origin", "destination", "unit_cost"),
        aliases=("routes",),
    ),
    Table(
        "demand",
        (
            Column("customer", "its label"),
            _PRODUCT,
            Column("quantity", "d, units a period", "amount", unit="quantity", aliases=("demand",)),
        ),
        key=("customer", "product"),
        meaning="A missing row is zero",
        extras=(*COORDINATES, MAX_DISTANCE),
        aliases=("customers",),
    ),
    COUNTS,
    RATES,
    DISTANCES,
)

IDLE = Table(
    "idle",
    (Column("site", "a site that is paid for, although it ships nothing"),),
    key=("site",),
    optional=True,
    meaning="What is open only to meet a count",
)
SOLUTION = (
    Table(
        "flows",
        (*_ENDS, _PRODUCT, Column("quantity", "units a period", "number", unit="quantity")),
        key=("origin", "destination", "product"),
        meaning="One row for each lane in use",
    ),
    IDLE,
)
