"""A function stands for a method: in a solve, in a study and on the benchmark's page."""

import functools
import json
import sys
import time

import pandas as pd
import pytest

from scnd_lib import api, cli
from scnd_lib.papers import berman, cordeau
from scnd_lib.report import summary
from scnd_lib.report.pages import benchmark, profiles
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import read
from tests.own_data.support import sample

MODULE = """
from scnd_lib.papers import berman
from helper_of_{name} import DOCK

def direct(instance, budget):
    return berman.Solution(instance.demand[["supplier", "plant", "product"]].assign(crossdock=DOCK))
"""


def direct(instance, budget):
    return berman.Solution(instance.demand[["supplier", "plant", "product"]].assign(crossdock=""))


def written(folder, name, dock=""):
    (folder / f"{name}.py").write_text(MODULE.format(name=name))
    (folder / f"helper_of_{name}.py").write_text(f"DOCK = {dock!r}")


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each])
    return tmp_path


def test_a_plan_is_priced_by_the_check_whatever_the_function_does_to_its_tables():
    instance = berman.generate("tiny-10")
    cost = berman.check(instance, direct(instance, None)).objective

    def vandal(instance, budget, seed, depth):
        assert (seed, depth, budget.gap) == (7, 2, 0.5) and 0 < budget.remaining <= 60
        instance.lanes["truck_cost"] = 0.0
        return direct(instance, budget).tables

    result = berman.solve(instance, vandal, seed=7, depth=2, gap=0.5, time_limit=60)
    assert (result.method, result.status, result.objective) == ("vandal", "feasible", cost)
    assert instance.digest() == berman.generate("tiny-10").digest()


def test_a_bound_is_on_the_whole_cost_in_the_users_units():
    tables = {
        "sites": {"site": ["A", "B"], "fixed_cost": [5e9, 7e9], "closing_cost": [1e9, -90e9]},
        "demand": {"customer": ["c"], "quantity": [1e7]},
        "routes": {"origin": ["A", "B"], "destination": "c", "unit_cost": [100, 200]},
    }

    def mine(instance, budget):
        assert instance.demand["quantity"].tolist() == [1e7]
        budget.report(None, -86e9)
        return api.Outcome(cordeau.solve(instance).solution, bound=-85e9)

    result = cordeau.solve({name: pd.DataFrame(own) for name, own in tables.items()}, mine)
    assert (result.objective, result.bound) == pytest.approx((-84e9, -85e9))
    assert result.history[0].bound == pytest.approx(-86e9)


@pytest.mark.parametrize(
    "method, words",
    [
        (lambda i, b: 3.5, "returned float for its plan"),
        (lambda i, b: berman.solve(i), "Result for its plan; return its solution"),
        (lambda i, b: {"routes": pd.DataFrame({"x": [1]})}, "malformed"),
        (lambda i, b: berman.Solution(direct(i, b).routes[1:]), "fails the check"),
        (lambda i, b: api.Outcome(direct(i, b), 1e30), "gave a bound of 1e"),
        (lambda i, b: api.Outcome(None, float("nan")), "give a finite number"),
        (lambda i: None, "two arguments"),
        ("no_such_module:mine", "cannot import"),
        ("json:mine", "has no 'mine'"),
        ("nowhere.py:mine", "no file"),
    ],
)
def test_a_faulty_method_is_told_why(method, words, here):
    with pytest.raises(api.ScndError, match=words):
        berman.solve(sample("berman"), method)


def test_a_method_that_overlooks_its_limit_is_ended_with_its_standing_plan(clock):
    def endless(instance, budget):
        budget.standing = lambda: direct(instance, budget)
        clock.advance(10)
        while True:
            time.sleep(0.01)

    result = berman.solve(berman.generate("tiny-10"), endless, time_limit=0.01)
    assert (result.status, result.stopped) == ("feasible", "time_limit")


@pytest.mark.slow
def test_each_fault_is_one_runs_failure_and_an_edit_is_solved_again(tmp_path):
    def plan(instance, budget, dock=""):
        flows = instance.demand[["supplier", "plant", "product"]]
        return berman.Solution(flows.assign(crossdock=dock))

    def boastful(instance, budget):
        own = plan(instance, budget)
        return api.Outcome(own, berman.check(instance, own).objective)

    def gloomy(instance, budget):
        raise api.Infeasible("no")

    def study(**methods):
        settings = api.Settings(out=tmp_path, jobs=1)
        return api.compare_methods("berman", methods, "small-50", [0], settings=settings).runs

    faulty = {"raises": lambda i, b: 1 / 0, "leaves": lambda i, b: sys.exit(3)}
    faulty |= {"lost": functools.partial(plan, dock="?"), "boastful": boastful, "gloomy": gloomy}
    runs = study(mine=plan, **faulty).set_index("method")
    assert runs["status"].tolist() == ["feasible", *["failed"] * 5]
    causes = runs["error"]
    assert "ZeroDivisionError" in causes["raises"] and "in <lambda> at line" in causes["raises"]
    assert "SystemExit" in causes["leaves"] and "fails the check" in causes["lost"]
    assert "a false bound" in causes["boastful"] and "infeasible" in causes["gloomy"]
    dock = berman.generate("small-50").crossdocks["crossdock"][0]
    again = study(mine=functools.partial(plan, dock=dock))
    assert again["objective"][0] != runs["objective"]["mine"]
    assert {read(file).run.method for file in tmp_path.glob("runs/*.json")} >= {"mine"}


def test_two_functions_of_one_name_are_refused():
    with pytest.raises(api.InputError, match="name them by a dict"):
        api.compare_methods("berman", [lambda i, b: None, lambda i, b: None])
    with pytest.raises(api.InputError, match="keep their names"):
        api.compare_methods("berman", {"best": direct})


@pytest.mark.slow
def test_an_address_serves_solve_and_the_benchmarks_page(here, capsys):
    written(here, "students")
    (instance := berman.generate("tiny-10")).write("tables")
    assert cli.main(["solve", "berman", "tables", "--method", "students:direct", "--json"]) == 0
    cost = berman.check(instance, direct(instance, None)).objective
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(cost)
    assert cli.main(["benchmark", "--method", "students:direct"]) == 2

    settings = api.Settings(profile="quick", solver="highs", jobs=1, method="students.py:direct")
    runs = benchmark.runs([api.Study.open("benchmark/berman", settings)])
    own = runs[runs["users"]]
    assert set(own["contender"]) == {"students:direct"} and own["objective"].iloc[0] == cost
    assert len(own) == (runs["method"] == "best").sum()
    assert "students:direct" in profiles.of_time(runs).axes[0].get_legend_handles_labels()[1]
    assert "students:direct & " in benchmark.standings(runs, "contest").latex()
    assert not [file for file in here.rglob("runs/*") if ":" in file.name]

    runs.loc[own.index[own["instance"] == "tiny-10"], "seconds"] = float("nan")  # another machine's
    assert "tiny-10" not in set(benchmark.timed(runs.query("experiment == 'contest'"))["instance"])


def test_a_book_without_a_chapter_has_no_empty_block():
    assert summary.fragments({}, pd.DataFrame(), Settings())["_cards.txt"] == ""
