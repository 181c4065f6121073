"""The instance library, the recorded runs, and tables as LaTeX."""

import hashlib

import pandas as pd
import pytest

from scnd_lib import api, cli, registry
from scnd_lib.core.errors import Disagreement
from scnd_lib.report.tables import captioned, table
from scnd_lib.study import catalogue, library
from scnd_lib.study.settings import Settings

#: The digest of the rows that each released version added. Never change one: add a version.
RELEASED = {1: "6d46a3b7e9a9ba0d"}


def test_no_released_instance_has_changed():
    for version, digest in RELEASED.items():
        rows = (
            library.listed().query(f"since == {version}").to_csv(index=False, lineterminator="\n")
        )
        assert hashlib.sha256(rows.encode()).hexdigest()[:16] == digest


@pytest.mark.parametrize("key", registry.KEYS)
def test_the_library_has_the_benchmarks_instances(key):
    runs = catalogue.experiments(f"benchmark/{key}", Settings())
    wanted = {
        (run.instance, run.seed) for name in ("small", "contest", "growth") for run in runs[name]
    }
    own = library.listed().query("paper == @key")
    assert wanted <= set(zip(own["instance"], own["seed"], strict=True))


@pytest.mark.parametrize("key", ["lee", "tei"])
def test_what_is_written_reads_back_with_its_cost_and_digest(key, tmp_path):
    assert cli.main(["instances", key, "--out", str(tmp_path)]) == 0
    known, paper = pd.read_csv(tmp_path / "best_known.csv"), registry.paper(key)
    assert list(known)[:6] == ["instance", "seed", "tables", "solution", "cost", "bound"]
    runs = api.recorded_runs(f"benchmark/{key}").groupby(["instance", "seed"])
    for row in known.itertuples():
        assert row.bound <= row.cost <= runs["objective"].min()[row.instance, row.seed] * (1 + 1e-9)
        assert (row.status == "open") == (row.bound < row.cost * (1 - 1.001e-4))
    for row in known[::7].itertuples():
        instance = paper.read(tmp_path / row.tables)
        assert instance.digest() == row.digest
        assert paper.check(instance, tmp_path / row.solution).objective == pytest.approx(row.cost)
    about = (tmp_path / "README.md").read_text(encoding="utf-8")
    assert all(f"`{file.name}`" in about for file in tmp_path.glob("*/*/*.csv"))


def test_a_users_file_is_kept_and_a_changed_instance_is_refused(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(api.InputError, match="would be lost"):
        api.write_instances("lee", tmp_path, only="3x2x2x3")
    assert [each.name for each in tmp_path.iterdir()] == ["README.md"]
    with pytest.raises(Disagreement, match="digest"):
        next(library.entries("lee"))._replace(seed=99).contents()


def test_the_recorded_runs_need_no_solve(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(api.Paper, "solve", None)
    runs, listed = api.recorded_runs("tei"), registry.experiments("tei", Settings())
    assert runs.groupby("experiment").size().to_dict() == {n: len(own) for n, own in listed.items()}
    first = catalogue.archive("tei")[next(iter(listed.values()))[0]].result
    assert runs.loc[0, ["objective", "seconds"]].tolist() == [first["objective"], first["seconds"]]
    assert not list(tmp_path.iterdir())
    with pytest.raises(api.InputError, match="did you mean 'tei'"):
        api.recorded_runs("teii")


def test_a_label_stays_text_in_latex():
    frame = pd.DataFrame({("", "Name"): [r"a\input{a_b} & 5%", "[x]"], ("Time", "s"): [-1.5, None]})
    lines = captioned(table(frame), "At ≥ $1").latex().splitlines()
    assert r"\caption{At $\geq$ \$1}" in lines and r"\begin{tabular}{lr}" in lines
    assert r"a\textbackslash{}input\{a\_b\} \& 5\% & $-$1.50 \\" in lines
    assert r"{[}x] & -- \\" in lines


def test_a_folder_grows_by_further_instances(tmp_path):
    api.write_instances("lee", tmp_path, only="4x2x2x4")
    known = api.write_instances("lee", tmp_path, only="3x2x2x3")
    assert set(known["instance"]) == {"3x2x2x3", "4x2x2x4"}
    assert len(pd.read_csv(tmp_path / "best_known.csv")) == len(known)
