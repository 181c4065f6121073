"""Lower bounds: the paper's relaxation, with a faster solver for its subproblem.

A lane's subproblem GSP is min U + V / W, where U, V and W sum u, v and w over the chosen items.
Instead of branching on items, ``solve_lane`` branches on a *box*: intervals for W and for the
ratio r = V / W. In a narrow box the objective is nearly linear, and nearly every item is fixed.
"""

import numpy as np

from scnd_lib.core.arrays import Flag, Floats
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.berman.boxes.state import BOX_DEPTH, Aim, Ascent, Box, Fixed, Lane, Restricted

_NOISE = 1e-12  # relative rounding error that no decision may rest on
_EXACT_NODES = 64  # a lane's search settles for a near optimum only after this many
_LONG_SEARCH = 512  # from this many on, it settles for less and less


@kernel
def must_take(u: float, v: float, w: float, box: Box) -> bool:
    """Tell whether adding an item, which costs u + (v - r·w) / (W + w), pays all over the box."""
    excess = v - box.r_low * w
    weight = (box.w_low if excess > 0 else box.w_high) + w
    return u * weight + excess < -_NOISE * (abs(u) * weight + v + box.r_low * w)


@kernel
def must_leave(u: float, v: float, w: float, box: Box, others: float) -> bool:
    """Tell whether removing an item, which saves u + (v - r·w) / (W - w), pays all over the box.

    ``others`` is a positive lower bound on W - w.
    """
    if w + others > box.w_high * (1 + _NOISE):
        return True
    excess = v - box.r_high * w
    weight = max((box.w_high if excess > 0 else box.w_low) - w, others)
    return u * weight + excess > _NOISE * (abs(u) * (weight + w) + v + box.r_high * w)


@kernel
def lower_bound(lane: Lane, fixed: Fixed, r: float, weight: float) -> float:
    """Minimise U + r + (V - r·W) / weight, which is linear in the items.

    It lies below U + V / W in the box, both for (r_low, w_high) and for (r_high, w_low).
    """
    bound = fixed.u + r + (fixed.v - r * fixed.w) / weight
    for n in lane.order[fixed.first : fixed.end]:
        bound += min(lane.u[n] + (lane.v[n] - r * lane.w[n]) / weight, 0.0)
    return bound


@kernel
def mean_bound(lane: Lane, fixed: Fixed, box: Box) -> float:
    """Minimise the mean of the two linear bounds: they are worst at opposite corners of the box."""
    low, high = 0.5 / box.w_high, 0.5 / box.w_low
    r = (low * box.r_low + high * box.r_high) / (low + high)
    return lower_bound(lane, fixed, r, 1 / (low + high)) - r + (box.r_low + box.r_high) / 2


@kernel
def narrow(lane: Lane, fixed: Fixed, box: Box) -> Box:
    """Shrink a box to what the free items can reach. It may come back empty."""
    reach, above, below = fixed.w, fixed.v - box.r_low * fixed.w, fixed.v - box.r_high * fixed.w
    for n in lane.order[fixed.first : fixed.end]:
        reach += lane.w[n]
        above += min(lane.v[n] - box.r_low * lane.w[n], 0.0)
        below += max(lane.v[n] - box.r_high * lane.w[n], 0.0)
    w_high = min(box.w_high, reach)
    r_low, r_high = box.r_low + max(above, 0.0) / w_high, box.r_high + min(below, 0.0) / w_high
    return Box(max(box.w_low, fixed.w), w_high, r_low, r_high)


@kernel
def settle(lane: Lane, fixed: Fixed, place: int, take: bool) -> Fixed:
    """Move the free item at a place in ``order`` to those that are in, or out."""
    order, n = lane.order, lane.order[place]
    first, end, u, v, w = fixed
    if take:
        order[place], order[first] = order[first], n
        return Fixed(first + 1, end, u + lane.u[n], v + lane.v[n], w + lane.w[n])
    order[place], order[end - 1] = order[end - 1], n
    return Fixed(first, end - 1, u, v, w)


@kernel
def fix_by_box(lane: Lane, fixed: Fixed, box: Box, lightest: float) -> Fixed:
    """Fix the items on which every optimum in the box agrees."""
    place = fixed.first
    while place < fixed.end:
        n = lane.order[place]
        if must_take(lane.u[n], lane.v[n], lane.w[n], box):
            fixed, place = settle(lane, fixed, place, True), place + 1
        elif must_leave(lane.u[n], lane.v[n], lane.w[n], box, max(fixed.w, lightest)):
            fixed = settle(lane, fixed, place, False)
        else:
            place += 1
    return fixed


