"""The way for thousands of stops, on networks that are small enough to know their optimum."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from scnd_lib.core.budget import Budget
from scnd_lib.papers import lee
from scnd_lib.papers.lee.best import by_districts, districts
from scnd_lib.papers.lee.distances import longest
from scnd_lib.papers.lee.network import build
from tests.lee.test_fleets import mixed


@pytest.fixture
def small_districts(monkeypatch):
    def shrink():
        monkeypatch.setattr(by_districts, "MANY", 5)
        monkeypatch.setattr(by_districts, "_SWEEPS", 4)
        monkeypatch.setattr(districts, "_STOPS", 8)

    return shrink


def unrounded(tables):
    return tables | {"settings": tables["settings"].query("name != 'distance_rounding'")}


def test_unlisted_arcs_equal_the_listed_ones():
    listed, unlisted = (build(lee.example("britain"), way).delivery.arcs for way in (False, True))
    some = np.array([3, 0, 21])
    for key in [np.s_[:20, 20:], np.s_[2, :20], np.s_[some, 20:], np.ix_(some, some), (some, some)]:
        assert unlisted[key] == pytest.approx(listed[key])
    assert longest(listed) <= longest(unlisted)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "threads"),
    [
        (unrounded(lee.generate("0x0x4x18-uniform", 1).tables), 1),
        (lee.generate("12x3x3x16-uniform", 1).tables, 2),
        (unrounded(mixed("0x0x4x18-uniform", 2, lorries=2)), 2),
    ],
    ids=["one echelon", "two echelons, rounded", "mixed fleet"],
)
def test_districts_enclose_the_optimum(tables, threads, small_districts):
    optimum = lee.solve(tables, gap=1e-7, solver="highs").objective
    small_districts()
    result = lee.solve(tables, solver="highs", threads=threads)
    assert result.effort["sweeps"] == 4 and not result.note
    assert 0.5 * optimum < result.bound <= optimum <= result.objective + 1e-6 < 1.2 * optimum


def test_a_fleet_with_little_to_spare_lasts_until_the_last_district(monkeypatch):
    monkeypatch.setattr(districts, "_STOPS", 40)
    tables = lee.generate("0x0x4x300-uniform", capacity_factor=20).tables
    count = int(1.05 * tables["customers"]["demand"].sum() / 100)
    sizes = {"delivery_vehicle_capacity": 100, "delivery_fleet_size": count}
    tables["settings"] = pd.DataFrame(sizes.items(), columns=["name", "value"])
    echelon = build(lee.read(tables), unlisted=True).delivery
    routes = districts.Districts(echelon, np.random.default_rng(0), Budget()).build(
        np.ones(4, bool)
    )
    assert sorted(stop for each in routes for stop in each.stops) == list(range(300))
    assert len(routes) <= count


def test_a_network_without_a_plan_by_districts_has_its_arcs_listed(small_districts, monkeypatch):
    small_districts()
    monkeypatch.setattr(districts.Districts, "build", lambda *_: None)
    result = lee.solve(lee.generate("0x0x2x7"), solver="highs")
    assert result.status == "optimal" and "all arcs were listed" in result.note


@pytest.mark.slow
def test_thousands_of_stops_get_a_plan_without_a_matrix_of_all_pairs(monkeypatch):
    monkeypatch.setattr(by_districts, "_SWEEPS", 0)
    monkeypatch.setattr(by_districts, "_SHARES", ())
    rng, count = np.random.default_rng(0), 2000
    places = pd.DataFrame(rng.uniform(0, 1000, (count + 4, 2)), columns=["x", "y"])
    instance = lee.read(
        {
            "customers": places[4:].reset_index(names="customer").assign(demand=1),
            "facilities": places[:4].reset_index(names="facility").assign(fixed_cost=100),
            "settings": pd.DataFrame({"name": ["delivery_vehicle_capacity"], "value": [20]}),
        }
    )
    lee.PAPER.prepare("best", "highs")
    lee.best.prepare(instance)
    tracemalloc.start()
    try:
        result = lee.solve(instance, solver="highs")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.objective < 2.5 * result.bound and peak < 8 * count**2 / 3
