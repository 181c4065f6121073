"""The paper's claims, each with its criterion and the computation that decides it.

The paper gives no distributions, and "no improvement" can be read in two ways. So a claim about the
Lagrangian procedure is tested on the fitted instances, and under both readings on the calibrated
ones. The untuned and the volatile instances show only how far a claim reaches.
"""

from collections.abc import Callable

import pandas as pd

from scnd_lib.papers import cheong
from scnd_lib.papers.cheong.chapter import evidence, measures
from scnd_lib.papers.cheong.chapter.measures import SMALL
from scnd_lib.papers.cheong.chapter.trials import DATA, HALVINGS, for_one_new_seed, trials
from scnd_lib.papers.cheong.experiments import GAPS, largest, printed
from scnd_lib.papers.cheong.generator import parse_name
from scnd_lib.papers.cheong.model import variables
from scnd_lib.papers.cheong.precomputation import Precomputation
from scnd_lib.study.claims import (
    Claim,
    Detail,
    Reading,
    Why,
    above,
    as_often,
    below,
    between,
    every,
    tally,
)
from scnd_lib.study.intervals import Measured
from scnd_lib.study.rerun import Entry
from scnd_lib.study.study import Study

_INSTANCES = 18  # of the paper: its tables have 19 rows, one of them twice
_AS_OFTEN = "At our rate of success, {} would have a chance of at least 5%"


def claims(study: Study) -> list[Claim]:
    """Return every claim. Those about the paper's sizes cannot be tested on a quick study."""
    return [entry.on(study) for entry in ENTRIES]


def _count_binaries(name: str) -> int:
    return len(variables(Precomputation(cheong.generate(name)).network()).cost)


def binaries() -> Claim:
    count = _count_binaries("19x4x2")
    return Claim(
        location="Section 4",
        statement="The model has 264 binary variables with 19 suppliers, 4 hubs, 2 warehouses "
        "and 3 options",
        printed="The text gives the count as 264",
        criterion="Our model of that size has as many",
        evidence="exact check",
        rebuilt=f"Our model has {count} binary variables",
        tests=[count == 264],
        see="The size of the model and of its multipliers",
    )


def small_gaps(study: Study) -> Claim:
    readings = []
    for trial in trials(study):
        gaps = measures.gaps(trial.lagrangian)
        small = gaps.below(SMALL)
        found = (
            f"the gap is small in {tally(small)} runs, and the widest is {gaps.greatest():.2f|%}"
        )
        tests = [as_often(small, _INSTANCES, _INSTANCES)]
        readings.append(Reading(trial.name, found, tests, reach=trial.reach))
    return Claim(
        location="Abstract, and Tables 1 and 2",
        statement="The Lagrangian procedure ends with a small gap between its plan and its bound",
        printed=f"The widest gap of its {_INSTANCES} instances is 1.68%",
        criterion=f"A gap below {SMALL:g}% is small. "
        + _AS_OFTEN.format(f"{_INSTANCES} small gaps of {_INSTANCES}"),
        evidence="prediction",
        rebuilt=f"On the fitted instances, {readings[0].found}",
        readings=readings,
        see="More hubs and warehouses: the paper's Table 2",
        central=True,
    )


def iterations(study: Study) -> Claim:
    readings = []
    for data, rule in (("fitted", "previous"), ("calibrated", "previous"), ("calibrated", "best")):
        variant = study.variant(**HALVINGS[rule])
        first, second = (
            variant.effort(table, "lagrangian", "iterations").by("seed") for table in DATA[data]
        )
        more = second - first
        low, high = for_one_new_seed(more)
        found = f"the sizes of Table 1 need {first.mean():.0f} iterations on average, and those of "
        found += f"Table 2 need {more.mean():.0f} more. For one new set of instances, our 90% "
        found += f"prediction of that rise is {low:.0f} to {high:.0f}".replace("-", "−")
        as_printed = every([below(low, 20.5), above(high, 19.5)])
        readings.append(
            Reading(
                f"{data} instances, with the step halved unless the {rule} bound is beaten",
                found,
                [between(first.mean(), 8, 32), above(more.mean(), 0)],
                [Detail("a rise as large as the printed 20 iterations", as_printed)],
            )
        )
    return Claim(
        location="Section 4",
        statement="The subgradient method needs about 16 iterations with 4 hubs and 2 warehouses, "
        "and more with more of them",
        printed="The sizes of Table 1 need 16 iterations on average, and those of Table 2 need 36",
        criterion="The mean for Table 1's sizes is from 8 to 32, and the mean for Table 2's is "
        "higher. As a lesser part, the printed rise of 20 lies in our 90% prediction interval",
        evidence="calibrated data",
        rebuilt=f"On the fitted instances, {readings[0].found}",
        readings=readings,
        why=_why_fewer_iterations(study),
        see="Iterations and closed gaps",
    )


