"""The examples, the figures of a design, its maps, what-if studies, and two plans compared."""

import math
import re

import numpy as np
import pandas as pd
import pytest

from scnd_lib import api, cli, registry
from scnd_lib.core.errors import InputError
from scnd_lib.core.geography import great_circle
from scnd_lib.papers import cordeau
from scnd_lib.report.delivery import Delivery
from scnd_lib.report.design import outlines
from scnd_lib.study.changes import Changes, cases
from tests.cordeau.plain_oracle import network
from tests.cordeau.test_plain import tables
from tests.numerics import awkward
from tests.own_data.support import every_paper, sample

EXAMPLES = [(key, name) for key in registry.KEYS for name in registry.paper(key).examples()]


def example(key):
    return registry.paper(key).read(next(iter(registry.paper(key).examples().values())))


@pytest.mark.slow
@pytest.mark.parametrize(("key", "name"), EXAMPLES)
def test_an_example_is_written_solved_and_mapped(key, name, tmp_path, capsys):
    book, folder, out = (str(tmp_path / each) for each in ("in.xlsx", "in", "out.xlsx"))
    assert cli.main(["example"]) == 0 and f"{key} {name}" in capsys.readouterr().out
    assert [cli.main(["example", key, name, "--out", each]) for each in (book, folder)] == [0, 0]
    paper = registry.paper(key)
    assert paper.read(book).digest() == paper.read(folder).digest()
    assert cli.main(["solve", key, book, "--out", out, "--picture", "svg", "--picture", "pdf"]) == 0
    assert cli.main(["check", key, book, out]) == 0
    is_shared = name == "germany"  # each of its three models names what only the others can use
    assert ("warning" in capsys.readouterr().err) == is_shared
    assert set(paper.details(book, out)) < set(pd.read_excel(out, None))
    assert (tmp_path / "out-picture.pdf").read_bytes().startswith(b"%PDF")
    assert "PolyCollection" in (tmp_path / "out-picture.svg").read_text()  # the countries


@pytest.mark.slow
@every_paper
def test_the_figures_add_up_to_the_checked_cost(key):
    paper = registry.paper(key)
    for instance in (example(key), sample(key), sample(key, 1)):
        result = paper.solve(instance, gap=0.01)
        found = paper.details(instance, result.solution)
        paid = found["site_figures"]["cost"].sum() + found["lane_figures"]["cost"].sum()
        assert paid == pytest.approx(result.objective)
        assert found["customer_figures"]["cost_to_serve"].sum() == pytest.approx(result.objective)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_figures_of_a_plain_network_add_up(seed):
    if (result := cordeau.solve(given := network(seed))).solution is not None:
        found = cordeau.details(given, result.solution)
        paid = found["site_figures"]["cost"].sum() + found["lane_figures"]["cost"].sum()
        short = np.sum(found["customer_figures"].get("shortage_cost", 0))
        assert paid + short == pytest.approx(result.objective)
        cordeau.plot(given, result.solution)


def test_the_figures_of_a_design_that_can_be_priced_by_eye():
    given = tables(
        sites="site,role,fixed_cost,capacity;P,plant,40,;W,warehouse,30,60",
        demand="customer,quantity;a,10;b,20;c,10",
        routes="from,W,a,b,c;P,1,,,9;W,,2,3,",
        distances="from,a,b,c;W,100,200,;P,,,600",
    )
    result = cordeau.solve(given)
    found = cordeau.details(given, result.solution)
    assert list(found["customer_figures"]["cost_per_unit"]) == pytest.approx([5, 6, 10])
    assert found["site_figures"]["utilisation"][1] == 0.5
    assert list(found["service"]["share_of_demand"]) == [0.25, 0.75, 0.75, 0.75, 0.75, 1]
    assert found["service"]["mean_distance"][0] == 275
    assert result.check.shown == {"sites": 70, "from plants": 120, "from warehouses": 80}
    assert result.check.costs["production"] == 120 and len(result.check.costs) == 7


