"""The paper's claims on its model and data, each with its criterion and the computation."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd
from scipy import special

from scnd_lib.papers.cordeau.chapter import (
    benders_claims,
    fitted,
    measures,
    reoptimisation,
    variant_claims,
    varying,
)
from scnd_lib.papers.cordeau.experiments import (
    DECOMPOSED,
    FITTED,
    INEQUALITIES,
    SPED_UP,
    TABLES,
    cells,
    printed,
)
from scnd_lib.study.claims import Claim, Reading, Why, as_often, below, between, most, tally
from scnd_lib.study.intervals import Measured
from scnd_lib.study.rerun import Entry
from scnd_lib.study.study import Study

_MEANS = {4: (1.64, 0.86), 6: (4.08, 11.66), 8: (22.69, 28.89)}  # Benders, and CPLEX
_SLOWER = {6: ["200CFv", "200CFV", "300CFV"], 8: ["300CfV"]}  # where Benders is said to lose
_DESIGNS = "We measured designs within 1% of the optimum, on three or four seeds of each family."
_GAPS = "The LP gap and the valid inequalities: the paper's Tables 3, 5 and 7"
_NEAR = 8  # points, between our mean gap and the printed one


def claims(
    study: Study, reoptimised: pd.DataFrame | Mapping[str, pd.DataFrame] | None = None
) -> list[Claim]:
    """Return every claim. Those about the paper's sizes cannot be tested on a quick study.

    ``reoptimised`` may give the savings from stored cuts, under each reading or under the literal
    one alone. Otherwise they are computed now.
    """
    if isinstance(reoptimised, pd.DataFrame):
        reoptimised = {measures.LITERAL_LIMITS.name: reoptimised}
    return [
        benders_claims.reoptimisation(reoptimised)
        if reoptimised and entry.judge is stored_cuts
        else entry.on(study)
        for entry in ENTRIES
    ]


def stored_cuts(study: Study) -> Claim:
    return benders_claims.reoptimisation(reoptimisation.by_reading(study.settings))


def sizes(study: Study) -> Claim:
    apart, freedom = measures.size_deviations(study, cells(2, study.settings))
    furthest, limit = apart.abs().max().max(), special.stdtrit(freedom, 1 - 0.025 / apart.size)
    rejected = (apart.abs() > limit).sum()
    return Claim(
        location="Table 2",
        statement="The paper's generator gives models of the printed sizes",
        printed="It prints the numbers of variables and constraints of 12 instances",
        criterion="No printed count lies further from the mean of our seeds than chance allows, "
        "in a joint test of all the counts at the 5% level",
        evidence="consistency check",
        rebuilt=f"The furthest of the {apart.size} counts is {furthest:.1f} standard errors away, "
        f"and the test allows {limit:.1f}",
        tests=[below(furthest, limit)],
        why=Why(
            "the limits of our runs",
            "The test estimates each spread from few seeds. It rejects "
            f"{rejected['v_variables']} of the numbers of assignments, and "
            f"{rejected.drop('v_variables').sum()} of the other counts. The recipe gives the exact "
            "spread of the former, and by that the furthest is "
            f"{measures.assignment_deviations().abs().max():.1f} standard deviations away, where "
            f"a joint test allows {special.ndtri(1 - 0.025 / apart.size):.1f}.",
        ),
        see="The sizes of the models: the paper's Table 2",
    )


def shares_used(study: Study) -> Claim:
    def under(limits: measures.Limits) -> Reading:
        shares, found, tests = measures.shares(study, limits.scenarios[1]), [], []
        for name in ("sites", "assignments"):
            high = measures.part(shares[name], "high_capacity")
            low, capital = (Measured.exact(shares[name][part]).mean() for part in (~high, high))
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
        why=Why(
            "the paper's error",
            "The remark is too low for the sites, by the recipe itself. Some items have only one "
            "origin, or a few. Merely to have an origin for every item takes "
            f"{fitted.sites_to_cover(study):.0f|%} of the sites at high capacity, whatever the "
            "capacities and the costs are.",
        ),
        see="Our instances",
    )


def variable_costs(study: Study) -> Claim:
    def under(limits: measures.Limits) -> Reading:
        share = measures.shares(study, limits.scenarios[1])["variable"]
        dear = measures.part(share, "high_cost")
        low, high = (Measured.exact(share[half]).geometric_mean(None) for half in (~dear, dear))
        found = f"the share is {low:.1f|%} with low variable costs, and {high:.1f|%} with high ones"
        return Reading(limits.name, found, [between(low, 5, 10), between(high, 25, 50)])

    return Claim(
        location="Section 3.1",
        statement="Variable costs are a small share of the total cost in half of the families, "
        "and a large share in the others",
        printed="The share is 5% to 10% in the families marked v, and 25% to 50% in those marked V",
        criterion="In scenario 1, each geometric mean over the instances lies in its range",
        evidence="pattern",
        rebuilt=_DESIGNS,
        readings=[*map(under, measures.READINGS)],
        would_decide="More seeds would decide whether a mean at the edge of its range is inside.",
        see="Our instances",
    )


def lp_gaps(study: Study) -> Claim:
    ranges = printed(3)["basic_gap_percent"], printed(4)["gap_percent"]

    def excess(gaps: pd.Series, theirs: pd.Series) -> pd.Series:
        families = gaps.index.get_level_values("instance").str.split("-").str[0]
        return (gaps - theirs.reindex(families).to_numpy()).dropna()

    def under(limits: measures.Limits) -> Reading:
        without = measures.lp_gap(study, limits.basic, inequalities=[])
        gaps = measures.lp_gap(study, limits.scenarios[1])
        narrower = ((without - gaps).dropna() > 0).tolist()
        basic = Measured.exact(excess(without, ranges[0])).mean(None)
        apart = excess(gaps, ranges[1])
        by_size = apart.groupby(measures.part(apart, "customers"))
        aided = [Measured.exact(each).mean(None) for _, each in by_size]
        found = (
            f"the inequalities narrow the gap on {tally(narrower)} instances. Without them, our "
            f"gap less the printed one is {basic:.0f} points. With them, from the fewest "
            f"customers to the most, it is {', '.join(f'{each:.0f}' for each in aided)}"
        )
        near = [between(each, -_NEAR, _NEAR) for each in (basic, *aided)]
        return Reading(limits.name, found, [as_often(narrower, 7, 7), *near])

    return Claim(
        location="Tables 3 and 4",
        statement="The linear relaxation lies as far below the optimum as is printed, and the "
        "inequalities that tie an assignment to its site (37) narrow the gap",
        printed=f"The gap is {ranges[0].min():.0f}% to {ranges[0].max():.0f}% without them, and "
        f"{ranges[1].min():.0f}% to {ranges[1].max():.0f}% with them. It narrows in all 7 rows "
        "that have both",
        criterion=f"At each size, our gaps are within {_NEAR} points of the printed ones on "
        "average, and they narrow as often as is printed",
        evidence="calibrated data",
        rebuilt="We have the gap without them for 100 customers, and with them for 100, 200 and "
        "300. The fitted capacities were chosen on the gaps with them.",
        readings=[*map(under, measures.READINGS)],
        why=Why(
            "a difference in the data",
            "The gap follows the looseness of the item capacities. Read literally, they grow "
            "looser with the number of sites, while the paper's gaps do not grow with size. The "
            "tight reading makes them too small. Only the fitted one comes near at every size.",
        ),
        see=_GAPS,
    )


def _rise(study: Study, table: int, before: str, after: str) -> pd.Series:
    """The relative rise of the LP bound between two column groups, on literal and fitted data."""
    scenario, groups = INEQUALITIES[table]

    def bounds(key: str) -> pd.Series:
        runs, experiments = study.variant(**groups[key]), (f"table{table}", FITTED[scenario])
        return pd.concat([runs.column(name, "lp", "bound") for name in experiments])

    low = bounds(before)
    return bounds(after).reindex(low.index) / low - 1


def covers_leave_the_bound(study: Study) -> Claim:
    rise = _rise(study, 3, "with_37", "with_37_to_43").abs()
    return Claim(
        location="Section 2.2",
        statement="The covering inequalities, (38) to (43), do not strengthen the linear "
        "relaxation",
        printed="This is stated",
        criterion="On every instance, the bounds with and without them agree to seven digits",
        evidence="pattern",
        rebuilt=f"They agree on {(rise < 1e-7).sum()} of {len(rise)} instances, on the literal "
        "and the fitted reading",
        tests=[below(value, 1e-7) for value in rise],
        see=_GAPS,
    )


def inequalities_save_time(study: Study) -> Claim:
    groups = {3: "the site and covering", 5: "the load", 7: "the mode"}

    def under(reading: str, prefix: str) -> Reading:
        faster = {
            name: measures.gain(study, table, "basic", SPED_UP[table], prefix).above(5)
            for table, name in groups.items()
        }
        found = "; ".join(
            f"{name} inequalities do so on {tally(on)}" for name, on in faster.items()
        )
        return Reading(reading, found, [*map(most, faster.values())])

    unaided = study.variant(inequalities=[])
    nodes = measures.nodes_in_words(unaided, "fitted table3", printed(3)["basic_nodes"])
    first = measures.printed_gain(3, "with_37_to_43").least
    second = measures.printed_gain(5, "with_44_45").least
    return Claim(
        location="Tables 3, 5 and 7",
        statement="Three groups of inequalities each make the solver far faster: (37) to (43), "
        "(44) and (45), and (49)",
        printed=f"The first group makes it {first.min():.0f} times as fast, or more. The second "
        f"makes it {second.min():.1f} to {second.max():.1f} times as fast, which the text calls "
        "a factor of 10 on the larger instances. The third cuts hours to minutes",
        criterion="Each group makes the solver over five times as fast on most instances",
        evidence="pattern",
        rebuilt="We timed the eight families with 100 customers.",
        readings=[under(*each) for each in measures.TIMED.items()],
        why=Why(
            "today's solvers",
            "HiGHS tightens capacities and generates cuts by itself, so the inequalities add less "
            "to it than they did to the paper's solver. Without any of them, on the fitted "
            f"reading, {nodes}.",
        ),
        central=True,
        see="What the valid inequalities save the solver",
    )


def rule_50_tightens(study: Study) -> Claim:
    rise = _rise(study, 7, "with_49", "with_49_50")
    return Claim(
        location="Table 7",
        statement="The inequalities that tie a source to its assignment (50) strengthen the "
        "linear relaxation",
        printed="The gap is smaller with them in all 8 rows",
        criterion="The bound rises so often that 8 rises in 8 instances are not unlikely",
        evidence="pattern",
        rebuilt=f"It rises on {(rise > 1e-7).sum()} of {len(rise)} instances, by a median of "
        f"{rise.median():.1%}",
        tests=[as_often([below(1e-7, value) for value in rise], 8, 8)],
        see=_GAPS,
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
    benders, solver = (", ".join(map("{:.2f}".format, side)) for side in zip(*pairs, strict=True))
    return f"Benders takes {benders} minutes on average, and the solver {solver}"


def _at_full_size(
    judge: Callable[[Study], Claim], experiments: Iterable[str], *methods: str
) -> Entry:
    """A claim about the paper's sizes, which rests on some methods in some experiments."""
    return Entry(
        lambda study: study.at_full_size(judge(study)), dict.fromkeys(experiments, methods)
    )


