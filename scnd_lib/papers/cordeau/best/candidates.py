"""A network's plants and warehouses as the sites and the rules of ``location.split``.

Each way to build a site, with its sizes, is a *candidate*. The candidates of one site exclude each
other, and so do those of the alternatives at one location.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Ints
from scnd_lib.location import split
from scnd_lib.papers.cordeau.network import Network

_MOST_WAYS = 24  # to build one site


class Candidate(NamedTuple):
    """A site with some of its sizes. All numbers are those of U."""

    site: int
    sizes: tuple[int, ...]
    cost: float
    limit: float


class Candidates(NamedTuple):
    """The candidates, with the plants' first, and the rules among them."""

    listed: list[Candidate]
    plants: int
    rules: split.Rules


def candidates(network: Network, plants: Ints, depots: Ints) -> Candidates | None:
    """List the candidates of the sites that can ship, and of those that a count includes.

    Return None if the network's groups say more than ``split.Rules`` can.
    """
    listed: list[Candidate] = []
    ends, places, counts = [], [], []
    location, role = _locations(network), network.instance.sites["role"].to_numpy()
    for name, active in (("plant", plants), ("warehouse", depots)):
        counts.append(count := _count(network, name))
        idle = np.setdiff1d(np.flatnonzero(role == name), active)
        idle = idle[(network.U.upper[idle] > 0) & network.U.spare[idle] & (count is not None)]
        sites = np.append(active, idle)
        codes = pd.factorize(location[sites])[0]
        for site in sites[np.argsort(codes, kind="stable")]:
            ways = _ways(network, site)
            if len(ways) > _MOST_WAYS:
                return None
            listed += ways
            places += [(name, location[site])] * len(ways)
        ends.append(len(listed))
    if not _can_say(network, np.unique([each.site for each in listed])):
        return None
    needed = network.U.lower[[each.site for each in listed]] > 0
    limits = [count or (0, len(listed)) for count in counts]
    place = pd.factorize(pd.Series(places))[0].astype(np.int64)
    return Candidates(listed, ends[0], split.Rules(place, needed, np.array(limits, np.int64)))


def _count(network: Network, role: str) -> tuple[int, int] | None:
    """Return the least and the most sites of a role, if they are counted."""
    counts = network.instance.counts
    rows = counts[counts["role"] == role]
    if rows.empty:
        return None
    most = rows["at_most"].fillna(len(network.U)).min()
    return int(np.ceil(rows["at_least"].fillna(0).max())), int(min(most, len(network.U)))


def _locations(network: Network) -> Ints:
    """Return a number for each U, which only alternatives share."""
    location = np.arange(len(network.U))
    for group in network.groups:
        if group.rule == "alternatives":
            location[group.members] = group.members.min(initial=len(location))
    return location


def _can_say(network: Network, listed: Ints) -> bool:
    """Tell whether each group is a count of a stage, a site's sizes, or free rivals of one role."""
    U, role = network.U, network.instance.sites["role"].to_numpy()
    if (network.instance.counts["role"] == "supplier").any():
        return False
    rivals = [each.members for each in network.groups if each.rule == "alternatives"]
    for members in rivals:
        if len(set(role[members])) > 1 or (len(members) > 1 and U.lower[members].any()):
            return False
    if rivals and np.bincount(np.concatenate(rivals)).max(initial=0) > 1:
        return False
    if len(network.sizes):  # a site with sizes may not be paid for outside the problem
        unlisted = np.setdiff1d(network.sizes["site_number"], listed)
        if U.lower[unlisted].any():
            return False
    known = "counts", "alternatives", "sizes"
    return all(each.kind == "U" and each.rule in known for each in network.groups)


def _ways(network: Network, site: int) -> list[Candidate]:
    """Return the ways to build a site, but for those that a cheaper one is as large as."""
    U, sizes = network.U, network.sizes
    cost, limit = U.cost[site], U.limit[site]
    if sizes.empty or (sizes := sizes[sizes["site_number"] == site]).empty:
        return [Candidate(site, (), cost, limit)]
    base = sizes["base"].iloc[0]
    bare = Candidate(site, (), cost, min(np.nan_to_num(base), limit))

    def built(way: Candidate, size: int, capacity: float) -> Candidate:
        larger = min(way.limit + capacity, limit)
        return Candidate(site, (*way.sizes, size), way.cost + U.cost[size], larger)

    is_rival = sizes["exclusive"] == "true"
    rivals, additions = (sizes.loc[each, ["number", "capacity"]] for each in (is_rival, ~is_rival))
    ways = [built(bare, *size) for size in rivals.itertuples(index=False)]
    for size in additions.itertuples(index=False):
        ways = _undominated([*ways, *(built(way, *size) for way in [bare, *ways])])
        if len(ways) > _MOST_WAYS:
            return ways
    return _undominated(ways if np.isnan(base) else [bare, *ways])


def _undominated(ways: list[Candidate]) -> list[Candidate]:
    kept: list[Candidate] = []
    for way in sorted(ways, key=lambda way: (way.cost, -way.limit)):
        if not kept or way.limit > kept[-1].limit:
            kept.append(way)
    return kept
