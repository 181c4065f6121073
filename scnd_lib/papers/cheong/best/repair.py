"""A Lagrangian heuristic: place the suppliers that have no facility, and then search locally.

It gives plans, and no bound.
"""

from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.kernel import kernel
from scnd_lib.papers.cheong.network import Network

_PASSES = 10
_GAIN = 1e-9  # a move must save this share of the supplier's cost


class _State(NamedTuple):
    cost: Floats
    fixed: Floats
    hub: Ints
    link_cost: Floats
    daily: Floats
    left: Floats  # facilities × links: the room that is left
    senders: Ints  # facilities × links: how many suppliers send volume
    members: Ints  # by facility
    at_hub: Ints  # the members of all its facilities
    order: Ints  # the suppliers, largest first
    plan: Ints
    before: Ints  # the plan to go back to


def repair(network: Network, plan: Ints, thorough: bool = False) -> Ints | None:
    """Complete a plan that fits so far, in which −1 is no facility. Lead times count as own.

    Suppliers then move or change places; and if it is to be ``thorough``, facilities open and shut.
    """
    plan, facilities = plan.copy(), len(network.hub)
    state = _State(
        cost=np.ascontiguousarray(network.cost),
        fixed=np.ascontiguousarray(network.fixed),
        hub=np.ascontiguousarray(network.hub),
        link_cost=np.ascontiguousarray(network.link_cost),
        daily=np.ascontiguousarray(network.daily),
        left=network.room.copy(),
        senders=np.zeros(network.room.shape, np.int64),
        members=np.zeros(facilities, np.int64),
        at_hub=np.zeros(facilities, np.int64),
        order=np.argsort(-network.daily.sum(axis=1), kind="stable"),
        plan=plan,
        before=plan.copy(),
    )
    return plan if _complete(state, thorough) else None


@kernel
def _complete(state: _State, thorough: bool) -> bool:
    for i in state.order:
        if state.plan[i] >= 0:
            _count(state, i, state.plan[i], 1)
    if _place_the_rest(state, -1, -1) == np.inf:
        return False
    for _ in range(_PASSES):
        moved = _move_suppliers(state) | _swap_suppliers(state)
        for f in range(len(state.fixed) if thorough else 0):
            moved |= _toggle(state, f)
        if not moved:
            break
    return True


@kernel
def _place_the_rest(state: _State, favoured: int, barred: int) -> float:
    """Place each supplier that has no facility, as if one were paid for. Return what that adds."""
    total = 0.0
    for i in state.order:
        if state.plan[i] < 0:
            fits = favoured >= 0 and _added(state, i, favoured) < np.inf
            least = state.cost[i, favoured] if fits else np.inf
            f = _cheapest(state, i, favoured if fits else -1, least, barred)
            if f < 0:
                return np.inf
            total += _added(state, i, f)
            _count(state, i, f, 1)
    return total


@kernel
def _move_suppliers(state: _State) -> bool:
    moved = False
    for i in state.order:
        old = state.plan[i]
        _count(state, i, _cheapest(state, i, old, _remove(state, i) * (1 - _GAIN), -1), 1)
        moved |= state.plan[i] != old
    return moved


@kernel
def _swap_suppliers(state: _State) -> bool:
    """Let a supplier that a cheaper open facility has no room for change places with another."""
    moved, plan, cost = False, state.plan, state.cost
    for i in state.order:
        envious = False
        for f in range(len(state.fixed)):
            envious |= state.members[f] > 0 and cost[i, f] < cost[i, plan[i]]
        for j in range(len(plan) if envious else 0):
            f, g = plan[i], plan[j]
            if cost[i, g] + cost[j, f] < cost[i, f] + cost[j, g]:
                saved = _remove(state, i) + _remove(state, j)
                added = _added(state, i, g) + _added(state, j, f)
                pays = added < saved * (1 - _GAIN)
                _count(state, i, g if pays else f, 1)
                _count(state, j, f if pays else g, 1)
                moved |= pays
    return moved


@kernel
def _remove(state: _State, i: int) -> float:
    """Take a supplier from its facility, and return what that saves."""
    f = state.plan[i]
    _count(state, i, f, -1)
    return _added(state, i, f)


@kernel
def _toggle(state: _State, f: int) -> bool:
    """Shut an open facility, or open a shut one in place of its hub's option; if that pays."""
    opening, saved = state.members[f] == 0, 0.0
    for i in state.order:
        old = state.before[i] = state.plan[i]
        cheaper = opening and state.cost[i, f] < state.cost[i, old]
        if cheaper or state.hub[old] == state.hub[f]:
            saved += _remove(state, i)
    added = _place_the_rest(state, f, -1) if opening else _place_the_rest(state, -1, f)
    if added < saved * (1 - _GAIN):
        return True
    for i in state.order:
        if state.plan[i] != state.before[i]:
            if state.plan[i] >= 0:
                _count(state, i, state.plan[i], -1)
            _count(state, i, state.before[i], 1)
    return False


@kernel
def _cheapest(state: _State, i: int, best: int, least: float, barred: int) -> int:
    """Return the facility at which a supplier adds least; ``best`` if none is below ``least``."""
    for f in range(len(state.fixed)):
        cost = _added(state, i, f) if state.cost[i, f] < least and f != barred else np.inf
        if cost < least:
            best, least = f, cost
    return best


@kernel
def _added(state: _State, i: int, f: int) -> float:
    if state.at_hub[state.hub[f]] > state.members[f]:  # the hub has another option
        return np.inf
    cost = state.cost[i, f] + (0.0 if state.members[f] else state.fixed[f])
    for link in range(state.left.shape[1]):
        if state.daily[i, link] > 0:
            if state.daily[i, link] > state.left[f, link]:
                return np.inf
            cost += 0.0 if state.senders[f, link] else state.link_cost[f, link]
    return cost


@kernel
def _count(state: _State, i: int, f: int, sign: int) -> None:
    state.plan[i] = f if sign > 0 else -1
    state.members[f] += sign
    state.at_hub[state.hub[f]] += sign
    for link in range(state.left.shape[1]):
        state.left[f, link] -= sign * state.daily[i, link]
        if state.daily[i, link] > 0:
            state.senders[f, link] += sign
