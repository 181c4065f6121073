"""The endings of a generated instance's name that put it on a timetable."""

import re
from typing import NamedTuple

from scnd_lib.core.errors import InputError

#: A van holds this share of a truck's volume, and costs this share of its cost.
VAN_CAPACITY, VAN_COST = 0.3, 0.45
_ENDING = re.compile(r"(.*)-f(\d+\.?\d*)(-vans)?(-milk)?(-stock)?", re.DOTALL)


class Extensions(NamedTuple):
    """What a name such as ``small-50-f1-vans-milk-stock`` asks for."""

    step: float
    vans: bool
    milk: bool
    stock: bool


def parse_name(name: str) -> tuple[str, Extensions | None]:
    """Return the name of the paper's instance, and what is added to it."""
    match = _ENDING.fullmatch(name)
    if not match:
        return name, None
    base, step, *others = match.groups()
    if not float(step):
        raise InputError(f"{name}: the step after -f must be above zero")
    return base, Extensions(float(step), *map(bool, others))
