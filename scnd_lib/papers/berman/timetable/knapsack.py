"""The Lagrangian subproblem of one lane: choose a service, and the flows that it carries.

At a given type of truck and n steps this is a 0-1 knapsack problem. The range of n is searched by
bisection. On an interval of n, the trucks cost at least what they do at its lower end, and hold
no more than at its upper end. Every value that is returned is a lower bound.
"""

import math
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.core.sorting import shell_sort
from scnd_lib.papers.berman.timetable.network import NONE, Network

OFF, FREE, ON = 0, 1, 2  # the states of an arc
_EXACT = 40_000  # a knapsack is searched exactly for so many visits, divided by its items
_IMPATIENCE = 1e-4  # and then its tolerance grows by this share at each, times its items
_NARROW = 2000  # an interval is not split once it is this many times narrower than its lower end
_SHORT = 4  # one of fewer steps than this is tried step by step


class Choices(NamedTuple):
    """What a node of the search still allows."""

    allowed: Bools  # by route
    state: Ints  # by arc, which follows from the routes
    least: Ints  # lanes × types, as in the network
    most: Ints
    runs: Bools  # by lane: whether it must have a service


class Lane(NamedTuple):
    """Room to solve one lane. An item is a free arc, and costs ``cost`` + ``stock`` / n.

    The public kernels take it as ``own``, which is the released name of that argument.
    """

    forced: Floats  # the cost, the stock and the volume of the arcs that are on
    counts: Ints  # of the items, and of the arcs that are on
    arc: Ints
    cost: Floats
    stock: Floats
    volume: Floats
    gain: Floats  # on the interval at hand
    order: Ints  # of the items, by falling gain for a unit of volume
    rate: Floats  # by place in that order: the cost of a unit of volume, negative if it gains
    packed: Bools  # likewise
    trial: Floats  # by item: the share that the last knapsack took
    share: Floats  # the same for the best service,
    service: Ints  # whose type and steps these are
    intervals: Ints  # a stack,
    bounds: Floats  # with a bound for each


def lane_for(network: Network) -> Lane:
    """Return room for any lane of a network."""
    size = int(np.diff(network.lane_start).max(initial=0)) + 1
    cost, stock, volume, gain, rate, trial, share = np.zeros((7, size))
    arc, order = np.zeros((2, size), np.int64)
    counts, service, stack = (np.zeros(shape, np.int64) for shape in (2, 2, (128, 2)))
    items = arc, cost, stock, volume, gain, order, rate, np.zeros(size, bool), trial, share
    return Lane(np.zeros(3), counts, *items, service, stack, np.zeros(len(stack)))


@kernel
def gather(network: Network, state: Ints, prices: Floats, lane: int, own: Lane) -> None:
    """List a lane's items at the multipliers ``prices``: those of balance, and those of stock."""
    items = on = 0
    fixed = held = load = 0.0
    for arc in range(network.lane_start[lane], network.lane_start[lane + 1]):
        if state[arc] == OFF:
            continue
        tail, head = network.tail[arc], network.head[arc]
        cost, stock = network.cost[arc] - prices[0, tail], network.holding[arc] - prices[1, tail]
        if head != NONE:
            cost, stock = cost + prices[0, head], stock + prices[1, head]
        if state[arc] == ON:
            fixed, held, load, on = fixed + cost, held + stock, load + network.volume[arc], on + 1
            continue
        if cost + min(stock, 0.0) < 0:
            own.arc[items], own.cost[items], own.stock[items] = arc, cost, stock
            own.volume[items], own.order[items] = network.volume[arc], items
            items += 1
    own.forced[0], own.forced[1], own.forced[2] = fixed, held, load
    own.counts[0], own.counts[1] = items, on


@kernel
def economic(price: float, stock: float, least: int, most: int) -> int:
    """The n of a range at which price·n + stock/n is least."""
    if stock <= price * least * (least + 1.0):
        return least
    if stock >= price * most * (most - 1.0):
        return most
    n = int(math.sqrt(stock / price))
    return min(max(n + (stock > price * n * (n + 1.0)), least), most)


@kernel
def _sort(scratch: Lane) -> int:
    """Sort the items by falling gain for a unit of volume, and count those that gain."""
    gaining, count = 0, scratch.counts[0]
    for place in range(count):
        item = scratch.order[place]
        scratch.rate[place] = -scratch.gain[item] / scratch.volume[item]
        gaining += scratch.gain[item] > 0
    shell_sort(scratch.order, scratch.rate, count)
    return gaining


@kernel
def _fractional(scratch: Lane, first: int, count: int, room: float) -> float:
    """Dantzig's bound on the gain from the sorted items, from some place on."""
    gain = 0.0
    for place in range(first, count):
        item = scratch.order[place]
        if scratch.volume[item] > room:
            return gain - room * scratch.rate[place]
        gain, room = gain + scratch.gain[item], room - scratch.volume[item]
    return gain


