"""The paper's measures, computed from a study's runs. Gaps and shares are in per cent."""

import numpy as np
import pandas as pd
from scipy.stats import friedmanchisquare

from scnd_lib.papers.berman.experiments import cells
from scnd_lib.papers.berman.pricing import COMPONENTS
from scnd_lib.study.statistics import central_range, shifted_geometric_mean
from scnd_lib.study.study import Study

WEIGHTS = ("demand_weight", "inventory_weight")
SETTING = ("flows", *WEIGHTS)
TIMES = {"lr_seconds": "lagrangian", "bb_seconds": "branch-and-bound"}


def optima(study: Study, experiment: str) -> pd.Series:
    """Return the optimum of each instance and seed, where ``best`` has proven one."""
    best = study.of(experiment, "best")
    return best["objective"].where(best["status"] == "optimal")


def excess(study: Study, experiment: str, method: str) -> pd.Series:
    """Return by how much each of a method's plans costs more than the optimum."""
    cost = study.column(experiment, method, "objective")
    return (100 * (cost / optima(study, experiment).reindex(cost.index) - 1)).clip(lower=0)


def gaps(study: Study, experiment: str) -> pd.DataFrame:
    """Return the Lagrangian heuristic's LDG, over its bound, and LRG, over the optimum."""
    runs = study.of(experiment, "lagrangian")
    ldg = 100 * (runs["objective"] / runs["bound"] - 1)
    lrg = excess(study, experiment, "lagrangian")
    return pd.DataFrame({"ldg": ldg, "lrg": lrg, "timed_out": runs["timed_out"]})


def ldg_by_demand(study: Study) -> pd.Series:
    """Return the mean LDG of Table 3's runs, for each seed and demand weight."""
    runs = gaps(study, "table3").join(cells(3, study.settings)["demand_weight"], on="instance")
    return runs.groupby(["seed", "demand_weight"])["ldg"].mean()


def plans(study: Study) -> pd.DataFrame:
    """Describe the optimal plans of Table 3. "Transport" includes pipeline stock, as in §5."""
    runs = study.of("table3", "best").reindex(columns=["status", "direct flows", *COMPONENTS])
    runs = runs[runs["status"] == "optimal"]
    frame = pd.DataFrame({"total": runs[list(COMPONENTS)].sum(axis=1)})
    for way in ("direct", "cross-dock"):
        frame[f"{way} transport"] = runs[f"{way} transport"] + runs[f"{way} pipeline inventory"]
        frame[f"{way} inventory"] = runs[f"{way} plant inventory"]
    direct = frame["direct transport"] + frame["direct inventory"]
    frame["flows_shipped_directly"] = runs["direct flows"]
    frame["direct_cost_percent"] = 100 * direct / frame["total"]
    return frame.join(cells(3, study.settings)[list(SETTING)], on="instance")


def sensitivity(study: Study) -> pd.DataFrame:
    """Return the plans behind Figures 2-5, indexed by seed and the two weights."""
    frame = plans(study).reset_index()
    return frame[frame["flows"] == 200].set_index(["seed", *WEIGHTS]).sort_index()


def monotone(values: pd.Series, weight: str, sign: int) -> pd.Series:
    """Tell for each seed whether values move with (+1) or against (-1) a weight, and never back."""
    others = [name for name in values.index.names if name != weight]
    moves = (sign * values.sort_index(level=weight).groupby(others).diff()).dropna()
    by_seed = moves.round(6).groupby("seed")
    return (by_seed.min() >= 0) & (by_seed.max() > 0)


def printed_within_range(study: Study, column: str) -> pd.DataFrame:
    """Put a column of Table 3 beside the median and the central 95% of the rebuilt values."""
    printed = cells(3, study.settings)[column]
    frame = central_range(plans(study)[column], "instance").reindex(printed.index)
    inside = printed.between(frame["low"] - 0.005, frame["high"] + 0.005)  # printed to 0.01
    known = printed.notna() & frame["median"].notna()
    return frame.assign(printed=printed, inside=inside.astype("boolean").where(known))


def typical_times(study: Study) -> pd.DataFrame:
    """Return Table 3's settings with the rebuilt times in place of the printed ones."""
    times = {
        column: study.seconds("table3", method).groupby("instance").agg(shifted_geometric_mean)
        for column, method in TIMES.items()
    }
    return cells(3, study.settings)[list(SETTING)].assign(**times)


def friedman(table: pd.DataFrame) -> pd.Series:
    """Return the p-value that a weight has no effect on a time, for both weights and times.

    The blocks are the settings of the other two factors.
    """
    p_values = {}
    for time in TIMES:
        for weight in WEIGHTS:
            others = [name for name in SETTING if name != weight]
            blocks = table.pivot(index=others, columns=weight, values=time).dropna()
            varied = (blocks.nunique(axis=1) > 1).any()
            p_values[time, weight] = (
                friedmanchisquare(*blocks.T.to_numpy()).pvalue if varied else np.nan
            )
    return pd.Series(p_values)


def by_plants(study: Study) -> pd.DataFrame:
    """Sum up Table 4's runs of the branch-and-bound, for each printed number of plants."""
    runs = study.of("table4", "branch-and-bound").reindex(
        columns=["status", "gsp_nodes", "iterations"]
    )
    runs["seconds"] = study.seconds("table4", "branch-and-bound")
    runs["work"] = runs["gsp_nodes"] / runs["iterations"].fillna(0).clip(lower=1)
    groups = runs.join(cells(4, study.settings)["plants"], on="instance").groupby("plants")
    return groups.agg(
        runs=("status", "size"),
        solved=("status", lambda status: (status == "optimal").sum()),
        seconds=("seconds", shifted_geometric_mean),
        work=("work", "median"),
    )
