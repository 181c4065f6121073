"""Some methods on the same instances: their figures, and a paired test of each against one.

The unit is the instance, which its ``digest`` tells. Several runs of one method on it, under other
seeds or names, are averaged first, since they are not independent.
"""

import numpy as np
import pandas as pd

from scnd_lib.core.result import TOLERANCE
from scnd_lib.study.statistics import shifted_geometric_mean

_SAME_COST = 100 * TOLERANCE  # per cent
_LEAST_SECONDS = 1e-3  # shorter times cannot be told apart


def by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each method's mean ``excess`` and ``seconds`` on each instance.

    The excess is infinite if a run had no plan. A run that failed counts at its time limit.
    """
    measures = runs.assign(
        excess=runs["excess"].fillna(np.inf), seconds=_seconds(runs).clip(lower=_LEAST_SECONDS)
    )
    groups = measures.groupby(["method", "digest"], sort=False)
    return groups[["excess", "seconds"]].agg(lambda each: each.mean())  # groupby's own loses inf


def summary(runs: pd.DataFrame, against: str) -> pd.DataFrame:
    """Return a row for each method. Its tests are against the method ``against``."""
    means, rows = by_instance(runs), []
    for method, of_method in runs.groupby("method", sort=False):
        row = {"method": str(method), **_figures(of_method)}
        if method != against:
            row |= {"against": against, **_tests(means.loc[method], means.loc[against])}
        rows.append(row)
    counts = ["cheaper", "same_cost", "dearer", "faster", "slower"]
    tests = ["against", *counts, "p_excess", "p_seconds"]
    frame = pd.DataFrame(rows).reindex(columns=["method", *_figures(runs), *tests])
    return frame.astype(dict.fromkeys(counts, "Int64")).assign(
        p_excess_holm=holm(frame["p_excess"]), p_seconds_holm=holm(frame["p_seconds"])
    )


def signed_rank(differences: pd.Series) -> float:
    """Return the two-sided p of Wilcoxon's test, which leaves out the differences of zero."""
    from scipy import stats

    unequal = differences[differences != 0].to_numpy(float)
    if len(unequal) < 2:
        return 1.0
    ranks = np.sign(unequal) * stats.rankdata(abs(unequal))  # which are finite, whatever they rank
    return float(stats.wilcoxon(ranks).pvalue)


def holm(values: pd.Series) -> pd.Series:
    """Adjust some p-values for their number, by Holm's method. Blanks stay blank."""
    rising = values.dropna().astype(float).sort_values()
    adjusted = (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1)
    return adjusted.reindex(values.index)


def _seconds(runs: pd.DataFrame) -> pd.Series:
    return runs["seconds"].mask(runs["status"] == "failed", runs["time_limit"])


def _figures(runs: pd.DataFrame) -> dict[str, object]:
    seconds = _seconds(runs)
    typical = seconds.groupby(runs["digest"]).mean()
    return {
        "instances": runs["digest"].nunique(),
        "runs": len(runs),
        "failed": (runs["status"] == "failed").sum(),
        "with_plan": runs["objective"].count(),
        "proven": (runs["status"] == "optimal").sum(),
        "mean_excess": runs.groupby("digest")["excess"].mean().mean(),
        "worst_excess": runs["excess"].max(),
        "mean_seconds": typical.mean(),
        "geometric_seconds": shifted_geometric_mean(typical),
        "worst_seconds": seconds.max(),
    }


def _tests(runs: pd.DataFrame, other: pd.DataFrame) -> dict[str, object]:
    dearer_by = (runs["excess"] - other["excess"]).fillna(0)  # NaN where neither has a plan
    dearer_by = dearer_by.mask(dearer_by.abs() <= _SAME_COST, 0)
    slower_by = np.log(runs["seconds"] / other["seconds"]).dropna()
    return {
        "cheaper": (dearer_by < 0).sum(),
        "same_cost": (dearer_by == 0).sum(),
        "dearer": (dearer_by > 0).sum(),
        "faster": (slower_by < 0).sum(),
        "slower": (slower_by > 0).sum(),
        "p_excess": signed_rank(dearer_by),
        "p_seconds": signed_rank(slower_by),
    }
