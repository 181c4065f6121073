"""Named changes to an instance: their table, and the instances that they make."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.errors import InputError, require_choice, suggestion
from scnd_lib.core.reading.limits import require_size
from scnd_lib.core.schema import Column, Table, plain
from scnd_lib.core.tables import Tables

ACTIONS = ("scale", "set", "open", "shut")
BASE = "base"
_MOST_CASES = 200  # of one sweep
_RANGE = re.compile(r"(\S+?)\s*\.\.\s*(\S+)(?:\s+by\s+(\S+))?")


@dataclass(frozen=True, eq=False, repr=False)
class Changes(Tables):
    """The changes of a what-if study. Rows with one ``case`` are made together, in order."""

    changes: pd.DataFrame

    schema = (
        Table(
            "changes",
            (
                Column(
                    "case", "its name; if empty, the row is a case of its own", may_be_empty=True
                ),
                Column("action", "what to do", choices=ACTIONS),
                Column("target", "table.column, a setting, a site, or a kind of site to count"),
                Column("where", "which rows, as in role=plant; site=Lyon", may_be_empty=True),
                Column("value", "one value; or a sweep, as 1..6 or 1; 1.5; 2", may_be_empty=True),
            ),
            closed=True,
        ),
    )

    @classmethod
    def find(cls, source: Any) -> "Changes":
        """Read a DataFrame, a list of dicts, a CSV file, or a workbook's sheet ``changes``."""
        if isinstance(source, list | tuple):
            source = pd.DataFrame(source)
        if isinstance(source, pd.DataFrame):
            source = {"changes": source}
        return cls.read(source)


class Case(NamedTuple):
    """An instance, with a cost to add to its optimum, and the sites that are paid for anyway.

    If a design is to be ``held``, the sites that are ``forced`` open or ``shut`` are only listed.
    """

    name: str
    instance: Tables
    sunk: float = 0.0
    forced: tuple[str, ...] = ()
    sweep: str = ""
    value: float = math.nan
    held: bool = False
    shut: tuple[str, ...] = ()


def cases(base: Tables, changes: Changes, held: bool = False) -> list[Case]:
    """Return the base and every case. Raise ``InputError`` for all faulty changes together."""
    frame, found, faults = changes.changes, [Case(BASE, base, held=held)], list[str]()
    described = (
        frame["action"] + " " + frame["target"] + frame["where"].map(lambda w: f" ({w})" * bool(w))
    )
    alone = frame["case"] == ""
    own = frame["case"].mask(alone, described + " " + frame.index.astype(str))
    for _, rows in frame.groupby(own, sort=False):
        first = rows.index[0]
        name = described[first] if alone[first] else rows["case"][first]
        try:
            found += _swept(found[0], name, rows, bool(alone[first]))
        except InputError as error:
            faults += (f"case {name!r}: {each}" for each in error.faults)
    names = pd.Series([each.name for each in found])
    faults += (f"two cases are called {name!r}; rename one" for name in names[names.duplicated()])
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return found


def _swept(base: Case, name: str, rows: pd.DataFrame, alone: bool) -> Iterator[Case]:
    choices = [_values(text) for text in rows["value"]]
    swept = [n for n, own in enumerate(choices) if len(own) > 1]
    if len(swept) > 1:
        raise InputError("it sweeps two values; give each sweep a case of its own")
    for values in product(*choices):
        case = base._replace(name=name)
        for row, value in zip(rows.itertuples(), values, strict=True):
            case = _changed(case, row.action, row.target, row.where, value)
        value = values[swept[0]] if swept else values[0] * alone
        case = case._replace(name=f"{name}: {value}" if value else name)
        case = case._replace(instance=type(case.instance).read(case.instance))
        yield case._replace(sweep=name, value=_number(value, False)) if swept else case


def _values(text: str) -> list[str]:
    if not (match := _RANGE.fullmatch(text)):
        return [each.strip() for each in text.split(";")]
    first, last, step = (_number(each or "1") for each in match.groups())
    steps = np.floor((last - first) / step + 1e-9) if step > 0 else 0
    cure = f"must rise in 1 to {_MOST_CASES - 1} steps, as 1..6 or 0.8..1.2 by 0.1 do"
    if steps < 1:
        raise InputError(f"{text!r} {cure}")
    require_size(repr(text), steps + 1, "cases", f"it {cure}", _MOST_CASES)
    return [f"{first + n * step:.12g}" for n in range(int(steps) + 1)]


def _number(text: str, required: bool = True) -> float:
    number = pd.to_numeric(text, errors="coerce")
    if required and not np.isfinite(number):
        raise InputError(f"the value {text!r} is not a number; write it as in 1.25")
    return float(number)


def _changed(case: Case, action: str, target: str, where: str, value: str) -> Case:
    instance = case.instance
    if action in ("open", "shut"):
        if where or value:
            raise InputError(f"{action} takes a site as its target, and nothing else")
        instance, sunk = instance.forcing(target, action == "open")
        if action == "open":
            case = case._replace(forced=(*case.forced, target))
        else:
            case = case._replace(shut=(*case.shut, target))
        return case if case.held else case._replace(instance=instance, sunk=case.sunk + sunk)
    settings = [each.name for table in instance.schema for each in table.settings]
    name, _, column = target.partition(".")
    if column and name != "settings":
        frames = {name: _column(instance, action, name, column, where, value)}
    elif where:
        raise InputError(f"{target} has no rows to choose from; leave where empty")
    elif (name := column or name) in settings:
        if action == "scale":
            now = instance.setting(name)
            value = plain(_number(now if isinstance(now, str) else plain(now)) * _number(value))
        others = instance.tables["settings"].query("name != @name").astype(object)
        frames = {"settings": pd.concat([others, pd.DataFrame({"name": [name], "value": value})])}
    elif action == "set" and not column and not suggestion(name, settings):
        counted = instance.counting(name, _number(value))
        if case.held:
            raise InputError(f"a design that is held has its {name}; open or shut one by name")
        return case._replace(instance=counted)
    else:
        require_choice("setting", name, settings)
    return case._replace(instance=type(instance).read(type(instance)(**instance.tables | frames)))


def _column(
    instance: Tables, action: str, name: str, column: str, where: str, value: str
) -> pd.DataFrame:
    require_choice("table", name, tables := {each.name: each for each in instance.schema})
    frame, rules = instance.tables[name].copy(), {each.name: each for each in tables[name].declared}
    require_choice(f"column of {name}", column, rules)
    chosen = np.ones(len(frame), bool)
    for condition in filter(str.strip, where.split(";")):
        key, _, label = (each.strip() for each in condition.partition("="))
        require_choice(f"column of {name}", key, frame.columns)
        labels = frame[key].map(plain)
        if not (chosen := chosen & (labels == label).to_numpy()).any():
            known = [each for each in labels.unique() if each.startswith(f"{label} (")]
            hint = f" (write {' or '.join(known)})" if known else suggestion(label, labels.unique())
            raise InputError(f"no row of {name} has {where}{hint}")
    if not chosen.any():
        filled = ", ".join(each for each, own in instance.tables.items() if len(own))
        raise InputError(f"{name} has no rows to change; the tables that have rows are {filled}")
    if action == "scale":
        if rules[column].kind == "id" or column not in frame or frame[column][chosen].isna().all():
            raise InputError(f"{name}.{column} has no numbers to scale")
        frame.loc[chosen, column] *= _number(value)
    else:
        own = (
            frame[column].astype(object) if column in frame else pd.Series("", frame.index, object)
        )
        frame[column] = own.mask(chosen, value)
    return frame