@kernel
def fix_by_item(lane: Lane, fixed: Fixed, item: int, take: bool) -> Fixed:
    """Take an item with all that dominate it (Theorem 2), or leave it with all it dominates.

    Of two equal items the earlier dominates, so that ties do not multiply the search.
    """
    u, v, w, place = lane.u, lane.v, lane.w, fixed.first
    while place < fixed.end:
        a, b = (lane.order[place], item) if take else (item, lane.order[place])
        at_least = u[a] <= u[b] and v[a] <= v[b] and w[a] >= w[b]
        if at_least and (a <= b or u[a] < u[b] or v[a] < v[b] or w[a] > w[b]):
            fixed, place = settle(lane, fixed, place, take), place + take
        else:
            place += 1
    return fixed


@kernel
def contract(
    lane: Lane, fixed: Fixed, box: Box, lightest: float, enough: float
) -> tuple[Fixed, Box, float]:
    """Fix items and narrow the box in turn, until nothing moves or the bound is ``enough``."""
    bound, free = lower_bound(lane, fixed, box.r_low, box.w_high), -1
    while bound < enough and free != fixed.end - fixed.first:
        free = fixed.end - fixed.first
        fixed = fix_by_box(lane, fixed, box, lightest)
        if fixed.first == fixed.end:
            return fixed, box, bound
        box = narrow(lane, fixed, box)
        if box.w_low > box.w_high * (1 + _NOISE) or box.r_low > box.r_high * (1 + _NOISE):
            return fixed, box, np.inf
        bound = lower_bound(lane, fixed, box.r_low, box.w_high)
    if bound < enough:
        bound = max(bound, lower_bound(lane, fixed, box.r_high, box.w_low))
    return fixed, box, max(bound, mean_bound(lane, fixed, box)) if bound < enough else bound


@kernel
def try_box(lane: Lane, size: int, fixed: Fixed, box: Box, best: float) -> float:
    """Take the free items that pay at the box's centre; keep that choice if it beats ``best``."""
    r, weight = (box.r_low + box.r_high) / 2, (box.w_low + box.w_high) / 2
    for place in range(fixed.first, fixed.end):
        n = lane.order[place]
        if lane.u[n] * weight + lane.v[n] - r * lane.w[n] < 0:
            fixed = settle(lane, fixed, place, True)
    if fixed.w == 0 or fixed.u + fixed.v / fixed.w >= best:
        return best
    for place in range(size):
        lane.taken[lane.order[place]] = place < fixed.first
    return fixed.u + fixed.v / fixed.w


@kernel
def push(row: Floats, fixed: Fixed, box: Box, item: float, take: float) -> None:
    """Write a node, with the item still to be taken or left, or -1, to a row of the stack."""
    row[0], row[1], row[2], row[3], row[4] = fixed
    row[5], row[6], row[7], row[8] = box
    row[9], row[10] = item, take


@kernel
def branch(lane: Lane, fixed: Fixed, box: Box, depth: int) -> None:
    """Push two children: halves of the box while it is wider than one item, else an item's."""
    w_low, w_high, r_low, r_high = box
    r, heaviest, excess = (r_low + r_high) / 2, lane.order[fixed.first], 0.0
    for n in lane.order[fixed.first : fixed.end]:
        excess = max(excess, abs(lane.v[n] - r * lane.w[n]))
        heaviest = n if lane.w[n] > lane.w[heaviest] else heaviest
    w_width = (w_high - w_low) / lane.w[heaviest]  # both in units of what one item can change
    r_width = (r_high - r_low) * np.sqrt(w_low * w_high) / excess if excess > 0 else 0.0
    later, sooner = lane.stack[depth], lane.stack[depth + 1]
    if max(w_width, r_width) < 1 or fixed.end - fixed.first < 5 or depth + 2 >= BOX_DEPTH:
        push(later, fixed, box, float(heaviest), 0.0)
        push(sooner, fixed, box, float(heaviest), 1.0)
    elif w_width > r_width:
        middle = np.sqrt(w_low * w_high)
        push(later, fixed, Box(w_low, middle, r_low, r_high), -1.0, 0.0)
        push(sooner, fixed, Box(middle, w_high, r_low, r_high), -1.0, 0.0)
    else:
        push(later, fixed, Box(w_low, w_high, r, r_high), -1.0, 0.0)
        push(sooner, fixed, Box(w_low, w_high, r_low, r), -1.0, 0.0)


@kernel
def open_search(lane: Lane, forced: Fixed) -> tuple[float, float, Box]:
    """Return the best of ``taken``, no item and one item; the least w; and the first box."""
    (_, size, u, v, w), alone, lightest, r_low, r_high = forced, -1, np.inf, np.inf, 0.0
    best = u + v / w if w > 0 else 0.0
    if w > 0:
        r_low = r_high = v / w
    for n in range(size):
        lane.order[n], ratio = n, lane.v[n] / lane.w[n]
        lightest, r_low, r_high = min(lightest, lane.w[n]), min(r_low, ratio), max(r_high, ratio)
        if forced.w == 0 and lane.u[n] + ratio < best:
            best, alone = lane.u[n] + ratio, n
        if lane.taken[n]:
            u, v, w = u + lane.u[n], v + lane.v[n], w + lane.w[n]
    if w > 0 and u + v / w <= best:
        best = u + v / w
    else:
        for n in range(size):
            lane.taken[n] = n == alone
    return best, lightest, Box(forced.w + lightest, np.inf, r_low, r_high)


