"""Problem P, in the instance's labels, for users and for other solvers."""

from functools import partial

import numpy as np
import pandas as pd

from scnd_lib.core.arguments import require_truth
from scnd_lib.core.arrays import Floats
from scnd_lib.core.geography import along, located
from scnd_lib.core.solvers.naming import Named, Reading
from scnd_lib.core.tables import rows
from scnd_lib.papers.cheong import mip
from scnd_lib.papers.cheong.instance import Instance, Solution
from scnd_lib.papers.cheong.lead_time import levels
from scnd_lib.papers.cheong.model import variables
from scnd_lib.papers.cheong.network import calibrated
from scnd_lib.papers.cheong.precomputation import Precomputation


def formulate(model: Named, instance: Instance, *, strong: bool = True) -> Reading[Solution]:
    """Build the model of ``mip``, with X ≤ Z if it is to be ``strong``."""
    require_truth("strong", strong)
    costs = Precomputation(instance)
    network = costs.network().without_loose_limits()
    waiting = levels(network)
    x = variables(network, waiting.cost)
    suppliers = instance.suppliers["supplier"].tolist()
    facilities = [*rows(instance.hub_options, "hub", "option"), ("direct",)][: len(network.fixed)]
    links = [(*facility, k) for facility in facilities for k in instance.warehouses["warehouse"]]
    X = [(suppliers[i], *facilities[j]) for i, j in zip(x.supplier, x.facility, strict=True)]
    rank = np.arange(len(waiting.link)) - np.searchsorted(waiting.link, waiting.link) + 1
    W = [(*links[link], f"level{n}") for link, n in zip(waiting.link, rank, strict=True)]
    p = [(X[payer][0], *W[level]) for payer, level in zip(*waiting.pays, strict=True)]
    for family, members in {"X": X, "Y": facilities, "Z": links, "W": W, "p": p}.items():
        model.name_columns(family, members)
    model.add_columns(x.cost, np.zeros(len(x.cost)), np.ones(len(x.cost)))
    model.set_integer(np.ones(len(x.cost), bool))
    for family, block in mip.rows_of(network, x, strong).items():
        model.add_family(family, block)
    families = {
        "X": model.family("X", "supplier", "hub", "option"),
        "Y": model.family("Y", "hub", "option"),
        "Z": model.family("Z", "hub", "option", "warehouse"),
        "direct": model.family("X", "supplier", "").droplevel(""),
    }
    return Reading(
        families,
        lambda answer: costs.solution(x.plan(network, answer.first(len(x.cost)))),
        partial(calibrated, network),
        distances={
            "X": partial(_lengths, instance, ("supplier", "hub")),
            "Z": partial(_lengths, instance, ("hub", "warehouse")),
        },
    )


def _lengths(instance: Instance, roles: tuple[str, str], lanes: pd.DataFrame) -> Floats:
    places = instance.locations
    stops = [located(places[places["role"] == role], "site").reindex(lanes[role]) for role in roles]
    return along(stops, instance.setting("distance_unit"))
