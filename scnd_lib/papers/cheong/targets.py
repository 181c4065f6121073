"""Section 3's two rules for a link's target capacity G, which leave room for random demand."""

from dataclasses import replace

from scnd_lib.core.arguments import require_number
from scnd_lib.core.tables import Source
from scnd_lib.papers.cheong.instance import Instance


def target_by_utilisation(instance: Source, utilisation: float = 0.8) -> Instance:
    """Take ``capacity_m3`` as what a shipment can really hold, and plan for a share of it."""
    require_number("the utilisation", utilisation, most=1)
    tables = Instance.read(instance)
    lanes = tables.outbound_lanes
    return replace(
        tables, outbound_lanes=lanes.assign(capacity_m3=utilisation * lanes["capacity_m3"])
    )


def target_by_variation(instance: Source, cv: float, z: float = 1.64) -> Instance:
    """Plan for Max / (1 + z·cv), where cv is the coefficient of variation of a shipment."""
    require_number("cv", cv)
    require_number("z", z)
    return target_by_utilisation(instance, 1 / (1 + z * cv))
