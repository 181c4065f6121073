"""Each number of a paper's results tables, beside our prediction for one new instance.

One rule gives every interval. ``book/method.md`` has it in words.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from scnd_lib.study.intervals import Measured

Use = Literal["exact", "fitted", "predicted", "time"]
Kind = Literal["count", "percent", "amount"]

#: Those of ``cells.csv``.
COLUMNS = (
    *("paper", "table", "row", "column", "printed", "low", "median", "high", "seeds", "use"),
    "note",
)
_TAIL = 0.05  # of new instances fall off each end of an interval
_SEEDS_FOR_RANKS = 19  # the fewest whose range holds a new instance nine times in ten


@dataclass(frozen=True, eq=False)
class Cell:
    """One printed number, and our ``runs``: its value for each seed.

    ``column`` is its name in the printed table's file, and ``heading`` has the words for that, or a
    pair of a group and a name. It is printed to so many ``decimals``. Cells that are ``like`` each
    other, by that label, pool their spread.
    """

    table: int | str
    row: str
    column: str
    printed: float
    use: Use
    kind: Kind
    runs: "Sequence[float] | pd.Series | Measured" = ()
    decimals: int = 0
    heading: str | tuple[str, str] = ""
    like: str = ""
    note: str = ""


class Score(NamedTuple):
    """How many cells there are, and how many of them lie inside their intervals."""

    cells: int
    inside: int

    def __str__(self) -> str:
        return f"{self.inside:,} of {self.cells:,}"


class _Spread(NamedTuple):
    squares: float = 0.0
    freedom: int = 0


def cells_frame(paper: str, cells: Iterable[Cell]) -> pd.DataFrame:
    """Return the columns of ``cells.csv``, and each cell's ``kind``, ``decimals`` and ``heading``.

    Our figures are rounded as the printed one is, apart from times.
    """
    samples = {cell: _measured(cell) for cell in cells}
    pools: dict[object, _Spread] = defaultdict(_Spread)
    for cell, sample in samples.items():
        if len(sample) and not sample.undecided:
            values, pool = _scaled(cell.kind, sample.least.to_numpy()), pools[cell.like or cell]
            squares = pool.squares + ((values - values.mean()) ** 2).sum()
            pools[cell.like or cell] = _Spread(squares, pool.freedom + len(values) - 1)
    rows = []
    for cell, sample in samples.items():
        low, high = _interval(cell, sample, pools[cell.like or cell])
        ours = {"low": low, "median": _median(sample), "high": high}
        if cell.use != "time":
            ours = {name: round(value, cell.decimals) + 0.0 for name, value in ours.items()}
        note = " ".join(filter(None, [cell.note, _remark(cell, sample, low)]))
        computed = {"table": str(cell.table), "seeds": len(sample), "note": note}
        rows.append(vars(cell) | {"paper": paper} | ours | computed)
    return pd.DataFrame(rows, columns=[*COLUMNS, "kind", "decimals", "heading"])


def inside(cells: pd.DataFrame) -> pd.Series:
    """Tell whether each printed number lies in its interval. One that has none is missed."""
    return cells["printed"].between(cells["low"], cells["high"])


def score(cells: pd.DataFrame, use: Use = "predicted") -> Score:
    """Count the cells of one use."""
    chosen = cells[cells["use"] == use]
    return Score(len(chosen), int(inside(chosen).sum()))


def accuracy(cells: pd.DataFrame, use: Use = "predicted") -> pd.DataFrame:
    """Return, for each kind, the median ``error`` of our medians and ``width`` of our intervals.

    They are in points for percentages, and else factors. A count of zero is taken as one.
    """
    chosen = cells[cells["use"] == use].dropna(subset=["low", "median"])
    points = chosen["kind"] == "percent"
    values = chosen[["printed", "low", "median", "high"]].astype(float)
    floor = 10.0 ** -chosen["decimals"].astype(float)
    values[~points] = np.log(values[~points].clip(lower=floor[~points], axis=0))
    apart = pd.DataFrame(
        {
            "error": abs(values["median"] - values["printed"]),
            "width": values["high"] - values["low"],
        }
    )
    apart[~points] = np.exp(apart[~points])
    return apart.groupby(chosen["kind"]).median()


def _measured(cell: Cell) -> Measured:
    if isinstance(cell.runs, Measured):
        return cell.runs
    return Measured.exact(pd.Series(list(cell.runs), dtype=float))


def _scaled(kind: Kind, values: np.ndarray) -> np.ndarray:
    """Counts and amounts vary by factors, and percentages by points."""
    if kind == "percent":
        return values
    return np.log1p(values) if kind == "count" else np.log(np.maximum(values, 1e-12))


def _unscaled(kind: Kind, value: float) -> float:
    if kind == "percent":
        return value
    return math.expm1(value) if kind == "count" else math.exp(value)


def _median(sample: Measured) -> float:
    """It is blank if it hangs on a run that was cut short."""
    if not len(sample):
        return math.nan
    with np.errstate(invalid="ignore"):
        least, most = (float(np.median(each)) for each in (sample.least, sample.most))
    return least if least == most else math.nan


def _interval(cell: Cell, sample: Measured, spread: _Spread) -> tuple[float, float]:
    count, nothing = len(sample), (math.nan, math.nan)
    if not count or cell.use == "time":
        return nothing
    if cell.use == "exact":
        return nothing if sample.undecided else (sample.least.min(), sample.most.max())
    if count >= _SEEDS_FOR_RANKS:
        with np.errstate(invalid="ignore"):
            low = np.quantile(sample.least, _TAIL, method="weibull")
            high = np.quantile(sample.most, 1 - _TAIL, method="weibull")
        return (low, high) if np.isfinite([low, high]).all() else nothing
    if sample.undecided or not spread.freedom:
        return nothing
    centre = _scaled(cell.kind, sample.least.to_numpy()).mean()
    deviation = math.sqrt(spread.squares / spread.freedom * (1 + 1 / count))
    reach = special.stdtrit(spread.freedom, 1 - _TAIL) * deviation
    low, high = _unscaled(cell.kind, centre - reach), _unscaled(cell.kind, centre + reach)
    return (low if sample.least.min() < 0 else max(low, 0.0)), high


def _remark(cell: Cell, sample: Measured, low: float) -> str:
    if not len(sample):
        return "Not run."
    if sample.undecided:
        return f"{sample.undecided} of {len(sample)} runs were cut short."
    return "One seed gives no interval." if math.isnan(low) and cell.use != "time" else ""
