"""A design that is held, for ``what-if``: the facilities that a plan opens."""

from collections.abc import Collection
from dataclasses import replace

from scnd_lib.core.tables import rows
from scnd_lib.papers.lee.instance import Instance, Solution


def kinds(instance: Instance) -> dict[str, str]:
    """Return each candidate site's kind, as the check calls it."""
    roles = rows(instance.facilities, "facility", "role")
    return {facility: f"{role.replace('_', ' ')}s" for facility, role in roles}


def sites_of(solution: Solution) -> set[str]:
    """Return the sites that a plan opens."""
    return set(solution.routes["facility"])


def holding(
    instance: Instance, solution: Solution, added: Collection[str], lost: Collection[str]
) -> tuple[Instance, float]:
    """Return an instance in which only the plan's facilities have room, and their fixed costs."""
    facilities = instance.facilities
    is_paid = facilities["facility"].isin(sites_of(solution).union(added))
    works = is_paid & ~facilities["facility"].isin(lost)
    held = facilities.assign(
        fixed_cost=facilities["fixed_cost"].mask(works, 0.0),
        capacity=facilities["capacity"].where(works, 0.0),
    )
    instance = replace(instance, facilities=held)
    if works.any() and _has_empty_stop(instance):  # a facility needs no room to visit that
        for facility in facilities["facility"][~works]:
            instance, _ = instance.forcing(facility, is_open=False)
    return instance, float(facilities["fixed_cost"][is_paid].sum())


def _has_empty_stop(instance: Instance) -> bool:
    return not (instance.suppliers["supply"].all() and instance.customers["demand"].all())
