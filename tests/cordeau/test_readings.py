"""The generator's levels, and the options of Benders with which the paper's tables are rebuilt."""

import numpy as np
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau import feasibility
from scnd_lib.papers.cordeau.benders.subproblem import Subproblem
from scnd_lib.papers.cordeau.generator import READINGS, candidates
from tests.cordeau.support import EXPECTED, case

GAP = 0.01


def first_draw(name):
    return next(candidates(name, 3))


def benders(source, solver="highs", **options):
    return cordeau.solve(source, "benders", gap=GAP, solver=solver, **options)


def optimum(instance):
    return cordeau.solve(instance, "mip", gap=1e-7, solver="highs").objective


@pytest.mark.parametrize("reading", [each for each in READINGS if each])
def test_a_reading_changes_its_own_numbers_and_no_others(reading):
    changes = {
        "tight": {"site_items.max_quantity"},
        "inbound": {"routes.unit_cost"},
        "shares": {"site_items.max_quantity"},
        "scarce": {"site_items.max_quantity"},
        "dear": {"site_items.max_quantity", "site_items.fixed_cost", "sites.fixed_cost"},
    }.get(reading, {"site_items.max_quantity", "routes.unit_cost"})
    literal, other = first_draw("60Cfv-scenario3"), first_draw(f"60Cfv-scenario3-{reading}")
    assert changes == {
        f"{name}.{column}"
        for name, frame in literal.tables.items()
        for column in frame
        if not frame[column].equals(other.tables[name][column])
    }


@pytest.mark.parametrize(("family", "most"), [("200cfv", 7), ("200Cfv", 10)])
def test_the_fitted_reading_has_no_inbound_transport_and_limits_of_a_few_shares(family, most):
    literal, fitted = first_draw(family), first_draw(f"{family}-fitted")
    inbound = fitted.routes["origin"].str.startswith("S")
    assert fitted.routes[~inbound].equals(literal.routes[~inbound])
    assert fitted.routes[inbound].groupby(["origin", "item"])["unit_cost"].nunique().max() == 1
    made = fitted.site_items[fitted.site_items["site"].str.startswith("P")]
    required = made["item"].map(fitted.demand.groupby("product")["quantity"].sum())
    shares = made["max_quantity"] / required * made.groupby("item")["site"].transform("size")
    assert 1 <= shares.min() < 1.5 and most - 0.5 < shares.max() <= most


def test_an_unknown_reading_is_refused():
    with pytest.raises(InputError, match="-fitted"):
        cordeau.generate("100cfv-fited")


def test_the_quick_tests_of_feasibility_change_no_answer(monkeypatch):
    drawn = [next(candidates("40cfv-tight", seed)) for seed in range(20)]
    quickly = [*map(feasibility.can_single_source, drawn)]
    for test in ("_lacks_an_item", "_fits_greedily"):
        monkeypatch.setattr(feasibility, test, lambda *_: False)
    assert quickly == [*map(feasibility.can_single_source, drawn)]
    assert set(quickly) == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("warm", [True, False])
def test_the_solvers_own_rays_lead_to_the_optimum(solver, warm):
    instance = cordeau.generate("20cfv-fitted", 1)
    result = benders(instance, solver, ray="solver", warm=warm, inequalities=[37])
    assert result.objective == pytest.approx(optimum(instance), rel=GAP)
    assert result.effort.get("ray_fallbacks", 0) < result.effort["feasibility_cuts"] / 2


@pytest.mark.parametrize("ray", [None, 0.0, np.nan, 1.0])
def test_a_useless_ray_is_replaced_and_counted(monkeypatch, ray):
    def prepare(self, *_):
        self._flows.ray = lambda: None if ray is None else np.full(len(self.rows.side), ray)

    monkeypatch.setattr(Subproblem, "prepare", prepare)
    result = benders(case("forced-assignment"), ray="solver", inequalities=[])
    assert result.objective == pytest.approx(EXPECTED["forced-assignment"], rel=GAP)
    assert result.effort["ray_fallbacks"] == result.effort["feasibility_cuts"] > 0


def test_the_solvers_rays_serve_scenarios_too():
    instance = cordeau.generate("20cfv-fitted-2scenarios", 1)
    result = benders(instance, ray="solver", inequalities=[37])
    assert result.objective == pytest.approx(optimum(instance), rel=GAP)
    assert result.effort.get("ray_fallbacks", 0) < result.effort["feasibility_cuts"]


def test_an_unknown_ray_is_refused():
    with pytest.raises(InputError, match="least-share"):
        benders(case("forced-assignment"), ray="farkas")
