"""Location with split demand, against enumeration with an LP, and as Cordeau's model."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from scnd_lib import registry
from scnd_lib.core.budget import Budget
from scnd_lib.core.reading.classic import TwoStage
from scnd_lib.location import cover, split
from scnd_lib.location.split import flows

pytestmark = pytest.mark.xdist_group("cheong")
GO = np.zeros(1, np.uint8)


def draw(seed, plants, depots, customers, products):
    rng = np.random.default_rng(seed)
    demand = rng.integers(0, 20, (products, customers)) + 1.0 * (np.arange(customers) == 0)
    inbound = rng.uniform(0, 10, (products, depots, plants))
    outbound = rng.uniform(0, 10, (products, depots, customers))
    share = np.repeat([1 / plants, 1 / depots], [plants, depots]) * rng.choice([2, 4])
    room = rng.uniform(0.3, 1.3, (products, len(share))) * share * demand.sum(axis=1)[:, None]
    arrays = [inbound, outbound, demand / 7, room / 7, rng.uniform(0, 40, len(share))]
    if seed % 2:  # whole numbers, which make ties
        arrays = [inbound.round(), outbound.round(), demand, room.round(), (7 * arrays[4]).round()]
    for costs in arrays[:2]:
        costs[rng.random(costs.shape) < 0.15] = np.inf
    return split.Problem.of(*arrays)


def by_lp(p, product, opened):
    (depots, plants), customers = p.inbound.shape[1:], p.demand.shape[1]
    cost = np.append(p.inbound[product], p.outbound[product])
    made, got = np.tile(np.eye(plants), depots), np.eye(depots).repeat(plants, axis=1)
    met, sent = np.tile(np.eye(customers), depots), np.eye(depots).repeat(customers, axis=1)
    found = linprog(
        np.nan_to_num(cost, posinf=0),
        np.block([[made, np.zeros((plants, sent.shape[1]))], [0 * got, sent]]),
        p.room[product] * opened,
        np.block([[got, -sent], [np.zeros((customers, got.shape[1])), met]]),
        np.append(np.zeros(depots), p.demand[product]),
        [(0, None if np.isfinite(each) else 0) for each in cost],
    )
    return found.fun if found.success else np.inf


def test_the_simplex_method_agrees_with_an_lp_from_any_earlier_tree():
    finite = 0
    for seed in range(20):
        p, rng = draw(seed, 4, 5, 9, 1), np.random.default_rng(seed)
        trees = flows.trees_for(p)
        for opened in rng.random((12, 9)) < 0.8:
            cost = flows.route(p, trees, 0, opened, GO)
            assert cost == pytest.approx(by_lp(p, 0, opened)), seed
            finite += cost < np.inf
    assert 100 < finite < 240


def test_the_cover_and_its_flips_bound_the_enumerated_choice():
    sets, exact = np.array(list(itertools.product([0, 1], repeat=7))), 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        size = rng.integers(1, 9, 7) * rng.choice([1, 0.37])
        c = cover.cover_for(size, need := size.sum() * rng.uniform(0.1, 0.7))
        c.value[:], c.state[:] = rng.normal(2, 4, 7), rng.choice([-1, -1, -1, -1, 0, 1], 7)
        if seed % 2:
            c.counts[:] = sorted(rng.integers(1, 7, 2))
        fits = (sets @ size >= need) & ((sets == c.state) | (c.state < 0)).all(axis=1)
        fits &= (c.counts[0] <= sets.sum(axis=1)) & (sets.sum(axis=1) <= c.counts[1])
        values, bound = np.where(fits, sets @ c.value, np.inf), cover.choose(c)
        assert bound <= values.min() + 1e-9
        exact += bound == pytest.approx(values.min())
        if bound < np.inf:
            cover.flips(c, 5.0)
            for j in np.flatnonzero(c.state < 0):
                assert bound + c.flip[j] <= values[sets[:, j] != c.taken[j]].min() + 1e-9, seed
    assert exact > 270


@pytest.mark.slow
@pytest.mark.parametrize("anneals", [True, False], ids=["whole", "by the tree alone"])
def test_it_finds_and_proves_the_enumerated_optimum(anneals, monkeypatch):
    if not anneals:  # so that a wrong bound cannot hide behind a good design
        monkeypatch.setattr(split.Search, "annealing", lambda *_: iter(()))
        monkeypatch.setattr(split.Search, "_completed", lambda self, _: self.design)
    designs, solved = np.array(list(itertools.product([False, True], repeat=9))), 0
    for seed in range(60):
        p = draw(seed, 3, 6, 8, products := 1 + seed % 3)
        trees = flows.trees_for(p)
        routed = [sum(flows.route(p, trees, n, d, GO) for n in range(products)) for d in designs]
        optimum, found = min(routed + designs @ p.fixed), split.solve(p, Budget(gap=1e-9))
        assert (found is None) == (optimum == np.inf)
        if found:
            used = np.append(found.inbound.sum(axis=(0, 1)), found.outbound.sum(axis=(0, 2))) > 0
            paid = sum(x[x > 0] @ cost[x > 0] for x, cost in zip(found[:2], p[:2], strict=True))
            assert paid + p.fixed @ used == pytest.approx(optimum) == pytest.approx(found.bound)
            solved += 1
    assert solved > 40


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("products", [1, 3])
def test_cordeau_hands_it_over_and_agrees_with_the_solver(products, threads):
    cordeau, p = registry.paper("cordeau"), draw(4, 5, 8, 15, products)
    costs = np.minimum(p.inbound.swapaxes(1, 2), 50), np.minimum(p.outbound, 50)
    given = TwoStage(np.split(p.room.T, [5]), np.split(p.fixed, [5]), costs, p.demand.T)
    instance = cordeau.formats["orlib"](given)
    result = cordeau.solve(instance, gap=1e-7, threads=threads)
    optimum = cordeau.solve(instance, "mip", gap=1e-8, threads=threads).objective
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert "iterations" in result.effort
    if products > 1:  # a capacity that the products share is not of its kind
        sites = instance.sites.assign(capacity=p.room.sum(axis=0) * 0.8)
        assert "iterations" not in cordeau.solve(instance.tables | {"sites": sites}).effort
