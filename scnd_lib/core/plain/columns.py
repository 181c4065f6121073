"""The tables, columns and settings that several models read from one plain network."""

from dataclasses import replace
from typing import Any

from scnd_lib.core.schema import TRUTH, Column, Table, settings_table

#: The end of a label that tells a customer from the site of the same name.
AS_CUSTOMER = " (customer)"
_ROLE_NAMES = (
    "supplier vendor",
    "plant factory manufacturer",
    "warehouse centre distribution_centre dc depot",
    "customer",
)

CIRCUITY = Column(
    "circuity", "a factor on every distance", "positive", may_be_empty=True, default=1.0
)
BOTH_WAYS = Column(
    "distances_both_ways",
    "a distance holds for the way back too, unless that is listed",
    choices=TRUTH,
    may_be_empty=True,
    default="false",
)
MAX_DISTANCE = Column(
    "max_distance",
    "the longest last leg to the customer, with the circuity; empty for no limit",
    "amount",
    may_be_empty=True,
)
DISTANCES = Table(
    "distances",
    (
        Column("origin", "a site or a customer", listed_in="sites or demand", aliases=("from",)),
        Column("destination", "a site or a customer", aliases=("to",)),
        Column("distance", "in that direction", "amount", is_cost=True, aliases=("km", "miles")),
    ),
    key=("origin", "destination"),
    optional=True,
    meaning="A pair that is not listed has the great circle between its coordinates",
    matrix=("origin", "destination", "distance"),
)

#: The settings that only one of the models has.
SETTINGS_OF = {
    "cordeau": ("single_sourcing", "service_distance", "service_share"),
    "tei": ("safety_factor", "lead_time", "variance_to_mean_ratio"),
    "lee": (
        *(
            f"{echelon}_{term}"
            for echelon in ("collection", "delivery")
            for term in ("vehicle_capacity", "fleet_size", "cost_per_route", "cost_per_distance")
        ),
        "trunk_cost_per_distance",
        "distance_scale",
        "distance_rounding",
    ),
}


def shared_settings(*settings: Column) -> Table:
    """Declare a model's settings, in a table that may also hold those of the other models."""
    declared = {each.name for each in settings}
    foreign = tuple(
        (name, model)
        for model, names in SETTINGS_OF.items()
        for name in names
        if name not in declared
    )
    return replace(settings_table(*settings), foreign=foreign)


def role_column(name: str, meaning: str, roles: tuple[str, ...], **rules: Any) -> Column:
    """Declare a column of some roles, which takes each by any of its usual names."""
    groups = [each.split() for each in _ROLE_NAMES]
    synonyms = [
        (word, role) for role in roles for words in groups if role in words for word in words
    ]
    synonyms += [(f"{word}s", role) for word, role in synonyms]
    return Column(name, meaning, choices=roles, synonyms=tuple(synonyms), **rules)


def rates_table(roles: tuple[str, ...], lanes: str) -> Table:
    """Declare ``rates`` for a model's roles of sites, in their order, and its table of lanes."""
    return Table(
        "rates",
        (
            role_column("origin_role", "of the sites that ship", roles),
            role_column("destination_role", "of those that receive", (*roles[1:], "customer")),
            Column(
                "cost_per_unit_distance",
                "of one unit, for one unit of distance",
                "amount",
                is_cost=True,
            ),
            Column(
                "max_distance",
                "the longest such lane, with the circuity; empty for no limit",
                "amount",
                may_be_empty=True,
            ),
        ),
        key=("origin_role", "destination_role"),
        optional=True,
        meaning=f"A lane for each pair in these roles that has a distance, and is not in `{lanes}`",
        extras=(
            Column(
                "base_cost",
                "for each unit, whatever the distance; empty for 0",
                "amount",
                may_be_empty=True,
                unit="money/quantity",
            ),
        ),
    )
