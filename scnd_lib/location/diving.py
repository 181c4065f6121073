"""A Lagrangian dive: open the sites that the bound likes best, a few at a time, and bound again.

It proposes designs, and gives no bound.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from scnd_lib.location import annealing
from scnd_lib.location.neighbourhoods import replanning
from scnd_lib.location.tree import Search

_STEPS = 100
_AT_ONCE = 0.25  # of the sites still to open
_MOVES = 30_000  # of annealing, for each customer
_PART, _SWEEPS = 1.5e7, 15  # the work of a neighbourhood; and the idle sweeps that end a polish


def diving(search: Search, rng: Generator) -> Iterator[float]:
    """Dive, assign the customers, and polish that plan, again and again. Yield the work."""
    p, budget, tried = search.p, search.budget.part(np.inf), Counter[bytes]()
    budget.stop = search.budget.stop
    assert search.plan is not None
    own = Search(p, budget, (search.plan, search.root.prices))
    yield own.table_work
    while True:
        own.offer(search.plan)
        node, noise = search.root.copy(), rng.uniform(0.1, 0.9)
        while (bound := own.round(node, _STEPS)) < own.cutoff:
            if not (free := node.allowed.any(axis=1) & ~node.forced).any():
                break
            merit = np.where(free, own.work.often * rng.uniform(1 - noise, 1, len(free)), -1)
            if (count := own.work.often[free].sum()) < rng.random():
                node.allowed[free] = False
            else:
                node.forced[np.argsort(-merit)[: 1 + int(_AT_ONCE * count)]] = True
            yield own.work_done()
        search.offer(own.plan)
        search.effort["dives"] += 1
        yield own.work_done()
        tried[key := node.forced.tobytes()] += 1
        if bound < own.cutoff and rng.random() * tried[key] < 1:
            steps = _MOVES * len(p.demand)
            plan = annealing.assign(p, node.forced, steps, rng, budget.stop)
            yield steps * annealing.MOVE
            if plan is not None:
                polished = Search(p, budget, (plan, node.prices))
                for work in replanning(polished, rng, _PART, _SWEEPS):
                    search.offer(polished.plan)
                    yield work
