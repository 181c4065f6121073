"""An ordinary slip gives the result that was meant, or a message; and sound data gives neither."""

import re

import openpyxl
import pandas as pd
import pytest

from scnd_lib import registry
from scnd_lib.core.errors import InputError
from scnd_lib.papers import berman, cheong, lee, tei
from tests.cordeau.test_plain import tables as typed
from tests.own_data.support import every_paper, faults, sample, with_warnings
from tests.support import ROOT

SLIPS = ROOT / "tests" / "own_data" / "slips"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "name", "cost", "words"),
    [
        ("tei", "tei-product-typo-closes-site", 580, "did you mean 'tea'"),
        ("cordeau", "cordeau-charge-on-absent-route", 1250, "no 'rail' from 'North' to 'Ayr'"),
        ("lee", "lee-unread-distance-file", 240, "'distance_matrix.csv' is not read.*it distances"),
        ("lee", "lee-totals-row", 312.11, "'Total' is read as data"),
        ("lee", "lee-commented-row", 240, "'# North' is read as data"),
        ("lee", "hidden-row.xlsx", 240, "row 3: it is hidden"),
        ("lee", "lee-one-way-distances", None, "no pair has its reverse"),
        ("lee", "lee-degrees", 414.52, "^$"),
        *(("lee", name, 240, "^$") for name in ("distance-matrix", "unneeded-columns")),
        *(("tei", name, 400, "^$") for name in ("accent-two-spellings", "inf-capacity")),
        *(("tei", n, 400, "^$") for n in ("currency-signs", "units-in-header", "us-spelling")),
    ],
)
def test_a_slip_is_understood_or_warned_of(key, name, cost, words):
    instance, said = with_warnings(key, SLIPS / name)
    assert re.search(words, said), said
    assert registry.paper(key).solve(instance, "mip").objective == pytest.approx(cost, abs=0.01)


def test_a_slip_that_cannot_be_meant_is_refused():
    assert "'tea' has no recipe" in faults("cordeau", SLIPS / "cordeau-recipe-dropped")[0]
    assert "more cells than the header" in faults("tei", SLIPS / "stray-comma-shifts-cells")[0]


def test_distances_that_hold_both_ways():
    instance = lee.read(SLIPS / "lee-one-way-distances")
    assert "distances_both_ways" in lee.solve(instance).note
    settings = pd.DataFrame({"name": ["distances_both_ways"], "value": "yes"})
    assert lee.solve(instance.tables | {"settings": settings}, "mip").objective == 240


def test_every_simple_cause_is_named():
    assert re.findall("'(.*)'", lee.solve(SLIPS / "only-first-cause-named").note) == [
        "Bath",
        "Cork",
    ]


@pytest.mark.parametrize(
    ("key", "table", "column"),
    [
        ("berman", "lanes", "origin"),
        ("cheong", "inbound_lanes", "supplier"),
        ("cordeau", "routes", "destination"),
        ("tei", "lanes", "destination"),
    ],
)
def test_two_places_without_a_lane_are_both_named(key, table, column):
    tables = sample(key).tables
    tables.pop("direct_lanes", None)
    home = tables["demand" if "demand" in tables else "suppliers"]
    lost = home.iloc[:, 0].unique()[:2]
    lanes = tables[table][~tables[table][column].isin(lost)]
    note = registry.paper(key).solve(tables | {table: lanes}, "mip").note
    assert len(lost) == 2 and all(repr(label) in note for label in lost), note


@pytest.mark.parametrize(("one", "other"), [("Köln", "Koln"), ("7", "7.0"), ("A B", "A\u00a0 B")])
def test_a_second_spelling_earns_a_warning(one, other):
    customers = pd.DataFrame({"customer": [one, other], "x": 0, "y": 0, "demand": 1})
    tables = lee.read(SLIPS / "lee-totals-row").tables | {"customers": customers}
    assert f"{other!r} is not {one!r}" in with_warnings("lee", tables)[1]