def _why_fewer_iterations(study: Study) -> Why:
    rows, ours = printed(2), measures.runs(study, "lagrangian", "table2 fitted")
    target = rows["lagrangian_upper_bound"] * (1 - GAPS["lagrangian"])
    return Why(
        "not known",
        "The procedure stops when its gap closes. In Table 2 that happens on "
        f"{tally(rows['lagrangian_lower_bound'] >= target)} of the paper's instances, and on "
        f"{tally(ours['closed'])} of our fitted ones. We cannot tell whether its instances are "
        "harder, or its steps differ from ours.",
    )


def printed_lp_gaps() -> Claim:
    means = [printed(number)["lp_gap_percent"].mean() for number in (1, 2)]
    return Claim(
        location="Section 4",
        statement="The mean LP gaps in the text follow from Tables 1 and 2",
        printed="The text says about 4% for Table 1, and around 5% for Table 2",
        criterion="The means of the printed columns round to those figures",
        evidence="consistency check",
        rebuilt=f"The printed gaps have means of {means[0]:.2f}% in Table 1 and {means[1]:.2f}% "
        "in Table 2",
        tests=[round(mean) == stated for mean, stated in zip(means, (4, 5), strict=True)],
        see="More hubs and warehouses: the paper's Table 2",
    )


def lp_gap_grows(study: Study) -> Claim:
    readings = []
    for data, experiments in DATA.items():
        runs = measures.runs(study, "lp-rounding", experiments[-1])
        gaps, shapes = measures.gaps(runs), pd.DataFrame(parse_name(n) for n, _ in runs.index)
        rises = []
        for size in (shapes[each].to_numpy() for each in ("hubs", "warehouses")):
            most, fewest = (gaps[size == end].by("seed") for end in (size.max(), size.min()))
            rises.append((most / fewest).geometric_mean())
        found = f"the gap is {rises[0]:.1f} times as wide with 10 hubs as with 4, and "
        found += f"{rises[1]:.1f} times as wide with 4 warehouses as with 2"
        tests = [above(each, 1) for each in rises]
        readings.append(Reading(f"{data} instances", found, tests, reach=data == "untuned"))
    return Claim(
        location="Table 2",
        statement="The gap of the rounded LP grows with the number of hubs and of warehouses",
        printed="It grows from 1.62% at the smallest size to 10.64% at the largest",
        criterion="The mean gap is wider with 10 hubs than with 4, and with 4 warehouses than "
        "with 2",
        evidence="calibrated data",
        rebuilt=f"On the fitted instances, {readings[0].found}",
        readings=readings,
        see="More hubs and warehouses: the paper's Table 2",
    )


def better_bound(study: Study) -> Claim:
    def bounds(runs: pd.DataFrame) -> Measured:
        return Measured.rising(runs["bound"], runs["cut_short"])

    readings = []
    for trial in trials(study):
        higher = (bounds(trial.lagrangian) / bounds(trial.lp(study))).above(1 + measures.SAME)
        tests = [as_often(higher, _INSTANCES, _INSTANCES)]
        found = f"it is higher in {tally(higher)} runs"
        readings.append(Reading(trial.name, found, tests, reach=trial.reach))
    return Claim(
        location="Abstract and Section 4",
        statement="The Lagrangian bound is better than the LP bound",
        printed=f"It is higher on all {_INSTANCES} instances",
        criterion=_AS_OFTEN.format(f"{_INSTANCES} higher bounds of {_INSTANCES}"),
        evidence="calibrated data",
        rebuilt=f"On the fitted instances, {readings[0].found}",
        readings=readings,
        see="The Lagrangian procedure against the LP",
        central=True,
    )


