"""Awkward numbers: known cases, a seeded sample of the differential test, and prohibitive rows."""

from collections import Counter
from pathlib import Path

import pytest

from scnd_lib import registry
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.core.numerics.ranges import furthest_apart
from scnd_lib.papers import lee, tei
from tests.numerics import awkward, differential
from tests.support import FULL_PAPERS, assert_exact, with_tables

pytestmark = pytest.mark.filterwarnings("ignore::scnd_lib.core.errors.InputWarning")

CASES = Path(__file__).parent / "cases"
#: Each case's optimum, and the gap that it is solved to.
KNOWN = {
    "berman-mip-gives-up": (1947.57188, 1e-6),
    "cordeau-endless-loop": (19999999, 0),
    "cordeau-gives-up": (59918617.0785, 1e-6),
    "cordeau-hang-past-limit": (19999999, 0),
    "cordeau-mip-bound": (52908.285, 1e-6),
    "cordeau-wide-demands": (3200000365, 1e-6),
    "lee-endless-loop-gap-0": (35803694000, 0),
    "lee-false-optimal": (10.9, 1e-6),
    "lee-huge-distance": (240, 1e-6),
    "lee-solver-error": (26700, 1e-6),
    "tei-false-optimal": (680, 1e-6),
    "tei-mip-rejected": (5913.20097, 1e-6),
}
TOO_SLOW = [("lee-false-optimal", "mip")]
#: Seeds for about 12 s of each model, and then some that reach the rarest branches.
SEEDS = {
    "berman": range(60),
    "cheong": [*range(25), 497, 698],
    "cordeau": [*range(12), 352, 480, 1507],
    "lee": [*range(18), 245, 394, 431, 603, 726],
    "tei": [*range(25), 89, 422, 972],
    "berman-timetable": range(12),
    "cordeau-varying": range(4),
}
ORDINARY = {"money": 1, "unit": 1, "large_fixed": 1, "orders": 0, "product_orders": 0, "tiny": 0}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "name", "method"),
    [
        (name.partition("-")[0], name, method)
        for name in KNOWN
        for method in ("best", "mip")
        if (name, method) not in TOO_SLOW
    ],
)
def test_a_known_case_has_its_optimum(key, name, method, solver):
    optimum, gap = KNOWN[name]
    arguments = {"solver": solver, "gap": gap}
    result = registry.paper(key).solve(CASES / name / "input", method, **arguments)
    assert_exact(result, optimum, name)
    assert result.stopped is None


@pytest.mark.parametrize("key", ["lee", "tei"])
def test_a_known_optimum_is_the_cost_of_a_given_plan(key):
    folder = CASES / (name := f"{key}-false-optimal")
    check = registry.paper(key).check(folder / "input", folder / "plan")
    assert check.objective == pytest.approx(KNOWN[name][0])


@pytest.mark.parametrize("key", ["lee"])
def test_a_thousand_customers_have_a_plan_soon(key, clock):
    result = lee.solve(CASES / "lee-time-limit-1000" / "input", time_limit=1e-3, solver="highs")
    assert (result.status, result.stopped, result.note) == ("feasible", "time_limit", "")


@pytest.mark.slow
@pytest.mark.parametrize("key", awkward.KINDS)
def test_no_plan_belies_another_run(key):
    faults, ends = [], Counter()
    for seed in SEEDS[key]:
        own, ended = differential.examine(key, seed, timed=False)
        faults, ends = faults + own, ends + ended
    assert not faults
    assert ends["best optimal"] >= len(SEEDS[key]) / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "seed"),
    [
        pytest.param("berman", 1414, id="a solver's tolerance does not raise the cap"),
        pytest.param("berman-timetable", 79, id="one step changes the cost within the tolerance"),
        pytest.param("berman-timetable", 101, id="the solver understates a plan's cost"),
        pytest.param("cordeau", 2087, id="both proofs without a search are false"),
        pytest.param("tei", 2159, id="every plan pays 1e20"),
    ],
)
def test_an_instance_that_once_had_a_fault_has_none(key, seed):
    assert not differential.examine(key, seed, timed=False)[0]


