"""A researcher changes a paper's model. Each changed optimum is held against another way to it."""

import itertools
from dataclasses import replace

import pandas as pd
import pytest

from scnd_lib import registry
from scnd_lib.core.errors import Infeasible, InputError, InputWarning
from scnd_lib.core.solvers import algebra
from scnd_lib.papers import berman, cheong, cordeau, lee, tei
from tests.numerics import awkward
from tests.own_data.support import sample
from tests.support import FULL_PAPERS

GAP = 1e-7


def near(value):
    return pytest.approx(value, rel=1e-6)


def optimum(package, instance):
    return package.solve(instance, gap=GAP, solver="highs").objective


def changed(instance, table, **columns):
    return replace(instance, **{table: instance.tables[table].assign(**columns)})


@pytest.mark.slow
@pytest.mark.parametrize("key", FULL_PAPERS)
def test_the_unchanged_model_has_the_optimum_of_best(key, solver):
    paper = registry.paper(key)
    with paper.formulate(instance := sample(key), solver) as formulation:
        assert type(formulation.model).__module__.startswith(solver)
        result = formulation.solve(gap=1e-6)
    assert (result.status, result.model_objective, result.note) == ("optimal", None, "")
    assert result.objective == near(optimum(paper, instance))
    assert paper.check(instance, result.solution).objective == result.objective


def test_a_limit_on_hubs_gives_the_best_of_all_such_sets(solver):
    instance = cheong.generate("12x4x2-untuned", 1)
    hubs, costs = instance.hub_options["hub"].unique(), []
    for hub in hubs:
        lanes = instance.inbound_lanes[instance.inbound_lanes["hub"] == hub]
        costs.append(optimum(cheong, replace(instance, inbound_lanes=lanes)))
    formulation = cheong.formulate(instance, solver)
    assert formulation.solve(gap=GAP).solution.assignments["hub"].nunique() > 1
    formulation.model.addConstr(sum(formulation.variables["Y"]) <= 1)
    result = formulation.solve(gap=GAP)
    assert (result.status, result.objective) == ("optimal", near(min(filter(None, costs))))
    formulation.model.addConstr(sum(formulation.variables["Y"]) <= 0)
    assert formulation.solve().status == "infeasible"


def test_direct_shipment_is_no_hub():
    instance = cheong.read(sample("cheong"))
    variables = cheong.formulate(instance, "highs").variables
    assert list(variables["Y"].index) == sorted(
        instance.hub_options[["hub", "option"]].itertuples(False)
    )
    assert set(variables["direct"].index) == set(instance.direct_lanes["supplier"])
    with pytest.raises(KeyError, match="choose from X, Y, Z"):
        variables["y"]


def test_a_flow_that_may_not_use_a_cross_dock(solver):
    instance = berman.generate("tiny-10", 0)
    formulation = berman.formulate(instance, solver)
    x = formulation.variables["x"]
    formulation.model.addConstr(sum(x[x.index.get_level_values("crossdock") != ""]) <= 0)
    direct = replace(instance, lanes=instance.lanes.query("leg == 'direct'"))
    assert formulation.solve(gap=GAP).objective == near(optimum(berman, direct))


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_limit_on_a_flow_is_in_the_users_units_and_stays_in_the_plan(unit, solver):
    tables = {
        "sites": {"site": ["A", "B"], "fixed_cost": [5 * unit, 7 * unit]},
        "demand": {"customer": ["c"], "quantity": [10 * unit]},
        "routes": {"origin": ["A", "B"], "destination": "c", "unit_cost": [1, 2]},
    }
    formulation = cordeau.formulate(frames(tables), solver)
    formulation.model.addConstr(sum(formulation.variables["X"].loc["A"]) <= 6 * unit)
    formulation.model.addConstr(sum(formulation.variables["X"].loc["B"]) <= 8 * unit)
    result = formulation.solve(gap=GAP)
    assert (result.status, result.objective) == ("optimal", near((12 + 6 + 8) * unit))
    assert result.solution.flows["quantity"].tolist() == near([6 * unit, 4 * unit])


def frames(tables):
    return {name: pd.DataFrame(columns) for name, columns in tables.items()}