def multipliers(study: Study) -> Claim:
    runs = measures.runs(study, "lagrangian", *measures.CALIBRATED)
    sizes = runs["median_multiplier"].mask(runs["cut_short"])
    return Claim(
        location="Section 4",
        statement="The multipliers are of the order of 10⁵ to 10⁶",
        printed="The text states this range",
        criterion="On the calibrated instances, the median size has six or seven digits. It "
        "follows from the level of the costs, which we set",
        evidence="consistency check",
        rebuilt=f"The median size of a multiplier is {sizes.median(skipna=False):,.0f}, and runs "
        f"from {sizes.min():,.0f} to {sizes.max():,.0f} over the instances",
        tests=[between(sizes.median(skipna=False), 1e5, 1e7)],
        see="The size of the model and of its multipliers",
    )


def costs_are_precomputable(study: Study) -> Claim:
    settings, readings = study.settings, []
    for data, errors in evidence.cost_errors(study).items():
        name = largest(settings) + measures.SHARED[data]
        for reading, label in (("own", "each supplier's own"), ("worst", "the worst")):
            error, losses = Measured.exact(errors[reading]).mean(), measures.losses(study, reading)
            loss = losses[losses.least.index.get_level_values("instance") == name].mean()
            readings.append(
                Reading(
                    f"{data} instances, with {label} lead time",
                    f"the cost is off by {error:.2f|%}, and the design loses {loss:.2f|%}",
                    [below(error, SMALL)],
                    [Detail("a design that is nearly optimal", below(loss, SMALL))],
                    reach=data == "volatile",
                )
            )
    return Claim(
        location="Sections 3 and 5",
        statement="The costs can be computed before the design is known, without losing much "
        "accuracy",
        printed="The text states this, and gives no figure",
        criterion=f"On average, a plan's pre-computed cost is within {SMALL:g}% of its cost under "
        "the paper's own definition of the lead time. As a lesser part, a design that is planned "
        f"with those costs loses less than {SMALL:g}% against the true optimum. Neither tests "
        "the paper's use of average shipments",
        evidence="calibrated data",
        rebuilt=f"On the {readings[0].name}, {readings[0].found}",
        readings=readings,
        why=Why(
            "a step that the paper leaves open",
            "The paper does not say which constant it puts in place of the shared lead time, and "
            "the error depends on that choice (erratum 1).",
        ),
        see="The accuracy of the pre-computed costs",
        central=True,
    )


def needs_a_method(study: Study) -> Claim:
    mip, procedure = (study.effort("solver", each) for each in ("mip", "lagrangian"))
    names, small = mip.least.index.get_level_values("instance"), largest(study.settings)
    large = next((name for name in names if name != small), small)
    growth = (mip[names == large].by("seed") / mip[names == small].by("seed")).geometric_mean()
    binaries, ratio = _count_binaries(large) / _count_binaries(small), mip / procedure
    ratio_of_times = ratio[ratio.least.index.get_level_values("instance") == large].geometric_mean()
    gaps = measures.gaps(measures.runs(study, "lagrangian", "solver").loc[[large]])
    by_solver = study.variant(hubs="solver").of("hubs", "lagrangian").loc[[large]]
    return Claim(
        location="Sections 4 and 5",
        statement="The model gets hard quickly as it grows, and the Lagrangian procedure solves "
        "large instances well",
        printed="The authors expect this, and test up to 42 suppliers",
        criterion="From 42 to 500 suppliers, the solver's time grows faster than the number of "
        "binary variables. With 500, the Lagrangian procedure is faster than the solver, and "
        f"every gap is below {SMALL:g}%",
        evidence="pattern",
        rebuilt=f"With {binaries:.0f} times as many binary variables, the solver needs "
        f"{growth:,.0f} times as long. With 500 suppliers it takes {ratio_of_times:,.0f} times as "
        f"long as the procedure, whose widest gap is {gaps.greatest():.2f|%}. We time the "
        "procedure with our enumeration of the hubs' problems, which the paper gives to a solver. "
        f"With HiGHS in that role, and its presolve on, {tally(~by_solver['cut_short'])} runs of "
        f"this size ended within {by_solver['time_limit'].max():g} s",
        tests=[above(growth, binaries), above(ratio_of_times, 1), every(gaps.below(SMALL))],
        why=Why(
            "today's solvers",
            "The paper used Lingo, in 2007. HiGHS reaches sizes that were then out of reach.",
        )
        if every(gaps.below(SMALL))
        else None,
        see="Larger instances",
    )


