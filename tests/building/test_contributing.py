"""``scnd contribute``, on a library of one instance with two names, whose best plan is poor."""

import json
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from scnd_lib import api, cli, sources
from scnd_lib.papers import lee
from scnd_lib.report.library import fragment
from scnd_lib.study import library
from scnd_lib.study.store import pack, unpack

NAME = "5x3x3x5"
AUTHOR = "=Zoë <script>& Co"
PLAN = ["--instance", NAME, "--author", AUTHOR, "--method", "by hand"]


def changed(record, **result):
    return replace(record, result={**record.result, **result}).sealed()


def cost(record):
    return record.result["objective"]


@cache
def recorded():
    """The dearest and the cheapest of our own runs on one instance."""
    runs = [r for r in unpack(sources.RESULTS, "lee").values() if r.run.instance == NAME]
    runs = [each for each in runs if each.run.seed == 0 and each.solution]
    poor, optimal = max(runs, key=cost), min(runs, key=cost)
    assert cost(poor) > 1.001 * cost(optimal)
    return poor, optimal


def set_ours(record, bound):
    record = replace(record, run=replace(record.run, method="best", time_limit=7.0))
    record = changed(record, status="feasible", bound=bound, stopped="time_limit")
    pack(sources.RESULTS, "lee", "best", [record])


@pytest.fixture
def optimal(tmp_path, monkeypatch):
    """Make the library, and write the optimal plan in the folder ``plan``."""
    poor, optimal = recorded()
    monkeypatch.setattr(sources, "RESULTS", tmp_path / "results")
    monkeypatch.chdir(tmp_path)
    set_ours(poor, cost(optimal) / 2)
    rows = [f"lee,{NAME},0,{poor.digest},1,", f"lee,{NAME}-again,0,{poor.digest},1,{NAME}"]
    header = "paper,instance,seed,digest,since,same_as"
    (sources.RESULTS / "library.csv").write_text("\n".join([header, *rows]))
    optimal.solution_tables().write("plan")
    return optimal


def contribute(*arguments):
    return cli.main(["contribute", "lee", *map(str, arguments)])


def entry():
    return next(library.entries("lee"))


def added():
    return list(library.contributed_folder("lee").glob("*"))


def page():
    return BeautifulSoup(fragment(), "html.parser")


def test_a_better_plan_is_added_once_and_credited_everywhere(optimal, capsys):
    assert contribute("plan", *PLAN) == 0
    assert contribute("plan", *PLAN, "--author", "A latecomer") == 1
    assert "no better" in capsys.readouterr().out and len(added()) == 1
    for each in library.entries("lee"):
        assert (each.cost, each.author) == (pytest.approx(cost(optimal)), AUTHOR)
    shown = page()
    assert "Of the 1 instances, 1 is open" in shown.text and not shown.script
    assert [cell.text for cell in shown.table("td")][-2:] == ["50.000", "7"]
    assert [cell.text for cell in shown("td")].count(AUTHOR) == 2
    api.write_instances("lee", "out", only=NAME)
    (row,) = pd.read_csv("out/best_known.csv").itertuples()
    assert row.author == f"'{AUTHOR}"
    found = lee.check(f"out/{row.tables}", f"out/{row.solution}")
    assert found.objective == pytest.approx(cost(optimal))


def test_the_credit_stays_when_a_later_run_of_ours_ties_and_closes_it(optimal):
    contribute("plan", *PLAN)
    set_ours(changed(optimal, objective=cost(optimal) - 1e-9), cost(optimal) - 1e-9)
    assert (entry().author, entry().status) == (AUTHOR, "closed")


def test_a_runs_bound_is_reported_and_closes_nothing(optimal, tmp_path):
    (runs := tmp_path / "study" / "runs").mkdir(parents=True)
    proven = changed(optimal, status="optimal", bound=cost(optimal))
    records = {"a": changed(recorded()[0], bound=None), "b": proven}
    records["c"] = replace(proven, digest="0" * 16).sealed()
    records["d"] = replace(proven, machine="edited")
    records["e"] = changed(optimal, objective=cost(optimal) * 0.9, bound=None)
    for name, record in records.items():
        (runs / f"{name}.json").write_text(record.to_json())
    (runs / "f.json").write_text("{")
    decisions = api.contribute("lee", "study", author=AUTHOR)
    assert {each.source.stem: each.outcome for each in decisions} == {
        "a": "no better",
        "b": "accepted",
        "c": "not in the library",
        **dict.fromkeys("def", "refused"),
    }
    assert (entry().bound, entry().reported_bound) == (cost(optimal) / 2, cost(optimal))
    assert entry().status == "open"


def test_a_reported_bound_falls_to_a_later_plan(optimal):
    poor = recorded()[0]
    poor.solution_tables().write("poor")
    assert contribute("poor", *PLAN, "--bound", cost(poor)) == 0
    assert (entry().author, entry().reported_bound) == ("", cost(poor))
    assert contribute("plan", *PLAN) == 0
    assert entry().reported_bound is None and "bound refuted by a plan" in page().text


def test_a_file_that_was_sent_is_added_under_its_own_author(optimal, tmp_path, monkeypatch):
    with monkeypatch.context() as installed:
        installed.setattr(sources, "ROOT", tmp_path / "bundle")
        assert contribute("plan", *PLAN) == 0
    assert contribute("plan", *PLAN, "--out", "sent") == 0 and not added()
    (file,) = tmp_path.glob("*.json")
    assert contribute(file) == 0 and entry().author == AUTHOR
    assert added()[0].read_bytes() == (tmp_path / "sent" / file.name).read_bytes()


def test_what_is_false_is_refused(optimal, capsys):
    assert contribute("plan", *PLAN, "--bound", cost(optimal) * 1.01) == 1
    assert "is false, as a plan costs" in capsys.readouterr().out
    plan = optimal.solution_tables()
    replace(plan, routes=plan.routes[:-1]).write("short")
    assert contribute("short", *PLAN) == 1
    assert "fails the check" in capsys.readouterr().out
    set_ours(recorded()[0], cost(recorded()[0]))
    assert contribute("plan", *PLAN) == 1
    assert "an error in scnd" in capsys.readouterr().out and not added()


@pytest.mark.parametrize(
    "edit",
    [{"cost": 1.0}, {"solution": {}}, {"solution": [1]}, {"digest": "0"}, {"scnd_contribution": 2}],
)
def test_a_contributed_file_is_not_trusted(edit, optimal):
    contribute("plan", *PLAN)
    (file,) = added()
    file.write_text(json.dumps(json.loads(file.read_bytes()) | edit))
    with pytest.raises(api.Disagreement, match=file.name):
        entry()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent", *PLAN], "no such file"),
        (["plan"], "--instance"),
        (["plan", *PLAN[:2]], "--author and --method"),
        (["plan", *PLAN, "--instance", "5x3x3"], f"did you mean '{NAME}'"),
        (["plan", *PLAN, "--seed", 4], "has here: 0"),
        (["plan", *PLAN, "--author", "two\nlines"], "one line"),
        (["plan", *PLAN, "--bound", "nan"], "finite"),
    ],
)
def test_bad_arguments_are_named(arguments, words, optimal, capsys):
    assert contribute(*arguments) == 2
    assert words in capsys.readouterr().err and not added()
