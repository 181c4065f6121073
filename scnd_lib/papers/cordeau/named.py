"""Model (1)-(16) with the paper's inequalities, in the instance's labels, for another solver."""

import numpy as np

from scnd_lib.core.solvers.export import Export
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.inequalities import FAMILIES, chosen
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.model import (
    counts,
    flow_constraints,
    single_sourcing,
    site_needs_size,
    variables,
)
from scnd_lib.papers.cordeau.network import build
from scnd_lib.papers.cordeau.stand_ins import constant
from scnd_lib.papers.cordeau.vocabulary import ROUTE


def formulate(model: Export, instance: Instance) -> None:
    """Build the model of ``mip``."""
    x = variables(network := build(instance))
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
    for number in chosen(network, None):
        model.add_family(f"valid{number}", FAMILIES[number](network, x))
    if paid := constant(instance):
        model.name_columns("constant", [()])
        model.add_columns(np.array([paid]), np.ones(1), np.ones(1))
