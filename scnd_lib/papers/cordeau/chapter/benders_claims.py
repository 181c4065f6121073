"""The paper's claims on Benders decomposition."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from scnd_lib.papers.cordeau.chapter import measures
from scnd_lib.papers.cordeau.chapter.measures import READINGS, Limits
from scnd_lib.papers.cordeau.experiments import ORDINARY_CUTS, TABLES, UNAIDED, cells
from scnd_lib.papers.cordeau.generator import generate
from scnd_lib.papers.cordeau.network import build
from scnd_lib.study.claims import Claim, Reading, Why, above, below, most, tally
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

_NO_GAIN = 0.9  # a ratio of times or cuts above this is no improvement
_BOTH = "We ran the test under both readings of the generator's limits on an item."
_AIDS = {
    "none": "neither group",
    "(37)": "the site inequalities alone",
    "(38)-(43)": "the covering inequalities alone",
    "both": "both",
}

Finding = tuple[str, list[Any]]


def _readings(found: Callable[[Limits], Finding]) -> list[Reading]:
    return [Reading(limits.name, *found(limits)) for limits in READINGS]


def needs_inequalities(study: Study) -> Claim:
    def under(limits: Limits) -> Finding:
        def status(**options: object) -> pd.Series:
            return study.variant(**options).of(limits.unaided, "benders")["status"]

        aided, solved = status() == "optimal", {}
        for name, options in UNAIDED.items():
            pairs = zip(aided, status(**options), strict=True)
            solved[name] = [
                own == "optimal" if both and own != "failed" else None for both, own in pairs
            ]
        found = "; ".join(
            f"{tally(own)} with {_AIDS[name]}" for name, own in (solved | {"both": aided}).items()
        )
        usual = {name: most(own) for name, own in solved.items()}
        tests = {name: None if each is None else not each for name, each in usual.items()}
        for name, group in (("(38)-(43)", "site"), ("(37)", "covering")):  # the one left out
            if tests[name] is not None:
                found += f". Most seeds {'need' if tests[name] else 'do not need'} the {group} "
                found += "inequalities"
        return f"Benders solves {found}", [*tests.values()]

    return Claim(
        location="Section 3.2.1",
        statement="Benders decomposition cannot solve the smallest instance without both the "
        "site inequalities (37) and the covering inequalities, (38) to (43)",
        printed="It was not solved in 24 hours",
        criterion="Most seeds are solved within our time limit with both groups, and not with "
        "one or none",
        evidence="pattern",
        rebuilt="A run that is solved contradicts the claim. One that is not solved agrees with it "
        "only as far as our limit of minutes goes.",
        readings=_readings(under),
        see="What the paper reports without a table",
    )


def pareto_cuts(study: Study) -> Claim:
    def under(limits: Limits) -> Finding:
        pairs = measures.paired(study, ORDINARY_CUTS, limits.variants)
        cuts, seconds = (measures.mean_ratio(pairs, name) for name in ("cuts", "seconds"))
        more = (
            measures.measured(pairs, "variant", "cuts") / measures.measured(pairs, "usual", "cuts")
        ).above(5)
        found = f"that is so on {tally(more)}. On average, ordinary cuts need {cuts:.1f} times "
        found += f"the number, and {seconds:.1f} times as long"
        return found, [most(more)]

    return Claim(
        location="Section 3.2, Figure 1",
        statement="Pareto-optimal cuts make Benders decomposition far faster than ordinary cuts do",
        printed="It is ten times as fast on most instances",
        criterion="On most instances, Benders needs over five times as many ordinary cuts as "
        "Pareto-optimal ones. We ask for five and not ten, because an ordinary cut is cheaper",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
        why=Why(
            "not known",
            "The paper does not give its core point, and ours is not interior. Our instances also "
            "need far more optimality cuts than its own (claim 10). Either may be the cause.",
        ),
        see="What the paper reports without a table",
    )


def against_the_solver(study: Study) -> Claim:
    def ratios(experiment: str) -> Measured:
        benders, mip = (measures.first_seeds(study, m, experiment) for m in ("benders", "mip"))
        return Measured.rising(benders["seconds"], ~benders["proven"]) / Measured.rising(
            mip["seconds"], ~mip["proven"]
        )

    def under(limits: Limits) -> Finding:
        sooner = {n: ratios(name).below(3 if n == 1 else 1) for n, name in limits.scenarios.items()}
        found = "; ".join(
            f"in scenario {n} that is so on {tally(own)}" for n, own in sooner.items()
        )
        return found, [most(own) for own in sooner.values()]

    needed = _cuts_over_printed(study)
    return Claim(
        location="Tables 4, 6 and 8",
        statement="Benders decomposition is about as fast as the solver in scenario 1, and "
        "faster in scenarios 2 and 3",
        printed="Benders' mean time is 1.9, 0.35 and 0.79 times the solver's, in the three "
        "scenarios",
        criterion="On most instances, Benders takes under three times the solver's time in "
        "scenario 1, and less than the solver's in the others",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
        why=Why(
            "not known",
            "Two things count against Benders here. Today's solver tightens the limits in its "
            "presolve, while Benders builds its cuts from them as they are drawn. And our "
            f"instances differ from the paper's: on the {len(needed)} cases with literal limits "
            f"that Benders proves, it needs from {needed.min():.0f} to {needed.max():.0f} times "
            "the printed number of optimality cuts.",
        ),
        see="Benders against the solver",
    )


def _cuts_over_printed(study: Study) -> pd.Series:
    """The optimality cuts of each run that Benders proves, over the paper's for that case."""
    runs = measures.first_seeds(study, "benders").droplevel("seed").query("proven")
    theirs = pd.concat(cells(n, study.settings)["optimality_cuts"] for n in TABLES.values())
    return (runs.reindex(columns=["optimality_cuts"])["optimality_cuts"] / theirs).dropna()


