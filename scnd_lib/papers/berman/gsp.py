"""The subproblem GSP of section 4.1.3, solved as the paper solves it, on one lane or on all.

GSP chooses the items z that minimise Σu·z + Σv·z / Σw·z, where the empty set costs 0. An item's
state is OUT (N⁰), IN (N¹) or FREE (Nᵘ). The chapter's errata explain the corrections, each
marked "Erratum" below.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.core.sorting import sort_by
from scnd_lib.papers.berman.network import Network

OUT, IN, FREE = 0, 1, 2
States = NDArray[np.int8]


class Items(NamedTuple):
    """The data of a GSP, sorted by rising v / w."""

    u: Floats
    v: Floats
    w: Floats


class Scratch(NamedTuple):
    """The arrays that the kernels work in."""

    items: Items
    flows: Ints
    state: States
    worth: Floats
    by_u: Ints
    by_worth: Ints
    dropped: Ints
    stack: States


def scratch_for(size: int) -> Scratch:
    """Make room for a GSP of up to ``size`` items."""
    u, v, w, worth = np.empty((4, size))
    flows, by_u, by_worth, dropped = np.empty((4, size), np.int64)
    state, stack = np.empty(size, np.int8), np.empty((size + 1, size), np.int8)
    return Scratch(Items(u, v, w), flows, state, worth, by_u, by_worth, dropped, stack)


@kernel
def value(items: Items, state: States) -> float:
    """Objective (10) of the items that are IN."""
    linear, top, bottom = 0.0, 0.0, 0.0
    for n in range(len(state)):
        if state[n] == IN:
            linear, top, bottom = linear + items.u[n], top + items.v[n], bottom + items.w[n]
    return linear + top / bottom if bottom > 0 else 0.0


@kernel
def constant_ratio_rule(items: Items, state: States) -> None:
    """Section 4.1.3.1: take every negative u, unless taking nothing is no worse."""
    forced = False
    for n in range(len(state)):
        forced |= state[n] == IN
        if state[n] == FREE:
            state[n] = IN if items.u[n] < 0 else OUT
    if not forced and value(items, state) >= 0:  # Erratum: a forced item rules out "nothing"
        for n in range(len(state)):
            state[n] = OUT


@kernel
def theorem_1(items: Items, state: States) -> None:
    """Drop the items of highest ratio for as long as their u is not negative."""
    n = len(state) - 1
    while n >= 0 and items.u[n] >= 0:  # Erratum: the list may run out
        if state[n] == FREE:
            state[n] = OUT
        n -= 1


@kernel
def theorem_2(items: Items, better: int, worse: int) -> bool:
    """Tell whether one item dominates another, so that z[better] ≥ z[worse]."""
    u, v, w = items
    at_least = u[better] <= u[worse] and v[better] <= v[worse] and w[better] >= w[worse]
    return at_least and (u[better] < u[worse] or v[better] < v[worse] or w[better] > w[worse])


@kernel
def theorem_3(u: float, v: float, w: float, v1: float, w1: float, w2: float) -> bool:
    """Tell whether an item can be fixed IN. The paper's 0 / 0 is 0."""
    dilution = v1 * w / (w2 * max(w2 - w, w1)) if w1 > 0 else 0.0
    return u + v / (w + w1) <= dilution


@kernel
def theorem_4(u: float, v: float, w: float, w1: float, v2: float, w2: float) -> bool:
    """Tell whether an item can be fixed OUT."""
    if w1 == 0:  # Erratum: the test divides by W¹
        return False
    return u >= w * (v2 - v) / (w1 * (w + w1)) - v / w2


@kernel
def totals(items: Items, state: States) -> tuple[float, float, float, float]:
    """Return V¹ and W¹, over the items that are IN, and V² and W², over those not OUT."""
    v1, w1, v2, w2 = 0.0, 0.0, 0.0, 0.0
    for n in range(len(state)):
        if state[n] == IN:
            v1, w1 = v1 + items.v[n], w1 + items.w[n]
        if state[n] != OUT:
            v2, w2 = v2 + items.v[n], w2 + items.w[n]
    return v1, w1, v2, w2


@kernel
def theorem_5(items: Items, state: States, by_u: Ints) -> float:
    """The lower bound (12). ``by_u`` lists the items by rising u."""
    v1, w1, _, w2 = totals(items, state)
    linear, v_min, w_max = 0.0, np.inf, 0.0
    for n in range(len(state)):
        if state[n] == IN:
            linear += items.u[n]
        elif state[n] == FREE:
            v_min, w_max = min(v_min, items.v[n]), max(w_max, items.w[n])
    bound, k = linear + (v1 / w1 if w1 > 0 else 0.0), 0
    for n in by_u:
        if state[n] == FREE:
            linear, k = linear + items.u[n], k + 1
            bound = min(bound, linear + (v1 + k * v_min) / min(w2, w1 + k * w_max))
    return bound


