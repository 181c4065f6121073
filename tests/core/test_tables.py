"""Reading and writing tables, on Berman & Wang's schema."""

import pandas as pd
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.papers import berman, cordeau


@pytest.fixture
def folder(tmp_path):
    berman.example("greedy-trap").write(tmp_path / "in")
    return tmp_path / "in"


def edit(file, old, new):
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new, 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("demand", "G1,20.0", "G1,-2", "demand, row 2, column quantity: -2 is negative"),
        ("demand", "G1,20.0", "G1,nan", "demand, row 2, column quantity: 'nan' is not a finite"),
        ("demand", "G1,20.0", "G1,1e999", "1e999 is not a finite"),
        ("demand", "G1,20.0", "G1,", "demand, row 2, column quantity: the cell is empty"),
        ("demand", "G1,20.0", "G1,2,5", "demand, row 2: more cells than the header"),
        ("demand", "S2,P1,G1", "S2,P1,G11", "row 3, column product: 'G11' is not in products"),
        ("demand", "S2,", "S1,", "demand, row 3: 'S1', 'P1', 'G1' is a duplicate of row 2"),
        ("demand", "quantity", "amount", "demand: no column 'quantity'"),
        ("demand", "S1", '"S1', "not valid CSV"),
        ("lanes", "inbound", "inbund", "lanes, row 4, column leg: unknown leg 'inbund'"),
        ("lanes", "outbound,X1", "outbound,X2", "row 6, column origin: 'X2' is not in crossdocks"),
        ("products", "G1,1.0", "G1,0", "products, row 2, column unit_volume: 0 must be above"),
        ("settings", "truck_capacity,20.0", "", "no row gives truck_capacity"),
    ],
)
def test_a_fault_names_its_table_row_and_cause(folder, table, old, new, message):
    edit(folder / f"{table}.csv", old, new)
    with pytest.raises(InputError) as caught:
        berman.read(folder)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("name", "words"), [("none", "no such"), ("a.txt", "expected a folder"), ("a.xlsx", "readable")]
)
def test_what_is_not_an_instance_is_refused(name, words, tmp_path):
    for file in ("a.txt", "a.xlsx"):
        (tmp_path / file).write_text("text")
    with pytest.raises(InputError, match=words):
        berman.read(tmp_path / name)


def test_writing_loses_no_file(folder):
    edit(folder / "demand.csv", "20.0", "21")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    with pytest.raises(InputError, match="would be lost"):
        berman.example("example-1").write(folder)
    assert before == {file: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize(
    ("column", "value", "outcome"),
    [
        ("quantity", -1.0, "is negative"),
        ("quantity", float("inf"), "not a finite number"),
        ("quantity", float("nan"), "the cell is empty"),
        ("customer", None, "the cell is empty"),
        ("customer", " C1 ", "is a duplicate of row 2"),
        ("customer", "C1", "is a duplicate of row 2"),
    ],
)
def test_a_frame_of_the_right_types_is_still_checked(column, value, outcome):
    tables = cordeau.example("cut-reuse").tables
    demand = pd.concat(
        [tables["demand"], tables["demand"].assign(customer="C2")], ignore_index=True
    )
    demand.loc[1, column] = value
    with pytest.raises(InputError, match=f"demand, row 3.*{outcome}"):
        cordeau.read(tables | {"demand": demand})


def test_tables_that_were_edited_in_place_are_validated_again(folder):
    instance = berman.read(folder)
    again = berman.read(instance)
    instance.demand.loc[0, "quantity"] = -1.0
    with pytest.raises(InputError, match="is negative"):
        berman.solve(instance)
    assert berman.read(again).digest() == berman.read(folder).digest()
