"""The rows of each rule in ``rules``: P's (9)-(15), and ours on the choice of sites."""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Ints
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require, scaled, stack
from scnd_lib.papers.tei.flows import Lanes
from scnd_lib.papers.tei.instance import KINDS


class Variables(NamedTuple):
    """P's variables, as rows over a model's columns. Facilities run by product, then by site."""

    all: Matrix
    into: Matrix  # plant to centre, summed over the customers
    out: Matrix  # centre to customer
    t: Matrix
    y: Matrix
    z: Matrix
    shares: Matrix  # plant to centre, for one customer; none unless asked for
    extra: Matrix  # the caller's


def paths(lanes: Lanes) -> Bools:
    """Products × centres × plants × customers: whether both lanes exist."""
    return lanes.inward[..., None] & lanes.outward[:, :, None]


def flow_balance(lanes: Lanes, x: Variables) -> Rows:
    """(9). The linear program of a fixed design has the same rows."""
    return lanes.rows(x.all)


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
        groups = incidence(np.ravel_multi_index(index, over.shape), over.size)
        return (groups @ x.shares)[over.ravel()]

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


def goods_if_followed(lanes: Lanes, x: Variables) -> Rows:
    """The rows of each customer's goods, or none if the model does not follow them."""
    if x.shares.shape[0] == 0:
        return require(x.shares, "==", 0)
    return each_customers_goods(lanes, x, paths(lanes))


def counts(lanes: Lanes, x: Variables) -> Rows:
    """Each echelon has so many open sites. One may be open and ship nothing."""
    network, (fewest, most) = lanes.network, lanes.network.counts.T
    echelon = np.where(np.arange(len(network.site_cost)) < network.plants, 0, 1)
    opened = incidence(echelon, 2) @ x.y
    return stack(
        [
            require(opened, ">=", fewest, [("at_least", kind) for kind in KINDS]).only(fewest > 0),
            require(opened, "<=", most, [("at_most", kind) for kind in KINDS]).only(most < np.inf),
        ]
    )


def forced_sites(lanes: Lanes, x: Variables) -> Rows:
    """Some sites are open, and some shut, whatever they cost."""
    opened, shut = x.y[lanes.network.forced_open], x.y[lanes.network.forced_shut]
    return stack([require(opened, "==", 1), require(shut, "==", 0)])
