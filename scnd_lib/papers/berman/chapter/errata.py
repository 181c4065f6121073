"""The paper's rules taken exactly as printed, so that the chapter can show them go wrong."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.papers.berman import greedy, gsp
from scnd_lib.papers.berman.chapter.enumeration import best_plan, gsp_optimum, states
from scnd_lib.papers.berman.chapter.theorems import after_algorithm_2, solve
from scnd_lib.papers.berman.gsp import FREE, IN, OUT, Items, States
from scnd_lib.papers.berman.instance import Instance
from scnd_lib.papers.berman.lagrangian import Heuristic
from scnd_lib.papers.berman.network import Network, build


# Kept for programs written against release 0.1.
def optimal_routes_dropped(instance: Instance) -> int:
    """Count the flows whose optimal cross-dock Step 2 of Algorithm 1 rules out, with δ > 0."""
    *_, (_, state) = greedy.steps(build(instance))
    docks = ["", *instance.crossdocks["crossdock"]]
    routes = [docks.index(dock) for dock in best_plan(instance).routes["crossdock"]]
    return int((state.delta[np.arange(len(routes)), routes] > 0).sum())


def cost_of_flow(network: Network, plan: Ints, flow: int) -> float:
    """Return what one flow costs in a plan: its transport, its pipeline and its own plant stock."""
    lanes = network.lane[np.arange(len(plan)), plan]
    volume = network.volume[lanes == lanes[flow]].sum()
    return float(network.cost[flow, plan[flow]] + network.holding[flow] / volume)


def sound_drops(network: Network, cost: Callable[[Network, Ints, int], float]) -> Iterator[bool]:
    """Judge each cross-dock that Algorithm 1 drops, in a network that has every direct lane.

    The drop is sound if that route costs no less than the direct one, whichever routes the
    plant's other flows take among those that are then left to them.
    """
    left = np.isfinite(network.cost)
    for step, state in greedy.steps(network):
        if step == 2:
            dropped = left & (state.delta >= 0)
            order = np.argsort(-state.alpha[dropped], kind="stable")
            for flow, dock in np.argwhere(dropped)[order]:
                yield all(
                    cost(network, docked, flow) >= cost(network, direct, flow) - 1e-9
                    for docked, direct in _both_ways(network, left, flow, dock)
                )
                left[flow, dock] = False
        decided = np.flatnonzero(state.plan >= 0)
        left[decided] = False
        left[decided, state.plan[decided]] = True


def _both_ways(network: Network, left: Bools, flow: int, dock: int) -> Iterator[tuple[Ints, Ints]]:
    """Yield each plan that is left for the flow's plant, with it at the cross-dock and direct."""
    choices = [np.flatnonzero(routes) for routes in left]
    for other in np.flatnonzero(network.plant != network.plant[flow]):
        choices[other] = choices[other][:1]
    choices[flow] = np.array([dock])
    for routes in product(*choices):
        docked, direct = np.array(routes), np.array(routes)
        direct[flow] = 0
        yield docked, direct


def with_theorem_1(items: Items, state: States) -> float:
    """Return the best value that is left after Theorem 1, whatever is forced in."""
    gsp.theorem_1(items, left := state.copy())
    return gsp_optimum(items, left)


def with_step_5(items: Items, state: States) -> float:
    """Return the best value that is left after Step 5 of Algorithm 2, whatever is in N⁰."""
    left = state.copy()
    for item in np.flatnonzero(state == OUT).tolist():
        gsp.drop_dominated(items, left, item)
    return gsp_optimum(items, left)


def with_constant_ratio_rule(items: Items, state: States) -> float:
    """Apply the rule to the free items as if none were forced in, and return the value."""
    free = Items(*(data[state == FREE] for data in items))
    gsp.constant_ratio_rule(free, taken := states(free))
    choice = state.copy()
    choice[state == FREE] = taken
    return gsp.value(items, choice)


def with_zero_quotient(items: Items, state: States) -> float:
    """Return the best value that is left if Theorem 4 reads a division by W¹ = 0 as 0."""
    left, w2 = state.copy(), items.w[state != OUT].sum()
    for n in np.flatnonzero(state == FREE):
        if items.u[n] >= -items.v[n] / w2:
            left[n], w2 = OUT, w2 - items.w[n]
    return gsp_optimum(items, left)


