"""P, with the rows of every rule in force. Its inventory cost is left to whoever solves it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.rules import always, in_force
from scnd_lib.core.solvers.rows import Rows, stack
from scnd_lib.papers.tei.constraints import (
    Variables,
    capacities,
    deliveries_need_facility,
    each_customers_goods,
    paths,
)
from scnd_lib.papers.tei.flows import Lanes
from scnd_lib.papers.tei.rules import RULES

# The three families of rows are kept here for programs written against release 0.1.
__all__ = [
    "Formulation",
    "Variables",
    "capacities",
    "deliveries_need_facility",
    "each_customers_goods",
    "families",
    "formulate",
    "open_choices",
    "paths",
    "sizes",
    "without_leaks",
]

_LEAK = 1e-7  # of what a lane could carry


class Formulation(NamedTuple):
    """The linear part of (8), in ``Lanes.money``, and which columns are 0-1."""

    x: Variables
    cost: Floats
    binary: Bools
    rows: Rows


def formulate(lanes: Lanes, by_customer: bool, extra: int) -> Formulation:
    """Build P with some ``extra`` columns. ``by_customer`` keeps the index l all the way."""
    network, shares = lanes.network, paths(lanes).sum() if by_customer else 0
    ends = np.cumsum([lanes.size, network.site_cost.size, network.fixed.size, shares, extra])
    columns = sparse.eye_array(ends[-1], format="csr")
    after_the_flows = (columns[first:last] for first, last in pairwise(ends))
    x = Variables(columns, *lanes.split(columns), *after_the_flows)
    cost, binary = np.zeros(ends[-1]), np.zeros(ends[-1], bool)
    cost[: len(lanes.rates)] = lanes.rates * lanes.unit
    cost[ends[0] : ends[2]] = np.append(network.site_cost, network.fixed)
    binary[ends[0] : ends[2]] = True  # (16), (17)
    blocks = [rows for _, rows in families(lanes, x)]
    return Formulation(x, cost / lanes.money, binary, stack(blocks))


def families(lanes: Lanes, x: Variables) -> list[tuple[str, Rows]]:
    """Return the name and the rows of each rule in force."""
    if lanes.instance is None:  # Kept for programs written against release 0.1.
        rules = [rule for rule in RULES if rule.applies is always]
    else:
        rules = in_force(RULES, lanes.instance)
    return [(rule.name, rule.rows(lanes, x)) for rule in rules if rule.rows]


def sizes(lanes: Lanes, by_customer: bool) -> Floats:
    """Return the most that each variable can be, but for the extra ones."""
    network = lanes.network
    parts = [lanes.sizes(), np.ones(network.site_cost.size + network.fixed.size)]
    if by_customer:
        product, *_, customer = np.nonzero(paths(lanes))
        parts.append(network.demand[product, customer] / lanes.unit)
    return np.concatenate(parts)


def open_choices(lanes: Lanes, values: Floats) -> tuple[Bools, Bools]:
    """Return y and z of a solver's point."""
    network, sites = lanes.network, len(lanes.network.site_cost)
    is_open = values[lanes.size :][: sites + network.fixed.size] > 0.5
    return is_open[:sites], is_open[sites:].reshape(network.fixed.shape)


def without_leaks(lanes: Lanes, x: Variables, values: Floats) -> Floats:
    """Drop the slight flows through a facility that is shut only to within the tolerance."""
    network, count = lanes.network, len(lanes.rates)
    shut = (x.z @ values < 0.5).reshape(network.fixed.shape)
    plants, centres = (shut[:, each] for each in network.echelons)
    into = (centres[..., None] | plants[:, None])[lanes.inward]
    out = np.broadcast_to(centres[..., None], lanes.outward.shape)[lanes.outward]
    leaks = np.append(into, out) & (values[:count] < _LEAK * lanes.sizes()[:count])
    return np.append(np.where(leaks, 0, values[:count]), values[count:])
