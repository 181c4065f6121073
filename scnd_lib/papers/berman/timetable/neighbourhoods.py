"""Large neighbourhood search: free some flows of the best plan, and give them their own tree."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.papers.berman.timetable.tree import Node, Shared, Tree

_NODES, _GAP = 20, 1e-6  # of one neighbourhood's tree
_FIRST, _FEWEST, _GROWTH = 40.0, 5.0, 1.1  # flows: more after a tree that ends, and else fewer
_KINDS = (("plant",), ("supplier",), ("supplier", "plant"))


def solve(shared: Shared, allowed: Bools, prices: Floats) -> bool:
    """Search among some routes and those of the best plan. Return whether the search ended."""
    allowed[shared.plan.route] = True
    tree = Tree(shared, Node(0.0, shared.choices(allowed), prices), _GAP)
    tree.search(_NODES)
    shared.effort["neighbourhoods"] += 1
    return not tree.is_open


def search(shared: Shared, flows: pd.DataFrame, promising: Bools, prices: Floats) -> Iterator[None]:
    """Free the flows of some plants, of some suppliers, or between some of both, in turn."""
    random, sizes = np.random.default_rng(0), dict.fromkeys(_KINDS, _FIRST)
    ends = {name: pd.factorize(flows[name])[0] for name in _KINDS[-1]}
    owner = shared.network.flow[shared.network.arcs[:, 0]]
    for kind in cycle(_KINDS):
        rank = np.sum([random.random(len(flows))[ends[name]] for name in kind], axis=0)
        free = np.zeros(len(flows), bool)
        free[np.lexsort((random.random(len(flows)), rank))[: int(sizes[kind])]] = True
        ended = solve(shared, promising & free[owner], prices)
        size = sizes[kind] * _GROWTH if ended else sizes[kind] / _GROWTH
        sizes[kind] = max(min(size, 0.6 * len(flows)), _FEWEST)
        yield
