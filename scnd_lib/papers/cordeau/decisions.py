"""The four families of 0-1 decisions, U, V, Y and Z, in one shape."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.solvers.rows import Matrix, incidence, scaled
from scnd_lib.core.tables import listed, rows
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.vocabulary import DECISION, ROLES, UNMET, Decision

#: A limit of over so many times any possible load stands for none. In a row, it would let a solver
#: ship goods through a decision that is 0 to within its tolerance.
_LOOSEST = 1000


@dataclass(frozen=True, eq=False)
class Decisions:
    """One family. ``of`` and ``use`` go by route, and the other arrays by decision."""

    keys: list[Decision]
    cost: Floats
    limit: Floats  # infinite if there is none
    minimum: Floats
    lower: Floats  # 1 if forced open
    upper: Floats  # 0 if forced shut
    spare: Bools  # it may have to be 1 without shipping: forced open, or counted in (14)-(15)
    of: Ints  # the decision that a route needs, or -1
    use: Floats  # of that decision's limit, for one unit
    most: Floats  # the greatest load that the demands allow

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def members(self) -> Matrix:
        """Decisions × routes: 1 where the route needs the decision."""
        return incidence(self.of, len(self))

    @cached_property
    def load(self) -> Matrix:
        """Decisions × routes: the coefficients of X in (5)-(8)."""
        return scaled(self.use, self.members.T).T.tocsr()

    @property
    def capacity(self) -> Floats:
        """The coefficient of the decision in (5)-(8): its limit, or ``most`` if it has none."""
        return np.where(self.limit > _LOOSEST * self.most, self.most, self.limit)

    @property
    def usable(self) -> Floats:
        """As much of each limit as the demands could use."""
        return np.minimum(self.limit, self.most)

    @property
    def room(self) -> Floats:
        """How much each route could carry if it had its decision's limit to itself."""
        limit, allowed = np.append(self.limit, np.inf)[self.of], np.append(self.upper, 1)[self.of]
        room = np.divide(limit, self.use, out=np.full(len(limit), np.inf), where=self.use > 0)
        return np.where(allowed > 0, room, 0)


class Group(NamedTuple):
    """Some U or some V, of which from ``at_least`` to ``at_most`` must be 1."""

    kind: str
    members: Ints
    at_least: float
    at_most: float
    rule: str = "counts"  # to which it belongs


Key = tuple[str, ...]  # equal to a ``Decision``, and much quicker to make
Terms = dict[Key, tuple[float, float]]  # the fixed cost, and the limit or NaN


def decisions(
    instance: Instance, routes: pd.DataFrame, needs: pd.DataFrame, assignments: pd.DataFrame
) -> dict[str, Decisions]:
    """Return the families by letter. A Y or Z exists only where it can matter."""
    forced = dict(zip(_keys(instance.forced), instance.forced["state"], strict=True))
    minimums = dict(zip(_keys(instance.minimums), instance.minimums["minimum"], strict=True))
    lanes = _terms(instance.lane_items, "max_quantity") | _terms(instance.lane_modes, "capacity")
    ruled = {key for key in (*lanes, *forced, *minimums) if key[1]}  # those with a destination
    has_y = _among(routes, {key for key in ruled if key[2]}, without="mode")
    has_z = _among(routes, {key for key in ruled if key[3]}, without="item")
    # (16) and (46)-(49) speak of all the origins of a need: if one has a Y, so must the others.
    chooses = np.bincount(routes["need"], has_y | has_z, len(needs)) > 0
    has_y = (chooses | needs["single"].to_numpy())[routes["need"]]
    has_y &= (assignments["site"] != UNMET).to_numpy()[routes["assignment"]]

    def on_lanes(kind: str, exists: Bools, without: str) -> tuple[Terms, Ints]:
        keys = _keys(routes[exists], without)
        opened = (key for key in forced if Decision(*key).kind == kind and forced[key] == "open")
        terms = {key: lanes.get(key, (0.0, np.nan)) for key in chain(keys, opened)}
        numbers, of = {key: n for n, key in enumerate(terms)}, np.full(len(routes), -1)
        of[exists] = [numbers[key] for key in keys]
        return terms, of

    site, use = (
        assignments[name].to_numpy()[routes["assignment"]]
        for name in ("site_number", "capacity_use")
    )
    ones = np.ones(len(routes))
    parts = {
        "U": (_terms(instance.sites, "capacity"), site, use),
        "V": (_terms(assignments, "max_quantity"), routes["assignment"], ones),
        "Y": (*on_lanes("Y", has_y, without="mode"), ones),
        "Z": (*on_lanes("Z", has_z, without="item"), routes["mode_capacity_use"]),
    }
    return {kind: _family(*part, forced, minimums) for kind, part in parts.items()}


def groups(instance: Instance, assignments: pd.DataFrame) -> list[Group]:
    """Return the rows of ``counts``, and a group of at most one site for each location."""
    found, sites = [], instance.sites
    for role, item, least, most in rows(instance.counts, "role", "item", "at_least", "at_most"):
        of_item = (assignments["stage"] == ROLES.index(role)) & (assignments["item"] == item)
        members = np.flatnonzero(of_item if item else sites["role"] == role)
        limits = np.nan_to_num(least), np.nan_to_num(most, nan=len(members))
        found.append(Group("V" if item else "U", members, *limits))
    if instance.alternatives.empty:
        return found
    for _, choices in instance.alternatives.groupby("location")["site"]:
        found.append(Group("U", np.flatnonzero(sites["site"].isin(choices)), 0, 1, "alternatives"))
    return found


def _keys(frame: pd.DataFrame, without: str = "") -> list[Key]:
    """Return the decision that each row of a table names."""
    names = ["origin" if "origin" in frame else "site", *DECISION[1:]]
    blank = [""] * len(frame)
    columns = (listed(frame[n]) if n in frame and n != without else blank for n in names)
    return list(zip(*columns, strict=True))


def _among(routes: pd.DataFrame, keys: set[Key], without: str) -> Bools:
    """Mark the routes that need one of some decisions."""
    if not keys:
        return np.zeros(len(routes), bool)
    return np.array([key in keys for key in _keys(routes, without)], bool)


def _terms(frame: pd.DataFrame, limit: str) -> Terms:
    return dict(zip(_keys(frame), rows(frame, "fixed_cost", limit), strict=True))


def _family(
    terms: Terms,
    of: ArrayLike,
    use: ArrayLike,
    forced: dict[Key, str],
    minimums: dict[Key, float],
) -> Decisions:
    cost, limit = np.reshape(list(terms.values()), (-1, 2)).T
    states = np.array([forced.get(key, "") for key in terms], dtype=str)
    return Decisions(
        keys=list(map(Decision._make, terms)),
        cost=cost,
        limit=np.where(np.isnan(limit), np.inf, limit),
        minimum=np.array([minimums.get(key, 0.0) for key in terms], float),
        lower=(states == "open").astype(float),
        upper=(states != "shut").astype(float),
        spare=states == "open",
        of=np.asarray(of, int),
        use=np.asarray(use, float),
        most=np.full(len(terms), np.inf),
    )
