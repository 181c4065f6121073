"""The steps for large networks, made to run on tiny ones whose optima are known."""

import math

import pytest

from scnd_lib.core.budget import Budget
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.best import greedy, nearest
from scnd_lib.papers.cordeau.best.formulation import formulate
from scnd_lib.papers.cordeau.best.reduction import reduce
from scnd_lib.papers.cordeau.chapter.traces import strong_bound
from scnd_lib.papers.cordeau.model import build
from scnd_lib.papers.cordeau.varying import horizon
from scnd_lib.papers.cordeau.varying.best.search import Search
from tests.cordeau.support import tables
from tests.cordeau.test_rules import network, optimum
from tests.support import assert_exact

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
RULED = {
    "a count": {"counts": "role,at_least,at_most;warehouse,3,3"},
    "one site": {"counts": "role,at_most;warehouse,1"},
    "minimums": {"minimums": "site,minimum;A,4;C,6", "forced": "site,state;C,open"},
    "alternatives": {"alternatives": "location,site;here,A;here,C"},
    "sizes": {"sizes": "site,size,fixed_cost,capacity;A,S,1,1;A,L,2,9"},
    "a forced source": {"forced": "site,destination,item,state;C,x,goods,open"},
}


@pytest.fixture(autouse=True)
def all_are_large(monkeypatch):
    monkeypatch.setattr(greedy, "LARGE", 0)


def greedy_check(instance):
    if not instance.varies:
        first = greedy.Greedy(build(instance), Budget())
        first.improve()
        return cordeau.check(instance, first.solution()), first.cost
    search = Search(horizon.build(instance, tight=True), "highs")
    search.begin()
    return cordeau.check(instance, search.outcome().solution), search.cost


@pytest.mark.parametrize("rule", RULED)
def test_the_greedy_plan_keeps_a_rule(rule):
    for kind in ("single", "scenarios"):
        share = 0 if rule == "one site" else 0.3
        given = network(kind, service_distance=50, service_share=share)
        check, cost = greedy_check(cordeau.read(given.tables | tables(**RULED[rule])))
        assert check.objective == pytest.approx(cost), (kind, check)


def seasons(demand):
    return cordeau.read(
        tables(
            sites="site,role,capacity;P,plant,10;H,warehouse,;W,warehouse,",
            site_items="site,item,holding_cost;P,goods,;H,goods,1;W,goods,",
            routes="origin,destination,unit_cost;P,H,0;H,W,0;W,x,0",
            demand=demand,
        )
    )


def test_the_greedy_plan_stocks_up_at_a_hub_for_a_peak():
    check, cost = greedy_check(seasons("customer,period,quantity;x,1,2;x,2,7;x,3,18"))
    assert check.objective == check.costs["holding"] == cost == pytest.approx(5 + 8)


def test_the_greedy_plan_leaves_unmet_what_the_plants_cannot_make():
    check, _ = greedy_check(seasons("customer,period,quantity,shortage_cost;x,1,6,9;x,2,20,9"))
    assert check.objective == pytest.approx(4 * 1 + 6 * 9)


def test_pricing_comes_close_to_the_lp_and_never_passes_it(monkeypatch):
    monkeypatch.setattr(nearest, "_FIRST", 1)
    instance, bounds = cordeau.generate("20Cfv", 1), []
    first = greedy.Greedy(build(instance), Budget())
    reduced = reduce(first.network)
    nearest.priced(reduced, formulate(reduced), first, bounds.append)
    lp = strong_bound(instance, "highs")
    assert 0.99 * lp < max(bounds) <= lp * (1 + 1e-9)
    assert lp <= first.cost < math.inf


@pytest.mark.parametrize("kind", ["single", "periods"])
def test_a_search_that_begins_on_the_nearest_lanes_ends_at_the_optimum(kind, monkeypatch):
    for name, value in {"LARGE": 0, "MANY": 0, "_FIRST": 1, "_ROUNDS": 3}.items():
        monkeypatch.setattr(nearest, name, value)
    result = cordeau.solve(network(kind, service_distance=50, service_share=0.65), gap=1e-7)
    cost = optimum(kind, share=0.65)
    assert_exact(result, cost, kind)
    assert all((point.bound or 0) <= cost * (1 + 1e-9) for point in result.history)
