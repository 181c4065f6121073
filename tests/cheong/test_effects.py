"""A setting, a limit or a table that has no effect is named."""

import pandas as pd
import pytest

from scnd_lib.core.errors import InputWarning
from scnd_lib.papers import cheong

TABLES = cheong.generate("4x2x2x2-multiples-direct", seed=1).tables
STEADY = {"warehouses": TABLES["warehouses"].assign(daily_demand_sd=0.0)}
FREE_STOCK = {
    name: TABLES[name].assign(holding_cost_per_unit_year=0.0)
    for name in ("bill_of_materials", "multiples")
}
SAME_TRANSIT = {"inbound_lanes": TABLES["inbound_lanes"].assign(transit_days=2.0)}
NO_PLACES = {"locations": TABLES["locations"][:0]}


def settings(**values):
    given = {"days_per_year": 365, "safety_factor": 0} | values
    return {"settings": pd.DataFrame(given.items(), columns=["name", "value"])}


def cost(tables):
    return cheong.solve(tables, "mip", gap=1e-9).objective


@pytest.mark.parametrize(
    ("tables", "rest", "setting", "value"),
    [
        (STEADY, {}, "safety_factor", 2),
        (FREE_STOCK, {}, "safety_factor", 2),
        (STEADY, {}, "lead_time", "shared"),
        ({}, {}, "lead_time", "shared"),
        (SAME_TRANSIT, {"safety_factor": 2}, "lead_time", "shared"),
        (NO_PLACES, {"safety_factor": 2}, "distance_unit", "miles"),
    ],
)
def test_a_setting_without_effect_is_named(tables, rest, setting, value, recwarn):
    without = cheong.read(TABLES | tables | settings(**rest))
    assert not recwarn.list
    with pytest.warns(InputWarning, match=f"settings: {setting} has no effect"):
        given = cheong.read(TABLES | tables | settings(**rest | {setting: value}))
    assert cost(given) == pytest.approx(cost(without))


def test_tariffs_that_no_lane_names_are_named():
    lanes = {
        name: TABLES[name].drop(columns="tariff") for name in ("inbound_lanes", "direct_lanes")
    }
    with pytest.warns(InputWarning, match="tariffs: it has no effect"):
        cheong.read(TABLES | lanes)


def test_direct_lanes_that_miss_a_warehouse_are_named():
    bill, lanes = TABLES["bill_of_materials"].assign(units_per_product=1.0), TABLES["direct_lanes"]
    supplier = bill["supplier"][bill["supplier"].duplicated()].iloc[0]
    partial = lanes[(lanes["supplier"] == supplier) & (lanes["warehouse"] == "w1")]
    with pytest.warns(InputWarning, match=f"those of '{supplier}' have no effect.*'w2'"):
        cheong.read(TABLES | {"bill_of_materials": bill, "direct_lanes": partial})


def test_a_multiple_of_a_supplier_without_a_hub_is_named():
    supplier, lanes = TABLES["multiples"]["supplier"][0], TABLES["inbound_lanes"]
    with pytest.warns(InputWarning, match="multiples, row 2: it has no effect"):
        cheong.read(TABLES | {"inbound_lanes": lanes[lanes["supplier"] != supplier]})


def test_generated_instances_and_examples_earn_no_warning(recwarn):
    generated = cheong.generate("9x3x3-shared-multiples-direct").tables
    for source in (generated, *cheong.PAPER.examples().values()):
        cheong.read(source)
    assert not recwarn.list
