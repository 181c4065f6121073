"""A design that is held, for ``what-if``: all that ``with_design`` keeps, but for what is lost."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.varying.given import with_design
from scnd_lib.papers.cordeau.vocabulary import DECISION, NOTHING


def kinds(instance: Instance) -> dict[str, str]:
    """Return each candidate site's kind, as the check calls it."""
    return {site: f"{role}s" for site, role in rows(instance.sites, "site", "role")}


def sites_of(solution: Solution) -> set[str]:
    """Return the sites that a plan opens."""
    flows = solution.flows
    return {*flows["origin"][flows["quantity"] > NOTHING], *solution.idle["site"]}


def holding(
    instance: Instance, solution: Solution, added: Collection[str], lost: Collection[str]
) -> tuple[Instance, float]:
    """Return an instance in which a plan's design is made and paid for, so no cost is apart.

    A site that is lost ships nothing, and has no minimum to meet. Whoever had it as a single source
    may choose another. The assignments and lanes of a site that is added are free to choose, and so
    is the single source of whoever it can reach. The sites are not counted, as all are decided.
    """
    new_sites = sorted(set(added) - sites_of(solution))
    idle = pd.DataFrame({"site": new_sites, "item": ""}, dtype="str")
    plan = replace(solution, idle=pd.concat([solution.idle, idle], ignore_index=True))
    held = with_design(instance, plan)

    forced, items, minimums = held.forced, held.site_items, held.minimums
    is_site = (forced["destination"] == "") & (forced["item"] == "")
    at_new_site = forced["site"].isin(new_sites) | forced["destination"].isin(new_sites)
    is_released = (at_new_site & ~is_site) | _sourced_anew(held, new_sites, lost)
    is_given = _among(forced, instance.forced, *DECISION)
    return replace(
        held,
        counts=held.counts[held.counts["item"] != ""].reset_index(drop=True),
        forced=forced[is_given | ~is_released].reset_index(drop=True),
        site_items=items.assign(
            max_quantity=items["max_quantity"].mask(items["site"].isin(lost), 0)
        ),
        minimums=minimums[~minimums["site"].isin(lost) & ~minimums["destination"].isin(lost)],
    ), 0.0


def _sourced_anew(held: Instance, new_sites: Collection[str], lost: Collection[str]) -> Bools:
    """Tell which forced decisions settle a single source that must, or may now, be changed."""
    forced = held.forced
    was_lost = forced["site"].isin(lost) & (forced["state"] == "open")
    affected = forced[was_lost | forced["site"].isin(new_sites)]
    needs = [need for need in rows(affected, "destination", "item") if held.has_one_source(*need)]
    return _among(
        forced, pd.DataFrame(needs, columns=["destination", "item"]), "destination", "item"
    )


def _among(frame: pd.DataFrame, others: pd.DataFrame, *key: str) -> Bools:
    known = set(rows(others, *key))
    return np.array([each in known for each in rows(frame, *key)], bool)
