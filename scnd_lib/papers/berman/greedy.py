"""Algorithm 1, the greedy heuristic of section 3."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.kernel import kernel
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.network import Network, build, calibrated, objective, solution


class State(NamedTuple):
    """What Algorithm 1 has decided. Its arrays change in place as it goes on."""

    plan: Ints  # each flow's route, or -1
    candidate: Bools  # flows × routes: the set N
    alpha: Floats  # (8)
    delta: Floats  # (9), as last computed
    lane_volume: Floats  # what may still use a cross-dock's lane; what is fixed on a direct one


def steps(network: Network) -> Iterator[tuple[int, State]]:
    """Run Algorithm 1, yielding the number of each step taken and the state after it."""
    state = _start(network)
    pairs = np.argwhere(state.candidate)
    pairs = np.ascontiguousarray(pairs[np.argsort(-state.alpha[state.candidate], kind="stable")])
    yield 1, state
    while len(pairs):
        left, dropped, least = _screen(network, state, pairs)
        pairs = pairs[:left]
        yield 2, state
        if left and not dropped:
            _assign(network, state, *pairs[least])
            yield 4, state
            if state.plan.min() >= 0:
                return


def greedy_plan(network: Network, budget: Budget) -> Ints:
    """Return Algorithm 1's plan. If time runs out, undecided flows take their cheapest route."""
    for _, state in steps(network):  # noqa: B007
        if budget.spent:
            break
    return np.where(state.plan >= 0, state.plan, network.cost.argmin(axis=1))


def run(instance: Instance, budget: Budget) -> Outcome[Solution]:
    """The method ``greedy``: the paper's Algorithm 1. It gives no bound, and has no options."""
    network = calibrated(build(instance), budget)
    plan = greedy_plan(network, budget)
    budget.report(objective(network, plan), None)
    return Outcome(solution(instance, plan))


def _start(network: Network) -> State:
    """Step 1. A missing direct lane is priced so high that δ stays negative."""
    candidate = np.isfinite(network.cost)
    dearest = np.where(candidate, network.cost, 0).max(axis=1) + network.holding / network.volume
    direct = np.where(candidate[:, 0], network.cost[:, 0], 2 * dearest + 1)
    candidate[:, 0] = False
    lane_volume = np.zeros(len(network.lane_route))
    np.add.at(lane_volume, network.lane[candidate], network.volume[candidate.nonzero()[0]])
    only_direct = ~candidate.any(axis=1)
    np.add.at(lane_volume, network.lane[only_direct, 0], network.volume[only_direct])
    plan = np.where(only_direct, 0, -1)
    delta = np.full(candidate.shape, np.nan)
    return State(plan, candidate, network.cost - direct[:, None], delta, lane_volume)


@kernel
def _screen(network: Network, state: State, pairs: Ints) -> tuple[int, bool, int]:
    """Step 2: drop each (flow, cross-dock) with δ ≥ 0, and move the others to the front.

    Return how many are left, whether any was dropped, and the place of the least δ.
    """
    left, dropped, least, least_delta = 0, False, 0, np.inf
    for n in range(len(pairs)):
        flow, dock = pairs[n, 0], pairs[n, 1]
        if not state.candidate[flow, dock]:
            continue
        v, w = network.holding[flow], network.volume[flow]
        outbound, direct = network.lane[flow, dock], network.lane[flow, 0]
        at_best = v / max(state.lane_volume[outbound], w)
        at_worst = v / (w + state.lane_volume[direct])
        delta = state.delta[flow, dock] = state.alpha[flow, dock] + at_best - at_worst
        if delta >= 0:
            state.candidate[flow, dock], dropped = False, True
            state.lane_volume[outbound] -= w
            if not _any(state.candidate[flow]):
                state.plan[flow] = 0
                state.lane_volume[direct] += w
        else:
            if delta < least_delta:
                least, least_delta = left, delta
            pairs[left, 0], pairs[left, 1] = flow, dock
            left += 1
    return left, dropped, least


@kernel
def _any(flags: Bools) -> bool:
    found = False
    for flag in flags:
        found |= flag
    return found


def _assign(network: Network, state: State, flow: int, dock: int) -> None:
    """Step 4: send a flow through a cross-dock, and withdraw it from the others."""
    state.plan[flow], state.candidate[flow, dock] = dock, False
    state.lane_volume[network.lane[flow, state.candidate[flow]]] -= network.volume[flow]
    state.candidate[flow] = False
