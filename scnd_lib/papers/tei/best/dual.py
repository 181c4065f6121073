"""The bound of a node: a Lagrangian relaxation in which goods travel whole paths.

Demand, the plants' capacities, the sites' capacities and z ≤ y are priced. A centre then buys each
customer's goods where they are cheapest, and solves the paper's concave knapsack. What is left of y
and z is one 0-1 knapsack for each echelon and row: the open capacity must cover the demand. An
echelon that is *nested* leaves y and z to ``selection`` instead.

Every plan satisfies these covers, so the value is a lower bound for any multipliers of the right
sign.
"""

import numpy as np

from scnd_lib.core.arrays import Flag, Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.core.sorting import insert
from scnd_lib.papers.tei.best.selection import choose, penalise
from scnd_lib.papers.tei.best.state import FREE, OPEN, SHUT, Node, Work
from scnd_lib.papers.tei.network import Network

_FACTOR, _NEWEST = 0.5, 0.25  # of a first step, and the newest subgradient's share of its direction
_KNAPSACK_STEPS = 3000  # after these, a knapsack's linear relaxation stands in for it


@kernel
def ascend(
    network: Network,
    node: Node,
    work: Work,
    target: float,
    cutoff: float,
    rounds: int,
    patience: int,
    stop: Flag,
) -> tuple[float, int]:
    """Raise the bound from ``work.prices``, leave the best there, and count the steps.

    Each Polyak step follows a running mean of the subgradients, as plain ones zigzag. A
    slower mean of the solutions goes to ``work.mean``.
    """
    prices, direction, slope = work.prices.flat, work.direction, work.slope.flat
    signed = work.prices.demand.size
    best, factor, failures, steps = -np.inf, _FACTOR, 0, 0
    while steps < rounds and not stop[0]:
        value = relax(network, node, work)
        steps += 1
        failures += 1
        if value > best:
            best, failures = value, 0
            _blend(work.best, prices, 1.0)
            if best >= cutoff:
                break
        elif failures == patience:
            factor, failures = factor / 2, 0
        _blend(direction, slope, max(_NEWEST, 1 / steps))
        _blend(work.mean.flat, work.usage.flat, max(_NEWEST / 3, 1 / steps))
        norm = 0.0
        for k in range(len(prices)):
            moves = (k < signed) | (prices[k] > 0) | (direction[k] > 0)
            norm += work.weight[k] * direction[k] * direction[k] * moves
        if norm < 1e-12 * work.need[-1]:
            break
        length = factor * (target - best) / norm
        for k in range(len(prices)):
            moved = prices[k] + length * work.weight[k] * direction[k]
            prices[k] = moved if k < signed else max(moved, 0.0)
    _blend(prices, work.best, 1.0)
    return best, steps


@kernel
def relax(network: Network, node: Node, work: Work) -> float:
    """Return the bound at ``work.prices``, and fill in its solution and subgradient."""
    prices, usage, demand = work.prices, work.usage, network.demand
    (products, sites), plants = network.capacity.shape, network.plants
    bound = 0.0
    for site in range(sites):
        work.value[-1, site] = network.site_cost[site] - prices.site[site] * work.size[-1, site]
    for p in range(products):
        bound += _dot(prices.demand[p], demand[p])
        for site in range(sites):
            if node.state[p, site] == SHUT:
                continue
            value = network.fixed[p, site] + prices.link[p, site]
            if site < plants:
                value -= prices.plant[p, site] * work.size[p, site]
                value -= _dot(prices.source[p, site], demand[p])
            else:
                _set_margins(network, node, work, p, site - plants)
                value += _fill(network, node, work, p, site)
            work.value[p, site] = value
            work.value[-1, site] -= prices.link[p, site]
    for row in range(products + 1):
        for echelon in range(2):
            first, last = (plants, sites) if echelon else (0, plants)
            if not work.nested[echelon]:
                bound += _cover(node, work, row, first, last, usage.chosen[row])
            elif row == products:
                bound += choose(node, work, echelon, first, last)
    if bound < np.inf:
        _set_slope(network, node, work)
    return bound


@kernel
def probe(network: Network, node: Node, work: Work, cutoff: float) -> None:
    """Set the penalties at ``work.prices``, and narrow the volumes to those below the cutoff."""
    room = cutoff - relax(network, node, work)
    (products, sites), plants = network.capacity.shape, network.plants
    for echelon in range(2):
        first, last = (plants, sites) if echelon else (0, plants)
        if work.nested[echelon]:
            penalise(node, work, echelon, first, last)
        else:
            for row in range(products + 1):
                _penalise_cover(node, work, row, first, last)
    for p in range(products):
        for site in range(plants, sites):
            if node.state[p, site] != SHUT and network.stock[p, site] > 0:
                left = room - work.penalty[OPEN, p, site] - work.penalty[OPEN, -1, site]
                _narrow(network, node, work, p, site, left)


