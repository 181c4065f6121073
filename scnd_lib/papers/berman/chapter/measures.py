"""The paper's measures, computed from a study's runs. Gaps and shares are in per cent."""

import numpy as np
import pandas as pd
from scipy.stats import friedmanchisquare

from scnd_lib.papers.berman.experiments import cells
from scnd_lib.papers.berman.pricing import COMPONENTS
from scnd_lib.study.intervals import Measured
from scnd_lib.study.statistics import central_range, shifted_geometric_mean
from scnd_lib.study.study import Study

WEIGHTS = ("demand_weight", "inventory_weight")
SETTING = ("flows", *WEIGHTS)
TIMES = {"lr_seconds": "lagrangian", "bb_seconds": "branch-and-bound"}
#: The experiment in which each of them solves Table 3's instances with Algorithm 3.
TIMED_IN = {"lagrangian": "algorithm3", "branch-and-bound": "table3"}
#: The two experiments that solve Table 3, beginning with the one most like the paper's data.
SEEDS = {"matched": "the matched seeds", "table3": "the unchosen seeds"}
#: For an experiment that varies the heuristic, the one in which ``best`` solves its instances.
_OPTIMA_IN = {"iterations": "table6", "repair": "matched", "steps": "matched"}


def optima(study: Study, experiment: str) -> pd.Series:
    """Return the optimum of each instance and seed, where ``best`` has proven one."""
    best = study.of(_OPTIMA_IN.get(experiment, experiment), "best")
    return best["objective"].where(best["status"] == "optimal")


def excess(study: Study, experiment: str, method: str) -> pd.Series:
    """Return by how much each of a method's plans costs more than the optimum.

    It is infinite where the run was cut short, or the optimum is not known.
    """
    runs = study.of(experiment, method)
    return _above(runs, optima(study, experiment)).mask(runs["cut_short"]).fillna(np.inf)


def gaps(study: Study, experiment: str) -> pd.DataFrame:
    """Return the Lagrangian heuristic's LDG, over its bound, and LRG, over the optimum.

    They are infinite where the run was cut short.
    """
    runs = study.of(experiment, "lagrangian")
    ldg = _above(runs, runs["bound"]).mask(runs["cut_short"]).fillna(np.inf)
    lrg = excess(study, experiment, "lagrangian")
    return pd.DataFrame({"ldg": ldg, "lrg": lrg, "timed_out": runs["timed_out"]})


def known_gaps(study: Study, experiment: str, **options: float) -> dict[str, Measured]:
    """Return what the heuristic's runs show of its LDG and LRG, had they all ended."""
    runs = study.variant(**options).of(experiment, "lagrangian")
    bases = {"LDG": runs["bound"], "LRG": optima(study, experiment)}
    return {n: Measured.falling(_above(runs, base), runs["cut_short"]) for n, base in bases.items()}


def single_product_gaps(study: Study) -> dict[int, dict[str, Measured]]:
    """Return ``known_gaps`` of Table 6's instances, for each number of iterations."""
    longer = {count: known_gaps(study, "iterations", iterations=count) for count in (100, 200)}
    return {50: known_gaps(study, "table6"), **longer}


def _above(runs: pd.DataFrame, base: pd.Series) -> pd.Series:
    return (100 * (runs["objective"] / base.reindex(runs.index) - 1)).clip(lower=0)


def of_instance(runs: Measured, name: str) -> Measured:
    """Return the figures of one instance's seeds."""
    return runs[runs.least.index.get_level_values("instance") == name]


def by_setting(study: Study, runs: Measured) -> Measured:
    """Index figures of Table 3's instances by their size, their weights and their seed."""
    keys = runs.least.index.to_frame(index=False)
    keys = keys.join(cells(3, study.settings)[list(SETTING)], on="instance")
    index = pd.MultiIndex.from_frame(keys[[*SETTING, "seed"]])
    return Measured(runs.least.set_axis(index), runs.most.set_axis(index), runs.ends)


# Kept for programs written against release 0.1.
def ldg_by_demand(study: Study) -> pd.Series:
    """Return the mean LDG of Table 3's runs, for each seed and demand weight."""
    runs = gaps(study, "table3").join(cells(3, study.settings)["demand_weight"], on="instance")
    return runs.groupby(["seed", "demand_weight"])["ldg"].mean()