def few_integer_cuts(study: Study) -> Claim:
    def under(limits: Limits) -> Finding:
        names, experiments = ("mip_cuts", "optimality_cuts"), limits.scenarios.values()
        frames = [measures.counts(study, each, "benders", *names) for each in experiments]
        status = pd.concat([study.column(each, "benders", "status") for each in experiments])
        runs = pd.concat(frames).assign(proven=status == "optimal")
        many, dear = runs["mip_cuts"] > 10, measures.part(runs["proven"], "high_cost")
        low = runs[~dear & runs["proven"]]  # its count is final, and its partner's can only grow
        high = runs[dear].rename(lambda name: name.replace("V", "v"), level="instance")
        low, high = low.align(high, join="inner", axis=0)
        more = high["optimality_cuts"] > low["optimality_cuts"]
        more = more[more | high["proven"]]
        found = (
            f"{many.sum()} of {len(runs)} runs need over 10 integer cuts, and the most is "
            f"{runs['mip_cuts'].max():.0f}. Another {(~many & ~runs['proven']).sum()} were cut "
            f"short too early to tell. High variable costs need more optimality cuts in "
            f"{more.sum()} of the {len(more)} pairs that can be compared"
        )
        few = not many.any() if many.any() or runs["proven"].all() else None
        return found, [few, more.all() if len(more) else None]

    return Claim(
        location="Section 3.2.1, and Tables 4, 6 and 8",
        statement="The integer phase of Benders decomposition needs few cuts, and high variable "
        "costs need more optimality cuts than low ones",
        printed="The integer phase has at most 10 cuts, and the second finding holds for every "
        "pair of families",
        criterion="No run needs more than 10 integer cuts. The second finding holds for every "
        "pair whose low-cost instance was solved",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
        see="The cuts that Benders needs: the paper's Tables 4, 6 and 8",
    )


