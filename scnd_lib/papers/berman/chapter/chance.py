"""Could Table 3's instances be three more of our seeds? Each is ranked among them, as a whole.

The rows of one size come from one instance, so they cannot be tested one by one.
"""

import math
from functools import reduce

import numpy as np
import pandas as pd

from scnd_lib.papers.berman.chapter import measures
from scnd_lib.papers.berman.experiments import SMALL, cells, printed
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

#: In per cent, from the paper's text, since our copy has lost two cells of that column.
PRINTED_MEAN_LRG = 0.172


def of_reaching(value: float, ours: pd.Series) -> float:
    """Return the chance that one more seed reaches a value: its rank, were it one of them."""
    if ours.empty or ours.isna().any():
        return math.nan
    return (1 + int((ours >= value).sum())) / (1 + len(ours))


def of_lying_so_far(theirs: pd.Series, ours: pd.DataFrame) -> float:
    """Return the chance of figures so far from the mean. ``ours`` has a column for each seed."""
    together = ours.assign(printed=theirs).dropna()
    distances = (together.sub(together.mean(axis=1), axis=0) ** 2).sum()
    return of_reaching(distances["printed"], distances.drop("printed"))


def of_plans(study: Study) -> pd.Series:
    """For each size, the chance of its direct flows and cost shares among the unchosen seeds."""
    theirs, ours = _shares(cells(3, study.settings)), _shares(measures.plans(study))
    return _by_size(study, theirs.stack(future_stack=True), ours.stack(future_stack=True))


def of_cost_shares(study: Study) -> pd.Series:
    """The same among the matched seeds, for the share of the cost less that of the flows."""
    theirs, ours = _shares(cells(3, study.settings)), _shares(measures.plans(study, "matched"))
    return _by_size(study, theirs["cost"] - theirs["flows"], ours["cost"] - ours["flows"])


def rise(gaps: Measured) -> Measured:
    """Return by how much each gap at demand weight 2 or 3 exceeds its fellow at weight 1."""
    weights = gaps.least.index.get_level_values("demand_weight")
    higher, lowest = gaps[weights > 1].without("demand_weight"), gaps[weights == 1]
    fellows = (each.droplevel("demand_weight") for each in (lowest.least, lowest.most))
    return higher - Measured(*(each.reindex(higher.least.index) for each in fellows))


def of_rise(study: Study) -> pd.Series:
    """For each size, the chance of LDG's printed mean rise among all our seeds."""
    theirs = rise(Measured.exact(printed(3).set_index(list(measures.SETTING))["ldg_percent"]))
    rises = rise(measures.by_setting(study, ldg_of_all_seeds(study)))
    known = rises.least.where(rises.least == rises.most).groupby(["flows", "seed"])
    ours = known.mean().where(known.count() == known.size())
    return pd.Series({n: of_reaching(theirs.least[n].mean(), ours[n]) for n in SMALL})


def of_mean_lrg(study: Study) -> float:
    """Return how often three matched seeds, one of each size, have a mean LRG as low as printed."""
    gaps = measures.by_setting(study, measures.known_gaps(study, "matched")["LRG"]).most
    seeds = gaps.groupby(["flows", "seed"]).mean()
    means = reduce(np.add.outer, (seeds[n].to_numpy() for n in SMALL)) / len(SMALL)
    return float((means <= PRINTED_MEAN_LRG).mean())


def ldg_of_all_seeds(study: Study) -> Measured:
    """Return LDG on Table 3's instances, with the matched and the unchosen seeds together."""
    gaps = [measures.known_gaps(study, experiment)["LDG"] for experiment in measures.SEEDS]
    least, most = pd.concat(each.least for each in gaps), pd.concat(each.most for each in gaps)
    first = ~least.index.duplicated()  # another ``seed`` may draw a matched one again
    return Measured(least[first], most[first])


def _shares(plans: pd.DataFrame) -> pd.DataFrame:
    flows = 100 * plans["flows_shipped_directly"] / plans["flows"]
    return pd.DataFrame({"flows": flows, "cost": plans["direct_cost_percent"]})


def _by_size(study: Study, theirs: pd.Series, ours: pd.Series) -> pd.Series:
    sizes = ours.index.get_level_values("instance").map(cells(3, study.settings)["flows"])
    chances = {n: of_lying_so_far(theirs, each.unstack("seed")) for n, each in ours.groupby(sizes)}
    return pd.Series(chances, dtype=float).reindex(list(SMALL))
