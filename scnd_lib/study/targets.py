"""The table, the column and the rows that a change names, in any words that the reader takes."""

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools
from scnd_lib.core.errors import InputError, suggestion, unknown
from scnd_lib.core.plain.columns import AS_CUSTOMER
from scnd_lib.core.reading import headings, unread
from scnd_lib.core.reading.notation import Notation
from scnd_lib.core.schema import Column, Table, plain, squeezed
from scnd_lib.core.tables import Tables

#: What a model with routes makes of the tables and columns of a plain network.
_IN_PLAIN = {"sites": "facilities", "demand": "customers", "site": "facility", "quantity": "demand"}


def table(instance: Tables, name: str) -> Table:
    """Return the table that has a name, or an alias."""
    known = {squeezed(alias): each for each in instance.schema for alias in each.aliases}
    known |= {squeezed(each.name): each for each in instance.schema}
    for key in (squeezed(name), _IN_PLAIN.get(squeezed(name), "")):
        if key in known:
            return known[key]
    raise InputError(unknown("table", name, instance.tables))


def _declared(table: Table, heading: str) -> Column | None:
    names = headings.named(table, [heading]) + headings.named(
        table, [_IN_PLAIN.get(squeezed(headings.bare(heading)))]
    )
    return next((each for name in names for each in table.declared if each.name == name), None)


def _unread(instance: Tables, table: Table) -> dict[str, str]:
    kept = unread.kept(instance).get(table.name)
    typed = (each.heading for each in (kept.others if kept else ()) if each.is_whole)
    return {
        squeezed(name): heading for heading in typed for name in (headings.bare(heading), heading)
    }


def column(instance: Tables, table: Table, heading: str) -> Column:
    """Return the column that a change is to make."""
    found = _declared(table, heading)
    if found:
        return found
    if squeezed(heading) in _unread(instance, table):
        raise InputError(f"the model does not read {table.name}.{heading}; use it only in where")
    raise InputError(unknown(f"column of {table.name}", heading, (c.name for c in table.declared)))


def rows(instance: Tables, table: Table, where: str) -> Bools:
    """Return the rows that meet some conditions, such as ``role=plant; region=north``.

    A barred pair is among them only if the conditions leave no other row.
    """
    frame = instance.tables[table.name]
    if frame.empty:
        filled = ", ".join(name for name, given in instance.tables.items() if len(given))
        raise InputError(
            f"{table.name} has no rows to change; the tables that have rows are {filled}"
        )
    chosen = np.ones(len(frame), bool)
    for condition in filter(str.strip, where.split(";")):
        heading, equals, label = (each.strip() for each in condition.partition("="))
        if not equals:
            raise InputError(
                f"the condition {condition.strip()!r} has no =; write it as role=plant"
            )
        meeting, labels = _meeting(instance, table, heading, label)
        chosen &= meeting
        if not chosen.any():
            known = [each for each in labels if each.startswith(f"{label} (")]
            hint = (
                f" (write {' or '.join(known)})"
                if known
                else suggestion(label, {*labels} - {label})
            )
            raise InputError(f"no row of {table.name} has {where}{hint}")
    if table.barring:
        is_open = np.isfinite(frame[table.barring].to_numpy())
        return chosen & is_open if (chosen & is_open).any() else chosen
    return chosen


def _meeting(instance: Tables, table: Table, heading: str, label: str) -> tuple[Bools, list[str]]:
    """Return the rows that have a label in a column, and all the labels that it has."""
    frame, typed = instance.tables[table.name], _unread(instance, table)
    declared = _declared(table, heading)
    if squeezed(heading) in typed and not (
        declared and squeezed(declared.name) == squeezed(heading)
    ):
        given = unread.kept(instance)[table.name].frame()
        labels = given[typed[squeezed(heading)]]
        key = [name for name in table.key_in(frame) if name in given]
        wanted = _keys(given.loc[labels == label, key])
        if wanted.isin(_keys(given.loc[labels != label, key])).any():
            raise InputError(f"{heading} tells apart rows that this model adds up; change them all")
        return _keys(frame[key]).isin(wanted), [*labels.unique()]
    if declared is None or declared.name not in frame:
        known = [*frame.columns, *dict.fromkeys(typed.values())]
        raise InputError(unknown(f"column of {table.name}", heading, known))
    labels = frame[declared.name].map(plain).replace("nan", "nan" if declared.kind == "id" else "")
    return (labels == _as_read(declared, label)).to_numpy(), [*labels.unique()]


def _keys(frame: pd.DataFrame) -> pd.MultiIndex:
    labels = frame.map(lambda cell: plain(cell).removesuffix(AS_CUSTOMER))
    return pd.MultiIndex.from_frame(labels.astype(object))


def _as_read(column: Column, label: str) -> str:
    """Return a keyword or a number as the reader would have it, as ``plant`` for ``Plant``."""
    try:
        return plain(column.parse(label if column.kind == "id" else Notation().plain(label)))
    except ValueError:
        return label
