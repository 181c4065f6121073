"""Sorting for kernels, which may not allocate. Each sorts in place, by rising key.

All are quick on an order that is nearly right, as the last step's order is in a subgradient method.
"""

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.kernel import kernel

_GAPS = (1750, 301, 57, 10, 1)  # of Shell's sort


@kernel
def insert(items: Ints, keys: Floats, count: int, item: int, key: float) -> None:
    """Add an item to the first ``count``, which are sorted and have their keys beside them.

    It goes after any whose key is equal.
    """
    _sink(items, keys, count, item, key, 1)


@kernel
def shell_sort(items: Ints, keys: Floats, count: int) -> None:
    """Sort the first ``count`` items, and their keys beside them. Equal ones may change places."""
    for gap in _GAPS:
        for place in range(gap, count):
            _sink(items, keys, place, items[place], keys[place], gap)


@kernel
def sort_by(items: Ints, key_of: Floats) -> None:
    """Sort items by ``key_of[item]``, which stays as it is. Equal ones keep their order."""
    for start in range(1, len(items)):
        item, place = items[start], start
        while place and key_of[items[place - 1]] > key_of[item]:
            items[place] = items[place - 1]
            place -= 1
        items[place] = item


@kernel
def _sink(items: Ints, keys: Floats, place: int, item: int, key: float, gap: int) -> None:
    """Put an item at a place, or as many gaps before it as there are greater keys."""
    while place >= gap and keys[place - gap] > key:
        items[place], keys[place] = items[place - gap], keys[place - gap]
        place -= gap
    items[place], keys[place] = item, key
