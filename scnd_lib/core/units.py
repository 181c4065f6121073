"""Solve in units that suit a solver, whose tolerances are absolute, whatever the user's are.

A dimension is changed, by a power of ten, only if its typical value is far from the usual range.
"""

import math
import statistics
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from scnd_lib.core.schema import Column, plain
from scnd_lib.core.tables import Tables

TablesT = TypeVar("TablesT", bound=Tables)
#: The power of ten by which the numbers of each dimension are multiplied.
Shifts = Mapping[str, int]

#: The powers of ten between which a typical value is left alone, and the one to which it is moved.
_USUAL = {"money": (-1, 6, 3), "": (-1, 4, 1)}


def shifts(instance: Tables) -> Shifts:
    """Choose the change of units. A limit says nothing, as a huge one may stand for none."""
    sizes = []
    for column, values in _numbers(instance):
        positive = values[values > 0]
        if len(positive) and not column.is_limit:
            spread = np.log10([positive.min(), np.median(positive), positive.max()])
            sizes.append((_powers(str(column.unit)), spread))
    typical: dict[str, float] = {}
    names = {name for powers, _ in sizes for name in powers}
    for name in sorted(names, key=lambda name: (name == "money", name != "quantity", name)):
        evidence = [
            size - sum(power * typical[other] for other, power in powers.items() if other != name)
            for powers, size in sizes
            if powers.get(name) == 1 and powers.keys() <= {name, *typical}
        ]
        if evidence and name == "money":  # most costs may be prohibitive: take the most ordinary
            typical[name] = float(np.clip(_USUAL[name][2], np.min(evidence), np.max(evidence)))
        elif evidence:
            typical[name] = statistics.median(float(median) for _, median, _ in evidence)
    found = {}
    for name, size in typical.items():
        least, most, target = _USUAL.get(name, _USUAL[""])
        if not least <= size <= most:
            found[name] = target - math.floor(size)
    return found


def shifted(tables: TablesT, by: Shifts) -> TablesT:
    """Return an instance or a solution in other units."""
    frames = {}
    for table in tables.schema:
        if table.settings:
            values = {
                each.name: _times(tables.setting(each.name), str(each.unit), by)
                for each in table.settings
            }
            given = {name: plain(value) for name, value in values.items() if value != math.inf}
            frame = table.typed(pd.DataFrame(given.items(), columns=table.header))
        else:
            frame = tables.tables[table.name]
            units = {
                c.name: c.unit(frame) if callable(c.unit) else c.unit for c in table.within(frame)
            }
            frame = frame.assign(**{n: _times(frame[n], unit, by) for n, unit in units.items()})
        frames[table.name] = frame
    return replace(tables, **frames)


def _powers(unit: str) -> dict[str, int]:
    above, _, below = unit.partition("/")
    return {name: power for name, power in ((above, 1), (below, -1)) if name}


def _times(values: pd.Series, unit: str | pd.Series, by: Shifts) -> pd.Series:
    def shift_of(unit: str) -> int:
        return sum(power * by.get(name, 0) for name, power in _powers(unit).items())

    shift = shift_of(unit) if isinstance(unit, str) else unit.map(shift_of).to_numpy(int)
    if not np.any(shift):
        return values
    return values * 10.0 ** np.maximum(shift, 0) / 10.0 ** np.maximum(-shift, 0)  # exact if whole


def _numbers(instance: Tables) -> Iterator[tuple[Column, np.ndarray]]:
    for table, frame in zip(instance.schema, instance.tables.values(), strict=True):
        yield from (
            (c, frame[c.name].to_numpy(float))
            for c in table.within(frame)
            if c.unit and isinstance(c.unit, str)
        )
        given = set(frame["name"][frame["value"] != ""]) if table.settings else ()
        for setting in (each for each in table.settings if each.unit and each.name in given):
            yield setting, np.array([instance.setting(setting.name)])
