"""A rule that is added to the model binds every method, or is refused by name."""

from itertools import product

import highspy
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.core.rules import Rule
from scnd_lib.papers import berman
from scnd_lib.papers.berman.rules import RULES
from tests.berman import oracle
from tests.berman.timetables import with_settings

ROWS = {
    "settings": [("truck_capacity", 10)],
    "products": [("g", 1, 6)],
    "crossdocks": [("X", 0.1)],
    "lanes": [
        *(("direct", each, "P", 60, 0.1) for each in "ABC"),
        *(("inbound", each, "X", 5, 0.1) for each in "ABC"),
        ("outbound", "X", "P", 20, 0.1),
    ],
    "demand": [("A", "P", "g", 4), ("B", "P", "g", 2), ("C", "P", "g", 3)],
}
PLAIN = berman.Instance.from_rows(**ROWS)
#: Volumes so far apart take the careful model, which starts from a plan.
WIDE = berman.Instance.from_rows(
    **ROWS | {"demand": [("A", "P", "g", 4000), ("B", "P", "g", 2), ("C", "P", "g", 3)]}
)
TIMETABLED = with_settings(PLAIN, 1)


@pytest.fixture
def limit():
    """Return a function that allows only so many flows through the cross-docks."""

    def add(most):
        def rows(routing):
            docked = [takes for (*_, dock), takes in routing.takes.items() if dock]
            routing.model.add("busy_docks", routing.model.sum(docked) <= most)

        def test(plan):
            if sum(map(bool, plan.routes.values())) > most:
                yield "too many flows change trucks"

        RULES.append(Rule("busy docks", rows=rows, test=test))

    before = RULES.copy()
    yield add
    RULES[:] = before


def costs_by_docked(instance):
    """Return the cost of every plan, with its number of flows through the cross-dock."""
    if not instance.frequency_step:
        return [(cost, docks.count("X")) for cost, docks in oracle.costs(instance.tables)]
    plans = product(["", "X"], repeat=3)  # the check gives each lane its cheapest service
    return [(berman.check(instance, plan(each)).objective, each.count("X")) for each in plans]


def plan(docks):
    return {"routes": PLAIN.demand[["supplier", "plant", "product"]].assign(crossdock=docks)}


@pytest.mark.filterwarnings("ignore::scnd_lib.core.errors.InputWarning")
@pytest.mark.parametrize("instance", [PLAIN, WIDE, TIMETABLED], ids=["plain", "wide", "timetable"])
def test_a_new_rule_gives_one_answer_or_a_refusal(instance, limit, solver, tmp_path):
    costs = costs_by_docked(instance)
    optimum = min(cost for cost, docked in costs if docked <= 1)
    assert min(costs)[0] < 0.999 * optimum
    limit(1)

    for method in {**berman.PAPER.methods, **berman.PAPER.peers}:
        if method not in ("mip", "best"):
            with pytest.raises(InputError, match=f"{method} does not handle .*'busy docks'"):
                berman.solve(instance, method)
            continue
        result = berman.solve(instance, method, solver=solver, gap=1e-6)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
        assert ("'busy docks', so mip ran" in result.note) == (method == "best")
        assert ("found the first plan" in result.note) == (instance is WIDE)

    with berman.formulate(instance, solver) as formulation:
        assert formulation.solve(gap=1e-6).objective == pytest.approx(optimum)
    berman.export(instance, file := tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(file))
    assert "busy_docks" in highs.getLp().row_names_
    highs.setOptionValue("threads", 1)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-4)
    assert berman.check(instance, plan(["X"] * 3)).violations == ("too many flows change trucks",)


@pytest.mark.parametrize("instance", [PLAIN, WIDE, TIMETABLED], ids=["plain", "wide", "timetable"])
def test_a_rule_that_no_plan_obeys_makes_the_instance_infeasible(instance, limit):
    berman.PAPER._warm.discard(("mip", "highs", "{}"))  # the warm-up has no plan either
    limit(-1)
    result = berman.solve(instance, solver="highs")
    assert result.status == "infeasible" and "'busy docks'" in result.note


def test_a_new_rule_is_not_asked_about_a_plan_without_routes(limit):
    limit(-1)
    (violation,) = berman.check(PLAIN, plan(["", "", "Y"])).violations
    assert "not a cross-dock" in violation


def test_a_rule_that_the_data_leave_off_changes_nothing(limit):
    RULES.append(Rule("never", lambda instance: False, rows=pytest.fail, test=pytest.fail))
    results = [berman.solve(PLAIN, method) for method in berman.PAPER.methods]
    assert all(each.solution is not None and not each.note for each in results)