def reoptimisation(savings: pd.DataFrame) -> Claim:
    cases = savings[savings["Status"] != "infeasible"]
    warm, cold = (
        Measured.rising(cases[start, "new cuts"].clip(lower=1), cases[start, "ended"].eq(False))
        for start in ("From stored cuts", "From nothing")
    )
    ratios = {n: (warm / cold)[cases["Sites"] == n] for n in ("fixed", "free")}
    means = {n: own.geometric_mean(None) for n, own in ratios.items()}
    found = (
        f"{means[n]:.2f} times as many with the sites {n} ({len(own)} seeds)"
        for n, own in ratios.items()
    )
    return Claim(
        location="Section 3.3",
        statement="From stored cuts, a problem with 10% more demand is solved far sooner",
        printed="It takes a fraction of the time",
        criterion="It needs under half as many new cuts as a fresh solve: with the sites fixed, "
        "and with them free",
        evidence="pattern",
        rebuilt=f"Compared with a fresh solve, the new cuts are {', and '.join(found)}. This uses "
        "the literal limits",
        tests=[below(mean, 0.5) for mean in means.values()],
        see="Reoptimisation from stored cuts",
    )


def lp_tolerance(study: Study) -> Claim:
    def under(limits: Limits) -> Finding:
        loose, fine = (
            measures.paired(study, f"LP tolerance {each}", limits.variants)
            for each in ("1%", "0.01%")
        )
        more, fewer = (
            (
                measures.measured(pairs, "variant", "mip_cuts")
                - measures.measured(pairs, "usual", "mip_cuts")
            ).mean(None)
            for pairs in (loose, fine)
        )
        found = (
            f"over {len(loose)} instances, the mean change in the number of integer cuts is "
            f"{more:.1f} with a tolerance of 1%, and {fewer:.1f} with 0.01%"
        )
        return found, [above(more, 0), above(fewer, -1)]

    return Claim(
        location="Section 3.2",
        statement="Ending the LP phase at a gap wider than 0.1% costs integer cuts, and a "
        "narrower gap saves none",
        printed="The authors observed this, and give no figures",
        criterion="On average, 1% needs more integer cuts than 0.1%, and 0.01% saves less than one",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
        see="What the paper reports without a table",
    )


def dynamic_rows(study: Study) -> Claim:
    def under(limits: Limits) -> Finding:
        pairs = measures.paired(study, "dynamic (49)-(50)", limits.variants)
        rows = [2 * len(build(generate(*each)).Y) for each in pairs.index]
        generated = measures.measured(pairs, "variant", "generated_rows")
        share = (generated / Measured.exact(pd.Series(rows, pairs.index) / 100)).mean(None)
        seconds = measures.mean_ratio(pairs, "seconds")
        found = (
            f"over {len(pairs)} instances it takes {seconds:.2f} times as long, and {share:.0f|%} "
            "of the inequalities are added"
        )
        return found, [above(seconds, _NO_GAIN), above(share, 50)]

    return Claim(
        location="Section 3.2.3",
        statement="Adding the inequalities (49) and (50) only when they are violated is no "
        "faster, because most are soon needed",
        printed="Over 50% of them are added",
        criterion="It takes over 0.9 times as long, and over half of the inequalities are added",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
        see="What the paper reports without a table",
    )


def successive(study: Study) -> Claim:
    def under(limits: Limits) -> Finding:
        pairs = measures.paired(study, "successively restrictive", limits.variants)
        seconds, cuts = (measures.mean_ratio(pairs, name) for name in ("seconds", "cuts"))
        found = (
            f"over {len(pairs)} instances it needs {cuts:.2f} times the cuts, and {seconds:.2f} "
            "times as long"
        )
        return found, [above(cuts, 1), above(seconds, _NO_GAIN)]

    return Claim(
        location="Section 3.2.3",
        statement="In scenario 3, it gains nothing to solve first without single sourcing and "
        "the modes' costs, and then to add them",
        printed="It needs far more iterations, and slightly more time",
        criterion="It needs more cuts, and over 0.9 times as long",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
        see="What the paper reports without a table",
    )
