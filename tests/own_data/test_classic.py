"""The public sets' formats, on small files of our own whose optima were worked out by hand."""

import json

import pytest

from scnd_lib import cli, registry
from scnd_lib.core.errors import InputError

# Two sites that hold 6 and 10, and two customers that need 4. Both open (5), the first customer at
# the first site (4), and the second split in halves (4 + 10), or whole at the second site (20).
ORLIB = "2 2\n6 2.\n10 3.\n4\n4. 40\n4 8.0\n20\n"
HOLMBERG = "2 2 6 2 10 3\r\n4. 4.\r\n4 8\r\n40 20\r\n\0\0junk 1 2"
# One depot at 7, a route at 10, and a tour of 1 + 1 + √2.
PRODHON = "2 1  0 0  1 0 1 1  9  9  4 5  7  10  {}\r\n"


@pytest.mark.parametrize(
    ("key", "format", "text", "cost"),
    [
        ("cordeau", "orlib", ORLIB, 23),
        ("tei", "orlib", ORLIB, 23),
        ("cordeau", "holmberg", HOLMBERG, 29),
        ("cheong", "holmberg", HOLMBERG.replace("\0\0junk 1 2", ""), 29),
        ("lee", "prodhon", PRODHON.format(0), 17 + 342),
        ("lee", "prodhon", PRODHON.format(1), 17 + 2 + 2**0.5),
        ("lee", "prodhon", PRODHON.format(0).replace("0 0", "0 0 .0 0.000"), 17 + 342),
    ],
    ids=lambda value: str(value)[:8].replace("\n", " "),
)
def test_a_file_solves_to_its_optimum(key, format, text, cost, tmp_path, capfd):
    (tmp_path / "file").write_bytes(text.encode())
    assert cli.main(["solve", key, str(tmp_path / "file"), "--format", format, "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["objective"] == pytest.approx(cost)


def test_a_word_in_place_of_the_capacities_needs_a_number(tmp_path):
    (tmp_path / "file").write_text(
        ORLIB.replace("6 2.", "capacity 2").replace("10 3", "capacity 3")
    )
    paper = registry.paper("cordeau")
    with pytest.raises(InputError, match="--capacity"):
        paper.read(tmp_path / "file", "orlib")
    assert paper.solve(paper.read(tmp_path / "file", "orlib", capacity=8)).objective == 2 + 4 + 8


@pytest.mark.parametrize(
    ("key", "format", "text", "words"),
    [
        ("cordeau", "orlib", ORLIB[:-3], "1 numbers too few"),
        ("cordeau", "orlib", ORLIB + "1 2", "2 numbers too many"),
        ("cordeau", "orlib", "", "ends before the number of sites"),
        ("cordeau", "orlib", "1e9 1e9 1", "too few"),
        ("cordeau", "orlib", "2.5 2", "the number of sites is 2.5"),
        ("cordeau", "orlib", ORLIB.replace("40", "4O"), "word 9, '4O', is not a finite number"),
        ("cordeau", "orlib", ORLIB.replace("40", "-40"), "is negative"),
        ("tei", "holmberg", ORLIB, "choose from tables, orlib"),
        ("lee", "prodhon", PRODHON.format("0 0 0"), "2 numbers too many"),
        ("lee", "prodhon", PRODHON.format(2), "not 0 or 1"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(key, format, text, words, tmp_path):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=words):
        registry.paper(key).read(tmp_path / "file", format)
