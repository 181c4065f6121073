"""The runs on public sets and against the peers, and the arithmetic of their pages."""

from dataclasses import replace

import pandas as pd
import pytest

from scnd_lib import registry
from scnd_lib.core.errors import Disagreement, InputError
from scnd_lib.report.pages import benchmark, models, profiles, validation
from scnd_lib.study import catalogue, public
from scnd_lib.study.audit import audit
from scnd_lib.study.plan import plan
from scnd_lib.study.region import Region
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study
from tests.support import FULL_PAPERS


@pytest.mark.slow
@pytest.mark.parametrize("key", FULL_PAPERS)
def test_every_contender_gets_the_same_instances_limit_gap_and_machine(key):
    planned = plan(f"benchmark/{key}", Settings())
    assert planned.recorded == set(planned.experiments)
    for runs in planned.experiments.values():
        terms = {}
        for run in runs:
            own = terms.setdefault((run.method, run.solver), set())
            own.add((run.instance, run.seed, run.time_limit, run.gap, planned.archive[run].machine))
        first, *others = terms.values()
        assert len(others) >= 2 and all(each == first for each in others)
    design = registry.part(key, "benchmark").DESIGN
    assert max(design.growth.values()) >= 10 * design.largest


def recorded_validation():
    plans = (plan(name, Settings()) for name in catalogue.behind("validation", Settings()))
    return [r for each in plans for r in each.archive.values() if public.needs_file(r.run)]


def test_a_public_record_is_held_against_the_published_value_without_its_file():
    records = recorded_validation()
    assert audit(records) == [None] * len(records)
    record = next(each for each in records if each.run.instance == "holmberg/p1")
    for shift, words in ((1, "above the published value"), (-1, "below the published optimum")):
        moved = {name: record.result[name] + shift for name in ("objective", "bound")}
        with pytest.raises(Disagreement, match=words):
            audit([replace(record, result=record.result | moved).sealed()])


@pytest.mark.slow
def test_a_users_folder_is_solved_checked_and_held_to_the_records(tmp_path):
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep" / "cap9.txt").write_text("2 2  6 2  10 3  4 4 40  4 8 20")
    settings = Settings(public=str(tmp_path), out=str(tmp_path / "out"), jobs=1)
    runs = validation.runs([Study.open("validation/tei", settings)]).set_index("file")
    assert runs.query("checked")["objective"].to_dict() == {"cap9": pytest.approx(23)}
    assert "cap9" in validation.details(runs.reset_index(), "orlib")
    (tmp_path / "deep" / "cap9.txt").rename(tmp_path / "cap133.txt")
    with pytest.raises(Disagreement, match="stale"):
        audit(recorded_validation(), public.files(str(tmp_path)))
    with pytest.raises(InputError, match="has no file like"):
        public.files(str(tmp_path / "deep"))


def test_files_of_one_name_are_told_apart_by_their_sizes(tmp_path):
    heads = {"a/p1": "10 50", "b/p1": "30\t200", "c/p1": " 20  10", "d/p56": "30 200"}
    for name, text in (heads | {"e/coordP111112.dat": "", "f/capa1": ""}).items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    assert {name: file.parent.name for name, file in public.files(str(tmp_path)).items()} == {
        **{"holmberg/p1": "a", "yang/p1": "b", "diaz/p1": "c", "holmberg/p56": "d"},
        **{"tuzun/coordP111112": "e", "large/capa1": "f", "large-split/capa1": "f"},
    }


def test_a_fresh_benchmark_leaves_out_what_is_not_installed(monkeypatch):
    monkeypatch.setattr("scnd_lib.study.public.find_spec", lambda name: None)
    monkeypatch.setattr("scnd_lib.core.solvers.gurobi_licence", lambda: ("none", ""))
    listed = catalogue.experiments("benchmark/tei", Settings(fresh=True))
    contenders = {(run.method, run.solver) for runs in listed.values() for run in runs}
    assert contenders == {(name, "highs") for name in ("best", "lagrangian", "mip")}


