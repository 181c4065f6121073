"""Latitudes and longitudes as people write them, and places that cannot be where they are put."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.arrays import Floats
from scnd_lib.core.faults import fault
from scnd_lib.core.geography import DEGREES, great_circle
from scnd_lib.core.reading import headings
from scnd_lib.core.schema import Table

_HEMISPHERES = {"latitude": ("north", "south"), "longitude": ("east", "west")}
_SIDES = {word: side for side in ("north", "south", "east", "west") for word in (side, side[0])}
_SIDE = "|".join(_SIDES)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_MARKS = str.maketrans(
    {",": ".", "−": "-", "–": "-"}
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´`", "'")
    | dict.fromkeys("″”“", '"')
)
_SEXAGESIMAL = re.compile(
    rf"""(?P<before>{_SIDE})?[ ]?(?P<sign>[+-])?[ ]?
    (?P<degrees>\d{{1,3}}(\.\d+)?)
    (([ ]?(°|deg|d|:|-)[ ]?|[ ])(?P<minutes>\d\d?(\.\d+)?)
        (([ ]?('|:|-|(?P<lettered>min|m))[ ]?|[ ])(?P<seconds>\d\d?(\.\d+)?)
            [ ]?("|''|sec|(?(lettered)s))?
        |[ ]?('|min|m)?)
    |[ ]?(°|deg|d)?)
    [ ]?(?P<after>{_SIDE})?""",
    re.ASCII | re.VERBOSE,
)

_APART = 500  # km from the middle of the places, within which none is doubted
_FAR = 1000, 7000  # km from the nearest place: less is never far, and more always is
_OUTLYING = 4  # times the usual distance from the middle
_BESIDE = 200  # km from another place, where a change of sign must bring one
_MOST_DOUBTED = 100  # places, of which each is compared with all the others


def degrees(text: str, axis: str) -> float:
    """Return the degrees north or east, or raise ``ValueError`` with the cause.

    A coordinate has no thousands, so a point and a comma are both decimal.
    """
    if _DECIMAL.fullmatch(text):
        return float(text)
    typed = " ".join(text.casefold().translate(_MARKS).split())
    if _DECIMAL.fullmatch(typed):
        return float(typed)
    match = _SEXAGESIMAL.fullmatch(typed)
    if not match or (match["before"] and match["after"]):
        raise ValueError(f"{text[:40]!r} is not a {axis}; write it as in -33.87, or 33°52'12\"S")
    parts = [match[name] for name in ("degrees", "minutes", "seconds") if match[name]]
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        cure = "minutes and seconds are below 60, and only the last part has decimals"
        raise ValueError(f"{text!r} is not a {axis}: {cure}")
    side = _SIDES.get(match["before"] or match["after"])
    positive, negative = _HEMISPHERES[axis]
    if side not in (None, positive, negative):
        raise ValueError(f"{text!r} is not {positive} or {negative}; are the columns swapped?")
    if side == positive and match["sign"] == "-":
        raise ValueError(f"{text!r} has a minus sign, but is {positive}; leave out one of them")
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -size if side == negative or match["sign"] == "-" else size


def is_reversed(axis: str, heading: str) -> bool:
    """Tell whether a heading's unit counts the degrees to the south, or to the west."""
    unit = headings.unit(heading).casefold()
    sides = {_SIDES.get(word) for word in re.findall("[a-z]+", unit)} - {None}
    return sides == {_HEMISPHERES[axis][1]} and not re.search("-|negative|minus", unit)


def doubts(schema: Sequence[Table], frames: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Yield a warning for places at 0, 0, for swapped coordinates, and for a place far away."""
    found = [
        _places(table, frames[table.name])
        for table in schema
        if {*DEGREES} <= {*frames[table.name]}
    ]
    if not any(map(len, found)):
        return
    places = pd.concat(found, ignore_index=True)
    is_nowhere = (places["latitude"] == 0) & (places["longitude"] == 0)
    for _, group in places[is_nowhere].groupby("table", sort=False):
        cause = "at 0, 0, which is in the Atlantic; if that means unknown, empty the cells"
        yield _about(group, cause)
    places = places[~is_nowhere].drop_duplicates(list(DEGREES))
    if len(places) > 1:
        yield from _outliers(places)


def _places(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    label = next(each.name for each in table.columns if each.kind == "id" and not each.choices)
    given = frame[[label, *DEGREES]].dropna().drop_duplicates(label)
    return given.rename(columns={label: "label"}).assign(table=table.name, row=given.index)


def _about(places: pd.DataFrame, cause: str) -> str:
    first = places.iloc[0]
    who = f"and {len(places) - 1:,} more are" if len(places) > 1 else "is"
    return fault(first["table"], first["row"], "latitude", f"{first['label']!r} {who} {cause}")


def _middle(points: Floats) -> Floats:
    """Return a place in the midst of the largest crowd."""
    north, east = np.radians(points).T
    vectors = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    return points[np.argmax(vectors @ np.median(vectors, axis=0))]


def _nearest(points: Floats, others: Floats) -> Floats:
    return np.array([great_circle(point, others).min() for point in points])


def _outliers(places: pd.DataFrame) -> Iterator[str]:
    points = places[list(DEGREES)].to_numpy(float)
    middle = _middle(points)
    away = great_circle(points, middle)
    usual, wide = np.quantile(away, [0.5, 0.75], method="lower")
    outside = np.flatnonzero(away > max(_APART, _OUTLYING * usual))
    crowd = np.delete(points, outside, axis=0)
    homes = " and ".join(np.unique(np.delete(places["table"].to_numpy(object), outside)))

    def mendable(chosen: NDArray[np.intp], slip: str) -> str:
        cause = f"about {away[chosen[0]]:,.0f} km from the other places in {homes}, and near them"
        return _about(places.iloc[chosen], f"{cause} if {slip}; check both these rows and those")

    if len(outside):
        once_swapped = great_circle(points[outside, ::-1], middle)
        is_swapped = (once_swapped < away[outside] / _OUTLYING) & (abs(points[outside, 1]) <= 90)
        if is_swapped.any():
            yield mendable(outside[is_swapped], "latitude and longitude are swapped")
        outside = outside[~is_swapped]
        outside = outside[np.argsort(-away[outside], kind="stable")[:_MOST_DOUBTED]]
    elif abs(middle[0]) > 72 and (abs(points[:, 1]) <= 90).all():
        yield _about(places, "near a pole; are latitude and longitude swapped?")
    for axis, signs in (("longitude", [1, -1]), ("latitude", [-1, 1])) if len(outside) else ():
        is_beside = _nearest(points[outside] * signs, crowd) < _BESIDE
        if is_beside.mean() > 0.6:
            yield mendable(outside[is_beside], f"the {axis} has the other sign")
            return
    for place in outside if len(points) > 3 else ():
        nearest = great_circle(points[place], np.delete(points, place, axis=0)).min()
        if nearest > np.clip(_OUTLYING * wide, *_FAR):
            cause = f"{nearest:,.0f} km from the nearest other place; check its coordinates"
            yield _about(places.iloc[[place]], cause)
