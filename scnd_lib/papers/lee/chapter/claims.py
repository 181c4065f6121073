"""The paper's claims, each with its criterion and the computation that decides it."""

import math
from collections.abc import Callable
from itertools import product

import pandas as pd

from scnd_lib.papers.lee.chapter import measures, sizes
from scnd_lib.papers.lee.experiments import LEVELS, LIMITS, STEP_4, cells, printed
from scnd_lib.report.runs import span
from scnd_lib.study.claims import (
    Cause,
    Claim,
    Reading,
    Why,
    above,
    below,
    between,
    every,
    most,
    tally,
)
from scnd_lib.study.intervals import Interval, Measured, share
from scnd_lib.study.study import Study

_GOOD = 5  # per cent above the best known cost
_EQUAL = 1e-4  # costs that differ by no more per cent than this are the same
#: The paper has five successes in five. At a lower rate than this, their chance is under 5%.
_OFTEN = 55
_FIVE_IN_FIVE = f"over {_OFTEN}% of the instances. At a lower rate, the paper's five in five would "
_FIVE_IN_FIVE += "have a chance of under 5%"
_WITHOUT = {
    "as printed": "the paper's own model without routing",
    "like for like": "round trips under the same rules",
}
_DATA: Cause = "a difference in the data"


def claims(study: Study, optima: pd.DataFrame) -> list[Claim]:
    """Return every claim. Those about the paper's sizes cannot be tested on a quick study."""
    small = pd.concat([optima, measures.without_routing(study, "small levels")])
    return [
        study.at_full_size(routing_saves(small)),
        study.at_full_size(size_of_the_saving(small)),
        study.at_full_size(heuristic_is_optimal(study)),
        study.at_full_size(time_explodes(study)),
        study.at_full_size(unsolvable(study)),
        exponential_size(),
        study.at_full_size(good_solutions(study)),
        study.at_full_size(more_iterations(study)),
        study.at_full_size(beats_wu(study)),
        arithmetic(),
    ]


def routing_saves(optima: pd.DataFrame) -> Claim:
    readings, rates = [], []
    for name, saved in measures.savings(optima).items():
        rate = Measured.exact(-saved.dropna()).within(-_EQUAL).mean()
        rates.append(rate.value)
        found = f"routing costs less on {rate:.0f|%} of {saved.count()} instances"
        readings.append(Reading(f"against {_WITHOUT[name]}", found, [above(rate, _OFTEN)]))
    return Claim(
        location="Section 5, Table 2",
        statement="The model with routing costs less than the one without",
        printed="It does on all five instances",
        criterion=f"It does on {_FIVE_IN_FIVE}",
        evidence="pattern",
        rebuilt=f"It does on {span(pd.Series(rates), 0)}% of the instances, depending on the model "
        "that routing is compared with",
        readings=readings,
        see="What routing saves: the paper's Table 2",
    )


def size_of_the_saving(optima: pd.DataFrame) -> Claim:
    readings, means = [], []
    for (name, saved), level in product(measures.savings(optima).items(), LEVELS):
        if (own := measures.at_level(saved, level)).empty:
            continue
        first, last = (own[size] for size in own.index.get_level_values("instance")[[0, -1]])
        mean, rise = (Measured.exact(each.dropna()).mean() for each in (own, last - first))
        found = f"routing saves {mean:.1f|%} on average, and {rise:.1f} percentage points more at "
        found += "the largest size than at the smallest"
        means.append(mean.value)
        tests = [between(mean, 3, 10), above(rise, 0)]
        readings.append(Reading(f"with {level}, against {_WITHOUT[name]}", found, tests))
    return Claim(
        location="Table 2",
        statement="Routing saves 3% to 10%, and more on larger instances",
        printed="From the smallest size to the largest, it saves "
        + ", ".join(f"{each:.1f}%" for each in printed(2)["savings_percent"]),
        criterion="The mean saving lies in that range, and is greater at the largest size than "
        "at the smallest",
        evidence="calibrated data",
        rebuilt=f"The mean saving is {span(pd.Series(means), 1)}%, depending on our costs and on "
        "the model that routing is compared with",
        readings=readings,
        why=Why(
            _DATA,
            "Routing can save only on travel, and the paper gives neither its distances nor its "
            "fixed costs.",
        ),
        see="What routing saves: the paper's Table 2",
    )


