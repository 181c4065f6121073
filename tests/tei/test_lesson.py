"""The lesson's own loop, run from the notebook's cells, and the words that tell its steps."""

import json
from math import inf

import pytest

from scnd_lib import sources
from scnd_lib.papers.tei.chapter import lesson
from scnd_lib.papers.tei.chapter.lesson import Iteration

_NOT_NEEDED = {"install", "remove-input", "solution"}


@pytest.fixture(scope="module")
def names():
    """What the lesson's cells define, on HiGHS."""
    defined = {}
    for cell in json.loads((sources.ROOT / "notebooks/tei.ipynb").read_bytes())["cells"]:
        tags = set(cell["metadata"].get("tags", []))
        if "page-replication" in tags:
            break
        if cell["cell_type"] == "code" and not tags & _NOT_NEEDED:
            exec("".join(cell["source"]), defined)
        if "parameters" in tags:
            defined["solver"] = "highs"
    return defined


def test_the_loop_reaches_the_optimum_in_a_few_steps_and_repeats_itself(names):
    run = names["run"]
    assert 4 <= len(run) <= 12
    assert run[0].UB > run[-1].UB == pytest.approx(names["tea_optimum"])
    assert names["subgradient_method"](["tea"]) == run


def test_the_lessons_bound_is_the_librarys_where_a_capacity_binds(names):
    products, instance = names["P"], names["tiny"]
    v = {key: 30.0 if kept > 0 else 0.0 for key, kept in names["r"].items()}
    bound, _, volumes = names["relax"](v, products)
    load = sum(volumes.get(("East", product), 0) for product in products)
    assert 0 < load <= names["C"] < sum(names["d"].values())
    assert lesson.library_bound(instance, v) == pytest.approx(bound)


@pytest.mark.parametrize(
    ("bound", "cost", "words"),
    [
        (60, inf, "is 60. That design cannot meet the demand"),
        (40, 90, "below the best so far. On that design, LA finds a new best plan"),
        (60, 100, "costs 100, which is no gain"),
    ],
)
def test_a_step_says_what_became_of_each_bound(bound, cost, words):
    before = Iteration({}, {}, {}, {}, 50, inf, 50, 100)
    now = Iteration({}, {}, {}, {("P1", "tea"): 5}, bound, cost, max(bound, 50), min(cost, 100))
    assert words in lesson.describe(now, before)
