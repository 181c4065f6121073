"""SCNDR, corrected, in the instance's labels, for users and for other solvers."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats
from scnd_lib.core.solvers import Answer
from scnd_lib.core.solvers.naming import Named, Reading
from scnd_lib.papers.lee import mip, scndr, trunk
from scnd_lib.papers.lee.instance import ECHELONS, Instance, Solution
from scnd_lib.papers.lee.network import Echelon, Network, Plan, build, calibrated, lengths

_NOISE = 1e-7  # of a load
_FEW = (
    "This model has {} vehicles for collection and {} for delivery, and the instance allows more. "
    "If your changes may call for more, pass vehicles to formulate."
)


def formulate(
    model: Named, instance: Instance, *, vehicles: int | None = None
) -> Reading[Solution]:
    """Build the model of ``mip``, with some ``vehicles`` in each echelon.

    By default it has enough for the paper's optimum. A further rule may call for more.
    """
    network = build(instance)
    counts = [scndr.enough_vehicles(each) for each in network.echelons]
    if vehicles is not None:
        require_count("vehicles", vehicles, least=1)
        counts = [min(vehicles, each.fleet) for each in network.echelons]
    parts = scndr.formulate(model, network, counts)

    def tighten(answer: Answer) -> bool:
        both = mip.all_routes(network, parts, answer)
        overloaded = mip.cut_off_overloads(model, network, parts, both)
        return overloaded or mip.cut_off_leak(model, network, parts, answer, both)

    levels = {
        "X": ("origin", "destination", "vehicle"),
        "Y": ("stop", "facility"),
        "Z": ("facility",),
        "trunk": ("origin", "destination"),
        "shipped": ("origin", "destination"),
    }
    return Reading(
        {name: model.family(name, *own) for name, own in levels.items()},
        lambda answer: network.solution(_plan(network, parts, answer)),
        partial(calibrated, network),
        tighten,
        caveat=_FEW.format(*counts) if counts != [e.fleet for e in network.echelons] else "",
        distances=dict.fromkeys(("X", "Y", "trunk", "shipped"), partial(_distances, instance)),
        expressions={
            "load": partial(_loads, model, network, parts),
            "length": partial(_tour_lengths, model, network, parts, instance),
        },
    )


def _distances(instance: Instance, pairs: pd.DataFrame) -> Floats:
    """Measure from the site in the first column to that in the second."""
    sites = pd.Index(list(instance.places))
    starts, ends = (sites.get_indexer(pairs.iloc[:, column]) for column in (0, 1))
    return lengths(instance, list(sites))[starts, ends]


def _loads(model: Named, network: Network, parts: scndr.Formulation) -> pd.Series:
    """The left side of (17) and (28): the units that each vehicle collects or delivers."""
    sums = {}
    for name, echelon, fleet in zip(ECHELONS, network.echelons, parts.fleets, strict=True):
        quantities = echelon.quantity.tolist()
        for v in fleet:
            sums[name, v.name] = model.sum(v.leaves[i] * q for i, q in enumerate(quantities))
    return _by_vehicle(sums)


def _tour_lengths(
    model: Named, network: Network, parts: scndr.Formulation, instance: Instance
) -> pd.Series:
    sums = {}
    for name, echelon, fleet in zip(ECHELONS, network.echelons, parts.fleets, strict=True):
        arcs = lengths(instance, echelon.sites).tolist()
        for v in fleet:
            sums[name, v.name] = model.sum(x * arcs[g][h] for (g, h), x in v.X.items())
    return _by_vehicle(sums)


def _by_vehicle(sums: dict[tuple[str, str], Any]) -> pd.Series:
    index = pd.MultiIndex.from_tuples(list(sums), names=["echelon", "vehicle"])
    return pd.Series(list(sums.values()), index, object)


def _plan(network: Network, parts: scndr.Formulation, answer: Answer) -> Plan | None:
    """Keep the solver's own shipments, in which a user's rules may have a say, if they add up."""
    collection, delivery = both = mip.all_routes(network, parts, answer)
    collected, needed = map(Echelon.loads, network.echelons, both)
    links, sent = parts.trunk.links(answer, network.trunk.shape), np.zeros(network.trunk.shape)
    for link, units in parts.trunk.Y.items():
        sent[link] = answer.value(units) * links[link]
    needed, sent = needed * network.has_trunk, np.where(sent > _NOISE * needed, sent, 0)
    short = (sent.sum(axis=0) < needed * (1 - _NOISE)).any()
    if short or (sent.sum(axis=1) > collected * (1 + _NOISE)).any():
        mended = trunk.flows(links, collected, needed)
        return None if isinstance(mended, trunk.Shortage) else Plan((collection, delivery), mended)
    return Plan((collection, delivery), sent)