_FIRST_SCENARIO = [each.scenarios[1] for each in measures.READINGS]
_ALL_SCENARIOS = [name for each in measures.READINGS for name in each.scenarios.values()]
_TIMED = [f"{prefix}{table}" for prefix in measures.TIMED.values() for table in SPED_UP]
_VARIANTS = [each.variants for each in measures.READINGS]
ENTRIES = [
    _at_full_size(sizes, ["table2"], "lp"),
    replace(_at_full_size(shares_used, _FIRST_SCENARIO, "lp", "best"), draws=True),
    _at_full_size(variable_costs, _FIRST_SCENARIO, "lp", "best"),
    _at_full_size(lp_gaps, [*_FIRST_SCENARIO, "table3"], "lp", "best"),
    Entry(covers_leave_the_bound, dict.fromkeys(["table3", FITTED[1]], ("lp",))),
    _at_full_size(inequalities_save_time, _TIMED, "mip"),
    Entry(rule_50_tightens, dict.fromkeys(["table7", FITTED[3]], ("lp",))),
    _at_full_size(
        benders_claims.needs_inequalities, [each.unaided for each in measures.READINGS], "benders"
    ),
    _at_full_size(benders_claims.pareto_cuts, _VARIANTS, "benders"),
    _at_full_size(benders_claims.against_the_solver, _ALL_SCENARIOS, "benders", "mip"),
    _at_full_size(benders_claims.few_integer_cuts, _ALL_SCENARIOS, "benders"),
    Entry(stored_cuts, draws=True),
    Entry(lambda _: printed_means()),
    _at_full_size(variant_claims.lp_tolerance, _VARIANTS, "benders"),
    _at_full_size(variant_claims.dynamic_rows, _VARIANTS, "benders"),
    _at_full_size(variant_claims.successive, _VARIANTS, "benders"),
    _at_full_size(varying.benders_suits_both, DECOMPOSED.values(), "benders", "mip"),
    _at_full_size(benders_claims.recipe_gives_the_cuts, _FIRST_SCENARIO, "benders"),
]
