"""``scnd claim``: one claim, solved alone at a user's levels and seeds."""

import json
from dataclasses import replace

import pytest

from scnd_lib import api, cli, registry
from scnd_lib.core.errors import InputError
from scnd_lib.papers import lee
from scnd_lib.study import catalogue, rerun, store
from scnd_lib.study.claims import COLUMNS, Claim, below
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings


def cheap(study):
    assert set(study.runs["method"]) == {"mip"} and set(study.runs["instance"]) == {"3x2x2x3"}
    cost = study.runs["objective"].mean()
    return Claim("§1", "It is cheap", "9", "Under 3,000", "pattern", f"{cost}", [below(cost, 3000)])


@pytest.fixture
def toy_claim(monkeypatch):
    """Lee's first claim rests on one of three methods' runs."""

    def experiments(key, settings):
        run = Run(key, "3x2x2x3", 0, "mip", settings.limit(600), solver="highs")
        runs = [replace(run, seed=seed) for seed in settings.seeds(5)]
        return {"a": [*runs, replace(run, method="wu")], "b": [replace(run, method="best")]}

    monkeypatch.setattr(registry, "experiments", experiments)
    monkeypatch.setitem(catalogue._KINDS, "", experiments)
    monkeypatch.setattr(rerun, "_entries", lambda _: [rerun.Entry(cheap, {"a": ["mip"]})])


@pytest.mark.slow
def test_only_the_claims_runs_are_solved_at_the_levels_and_once(toy_claim, tmp_path, capsys):
    command = ["claim", "lee", "1", "--seeds", "2", "--jobs", "1", "--out", str(tmp_path)]
    command += ["--level", "fixed_cost_factor", "3"]
    assert cli.main([*command, "--json"]) == 0
    row = json.loads(capsys.readouterr().out)
    instances = (lee.generate("3x2x2x3", seed, fixed_cost_factor=3) for seed in (0, 1))
    optima = [lee.solve(each, "mip", gap=1e-6).objective for each in instances]
    assert tuple(row) == COLUMNS and row["finding"] == "fails"
    assert float(row["rebuilt"]) == pytest.approx(sum(optima) / 2)
    records = [store.read(file) for file in tmp_path.glob("runs/*.json")]
    assert [each.run.instance for each in records] == ["3x2x2x3@fixed_cost_factor=3"] * 2

    assert cli.main(command) == 0
    text, messages = capsys.readouterr()
    assert "solving" not in messages and "It rests on 2 runs" in messages
    assert all(each in text for each in ("Printed (§1): 9", "In the book", "Finding: fails"))


def test_a_claim_on_the_printed_numbers_says_that_levels_cannot_move_it(tmp_path):
    found = api.rerun_claim("cheong", 4, {"capacity": 3}, settings=Settings(out=str(tmp_path)))
    assert found.new == found.book and found.runs.empty
    assert "levels and seeds change nothing" in found.notes[0]


def test_the_list_gives_each_claims_runs_and_the_levels(capsys):
    assert cli.main(["claim", "tei"]) == 0
    text, claims = capsys.readouterr().out, api.list_claims("tei").set_index("claim")
    solver = api.recorded_runs("tei").query("experiment == 'study' and method == 'mip'")
    assert claims.loc[9, "seconds"] == pytest.approx(solver["seconds"].sum())
    assert f"Experiments: study. Its {len(solver)} runs took" in text and "lead_time (0.25)" in text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"number": 99}, "claims 1 to 9"),
        ({"number": 1, "levels": {"colour": 1}}, "choose from capacity"),
        ({"number": 1, "seeds": 0}, "at least 1"),
    ],
)
def test_a_wrong_request_is_refused_before_any_run(arguments, words, tmp_path):
    with pytest.raises(InputError, match=words):
        api.rerun_claim("tei", **arguments, settings=Settings(out=str(tmp_path / "out")))
    assert not (tmp_path / "out").exists()
