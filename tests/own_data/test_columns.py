"""Unread columns, units in headings, coordinates, and rows that repeat."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from scnd_lib import registry
from scnd_lib.core.reading import coordinates
from scnd_lib.papers import cordeau
from tests.cordeau.support import tables
from tests.own_data.support import every_paper, faults, read, with_warnings

pytestmark = pytest.mark.filterwarnings("error::scnd_lib.core.errors.InputWarning")

GERMANY = tables(
    sites="site,fixed_cost,capacity,latitude,longitude;Hamburg,5,90,53.5,10;Munich,5,90,48.1,11.6",
    demand="customer,quantity,latitude,longitude;Berlin,1,52.5,13.4;Bremen,2,53.1,8.8;"
    "Essen,3,51.5,7;Ulm,4,48.4,10",
    rates="origin_role,destination_role,cost_per_unit_distance;plant,customer,0.5",
)


@cache
def example(key):
    return read(key, next(iter(registry.paper(key).examples().values()))).tables


def said(table, **columns):
    return with_warnings("cordeau", GERMANY | {table: GERMANY[table].assign(**columns)})[1]


def headed(given, **headings):
    """Give columns their units, in whichever table has them."""
    names = {name: f"{name} {unit}" for name, unit in headings.items()}
    return {table: frame.rename(columns=names) for table, frame in given.items()}


@pytest.mark.parametrize(
    ("table", "heading", "cell", "words"),
    [
        ("sites", "rent", "€1,200", "'rent' is not read; this table reads only site, role"),
        ("sites", "status", "Closed", "'status' is not read"),
        ("sites", "single_sourcing", "yes", "it belongs in settings (as a row)"),
        ("sites", "forced", "open", "it belongs in the table forced"),
        ("demand", "distance", 3, "'distance' is not read; it belongs in distances"),
        ("sites", "shortage_cost", 3, "it belongs in demand"),
        ("sites", "Product", "tea", "it belongs in site_items or"),
        ("sites", "circuity", 1.2, "it belongs in settings (as a row)"),
        ("sites", "order_cost", 3, "tei reads it in sites or site_products"),
        ("sites", "closing cost 2025", 3, "if it means closing_cost"),
        ("rates", "period", 1, "'period' is not read; it belongs in demand"),
        ("demand", "month", "Jan", "if it means period"),
        ("demand", "UoM", "kg", "no number is converted"),
        ("demand", "demand", 5, "has quantity twice"),
        ("demand", "", 5, "the column number 5 is not read"),
    ],
)
def test_an_unread_column_is_named_with_its_place(table, heading, cell, words):
    assert words in said(table, **{heading: cell})


def test_another_models_table_is_named_as_such():
    forced = tables(forced="site,state;Hamburg,open")
    assert "cordeau can read it" in with_warnings("lee", example("lee") | forced)[1]


def test_an_unread_table_with_known_headings_is_named():
    more = tables(capacities="site,capacity;Munich,5", must_open="site;Munich", staff="name;Ann")
    first, second = with_warnings("cordeau", GERMANY | more)[1].splitlines()
    assert "move its contents into sites" in first and "'must_open' is not read" in second


def test_text_that_no_model_knows_earns_no_warning():
    columns = {"region": "north", "state": "Bavaria", "street": "12 High St", "_zip": 80331}
    assert said("sites", **columns, notes=2025, empty=None) == ""


@every_paper
def test_every_unread_column_of_numbers_is_named_in_every_model(key):
    given = example(key)
    name = next(name for name, frame in given.items() if len(frame) and name != "settings")
    extra = dict.fromkeys(["co2", "staff", "area", "docks", "tax"], 1.5)
    forecast = pd.DataFrame({"year": [2025, 2026], "growth": 0.1})
    words = with_warnings(key, given | {name: given[name].assign(**extra), "forecast": forecast})[1]
    assert all(repr(each) in words for each in [*extra, "forecast"]) and "if it means" not in words


@pytest.mark.parametrize("unit", ["($/mile)", "[USD per tonne-mile]", "(€/t/mi)", "in miles"])
def test_a_heading_in_miles_sets_the_unit(unit):
    given = headed(GERMANY, cost_per_unit_distance=unit)
    assert cordeau.read(given).setting("distance_unit") == 1.609344
    (fault,) = faults("cordeau", given | tables(settings="name,value;distance_unit,km"))
    assert "but the setting distance_unit is km" in fault


def test_a_unit_that_spreads_to_other_columns_earns_a_warning():
    given = GERMANY | tables(distances="miles,Berlin,Bremen;Hamburg,180,75;Munich,360,470")
    instance, words = with_warnings("cordeau", given)
    assert instance.setting("distance_unit") == 1.609344 and "every distance is taken" in words
    assert "(km, mile)" in faults("cordeau", headed(given, cost_per_unit_distance="(€/tkm)"))[0]


@pytest.mark.parametrize(
    ("key", "units", "words"),
    [
        ("cordeau", {"quantity": "(kg)", "cost_per_unit_distance": "(€/tonne-km)"}, "(kg, t)"),
        ("cordeau", {"quantity": "(cases)", "capacity": "[pallets]"}, "(pallet, case)"),
        ("cordeau", {"fixed_cost": "(EUR)", "cost_per_unit_distance": "($/km)"}, "(€, $)"),
        ("cordeau", {"quantity": "(pcs)", "capacity": "(m²)"}, "(sqm, piece)"),
        ("tei", {"unit_cost": "($ per mile)"}, "unit_cost is not multiplied by a distance"),
        ("berman", {"quantity": "(t)", "holding_cost": "(€/kg)"}, "(kg, t)"),
        ("lee", {"demand": "(lbs)", "capacity": "(tons)"}, "(lb, t)"),
        ("cheong", {"unit_volume_m3": "(litres)"}, "(l, m3)"),
        ("cheong", {"transit_days": "(hours)"}, "give it by the day"),
    ],
)
def test_units_that_contradict_each_other_are_refused(key, units, words):
    given = GERMANY if key == "cordeau" else example(key)
    assert words in faults(key, headed(given, **units))[0]


def test_units_that_agree_change_nothing_and_doubtful_ones_earn_a_warning():
    units = {"quantity": "(t/year)", "capacity": "(tonnes)", "fixed_cost": "(EUR per year)"}
    given = headed(GERMANY, **units, cost_per_unit_distance="(€/tkm)")
    assert cordeau.read(given).digest() == cordeau.read(GERMANY).digest()
    cordeau.read(headed(GERMANY, quantity="(base case 2000)", capacity="(t per centre)"))
    for unit in ("(k€)", "($M)", "('000)", "(thousands)"):
        assert "as they stand" in with_warnings("cordeau", headed(GERMANY, fixed_cost=unit))[1]
    given = headed(GERMANY, quantity="(per week)", fixed_cost="(annual)")
    assert "same span of time" in with_warnings("cordeau", given)[1]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "33°52'12\"S",
            "33° 52′ 12″ S",
            "S 33º52’12”",
            "33 52 12 south",
            "-33:52:12",
            "−33°52'12''",
        ),
        *("33d52m12sS", "33-52-12S", "33°52.2'S", "S33 52,2", "33.87°S", "33,870 S", "-33.87° S"),
    ],
)
def test_degrees_minutes_seconds_and_hemispheres(text):
    assert coordinates.degrees(text, "latitude") == pytest.approx(-33.87)


def test_the_sign_of_a_coordinate_is_never_lost():
    assert coordinates.degrees("-0°7'30\"", "longitude") == -0.125
    assert coordinates.degrees("0°7'30\"W", "longitude") == -0.125
    assert coordinates.degrees("33d52m12s", "latitude") == pytest.approx(33.87)
    assert (cordeau.read(headed(GERMANY, longitude="(°W)")).sites["longitude"] < 0).all()
    assert (cordeau.read(headed(GERMANY, longitude="(E/W)")).sites["longitude"] > 0).all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *((text, "swapped") for text in ("13°24'E", "-118.2")),
        *((text, "below 60") for text in ("52°61'N", "52.5°30'N")),
        ("-52 N", "minus sign"),
        ("52.520.008", "is not a latitude"),
    ],
)
def test_a_coordinate_that_cannot_be_meant_is_refused(text, words):
    given = GERMANY | {"sites": GERMANY["sites"].assign(latitude=[text, "48"])}
    assert words in faults("cordeau", given)[0]


@pytest.mark.parametrize(
    ("sites", "cost"),
    [
        ("site;fixed_cost;lat;lon\nA;5.000;53.55;9.99", None),
        ("site;fixed_cost;lat;lon\nA;5,000;53,55;9,99", None),
        ("site;fixed_cost;lat;lon\nA;5.000;53,55;9,99", 5000),
        ('site,fixed_cost,lat,lon\nA,"5,000",53.55,9.99', 5000),
    ],
)
def test_coordinates_never_make_a_cost_a_thousand_times_smaller(sites, cost, tmp_path):
    texts = {"sites": sites, "demand": "customer,quantity\nx,1", "routes": "from,x\nA,1"}
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    if cost is None:
        assert "is ambiguous" in faults("cordeau", tmp_path)[0]
    else:
        instance, words = with_warnings("cordeau", tmp_path)
        assert instance.sites["fixed_cost"][0] == cost and "is read as 5000" in words


@every_paper
def test_a_misplaced_place_earns_a_warning_in_every_model(key):
    given = example(key)
    name = next(name for name, frame in given.items() if "latitude" in frame and len(frame))
    for place, words in ((0, 0), "at 0, 0"), ((-45, -120), "km from the nearest other place"):
        frame = given[name].copy()
        frame.loc[0, ["latitude", "longitude"]] = place
        assert words in with_warnings(key, given | {name: frame})[1]


def test_a_swap_or_a_lost_sign_is_suggested():
    swapped = said("demand", latitude=[13.4, 53.1, 51.5, 48.4], longitude=[52.5, 8.8, 7, 10])
    assert "'Berlin' is about" in swapped and "are swapped" in swapped
    assert "the latitude has the other sign" in said("sites", latitude=[-53.5, 48.1])
    east_coast = {name: GERMANY[name].assign(latitude=-75, longitude=40) for name in ("sites",)}
    east_coast["demand"] = GERMANY["demand"].assign(latitude=-77, longitude=[38, 39, 40, 41])
    assert "near a pole" in with_warnings("cordeau", GERMANY | east_coast)[1]


def test_places_that_are_merely_spread_out_earn_no_warning():
    rng = np.random.default_rng(0)
    for south, west, size in (36, -9, 25), (25, -122, 45), (-40, -170, 340), (48, 11, 0.1):
        north = south + min(size, 100) / 2 * rng.random(40)
        places = pd.DataFrame({"latitude": north, "longitude": west + size * rng.random(40)})
        sites = places[:5].assign(site=[*"ABCDE"])
        demand = places[5:].assign(customer=range(35), quantity=1)
        cordeau.read(GERMANY | {"sites": sites, "demand": demand})


@pytest.mark.parametrize("key", ["berman", "cordeau", "lee", "tei"])
def test_repeated_demands_get_one_message_whose_cure_works(key):
    given = example(key)
    table, amount = ("customers", "demand") if key == "lee" else ("demand", "quantity")
    thrice = pd.concat([given[table]] * 3)
    (fault,) = faults(key, given | {table: thrice})
    assert f"to have such rows summed, head the column '{amount} (sum)'" in fault
    found = read(key, given | {table: thrice.rename(columns={amount: f"{amount} (sum)"})})
    wanted = given[table].assign(**{amount: 3 * given[table][amount]})
    pd.testing.assert_frame_equal(found.tables[table], wanted)


def test_rows_that_differ_elsewhere_are_not_summed():
    demand = tables(demand="customer,quantity (sum),shortage_cost;x,1,5;x,2,")
    (fault,) = faults("cordeau", tables(sites="site;A", routes="from,x;A,1") | demand)
    assert "row 2, column shortage_cost: the rows that are summed" in fault
