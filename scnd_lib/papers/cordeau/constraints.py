"""The variables of model (1)-(16), and one function for each family of its constraints.

``x.X``, ``x.U`` and so on are vectors of variables, ``A @ x.X`` is a vector of sums of them, and
``scaled(q, x.V)`` multiplies each variable by its own coefficient.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require, scaled
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, ROUTE, SUPPLY

_SMALL = 1e-3  # of a limit


class Variables(NamedTuple):
    """The model's columns are the flows, and then the *design*: U, V, Y and Z."""

    X: Matrix
    U: Matrix
    V: Matrix
    Y: Matrix
    Z: Matrix
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools

    @property
    def design(self) -> slice:
        """The columns of U, V, Y and Z."""
        return slice(self.X.shape[0], None)

    def of(self, kind: str) -> Matrix:
        """Return one family by its letter."""
        return getattr(self, kind)


def variables(network: Network) -> Variables:
    """(9)-(13), with the costs of (1). A forced decision has equal bounds."""
    routes, families = network.routes, network.decisions.values()
    ends = np.cumsum([0, len(routes), *map(len, families)])
    columns = sparse.eye_array(ends[-1], format="csr")
    X, U, V, Y, Z = (columns[start:end] for start, end in pairwise(ends))
    cost = np.concatenate([routes["unit_cost"], *(each.cost for each in families)])
    lower = np.concatenate([np.zeros(len(routes)), *(each.lower for each in families)])
    upper = np.concatenate([routes["most"], *(each.upper for each in families)])
    return Variables(X, U, V, Y, Z, cost, lower, upper, np.arange(ends[-1]) >= len(routes))


def balance(network: Network, x: Variables, stage: int) -> Rows:
    """What a stage delivers of each need is what the destination uses, or demands."""
    used = network.inputs @ x.X
    labels = [("need", *key) for key in rows(network.needs, "destination", "item")]
    every = require(network.inflow @ x.X - used, "==", network.needs["demand"], labels)
    return every.only(network.needs["stage"] == stage)


def materials_balance(network: Network, x: Variables) -> Rows:
    """(2): a plant receives the materials of what it makes."""
    return balance(network, x, SUPPLY)


def warehouse_balance(network: Network, x: Variables) -> Rows:
    """(3): what enters a warehouse leaves it."""
    return balance(network, x, PRODUCTION)


def demand(network: Network, x: Variables) -> Rows:
    """(4): each customer gets its demand."""
    return balance(network, x, DELIVERY)


def limits(network: Network, x: Variables, kind: str) -> Rows:
    """(5) for U, (6) for V, (7) for Y and (8) for Z: a load needs its decision, and has a limit."""
    family = network.decisions[kind]
    labels = [("limit", *key) for key in family.keys]
    return require(family.load @ x.X, "<=", scaled(family.capacity, x.of(kind)), labels)


def lower_limits(network: Network, x: Variables, kind: str) -> Rows:
    """Section 1: (5)-(8) with the sign reversed."""
    family = network.decisions[kind]
    labels = [("minimum", *key) for key in family.keys]
    every = require(family.load @ x.X, ">=", scaled(family.minimum, x.of(kind)), labels)
    return every.only(family.minimum > 0)


def weightless_links(network: Network, x: Variables, kind: str) -> Rows:
    """Erratum: a flow that uses no capacity would escape the fixed cost in (5) or (8)."""
    family = network.decisions[kind]
    free = np.flatnonzero((family.use == 0) & (family.of >= 0))
    routes = network.routes.iloc[free]
    labels = [(f"link {kind}", *key) for key in rows(routes, *ROUTE)]
    return require(x.X[free], "<=", scaled(routes["most"], x.of(kind)[family.of[free]]), labels)


def small_links(network: Network, x: Variables) -> list[Rows]:
    """In a network with bands: a flow that is small beside a limit needs the decision itself."""
    if network.banded is None:
        return []
    blocks, most = [], network.routes["most"].to_numpy()
    for kind, family in network.decisions.items():
        limit = np.append(family.capacity, 0)[family.of]
        (small,) = np.nonzero(family.use * most < _SMALL * limit)
        blocks.append(require(x.X[small], "<=", scaled(most[small], x.of(kind)[family.of[small]])))
    return blocks


def size_limits(network: Network, x: Variables) -> list[Rows]:
    """Ours: a site with sizes ships at most its own capacity, plus that of the sizes it builds."""
    sizes = network.sizes
    if sizes.empty:
        return []
    owner, sites = pd.factorize(sizes["site_number"])
    most = network.U.most[sites]
    base = np.minimum(sizes.groupby(owner)["base"].first().fillna(0).to_numpy(), most)
    built = scaled(np.minimum(sizes["capacity"], most[owner]), x.U[sizes["number"].to_numpy()])
    room = scaled(base, x.U[sites.to_numpy()]) + incidence(owner, len(sites)) @ built
    labels = [("size limit", network.U.keys[site].site) for site in sites]
    return [require(network.U.load[sites.to_numpy()] @ x.X, "<=", room, labels)]


def site_needs_size(network: Network, x: Variables) -> list[Rows]:
    """Ours: a site with sizes, and no capacity of its own, builds one if it is selected."""
    sizes = network.sizes
    if sizes.empty:
        return []
    sizes = sizes[sizes["base"].isna()]
    owner, sites = pd.factorize(sizes["site_number"])
    built = incidence(owner, len(sites)) @ x.U[sizes["number"].to_numpy()]
    return [require(x.U[sites.to_numpy()], "<=", built)]


def counts(network: Network, x: Variables, rule: str | None = None) -> list[Rows]:
    """(14) and (15), for any stage. Alternatives, closing costs and sizes have groups like them.

    Name one of those rules to get its groups alone.
    """
    blocks = []
    for group in network.groups:
        if rule in (None, group.rule):
            number = Matrix(x.of(group.kind)[group.members].sum(axis=0)[None])
            blocks += [require(number, ">=", group.at_least), require(number, "<=", group.at_most)]
    return blocks


def single_sourcing(network: Network, x: Variables) -> Rows:
    """(16). Erratum: at a customer it is an equality, or it would not imply (46)."""
    needs, chosen = network.needs, network.sources @ x.Y
    every = require(chosen, "<=", 1)._replace(equal=needs["firm"].to_numpy())
    return every.only(needs["single"] & (np.diff(chosen.indptr) > 0))
