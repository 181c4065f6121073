"""A matheuristic that ends in a proof: cheap steps first, and then the solver's own search.

The bound is the greatest of the strong LP's, the least over a small branch-and-bound on the sites,
the Lagrangian bound of ``upstream``, and the solver's own.
"""

import contextlib
import heapq
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.cordeau.best import echelon, two_stages
from scnd_lib.papers.cordeau.best.dive import complete, graft
from scnd_lib.papers.cordeau.best.greedy import Greedy
from scnd_lib.papers.cordeau.best.neighbourhood import improve
from scnd_lib.papers.cordeau.best.reduction import reduce
from scnd_lib.papers.cordeau.best.state import Node, State
from scnd_lib.papers.cordeau.best.upstream import solve_upstream
from scnd_lib.papers.cordeau.calibration import calibrated
from scnd_lib.papers.cordeau.design import settle, solution
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.mip import NO_DESIGN
from scnd_lib.papers.cordeau.model import build, takes
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.rules import BUILT_IN, Step
from scnd_lib.papers.cordeau.stand_ins import with_source
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, SUPPLY

PART_GAP = 0.1  # the share of the gap that a part of the problem may leave open,
LEAST_PART_GAP = 1e-5  # but no less than this
TREE_NODES = 200
_LOCATION = "its search for facility location"


def steps(state: State, solver: str, rng: Generator) -> Iterator[str]:
    """Take the steps in order of their cost, naming each when it is done."""
    x, budget = state.x, state.budget
    gap = max(PART_GAP * budget.gap, LEAST_PART_GAP)
    if (root := state.relax(x.lower, x.upper)) is None:
        raise Infeasible(NO_DESIGN)
    if node := branch(state, root, state.columns("U", PRODUCTION)):
        complete(state, node, gap)
    yield "dive"
    if _warehouses_could_close_the_gap(state, root):
        improve(state, root, 2, gap / 5, rng)
    yield "neighbourhoods"
    upstream = None
    for formulation, start in state.splits():
        if upstream := solve_upstream(formulation, root, gap, solver, budget, start):
            state.raise_bound(upstream.bound)
            graft(state, upstream.values, gap)
    yield "suppliers and plants"
    improve(state, root, 4, gap / 10, rng)
    yield "neighbourhoods"
    if upstream:
        state.lp.add_rows(upstream.cut)
    root = state.relax(x.lower, x.upper)
    if root and (node := branch(state, root, state.columns("U", PRODUCTION, DELIVERY))):
        complete(state, node, gap)
        improve(state, node, 6, gap / 10, rng)
    yield "warehouses"
    finish(state)
    yield "solver"


def _warehouses_could_close_the_gap(state: State, root: Node) -> bool:
    """Tell whether it would be enough for the last stage to cost only what it does in the LP."""
    if state.best is None:
        return False
    excess = (state.x.cost * (state.best - root.values))[state.formulation.stage == DELIVERY].sum()
    return bool(state.cost - excess <= state.enough)


def branch(state: State, root: Node, sites: Ints) -> Node | None:
    """Branch on some sites, best first, until the best node has each of them open or shut.

    Return that node, unless the bound has by then proven the best design.
    """
    nodes = [root]
    for _ in range(TREE_NODES):
        state.raise_bound(nodes[0].bound)
        if state.proven or not len(columns := nodes[0].fractional(sites)):
            break
        node = heapq.heappop(nodes)
        doubt = np.minimum(node.values[columns], 1 - node.values[columns])
        site = columns[(doubt * (1 + state.x.cost[columns])).argmax()]
        state.effort["nodes"] += 1
        for value in (0, 1):
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[site] = upper[site] = value
            if child := state.relax(lower, upper):
                heapq.heappush(nodes, child)
        if not nodes:
            return None
    return None if state.proven else nodes[0]


def finish(state: State) -> None:
    """Give the whole model to the solver, with the best design as its start."""
    state.mip.set_bounds(state.x.lower, state.x.upper)
    answer = state.mip.solve(start=state.best, enough=state.enough)
    if answer.infeasible and state.best is None:
        raise Infeasible(NO_DESIGN)
    state.offer(answer)
    state.raise_bound(answer.bound or 0)
    state.effort["solver_nodes"] += answer.nodes


def run(instance: Instance, budget: Budget, *, solver: str, seed: int) -> Outcome[Solution]:
    """The method ``best``: our matheuristic, which ends in a proof. It has no options."""
    network = _posed(instance.in_full(), budget)
    greedy = Greedy(network, budget)

    def or_greedy(
        cost: float, bound: float | None, outcome: Callable[[], Outcome[Solution]]
    ) -> Outcome[Solution]:
        return Outcome(greedy.solution(), bound) if greedy.objective < cost else outcome()

    greedy.begin()
    budget.standing = lambda: or_greedy(math.inf, None, lambda: Outcome(None))
    network = calibrated(reduce(network, budget), budget)
    located = _as_location(network, budget, seed)
    if isinstance(located, Outcome):
        return located
    greedy.improve()
    with open_model(solver, budget) as lp, open_model(solver, budget) as mip:
        state = State(network, lp, mip, budget)

        def written(write: Callable[[Floats, Bools], Solution]) -> Outcome[Solution]:
            if located and located.cost <= min(state.cost, greedy.objective):
                return Outcome(located.outcome.solution, state.bound, dict(state.effort))
            return or_greedy(state.cost, state.bound, lambda: _outcome(state, write))

        if located:
            state.raise_bound(located.outcome.bound or 0)
            state.effort.update(located.outcome.effort)
        budget.standing = lambda: written(lambda values, _: solution(network, values))
        with contextlib.suppress(OutOfTime):
            for _ in steps(state, solver, np.random.default_rng(seed)):
                if state.proven or (located and state.bound >= budget.cutoff(located.cost)):
                    break
    return written(lambda values, usable: settle(network, values, solver, budget, usable))


def prepare(instance: Instance) -> None:
    """Compile the kernels that an instance may need."""
    echelon.prepare(instance)


def _posed(instance: Instance, budget: Budget) -> Network:
    """Pose plants that serve customers as warehouses, if no rule could tell the difference."""
    network, posed = build(instance, budget), with_source(instance)
    if posed is instance or not takes(Step(_LOCATION, BUILT_IN), network):
        return network
    return build(posed)


def _as_location(
    network: Network, budget: Budget, seed: int
) -> Outcome[Solution] | two_stages.Unproven | None:
    """Give the network to a search for facility location, if one takes its rules and its form."""
    if (network.needs["stage"] == SUPPLY).any():
        return None
    for shortcut in (echelon, two_stages):
        if takes(Step(_LOCATION, shortcut.HANDLES), network, budget):
            outcome = shortcut.solve(network, budget, seed)
            if outcome is not None:
                return outcome
    return None


def _outcome(state: State, write: Callable[[Floats, Bools], Solution]) -> Outcome[Solution]:
    """``write`` gets the best design in the plain model's columns, and the routes it may use."""
    found, whole = None, state.network.routes["whole"].to_numpy()
    if (best := state.best) is not None:
        usable = ~whole | (best[: len(whole)] > 0.5)
        values = np.concatenate([state.x.of(kind) @ best for kind in "XUVYZ"])
        values[np.flatnonzero(~usable)] = 0
        found = write(values, usable)
    return Outcome(found, state.bound, dict(state.effort))
