"""Model (1)-(16) with the paper's inequalities, in the instance's labels, for users and solvers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers.naming import Named, Reading
from scnd_lib.core.solvers.rows import Rows
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau import model as paper
from scnd_lib.papers.cordeau.calibration import calibrated
from scnd_lib.papers.cordeau.design import as_solved
from scnd_lib.papers.cordeau.inequalities import FAMILIES, chosen
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.model import Variables, build, variables
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.plain import lengths
from scnd_lib.papers.cordeau.rules import OF_THE_DESIGN, RULES
from scnd_lib.papers.cordeau.stand_ins import constant
from scnd_lib.papers.cordeau.varying import horizon, program
from scnd_lib.papers.cordeau.varying.inequalities import families as in_every_block
from scnd_lib.papers.cordeau.varying.named import scenarios
from scnd_lib.papers.cordeau.varying.recourse import Recourse
from scnd_lib.papers.cordeau.varying.tables import axes
from scnd_lib.papers.cordeau.vocabulary import ROUTE, UNMET

_FAMILIES = {"single sourcing": "single_sourcing", "sizes": "size"}


def formulate(
    model: Named, instance: Instance, *, inequalities: Iterable[int] | None = None
) -> Reading[Solution]:
    """Build the model of ``mip``. With scenarios or periods, X and the stock I go by block.

    (47)-(50) assume that whatever is selected is used. A user's rule may belie that, so only a file
    has them by default.
    """
    begin = _blocks if instance.varies else _plain
    network, x, flows, valid, read, calibrate = begin(model, instance)
    if inequalities is None and not model.is_file:
        inequalities = [number for number in chosen(network, None) if number < 47]
    for kind, family in network.decisions.items():
        model.name_columns(kind, (filter(None, key) for key in family.keys))
    model.add_columns(x.cost, x.lower, x.upper)
    model.set_integer(x.integer)
    model.add_family("flow", flows)
    for rule in (each.name for each in RULES if each.name in OF_THE_DESIGN):
        for block in paper.rows_of(rule, network, x):
            model.add_family(_FAMILIES.get(rule, "count"), block)
    undeclared = paper.configuration_constraints(replace(network, left_out=OF_THE_DESIGN), x)
    model.add_family("design", undeclared)
    for number in chosen(network, inequalities):
        model.add_family(f"valid{number}", valid[number](network, x))
    if paid := constant(instance):
        model.name_columns("constant", [()])
        model.add_columns(np.array([paid]), np.ones(1), np.ones(1))
    families = _families(model, network, axes(instance))
    return Reading(
        families,
        lambda answer: read(answer.first(len(x.cost))),
        calibrate,
        distances=dict.fromkeys(("X", "Y", "Z"), partial(_lengths, instance)),
    )


def _lengths(instance: Instance, lanes: pd.DataFrame) -> Floats:
    return lengths(instance, lanes["origin"].astype("str"), lanes["destination"].astype("str"))


class _Flows(NamedTuple):
    """What differs between one demand and several. Making it names the columns before U."""

    network: Network
    x: Variables
    rows: Rows
    inequalities: Mapping[int, Callable[[Network, Variables], Rows]]
    read: Callable[[Floats], Solution]
    calibrate: Callable[[Budget], object]


def _plain(model: Named, instance: Instance) -> _Flows:
    network = build(instance)
    x = variables(network)
    model.name_columns("X", rows(network.routes, *ROUTE))
    read, calibrate = partial(as_solved, network), partial(calibrated, network)
    return _Flows(network, x, paper.flow_constraints(network, x), FAMILIES, read, calibrate)


def _blocks(model: Named, instance: Instance) -> _Flows:
    whole = horizon.build(instance)
    parts = scenarios(model, whole)
    flows = program.expected(whole, parts)
    x = program.variables(whole.network, flows.cost, flows.most)
    read, calibrate = Recourse(whole, parts).as_solved, partial(horizon.calibrated, whole)
    return _Flows(whole.network, x, flows.rows, in_every_block(whole), read, calibrate)


def _families(model: Named, network: Network, block: list[str]) -> dict[str, pd.Series]:
    """The paper's letters have the user's sites alone. What stands in for more has its own name."""
    levels = {
        "X": (*ROUTE, *block),
        "U": ("site",),
        "V": ("site", "item"),
        "Y": ("origin", "destination", "item"),
        "Z": ("origin", "destination", "mode"),
    }
    every = {kind: model.family(kind, *names) for kind, names in levels.items()}
    origins = {kind: each.index.get_level_values(0).astype("str") for kind, each in every.items()}
    families = {kind: each[~origins[kind].str.startswith(" ")] for kind, each in every.items()}
    if len(unmet := every["X"][origins["X"] == UNMET]):
        families["unmet"] = unmet.droplevel(["origin", "mode"]).rename_axis(
            ["customer", "product", *block]
        )
    if "period" in block:
        families["I"] = model.family("I", "site", "item", *block)
    if len(network.sizes):
        families["built"] = every["U"].iloc[network.sizes["number"]]
        families["built"].index = pd.MultiIndex.from_frame(network.sizes[["site", "size"]])
    return families
