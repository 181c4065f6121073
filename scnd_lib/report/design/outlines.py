"""The outlines of the countries, and the part of the world that a map shows.

The outlines are Natural Earth's, at 1:10 million, which are in the public domain.
``countries.json.xz`` holds them in the manner of TopoJSON: an arc is a run of steps ``east`` and
``north`` on a grid, and a ring is a list of arcs, in which ``~n`` is arc ``n`` backwards.
"""

import json
import lzma
import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.geography import EARTH

LAND, SEA, BORDER = "#f6f3ec", "#dfeaf2", "#b0aca2"
_MARGIN, _NARROWEST = 0.09, 0.02  # of the extent; and in degrees
_TALLEST, _FLATTEST = 0.85, 0.5  # a map's height, for a width of 1
_ACCURACY = 0.02  # of the outlines, in degrees of latitude: about two kilometres
#: Outlines are drawn only in a view that is so many times as wide as their error.
BEARABLE = 60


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
    def bears_outlines(self) -> bool:
        """Whether the view is so wide that the outlines' errors are small in it."""
        return self.east - self.west >= BEARABLE * _ACCURACY * self.aspect

    @property
    def kilometres(self) -> float:
        """The view's width, at its middle latitude."""
        middle = math.radians((self.south + self.north) / 2)
        return EARTH * math.radians(self.east - self.west) * math.cos(middle)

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
    width = max(np.ptp(east), _NARROWEST) * (1 + 2 * _MARGIN)
    height = max(np.ptp(latitudes), _NARROWEST) * (1 + 2 * _MARGIN)
    width = min(max(width, height * aspect / _TALLEST), 360)
    height = max(height, width * _FLATTEST / aspect)
    return View(x - width / 2, x + width / 2, y - height / 2, y + height / 2, aspect)


def grain(view: View, pixels: int) -> float:
    """Return how far an outline may stray, in degrees of longitude, on so many pixels."""
    return max((view.east - view.west) / pixels, _ACCURACY * view.aspect)


def rings(view: View, reach: float = 0.0, pixels: int = 900) -> Iterator[Floats]:
    """Yield the longitudes and latitudes of each outline within so many degrees of a view.

    They have the detail that a map of so many ``pixels`` can show. There are none for a view that
    is too close for their accuracy.
    """
    if not view.bears_outlines:
        return
    points, is_junction, outlines = _world()
    cell = (view.east - view.west) / pixels * np.array([1, 1 / view.aspect])
    is_kept = is_junction | np.diff(points // cell, axis=0, prepend=np.nan).any(axis=1)
    low = np.array([view.west - reach, view.south - reach]) - 4 * cell
    high = np.array([view.east + reach, view.north + reach]) + 4 * cell
    for turn in (-360, 0, 360):
        shift = np.array([turn, 0])
        is_near = (outlines.lows + shift <= high) & (outlines.highs + shift >= low)
        is_visible = (outlines.highs - outlines.lows > 2 * cell).any(axis=1)
        for number in np.flatnonzero(is_near.all(axis=1) & is_visible):
            ring = _unwrapped(points, outlines.members[number][is_kept[outlines.members[number]]])
            ring = _clipped(ring + shift, low, high)
            if len(ring) > 2:
                yield ring


def _clipped(ring: Floats, low: Floats, high: Floats) -> Floats:
    """Press a ring into a box, and drop the points that merely follow the box's edges."""
    ring = ring.clip(low, high)
    edges = np.hstack([ring == low, ring == high]) @ [1, 2, 4, 8]
    is_idle = (edges > 0) & (edges == np.roll(edges, 1)) & (edges == np.roll(edges, -1))
    return ring[~is_idle]


def _unwrapped(points: Floats, members: Ints) -> Floats:
    """Return a ring's points, without a jump at the date line."""
    ring = points[members]
    if np.ptp(ring[:, 0]) > 180:
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    return ring


class _Outlines(NamedTuple):
    """The numbers of each ring's points, and the corners of the box around each ring."""

    members: list[Ints]
    lows: Floats
    highs: Floats


@cache
def _world() -> tuple[Floats, np.ndarray, _Outlines]:
    """Return all points, whether each is the end of an arc, and the rings."""
    world = json.loads(lzma.decompress(Path(__file__).with_name("countries.json.xz").read_bytes()))
    ends = np.cumsum(world["lengths"])
    starts = ends - world["lengths"]
    steps = np.column_stack([world["east"], world["north"]])
    sums = steps.cumsum(axis=0)
    on_grid = sums - np.repeat(sums[starts] - steps[starts], world["lengths"], axis=0)
    points = on_grid * world["scale"] + world["translate"]
    is_junction = np.zeros(len(points), bool)
    is_junction[starts] = is_junction[ends - 1] = True
    arcs = np.split(np.arange(len(points)), starts[1:])
    members = [
        np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in numbers])
        for numbers in world["rings"]
    ]
    whole = [_unwrapped(points, each) for each in members]
    lows = np.array([ring.min(axis=0) for ring in whole])
    highs = np.array([ring.max(axis=0) for ring in whole])
    return points, is_junction, _Outlines(members, lows, highs)
