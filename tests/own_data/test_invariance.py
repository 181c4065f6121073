"""Labels, the order of rows and the units change no optimum."""

from functools import cache

import numpy as np
import pytest

from scnd_lib import registry
from scnd_lib.core import units
from scnd_lib.study.settings import Settings
from tests.cordeau import oracle
from tests.own_data.support import every_paper, labels, read, renamed, sample

#: Written apart from the declarations: each column's powers of quantity and of money.
AMOUNT, COST, RATE = (1, 0), (0, 1), (-1, 1)
POWERS = {
    "berman": {
        "quantity": AMOUNT,
        "truck_capacity": AMOUNT,
        "truck_cost": COST,
        "holding_cost": RATE,
    },
    "cheong": {
        **dict.fromkeys(["daily_demand_mean", "daily_demand_sd", "capacity_m3", "from_m3"], AMOUNT),
        **dict.fromkeys(["annual_fixed_cost", "cost_per_shipment"], COST),
        **dict.fromkeys(["holding_cost_per_unit_year", "rate_per_m3", "cost_per_m3"], RATE),
    },
    "cordeau": {
        **dict.fromkeys(["demand.quantity", "capacity", "max_quantity", "minimum"], AMOUNT),
        "fixed_cost": COST,
        "unit_cost": RATE,
    },
    "lee": {
        **dict.fromkeys(["supply", "demand", "capacity"], AMOUNT),
        **{f"{each}_vehicle_capacity": AMOUNT for each in ("collection", "delivery")},
        **{f"{each}_cost_per_distance": COST for each in ("collection", "delivery", "trunk")},
        "fixed_cost": COST,
        "unit_cost": RATE,
    },
    "tei": {
        **dict.fromkeys(["quantity", "capacity", "variance_to_mean_ratio"], AMOUNT),
        **dict.fromkeys(["fixed_cost", "order_cost"], COST),
        **dict.fromkeys(["unit_cost", "holding_cost"], RATE),
    },
}


def in_units(key, instance, quantity, money):
    factors = {name: quantity**q * money**m for name, (q, m) in POWERS[key].items()}
    tables = {name: frame.astype(object) for name, frame in instance.tables.items()}
    for name, frame in tables.items():
        for column in frame:
            if factor := factors.get(column) or factors.get(f"{name}.{column}"):
                frame[column] *= factor
    for row, name, value in tables["settings"].itertuples():
        tables["settings"].loc[row, "value"] = (
            float(value) * factors[name] if name in factors else value
        )
    return tables


@cache
def optimum(key):
    return registry.paper(key).solve(sample(key), gap=1e-7)


@pytest.mark.slow
@every_paper
@pytest.mark.parametrize("seed", range(2))
def test_new_labels_and_shuffled_rows_leave_the_optimum(key, seed):
    rng, old = np.random.default_rng(seed), labels(sample(key))
    tables = renamed(sample(key), dict(zip(old, map(str, rng.permutation(len(old))), strict=True)))
    tables = {name: frame.sample(frac=1, random_state=rng) for name, frame in tables.items()}
    result = registry.paper(key).solve(tables, gap=1e-7)
    assert result.objective == pytest.approx(optimum(key).objective, rel=1e-6)


@pytest.mark.slow
@every_paper
@pytest.mark.parametrize("method", ["best", "mip"])
@pytest.mark.parametrize(("quantity", "money"), [(1e6, 1e-6), (1e-6, 1e9)])
def test_other_units_give_the_same_design(key, method, quantity, money):
    tables = in_units(key, sample(key), quantity, money)
    result = registry.paper(key).solve(tables, method, gap=1e-6, solver="highs")
    assert (result.status, result.check.opened) == ("optimal", optimum(key).check.opened)
    assert result.objective / money == pytest.approx(optimum(key).objective, rel=2e-6)
    assert all(p.bound is None or p.bound <= result.objective * 1.000001 for p in result.history)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_minimum_follows_the_units_of_its_own_limit(seed):
    cost = oracle.optimum(tables := oracle.awkward(seed))
    tables = in_units("cordeau", read("cordeau", tables), 1e-6, 1)
    tables["site_items"]["capacity_use"] *= 1e9
    tables["sites"]["capacity"] *= 1e9
    minimums = tables["minimums"]
    minimums.loc[(minimums["item"] == "") & (minimums["mode"] == ""), "minimum"] *= 1e9
    assert registry.paper("cordeau").solve(tables, gap=1e-7).objective == pytest.approx(cost)


@pytest.mark.slow
@every_paper
def test_the_studys_instances_are_solved_in_their_own_units(key):
    runs = [
        run for own in registry.experiments(key, Settings(profile="quick")).values() for run in own
    ]
    for name in {run.instance for run in runs}:
        assert units.shifts(registry.paper(key).generate(name, 0)) == {}
