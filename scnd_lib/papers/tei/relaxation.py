"""The Lagrangian relaxation of section 3.1, with the corrections that the chapter lists."""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.subgradient import Relaxed
from scnd_lib.papers.tei.flows import per_unit
from scnd_lib.papers.tei.network import Network

BISECTIONS = 30


class Knapsacks:
    """Many continuous knapsacks, each along the last axis: min Σ h·x + b·√(Σ x), 0 ≤ x ≤ d."""

    def __init__(self, h: Floats, d: Floats, capacity: Floats, b: Floats | float = 0.0) -> None:
        self.shape, h = h.shape, np.where(d > 0, h, np.inf)
        enough = int(min(capacity.max() / d.min(initial=np.inf, where=d > 0), h.shape[-1] - 1))
        order = np.argpartition(h, enough, axis=-1)[..., : enough + 1]  # no more can fit
        by_h = np.take_along_axis(h, order, -1).argsort(axis=-1)  # (55); adding u to h keeps it
        order = np.take_along_axis(order, by_h, -1)
        h, d = (np.take_along_axis(each, order, -1) for each in np.broadcast_arrays(h, d))
        filled = np.minimum(np.cumsum(np.where(h < 0, d, 0), axis=-1), capacity[..., None])
        amounts = np.diff(filled, prepend=0)
        width = int(np.flatnonzero(amounts.reshape(-1, h.shape[-1]).any(axis=0)).max(initial=0)) + 1
        self.order, self.amounts = order[..., :width], amounts[..., :width]
        self.least = np.minimum(h[..., 0], 0)
        start = np.zeros((*h.shape[:-1], 1))
        self.volumes = np.concatenate([start, filled[..., :width]], axis=-1)
        linear = np.cumsum(np.minimum(h[..., :width], 0) * self.amounts, axis=-1)
        #: H⁰ = 0, then (56) and (57).
        self.values = np.concatenate([start, linear], axis=-1)
        self.values += np.asarray(b)[..., None] * np.sqrt(self.volumes)

    def solve(self, u: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Return the least H, and its volume, with u added to each h."""
        values = self.values + np.asarray(u)[..., None] * self.volumes
        best = values.argmin(axis=-1)[..., None]  # Erratum: the least H, which may be H⁰
        return values.min(axis=-1), np.take_along_axis(self.volumes, best, -1)[..., 0]

    def flows(self, volume: Floats) -> Floats:
        """(58): fill in order, up to a volume."""
        x, left = np.zeros(self.shape), volume[..., None] - self.volumes[..., :-1]
        np.put_along_axis(x, self.order, left.clip(0, self.amounts), -1)
        return x


class Sites(NamedTuple):
    """The subproblems of one echelon, or of both, at their best u."""

    u: Floats
    value: Floats  # of (36) or (37), with y = 1
    phi: Floats  # (47) or (52), products × sites
    z: Floats  # 0 where y is; a blend of two solutions has fractions
    volume: Floats


def at_multiplier(
    knapsacks: Knapsacks, g: Floats, f: Floats, capacity: Floats, u: Floats
) -> tuple[Floats, Floats, Floats]:
    """(36) or (37) at some u: each site's value, and its facilities' φ and volumes."""
    least, volume = knapsacks.solve(u)
    phi = least + g
    return np.minimum(phi, 0).sum(axis=0) - capacity * u + f, phi, np.where(phi < 0, volume, 0)


def bisect(knapsacks: Knapsacks, g: Floats, f: Floats, capacity: Floats) -> tuple[Floats, Floats]:
    """Bracket each site's best u. The slope of its value is its load less its capacity."""

    def overloaded(u: Floats) -> Bools:
        return at_multiplier(knapsacks, g, f, capacity, u)[2].sum(axis=0) > capacity

    low = np.zeros(len(f))
    steepest = -knapsacks.least.min(axis=0) * (1 + 1e-9)  # Erratum: the range
    high = np.where(overloaded(low), steepest, 0)
    for _ in range(BISECTIONS if high.any() else 0):
        middle = (low + high) / 2
        over = overloaded(middle)  # Erratum: we seek the maximum
        low, high = np.where(over, middle, low), np.where(over, high, middle)
    return low, high


def solve_sites(
    knapsacks: Knapsacks, g: Floats, f: Floats, capacity: Floats, blend: bool
) -> tuple[Sites, Floats]:
    """Solve an echelon's subproblems, and return their flows too."""
    low, high = bisect(knapsacks, g, f, capacity)
    (_, over_phi, over), (value, phi, under) = (
        at_multiplier(knapsacks, g, f, capacity, u) for u in (low, high)
    )
    # Erratum: two solutions tie at the best u. Only their mix that fills C gives a subgradient.
    share = np.zeros(len(f))
    if blend:
        share = per_unit(capacity - under.sum(axis=0), (over - under).sum(axis=0))
    y = value < 0
    of_over, of_under = np.where(y, share, 0), np.where(y, 1 - share, 0)
    z = np.where(over_phi < 0, of_over, 0) + np.where(phi < 0, of_under, 0)
    flows = of_over[:, None] * knapsacks.flows(over) + of_under[:, None] * knapsacks.flows(under)
    return Sites(high, value, phi, z, flows.sum(axis=-1)), flows


def shape(network: Network) -> tuple[int, int, int]:
    """Return the shape of v: products × nodes × customers.

    The nodes are the source, the plants, the centres, and the customer whose goods these are.
    """
    products, customers = network.demand.shape
    return products, len(network.site_cost) + 2, customers


def reduced_costs(network: Network, v: Floats) -> tuple[Floats, Floats, Floats]:
    """Return a + v − v of (18): for the plants' purchases, their shipments, and the deliveries."""
    plants, centres = network.echelons
    source, sites, customer = v[:, :1], v[:, 1:-1], v[:, -1:]
    buying = network.making[..., None] + source - sites[:, plants]
    shipping = network.inbound.swapaxes(1, 2)[..., None] + sites[:, plants, None]
    shipping = (shipping - sites[:, None, centres]).reshape(*buying.shape[:2], -1)
    return buying, shipping, network.outbound + sites[:, centres] - customer


def subproblems(network: Network, v: Floats) -> tuple[Knapsacks, Knapsacks, Knapsacks]:
    """Return the knapsacks of those three, for each product and site."""
    (plants, centres), d, capacity = network.echelons, network.demand[:, None], network.capacity
    buying, shipping, serving = reduced_costs(network, v)
    return (
        Knapsacks(buying, d, capacity[:, plants]),  # (49), (51)
        Knapsacks(shipping, np.tile(d, serving.shape[1]), capacity[:, plants]),  # (48), (50)
        Knapsacks(serving, d, capacity[:, centres], network.stock[:, centres]),  # (52)-(54)
    )


def relax(network: Network, multipliers: Floats, blend: bool = True) -> Relaxed[Sites]:
    """Return the bound (59) at some v, and the subgradient (60)."""
    v, d, (plants, centres) = multipliers.reshape(shape(network)), network.demand, network.echelons
    buying, shipping, serving = subproblems(network, v)
    gain, purchases = buying.solve()
    f, g, capacity = network.site_cost, network.fixed, network.site_capacity
    made, shipped = solve_sites(shipping, g[:, plants] + gain, f[plants], capacity[plants], blend)
    held, served = solve_sites(serving, g[:, centres], f[centres], capacity[centres], blend)
    sites = Sites(*(np.concatenate(pair, axis=-1) for pair in zip(made, held, strict=True)))
    bound = np.minimum(sites.value, 0).sum() + (d * (v[:, -1] - v[:, 0])).sum()

    bought = made.z[..., None] * buying.flows(purchases)
    return Relaxed(multipliers, float(bound), imbalance(d, bought, shipped, served), sites)


def imbalance(d: Floats, bought: Floats, shipped: Floats, served: Floats) -> Floats:
    """(60): by how much some flows break (9). They are laid out as ``reduced_costs`` has them."""
    shipped = shipped.reshape(*bought.shape[:2], *served.shape[1:])
    excess = [
        (bought.sum(axis=1) - d)[:, None],
        shipped.sum(axis=2) - bought,
        served - shipped.sum(axis=1),
        (d - served.sum(axis=1))[:, None],
    ]
    return np.concatenate(excess, axis=1).ravel()