@kernel
def solve_lane(lane: Lane, forced: Fixed, slack: float, stop: Flag) -> float:
    """Solve the GSP of the first ``forced.end`` items, on top of the sums in ``forced``.

    ``taken`` gives a first guess, and receives the best choice. Return a lower bound, which is
    that choice's value unless the search grows long: then it may lie ``slack`` below, or more.
    Near the best multipliers many items tie, and an exact answer is a subset-sum problem.
    """
    best, lightest, box = open_search(lane, forced)
    if forced.end < (1 if forced.w > 0 else 2):
        return best
    push(lane.stack[0], forced, narrow(lane, forced, box), -1.0, 0.0)
    depth, nodes, floor = 0, 0, np.inf
    while depth >= 0 and not stop[0]:
        row, depth, nodes = lane.stack[depth], depth - 1, nodes + 1
        fixed = Fixed(int(row[0]), int(row[1]), row[2], row[3], row[4])
        box = Box(row[5], row[6], row[7], row[8])
        if row[9] >= 0:
            fixed = fix_by_item(lane, fixed, int(row[9]), row[10] > 0)
        allowance = slack * max(nodes / _LONG_SEARCH, 1.0) if nodes > _EXACT_NODES else 0.0
        enough = best - _NOISE * (abs(best) + box.r_high) - allowance
        fixed, box, bound = contract(lane, fixed, box, lightest, enough)
        if bound < enough:
            best = try_box(lane, forced.end, fixed, box, best)
            if fixed.first < fixed.end:
                branch(lane, fixed, box, depth + 1)
                depth += 2
        else:
            floor = min(floor, bound)
    return min(best, floor)


@kernel
def relax(problem: Restricted, ascent: Ascent, lane: Lane, slack: float, stop: Flag) -> float:
    """Solve LR(λ) over the allowed routes, into ``chosen``. A flow with one choice must take it."""
    network, allowed, choices = problem.network, problem.allowed, problem.choices
    total, chosen = 0.0, ascent.chosen
    for multiplier in ascent.multipliers:
        total += multiplier
    for index, route in enumerate(network.lane_route):
        size, u, v, w = 0, 0.0, 0.0, 0.0
        for flow in network.lane_flows[network.lane_start[index] : network.lane_start[index + 1]]:
            reduced = network.cost[flow, route] - ascent.multipliers[flow]
            if not allowed[flow, route]:
                chosen[flow, route] = False
            elif choices[flow] == 1:
                chosen[flow, route] = True
                u, v, w = u + reduced, v + network.holding[flow], w + network.volume[flow]
            else:
                lane.flows[size], lane.taken[size], lane.u[size] = (
                    flow,
                    chosen[flow, route],
                    reduced,
                )
                lane.v[size], lane.w[size] = network.holding[flow], network.volume[flow]
                size += 1
        total += solve_lane(lane, Fixed(0, size, u, v, w), slack * size, stop)
        for n in range(size):
            chosen[lane.flows[n], route] = lane.taken[n]
    return total


@kernel
def step(ascent: Ascent, length: float) -> bool:
    """Take a Polyak step. Return False if there is none, as every flow has exactly one route."""
    multipliers, slope, scale = ascent.multipliers, ascent.subgradient, ascent.scale
    chosen, average = ascent.chosen, ascent.average
    norm = 0.0
    for flow in range(len(slope)):
        slope[flow] = 1.0
        for route in range(chosen.shape[1]):
            slope[flow] -= chosen[flow, route]
            average[flow, route] += (chosen[flow, route] - average[flow, route]) / 10
        norm += scale[flow] * slope[flow] ** 2
    if norm > 0:
        for flow in range(len(slope)):
            multipliers[flow] += length / norm * scale[flow] * slope[flow]
    return norm > 0


@kernel
def climb(
    problem: Restricted, ascent: Ascent, lane: Lane, aim: Aim, stop: Flag
) -> tuple[float, bool]:
    """Return the best bound after some steps, and whether the relaxation gave a plan."""
    best, (flows, routes) = aim.best, ascent.chosen.shape
    for _ in range(aim.steps):
        value = relax(problem, ascent, lane, aim.slack, stop)
        if stop[0]:
            break
        if value > best:
            best = value
            for flow in range(flows):
                ascent.best_multipliers[flow] = ascent.multipliers[flow]
                for route in range(routes):
                    ascent.best_chosen[flow, route] = ascent.chosen[flow, route]
        if not step(ascent, aim.factor * (aim.target - value)):
            return best, True
        if best >= aim.cutoff:
            break
    return best, False
