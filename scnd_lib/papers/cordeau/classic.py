"""Facility location, of one stage or two, as a network without suppliers.

Körkel and Ghosh's uncapacitated instances need no file: they are drawn again by their recipe.
"""

import re
import warnings
from collections.abc import Collection

import numpy as np
import pandas as pd

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats
from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.core.reading import limits
from scnd_lib.core.reading.classic import Location, TwoStage
from scnd_lib.papers.cordeau.instance import Instance

_NAME = re.compile(r"g([as])([1-9]\d{0,8})([abc])-([1-5])", re.ASCII)
#: The least fixed cost of each class, and the least cost of a customer. The greatest is twice that.
_LEAST_FIXED, _LEAST_COST = {"a": 100, "b": 1000, "c": 10_000}, 1000
#: The recipe's random numbers come from a linear congruential generator, modulo 2³².
_FIRST_STATE, _MULTIPLIER, _INCREMENT = 123456, 214013, 2531011


def from_location(problem: Location | TwoStage) -> Instance:
    """Make each site a warehouse."""
    return Instance.read(_tables(problem))


def is_drawn(name: str) -> bool:
    """Tell whether a name is meant as one of Körkel and Ghosh's."""
    return re.match(r"g[as]\d", name) is not None


def drawn(name: str, seed: int = 0, levels: Collection[str] = ()) -> Instance:
    """Return the instance of Körkel and Ghosh's that has a name such as ``ga500b-1``.

    That one is asymmetric (``gs`` is symmetric), has 500 sites and 500 customers, is of class b,
    and is the first of its family of five. The published sizes are 250, 500 and 750.
    """
    require_count("the seed", seed)
    parts = _NAME.fullmatch(name)
    if not parts:
        raise InputError(
            f"unknown instance name {name!r}: for Körkel and Ghosh's set give ga or gs, the size, "
            "the class a, b or c, and a number from 1 to 5, as in ga500b-1"
        )
    symmetry, size, cost_class, number = parts[1], int(parts[2]), parts[3], int(parts[4])
    limits.require_size(name, size**2, "routes", "give a smaller size")
    if levels:
        raise InputError(f"{name} is a published instance, and takes no level")
    if seed:
        words = f"{name} is a published instance, so the seed {seed} does not change it"
        warnings.warn(words, InputWarning, stacklevel=3)
    problem = _uncapacitated(size, symmetry == "s", _LEAST_FIXED[cost_class], number)
    return from_location(problem)


def _tables(problem: Location | TwoStage) -> dict[str, pd.DataFrame]:
    sites, offers, lanes, demand = problem.chain("role", "warehouse")
    offers = offers.rename(columns={"product": "item", "capacity": "max_quantity"})
    routes = lanes.rename(columns={"product": "item"}).assign(mode="any", mode_capacity_use=0.0)
    columns = ["origin", "destination", "item", "mode", "unit_cost", "mode_capacity_use"]
    tables = {
        "settings": pd.DataFrame({"name": ["single_sourcing"], "value": problem.single_sourcing}),
        "sites": sites,
        "site_items": offers.assign(fixed_cost=0.0, capacity_use=1.0),
        "bill_of_materials": pd.DataFrame(columns=["product", "material", "quantity"]),
        "demand": demand,
        "routes": routes[columns],  # in the declared order, which spares the reader its parsing
    }
    if isinstance(problem, Location):
        tables |= problem.counts("warehouse")
    return tables


def _uncapacitated(size: int, symmetric: bool, least_fixed: int, number: int) -> Location:
    """Each site draws its fixed cost, and then its row: from the diagonal on, if symmetric."""
    is_random = np.ones((size, 1 + size), bool)
    if symmetric:
        is_random[:, 1:] = np.triu(is_random[:, 1:])
    count = int(is_random.sum())
    shares = np.zeros(is_random.shape)
    shares[is_random] = _uniform(count, skipped=(number - 1) * count)
    fixed = np.floor(least_fixed + least_fixed * shares[:, 0])
    cost = np.floor(_LEAST_COST + _LEAST_COST * shares[:, 1:])
    if symmetric:
        cost = np.where(is_random[:, 1:], cost, cost.T)
    return Location(np.full(size, np.nan), fixed, np.ones(size), cost, single_sourcing=False)


def _uniform(count: int, skipped: int) -> Floats:
    """Return some of the recipe's numbers from 0 to 1.

    After k steps the state is aᵏ s + c (1 + a + ... + aᵏ⁻¹), and 32 bits take the remainder.
    """
    factors = np.full(1 + skipped + count, _MULTIPLIER, np.uint32)
    factors[0] = 1
    powers = np.cumprod(factors, dtype=np.uint32)
    sums = np.cumsum(powers[:-1], dtype=np.uint32)
    states = powers[1 + skipped :] * np.uint32(_FIRST_STATE) + sums[skipped:] * np.uint32(
        _INCREMENT
    )
    return ((states >> 16) & 32767) / 32767
