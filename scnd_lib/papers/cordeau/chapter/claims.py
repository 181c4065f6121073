"""The paper's claims on its model and data, each with its criterion and the computation."""

from collections.abc import Iterable, Sequence

import pandas as pd

from scnd_lib.papers.cordeau.chapter import benders_claims, measures, varying
from scnd_lib.papers.cordeau.experiments import INEQUALITIES, TABLES, cells, printed
from scnd_lib.study.claims import Claim, Reading, Why, below, between, most, tally
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

_MEANS = {4: (1.64, 0.86), 6: (4.08, 11.66), 8: (22.69, 28.89)}  # Benders, and CPLEX
_SLOWER = {6: ["200CFv", "200CFV", "300CFV"], 8: ["300CfV"]}  # where Benders is said to lose
_DESIGNS = "We measured designs within 1% of the optimum, on three seeds of each of 24 families."


def claims(study: Study, reoptimised: pd.DataFrame) -> list[Claim]:
    """Return every claim. Those about the paper's sizes cannot be tested on a quick study."""
    return [
        *(
            study.at_full_size(each(study))
            for each in (sizes, shares_used, variable_costs, lp_gaps)
        ),
        covers_leave_the_bound(study),
        study.at_full_size(inequalities_save_time(study)),
        rule_50_tightens(study),
        study.at_full_size(benders_claims.needs_inequalities(study)),
        study.at_full_size(benders_claims.pareto_cuts(study)),
        study.at_full_size(benders_claims.against_the_solver(study)),
        study.at_full_size(benders_claims.few_integer_cuts(study)),
        benders_claims.reoptimisation(reoptimised),
        printed_means(),
        study.at_full_size(benders_claims.lp_tolerance(study)),
        study.at_full_size(benders_claims.dynamic_rows(study)),
        study.at_full_size(benders_claims.successive(study)),
        study.at_full_size(varying.benders_suits_both(study)),
    ]


def sizes(study: Study) -> Claim:
    apart = measures.size_deviations(study, cells(2, study.settings)).abs()
    return Claim(
        location="Table 2",
        statement="The paper's generator gives models of the printed sizes",
        printed="It prints the numbers of variables and constraints of 12 instances",
        criterion="Each printed count lies within 3 standard deviations of the mean over our seeds",
        evidence="pattern",
        rebuilt=f"{(apart < 3).sum().sum()} of the {apart.size} counts do, and the furthest is "
        f"{apart.max().max():.1f} standard deviations away",
        tests=[below(value, 3) for value in apart.to_numpy().ravel()],
        see="The sizes of the models: the paper's Table 2",
    )


def shares_used(study: Study) -> Claim:
    def under(limits: measures.Limits) -> Reading:
        shares, found, tests = measures.shares(study, limits.scenarios[1]), [], []
        for name in ("sites", "assignments"):
            high = measures.part(shares[name], "high_capacity")
            low, capital = (Measured.exact(shares[name][own]).mean() for own in (~high, high))
            found.append(
                f"{low:.0f|%} of the {name} are used at low capacity, and {capital:.0f|%} at high"
            )
            tests += [between(low, 40, 60), between(capital, 15, 35)]
        return Reading(limits.name, "; ".join(found), tests)

    return Claim(
        location="Section 3.1",
        statement="Optimal designs use half of the sites and of the assignments, or a quarter at "
        "high capacity",
        printed="About 50% are used in the families marked c, and about 25% in those marked C",
        criterion="In scenario 1, each of the four means is within 10 percentage points of that",
        evidence="pattern",
        rebuilt=_DESIGNS,
        readings=[*map(under, measures.READINGS)],
        see="Our instances",
    )


def variable_costs(study: Study) -> Claim:
    def under(limits: measures.Limits) -> Reading:
        share = measures.shares(study, limits.scenarios[1])["variable"]
        dear = measures.part(share, "high_cost")
        low, high = (measures.median(share[own]) for own in (~dear, dear))
        found = f"the share is {low:.1f|%} with low variable costs, and {high:.1f|%} with high ones"
        return Reading(limits.name, found, [between(low, 5, 10), between(high, 25, 50)])

    return Claim(
        location="Section 3.1",
        statement="Variable costs are a small share of the total cost in half of the families, "
        "and a large share in the others",
        printed="The share is 5% to 10% in the families marked v, and 25% to 50% in those marked V",
        criterion="In scenario 1, each median lies in its range",
        evidence="pattern",
        rebuilt=_DESIGNS,
        readings=[*map(under, measures.READINGS)],
        see="Our instances",
    )


def lp_gaps(study: Study) -> Claim:
    ranges = printed(3)["basic_gap_percent"], printed(4)["gap_percent"]

    def under(limits: measures.Limits) -> Reading:
        basic = measures.median(measures.lp_gap(study, limits.basic, inequalities=[]))
        gaps = measures.lp_gap(study, limits.scenarios[1])
        aided = [measures.median(own) for _, own in gaps.groupby(measures.part(gaps, "customers"))]
        found = f"the median gap is {basic:.0f|%} without the inequalities. With them, from the "
        found += f"fewest customers to the most, it is {', '.join(f'{a:.0f|%}' for a in aided)}"
        pairs = [(basic, ranges[0]), *((each, ranges[1]) for each in aided)]
        return Reading(limits.name, found, [between(x, own.min(), own.max()) for x, own in pairs])

    by_size = ranges[1].groupby(ranges[1].index.str[:3]).median()
    return Claim(
        location="Tables 3 and 4",
        statement="The linear relaxation lies far below the optimum, and the inequalities that "
        "tie an assignment to its site (37) narrow the gap",
        printed=f"The gap is {ranges[0].min():.0f}% to {ranges[0].max():.0f}% without them, and "
        f"{ranges[1].min():.0f}% to {ranges[1].max():.0f}% with them",
        criterion="In scenario 1, our median gap at each size lies in the printed range",
        evidence="pattern",
        rebuilt="We have the gap without them for 100 customers, and with them for 100, 200 and "
        "300. For those three sizes, the paper's medians are "
        f"{', '.join(f'{gap:.0f}%' for gap in by_size)}",
        readings=[*map(under, measures.READINGS)],
        why=Why(
            "a difference in the data",
            "The gap follows the looseness of the limits. Read literally, they grow looser with "
            "the number of sites, while the paper's gaps do not grow with size.",
        ),
        see="The inequalities in scenario 1: the paper's Table 3",
    )


