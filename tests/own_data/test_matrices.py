"""A matrix is read in the direction that was meant, and a pair that it bars stays barred."""

import math

import openpyxl
import pandas as pd
import pytest

from scnd_lib import registry
from scnd_lib.core.reading.directions import by_corner
from scnd_lib.core.tables import rows
from scnd_lib.papers import cordeau, lee
from tests.cordeau.support import tables
from tests.own_data.support import faults, read, with_warnings

pytestmark = pytest.mark.filterwarnings("error::scnd_lib.core.errors.InputWarning")

RATES = "origin_role,destination_role,cost_per_unit_distance;plant,customer,1"
ISLAND = tables(
    sites="site,lat,lon;A,39,0;B,39,3",
    demand="customer,quantity,lat,lon;x,1,38,0;y,1,39,4",
    rates=RATES,
)
TOWNS = tables(sites="site;A;B;C", demand="customer,quantity;A,1;B,1;C,1", rates=RATES)


def pairs(frame, value):
    return {(start, end): x for start, end, x in rows(frame, "origin", "destination", value)}


def lanes(instance):
    return pairs(instance.in_full().routes, "unit_cost")


@pytest.mark.parametrize(
    "corner",
    [
        "to \\ from",
        "dest/origin",
        "Customer",
        "from → to ↓",
        "From\nTo",
        "€/t: to \\ from",
        "cost from → to ↓",
        "destino/origen",
        "Kunde",
    ],
)
def test_a_corner_that_calls_the_rows_destinations(corner):
    assert by_corner(corner) is True


@pytest.mark.parametrize(
    "corner",
    ["from\\to", "O/D", "Origin (km)", "To → / From ↓", "To\nFrom", "cost to customer from site"],
)
def test_a_corner_that_does_not(corner):
    assert not by_corner(corner)


def test_where_the_labels_are_alike_the_corner_decides():
    towns = {name: frame[:2] for name, frame in TOWNS.items() if name != "rates"}
    turned = tables(routes="to/from,A,B;A,1,9;B,2,1")["routes"]
    bare = turned.set_index("to/from").rename_axis(index=None, columns="origin")
    for matrix in (turned, bare):
        assert lanes(cordeau.read(towns | {"routes": matrix}))["B", "A"] == 9
    assert lanes(cordeau.read(towns | tables(routes=",A,B;A,1,9;B,2,1")))["B", "A"] == 2
    said = with_warnings("cordeau", towns | tables(routes="To:,A,B;A,1,9;B,2,1"))[1]
    assert "each row is read as the destination" in said


@pytest.mark.parametrize(
    ("key", "name", "table", "columns"),
    [
        ("tei", "spares", "lanes", ["origin", "destination", "unit_cost"]),
        ("berman", "car-parts", "lanes", ["origin", "destination", "truck_cost"]),
        ("cheong", "asia", "inbound_lanes", ["supplier", "hub", "cost_per_shipment"]),
        ("cheong", "asia", "outbound_lanes", ["hub", "warehouse", "annual_fixed_cost"]),
    ],
)
def test_the_labels_turn_a_matrix_in_every_model(key, name, table, columns):
    given = read(key, registry.paper(key).examples()[name]).tables
    matrix = given[table].pivot_table(columns[2], columns[1], columns[0], "min")
    matrix = matrix.rename_axis(index=None, columns=None).map(lambda x: x if x == x else "n/a")
    matrix = matrix.astype(object)
    matrix.iloc[0, 0] = math.inf
    found = read(key, given | {table: matrix.assign(Checked="by Ann")}).tables[table]
    wanted = given[table].groupby(columns[:2])[columns[2]].min()
    wanted = wanted.drop((matrix.columns[0], matrix.index[0]), errors="ignore")
    assert found.groupby(columns[:2])[columns[2]].max().to_dict() == wanted.to_dict()


def test_labels_that_overrule_the_corner_earn_a_warning():
    instance, said = with_warnings("cordeau", ISLAND | tables(routes="from,A,B;x,1,2;y,3,4"))
    assert lanes(instance)["A", "y"] == 3 and "although the corner says 'from'" in said


