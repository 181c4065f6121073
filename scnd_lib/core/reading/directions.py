"""Which way a matrix is to be read: by the stages of its labels, or else by its corner."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.arrays import Floats
from scnd_lib.core.schema import Table

#: In every model, goods move from a lower stage to a higher one.
_STAGES = {"supplier": 0, "crossdock": 1, "hub": 1, "plant": 2, "facility": 3}
_STAGES |= {"warehouse": 3, "centre": 3, "customer": 4}
LAST = max(_STAGES.values())

_FROM = (
    "from origin orig source src start site supplier depot facility factory sender shipper "
    "von quelle de desde origen origine van"
)
_TO = (
    "to destination dest dst sink end customer client market store receiver consignee "
    "nach ziel kunde kunden ver à hacia destino cliente naar"  # a final s does not count
)
_IS_DESTINATION = dict.fromkeys(_FROM.split(), False) | dict.fromkeys(_TO.split(), True)
_IS_DOWN = {"↓": True, "⬇": True, "▼": True, "row": True, "down": True}
_IS_DOWN |= {"→": False, "➡": False, "►": False, "column": False, "col": False, "across": False}
_EITHER = {"plant", "warehouse", "dc", "hub"}  # they both ship and receive
_IDLE = {*_EITHER, "ship", "id", "name", "city", "km", "mile", "mi"}


class Places(NamedTuple):
    """The lowest and the highest stage of some labels. Both are NaN for an unknown label."""

    low: Floats
    high: Floats

    def precede(self, others: "Places") -> NDArray[np.bool_]:
        """Tell, for each of these places and each of the others, whether goods can go down."""
        return self.low[:, None] < others.high

    def reach(self, others: "Places") -> NDArray[np.bool_]:
        """Likewise, whether they can go down, or to a site of the same stage."""
        return (self.low[:, None] <= others.high) & (self.low < LAST)[:, None]


def stages(schema: Sequence[Table], frames: Mapping[str, pd.DataFrame]) -> dict[str, set[int]]:
    """Return the stages of each place that the tables name. A site may also be a customer."""
    found: dict[str, set[int]] = {}
    for table in (each for each in schema if not each.matrix):
        frame = frames[table.name]
        named = [(label, name) for name in _STAGES if name in frame for label in {*frame[name]}]
        for name in ("role", "kind") if "site" in frame else ():
            named += zip(frame["site"], frame.get(name, ()), strict=False)
        for label, role in named:
            if role in _STAGES:
                found.setdefault(label, set()).add(_STAGES[role])
    return found


def places(labels: Sequence[str], known: Mapping[str, set[int]], is_toured: bool) -> Places:
    """Look up some labels, of which one may name its role, as ``Lyon (warehouse)`` does."""
    spans = np.full((len(labels), 2), np.nan)
    for place, label in enumerate(labels):
        site, _, role = label.removesuffix(")").rpartition(" (")
        if label in known:
            spans[place] = (0, LAST) if is_toured else (min(known[label]), max(known[label]))
        elif site in known and role in _STAGES:
            spans[place] = _STAGES[role]
    return Places(*spans.T)


def by_labels(down: Places, across: Places, filled: NDArray[np.bool_]) -> bool | None:
    """Tell whether the rows must be the destinations, or return None if either may be."""
    as_typed, turned = down.precede(across), across.precede(down).T
    needs_turning = bool((filled & turned & ~as_typed).any())
    forbids_turning = bool((filled & as_typed & ~turned).any())
    return None if needs_turning == forbids_turning else needs_turning


def by_corner(corner: str) -> bool | None:
    r"""Tell whether a corner calls the rows destinations, as ``to \ from`` does, or return None.

    The first word names the rows, unless arrows say otherwise. Of two lines, as in a cell that is
    split by a diagonal, the lower one does. Other words make the corner a title, such as "distance
    to customer", unless a slash or arrows set its two sides apart.
    """
    text = " ".join(reversed(corner.casefold().splitlines()))
    text = re.sub(r"[(\[](?!row|col|down|across)[^)\]]*[)\]]", "", text)
    words = _words(text)
    sides = [*dict.fromkeys(_IS_DESTINATION[word] for word in words if word in _IS_DESTINATION)]
    arrows = [_IS_DOWN[word] for word in words if word in _IS_DOWN]
    is_title = any(word not in {*_IS_DESTINATION, *_IS_DOWN, *_IDLE} for word in words)
    is_parted = len(sides) == 2 and (len(arrows) == 2 or _has_slash_between_sides(text))
    if not sides or (is_title and not is_parted):
        return None
    if len(arrows) == len(sides) and not arrows[0]:
        return not sides[0]
    return sides[0] and (len(sides) > 1 or words[0] not in _EITHER)


def _has_slash_between_sides(text: str) -> bool:
    parts = (_words(part) for part in re.split(r"[/\\|]", text))
    sides = [{_IS_DESTINATION[word] for word in part if word in _IS_DESTINATION} for part in parts]
    return {True} in sides and {False} in sides


def _words(text: str) -> list[str]:
    words = re.findall(r"[^\W\d_]+|[↓⬇▼→➡►]", text)
    return [word if word == "across" else word.removesuffix("s") for word in words]
