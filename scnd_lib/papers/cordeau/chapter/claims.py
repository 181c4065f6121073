"""The paper's claims on its model and data, each with its criterion and the computation."""

import pandas as pd

from scnd_lib.papers.cordeau.chapter import benders_claims, measures
from scnd_lib.papers.cordeau.experiments import INEQUALITIES, TABLES, cells, printed
from scnd_lib.study.claims import Claim, Reading, Why, below, between, most, tally
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

_MEANS = {4: (1.64, 0.86), 6: (4.08, 11.66), 8: (22.69, 28.89)}  # Benders, and CPLEX
_SLOWER = {6: ["200CFv", "200CFV", "300CFV"], 8: ["300CfV"]}  # where Benders is said to lose
_DESIGNS = "The designs are within 1% of the optimum, on three seeds of each of the 24 families."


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
    ]


def sizes(study: Study) -> Claim:
    apart = measures.size_deviations(study, cells(2, study.settings)).abs()
    return Claim(
        location="Table 2",
        statement="The generator gives models of the printed sizes",
        printed="12 instances",
        criterion="Each count lies within 3 standard deviations of the mean of our seeds",
        evidence="pattern",
        rebuilt=f"{(apart < 3).sum().sum()} of {apart.size} counts do; the furthest is "
        f"{apart.max().max():.1f} away",
        tests=[below(value, 3) for value in apart.to_numpy().ravel()],
    )


def shares_used(study: Study) -> Claim:
    def under(limits: measures.Limits) -> Reading:
        shares, found, tests = measures.shares(study, limits.scenarios[1]), [], []
        for name in ("sites", "assignments"):
            high = measures.part(shares[name], "high_capacity")
            low, capital = (Measured.exact(shares[name][own]).mean() for own in (~high, high))
            found.append(f"{name} {low:.0f|%} with c, and {capital:.0f|%} with C")
            tests += [between(low, 40, 60), between(capital, 15, 35)]
        return Reading(limits.name, "; ".join(found), tests)

    return Claim(
        location="§3.1",
        statement="Designs use a half of the sites and assignments, or a quarter at high capacity",
        printed="about 50% (c) and 25% (C)",
        criterion="Each mean in scenario 1 is within 10 points",
        evidence="pattern",
        rebuilt=_DESIGNS,
        readings=[*map(under, measures.READINGS)],
    )


def variable_costs(study: Study) -> Claim:
    def under(limits: measures.Limits) -> Reading:
        share = measures.shares(study, limits.scenarios[1])["variable"]
        dear = measures.part(share, "high_cost")
        low, high = (measures.median(share[own]) for own in (~dear, dear))
        found = f"{low:.1f|%} with v, and {high:.1f|%} with V"
        return Reading(limits.name, found, [between(low, 5, 10), between(high, 25, 50)])

    return Claim(
        location="§3.1",
        statement="Variable costs are a small share of the total, or a large one",
        printed="5-10% (v) and 25-50% (V)",
        criterion="Each median in scenario 1 lies in its range",
        evidence="pattern",
        rebuilt=_DESIGNS,
        readings=[*map(under, measures.READINGS)],
    )


