"""A rule that is declared once reaches every method; and the counts, against brute force."""

import warnings
from importlib.util import find_spec

import highspy
import numpy as np
import pandas as pd
import pytest

from scnd_lib import Rule, tei
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError
from scnd_lib.core.solvers.rows import require
from scnd_lib.papers.tei.best import greedy, selection, state
from scnd_lib.papers.tei.best.designs import Designs
from scnd_lib.papers.tei.flows import open_flows
from scnd_lib.papers.tei.network import build, labels, solution
from scnd_lib.papers.tei.rules import RULES
from tests.support import assert_exact
from tests.tei import oracle

GENERAL = ["mip", "best", *(["scip"] if find_spec("pyscipopt") else [])]


def two_centres(holding_cost, counts=()):
    """25 units pass a, for 10 and 1 each, or b, for 30 and 2 each. Stock costs holding_cost √t."""
    stock = holding_cost, holding_cost / 2
    return tei.Instance.from_rows(
        settings=[("safety_factor", 0), ("lead_time", 0), ("variance_to_mean_ratio", 0)],
        sites=[("p", "plant", 0, None), ("a", "centre", 10, None), ("b", "centre", 30, None)],
        site_products=[("p", "x", 0, None, 0, 0, 0), *((c, "x", 0, None, 0, *stock) for c in "ab")],
        lanes=[("p", "a", "x", 0), ("p", "b", "x", 0), ("a", "k", "x", 1), ("b", "k", "x", 2)],
        demand=[("k", "x", 25)],
        counts=counts,
    )


def has_b(instance):
    return "b" in set(instance.sites["site"])


def short_lanes(lanes, x):
    return require(x.out, "<=", 16 / lanes.unit)


def long_lanes(instance, plan):
    return (f"{lane} carries over 16" for lane, load in plan.flows.items() if load > 16.001)


def b_is_open(lanes, x):
    plants, centres, *_ = labels(lanes.instance)
    return require(x.y[[len(plants) + centres.get_loc("b")]], "==", 1)


def b_is_shut(instance, plan):
    return [] if "b" in plan.opened else ["b is shut"]


#: Each rule, with its optimum without stock, and with a stock of 2√t.
MADE_UP = {
    "flows": (Rule("made up", has_b, short_lanes, long_lanes), 40 + 16 + 18, 74 + 8 + 6),
    "sites": (Rule("made up", has_b, b_is_open, b_is_shut), 40 + 25, 65 + 10),
}


@pytest.mark.parametrize("kind", MADE_UP)
@pytest.mark.parametrize(("holding_cost", "counts"), [(0, []), (2, []), (2, [("centre", 1, 2)])])
def test_a_made_up_rule_gets_one_answer_or_a_refusal(kind, holding_cost, counts, tmp_path):
    rule, *optima = MADE_UP[kind]
    instance, optimum = two_centres(holding_cost, counts), optima[holding_cost > 0]
    unruly = tei.solve(instance, "mip", solver="highs")
    assert unruly.objective == pytest.approx(35 + 5 * holding_cost)
    RULES.append(rule)
    try:
        assert not tei.check(instance, unruly.solution).feasible
        for method in GENERAL:
            result = tei.solve(instance, method, gap=1e-6, solver="highs")
            assert_exact(result, optimum, method)
            assert method == "scip" or "'made up'" in result.note
        with pytest.raises(InputError, match=r"lagrangian does not handle .*'made up'"):
            tei.solve(instance, "lagrangian")
        with tei.formulate(instance, "highs") as formulation:
            assert_exact(formulation.solve(gap=1e-7), optimum, "formulate")
        if not holding_cost:
            assert exported_optimum(instance, tmp_path) == pytest.approx(optimum)
    finally:
        RULES.remove(rule)


def exported_optimum(instance, folder):
    tei.export(instance, folder / "model.lp")
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.readModel(str(folder / "model.lp"))
    model.run()
    return model.getObjectiveValue()


@pytest.mark.slow
def test_a_count_is_met_by_a_site_that_is_paid_for_and_ships_nothing(tmp_path):
    instance = two_centres(0, [("warehouse", 2, None)])
    with tei.formulate(instance, "highs") as formulation:
        results = [formulation.solve(), *(tei.solve(instance, each) for each in GENERAL)]
    for result in results:
        assert_exact(result, 65, result.method)
        assert result.solution.idle["site"].tolist() == ["b"] and not result.note
        assert result.check.opened["centres"] == ["a", "b"]
    assert exported_optimum(instance, tmp_path) == pytest.approx(65)
    assert tei.details(instance, results[0].solution)["site_figures"]["cost"].sum() == 40
    flows = {"flows": results[0].solution.flows}
    assert "must be at least 2" in tei.check(instance, flows).broken
    assert (
        "not in sites"
        in tei.check(instance, flows | {"idle": pd.DataFrame({"site": ["c"]})}).broken
    )
    assert (
        "at most 1" in tei.check(two_centres(0, [("centre", None, 1)]), results[0].solution).broken
    )
    with pytest.raises(InputError, match="lagrangian does not handle the rule 'counts'"):
        tei.solve(instance, "lagrangian")


