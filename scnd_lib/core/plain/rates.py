"""The lanes for which ``rates`` stands. They are numbers until the last step gives them labels."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.plain.atlas import SLACK, Atlas
from scnd_lib.core.reading.limits import require_size
from scnd_lib.core.tables import rows

_FEWER = "give a max_distance in rates or in demand, or merge customers that lie close together"


class Lanes(NamedTuple):
    """Lanes between the places of an atlas. ``rate`` is the position of a lane's row of rates."""

    start: Ints
    end: Ints
    rate: NDArray[np.int8]
    unit_cost: Floats

    def only(self, chosen: Bools | Ints) -> "Lanes":
        """Return some of the lanes."""
        if chosen.dtype == bool and chosen.all():
            return self
        return Lanes(
            self.start[chosen], self.end[chosen], self.rate[chosen], self.unit_cost[chosen]
        )


def with_customers(atlas: Atlas, roles: pd.Series) -> np.ndarray:
    """Return the role of every place, given those of the sites."""
    return np.array([*roles, *["customer"] * len(atlas.customers)], object)


def rated(atlas: Atlas, roles: pd.Series, rates: pd.DataFrame, typed: pd.DataFrame) -> Lanes:
    """Return the lanes of some rates, by origin, then by rate, then by destination.

    Parameters
    ----------
    atlas : Atlas
        The places and their distances.
    roles : Series
        The role of each site.
    rates : DataFrame
        The table of that name.
    typed : DataFrame
        The lanes that the user lists, by ``origin`` and ``destination``. These pairs get no rate.
    """
    role = with_customers(atlas, roles)
    limits = rates.fillna({"max_distance": np.inf})
    groups = [
        (np.flatnonzero(role == origin), np.flatnonzero(role == destination), longest)
        for origin, destination, longest in rows(
            limits, "origin_role", "destination_role", "max_distance"
        )
    ]
    require_size("rates", sum(atlas.count_near(*each) for each in groups), "lanes", _FEWER)
    per_distance = rates["cost_per_unit_distance"].to_numpy()
    base = rates.reindex(columns=["base_cost"])["base_cost"].fillna(0).to_numpy()
    nothing = np.zeros(0, np.int64)
    parts = [Lanes(nothing, nothing, nothing.astype(np.int8), np.zeros(0))]
    for rate, (starts, ends, longest) in enumerate(groups):
        start, end = np.divmod(atlas.near(starts, ends, longest), len(atlas))
        length = atlas.lengths(start, end)
        cost = length * per_distance[rate] + base[rate]
        lanes = Lanes(start, end, np.full(len(start), rate, np.int8), cost)
        parts.append(lanes.only(length <= np.minimum(atlas.reach, longest)[end] * SLACK))
    lanes = Lanes(*map(np.concatenate, zip(*parts, strict=True)))
    if (lanes.start[1:] < lanes.start[:-1]).any():
        lanes = lanes.only(np.argsort(lanes.start, kind="stable"))
    return _untyped(atlas, lanes, typed)


def _untyped(atlas: Atlas, lanes: Lanes, typed: pd.DataFrame) -> Lanes:
    """Leave out the pairs of labels that are typed. Where two rates give one, keep the cheaper."""
    code, labels = pd.factorize(atlas.labels)
    if len(typed):
        origins, ends = (labels.get_indexer(typed[name]) for name in ("origin", "destination"))
        taken = (origins * len(labels) + ends)[(origins >= 0) & (ends >= 0)]
        lanes = lanes.only(~pd.Index(code[lanes.start] * len(labels) + code[lanes.end]).isin(taken))
    reached = code[np.bincount(lanes.end, minlength=len(atlas)) > 0]
    if len(set(reached)) == len(reached):
        return lanes
    by_cost = np.argsort(lanes.unit_cost, kind="stable")
    pairs = code[lanes.start] * len(labels) + code[lanes.end]
    return lanes.only(np.sort(by_cost[np.unique(pairs[by_cost], return_index=True)[1]]))


def require_room(atlas: Atlas, lanes: Lanes, offers: pd.DataFrame, item: str) -> Ints:
    """Return how many items each place offers, unless ``labelled`` would make too many rows."""
    sites = atlas.sites.get_indexer(offers["site"])
    counts = np.bincount(sites[sites >= 0], minlength=len(atlas))
    size = counts[lanes.start].sum()
    require_size("rates", size, f"rows, one for each lane and {item}", _FEWER)
    return counts


def labelled(atlas: Atlas, lanes: Lanes, offers: pd.DataFrame, item: str) -> pd.DataFrame:
    """Return a row for each lane and each item that its origin offers.

    ``offers`` has the columns ``site`` and ``item``, where the argument gives that column's name.
    """
    sites = atlas.sites.get_indexer(offers["site"])
    by_site = np.flatnonzero(sites >= 0)[np.argsort(sites[sites >= 0], kind="stable")]
    counts = require_room(atlas, lanes, offers, item)
    copies = counts[lanes.start]
    offer = (np.cumsum(counts) - counts)[lanes.start]  # the origin's first, among ``by_site``
    if (copies != 1).any():
        lane, first_row = np.arange(len(copies)).repeat(copies), np.cumsum(copies) - copies
        lanes, offer = lanes.only(lane), np.arange(len(lane)) + (offer - first_row)[lane]
    columns = {
        "origin": atlas.labels.take(lanes.start),
        "destination": atlas.labels.take(lanes.end),
        item: pd.Index(offers[item]).take(by_site).take(offer),
        "unit_cost": lanes.unit_cost,
    }
    return pd.DataFrame(columns, copy=False)


def too_long(atlas: Atlas, last_legs: pd.DataFrame) -> Bools:
    """Tell of each lane to a customer whether it is longer than that customer's limit."""
    lengths = atlas.between(last_legs["origin"], last_legs["destination"])
    return lengths > atlas.reach[atlas.customer_numbers(last_legs["destination"])] * SLACK


def unbarred(lanes: pd.DataFrame) -> pd.DataFrame:
    """Return a table of lanes without the pairs that a matrix bars, whose cost is infinite."""
    if "unit_cost" not in lanes:
        return lanes
    is_barred = np.isinf(lanes["unit_cost"].to_numpy())
    return lanes[~is_barred] if is_barred.any() else lanes


def used_by(lanes: pd.DataFrame, flows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of some lanes whose two ends are those of a flow.

    A check looks up only these, so that its Python loops grow with the plan and not the network.
    """
    origins, ends = (pd.Index(flows[name].unique()) for name in ("origin", "destination"))

    def pairs(frame: pd.DataFrame) -> Ints:
        start, end = origins.get_indexer(frame["origin"]), ends.get_indexer(frame["destination"])
        return np.where((start < 0) | (end < 0), -1, start * len(ends) + end)

    return lanes[pd.Index(pairs(lanes)).isin(pairs(flows))]
