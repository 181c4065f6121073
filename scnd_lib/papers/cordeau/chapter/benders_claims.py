"""The paper's claims on Benders decomposition."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from scnd_lib.papers.cordeau.chapter import measures, variant_claims
from scnd_lib.papers.cordeau.chapter.measures import FITTED_LEVELS, RAYS, READINGS, Limits
from scnd_lib.papers.cordeau.experiments import (
    COLD,
    ORDINARY_CUTS,
    SMALLEST,
    UNAIDED,
    Options,
    printed,
)
from scnd_lib.study.claims import Claim, Detail, Reading, Why, as_often, below, most, tally
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

#: What every claim with all three readings says of them.
#: Released here.
Finding = tuple[str, list[Any]]
lp_tolerance, dynamic_rows = variant_claims.lp_tolerance, variant_claims.dynamic_rows
successive = variant_claims.successive

_FAR = 5  # times as many cuts, or as long
_FEW = 10  # integer cuts: the most that the paper prints
_AIDS = {
    "none": "with neither group",
    "(37)": "with the site inequalities alone",
    "(38)-(43)": "with the covering inequalities alone",
}


def needs_inequalities(study: Study) -> Claim:
    def under(limits: Limits) -> Reading:
        def cuts(options: Options) -> Measured:
            runs = study.variant(**limits.options | options)
            return measures.made(runs, limits.unaided, "feasibility_cuts", "optimality_cuts")

        more = {name: (cuts(each) / cuts({})).above(_FAR) for name, each in UNAIDED.items()}
        found = "; ".join(f"{_AIDS[name]}, on {tally(each)}" for name, each in more.items())
        details = [
            Detail("that the covering inequalities are needed", most(more["(37)"])),
            Detail("that the site inequalities are needed", most(more["(38)-(43)"])),
        ]
        return Reading(limits.name, f"that is so {found}", [most(more["none"])], details)

    with_37 = study.variant(**FITTED_LEVELS.options | UNAIDED["(37)"])
    ended = with_37.column(FITTED_LEVELS.unaided, "benders", "status") == "optimal"
    return Claim(
        location="Section 3.2.1",
        statement="Benders decomposition cannot do without the site inequalities (37) and the "
        "covering inequalities, (38) to (43)",
        printed="Without both, the smallest instance was not solved in 24 hours",
        criterion="On most seeds, Benders needs over five times as many cuts with neither group "
        "as with both. The lesser parts ask the same with only one group",
        evidence="pattern",
        rebuilt=f"{RAYS} A run that is cut short counts its cuts so far, as a lower limit. "
        "More cuts need not mean no answer: with the site inequalities alone, the fitted runs end "
        f"in time on {tally(ended)} seeds.",
        readings=[*map(under, READINGS)],
        why=Why(
            "a step that the paper leaves open",
            "The paper does not say which ray gives a feasibility cut.",
        ),
        see="What the paper reports without a table",
        central=True,
    )


def pareto_cuts(study: Study) -> Claim:
    def under(name: str, limits: Limits, options: Options) -> Reading:
        pairs = measures.paired(study, ORDINARY_CUTS, limits.variants, limits.options | options)
        kinds = "optimality_cuts", "seconds"
        more, longer = (measures.ratios(pairs, kind).above(_FAR) for kind in kinds)
        cuts, seconds = (measures.mean_ratio(pairs, kind) for kind in kinds)
        found = (
            f"the cuts are so many on {tally(more)}. On average, ordinary cuts need {cuts:.1f} "
            f"times the number, and {seconds:.1f} times as long"
        )
        return Reading(name, found, [most(more)], [Detail("the gain in time", most(longer))])

    cold = under("fitted reading, with each subproblem solved from nothing", FITTED_LEVELS, COLD)
    first, *others = (under(limits.name, limits, {}) for limits in READINGS)
    return Claim(
        location="Section 3.2, Figure 1",
        statement="Pareto-optimal cuts make Benders decomposition far faster than ordinary cuts do",
        printed="It is ten times as fast on most instances",
        criterion="On most instances, Benders needs over five times as many optimality cuts "
        "without them. A lesser part is that it takes over five times as long",
        evidence="pattern",
        rebuilt="We count the optimality cuts alone, since the rule chooses no others.",
        readings=[first, cold, *others],
        why=Why(
            "a step that the paper leaves open",
            "An ordinary cut takes whichever optimal duals the solver returns. They are good when "
            "it starts from the last basis, and poor when it starts from nothing. The paper does "
            "not say how it got them.",
        ),
        see="The gain from Pareto-optimal cuts: the paper's Figure 1",
    )


def against_the_solver(study: Study) -> Claim:
    def under(limits: Limits) -> Reading:
        sooner = {}
        for scenario in limits.scenarios:
            ratios = measures.over_the_solver(study, limits, scenario)
            sooner[scenario] = ratios.below(3 if scenario == 1 else 1)
        found = "; ".join(f"in scenario {n}, on {tally(each)}" for n, each in sooner.items())
        return Reading(limits.name, f"that is so {found}", [*map(most, sooner.values())])

    nodes = measures.nodes_in_words(study, FITTED_LEVELS.scenarios[2], printed(6)["cplex_nodes"])
    return Claim(
        location="Tables 4, 6 and 8",
        statement="Benders decomposition is about as fast as the solver in scenario 1, and "
        "faster in scenarios 2 and 3",
        printed="Benders' mean time is 1.9, 0.35 and 0.79 times the solver's, in the three "
        "scenarios",
        criterion="On most instances, Benders takes under three times the solver's time in "
        "scenario 1, and less than the solver's in the others",
        evidence="pattern",
        rebuilt=f"{RAYS} A case that we did not run counts as undecided.",
        readings=[*map(under, READINGS)],
        why=Why(
            "today's solvers",
            "On the fitted reading Benders needs about the printed cuts, but the solver needs far "
            f"less search. In scenario 2, {nodes}.",
        ),
        see="Benders against the solver",
        central=True,
    )


def few_integer_cuts(study: Study) -> Claim:
    def under(limits: Limits) -> Reading:
        few, smallest, more = [], [], []
        for scenario in limits.scenarios:
            integer = measures.family_cuts(study, limits, scenario, "mip_cuts")
            few += integer.below(_FEW + 0.5)
            smallest += integer[integer.least.index.isin(SMALLEST)].below(_FEW + 0.5)
            cuts = measures.family_cuts(study, limits, scenario, "optimality_cuts")
            for low, high in zip(cuts.least.index[::2], cuts.least.index[1::2], strict=True):
                if cuts.least[high] > cuts.most[low] or cuts.most[high] <= cuts.least[low]:
                    more.append(cuts.least[high] > cuts.most[low])
        found = (
            f"at most 10 integer cuts are enough on {tally(few)}. With 100 customers, that is "
            f"{tally(smallest)}. High variable costs need more optimality cuts in {tally(more)} "
            "pairs that can be compared"
        )
        details = [
            Detail("that no small case needs over 10 integer cuts", as_often(smallest, 24, 24)),
            Detail("that high costs need more cuts in every pair", as_often(more, 36, 36)),
        ]
        return Reading(limits.name, found, [most(few), most(more)], details)

    return Claim(
        location="Section 3.2.1, and Tables 4, 6 and 8",
        statement="The integer phase of Benders decomposition needs few cuts, and high variable "
        "costs need more optimality cuts than low ones",
        printed="The integer phase has at most 10 cuts in all 72 cases, and the second finding "
        "holds for all 36 pairs",
        criterion="Each holds in most cases. The lesser parts ask that they hold as often as is "
        "printed: the first with 100 customers, where most runs end in time, and the second on "
        "the pairs that can be compared",
        evidence="prediction",
        rebuilt="We take the first seed of each case.",
        readings=[*map(under, READINGS)],
        why=Why(
            "a difference in the data",
            "Where a draw's site capacities bind, the integer master keeps proposing designs that "
            "break them, and each takes a feasibility cut.",
        ),
        would_decide="Longer time limits would decide the cases that were cut short.",
        see="The cuts that Benders needs: the paper's Tables 4, 6 and 8",
    )


def reoptimisation(savings: Mapping[str, pd.DataFrame]) -> Claim:
    def under(name: str, frame: pd.DataFrame) -> Reading:
        cases = frame[frame["Status"] != "infeasible"]
        warm, cold = (
            Measured.rising(cases[start, "new cuts"].clip(lower=1), cases[start, "ended"].eq(False))
            for start in ("From stored cuts", "From nothing")
        )
        ratios = {sites: (warm / cold)[cases["Sites"] == sites] for sites in ("fixed", "free")}
        means = {sites: each.geometric_mean(None) for sites, each in ratios.items()}
        found = ", and ".join(
            f"{means[sites]:.2f} times as many with the sites {sites} ({len(each)} seeds)"
            for sites, each in ratios.items()
        )
        return Reading(name, f"it needs {found}", [below(mean, 0.5) for mean in means.values()])

    return Claim(
        location="Section 3.3",
        statement="From stored cuts, a problem with 10% more demand is solved far sooner",
        printed="It takes a fraction of the time",
        criterion="It needs under half as many new cuts as a fresh solve: with the sites fixed, "
        "and with them free",
        evidence="pattern",
        rebuilt="We compare the new cuts with those of a fresh solve of the same problem.",
        readings=[under(*each) for each in savings.items()],
        would_decide="More seeds would decide it. A fresh solve with the sites fixed needs so few "
        "cuts that the ratio varies widely.",
        see="Reoptimisation: the paper's Section 3.3",
    )


def recipe_gives_the_cuts(study: Study) -> Claim:
    def near(limits: Limits) -> list[bool | None]:
        ours = measures.family_cuts(study, limits, 1, "optimality_cuts")
        return (ours / Measured.exact(printed(4)["optimality_cuts"][ours.least.index])).below(2)

    def under(limits: Limits) -> Reading:
        return Reading(limits.name, f"that is so on {tally(near(limits))}", [most(near(limits))])

    return Claim(
        location="Section 3.1, and Table 4",
        statement="On instances drawn as the text describes, Benders needs as few optimality "
        "cuts as are printed",
        printed="Table 4 has from 4 to 194 of them, with a median of 19.5",
        criterion="On most families, Benders needs under twice the printed number",
        evidence="pattern",
        rebuilt="We test the two readings that agree with the text. The fitted one does not, and "
        f"with that it is so on {tally(near(FITTED_LEVELS))}.",
        readings=[*map(under, READINGS[1:])],
        why=Why(
            "a difference in the data",
            "The printed counts come back once transport from the suppliers costs nothing. Other "
            "changes have a like effect, and only the authors know what they ran.",
        ),
        see="The text's recipe does not give the tables",
    )
