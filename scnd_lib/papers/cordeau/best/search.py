"""A matheuristic that ends in a proof: cheap steps first, and then the solver's own search.

The bound is the greatest of the strong LP's, the least over a small branch-and-bound on the sites,
the Lagrangian bound of ``upstream``, and the solver's own. A network with many lanes first gets
that of ``nearest``, and one that is only a choice of sites that of ``location``.
"""

import contextlib
import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import Answer, Model, open_model
from scnd_lib.papers.cordeau.best import echelon, nearest, two_stages
from scnd_lib.papers.cordeau.best.dive import complete, graft
from scnd_lib.papers.cordeau.best.formulation import formulate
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
_START_GAP = 2e-3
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


class Progress:
    """The best plan and bound of the searches so far. The greedy one keeps its own."""

    def __init__(self, greedy: Greedy) -> None:
        self.greedy, self.budget = greedy, greedy.budget
        self.cost, self.effort = math.inf, Counter[str]()
        self.bound: float | None = None
        self.solution: Solution | None = None

    def proves(self, cost: float = math.inf) -> bool:
        """Tell whether the bound proves a plan of this cost, or one of those so far."""
        least = min(cost, self.cost, self.greedy.objective)
        return self.bound is not None and self.bound >= self.budget.cutoff(least)

    def raise_bound(self, bound: float) -> None:
        """Keep a bound on the whole problem if it is the best so far."""
        self.bound = max(self.bound or 0.0, bound)
        self.budget.report(None, min(self.bound, self.cost, self.greedy.objective))

    def keep(self, cost: float, solution: Solution | None) -> None:
        """Keep a plan if it is the cheapest so far."""
        if cost < self.cost:
            self.cost, self.solution = cost, solution

    def outcome(self) -> Outcome[Solution]:
        """Return the best plan and bound so far."""
        found = self.greedy.solution() if self.greedy.objective < self.cost else self.solution
        return Outcome(found, self.bound, dict(self.effort))


class _Restricted(State):
    """A search on some of the routes. Its plans count, and its bounds do not."""

    def __init__(self, network: Network, lp: Model, mip: Model, progress: Progress) -> None:
        super().__init__(network, lp, mip, lp.budget)
        self.progress = progress

    @property
    def proven(self) -> bool:
        return self.progress.proves(self.cost) or super().proven

    def offer(self, answer: Answer) -> None:
        super().offer(answer)
        self.progress.budget.report(self.cost, None)

    def resume(self) -> None:
        """Begin with the best flows for the greedy design's sites."""
        design, sites = self.progress.greedy.found.design, self.x.U.indices
        if len(design):
            lower, upper = self.x.lower.copy(), self.x.upper.copy()
            lower[sites] = upper[sites] = design[: len(sites)]
            self.solve(lower, upper, max(self.budget.gap, _START_GAP), 1)


def run(instance: Instance, budget: Budget, *, solver: str, seed: int) -> Outcome[Solution]:
    """The method ``best``: our matheuristic, which ends in a proof. It has no options."""
    network = _posed(instance.in_full(), budget)
    greedy, has_many_lanes = Greedy(network, budget), nearest.suits(network)
    if has_many_lanes:
        greedy.count_supply(nearest.supply_costs(network))
    greedy.begin()
    progress = Progress(greedy)
    budget.standing = progress.outcome
    network = calibrated(reduce(network, budget), budget)
    located = _as_location(network, budget, seed)
    if isinstance(located, Outcome):
        return located
    greedy.improve()
    with contextlib.suppress(OutOfTime):
        if located:
            progress.keep(located.cost, located.outcome.solution)
            progress.raise_bound(located.outcome.bound or 0)
            progress.effort.update(located.outcome.effort)
        elif has_many_lanes:
            _on_nearest_lanes(network, progress, solver, seed)
        if not progress.proves() and not budget.spent:
            with open_model(solver, budget) as lp, open_model(solver, budget) as mip:
                _search(State(network, lp, mip, budget), progress, solver, seed)
    return progress.outcome()


def _on_nearest_lanes(network: Network, progress: Progress, solver: str, seed: int) -> None:
    """Get the LP's bound by pricing. Then look for plans on the lanes that it called for."""
    budget, greedy = progress.budget, progress.greedy
    routes = nearest.priced(network, formulate(network), greedy, progress.raise_bound)
    if progress.proves():
        return
    nearby, part = network.only(routes | nearest.used_by(greedy, network)), budget.part(math.inf)
    with (
        open_model(solver, part) as lp,
        open_model(solver, part) as mip,
        contextlib.suppress(Infeasible),
    ):
        _search(_Restricted(nearby, lp, mip, progress), progress, solver, seed)


def _search(state: State, progress: Progress, solver: str, seed: int) -> None:
    """Take the steps, and add what they find to the progress."""
    budget, network, is_whole = progress.budget, state.network, not isinstance(state, _Restricted)
    has_head_start = progress.bound is not None
    if has_head_start:
        state.raise_bound(progress.bound or 0)

    def record(write: Callable[[Floats, Bools], Solution]) -> None:
        if state.best is not None and state.cost <= min(progress.cost, progress.greedy.objective):
            progress.keep(state.cost, write(*_in_plain_columns(state, state.best)))
        if is_whole:
            progress.raise_bound(state.bound)
        progress.effort.update(state.effort)

    def standing() -> Outcome[Solution]:
        record(lambda values, _: solution(network, values))
        return progress.outcome()

    budget.standing = standing
    with contextlib.suppress(OutOfTime):
        state.resume()
        later = steps(state, solver, np.random.default_rng(seed))
        for step in chain(["start"], later):
            if is_whole:
                progress.raise_bound(state.bound)
            is_done = has_head_start and progress.proves()
            if state.proven or is_done or (step == "warehouses" and not is_whole):
                break
    record(lambda values, usable: settle(network, values, solver, budget, usable))
    budget.standing = progress.outcome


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


def _in_plain_columns(state: State, best: Floats) -> tuple[Floats, Bools]:
    """Return a design in the plain model's columns, and the routes that it may use."""
    whole = state.network.routes["whole"].to_numpy()
    usable = ~whole | (best[: len(whole)] > 0.5)
    values = np.concatenate([state.x.of(kind) @ best for kind in "XUVYZ"])
    values[np.flatnonzero(~usable)] = 0
    return values, usable
