"""How much the reader takes, and how much a small input may stand for.

Each limit is checked before the memory is spent.
"""

import pandas as pd

from scnd_lib.core.errors import InputError

#: Of one file, and of a workbook once it is unpacked.
BYTES = 500_000_000
#: Of one CSV file; the cells count those of every column.
ROWS, CELLS = 10_000_000, 100_000_000
#: Of one sheet, and of one row anywhere: a spreadsheet's own limits.
SHEET_ROWS, COLUMNS = 1_048_576, 16_384
#: Bytes that are counted at a time.
BLOCK = 1 << 22
#: Of the rows that rules, empty cells or a generator stand for, and of a model's flows.
EXPANDED = 20_000_000
#: Of the cells of one array that a model keeps for every pair or triple of labels.
DENSE = 150_000_000
#: Of the scenarios times the periods.
BLOCKS = 100_000


def require_within(name: str, count: int, most: int, what: str) -> None:
    """Raise ``InputError`` if a file has too many of something."""
    if count > most:
        raise InputError(f"{name}: it has more than {most:,} {what}, which is the limit")


def require_size(asker: str, size: float, what: str, cure: str, most: int = EXPANDED) -> None:
    """Raise ``InputError`` if an input would expand to more than a limit.

    Parameters
    ----------
    asker : str
        The table or the name that asks for so much.
    size : float
        How many it asks for.
    what : str
        What is counted, in the plural.
    cure : str
        What the user can do about it.
    most : int
        The limit.
    """
    if size > most:
        asked = f"{size:,.0f}" if size < 1e18 else "over a billion billion"
        raise InputError(f"{asker}: it asks for {asked} {what}, and the limit is {most:,}; {cure}")


def merged_size(left: pd.DataFrame, right: pd.DataFrame) -> float:
    """Count the rows that merging two frames on their common columns would give."""
    common = [name for name in left if name in right]
    if not common:
        return len(left) * len(right)
    return float((left.value_counts(common) * right.value_counts(common)).sum())
