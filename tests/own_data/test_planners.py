"""Tables as planners have typed them. Each folder gets its right cost, or the message it needs."""

import re

import pandas as pd
import pytest

from scnd_lib import registry
from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.papers import cordeau
from scnd_lib.study.changes import Changes, cases
from tests.cordeau.support import tables
from tests.own_data.support import faults, read, with_warnings
from tests.support import ROOT

FAULTS = ROOT / "tests" / "own_data" / "faults"
GERMANY = 44_589.86
#: The cost, found by hand or by enumeration, and the warnings. A cost of None is not judged.
RIGHT = {
    "dash-becomes-a-lane": (8250, "^$"),
    "degrees-minutes-seconds": (GERMANY, "^$"),
    "holding-cost-in-sites": (830, "^$"),
    "matrix-customers-in-rows": (80, "^$"),
    "matrix-na": (80, "^$"),
    "matrix-notes-column": (321_940, "^$"),  # that of the example matrix
    "matrix-to-by-from": (130, "^$"),
    "max-distance-beside-a-matrix": (None, "max_distance: it has no effect"),
    "miles-in-heading": (33_386.29, "^$"),
    "nul-byte": (InputError, "demand.csv, row 2: it holds a null character"),
    "percent-probabilities": (385, "^$"),
    "periods-as-quarters": (830, "^$"),
    "site-items-only-warehouse": (None, "site_items: 'P' has no row"),
    "swapped-coordinates": (None, "if latitude and longitude are swapped"),
    "thousands-point": (GERMANY, "'5.000' is read as 5000"),
    "three-decimal-coordinates": (GERMANY, "^$"),
    "trucks-without-capacity": (201.80, "^$"),
    "upper-triangle": (180, "distances_both_ways"),
    "warehouses-only": (GERMANY, "^$"),
    "what-if-decimal-comma": (52_089.86, "^$"),  # of its first case
    "what-if-own-names": (None, "^$"),
}


@pytest.mark.parametrize("name", sorted(each.name for each in FAULTS.iterdir()))
def test_a_planners_folder_gives_the_right_cost_or_message(name):
    key, (cost, words) = "berman" if name.startswith("trucks") else "cordeau", RIGHT[name]
    if cost is InputError:
        assert words in faults(key, FAULTS / name)[0]
        return
    instance, said = with_warnings(key, FAULTS / name)
    assert re.search(words, said), said
    if name.startswith("what-if"):
        instance = cases(instance, Changes.find(FAULTS / name))[1].instance
    if cost is not None:
        found = registry.paper(key).solve(instance, "mip", gap=1e-9)
        assert found.objective == pytest.approx(cost, abs=0.01)


def changed(base, *rows):
    frame = pd.DataFrame(rows, columns=["action", "target", "where", "value"]).assign(case="c")
    return [each.instance for each in cases(base, Changes.find(frame))[1:]]


def test_a_change_may_choose_its_rows_by_the_users_own_column():
    folder = FAULTS / "what-if-own-names"
    base = cordeau.read(cordeau.read(folder))
    demand = cases(base, Changes.find(folder))[1].instance.demand
    doubled = demand["customer"][demand["quantity"] == 2 * base.demand["quantity"]]
    assert doubled.tolist() == ["Berlin", "Bremen"]
    with pytest.raises(InputError, match=r"does not read demand.region; use it only in where"):
        changed(base, ("set", "demand.region", "", "east"))
    with pytest.raises(InputError, match="did you mean 'north'"):
        changed(base, ("scale", "demand.quantity", "region=nort", "2"))


@pytest.mark.parametrize("key", ["cordeau", "tei", "lee"])
def test_a_change_may_use_any_name_that_the_reader_takes(key):
    given = tables(
        sites="site,role,Fixed cost (EUR),lat,lon,Owner;P,plant,1,50,8,us;V,warehouse,2,51,8,them;"
        "W,warehouse,3,52,8,us",
        customers="customer,demand,lat,lon,Sales region;a,10,50,9,north;b,20,51,9,south",
        rates="origin_role,destination_role,cost_per_unit_distance;plant,warehouse,1;"
        "warehouse,customer,1",
    )
    (found,) = changed(
        read(key, given),
        ("shut", "V", "", ""),
        ("set", "Sites.Fixed cost (EUR)", "owner=us; Site=W", "€7,5"),
        ("scale", "customers.demand", "Sales region=south", "+50%"),
    )
    sites, demand = ("facilities", "customers") if key == "lee" else ("sites", "demand")
    assert found.tables[sites]["fixed_cost"].tolist()[-1] == 7.5
    assert found.tables[demand]["demand" if key == "lee" else "quantity"].tolist() == [10, 30]


@pytest.mark.parametrize(
    ("value", "factors"),
    [("1,2", [1.2]), ("0,5..1,5 by 0,5", [0.5, 1, 1.5]), ("80%; -10%; 2", [0.8, 0.9, 2])],
)
def test_the_values_of_a_change_are_read_as_a_tables_are(value, factors):
    base = cordeau.read(FAULTS / "matrix-na")
    found = changed(base, ("scale", "sites.fixed_cost", "Role=Plant", value))
    assert [each.sites["fixed_cost"][0] / 10 for each in found] == pytest.approx(factors)


@pytest.mark.parametrize(("value", "words"), [("1,200", "is ambiguous"), ("10%", r"write \+10%")])
def test_a_value_with_two_meanings_is_refused(value, words):
    with pytest.raises(InputError, match=words):
        changed(cordeau.read(FAULTS / "matrix-na"), ("scale", "sites.fixed_cost", "", value))


def test_a_change_to_all_distances_leaves_a_barred_pair_barred():
    base = cordeau.read(FAULTS / "dash-becomes-a-lane")
    for action, value in ("set", "5"), ("scale", "0"):
        (found,) = changed(base, (action, "distances.distance", "", value))
        assert len(found.in_full().routes) == 2
    (found,) = changed(base, ("set", "distances.distance", "from=Valencia; to=Manacor", "300"))
    assert len(found.in_full().routes) == 3


def test_a_case_need_be_sound_only_after_its_last_row():
    base = cordeau.read(FAULTS / "percent-probabilities")
    rows = [("set", "scenarios.probability", "scenario=low", "0.26")]
    with pytest.raises(InputError, match="the probabilities sum to"):
        changed(base, ("set", "scenarios.probability", "scenario=low", "0.5"))
    (found,) = changed(base, *rows, ("set", "scenarios.probability", "scenario=high", "24%"))
    assert found.scenarios["probability"].tolist() == [0.26, 0.5, 0.24]


def test_a_change_without_effect_is_named():
    rows = [{"case": "c", "action": "set", "target": "circuity", "where": "", "value": 1.3}]
    changes = Changes.find([rows[0] | {"asked by": "Ann"}])
    with pytest.warns(InputWarning, match="case 'c': settings: circuity has no effect"):
        cases(cordeau.read(FAULTS / "matrix-na"), changes)


def test_a_change_cannot_choose_among_rows_that_are_added():
    given = tables(
        sites="site,lat,lon;A,50,8",
        demand="customer,product,family,quantity,lat,lon;x,tea,drink,1,51,8;x,rice,food,1,51,8",
    )
    with pytest.raises(InputError, match="family tells apart rows that this model adds up"):
        changed(with_warnings("lee", given)[0], ("scale", "demand.quantity", "family=food", "2"))
