"""A user's comparison of methods, from the command to the tables and the figure of a paper."""

import itertools
import math
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from scnd_lib import api, cli
from scnd_lib.papers import lee
from scnd_lib.report.pages import benchmark, profiles
from scnd_lib.study import catalogue, library, paired

MODULE = """
import pandas as pd
from scnd_lib import api
from scnd_lib.papers import lee

def alone(instance, budget):
    '''Give each stop a route of its own, from the first facility of its kind.'''
    maker, centre = instance.facilities.groupby("role")["facility"].first()[::-1]
    stops = [(maker, each) for each in instance.suppliers["supplier"]]
    stops += [(centre, each) for each in instance.customers["customer"]]
    routes = [(f"R{n}", facility, 1, stop) for n, (facility, stop) in enumerate(stops)]
    shipments = [(maker, centre, instance.customers["demand"].sum())]
    return lee.Solution.from_rows(routes=routes, shipments=shipments)

def boastful(instance, budget):
    plan = alone(instance, budget)
    return api.Outcome(plan, lee.check(instance, plan).objective)
"""
NAME = "3x2x2x3"


@pytest.fixture
def theses(tmp_path, monkeypatch):
    """A student's module, in the current folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.delitem(sys.modules, "theses", raising=False)
    (tmp_path / "theses.py").write_text(MODULE)
    return __import__("theses")


def tables_only(*words):
    return cli.main(["benchmark", "lee", "--tables-only", "--jobs", "1", "--out", "out", *words])


def cost_of(method, instance):
    return lee.check(instance, method(instance, None)).objective


def optimum(instance):
    return lee.formulate(instance, "highs").solve(gap=1e-7).objective


@pytest.mark.slow
def test_the_command_writes_the_tables_of_only_what_was_asked_for(theses, tmp_path, capsys):
    (mine := lee.generate(NAME, 77)).write("=my @ tables")
    words = ["--method", "theses:alone", "--against", "mip", "--solver", "highs"]
    words += ["--instance", NAME, "--instance", "=my @ tables"]
    assert tables_only(*words) == 0
    assert "With fewer than 6 instances" in capsys.readouterr().err
    out = tmp_path / "out"
    names = {"runs", "runs.csv", "summary.csv", "summary.tex", "profile.pdf", ".scnd"}
    assert {each.name for each in out.iterdir()} == names
    instances = [lee.generate(NAME, 0), lee.generate(NAME, 1), mine]
    excess = [100 * (cost_of(theses.alone, each) / optimum(each) - 1) for each in instances]
    summary = pd.read_csv(out / "summary.csv", index_col="method")
    assert summary["mean_excess"].to_dict() == pytest.approx(
        {"theses:alone": sum(excess) / 3, "mip": 0}, abs=0.02
    )
    assert summary["worst_excess"].iloc[0] == pytest.approx(max(excess), abs=0.02)
    assert summary.loc["mip", ["cheaper", "p_excess"]].tolist() == [3, 2 / 2**3]
    runs = pd.read_csv(out / "runs.csv")
    assert len(runs) == 6 and set(runs["solver"].dropna()) == {"highs"}
    assert not runs["instance"].str.contains("^=|@").any()
    tex = (out / "summary.tex").read_text()
    assert r"\label{tab:lee-summary}" in tex and r"\label{tab:lee-tests}" in tex
    pdf = (out / "profile.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf

    assert tables_only(*words) == 0 and "solving" not in capsys.readouterr().err
    (out / "summary.tex").write_text("my caption")
    assert tables_only(*words) == 2 and (out / "summary.tex").read_text() == "my caption"


@pytest.mark.slow
def test_a_method_alone_is_measured_from_the_library_whatever_its_tables_are_called(theses):
    instance, settings = lee.generate(NAME), api.Settings(out="out", jobs=1)
    dearer = replace(instance, facilities=instance.facilities.assign(fixed_cost=999.0))
    given = {"copy": instance.tables, "edited": dearer}
    trial = api.compare_methods("lee", [theses.alone, theses.boastful], given, settings=settings)
    runs = trial.measured("contest", "alone").droplevel("seed")
    above = 100 * (cost_of(theses.alone, instance) / optimum(instance) - 1)
    assert above > 1 and runs["excess"].tolist() == pytest.approx([above, 0], abs=0.02)
    assert runs["best_known_from"].tolist() == ["the library", "this study"]
    assert "a false bound" in trial.of("contest", "boastful")["error"].iloc[0]
    doubts = replace(trial, runs=trial.runs.query("method == 'alone'")).doubts
    assert "On 1 of them the method is measured against its own plan" in " ".join(doubts)

    named = replace(trial, runs=trial.runs.replace({"method": {"alone": "_a $x^$"}}))
    legend = profiles.of_trial(named).legends[0]
    assert [each.get_text() for each in legend.get_texts()] == ["_a $x^$", "boastful"]
    api.write_summary(named, "named")
    assert r"\_a \$x\textasciicircum{}\$ &" in Path("named/summary.tex").read_text()


@pytest.mark.parametrize(
    "words, cause",
    [
        (["--instance", "my_tabels"], "no folder or workbook 'my_tabels'"),
        (["--instance", "."], "cannot be used"),
        (["--against", "bets"], "did you mean 'best'"),
        (["--seeds", "0"], "seeds"),
        (["--public", "."], "--public is for the benchmark's page"),
    ],
)
def test_bad_input_is_refused_before_any_run(words, cause, theses, tmp_path, capsys):
    assert tables_only("--solver", "highs", *words) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_the_solver_highs_asks_nothing_of_gurobi(monkeypatch):
    monkeypatch.delattr("scnd_lib.core.solvers.gurobi_licence")
    for profile in ("paper", "quick"):
        settings = api.Settings(profile, solver="highs", fresh=True)
        listed = catalogue.experiments("benchmark/cheong", settings).values()
        assert {run.solver for runs in listed for run in runs} <= {"highs", None}


def test_the_page_measures_from_the_library_too():
    entry = next(library.entries("cheong"))
    run = {"instance": entry.instance, "seed": entry.seed, "objective": 1.25 * entry.cost}
    run |= {"experiment": "contest", "method": "mine", "status": "feasible", "bound": math.nan}
    frame = pd.DataFrame([run]).assign(solver=None, seconds=1.0, time_limit=9.0)
    study = api.Study("benchmark/cheong", api.Settings(), frame, frozenset(), 0)
    assert benchmark.runs([study])["excess"].tolist() == pytest.approx([25])


def runs_of(**excess):
    """Each method's excess on the instances 0, 1 and so on. None is a failed run."""
    rows = [(name, n, each) for name, own in excess.items() for n, each in enumerate(own)]
    frame = pd.DataFrame(rows, columns=["method", "digest", "excess"]).astype({"excess": float})
    status = frame["excess"].isna().map({True: "failed", False: "feasible"})
    return frame.assign(status=status, objective=frame["excess"], seconds=1.0, time_limit=8.0)