@kernel
def _penalise_cover(node: Node, work: Work, row: int, first: int, last: int) -> None:
    chosen = work.usage.chosen[row]
    now = _cover(node, work, row, first, last, chosen)
    for site in range(first, last):
        state = node.state[row, site]
        for choice in (SHUT, OPEN):
            node.state[row, site] = choice
            cost = _cover(node, work, row, first, last, chosen) if state == FREE else now
            work.penalty[choice, row, site] = max(cost - now, 0.0)
        node.state[row, site] = state


@kernel
def _set_margins(network: Network, node: Node, work: Work, p: int, centre: int) -> None:
    prices, margin = work.prices, work.margin[p, centre]
    for k in range(len(margin)):
        margin[k] = np.inf
    for plant in range(network.plants):
        if node.state[p, plant] != SHUT:
            cost, extra = _supply(network, work, p, centre, plant), prices.source[p, plant]
            for k in range(len(margin)):
                offer = cost + extra[k]
                margin[k] = offer if offer < margin[k] else margin[k]
    lanes, price, toll = (
        network.outbound[p, centre],
        prices.demand[p],
        prices.site[network.plants + centre],
    )
    for k in range(len(margin)):
        margin[k] += lanes[k] + toll - price[k]


@kernel
def _supply(network: Network, work: Work, p: int, centre: int, plant: int) -> float:
    tolls = work.prices.plant[p, plant] + work.prices.site[plant]
    return network.inbound[p, centre, plant] + network.making[p, plant] + tolls


@kernel
def _fill(network: Network, node: Node, work: Work, p: int, site: int) -> float:
    """Solve a concave knapsack whose volume has two ends. Its optimum is a prefix by margin."""
    margin, order = work.margin[p, site - network.plants], work.order[p, site - network.plants]
    least, most, rate = node.least[p, site], node.most[p, site], network.stock[p, site]
    # Above the least volume, only a customer who pays for the flattest tangent can gain.
    count = _sort_below(margin, -rate / (2 * np.sqrt(most)), order, work)
    listed = 0.0
    for k in range(count if least > 0 else 0):
        listed += network.demand[p, order[k]]
    if listed < least:
        count = _sort_below(margin, np.inf, order, work)
    best = np.inf if least > 0 else 0.0
    amount, volume, cost = 0.0, 0.0, 0.0
    for k in range(count):
        end, unit = min(volume + network.demand[p, order[k]], most), margin[order[k]]
        if end >= least * (1 - 1e-12):
            for at in (max(volume, least), end):
                total = cost + unit * (at - volume) + rate * np.sqrt(at)
                if total < best:
                    best, amount = total, at
        volume, cost = end, cost + unit * (end - volume)
        if volume >= most:
            break
    work.usage.volume[p, site] = amount
    return best


@kernel
def _narrow(network: Network, node: Node, work: Work, p: int, site: int, room: float) -> None:
    """Drop the volumes at either end at which the knapsack costs ``room`` above its optimum.

    The cost is concave along one customer's demand, so its chord there lies below it.
    """
    margin, order = work.margin[p, site - network.plants], work.order[p, site - network.plants]
    least, most, rate = node.least[p, site], node.most[p, site], network.stock[p, site]
    limit = _fill(network, node, work, p, site) + room
    low, high, volume, cost = np.inf, 0.0, 0.0, 0.0
    for k in range(_sort_below(margin, np.inf, order, work)):
        after, unit = volume + network.demand[p, order[k]], margin[order[k]]
        start, end = max(volume, least), min(after, most)
        if start <= end * (1 + 1e-12):
            first = cost + unit * (start - volume) + rate * np.sqrt(start) - limit
            last = cost + unit * (end - volume) + rate * np.sqrt(end) - limit
            if min(first, last) <= 0:
                crossing = start + (end - start) * first / (first - last)
                low = min(low, start if first <= 0 else crossing)
                high = end if last <= 0 else crossing
        volume, cost = after, cost + unit * (after - volume)
    if low < np.inf:
        node.least[p, site], node.most[p, site] = min(low, high), high


@kernel
def _sort_below(values: Floats, limit: float, order: Ints, work: Work) -> int:
    """Bring the places of the values below a limit to the front, in rising order, and count them.

    The last step's order is nearly right, so insertion is quick.
    """
    count, keys, others = 0, work.keys, work.items
    for k in range(len(order)):
        order[count] = others[k - count] = place = order[k]
        count += values[place] < limit
    for k in range(len(order) - count):
        order[count + k] = others[k]
    for k in range(count):
        insert(order, keys, k, order[k], values[order[k]])
    return count


