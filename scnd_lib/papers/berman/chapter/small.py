"""The claims that rest on the paper's Table 3, of small instances."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import combine_pvalues

from scnd_lib.papers.berman.chapter import chance, measures
from scnd_lib.papers.berman.experiments import REPAIRS, printed
from scnd_lib.study.claims import (
    Claim,
    Detail,
    Reading,
    Why,
    above,
    as_often,
    below,
    between,
    tally,
)
from scnd_lib.study.intervals import Interval, Measured
from scnd_lib.study.study import Study

_LOCATION = "Section 5, Table 3"
_LEVEL = 0.05
#: The criteria of claims 5 and 6: each mean gap must be below this, in per cent.
MEAN_BELOW = {"LDG": 1.5, "LRG": 0.5}


def gaps_by_reading(study: Study, gap: str) -> dict[str, Measured]:
    """The heuristic's LDG or LRG on each set of seeds, and with each other repair threshold."""
    gaps = {
        f"on {seeds}": measures.known_gaps(study, experiment)[gap]
        for experiment, seeds in measures.SEEDS.items()
    }
    for words, options in REPAIRS.items():
        name = f"on the matched seeds, with {words}"
        gaps[name] = measures.known_gaps(study, "repair", **options)[gap]
    return gaps


def _small_gaps(study: Study, gap: str, limit: float) -> list[Reading]:
    return [
        Reading(
            name,
            f"the mean is {gaps.mean():.2f|%}, and {tally(gaps.above(limit))} are above {limit}%",
            [below(gaps.mean(), MEAN_BELOW[gap])],
            [Detail(f"that hardly any gap is above {limit}%", as_often(gaps.below(limit), 44, 45))],
        )
        for name, gaps in gaps_by_reading(study, gap).items()
    ]


def tight_bound(study: Study) -> Claim:
    return Claim(
        location=_LOCATION,
        statement="The Lagrangian bound is tight: the heuristic's plan costs little more than it "
        "(LDG)",
        printed="The gap is 0.75% on average, and once in 45 above 5%",
        criterion="The mean gap is under 1.5%. At our rate of gaps under 5%, 44 of 45 has a chance "
        "of at least 5%",
        evidence="prediction",
        rebuilt="Our mean does not explain the printed one, since the wide gaps arise at different "
        "demand weights (claim 17)",
        readings=_small_gaps(study, "LDG", 5),
        would_decide="Some seeds of 50 flows have very wide gaps, so it would take several times "
        "as many matched seeds, or the paper's own instances.",
        see="How near the heuristic comes: the gaps LDG and LRG",
        central=True,
    )


def good_plans(study: Study) -> Claim:
    return Claim(
        location=_LOCATION,
        statement="The Lagrangian heuristic's plan costs little more than the optimum (LRG)",
        printed="The gap is 0.172% on average, and once in 45 above 1%",
        criterion="The mean gap is under 0.5%. At our rate of gaps under 1%, 44 of 45 has a chance "
        "of at least 5%",
        evidence="prediction",
        rebuilt="The paper does not give the threshold at which it repairs a plan. Ours is a tenth "
        "of the flows, and we also run both extremes",
        readings=_small_gaps(study, "LRG", 1),
        why=Why(
            "a difference in the data",
            "The gap varies widely between instances, and the paper has one of each size. Three "
            f"matched seeds have a mean as low as the printed one {chance.of_mean_lrg(study):.0%} "
            "of the time. So we do not doubt the printed figure, but it is not what to expect on "
            "average from such instances.",
        ),
        see="How near the heuristic comes: the gaps LDG and LRG",
        central=True,
    )


def weights_leave_time_alone(study: Study) -> Claim:
    why = Why(
        "the paper's error",
        "The paper's own times of the branch-and-bound grow severalfold with the demand weight "
        "(erratum 7).",
    )
    return replace(_time_ignores_weights(study, "bb_seconds", "branch-and-bound"), why=why)


def weights_leave_heuristic_alone(study: Study) -> Claim:
    why = Why(
        "a step that the paper leaves open",
        "The paper does not say what it counts as significant. Its own times vary with the "
        "inventory weight by more than chance, but by less than a factor of two. Our nodes vary "
        "more than a time would, since each iteration also has a fixed cost.",
    )
    return replace(_time_ignores_weights(study, "lr_seconds", "Lagrangian heuristic"), why=why)


