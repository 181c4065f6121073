"""SCNDR, corrected, in the instance's labels, for another solver."""

from scnd_lib.core.solvers.export import Export
from scnd_lib.papers.lee import scndr
from scnd_lib.papers.lee.instance import Instance
from scnd_lib.papers.lee.network import build


def formulate(model: Export, instance: Instance) -> None:
    """Build the model of ``mip``, with enough vehicles for the optimum."""
    network = build(instance)
    scndr.formulate(model, network, [scndr.enough_vehicles(each) for each in network.echelons])
