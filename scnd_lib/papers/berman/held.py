"""A design that is held, for ``what-if``: the cross-docks that a plan uses. They cost nothing."""

from collections.abc import Collection

from scnd_lib.papers.berman.instance import Instance, Solution


def kinds(instance: Instance) -> dict[str, str]:
    """Return each candidate site's kind, as the check calls it."""
    return dict.fromkeys(instance.crossdocks["crossdock"], "cross-docks")


def sites_of(solution: Solution) -> set[str]:
    """Return the sites that a plan opens."""
    return set(solution.routes["crossdock"]) - {""}


def holding(
    instance: Instance, solution: Solution, added: Collection[str], lost: Collection[str]
) -> tuple[Instance, float]:
    """Return an instance with only the plan's cross-docks, apart from those that are lost."""
    working = sites_of(solution).union(added).difference(lost)
    for crossdock in kinds(instance):
        if crossdock not in working:
            instance, _ = instance.forcing(crossdock, False)
    return instance, 0.0
