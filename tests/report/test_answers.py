"""What the pages of a solve, of two plans and of a what-if study say, and how their maps look."""

import json
import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from matplotlib.path import Path as Outline

from scnd_lib import cli, cordeau, lee
from scnd_lib.core.errors import InputWarning
from scnd_lib.core.geography import great_circle
from scnd_lib.papers.cordeau import picture
from scnd_lib.report import decisions, figures, lettering
from scnd_lib.report.answers import plans
from scnd_lib.report.design import outlines
from tests.report.networks import NORTH, SOUTH, frame, one_spot, report, seasons, study


def parsed(page):
    return BeautifulSoup(page if isinstance(page, str) else page.read_bytes(), "html.parser")


def tiles(page):
    return {each.dt.text: each.dd.text.strip() for each in page.select(".tiles > div")}


def rows_under(page, heading):
    """Every row of a section's table: those in HTML, and those that are left to the script."""
    section = page.find("h2", string=heading).parent
    rows = [[cell.get_text(" ", True) for cell in row] for row in section.select("tbody tr")]
    return rows + (json.loads(section.script.string)["more"] if section.script else [])


def three_towns():
    return {
        "sites": frame("site fixed_cost", ("Near", 100), ("Far", 60)),
        "demand": frame("customer quantity", ("a", 10), ("b", 20), ("c", 10)),
        "routes": frame("from a b c", ("Near", 1, 1, 1), ("Far", 4, 3, 4)),
        "distances": frame("from a b c", ("Near", 10, 20, 150), ("Far", 50, 200, 200)),
    }


def test_a_report_opens_with_the_answer_and_ends_with_the_solver(tmp_path):
    asked = frame("name value", ("service_distance", 25), ("service_share", 0.6))
    page = parsed(report(tmp_path, three_towns() | {"settings": asked}))
    assert tiles(page) == {
        "Total cost": "140 3.50 for each unit delivered",
        "Open sites": "1 1 of 2 plants",
        "Demand met": "100% 40 units to 3 customers",
        "Mean distance": "50 on the last leg; 90% within 150",
        "Service share within 25": "75% asked for 60%",
    }
    assert page.select_one(".first .role").text == "1 plant: Near"
    assert page.select("h2")[-1].text == "The solver"
    assert "optimal" not in page.select_one(".first").text


@pytest.mark.slow
def test_a_report_has_every_row_of_every_block_from_one_sketch(tmp_path, monkeypatch):
    made, real = [], picture.sketch
    monkeypatch.setattr(picture, "sketch", lambda *given: made.append(1) or real(*given))
    page = parsed(report(tmp_path, seasons()))
    assert len(made) == 1 and len(rows_under(page, "The plan's table flows")) == 4 * 130
    assert {(*row[2:],) for row in rows_under(page, "Sites in each scenario and period")} == {
        ("low", "Q1", "130", "13.0%"),
        ("low", "Q2", "260", "26.0%"),
        ("high", "Q1", "390", "39.0%"),
        ("high", "Q2", "780", "78.0%"),
    }


def test_each_route_has_its_vehicle_load_length_cost_and_direction(tmp_path):
    given = {
        "facilities": frame("facility x y capacity fixed_cost", ("D", 0, 0, 99, 7)),
        "customers": frame("customer x y demand", ("a", 3, 0, 2), ("b", 3, 4, 3), ("c", 0, -1, 1)),
        "vehicles": frame(
            "vehicle capacity cost_per_route cost_factor", ("lorry", 10, 5, 2), ("van", 2, 1, 1)
        ),
    }
    visits = ("1", "D", 1, "b", "lorry"), ("1", "D", 2, "a", "lorry"), ("2", "D", 1, "c", "van")
    plan = {"routes": frame("route facility position stop vehicle", *visits)}
    page = parsed(report(tmp_path, given, lee.PAPER, plan))
    assert rows_under(page, "Vehicles' routes") == [
        ["1", "delivery", "lorry", "5", "50.0%", "12", "29.00", "D → b → a → D"],
        ["2", "delivery", "van", "1", "50.0%", "2", "3.00", "D → c → D"],
    ]
    assert pd.read_csv(tmp_path / "route_figures.csv")["cost"].sum() + 7 == 39
    assert len(lee.plot(given, plan).axes[0].patches) == 5  # an arrow on each leg


