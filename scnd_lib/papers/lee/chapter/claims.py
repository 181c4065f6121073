"""The paper's claims, each with its criterion and the computation that decides it."""

import math
from collections.abc import Callable
from itertools import product

import pandas as pd

from scnd_lib.papers.lee.chapter import measures, sizes
from scnd_lib.papers.lee.experiments import LEVELS, STEP_4, cells, printed
from scnd_lib.report.runs import span
from scnd_lib.study.claims import (
    Cause,
    Claim,
    Detail,
    Reading,
    Why,
    above,
    as_often,
    below,
    between,
    every,
    most,
    tally,
)
from scnd_lib.study.intervals import Interval, Measured
from scnd_lib.study.rerun import Entry
from scnd_lib.study.study import Study

GOOD = 5  # per cent above the best known cost
_EQUAL = 1e-4  # costs that differ by no more per cent than this are the same
_AS_OFTEN = "so often that the paper's {0} in {0} would have a chance of at least 5%"
_FITTED = f"with {measures.FITTED}"
#: At 30 stops, this level's trunk is a far smaller share of the cost than in Table 4.
_UNLIKE_TABLE_4 = "costs near Table 2's"
_WITHOUT = {
    "as printed": "the paper's own model without routing",
    "like for like": "round trips under the same rules",
}
_DATA: Cause = "a difference in the data"


def claims(study: Study, optima: pd.DataFrame | None = None) -> list[Claim]:
    """Return every claim. Older notebooks pass the ``optima``, which the study itself gives."""
    return [entry.on(study) for entry in ENTRIES]


