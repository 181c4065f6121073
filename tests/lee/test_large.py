"""What ``best`` does where it cannot list the routes, held against its proofs on small networks."""

import itertools
import threading
import warnings

import numpy as np
import pytest

from scnd_lib.core.budget import Budget
from scnd_lib.papers import lee
from scnd_lib.papers.lee import network
from scnd_lib.papers.lee.best import bounding, labels, method
from scnd_lib.papers.lee.best.planning import Planner
from scnd_lib.papers.lee.best.refining import Refiner
from scnd_lib.papers.lee.routing import Router
from tests.numerics import awkward

AMPLE = 1e6  # seconds, which no step uses up
STEPS = 20_000  # of annealing, in each step of a round


def unproven(monkeypatch, instance, **options):
    """Solve without the proof, by a fixed count of steps, and let the bound's search converge."""
    method._warm_up()
    lee.PAPER.prepare("best", "highs")
    with monkeypatch.context() as patched:
        patched.setattr(method, "prove", lambda *_: False)
        patched.setattr(method, "bound", lambda planner, _: bounding.bound(planner, AMPLE))
        patched.setattr(bounding, "_TURNS", [(1, 1)])
        patched.setattr(bounding, "_FEW_DEPOTS", 5)
        patched.setattr(Refiner, "_steps", lambda *_: STEPS)
        return lee.solve(instance, gap=1e-6, solver="highs", **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["12x4x4x12-tight", "0x0x5x18-uniform"])
def test_the_bound_and_the_plan_enclose_the_optimum_closely(name, monkeypatch):
    instance = lee.generate(name, 0)
    optimum = lee.solve(instance, gap=1e-6).objective
    result = unproven(monkeypatch, instance)
    assert 0.9 * optimum < result.bound <= optimum * (1 + 1e-7)
    assert optimum <= result.objective < 1.03 * optimum


@pytest.mark.slow
def test_two_threads_plan_during_the_bound_and_then_both_follow_its_design(monkeypatch):
    instance = lee.generate("14x4x4x10", 0)
    optimum = lee.solve(instance, gap=1e-6).objective
    planned, followers, real_round = threading.Event(), set(), Refiner.round

    def slow_passes(planner, _):
        assert planned.wait(600)
        yield from bounding.passes(planner, AMPLE)

    def noted_round(refiner, seconds, layout=None):
        assert refiner.budget.threads == 1  # the solver gets none of its own
        real_round(refiner, seconds, layout)
        planned.set()
        if layout:
            followers.add(threading.get_ident())

    monkeypatch.setattr(method, "passes", slow_passes)
    monkeypatch.setattr(Refiner, "round", noted_round)
    result = unproven(monkeypatch, instance, threads=2)
    assert len(followers) == 2
    assert 0.9 * optimum < result.bound <= optimum <= result.objective < 1.03 * optimum


@pytest.mark.slow
def test_no_bound_exceeds_the_optimum_of_an_awkward_instance(monkeypatch, count=12):
    warnings.simplefilter("ignore")
    bounded = 0
    for seed in range(count):
        instance = lee.read(awkward.draw("lee", seed)[1])
        if (optimum := lee.solve(instance, gap=1e-6).objective) is not None:
            result = unproven(monkeypatch, instance)
            assert result.bound <= optimum * (1 + 1e-6) and "set aside" not in result.note, seed
            bounded += result.bound > 0.9 * optimum
    assert bounded > count / 4


@pytest.mark.parametrize(
    ("name", "may_lack_a_proof"),
    [("0x0x15x20", False), ("0x0x16x20", True), ("9x10x11x9", False), ("9x11x11x9", True)],
)
def test_the_kernels_are_ready_wherever_the_sets_of_depots_may_be_too_many(
    name, may_lack_a_proof, monkeypatch
):
    calls = []
    monkeypatch.setattr(method, "_warm_up", lambda: calls.append(1))
    method.prepare(lee.generate(name))
    assert bool(calls) == may_lack_a_proof


@pytest.mark.parametrize("seed", range(5))
def test_the_labels_miss_no_route(seed):
    rng = np.random.default_rng(seed)
    echelon = network.build(lee.generate("0x0x2x7", seed)).delivery
    arcs, (out, back) = rng.normal(1, 3, (7, 7)), rng.uniform(0, 3, (2, 7))
    np.fill_diagonal(arcs, np.inf)
    costs = [
        out[stops[0]] + arcs[stops[:-1], stops[1:]].sum() + back[stops[-1]]
        for size in range(1, 8)
        for stops in map(list, itertools.permutations(range(7), size))
        if echelon.quantity[stops].sum() <= echelon.vehicle
    ]
    labels.extend(w := labels.labels_for(echelon), arcs, out, back, np.zeros(1, np.uint8))
    assert w.reduced.min() <= min(costs) + 1e-9
    if w.near.shape[1] == 6:  # a label then remembers every stop
        assert w.reduced.min() == pytest.approx(min(costs))


def test_the_router_keeps_to_its_depots_and_to_a_limit():
    echelon = network.build(lee.generate("0x0x8x30-uniform", 1)).delivery
    router, depots = Router(echelon, np.random.default_rng(0), Budget()), [0, 2, 3, 5]
    loads = echelon.loads(router.anneal(depots, 5000).routes)
    limit = network.Limit(tuple(np.argsort(-loads)[:2]), np.sort(loads)[-2:].sum() - 20)
    routes = router.anneal(depots, 5000, limits=[limit]).routes
    assert sorted(stop for each in routes for stop in each.stops) == list(range(30))
    assert {each.depot for each in routes} <= set(depots)
    assert echelon.loads(routes)[list(limit.depots)].sum() <= limit.most


def test_polishing_a_hasty_plan_lowers_its_cost_and_keeps_it_feasible():
    instance = lee.generate("25x5x5x25-uniform", 0)
    arrays = network.build(instance)
    planner = Planner(arrays, Budget(), "highs", np.random.default_rng(0))
    planner.afresh(0.01)
    hasty = planner.cost
    planner.polish(0.05)
    assert planner.cost < hasty
    assert lee.check(instance, arrays.solution(planner.plan)).objective == planner.cost