def test_a_crowd_without_coordinates_is_drawn_in_groups():
    labels = [f"c{n}" for n in range(2000)]
    lanes = pd.DataFrame({"origin": ["A", "B"] * 1000, "destination": labels, "unit_cost": 1})
    given = tables(sites="site;A;B") | {"routes": lanes}
    given["demand"] = pd.DataFrame({"customer": labels, "quantity": 1})
    (axes,) = cordeau.plot(given, cordeau.solve(given, "mip").solution).axes
    assert {text.get_text() for text in axes.texts} == {"A", "B", "1,000 from A", "1,000 from B"}


def test_great_circles_and_a_view_across_the_date_line():
    assert great_circle([0, 179], [0, -179]) == pytest.approx(6371 * math.radians(2))
    view = outlines.around(np.array([-37.0, -14]), np.array([175.0, -172]))
    assert view.east - view.west < 60 and view.west < view.eastings(np.array([-172.0])) < view.east
    assert any(170 < ring[:, 0].mean() < 180 for ring in outlines.rings(view))  # New Zealand


def test_a_lane_crosses_the_pacific_on_a_map_that_has_it_at_the_edge():
    given = tables(
        sites="site,latitude,longitude;Shanghai,31,121",
        demand="customer,quantity,latitude,longitude;Los Angeles,1,34,-118;Rotterdam,1,52,4",
        routes="from,Los Angeles,Rotterdam;Shanghai,1,1",
    )
    solution = cordeau.solve(given, "mip").solution
    (axes,) = cordeau.plot(given, solution).axes
    pieces = np.array(axes.collections[1].get_segments())
    assert sorted(np.ptp(pieces[:, :, 0], axis=1)) == pytest.approx([60.5, 60.5, 117])
    west, east = axes.get_xlim()
    assert pieces[:, :, 0].min() <= west and east <= pieces[:, :, 0].max()


@pytest.mark.slow
def test_what_if_agrees_with_tables_that_are_changed_directly():
    base = cordeau.example("europe")
    changes = [
        {"case": "growth", "action": "scale", "target": "demand.quantity", "value": 1.5},
        {"case": "growth", "action": "shut", "target": "Liège"},
        {"action": "set", "target": "warehouses", "value": "2..4"},
        {"action": "set", "target": "sites.fixed_cost", "where": "site=Brno", "value": 40000},
    ]
    found = api.what_if("cordeau", base, changes, gap=1e-8, jobs=1).set_index("case")
    grown = {"demand": base.demand.eval("quantity = 1.5 * quantity")}
    direct = cordeau.solve(
        base.tables | grown | {"sites": base.sites.query("site != 'Liège'")}, gap=1e-8
    )
    assert found["cost"]["growth"] == pytest.approx(direct.objective)
    assert "Liège" in found["closed"]["growth"] and found["opened"]["growth"]
    assert list(found["value"].dropna()) == [2, 3, 4]
    assert "counts limits the warehouses to 2" in found["note"]["set warehouses: 2"]
    assert found["difference"]["set warehouses: 3"] > 0
    assert found["difference"].iloc[-1] == pytest.approx(40000 - 45000)


@pytest.mark.slow
@every_paper
def test_a_site_is_forced_shut_or_open_in_every_model(key):
    paper, base = registry.paper(key), example(key)
    result = paper.solve(base, gap=1e-7)
    sites = paper.details(base, result.solution)["site_figures"]
    sites = sites[sites["role"] == sites["role"].iloc[-1]]
    used, unused = (sites["site"][sites["open"] == state].iloc[0] for state in (True, False))
    rows = [("shut", used), ("open", used), ("open", unused)][: 1 if key == "berman" else 3]
    found = cases(base, Changes.find(pd.DataFrame(rows, columns=["action", "target"])))[1:]
    results = [paper.solve(each.instance, gap=1e-7) for each in found]
    extra = [r.objective + c.sunk - result.objective for r, c in zip(results, found, strict=True)]
    assert used not in str(results[0].check.opened)
    assert [cost > 0.01 for cost in extra] == [True, False, True][: len(rows)] and min(
        extra
    ) > -0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("scale", "demand.quantty", "", "2"), "did you mean 'quantity'"),
        (("scale", "sites.capacity", "site=Lyons", "2"), "did you mean 'Lyon'"),
        (("scale", "demand.quantity", "", "twice"), "is not a number"),
        (("scale", "demand.quantity", "", "-1"), "is negative"),
        (("set", "circuty", "", "2"), "did you mean 'circuity'"),
        (("set", "depots", "", "2"), "choose from suppliers, plants, warehouses"),
        (("set", "warehouses", "", "1..9999"), "must rise in"),
        (("shut", "Paris", "", ""), "unknown site 'Paris'"),
    ],
)
def test_a_faulty_change_is_refused_before_any_solve(row, words):
    changes = pd.DataFrame([row], columns=["action", "target", "where", "value"])
    with pytest.raises(InputError, match=words):
        api.what_if("cordeau", cordeau.example("europe"), changes)