def test_the_page_finds_each_way_of_losing():
    rows = [
        ("a", "best", "optimal", 10, 10, 5.0),
        ("a", "mip", "optimal", 10, 10, 1.0),
        ("b", "best", "feasible", 11, 8, 30.0),
        ("b", "mip", "feasible", 10, 9, 30.0),
        ("c", "best", "optimal", 10, 10, 1.0),
        ("c", "mip", "no_solution", None, 1, 30.0),
    ]
    frame = pd.DataFrame(
        rows, columns=["instance", "method", "status", "objective", "bound", "seconds"]
    )
    frame = frame.assign(experiment="contest", seed=0, solver="highs", time_limit=30.0)
    runs = benchmark.runs([Study("benchmark/lee", Settings(), frame, frozenset(), 0)])
    assert benchmark.losses(runs).iloc[:, 2:].values.tolist() == [
        ["a sooner proof", "1 of 3", "a", "1 s", "5 s"],
        ["a cheaper plan", "1 of 3", "b", "0%", "10%"],
        ["a higher bound", "1 of 3", "b", "10%", "20%"],
    ]
    assert f"≥ {(2 * 31 * 31) ** (1 / 3) - 1:.3f}" in benchmark.standings(runs, "contest")


def test_a_profile_counts_no_run_beyond_its_axis():
    runs = pd.DataFrame({"excess": [0, 50, 138, None]}).assign(
        paper="lee", experiment="contest", contender="best", method="best"
    )
    assert profiles.of_cost(runs).axes[0].lines[0].get_ydata()[-1] == 50


def test_pyvrp_keeps_the_depots_capacities_and_refuses_what_it_cannot_model(request):
    paper = registry.paper("lee")
    tables = paper.generate("0x0x3x8-uniform").tables
    tables["facilities"] = tables["facilities"].assign(unit_cost=0.0, capacity=90.0)
    paper.prepare("pyvrp", None)  # its warm-up needs a clock that runs by itself
    request.getfixturevalue("clock")
    ours, theirs = paper.solve(tables), paper.solve(tables, "pyvrp", time_limit=0.1)
    assert ours.objective <= theirs.objective <= 1.05 * ours.objective
    with pytest.raises(InputError, match="suppliers or manufacturers, costs per unit"):
        paper.solve(paper.generate("3x2x2x3"), "pyvrp")


@pytest.mark.parametrize("key", FULL_PAPERS)
def test_each_model_prices_a_region_as_worked_out_by_hand(key):
    """A truck's trip costs 40, and a van's 15. The one customer needs a full van."""
    places = pd.DataFrame({"x": [0, 10, 10], "y": [0, 0, 5]}, ["Plant", "D1", "C1"])
    found = models.design(key, Region(places, ["D1"], pd.Series({"C1": 40.0})), "highs")
    by_hand = {
        "cordeau": 60 + 8 + 15,
        "lee": 60 + 8 + 15,
        "tei": 60 + 8 + 15 + (2 * 20 * 40) ** 0.5,
        "berman": 8 + 15 + 200 / 2,
        "cheong": 60 + 15 + 40 + 40 / 2,
    }
    assert (found.centres, found.cost) == (["D1"], pytest.approx(by_hand[key]))


@pytest.mark.slow
def test_daskins_cities_become_instances_that_every_contender_solves(tmp_path):
    """Two cities a degree apart. The larger serves both, as a second centre would cost 2,000."""
    rows = "city,population,fixed_cost,latitude,longitude\n1,9e4,1e5,0,0\n2,1e4,2e5,0,1\n"
    (tmp_path / "cities2.csv").write_text(rows)
    settings = Settings(profile="quick", public=str(tmp_path), time_limit=60)
    at_hand, (runs,) = public.files(str(tmp_path)), public.experiments("tei", settings).values()
    assert {run.method for run in runs} >= {"best", "mip"} and len(at_hand) == 2
    stock = (2 * 20 * 10.05) ** 0.5 + 20 * 1.96
    by_hand = 1000 + 0.005 * (100 * 5 + 10 * 69.0933) + stock * 100**0.5
    for run in (each for each in runs if "holding=20" in each.instance):
        result = registry.paper("tei").solve(public.instance(run, at_hand), run.method)
        assert (result.status, result.objective) == ("optimal", pytest.approx(by_hand))
    (tmp_path / "cities2.csv").write_text(rows.replace("latitude", "north"))
    with pytest.raises(InputError, match="it must have the columns city, population"):
        public.instance(runs[0], at_hand)


def test_an_instance_that_is_drawn_needs_no_file_and_only_the_default_study_has_it():
    run = public.experiments("cordeau", Settings())["ghosh"][0]
    assert not public.needs_file(run) and len(public.instance(run, {}).demand) == 250
    assert public.experiments("cordeau", Settings(fresh=True)) == {}
