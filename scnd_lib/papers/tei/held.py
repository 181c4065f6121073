"""A design that is held, for ``what-if``: the sites and facilities that a plan opens."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from scnd_lib.core.tables import rows
from scnd_lib.papers.tei.instance import Instance, Solution


def kinds(instance: Instance) -> dict[str, str]:
    """Return each candidate site's kind, as the check calls it."""
    return {site: f"{kind}s" for site, kind in rows(instance.sites, "site", "kind")}


def sites_of(solution: Solution) -> set[str]:
    """Return the sites that a plan opens."""
    return {site for site, _ in _facilities(solution)}.union(solution.idle["site"])


def _facilities(solution: Solution) -> set[tuple[str, str]]:
    return set(rows(solution.flows[solution.flows["quantity"] > 0], "origin", "product"))


def holding(
    instance: Instance, solution: Solution, added: Collection[str], lost: Collection[str]
) -> tuple[Instance, float]:
    """Return an instance in which only the plan's sites have room, and their fixed costs apart.

    A facility that the plan lacks stays free to use if it has no fixed cost, or its site is added.
    """
    sites, facilities = instance.sites, instance.site_products
    is_paid = sites["site"].isin(sites_of(solution).union(added))
    works = is_paid & ~sites["site"].isin(lost)
    in_plan = _facilities(solution)
    is_built = np.array([each in in_plan for each in rows(facilities, "site", "product")], bool)
    is_usable = is_built | (facilities["fixed_cost"] == 0) | facilities["site"].isin(added)
    held = replace(
        instance,
        counts=instance.counts[:0],
        sites=sites.assign(fixed_cost=0.0, capacity=sites["capacity"].where(works, 0.0)),
        site_products=facilities.assign(
            fixed_cost=facilities["fixed_cost"].mask(is_built, 0.0),
            capacity=facilities["capacity"].where(is_usable, 0.0),
        ),
    )
    paid = sites["fixed_cost"][is_paid].sum() + facilities["fixed_cost"][is_built].sum()
    return held, float(paid)