@kernel
def _pack(scratch: Lane, count: int, room: float, enough: float) -> float:
    """Bound the gain from the sorted items, by Horowitz and Sahni's depth-first search.

    The bound is exact if the search is short. A long one gives up ever more promising branches,
    and answers for the best of them. ``trial`` has the best set, if the bound is above ``enough``.
    """
    place, gain, found, unproven, tolerance = 0, 0.0, -1.0, 0.0, 0.0
    utmost, visits = _fractional(scratch, 0, count, room), 0
    while utmost > enough:
        visits += 1
        if visits * count > _EXACT and found >= 0:
            tolerance = (1 + _IMPATIENCE * count) * tolerance + 1e-8 * utmost
            if found + tolerance >= utmost:
                break
        bound = gain + _fractional(scratch, place, count, room)
        if found < 0 or bound > max(enough, found) + tolerance:
            while place < count:
                item = scratch.order[place]
                scratch.packed[place] = fits = scratch.volume[item] <= room
                place += 1
                if not fits:
                    break
                gain, room = gain + scratch.gain[item], room - scratch.volume[item]
            if place < count:
                continue
            found = max(found, 0.0)
            if gain >= found:
                found = gain
                for each in range(scratch.counts[0]):
                    scratch.trial[scratch.order[each]] = each < count and scratch.packed[each]
        else:
            unproven = max(unproven, bound)
        place -= 1
        while place >= 0 and not scratch.packed[place]:
            place -= 1
        if place < 0:
            return max(found, unproven)
        item, scratch.packed[place] = scratch.order[place], False
        gain, room, place = gain - scratch.gain[item], room + scratch.volume[item], place + 1
    return utmost


@kernel
def _fill(scratch: Lane, room: float, wanted: float, enough: float) -> float:
    """Bound the gain of a knapsack, whose items that gain have the volume ``wanted``."""
    if wanted > room:
        return _pack(scratch, _sort(scratch), room, enough)
    gain = 0.0
    for item in range(scratch.counts[0]):
        scratch.trial[item] = scratch.gain[item] > 0
        gain += max(scratch.gain[item], 0.0)
    return gain


@kernel
def _gains(scratch: Lane, low: int, high: int) -> tuple[float, float]:
    """Set each item's greatest gain on an interval. Return the sum, and the volume that gains."""
    longest, shortest, utmost, wanted = 1 / low, 1 / high, 0.0, 0.0
    for item in range(scratch.counts[0]):
        stock = scratch.stock[item]
        scratch.gain[item] = gain = -scratch.cost[item] - stock * (
            shortest if stock > 0 else longest
        )
        if gain > 0:
            utmost, wanted = utmost + gain, wanted + scratch.volume[item]
    return utmost, wanted


@kernel
def _dualised(scratch: Lane, price: float, room: float, low: int, high: int) -> float:
    """Bound an interval with a charge for volume in place of the capacity, which then moves with n.

    Any charge will do. The best is near the gain of the last item that fits.
    """
    fixed, held, load, best = scratch.forced[0], scratch.forced[1], scratch.forced[2], -math.inf
    _gains(scratch, low, high)
    count, space, critical = _sort(scratch), room * high - load, 0.0
    for place in range(count):
        space -= scratch.volume[scratch.order[place]]
        if space < 0:
            critical = -scratch.rate[place]
            break
    for charge in (critical, price / room):
        net = price - charge * room
        n = economic(net, held, low, high) if held > 0 else low  # or else the least is at an end
        bound = fixed + charge * load + min(net * n + held / n, net * high + held / high)
        bound -= 1e-15 * charge * room * high  # what rounding may have added
        for item in range(scratch.counts[0]):
            bound -= max(scratch.gain[item] - charge * scratch.volume[item], 0.0)
        best = max(best, bound)
    return best


@kernel
def best_of_type(
    network: Network, own: Lane, lane: int, truck: int, least: int, most: int, best: float
) -> float:
    """Lower ``best`` by the services of one type in a range, and keep the one that does."""
    price, room, stack = network.price[lane, truck], network.room[truck], own.intervals
    fixed, held, load = own.forced[0], own.forced[1], own.forced[2]
    least = max(least, math.ceil(load / room))
    stack[0, 0], stack[0, 1], own.bounds[0], depth = least, most, -math.inf, int(least <= most)
    while depth:
        depth -= 1
        low, high = stack[depth, 0], stack[depth, 1]
        if own.bounds[depth] >= best:
            continue
        n = economic(price, held, low, high)
        base, (utmost, wanted) = fixed + price * n + held / n, _gains(own, low, high)
        if base - utmost >= best:
            continue
        if not wanted or (high - low) * _NARROW < low:
            gain = _fill(own, max(room * high - load, 0.0), wanted, base - best)
            if gain > base - best:
                best, own.service[0], own.service[1] = base - gain, truck, high if wanted else n
                for item in range(own.counts[0]):
                    own.share[item] = own.trial[item]
            continue
        middle, lower, upper = low, -math.inf, -math.inf
        if high - low >= _SHORT:
            middle = (low + high) // 2
            lower = _dualised(own, price, room, low, middle)
            upper = _dualised(own, price, room, middle + 1, high)
        top = depth + (lower <= upper)  # the more promising half is searched first
        stack[top, 0], stack[top, 1], own.bounds[top] = low, middle, lower
        top = depth + (lower > upper)
        stack[top, 0], stack[top, 1], own.bounds[top] = middle + 1, high, upper
        depth += 2
    return best


@kernel
def best_service(network: Network, choices: Choices, own: Lane, lane: int) -> float:
    """Return the value of a gathered lane: infinity if it cannot do what it must."""
    best = math.inf if own.counts[1] or choices.runs[lane] else 0.0
    own.service[0] = own.service[1] = 0
    if best or own.counts[0]:
        for truck in range(len(network.room)):
            least, most = choices.least[lane, truck], choices.most[lane, truck]
            best = best_of_type(network, own, lane, truck, least, most, best)
    return best