def test_a_default_hides_no_column_or_sheet(tmp_path):
    tables = tei.read(SLIPS / "us-spelling").tables
    sites = tables["sites"].rename(columns={"fixed_cost": "rent"})
    assert (
        "'rent' is not read; this table reads only site, kind, fixed_cost"
        in with_warnings("tei", tables | {"sites": sites})[1]
    )
    sites = tables["sites"].rename(columns={"fixed_cost": "Fixed cost ($000)"})
    assert "read as they stand" in with_warnings("tei", tables | {"sites": sites})[1]
    sites = tables["sites"].assign(fixed_cost=["$1", "€2", "3"])
    assert "several currencies" in faults("tei", tables | {"sites": sites})[0]
    tei.read(tables).write(file := tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(file)
    book["lanes"].sheet_state = "hidden"
    for name in ("expansions", "notes"):
        sheet = book.create_sheet(name)
        sheet.append(["site", "extra"])
        sheet.append(["North", 5])
    book.save(file)
    said = with_warnings("tei", file)[1]
    assert "'expansions' is not read" in said and "sheet 'lanes': it is hidden" in said
    assert "notes" not in said


@pytest.mark.slow
@every_paper
def test_none_of_our_own_instances_earns_a_warning(key, tmp_path):
    sample(key).write(tmp_path)
    home = ROOT / "scnd_lib" / "papers" / key
    folders = [tmp_path, *home.glob("cases/*"), *home.glob("examples/*")]
    assert len(folders) > 2
    # One is typed for three models at once, and the other shows a capacity that has no effect.
    folders = [each for each in folders if each.name not in ("germany", "zero-capacity-use")]
    assert {f.name: said for f in folders if (said := with_warnings(key, f)[1])} == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("paper", "name", "table", "kept"),
    [
        (tei, "spares", "lanes", ("origin", "destination", "unit_cost")),
        (berman, "car-parts", "lanes", ("origin", "destination", "truck_cost")),
        (cheong, "asia", "inbound_lanes", ("supplier", "hub", "cost_per_shipment")),
    ],
)
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ",", "index_label": ""}])
def test_a_matrix_is_its_list_of_lanes(paper, name, table, kept, style, tmp_path):
    instance = paper.example(name)
    lanes = instance.tables[table].assign(transit_time=0.0, transit_days=0.0)
    lanes = lanes[instance.tables[table].columns]
    listed = paper.read(instance.tables | {table: lanes})
    listed.write(tmp_path)
    matrix = lanes.pivot_table(kept[2], kept[0], kept[1])
    matrix.to_csv(tmp_path / f"{table}.csv", **style)
    for source in (tmp_path, listed.tables | {table: matrix.rename_axis(index=None)}):
        found, said = with_warnings(paper.PAPER.key, source)
        assert said == "" and len(found.tables[table]) == len(lanes)
        assert paper.solve(found, gap=1e-7).objective == pytest.approx(
            paper.solve(listed, gap=1e-7).objective
        )


def test_a_fault_in_a_matrix_names_its_row():
    tables = tei.example("spares").tables
    matrix = tables["lanes"].pivot_table("unit_cost", "origin", "destination")
    matrix.iloc[2, 1] = -3
    with pytest.raises(InputError, match=f"lanes, row 4, column {matrix.columns[1]!r}: -3 is neg"):
        tei.read(tables | {"lanes": matrix})


def test_a_default_hides_no_column_of_labels():
    given = typed(
        sites="site,type,region;P,plant,north;W,warehouse,south",
        demand="customer,product,quantity;X,tea,1;X,coffee,1",
        routes="origin,destination,sku,unit_cost;P,X,tea,1",
    )
    said = with_warnings("cordeau", given)[1].splitlines()
    assert [re.findall("'(.*)' is not read; if it means (.*),", each)[0] for each in said] == [
        ("type", "role"),
        ("sku", "item"),
    ]
