"""Both solvers of GSP, against enumeration."""

from itertools import product

import numpy as np
import pytest

from scnd_lib.papers.berman import gsp
from scnd_lib.papers.berman.boxes import dual, state
from scnd_lib.papers.berman.chapter import enumeration, theorems
from scnd_lib.papers.berman.chapter.claims import EXAMPLE_2


def test_example_2():
    value, choice = theorems.solve(EXAMPLE_2)
    assert (value, choice.tolist()) == (pytest.approx(-10 / 3), [0, 1, 1, 1, 0])


def test_enumeration_equals_a_plain_loop():
    rng = np.random.default_rng(0)
    for _ in range(50):
        (u, v, w), node = theorems.draw(rng, largest=5)
        choices = product(*([0, 1] if each == gsp.FREE else [each] for each in node))
        least = min(u @ z + (v @ z / (w @ z) if any(z) else 0) for z in choices)
        assert enumeration.gsp_optimum(gsp.Items(u, v, w), node) == pytest.approx(least)


@pytest.mark.slow
def test_every_rule_is_used_and_none_is_wrong():
    rules = theorems.trials(1500, seed=99)
    assert (rules["Applied"] > 100).all()
    assert not rules["Wrong"].any()


def test_the_trials_catch_a_wrong_theorem(monkeypatch):
    theorems.trials(1, seed=0)  # compile the kernels before one is replaced
    monkeypatch.setattr(gsp, "theorem_4", lambda u, v, w, w1, v2, w2: u >= -v / w2)
    assert theorems.trials(200, seed=0).set_index("Rule")["Wrong"]["Theorem 4"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("slack", [0.0, 0.05])
def test_the_box_search_equals_enumeration(slack):
    rng, stop = np.random.default_rng(1), np.zeros(1, np.uint8)
    for trial in range(1500):
        items, node = theorems.draw(rng, largest=13)
        items = items._replace(u=items.u / rng.choice([1, 10]) + rng.choice([0, 0.2]))
        node[:] = np.where(node == gsp.IN, rng.choice([gsp.IN, gsp.FREE]), gsp.FREE)
        free, lane = node == gsp.FREE, state.lane_for(len(node))
        size = int(free.sum())
        lane.u[:size], lane.v[:size], lane.w[:size] = (data[free] for data in items)
        lane.taken[:] = rng.random(len(node)) < 0.5
        forced = state.Fixed(0, size, *(data[~free].sum() for data in items))
        bound, optimum = (
            dual.solve_lane(lane, forced, slack, stop),
            enumeration.gsp_optimum(items, node),
        )
        node[free] = lane.taken[:size]
        assert optimum - slack - 1e-9 <= bound <= optimum + 1e-9, trial
        assert gsp.value(items, node) <= bound + slack + 1e-9, trial


@pytest.mark.parametrize("slack", [0.0, 0.05])
def test_the_box_search_agrees_with_algorithm_3_where_boxes_are_split(slack):
    rng, stop, size = np.random.default_rng(2), np.zeros(1, np.uint8), 32
    for trial in range(200):
        w, ratio = rng.uniform(0.05, 1, size), np.sort(rng.uniform(1, 30, size))
        items = gsp.Items(rng.normal(-0.5, 1, size) - (ratio - 15) * w / 8, ratio * w, w)
        lane = state.lane_for(size)
        lane.u[:], lane.v[:], lane.w[:], lane.taken[:] = *items, False
        bound = dual.solve_lane(lane, state.Fixed(0, size, 0.0, 0.0, 0.0), slack, stop)
        optimum = theorems.solve(items)[0]
        assert optimum - slack - 1e-9 <= bound <= optimum + 1e-9, trial
