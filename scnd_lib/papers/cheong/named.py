"""Problem P, in the instance's labels, for another solver."""

import numpy as np

from scnd_lib.core.solvers.export import Export
from scnd_lib.core.tables import rows
from scnd_lib.papers.cheong import mip
from scnd_lib.papers.cheong.instance import Instance
from scnd_lib.papers.cheong.lead_time import levels
from scnd_lib.papers.cheong.model import variables
from scnd_lib.papers.cheong.precomputation import Precomputation


def formulate(model: Export, instance: Instance) -> None:
    """Build the model of ``mip``, with X ≤ Z."""
    network = Precomputation(instance).network()
    waiting = levels(network)
    x = variables(network, waiting.cost)
    suppliers = instance.suppliers["supplier"].tolist()
    facilities = [*rows(instance.hub_options, "hub", "option"), ("direct",)][: len(network.fixed)]
    links = [(*own, k) for own in facilities for k in instance.warehouses["warehouse"]]
    X = [(suppliers[i], *facilities[j]) for i, j in zip(x.supplier, x.facility, strict=True)]
    rank = np.arange(len(waiting.link)) - np.searchsorted(waiting.link, waiting.link) + 1
    W = [(*links[link], f"level{n}") for link, n in zip(waiting.link, rank, strict=True)]
    p = [(X[payer][0], *W[level]) for payer, level in zip(*waiting.pays, strict=True)]
    for family, members in {"X": X, "Y": facilities, "Z": links, "W": W, "p": p}.items():
        model.name_columns(family, members)
    model.add_columns(x.cost, np.zeros(len(x.cost)), np.ones(len(x.cost)))
    model.set_integer(np.ones(len(x.cost), bool))
    for family, block in mip.families(network, x, waiting, strong=True).items():
        model.add_family(family, block)
