"""The check, against a plan priced elsewhere and against exact arithmetic."""

from itertools import islice

import pandas as pd
import pytest

from scnd_lib.papers import berman
from tests.berman import oracle
from tests.support import CASES


def routes(*rows):
    return {"routes": pd.DataFrame(rows, columns=["supplier", "plant", "product", "crossdock"])}


def test_a_given_optimal_plan_has_its_given_cost():
    check = berman.check(CASES / "small-50", CASES / "small-50-solution")
    assert check.objective == pytest.approx(15312.277398)


@pytest.mark.slow
def test_any_plan_costs_what_exact_arithmetic_says():
    for seed in range(40):
        tables = oracle.awkward(seed)
        flows = tables["demand"].query("quantity > 0").drop(columns="quantity")
        for cost, docks in islice(oracle.costs(tables), 0, 200, 41):
            check = berman.check(tables, {"routes": flows.assign(crossdock=docks)})
            assert check.objective == pytest.approx(cost), seed


def test_costs_are_split_by_strategy_and_component():
    plan = routes(("S1", "P1", "G1", ""), ("S2", "P1", "G1", "X1"))
    costs = berman.check(berman.example("greedy-trap"), plan).costs
    assert list(costs.values()) == [10, 0, 10, 11, 0, 10]


FIRST, SECOND = ("S1", "P1", "dear", "X1"), ("S2", "P1", "bulky", "")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([FIRST], "has no routes"),
        ([FIRST, SECOND, SECOND], "has 2 routes"),
        ([("S1", "P1", "dear", ""), SECOND], "missing direct lane from 'S1' to 'P1'"),
        ([("S1", "P1", "dear", "X9"), SECOND], "'X9', which is not a cross-dock"),
        ([FIRST, SECOND, ("S3", "P1", "dear", "")], "unknown supplier 'S3'"),
    ],
)
def test_a_broken_rule_is_named(rows, words):
    check = berman.check(berman.example("forced-flow"), routes(*rows))
    assert (check.feasible, check.objective) == (False, None)
    assert words in check.violations[0]


@pytest.mark.parametrize(
    ("name", "words"),
    [("tiny-10", "needs the setting frequency_step"), ("tiny-10-f1", "which is not a milk run")],
)
def test_a_milk_run_must_exist(name, words):
    instance = berman.generate(name)
    collected = instance.demand.drop(columns="quantity").assign(crossdock="", milk_run="M1")
    violations = berman.check(instance, {"routes": collected}).violations
    assert len(violations) == 10 and all(words in each for each in violations)


def test_a_route_for_no_demand_is_ignored():
    instance, spare = berman.example("forced-flow"), ("S1", "P1", "bulky", "")
    costs = [berman.check(instance, routes(FIRST, SECOND, *more)).costs for more in ([], [spare])]
    assert costs[0] == costs[1] != {}
