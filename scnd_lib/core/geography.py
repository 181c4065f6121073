"""Latitude and longitude: their columns, the unit of distance, and great circles."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from scnd_lib.core.schema import Column

EARTH = 6371.0  # the radius of the sphere, in kilometres
MILE = 1.609344
DEGREES = ("latitude", "longitude")
COORDINATES = tuple(
    Column(name, meaning, "number", may_be_empty=True, least=-most, most=most, aliases=aliases)
    for name, meaning, most, aliases in (
        ("latitude", "in degrees north", 90, ("lat",)),
        ("longitude", "in degrees east", 360, ("lon", "lng", "long")),
    )
)
#: Its value is the number of kilometres in one unit.
DISTANCE_UNIT = Column(
    "distance_unit",
    "the unit of a distance that comes from latitude and longitude",
    "positive",
    may_be_empty=True,
    default=1.0,
    words=(
        *((word, 1.0) for word in ("km", "kilometre", "kilometres", "kilometer", "kilometers")),
        *((word, MILE) for word in ("mile", "miles", "mi")),
    ),
)


def unit_name(kilometres: float) -> str:
    """Return the plural name of a unit of distance."""
    return {1.0: "km", MILE: "miles"}.get(kilometres, f"units of {kilometres:g} km")


def great_circle(starts: ArrayLike, ends: ArrayLike) -> NDArray[np.float64]:
    """Return the kilometres between places, each a latitude and a longitude along the last axis."""
    (north, east), (north_2, east_2) = (
        np.moveaxis(np.radians(np.asarray(each, float)), -1, 0) for each in (starts, ends)
    )
    across = np.cos(north) * np.cos(north_2) * np.sin((east_2 - east) / 2) ** 2
    return (
        2 * EARTH * np.arcsin(np.sqrt(np.minimum(np.sin((north_2 - north) / 2) ** 2 + across, 1)))
    )


def along(stops: Sequence[pd.DataFrame], unit: float) -> NDArray[np.float64]:
    """Return the length of some paths. Each frame has the coordinates of one stop on every path."""
    legs = [great_circle(start, end) for start, end in pairwise(stops)]
    return np.sum(legs, axis=0) / unit


def located(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    """Return the latitude and longitude by label: the first that a table gives, or else NaN."""
    return frame.reindex(columns=[label, *DEGREES]).groupby(label, sort=False).first().astype(float)
