"""However an instance is saved, it reads the same, or is refused with the cause."""

import re
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.papers import cordeau, lee
from tests.own_data.support import (
    as_people_type,
    assert_same,
    every_paper,
    faults,
    labels,
    read,
    renamed,
    sample,
    text_of,
)

pytestmark = pytest.mark.filterwarnings("error::scnd_lib.core.errors.InputWarning")

AWKWARD = ["007", "7", "NA", "=1+1", 'a, "b"', "1e3", "1,234", "1.0", "TRUE", "<b>", "$x$", "_a"]
AWKWARD += ["Köln", "東京", "a;b", "two\nlines", "#N/A", "-", "_x000D_", 'x" ,y']
NOTATIONS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'")]


@pytest.mark.slow
@every_paper
@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_an_instance_with_awkward_labels_survives_writing(key, name, tmp_path):
    old = labels(sample(key))
    for start in range(0, len(AWKWARD), len(old)):
        names = dict(zip(old, AWKWARD[start:], strict=False))
        instance = read(key, renamed(sample(key), names))
        instance.write(tmp_path / name, overwrite=True)
        assert_same(instance, read(key, tmp_path / name))
        assert set(names.values()) <= set(labels(instance))


@pytest.mark.slow
@every_paper
@pytest.mark.parametrize("seed", range(12))
def test_text_files_as_people_save_them(key, seed, tmp_path):
    rng = np.random.default_rng(seed)
    instance = read(key, renamed(sample(key), {labels(sample(key))[0]: "Zürich"}))
    for name, rows in as_people_type(instance, rng, *NOTATIONS[seed % len(NOTATIONS)]):
        text = text_of(rows, str(rng.choice([*",;\t"])), str(rng.choice(["\n", "\r\n", "\r"])))
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
        (tmp_path / f"{name}{rng.choice(['.csv', '.CSV', '.txt'])}").write_bytes(
            text.encode(encoding)
        )
    assert_same(instance, read(key, tmp_path))


@pytest.mark.slow
@every_paper
@pytest.mark.parametrize("notation", [(), (".", ","), (",", "")])
def test_workbooks_and_frames_as_people_keep_them(key, notation, tmp_path):
    names = {label: str(n) for n, label in enumerate(labels(sample(key)), 100)}
    instance, book, frames = read(key, renamed(sample(key), names)), openpyxl.Workbook(), {}
    for name, rows in as_people_type(instance, np.random.default_rng(0), *notation):
        rows = [[int(cell) if cell in names.values() else cell for cell in row] for row in rows]
        sheet, frames[name] = book.create_sheet(name), pd.DataFrame(map(dict, map(enumerate, rows)))
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "mine.xlsx")
    assert_same(instance, read(key, tmp_path / "mine.xlsx"))
    assert_same(instance, read(key, frames))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "facilities.csv").write_text(
        "facility,role,x,y,capacity,fixed_cost,unit_cost\nD,Distribution Centre,0,0,,1,0\n"
    )
    return tmp_path


def demands(folder, delimiter, *texts):
    rows = [["customer", "x", "y", "demand"], *([n, 0, 0, text] for n, text in enumerate(texts))]
    (folder / "customers.csv").write_text(text_of(rows, delimiter, "\n"), encoding="utf-8")
    return lee.read(folder).customers["demand"].tolist()


@pytest.mark.parametrize(
    ("delimiter", "texts", "values"),
    [
        (",", ["1.234"], [1.234]),
        (",", ["1,234", "2.5"], [1234, 2.5]),
        (",", ["1,234", "2,5"], [1.234, 2.5]),
        (",", ["1.234", "2.000,5"], [1234, 2000.5]),
        (";", ["1.234", "2,5"], [1234, 2.5]),
        (";", ["1.234", "0.125"], [1.234, 0.125]),
        (";", ["1,234", "1,000,000"], [1234, 1e6]),
        ("\t", ["1.234", "1.000.000"], [1234, 1e6]),
        (";", ["1 234", "1,234E+03", "12,34,567", ",5", "+3"], [1234, 1234, 1234567, 0.5, 3]),
    ],
)
def test_the_other_numbers_decide_the_decimal_mark(folder, delimiter, texts, values):
    assert demands(folder, delimiter, *texts) == values


@pytest.mark.parametrize(
    ("delimiter", "texts"),
    [(",", ["1,234"]), (";", ["1,234"]), (";", ["1.234"]), (",", ["1.234", "2,5"])],
)
def test_an_ambiguous_number_is_refused_with_its_cure(folder, delimiter, texts):
    with pytest.raises(InputError, match=r"row 2, column demand: .* write 1234, or else 1.2340"):
        demands(folder, delimiter, *texts)


@pytest.mark.parametrize("text", ["1,23,4", "1.2.3", "1_000", "12 5", "5%", "$5", "inf", "٣"])
def test_what_is_not_a_number_is_not_guessed(folder, text):
    with pytest.raises(InputError, match="is not a finite number"):
        demands(folder, ";", text)