@pytest.mark.slow
def test_the_commands_write_their_pages_and_replace_no_other_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["example", "cordeau", "europe", "--out", "in"]) == 0
    (tmp_path / "in" / "changes.csv").write_text(
        "case,action,target,value\n<i>,set,warehouses,3..4"
    )
    assert cli.main(["what-if", "cordeau", "in", "--jobs", "1"]) == 0
    page = (tmp_path / "what-if.html").read_text()
    assert "&lt;i&gt;: 3" in page and "<i>" not in page and "data:image/png" in page
    (tmp_path / "mine.html").write_text("mine")
    assert cli.main(["what-if", "cordeau", "in", "--shut", "Lyon", "--out", "mine.html"]) == 2
    base = cordeau.read("in")
    a, b = (cordeau.solve(each) for each in (base, base.forcing("Brno", False)[0]))
    a.solution.write("a.xlsx"), b.solution.write("b")
    assert cli.main(["compare", "a.xlsx", "b"]) == 2 and "--plans-for" in capsys.readouterr().err
    assert cli.main(["compare", "a.xlsx", "b", "--plans-for", "cordeau", "in"]) == 0
    out = capsys.readouterr().out
    assert f"{b.objective - a.objective:,.2f}" in out and re.search(r"Brno +A", out)
    assert (tmp_path / "comparison.html").read_text().count("<img") == 2
    assert cli.main(["compare", "a.xlsx", "b", "--plans-for", "cordeau", "in"]) == 0
    assert cli.main(["what-if", "cordeau", "in", "--out", "comparison.html"]) == 2


def test_a_change_with_a_column_that_is_not_read_is_refused():
    row = {"action": "set", "target": "sites.fixed_cost", "site": "Lyon", "value": 0, "note": "x"}
    with pytest.raises(InputError, match="unknown column 'site'") as caught:
        Changes.find([row])
    assert len(caught.value.faults) == 1


def test_a_plan_may_be_one_file_and_its_faults_have_cures(tmp_path):
    given = tables(sites="site;A", demand="customer,product,quantity;x,tea,2", routes="from,x;A,3")
    (file := tmp_path / "today.csv").write_text("from,to,product,quantity\nA,x,tea,2")
    assert cordeau.check(given, file).objective == 6
    file.write_text("from,to,quantity\nA,x,2")
    assert "give the flows a column item" in cordeau.check(given, file).violations[0]


@pytest.mark.slow
def test_no_picture_of_an_earlier_design_is_left(tmp_path):
    for name, pictures in ("europe", ["svg"]), ("matrix", []):
        instance = cordeau.example(name)
        Delivery(cordeau.PAPER, tmp_path, pictures).write(instance, cordeau.solve(instance), name)
    assert "of 6 plants" in (tmp_path / "picture.svg").read_text()


@pytest.mark.parametrize(("key", "seed"), [("berman", 57), ("cheong", 14)])
def test_the_figures_of_a_design_with_no_flow_or_an_idle_supplier(key, seed):
    paper, instance = registry.paper(key), awkward.draw(key, seed)[1]
    result = paper.solve(instance)
    found = paper.details(instance, result.solution)
    paid = found["site_figures"]["cost"].sum() + found["lane_figures"]["cost"].sum()
    assert paid == pytest.approx(result.objective)
    paper.plot(instance, result.solution)
