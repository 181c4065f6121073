"""The places of a plain network, by number, and the length of the lane between any two."""

import re
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.geography import EARTH, great_circle, located
from scnd_lib.core.plain.columns import AS_CUSTOMER
from scnd_lib.core.tables import Tables

#: A length may exceed a limit by this factor, for the rounding of the circuity.
SLACK = 1 + 1e-12
_BLOCK = 1 << 15  # pairs that are measured at a time, to keep the temporary arrays small
_AS_SITE = re.compile(r" \((?:supplier|plant|warehouse|centre)\)$")


def customer_places(instance: Tables) -> pd.DataFrame:
    """Return the customers' coordinates. One that has none is at the site with its label."""
    places, sites = located(instance.tables["demand"], "customer"), instance.tables["sites"]
    namesake = located(sites, "site").reindex(places.index.str.removesuffix(AS_CUSTOMER))
    return places.fillna(namesake.set_axis(places.index))


class Atlas:
    """The sites and then the customers of an instance, numbered in the order of their tables.

    A lane's length is the circuity times its row in ``distances``, or else times the great circle.
    A pair is also one number, its *key*: the start times the count of places, plus the end.

    Parameters
    ----------
    instance : Tables
        It has the tables ``sites``, ``demand`` and ``distances``, and the settings ``circuity``,
        ``distance_unit`` and ``distances_both_ways``.
    """

    def __init__(self, instance: Tables) -> None:
        sites, customers = located(instance.tables["sites"], "site"), customer_places(instance)
        self.sites, self.customers = sites.index, customers.index
        self.labels = self.sites.append(self.customers).astype("str")
        self.degrees = np.concatenate([sites.to_numpy(), customers.to_numpy()])
        self.circuity = instance.setting("circuity")
        self.unit = instance.setting("distance_unit")
        self.both_ways = instance.setting("distances_both_ways") in ("true", 1)
        self._distances, self._demand = instance.tables["distances"], instance.tables["demand"]

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def is_placed(self) -> Bools:
        """Whether each place has coordinates."""
        return ~np.isnan(self.degrees).any(axis=1)

    @cached_property
    def reach(self) -> Floats:
        """The longest lane into each place: a customer's ``max_distance``, or infinity."""
        reach = np.full(len(self), np.inf)
        if "max_distance" in self._demand:
            limits = self._demand.groupby("customer", sort=False)["max_distance"].first()
            reach[len(self.sites) :] = limits.fillna(np.inf)
        return reach

    @cached_property
    def listed(self) -> pd.Series:
        """The rows of ``distances`` by key, without the circuity. A barred pair has infinity."""
        frame = self._distances
        codes, labels = pd.factorize(pd.concat([frame["origin"], frame["destination"]]))
        origins, ends = codes.reshape(2, -1)
        rows = pd.DataFrame({"origin": origins, "destination": ends})
        rows["distance"] = frame["distance"].to_numpy(float)
        meant = self.meanings(labels)
        rows = rows.merge(meant.set_axis(["origin", "start", "exact_start"], axis=1))
        rows = rows.merge(meant.set_axis(["destination", "end", "exact_end"], axis=1))
        exactness = rows["exact_start"].to_numpy() + rows["exact_end"].to_numpy()
        rows = rows.iloc[np.argsort(-exactness, kind="stable")]
        keys, distances = [rows["start"] * len(self) + rows["end"]], [rows["distance"]]
        if self.both_ways:
            keys.append(rows["end"] * len(self) + rows["start"])
            distances.append(rows["distance"])
        distinct, first = np.unique(np.concatenate(keys), return_index=True)
        return pd.Series(np.concatenate(distances)[first], distinct)

    def meanings(self, labels: pd.Index) -> pd.DataFrame:
        """Return a row for each place that a label means: its position, the place, and exactness.

        ``Lyon`` means a site and a customer of that name. ``Lyon (customer)`` means just one.
        """
        sites = {label: number for number, label in enumerate(self.sites)}
        customers = {label: len(sites) + n for n, label in enumerate(self.customers)}
        found = []
        for position, label in enumerate(labels):
            is_exact = label.endswith(AS_CUSTOMER)
            site = sites.get(label, sites.get(_AS_SITE.sub("", label)))
            if site is not None:
                found.append((position, site, label not in sites))
            names = (label, label + AS_CUSTOMER, label.removesuffix(AS_CUSTOMER))
            known = [customers[name] for name in names if name in customers]
            if known:
                found.append((position, known[0], is_exact))
        table = np.array(found, np.int64).reshape(-1, 3)
        return pd.DataFrame(table, columns=["label", "place", "exact"])

    def customer_numbers(self, labels: pd.Series) -> Ints:
        """Return the number of each customer, or -1."""
        found = self.customers.get_indexer(labels)
        return np.where(found < 0, -1, found + len(self.sites))

    def between(self, origins: pd.Series, ends: pd.Series, to_site: Bools | bool = False) -> Floats:
        """Return the lengths of some lanes by their labels, or NaN where none is known.

        An end that is both a site and a customer is the customer, unless it is ``to_site``.
        """
        starts, numbers = self.sites.get_indexer(origins), self.customer_numbers(ends)
        inland = (numbers < 0) | to_site
        numbers[inland] = self.sites.get_indexer(ends[inland])
        known = (starts >= 0) & (numbers >= 0)
        lengths = np.full(len(starts), np.nan)
        lengths[known] = self.lengths(starts[known], numbers[known])
        return lengths

    def lengths(self, starts: Ints, ends: Ints) -> Floats:
        """Return the lengths of some lanes by number: NaN where none is known, or it is barred."""
        return self.circuity * self.distances(starts, ends)

    def distances(self, starts: Ints, ends: Ints) -> Floats:
        """Return the same without the circuity."""
        distances = np.empty(len(starts))
        for first in range(0, len(starts), _BLOCK):
            part = slice(first, first + _BLOCK)
            found = great_circle(self.degrees[starts[part]], self.degrees[ends[part]]) / self.unit
            if len(self._distances):
                rows = self.rows(starts[part], ends[part])
                found[rows >= 0] = self.listed.to_numpy()[rows[rows >= 0]]
                found[np.isinf(found)] = np.nan
            distances[part] = found
        return distances

    def rows(self, starts: Ints, ends: Ints) -> Ints:
        """Return the position of each pair in ``listed``, or -1."""
        return self.listed.index.get_indexer(starts * len(self) + ends)

    def count_near(self, starts: Ints, ends: Ints, longest: float) -> int:
        """Count the pairs that ``near`` takes from coordinates, without building them."""
        starts, ends, radii = self._within(starts, ends, longest)
        limited = np.isfinite(radii)
        count = len(starts) * int((~limited).sum())
        if len(starts) and limited.any():
            points, tree = self._points(ends[limited]), self._tree(starts)
            count += int(tree.query_ball_point(points, radii[limited], return_length=True).sum())
        return count

    def near(self, starts: Ints, ends: Ints, longest: float) -> Ints:
        """Return, in rising order, the keys of the pairs that may be short enough for a lane.

        These are the listed pairs, and those whose great circle is within ``longest`` and within
        the end's ``reach``. No other pair is ever built.
        """
        parts = []
        if len(self._distances):
            keys = self.listed.index.to_numpy()
            parts.append(keys[np.isin(keys // len(self), starts) & np.isin(keys % len(self), ends)])
        starts, ends, radii = self._within(starts, ends, longest)
        limited = np.isfinite(radii)
        parts.append((starts[:, None] * len(self) + ends[~limited]).ravel())
        if len(starts) and limited.any():
            tree, ends, radii = self._tree(starts), ends[limited], radii[limited]
            for first in range(0, len(ends), 1024):
                part = slice(first, first + 1024)
                found = tree.query_ball_point(self._points(ends[part]), radii[part])
                origins = starts[np.fromiter(chain.from_iterable(found), np.int64)]
                parts.append(origins * len(self) + ends[part].repeat([*map(len, found)]))
        if len(parts) == 1:
            return parts[0]
        keys = np.sort(np.concatenate(parts))
        return keys[np.diff(keys, prepend=-1) > 0]

    def _within(self, starts: Ints, ends: Ints, longest: float) -> tuple[Ints, Ints, Floats]:
        """Return the places that have coordinates, and each end's limit as a chord, or infinity."""
        starts, ends = starts[self.is_placed[starts]], ends[self.is_placed[ends]]
        angles = np.minimum(self.reach[ends], longest) * self.unit / self.circuity / EARTH
        chords = 2 * np.sin(np.minimum(angles, np.pi) / 2) + 1e-9
        return starts, ends, np.where(angles < np.pi, chords, np.inf)

    def _points(self, places: Ints) -> Floats:
        """Return places as points on the unit sphere."""
        north, east = np.radians(self.degrees[places]).T
        ring = np.cos(north)
        return np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])

    def _tree(self, places: Ints) -> Any:
        from scipy.spatial import KDTree  # slow to import, and few networks need it

        return KDTree(self._points(places))
