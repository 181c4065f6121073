"""A Lagrangian heuristic: move and swap customers, at a high price on overload.

It gives plans, and no bound.
"""

import numpy as np

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.location.problem import Problem

_PASSES = 20


def repair(p: Problem, plan: Ints, opened: Bools, stop: Flag) -> Ints | None:
    """Complete a plan in which −1 is no site. It favours the ``opened`` sites."""
    plan, finite = plan.copy(), p.cost[np.isfinite(p.cost)]
    price = 1 + 2 * (finite.max(initial=0) + p.fixed.max())
    fixed = np.where(opened, 0.0, p.fixed)
    return plan if _improve(p, fixed, plan, np.zeros_like(p.room), price, stop) else None


@kernel
def _improve(p: Problem, fixed: Floats, plan: Ints, load: Ints, price: float, stop: Flag) -> bool:
    for i in range(len(plan)):
        if plan[i] >= 0:
            load[plan[i]] += p.demand[i]
    for done in range(_PASSES):
        moved = False
        for i in range(len(plan)):
            moved |= _move(p, p.fixed if done else fixed, plan, load, price, i)
            if plan[i] < 0:
                return False
        for i in range(0 if stop[0] else len(plan)):
            moved |= _swap(p, plan, load, price, i)
        if stop[0] or not moved:
            break
    for j in range(len(load)):  # noqa: SIM110 (numba has no generators)
        if load[j] > p.room[j]:
            return False
    return True


@kernel
def _move(p: Problem, fixed: Floats, plan: Ints, load: Ints, price: float, i: int) -> bool:
    old, least = plan[i], np.inf
    if old >= 0:
        load[old] -= p.demand[i]
    for j in range(len(load)):
        cost = p.cost[j, i] + (0.0 if load[j] else fixed[j])
        cost += price * _overload(p, load, j, p.demand[i])
        if cost < least or (cost == least and j == old):
            plan[i], least = j, cost
    load[plan[i]] += p.demand[i]
    return plan[i] != old


@kernel
def _swap(p: Problem, plan: Ints, load: Ints, price: float, i: int) -> bool:
    swapped = False
    for other in range(i):
        j, k, more = plan[i], plan[other], p.demand[other] - p.demand[i]
        change = p.cost[k, i] + p.cost[j, other] - p.cost[j, i] - p.cost[k, other]
        change += price * (_overload(p, load, j, more) + _overload(p, load, k, -more))
        if j != k and change < -1e-12 * (p.cost[j, i] + p.cost[k, other]):
            plan[i], plan[other], swapped = k, j, True
            load[j], load[k] = load[j] + more, load[k] - more
    return swapped


@kernel
def _overload(p: Problem, load: Ints, j: int, more: int) -> int:
    return max(load[j] + more - p.room[j], 0) - max(load[j] - p.room[j], 0)
