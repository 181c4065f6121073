"""The paper's claims, each with its criterion and the computation that decides it."""

from itertools import product

import pandas as pd

from scnd_lib.core.result import exceeds
from scnd_lib.papers import berman
from scnd_lib.papers.berman.chapter import enumeration, errata, measures, theorems
from scnd_lib.papers.berman.chapter.local_solver import local_excess
from scnd_lib.papers.berman.experiments import LIMITS, cells
from scnd_lib.study.claims import Claim, Reading, Why, above, below, between, tally
from scnd_lib.study.intervals import Measured, share
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study

EXAMPLE_2 = enumeration.gsp(u=(1, -1, -2, -3, 1), v=(1, 1, 3, 4, 5), w=(1, 1, 1, 1, 1))
_FIGURES = {"flows_shipped_directly": "number of direct flows"}


def claims(study: Study) -> list[Claim]:
    """Return every claim. Those about the paper's sizes cannot be tested on a quick study."""
    return [
        example_1(),
        example_2(),
        subproblem_rules(study.settings),
        delta_rules_out(),
        tight_bound(study),
        good_plans(study),
        study.at_full_size(weights_leave_time_alone(study)),
        study.at_full_size(few_plants_are_slow(study)),
        study.at_full_size(large_instances(study)),
        study.at_full_size(one_product(study)),
        cost_and_direct_flows(study),
        costs_by_demand(study),
        costs_by_holding(study),
        local_optima(study.settings),
        study.at_full_size(generator_yields_table_3(study)),
    ]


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
        see="The greedy heuristic",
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
        see="Solving a lane's subproblem",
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
        see="Solving a lane's subproblem",
    )


def delta_rules_out() -> Claim:
    dropped = errata.optimal_routes_dropped(berman.example("greedy-trap"))
    cost, optimum = _greedy_and_optimum("greedy-trap")
    return Claim(
        location="Section 3",
        statement="Where the greedy heuristic's score δ is not negative, the cross-dock is worse "
        "than shipping directly",
        printed="This is argued from the definition of δ",
        criterion="There is no counter-example",
        evidence="exact check",
        rebuilt=f"In a counter-example, δ is positive for {dropped} routes of the optimal plan. "
        f"The greedy plan then costs {cost:g}, and the optimum is {optimum:g}",
        tests=[not (dropped and exceeds(cost, optimum))],
        why=Why(
            "the paper's error",
            "δ counts only the flow's own stock, and not what its volume saves the other flows on "
            "the lane (erratum 1). The paper uses δ only in a heuristic, which stays valid.",
        ),
        see="1. The greedy score is not the greatest possible saving",
    )


def tight_bound(study: Study) -> Claim:
    gaps = measures.known_gaps(study, "table3")["LDG"]
    return Claim(
        location="Section 5, Table 3",
        statement="The Lagrangian bound is tight: the heuristic's plan costs little more than it "
        "(LDG)",
        printed="The gap is 0.75% on average, and once above 5%",
        criterion="The mean gap is under 1.5%",
        evidence="pattern",
        rebuilt=_spread(gaps, 5),
        tests=[below(gaps.mean(), 1.5)],
        see="Small instances: the paper's Table 3",
    )


def good_plans(study: Study) -> Claim:
    gaps = measures.known_gaps(study, "table3")["LRG"]
    return Claim(
        location="Section 5, Table 3",
        statement="The Lagrangian heuristic's plan costs little more than the optimum (LRG)",
        printed="The gap is 0.172% on average, and once above 1%",
        criterion="The mean gap is under 0.5%. A confidence interval that includes 0.5% decides "
        "nothing",
        evidence="pattern",
        rebuilt=_spread(gaps, 1),
        tests=[below(gaps.mean(), 0.5)],
        see="Small instances: the paper's Table 3",
    )


def _spread(gaps: Measured, limit: float) -> str:
    return (
        f"The mean gap is {gaps.mean():.2f|%}. "
        f"The gap is above {limit}% in {tally(gaps.above(limit))} runs"
    )


