"""The paper's claims, each with its criterion and the computation that decides it.

The paper has no experiment, so these test its reasoning, and none reproduces a result of its own.
A claim is judged after the errata that are small slips, or perhaps the scan's, are corrected.
"""

from functools import cache
from typing import NamedTuple, Self

import pandas as pd

from scnd_lib.papers.tei.chapter import checks, tables
from scnd_lib.papers.tei.chapter.checks import SAME
from scnd_lib.papers.tei.experiments import LIMITS, readings
from scnd_lib.study.claims import Claim, Reading, Why, below, every, most, tally
from scnd_lib.study.intervals import Measured
from scnd_lib.study.rerun import Entry
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study

#: The heading under which ``agreement`` stands.
_STEPS = "The paper's reasoning, against enumeration"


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
        return cls(
            checks.inventory(settings.seed),
            *_knapsacks(settings),
            _relaxations(settings),
            _approximations(settings),
        )


@cache
def _knapsacks(settings: Settings) -> tuple[pd.DataFrame, pd.DataFrame]:
    seed, count = settings.seed, 200 if settings.quick else 1000
    return checks.knapsacks(seed, count, concave=False), checks.knapsacks(seed, count)


@cache
def _relaxations(settings: Settings) -> pd.DataFrame:
    steps = 24 if settings.quick else 75
    return checks.relaxations(settings.seed, steps, settings.seeds(2), settings.levels_of("tei"))


@cache
def _approximations(settings: Settings) -> pd.DataFrame:
    starts = 3 if settings.quick else 10
    return checks.approximations(
        settings.seed, starts, settings.seeds(1), settings.levels_of("tei")
    )


ENTRIES = [
    Entry(lambda study: inventory_cost(checks.inventory(study.settings.seed))),
    Entry(lambda study: _sorting(*_knapsacks(study.settings))),
    Entry(
        lambda study: lower_bound(study, _relaxations(study.settings)),
        {"study": ["lagrangian", "best"]},
        draws=True,
    ),
    Entry(lambda study: solves_lg(_relaxations(study.settings)), draws=True),
    Entry(lambda study: bisection(_relaxations(study.settings)), draws=True),
    Entry(lambda study: subgradient(_relaxations(study.settings)), draws=True),
    Entry(lambda study: convergence(_approximations(study.settings)), draws=True),
    Entry(lambda study: study.at_full_size(feasible_solutions(study)), {"starts": ["lagrangian"]}),
    Entry(lambda study: study.at_full_size(hard_for_a_solver(study)), {"study": ["mip"]}),
]


def claims(study: Study, evidence: Evidence | None = None) -> list[Claim]:
    """Return every claim. Those about large instances cannot be tested on a quick study.

    A released notebook passes the ``evidence`` of the study's settings, which the claims share.
    """
    return [entry.on(study) for entry in ENTRIES]


def agreement(evidence: Evidence) -> pd.DataFrame:
    """A row for each mathematical claim: what it was held against, and how often it agreed."""
    points = evidence.relaxations
    rows = [
        (
            "The inventory cost is b√t",
            "A numerical minimum over the number of orders",
            (evidence.inventory < SAME).all(axis=1),
        ),
        (
            "Sorting solves a facility's knapsack",
            "Every extreme point",
            pd.concat([evidence.linear["Corrected"], evidence.concave["Corrected"]]),
        ),
        ("The value (59) is a lower bound", "The optima of P and of LG", _is_a_bound(points)),
        ("The procedure solves LG", "Every design of LG", points["below LG"] <= SAME),
        (
            "A binary search finds the best charge",
            "A fine grid of charges",
            points["below the grid"] <= SAME,
        ),
        (
            "At a solution of LG, (60) is a subgradient",
            "The optimum of LG at nearby multipliers",
            points["exact solution"],
        ),
        (
            "Repeating LA converges",
            "The true cost of each plan, which must not rise",
            evidence.approximations["rise"] <= SAME,
        ),
    ]
    statements, references, trials = zip(*rows, strict=True)
    columns = {
        "Claim": range(1, len(rows) + 1),
        "The paper states": statements,
        "We hold it against": references,
        "Trials that agree": [_count(each) for each in trials],
    }
    return pd.DataFrame(columns)


def inventory_cost(errors: pd.DataFrame) -> Claim:
    return Claim(
        location="Section 2.2",
        statement="A centre's inventory cost is a constant times the square root of its volume",
        printed="It is derived in equations (1) to (7)",
        criterion="The formulas agree with a numerical minimum over the number of orders, to a "
        f"relative error of {SAME:g}",
        evidence="exact check",
        rebuilt=f"Over {len(errors)} random sets of parameters, the largest relative error is "
        f"{errors.max(axis=None):.0e}",
        tests=[below(each, SAME) for each in errors.max()],
        see=_STEPS,
    )


def sorting(evidence: Evidence) -> Claim:
    return _sorting(evidence.linear, evidence.concave)


def _sorting(linear: pd.DataFrame, concave: pd.DataFrame) -> Claim:
    parts = linear["Corrected"], concave["Corrected"]
    return Claim(
        location="Abstract and Section 3.1",
        statement="Sorting the customers solves a facility's knapsack problem, with or without "
        "the square root",
        printed="The rule is stated and argued",
        criterion="With errata 1 and 2 corrected, the rule finds the best extreme point of every "
        "random knapsack",
        evidence="exact check",
        rebuilt=f"It solves {_count(parts[0])} knapsacks without the square root, and "
        f"{_count(parts[1])} with it",
        tests=[each.all() for each in parts],
        see=_STEPS,
        central=True,
    )


