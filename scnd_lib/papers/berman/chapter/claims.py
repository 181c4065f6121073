"""The paper's claims, each with its criterion and the computation that decides it.

Those that rest on Table 3 are in ``small``.
"""

from collections.abc import Callable, Iterable

import pandas as pd

from scnd_lib.core.result import exceeds
from scnd_lib.papers import berman
from scnd_lib.papers.berman.chapter import enumeration, errata, measures, theorems
from scnd_lib.papers.berman.chapter.local_solver import local_excess
from scnd_lib.papers.berman.chapter.small import (
    gap_rises_with_demand,
    generator_yields_table_3,
    good_plans,
    tight_bound,
    weights_leave_heuristic_alone,
    weights_leave_time_alone,
)
from scnd_lib.papers.berman.experiments import LIMITS
from scnd_lib.papers.berman.instance import Instance
from scnd_lib.papers.berman.network import build
from scnd_lib.study.claims import Claim, Reading, Why, above, as_often, every, tally
from scnd_lib.study.intervals import Measured, share
from scnd_lib.study.rerun import Entry
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study

EXAMPLE_2 = enumeration.gsp(u=(1, -1, -2, -3, 1), v=(1, 1, 3, 4, 5), w=(1, 1, 1, 1, 1))
#: Draws an instance from a name and a seed.
Draw = Callable[[str, int], Instance]
_FIGURES = {"flows_shipped_directly": "number of direct flows"}


def claims(study: Study) -> list[Claim]:
    """Return every claim. Those about the paper's sizes cannot be tested on a quick study."""
    return [entry.on(study) for entry in ENTRIES]


def in_words(verdicts: pd.DataFrame, number: int) -> str:
    """Set what the paper prints for a claim beside what we find, under each reading."""
    claim = verdicts.set_index("claim").loc[number]
    sentences = [f"The paper (claim {number}): {claim['printed']}", f"Ours: {claim['rebuilt']}"]
    for line in claim["readings"].splitlines():
        reading, found, _ = line.split(" | ")
        sentences.append(f"{reading[0].upper()}{reading[1:]}, {found}")
    return " ".join(f"{each.rstrip('.')}." for each in sentences)


def _greedy_and_optimum(name: str) -> tuple[float, float]:
    instance = berman.example(name)
    optimum = berman.check(instance, enumeration.best_plan(instance)).objective
    cost = berman.solve(instance, "greedy").objective
    assert cost is not None and optimum is not None  # the examples are feasible
    return cost, optimum


def example_1() -> Claim:
    cost, optimum = _greedy_and_optimum("example-1")
    return Claim(
        location="Section 3, Example 1",
        statement="The greedy heuristic finds the optimum of the paper's Example 1",
        printed="The heuristic's plan is optimal",
        criterion="Its cost equals the least cost of all plans",
        evidence="exact check",
        rebuilt=f"The greedy plan costs {cost:g}, and the cheapest of all plans costs {optimum:g}",
        tests=[not exceeds(cost, optimum)],
        see="The paper's Example 1",
    )


def example_2() -> Claim:
    found, optimum = theorems.solve(EXAMPLE_2)[0], enumeration.gsp_optimum(EXAMPLE_2)
    return Claim(
        location="Section 4.1.3, Example 2",
        statement="Algorithm 3 solves the subproblem of the paper's Example 2",
        printed="Its optimal value is −10/3",
        criterion="Algorithm 3 gives that value, and so does trying every choice",
        evidence="exact check",
        rebuilt=f"Algorithm 3 gives {found:.4f}, and the optimum is {optimum:.4f}".replace(
            "-", "−"
        ),
        tests=[abs(value + 10 / 3) < 1e-9 for value in (found, optimum)],
        see="Theorems 1 to 5, Algorithms 2 and 3, and Example 2",
    )


def subproblem_rules(settings: Settings) -> Claim:
    count = 300 if settings.quick else 2000
    rules = theorems.trials(count, settings.seed)
    return Claim(
        location="Section 4.1.3",
        statement="Theorems 1 to 5 hold, and Algorithm 3 solves a lane's subproblem exactly",
        printed="The paper proves them",
        criterion="With errata 2 to 4 corrected, no rule ever loses the optimum that trying "
        "every choice finds",
        evidence="exact check",
        rebuilt=f"On {count:,} random subproblems, the rules were applied "
        f"{rules['Applied'].sum():,} times, and were wrong {rules['Wrong'].sum():,} times",
        tests=[not wrong if applied else None for _, applied, wrong in rules.to_numpy()],
        see="Theorems 1 to 5, Algorithms 2 and 3, and Example 2",
    )


