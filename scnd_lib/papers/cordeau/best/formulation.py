"""A formulation of a reduced network whose LP relaxation is close to the optimum.

The paper's relaxation opens a site by the share of its limit that it uses, and the limits are
loose. Here no limit exceeds what the demands could use, each delivery needs its own decisions in
full, and the origins of an item must be a mixture of sets that could really supply it.

The first is coefficient tightening, the second disaggregated linking, and the third an extended
formulation. Each keeps an optimal design, so the relaxation is a lower bound.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require, scaled, stack
from scnd_lib.papers.cordeau import inequalities, model
from scnd_lib.papers.cordeau.model import Variables
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.vocabulary import DELIVERY

MOST_ORIGINS = 12  # of an item, for its covers to be enumerated
_ROUNDING = 1e-9
#: The rules whose rows ``formulate`` places itself. Its own links imply the weightless ones.
_PLACED = frozenset(
    {"balances", "minimums", "limits", "weightless links", "small links", "size limits"}
)


class Formulation(NamedTuple):
    """The columns are each route's share of its ``most``, the design, and the covers' weights."""

    x: Variables
    rows: Rows
    stage: Ints  # of each column


def formulate(network: Network) -> Formulation:
    """Return the strong model."""
    covers = minimal_covers(network)
    x, weights = shares(network, sum(len(sets) for _, sets in covers))
    rows_of = partial(model.rows_of, network=network, x=x)
    blocks = rows_of("balances") + rows_of("minimums")
    limits = zip("UVYZ", rows_of("limits"), strict=True)
    blocks += [rows.only(_needed(network, kind)) for kind, rows in limits]
    blocks += [inequalities.assignment_needs_site(network, x), spare_needs_site(network, x)]
    blocks += [delivery_needs_assignment(network, x), route_needs_mode(network, x)]
    blocks += [model.configuration_constraints(network, x), mixture_of_covers(x, covers, weights)]
    # Beside bands, those redundant equations would differ from the balances by rounding.
    if network.staged and network.banded is None:
        blocks.append(total_supply(network, x))
    blocks += [*rows_of("small links"), *rows_of("size limits"), _other_rows(network, x)]
    blocks = [_compact(block) for block in blocks]
    rows = stack(blocks)
    return Formulation(x, rows._replace(labels=range(len(rows.side))), stages(network, covers))


def _compact(rows: Rows) -> Rows:
    """Drop the labels, and halve the indices: there can be a row for each of a million lanes."""
    matrix = rows.matrix
    arrays = matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return rows._replace(matrix=Matrix(arrays, matrix.shape), labels=())


def _other_rows(network: Network, x: Variables) -> Rows:
    """Whatever else the model has, in these columns."""
    plain = model.flow_constraints(replace(network, left_out=_PLACED), model.variables(network))
    return in_shares(plain, x)


def in_shares(plain: Rows, x: Variables) -> Rows:
    """Restate some rows of the plain columns in those that ``shares`` gives."""
    change = sparse.vstack([x.of(kind) for kind in "XUVYZ"], "csr")
    return plain._replace(matrix=Matrix(plain.matrix @ change))


Covers = list[tuple[Ints, Bools]]


def minimal_covers(network: Network) -> Covers:
    """List, for each item and stage, its assignments and each least set of them that suffices."""
    frame, limit, covers = network.assignments, room(network), []
    for members in frame.groupby(["stage", "item"]).indices.values():
        required, members = (
            frame["requirement"].iloc[members[0]] * (1 - _ROUNDING),
            members[limit[members] > 0],
        )
        if required > 0 and 0 < len(members) <= MOST_ORIGINS:
            sets, total, least = every_set(limit[members])
            covers.append((members, sets[(total >= required) & (total - least < required)]))
    return covers


def room(network: Network) -> Floats:
    """Return the most that each assignment can ship, within its own limit and its site's."""
    site, use = network.assignments["site_number"], network.assignments["capacity_use"].to_numpy()
    of_site = np.divide(network.U.limit[site], use, out=np.full(len(use), np.inf), where=use > 0)
    return np.minimum(network.V.usable, of_site) * network.V.upper * network.U.upper[site]


