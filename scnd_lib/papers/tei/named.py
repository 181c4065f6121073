"""P in the instance's labels, for another solver. It is linear only without inventory costs."""

from itertools import product

import numpy as np

from scnd_lib.core.errors import InputError
from scnd_lib.core.solvers.export import Export
from scnd_lib.papers.tei import model as linear
from scnd_lib.papers.tei.flows import Lanes
from scnd_lib.papers.tei.instance import Instance
from scnd_lib.papers.tei.network import build, labels


def formulate(model: Export, instance: Instance) -> None:
    """Build (8)-(17), with the flows into a centre summed over the customers."""
    if (network := build(instance)).stock.any():
        raise InputError(
            "the inventory cost is a square root, which an LP or MPS file cannot hold; "
            "with every holding_cost at 0, the model is linear"
        )
    lanes, (plants, centres, customers, products) = Lanes(network), labels(instance)
    lanes.unit = lanes.money = 1.0
    facilities = [(site, own) for own, site in product(products, [*plants, *centres])]
    inward, outward = np.argwhere(lanes.inward), np.argwhere(lanes.outward)
    model.name_columns("x_in", ((plants[i], centres[j], products[p]) for p, j, i in inward))
    model.name_columns("x_out", ((centres[j], customers[k], products[p]) for p, j, k in outward))
    model.name_columns("t", facilities)
    model.name_columns("y", ((site,) for site in [*plants, *centres]))
    model.name_columns("z", facilities)
    x, cost, binary, _ = linear.formulate(lanes, by_customer=False, extra=0)
    model.add_columns(cost, np.zeros(len(cost)), np.where(binary, 1, np.inf))
    model.set_integer(binary)
    model.add_family("flow", lanes.rows(x.all))
    model.add_family("capacity", linear.capacities(lanes, x))
    model.add_family("needs_facility", linear.deliveries_need_facility(lanes, x))
