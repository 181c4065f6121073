"""``scnd compare``, on copies of the stored study."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from scnd_lib import cli, sources
from scnd_lib.study import store, verdicts
from scnd_lib.study.comparison import compare

STORED = Path(__file__).with_name("format-1")


@pytest.fixture
def other(tmp_path):
    return shutil.copytree(STORED, tmp_path / "other")


def rewrite(folder, pattern, change, seal=True):
    for file in folder.glob(f"runs/{pattern}.json"):
        record = change(store.read(file))
        file.write_text((record.sealed() if seal else record).to_json())


def scaled(name, factor, **more):
    return lambda r: replace(r, result=r.result | {name: r.result[name] * factor} | more)


def run(capsys, *arguments, out):
    return cli.main(["compare", *map(str, arguments), "--out", str(out)]), *capsys.readouterr()


def test_verdicts_and_times_may_differ_without_a_contradiction(other, tmp_path, capsys):
    claims = pd.read_csv(other / "claims.csv")
    claims.loc[0, ["verdict", "rebuilt"]] = "not testable", "<script>"
    claims.to_csv(other / "claims.csv", index=False)
    rewrite(
        other,
        "lee*",
        lambda r: replace(r, result=r.result | {"seconds": 3 * r.result["seconds"] + 0.02}),
    )
    (other / "runs" / "cut.json").write_text('{"format": 1')
    status, text, _ = run(capsys, STORED, other, out=tmp_path / "page.html")
    assert status == 0 and "1 of the 3 verdicts" in text and "cut.json" in text
    assert "lee best on highs: 3.00" in text and "tei best on highs: 1.00" in text
    page = (tmp_path / "page.html").read_text()
    assert "&lt;script&gt;" in page and "<script" not in page and str(tmp_path) not in page


def test_the_summary_names_the_solvers_and_the_failed_runs(other, tmp_path, capsys):
    for file in [*other.glob("runs/tei*"), *other.glob("runs/berman*")]:
        failure = replace(store.read(file), result=None, error="killed").sealed()
        store.Folder(other / "runs").save(failure)
        if failure.run.paper == "tei":  # the others succeeded at a second try
            file.unlink()
    rewrite(other, "lee*", lambda r: replace(r, run=replace(r.run, solver="gurobi")))
    status, text, _ = run(capsys, STORED, other, out=tmp_path / "page.html")
    assert status == 0 and "lee best, gurobi over highs: 1.00" in text
    for said in (text, (tmp_path / "page.html").read_text()):
        assert "These runs failed" in said and "B: tei best on" in said and "B: berman" not in said


@pytest.mark.parametrize(
    ("change", "seal", "words"),
    [
        (scaled("objective", 0.9, bound=None), True, "A: lee best on"),
        (scaled("bound", 1.1), True, "proves a bound of"),
        (scaled("objective", 1.1, bound=None), True, "proves an optimum of"),
        (scaled("bound", 1, status="infeasible", objective=None), True, "there is no solution"),
        (scaled("seconds", 2), False, "has been edited"),
    ],
)
def test_a_contradiction_is_named_and_exits_with_1(change, seal, words, other, tmp_path, capsys):
    rewrite(other, "lee*best*", change, seal)
    status, text, _ = run(capsys, STORED, other, out=tmp_path / "page.html")
    assert status == 1 and words in text and words in (tmp_path / "page.html").read_text()


def test_other_data_or_seeds_contradict_nothing(other):
    rewrite(other, "lee*best*", scaled("bound", 2))
    rewrite(other, "lee*", lambda r: replace(r, digest="other"))
    rewrite(other, "tei*", lambda r: replace(r, run=replace(r.run, seed=9, solver="gurobi")))
    found = compare(STORED, other)
    assert (found.contradictions, found.shared, len(found.redrawn)) == ([], 3, 1)
    assert not found.times.query("paper == 'tei'")["same seeds"].any()


@pytest.mark.slow
def test_one_folder_is_compared_with_the_recorded_study():
    found = compare(STORED)
    assert found.shared and len(found.verdicts) == 3 and not found.contradictions


def test_bad_arguments_lose_nothing(tmp_path, capsys):
    (mine := tmp_path / "mine.html").write_text("mine")
    assert run(capsys, STORED, STORED, out=mine)[0] == 2 and mine.read_text() == "mine"
    assert "is no folder" in run(capsys, tmp_path / "absent", STORED, out=mine)[2]
    assert "neither records" in run(capsys, tmp_path, STORED, out=mine)[2]
    assert [run(capsys, STORED, STORED, out=tmp_path / "new.html")[0] for _ in "12"] == [0, 0]


@pytest.mark.slow
def test_a_notebooks_own_verdicts_are_found_until_a_build_replaces_them(tmp_path):
    recorded = pd.read_csv(sources.RESULTS / "claims.csv")
    own = recorded.query("paper == 'tei'").assign(verdict="not testable")
    verdicts.save(tmp_path, "tei", own)
    assert len(compare(tmp_path).changed) == len(own)
    recorded.to_csv(tmp_path / "claims.csv", index=False)
    assert len(compare(tmp_path).changed) == len(own) < len(compare(tmp_path).verdicts)
    verdicts.forget(tmp_path, ["tei"])
    assert compare(tmp_path).changed.empty


def test_findings_are_compared_where_both_studies_have_them(tmp_path):
    row = {"paper": "tei", "claim": 1, "statement": "s", "rebuilt": "r", "verdict": "reproduced"}
    extras = {"old": {}, "a": {"finding": "holds"}, "b": {"finding": "depends on the data"}}
    for name, extra in extras.items():
        verdicts.save(tmp_path / name, "tei", pd.DataFrame([row | extra]))
    changed = compare(tmp_path / "a", tmp_path / "b").changed
    assert changed[["judged A", "judged B"]].values.tolist() == [["holds", "depends on the data"]]
    assert compare(tmp_path / "old", tmp_path / "b").changed.empty
