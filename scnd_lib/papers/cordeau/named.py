"""Model (1)-(16) with the paper's inequalities, in the instance's labels, for users and solvers."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from scnd_lib.core.solvers.naming import Named, Reading
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.calibration import calibrated
from scnd_lib.papers.cordeau.design import as_solved
from scnd_lib.papers.cordeau.inequalities import FAMILIES, chosen
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.model import (
    counts,
    flow_constraints,
    single_sourcing,
    site_needs_size,
    variables,
)
from scnd_lib.papers.cordeau.network import Network, build
from scnd_lib.papers.cordeau.stand_ins import constant
from scnd_lib.papers.cordeau.vocabulary import ROUTE, UNMET


def formulate(
    model: Named, instance: Instance, *, inequalities: Iterable[int] | None = None
) -> Reading[Solution]:
    """Build the model of ``mip``.

    (47)-(50) assume that whatever is selected is used. A user's rule may belie that, so only a file
    has them by default.
    """
    x = variables(network := build(instance))
    if inequalities is None and not model.is_file:
        inequalities = [number for number in chosen(network, None) if number < 47]
    model.name_columns("X", rows(network.routes, *ROUTE))
    for kind, family in network.decisions.items():
        model.name_columns(kind, (filter(None, key) for key in family.keys))
    model.add_columns(x.cost, x.lower, x.upper)
    model.set_integer(x.integer)
    model.add_family("flow", flow_constraints(network, x))
    model.add_family("single_sourcing", single_sourcing(network, x))
    for block in counts(network, x):
        model.add_family("count", block)
    for block in site_needs_size(network, x):
        model.add_family("size", block)
    for number in chosen(network, inequalities):
        model.add_family(f"valid{number}", FAMILIES[number](network, x))
    if paid := constant(instance):
        model.name_columns("constant", [()])
        model.add_columns(np.array([paid]), np.ones(1), np.ones(1))
    return Reading(
        _families(model, network),
        lambda answer: as_solved(network, answer.first(len(x.cost))),
        partial(calibrated, network),
    )


def _families(model: Named, network: Network) -> dict[str, pd.Series]:
    """The paper's letters have the user's sites alone. What stands in for more has its own name."""
    levels = {
        "X": ROUTE,
        "U": ("site",),
        "V": ("site", "item"),
        "Y": ("origin", "destination", "item"),
        "Z": ("origin", "destination", "mode"),
    }
    every = {kind: model.family(kind, *own) for kind, own in levels.items()}
    origins = {kind: own.index.get_level_values(0).astype("str") for kind, own in every.items()}
    families = {kind: own[~origins[kind].str.startswith(" ")] for kind, own in every.items()}
    if len(unmet := every["X"][origins["X"] == UNMET]):
        families["unmet"] = unmet.droplevel(["origin", "mode"]).rename_axis(["customer", "product"])
    if len(network.sizes):
        families["built"] = every["U"].iloc[network.sizes["number"]]
        families["built"].index = pd.MultiIndex.from_frame(network.sizes[["site", "size"]])
    return families