def delta_rules_out(draw: Draw = berman.generate, seeds: Iterable[int] = range(20)) -> Claim:
    trap = berman.example("greedy-trap")
    instances = [trap, *(draw("tiny-10", seed) for seed in seeds)]
    sound = [
        each
        for instance in instances
        for each in errata.sound_drops(build(instance), errata.cost_of_flow)
    ]
    cost, optimum = _greedy_and_optimum("greedy-trap")
    return Claim(
        location="Section 3",
        statement="Where the greedy heuristic's score δ is not negative, the cross-dock is worse "
        "for that flow than shipping directly",
        printed="This is argued from the definition of δ",
        criterion="Whenever Algorithm 1 drops a cross-dock, the flow's own cost is no lower there "
        "than directly, in every plan that is still open",
        evidence="exact check",
        rebuilt=f"That is so for {tally(sound)} drops, on {len(instances)} small instances. The "
        "paper does not claim it of the whole plan's cost, of which it is not true: in one example "
        f"the greedy plan costs {cost:g}, and the optimum is {optimum:g}",
        tests=[every(sound)],
        see="1. The greedy score counts only the flow's own saving",
    )


def few_plants_are_slow(study: Study) -> Claim:
    method, long = "branch-and-bound", LIMITS["usual"]
    few, many = measures.pairs_by_plants(study, study.effort("table4", method).within(0.99 * long))
    steps = study.column("table4", method, "iterations").fillna(0)
    each_step = study.column("table4", method, "gsp_nodes") / steps.clip(lower=1)
    larger, smaller = measures.pairs_by_plants(study, Measured.rising(each_step, steps == 0))
    ratio = (larger / smaller).geometric_mean(by=None)
    return Claim(
        location="Section 5, Table 4",
        statement="The branch-and-bound is slow when there are few plants, perhaps because the "
        "subproblems are then larger",
        printed="With 10 plants, all instances but one take over an hour. With 50, all take less",
        criterion=f"With 10 plants, fewer instances are solved within {long} s than with 50, and "
        "Algorithm 3 searches more nodes in an iteration",
        evidence="pattern",
        rebuilt=f"It solves {tally(few.above(0))} instances with 10 plants, and "
        f"{tally(many.above(0))} with 50. With 10 plants, Algorithm 3 searches {ratio:,.0f} times "
        "as many nodes in an iteration",
        tests=[above((many - few).mean(by=None), 0), above(ratio, 1)],
        see="Medium instances: the paper's Table 4",
    )


def large_instances(study: Study) -> Claim:
    gaps = measures.known_gaps(study, "table5", iterations=100)
    narrow = {name: each.within(1.55).above(0) for name, each in gaps.items()}
    return Claim(
        location="Section 5, Table 5",
        statement="The Lagrangian heuristic's gap stays small with 3,000 to 5,000 flows",
        printed="The gap is at most 1.55% on each of 12 instances",
        criterion="After 100 iterations, at our rate of gaps that small, 12 of 12 has a chance of "
        "at least 5%",
        evidence="pattern",
        rebuilt=f"The gap to the bound (LDG) is {gaps['LDG'].mean():.2f|%} on average",
        readings=[
            Reading(
                f"if the printed gap is {name}",
                f"it is that small in {tally(each)} runs",
                [as_often(each, 12, 12)],
            )
            for name, each in narrow.items()
        ],
        central=True,
        see="Large instances: the paper's Table 5",
    )


def one_product(study: Study) -> Claim:
    fast = study.effort("table6", "branch-and-bound").below(10)
    readings = []
    for count, gaps in measures.single_product_gaps(study).items():
        tight = gaps["LDG"].below(0.2)
        found = (
            f"LDG is under 0.2% in {tally(tight)} runs, "
            f"and LRG under 1% in {tally(gaps['LRG'].below(1))}"
        )
        readings.append(Reading(f"with {count} iterations", found, [as_often(tight, 3, 3)]))
    return Claim(
        location="Section 5, Table 6",
        statement="Instances with a single product are solved very quickly, and very well",
        printed="On three instances, the branch-and-bound ends within 5.4 s, and the heuristic's "
        "plan is at most 0.1956% above its bound",
        criterion="The branch-and-bound ends within 10 s, and the heuristic's plan is within 0.2% "
        "of its bound (LDG), each so often that 3 of 3 has a chance of at least 5%",
        evidence="pattern",
        rebuilt=f"The branch-and-bound ends within 10 s in {tally(fast)} runs",
        tests=[as_often(fast, 3, 3)],
        readings=readings,
        why=Why(
            "a step that the paper leaves open",
            "The paper allows 50 iterations in Table 3 and 100 in Table 5, and gives no number for "
            "Table 6. One draw of the product's holding cost and volume sets the charge for every "
            "lane, and where that is high the heuristic needs more than 50.",
        ),
        see="One product: the paper's Table 6",
    )


def _trends(
    plans: dict[str, pd.DataFrame],
    location: str,
    statement: str,
    *trends: tuple[str, str, int],
    why: Why | None = None,
) -> Claim:
    """A claim that each (column, weight, sign) moves one way, in the plans of each experiment."""
    readings = []
    for experiment, frame in plans.items():
        holds = [measures.monotone(frame[column], weight, sign) for column, weight, sign in trends]
        found = "; ".join(
            f"the {_FIGURES.get(column, f'{column} cost')} {'rises' if sign > 0 else 'falls'} with "
            f"the {weight.replace('_', ' ')} on {each.sum()} of {len(each)}"
            for (column, weight, sign), each in zip(trends, holds, strict=True)
        )
        tests = [above(share(each), 50) for each in holds]
        readings.append(Reading(f"on {measures.SEEDS[experiment]}", found, tests))
    return Claim(
        location=location,
        statement=statement,
        printed="The figures show this for one instance of 200 flows",
        criterion="On more than half of the seeds, each trend holds at every step of the weight",
        evidence="prediction" if "matched" in plans else "pattern",
        rebuilt="We follow the optimal plans of 200 flows, seed by seed",
        readings=readings,
        why=why,
        see="Demand and holding cost: the paper's Figures 2 to 5",
    )


