"""The public sets' formats, on small files of our own whose optima were worked out by hand."""

import json

import numpy as np
import pytest

from scnd_lib import cli, registry
from scnd_lib.core.errors import InputError, InputWarning

# Two sites that hold 6 and 10, and two customers that need 4. Both open (5), the first customer at
# the first site (4), and the second split in halves (4 + 10), or whole at the second site (20).
ORLIB = "2 2\n6 2.\n10 3.\n4\n4. 40\n4 8.0\n20\n"
HOLMBERG = "2 2 6 2 10 3\r\n4. 4.\r\n4 8\r\n40 20\r\n\0\0junk 1 2"
# One depot at 7, a route at 10, and a tour of 1 + 1 + √2.
PRODHON = "2 1  0 0  1 0 1 1  9  9  4 5  7  10  {}\r\n"
# The first problem with a third customer, who needs 1 and costs 7 or 6. Only whole demands: 29 + 6.
DIAZ = "3 2  4 40  8 20  7 6  4 4 1  2 3  6 10"
AVELLA = "3 2  4 4 1  6 10  2 3  1 2 7  10 5 6"
# One site at 5 serves 4 and 2 units at 1 and 3. Two plants hold 5 each, cost 10 and 20, and ship
# at 2 and 1: 35 + 10 + 2 + 5.
FERNANDES = "2 1 2  4 2  5 10  5 20  2 1  9 5  1 3"
# The same, with a second product: 1 unit for the second customer, at 7 from the first plant and 4.
MAURI = "2 1 2 2  4 0  2 1  5 1 10  5 0 20  2 1  7 0  9 1 5  1 3  8 4"
SCHNEIDER = """{"depots": [{"x": 0, "y": 0, "capacity": 9, "costs": 7}], "vehicle_costs": 10,
"customers": [{"x": 1, "y": 0, "demand": 4}, {"x": 1, "y": 1, "demand": 5}],
"vehicle_capacity": 9}"""
# The same tour with real distances, and 2 for each of the 9 units.
AKCA = "2 1 9 10 2  0 99 0  1 1 0 4  2 1 1 5  3 0 0 7 9 1"
# A path 1-2-3-4 with lengths 2, 5 and 0, whose second edge is first given as 1 and the other way
# round. The direct edge from 1 to 3 is no shortcut. Node 2 is the median: 2 + 5 + 5.
PMED = "4 5 1  1 2 2  3 2 1  3 4 0  1 3 9  2 3 5"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "format", "text", "cost"),
    [
        ("tei", "holmberg-split", HOLMBERG, 23),
        ("cordeau", "holmberg-split", HOLMBERG, 23),
        ("cordeau", "diaz", DIAZ, 35),
        ("cheong", "avella", AVELLA, 35),
        ("tei", "twostage", FERNANDES, 52),
        ("cordeau", "twostage", FERNANDES.replace("2 1 2", "2 1 2 1"), 52),
        ("tei", "twostage", MAURI, 63),
        ("cordeau", "twostage", MAURI, 63),
        ("cordeau", "pmed", PMED, 12),
        ("cordeau", "pmed", "4 2 2  1 2 2  3 4 7", 9),  # two islands
        ("lee", "akca", AKCA, 17 + 18 + 2 + 2**0.5),
        ("lee", "schneider", SCHNEIDER, 17 + 342),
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
        ("tei", "twostage", FERNANDES[:-2], "1 numbers too few"),
        ("tei", "twostage", MAURI[:-2], "1 numbers too few"),
        ("cheong", "twostage", FERNANDES, "choose from tables, holmberg, diaz, avella"),
        ("lee", "schneider", SCHNEIDER[:-1], "not JSON"),
        ("lee", "schneider", "[1]", "not JSON"),
        ("lee", "schneider", SCHNEIDER.replace("demand", "need"), "lacks the key 'demand'"),
        ("lee", "schneider", SCHNEIDER.replace(": 4", ": -4"), "demand"),
        ("lee", "prodhon", PRODHON.format(2), "not 0 or 1"),
        ("lee", "akca", AKCA.replace("99 0", "99 1"), "only 0, for real distances"),
        ("lee", "akca", AKCA[:-2], "1 numbers too few"),
        ("cordeau", "pmed", PMED.replace("3 4 0", "3 5 0"), "edge 3 ends at node 5"),
        ("cordeau", "pmed", PMED.replace("3 4 0", "0 4 0"), "numbered from 1 to 4"),
        ("cordeau", "pmed", PMED.replace("3 4 0", "3 4 -1"), "is negative"),
        ("cordeau", "pmed", PMED.replace("4 5 1", "4 5 6"), "6 medians among 4 nodes"),
        ("cordeau", "pmed", "50000 1 1  1 2 3", "2,500,000,000 routes, and the limit is"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(key, format, text, words, tmp_path):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=words):
        registry.paper(key).read(tmp_path / "file", format)


@pytest.mark.parametrize("symmetry", ["a", "s"])
def test_koerkel_and_ghoshs_instances_follow_their_recipe_step_by_step(symmetry):
    state, size = 123456, 6

    def draw(least):
        nonlocal state
        state = (214013 * state + 2531011) % 2**32
        return int(least + least * (((state >> 16) & 32767) / 32767))

    for _ in range(3):
        fixed, cost = [], np.zeros((size, size))
        for site in range(size):
            fixed.append(draw(10_000))
            for customer in range(site if symmetry == "s" else 0, size):
                cost[site, customer] = draw(1000)
                if symmetry == "s":
                    cost[customer, site] = cost[site, customer]
    instance = registry.paper("cordeau").generate(f"g{symmetry}6c-3")
    assert instance.sites["fixed_cost"].tolist() == [0, *fixed]
    assert instance.routes["unit_cost"].tolist() == [0] * size + cost.ravel().tolist()


def test_a_published_instance_has_one_spelling_and_no_seed_or_level():
    generate = registry.paper("cordeau").generate
    for name, words in [("ga250b-6", "from 1 to 5"), ("gs90000a-1", "8,100,000,000 routes")]:
        with pytest.raises(InputError, match=words):
            generate(name)
    with pytest.raises(InputError, match="takes no level"):
        generate("ga5a-1", tight=True)
    with pytest.warns(InputWarning, match="the seed 3 does not change it"):
        generate("ga5a-1", 3)
