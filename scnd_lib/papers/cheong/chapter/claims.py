"""The paper's claims, each with its criterion and the computation that decides it.

The paper gives no distributions, and "no improvement" can be read in two ways. So a claim about the
Lagrangian procedure is tested on the calibrated and on the untuned instances, under both readings.
"""

import pandas as pd

from scnd_lib.papers import cheong
from scnd_lib.papers.cheong.chapter import measures
from scnd_lib.papers.cheong.experiments import largest, printed
from scnd_lib.papers.cheong.generator import parse_name
from scnd_lib.papers.cheong.model import variables
from scnd_lib.papers.cheong.precomputation import Precomputation
from scnd_lib.study.claims import Claim, Reading, Why, above, below, between, every, tally
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

_SMALL = 2.0  # per cent: the paper calls its gaps small, and the largest is 1.68%
_DATA = {"calibrated": measures.CALIBRATED, "untuned": ("untuned",)}
_HALVINGS: dict[str, dict[str, str]] = {"previous": {}, "best": {"halving": "best"}}


def claims(study: Study) -> list[Claim]:
    """Return every claim. Those about the paper's sizes cannot be tested on a quick study."""
    return [
        binaries(),
        small_gaps(study),
        study.at_full_size(iterations(study)),
        printed_lp_gaps(),
        study.at_full_size(lp_gap_grows(study)),
        better_bound(study),
        multipliers(study),
        study.at_full_size(costs_are_precomputable(study)),
        study.at_full_size(needs_a_method(study)),
    ]


def _readings(study: Study) -> dict[str, pd.DataFrame]:
    """The Lagrangian procedure's runs on each kind of data, under each rule for halving."""
    return {
        f"{data} instances, with the step halved unless the {rule} bound is beaten": measures.runs(
            study, "lagrangian", *experiments, **options
        )
        for data, experiments in _DATA.items()
        for rule, options in _HALVINGS.items()
    }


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
        see="The integer program",
    )


def small_gaps(study: Study) -> Claim:
    runs, readings = _readings(study), []
    for name, own in runs.items():
        gaps = measures.gaps(own)
        found = f"the gap is small in {tally(gaps.below(_SMALL))} runs"
        found += f", and the widest is {gaps.greatest():.2f|%}"
        readings.append(Reading(name, found, [every(gaps.below(_SMALL))]))
    every_run = pd.concat(runs.values())
    return Claim(
        location="Tables 1 and 2",
        statement="The Lagrangian procedure ends with a small gap between its plan and its bound",
        printed="The widest gap is 1.68%",
        criterion=f"In every run, the gap is below {_SMALL:g}%",
        evidence="calibrated data",
        rebuilt=f"The gap is below {_SMALL:g}% in {tally(measures.gaps(every_run).below(_SMALL))} "
        "runs",
        readings=readings,
        why=_why_wide(study, every_run),
        see="More hubs and warehouses: the paper's Table 2",
    )


def _why_wide(study: Study, runs: pd.DataFrame) -> Why:
    wide = runs[~runs["cut_short"] & (runs["gap"] >= _SMALL)]
    untuned = sum("untuned" in name for name, _ in wide.index)
    names = (name for each in _DATA.values() for name in each)
    dual = measures.runs(study, "lp-rounding", *names, strong=True)["shortfall"].reindex(wide.index)
    return Why(
        "a difference in the data" if untuned == len(wide) else "not known",
        f"Of the {len(wide)} runs with a wider gap, {untuned} are on untuned instances, whose cost "
        "levels are up to ten times above or below the paper's. On average their bound lies "
        f"{wide['shortfall'].mean():.1f}% below the optimum, and their plan "
        f"{wide['excess'].mean():.1f}% above it. The best multipliers would give a bound "
        f"{dual.mean():.2f}% below the optimum.",
    )


def iterations(study: Study) -> Claim:
    def counts(table: str, options: dict[str, str]) -> Measured:
        return study.variant(**options).effort(table, "lagrangian", "iterations")

    readings = []
    for rule, options in _HALVINGS.items():
        first, second = (counts(table, options) for table in measures.CALIBRATED)
        more = (second.by("seed") - first.by("seed")).mean()
        found = f"the sizes of Table 1 need {first.mean():.0f} iterations on average, and those of "
        found += f"Table 2 need {more:.0f} more"
        tests = [between(first.mean(), 8, 32), above(more, 0)]
        readings.append(
            Reading(f"with the step halved unless the {rule} bound is beaten", found, tests)
        )
    return Claim(
        location="Section 4",
        statement="The subgradient method needs a few dozen iterations, and more with more hubs "
        "and warehouses",
        printed="The sizes of Table 1 need 16 iterations on average, and those of Table 2 need 36",
        criterion="The mean for Table 1's sizes is from 8 to 32, and the mean for Table 2's is "
        "higher",
        evidence="calibrated data",
        rebuilt=f"With our default rule for the step, {readings[0].found}",
        readings=readings,
        see="More suppliers: the paper's Table 1",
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
        see="More suppliers: the paper's Table 1",
    )