@kernel
def drop_dominated(items: Items, state: States, dropped: int) -> None:
    """Step 5 of Algorithm 2, for one item that has just joined N⁰."""
    for n in range(len(state)):
        if state[n] == FREE and theorem_2(items, dropped, n):
            state[n] = OUT


@kernel
def algorithm_2(items: Items, state: States, by_worth: Ints, dropped: Ints) -> None:
    """Fix items by Theorems 3, 4 and 2. ``by_worth`` lists them by rising u + v / w."""
    u, v, w = items
    v1, w1, v2, w2 = totals(items, state)
    for n in by_worth:
        if state[n] == FREE and theorem_3(u[n], v[n], w[n], v1, w1, w2):
            state[n], v1, w1 = IN, v1 + v[n], w1 + w[n]
    count = 0
    for n in range(len(state)):
        if state[n] == FREE and theorem_4(u[n], v[n], w[n], w1, v2, w2):
            state[n], v2, w2 = OUT, v2 - v[n], w2 - w[n]  # Erratum: n leaves Nᵘ
            dropped[count], count = n, count + 1
    for n in dropped[:count]:
        drop_dominated(items, state, n)


@kernel
def algorithm_3(items: Items, state: States, scratch: Scratch, stop: Flag) -> int:
    """Leave an optimal choice in ``state``, and return the number of nodes searched.

    The paper leaves the search open. This one is depth first, and branches on the free item of
    greatest w, leaving it out first: that moves W¹ and W² most, on which every test depends.
    """
    size, forced = len(state), False
    by_u, by_worth, stack = scratch.by_u[:size], scratch.by_worth[:size], scratch.stack
    for n in range(size):
        scratch.worth[n], forced = items.u[n] + items.v[n] / items.w[n], forced or state[n] == IN
    order(items.u, by_u)
    order(scratch.worth, by_worth)
    if not forced:  # Erratum: Theorem 1 fails once an item is forced in
        theorem_1(items, state)
    for n in range(size):
        if state[n] == OUT:
            drop_dominated(items, state, n)
    copy(state, stack[0])
    depth, nodes, best = 0, 0, np.inf
    while depth >= 0 and not stop[0]:
        node, nodes = stack[depth][:size], nodes + 1
        algorithm_2(items, node, by_worth, scratch.dropped)
        branch = heaviest_free(items, node)
        if branch < 0:
            if value(items, node) < best:
                best = value(items, node)
                copy(node, state)
            depth -= 1
        elif theorem_5(items, node, by_u) > best:
            depth -= 1
        else:
            depth += 1
            copy(node, stack[depth])
            stack[depth, branch], node[branch] = OUT, IN
            drop_dominated(items, stack[depth][:size], branch)
    return nodes


@kernel
def solve_gsp(items: Items, state: States, scratch: Scratch, stop: Flag) -> int:
    """Solve a GSP by the rule that fits it, and return Algorithm 3's number of nodes."""
    _, v, w = items
    if v[-1] / w[-1] <= v[0] / w[0] * (1 + 1e-14):
        constant_ratio_rule(items, state)
        return 0
    return algorithm_3(items, state, scratch, stop)


@kernel
def solve_lanes(
    network: Network, multipliers: Floats, fixed: Ints, chosen: Bools, scratch: Scratch, stop: Flag
) -> tuple[float, int]:
    """Solve LR(λ) as one GSP for each lane, and mark its routes in ``chosen``.

    ``fixed`` holds the route that branching gave a flow, or -1. Return the value, and the nodes.
    """
    (u, v, w), flows, state = scratch.items, scratch.flows, scratch.state
    total, nodes = 0.0, 0
    for multiplier in multipliers:
        total += multiplier
    for lane, route in enumerate(network.lane_route):
        n = 0
        for flow in network.lane_flows[network.lane_start[lane] : network.lane_start[lane + 1]]:
            if fixed[flow] < 0 or fixed[flow] == route:  # Erratum: forbidden items are deleted
                u[n] = network.cost[flow, route] - multipliers[flow]
                v[n], w[n] = network.holding[flow], network.volume[flow]
                flows[n], state[n] = flow, FREE if fixed[flow] < 0 else IN
                n += 1
        if n > 0:
            items = Items(u[:n], v[:n], w[:n])
            nodes += solve_gsp(items, state[:n], scratch, stop)
            total += value(items, state[:n])
            for m in range(n):
                chosen[flows[m], route] = state[m] == IN
    return total, nodes


@kernel
def order(keys: Floats, places: Ints) -> None:
    """Fill ``places`` in the rising order of ``keys``, ties in their own order."""
    for n in range(len(places)):
        places[n] = n
    sort_by(places, keys)


@kernel
def heaviest_free(items: Items, state: States) -> int:
    """Return the FREE item of greatest w, or -1."""
    heaviest = -1
    for n in range(len(state)):
        if state[n] == FREE and (heaviest < 0 or items.w[n] > items.w[heaviest]):
            heaviest = n
    return heaviest


@kernel
def copy(source: States, target: States) -> None:
    """Copy a state; a slice assignment would allocate."""
    for n in range(len(source)):
        target[n] = source[n]
