"""A rule that is added to the model binds every method, or is refused by name."""

import math
from collections import Counter
from itertools import product

import highspy
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.core.rules import Rule
from scnd_lib.core.solvers.rows import incidence, require
from scnd_lib.papers import cheong
from scnd_lib.papers.cheong.rules import RULES
from tests.cheong import oracle

SUPPLIERS = 4


@pytest.fixture
def limit():
    """Return a function that allows a hub only so many suppliers."""

    def add(most):
        def rows(network, x):
            hubs = network.instance.hub_options["hub"].nunique()  # direct shipment comes after them
            members = incidence(network.hub[x.facility], hubs + 1)[:hubs] @ x.X
            return require(members, "<=", most)

        def test(design):
            for hub, count in Counter(hub for _, hub, _ in design.assigned).items():
                if count > most:
                    yield f"hub {hub!r} is crowded"

        RULES.append(
            Rule("crowded hubs", lambda given: len(given.suppliers) == SUPPLIERS, rows, test)
        )

    before = RULES.copy()
    yield add
    RULES[:] = before


def enumerated(instance, most):
    """Return the least cost of the designs with at most so many suppliers at a hub."""
    tables = instance.tables
    if not instance.shared_lead_time:
        settings = instance.settings.query("name != 'lead_time'").reset_index(drop=True)
        settings.loc[len(settings)] = "lead_time", "own"
        tables |= {"settings": settings}
    data, least = oracle._Data(tables), math.inf
    for choices in product([*data.options, None], repeat=SUPPLIERS):
        members = Counter(each[0] for each in choices if each)
        if max(members.values(), default=0) <= most:
            least = min(least, data.cost(dict(zip(data.volume, choices, strict=True))))
    return least


@pytest.mark.parametrize(
    "name", ["4x2x2x2", "4x2x2x2-shared", "4x2x2x2-multiples-direct", "4x3x1x1"]
)
def test_a_new_rule_gives_one_answer_or_a_refusal(name, limit, solver, tmp_path):
    """The last instance is plain facility location, for which ``best`` has a shortcut."""
    instance = cheong.generate(name, seed=1, hub_cost_factor=0.2 if "direct" in name else 20)
    most = 1 if "direct" in name else 2
    free, optimum = cheong.solve(instance, "mip", solver=solver), enumerated(instance, most)
    assert free.objective < 0.999 * optimum
    limit(most)

    for method in cheong.PAPER.methods:
        if method not in ("mip", "best"):
            with pytest.raises(InputError, match=f"{method} does not handle .*'crowded hubs'"):
                cheong.solve(instance, method)
            continue
        result = cheong.solve(instance, method, solver=solver, gap=1e-6)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
        assert ("'crowded hubs', so mip ran" in result.note) == (method == "best")

    with cheong.formulate(instance, solver) as formulation:
        assert formulation.solve(gap=1e-6).objective == pytest.approx(optimum)
    cheong.export(instance, file := tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(file))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-4)
    (violation,) = cheong.check(instance, free.solution).violations
    assert "is crowded" in violation


def test_a_rule_that_no_design_obeys_makes_the_instance_infeasible(limit):
    limit(1)
    result = cheong.solve(cheong.generate("4x2x2x2"))
    assert result.status == "infeasible" and "'crowded hubs'" in result.note


def test_a_rule_that_the_data_leave_off_changes_nothing(limit):
    limit(0)
    results = [cheong.solve(cheong.generate("5x2x2"), method) for method in cheong.PAPER.methods]
    assert all(each.solution is not None and not each.note for each in results)