def plans(study: Study, experiment: str = "table3") -> pd.DataFrame:
    """Describe the optimal plans of Table 3. "Transport" includes pipeline stock, as in §5."""
    runs = study.of(experiment, "best").reindex(columns=["status", "direct flows", *COMPONENTS])
    proven = (runs["status"] == "optimal").groupby("seed").transform("all")
    runs = runs[proven]  # a trend needs every weight of its seed
    frame = pd.DataFrame({"total": runs[list(COMPONENTS)].sum(axis=1)})
    for way in ("direct", "cross-dock"):
        frame[f"{way} transport"] = runs[f"{way} transport"] + runs[f"{way} pipeline inventory"]
        frame[f"{way} inventory"] = runs[f"{way} plant inventory"]
    direct = frame["direct transport"] + frame["direct inventory"]
    frame["flows_shipped_directly"] = runs["direct flows"]
    frame["direct_cost_percent"] = 100 * direct / frame["total"]
    return frame.join(cells(3, study.settings)[list(SETTING)], on="instance")


def sensitivity(study: Study, experiment: str = "table3") -> pd.DataFrame:
    """Return the plans behind Figures 2-5, indexed by seed and the two weights."""
    frame = plans(study, experiment).reset_index()
    return frame[frame["flows"] == 200].set_index(["seed", *WEIGHTS]).sort_index()


def monotone(values: pd.Series, weight: str, sign: int) -> pd.Series:
    """Tell for each seed whether values move with (+1) or against (-1) a weight, and never back."""
    others = [name for name in values.index.names if name != weight]
    moves = (sign * values.sort_index(level=weight).groupby(others).diff()).dropna()
    by_seed = moves.round(6).groupby("seed")
    return (by_seed.min() >= 0) & (by_seed.max() > 0)


# Kept for programs written against release 0.1.
def printed_within_range(study: Study, column: str) -> pd.DataFrame:
    """Put a column of Table 3 beside the median and the central 95% of the rebuilt values."""
    printed = cells(3, study.settings)[column]
    frame = central_range(plans(study)[column], "instance").reindex(printed.index)
    inside = printed.between(frame["low"] - 0.005, frame["high"] + 0.005)  # printed to 0.01
    known = printed.notna() & frame["median"].notna()
    return frame.assign(printed=printed, inside=inside.astype("boolean").where(known))


# Kept for programs written against release 0.1.
def typical_times(study: Study) -> pd.DataFrame:
    """Return Table 3's settings with the rebuilt times in place of the printed ones."""
    times = {
        column: study.seconds(TIMED_IN[method], method)
        .groupby("instance")
        .agg(shifted_geometric_mean)
        for column, method in TIMES.items()
    }
    return cells(3, study.settings)[list(SETTING)].assign(**times)


def work(study: Study, method: str) -> Measured:
    """Return Algorithm 3's nodes in each run on Table 3, indexed by its setting and seed."""
    nodes = by_setting(study, study.effort(TIMED_IN[method], method, "gsp_nodes"))
    return Measured(nodes.least + 1, nodes.most + 1)


def median_work(study: Study) -> pd.DataFrame:
    """Return Table 3's settings with the median of ``work``, if it is known, for each time."""
    medians = {}
    for column, method in TIMES.items():
        effort = work(study, method)
        least, most = (each.groupby(list(SETTING)).median() for each in (effort.least, effort.most))
        medians[column] = least.where(least == most)
    return pd.DataFrame(medians).reset_index()


def pairs_by_plants(study: Study, values: Measured) -> tuple[Measured, Measured]:
    """Split figures of Table 4's runs into those with few plants and with many, alike otherwise."""
    shapes = cells(4, study.settings)[["suppliers", "products", "flows", "plants"]]
    keys = values.least.index.to_frame(index=False).join(shapes, on="instance")
    index = pd.MultiIndex.from_frame(keys[[*shapes.columns[:3], "seed"]])
    alike = Measured(values.least.set_axis(index), values.most.set_axis(index))
    few = (keys["plants"] == keys["plants"].min()).to_numpy()
    return alike[few], alike[~few]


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


# Kept for programs written against release 0.1.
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
