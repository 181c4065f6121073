"""One plain network, read by three models: its lengths, its optima, and what each model names."""

import math
import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest

from scnd_lib import cordeau, lee, registry, tei
from scnd_lib.core.errors import InputError
from scnd_lib.core.plain.columns import SETTINGS_OF
from scnd_lib.papers.lee import distances, ledger
from tests.cordeau.support import tables
from tests.support import ROOT

POOLING = ROOT / "tests" / "plain" / "pooling"
RATES = "origin_role,destination_role,cost_per_unit_distance"
CITIES = (
    "customer,quantity,latitude,longitude;Berlin,100,52.52,13.4;Bremen,60,53.08,8.8;"
    "Stuttgart,80,48.78,9.18;Essen,90,51.46,7.01;Nuremberg,50,49.45,11.08"
)
CHAIN = {
    "sites": "site,role,fixed_cost,latitude,longitude;P,plant,0,50,8;W,warehouse,5,51,8",
    "demand": "customer,quantity,latitude,longitude;c,10,52,8",
    "routes": "origin,destination,unit_cost;P,W,1;W,c,2",
}


def said_by(paper, given):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        paper.read(given)
    return "\n".join(str(each.message) for each in caught)


def kilometres(start, end):
    """By the chord between two points of the sphere, and not by the library's formula."""
    points = []
    for north, east in map(np.radians, (start, end)):
        ring = math.cos(north)
        points.append((ring * math.cos(east), ring * math.sin(east), math.sin(north)))
    return 2 * 6371 * math.asin(math.dist(*points) / 2)


def drawn(seed, limited):
    """Return a network with some listed and barred pairs, and its lengths by pairs of labels.

    The warehouse and the customer "twin" lie apart, and one row of distances would mean both.
    """
    rng = np.random.default_rng(seed)
    names = {"plant": ["P"], "warehouse": ["A", "B", "twin"], "customer": ["x", "y", "z", "twin"]}
    roles = [(role, name) for role in names for name in names[role]]
    places = {each: (rng.uniform(45, 55), rng.uniform(175, 185)) for each in roles}
    listed = {("A", "x"): 70.0, ("y", "B"): 90.0, ("P", "twin"): 50.0, ("x", "y"): 30.0}
    listed |= {("A", "z"): math.inf, ("z", "A"): 40.0}
    frame = pd.DataFrame([(*each, *places[each]) for each in roles])
    frame.columns = ["role", "site", "latitude", "longitude"]
    demand = frame[4:].drop(columns="role").rename(columns={"site": "customer"}).assign(quantity=1)
    rates = tables(rates=f"{RATES},base_cost;plant,warehouse,1,;warehouse,customer,2,3")["rates"]
    if limited:
        demand["max_distance"] = [np.nan, *rng.uniform(100, 600, 3)]
        rates["max_distance"] = [np.nan, rng.uniform(300, 600)]
    given = tables(settings="name,value;circuity,1.3;distance_unit,mile;distances_both_ways,yes")
    given |= {"sites": frame[:4], "demand": demand, "rates": rates}
    rows = [(*pair, length) for pair, length in listed.items()]
    given["distances"] = pd.DataFrame(rows, columns=["origin", "destination", "distance"])
    lengths = {}
    for start, end in product(roles, roles):
        straight = kilometres(places[start], places[end]) / 1.609344
        back = listed.get((end[1], start[1]), straight)
        lengths[start, end] = 1.3 * listed.get((start[1], end[1]), back)
    return given, lengths


