"""The paper's claims, each with its criterion and the computation that decides it."""

from typing import NamedTuple, Self

import pandas as pd

from scnd_lib.papers.tei.chapter import checks, tables
from scnd_lib.papers.tei.chapter.checks import SAME
from scnd_lib.study.claims import Claim, below
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study


class Evidence(NamedTuple):
    """The outcomes of the checks, which the chapter runs once."""

    inventory: pd.DataFrame
    linear: pd.DataFrame
    concave: pd.DataFrame
    relaxations: pd.DataFrame
    approximations: pd.DataFrame

    @classmethod
    def gather(cls, settings: Settings) -> Self:
        """Run every check."""
        seed, (count, steps, starts) = (
            settings.seed,
            (200, 24, 3) if settings.quick else (1000, 75, 10),
        )
        return cls(
            checks.inventory(seed),
            checks.knapsacks(seed, count, concave=False),
            checks.knapsacks(seed, count),
            checks.relaxations(seed, steps),
            checks.approximations(seed, starts),
        )


def claims(study: Study, evidence: Evidence) -> list[Claim]:
    """Return every claim. Those about large instances cannot be tested on a quick study."""
    return [
        inventory_cost(evidence.inventory),
        sorting(evidence),
        lower_bound(study, evidence.relaxations),
        solves_lg(evidence.relaxations),
        bisection(evidence.relaxations),
        subgradient(evidence.relaxations),
        convergence(evidence.approximations),
        study.at_full_size(feasible_solutions(study)),
        study.at_full_size(hard_for_a_solver(study)),
    ]


def inventory_cost(errors: pd.DataFrame) -> Claim:
    return Claim(
        location="§2.2",
        statement="The inventory cost is b times the root of the volume",
        printed="(2), (3) and (7)",
        criterion=f"Each matches a numerical minimum of (1), plus (5), to {SAME:g}",
        evidence="exact check",
        rebuilt=f"the largest error in {len(errors)} draws is {errors.max(axis=None):.0e}",
        tests=[below(each, SAME) for each in errors.max()],
    )


def sorting(evidence: Evidence) -> Claim:
    parts = (
        evidence.linear["Corrected"],
        *(evidence.concave[n] for n in ("As printed", "Corrected")),
    )
    return Claim(
        location="§3.1",
        statement="Sorting solves the linear and the concave knapsacks",
        printed="(55)-(58)",
        criterion="It gives the best vertex of every linear one; of every concave one as printed; "
        "and once corrected",
        evidence="exact check",
        rebuilt="linear: {}; concave: {} as printed, {} corrected".format(*map(_count, parts)),
        tests=[each.all() for each in parts],
    )


def lower_bound(study: Study, points: pd.DataFrame) -> Claim:
    valid = (points[["above the optimum", "above LG"]] <= SAME).all(axis=1)
    under = study.measured("study", "lagrangian")["shortfall"].dropna() >= -100 * SAME
    return Claim(
        location="§3.1",
        statement="(59) is a lower bound",
        printed="stated",
        criterion="With the corrected knapsack, it never exceeds LG's optimum or P's; nor any plan "
        "of the study",
        evidence="exact check",
        rebuilt=f"it holds at {_count(valid)} multipliers, and in {_count(under)} runs",
        tests=[valid.all(), under.all() if len(under) else None],
    )


def solves_lg(points: pd.DataFrame) -> Claim:
    equal, worst = points["below LG"] <= SAME, points["below LG"].max()
    return Claim(
        location="§1, §3.1",
        statement="The procedure solves LG, in polynomial time",
        printed="stated",
        criterion="(59) at the best u equals LG's optimum, found by enumeration",
        evidence="exact check",
        rebuilt=f"at {_count(equal)} multipliers; it is up to {worst:.1%} of P's optimum lower",
        tests=[equal.all()],
    )


def bisection(points: pd.DataFrame) -> Claim:
    found = points["below the grid"] <= SAME
    return Claim(
        location="§3.1, §3.2",
        statement="A binary search finds the best u",
        printed="stated",
        criterion="Searching for the maximum, it is as good as a grid of u at every site",
        evidence="exact check",
        rebuilt=f"at {_count(found)} multipliers",
        tests=[found.all()],
    )


def subgradient(points: pd.DataFrame) -> Claim:
    parts = points["one solution"], points["blended"]
    return Claim(
        location="§3.2",
        statement="(60) is a subgradient",
        printed="stated",
        criterion="(59) lies below its plane at nearby multipliers, as printed; and with the blend",
        evidence="exact check",
        rebuilt="at {} multipliers as printed, and {} with the blend".format(*map(_count, parts)),
        tests=[each.all() for each in parts],
    )


def convergence(starts: pd.DataFrame) -> Claim:
    falls = starts["rise"] <= SAME
    return Claim(
        location="§4",
        statement="Repeating LA converges",
        printed="stated",
        criterion="With (9) added, the true cost never rises",
        evidence="exact check",
        rebuilt=f"from {_count(falls)} starts, in at most {starts['LPs'].max()} LPs",
        tests=[falls.all()],
    )


def feasible_solutions(study: Study) -> Claim:
    parts = [
        tables.leaving_out(study, name)["feasible_designs"].dropna() for name in ("both", "nothing")
    ]
    return Claim(
        location="§4",
        statement="The iterations yield various feasible solutions",
        printed="stated",
        criterion="In each medium run, LA is feasible at least twice: without the blend and the "
        "repair; and with them, before any repair",
        evidence="pattern",
        rebuilt="in {} runs without them, and {} with".format(*(_count(n >= 2) for n in parts)),
        tests=[(each >= 2).all() if len(each) else None for each in parts],
    )


def hard_for_a_solver(study: Study) -> Claim:
    runs = study.measured("study", "mip").query("status != 'failed'")
    proven = runs["proven"].groupby(tables.size_of(runs), sort=False)
    return Claim(
        location="§4",
        statement="P is hard for a mathematical programming solver",
        printed="stated",
        criterion="On secants, the solver leaves most of the medium instances unproven within its "
        "limit; and most of the large ones",
        evidence="pattern",
        rebuilt="it proves " + ", ".join(f"{_count(own)} {size}" for size, own in proven),
        tests=[below(proven.mean().get(size, float("nan")), 0.5) for size in ("medium", "large")],
    )


def _count(flags: pd.Series) -> str:
    return f"{flags.sum():,} of {len(flags):,}"
