"""Named changes to an instance: their table, and the instances that they make."""

import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core import reading
from scnd_lib.core.errors import InputError, InputWarning, require_choice, suggestion
from scnd_lib.core.faults import Findings
from scnd_lib.core.reading import unread
from scnd_lib.core.reading.limits import require_size
from scnd_lib.core.schema import Column, Table, plain, squeezed
from scnd_lib.core.tables import Tables
from scnd_lib.study import targets

ACTIONS = ("scale", "set", "open", "shut")
BASE = "base"
_MOST_CASES = 200  # of one sweep
_PERCENTAGE = re.compile(r"(?P<sign>[+-]?)\s*(?P<size>[0-9]+(\.[0-9]+)?)\s*%")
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
                Column(
                    "value",
                    "one value; or a sweep, as 1..6 or 1; 1.5; 2",
                    may_be_empty=True,
                    has_numbers=True,
                ),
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
    """Return the base and every case. Raise ``InputError`` for all faulty changes together.

    What is doubtful in a case and not in the base, such as a setting without effect, is a warning.
    """
    known_doubts = _validated(base)[1]
    frame, found, faults = changes.changes, [Case(BASE, base, held=held)], list[str]()
    described = frame["action"] + " " + frame["target"]
    described = described.mask(frame["where"] != "", described + " (" + frame["where"] + ")")
    alone = frame["case"] == ""
    groups = frame["case"].mask(alone, described + " " + frame.index.astype(str))
    for _, rows in frame.groupby(groups, sort=False):
        first = rows.index[0]
        name = described[first] if alone[first] else rows["case"][first]
        doubts = list[str]()
        try:
            for case in _swept(found[0], name, rows, bool(alone[first])):
                instance, more = _validated(case.instance)
                found.append(case._replace(instance=unread.keep(instance, unread.kept(base))))
                doubts += (each for each in more if each not in known_doubts)
        except InputError as error:
            faults += (f"case {name!r}: {each}" for each in error.faults)
        if {*rows["action"]} & {"set", "scale"}:
            for doubt in dict.fromkeys(doubts):
                warnings.warn(f"case {name!r}: {doubt}", InputWarning, stacklevel=2)
    names = pd.Series([each.name for each in found])
    faults += (f"two cases are called {name!r}; rename one" for name in names[names.duplicated()])
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return found


def _validated(instance: Tables) -> tuple[Tables, list[str]]:
    """Read an instance afresh, and return it with its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        valid = type(instance).read(instance.tables)
    return valid, [str(each.message) for each in caught if each.category is InputWarning]


def _swept(base: Case, name: str, rows: pd.DataFrame, alone: bool) -> Iterator[Case]:
    choices = [_values(text) for text in rows["value"]]
    swept = [place for place, values in enumerate(choices) if len(values) > 1]
    if len(swept) > 1:
        raise InputError("it sweeps two values; give each sweep a case of its own")
    for values in product(*choices):
        case = base._replace(name=name)
        for row, value in zip(rows.itertuples(), values, strict=True):
            case = _changed(case, row.action, row.target, row.where, value)
            unread.keep(case.instance, unread.kept(base.instance))
        value = values[swept[0] if swept else 0]
        if value and (swept or alone):
            case = case._replace(name=f"{name}: {value}")
        if swept:
            is_scaled = rows["action"].iloc[swept[0]] == "scale"
            number = _factor(value) if is_scaled else _number(value, required=False)
            case = case._replace(sweep=name, value=number)
        yield case


def _values(text: str) -> list[str]:
    match = _RANGE.fullmatch(text)
    if not match:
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


def _factor(text: str) -> float:
    """Read a factor, which may be a percentage of the base, or a rise or a fall, as in +10%."""
    match = _PERCENTAGE.fullmatch(text.replace("−", "-").replace(",", "."))
    if not match:
        return _number(text)
    share = float(match["size"]) / 100
    if match["sign"]:
        return 1 + share if match["sign"] == "+" else 1 - share
    if share < 0.5:
        raise InputError(f"{text!r} may be a rise or a factor; write +{text}, or else {share:g}")
    return share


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
    name, _, column = (each.strip() for each in target.partition("."))
    if column and squeezed(name) != "settings":
        table = targets.table(instance, name)
        frame = _with_column(instance, action, table, column, where, value)
    elif where:
        raise InputError(f"{target} has no rows to choose from; leave where empty")
    else:
        settings = {squeezed(c.name): c.name for table in instance.schema for c in table.settings}
        name = settings.get(squeezed(column or name), column or name)
        if action == "set" and not column and not suggestion(name, settings.values()):
            counted = instance.counting(name.casefold(), _number(value))
            if case.held:
                raise InputError(f"a design that is held has its {name}; open or shut one by name")
            return case._replace(instance=counted)
        require_choice("setting", name, settings.values())
        table = targets.table(instance, "settings")
        frame = _with_setting(instance, action, name, value)
    return case._replace(instance=replace(instance, **{table.name: _parsed(table, frame)}))


def _parsed(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Parse a table's cells. What spans rows or tables need hold only after a case's last row."""
    apart = replace(table, columns=tuple(replace(each, is_part=False) for each in table.columns))
    findings = Findings()
    frames = reading.read([apart], {table.name: frame}, findings)
    findings.require_sound(())
    return frames[table.name].reset_index(drop=True)


def _with_setting(instance: Tables, action: str, name: str, value: str) -> pd.DataFrame:
    if action == "scale":
        value = plain(_number(plain(instance.setting(name))) * _factor(value))
    settings = instance.tables["settings"]
    others = settings[settings["name"] != name].astype(object)
    return pd.concat([others, pd.DataFrame({"name": [name], "value": value})])


def _with_column(
    instance: Tables, action: str, table: Table, heading: str, where: str, value: str
) -> pd.DataFrame:
    frame, column = instance.tables[table.name].copy(), targets.column(instance, table, heading)
    name, chosen = column.name, targets.rows(instance, table, where)
    if action == "scale":
        if name not in frame or column.is_text(frame) or not np.isfinite(frame[name][chosen]).any():
            raise InputError(f"{table.name}.{name} has no numbers to scale")
        frame.loc[chosen & np.isfinite(frame[name]), name] *= _factor(value)
    else:
        cells = frame[name].astype(object) if name in frame else pd.Series("", frame.index, object)
        frame[name] = cells.mask(chosen, value)
    return frame