@pytest.mark.parametrize("mark", ["", "-", "—", "−", "--", "NA", "n.a.", "#N/A", "Inf", "∞"])
def test_a_mark_bars_a_pair_whatever_the_rates_say(mark):
    given = ISLAND | tables(distances=f"from,x,y;A,170,{mark};B,20,55")
    assert lanes(cordeau.read(given)) == {("A", "x"): 170, ("B", "x"): 20, ("B", "y"): 55}


@pytest.mark.parametrize("table", ["routes", "distances"])
@pytest.mark.parametrize("copy", ["copy", "copy.xlsx"])
def test_a_barred_pair_stays_barred_in_a_copy(table, copy, tmp_path):
    instance = cordeau.read(ISLAND | tables(**{table: "to,A;x,170;y,-"}))
    instance.write(tmp_path / copy)
    again = cordeau.read(tmp_path / copy)
    assert again.digest() == instance.digest()
    assert {*lanes(again)} == {("A", "x"), ("B", "x"), ("B", "y")}


def test_a_lookup_that_failed_in_a_workbook_bars_its_pair(tmp_path):
    cordeau.read(ISLAND).write(file := tmp_path / "in.xlsx")
    book = openpyxl.load_workbook(file)
    del book["distances"]
    sheet = book.create_sheet("distances")
    for row in (
        ["Road distances"],
        [None, "x", "y"],
        ["A", 1, "#N/A"],
        ["B", 2, 3],
        ["From a map"],
    ):
        sheet.append(row)
    sheet.insert_cols(1)
    book.save(file)
    assert len(lanes(cordeau.read(file))) == 3


def test_merged_words_above_and_beside_a_matrix_are_no_labels(tmp_path):
    cordeau.read(ISLAND).write(file := tmp_path / "in.xlsx")
    book = openpyxl.load_workbook(file)
    del book["distances"]
    sheet = book.create_sheet("distances")
    for row in (
        [None, None, "In miles"],
        [None, None, *"xy"],
        ["DC", "A", 1, 2],
        [None, "B", 3, 4],
    ):
        sheet.append(row)
    sheet.merge_cells("C1:D1")
    sheet.merge_cells("A3:A4")
    book.save(file)
    instance = with_warnings("cordeau", file)[0]
    assert lanes(instance) == {("A", "x"): 1, ("A", "y"): 2, ("B", "x"): 3, ("B", "y"): 4}
    assert instance.setting("distance_unit") == 1.609344


def test_a_frame_may_have_numbers_as_the_labels_of_a_matrix():
    given = tables(sites="site;1;2", demand="customer,quantity;7,1;8,1")
    matrix = pd.DataFrame([[2, 5], [1, 6]], [1, 2], [7, 8])
    assert lanes(cordeau.read(given | {"routes": matrix}))["2", "8"] == 6


def test_an_accountants_zero_is_noticed():
    said = with_warnings("cordeau", ISLAND | tables(routes=",x,y;A,$ -,$2;B,$3,$4"))[1]
    assert "'$ -' bars its pair" in said


def test_tei_and_lee_fill_no_barred_pair_from_the_coordinates():
    given = tables(
        sites="site,role,lat,lon;P,plant,39,1;A,warehouse,39,0;B,warehouse,39,3",
        rates=RATES.replace("plant,", "plant,warehouse,1;warehouse,"),
        distances="from,x,y;A,170,-;B,20,55",
    )
    made = pairs(with_warnings("tei", ISLAND | given)[0].in_full().lanes, "unit_cost")
    arcs = pairs(with_warnings("lee", ISLAND | given)[0].in_full().distances, "distance")
    for found in (made, arcs):
        assert ("A", "y") not in found and found["B", "y"] == 55


def test_in_a_list_a_mark_bars_one_item():
    given = tables(
        sites="site;A",
        demand="customer,product,quantity;x,tea,1;x,rice,0",
        routes="from,to,item,unit_cost;A,x,,10;A,x,rice,N/A",
    )
    assert cordeau.read(given).in_full().routes["item"].tolist() == ["tea"]


HALVES = [",A,B,C;A,0,5,9;B,,0,3;C,,,0", ",A,B,C;A,0,,;B,5,0,;C,9,3,0"]
WHOLE = {"AB": 5, "BA": 5, "AC": 9, "CA": 9, "BC": 3, "CB": 3}


def between_towns(instance):
    return {start + end: cost for (start, end), cost in lanes(instance).items() if start != end}