def weights_leave_time_alone(study: Study) -> Claim:
    medians, ratios = measures.median_work(study), {}
    p_values = measures.friedman(medians)
    for method, weight in product(measures.TIMES.values(), measures.WEIGHTS):
        work = measures.work(study, method)
        levels = work.least.index.get_level_values(weight)
        high, low = (work[levels == end].without(weight) for end in (levels.max(), levels.min()))
        name = f"the greatest {weight.replace('_', ' ')} gives the method {method}"
        ratios[name] = (high / low).geometric_mean()
    known = medians.notna().all(axis=None)
    rejected = f"{(p_values < 0.05).sum()} of 4 tests find an effect at the 5% level"
    return Claim(
        location="Section 5, Table 3",
        statement="Scaling the demand or the holding costs does not significantly affect the "
        "time of the Lagrangian heuristic, or of the branch-and-bound",
        printed="The text sees no significant impact",
        criterion="In place of time we count the nodes of Algorithm 3, which take most of it. "
        "Read statistically, no test finds an effect. Read plainly, no weight halves or doubles "
        "the nodes",
        evidence="pattern",
        rebuilt=f"By Friedman's rank test, {rejected}" if known else "Too many runs were cut short",
        readings=[
            Reading(
                "read as statistically significant",
                rejected if known else "not known",
                [above(each, 0.05) if known else None for each in p_values],
            ),
            Reading(
                "read as large in size",
                "compared with the least weight, "
                + "; ".join(
                    f"{name} {ratio:.2f} times the nodes" for name, ratio in ratios.items()
                ),
                [between(each, 0.5, 2) for each in ratios.values()],
            ),
        ],
        why=Why(
            "the paper's error",
            "The paper's own times vary with the weights too (erratum 7). The weights set how many "
            "flows go through a cross-dock, and so how many items a subproblem must search.",
        ),
        see="7. The weights do affect the times of Table 3",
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
    shares = {name: each.within(1.55).mean() for name, each in gaps.items()}
    return Claim(
        location="Section 5, Table 5",
        statement="The Lagrangian heuristic's gap stays small with 3,000 to 5,000 flows",
        printed="The gap is at most 1.55% on each of 12 instances",
        criterion="After 100 iterations, over three quarters of the gaps are at most 1.55%. That "
        "share is what twelve successes in twelve show, with 95% confidence",
        evidence="pattern",
        rebuilt="The gap to the bound (LDG) is that small in "
        f"{tally(gaps['LDG'].within(1.55).above(0))} runs, and its mean is "
        f"{gaps['LDG'].mean():.2f|%}",
        readings=[
            Reading(
                f"if the printed gap is {name}",
                f"it is small in {each:.0f|%} of the runs",
                [above(each, 75)],
            )
            for name, each in shares.items()
        ],
        see="Large instances: the paper's Table 5",
    )


def one_product(study: Study) -> Claim:
    fast = study.effort("table6", "branch-and-bound").within(10).mean()
    runs = {
        50: measures.known_gaps(study, "table6"),
        **{n: measures.known_gaps(study, "iterations", iterations=n) for n in (100, 200)},
    }
    readings = []
    for count in (50, 100):
        good, tight = runs[count]["LRG"].within(1).mean(), runs[count]["LDG"].within(0.2).mean()
        found = f"LRG is under 1% in {good:.0f|%} of the runs, and LDG under 0.2% in {tight:.0f|%}"
        readings.append(
            Reading(f"with {count} iterations", found, [above(good, 50), above(tight, 50)])
        )
    return Claim(
        location="Section 5, Table 6",
        statement="Instances with a single product are solved very quickly, and very well",
        printed="The branch-and-bound ends within 5.4 s, and the heuristic's plan is at most "
        "0.1956% above its bound",
        criterion="On most instances the branch-and-bound ends within 10 s, and the heuristic's "
        "plan is within 1% of the optimum (LRG) and within 0.2% of its bound (LDG). The paper "
        "does not say how many iterations it allowed",
        evidence="pattern",
        rebuilt=f"The branch-and-bound ends within 10 s in {fast:.0f|%} of the runs",
        tests=[above(fast, 50)],
        readings=readings,
        why=Why(
            "a difference in the data",
            "One draw of the product's holding cost and volume sets the charge for every lane, and "
            "it can vary a hundredfold. Where it is high, the greedy plan is poor, the steps aim "
            "too high, and they need longer to settle. After 200 iterations, LDG is under 0.2% in "
            f"{tally(runs[200]['LDG'].below(0.2))} runs.",
        ),
        see="One product: the paper's Table 6",
    )


def _trends(
    plans: pd.DataFrame, location: str, statement: str, *trends: tuple[str, str, int]
) -> Claim:
    """A claim that each (column, weight, sign) moves one way."""
    holds = [measures.monotone(plans[column], weight, sign) for column, weight, sign in trends]
    found = "; ".join(
        f"the {_FIGURES.get(column, f'{column} cost')} {'rises' if sign > 0 else 'falls'} with the "
        f"{weight.replace('_', ' ')} on {each.sum()} of {len(each)} seeds"
        for (column, weight, sign), each in zip(trends, holds, strict=True)
    )
    return Claim(
        location=location,
        statement=statement,
        printed="The figures show this for one instance of 200 flows",
        criterion="On more than half of the seeds, each trend holds at every step of the weight",
        evidence="pattern",
        rebuilt=found,
        tests=[above(share(each), 50) for each in holds],
        why=Why(
            "a difference in the data",
            "The paper draws one instance. Direct inventory is pulled both ways, as each unit "
            "costs more to hold while fewer flows go directly, so its trend differs between seeds.",
        )
        if "Figure 5" in location
        else None,
        see="Demand and holding cost: the paper's Figures 2 to 5",
    )


def cost_and_direct_flows(study: Study) -> Claim:
    return _trends(
        measures.sensitivity(study),
        "Section 5, Figures 2 and 3",
        "Cost rises with demand and with holding cost; "
        "the direct flows rise with demand and fall with holding cost",
        ("total", "demand_weight", +1),
        ("total", "inventory_weight", +1),
        ("flows_shipped_directly", "demand_weight", +1),
        ("flows_shipped_directly", "inventory_weight", -1),
    )


def costs_by_demand(study: Study) -> Claim:
    return _trends(
        measures.sensitivity(study).query("inventory_weight == 1"),
        "Section 5, Figure 4",
        "Direct transport and direct inventory costs rise with demand",
        ("direct transport", "demand_weight", +1),
        ("direct inventory", "demand_weight", +1),
    )


def costs_by_holding(study: Study) -> Claim:
    return _trends(
        measures.sensitivity(study).query("demand_weight == 1"),
        "Section 5, Figure 5",
        "As holding cost rises, the cost of direct transport falls, and the costs of direct "
        "inventory, cross-dock transport and cross-dock inventory all rise",
        ("direct transport", "inventory_weight", -1),
        ("direct inventory", "inventory_weight", +1),
        ("cross-dock transport", "inventory_weight", +1),
        ("cross-dock inventory", "inventory_weight", +1),
    )


def local_optima(settings: Settings) -> Claim:
    excess = local_excess(settings.seeds(5 if settings.quick else 40))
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
        see="An exact linear form",
    )


def generator_yields_table_3(study: Study) -> Claim:
    columns = ("flows_shipped_directly", "direct_cost_percent")
    inside = pd.concat([measures.printed_within_range(study, name)["inside"] for name in columns])
    sets = inside.dropna().groupby(cells(3, study.settings)["flows"].to_dict())
    return Claim(
        location="Section 5, Table 3",
        statement="The generator that is described yields plans like the printed ones",
        printed="The table gives the number of direct flows, and their share of the cost, for "
        "three instances",
        criterion="For each size, every legible printed figure lies in the central 95% of our "
        "100 seeds. These ranges are so wide that passing shows little",
        evidence="consistency check",
        rebuilt="; ".join(
            f"with {flows} flows, {each.sum()} of {len(each)} figures lie inside"
            for flows, each in sets
        ),
        tests=[each.all() for _, each in sets],
        why=Why(
            "a difference in the data",
            "All the cells of a data set come from one instance, so one unusual draw puts many of "
            "them outside at once.",
        ),
        see="Small instances: the paper's Table 3",
    )
