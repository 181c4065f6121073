"""Rows that agree in their table's key: faults, unless their quantities are to be summed."""

import re

import numpy as np
import pandas as pd

from scnd_lib.core.faults import MOST_FAULTS, Findings, fault
from scnd_lib.core.geography import DEGREES
from scnd_lib.core.reading import headings
from scnd_lib.core.reading.cells import text_of
from scnd_lib.core.reading.sheets import Sheet
from scnd_lib.core.schema import Table, plain

_SUMMABLE = ("quantity", "demand", "supply")


def without(table: Table, sheet: Sheet, frame: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Return a frame with one row for each key."""
    key = table.key_in(frame)
    if not key or len(frame) < 2:
        return frame
    again = frame.duplicated(key).to_numpy()
    if not again.any():
        return frame
    groups = frame.assign(_first=frame.index).groupby(key, sort=False, dropna=False)
    first = groups["_first"].transform("first").to_numpy()
    amount = next((c.name for c in table.columns if c.name in _SUMMABLE and c.unit), None)
    if amount and re.search(r"\bsum", headings.unit(sheet.headings[amount]), re.IGNORECASE):
        return _summed(table, sheet, frame, amount, pd.Series(first, frame.index), findings)
    repeats = frame[key].assign(_first=first)[again]
    for row, *labels, earlier in repeats[: 1 if amount else MOST_FAULTS].itertuples(name=None):
        cause = f"{', '.join(map(repr, map(plain, labels)))} is a duplicate of row {earlier}"
        message = f"{table.name}, row {row}: {cause}, in {', '.join(key)}"
        if amount and len(repeats) > 1:
            message += f", and {len(repeats):,} rows in all repeat an earlier one"
        if amount:
            message += _unread_difference(sheet, row, earlier)
            message += f"; to have such rows summed, head the column '{amount} (sum)'"
        findings.add(message)
    return frame[~again]


def _unread_difference(sheet: Sheet, row: int, earlier: int) -> str:
    """Name the unread columns that tell two rows apart, such as another model's periods."""
    first, second = np.searchsorted(sheet.rows, [earlier, row])
    whole = (each for each in sheet.others if each.is_whole)
    names = [repr(each.heading) for each in whole if each.cells[first] != each.cells[second]]
    return f". They differ in {', '.join(names)}, which this model does not read" if names else ""


def _summed(
    table: Table,
    sheet: Sheet,
    frame: pd.DataFrame,
    amount: str,
    first: pd.Series,
    findings: Findings,
) -> pd.DataFrame:
    """Sum the rows that have the same ``first`` row. Their other columns must agree."""
    groups = frame.groupby(first.to_numpy(), sort=False)
    for name in frame.columns.drop([amount, *table.key_in(frame)]):
        kinds = groups[name].nunique(dropna=name in (*DEGREES, "x", "y"))
        for row in kinds.index[kinds > 1][:MOST_FAULTS]:
            cause = "the rows that are summed with this one differ here; make them agree"
            findings.add(fault(table.name, row, name, cause))
    for place, other in enumerate(sheet.others):
        if other.is_whole:  # a column that tells such rows apart cannot choose among their sums
            cells = pd.Series([*map(text_of, other.cells)], sheet.rows).loc[first.index]
            agree = (cells.groupby(first.to_numpy()).nunique() == 1).all()
            sheet.others[place] = other._replace(is_whole=bool(agree))
    return groups.first().assign(**{amount: groups[amount].sum()})
