"""Wrong, damaged and oversized files give the one documented exception, with every cause."""

import contextlib
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from scnd_lib import registry
from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.core.reading import limits
from scnd_lib.core.reading.classic import Location
from scnd_lib.papers import berman, cheong, cordeau
from scnd_lib.papers.cheong.classic import from_location
from tests.own_data.support import every_paper, faults, read, sample
from tests.support import COMMAND


def coffee(**changes):
    tables = {n: frame.astype(object) for n, frame in cordeau.example("coffee").tables.items()}
    for name, cells in changes.items():
        for (row, column), value in cells.items():
            tables[name].loc[row - 2, column] = value
    return tables


def test_faults_of_every_kind_come_together():
    tables = coffee(
        settings={(2, "name"): "single_sorcing"},
        sites={(4, "fixed_cost"): -1, (5, "capacity"): -np.inf},
        routes={(2, "origin"): "antwerp", (3, "destination"): "Lyon", (4, "unit_cost"): None},
        demand={(3, "customer"): "Paris"},
    )
    tables["site_items"] = tables["site_items"].rename(columns={"capacity_use": "capacty_use"})
    expected = [
        "site_items: no column 'capacity_use' (is it 'capacty_use'?)",
        "settings, row 2, column name: unknown name 'single_sorcing' (did you mean 'single_so",
        "sites, row 4, column fixed_cost: -1 is negative",
        "sites, row 5, column capacity: -inf is not a finite number",
        "demand, row 3: 'Paris', 'coffee' is a duplicate of row 2",
        "routes, row 4, column unit_cost: the cell is empty",
        "routes, row 2, column origin: 'antwerp' is not in sites (did you mean 'Antwerp'?)",
        "routes, row 3, column destination: a supplier ships to a plant, and 'Lyon' is a warehouse",
    ]
    found = faults("cordeau", tables)
    assert len(found) == len(expected)
    assert [start for start in expected if not any(f.startswith(start) for f in found)] == []


def test_one_fault_brings_no_others_in_its_wake():
    assert len(faults("cordeau", coffee(sites={(4, "role"): "plnt"}))) == 1
    assert len(faults("cordeau", {n: f for n, f in coffee().items() if n != "sites"})) == 1


def test_a_faulty_column_does_not_crowd_out_the_others():
    tables = coffee(demand={(2, "quantity"): -1})
    tables["routes"]["unit_cost"], tables["routes"]["mode_capacity_use"] = "x", "y"
    with pytest.raises(InputError) as caught:
        cordeau.read(tables)
    assert len(caught.value.faults) == 1 + 2 * 28
    assert "... and 3 more in routes, column mode_capacity_use" in str(caught.value)


def test_a_legal_row_that_can_have_no_effect_gets_a_warning():
    with pytest.warns(InputWarning, match=r"row 12.*'Pariss' is not in demand \(did you mean"):
        cordeau.read(coffee(routes={(12, "destination"): "Pariss"}))


@pytest.mark.slow
@every_paper
def test_any_wrong_cell_or_missing_column_is_named_or_legal(key):
    rng, tables = np.random.default_rng(0), sample(key).tables
    for table, (name, frame) in zip(sample(key).schema, tables.items(), strict=True):
        for rules in table.columns if len(frame) else ():
            column = rules.name
            slip = frame.rename(columns={column: column + column[-1]})
            slip = frame.drop(columns=column) if rules.is_required else slip
            if len(column) > 1:
                assert faults(key, tables | {name: slip})[0].startswith(name)
            wrong = frame.astype(object)
            wrong.loc[rng.integers(len(frame)), column] = [None, -1, "?", 0.5][rng.integers(4)]
            with contextlib.suppress(InputError):
                read(key, tables | {name: wrong})


def damaged(data, rng):
    start, length = rng.integers(len(data)), rng.integers(1, 20)
    filler = [b"", rng.bytes(length), b'"', b"\0", b"\r;,", data[:length]][rng.integers(6)]
    return data[:start] + filler + data[start + length :] * (rng.random() < 0.8)


@pytest.mark.slow
@every_paper
def test_damaged_files_give_no_other_exception(key, tmp_path):
    rng, refused = np.random.default_rng(0), 0
    sample(key).write(tmp_path / "csv")
    sample(key).write(tmp_path / "whole.xlsx")
    files, book = sorted((tmp_path / "csv").iterdir()), zipfile.ZipFile(tmp_path / "whole.xlsx")
    for _ in range(12):
        data = (file := files[rng.integers(len(files))]).read_bytes()
        file.write_bytes(damaged(data, rng))
        (tmp_path / "outer.xlsx").write_bytes(damaged((tmp_path / "whole.xlsx").read_bytes(), rng))
        with zipfile.ZipFile(tmp_path / "inner.xlsx", "w") as new:
            victim = rng.choice(book.namelist())
            for name in book.namelist():
                new.writestr(
                    name, damaged(book.read(name), rng) if name == victim else book.read(name)
                )
        for source in ("csv", "outer.xlsx", "inner.xlsx"):
            try:
                read(key, tmp_path / source)
            except InputError:
                refused += 1
        file.write_bytes(data)
    assert refused > 12