@pytest.mark.parametrize("seed", range(4))
def test_rates_make_the_lanes_that_are_short_enough(seed):
    given, lengths = drawn(seed, limited=seed > 0)
    limits = given["demand"].set_index("customer").get("max_distance", {})
    longest = given["rates"].get("max_distance", [0, math.inf])[1]
    wanted = {}
    for ((role, origin), (kind, end)), length in lengths.items():
        if (role, kind) == ("plant", "warehouse"):
            wanted[origin, end] = length
        is_last = (role, kind) == ("warehouse", "customer") and length < longest
        if is_last and not length > limits.get(end, math.inf):
            wanted[origin, end] = 3 + 2 * length
    for lanes in (cordeau.read(given).in_full().routes, tei.read(given).in_full().lanes):
        ends = lanes["destination"].str.removesuffix(" (customer)")
        found = lanes["unit_cost"].set_axis([lanes["origin"], ends])
        assert found.index.is_unique and found.to_dict() == pytest.approx(wanted)


def test_lee_measures_those_lanes_alike():
    given, lengths = drawn(0, limited=False)
    instance = lee.read(given)
    places = [each for each, other in lengths if each == other and each[0] != "plant"]
    labels = [*(name for _, name in places[:-1]), "twin (customer)"]
    matrix, by_check = distances.lengths(instance, labels), ledger.distance_in(instance)
    for (i, start), (j, end) in product(enumerate(places), repeat=2):
        if i != j and "customer" in (start[0], end[0]):
            wanted = lengths[start, end] if lengths[start, end] < math.inf else math.nan
            found = matrix[i, j], by_check(labels[i], labels[j])
            assert found == pytest.approx((wanted, wanted), nan_ok=True), (start, end)


def test_the_figures_of_a_plan_have_the_same_lengths():
    given = tables(**CHAIN, settings="name,value;circuity,1.5", distances="from,to,distance;P,W,8")
    flows = tables(flows="origin,destination,quantity;P,W,10;W,c,10")
    for paper in (cordeau, tei):
        found = paper.details(given, flows)["lane_figures"]["distance"]
        assert found.tolist() == pytest.approx([12, 1.5 * kilometres((51, 8), (52, 8))])


def test_lee_takes_the_warehouses_and_adds_the_products():
    given = tables(
        sites="site,role,fixed_cost,latitude,longitude;P,plant,9,0,5;W,warehouse,7,1,5",
        demand="customer,product,quantity,latitude,longitude;c,tea,2,2,5;c,rice,3,,;d,tea,0,9,9",
        settings="name,value;circuity,1.5;delivery_vehicle_capacity,5",
    )
    route = tables(routes="route,facility,position,stop;R,W,1,c")
    assert lee.check(given, route).objective == pytest.approx(7 + 3 * kilometres((1, 5), (2, 5)))
    assert lee.read(given).customers["demand"].tolist() == [5]
    said = said_by(lee, given)
    assert all(words in said for words in ("plant 'P' is not used", "one product", "visits 'd'"))


@pytest.mark.slow
def test_the_pooling_network_has_its_known_optimum():
    assert tei.solve(POOLING, "mip", gap=1e-7).objective == pytest.approx(3892.68702)


@pytest.mark.parametrize(
    ("paper", "unused"),
    [
        (cordeau, ["holding_cost", "order_cost", "safety_factor", "delivery_vehicle_capacity"]),
        (tei, ["delivery_vehicle_capacity", "delivery_cost_per_distance"]),
        (lee, ["rates", "Kassel", "holding_cost", "order_cost", "lead_time"]),
    ],
)
def test_each_model_names_what_it_cannot_use(paper, unused):
    said = said_by(paper, cordeau.PAPER.examples()["germany"])
    assert [name for name in unused if name not in said] == [] and "circuity" not in said


def test_the_list_of_each_models_own_settings_is_whole():
    for key, listed in SETTINGS_OF.items():
        schema = registry.paper(key).instance_type.schema
        declared = {each.name for table in schema for each in table.settings}
        assert declared == {*listed, "circuity", "distance_unit", "distances_both_ways"}


