"""The outlines of the countries, and the part of the world that a map shows.

The outlines are Natural Earth's, at 1:110 million, which are in the public domain.
``countries.json`` holds them in the manner of TopoJSON: an arc is a list of steps on a grid, and a
ring is a list of arcs, in which ``~n`` is arc ``n`` backwards.
"""

import json
import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats, Ints

LAND, SEA, BORDER = "#f6f3ec", "#dfeaf2", "#b0aca2"
_MARGIN, _NARROWEST = 0.09, 0.02  # of the extent; and in degrees
_TALLEST, _FLATTEST = 0.85, 0.5  # a map's height, for a width of 1


class View(NamedTuple):
    """Degrees, drawn so that a kilometre east is as long as one north at the middle latitude."""

    west: float
    east: float
    south: float
    north: float
    aspect: float

    def eastings(self, longitudes: Floats) -> Floats:
        """Return the same meridians, as near to the middle of the view as they come."""
        start = (self.west + self.east) / 2 - 180
        return (longitudes - start) % 360 + start

    def the_short_way(self, lanes: Floats) -> tuple[Floats, Ints]:
        """Cut in two each lane that is shorter across the map's edge than across the map.

        A lane is two points, each an easting and a latitude. Return the pieces, and their lanes.
        """
        pieces, owners = [], []
        for number, (start, end) in enumerate(lanes):
            if abs(end[0] - start[0]) > 180:
                west, east = sorted((start, end), key=lambda point: point[0])
                edge = (self.west + self.east) / 2 + 180
                latitude = np.interp(edge, [east[0], west[0] + 360], [east[1], west[1]])
                pieces += [[east, [edge, latitude]], [[edge - 360, latitude], west]]
                owners += [number, number]
            else:
                pieces.append([start, end])
                owners.append(number)
        return np.reshape(pieces, (-1, 2, 2)), np.array(owners, int)

    @property
    def shape(self) -> float:
        """The map's height, for a width of 1."""
        return (self.north - self.south) * self.aspect / (self.east - self.west)


def around(latitudes: Floats, longitudes: Floats) -> View:
    """Return a view of some places. It crosses the date line if that makes it much narrower."""
    usual, pacific = (longitudes + 180) % 360 - 180, longitudes % 360
    east = pacific if np.ptp(pacific) < np.ptp(usual) / 1.5 else usual
    x, y = ((each.min() + each.max()) / 2 for each in (east, latitudes))
    aspect = 1 / max(math.cos(math.radians(y)), 0.2)
    width, height = (max(np.ptp(own), _NARROWEST) * (1 + 2 * _MARGIN) for own in (east, latitudes))
    width = min(max(width, height * aspect / _TALLEST), 360)
    height = max(height, width * _FLATTEST / aspect)
    return View(x - width / 2, x + width / 2, y - height / 2, y + height / 2, aspect)


def rings(view: View, reach: float = 0.0) -> Iterator[Floats]:
    """Yield the longitudes and latitudes of each outline within so many degrees of a view."""
    for ring in _rings():
        for turn in (-360, 0, 360):
            (left, low), (right, high) = ring.min(axis=0), ring.max(axis=0)
            is_beside = left + turn <= view.east + reach and right + turn >= view.west - reach
            if is_beside and low <= view.north + reach and high >= view.south - reach:
                yield ring + np.array([turn, 0])


@cache
def _rings() -> list[Floats]:
    world = json.loads(Path(__file__).with_name("countries.json").read_bytes())
    arcs = [np.cumsum(arc, axis=0) * world["scale"] + world["translate"] for arc in world["arcs"]]
    found = []
    for numbers in world["rings"]:
        ring = np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in numbers])
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
        found.append(ring)
    return found