def both_ways(value):
    return tables(settings=f"name,value;distances_both_ways,{value}")


@pytest.mark.parametrize("half", [*HALVES, ",B,C;A,5,9;B,0,3"])
def test_half_a_matrix_of_distances_holds_both_ways_with_a_warning(half):
    instance, said = with_warnings("cordeau", TOWNS | tables(distances=half))
    assert between_towns(instance) == WHOLE and "distances_both_ways" in said


def test_half_a_matrix_of_zeros_is_noticed():
    zeros = tables(distances=",A,B,C;A,0,5,9;B,0,0,3;C,0,0.0,0")
    assert "half of the matrix is 0" in with_warnings("cordeau", TOWNS | zeros)[1]


def test_the_setting_decides_what_half_a_matrix_means():
    dashed = tables(distances=",A,B,C;A,0,5,9;B,-,0,3;C,-,-,0")
    for half in (tables(distances=HALVES[0]), dashed):
        assert between_towns(cordeau.read(TOWNS | half | both_ways("yes"))) == WHOLE
        assert [*between_towns(cordeau.read(TOWNS | half | both_ways("no")))] == ["AB", "AC", "BC"]
    instance, said = with_warnings("cordeau", TOWNS | dashed)
    assert len(between_towns(instance)) == 3 and "one way only" in said
    assert "fill the other half" in with_warnings("cordeau", TOWNS | tables(routes=HALVES[1]))[1]


def test_a_one_way_street_stays_one_although_distances_hold_both_ways():
    street = tables(distances=",A,B,C;A,0,5,9;B,-,0,3;C,9,3,0") | both_ways("yes")
    assert {*WHOLE} - {*between_towns(cordeau.read(TOWNS | street))} == {"BA"}
    tour = lee.read(tables(facilities="facility;A", customers="customer,demand;B,1;C,1") | street)
    assert ("B", "A") not in pairs(tour.in_full().in_full().distances, "distance")


def test_an_empty_diagonal_between_namesakes_is_noticed():
    chart = tables(distances=",A,B,C;A,-,5,9;B,5,-,3;C,9,3,-")
    assert "from 'A' to itself has no number" in with_warnings("cordeau", TOWNS | chart)[1]


def test_a_chain_of_stages_is_no_half_matrix():
    chain = tables(sites="site,role;P,plant;W,warehouse", demand="customer,quantity;x,1")
    assert len(lanes(cordeau.read(chain | tables(routes=",P,W,x;P,,1,3;W,,,1;x,,,")))) == 3


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ("from,x,y;A,1,2;B,3,ask", "routes, row 3, column 'y': 'ask' is not a finite number"),
        ("to/from,A,B;x,1,2;y,?,4", "routes, row 3, column 'A': '?' is not a finite number"),
        ("customer,A,B;x,1,-2;y,3,4", "routes, row 2, column 'B': -2 is negative"),
        ("customer,A,Bee;x,1,2;y,3,4", "routes, row 2, column 'Bee': 'Bee' is not in sites"),
        ("from,x,y;A,1,2;Bee,3,4", "routes, row 3, column 1: 'Bee' is not in sites"),
        (",x,y;A,1,2;,y,x;B,3,4", "routes, row 3: a second matrix begins here"),
        (",x,,y;A,1,B,2;B,3,A,4", "routes, column 3: a second matrix begins here"),
        ("$/mile,x,y;A,1,2;B,3,4", "unit_cost is not multiplied by a distance"),
        ("from,x,x;A,1,;B,,4", "2 columns are headed 'x'"),
    ],
)
def test_a_fault_names_the_matrixs_own_row_and_column(matrix, words):
    assert words in faults("cordeau", ISLAND | tables(routes=matrix))[0]


def test_a_dash_among_handling_costs_is_no_cost_and_says_so():
    given = read("cheong", registry.paper("cheong").examples()["asia"]).tables
    hubs, ends = given["hub_options"]["hub"].unique(), given["warehouses"]["warehouse"]
    matrix = pd.DataFrame([["1", "-"]], hubs[:1], ends.tolist())
    assert "read as no cost" in with_warnings("cheong", given | {"handling_costs": matrix})[1]
    assert "'inf'" in faults("cheong", given | {"handling_costs": matrix.replace("-", "inf")})[0]
