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
_BOTH = "The runs were made under both readings of the limits."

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
            f"{name}: {tally(own)}" for name, own in (solved | {"both": aided}).items()
        )
        tests = (most(own) for own in solved.values())
        return f"solved with {found}", [None if each is None else not each for each in tests]

    return Claim(
        location="§3.2.1",
        statement="Benders cannot solve the smallest instance without both (37) and (38)-(43)",
        printed="not in 24 hours",
        criterion="Most seeds are solved in our limit with both, and not with either or neither",
        evidence="pattern",
        rebuilt="A run that is solved contradicts the claim. One that is not solved agrees with it "
        "only as far as our limit of minutes goes.",
        readings=_readings(under),
    )


def pareto_cuts(study: Study) -> Claim:
    def under(limits: Limits) -> Finding:
        pairs = measures.paired(study, ORDINARY_CUTS, limits.variants)
        cuts, seconds = (measures.mean_ratio(pairs, name) for name in ("cuts", "seconds"))
        more = (
            measures.measured(pairs, "variant", "cuts") / measures.measured(pairs, "usual", "cuts")
        ).above(5)
        found = f"on {tally(more)}; the mean ratio is {cuts:.1f} in cuts and {seconds:.1f} in time"
        return found, [most(more)]

    return Claim(
        location="§3.2, Figure 1",
        statement="Pareto-optimal cuts make Benders far faster",
        printed="tenfold on most instances",
        criterion="On most instances, ordinary cuts are needed in over five times the number, as "
        "each is cheaper",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
        why=Why(
            "not known",
            "The paper does not give its core point, and our instances need far more optimality "
            "cuts than its own (claim 10). Either may be the cause.",
        ),
    )


def against_the_solver(study: Study) -> Claim:
    def ratios(experiment: str) -> Measured:
        benders, mip = (measures.first_seeds(study, m, experiment) for m in ("benders", "mip"))
        return Measured.rising(benders["seconds"], ~benders["proven"]) / Measured.rising(
            mip["seconds"], ~mip["proven"]
        )

    def under(limits: Limits) -> Finding:
        sooner = {n: ratios(name).below(3 if n == 1 else 1) for n, name in limits.scenarios.items()}
        found = "; ".join(f"scenario {n}: {tally(own)}" for n, own in sooner.items())
        return found, [most(own) for own in sooner.values()]

    needed = _cuts_over_printed(study)
    return Claim(
        location="Tables 4, 6 and 8",
        statement="Benders is comparable to the solver in scenario 1, and faster in 2 and 3",
        printed="ratios of mean times of 1.9, 0.35 and 0.79",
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
            f"{many.sum()} of {len(runs)} runs need more, up to {runs['mip_cuts'].max():.0f}, and "
            f"{(~many & ~runs['proven']).sum()} were cut short before they showed it; V has more "
            f"in {more.sum()} of the {len(more)} pairs that are decided"
        )
        few = not many.any() if many.any() or runs["proven"].all() else None
        return found, [few, more.all() if len(more) else None]

    return Claim(
        location="§3.2.1, Tables 4, 6 and 8",
        statement="The integer phase needs few cuts, and V needs more optimality cuts than v",
        printed="at most 10; in every pair",
        criterion="No run needs more than 10. V has more in every pair whose v was solved",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
    )


def reoptimisation(savings: pd.DataFrame) -> Claim:
    cases = savings[savings["Status"] != "infeasible"]
    warm, cold = (
        Measured.rising(cases[start, "new cuts"].clip(lower=1), cases[start, "ended"].eq(False))
        for start in ("From stored cuts", "From nothing")
    )
    ratios = {n: (warm / cold)[cases["Sites"] == n] for n in ("fixed", "free")}
    means = {n: own.geometric_mean(None) for n, own in ratios.items()}
    found = (f"{means[n]:.2f} on {len(own)} seeds with the sites {n}" for n, own in ratios.items())
    return Claim(
        location="§3.3",
        statement="From stored cuts, a problem with 10% more demand is solved far sooner",
        printed="in a fraction of the time",
        criterion="It needs under half as many new cuts as a fresh solve: with the sites fixed, "
        "and with them free",
        evidence="pattern",
        rebuilt=f"With literal limits, the mean ratio of new cuts is {', and '.join(found)}.",
        tests=[below(mean, 0.5) for mean in means.values()],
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
            f"the change is {more:.1f} at 1%, and {fewer:.1f} at 0.01%, on {len(loose)} instances"
        )
        return found, [above(more, 0), above(fewer, -1)]

    return Claim(
        location="§3.2",
        statement="A looser LP phase than 0.1% costs integer cuts, and a finer one saves none",
        printed="observed",
        criterion="On average, 1% needs more integer cuts than 0.1%, and 0.01% saves less than one",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
    )


def dynamic_rows(study: Study) -> Claim:
    def under(limits: Limits) -> Finding:
        pairs = measures.paired(study, "dynamic (49)-(50)", limits.variants)
        rows = [2 * len(build(generate(*each)).Y) for each in pairs.index]
        generated = measures.measured(pairs, "variant", "generated_rows")
        share = (generated / Measured.exact(pd.Series(rows, pairs.index) / 100)).mean(None)
        seconds = measures.mean_ratio(pairs, "seconds")
        found = (
            f"the ratio is {seconds:.2f}, and the share {share:.0f|%}, on {len(pairs)} instances"
        )
        return found, [above(seconds, _NO_GAIN), above(share, 50)]

    return Claim(
        location="§3.2.3",
        statement="Generating (49)-(50) when violated is no faster, as most rows are soon needed",
        printed="over 50% are generated",
        criterion="The ratio of times is above 0.9, and over half of the rows are generated",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
    )


def successive(study: Study) -> Claim:
    def under(limits: Limits) -> Finding:
        pairs = measures.paired(study, "successively restrictive", limits.variants)
        seconds, cuts = (measures.mean_ratio(pairs, name) for name in ("seconds", "cuts"))
        found = (
            f"the ratio is {cuts:.2f} in cuts and {seconds:.2f} in time, on {len(pairs)} instances"
        )
        return found, [above(cuts, 1), above(seconds, _NO_GAIN)]

    return Claim(
        location="§3.2.3",
        statement="Relaxing single sourcing and the modes' costs first brings no gain",
        printed="far more iterations, and slightly more time",
        criterion="The ratio of cuts is above 1, and that of times above 0.9",
        evidence="pattern",
        rebuilt=_BOTH,
        readings=_readings(under),
    )
