"""The two back ends behave alike, and the known ways in which a solver misleads are guarded."""

import math
import random
from itertools import product

import numpy as np
import pytest

from scnd_lib.core import solvers
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import SolverError
from scnd_lib.core.solvers.rows import Matrix, require, stack


def test_a_knapsack_equals_brute_force(solver):
    rng = random.Random(0)
    worth, weight = ([rng.randint(1, 30) for _ in range(10)] for _ in range(2))

    def total(numbers, taken):
        return sum(number * each for number, each in zip(numbers, taken, strict=True))

    best = max(total(worth, z) for z in product((0, 1), repeat=10) if total(weight, z) <= 60)
    with solvers.open_model(solver, Budget(gap=0)) as model:
        x = [model.binary(f"x{n}") for n in range(10)]
        model.add("room", total(weight, x) <= 60)
        model.minimise(-1 * total(worth, x))
        answer = model.solve()
        assert total(worth, map(answer.value, x)) == pytest.approx(best)
    assert answer.bound == pytest.approx(-best)


def test_a_repeated_column_and_a_tiny_coefficient_are_kept(solver):
    with solvers.open_model(solver) as model:
        x, y = model.continuous("x"), model.continuous("y", upper=1e10)
        model.add("row", x + x + 1e-10 * y >= 3)
        model.minimise(x)
        assert model.solve().value(x) == pytest.approx(1)


def test_an_infeasible_model_gives_no_values(solver):
    with solvers.open_model(solver) as model:
        x = model.binary("x")
        model.add("impossible", x >= 2)
        model.minimise(x)
        answer = model.solve()
    assert (answer.infeasible, answer.values, answer.bound) == (True, None, None)


def test_a_cost_that_is_no_number_is_refused(solver):
    with pytest.raises(SolverError), solvers.open_model(solver) as model:
        model.minimise(math.nan * model.binary("x"))
        model.solve()


def test_building_stops_when_the_budget_is_spent(solver):
    with pytest.raises(OutOfTime), solvers.open_model(solver, Budget(1e-9)) as model:
        model.binary("x")


def test_highs_reports_a_misspelt_option():
    with pytest.raises(SolverError, match="time_limt"), solvers.open_model("highs") as model:
        model._set(time_limt=1.0)


@pytest.mark.parametrize(
    ("licence", "automatic"), [("full", "gurobi"), ("limited", "highs"), ("none", "highs")]
)
def test_auto_takes_gurobi_only_with_a_full_licence(licence, automatic, monkeypatch):
    monkeypatch.setattr(solvers, "gurobi_licence", lambda: (licence, "the reason"))
    assert solvers.explain("auto") == f"solver: {automatic} (the reason)"


def test_an_lp_from_arrays_has_duals_and_is_solved_again_after_each_change(solver):
    total, first = Matrix([[1.0, 1.0]]), Matrix([[1.0, 0.0]])
    with solvers.open_model(solver) as model:
        model.add_columns(np.array([1.0, 3.0]), np.zeros(2), np.full(2, np.inf))
        model.add_rows(stack([require(total, "==", 10), require(first, "<=", 4.5)]))
        answer = model.solve()
        assert [answer.bound, *answer.duals] == pytest.approx([21, 3, -2])
        model.set_sides(np.array([12, 4.5]))
        model.replace_last_column(4.0, np.array([2.0, 0.0]))
        assert model.solve().values == pytest.approx([4.5, 3.75])
        model.set_integer(np.array([True, True]))
        assert model.solve().values == pytest.approx([4, 4])
        model.set_bounds(np.zeros(2), np.array([3.0, 4.0]))
        assert model.solve().infeasible


def test_rows_without_variables_are_not_ignored(solver):
    with solvers.open_model(solver) as model:
        model.add_rows(require(Matrix((1, 0)), ">=", 1))
        assert model.solve().infeasible


def test_highs_reports_a_coefficient_that_it_would_drop():
    with pytest.raises(SolverError, match="change the units"), solvers.open_model("highs") as model:
        model.add_columns(np.ones(1), np.zeros(1), np.ones(1))
        model.add_rows(require(Matrix([[1e-14]]), ">=", 1e-15))


def test_a_variable_of_a_closed_model_is_read_rightly_or_refused(solver):
    with solvers.open_model(solver) as model:
        x, y = model.continuous("x", lower=1), model.continuous("y", lower=2)
        model.minimise(x + y)
        answer = model.solve()
    if solver == "gurobi":
        with pytest.raises(SolverError, match="after its model was closed"):
            answer.value(x)
    else:
        assert answer.value(x) == 1