def test_two_plans_are_called_by_their_names(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cordeau.read(three_towns()).write("in")
    for name, site in ("today", "Far"), ("R&D", "Near"):
        flows = frame("from to quantity", (site, "a", 10), (site, "b", 20), (site, "c", 10))
        flows.to_csv(f"{name}.csv", index=False)
    assert cli.main(["compare", "today.csv", "R&D.csv", "--plans-for", "cordeau", "in"]) == 0
    page = parsed(tmp_path / "comparison.html")
    assert tiles(page) == {
        "R&D saves": "30% 60 less than today",
        "Cost of today": "200",
        "Cost of R&D": "140",
    }
    assert rows_under(page, "Sites that differ") == [["Near", "R&D"], ["Far", "today"]]
    assert not {"A", "B"} & set(page.main.stripped_strings)
    assert "R&D saves 30%" in capsys.readouterr().out
    assert plans.names_of("may/plan", "june/plan") == ["may/plan", "june/plan"]
    found = decisions.compare_plans(cordeau.PAPER, "in", "today.csv", "R&D.csv")
    pictures = {name: figures.panels(height=1)[0] for name in ("old", "new")}
    assert "new saves" in tiles(parsed(decisions.plans_page(found, pictures)))


SWEEP = ("n: 1", 150, ["Lyon"]), ("n: 2", 80, ["Lyon", "Brno"]), ("n: 3", 90, [*"XYZ"])


def test_each_case_lists_its_sites_by_role_though_the_base_has_none():
    page = parsed(decisions.what_if_page(study(("base", None, []), *SWEEP), "What if"))
    assert rows_under(page, "Cases")[:3] == [
        ["base", "–", "No plan exists : too little capacity"],
        ["n: 1", "150.00", "1 plant: Mill 1 warehouse: Lyon"],
        ["n: 2 (cheapest)", "80.00", "1 plant: Mill 2 warehouses: Lyon, Brno"],
    ]
    assert tiles(page)["Cheapest"] == "n: 2" and "was held" not in page.text


def test_a_sweep_shows_the_components_that_change_and_does_without_them():
    found = study(("base", 100, ["Lyon"]), *SWEEP)
    total, parts = decisions.sweep_chart(found, "n").axes
    assert {line.get_label(): list(line.get_ydata()) for line in parts.lines} == {
        "stock": [1, 2, 3],
        "freight": [148, 77, 86],
    }
    assert [list(line.get_xdata()) for line in total.lines[:2]] == [[1, 2, 3], [2]]
    found.attrs = {}
    page = parsed(decisions.what_if_page(found, "What if"))
    assert tiles(page)["Saving"] == "20% 20 less than the base"
    assert rows_under(page, "Cases")[2][-1] == "open: Mill, Lyon, Brno opened: Brno"
    assert "Brno" in decisions.cases_table(found.drop(columns="open"))


def test_outages_are_ranked_by_their_loss_and_the_design_is_said_to_be_held():
    losses = ("lose X", 110, ["Y"]), ("lose Y", 150, ["X"]), ("lose Mill", None, [])
    found = study(("base", 100, ["X", "Y"]), *losses, held=[name for name, *_ in losses])
    page = parsed(decisions.what_if_page(found, "What if"))
    ranked = rows_under(page, "Outages, the worst first")
    assert [row[0] for row in ranked] == ["lose Mill", "lose Y", "lose X"]
    assert tiles(page)["Greatest loss of the others"] == "50 lose Y (+50.0%)"
    assert "the design was held" in page.select_one(".held").text and not page.select(".cheapest")


def test_a_close_map_has_a_true_scale_no_coast_and_no_hidden_place():
    (axes,) = cordeau.plot(one_spot(), cordeau.solve(one_spot(), "mip").solution).axes
    land, _, *markers = axes.collections
    assert not land.get_paths()
    points = axes.transData.transform(np.vstack([each.get_offsets() for each in markers]))
    assert len(points) == 5 and min(math.dist(*pair) for pair in combinations(points, 2)) > 10
    to_degrees = axes.transAxes + axes.transData.inverted()
    ends = to_degrees.transform(axes.lines[-1].get_xydata())[:, ::-1]
    scale, *names = (text.get_text() for text in axes.texts)
    assert great_circle(*ends) == pytest.approx(float(scale.removesuffix(" km")), rel=0.01)
    assert [sum(side in name for name in names) for side in ("Nord", "Sud")] == [1, 1]


def test_the_outlines_keep_a_coastal_town_on_land_and_suit_the_view():
    towns = {(5.37, 43.31): True, (5.93, 43.15): True, (5.2, 43.2): False, (7.25, 43.72): True}
    longitudes, latitudes = np.array([*towns]).T
    rings = [Outline(ring) for ring in outlines.rings(outlines.around(latitudes, longitudes))]
    assert {town: any(ring.contains_point(town) for ring in rings) for town in towns} == towns
    world = outlines.around(np.array([-50.0, 60]), np.array([-100.0, 70]))
    assert 2_000 < sum(map(len, outlines.rings(world))) < 60_000


@pytest.mark.parametrize(
    "labels",
    [
        [NORTH, SOUTH, "Lyon"],
        [f"{'x' * 40}{n}{'y' * 40}" for n in range(12)],
        [f"{'x' * 20} {a} {'z' * 30} {b} {'y' * 20}" for a in "ab" for b in "ab"],
        ["x" * 40, "x" * 41, f"{'x' * 14}…{'x' * 14}"],
    ],
)
def test_shortened_labels_stay_distinct(labels):
    texts = set(lettering.shortened(labels, 28).values())
    assert len(texts) == len(labels)
    assert max(map(len, texts)) <= 30 or texts <= set(labels) or "x" * 41 in texts


def test_a_label_takes_a_font_that_has_its_letters_or_else_latin_ones(monkeypatch, recwarn):
    figure, (axes,) = figures.panels(height=1)
    script_g = "\N{SCRIPT SMALL G}"  # matplotlib brings a font that has it, but not as its first
    label = axes.annotate(xy=(0, 0), **lettering.legible(script_g))
    figure.draw_without_rendering()
    assert label.get_text() == script_g and len(label.get_fontfamily()) == 2 and not recwarn.list
    monkeypatch.setattr(lettering, "_family_with", lambda _: None)
    with pytest.warns(InputWarning, match="Install a font"):
        assert lettering.legible("北京 Łódź")["text"] == "BeiJing Łódź"
