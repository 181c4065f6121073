"""The faults of an instance that span rows or tables."""

from collections.abc import Iterator

import pandas as pd

from scnd_lib.core.faults import fault, unknown_ids
from scnd_lib.core.tables import Tables


def faults(instance: Tables) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    homes: dict[str, str] = {}
    for name in ("suppliers", "customers", "facilities"):
        frame = instance.tables[name]
        for row, label in frame.iloc[:, 0].items():
            if homes.setdefault(label, name) != name:
                yield fault(name, row, frame.columns[0], f"{label!r} is also in {homes[label]}")
        for axis in "xy" if instance.tables["distances"].empty else "":
            for row in frame.index[frame[axis].isna()]:
                cause = "the cell is empty, and there is no table distances"
                yield fault(name, row, axis, cause, "distances")
    for end in ("origin", "destination"):
        known, home = pd.Series(list(homes), dtype="str"), "suppliers, customers or facilities"
        yield from unknown_ids("distances", instance.tables["distances"][end], home, known)
