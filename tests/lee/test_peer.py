"""The peer PyVRP, in any unit of money."""

import pandas as pd
import pytest

from scnd_lib.papers import lee

pyvrp = pytest.importorskip("pyvrp")


@pytest.mark.parametrize("factor", [1e-6, 100.5, 1e6])
def test_the_peer_finds_as_good_a_plan_in_any_unit_and_with_any_seed(factor, monkeypatch):
    real = pyvrp.solve

    def counted(data, _, seed, **options):
        return real(data, pyvrp.stop.MaxIterations(100), seed, **options)

    def cost(factor, seed):
        tables = lee.generate("0x0x3x8-uniform").tables
        depots = tables["facilities"].assign(unit_cost=0.0, capacity=90.0)
        tables["facilities"] = depots.assign(fixed_cost=factor * depots["fixed_cost"])
        rows = [("delivery_vehicle_capacity", 50), ("delivery_cost_per_distance", factor)]
        tables["settings"] = pd.DataFrame(rows, columns=["name", "value"])
        return lee.solve(tables, "pyvrp", time_limit=600, seed=seed).objective

    monkeypatch.setattr(pyvrp, "solve", counted)
    assert cost(factor, 2**32) == pytest.approx(factor * cost(1, 0), rel=1e-3)
