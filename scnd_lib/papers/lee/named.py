"""SCNDR, corrected, in the instance's labels, for users and for other solvers."""

from functools import partial

import numpy as np

from scnd_lib.core.arguments import require_count
from scnd_lib.core.solvers import Answer
from scnd_lib.core.solvers.naming import Named, Reading
from scnd_lib.papers.lee import mip, scndr, trunk
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import Echelon, Network, Plan, build, calibrated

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
    )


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
