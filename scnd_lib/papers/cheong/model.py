"""Problem P, one function for each family of constraints.

``x.X``, ``x.Y`` and ``x.Z`` are vectors of variables, and ``A @ x.X`` is a vector of sums of them.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require, scaled
from scnd_lib.papers.cheong.network import Network, cheapest

_CHOSEN = 1e-3
_LEAKS = 1e-5  # a volume below this share of G could pass a Z that is 0 to within the tolerance


class Variables(NamedTuple):
    """X has an entry for each assignment that is allowed, Y for each facility, Z for each link."""

    X: Matrix
    Y: Matrix
    Z: Matrix
    extra: Matrix  # the columns of an extension
    cost: Floats
    supplier: Ints  # of each X
    facility: Ints  # of each X
    volume: Matrix  # links × X: μ

    def plan(self, network: Network, values: Floats) -> Ints:
        """Give each supplier the cheapest of the facilities that ``values`` assign it to."""
        chosen = np.zeros(network.cost.shape, bool)
        chosen[self.supplier, self.facility] = self.X @ values > _CHOSEN
        return cheapest(network.cost, chosen)


def variables(network: Network, extra: Floats | None = None) -> Variables:
    """The objective: Σ (C + Σ CI)·X + Σ F·Y + Σ CS·Z, and then the costs of an extension."""
    supplier, facility = np.nonzero(np.isfinite(network.cost))
    parts = [network.cost[supplier, facility], network.fixed, network.link_cost.ravel()]
    parts.append(np.zeros(0) if extra is None else extra)
    ends = np.cumsum([0, *map(len, parts)])
    columns = sparse.eye_array(ends[-1], format="csr")
    X, Y, Z, more = (columns[start:end] for start, end in pairwise(ends))
    volumes = network.daily[supplier] * network.period[facility, None]
    column, warehouse = np.nonzero(volumes)
    places = facility[column] * volumes.shape[1] + warehouse, column
    volume = Matrix((volumes[column, warehouse], places), (Z.shape[0], X.shape[0]))
    return Variables(X, Y, Z, more, np.concatenate(parts), supplier, facility, volume)


def one_facility_each(network: Network, x: Variables) -> Rows:
    """(1)."""
    return require(incidence(x.supplier, len(network.cost)) @ x.X, "==", 1)


def assignment_needs_facility(network: Network, x: Variables) -> Rows:
    """(2)."""
    return require(x.X, "<=", x.Y[x.facility])


def one_option_each(network: Network, x: Variables) -> Rows:
    """(3)."""
    return require(incidence(network.hub, network.hub.max(initial=-1) + 1) @ x.Y, "<=", 1)


def link_capacity(network: Network, x: Variables) -> Rows:
    """(4)."""
    return require(x.volume @ x.X, "<=", scaled(targets(network, x), x.Z))


def link_needs_facility(network: Network, x: Variables) -> Rows:
    """(5)."""
    return require(x.Z, "<=", x.Y[np.indices(network.capacity.shape)[0].ravel()])


def assignment_needs_link(network: Network, x: Variables) -> Rows:
    """X ≤ Z wherever the supplier sends volume on the link. The paper lacks this."""
    link, assignment = x.volume.tocoo().coords
    return require(x.X[assignment], "<=", x.Z[link])


def no_leaks(network: Network, x: Variables) -> Rows:
    """X ≤ Z only where the volume is too small for a solver to hold (4)."""
    volume = x.volume.tocoo()
    small = volume.data < _LEAKS * targets(network, x)[volume.row]
    return require(x.X[volume.col[small]], "<=", x.Z[volume.row[small]])


def targets(network: Network, x: Variables) -> Floats:
    """G. A link with no limit has all the volume that could use it."""
    capacity = network.capacity.ravel()
    return np.where(np.isinf(capacity), x.volume.sum(axis=1), capacity)
