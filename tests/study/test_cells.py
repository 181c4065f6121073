import math

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from scnd_lib.report.cells import printed_against_rebuilt, rebuilt_table
from scnd_lib.study.cells import Cell, accuracy, cells_frame, inside, score
from scnd_lib.study.intervals import Measured


def cell(printed, runs, kind="percent", use="predicted", row="a", **more):
    return Cell(4, row, "gap", printed, use, kind, runs, **more)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seeds", "like"),
    [("percent", 4, ""), ("amount", 2, "all"), ("count", 3, "all"), ("percent", 39, "")],
)
def test_nine_new_instances_in_ten_fall_inside(kind, seeds, like):
    rng = np.random.default_rng(0)
    draws = rng.normal(rng.uniform(5, 8, (600, 1)), 0.4, (600, seeds + 1))
    draws = draws if kind == "percent" else np.exp(draws)
    cells = [cell(new, runs, kind, decimals=6, like=like) for new, *runs in draws]
    assert inside(cells_frame("toy", cells)).mean() == pytest.approx(0.9, abs=0.03)


def test_a_cell_without_an_interval_is_missed():
    cut = Measured.rising(pd.Series([4, 4, 5]), pd.Series([False, False, True]))
    cells = [cell(4, []), cell(4, [4]), cell(4, cut, "count"), cell(4, [4, math.nan, 4])]
    frame = cells_frame("toy", [*cells, cell(4, [3, 5]), cell(4, [4], use="time")])
    assert score(frame) == (5, 1)
    assert frame["note"][:3].tolist() == [
        "Not run.",
        "One seed gives no interval.",
        "1 of 3 runs were cut short.",
    ]
    assert frame["median"][2] == 4


def test_one_seed_borrows_the_spread_of_like_rows():
    frame = cells_frame("toy", [cell(0, [9, 11], like="x", decimals=2), cell(0, [50], like="x")])
    assert frame["high"].tolist() == [20.94, 63]  # t is 6.314, and the deviation √2


def test_the_typical_error_is_in_points_or_a_factor():
    cells = [cell(40, [42] * 3), cell(10, [20] * 3, "count"), cell(9, [3] * 3, "count", "fitted")]
    found = accuracy(cells_frame("toy", cells))
    assert found["error"].to_dict() == pytest.approx({"percent": 2, "count": 2})


def test_a_table_and_the_figure_mark_a_miss():
    cells = [cell(4, [3, 4, 5], row="<b>"), cell(40, [3, 4, 5], row="far")]
    frame = cells_frame("toy", cells)
    page = BeautifulSoup(rebuilt_table(frame, 4), "html.parser")
    assert [row.get_text("|") for row in page.select("tbody tr")] == [
        "<b>|4|4|(1 to 7)",
        "far|40|\xa0×|4|(1 to 7)",
    ]
    lines = {each.get_label(): each for each in printed_against_rebuilt(frame).axes[0].lines}
    assert list(lines["predicted, and missed"].get_xdata()) == [40]
