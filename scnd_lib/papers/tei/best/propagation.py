"""Constraint propagation, and reduced-cost fixing.

A *penalty* is what a choice would add to the node's Lagrangian bound. A choice whose penalty closes
the gap is in no better plan.
"""

from scnd_lib.core.arrays import Floats
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.tei.best.state import FREE, OPEN, SHUT, Node, Work
from scnd_lib.papers.tei.network import Network


@kernel
def propagate(network: Network, node: Node, work: Work) -> bool:
    """Draw the consequences and set ``work.size``, or return False at a contradiction."""
    products, sites = network.capacity.shape
    for turn in range(4):
        for p in range(products if turn else 0):
            for first, last in ((0, network.plants), (network.plants, sites)):
                if not _share_out(node, work, p, first, last):
                    return False
        for site in range(sites):
            if not _nest(network, node, work, site):
                return False
    return True


@kernel
def fix(node: Node, penalty: Floats, room: float) -> bool:
    """Decide each choice whose other value costs ``room``, or return False if both do."""
    rows, sites = node.state.shape
    for site in range(sites):
        for row in range(rows - 1):  # a shut site has no facility, and an open facility has a site
            penalty[SHUT, -1, site] += penalty[SHUT, row, site]
            penalty[OPEN, row, site] += penalty[OPEN, -1, site]
        for row in range(rows):
            shut, opened = penalty[SHUT, row, site] >= room, penalty[OPEN, row, site] >= room
            if node.state[row, site] == FREE and (shut or opened):
                if shut and opened:
                    return False
                node.state[row, site] = OPEN if shut else SHUT
    return True


@kernel
def _nest(network: Network, node: Node, work: Work, site: int) -> bool:
    """Hold one site's facilities to its state and its capacity."""
    state, least, most = node.state[:, site], node.least[:, site], node.most[:, site]
    spare = network.site_capacity[site]
    for p in range(len(most)):
        if state[p] == OPEN:
            if state[-1] == SHUT:
                return False
            state[-1], spare = OPEN, spare - least[p]
    total = 0.0
    for p in range(len(most)):
        most[p] = min(most[p], spare + (least[p] if state[p] == OPEN else 0.0))
        if state[-1] == SHUT or most[p] < least[p] - work.slack[p]:
            if state[p] == OPEN:
                return False
            state[p] = SHUT
        elif state[p] == FREE and state[-1] == OPEN and network.fixed[p, site] + least[p] == 0:
            state[p] = OPEN  # it may stand idle for nothing
        most[p] = max(most[p], least[p])
        work.size[p, site] = 0.0 if state[p] == SHUT else most[p]
        total += work.size[p, site]
    work.size[-1, site] = min(network.site_capacity[site], total)
    return True


@kernel
def _share_out(node: Node, work: Work, p: int, first: int, last: int) -> bool:
    """Make each facility of an echelon take what the others cannot, and no more than they leave."""
    state, least, most, slack = node.state[p], node.least[p], node.most[p], work.slack[p]
    surplus, left = -work.need[p], work.need[p] + 2 * slack
    for site in range(first, last):
        surplus += most[site] if state[site] != SHUT else 0.0
        left -= least[site] if state[site] == OPEN else 0.0
    if surplus < 0 or left < 0:
        return False
    for site in range(first, last):
        if state[site] == SHUT:
            continue
        top = left + (least[site] if state[site] == OPEN else 0.0)
        if most[site] > surplus:
            state[site], least[site] = OPEN, max(least[site], most[site] - surplus)
        most[site] = min(most[site], top)
    return True
