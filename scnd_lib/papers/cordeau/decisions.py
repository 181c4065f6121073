"""The four families of 0-1 decisions, U, V, Y and Z, in one shape."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.kernel import Bools, Floats, Ints
from scnd_lib.core.solvers.rows import Matrix, incidence, scaled
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.vocabulary import DECISION, ROLES, Decision

#: A limit further than this above any possible load is cut down to it. Beyond, a solver could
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
        return np.where(
            np.isinf(self.limit), self.most, np.minimum(self.limit, _LOOSEST * self.most)
        )


class Group(NamedTuple):
    """Some U or some V, of which from ``at_least`` to ``at_most`` must be 1."""

    kind: str
    members: Ints
    at_least: float
    at_most: float


def decisions(
    instance: Instance, routes: pd.DataFrame, needs: pd.DataFrame, assignments: pd.DataFrame
) -> dict[str, Decisions]:
    """Return the families by letter. A Y or Z exists only where it can matter."""
    forced = {Decision(*row[:4]): row[4] for row in rows(instance.forced, *DECISION, "state")}
    minimums = {Decision(*row[:4]): row[4] for row in rows(instance.minimums, *DECISION, "minimum")}
    ruled = [*forced, *minimums]

    def family(terms: dict[Decision, tuple[float, float]], of: Ints, use: Floats) -> Decisions:
        cost, limit = np.reshape(list(terms.values()), (-1, 2)).T
        states = np.array([forced.get(key, "") for key in terms], dtype=str)
        return Decisions(
            keys=list(terms),
            cost=cost,
            limit=np.where(np.isnan(limit), np.inf, limit),
            minimum=np.array([minimums.get(key, 0.0) for key in terms], float),
            lower=1.0 * (states == "open"),
            upper=1.0 * (states != "shut"),
            spare=states == "open",
            of=of,
            use=use,
            most=np.full(len(terms), np.inf),
        )

    def on_lanes(
        kind: str,
        listed: dict[Decision, tuple[float, float]],
        needed: list[Decision],
        wanted: Bools,
        use: Floats,
    ) -> Decisions:
        keys = [key for key, want in zip(needed, wanted.tolist(), strict=True) if want]
        keys += [key for key in forced if key.kind == kind and forced[key] == "open"]
        terms = {key: listed.get(key, (0.0, np.nan)) for key in keys}
        numbers = {key: n for n, key in enumerate(terms)}
        return family(terms, np.array([numbers.get(key, -1) for key in needed], int), use)

    lane, ones, assignment = (
        ("origin", "destination"),
        np.ones(len(routes)),
        routes["assignment"].to_numpy(),
    )
    sites = {
        Decision(o): (c, u) for o, c, u in rows(instance.sites, "site", "fixed_cost", "capacity")
    }
    items = {
        Decision(o, "", k): (c, q)
        for o, k, c, q in rows(assignments, "site", "item", "fixed_cost", "max_quantity")
    }
    lane_items = {
        Decision(o, d, k): (c, q)
        for o, d, k, c, q in rows(instance.lane_items, *lane, "item", "fixed_cost", "max_quantity")
    }
    lane_modes = {
        Decision(o, d, "", m): (c, g)
        for o, d, m, c, g in rows(instance.lane_modes, *lane, "mode", "fixed_cost", "capacity")
    }
    ys = [Decision(o, d, k) for o, d, k in rows(routes, *lane, "item")]
    zs = [Decision(o, d, "", m) for o, d, m in rows(routes, *lane, "mode")]
    has_z, has_y = _among(zs, {*lane_modes, *ruled}), _among(ys, {*lane_items, *ruled})
    # (16) and (46)-(49) speak of all the origins of a need: if one has a Y, so must the others.
    chooses = needs["single"].to_numpy() | (
        np.bincount(routes["need"], has_y | has_z, len(needs)) > 0
    )
    return {
        "U": family(
            sites,
            assignments["site_number"].to_numpy()[assignment],
            assignments["capacity_use"].to_numpy()[assignment],
        ),
        "V": family(items, assignment, ones),
        "Y": on_lanes("Y", lane_items, ys, chooses[routes["need"]], ones),
        "Z": on_lanes("Z", lane_modes, zs, has_z, routes["mode_capacity_use"].to_numpy()),
    }


def groups(instance: Instance, assignments: pd.DataFrame) -> list[Group]:
    """Return the rows of ``counts``, and a group of at most one site for each location."""
    found, sites = [], instance.sites
    for role, item, least, most in rows(instance.counts, "role", "item", "at_least", "at_most"):
        of_item = (assignments["stage"] == ROLES.index(role)) & (assignments["item"] == item)
        members = np.flatnonzero(of_item if item else sites["role"] == role)
        limits = np.nan_to_num(least), np.nan_to_num(most, nan=len(members))
        found.append(Group("V" if item else "U", members, *limits))
    for _, choices in instance.alternatives.groupby("location")["site"]:
        found.append(Group("U", np.flatnonzero(sites["site"].isin(choices)), 0, 1))
    return found


def _among(keys: list[Decision], known: set[Decision]) -> Bools:
    return np.array([key in known for key in keys], bool)
