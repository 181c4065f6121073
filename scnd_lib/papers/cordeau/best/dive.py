"""A diving heuristic: round the decisions of an LP up in turn, and solve a MIP of the rest.

It gives designs, and no bound.
"""

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.papers.cordeau.best.state import WHOLE, Node, State
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, SUPPLY

#: The dearest decisions come first. Each LP rounds up a share of the fractional ones, the largest.
_ORDER = (("U", PRODUCTION), ("V", PRODUCTION), *((kind, DELIVERY) for kind in "UVZY"))
_AT_ONCE = {"U": 0.1, "V": 0.25, "Z": 0.25, "Y": 0.25}
_NODES = 100  # for each MIP


def graft(state: State, design: Floats, gap: float) -> None:
    """Offer the suppliers and plants of ``design``, with the best warehouses so far."""
    x, upstream = state.x, state.columns("UVYZ", SUPPLY, PRODUCTION)
    bounds = _fixed(upstream, design, x.lower, x.upper)
    if state.best is not None:
        downstream = np.flatnonzero(x.integer & (state.formulation.stage == DELIVERY))
        state.solve(*_fixed(downstream, state.best.round(), *bounds), gap, _NODES)
    elif node := state.relax(*bounds):
        complete(state, node, gap)


def complete(state: State, start: Node, gap: float) -> None:
    """Offer a solution near a node's."""
    if (node := _dive(state, start)) is None:
        return
    sites = state.columns("UV", PRODUCTION, DELIVERY)
    decided = np.concatenate([sites, state.columns("Z", DELIVERY)])
    lower, upper = _fixed(decided, node.values, node.lower, node.upper)
    if state.solve(lower, upper, gap, _NODES) is None:
        # Whole demands do not fit: let the open warehouses take on more.
        freed = state.columns("VZY", DELIVERY)
        upper[freed] = state.x.upper[freed]
        state.solve(lower, upper, gap, _NODES)


def _dive(state: State, start: Node) -> Node | None:
    node: Node | None = start
    for kind, stage in _ORDER:
        while node and len(columns := node.fractional(state.columns(kind, stage))):
            largest = columns[np.argsort(-node.values[columns], kind="stable")]
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[largest[: 1 + int(_AT_ONCE[kind] * len(columns))]] = 1
            upper[largest[-1]] = 0  # if rounding up breaks a minimum, a count or single sourcing
            node = state.relax(lower, node.upper) or state.relax(node.lower, upper)
    return node


def _fixed(columns: Ints, values: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    lower, upper = lower.copy(), upper.copy()
    lower[columns] = upper[columns] = values[columns] > WHOLE
    return lower, upper
