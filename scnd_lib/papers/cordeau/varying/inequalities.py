"""The valid inequalities (37)-(50), for a design that must serve every block.

(38)-(45) have the demand in them, and hold for each block. Of (38)-(43), only the block that asks
the most needs a row. The others are the paper's as they stand.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.solvers.rows import Rows, stack
from scnd_lib.papers.cordeau.inequalities import FAMILIES
from scnd_lib.papers.cordeau.model import Variables
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.varying.horizon import Horizon


def families(horizon: Horizon) -> dict[int, Callable[[Network, Variables], Rows]]:
    """Return each family by its number, as a function of the horizon's network."""
    valid: dict[int, Callable[[Network, Variables], Rows]] = dict(FAMILIES)
    valid |= {n: partial(_at_each_items_peak, horizon, n) for n in (38, 39, 40)}
    valid |= {n: partial(_at_the_stages_peak, horizon, n) for n in (41, 42, 43)}
    return valid | {n: partial(_in_each_block, horizon, n) for n in (44, 45)}


def requiring(network: Network, requirement: Floats) -> Network:
    """Return a network whose stages must ship other amounts."""
    return replace(network, assignments=network.assignments.assign(requirement=requirement))


def _at_each_items_peak(horizon: Horizon, number: int, network: Network, x: Variables) -> Rows:
    return FAMILIES[number](requiring(network, horizon.requirements.max(axis=0)), x)


def _at_the_stages_peak(horizon: Horizon, number: int, network: Network, x: Variables) -> Rows:
    frame = network.assignments
    leanest = frame[frame["stage"] == number - 41].groupby("item")["capacity_use"].idxmin()
    rows = leanest.to_numpy(int)
    loads = horizon.requirements[:, rows] @ frame["capacity_use"].to_numpy()[rows]
    return FAMILIES[number](requiring(network, horizon.requirements[loads.argmax()]), x)


def _in_each_block(horizon: Horizon, number: int, network: Network, x: Variables) -> Rows:
    """A block whose single-sourced demands are all within another's needs no rows."""
    each_block = horizon.firm.reshape(len(horizon.requirements), -1)
    demands = np.unique(each_block * network.needs["single"].to_numpy(), axis=0)
    blocks = []
    for each in demands:
        horizon.require_time()
        if (demands >= each).all(axis=1).sum() == 1:
            block = replace(network, needs=network.needs.assign(demand=each))
            blocks.append(FAMILIES[number](block, x))
    return stack(blocks)
