"""The best known cost and bound of a run's instance: in its study, the library or our records."""

import pandas as pd

from scnd_lib.core.result import exceeds
from scnd_lib.study import catalogue, library
from scnd_lib.study.statistics import excess_over

STUDY, LIBRARY, RECORDS = "this study", "the library", "the recorded runs"
_COLUMNS = ["digest", "objective", "bound", "source"]


def beside_best_known(key: str, runs: pd.DataFrame) -> pd.DataFrame:
    """Add ``best_known``, ``best_known_from``, ``best_bound`` and ``excess`` to some runs.

    An instance is recognised by its ``digest``, so also under another name or in a user's folder.
    A run whose bound lies above the best known cost becomes a failure.
    """
    outside = _published(key, runs)
    plans = pd.concat([outside, runs.assign(source=STUDY)[_COLUMNS]]).dropna(subset="objective")
    cheapest = plans.sort_values("objective", kind="stable").drop_duplicates("digest")
    best = cheapest.set_index("digest").reindex(runs["digest"]).set_axis(runs.index)
    runs = _without_false_bounds(runs, best)
    bounds = pd.concat([outside, runs[["digest", "bound"]]]).groupby("digest")["bound"].max()
    return runs.assign(
        best_known=best["objective"],
        best_known_from=best["source"],
        best_bound=runs["digest"].map(bounds).clip(upper=best["objective"]),
        excess=excess_over(runs["objective"], best["objective"]),
    )


def _published(key: str, runs: pd.DataFrame) -> pd.DataFrame:
    """Return what the library and the records have on the runs' instances."""
    listed = runs["digest"].isin(library.listed().query("paper == @key")["digest"])
    rows = []
    if listed.any():
        rows += [(each.digest, each.cost, each.bound, LIBRARY) for each in library.entries(key)]
    if names := set(runs["instance"][~listed]):
        for record in catalogue.witnesses(key, names):
            if result := record.result:
                rows.append((str(record.digest), result["objective"], result["bound"], RECORDS))
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"objective": float, "bound": float})


def _without_false_bounds(runs: pd.DataFrame, best: pd.DataFrame) -> pd.DataFrame:
    runs = runs.astype({"error": object})
    bounds = runs["bound"].mask(runs["status"] == "infeasible", float("inf"))
    for row, cost in best["objective"].items():
        if exceeds(bounds[row], cost):
            cause = f"a false bound: a plan in {best['source'][row]} costs {cost:,.10g}"
            runs.loc[row, ["status", "error"]] = "failed", cause
            runs.loc[row, ["failed", "cut_short"]] = True
            runs.loc[row, ["objective", "bound", "seconds"]] = float("nan")
    return runs
