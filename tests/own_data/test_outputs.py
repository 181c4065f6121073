"""What a solve writes, shows and exports, with labels that look like markup."""

import json
import re

import highspy
import pandas as pd
import pytest
from matplotlib.text import Text

from scnd_lib import cli, registry
from scnd_lib.core.errors import InputError
from scnd_lib.core.solvers import gurobi_licence
from scnd_lib.papers import cordeau, lee, tei
from scnd_lib.report import reference
from tests.own_data.support import every_paper, labels, read, renamed, sample

MARKUP = ["<b>{}", "$x_{{{}$", "_{}", "=1+{}"]


def marked(key):
    names = {old: MARKUP[n % 4].format(n) for n, old in enumerate(labels(sample(key)))}
    return read(key, renamed(sample(key), names))


def call(*arguments):
    return cli.main([str(each) for each in arguments])


@pytest.mark.slow
@every_paper
@pytest.mark.parametrize(("out", "prefix"), [("plan", "plan/"), ("plan.xlsx", "plan-")])
def test_a_solve_writes_a_plan_that_checks_with_a_report_and_a_picture(
    key, out, prefix, tmp_path, capfd
):
    marked(key).write(tmp_path / "in")
    assert call("solve", key, tmp_path / "in", "--out", tmp_path / out, "--json") == 0
    cost = json.loads(capfd.readouterr().out)["objective"]
    assert registry.paper(key).check(tmp_path / "in", tmp_path / out).objective == pytest.approx(
        cost
    )
    is_book = out.endswith("xlsx")
    costs = (
        pd.read_excel(tmp_path / out, "costs")
        if is_book
        else pd.read_csv(tmp_path / out / "costs.csv")
    )
    assert costs["cost"][:-1].sum() == pytest.approx(cost)
    page = (tmp_path / f"{prefix}report.html").read_text(encoding="utf-8")
    assert f"{cost:,.2f}" in page and "&lt;b&gt;" in page and "<b>" not in page
    assert (tmp_path / f"{prefix}picture.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_no_label_in_a_csv_file_is_a_formula_and_each_is_read_back(tmp_path):
    awkward = ["=1+1", "'=1+1", "+A1", "-A1", "@SUM(A1)", "-5", "'quoted", "-"]
    names = dict(zip(labels(sample("cordeau")), awkward, strict=False))
    instance = read("cordeau", renamed(sample("cordeau"), names))
    instance.write(tmp_path / "in")
    assert cordeau.read(tmp_path / "in").digest() == instance.digest()
    assert call("solve", "cordeau", tmp_path / "in", "--out", tmp_path / "plan") == 0
    assert cordeau.check(instance, tmp_path / "plan").feasible
    for folder in ("in", "plan"):
        frames = [pd.read_csv(file, dtype=str) for file in (tmp_path / folder).glob("*.csv")]
        cells = {cell for frame in frames for cell in frame.fillna("").to_numpy().ravel()}
        assert "'=1+1" in cells and not [each for each in cells if re.match("[=@]|[+-]A", each)]


@pytest.mark.slow
@every_paper
def test_labels_stay_text_in_a_notebook_and_a_picture(key):
    paper, instance = registry.paper(key), marked(key)
    result = paper.solve(instance)
    for shown in (instance, result, result.check, result.solution):
        assert "<table" in shown._repr_html_() and "<b>" not in shown._repr_html_()
    texts = [
        each
        for each in paper.plot(instance, result.solution).findobj(Text)
        if "$" in each.get_text()
    ]
    assert texts and not any(each.get_parse_math() for each in texts)


def test_the_summary_has_the_costs_and_what_is_open(tmp_path, capfd):
    cordeau.example("coffee").write(tmp_path)
    assert call("solve", "cordeau", tmp_path) == 0
    out = capfd.readouterr().out
    assert re.search(
        r"status +optimal\n.*gap .*\n  sites +[\d,.]+\n.*open plants: Bremen, Turin", out, re.S
    )
    assert len(out.splitlines()) < 20


@pytest.mark.slow
@pytest.mark.parametrize(("out", "file"), [("plan", "plan/flows.csv"), ("a.xlsx", "a-report.html")])
def test_a_solve_replaces_only_its_own_unchanged_files(out, file, tmp_path, capfd):
    cordeau.example("coffee").write(tmp_path / "in")
    command = "solve", "cordeau", tmp_path / "in", "--out", tmp_path / out
    assert (call(*command), call(*command)) == (0, 0)
    (tmp_path / file).write_text("mine")
    assert call(*command) == 2 and "has been changed since" in capfd.readouterr().err
    next(tmp_path.rglob("solved.json")).unlink()
    assert call(*command) == 2 and (tmp_path / file).read_text() == "mine"


def test_a_solve_does_not_overwrite_its_input(tmp_path):
    cordeau.example("coffee").write(file := tmp_path / "in.xlsx")
    before = file.read_bytes()
    assert call("solve", "cordeau", file, "--out", file) == 2 and file.read_bytes() == before


@pytest.mark.xdist_group("lee")
def test_sites_without_coordinates_are_placed_by_their_distances():
    distances = [("D", "A", 3), ("A", "B", 4), ("B", "D", 5)]
    tables = {
        "customers": pd.DataFrame({"customer": ["A", "B"], "x": None, "y": None, "demand": 1}),
        "facilities": sample("lee").facilities[-1:].assign(facility="D", x=None, y=None),
        "distances": pd.DataFrame(distances, columns=["origin", "destination", "distance"]),
    }
    legs = lee.plot(tables, lee.solve(tables).solution).axes[0].collections[0].get_segments()
    assert [((a - b) ** 2).sum() for a, b in legs] == pytest.approx([9, 16, 25])


def linear(key):
    """An instance whose labels differ only in what a model's names cannot hold."""
    names = {old: f"DC{'-_ /é'[n % 5]}{n // 5}" for n, old in enumerate(labels(sample(key)))}
    tables = renamed(sample(key), names)
    if key == "tei":
        tables["site_products"]["holding_cost"] *= 0
    return read(key, tables)


@pytest.mark.slow
@every_paper
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum_and_distinct_names(key, suffix, tmp_path):
    linear(key).write(tmp_path / "in")
    file = tmp_path / f"m.{suffix}"
    assert call("export", key, tmp_path / "in", "--out", file) == 0
    optimum = registry.paper(key).solve(linear(key), gap=1e-7).objective
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 1e-7}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(file))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-6)
    names = highs.getLp().col_names_
    assert len(set(names)) == len(names) and all(re.fullmatch(r"\w+\([\w.,]+\)", n) for n in names)
    assert re.search(r'DC_0\.2 is "DC[-/ ]0"', file.read_text())
    if gurobi_licence()[0] != "none":
        import gurobipy

        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(file), env) as model:
            model.Params.MIPGap = 1e-7
            model.optimize()
            assert model.ObjVal == pytest.approx(optimum, rel=1e-6)


def test_a_model_with_square_roots_is_not_exported(tmp_path):
    with pytest.raises(InputError, match="square root"):
        tei.export(sample("tei"), tmp_path / "m.lp")


@every_paper
def test_the_reference_page_has_every_table_and_column(key):
    paper = registry.paper(key)
    page = reference.page(paper, "Authors")
    for table in paper.instance_type.schema + paper.solution_type.schema:
        assert table.meaning and f"### `{table.name}`" in page
        assert all(f"<code>{each.name}</code>" in page for each in table.settings or table.columns)
