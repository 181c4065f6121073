"""SCNDR, corrected, in the instance's labels, for users and for other solvers."""

from functools import partial
from typing import Any

import pandas as pd

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats
from scnd_lib.core.solvers import Answer
from scnd_lib.core.solvers.naming import Named, Reading
from scnd_lib.papers.lee import mip, scndr
from scnd_lib.papers.lee.distances import Ruler, lengths
from scnd_lib.papers.lee.instance import ECHELONS, Instance, Solution
from scnd_lib.papers.lee.network import Network, build, calibrated

_FEW = (
    "This model has {} vehicles for collection and {} for delivery, and the instance allows more. "
    "If your changes may call for more, pass vehicles to formulate."
)


def formulate(
    model: Named, instance: Instance, *, vehicles: int | None = None
) -> Reading[Solution]:
    """Build the model of ``mip``, with some ``vehicles`` in each echelon, of each type.

    By default it has enough for the paper's optimum. A further rule may call for more.
    """
    network = build(instance)
    if vehicles is None:
        counts = scndr.needed_vehicles(network, model.budget)
    else:
        require_count("vehicles", vehicles, least=1)
        counts = scndr.allowed_vehicles(network, vehicles)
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
        {name: model.family(name, *labels) for name, labels in levels.items()},
        lambda answer: network.solution(mip.plan_at(network, parts, answer)),
        partial(calibrated, network),
        tighten,
        caveat="" if counts == scndr.allowed_vehicles(network) else _FEW.format(*map(sum, counts)),
        distances=dict.fromkeys(("X", "Y", "trunk", "shipped"), partial(_distances, instance)),
        expressions={
            "load": partial(_loads, model, network, parts),
            "length": partial(_tour_lengths, model, network, parts, instance),
        },
    )


def _distances(instance: Instance, pairs: pd.DataFrame) -> Floats:
    """Measure from the site in the first column to that in the second."""
    ruler = Ruler(instance)
    return ruler.between(*(ruler.numbers(pairs.iloc[:, column].tolist()) for column in (0, 1)))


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