@kernel
def _cover(node: Node, work: Work, row: int, first: int, last: int, chosen: Floats) -> float:
    """Return the least value of choices that cover a row's demand in one echelon."""
    value, size, items = work.value[row], work.size[row], work.items
    need, cost, count = work.need[row], 0.0, 0
    for site in range(first, last):
        state = node.state[row, site]
        chosen[site] = state == OPEN or (state == FREE and value[site] <= 0)
        if chosen[site]:
            need, cost = need - size[site], cost + value[site]
        elif state == FREE and size[site] > 0 and value[site] < np.inf:
            insert(items, work.keys, count, site, value[site] / size[site])
            count += 1
    if need <= 0:
        return cost
    for k in range(count):
        work.sums[0, k + 1] = work.sums[0, k] + size[items[k]]
        work.sums[1, k + 1] = work.sums[1, k] + value[items[k]]
    if work.sums[0, count] < need:
        return np.inf
    best, depth = _knapsack(work, value, size, count, need)
    if depth == 0:
        for k in range(count):
            chosen[items[k]] = min(max((need - work.sums[0, k]) / size[items[k]], 0.0), 1.0)
    for k in range(depth):
        chosen[items[work.taken[1, k]]] = 1.0
    return cost + best


@kernel
def _knapsack(
    work: Work, value: Floats, size: Floats, count: int, need: float
) -> tuple[float, int]:
    """Search depth first, and return the least value and how many items it takes, or 0."""
    items, taken = work.items, work.taken
    best, kept, depth, k, left, cost = np.inf, 0, 0, 0, need, 0.0
    for _ in range(_KNAPSACK_STEPS):
        if k < count and cost + _fractional(work, k, count, left) < best:
            taken[0, depth] = k
            if size[items[k]] < left:
                left, cost, depth = left - size[items[k]], cost + value[items[k]], depth + 1
            elif cost + value[items[k]] < best:
                best, kept = cost + value[items[k]], depth + 1
                for n in range(kept):
                    taken[1, n] = taken[0, n]
        elif depth == 0:
            return best, kept
        else:
            depth -= 1
            k = taken[0, depth]
            left, cost = left + size[items[k]], cost - value[items[k]]
        k += 1
    return _fractional(work, 0, count, need), 0


@kernel
def _fractional(work: Work, first: int, count: int, need: float) -> float:
    sizes, costs = work.sums[0], work.sums[1]
    for k in range(first, count):
        spare = sizes[k + 1] - sizes[first] - need
        if spare >= 0:
            return costs[k + 1] - costs[first] - spare * work.keys[k]
    return np.inf


@kernel
def _set_slope(network: Network, node: Node, work: Work) -> None:
    slope, usage, demand = work.slope, work.usage, network.demand
    (products, sites), plants = network.capacity.shape, network.plants
    for site in range(sites):
        slope.site[site] = -work.size[-1, site] * usage.chosen[-1, site]
    for p in range(products):
        _blend(slope.demand[p], demand[p], 1.0)
        for plant in range(plants):
            usage.volume[p, plant], on, source = 0.0, usage.chosen[p, plant], slope.source[p, plant]
            for k in range(len(source)):
                source[k] = -on * demand[p, k]
        for site in range(plants, sites):
            on = usage.chosen[p, site]
            usage.root[p, site] = on * np.sqrt(usage.volume[p, site])
            if on > 0:
                _ship(network, node, work, p, site - plants, on)
            usage.volume[p, site] *= on
        for site in range(sites):
            slope.site[site] += usage.volume[p, site]
            ahead = usage.chosen[p, site] - usage.chosen[-1, site]
            slope.link[p, site] = ahead if node.state[p, site] != SHUT else 0.0
        for plant in range(plants):
            room = work.size[p, plant] * usage.chosen[p, plant]
            slope.plant[p, plant] = usage.volume[p, plant] - room


@kernel
def _ship(network: Network, node: Node, work: Work, p: int, centre: int, share: float) -> None:
    """Enter a share of a knapsack's deliveries in the subgradient, each from its own plant."""
    left = work.usage.volume[p, network.plants + centre]
    for customer in work.order[p, centre]:
        if left <= 1e-12 * work.usage.volume[p, network.plants + centre]:
            return
        least, source = np.inf, 0
        for plant in range(network.plants):
            cost = _supply(network, work, p, centre, plant) + work.prices.source[p, plant, customer]
            if cost < least and node.state[p, plant] != SHUT:
                least, source = cost, plant
        amount = min(left, network.demand[p, customer])
        left -= amount
        work.slope.demand[p, customer] -= share * amount
        work.slope.source[p, source, customer] += share * amount
        work.usage.volume[p, source] += share * amount


@kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@kernel
def _blend(mean: Floats, newest: Floats, share: float) -> None:
    for k in range(len(mean)):
        mean[k] = (1 - share) * mean[k] + share * newest[k]
