"""Whether a drawn instance has a design. The paper's generator does not ensure that.

A generated network has every lane, so its stages are independent. With everything open, each must
share out some lots: whole demands, counted by product and size, or the divisible total of an item.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.solvers import open_model
from scnd_lib.core.solvers.rows import incidence, require, scaled, stack
from scnd_lib.papers.cordeau.instance import Instance, requirements
from scnd_lib.papers.cordeau.vocabulary import ROLES

_CLEARLY = 1e-4  # a shortfall that no solver's tolerance would forgive


class Offers(NamedTuple):
    """One stage. ``capacity`` goes by site, and the other arrays by assignment."""

    capacity: Floats
    site: Ints
    item: Ints
    limit: Floats
    use: Floats


class Lots(NamedTuple):
    """So many lots of an item and a size. A ``whole`` lot comes from one site."""

    item: Ints
    size: Floats
    number: Floats
    whole: bool

    @classmethod
    def divisible(cls, totals: Floats) -> "Lots":
        """Take the total of each item as that many lots of one unit."""
        return cls(np.arange(len(totals)), np.ones(len(totals)), totals, whole=False)

    @classmethod
    def orders(cls, item: Ints, quantity: Floats) -> "Lots":
        """Count some demands by item and size."""
        sizes, size = np.unique(quantity, return_inverse=True)
        kinds, number = np.unique(item * len(sizes) + size, return_counts=True)
        return cls(kinds // len(sizes), sizes[kinds % len(sizes)], number.astype(float), whole=True)


def can_single_source(instance: Instance) -> bool:
    """Tell whether the demand fits with everything open, each from one warehouse."""
    demand = instance.demand[instance.demand["quantity"] > 0]
    materials, products = requirements(demand, instance.bill_of_materials)
    lots = (
        Lots.divisible(materials.to_numpy()),
        Lots.divisible(products.to_numpy()),
        Lots.orders(products.index.get_indexer(demand["product"]), demand["quantity"].to_numpy()),
    )
    goods = materials.index, products.index, products.index
    offers = [_offers(instance, role, items) for role, items in zip(ROLES, goods, strict=True)]
    return all_fit(list(zip(offers, lots, strict=True)))


def all_fit(stages: Sequence[tuple[Offers, Lots]]) -> bool:
    """Tell whether each stage can ship its lots. Two quick tests spare most calls of the solver."""
    if any(_lacks_an_item(*stage) for stage in stages):
        return False
    return all(_fits_greedily(*stage) or _fits_exactly(*stage) for stage in stages)


def matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Return the places of all pairs of equal entries, in the order of ``left``, then ``right``."""
    order = np.argsort(right, kind="stable")
    first, last = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    return np.repeat(np.arange(len(left)), last - first), order[_ranges(first, last - first)]


def _ranges(first: Ints, lengths: Ints) -> Ints:
    """Join the ranges that have these starts and lengths."""
    return np.arange(lengths.sum()) + np.repeat(first - (np.cumsum(lengths) - lengths), lengths)


def _offers(instance: Instance, role: str, items: pd.Index) -> Offers:
    sites = instance.sites[instance.sites["role"] == role]
    table = instance.site_items
    table = table[table["site"].isin(sites["site"]) & table["item"].isin(items)]
    return Offers(
        sites["capacity"].to_numpy(),
        pd.Index(sites["site"]).get_indexer(table["site"]),
        items.get_indexer(table["item"]),
        table["max_quantity"].to_numpy(),
        table["capacity_use"].to_numpy(),
    )


def _lacks_an_item(offers: Offers, lots: Lots) -> bool:
    """Some item is short, even if its origins ship nothing else."""
    required = np.bincount(lots.item, lots.size * lots.number)
    most = np.minimum(offers.limit, offers.capacity[offers.site] / offers.use)
    return bool((np.bincount(offers.item, most, len(required)) < required - _CLEARLY).any())


def _fits_greedily(offers: Offers, lots: Lots) -> bool:
    """Fill the roomiest sites, with the items of fewest origins and the largest lots first."""
    room, limit, site, use = (
        each.tolist() for each in (offers.capacity, offers.limit, offers.site, offers.use)
    )
    origins: list[list[int]] = [[] for _ in range(lots.item.max(initial=-1) + 1)]
    for offer, item in enumerate(offers.item.tolist()):
        origins[item].append(offer)
    listed = zip(lots.item.tolist(), lots.size.tolist(), lots.number.tolist(), strict=True)
    for item, size, left in sorted(listed, key=lambda lot: (len(origins[lot[0]]), -lot[1])):
        for offer in sorted(origins[item], key=lambda each: -room[site[each]]):
            taken = max(0, min(left, limit[offer] / size, room[site[offer]] / use[offer] / size))
            if lots.whole:
                taken = math.floor(taken)
            limit[offer] -= taken * size
            room[site[offer]] -= taken * size * use[offer]
            left -= taken
            if not left:
                break
        if left:
            return False
    return True


def _fits_exactly(offers: Offers, lots: Lots) -> bool:
    offer, lot = matches(offers.item, lots.item)
    size, nothing = lots.size[lot], np.zeros(len(lot))
    shipped = scaled(size, incidence(offer, len(offers.item)).T).T
    used = scaled(size * offers.use[offer], incidence(offers.site[offer], len(offers.capacity)).T).T
    with open_model("highs") as model:
        model.add_columns(nothing, nothing, lots.number[lot])
        model.set_integer(np.full(len(lot), lots.whole))
        blocks = [
            require(incidence(lot, len(lots.item)), "==", lots.number),
            require(shipped, "<=", offers.limit),
            require(used, "<=", offers.capacity),
        ]
        model.add_rows(stack(blocks))
        return not model.solve().infeasible
