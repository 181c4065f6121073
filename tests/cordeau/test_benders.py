"""Benders' cuts are true, its variants agree, and stored cuts never give a wrong answer."""

import json
from contextlib import ExitStack

import numpy as np
import pytest

from scnd_lib import cli
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import InputError
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.benders import algorithm, core_point
from scnd_lib.papers.cordeau.benders.subproblem import Subproblem
from scnd_lib.papers.cordeau.inequalities import FAMILIES
from scnd_lib.papers.cordeau.model import configuration_constraints, variables
from scnd_lib.papers.cordeau.network import build
from tests.cordeau import oracle
from tests.cordeau.support import EXPECTED, case, with_rows
from tests.support import assert_exact


def benders(source, **options):
    return cordeau.solve(source, "benders", **{"gap": 1e-7, "solver": "highs"} | options)


def changed(instance, table, column, factor):
    frame = instance.tables[table]
    return instance.tables | {table: frame.assign(**{column: factor * frame[column]})}


def test_a_cut_is_exact_at_its_design_and_true_at_every_other(solver):
    network, rng = build(case("full-model")), np.random.default_rng(0)
    x = variables(network)
    designs = 1.0 * (rng.random((40, len(x.cost[x.design]))) < 0.93)
    core, cuts, values, gains = np.full(designs.shape[1], 0.99), [], [], []
    with ExitStack() as models:
        subproblem = Subproblem(network, x, solver, Budget(), models)
        for design in designs:
            answer = subproblem.solve(design)
            values.append(answer.bound)
            if answer.infeasible:
                cuts.append(subproblem.cut(subproblem.ray(design), ray=True))
                assert cuts[-1].at(design) > 0
                continue
            duals = answer.duals, subproblem.pareto_optimal(design, answer.bound, core)
            cuts += [subproblem.cut(each, ray=False) for each in duals]
            assert [cut.at(design) for cut in cuts[-2:]] == pytest.approx([answer.bound] * 2)
            gains.append(cuts[-1].at(core) - cuts[-2].at(core))
    assert {cut.ray for cut in cuts} == {True, False}
    assert min(gains) > -1e-6 and max(gains) > 1
    for design, value in zip(designs, values, strict=True):
        if value is not None:
            assert all(cut.at(design) <= (0 if cut.ray else value) + 1e-6 for cut in cuts)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "counted", "absent"),
    [
        ("small-scenario1", {"pareto": False}, "lp_cuts", "relaxation_cuts"),
        ("small-scenario1", {"lp_tolerance": None}, "mip_cuts", "lp_cuts"),
        ("small-scenario1", {"stabilise": True}, "lp_cuts", "pareto_fallbacks"),
        ("small-scenario2", {"tighten": True, "stabilise": True}, "lp_cuts", "lost_cuts"),
        ("small-scenario3", {"core": "feasible"}, "auxiliary_problems", "pareto_fallbacks"),
        ("small-scenario2", {}, "relaxation_cuts", "generated_rows"),
        ("small-scenario2", {"successive": False}, "lp_cuts", "relaxation_cuts"),
        ("small-scenario3", {"dynamic": True}, "generated_rows", "relaxation_cuts"),
        ("small-scenario3", {"successive": True}, "relaxation_cuts", "generated_rows"),
    ],
)
def test_each_variant_takes_its_own_path_between_true_bounds(name, options, counted, absent):
    result, optimum = benders(case(name), gap=0.01, **options), EXPECTED[name]
    assert result.status == "optimal"
    assert counted in result.effort and absent not in result.effort
    if options.get("stabilise"):  # only its integer phase has these, and that may end at once
        later = result.effort["mip_cuts"] + result.effort.get("supplier_cuts", 0)
        assert result.effort.get("auxiliary_problems", 0) <= later
    for _, objective, bound in result.history:
        assert bound <= optimum * (1 + 1e-9) and (objective or optimum) >= optimum * (1 - 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "column", "factor", "all_hold"),
    [
        ("demand", "quantity", 1.1, True),
        ("sites", "fixed_cost", 0.5, True),
        ("site_items", "max_quantity", 2, True),
        ("routes", "unit_cost", 1.5, True),
        ("routes", "unit_cost", 0.5, False),
        ("site_items", "capacity_use", 0.5, False),
        ("bill_of_materials", "quantity", 0.5, False),
    ],
)
def test_stored_cuts_are_reused_exactly_where_they_hold(table, column, factor, all_hold):
    instance, cuts = case("small-scenario1"), cordeau.Cuts()
    benders(instance, cuts=cuts)
    stored, after = len(cuts), changed(instance, table, column, factor)
    again = benders(after, cuts=cuts)
    assert_exact(again, cordeau.solve(after, "mip", gap=1e-7).objective, column)
    assert again.effort.get("reused_cuts", 0) + again.effort.get("invalid_cuts", 0) == stored
    assert ("invalid_cuts" not in again.effort) == all_hold


