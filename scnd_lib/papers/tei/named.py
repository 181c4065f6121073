"""P in the instance's labels, for users and for other solvers. A file cannot hold its roots."""

from dataclasses import replace
from functools import partial
from itertools import pairwise, product

import numpy as np
import pandas as pd

from scnd_lib.core.arguments import require_truth
from scnd_lib.core.arrays import Floats
from scnd_lib.core.errors import InputError
from scnd_lib.core.plain.atlas import Atlas
from scnd_lib.core.rules import unhandled
from scnd_lib.core.solvers import Answer
from scnd_lib.core.solvers.naming import Named, Reading
from scnd_lib.papers.tei import model as linear
from scnd_lib.papers.tei.flows import Lanes
from scnd_lib.papers.tei.instance import Instance, Solution
from scnd_lib.papers.tei.network import build, calibrated, labels, solution
from scnd_lib.papers.tei.plain import SOURCE
from scnd_lib.papers.tei.rules import OF_THE_PAPER, RULES
from scnd_lib.papers.tei.secants import Secants


def formulate(model: Named, instance: Instance, *, by_customer: bool = False) -> Reading[Solution]:
    """Build (8)-(17). The flows into a centre are summed over the customers.

    ``by_customer`` also follows each customer's goods, which gives a larger and tighter model.
    """
    require_truth("by_customer", by_customer)
    instance = instance.in_full()
    network = build(instance)
    if network.stock.any() and model.is_file:
        raise InputError(
            "the inventory cost is a square root, which an LP or MPS file cannot hold; "
            "with every holding_cost at 0, the model is linear"
        )
    plants, centres, customers, products = labels(instance)
    lanes = Lanes(network, instance=instance)
    lanes.unit = lanes.money = 1.0
    facilities = [(site, goods) for goods, site in product(products, [*plants, *centres])]
    inward, outward = np.argwhere(lanes.inward), np.argwhere(lanes.outward)
    model.name_columns("x_in", ((plants[i], centres[j], products[p]) for p, j, i in inward))
    model.name_columns("x_out", ((centres[j], customers[k], products[p]) for p, j, k in outward))
    model.name_columns("t", facilities)
    model.name_columns("y", ((site,) for site in [*plants, *centres]))
    model.name_columns("z", facilities)
    if by_customer:
        shares = np.argwhere(linear.paths(lanes))
        paths = ((plants[i], centres[j], customers[k], products[p]) for p, j, i, k in shares)
        model.name_columns("x", paths)
    (concave,) = np.nonzero((network.stock * network.capacity).ravel())
    model.name_columns("root", (facilities[n] for n in concave))
    x, cost, binary, _ = linear.formulate(lanes, by_customer, extra=len(concave))
    cost[len(cost) - len(concave) :] = network.stock.ravel()[concave]
    model.add_columns(cost, np.zeros(len(cost)), np.where(binary, 1, np.inf))
    model.set_integer(binary)
    for name, rows in linear.families(lanes, x):
        model.add_family(name, rows)
    levels = {
        "x_in": ("plant", "centre", "product"),
        "x_out": ("centre", "customer", "product"),
        "t": ("site", "product"),
        "y": ("site",),
        "z": ("site", "product"),
    } | ({"x": ("plant", "centre", "customer", "product")} if by_customer else {})
    families = {name: model.family(name, *axes) for name, axes in levels.items()}
    may_need_idle_sites = bool(unhandled(RULES, instance, OF_THE_PAPER))

    def plan(answer: Answer) -> Solution:
        values = linear.without_leaks(lanes, x, answer.first(len(cost)))
        sites = linear.open_choices(lanes, values)[0] if may_need_idle_sites else None
        return solution(instance, lanes.plan(values, sites))

    flows = [name for name in families if name.startswith("x")]
    distances = dict.fromkeys(flows, partial(_lengths, instance))
    reading = Reading(families, plan, partial(calibrated, network), distances=distances)
    if not len(concave):
        return reading
    places = (each.indices for each in (x.z[concave], x.t[concave], x.extra))
    secants = Secants(model, network.capacity.ravel()[concave], *places)
    return replace(reading, tighten=secants.refine, corrected=secants.corrected)


def _lengths(instance: Instance, flows: pd.DataFrame) -> Floats:
    atlas, total = Atlas(instance), np.zeros(len(flows))
    for start, end in pairwise(role for role in ("plant", "centre", "customer") if role in flows):
        origins, ends = flows[start].astype("str"), flows[end].astype("str")
        lengths = atlas.between(origins, ends, to_site=end == "centre")
        total += np.where(origins == SOURCE, 0, lengths)
    return total
