"""The choice of sites in an echelon whose facilities are chosen together with their sites.

An open site takes each of its facilities whose value is negative, so z ≤ y needs no price. The
least sum over a permitted number of sites then has the best ones. This is exact for the
relaxation's values, and so keeps its bound.
"""

import numpy as np

from scnd_lib.core.kernel import kernel
from scnd_lib.core.sorting import insert
from scnd_lib.papers.tei.best.state import FREE, OPEN, SHUT, Node, Work


@kernel
def choose(node: Node, work: Work, echelon: int, first: int, last: int) -> float:
    """Return the least value of an echelon's sites and facilities, and mark them as chosen.

    The free sites are left in ``work.items``, best first, and their values in ``work.keys``.
    """
    chosen, fewest, most = work.usage.chosen, work.counts[echelon, 0], work.counts[echelon, 1]
    total, opened, free = 0.0, 0, 0
    for site in range(first, last):
        value = work.value[-1, site]
        for p in range(len(chosen) - 1):
            if _is_taken(node, work, p, site):
                value += work.value[p, site]
        chosen[-1, site] = node.state[-1, site] == OPEN
        if node.state[-1, site] == OPEN:
            total, opened = total + value, opened + 1
        elif node.state[-1, site] == FREE:
            insert(work.items, work.keys, free, site, value)
            free += 1
    if opened > most or opened + free < fewest:
        return np.inf
    for k in range(free):
        if opened >= most or (opened >= fewest and work.keys[k] >= 0):
            break
        chosen[-1, work.items[k]] = 1.0
        total, opened = total + work.keys[k], opened + 1
    for site in range(first, last):
        for p in range(len(chosen) - 1):
            chosen[p, site] = chosen[-1, site] if _is_taken(node, work, p, site) else 0.0
    return total


@kernel
def penalise(node: Node, work: Work, echelon: int, first: int, last: int) -> None:
    """Set what the bound gains if each of an echelon's free choices is made the other way.

    A facility's penalty for opening comes on top of its site's, which ``propagation.fix`` adds.
    """
    choose(node, work, echelon, first, last)
    opened, free, taken = 0, 0, 0
    for site in range(first, last):
        opened += int(work.usage.chosen[-1, site])
        if node.state[-1, site] == FREE:
            free, taken = free + 1, taken + int(work.usage.chosen[-1, site])
        work.penalty[SHUT, -1, site] = work.penalty[OPEN, -1, site] = 0.0
        for p in range(len(node.most)):
            value = work.value[p, site] if node.state[p, site] == FREE else 0.0
            work.penalty[OPEN, p, site] = max(value, 0.0)
            work.penalty[SHUT, p, site] = max(-value, 0.0) if node.state[-1, site] == OPEN else 0.0
    # The best site that is left out takes the place of one that shuts, if it must or if that pays.
    entering = work.keys[taken] if taken < free else np.inf
    if opened > work.counts[echelon, 0]:
        entering = min(entering, 0.0)
    # Likewise the worst one that is taken makes way for one that opens.
    leaving = work.keys[taken - 1] if taken > 0 else -np.inf
    if opened < work.counts[echelon, 1]:
        leaving = max(leaving, 0.0)
    for k in range(free):
        if k < taken:
            work.penalty[SHUT, -1, work.items[k]] = entering - work.keys[k]
        else:
            work.penalty[OPEN, -1, work.items[k]] = work.keys[k] - leaving


@kernel
def _is_taken(node: Node, work: Work, p: int, site: int) -> bool:
    state = node.state[p, site]
    return state == OPEN or (state == FREE and work.value[p, site] < 0)