def lp_gaps(study: Study) -> Claim:
    ranges = printed(3)["basic_gap_percent"], printed(4)["gap_percent"]

    def under(limits: measures.Limits) -> Reading:
        basic = measures.median(measures.lp_gap(study, limits.basic, inequalities=[]))
        gaps = measures.lp_gap(study, limits.scenarios[1])
        aided = [measures.median(own) for _, own in gaps.groupby(measures.part(gaps, "customers"))]
        found = f"{basic:.0f|%} without; with (37), {', '.join(f'{a:.0f|%}' for a in aided)}"
        pairs = [(basic, ranges[0]), *((each, ranges[1]) for each in aided)]
        return Reading(limits.name, found, [between(x, own.min(), own.max()) for x, own in pairs])

    by_size = ranges[1].groupby(ranges[1].index.str[:3]).median()
    return Claim(
        location="Tables 3-4",
        statement="The LP gaps of scenario 1 are wide, and (37) narrows them",
        printed=", then ".join(f"{each.min():.0f}-{each.max():.0f}%" for each in ranges),
        criterion="The median at each size lies in the printed range",
        evidence="pattern",
        rebuilt="The gap without inequalities is for 100 customers, and those with (37) for 100, "
        f"200 and 300. For these, the paper has {', '.join(f'{gap:.0f}%' for gap in by_size)}.",
        readings=[*map(under, measures.READINGS)],
        why=Why(
            "a difference in the data",
            "The gap follows the looseness of the limits. Read literally, they grow looser with "
            "the number of sites, while the paper's gaps do not grow with size.",
        ),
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
        location="§2.2",
        statement="(38)-(43) do not strengthen the LP relaxation",
        printed="stated",
        criterion="The bounds agree to 1e-7 on every instance",
        evidence="pattern",
        rebuilt=f"{(rise < 1e-7).sum()} of {len(rise)} agree",
        tests=[below(value, 1e-7) for value in rise],
    )


def inequalities_save_time(study: Study) -> Claim:
    found = {
        "(37)-(43)": measures.gain(study, 3, "basic", "with_37_to_43"),
        "(44)-(45)": measures.gain(study, 5, "basic", "with_44_45"),
        "(49)": measures.gain(study, 7, "basic", "with_49"),
    }
    faster = {name: ratio.above(5) for name, ratio in found.items()}
    return Claim(
        location="Tables 3, 5 and 7",
        statement="(37)-(43), (44)-(45) and (49) each make the MIP far faster",
        printed="tenfold or more",
        criterion="Each makes it over five times as fast on most instances",
        evidence="pattern",
        rebuilt="; ".join(f"{name} on {tally(own)}" for name, own in faster.items()),
        tests=[most(own) for own in faster.values()],
        why=Why(
            "today's solvers",
            "HiGHS tightens limits and generates cuts by itself, so the inequalities add less "
            "to it than they did to the paper's solver.",
        ),
    )


def rule_50_tightens(study: Study) -> Claim:
    rise = _rise(study, 7, "with_49", "with_49_50")
    return Claim(
        location="Table 7",
        statement="(50) strengthens the LP relaxation",
        printed="a smaller gap in all 8 rows",
        criterion="The bound rises, by more than 1e-7, on every instance",
        evidence="pattern",
        rebuilt=f"it rises on {(rise > 1e-7).sum()} of {len(rise)}, by a median of "
        f"{rise.median():.1%}",
        tests=[below(1e-7, value) for value in rise],
    )


def printed_means() -> Claim:
    times = {n: printed(n)[["benders_mip_minutes", "cplex_mip_minutes"]] for n in TABLES.values()}
    means = {number: frame.mean().tolist() for number, frame in times.items()}
    slower = {n: times[n].query("benders_mip_minutes > cplex_mip_minutes").index for n in _SLOWER}
    cplex = times[6]["cplex_mip_minutes"]
    return Claim(
        location="§3.2",
        statement="The mean times and the exceptions in the text follow from Tables 4, 6 and 8",
        printed="; ".join(f"{ours} against {theirs}" for ours, theirs in _MEANS.values()),
        criterion="The means agree to 0.01, and Benders is slower on just the instances named",
        evidence="consistency check",
        rebuilt="; ".join(f"{ours:.2f} against {theirs:.2f}" for ours, theirs in means.values())
        + f". Slower on {' and on '.join(', '.join(each) for each in slower.values())}. Without "
        f"{cplex.idxmax()}, CPLEX's second mean is {cplex.drop(cplex.idxmax()).mean():.2f}",
        tests=[
            *(abs(a - b) <= 0.01 for n in means for a, b in zip(means[n], _MEANS[n], strict=True)),
            *(list(slower[number]) == named for number, named in _SLOWER.items()),
        ],
    )