def every_set(limits: Floats) -> tuple[Bools, Floats, Floats]:
    """Return each subset of some origins, the sum of its limits, and the least of them."""
    sets = (np.arange(2 ** len(limits))[:, None] >> np.arange(len(limits)) & 1) > 0
    return sets, sets @ limits, np.where(sets, limits, np.inf).min(axis=1)


def mixture_of_covers(x: Variables, covers: Covers, weights: Matrix) -> Rows:
    """V is at least a convex combination of its item's covers: the hull of (38)-(40)."""
    item = np.repeat(np.arange(len(covers)), [len(sets) for _, sets in covers])
    one_each = require(incidence(item, len(covers)) @ weights, "==", 1)
    if not covers:
        return one_each
    members = np.concatenate([members for members, _ in covers])
    uses = Matrix(sparse.block_diag([Matrix(sets.T.astype(float)) for _, sets in covers]))
    return stack([one_each, require(uses @ weights, "<=", x.V[members])])


def delivery_needs_assignment(network: Network, x: Variables) -> Rows:
    """The share of a demand that a warehouse serves is at most its V."""
    routes, count = network.routes, len(network.needs)
    (last,) = np.nonzero(routes["stage"].to_numpy() == DELIVERY)
    keys = routes["assignment"].to_numpy()[last] * count + routes["need"].to_numpy()[last]
    lanes, lane = np.unique(keys, return_inverse=True)
    assignment, need = np.divmod(lanes, max(count, 1))
    most = np.minimum(network.needs["demand"].to_numpy()[need], network.V.limit[assignment])
    served = incidence(lane, len(lanes)) @ x.X[last]
    return require(scaled(1 / most, served), "<=", x.V[assignment])


def route_needs_mode(network: Network, x: Variables) -> Rows:
    """A route's share is at most its Z."""
    share = scaled(1 / network.routes["most"], x.X)
    return require(share, "<=", network.Z.members.T @ x.Z).only(network.Z.of >= 0)


def spare_needs_site(network: Network, x: Variables) -> Rows:
    """Where (37) does not hold, what an assignment ships still needs its site."""
    sites = x.U[network.assignments["site_number"].to_numpy()]
    every = require(network.V.load @ x.X, "<=", scaled(network.V.usable, sites))
    return every.only(network.V.spare)


def total_supply(network: Network, x: Variables) -> Rows:
    """Each stage ships all of each item. This follows from (2)-(4), but holds in a stage alone."""
    frame = network.assignments[network.assignments["stage"] != DELIVERY]
    groups = frame.groupby(["stage", "item"])
    number = groups.ngroup().reindex(network.assignments.index, fill_value=-1)
    shipped = incidence(number, groups.ngroups) @ network.V.load @ x.X
    return require(shipped, "==", groups["requirement"].first())


def _needed(network: Network, kind: str) -> Bools:
    """The limit of a site or a mode follows from the other rows, unless it can bind."""
    family = network.decisions[kind]
    return family.limit < family.most if kind in "UZ" else np.ones(len(family), bool)


def shares(network: Network, extra: int) -> tuple[Variables, Matrix]:
    """Return the variables, with each flow as a share of its most, and some extra columns."""
    plain, flows = model.variables(network), len(network.routes)
    unit = np.concatenate([network.routes["most"], np.ones(len(plain.cost) - flows)])
    columns = sparse.eye_array(len(unit) + extra, format="csr")
    change = scaled(unit, columns[: len(unit)])
    X, U, V, Y, Z = (each @ change for each in plain[:5])
    cost, lower = (np.append(each, np.zeros(extra)) for each in (plain.cost * unit, plain.lower))
    upper = np.append(plain.upper / unit, np.ones(extra))
    integer = np.concatenate(
        [network.routes["whole"], plain.integer[flows:], np.zeros(extra, bool)]
    )
    return Variables(X, U, V, Y, Z, cost, lower, upper, integer), columns[len(unit) :]


def stages(network: Network, covers: Covers) -> Ints:
    """Return the stage of each column."""
    frame = network.assignments
    of_site = dict(zip(frame["site"], frame["stage"], strict=True))
    design = [of_site.get(key.site, 0) for each in network.decisions.values() for key in each.keys]
    weights = [np.full(len(sets), frame["stage"].iloc[members[0]]) for members, sets in covers]
    return np.concatenate([network.routes["stage"], design, *weights]).astype(int)