def heuristic_is_optimal(study: Study) -> Claim:
    readings = []
    for name, way in STEP_4.items():
        excess = measures.small_excess(study, way)
        rate = share(excess.below(_EQUAL))
        found = f"it is optimal on {tally(excess.below(_EQUAL))}, which is a rate of {rate:.0f|%}"
        readings.append(Reading(name, found, [above(rate, _OFTEN)]))
    ours = measures.small_excess(study)
    return Claim(
        location="Table 2",
        statement="The heuristic finds the optimum of small instances",
        printed="It does at all five sizes",
        criterion="With its routing step given to the solver, as in the paper, it does on "
        f"{_FIVE_IN_FIVE}",
        evidence="calibrated data",
        rebuilt="With our annealing as its routing step, it finds the optimum of "
        f"{tally(ours.below(_EQUAL))} instances. The list gives the two ways to use the solver "
        "instead",
        readings=readings,
        why=Why(
            _DATA,
            "The heuristic tries every draw at these sizes. It misses where the optimum opens "
            "other numbers of facilities than Step 1 sets (erratum 5), or where routing before "
            "the trunk costs something (erratum 8). Both depend on the capacities and the costs.",
        ),
        see="The heuristic on small instances",
    )


def time_explodes(study: Study) -> Claim:
    seconds, names = study.variant().effort("table2", "mip"), cells(2, study.settings).index
    first, last = (
        seconds[seconds.least.index.isin([name], "instance")].without("instance")
        for name in names[[0, -1]]
    )
    growth, whole = (last / first).geometric_mean(), study.variant().effort("step 4", "mip")
    readings = []
    for name, way in STEP_4.items():
        own = study.variant(step_4=way).effort("step 4", "heuristic")
        faster = (measures.at_level(own, next(iter(LEVELS))) / whole).below(1)
        readings.append(
            Reading(name, f"the heuristic is faster on {tally(faster)}", [most(faster)])
        )
    return Claim(
        location="Section 5, Figure 5",
        statement="The solver's time explodes with the size, and the heuristic is faster",
        printed="Over the five sizes, the solver's time goes from 7.7 s to 15,907 s, and the "
        "heuristic's from 1.5 s to 406 s",
        criterion="The solver's time rises over a hundredfold from the smallest size to the "
        "largest. With its routing step on the solver, the heuristic is faster on most instances",
        evidence="pattern",
        rebuilt=f"The solver's time rises by a factor of {growth:,.0f}. This comes from the 95% "
        "interval of the ratio, taken seed by seed, and not from the tables' mean times",
        tests=[above(growth, 100)],
        readings=readings,
        why=Why(
            "not known",
            "Where Step 4 solves the whole model, each draw costs nearly as much as the problem "
            "itself. The paper does not say which of the two it does.",
        ),
        see="Times and model sizes",
    )


def unsolvable(study: Study) -> Claim:
    slow = study.effort("large", "mip").above(0.99 * LIMITS["solver"])
    return Claim(
        location="Sections 1 and 6",
        statement="The techniques of the day cannot solve instances of realistic size exactly in "
        "reasonable time",
        printed="It has no optimum or bound with 30 suppliers and 30 customers",
        criterion=f"Even today's solver needs over {LIMITS['solver']} s for the paper's model, on "
        "each of the four instances of that size. Our own method is no part of this test",
        evidence="pattern",
        rebuilt=f"The solver needs longer than that on {tally(slow)} instances",
        tests=[every(slow)],
        see="The solver at the paper's realistic size",
    )


def exponential_size() -> Claim:
    counts = sizes.growth()
    factors = (counts / counts.shift()).dropna()
    return Claim(
        location="Sections 4 and 5",
        statement="The numbers of variables and constraints grow exponentially",
        printed="This is stated",
        criterion="Each time the stops double, each count is multiplied by some factor, which "
        "exponential growth would square at every step. We ask only that the factor doubles "
        f"between {counts.index[0]} stops and {counts.index[-1]}",
        evidence="exact check",
        rebuilt="; ".join(
            f"successive doublings multiply the {kind} by {_listed(each)}"
            for kind, each in factors.items()
        ),
        tests=[each.iloc[-1] >= 2 * each.iloc[0] for _, each in factors.items()],
        why=Why(
            "the paper's error",
            "The counts grow as the cube of the number of stops. The word is probably meant "
            "loosely, and it does describe the solver's time (claim 4).",
        ),
        see="Times and model sizes",
    )