def sparse_file(folder):
    with (folder / "demand.csv").open("wb") as stream:
        stream.truncate(limits.BYTES + 1)
    return folder


def many_rows(folder):
    (folder / "demand.csv").write_bytes(b"a\n" * (limits.ROWS + 1))
    return folder


def long_row(folder):
    (folder / "demand.csv").write_bytes(b"supplier,plant,product,quantity\n" + b"a," * 20_000_000)
    return folder


def packed(*pieces):
    def make(folder):
        berman.example("greedy-trap").write(folder / "small.xlsx")
        old = zipfile.ZipFile(folder / "small.xlsx")
        with zipfile.ZipFile(
            folder / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as new:
            for name in old.namelist():
                with new.open(name, "w") as stream:
                    head, end, tail = old.read(name).partition(b"</sheetData>")
                    stream.writelines(
                        [head, *(pieces if name.endswith("sheet5.xml") else ()), end, tail]
                    )
        return folder / "big.xlsx"

    return make


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory and the CPU time")
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (sparse_file, "500,000,000 bytes"),
        (many_rows, "10,000,000 rows"),
        (long_row, "16,384 cells"),
        (packed(*[b" " * 1_000_000] * 501), "bytes when unpacked"),
        (packed(b"<row><c><v>1</v></c></row>" * limits.SHEET_ROWS), "1,048,576 rows"),
    ],
)
def test_what_is_too_large_is_refused_within_a_cap_on_memory_and_time(make, words, tmp_path):
    berman.example("greedy-trap").write(tmp_path)
    capped = [
        "sh",
        "-c",
        'ulimit -d 1000000 && ulimit -t 30 && OPENBLAS_NUM_THREADS=1 exec "$@"',
        "sh",
    ]
    command = [*capped, *COMMAND, "solve", "berman", make(tmp_path)]
    process = subprocess.run(command, capture_output=True, text=True)
    assert process.returncode == 2 and words in process.stderr, process.stderr


def changed(key, table, **columns):
    return sample(key).tables | {table: sample(key).tables[table].assign(**columns)}


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1, 1e7])
@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (
            {"sites": {(4, "capacity"): 2000}},
            "the plants can ship {5000} of 'coffee', and {5300} is",
        ),
        (
            {"demand": {(2, "quantity"): 3600, (4, "quantity"): 0}},
            "any one warehouse can send 'Paris'",
        ),
        ({"demand": {(2, "customer"): "Oslo"}}, "has a route to 'Oslo'"),
        ({"bill_of_materials": {(2, "material"): "tea"}}, "no supplier can ship 'tea'"),
    ],
)
def test_infeasibility_is_explained_in_the_users_labels_and_units(cells, words, factor):
    tables = coffee(**cells)
    tables["sites"]["capacity"] *= factor
    tables["demand"]["quantity"] *= factor
    for amount in (5000, 5300):
        words = words.replace(f"{{{amount}}}", f"{amount * factor:,.10g}")
    result = cordeau.solve(tables)
    assert result.status == "infeasible" and words in result.note


@pytest.mark.parametrize(
    ("key", "table", "column"),
    [
        ("cheong", "outbound_lanes", "capacity_m3"),
        ("cordeau", "sites", "capacity"),
        ("lee", "facilities", "capacity"),
        ("tei", "sites", "capacity"),
    ],
)
def test_a_lack_of_capacity_comes_with_its_amount(key, table, column):
    tables = changed(key, table, **{column: 0.001})
    tables.pop("direct_lanes", None)
    causes = registry.paper(key).solve(tables).note.splitlines()
    assert len(causes) > 1
    for cause in causes[:5]:
        words = pd.Series(cause.replace(",", "").split())
        room, needed, short = pd.to_numeric(words, "coerce").dropna()
        assert cause.endswith("short") and short == pytest.approx(needed - room, rel=1e-5)


def test_a_supplier_that_fits_no_lane_is_named():
    instance = from_location(
        Location(np.full(2, 5.0), np.ones(2), np.array([1.0, 7]), np.ones((2, 2)), True)
    )
    assert "'customer2' to 'plant' holds 5 m3 a day, and 7 is needed" in cheong.solve(instance).note


def test_each_row_of_a_lane_between_the_wrong_stages_is_named():
    wrong = {(2, "destination"): "Lyon", (3, "destination"): "Lyon", (3, "mode"): "rail"}
    found = faults("cordeau", coffee(routes=wrong))
    assert [each.partition(", column")[0] for each in found] == ["routes, row 2", "routes, row 3"]
