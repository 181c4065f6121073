"""The faults of an instance that span rows or tables."""

from collections.abc import Iterator

import pandas as pd

from scnd_lib.core.faults import fault, unknown_ids
from scnd_lib.core.geography import DEGREES
from scnd_lib.core.tables import Tables, rows


def faults(instance: Tables, on_sphere: bool = False) -> Iterator[str]:
    """Yield each fault, with its table and row."""
    homes: dict[str, str] = {}
    for name in ("suppliers", "customers", "facilities"):
        frame = instance.tables[name]
        for row, label in frame.iloc[:, 0].items():
            if homes.setdefault(label, name) != name:
                yield fault(name, row, frame.columns[0], f"{label!r} is also in {homes[label]}")
        axes = DEGREES if on_sphere else ("x", "y")
        for axis in axes if instance.tables["distances"].empty else ():
            for row in frame.index[frame.reindex(columns=axes)[axis].isna()]:
                cause = "the cell is empty, and there is no table distances"
                yield fault(name, row, axis, cause, "distances")
    for end in ("origin", "destination"):
        known, home = pd.Series(list(homes), dtype="str"), "suppliers, customers or facilities"
        yield from unknown_ids("distances", instance.tables["distances"][end], home, known)


def one_way(instance: Tables) -> Iterator[str]:
    """Yield a remark if the distances seem to list each pair once."""
    arcs = {
        (a, b) for a, b in rows(instance.tables["distances"], "origin", "destination") if a != b
    }
    is_one_way = arcs and not any((end, start) in arcs for start, end in arcs)
    if is_one_way and instance.setting("distances_both_ways") == "false":
        yield (
            "distances: no pair has its reverse, so each arc is one way only; if they hold "
            "both ways, set distances_both_ways to true in settings"
        )
