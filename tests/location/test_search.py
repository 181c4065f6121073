"""Single-source facility location, against enumeration and the solver, and as both papers."""

import itertools

import numpy as np
import pandas as pd
import pytest

from scnd_lib import location, registry
from scnd_lib.core.budget import Budget
from scnd_lib.core.reading.classic import Location
from scnd_lib.location import annealing, diving, dual, neighbourhoods, problem, repair, search

pytestmark = pytest.mark.xdist_group("cheong")


def draw(seed, sites, customers, slack):
    rng = np.random.default_rng(seed)
    demand = rng.integers(5, 36, customers) / (1, 10)[seed % 3 == 0]
    capacity = rng.uniform(0.6, 1.4, sites) * slack * demand.sum() / sites
    cost, fixed = rng.uniform(0, 100, (sites, customers)), rng.uniform(0, 300, sites)
    if seed % 2:
        cost, fixed = cost.round(), fixed.round()
    return Location(capacity, fixed, demand, cost, True)


def enumerated(p):
    plans = np.array(list(itertools.product(range(len(p.fixed)), repeat=len(p.demand))))
    at = plans[:, :, None] == np.arange(len(p.fixed))
    costs = p.cost[plans, np.arange(len(p.demand))].sum(axis=1) + at.any(axis=1) @ p.fixed
    return costs[(p.demand @ at <= p.capacity).all(axis=1)].min(initial=np.inf)


def test_the_warm_up_reaches_every_kernel():
    location.warm_up.__wrapped__()
    assert all(each.signatures for each in (dual.ascend, dual.rule_out, repair._improve))


@pytest.mark.slow
@pytest.mark.parametrize("mends", [True, False], ids=["whole", "by the tree alone"])
def test_it_finds_and_proves_the_enumerated_optimum(mends, monkeypatch):
    if not mends:  # so that a wrong bound or a wrong exclusion cannot hide behind a good plan
        monkeypatch.setattr(search.Search, "_mend", lambda self: None)
        monkeypatch.setattr(search, "take_turns", lambda _, proving, *others: list(proving))
    solved = 0
    for seed in range(150):
        p = draw(seed, 4, 7, (1.2, 1.6, 3)[seed % 5 % 3])
        p.cost[np.random.default_rng(seed).random(p.cost.shape) < 0.1] = np.inf
        if found := location.solve(p.cost, p.fixed, p.capacity, p.demand, Budget(gap=1e-9)):
            cost = p.cost[found.plan, range(7)].sum() + p.fixed[np.unique(found.plan)].sum()
            assert (np.bincount(found.plan, p.demand, 4) <= p.capacity + 1e-9).all()
            assert cost == pytest.approx(enumerated(p)) == pytest.approx(found.bound), seed
            solved += 1
    assert solved > 120


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_both_papers_hand_it_over_and_agree_with_the_solver(seed):
    p = draw(seed, 8, 24, 1.5)
    cheong, cordeau = map(registry.paper, ("cheong", "cordeau"))
    optimum = cordeau.solve(cordeau.formats["holmberg"](p), "mip", gap=1e-8).objective
    for paper in (cheong, cordeau):
        result = paper.solve(paper.formats["holmberg"](p), gap=1e-7)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
        assert "lps" not in result.effort and result.effort


@pytest.mark.parametrize("forced", [[], ["site2", "site5"]])
def test_the_cost_of_feeding_a_warehouse_counts_and_a_forced_one_is_paid_for(forced):
    cordeau = registry.paper("cordeau")
    tables = cordeau.formats["holmberg"](draw(1, 5, 12, 2)).tables
    feeds = tables["routes"]["origin"] == "plant"
    tables["routes"].loc[feeds, "unit_cost"] = [9.0, 0, 3, 1, 5]
    tables["forced"] = pd.DataFrame({"site": forced, "state": "open"})
    result = cordeau.solve(tables, gap=1e-7)
    assert "lps" not in result.effort and result.effort and result.status == "optimal"
    assert result.objective == pytest.approx(cordeau.solve(tables, "mip", gap=1e-8).objective)


@pytest.mark.parametrize("key", ["cheong", "cordeau"])
def test_what_does_not_suit_it_stays_with_the_papers_own_search(key):
    paper, p = registry.paper(key), draw(1, 3, 6, 2)
    uneven = p._replace(demand=p.demand + np.pi / 10)
    result = paper.solve(paper.formats["holmberg"](uneven), gap=1e-7)
    assert result.objective == pytest.approx(enumerated(uneven)) and "rounds" not in result.effort
    unpackable = p._replace(demand=np.full(6, 4.0), capacity=np.array([7.0, 7, 15]))
    assert paper.solve(paper.formats["holmberg"](unpackable)).status == "infeasible"


@pytest.mark.parametrize("kind", ["annealing", "neighbourhoods", "diving", "packing"])
def test_each_search_for_plans_reaches_the_optimum_by_itself(kind):
    given, rng = draw(7, 8, 30, 1.6), np.random.default_rng(0)
    p = problem.Problem.of(given.cost, given.fixed, given.capacity, given.demand)
    (exact := search.Search(p, Budget(gap=0))).run()
    alone = search.Search(p, Budget(gap=0))
    assert alone.cost > exact.cost
    if kind == "annealing":
        opened = np.bincount(exact.plan, minlength=8) > 0
        alone.offer(annealing.assign(p, opened, 1_000_000, rng, alone.budget.stop))
    else:
        steps = getattr(diving, kind, neighbourhoods.replanning)(alone, rng)
        any(alone.cost == exact.cost for _ in itertools.islice(steps, 400))
    assert alone.cost == exact.cost and (np.bincount(alone.plan, p.demand, 8) <= p.room).all()


def test_a_crossing_takes_the_better_part_of_each_parent():
    cost = np.array([[1.0, 1, 9, 9], [2, 2, 9, 9], [9, 9, 1, 1], [9, 9, 2, 2]])
    p = problem.Problem(cost, np.ones(4), np.full(4, 2), np.ones(4, np.int64))
    crossed = search.Search(p, Budget(gap=0), (np.array([0, 0, 3, 3]), cost.min(axis=0)))
    list(neighbourhoods.crossing(crossed, [np.array([1, 1, 2, 2])]))
    assert crossed.plan.tolist() == [0, 0, 2, 2]


@pytest.mark.parametrize("threads", [2, 5])
def test_several_threads_prove_the_same_optimum(threads):
    p = draw(5, 10, 40, 1.4)
    one, several = (
        location.solve(p.cost, p.fixed, p.capacity, p.demand, Budget(gap=1e-9, threads=each))
        for each in (1, threads)
    )
    assert several.bound == one.bound
