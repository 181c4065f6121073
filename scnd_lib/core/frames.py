"""Quick ways to go through a DataFrame's rows, and to write out those that stand for many."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.reading import limits


def rows(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """Iterate over some columns as plain tuples, much faster than ``itertuples``."""
    return zip(*(listed(frame[column]) for column in columns), strict=True)


def lookup(frame: pd.DataFrame, key: Sequence[str], *columns: str) -> dict[Any, tuple[Any, ...]]:
    """Return some columns of each row, by the tuple of its ``key`` columns."""
    return dict(zip(rows(frame, *key), rows(frame, *columns), strict=True))


def listed(values: pd.Series) -> list[Any]:
    """Return a column as a list. Its own ``tolist`` would first search text for blanks."""
    return np.asarray(values.array).tolist()


def for_each(
    frame: pd.DataFrame, column: str, offers: pd.DataFrame, *key: str, table: str = "a table"
) -> pd.DataFrame:
    """Repeat each row that is empty in a column, for every label that ``offers`` has there.

    The offers' other columns must match. A row that names its label overrides one with its ``key``.
    ``table`` names the frame, should there be too many rows.
    """
    blank = (frame[column] == "").to_numpy()
    if not blank.any():
        return frame
    general = frame[blank].drop(columns=column).reset_index(names="_row")
    offers = offers.drop_duplicates()
    cure = f"a row with an empty {column} stands for one with each {column}, so list fewer"
    limits.require_size(table, limits.merged_size(general, offers), "rows", cure)
    how: Any = "inner" if len(offers.columns) > 1 else "cross"
    copies = general.merge(offers, how).set_index("_row").rename_axis(None)
    whole = pd.concat([frame[~blank], copies[frame.columns]])
    return whole.drop_duplicates([*key, column]).sort_index(kind="stable")
