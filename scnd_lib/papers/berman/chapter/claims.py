"""The paper's claims, each with its criterion and the computation that decides it."""

import pandas as pd

from scnd_lib.core.result import exceeds
from scnd_lib.papers import berman
from scnd_lib.papers.berman.chapter import enumeration, errata, measures, theorems
from scnd_lib.papers.berman.chapter.local_solver import local_excess
from scnd_lib.papers.berman.experiments import cells, printed
from scnd_lib.study.claims import Claim, below
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study

EXAMPLE_2 = enumeration.gsp(u=(1, -1, -2, -3, 1), v=(1, 1, 3, 4, 5), w=(1, 1, 1, 1, 1))


def claims(study: Study) -> list[Claim]:
    """Return every claim. Those about the paper's sizes cannot be tested on a quick study."""
    return [
        example_1(),
        example_2(),
        subproblem_rules(study.settings),
        delta_rules_out(),
        tight_bound(study),
        good_plans(study),
        weights_leave_time_alone(study),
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
        location="§3, Example 1",
        statement="The greedy heuristic solves Example 1",
        printed="its plan is optimal",
        criterion="Its cost equals the least of all plans",
        evidence="exact check",
        rebuilt=f"greedy {cost:g}, enumeration {optimum:g}",
        tests=[not exceeds(cost, optimum)],
    )


def example_2() -> Claim:
    found, optimum = theorems.solve(EXAMPLE_2)[0], enumeration.gsp_optimum(EXAMPLE_2)
    return Claim(
        location="§4.1.3, Example 2",
        statement="Algorithm 3 solves Example 2",
        printed="−10/3",
        criterion="Algorithm 3 and enumeration both give the printed value",
        evidence="exact check",
        rebuilt=f"Algorithm 3 {found:.4f}, enumeration {optimum:.4f}".replace("-", "−"),
        tests=[abs(value + 10 / 3) < 1e-9 for value in (found, optimum)],
    )


def subproblem_rules(settings: Settings) -> Claim:
    count = 300 if settings.quick else 2000
    rules = theorems.trials(count, settings.seed)
    return Claim(
        location="§4.1.3",
        statement="Theorems 1-5 hold, and Algorithm 3 is exact",
        printed="proven",
        criterion="With errata 2-4 corrected, no rule disagrees with enumeration",
        evidence="exact check",
        rebuilt=f"{rules['Wrong'].sum():,} wrong in {rules['Applied'].sum():,} uses, "
        f"on {count:,} random subproblems",
        tests=[not wrong if applied else None for _, applied, wrong in rules.to_numpy()],
    )


def delta_rules_out() -> Claim:
    dropped = errata.optimal_routes_dropped(berman.example("greedy-trap"))
    cost, optimum = _greedy_and_optimum("greedy-trap")
    return Claim(
        location="§3",
        statement="Where δ ≥ 0, the cross-dock is worse than shipping directly",
        printed="argued from (9)",
        criterion="No counter-example",
        evidence="exact check",
        rebuilt=f"in erratum 1, δ > 0 for {dropped} routes of the optimal plan: "
        f"greedy {cost:g}, enumeration {optimum:g}",
        tests=[not (dropped and exceeds(cost, optimum))],
    )


def tight_bound(study: Study) -> Claim:
    column, rerun = printed(3)["ldg_percent"], measures.gaps(study, "table3")["ldg"]
    return Claim(
        location="§5, Table 3",
        statement="The Lagrangian bound is tight (LDG)",
        printed="mean 0.75%, once above 5%",
        criterion="The printed cells give those figures; the rebuilt mean is under 1.5%",
        evidence="pattern",
        rebuilt=f"printed cells: mean {column.mean():.4f}%, {(column > 5).sum()} above 5%; "
        f"rebuilt: {_spread(rerun, 5)}",
        tests=[
            round(column.mean(), 2) == 0.75 and (column > 5).sum() == 1,
            below(rerun.mean(), 1.5),
        ],
    )


def good_plans(study: Study) -> Claim:
    column, rerun = printed(3)["lrg_percent"], measures.gaps(study, "table3")["lrg"]
    lost, rest = column.isna().sum(), 0.172 * len(column) - column.sum()
    return Claim(
        location="§5, Table 3",
        statement="The Lagrangian heuristic's plans are nearly optimal (LRG)",
        printed="mean 0.172%, once above 1%",
        criterion="The legible cells allow those figures; the rebuilt mean is under 0.5%",
        evidence="pattern",
        rebuilt=f"printed cells: {(column > 1).sum()} above 1%, and the mean leaves {rest:.2f} "
        f"for the {lost} illegible; rebuilt: {_spread(rerun, 1)}",
        tests=[0 <= rest <= lost and (column > 1).sum() == 1, below(rerun.mean(), 0.5)],
    )


def _spread(gaps: pd.Series, limit: float) -> str:
    return (
        f"mean {gaps.mean():.2f}%, worst {gaps.max():.1f}%, "
        f"{(gaps > limit).sum()} of {gaps.count():,} above {limit}%"
    )


def weights_leave_time_alone(study: Study) -> Claim:
    tables = {"printed": printed(3), "rebuilt": measures.typical_times(study)}
    tests = {name: measures.friedman(table) for name, table in tables.items()}
    return Claim(
        location="§5, Table 3",
        statement="Neither weight affects the time of either method",
        printed="no significant impact",
        criterion="None of four Friedman tests rejects that at the 5% level: "
        "on the printed times; on the rebuilt times",
        evidence="pattern",
        rebuilt="; ".join(
            f"{name} times: {(p < 0.05).sum()} reject (least p = {p.min():.1g})"
            for name, p in tests.items()
        ),
        tests=[below(0.05, p.min()) for p in tests.values()],
    )


