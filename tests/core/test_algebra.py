"""The notebooks' own models, on both solvers, against optima that are worked by hand."""

import pytest

from scnd_lib.core.errors import Disagreement, Infeasible
from scnd_lib.core.solvers import algebra
from scnd_lib.report.page import require_same

pytestmark = pytest.mark.parametrize("solver", ["highs", "gurobi"])


def shop(solver):
    """A shop costs 10 and holds 8. Four units cost 1 each from it, or 3 each from elsewhere."""
    model = algebra.new_model(solver)
    opened, x = algebra.binary(model, ["shop"]), algebra.continuous(model, ["shop", "elsewhere"])
    demand = model.addConstr(sum(x.values()) == 4)
    model.addConstr(x["shop"] <= 8 * opened["shop"])
    return model, opened, x, demand, 10 * opened["shop"] + x["shop"] + 3 * x["elsewhere"]


def test_the_relaxation_has_duals_and_leaves_the_model_whole(solver):
    model, opened, x, demand, cost = shop(solver)
    assert algebra.minimise(model, cost, relaxed=True) == pytest.approx(9)
    assert algebra.values(model, opened) == {"shop": 0.5}
    assert algebra.duals(model, {"demand": demand}) == {"demand": 2.25}
    assert algebra.minimise(model, cost) == pytest.approx(12)
    assert algebra.values(model, x) == {"elsewhere": 4}


def test_a_temporary_constraint_is_removed_even_after_an_error(solver):
    model, opened, x, _, cost = shop(solver)
    with pytest.raises(Infeasible), algebra.temporarily(model):
        model.addConstr(opened["shop"] == 1)
        assert algebra.minimise(model, cost) == pytest.approx(14)
        model.addConstr(x["elsewhere"] >= 5)
        algebra.minimise(model, cost)
    assert algebra.minimise(model, cost) == pytest.approx(12)


def test_a_model_that_drifts_from_the_library_is_refused(solver):
    model, *_, cost = shop(solver)
    require_same(algebra.minimise(model, cost), 12)
    for library in (12.001, None):
        with pytest.raises(Disagreement, match="If you have changed the model"):
            require_same(algebra.minimise(model, cost), library)
