"""The worked examples, counter-examples and measures that the chapter shows."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

from scnd_lib.core.errors import InputError
from scnd_lib.papers import berman
from scnd_lib.papers.berman.chapter import claims, errata, local_solver, measures, traces
from scnd_lib.papers.berman.chapter.enumeration import best_plan, gsp, states
from scnd_lib.papers.berman.experiments import printed
from scnd_lib.papers.berman.network import build, objective
from tests.berman import oracle


def test_example_1_takes_the_printed_steps():
    steps = traces.greedy_steps(berman.example("example-1"))
    assert steps["Flow"].tolist() == [4, 2, 3, 1, 3, 1, 3, 1, 1]
    thirds = [12, 9, -2, -1, -2, -1, -2, -1, -1]
    assert (3 * steps["δ"]).tolist() == pytest.approx(thirds)
    assert steps.query("Decision == 'assign'")["Flow"].tolist() == [3, 1]


@pytest.mark.slow
def test_example_2_takes_the_printed_steps():
    steps = traces.gsp_steps(claims.EXAMPLE_2).set_index("Stage")
    assert steps["Out"]["After Theorem 1"] == "{5}"
    assert steps.loc["After Algorithm 2", ["In", "Out"]].tolist() == ["{2, 3, 4}", "{1, 5}"]


@pytest.mark.slow
def test_the_tree_branches_at_a_duality_gap_and_then_closes_it():
    steps = traces.tree_steps(berman.example("duality-gap"), nodes=100)
    assert steps["Decision"][0].startswith("branch")
    assert steps["Tree's bound"].iloc[0] <= 21 < steps["Tree's bound"].iloc[-1] == pytest.approx(26)


@pytest.mark.slow
def test_enumeration_by_plant_equals_brute_force():
    for seed in range(30):
        if (optimum := oracle.optimum(tables := oracle.awkward(seed))) is not None:
            plan = best_plan(berman.read(tables))
            assert berman.check(tables, plan).objective == pytest.approx(optimum)


def test_enumeration_refuses_what_it_could_not_finish():
    with pytest.raises(InputError, match="too many"):
        best_plan(berman.generate("small-200"))


def test_delta_drops_an_optimal_route_in_the_trap_alone():
    dropped = [
        errata.optimal_routes_dropped(berman.example(n)) for n in ("greedy-trap", "example-1")
    ]
    assert dropped == [2, 0]


def test_a_drop_is_sound_for_the_flow_but_not_for_the_whole_plan():
    trap = build(berman.example("greedy-trap"))
    assert list(errata.sound_drops(trap, errata.cost_of_flow)) == [True, True]
    whole = errata.sound_drops(trap, lambda network, plan, _: objective(network, plan))
    assert list(whole) == [False, True]


@pytest.mark.parametrize(
    ("rule", "data", "fixed", "wrong", "right"),
    [
        (errata.with_theorem_1, [(0, 1), (1, 4), (2, 1)], {"forced": [1]}, 5, 8 / 3),
        (errata.with_constant_ratio_rule, [(0, -1), (2, 2), (1, 1)], {"forced": [0]}, 2, 1),
        (errata.with_step_5, [(-1, -1, -1), (3, 3, 4), (2, 2, 2)], {"forbidden": [0]}, 0, -0.25),
        (errata.with_zero_quotient, [(0, -2), (3, 3), (3, 1)], {}, 0, -0.5),
    ],
)
def test_a_printed_rule_goes_wrong_where_the_corrected_one_does_not(
    rule, data, fixed, wrong, right
):
    items = gsp(*data)
    state = states(items, **fixed)
    values = errata.compared(items, state, rule(items, state)).iloc[0].tolist()
    assert values == pytest.approx([wrong, right, right])


def test_theorem_1_gives_a_false_bound_beside_a_forced_flow():
    assert errata.bound_with_theorem_1(build(berman.example("forced-flow"))) == pytest.approx(60)


def test_the_gaps_in_the_pseudocode_are_reached():
    twice = gsp(u=(-1, 5, 6), v=(1, 2, 3), w=(3, 1, 1))
    assert errata.w2_after_steps_4_and_5(twice, states(twice, forced=[0])) == (2, 3)
    assert errata.item_that_stalls_step_3(claims.EXAMPLE_2) == 1
    assert errata.branches_on_nothing(gsp(u=(-1, -1), v=(2, 4), w=(1, 2)))
    assert not errata.branches_on_nothing(claims.EXAMPLE_2)
    assert errata.runs_off_the_list(gsp(u=(0, 1), v=(1, 1), w=(1, 1)))
    assert not errata.runs_off_the_list(claims.EXAMPLE_2)


def test_the_printed_repair_condition_lets_violations_cancel():
    assert errata.violations(np.array([[True, True], [False, False], [True, False]])) == (0, 2)


def test_the_local_solver_has_the_right_gradient():
    network = build(berman.generate("tiny-10"))
    x = np.random.default_rng(0).uniform(0.1, 1, network.cost.size)
    slopes = approx_fprime(x, lambda at: local_solver.relaxed_cost(at, network)[0], 1e-7)
    assert local_solver.relaxed_cost(x, network)[1] == pytest.approx(slopes, rel=1e-3, abs=1e-2)


def test_friedman_finds_the_two_effects_in_the_printed_times():
    p = measures.friedman(printed(3))
    assert p[p < 0.05].round(4).to_dict() == {
        ("lr_seconds", "inventory_weight"): 0.0007,
        ("bb_seconds", "demand_weight"): pytest.approx(0.001, abs=5e-4),
    }


def test_a_trend_must_move_and_never_turn_back():
    rows = {0: [1, 2, 3], 1: [1, 1, 2], 2: [1, 3, 2], 3: [2, 2, 2], 4: [3, 2, 1]}
    values = pd.DataFrame(rows).rename_axis(index="weight", columns="seed").stack()
    assert measures.monotone(values, "weight", +1).tolist() == [True, True, False, False, False]
    assert measures.monotone(values, "weight", -1).tolist() == [False, False, False, False, True]


@pytest.mark.slow
def test_a_label_stays_text_in_the_picture():
    label = r"$\bad{$ <b>"
    tables = {n: f.replace("S1", label) for n, f in berman.example("greedy-trap").tables.items()}
    figure = berman.plot(tables, berman.solve(tables).solution)
    figure.savefig(io.BytesIO())
    assert label in [text.get_text() for text in figure.axes[0].texts]
    assert [len(lanes.get_segments()) for lanes in figure.axes[0].collections[:3]] == [0, 2, 1]


def test_a_plan_that_breaks_a_rule_is_not_drawn():
    with pytest.raises(InputError, match="has no routes"):
        berman.plot(
            berman.example("example-1"), berman.solve(berman.example("greedy-trap")).solution
        )