SEASONS = {
    "demand": "customer,period,quantity;c,1,50;c,2,80;c,3,160",
    "routes": "origin,destination,unit_cost;P,W,1;W,c,1;P2,W,20",
    "sites": "site,role,fixed_cost,capacity,holding_cost;P,plant,0,100,;P2,plant,0,,;"
    "W,warehouse,50,,2",
}
ALONE = {
    "demand": CITIES,
    "rates": f"{RATES};warehouse,customer,0.5",
    "sites": "site,role,fixed_cost,latitude,longitude;Hamburg,warehouse,5000,53.55,9.99;"
    "Munich,warehouse,5000,48.14,11.58;Cologne,warehouse,5000,50.94,6.96",
}
IN_OTHER_WORDS = ALONE | {
    "rates": f"{RATES};Depots,customers,0.5",
    "sites": ALONE["sites"].replace("warehouse", "DC").replace("latitude", "Lat."),
    "settings": "Setting,Value;circuity,1",
}
NEAR = {
    "demand": CITIES.replace(";", ",300;").replace("longitude,300", "longitude,max_distance")
    + ",300",
    "routes": "from,Berlin,Bremen,Stuttgart,Essen,Nuremberg;Hamburg,128,47,267,154,231;"
    "Munich,252,292,95,247,75;Cologne,238,135,144,29,168",
    "sites": ALONE["sites"].replace("5000", "50000"),
}
TRIANGLE = {
    "demand": "customer,quantity;A,10;B,10;C,10",
    "distances": "from,to,distance;A,A,0;A,B,5;A,C,9;B,B,0;B,C,3;C,C,0",
    "rates": f"{RATES};warehouse,customer,1",
    "sites": "site,role,fixed_cost;A,warehouse,100;B,warehouse,100;C,warehouse,100",
}
BOTH_WAYS = TRIANGLE | {
    "settings": "name,value;distances_both_ways,true",
    "sites": "site,fixed_cost;A,100;B,100;C,100",
    "rates": f"{RATES};plant,customer,1",
}


@pytest.mark.parametrize(
    ("paper", "given", "cost"),
    [
        (cordeau, SEASONS, 830),
        *((paper, ALONE, 44_589.86) for paper in (cordeau, tei)),
        *((paper, IN_OTHER_WORDS, 44_589.86) for paper in (cordeau, tei)),
        *((paper, NEAR, 179_580) for paper in (cordeau, tei)),
        *((paper, BOTH_WAYS, 180) for paper in (cordeau, tei)),
    ],
)
def test_the_right_value(paper, given, cost):
    given = tables(**given)
    result = paper.solve(given, "mip", gap=1e-8)
    assert result.objective == pytest.approx(cost, abs=0.005)
    assert {*result.solution.flows["origin"]} <= {*given["sites"]["site"]}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["best", "benders"])
def test_a_warehouse_that_another_feeds_has_no_goods_of_its_own(method):
    given = tables(
        sites="site,role,fixed_cost;Hub,warehouse,100;Spoke,warehouse,10",
        demand="customer,period,quantity;c,1,1;c,2,2",
        routes="origin,destination,unit_cost;Hub,Spoke,1;Spoke,c,1;Hub,c,9",
    )
    assert cordeau.solve(given, method).objective == pytest.approx(116)
    assert "the goods start at 'Hub'" in said_by(cordeau, given)


@pytest.mark.parametrize("paper", [cordeau, tei])
def test_no_note_on_warehouses_alone_counts_their_stand_in(paper):
    note = paper.solve(tables(**ALONE, counts="role,at_least;plant,1"), "mip").note
    assert note.startswith("counts asks for") and "2" not in note and "capacity" not in note


def test_tei_blames_the_loss_of_its_only_plant_and_not_the_lanes():
    shut = tei.read(tables(**CHAIN)).forcing("P", False)[0]
    assert tei.solve(shut, "mip").note.startswith("the plants can handle 0")


def test_tei_counts_plants_that_serve_the_customers():
    three = tei.read(tables(**BOTH_WAYS)).counting("plants", 3)
    assert tei.solve(three, "mip").objective == pytest.approx(300)


def test_the_check_names_the_limit_that_a_last_leg_breaks():
    flows = tables(flows="origin,destination,quantity;Munich,Berlin,100")
    assert "above the max_distance of 300" in cordeau.check(tables(**NEAR), flows).violations[0]


