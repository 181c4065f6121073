"""Summaries of runs."""

import numpy as np
import pandas as pd

SHIFT = 1.0  # seconds


def shifted_geometric_mean(seconds: pd.Series, shift: float = SHIFT) -> float:
    """Average times so that neither the longest nor the shortest rules. Blanks are skipped."""
    known = seconds.dropna().to_numpy(float)
    return float(np.exp(np.log(known + shift).mean()) - shift) if len(known) else np.nan


def excess_over(costs: pd.Series, known: pd.Series) -> pd.Series:
    """Return how far costs lie above the best known ones, in per cent. A cost of 0 divides as 1."""
    return 100 * (costs - known) / known.abs().replace(0, 1)


def central_range(values: pd.Series, by: str, share: float = 0.95) -> pd.DataFrame:
    """Return the median of each group, and the ends of the central ``share`` of its values."""
    groups, tail = values.astype(float).groupby(by, sort=False), (1 - share) / 2
    ends = {"median": 0.5, "low": tail, "high": 1 - tail}
    return pd.DataFrame({name: groups.quantile(level) for name, level in ends.items()})