def _time_ignores_weights(study: Study, column: str, name: str) -> Claim:
    times = printed(3).set_index(list(measures.SETTING))[column]
    nodes, medians = measures.work(study, measures.TIMES[column]), measures.median_work(study)
    p_values = measures.friedman(medians)[column]
    if medians[column].isna().any():
        p_values[:] = np.nan
    theirs = {w: _effect(Measured.exact(times), w, None).value for w in measures.WEIGHTS}
    ours = {weight: _effect(nodes, weight, "seed") for weight in measures.WEIGHTS}
    return Claim(
        location=_LOCATION,
        statement="Scaling the demand or the holding costs does not significantly affect the "
        f"time of the {name}",
        printed="The text sees no significant impact",
        criterion="Read as a size, no weight halves or doubles the work. Read statistically, "
        "Friedman's rank test finds an effect of neither weight, at 5% for the two together",
        evidence="pattern",
        rebuilt="We test the printed times, and the nodes that Algorithm 3 searches in our runs",
        readings=[
            _in_size("the printed times", theirs),
            _by_ranks("the printed times", measures.friedman(printed(3))[column]),
            _in_size("our nodes", ours),
            _by_ranks("our nodes", p_values),
        ],
        see="Do the weights affect the running time?",
    )


def _effect(work: Measured, weight: str, by: str | None) -> Interval:
    """The typical ratio of the work at a weight's greatest level to that at its least."""
    levels = work.least.index.get_level_values(weight)
    high, low = (work[levels == end].without(weight) for end in (levels.max(), levels.min()))
    return (high / low).geometric_mean(by)


def _in_size(data: str, ratios: dict[str, float] | dict[str, Interval]) -> Reading:
    found = (
        f"from the least weight to the greatest, they change by a factor of "
        f"{ratios['demand_weight']:.2f} for demand, and {ratios['inventory_weight']:.2f} for "
        "inventory"
    )
    return Reading(f"{data}, as a size", found, [between(each, 0.5, 2) for each in ratios.values()])


def _by_ranks(data: str, p_values: pd.Series) -> Reading:
    found = (
        f"the p-value is {p_values['demand_weight']:.2g} for demand, and "
        f"{p_values['inventory_weight']:.2g} for inventory"
    )
    tests = [above(each, _LEVEL / len(p_values)) for each in p_values]
    return Reading(f"{data}, statistically", found, tests)


def generator_yields_table_3(study: Study) -> Claim:
    chances = {
        "Among the unchosen seeds, plans as unusual as the printed ones": chance.of_plans(study),
        "Among the matched seeds, cost shares as unusual": chance.of_cost_shares(study),
    }
    joint = {name: combine_pvalues(each).pvalue for name, each in chances.items()}
    return Claim(
        location=_LOCATION,
        statement="The generator that is described yields plans like the printed ones",
        printed="The table gives the number of direct flows, and their share of the cost, for "
        "three instances",
        criterion="Each printed instance is ranked among our seeds by its distance from their "
        "mean, over all its rows at once, and Fisher's method joins the three chances, which must "
        "come to 5%. On the matched seeds we take the share of the cost less the share of the "
        "flows, which the matching does not set",
        evidence="prediction",
        rebuilt=". ".join(
            f"{name} have a chance of {joint[name]:.0%} ("
            + ", ".join(f"{p:.0%} with {flows} flows" for flows, p in each.items())
            + ")"
            for name, each in chances.items()
        ),
        tests=[above(each, _LEVEL) for each in joint.values()],
        see="Small instances: the paper's Table 3",
    )


def gap_rises_with_demand(study: Study) -> Claim:
    chances = chance.of_rise(study)
    means = printed(3).groupby("demand_weight")["ldg_percent"].mean()
    rises = {
        name: chance.rise(measures.by_setting(study, gaps)).mean()
        for name, gaps in gaps_by_reading(study, "LDG").items()
    }
    return Claim(
        location=_LOCATION,
        statement="The heuristic's gap to its bound (LDG) rises with the demand weight",
        printed="The text does not remark on it, but the table's mean gaps at weights 1, 2 and 3 "
        f"are {means[1]:.2f}%, {means[2]:.2f}% and {means[3]:.2f}%",
        criterion="Our mean gap is wider at weights 2 and 3 than at weight 1. Among all our seeds, "
        "each size's printed rise has a chance of at least a third of 5%",
        evidence="prediction",
        rebuilt="A rise as great as the printed one has a chance of "
        + ", ".join(f"{p:.1%} with {flows} flows" for flows, p in chances.items()),
        tests=[above(each, _LEVEL / len(chances)) for each in chances],
        readings=[
            Reading(name, f"the gap changes by {rise:.2f} points", [above(rise, 0)])
            for name, rise in rises.items()
        ],
        why=Why(
            "not known",
            "Neither the seeds, nor the repair threshold, nor the number of iterations gives the "
            "printed rise. Our gaps are the narrower ones where the two differ most, so this does "
            "not count against the method.",
        ),
        see="What does not come back: the gap at high demand",
    )
