"""The instance library, the recorded runs, and tables as LaTeX."""

import hashlib

import pandas as pd
import pytest

from scnd_lib import api, cli, registry
from scnd_lib.core.errors import Disagreement
from scnd_lib.report import library as writer
from scnd_lib.report.tables import captioned, table
from scnd_lib.study import catalogue, library
from scnd_lib.study.settings import Settings
from tests.support import FULL_PAPERS

#: The digest of the rows that each released version added. Never change one: add a version.
RELEASED = {1: "6d46a3b7e9a9ba0d", 2: "22d78d6339c4c060"}


def test_no_released_instance_has_changed():
    for version, digest in RELEASED.items():
        rows = library.listed().query(f"since == {version}").drop(columns="same_as")
        text = rows.to_csv(index=False, lineterminator="\n")
        assert hashlib.sha256(text.encode()).hexdigest()[:16] == digest


def test_a_second_name_for_the_same_tables_names_the_first():
    first = {}
    for row in library.listed().itertuples():
        name, seed = first.setdefault(row.digest, (row.instance, row.seed))
        assert (row.same_as or row.instance, row.seed) == (name, seed)
        assert row.same_as != row.instance


def test_two_names_share_their_figures_and_count_once(tmp_path, capsys):
    names = ["--only", "3x5x20x2-tight-high", "--only", "small-tight-high"]
    assert cli.main(["instances", "tei", "--out", str(tmp_path), *names]) == 0
    known = pd.read_csv(tmp_path / "best_known.csv")
    assert len(known) == 3 and "Instances: 2;" in capsys.readouterr().err
    assert len(known.drop_duplicates(["cost", "bound"])) == 2


@pytest.mark.slow
@pytest.mark.parametrize("key", FULL_PAPERS)
def test_every_instance_has_a_bound_and_each_paper_an_open_one(key):
    entries = list(library.entries(key))  # which also checks each contributed plan
    assert all(each.bound is not None for each in entries)
    assert any(each.gap > 0.01 for each in entries)


def test_names_that_differ_only_in_case_get_folders_of_their_own(tmp_path, monkeypatch):
    entries = [
        library.Entry("cordeau", row.instance, row.seed, row.digest, row.since, None, None)
        for row in library.listed().query("paper == 'cordeau'").itertuples()
    ]
    (tmp_path / "a").touch()
    assert writer._ignores_case(tmp_path) == (tmp_path / "A").exists()
    monkeypatch.setattr(writer, "_ignores_case", lambda _: True)
    assert len({stem.lower() for stem in writer._stems(entries, tmp_path).values()}) == len(entries)


@pytest.mark.parametrize("key", FULL_PAPERS)
def test_the_library_has_the_benchmarks_instances(key):
    runs = catalogue.experiments(f"benchmark/{key}", Settings())
    wanted = {
        (run.instance, run.seed) for name in ("small", "contest", "growth") for run in runs[name]
    }
    own = library.listed().query("paper == @key")
    assert wanted <= set(zip(own["instance"], own["seed"], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("key", ["lee", "tei"])
def test_what_is_written_reads_back_with_its_cost_and_digest(key, tmp_path):
    assert cli.main(["instances", key, "--out", str(tmp_path)]) == 0
    known, paper = pd.read_csv(tmp_path / "best_known.csv"), registry.paper(key)
    assert list(known)[:6] == ["instance", "seed", "tables", "solution", "cost", "bound"]
    runs = api.recorded_runs(f"benchmark/{key}").groupby(["instance", "seed"])
    for row in known.itertuples():
        least = runs["objective"].min().get((row.instance, row.seed), row.cost)
        assert row.bound <= row.cost <= least * (1 + 1e-9)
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
