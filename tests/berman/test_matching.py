"""The choice of seeds for Table 3, the options that vary the heuristic, and the joint tests."""

import numpy as np
import pandas as pd
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.papers import berman
from scnd_lib.papers.berman import experiments, lagrangian
from scnd_lib.papers.berman.chapter import chance, matching
from scnd_lib.study.intervals import Measured
from scnd_lib.study.settings import Settings


def squares(counts, seed):
    return sum((matching.direct_flows(name, seed) - n) ** 2 for name, n in counts.items())


def test_giving_seeds_up_early_changes_no_choice():
    counts = pd.Series({"tiny-10": 2, "tiny-10-d3": 6, "tiny-10-h0.1": 9})
    in_full = sorted(range(12), key=lambda seed: squares(counts, seed))
    assert matching.nearest(counts, range(12), keep=4) == in_full[:4]


def test_the_direct_flows_are_those_that_the_check_counts():
    result = berman.solve(berman.generate("small-50-d3", 1), gap=1e-6)
    assert matching.direct_flows("small-50-d3", 1) == result.check.counts["direct flows"]


def test_the_listed_seeds_come_nearest_first():
    listed = experiments.NEAREST[50]
    chosen = [listed[0], listed[19], listed[-1]]
    assert matching.nearest(matching.printed_counts(50), [0, *reversed(chosen)], keep=3) == chosen


@pytest.mark.parametrize("flows", experiments.SMALL)
def test_another_seed_shares_no_matched_instance(flows):
    usual, other = (set(experiments.matched_seeds(flows, Settings(seed=n))) for n in (0, 1))
    assert len(usual) == len(other) == experiments.MATCHED_SEEDS
    assert usual.isdisjoint(other) and usual | other <= set(experiments.CANDIDATES)


def test_the_threshold_sets_how_often_a_plan_is_repaired(monkeypatch):
    instance, repairs, repair = berman.generate("small-50", 3), [], lagrangian.repair
    berman.solve(instance, "lagrangian")  # the warm-up has repairs of its own
    monkeypatch.setattr(lagrangian, "repair", lambda *given: repairs.append(1) or repair(*given))
    spared = []
    for options in experiments.REPAIRS.values():
        repairs.clear()
        result = berman.solve(instance, "lagrangian", **options)
        spared.append(result.effort["iterations"] - len(repairs))
    assert spared[0] > 0 and spared[1] == 0


def test_patience_changes_the_steps_and_keeps_the_bound_valid():
    instance = berman.generate("single-product-500", 0)
    bounds = [berman.solve(instance, "lagrangian", patience=n).bound for n in (3, 10)]
    assert bounds[0] != bounds[1]
    assert max(bounds) <= berman.solve(instance).objective * (1 + 1e-9)


@pytest.mark.parametrize("option", [{"repair_threshold": -1}, {"patience": 0}])
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        berman.solve(berman.example("example-1"), "lagrangian", **option)


def test_a_chance_is_a_rank_among_the_seeds():
    ours = pd.Series([1.0, 2.0, 3.0])
    assert [chance.of_reaching(value, ours) for value in (0, 3, 4)] == [1, 0.5, 0.25]
    assert np.isnan(chance.of_reaching(4, pd.Series([1.0, np.nan])))


def test_rows_that_move_together_count_as_one_draw():
    ours = pd.DataFrame({seed: [float(seed)] * 30 for seed in range(9)})
    assert chance.of_lying_so_far(pd.Series([4.0] * 30), ours) == 1
    assert chance.of_lying_so_far(pd.Series([20.0] * 30), ours) == 0.1


def test_a_rise_pairs_each_gap_with_that_at_the_least_demand():
    index = pd.MultiIndex.from_product([[1, 2, 3], [0, 1]], names=["demand_weight", "seed"])
    rises = chance.rise(Measured.exact(pd.Series([1, 10, 2, 8, 4, 6], index)))
    assert rises.by("seed").least.to_dict() == {0: 2, 1: -3}
