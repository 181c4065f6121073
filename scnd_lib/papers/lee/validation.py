"""The faults of an instance that span rows or tables, and what in it has no effect."""

from collections.abc import Iterator

import pandas as pd

from scnd_lib.core.faults import fault, unknown_ids
from scnd_lib.core.geography import DEGREES
from scnd_lib.core.tables import Tables, rows

_OF_ONE_SIZE = ("vehicle_capacity", "fleet_size", "cost_per_route")
_OF_ROUTES = (*_OF_ONE_SIZE, "cost_per_distance")
_STOPS = {"collection": "suppliers", "delivery": "customers"}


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
    vehicles = instance.tables["vehicles"]
    for row, label in vehicles["vehicle"][vehicles.duplicated(["vehicle", "echelon"])].items():
        yield fault("vehicles", row, "vehicle", f"{label!r} is listed twice for one echelon")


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


def without_effect(instance: Tables) -> Iterator[str]:
    """Yield a remark on each setting, and each type of vehicle, that no plan can feel."""
    defaults = {each.name: each.default for table in instance.schema for each in table.settings}
    for name, reason in _unread_settings(instance).items():
        if instance.setting(name) != defaults[name]:
            yield f"settings: {name} has no effect, since {reason}"
    vehicles = instance.tables["vehicles"]
    for label, echelon, capacity in rows(vehicles, "vehicle", "echelon", "capacity"):
        stops = instance.tables[_STOPS[echelon]]
        quantities = stops["supply" if echelon == "collection" else "demand"]
        unused = f"vehicles: {label!r} has no effect, since"
        if stops.empty:
            yield f"{unused} its echelon is {echelon}, and there are no {_STOPS[echelon]}"
        elif capacity < quantities.min():
            yield f"{unused} it holds {capacity:g}, and no stop has less than {quantities.min():g}"


def _unread_settings(instance: Tables) -> dict[str, str]:
    """Return the reason for each setting that the other tables leave nothing to do."""
    tables, reasons = instance.tables, dict[str, str]()
    for echelon in set(tables["vehicles"]["echelon"]) & set(_STOPS):
        replaced = (f"{echelon}_{name}" for name in _OF_ONE_SIZE)
        reasons |= dict.fromkeys(replaced, "the table vehicles replaces it")
    # Settings that treat both echelons alike, as the generator's do, cannot have mistaken one.
    values = [[instance.setting(f"{echelon}_{name}") for name in _OF_ROUTES] for echelon in _STOPS]
    are_alike = values[0] == values[1] and "collection_vehicle_capacity" in set(
        tables["settings"]["name"]
    )
    for echelon, stops in _STOPS.items():
        if tables[stops].empty and not are_alike:
            idle = [*(f"{echelon}_{name}" for name in _OF_ROUTES), "trunk_cost_per_distance"]
            reasons |= dict.fromkeys(idle, f"there are no {stops}")
    if tables["distances"].empty:
        reasons["distances_both_ways"] = "there is no table distances"
    else:
        measuring = "distance_scale", "distance_rounding"
        reasons |= dict.fromkeys(measuring, "the table distances is taken as it is")
    return dict(sorted(reasons.items()))