def compared(items: Items, state: States, printed: float) -> pd.DataFrame:
    """Put a printed rule's value beside the corrected rules' and the true one."""
    allowed = Items(*(data[state != OUT] for data in items))  # the correction deletes the others
    corrected = solve(allowed, state[state != OUT])[0]
    values = {"As printed": printed, "Corrected": corrected}
    return pd.DataFrame([values | {"By enumeration": gsp_optimum(items, state)}])


def first_subproblems(network: Network) -> list[tuple[Items, States]]:
    """Return each lane's GSP at the paper's initial multipliers. A flow's only route is forced."""
    multipliers, only = network.cost.min(axis=1), np.isfinite(network.cost).sum(axis=1) == 1
    lanes = zip(
        network.lane_route, np.split(network.lane_flows, network.lane_start[1:]), strict=False
    )
    subproblems = []
    for route, flows in lanes:
        if len(flows):
            u = network.cost[flows, route] - multipliers[flows]
            items = Items(u, network.holding[flows], network.volume[flows])
            subproblems.append((items, states(items, forced=np.flatnonzero(only[flows]))))
    return subproblems


def bound_with_theorem_1(network: Network) -> float:
    """Return the first Lagrangian "bound" if Theorem 1 is applied beside forced flows."""
    lanes = sum(with_theorem_1(*subproblem) for subproblem in first_subproblems(network))
    return float(network.cost.min(axis=1).sum() + lanes)


def w2_after_steps_4_and_5(items: Items, state: States) -> tuple[float, float]:
    """Return W² after Steps 4-5 of Algorithm 2 as printed, and the sum that it stands for."""
    (u, v, w), (_, w1, v2, w2) = items, gsp.totals(items, state)
    undetermined = np.flatnonzero(state == FREE).tolist()
    out = set(np.flatnonzero(state == OUT).tolist())
    for n in undetermined:
        if gsp.theorem_4(u[n], v[n], w[n], w1, v2, w2):
            out, v2, w2 = out | {n}, v2 - v[n], w2 - w[n]
    for n in undetermined:  # the printed Step 4 has removed nothing from this set
        if any(gsp.theorem_2(items, other, n) for other in out):
            out, v2, w2 = out | {n}, v2 - v[n], w2 - w[n]
    return float(w2), float(w.sum() - w[list(out)].sum())


def item_that_stalls_step_3(items: Items) -> int | None:
    """Return the first item, counted from 1, for which Step 3 of Algorithm 2 has no instruction."""
    gsp.theorem_1(items, state := states(items))
    for n in np.argsort(items.u + items.v / items.w, kind="stable"):
        if state[n] == FREE:
            v1, w1, _, w2 = gsp.totals(items, state)
            if not gsp.theorem_3(items.u[n], items.v[n], items.w[n], v1, w1, w2):
                return int(n) + 1
            state[n] = IN
    return None


def runs_off_the_list(items: Items) -> bool:
    """Tell whether Step 2 of Algorithm 3 reaches k = 0, where there is no item to test."""
    k = len(items.u)
    while k > 0 and items.u[k - 1] >= 0:
        k -= 1
    return k == 0


def branches_on_nothing(items: Items) -> bool:
    """Tell whether the printed Step 4 of Algorithm 3 must branch at a node with no free item."""
    gsp.theorem_1(items, root := states(items))
    nodes, best = [root], np.inf
    while nodes:
        node = after_algorithm_2(items, nodes.pop())
        item = gsp.heaviest_free(items, node)
        if item < 0 and gsp.value(items, node) < best:
            best = gsp.value(items, node)
        elif gsp.theorem_5(items, node, np.argsort(items.u)) <= best:
            if item < 0:
                return True
            nodes += [node.copy(), node.copy()]
            nodes[-2][item], nodes[-1][item] = IN, OUT
    return False


def first_relaxed_solution(network: Network) -> Bools:
    """Return the routes that LR(λ) chooses at the paper's initial multipliers."""
    heuristic = Heuristic(network, Budget())
    first, _ = next(heuristic.iterate(heuristic.start, heuristic.nothing_fixed, iterations=1))
    return first.solution


def violations(chosen: Bools) -> tuple[int, int]:
    """Return the sum in the repair condition (2) as printed, and with its absolute value."""
    surplus = chosen.sum(axis=1) - 1
    return int(surplus.sum()), int(np.abs(surplus).sum())
