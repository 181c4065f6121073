"""The lengths of arcs, for the models. The check measures them again by itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.geography import great_circle
from scnd_lib.core.reading.limits import DENSE, require_size
from scnd_lib.papers.lee.instance import Instance


class Ruler:
    """Measures between the sites of an instance. A length is NaN where there is no arc."""

    def __init__(self, instance: Instance) -> None:
        places = instance.places
        self._numbers = {label: number for number, label in enumerate(places)}
        given = instance.in_full().distances
        self._typed = None
        if len(given):
            ends = tuple(given[end].map(self._numbers) for end in ("origin", "destination"))
            _require_room(len(places), len(places))
            self._typed = np.full((len(places), len(places)), np.nan)
            self._typed[ends] = instance.setting("circuity") * given["distance"]
        self._places = np.reshape(list(places.values()), (-1, 2))
        self._on_sphere, self._unit = instance.on_sphere, instance.setting("distance_unit")
        self._scale = instance.setting("distance_scale") * instance.setting("circuity")
        self._rounding = instance.setting("distance_rounding")

    @property
    def is_metric(self) -> bool:
        """Whether no arc is longer than a way round by other sites."""
        return self._typed is None and self._rounding in ("none", "up")

    def numbers(self, sites: Sequence[str]) -> Ints:
        """Return the numbers by which ``between`` knows some sites."""
        return np.array([self._numbers[site] for site in sites], int)

    def between(self, starts: Ints, ends: Ints) -> Floats:
        """Return the length from each start to its end. The two arrays are broadcast."""
        if self._typed is None:
            length = self._rounded(self._scale * self._straight(starts, ends))
        else:
            length = self._typed[starts, ends]
        return np.where(starts == ends, np.nan, length)

    def matrix(self, starts: Sequence[str], ends: Sequence[str]) -> Floats:
        """Return the length from each of some sites to each of some others."""
        _require_room(len(starts), len(ends))
        matrix, columns = np.empty((len(starts), len(ends))), self.numbers(ends)
        for row, start in zip(matrix, self.numbers(starts), strict=True):
            row[:] = self.between(start, columns)  # by rows, which stay in the cache
        return matrix

    def _straight(self, starts: Ints, ends: Ints) -> Floats:
        if self._on_sphere:
            return great_circle(self._places[starts], self._places[ends]) / self._unit
        x, y = self._places.T
        return np.hypot(x[ends] - x[starts], y[ends] - y[starts])

    def _rounded(self, length: Floats) -> Floats:
        if self._rounding == "none":
            return length
        exact = length.round(9)  # or 5.000000000000001 would go up to 6
        if self._rounding == "up":
            return np.ceil(exact)
        return np.floor(exact + 0.5 if self._rounding == "nearest" else exact)


@dataclass(frozen=True)
class Unlisted:
    """Stands for a matrix of arcs too large to keep, and measures the part that is asked for.

    The sites must have coordinates, so that every arc exists, and is as long as its reverse.
    """

    ruler: Ruler
    sites: Ints
    rate: float = 1.0

    def __getitem__(self, key: tuple[Any, Any]) -> Floats:
        starts, ends = (self.sites[each] for each in key)
        if any(isinstance(each, slice) for each in key) and starts.ndim and ends.ndim:
            starts = starts[:, None]
        return priced(self.ruler.between(starts, ends), self.rate)

    @property
    def T(self) -> Self:
        """Its transpose."""
        return self

    @property
    def is_metric(self) -> bool:
        """See ``Ruler.is_metric``."""
        return self.ruler.is_metric


def _require_room(starts: int, ends: int) -> None:
    what = f"distances, from {starts:,} places to {ends:,}"
    cure = "merge stops that lie close together, or plan each region by itself"
    require_size("the network", starts * ends, what, cure, DENSE)


def lengths(instance: Instance, sites: Sequence[str]) -> Floats:
    """Return the length from each of some sites to each other: NaN where there is no arc."""
    return Ruler(instance).matrix(sites, sites)


def priced(length: Any, rate: float) -> Any:
    """Return the cost of some arcs at a rate. It is infinite where there is none, at any rate."""
    if isinstance(length, Unlisted):
        return replace(length, rate=length.rate * rate)
    with np.errstate(invalid="ignore"):
        cost = length * rate
    cost[np.isnan(cost)] = np.inf
    return cost


def longest(arcs: Floats | Unlisted) -> float:
    """Return the longest arc that exists. Of unlisted ones, return a length that none exceeds."""
    if isinstance(arcs, Unlisted):  # the way round by the first site, and the rounding of both
        return 2 * (longest(arcs[:1, :]) + arcs.rate)
    return float(arcs.max(where=np.isfinite(arcs), initial=0))


def from_any_depot(arcs: Floats | Unlisted, stops: int) -> Floats:
    """Return each stop's shortest path from a depot, by Dijkstra's algorithm."""
    paths, is_settled = arcs[stops:, :stops].min(axis=0), np.zeros(stops, bool)
    for _ in range(stops):
        nearest = np.where(is_settled, np.inf, paths).argmin()
        is_settled[nearest] = True
        paths = np.minimum(paths, paths[nearest] + arcs[nearest, :stops])
    return paths
