"""Each of (37)-(50) holds at an optimum, under its conditions, and some tighten the LP."""

from dataclasses import replace

import numpy as np
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.core.solvers import open_model
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.best.formulation import formulate
from scnd_lib.papers.cordeau.best.reduction import reduce
from scnd_lib.papers.cordeau.inequalities import FAMILIES
from scnd_lib.papers.cordeau.mip import formulate as formulate_paper
from scnd_lib.papers.cordeau.model import variables
from scnd_lib.papers.cordeau.network import build
from tests.cordeau.support import EXPECTED, case, with_rows
from tests.support import assert_exact


@pytest.mark.slow
@pytest.mark.parametrize("number", FAMILIES)
def test_a_family_has_rows_and_alone_keeps_the_optimum(number):
    name = "loose-lane-limit" if number in (44, 45) else "full-model"
    network = build(case(name))
    assert len(FAMILIES[number](network, variables(network)).side) > 0
    result = cordeau.solve(case(name), "mip", gap=1e-7, solver="highs", inequalities=[number])
    assert_exact(result, EXPECTED[name], number)


def lp_bound(name, inequalities):
    return cordeau.solve(case(name), "lp", solver="highs", inequalities=inequalities).bound


def test_the_lp_rises_with_37_49_and_50_but_not_with_38_to_43():
    choices = [[], [37], range(37, 44), [*range(37, 44), 49], [*range(37, 44), 49, 50]]
    bounds = np.array([lp_bound("small-scenario3", each) for each in choices])
    assert (np.diff(bounds) > 1e-6 * bounds[0]).tolist() == [True, False, True, True]
    assert bounds[-1] < EXPECTED["small-scenario3"]


@pytest.mark.parametrize(
    ("numbers", "cost"), [([37], 1335), ([37, 47], 1405), ([37, 47, 49], 1435)]
)
def test_as_printed_they_would_cut_off_a_forced_assignment(numbers, cost):
    tables = with_rows(case("forced-assignment"), "forced", ("W2", "", "F1", "", "open"))
    network = build(cordeau.read(tables))
    printed = replace(network, V=replace(network.V, spare=np.zeros(len(network.V), bool)))
    optima = []
    for each in (printed, network):
        with open_model("highs") as model:
            model.set_integer(formulate_paper(model, each, numbers).integer)
            optima.append(model.solve(gap=0).bound)
    assert optima == pytest.approx([cost, 1235])


def test_single_sourcing_as_an_equality_closes_a_loose_lane():
    assert lp_bound("loose-lane-limit", [37, 44, 49, 50]) == pytest.approx(1725)


def test_the_strong_formulation_leaves_a_small_part_of_the_papers_gap():
    name = "100cfv-scenario3"
    x, rows, _ = formulate(reduce(build(case(name))))
    with open_model("highs") as model:
        model.add_columns(x.cost, x.lower, x.upper)
        model.add_rows(rows)
        strong = EXPECTED[name] - model.solve().bound
    assert 0 <= strong < (EXPECTED[name] - lp_bound(name, None)) / 20


@pytest.mark.parametrize(("numbers", "words"), [([36], "choose from 37, 38"), (37, "a list")])
def test_an_unknown_family_is_refused(numbers, words):
    with pytest.raises(InputError, match=words):
        cordeau.solve(case("cut-reuse"), "mip", inequalities=numbers)