def test_stand_ins_are_no_sites_and_a_site_held_open_is_paid_for(solver):
    tables = {
        "sites": {"site": ["A", "B"], "fixed_cost": [5, 7], "closing_cost": [9, -3]},
        "demand": {"customer": ["c"], "quantity": [10], "shortage_cost": [4]},
        "routes": {"origin": ["A", "B"], "destination": "c", "unit_cost": [1, 2]},
    }
    formulation = cordeau.formulate(frames(tables), solver)
    U = formulation.variables["U"]
    assert (list(U.index), len(formulation.variables["unmet"])) == (["A", "B"], 1)
    assert formulation.solve().objective == near(5 - 3 + 10)
    formulation.model.addConstr(U["B"] >= 1)
    result = formulation.solve()
    assert (result.objective, result.model_objective) == (near(5 + 7 + 10), None)


@pytest.mark.slow
def test_secants_are_refined_under_a_users_rule(solver):
    instance = tei.generate("tiny-tight-high", 0)
    formulation = tei.formulate(instance, solver)
    t = formulation.variables["t"]
    formulation.solve(gap=1e-3)
    volumes = formulation.value(t)
    site, product = volumes[volumes.index.isin(centres(instance), "site")].idxmax()
    most = 0.7 * volumes[site, product]
    (slack,) = algebra.continuous(formulation.model, ["slack"]).values()
    formulation.model.addConstr(t[site, product] + slack == most)
    result = formulation.solve(gap=1e-6)
    own = instance.site_products
    here = (own["site"] == site) & (own["product"] == product)
    limited = changed(instance, "site_products", capacity=own["capacity"].mask(here, most))
    assert (result.status, result.objective) == ("optimal", near(optimum(tei, limited)))
    assert formulation.value(slack) + formulation.value(t[site, product]) == near(most)


def centres(instance):
    return instance.sites.query("kind == 'centre'")["site"]


@pytest.mark.slow
def test_a_rule_on_the_whole_cost_counts_the_true_square_roots(solver):
    instance = tei.generate("tiny-tight-high", 0)
    formulation = tei.formulate(instance, solver)
    formulation.model.addConstr(formulation.cost <= 0.999 * optimum(tei, instance))
    formulation.model.setObjective(sum(formulation.variables["y"]))
    assert formulation.solve().status == "infeasible"


def test_a_term_of_the_users_own_is_kept_apart_from_the_cost(solver):
    instance = lee.generate("3x2x2x3", 0)
    formulation = lee.formulate(instance, solver)
    formulation.model.setObjective(formulation.cost + 1000 * sum(formulation.variables["Z"]))
    result = formulation.solve(gap=GAP)
    dearer = changed(instance, "facilities", fixed_cost=instance.facilities["fixed_cost"] + 1000)
    assert (result.status, result.model_objective) == ("optimal", near(optimum(lee, dearer)))
    assert result.bound == near(result.model_objective) and result.gap < 1e-6
    assert result.objective == lee.check(instance, result.solution).objective < result.bound
    assert "differs from the check's cost" in result.note and "model's objective" in repr(result)


def test_a_decision_that_the_plan_does_not_use_is_explained(solver):
    formulation = cheong.formulate(cheong.generate("6x3x2", 0), solver)
    X, Y = (formulation.variables[name] for name in "XY")
    hub, option = Y.index[0]
    formulation.model.addConstr(Y[hub, option] >= 1)
    formulation.model.addConstr(sum(X.xs(hub, level="hub")) <= 0)
    result = formulation.solve()
    assert result.model_objective > result.objective and "does not use" in result.note


def test_the_users_parameters_hold_and_are_left_as_they_were(solver):
    formulation = cordeau.formulate(cordeau.generate("20cfv-scenario1", 0), solver)
    model = formulation.model
    if solver == "highs":
        put, got = model.setOptionValue, lambda name: model.getOptionValue(name)[1]
    else:
        put, got = model.setParam, lambda name: getattr(model.Params, name)
    limit, gap = {"highs": ("time_limit", "mip_rel_gap"), "gurobi": ("TimeLimit", "MIPGap")}[solver]
    put(limit, 0.0), put(gap, 0.25)
    assert formulation.solve().stopped == "time_limit"
    assert formulation.solve(time_limit=1e6, gap=GAP).gap <= GAP
    assert (got(limit), got(gap)) == (0, 0.25)