def mostly_optimal(study: Study) -> Claim:
    readings = []
    for trial in trials(study):
        if trial.reach:  # the untuned instances have only the sizes of Table 2
            continue
        shapes = [parse_name(name) for name, _ in trial.lagrangian.index]
        runs = trial.lagrangian[[(each.hubs, each.warehouses) == (4, 2) for each in shapes]]
        closed = measures.gaps(runs).below(100 * GAPS["lagrangian"])
        found = f"it closes the gap in {tally(closed)} runs"
        readings.append(Reading(trial.name, found, [as_often(closed, 6, 7)]))
    return Claim(
        location="Section 4 and Table 1",
        statement="With 4 hubs and 2 warehouses, the Lagrangian procedure usually proves its plan "
        "optimal",
        printed="It does so in six cases of seven",
        criterion="A gap below the procedure's own target of 0.001% is closed. "
        + _AS_OFTEN.format("six or more closed gaps of seven"),
        evidence="calibrated data",
        rebuilt=f"On the fitted instances, {readings[0].found}",
        readings=readings,
        see="Iterations and closed gaps",
    )


def better_plans(study: Study) -> Claim:
    def costs(runs: pd.DataFrame) -> Measured:
        return Measured.falling(runs["objective"], runs["cut_short"])

    rows = pd.concat([printed(1), printed(2)]).drop_duplicates()
    wins = int((rows["lagrangian_upper_bound"] < rows["lp_upper_bound"]).sum())
    readings = []
    for trial in trials(study):
        ratio = costs(trial.lagrangian) / costs(trial.lp(study))
        no_dearer, cheaper = ratio.below(1 + measures.SAME), ratio.below(1 - measures.SAME)
        readings.append(
            Reading(
                trial.name,
                f"it is no dearer in {tally(no_dearer)} runs, and cheaper in {tally(cheaper)}",
                [as_often(no_dearer, _INSTANCES, _INSTANCES)],
                [Detail("a cheaper plan as often as printed", as_often(cheaper, wins, _INSTANCES))],
                trial.reach,
            )
        )
    return Claim(
        location="Section 4, and Tables 1 and 2",
        statement="The Lagrangian procedure dominates the LP procedure in its plans too",
        printed=f"Its plan is no dearer on all {_INSTANCES} instances, and cheaper on {wins}",
        criterion=_AS_OFTEN.format(f"{_INSTANCES} plans of {_INSTANCES} that are no dearer")
        + f". As a lesser part, so would {wins} cheaper ones",
        evidence="prediction",
        rebuilt=f"On the fitted instances, {readings[0].found}",
        readings=readings,
        see="The Lagrangian procedure against the LP",
    )


def _at_full_size(judge: Callable[[Study], Claim]) -> Callable[[Study], Claim]:
    return lambda study: study.at_full_size(judge(study))


_TABLES = (*measures.FITTED, *measures.CALIBRATED)
_BOTH_PROCEDURES = dict.fromkeys((*_TABLES, "untuned"), ("lagrangian", "lp-rounding"))
ENTRIES = [
    Entry(lambda _: binaries()),
    Entry(small_gaps, dict.fromkeys((*_TABLES, "untuned"), ("lagrangian",))),
    Entry(_at_full_size(iterations), dict.fromkeys(_TABLES, ("lagrangian",))),
    Entry(lambda _: printed_lp_gaps()),
    Entry(
        _at_full_size(lp_gap_grows),
        dict.fromkeys(("table2 fitted", "table2", "untuned"), ("lp-rounding",)),
    ),
    Entry(better_bound, _BOTH_PROCEDURES),
    Entry(multipliers, dict.fromkeys(measures.CALIBRATED, ("lagrangian",))),
    Entry(_at_full_size(costs_are_precomputable), {"lead time": ("mip", "best")}, draws=True),
    Entry(
        _at_full_size(needs_a_method), {"solver": ("mip", "lagrangian"), "hubs": ("lagrangian",)}
    ),
    Entry(
        _at_full_size(mostly_optimal), dict.fromkeys(("table1 fitted", "table1"), ("lagrangian",))
    ),
    Entry(_at_full_size(better_plans), _BOTH_PROCEDURES),
]