BESIDE = {"rates": f"{RATES},max_distance;warehouse,customer,0,100"}
NO_DIAGONAL = TRIANGLE | {"distances": "from,to,km;A,B,5;B,C,3", "routes": "from,to,unit_cost"}
SAME_SPOT = {"demand": "customer,quantity;W,1", "routes": "origin,destination,unit_cost"}
SAME_SPOT["rates"] = f"{RATES};plant,warehouse,1;warehouse,customer,1"


@pytest.mark.parametrize(
    ("papers", "more", "words"),
    [
        ((cordeau, tei), BESIDE, "max_distance: it has no effect on a lane that is in"),
        ((cordeau, tei), BESIDE, "cost_per_unit_distance: it has no effect"),
        ((cordeau, tei, lee), SAME_SPOT, "carries goods for nothing"),
        ((cordeau, tei), {"site_items": "site,item;W,goods"}, "site_items"),
        ((cordeau, tei), {"settings": "name,value;circuity,1.2"}, "circuity has no effect"),
        ((cordeau, tei), {"settings": "name,value;distances_both_ways,y"}, "ways has no effect"),
        ((cordeau, tei), TRIANGLE | {"routes": "from,to,unit_cost"}, "set distances_both_ways"),
        (
            (cordeau, tei),
            {"demand": "customer,quantity,latitude,longitude,max_distance;c,1,52,8,100"},
            "no lane to 'c' is that short",
        ),
        ((cordeau, tei), NO_DIAGONAL, "no row leads from 'A' to itself"),
        ((cordeau, tei), BESIDE | {"routes": "from,to,unit_cost"}, "leads from a plant, so none"),
        ((cordeau,), {"scenarios": "scenario,probability;a,0.5;b,0.5"}, "scenarios: it has no"),
        ((lee,), {"distances": "from,to,distance;W,c,150"}, "set distances_both_ways"),
        ((tei,), {"rates": f"{RATES};plant,customer,1"}, "no lane from a plant to a customer"),
        ((tei, lee), {"forced": "site,state;W,open"}, "no use for it, but cordeau can read it"),
        ((cordeau,), {"settings": "name,value;service_distance,9"}, "service_distance has no"),
        ((cordeau,), {"counts": "role,at_most;supplier,2"}, "sites has no supplier"),
        ((cordeau,), {"alternatives": "location,site;north,W"}, "'north' has one site"),
        ((cordeau,), {"sites": SEASONS["sites"]}, "holding_cost: it has no effect"),
    ],
)
def test_what_has_no_effect_is_named(papers, more, words):
    for paper in papers:
        assert words in said_by(paper, tables(**CHAIN | more))


def test_a_sound_network_gets_no_warning():
    assert said_by(cordeau, tables(**CHAIN)) == said_by(cordeau, tables(**ALONE)) == ""


@pytest.mark.parametrize(
    ("papers", "more", "words"),
    [
        ((cordeau, tei), {"demand": "customer,quantity,max_distance;c,1,9"}, "needs the length"),
        ((cordeau, tei, lee), {"distances": "from,to,distance;V,c,1"}, "'V' is not in sites"),
        ((cordeau,), {"settings": "name,value;service_share,0.9"}, "needs a service_distance"),
        ((tei,), {"counts": "role,item,at_most;warehouse,goods,1"}, "only whole sites"),
        (
            (tei,),
            {"sites": "site,role,holding_cost;P,plant,;W,warehouse,1"},
            "no row gives safety_factor",
        ),
        ((tei, lee), {"demand": SEASONS["demand"]}, "'period', which this model does not read"),
        ((lee,), {"demand": "customer,quantity;c,1"}, "latitude and longitude of 'c'"),
    ],
)
def test_a_fault_is_named(papers, more, words):
    for paper in papers:
        with pytest.raises(InputError, match=words):
            paper.read(tables(**CHAIN | more))
