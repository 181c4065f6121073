"""Find the two rows whose quantities are furthest apart, for a message."""

import numpy as np

from scnd_lib.core.schema import plain
from scnd_lib.core.tables import Tables

_ORDINARY = 1e4  # a ratio up to this explains no failure


def furthest_apart(instance: Tables) -> str:
    """Name them, with the cure; or return "" if no column's numbers are far apart.

    Costs are left out, as they are capped, and so are limits, as a huge one stands for none.
    """
    widest, words = _ORDINARY, ""
    for table, frame in zip(instance.schema, instance.tables.values(), strict=True):
        for column in table.columns:
            is_cost = "money" in str(column.unit) or column.is_cost
            if column.kind not in ("amount", "positive") or is_cost or column.is_limit:
                continue
            values = frame[column.name].to_numpy(float)
            if not len(positive := np.flatnonzero(values > 0)):
                continue
            ends = positive[[values[positive].argmin(), values[positive].argmax()]]
            if (ratio := values[ends[1]] / values[ends[0]]) > widest:
                labels = (map(plain, frame.iloc[n][table.key_in(frame)]) for n in ends)
                keys = (", ".join(filter(None, each)) for each in labels)
                small, large = (
                    f"{values[n]:.6g} for {key!r}" for n, key in zip(ends, keys, strict=True)
                )
                widest = ratio
                words = (
                    f"The rows that are furthest apart are in {table.name}, column {column.name}: "
                    f"{small} and {large}. Merge the smaller with another row, or leave it out"
                )
    return words