def cost_and_direct_flows(study: Study) -> Claim:
    """The matched seeds were chosen by their direct flows, so they are no evidence here."""
    return _trends(
        {"table3": measures.sensitivity(study)},
        "Section 5, Figures 2 and 3",
        "Cost rises with demand and with holding cost; "
        "the direct flows rise with demand and fall with holding cost",
        ("total", "demand_weight", +1),
        ("total", "inventory_weight", +1),
        ("flows_shipped_directly", "demand_weight", +1),
        ("flows_shipped_directly", "inventory_weight", -1),
    )


def _plans_where(study: Study, weights: str) -> dict[str, pd.DataFrame]:
    return {name: measures.sensitivity(study, name).query(weights) for name in measures.SEEDS}


def costs_by_demand(study: Study) -> Claim:
    return _trends(
        _plans_where(study, "inventory_weight == 1"),
        "Section 5, Figure 4",
        "Direct transport and direct inventory costs rise with demand",
        ("direct transport", "demand_weight", +1),
        ("direct inventory", "demand_weight", +1),
    )


def costs_by_holding(study: Study) -> Claim:
    return _trends(
        _plans_where(study, "demand_weight == 1"),
        "Section 5, Figure 5",
        "As holding cost rises, the cost of direct transport falls, and the costs of direct "
        "inventory, cross-dock transport and cross-dock inventory all rise",
        ("direct transport", "inventory_weight", -1),
        ("direct inventory", "inventory_weight", +1),
        ("cross-dock transport", "inventory_weight", +1),
        ("cross-dock inventory", "inventory_weight", +1),
        why=Why(
            "a difference in the data",
            "The paper draws one instance. Direct inventory is pulled both ways, as each unit "
            "costs more to hold while fewer flows go directly, so its trend differs between seeds.",
        ),
    )


def local_optima(settings: Settings, draw: Draw = berman.generate) -> Claim:
    excess = local_excess(settings.seeds(5 if settings.quick else 40), draw)
    missed = excess.dropna() > 1e-4
    return Claim(
        location="Section 2.2",
        statement="Solvers for nonlinear programs stop at a local optimum, even with ten flows",
        printed="CONOPT, DICOPT and MINOS did so on one instance",
        criterion="Most of the plans to which SLSQP, SciPy's local solver, converges are not "
        "optimal",
        evidence="pattern",
        rebuilt=f"SLSQP converges to a plan on {len(missed)} of {len(excess)} random instances, "
        f"and {share(missed):.0f|%} of those plans miss the optimum",
        tests=[above(share(missed), 50)],
        see="Local optima of nonlinear solvers",
    )


def _at_full_size(judge: Callable[[Study], Claim]) -> Callable[[Study], Claim]:
    return lambda study: study.at_full_size(judge(study))


_HEURISTIC, _OPTIMA, _SEARCH = ["lagrangian"], ["best"], ["branch-and-bound"]
_LDG = {"matched": _HEURISTIC, "table3": _HEURISTIC, "repair": _HEURISTIC}
_LRG = _LDG | {"matched": _HEURISTIC + _OPTIMA, "table3": _HEURISTIC + _OPTIMA}
_PLANS = {"matched": _OPTIMA, "table3": _OPTIMA}
#: Each claim in order, with the runs that it reads.
ENTRIES = [
    Entry(lambda _: example_1()),
    Entry(lambda _: example_2()),
    Entry(lambda study: subproblem_rules(study.settings)),
    Entry(lambda study: delta_rules_out(study.generate, study.settings.seeds(20)), draws=True),
    Entry(_at_full_size(tight_bound), _LDG),
    Entry(_at_full_size(good_plans), _LRG),
    Entry(_at_full_size(weights_leave_time_alone), {"table3": _SEARCH}),
    Entry(_at_full_size(few_plants_are_slow), {"table4": _SEARCH}),
    Entry(_at_full_size(large_instances), {"table5": _HEURISTIC + _OPTIMA}),
    Entry(
        _at_full_size(one_product),
        {"table6": _HEURISTIC + _SEARCH + _OPTIMA, "iterations": _HEURISTIC},
    ),
    Entry(cost_and_direct_flows, {"table3": _OPTIMA}),
    Entry(costs_by_demand, _PLANS),
    Entry(costs_by_holding, _PLANS),
    Entry(lambda study: local_optima(study.settings, study.generate), draws=True),
    Entry(_at_full_size(generator_yields_table_3), _PLANS),
    Entry(_at_full_size(weights_leave_heuristic_alone), {"algorithm3": _HEURISTIC}),
    Entry(_at_full_size(gap_rises_with_demand), _LDG),
]