def by_enumeration(signed_ranks):
    sums = [sum(each) for each in itertools.product(*((r, -r) for r in signed_ranks))]
    return sum(abs(each) >= abs(sum(signed_ranks)) for each in sums) / len(sums)


def test_the_paired_tests_agree_with_an_enumeration_of_the_signs():
    runs = runs_of(
        mine=[5, 5, 5, 5, 5, 5, 5, None],
        mixed=[4, 7, 8, 9, 10, 5 + 1e-5, None, None],
        cheap=[1, 2, 3, 4, 4.5, 0.5, 0, 0],
    )
    summary = paired.summary(runs, "mine").set_index("method")
    mixed, cheap = by_enumeration([-1, 2, 3, 4, 5, 6]), by_enumeration(range(1, 9))
    assert summary["p_excess"][1:].tolist() == pytest.approx([mixed, cheap])
    assert summary["p_excess_holm"][1:].tolist() == pytest.approx([mixed, 2 * cheap])
    assert summary.loc["mixed", ["cheaper", "same_cost", "dearer"]].tolist() == [1, 2, 5]
    assert summary.loc["mine", ["mean_excess", "mean_seconds"]].tolist() == [5, (7 + 8) / 8]


def test_more_seeds_on_the_same_tables_are_no_more_evidence():
    runs = runs_of(mine=[1, 2], other=[0, 0])
    summary = paired.summary(pd.concat([runs] * 10, ignore_index=True), "mine")
    assert summary.loc[1, ["instances", "runs", "p_excess"]].tolist() == [2, 20, 0.5]
