"""The fitted levels, and the options that make their study cheap."""

import numpy as np
import pytest

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError
from scnd_lib.papers import lee
from scnd_lib.papers.lee import heuristic, repeated, trunk
from scnd_lib.papers.lee.network import build
from scnd_lib.papers.lee.step_4 import Step4
from tests.lee.support import case


def test_the_bound_on_the_links_never_exceeds_the_cheapest_links():
    rng, shares = np.random.default_rng(0), []
    for _ in range(15):
        cost, needed = rng.integers(1, 50, (3, 3)).astype(float), rng.integers(1, 9, 3) * 1.0
        collected = rng.multinomial(needed.sum() + rng.integers(3), np.full(3, 1 / 3)) * 1.0
        sides = [trunk.Loads.known(each) for each in (collected, needed)]
        least = cost[trunk.cheapest_links(cost, sides, [], "highs", Budget())].sum()
        shares.append(repeated.least_link_cost(cost, collected, needed) / least)
    assert max(shares) <= 1 and np.mean(shares) > 0.8


def test_links_that_cannot_meet_the_needs_have_no_finite_bound():
    cost = np.array([[1.0, np.inf], [1, 1]])
    assert repeated.least_link_cost(cost, np.array([9.0, 1]), np.array([5.0, 5])) == np.inf


def test_passing_over_draws_by_their_bounds_keeps_the_cheapest():
    network, rng = build(lee.generate("12x4x4x12", 1)), np.random.default_rng(0)
    step = Step4(network, rng, Budget(), "highs", "annealing")
    draws = list(heuristic.steps_2_and_3(network, rng, corrected=True))[:20]
    plans = {drawn: step.plan(drawn) for drawn in draws}
    costs = [network.cost(plan) + step.idle_cost(drawn, plan) for drawn, plan in plans.items()]
    for count in (1, 5, 20):
        assert repeated.cheapest(step, draws[:count], repeated.Kept()).cost == min(costs[:count])


def test_several_runs_report_each_cost_and_return_the_best_plan():
    instance = lee.generate("8x4x4x8-equal", 2)
    result = lee.solve(instance, "heuristic", solver="highs", iterations=4, runs=3)
    halfway, final = (
        np.array([result.effort[f"{point}_cost_{n}"] for n in range(3)])
        for point in ("halfway", "final")
    )
    assert (final <= halfway).all() and len(set(halfway)) > 1
    assert result.objective == final.min()
    with pytest.raises(InputError, match="cannot be whole"):
        lee.solve(instance, "heuristic", runs=2, step_4="whole")


def test_the_method_scnd_can_record_the_printed_models_optimum():
    result = lee.solve(case("one-vehicle-cap"), "scnd", solver="highs", printed=True)
    assert (result.effort["printed_optimum"], result.objective) == (420, 213)


@pytest.mark.parametrize("name", ["8x3x3x8", "30x10x10x30-C1"])
def test_the_fitted_levels_keep_the_other_draws_and_balance_the_quantities(name):
    plain, fitted = lee.generate(name, 3), lee.generate(f"{name}-fitted", 3)
    assert plain.customers.equals(fitted.customers)
    kept = ["x", "y", "unit_cost"]
    assert plain.facilities[kept].equals(fitted.facilities[kept])
    assert sorted(fitted.suppliers["supply"]) == sorted(fitted.customers["demand"])
    assert (fitted.facilities.groupby("role")["capacity"].nunique() == 1).all()


@pytest.mark.parametrize(
    ("name", "words"),
    [("4x2x2x5-fitted", "as many suppliers as customers"), ("4x2x2x4-first", "-fitted, -surplus")],
)
def test_levels_that_do_not_suit_a_name_are_refused(name, words):
    with pytest.raises(InputError, match=words):
        lee.generate(name)
