"""What-if under a design that is held: outages, and the plans that are written."""

import math
from pathlib import Path

import pandas as pd
import pytest

from scnd_lib import InputError, cli, cordeau, lee, registry, what_if
from scnd_lib.study import solving
from scnd_lib.study.executor import Local
from scnd_lib.study.plans import folder_name
from scnd_lib.study.questions import open_sites
from scnd_lib.study.run import restored


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch, tmp_path):
    def records(_, jobs):
        for job in jobs:
            kind = registry.paper(job.blank.run.paper).instance_type
            yield solving.solve(job.blank, restored(kind, job.instance))

    monkeypatch.setattr(Local, "records", records)
    monkeypatch.chdir(tmp_path)


def network(**more):
    """A serves a, and B serves b, for 220. C is nearly as good as A."""
    tables = {
        "sites": {"site": [*"ABC"], "fixed_cost": [100, 100, 105]},
        "demand": {"customer": [*"ab"], "quantity": [10, 10]},
        "routes": {
            "origin": [*"AABBCC"],
            "destination": [*"ababab"],
            "unit_cost": [1, 30, 40, 1, 1, 30],
        },
    }
    return {name: pd.DataFrame(columns) for name, columns in (tables | more).items()}


def costs(found):
    return dict(zip(found["case"], found["cost"].round(6), strict=True))


SINGLE = {"settings": {"name": ["single_sourcing"], "value": ["true"]}}
MINIMUM = {"minimums": {"site": ["A"], "minimum": [5]}}
COUNT = {"counts": {"role": ["plant"], "at_least": [2], "at_most": [2]}}


@pytest.mark.parametrize("more", [{}, SINGLE, MINIMUM, COUNT])
def test_an_outage_is_not_a_redesign(more):
    shut = [{"action": "shut", "target": "A"}]
    found = what_if("cordeau", network(**more), shut, outages=True, method="mip")
    by_hand = {"base": 220, "shut A": 225, "lose A": 200 + 400 + 10, "lose B": 200 + 10 + 300}
    assert costs(found) == by_hand
    assert found["open"].tolist() == ["A, B", "B, C", "B", "A"]
    assert found["closed"].tolist() == ["", "A", "A", "B"]


@pytest.mark.parametrize("more", [{}, SINGLE, COUNT])
def test_every_case_keeps_a_given_design(more):
    instance = network(**more)
    design = cordeau.solve(instance, "mip").solution
    changes = [
        {"case": "less", "action": "scale", "target": "demand.quantity", "value": 0.1},
        {"case": "fire", "action": "shut", "target": "A"},
        {"case": "move", "action": "shut", "target": "A"},
        {"case": "move", "action": "open", "target": "C"},
    ]
    found = what_if("cordeau", instance, changes, design=design, method="mip")
    assert costs(found) == {"base": 220, "less": 202, "fire": 610, "move": 305 + 20}
    count = [{"action": "set", "target": "plants", "value": 1}]
    with pytest.raises(InputError, match="open or shut one by name"):
        what_if("cordeau", instance, count, design=design)


@pytest.mark.slow
@pytest.mark.parametrize("key", ["berman", "cheong", "lee", "tei"])
def test_each_model_holds_its_design_and_pays_for_a_lost_site(key):
    paper = registry.paper(key)
    instance = paper.warm_up()
    best = paper.solve(instance, gap=1e-7)
    found = what_if(key, instance, design=best.solution, outages=True, gap=1e-7, plans="plans")
    assert found["cost"][0] == pytest.approx(best.objective)
    assert len(found) == 1 + sum(map(len, best.check.opened.values())) > 1
    assert set(found["status"]) <= {"optimal", "infeasible"}
    assert set(found["opened"]) == {""}
    for case in found[1:][found["cost"][1:].notna()].itertuples():
        check = paper.check(instance, Path("plans", folder_name(case.case)))
        assert case.case.removeprefix("lose ") not in open_sites(check)
        assert case.cost >= check.objective * (1 - 1e-9) >= best.objective * (1 - 1e-6)
        assert math.fsum(found.attrs["details"][case.case].costs.values()) == pytest.approx(
            case.cost
        )


def test_a_lost_depot_does_not_even_visit_a_customer_without_demand():
    role = "distribution_centre"
    instance = lee.Instance.from_rows(
        customers=[("a", 1, 0, 5), ("b", 101, 0, 0)],
        facilities=[("D", role, 0, 0, None, 10, 0), ("E", role, 100, 0, None, 10, 0)],
    )
    found = what_if("lee", instance, outages=True, method="mip")
    assert costs(found) == {"base": 20 + 2 + 2, "lose D": 20 + 200, "lose E": 20 + 202}


def test_the_command_writes_each_plan_and_loses_no_edit(capfd):
    cordeau.read(network()).write("in")
    command = ["what-if", "cordeau", "in", "--method", "mip", "--outages", "--plans", "plans"]
    assert cli.main(command) == 0 and cli.main(command) == 0
    assert sorted(each.name for each in Path("plans").iterdir()) == ["base", "lose-A", "lose-B"]
    assert cordeau.check("in", "plans/lose-A").objective == pytest.approx(510)
    assert cli.main(["what-if", "cordeau", "in", "--design", "plans/lose-A"]) == 0
    Path("plans/base/flows.csv").write_text("my notes")
    assert cli.main(command) == 2 and "has been changed since" in capfd.readouterr().err
    assert Path("plans/base/flows.csv").read_text() == "my notes"


def test_a_design_with_an_unknown_site_is_refused():
    flows = {"flows": pd.DataFrame({"origin": ["Z"], "destination": ["a"], "quantity": [1]})}
    with pytest.raises(InputError, match="'Z' is not in the instance"):
        what_if("cordeau", network(), design=flows)


@pytest.mark.parametrize(
    "case, folder",
    [("set warehouses: 3", "set-warehouses-3"), ("../..", "case"), ("NUL", "case-NUL")],
)
def test_a_case_names_a_folder_that_any_system_takes(case, folder):
    assert folder_name(case) == folder