def lower_bound(study: Study, points: pd.DataFrame) -> Claim:
    valid = _is_a_bound(points)
    under = study.measured("study", "lagrangian")["shortfall"].dropna() >= -100 * SAME
    in_runs = "" if study.settings.quick else f". It also held in {_count(under)} runs of the study"
    return Claim(
        location="Section 3.1",
        statement="The value that the procedure computes is a lower bound on the cost",
        printed="This is stated of its equation (59)",
        criterion="With errata 1 and 2 corrected, the value never exceeds the optimum of the "
        "Lagrangian relaxation, or that of the model",
        evidence="exact check",
        rebuilt=f"That holds at {_count(valid)} sets of multipliers on small instances{in_runs}",
        tests=[every(valid)],
        see=_STEPS,
    )


def solves_lg(points: pd.DataFrame) -> Claim:
    equal, worst = points["below LG"] <= SAME, points["below LG"].max()
    return Claim(
        location="Sections 1, 3.1 and 5",
        statement="The procedure solves the Lagrangian relaxation exactly, in polynomial time",
        printed="This is stated",
        criterion="The procedure's value equals the relaxation's optimum, which we find by "
        "trying every design",
        evidence="exact check",
        rebuilt=f"The two are equal at {_count(equal)} sets of multipliers. Elsewhere the "
        f"procedure's value is lower, by up to {worst:.1%} of the optimal cost",
        tests=[every(equal)],
        why=Why(
            "the paper's error",
            "Putting a multiplier on a site's capacity is a second relaxation, and the 0-1 "
            "variables of its facilities leave a gap (erratum 7). The result is still a valid "
            "bound, which is all that the method needs.",
        ),
        see=_STEPS,
        central=True,
    )


def bisection(points: pd.DataFrame) -> Claim:
    found = points["below the grid"] <= SAME
    return Claim(
        location="Sections 3.1 and 3.2",
        statement="A binary search finds the best multiplier for a site's capacity",
        printed="This is stated",
        criterion="With erratum 3 corrected, the search does as well as a fine grid of "
        "multipliers, at every site",
        evidence="exact check",
        rebuilt=f"It does so in {_count(found)} trials",
        tests=[every(found)],
        see=_STEPS,
    )


def subgradient(points: pd.DataFrame) -> Claim:
    return Claim(
        location="Section 3.2",
        statement="The flows' imbalance at a solution of the relaxation is a subgradient of its "
        "value",
        printed="This is stated of its equation (60)",
        criterion="At an exact solution of the relaxation, which we find by trying every design, "
        "the value at nearby multipliers never exceeds what a subgradient would allow",
        evidence="exact check",
        rebuilt=f"The test passes in {_count(points['exact solution'])} trials. The procedure "
        "need not find such a solution, which is the fault of claim 4 and is counted there. "
        f"For its own bound, the test passes in {_count(points['one solution'])} trials with one "
        f"of two tied solutions, and in {_count(points['blended'])} with a blend of the two "
        "(erratum 8)",
        tests=[every(points["exact solution"])],
        see=_STEPS,
    )


def convergence(starts: pd.DataFrame) -> Claim:
    falls = starts["rise"] <= SAME
    return Claim(
        location="Section 4",
        statement="Repeating the linear approximation converges",
        printed="This is stated",
        criterion="With errata 4 and 5 corrected, the true cost never rises from one linear "
        "program to the next",
        evidence="exact check",
        rebuilt=f"That holds from {_count(falls)} starting designs, and none needs more than "
        f"{starts['LPs'].max()} linear programs",
        tests=[every(falls)],
        see=_STEPS,
    )


def feasible_solutions(study: Study) -> Claim:
    twice = {
        name: study.variant(**options).effort("starts", "lagrangian", "feasible_designs").above(1)
        for name, options in readings(study.settings).items()
    }
    return Claim(
        location="Abstract and Section 4",
        statement="The iterations can yield various feasible solutions",
        printed="This is stated, with the warning that a design may be infeasible",
        criterion="In most runs on the medium instances, the relaxation's design can meet the "
        "demand in at least two iterations",
        evidence="pattern",
        rebuilt=f"That is so in {tally(each for runs in twice.values() for each in runs)} runs",
        readings=[
            Reading(f"starting {name}", f"it is so in {tally(runs)} runs", [most(runs)])
            for name, runs in twice.items()
        ],
        see="The starting point",
        central=True,
    )


def hard_for_a_solver(study: Study) -> Claim:
    solved, long = study.of("study", "mip"), LIMITS["medium"]
    undecided = solved["cut_short"] | (solved["status"] == "infeasible")
    seconds = Measured.rising(study.seconds("study", "mip"), undecided)
    sizes = tables.size_of(solved)
    slow = {size: seconds[sizes == size].above(0.99 * long) for size in ("medium", "large")}
    return Claim(
        location="Section 4",
        statement="The model is not linear, and so is hard to give to a solver such as CPLEX",
        printed="This is a remark on the model's form, and no claim about times",
        criterion="The remark follows from the square roots, so it is not counted. We only check "
        "that a linear form of our own offers no easy way round: with secants, the solver needs "
        f"{long} s or more for most of the medium instances, and for most of the large ones",
        evidence="consistency check",
        rebuilt=f"Of the medium instances, it needs that long for {tally(slow['medium'])}. Of the "
        f"large ones, it does for {tally(slow['large'])}",
        tests=[most(runs) for runs in slow.values()],
        why=Why("today's solvers", "HiGHS proves the optimum of the secants' model sooner."),
        see="Our method against the solver",
    )


def _is_a_bound(points: pd.DataFrame) -> pd.Series:
    return (points[["above the optimum", "above LG"]] <= SAME).all(axis=1)


def _count(flags: pd.Series) -> str:
    return f"{flags.sum():,} of {len(flags):,}"