@pytest.mark.parametrize(
    ("count", "is_open", "optimum"),
    [(1, True, 80), (1, False, 35), (2, True, 65), (2, False, None)],
)
def test_a_count_sees_a_site_that_a_case_opens_or_shuts(count, is_open, optimum):
    instance, sunk = two_centres(0).forcing("b", is_open)
    result = tei.solve(instance.counting("warehouses", count), solver="highs")
    assert_exact(result, optimum and optimum - sunk, count)


@pytest.mark.parametrize(
    ("count", "cause"),
    [((3, 3), "3 or more centres, and only 2 can be open"), ((0, 0), "0 or fewer centres")],
)
def test_an_impossible_count_says_why(count, cause):
    result = tei.solve(two_centres(2, [("centre", *count)]))
    assert result.status == "infeasible" and cause in result.note


@pytest.mark.parametrize("method", ["best", "mip"])
def test_a_count_is_paid_for_without_any_demand(method):
    tables = two_centres(2, [("centre", 1, None)]).tables
    tables["demand"] = tables["demand"].assign(quantity=0.0)
    assert_exact(tei.solve(tables, method), 10, method)


@pytest.mark.slow
def test_counts_and_forced_sites_equal_brute_force(monkeypatch):
    """A good early plan would hide a bound that is too high, so ``best`` gets none."""
    monkeypatch.setattr(Designs, "follow", lambda *_: None)
    for seed in range(30):
        tables = oracle.counted(seed)
        instance, optimum = tei.read(tables), oracle.optimum(tables)
        for method in ("best", "mip") if seed < 8 else ("best",):
            assert_exact(tei.solve(instance, method, gap=1e-7, solver="highs"), optimum, seed)


def test_a_penalty_is_what_deciding_a_site_adds_to_the_choice():
    rng = np.random.default_rng(0)
    network = build(tei.generate("1x6x3x2-loose-low").counting("centres", 3))
    node, work = state.root(network), state.work_for(network)
    for _ in range(40):
        work.counts[1], work.value[:] = sorted(rng.integers(1, 7, 2)), rng.normal(size=(3, 7))
        now = selection.choose(node, work, 1, 1, 7)
        selection.penalise(node, work, 1, 1, 7)
        for site, choice in np.ndindex(6, 2):
            decided = node.copy()
            decided.state[-1, 1 + site] = choice
            gain = selection.choose(decided, work, 1, 1, 7) - now
            assert work.penalty[choice, -1, 1 + site] == pytest.approx(gain)


@pytest.mark.parametrize(("most", "bound"), [(2, 10 + 30 + 25), (1, np.inf)])
def test_a_leaf_with_too_many_sites_does_not_hold_the_bound_down(most, bound):
    """Propagation opens what the demand needs, whatever the count."""
    network = build(two_centres(0, [("centre", None, most)]))
    node = state.root(network)
    node.state[:] = state.OPEN
    with open_flows(network, "highs", Budget()) as flows:
        assert Designs(flows).secants(node) == (pytest.approx(bound), None)


def test_a_greedy_plan_keeps_to_a_count():
    instance = tei.generate("3x8x20x2-loose-low").counting("centres", 3)
    plan = greedy.plan(build(instance))
    assert tei.check(instance, solution(instance, plan)).objective == pytest.approx(plan.cost)


@pytest.mark.parametrize(
    ("settings", "holding_cost", "order_cost", "words"),
    [
        (
            (1.6, 0, 4),
            2,
            5,
            "safety_factor and variance_to_mean_ratio have no effect, as lead_time",
        ),
        ((1.6, 1, 4), 0, 0, "no effect, as no centre has a holding_cost above 0"),
        ((0, 0, 0), 0, 5, "order_cost: it has no effect at this centre, as its holding_cost is 0"),
        ((0, 0, 0), 2, 0, "holding_cost: it has no effect at this centre, as its order_cost"),
        ((1.6, 1, 4), 2, 0, None),
        ((0, 0, 0), 2, 5, None),
    ],
)
@pytest.mark.parametrize("table", ["sites", "site_products"])
def test_a_term_of_the_stock_that_has_no_effect_is_named(
    table, settings, holding_cost, order_cost, words
):
    tables = two_centres(0).tables
    tables["settings"] = tables["settings"].assign(value=settings)
    costs = {"holding_cost": holding_cost, "order_cost": order_cost}
    tables["site_products"] = tables["site_products"].drop(columns=list(costs))
    tables[table] = tables[table].assign(**{name: [None, x, x] for name, x in costs.items()})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tei.read(tables)
    said = " ".join(str(each.message) for each in caught)
    assert words in said if words else not said
    assert "_cost:" not in said or said.startswith(f"{table},")
