"""Section 3's two rules for a link's target capacity G, which leave room for random demand."""

from dataclasses import replace

from scnd_lib.core.arguments import require_number
from scnd_lib.core.tables import Source
from scnd_lib.papers.cheong.instance import Instance


def target_by_utilisation(instance: Source, utilisation: float = 0.8) -> Instance:
    """Take ``capacity_m3`` as what a shipment can really hold, and plan for a share of it.

    Parameters
    ----------
    instance : Instance, path or dict of DataFrames
        Its ``capacity_m3`` is what a shipment can really hold.
    utilisation : float
        The share, from 0 to 1.

    Returns
    -------
    Instance
        The same tables, with the targets as their capacities.

    Examples
    --------
    >>> from scnd_lib import cheong
    >>> full = cheong.generate("6x3x2")
    >>> half = cheong.target_by_utilisation(full, 0.5)
    >>> half.outbound_lanes["capacity_m3"].equals(full.outbound_lanes["capacity_m3"] / 2)
    True
    """
    require_number("the utilisation", utilisation, most=1)
    tables = Instance.read(instance)
    lanes = tables.outbound_lanes
    return replace(
        tables, outbound_lanes=lanes.assign(capacity_m3=utilisation * lanes["capacity_m3"])
    )


def target_by_variation(instance: Source, cv: float, z: float = 1.64) -> Instance:
    """Plan for Max / (1 + z·cv), where cv is the coefficient of variation of a shipment.

    Parameters
    ----------
    instance : Instance, path or dict of DataFrames
        Its ``capacity_m3`` is what a shipment can really hold.
    cv : float
        The standard deviation of a shipment's volume, over its mean.
    z : float
        The deviations for which a shipment must have room.

    Returns
    -------
    Instance
        The same tables, with the targets as their capacities.

    Examples
    --------
    >>> from scnd_lib import cheong
    >>> full = cheong.generate("6x3x2")
    >>> half = cheong.target_by_variation(full, cv=0.5, z=2)
    >>> half.outbound_lanes["capacity_m3"].equals(full.outbound_lanes["capacity_m3"] / 2)
    True
    """
    require_number("cv", cv)
    require_number("z", z)
    return target_by_utilisation(instance, 1 / (1 + z * cv))