@pytest.mark.slow
def test_a_shut_site_is_planned_around_with_fewer_new_cuts():
    instance, cuts = case("small-scenario1"), cordeau.Cuts()
    used = benders(instance, cuts=cuts).solution.flows["origin"]
    shut = (with_rows(instance, "forced", (site, "", "", "", "shut")) for site in used.unique())
    after = next(tables for tables in shut if cordeau.solve(tables).solution)
    warm, cold = benders(after, cuts=cuts), benders(after)
    assert_exact(warm, cold.objective, "shut")
    assert warm.effort.get("lp_cuts", 0) < cold.effort["lp_cuts"]


@pytest.mark.slow
def test_cuts_from_quite_other_networks_do_no_harm():
    cuts = cordeau.Cuts()
    for seed in range(100, 125):  # they share labels, and little else
        tables = oracle.awkward(seed)
        assert_exact(benders(tables, cuts=cuts), oracle.optimum(tables), seed)
    assert len(cuts) > 20


def test_the_command_keeps_cuts_in_a_file(tmp_path, capsys):
    case("small-scenario1").write(tmp_path / "in")
    file = tmp_path / "cuts.xz"
    command = ["solve", "cordeau", str(tmp_path / "in"), "--method", "benders", "--json"]
    assert cli.main([*command, "--option", "cuts", str(file), "--option", "pareto", "false"]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "optimal"
    stored = len(cordeau.Cuts.load(file))
    assert benders(case("small-scenario1"), cuts=file).effort["reused_cuts"] == stored > 0


def test_a_file_of_something_else_is_refused_and_kept(tmp_path):
    (file := tmp_path / "thesis.txt").write_text("mine")
    with pytest.raises(InputError, match="not a file of stored cuts"):
        benders(case("cut-reuse"), cuts=file)
    assert file.read_text() == "mine"


@pytest.mark.slow
def test_our_variant_is_exact_on_awkward_networks():
    for seed in range(200, 230):
        tables = oracle.awkward(seed)
        assert_exact(benders(tables, tighten=True, stabilise=True), oracle.optimum(tables), seed)


def test_the_feasible_core_point_meets_the_masters_rows_and_has_flows(solver):
    network = build(cordeau.generate("30cfv-scenario3-tight", 0))
    x, core = variables(network), core_point.feasible(network, FAMILIES, solver, Budget())
    point = np.append(np.zeros(len(network.routes)), core)
    for rows in (
        configuration_constraints(network, x),
        *(f(network, x) for f in FAMILIES.values()),
    ):
        excess = rows.matrix @ point - rows.side
        assert np.where(rows.equal, abs(excess), excess).max(initial=0) < 1e-5
    with ExitStack() as models:
        subproblem = Subproblem(network, x, solver, Budget(), models)
        assert subproblem.solve(core).values is not None
        assert subproblem.solve(core_point.fixed(network)).infeasible


def test_an_auxiliary_problem_that_fails_is_counted():
    instance = cordeau.generate("30cfv-tight", 0)
    fixed, feasible = (benders(instance, gap=0.01, core=each).effort for each in core_point.CHOICES)
    assert fixed["pareto_fallbacks"] > 0 and "pareto_fallbacks" not in feasible


@pytest.mark.slow
@pytest.mark.parametrize("name", ["small-scenario1", "small-scenario3", "full-model"])
def test_a_run_that_is_stopped_in_its_lp_phase_can_return_a_design(name, monkeypatch):
    def stopped(self, design, integer):
        self.budget.halt("time_limit")
        raise OutOfTime

    monkeypatch.setattr(algorithm.Benders, "add_cuts", stopped)
    assert benders(case(name), time_limit=600, rounding=False).solution is None
    result = benders(case(name), time_limit=600)
    assert result.status == "feasible" and "rounded up and repaired" in result.note
    assert cordeau.check(case(name), result.solution).objective >= EXPECTED[name] * (1 - 1e-9)


def test_duals_too_large_for_a_solver_give_no_cut():
    network = build(case("full-model"))
    with ExitStack() as models:
        subproblem = Subproblem(network, x := variables(network), "highs", Budget(), models)
        duals = subproblem.solve(np.ones(len(x.cost[x.design]))).duals
        assert subproblem.cut(duals, ray=False)
        assert subproblem.cut(duals - 1e16 * ~subproblem.rows.equal, ray=False) is None