@pytest.mark.slow
def test_a_relaxed_or_weakened_model_gives_a_bound_and_no_plan():
    instance = cheong.example("duality-gap")
    formulation = cheong.formulate(instance, "highs")
    formulation.model.setOptionValue("solve_relaxation", True)
    result = formulation.solve()
    assert result.status == "no_solution" and "fractional" in result.note
    assert result.bound < optimum(cheong, instance)
    formulation = cordeau.formulate(sample("cordeau"), "highs")
    formulation.model.deleteRows(count := formulation.model.getNumRow(), list(range(count)))
    assert "fails the paper's check" in formulation.solve().note


def test_misuse_is_refused_with_its_cure():
    formulation = berman.formulate(sample("berman"), "highs")
    with pytest.raises(InputError, match="until solve"):
        formulation.value(formulation.variables["x"])
    formulation.model.setMaximize()
    with pytest.raises(InputError, match="negative of your objective"):
        formulation.solve()
    formulation.model.deleteCols(1, [0])
    with pytest.raises(InputError, match="fix it at 0"):
        formulation.solve()
    formulation.close()
    with pytest.raises(InputError, match="closed"):
        formulation.solve()
    with pytest.raises(InputError, match="did you mean 'vehicles'"):
        lee.formulate(sample("lee"), vehicle=2)


#: On each of these, one solver's proof of the unscaled model is false.
MISLEADING = {"cheong": [77], "cordeau": [1, 53, 93], "lee": [87], "tei": [44, 63, 106]}


@pytest.mark.slow
@pytest.mark.parametrize(
    "key, seed", [pair for key, own in MISLEADING.items() for pair in itertools.product([key], own)]
)
def test_awkward_numbers_give_no_false_proof(key, seed, solver):
    paper = registry.paper(key)
    instance = paper.read(awkward.draw(key, seed)[1])
    with pytest.warns(InputWarning, match="far apart"):
        result = paper.formulate(instance, solver).solve(time_limit=2, gap=1e-6)
    assert result.status != "infeasible"
    assert (result.bound or 0) <= optimum(paper, instance) * (1 + 1e-6)


def test_a_simple_cause_of_infeasibility_is_named_at_once():
    instance = tei.generate("tiny-tight-high", 0)
    with pytest.raises(Infeasible, match="short"):
        tei.formulate(changed(instance, "sites", capacity=1.0))


def test_a_cutoff_is_a_bound_and_no_proof_of_infeasibility(solver):
    instance = cheong.generate("6x3x2")
    for share in (0.2, 0.995):
        formulation, cutoff = cheong.formulate(instance, solver), share * optimum(cheong, instance)
        if solver == "highs":
            formulation.model.setOptionValue("objective_bound", cutoff)
        else:
            formulation.model.Params.Cutoff = cutoff
        result = formulation.solve()
        assert result.status != "infeasible" and result.bound >= cutoff * (1 - 1e-9)
    assert formulation.solve(time_limit=0).stopped == "time_limit"


def test_values_are_read_from_expressions_and_never_from_another_model(solver):
    one, other = (cheong.formulate(cheong.generate("6x3x2", seed), solver) for seed in (0, 1))
    Y = one.variables["Y"]
    row = one.model.addConstr(sum(Y) <= 3)
    result = one.solve(gap=GAP)
    assert one.value(one.cost + 5) == near(result.objective + 5)
    by_hub = one.value(Y.groupby("hub").sum())
    assert set(by_hub.index[by_hub > 0.5]) == set(result.solution.assignments["hub"])
    for foreign in (other.variables["Y"], row, one.variables):
        with pytest.raises(InputError, match="no variable or linear expression of this"):
            one.value(foreign)


def test_a_rule_that_needs_more_vehicles_is_told_so():
    def solved(**options):
        formulation = lee.formulate(lee.generate("3x2x2x3"), "highs", **options)
        for arcs in formulation.variables["X"].groupby("vehicle").sum():
            formulation.model.addConstr(arcs <= 2)
        return formulation.solve()

    few, enough = solved(), solved(vehicles=3)
    assert few.status == "infeasible" and "pass vehicles" in few.note
    assert (enough.status, enough.note) == ("optimal", "")