def good_solutions(study: Study) -> Claim:
    means = measures.level_means(study)["excess"]
    return Claim(
        location="Abstract and Section 1",
        statement="The heuristic finds good solutions at realistic size",
        printed="It reports 'excellent solution quality'",
        criterion=f"At 400 iterations, its plans are on average within {_GOOD}% of our best ones",
        evidence="calibrated data",
        rebuilt=f"Its plans cost {_at_the_levels(means)} more than our best, depending on the "
        "capacities and costs. Its routing step is our annealing, as the solver cannot route 30 "
        "stops in time",
        readings=_by_level(
            means, "its plans cost {} more than our best", lambda mean: [below(mean, _GOOD)]
        ),
        why=Why(
            _DATA,
            "Step 1 divides by the smallest capacity. Where capacities differ, it opens more "
            "facilities than a good plan does (erratum 5). The paper does not give its capacities.",
        ),
        see="Other capacities and costs",
    )


def more_iterations(study: Study) -> Claim:
    theirs, means = printed(3)["remark_percent"], measures.level_means(study)["gain"]
    return Claim(
        location="Table 3",
        statement="400 iterations give a cheaper plan than 200",
        printed=f"They save {span(theirs)}% on its four instances",
        criterion="The mean saving lies in the printed range",
        evidence="calibrated data",
        rebuilt=f"They save {_at_the_levels(means)}, depending on the capacities and costs. That "
        "is by the heuristic's own reckoning, which pays for a drawn facility even if it stays "
        "idle",
        readings=_by_level(
            means, "they save {}", lambda mean: [between(mean, theirs.min(), theirs.max())]
        ),
        see="Other capacities and costs",
    )


def beats_wu(study: Study) -> Claim:
    theirs, means = printed(4)["remark_percent"], measures.level_means(study)["lead"]
    return Claim(
        location="Table 4",
        statement="The heuristic gives a cheaper plan than its baseline, the modified method of "
        "Wu et al.",
        printed=f"The baseline costs {span(theirs)}% more on its four instances",
        criterion="The baseline costs more on average, and by a share in the printed range",
        evidence="calibrated data",
        rebuilt=f"The baseline costs {_at_the_levels(means)} more, depending on the capacities "
        "and costs",
        readings=_by_level(
            means,
            "the baseline costs {} more",
            lambda mean: [above(mean, 0), between(mean, theirs.min(), theirs.max())],
        ),
        why=Why(
            _DATA,
            "The baseline chooses how many facilities to open, and the heuristic must open as many "
            "as Step 1 sets. That costs it most where capacities differ.",
        ),
        see="Other capacities and costs",
    )


def _by_level(
    means: dict[str, Interval], words: str, tests: Callable[[Interval], list[bool | None]]
) -> list[Reading]:
    return [
        Reading(f"with {level}", words.format(f"{mean:.1f|%}"), tests(mean))
        for level, mean in means.items()
    ]


def arithmetic() -> Claim:
    every, kept, paper = (2**10 - 1) ** 2, math.comb(10, 5) ** 2, printed(4)
    parts = paper[[f"wu_{part}_cost" for part in measures.PARTS]].sum(axis=1)
    sums = parts == paper["wu_objective"]
    remarks = (100 * (parts / paper["heuristic_objective"] - 1)).round(2) == paper["remark_percent"]
    return Claim(
        location="Section 4 and Table 4",
        statement="Fixing the numbers of facilities spares 983,025 combinations, and Table 4 "
        "adds up",
        printed="With 10 candidates of each kind, 1,046,529 combinations fall to 63,504",
        criterion="The three counts agree with ours, and Table 4's totals and percentages follow "
        "from its parts",
        evidence="consistency check",
        rebuilt=f"We count {every:,} − {kept:,} = {every - kept:,}. Of the {len(paper)} rows of "
        f"Table 4, {sums.sum()} totals and {remarks.sum()} percentages agree",
        tests=[(every, kept, every - kept) == (1_046_529, 63_504, 983_025), *sums, *remarks],
        see="The heuristic",
    )


def _at_the_levels(means: dict[str, Interval]) -> str:
    values = pd.Series([each.value for each in means.values()])
    return f"from {values.min(skipna=False):z.1f}% to {values.max():z.1f}%".replace("-", "−")


def _listed(values: pd.Series, digits: int = 1) -> str:
    return ", ".join(f"{each:z.{digits}f}".replace("-", "−") for each in values)
