"""With one warehouse and one option a hub, the problem is one of facility location.

Such a network goes to the package ``location``, whose Lagrangian bound is then the bound.
"""

from collections.abc import Callable

import numpy as np

from scnd_lib import location
from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.cheong.instance import Instance, Solution
from scnd_lib.papers.cheong.network import SLACK, Network


def prepare(instance: Instance) -> None:
    """Compile the kernels, if they may be needed."""
    if len(instance.warehouses) == 1 and instance.hub_options["hub"].is_unique:
        location.warm_up()


def solve(
    network: Network,
    budget: Budget,
    outcome: Callable[[location.Found], Outcome[Solution]] | None = None,
) -> location.Found | None:
    """Solve a network by ``location``. Return None if that does not suit it."""
    waits = network.shared and network.safety.any()
    if waits or network.daily.shape[1] != 1 or len(np.unique(network.hub)) < len(network.hub):
        return None
    fixed, room = network.fixed + network.link_cost[:, 0], network.room[:, 0] / (1 + SLACK)
    return location.solve(network.cost.T, fixed, room, network.daily[:, 0], budget, outcome)