def _rise(study: Study, table: int, before: str, after: str) -> pd.Series:
    """The relative rise of the LP bound from one column group of a table to another."""
    low, high = (
        study.variant(**INEQUALITIES[table][1][key]).column(f"table{table}", "lp", "bound")
        for key in (before, after)
    )
    return high / low - 1


def covers_leave_the_bound(study: Study) -> Claim:
    rise = _rise(study, 3, "with_37", "with_37_to_43").abs()
    return Claim(
        location="Section 2.2",
        statement="The covering inequalities, (38) to (43), do not strengthen the linear "
        "relaxation",
        printed="This is stated",
        criterion="On every instance, the bounds with and without them agree to seven digits",
        evidence="pattern",
        rebuilt=f"They agree on {(rise < 1e-7).sum()} of {len(rise)} instances",
        tests=[below(value, 1e-7) for value in rise],
        see="The inequalities in scenario 1: the paper's Table 3",
    )


def inequalities_save_time(study: Study) -> Claim:
    found = {
        "the site and covering inequalities": measures.gain(study, 3, "basic", "with_37_to_43"),
        "the load inequalities": measures.gain(study, 5, "basic", "with_44_45"),
        "the mode inequalities": measures.gain(study, 7, "basic", "with_49"),
    }
    faster = {name: ratio.above(5) for name, ratio in found.items()}
    first, second = (
        pd.to_numeric(printed(n)["basic_cpu_minutes"], errors="coerce")
        / printed(n)[f"{group}_cpu_minutes"]
        for n, group in ((3, "with_37_to_43"), (5, "with_44_45"))
    )
    return Claim(
        location="Tables 3, 5 and 7",
        statement="Three groups of inequalities each make the solver far faster: (37) to (43), "
        "(44) and (45), and (49)",
        printed=f"The first group makes it {first.min():.0f} times as fast, or more. The second "
        f"makes it {second.min():.1f} to {second.max():.1f} times as fast, which the text calls "
        "a factor of 10 on the larger instances. The third cuts hours to minutes",
        criterion="Each group makes the solver over five times as fast on most instances",
        evidence="pattern",
        rebuilt="; ".join(f"{name} do so on {tally(own)}" for name, own in faster.items()),
        tests=[most(own) for own in faster.values()],
        why=Why(
            "today's solvers",
            "HiGHS tightens limits and generates cuts by itself, so the inequalities add less "
            "to it than they did to the paper's solver.",
        ),
        see="The inequalities in scenario 1: the paper's Table 3",
    )


def rule_50_tightens(study: Study) -> Claim:
    rise = _rise(study, 7, "with_49", "with_49_50")
    return Claim(
        location="Table 7",
        statement="The inequalities that tie a source to its assignment (50) strengthen the "
        "linear relaxation",
        printed="The gap is smaller with them in all 8 rows",
        criterion="The bound rises on every instance",
        evidence="pattern",
        rebuilt=f"It rises on {(rise > 1e-7).sum()} of {len(rise)} instances, by a median of "
        f"{rise.median():.1%}",
        tests=[below(1e-7, value) for value in rise],
        see="The inequalities in scenario 3: the paper's Table 7",
    )


def printed_means() -> Claim:
    times = {n: printed(n)[["benders_mip_minutes", "cplex_mip_minutes"]] for n in TABLES.values()}
    means = {number: frame.mean().tolist() for number, frame in times.items()}
    slower = {n: times[n].query("benders_mip_minutes > cplex_mip_minutes").index for n in _SLOWER}
    cplex = times[6]["cplex_mip_minutes"]
    return Claim(
        location="Section 3.2",
        statement="The mean times and the exceptions in the text follow from Tables 4, 6 and 8",
        printed=f"In the three scenarios, {_mean_minutes(_MEANS.values())}",
        criterion="The means of the printed columns agree with those to 0.01, and Benders is "
        "slower on just the instances that the text names",
        evidence="consistency check",
        rebuilt=f"By the columns, {_mean_minutes(means.values())}. Benders is the slower on "
        f"{', '.join(slower[6])} in scenario 2, and on {', '.join(slower[8])} in scenario 3. "
        f"Without {cplex.idxmax()}, the solver's second mean would be "
        f"{cplex.drop(cplex.idxmax()).mean():.2f}",
        tests=[
            *(abs(a - b) <= 0.01 for n in means for a, b in zip(means[n], _MEANS[n], strict=True)),
            *(list(slower[number]) == named for number, named in _SLOWER.items()),
        ],
        see="Benders against the solver",
    )


def _mean_minutes(pairs: Iterable[Sequence[float]]) -> str:
    benders, solver = (", ".join(map("{:.2f}".format, own)) for own in zip(*pairs, strict=True))
    return f"Benders takes {benders} minutes on average, and the solver {solver}"