def test_another_tables_numbers_decide_only_with_a_warning(folder):
    (folder / "settings.csv").write_text("name;value\ndistance_scale;2,5\n")
    with pytest.warns(InputWarning, match="'1.234' is read as 1234"):
        assert demands(folder, ";", "1.234") == [1234]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Köln", "São Paulo", "Besançon", "Tromsø"]),
        ("cp1252", ["Café"]),
        ("cp1250", ["Łódź", "Gdańsk", "Płock", "Świnoujście"]),
        ("cp1251", ["Москва", "Самара", "Казань"]),
        ("cp932", ["東京", "大阪", "さいたま"]),
    ],
)
def test_a_code_page_is_found_and_named(folder, page, names):
    rows = [["customer", "x", "y", "demand"], *([name, 0, 0, 1] for name in names)]
    (folder / "customers.csv").write_bytes(text_of(rows, ";", "\r\n").encode(page))
    with pytest.warns(InputWarning, match=f"code page {page[2:]}"):
        assert lee.read(folder).customers["customer"].tolist() == names


def test_the_unicode_files_settle_the_code_page(folder):
    (folder / "customers.csv").write_bytes("customer,x,y,demand\nČ,0,0,1".encode("cp1250"))
    (folder / "distances.csv").write_bytes("origin,destination,distance\nD,Č,1".encode())
    with pytest.warns(InputWarning):
        assert lee.read(folder).customers["customer"].tolist() == ["Č"]


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("distance.csv", "origin,destination,distance", "'distance.csv' is not read"),
        ("Distances.xlsx", "", "'Distances.xlsx' is not read"),
        ("customers.csv", "A,0,0,1\ncustomer,x,y,demand\n", "row 1: left out"),
        ("customers.csv", "note,customer,x,y,demand\n;A;0;0;1", "row 2: left out"),
    ],
)
def test_nothing_is_left_out_in_silence(folder, name, text, warning):
    demands(folder, ",", "1")
    (folder / name).write_text(text)
    with pytest.warns(InputWarning, match=warning):
        lee.read(folder)


@pytest.fixture
def edited(tmp_path):
    """Change the tutorial's workbook by a function, and then its markup by pairs of patterns."""

    def save(change, *pairs):
        cordeau.example("coffee").write(file := tmp_path / "in.xlsx")
        change(book := openpyxl.load_workbook(file))
        book.save(file)
        with zipfile.ZipFile(file) as old, zipfile.ZipFile(tmp_path / "out.xlsx", "w") as new:
            for name in old.namelist():
                markup = old.read(name)
                for pattern, replacement in pairs:
                    markup = re.sub(pattern.encode(), replacement.encode(), markup)
                new.writestr(name, markup)
        return tmp_path / "out.xlsx"

    return save


def capacity(value):
    return lambda book: book["sites"].cell(4, 4, value)


STORED, CALCULATED = r"</f><v ?/>|</f><v></v>", ('fullCalcOnLoad="1"', "")


@pytest.mark.parametrize(
    ("pairs", "value"),
    [
        ([(STORED, "</f><v>42</v>")], 42),
        ([(STORED, "</f><v>0</v>"), CALCULATED], 0),
        ([("><f>", ' t="str"><f>')], np.nan),
    ],
)
def test_a_formula_gives_its_stored_value(edited, pairs, value):
    found = cordeau.read(edited(capacity("=A1"), *pairs)).sites["capacity"][2]
    assert found == pytest.approx(value, nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "pairs", "words"),
    [
        (capacity("=6*7"), [], "=6*7 has no stored value; open the workbook"),
        (capacity("=6*7"), [(STORED, "</f><v>0</v>")], "=6*7 has no stored value"),
        (capacity("#DIV/0!"), [], "the error #DIV/0!"),
        (capacity(date(2026, 3, 1)), [], "is a date"),
        (capacity(True), [], "'TRUE' is not a finite number"),
        (lambda book: book["sites"].merge_cells("D3:D4"), [], "is merged"),
    ],
)
def test_a_cell_without_a_sure_value_is_not_taken_for_no_limit(edited, change, pairs, words):
    (fault,) = faults("cordeau", edited(change, *pairs))
    assert fault.startswith("sites, row 4, column capacity") and words in fault


def test_a_sheet_that_understates_its_size_is_read_whole(edited):
    file = edited(lambda _: None, (r'dimension ref="[^"]*"', 'dimension ref="A1"'))
    assert_same(cordeau.read(file), cordeau.example("coffee"))


def test_a_written_workbook_holds_no_formula_and_explains_its_columns(tmp_path):
    cordeau.read(renamed(cordeau.example("coffee"), {"Lille": "=1+1"})).write(tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["sites"]
    assert (sheet["A6"].value, sheet["A6"].data_type, sheet["C6"].data_type) == ("=1+1", "s", "n")
    assert "empty for no limit" in sheet["D1"].comment.text


def test_a_stored_zero_is_believed_if_another_formula_was_calculated(edited):
    def change(book):
        book["sites"]["C2"], book["sites"]["C3"] = "=1-1", "=2+3"

    stored = [(f"{text}(?:{STORED})", f"1</f><v>{n}</v>") for text, n in (("1-1", 0), (r"2\+3", 5))]
    assert cordeau.read(edited(change, *stored)).sites["fixed_cost"][:2].tolist() == [0, 5]
