"""A design that is held, for ``what-if``: the hubs that a plan opens, each with its option."""

from collections.abc import Collection
from dataclasses import replace

from scnd_lib.core.errors import require_choice
from scnd_lib.core.tables import rows
from scnd_lib.papers.cheong.instance import Instance, Solution


def kinds(instance: Instance) -> dict[str, str]:
    """Return each candidate site's kind, as the check calls it."""
    return dict.fromkeys(instance.hub_options["hub"], "hubs")


def sites_of(solution: Solution) -> set[str]:
    """Return the sites that a plan opens."""
    return set(solution.assignments["hub"])


def holding(
    instance: Instance, solution: Solution, added: Collection[str], lost: Collection[str]
) -> tuple[Instance, float]:
    """Return an instance with only the plan's hubs and options, and their fixed costs apart.

    A hub that is added may take any of its options.
    """
    chosen = dict(rows(solution.assignments, "hub", "option"))
    options, lanes = instance.hub_options, instance.inbound_lanes
    for hub, option in chosen.items():
        require_choice(f"option of {hub}", option, options["option"][options["hub"] == hub])
    is_chosen = options["option"] == options["hub"].map(chosen)
    paid = float(options["annual_fixed_cost"][is_chosen].sum())
    new_hubs = [hub for hub in added if hub not in chosen]
    works = (lanes["option"] == lanes["hub"].map(chosen)) | lanes["hub"].isin(new_hubs)
    held = replace(
        instance,
        hub_options=options.assign(
            annual_fixed_cost=options["annual_fixed_cost"].mask(is_chosen, 0.0)
        ),
        inbound_lanes=lanes[works & ~lanes["hub"].isin(lost)],
    )
    for hub in new_hubs:
        held, cost = held.forcing(hub, True)
        paid += cost
    return held, paid