def lp_gap_grows(study: Study) -> Claim:
    readings = []
    for data, experiment in (("calibrated", "table2"), ("untuned", "untuned")):
        runs = measures.runs(study, "lp-rounding", experiment)
        gaps, shapes = measures.gaps(runs), pd.DataFrame(parse_name(n) for n, _ in runs.index)
        rises = []
        for size in (shapes[each].to_numpy() for each in ("hubs", "warehouses")):
            most, fewest = (gaps[size == end].by("seed") for end in (size.max(), size.min()))
            rises.append((most / fewest).geometric_mean())
        found = f"the gap is {rises[0]:.1f} times as wide with 10 hubs as with 4, and "
        found += f"{rises[1]:.1f} times as wide with 4 warehouses as with 2"
        readings.append(Reading(f"{data} instances", found, [above(each, 1) for each in rises]))
    return Claim(
        location="Table 2",
        statement="The gap of the rounded LP grows with the number of hubs and of warehouses",
        printed="It grows from 1.62% at the smallest size to 10.64% at the largest",
        criterion="The mean gap is wider with 10 hubs than with 4, and with 4 warehouses than "
        "with 2",
        evidence="calibrated data",
        rebuilt=f"On the untuned instances, {readings[1].found}",
        readings=readings,
        see="More hubs and warehouses: the paper's Table 2",
    )


def better_bound(study: Study) -> Claim:
    def bounds(runs: pd.DataFrame) -> Measured:
        return Measured.rising(runs["bound"], runs["cut_short"])

    names = [name for each in _DATA.values() for name in each]
    lp, readings = measures.runs(study, "lp-rounding", *names), _readings(study)
    wins = {
        name: (bounds(runs) / bounds(lp.loc[runs.index])).above(1 + 1e-7)
        for name, runs in readings.items()
    }
    every_run = pd.concat(readings.values())
    lost = every_run[[each is False for own in wins.values() for each in own]]
    untuned = sum("untuned" in name for name, _ in lost.index)
    return Claim(
        location="Abstract and Section 4",
        statement="The Lagrangian bound is better than the LP bound",
        printed="It is higher in all 19 rows of the tables",
        criterion="It is higher on every instance",
        evidence="calibrated data",
        rebuilt="The Lagrangian bound is the higher in "
        f"{tally(each for own in wins.values() for each in own)} runs",
        readings=[
            Reading(n, f"it is higher in {tally(own)} runs", [every(own)])
            for n, own in wins.items()
        ],
        why=Why(
            "a difference in the data" if untuned == len(lost) else "not known",
            f"Of the {len(lost)} runs in which it is not higher, {untuned} are on untuned "
            "instances. The best multipliers always give at least the LP bound, but here the steps "
            f"ended first: on average {lost['shortfall'].mean():.2f}% below the optimum, where the "
            f"LP bound lies {lp.loc[lost.index, 'shortfall'].mean():.2f}% below it.",
        ),
        see="Why the LP bound is weak",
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
        see="The Lagrangian procedure",
    )


def costs_are_precomputable(study: Study) -> Claim:
    losses = {}
    for reading, label in (("own", "each supplier's own"), ("worst", "the worst")):
        loss = measures.losses(study, reading)
        volatile = loss.least.index.get_level_values("instance").str.contains("volatile")
        losses[f"calibrated instances, with {label} lead time"] = loss[~volatile].mean()
        losses[f"volatile instances, with {label} lead time"] = loss[volatile].mean()
    failing = [name for name, each in losses.items() if below(each, _SMALL) is False]
    return Claim(
        location="Section 3",
        statement="The costs can be computed before the design is known, without losing much "
        "accuracy",
        printed="The text states this, and gives no figure",
        criterion=f"A design that is planned with them costs less than {_SMALL:g}% more, on "
        "average, than the optimum under the paper's own definition of the lead time",
        evidence="calibrated data",
        rebuilt="With each supplier's own lead time, the design costs "
        f"{next(iter(losses.values())):.2f|%} more on the calibrated instances",
        readings=[
            Reading(name, f"the design costs {each:.2f|%} more", [below(each, _SMALL)])
            for name, each in losses.items()
        ],
        why=Why(
            "a difference in the data" if all("volatile" in n for n in failing) else "not known",
            "The lead time enters only the safety stock. Our volatile instances make that stock "
            "far dearer than the calibrated ones do, and a wrong lead time then costs more.",
        ),
        see="The shared lead time, exactly",
    )


def needs_a_method(study: Study) -> Claim:
    mip, procedure = (study.effort("solver", each) for each in ("mip", "lagrangian"))
    names, small = mip.least.index.get_level_values("instance"), largest(study.settings)
    large = next((name for name in names if name != small), small)
    growth = (mip[names == large].by("seed") / mip[names == small].by("seed")).geometric_mean()
    binaries, ratio = _count_binaries(large) / _count_binaries(small), mip / procedure
    ratio_of_times = ratio[ratio.least.index.get_level_values("instance") == large].geometric_mean()
    gaps = measures.gaps(measures.runs(study, "lagrangian", "solver").loc[[large]])
    return Claim(
        location="Sections 4 and 5",
        statement="The model gets hard quickly as it grows, and the Lagrangian procedure solves "
        "large instances well",
        printed="The authors expect this, and test up to 42 suppliers",
        criterion="From 42 to 500 suppliers, the solver's time grows faster than the number of "
        "binary variables. With 500, the Lagrangian procedure is faster than the solver, and "
        f"every gap is below {_SMALL:g}%",
        evidence="pattern",
        rebuilt=f"With {binaries:.0f} times as many binary variables, the solver needs "
        f"{growth:,.0f} times as long. With 500 suppliers it takes {ratio_of_times:,.0f} times as "
        f"long as the procedure, whose widest gap is {gaps.greatest():.2f|%}. We time the "
        "procedure with our enumeration of the hubs' problems, which the paper gives to a solver",
        tests=[above(growth, binaries), above(ratio_of_times, 1), every(gaps.below(_SMALL))],
        why=Why(
            "today's solvers",
            "The paper used Lingo, in 2007. HiGHS reaches sizes that were then out of reach.",
        )
        if every(gaps.below(_SMALL))
        else None,
        see="Our method",
    )