def few_plants_are_slow(study: Study) -> Claim:
    summary = measures.by_plants(study)
    few, many = summary.iloc[0], summary.iloc[-1]
    return Claim(
        location="§5, Table 4",
        statement="Few plants make the branch-and-bound slow, perhaps as the subproblems grow",
        printed="over an hour with 10 plants, bar one; under an hour with 50",
        criterion="With 10 plants the typical time is longer than with 50; "
        "so is Algorithm 3's search in a median iteration",
        evidence="pattern",
        rebuilt="; ".join(
            f"{row.Index} plants: {row.solved} of {row.runs} solved, "
            f"typically {row.seconds:.0f} s, {row.work:,.0f} nodes"
            for row in summary.itertuples()
        ),
        tests=[
            below(many["seconds"], few["seconds"]) if summary["solved"].any() else None,
            below(many["work"], few["work"]),
        ],
    )


def large_instances(study: Study) -> Claim:
    gaps = measures.gaps(study, "table5")

    def within(gap: pd.Series) -> bool | None:
        if (gap <= 1.55).all():
            return True
        return False if (gap[~gaps["timed_out"]] > 1.55).any() else None  # it might yet fall

    return Claim(
        location="§5, Table 5",
        statement="The heuristic's gap stays small at 3,000 to 5,000 flows",
        printed="at most 1.55%",
        criterion="After 100 iterations no gap exceeds 1.55%: read as LDG; read as LRG (erratum 8)",
        evidence="pattern",
        rebuilt=f"LDG up to {gaps['ldg'].max():.2f}%, LRG up to {gaps['lrg'].max():.2f}%; "
        f"{gaps['timed_out'].sum()} of {len(gaps)} runs timed out",
        tests=[within(gaps["ldg"]), within(gaps["lrg"])],
    )


def one_product(study: Study) -> Claim:
    ldg = measures.gaps(study, "table6")["ldg"]
    means = ldg.groupby("instance", sort=False).mean()
    return Claim(
        location="§5, Table 6",
        statement="Instances of one product are easy",
        printed="LDG at most 0.1956%",
        criterion="For each of the three shapes, the mean LDG is under 0.2%",
        evidence="pattern",
        rebuilt=f"means {', '.join(f'{mean:.3g}%' for mean in means)}; worst {ldg.max():.3g}%",
        tests=[below(mean, 0.2) for mean in means],
    )


def _trends(
    plans: pd.DataFrame, location: str, statement: str, *trends: tuple[str, str, int]
) -> Claim:
    """A claim that each (column, weight, sign) moves one way."""
    holds = [measures.monotone(plans[column], weight, sign) for column, weight, sign in trends]
    counts = ", ".join(str(each.sum()) for each in holds)
    return Claim(
        location=location,
        statement=statement,
        printed="one instance of 200 flows",
        criterion="Each trend is monotone on more than half of the seeds",
        evidence="pattern",
        rebuilt=f"the trends hold, in that order, on {counts} of {max(map(len, holds))} seeds",
        tests=[below(0.5, each.mean()) for each in holds],
    )


def cost_and_direct_flows(study: Study) -> Claim:
    return _trends(
        measures.sensitivity(study),
        "§5, Figures 2-3",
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
        "§5, Figure 4",
        "Direct transport and direct inventory costs rise with demand",
        ("direct transport", "demand_weight", +1),
        ("direct inventory", "demand_weight", +1),
    )


def costs_by_holding(study: Study) -> Claim:
    return _trends(
        measures.sensitivity(study).query("demand_weight == 1"),
        "§5, Figure 5",
        "With holding cost, direct transport falls; direct inventory, "
        "cross-dock transport and cross-dock inventory rise",
        ("direct transport", "inventory_weight", -1),
        ("direct inventory", "inventory_weight", +1),
        ("cross-dock transport", "inventory_weight", +1),
        ("cross-dock inventory", "inventory_weight", +1),
    )


def local_optima(settings: Settings) -> Claim:
    excess = local_excess(settings.seeds(5 if settings.quick else 20))
    missed = (excess > 1e-4).sum()
    return Claim(
        location="§2.2",
        statement="Nonlinear solvers stop at a local optimum on ten flows",
        printed="CONOPT, DICOPT and MINOS, on one instance",
        criterion="On some seed, the local solver SLSQP converges to a plan that is not optimal",
        evidence="pattern",
        rebuilt=f"it converged to a plan on {excess.count()} of {len(excess)} seeds; "
        f"{missed} missed the optimum, by up to {excess.max():.1f}%",
        tests=[missed > 0 if excess.count() else None],
    )


def generator_yields_table_3(study: Study) -> Claim:
    columns = ("flows_shipped_directly", "direct_cost_percent")
    inside = pd.concat([measures.printed_within_range(study, name)["inside"] for name in columns])
    sets = inside.dropna().groupby(cells(3, study.settings)["flows"].to_dict())
    return Claim(
        location="§5, Table 3",
        statement="The generator that is described yields plans like the printed ones",
        printed="direct flows and direct cost, on three data sets",
        criterion="For each data set, every legible cell lies in the central 95% of 100 seeds",
        evidence="pattern",
        rebuilt="; ".join(f"{flows} flows: {each.sum()} of {len(each)}" for flows, each in sets),
        tests=[each.all() for _, each in sets],
    )