@pytest.mark.slow
@pytest.mark.parametrize("key", FULL_PAPERS)
def test_a_prohibitive_row_is_used_only_if_nothing_else_is_feasible(key):
    paper, seen = registry.paper(key), Counter()
    for seed in range(200):
        bar, share = (999_999_999, 1e12, 1e20)[seed % 3], (0.1, 0.3, 0.6, 0.9)[seed % 4]
        _, tables, usable = awkward.draw(
            key, seed, bar=bar, share_barred=share, customers=4, **ORDINARY
        )
        if usable is None or not all(len(usable[name]) for name in usable if len(tables[name])):
            continue
        try:
            without = paper.solve(usable, gap=1e-7)
        except InputError:  # another table names a row that is gone
            continue
        kind = "needed" if without.status == "infeasible" else "needless"
        if seen[kind] == 4 or (without.objective or 0) > 1e4:  # it pays a prohibitive fixed cost
            continue
        best, mip = (paper.solve(tables, each, gap=1e-7) for each in ("best", "mip"))
        assert_exact(mip, best.objective, seed)
        if kind == "needless":
            assert_exact(best, without.objective, seed)
        elif best.solution is not None:
            assert best.objective > 1e4 and paper.check(usable, best.solution).violations
        seen[kind] += best.solution is not None
        if seen.total() == 8:
            return
    pytest.fail(f"too few instances of each kind: {seen}")


@pytest.mark.parametrize("key", ["tei"])
@pytest.mark.parametrize("method", ["best", "mip"])
@pytest.mark.parametrize(("fixed", "optimum"), [(1e9, 1e9 + 10), (1e12, 1e10), (1e20, 1e10)])
def test_a_prohibitive_lane_is_used_where_it_pays(key, method, fixed, optimum):
    """Ten units go through a dear centre, or along a dear lane from a free one."""
    free = [(site, "tea", 0, None, 0, 0, 0) for site in ("Near", "Far")]
    tables = with_tables(
        tei.read(CASES / "tei-false-optimal" / "input"),
        sites=[
            ("Mill", "plant", 0, None),
            ("Near", "centre", fixed, None),
            ("Far", "centre", 0, None),
        ],
        site_products=[("Mill", "tea", 0, None, 0, None, None), *free],
        lanes=[
            ("Mill", "Near", "tea", 0),
            ("Mill", "Far", "tea", 0),
            ("Near", "Shop", "tea", 1),
            ("Far", "Shop", "tea", 1e9),
        ],
        demand=[("Shop", "tea", 10)],
    )
    assert_exact(tei.solve(tables, method, gap=0), optimum, fixed)


@pytest.mark.parametrize("key", FULL_PAPERS)
def test_ordinary_numbers_are_left_as_they_are(key):
    paper, budget = registry.paper(key), Budget()
    best = paper.method("best")
    best.run(paper.warm_up(), budget, **best.arguments("highs", 0))
    assert budget.calibration.applied and not budget.calibration.capped


def test_the_rows_that_are_furthest_apart_are_named():
    instance = tei.read(CASES / "tei-false-optimal" / "input")
    assert furthest_apart(instance) == ""  # its costs are far apart, and that is no trouble
    demand = instance.demand.copy()
    demand.iloc[[0, -1], -1] = 1e-6, 1e12
    first, last = (", ".join(demand.iloc[n, :2]) for n in (0, -1))
    words = furthest_apart(tei.read(instance.tables | {"demand": demand}))
    assert f"1e-06 for {first!r} and 1e+12 for {last!r}" in words


def test_a_network_that_only_collects_is_read_with_a_warning():
    with pytest.warns(InputWarning, match="customers"):
        assert lee.read(CASES / "lee-solver-error" / "input").customers.empty