def _by_fit(optima: Study | pd.DataFrame) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Return the fitted optima by name, and the others. A frame, as released, has only those."""
    if isinstance(optima, pd.DataFrame):
        return {}, optima
    fitted, others = measures.small_optima(optima)
    return {_FITTED: fitted}, others


def routing_saves(optima: Study | pd.DataFrame) -> Claim:
    fitted, others = _by_fit(optima)
    readings, rates = [], []
    for level, part in (fitted | {"with our three other settings": others}).items():
        for name, saved in measures.savings(part).items():
            cheaper = saved.dropna() > _EQUAL
            rates.append(100 * cheaper.mean())
            found = f"routing costs less on {tally(cheaper)} instances"
            tests = [as_often(cheaper, 5, 5)]
            readings.append(Reading(f"{level}, against {_WITHOUT[name]}", found, tests))
    return Claim(
        location="Section 5, Table 2",
        statement="The model with routing costs less than the one without",
        printed="It does on all five instances",
        criterion=f"It does {_AS_OFTEN.format('five')}",
        evidence="pattern",
        rebuilt=f"It does on {span(pd.Series(rates), 0)}% of the instances, depending on the "
        "levels and on the model that routing is compared with",
        readings=readings,
        see="What routing saves: the paper's Table 2",
    )


def size_of_the_saving(optima: Study | pd.DataFrame) -> Claim:
    fitted, others = _by_fit(optima)
    levels = fitted | {f"with {each}": measures.at_level(others, each) for each in LEVELS}
    readings, means = [], []
    for (level, part), name in product(levels.items(), _WITHOUT):
        saved = measures.savings(part)[name]
        first, last = (saved[size] for size in saved.index.get_level_values("instance")[[0, -1]])
        mean, rise = (Measured.exact(each.dropna()).mean() for each in (saved, last - first))
        found = f"routing saves {mean:.1f|%} on average, and {rise:.1f} percentage points more at "
        found += "the largest size than at the smallest"
        means.append(mean.value)
        tests = [between(mean, 3, 10), above(rise, 0)]
        readings.append(Reading(f"{level}, against {_WITHOUT[name]}", found, tests))
    return Claim(
        location="Table 2",
        statement="Routing saves 3% to 10%, and more on larger instances",
        printed="From the smallest size to the largest, it saves "
        + ", ".join(f"{each:.1f}%" for each in printed(2)["savings_percent"]),
        criterion="The mean saving lies in that range, and is greater at the largest size than "
        "at the smallest. We fitted our levels to these savings, so agreement shows only that "
        "such levels exist",
        evidence="consistency check",
        rebuilt=f"The mean saving is {means[0]:.1f}% {next(iter(levels))}, and "
        f"{span(pd.Series(means), 1)}% over all our settings",
        readings=readings,
        why=Why(
            _DATA,
            "Routing can save only on travel, and the paper gives neither its distances nor its "
            "fixed costs.",
        ),
        see="What routing saves: the paper's Table 2",
    )


def heuristic_is_optimal(study: Study) -> Claim:
    fitted = measures.small_excess(study, experiments=["fitted small"])
    excesses = {
        f"{_FITTED}, routing by annealing": fitted,
        "with our other settings, routing by annealing": measures.small_excess(study),
    }
    for name, way in STEP_4.items():
        excesses[f"with our other settings, {name}"] = measures.small_excess(study, way)
    readings, largest = [], cells(2, study.settings).index[-1]
    for name, excess in excesses.items():
        optimal = excess.below(_EQUAL)
        names = excess.least.index.get_level_values("instance")
        at_largest = excess[names.str.startswith(largest)].below(_EQUAL)
        found = f"it is optimal on {tally(optimal)}; at the largest size, on {tally(at_largest)}"
        readings.append(Reading(name, found, [as_often(optimal, 5, 5), as_often(at_largest, 1, 1)]))
    return Claim(
        location="Table 2",
        statement="The heuristic finds the optimum of small instances",
        printed="It does on its one instance of each of the five sizes",
        criterion=f"It does {_AS_OFTEN.format('five')}, and so would its success at the largest "
        "size",
        evidence="prediction",
        rebuilt=f"{_FITTED.capitalize()}, {readings[0].found}",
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
        times = study.variant(step_4=way).effort("step 4", "heuristic")
        faster = (measures.at_level(times, next(iter(LEVELS))) / whole).below(1)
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
            "a step that the paper leaves open",
            "Where Step 4 solves the whole model, each draw costs nearly as much as the problem "
            "itself. The paper does not say which of the two it does.",
        ),
        see="Times and model sizes",
        central=True,
    )


def unsolvable(study: Study) -> Claim:
    longest, runs = printed(2)["scndr_seconds"].max(), study.of("large", "mip")
    return Claim(
        location="Sections 1 and 6",
        statement="The techniques of the day cannot solve instances of realistic size exactly in "
        "reasonable time",
        printed="It has no optimum or bound with 30 suppliers and 30 customers",
        criterion=f"Even today's solver needs longer for the paper's model than the {longest:,.0f} "
        "s that the paper spent on its largest small instance. Our own method is no part of this "
        "test",
        evidence="pattern",
        rebuilt=f"In {runs['time_limit'].max():g} s, the solver finds no plan at all on "
        f"{tally(runs['objective'].isna())} instances. That points the paper's way, but such a "
        "limit also stops the solver at a size that the paper solved",
        tests=[every(study.effort("large", "mip").above(longest))],
        would_decide=f"Runs of {longest / 3600:.1f} hours each would decide it.",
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
    def reading(name: str, figures: pd.DataFrame) -> Reading:
        mean = _mean(figures["excess"])
        return Reading(name, f"its plans cost {mean:.1f|%} more than our best", [below(mean, GOOD)])

    large = measures.large_figures(study)
    fitted, unequal = large[measures.FITTED], large["unequal capacities"]
    return Claim(
        location="Abstract and Section 1",
        statement="The heuristic finds good solutions at realistic size",
        printed="It reports 'a good solution' and 'excellent solution quality', and has no bound",
        criterion=f"At 400 iterations, its plans are on average within {GOOD}% of our best ones",
        evidence="calibrated data",
        rebuilt=f"With the fitted levels, its plans cost {fitted['excess'].mean():.1f}% more than "
        f"our best, and {unequal['excess'].mean():.1f}% with unequal capacities. Its "
        "routing step is our annealing, as the solver cannot route 30 stops in time",
        readings=_by_level(large, reading),
        why=Why(
            _DATA,
            "Step 1 divides by the smallest capacity. Where capacities differ, it opens more "
            "facilities than a good plan does (erratum 5), and the paper does not give its "
            "capacities. Where they are equal, much of the loss comes from too few draws: with the "
            "fitted levels, the best of twenty runs is only "
            f"{fitted['excess of the cheapest'].mean():.1f}% above our best plan.",
        ),
        see="How good the heuristic's plans are",
        central=True,
    )


def more_iterations(study: Study) -> Claim:
    theirs, large = printed(3)["remark_percent"], measures.large_figures(study)
    second, fitted = theirs.nlargest(2).min(), large[measures.FITTED]

    def reading(name: str, figures: pd.DataFrame) -> Reading:
        gains = Measured.exact(figures["gain"])
        found, tests = f"they save {gains.mean():.1f|%}", [above(gains.mean(), 0)]
        if name != _FITTED:  # one run of each length, where the paper has the means of ten
            return Reading(name, found, tests)
        found += f", and at most {gains.greatest():.1f|%}. They save something on "
        found += f"{tally(gains.above(0))} instances"
        large_gains = Detail(
            f"savings of {second}% or more on two instances in four",
            as_often(gains.above(second), 2, 4),
        )
        return Reading(name, found, [*tests, as_often(gains.above(0), 4, 4)], [large_gains])

    return Claim(
        location="Table 3",
        statement="400 iterations give a cheaper plan than 200",
        printed=f"They save {span(theirs)}% on its four instances",
        criterion="They save on average. As means of ten runs, they save "
        f"{_AS_OFTEN.format('four')}. A lesser part is that the two largest printed savings have "
        "such a chance too",
        evidence="prediction",
        rebuilt=f"With the fitted levels they save {fitted['gain'].mean():.1f}% on average",
        readings=_by_level(large, reading),
        why=Why(
            "a step that the paper leaves open",
            "In the two printed rows with the large savings, the longer run opens one facility "
            "fewer, which probably saves its fixed cost. Steps 1 and 2 fix those numbers, so our "
            "runs cannot do that (erratum 6). Rougher routing does not give such savings.",
        ),
        see="More iterations: the paper's Table 3",
    )


def beats_wu(study: Study) -> Claim:
    theirs, large = printed(4)["remark_percent"], measures.large_figures(study)
    fitted = large[measures.FITTED]
    with_more, without = measures.leads_by_facilities(fitted)

    def reading(name: str, figures: pd.DataFrame) -> Reading:
        leads = Measured.exact(figures["lead"])
        found = f"the baseline costs {leads.mean():.1f|%} more, and is the dearer on "
        found += f"{tally(leads.above(0))} instances"
        margin = Detail(
            f"a lead of {theirs.min()}% or more on four instances in four",
            as_often(leads.above(theirs.min()), 4, 4),
        )
        tests = [above(leads.mean(), 0), as_often(leads.above(0), 4, 4)]
        return Reading(name, found, tests, [margin])

    return Claim(
        location="Section 6 and Table 4",
        statement="The heuristic gives a cheaper plan than its baseline, the modified method of "
        "Wu et al.",
        printed=f"The baseline costs {span(theirs)}% more on its four instances",
        criterion=f"The baseline costs more on average, and {_AS_OFTEN.format('four')}. A lesser "
        "part is that four leads as large as the least printed one have such a chance too",
        evidence="prediction",
        rebuilt=f"With the fitted levels, the baseline costs {fitted['lead'].mean():.1f}% "
        f"more on average. That is {_mean(with_more):.1f|%} where it opens more facilities than "
        f"the heuristic, and {_mean(without):.1f|%} elsewhere",
        readings=_by_level(large, reading),
        why=Why(
            _DATA,
            "The lead comes from the baseline's second step, which ignores fixed costs and so can "
            "open more manufacturers than it needs. Whether it does depends on the capacities.",
        ),
        see="Against the baseline: the paper's Table 4",
        central=True,
    )


def _by_level(
    large: dict[str, pd.DataFrame], reading: Callable[[str, pd.DataFrame], Reading]
) -> list[Reading]:
    return [
        reading(f"with {name}", figures)._replace(reach=name.endswith(_UNLIKE_TABLE_4))
        for name, figures in large.items()
    ]


def _mean(values: pd.Series) -> Interval:
    return Measured.exact(values).mean()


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
        see="The paper's arithmetic",
    )


def _listed(values: pd.Series, digits: int = 1) -> str:
    return ", ".join(f"{each:z.{digits}f}".replace("-", "−") for each in values)


def _sized(judge: Callable[[Study], Claim], needs: dict[str, list[str]]) -> Entry:
    """A claim about the paper's sizes, which a quick study cannot test."""
    return Entry(lambda study: study.at_full_size(judge(study)), needs)


_OPTIMA = {"table2": ["best"], "small levels": ["best"], "printed scnd": ["scnd"]}
_OPTIMA |= {"fitted small": ["scnd", "best"]}
_SMALL, _LARGE = ("fitted small", "table2", "small levels", "step 4"), ("fitted large", "levels")
ENTRIES = [
    _sized(routing_saves, _OPTIMA),
    _sized(size_of_the_saving, _OPTIMA),
    _sized(heuristic_is_optimal, {name: ["heuristic", "best"] for name in _SMALL}),
    _sized(time_explodes, {"table2": ["mip"], "step 4": ["heuristic", "mip"]}),
    _sized(unsolvable, {"large": ["mip"]}),
    Entry(lambda _: exponential_size()),
    # The baseline's plan can be the best known one, where our method stopped at its time limit.
    _sized(good_solutions, {name: ["heuristic", "best", "wu"] for name in _LARGE}),
    _sized(more_iterations, {name: ["heuristic"] for name in _LARGE}),
    _sized(beats_wu, {name: ["heuristic", "wu"] for name in _LARGE}),
    Entry(lambda _: arithmetic()),
]
