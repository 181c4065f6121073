"""The constraints of P, (9)-(17). Its inventory cost is left to whoever solves it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require, scaled, stack
from scnd_lib.papers.tei.flows import Lanes

_LEAK = 1e-7  # of what a lane could carry


class Variables(NamedTuple):
    """P's variables, as rows over a model's columns. Facilities run by product, then by site."""

    all: Matrix
    into: Matrix  # plant to centre, summed over the customers
    out: Matrix  # centre to customer
    t: Matrix
    y: Matrix
    z: Matrix
    shares: Matrix  # plant to centre, for one customer; none unless asked for
    extra: Matrix  # the caller's own


class Formulation(NamedTuple):
    """The linear part of (8), in ``Lanes.money``, and which columns are 0-1."""

    x: Variables
    cost: Floats
    binary: Bools
    rows: Rows


def formulate(lanes: Lanes, by_customer: bool, extra: int) -> Formulation:
    """Build P with some ``extra`` columns. ``by_customer`` keeps the index l all the way."""
    network = lanes.network
    used = paths(lanes) if by_customer else np.zeros(0, bool)
    ends = np.cumsum([lanes.size, network.site_cost.size, network.fixed.size, used.sum(), extra])
    columns = sparse.eye_array(ends[-1], format="csr")
    own = (columns[first:last] for first, last in pairwise(ends))
    x = Variables(columns, *lanes.split(columns), *own)
    blocks = [lanes.rows(x.all), capacities(lanes, x), deliveries_need_facility(lanes, x)]
    if by_customer:
        blocks.append(each_customers_goods(lanes, x, used))
    cost, binary = np.zeros(ends[-1]), np.zeros(ends[-1], bool)
    cost[: len(lanes.rates)] = lanes.rates * lanes.unit
    cost[ends[0] : ends[2]] = np.append(network.site_cost, network.fixed)
    binary[ends[0] : ends[2]] = True  # (16), (17)
    return Formulation(x, cost / lanes.money, binary, stack(blocks))


def sizes(lanes: Lanes, by_customer: bool) -> Floats:
    """Return the most that each variable can be, but for the extra ones."""
    network = lanes.network
    parts = [lanes.sizes(), np.ones(network.site_cost.size + network.fixed.size)]
    if by_customer:
        product, *_, customer = np.nonzero(paths(lanes))
        parts.append(network.demand[product, customer] / lanes.unit)
    return np.concatenate(parts)


def paths(lanes: Lanes) -> Bools:
    """Products × centres × plants × customers: whether both lanes exist."""
    return lanes.inward[..., None] & lanes.outward[:, :, None]


def capacities(lanes: Lanes, x: Variables) -> Rows:
    """(10), (11) and (13). A plant buys what it ships, so (12) repeats (11)."""
    network, (products, sites) = lanes.network, lanes.network.capacity.shape
    site = np.tile(np.arange(sites), products)
    room = scaled(network.site_capacity / lanes.unit, x.y)
    return stack(
        [
            require(incidence(site, sites) @ x.t, "<=", room),
            require(x.t, "<=", scaled(network.capacity.ravel() / lanes.unit, x.z)),
            require(x.z, "<=", x.y[site]),
        ]
    )


def deliveries_need_facility(lanes: Lanes, x: Variables) -> Rows:
    """(14), at the centres."""
    network, (product, centre, customer) = lanes.network, np.nonzero(lanes.outward)
    z = x.z[product * len(network.site_cost) + network.plants + centre]
    return require(x.out, "<=", scaled(network.demand[product, customer] / lanes.unit, z))


def each_customers_goods(lanes: Lanes, x: Variables, paths: Bools) -> Rows:
    """(9) for each customer's goods, and (15), which implies (14) at the plants."""
    network, (product, centre, plant, customer) = lanes.network, np.nonzero(paths)

    def summed(*index: Ints, over: Bools) -> Matrix:
        return (incidence(np.ravel_multi_index(index, over.shape), over.size) @ x.shares)[
            over.ravel()
        ]

    sources = np.logical_or.reduce(paths, axis=1)
    made, at, buyer = np.nonzero(sources)
    z = x.z[made * len(network.site_cost) + at]
    bought = scaled(network.demand[made, buyer] / lanes.unit, z)
    return stack(
        [
            require(summed(product, centre, plant, over=lanes.inward), "==", x.into),
            require(summed(product, centre, customer, over=lanes.outward), "==", x.out),
            require(summed(product, plant, customer, over=sources), "<=", bought),
        ]
    )


def without_leaks(lanes: Lanes, x: Variables, values: Floats) -> Floats:
    """Drop the slight flows through a facility that is shut only to within the tolerance."""
    network, count = lanes.network, len(lanes.rates)
    shut = (x.z @ values < 0.5).reshape(network.fixed.shape)
    plants, centres = (shut[:, each] for each in network.echelons)
    into = (centres[..., None] | plants[:, None])[lanes.inward]
    out = np.broadcast_to(centres[..., None], lanes.outward.shape)[lanes.outward]
    leaks = np.append(into, out) & (values[:count] < _LEAK * lanes.sizes()[:count])
    return np.append(np.where(leaks, 0, values[:count]), values[count:])
