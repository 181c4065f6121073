"""Counts, sizes and forced sites, and the searches for large problems, against enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest

from scnd_lib import cordeau
from scnd_lib.core.budget import Budget
from scnd_lib.location import rounding, split
from scnd_lib.location.split import coarse, flows, search, swaps
from tests.location.test_split import GO, by_lp, draw

pytestmark = pytest.mark.xdist_group("cheong")
PLANTS, DEPOTS = 2, 6
DESIGNS = np.array(list(itertools.product([False, True], repeat=PLANTS + DEPOTS)))


@pytest.fixture
def all_are_large(monkeypatch):
    for module in (split, search):
        monkeypatch.setattr(module, "LARGE", 0)


def ruled(seed, customers=7, products=None):
    """A third have no capacities. Half of those have free plants and no rivals."""
    p = draw(seed, PLANTS, DEPOTS, customers, products or 1 + seed % 5 // 4)
    rng, sites = np.random.default_rng(seed + 1), PLANTS + DEPOTS
    is_new = rng.random(sites) < (1 if seed % 6 == 0 else 0.7)
    is_new[[0, PLANTS]] = True
    place = is_new.cumsum() - 1
    least = rng.integers(0, 4)
    counts = np.array([[0, rng.choice([1, 2, 2])], [least, max(least + rng.integers(3), 1)]])
    fixed = np.where(rng.random(sites) < 0.2, 0, p.fixed)
    room = p.room * (1.6 if seed % 3 else np.inf)
    if seed % 6 == 0:
        fixed[:PLANTS], counts[0, 1] = 0, PLANTS
    rules = split.Rules(place, (rng.random(sites) < 0.12)[place], counts)
    return split.Problem.of(p.inbound, p.outbound, p.demand, np.fmin(room, 1e9), fixed, rules)


def keeps(rules, design):
    numbers = design[:PLANTS].sum(), design[PLANTS:].sum()
    held = [design[rules.place == each].sum() for each in rules.place]
    is_counted = all(low <= n <= high for n, (low, high) in zip(numbers, rules.counts, strict=True))
    return is_counted and max(held) <= 1 and (held >= rules.needed).all()


def optimum(p):
    trees, products = flows.trees_for(p), range(len(p.demand))
    allowed = (design for design in DESIGNS if keeps(p.rules, design))
    costs = (sum(flows.route(p, trees, n, d, GO) for n in products) + p.fixed @ d for d in allowed)
    return min(costs, default=np.inf)


def checked_cost(p, found):
    loads = np.hstack([found.inbound.sum(axis=1), found.outbound.sum(axis=2)])
    assert keeps(p.rules, found.design) and (loads <= p.room * found.design + 1e-9).all()
    assert found.outbound.sum(axis=1) == pytest.approx(p.demand)
    assert found.inbound.sum(axis=2) == pytest.approx(loads[:, PLANTS:])
    shipped = sum(x[x > 0] @ cost[x > 0] for x, cost in zip(found[:2], p[:2], strict=True))
    return shipped + p.fixed @ found.design


@pytest.mark.slow
@pytest.mark.parametrize("improves", [True, False], ids=["whole", "by the tree alone"])
def test_it_finds_and_proves_the_enumerated_optimum(improves, all_are_large, monkeypatch):
    if not improves:  # so that a wrong bound cannot hide behind a good design
        monkeypatch.setattr(split.Search, "improving", lambda *_: iter(()))
        monkeypatch.setattr(split.Search, "_completed", lambda self, _: self.design)
    solved = 0
    for seed in range(120):
        least, found = optimum(p := ruled(seed)), split.solve(p, Budget(gap=1e-9))
        assert (found is None) == (least == np.inf), seed
        if found:
            assert checked_cost(p, found) == pytest.approx(least), seed
            assert found.bound == pytest.approx(least), seed
            solved += 1
    assert solved > 60


def test_the_tabu_search_reaches_the_optimum_by_itself():
    walked = 0
    for seed in range(0, 120, 6):
        p = ruled(seed)._replace(roomy=True)
        if (least := optimum(p)) < np.inf:
            assert swaps.suits(p) and p.is_uncapacitated
            alone = split.Search(p, Budget(gap=0), 0)
            list(itertools.islice(alone.swapping(0), 2))
            assert alone.cost == pytest.approx(least), seed
            walked += 1
    assert walked > 10


@pytest.mark.slow
def test_whole_demands_keep_the_rules_and_lie_above_the_split_optimum():
    excesses = []
    for seed in range(24):
        if found := rounding.solve(p := ruled(seed, customers=40), Budget(gap=1e-9)):
            assert ((found.outbound > 0).sum(axis=1) <= 1).all()
            assert checked_cost(p, found) == pytest.approx(found.cost)
            least = optimum(p)
            assert found.bound <= least * (1 + 1e-9)
            excesses.append(found.cost / least - 1)
    assert len(excesses) > 10 and min(excesses) > -1e-9 and np.mean(excesses) < 0.005


def test_a_design_that_breaks_a_count_gives_no_plan():
    p = split.Problem.of_depots(1 - np.eye(2), np.zeros(2), np.full(2, 2.0), np.ones(2))
    p = p._replace(rules=p.rules._replace(counts=np.array([[0, 1], [0, 1]])))
    whole = rounding.Rounding(p, Budget(), 0)
    whole.assign(np.array([True, True, True]), 10)
    assert whole.found() is None
    whole.assign(np.array([True, True, False]), 10)
    assert whole.cost == pytest.approx(1)


@pytest.mark.slow
def test_many_customers_are_merged_for_a_start_and_routed_exactly():
    rng = np.random.default_rng(0)
    sites, customers = rng.random((2, DEPOTS, 1)), rng.random((2, 1, 1300))
    outbound, demand = np.hypot(*(sites - customers))[None], rng.uniform(1, 9, (1, 1300))
    room = np.repeat([[0.6, 0.3]], [PLANTS, DEPOTS], axis=1) * demand.sum()
    inbound, fixed = rng.random((1, DEPOTS, PLANTS)) / 4, rng.uniform(50, 200, PLANTS + DEPOTS)
    p = split.Problem.of(inbound, outbound, demand, room, fixed)
    assert coarse.suits(p) and demand.size > flows.MANY
    found = split.solve(p, Budget(gap=1e-9))
    assert checked_cost(p, found) == pytest.approx(optimum(p)) == pytest.approx(found.bound)
    assert found.cost == pytest.approx(by_lp(p, 0, found.design) + fixed @ found.design)


def network(seed):
    """Plain tables, with a random choice of the features that the searches take."""
    rng, stores = np.random.default_rng(seed), [f"W{n}" for n in range(6)]
    customers = [f"C{n}" for n in range(9)]
    sites = pd.DataFrame({"site": ["P0", "P1", *stores], "role": ["plant"] * 2 + ["warehouse"] * 6})
    sites["fixed_cost"] = rng.integers(0, 4, 8) * 30.0
    sites["capacity"] = np.where(rng.random(8) < rng.choice([0, 0.8]), [70] * 2 + [45] * 6, np.nan)
    pairs = [*itertools.product(["P0", "P1"], stores), *itertools.product(stores[:5], customers)]
    routes = pd.DataFrame(pairs, columns=["origin", "destination"])
    tables = {
        "sites": sites,
        "demand": pd.DataFrame({"customer": customers, "quantity": rng.integers(3, 18, 9)}),
        "routes": routes.assign(unit_cost=rng.integers(1, 12, len(pairs))),
    }
    least = rng.choice([0, 2, 3, 6])
    sizes = [(site, n, rng.integers(50), 20 * n) for site in ("P0", "W0", "W1") for n in (1, 2, 3)]
    features = {
        "settings": ("name value", [("single_sourcing", "true")]),
        "counts": ("role at_least at_most", [("warehouse", least, max(least, 3))]),
        "sizes": (
            "site size fixed_cost capacity exclusive",
            [(*size, rng.choice(["true", "false"])) for size in sizes],
        ),
        "forced": (
            "site state",
            [(rng.choice(["W0", "W2", "W5"]), "open"), ("W1", "shut")][: 1 + seed % 2],
        ),
        "alternatives": ("location site", [("here", "W3"), ("here", "W4")]),
    }
    for name, (header, rows) in features.items():
        if rng.random() < 0.5:
            tables[name] = pd.DataFrame(rows, columns=header.split())
    return tables


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_cordeau_hands_over_any_mix_of_features_and_agrees_with_the_solver(all_are_large):
    handed = 0
    for seed in range(10):
        instance = cordeau.read(network(seed))
        ours, theirs = (cordeau.solve(instance, method, gap=1e-8) for method in ("best", "mip"))
        assert (ours.status, ours.note) == (theirs.status, theirs.note), seed
        assert ours.objective == pytest.approx(theirs.objective), seed
        handed += "iterations" in ours.effort
    assert handed > 5
