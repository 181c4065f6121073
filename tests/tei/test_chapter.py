"""The counter-examples and the checks that the chapter shows."""

import numpy as np
import pytest
from scipy.optimize import linprog

from scnd_lib.papers import tei
from scnd_lib.papers.tei import relaxation
from scnd_lib.papers.tei.chapter import checks, enumeration, errata
from scnd_lib.papers.tei.network import build
from scnd_lib.papers.tei.starts import first_multipliers
from tests.tei.support import case


def test_the_printed_knapsack_gives_a_false_bound():
    found = errata.bounds_by_rule(case("knapsack-prefix"), price=4)
    assert found["The first centre's H"].tolist() == pytest.approx([0, 13.657, -8], abs=1e-3)
    assert found["(59)"].tolist() == [32, 32, 16]


def test_the_bound_has_a_maximum_in_u_and_no_minimum():
    found = errata.bound_by_multiplier(case("capacity-multiplier"), 3, [0, 2, 100])
    assert found["(59)"].tolist() == [10, 20, -470]


@pytest.mark.parametrize(
    ("sign", "conserve", "cost"), [(-1, False, -40), (-1, True, 110), (1, True, 210)]
)
def test_la_as_printed_and_corrected(sign, conserve, cost):
    volume = np.array([[100.0, 100]])
    assert errata.approximation(case("tangent-sign"), volume, sign, conserve) == pytest.approx(cost)


def test_the_first_step_is_infinite():
    assert errata.first_step(case("small-tight-low-1")) == (0, False, np.inf)


def test_the_best_u_leaves_a_gap_to_lg():
    assert errata.relaxation_gap(case("relaxation-gap"), 1) == pytest.approx((16, 14))


def test_only_the_blend_is_a_subgradient():
    found = errata.promises(case("capacity-multiplier"), 2, 1).iloc[:, 1:].to_numpy()
    assert found == pytest.approx(np.array([[10, 5, 10], [5, 10, 10]]))


def test_la_stays_at_a_local_optimum():
    assert errata.settled_from(case("local-optimum"), np.array([[200.0, 100, 100]])) == [400, 400]


def test_the_vertices_hold_the_optimum_of_any_linear_cost():
    rng = np.random.default_rng(0)
    for _ in range(20):
        d, capacities, h = rng.uniform(0, 9, (2, 3)), rng.uniform(4, 20, 2), rng.normal(-1, 1, 6)
        rows = [[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1], [1] * 6]
        lp = linprog(h, rows, [*capacities, 17], bounds=[(0, each) for each in d.ravel()])
        found = enumeration.vertices(d, capacities, 17).reshape(-1, 6) @ h
        assert found.min() == pytest.approx(lp.fun)


@pytest.mark.parametrize("concave", [False, True])
def test_only_the_corrected_knapsack_equals_enumeration(concave):
    found = checks.knapsacks(0, 200, concave).all()
    assert found.tolist() == [False, False, True, False]


@pytest.mark.slow
def test_the_relaxation_against_enumeration():
    found = checks.relaxations(0, steps=30)
    assert found[["above the optimum", "above LG", "below the grid"]].max(axis=None) < checks.SAME
    assert found["blended"].all() and not found["one solution"].all()
    assert found["exact solution"].all()
    assert (found["below LG"] < checks.SAME).any()


@pytest.mark.slow
def test_the_check_of_the_bisection_sees_a_poor_one(monkeypatch):
    monkeypatch.setattr(relaxation, "BISECTIONS", 1)
    assert checks.relaxations(0, steps=9)["below the grid"].max() > checks.SAME


def test_the_check_of_the_subgradient_sees_a_wrong_sign(monkeypatch):
    network = build(tei.generate("2x2x2x2-tight-high"))
    lg, v = enumeration.Relaxation(network), first_multipliers(network, "high")
    change = np.random.default_rng(0).normal(0, 0.01, v.shape)
    assert checks._subgradient_of_lg(lg, v, change, 1e-6)
    imbalance = relaxation.imbalance
    monkeypatch.setattr(relaxation, "imbalance", lambda *flows: -imbalance(*flows))
    assert not checks._subgradient_of_lg(lg, v, change, 1e-6)


def test_the_inventory_formulas_are_the_numerical_minima():
    assert checks.inventory(0, 20).max(axis=None) < checks.SAME


def test_the_first_design_is_feasible_from_high_prices_and_not_from_zero():
    found = errata.first_designs(["small-loose-low"], range(3)).iloc[0]
    assert (found["From zero"], found["From high"]) == ("0 of 3", "3 of 3")


@pytest.mark.slow
@pytest.mark.parametrize("start", ["paths", "high"])
def test_each_start_gives_a_true_bound(start):
    instance = tei.generate("tiny-tight-high", 1)
    result = tei.solve(instance, "lagrangian", start=start, iterations=60)
    assert 0 < result.bound <= tei.solve(instance).objective <= result.objective * (1 + 1e-4)
