"""What a set of origins can ship of an item, on average, when its demand may be left unmet.

The plain ``best`` asks that an item's origins be a mixture of sets that could each supply it. If
the demand may fall short, any set will do, and that asks nothing. So here each set has a *yield*,
the expected amount that it could ship, and the stage ships at most the mixture of the yields. Only
the sets that fall short in some block, and the least that never do, are needed.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require, scaled
from scnd_lib.papers.cordeau.best.formulation import MOST_ORIGINS, Covers, every_set, room
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.varying.horizon import Horizon
from scnd_lib.papers.cordeau.varying.program import STOCK, Part
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION

_SMALL = 1e-6  # of the item's expected need: a smaller share is rounded to suit a solver


class Yields(NamedTuple):
    """For each item and stage: its sets, their yields, and the expected amount that is needed."""

    covers: Covers
    amounts: list[Floats]
    needed: Floats


def yields(horizon: Horizon, network: Network) -> Yields:
    """List the items and stages of a tightened network whose demand may fall short."""
    covers, amounts, needed = [], [], []
    if (horizon.demand > horizon.firm).any():
        frame, limit, firm = network.assignments, room(network), horizon.requirements.max(axis=0)
        wanted = np.array([[*map(horizon.ceiling, periods)] for periods in horizon.demand])
        for (stage, _), members in frame.groupby(["stage", "item"]).indices.items():
            need, least = wanted[:, :, members[0]], firm[members[0]]
            members, mean = members[limit[members] > 0], horizon.probability @ need.sum(axis=1)
            if stage >= 0 and least < need.max() and mean > 0 and 0 < len(members) <= MOST_ORIGINS:
                sets, total, smallest = every_set(limit[members])
                kept = ~(total - smallest >= need.max())
                stocked = stage != DELIVERY and not horizon.stores.empty
                covers.append((members, sets[kept]))
                amounts.append(_shipped(total[kept], need, stocked) @ horizon.probability)
                needed.append(mean)
    return Yields(covers, amounts, np.array(needed))


def _shipped(limit: Floats, need: Floats, stocked: bool) -> Floats:
    """Sets × scenarios: the most that can be shipped over all periods, within a limit in each.

    With stock, that is at most the limit in each of the first periods, and the need of the others.
    """
    if not stocked:
        return np.array([np.minimum(each, need).sum(axis=1) for each in limit])
    later = np.pad(need[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
    return np.array([(each * np.arange(later.shape[1]) + later).min(axis=1) for each in limit])


def within_yields(
    network: Network, found: Yields, flows: Part, expected: Matrix, weights: Matrix
) -> Rows:
    """``expected`` has each flow's share of the expected totals. Transfers do not count."""
    frame, routes, count = network.assignments, network.routes, len(found.covers)
    group = np.full(len(frame), -1)
    for number, (members, _) in enumerate(found.covers):
        group[members] = number
    of_store = frame["stage"].to_numpy()[routes["assignment"]] == DELIVERY
    cover = np.where(of_store & (routes["stage"] == PRODUCTION), -1, group[routes["assignment"]])
    cover = np.where(flows.route == STOCK, -1, np.append(cover, -1)[flows.route])
    shipped = scaled(1 / found.needed, incidence(cover, count) @ expected)
    shipped.data[shipped.data < _SMALL] = 0
    item = np.repeat(np.arange(count), [len(each) for each in found.amounts])
    shares = np.concatenate([[], *found.amounts]) / found.needed[item]
    shares = np.where(shares > 0, np.maximum(shares, _SMALL), 0)
    return require(shipped, "<=", incidence(item, count) @ scaled(shares, weights))
