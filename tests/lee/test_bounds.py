"""The bounds of ``best`` by column generation, its tree and its listing, against enumeration."""

import math
import warnings

import numpy as np
import pytest

from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers.rows import Matrix, require
from scnd_lib.papers import lee
from scnd_lib.papers.lee import network
from scnd_lib.papers.lee.best import closing, labels, listing, shares
from scnd_lib.papers.lee.best.assignment import Assignment
from scnd_lib.papers.lee.best.generation import Generation
from scnd_lib.papers.lee.best.planning import Planner
from scnd_lib.papers.lee.best.pool import Pool, subsets
from scnd_lib.papers.lee.best.saddle import Saddle
from scnd_lib.papers.lee.best.tree import Tree
from tests.lee import oracle

AMPLE = 1e6  # seconds


def started(instance):
    """Return a planner with a hasty plan, and a column generation that has its routes."""
    planner = Planner(network.build(instance), Budget(gap=1e-7), "highs", np.random.default_rng(0))
    planner.afresh(0.01)
    generation = Generation(Assignment(planner.network), planner.budget)
    for number, routes in enumerate(planner.plan.routes if planner.plan else ()):
        generation.add_routes(number, routes)
    return planner, generation


def test_the_rough_lp_reaches_an_optimum_and_its_duals():
    lp = Saddle(np.array([1.0, 1, 1, 1.8]))
    lp.add_rows(require(Matrix(np.array([[1.0, 1, 0, 1], [0, 1, 1, 1], [1, 0, 1, 1]])), "==", 1))
    for _ in range(5):
        lp.advance(200, 0.1, Budget().stop)
    assert lp.values == pytest.approx([0.5, 0.5, 0.5, 0], abs=1e-3)
    assert lp.duals == pytest.approx([0.5] * 3, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("draw", [oracle.awkward, oracle.with_fleets])
def test_each_stage_keeps_below_the_optimum_and_the_last_finds_it(draw, count=8):
    """The plan is made to look dear, so that it can neither cap a bound nor end a search."""
    warnings.simplefilter("ignore")
    tried = 0
    for seed in range(count):
        optimum = oracle.optimum(tables := draw(seed))
        if optimum is None:
            continue
        planner, generation = started(lee.read(tables))
        if planner.plan is None:
            continue
        planner.cost, most = 1.2 * optimum + 1, optimum + 1e-7 * (optimum + 1)
        assert generation.run(0).bound <= most, seed
        tree = Tree(planner, generation, generation.run(AMPLE))
        tree.grow(AMPLE, 5)
        assert tree.nodes[0].bound <= most, seed
        closing.close(tree, planner.budget)
        assert planner.cost == pytest.approx(optimum), seed
        assert planner.bound == pytest.approx(optimum, rel=1e-6), seed
        tried += 1
    assert tried >= count / 4


@pytest.mark.slow
def test_no_route_costs_less_than_its_floor_and_the_listing_misses_none(monkeypatch):
    monkeypatch.setattr(shares, "_WIDTH", 2)
    planner, generation = started(lee.generate("0x0x2x13-uniform", 1))
    echelon, side = planner.network.delivery, generation.sides[1]
    pool = Pool(echelon, subsets(echelon.quantity, echelon.vehicle, math.inf), planner.budget)
    early = generation.run(0)  # it has no cut but the one of all stops, which a route enters once
    visits = pool.masks[1:, None] >> np.arange(13) & 1
    for depot, at_depot in enumerate(early.floors[0].shares.T):
        costs = pool.costs(depot)[1:] - echelon.unit[depot] * pool.loads[1:]
        reduced = costs - visits @ at_depot - early.bonuses[0][13 + depot, 0]
        assert reduced.min() > -1e-6
        gap = np.quantile(reduced, 0.1) + 1e-6
        masks, lengths = listing.tours(side, depot, at_depot, early.bonuses[0], gap, planner.budget)
        assert masks.tolist() == pool.masks[1:][reduced <= gap].tolist()
        assert lengths + echelon.route_cost == pytest.approx(costs[reduced <= gap])


@pytest.mark.slow
def test_the_tree_raises_the_bound_where_depots_are_tight():
    instance = lee.generate("0x0x3x16-tight", 2)
    optimum = lee.solve(instance, gap=1e-7).objective
    planner, generation = started(instance)
    planner.cost = 1.2 * optimum
    root = generation.run(AMPLE)
    tree = Tree(planner, generation, root)
    tree.grow(AMPLE, 10)
    assert 0.9 * optimum < root.bound < tree.nodes[0].bound <= optimum * (1 + 1e-9)


@pytest.mark.slow
def test_labels_that_run_out_of_room_remember_less_and_still_give_a_bound(monkeypatch):
    drawn, extend = lee.generate("0x0x1x12-uniform", 1), labels.extend
    depot = drawn.facilities[["facility", "x", "y"]]
    one_long_route = lee.read({"customers": drawn.customers, "facilities": depot})
    optimum = lee.solve(one_long_route, gap=1e-7).objective
    monkeypatch.setattr(
        labels, "extend", lambda w, *rest: -np.inf if w.near.shape[1] > 3 else extend(w, *rest)
    )
    planner, generation = started(one_long_route)
    assert 0.9 * optimum < generation.run(AMPLE).bound <= optimum * (1 + 1e-9)
    assert planner.budget.effort["shorter_memories"] == 2
