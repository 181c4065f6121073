"""A rule that no method has heard of binds them all, or is refused by name."""

from importlib.util import find_spec

import highspy
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.core.rules import Rule
from scnd_lib.papers import lee
from scnd_lib.papers.lee.rules import RULES, EachVehicle

#: On a line: a centre at 0, and customers at 3, 4 and 5. One route is 10 long, and three are 24.
LINE = {
    "customers": [("C3", 3, 0, 1), ("C4", 4, 0, 1), ("C5", 5, 0, 1)],
    "facilities": [("D", "distribution_centre", 0, 0, None, 0, 0)],
}
#: Each manufacturer stands at its supplier. The link from M1 is 1 long, and that from M2 is 2.
FED = LINE | {
    "suppliers": [("S1", 0, 1, 3), ("S2", 0, 2, 3)],
    "facilities": [
        *LINE["facilities"],
        ("M1", "manufacturer", 0, 1, None, 0, 0),
        ("M2", "manufacturer", 0, 2, None, 0, 0),
    ],
}
MIXED = LINE | {"vehicles": [("van", 3, "delivery", 0, 1, 2), ("lorry", 3, "delivery", 0, 2, 1)]}


def one_stop_rows(model, side, v):
    model.add(("one_stop", v.name), model.sum(v.leaves[: len(side.echelon.stops)]) <= 1)


def one_stop_test(plan):
    return (f"route {tour.label!r} goes on" for tour in plan.tours if len(tour.stops) > 1)


def small_link_rows(model, network, parts):
    for units in parts.trunk.Y.values():
        model.add("small_link", units <= 2)


def small_link_test(plan):
    return (f"link {link} goes on" for link, units in plan.shipments.items() if units > 2 + 1e-6)


ONE_STOP = Rule("made up", rows=EachVehicle(one_stop_rows), test=one_stop_test)
SMALL_LINKS = Rule("made up", rows=small_link_rows, test=small_link_test)


@pytest.fixture
def with_rule():
    """Add rules for the time of one test."""
    count = len(RULES)
    yield RULES.append
    del RULES[count:]


@pytest.mark.parametrize(
    ("tables", "rule", "before", "after"),
    [
        (LINE, ONE_STOP, 10, 24),
        (FED, ONE_STOP, 11, 25),
        (FED, SMALL_LINKS, 11, 13),
        (MIXED, ONE_STOP, 10, 30),  # the lorry must take the nearest customer
    ],
    ids=["location-routing", "two echelons", "on the trunk", "mixed fleet"],
)
def test_a_new_rule_gets_one_answer_or_a_refusal(tables, rule, before, after, with_rule, tmp_path):
    instance = lee.Instance.from_rows(**tables)
    free = lee.solve(instance, "mip", solver="highs")
    assert free.objective == pytest.approx(before)
    with_rule(rule)

    assert "goes on" in lee.check(instance, free.solution).violations[0]
    for name in ("mip", "best"):
        result = lee.solve(instance, name, solver="highs")
        assert (result.status, result.objective) == ("optimal", pytest.approx(after))
        assert "'made up'" in result.note
    assert "mip ran in its place" in result.note
    for name in ("scnd", "heuristic", "wu", *(["pyvrp"] if find_spec("pyvrp") else [])):
        with pytest.raises(InputError, match="'made up'"):
            lee.solve(instance, name)
    with pytest.raises(InputError, match="'made up'"):
        lee.scnd.optimum(instance, printed=False)
    with lee.formulate(instance, "highs") as formulation:
        assert formulation.solve().objective == pytest.approx(after)
    lee.export(instance, tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(after)
