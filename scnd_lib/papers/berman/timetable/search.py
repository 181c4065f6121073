"""The method ``best`` on a timetable.

Whole inbound trucks are shared by the plants, so the problem does not separate, and has one tree.
Its root's reduced costs pick out the promising routes. Among those, simulated annealing and a
large neighbourhood search look for plans, in turns with the tree. On many flows the tree hardly
moves the bound, and a relaxation with a subproblem for each site takes turns too.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.paper import Outcome
from scnd_lib.core.turns import take_turns
from scnd_lib.papers.berman.generator import generate
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.timetable import neighbourhoods, sites
from scnd_lib.papers.berman.timetable import network as arrays
from scnd_lib.papers.berman.timetable.dual import Pace
from scnd_lib.papers.berman.timetable.fixing import settle
from scnd_lib.papers.berman.timetable.network import Plan
from scnd_lib.papers.berman.timetable.tree import NODE, Node, Shared, Tree

ROOT = Pace(iterations=100, factor=0.1, weight=0.03, patience=15)
_ROOT_ROUNDS, _LAST_FACTOR = 30, 3e-4
_PROMISING = 0.4  # a route's greatest reduced cost, as a share of a flow's mean cost
_HOT = 0.2  # the first temperature, likewise
_SWEEPS, _MOST_SWEEPS = 5, 150  # moves for each route at each temperature
#: Up to so many flows, the tree may well end, and it gets the first of these shares of the work.
_FEW, _TREE_SHARES = 100, (0.8, 0.1)
_SITES_SHARE = 0.7  # with more flows, the bound by sites gets this much on top, while it rises


def run(instance: Instance, budget: Budget) -> Outcome[Solution]:
    """Search until the gap is closed, or the budget is spent."""
    network, labels = arrays.build(instance)
    if labels.flows.empty:
        return Outcome(arrays.solution(network, labels, Plan(*np.zeros((3, 0), np.int64))), 0.0)
    network = arrays.calibrated(network, budget)
    shared = Shared(network, budget)
    root = Node(arrays.simple_bound(network), shared.every(), shared.ascent.prices.copy())
    tree = Tree(shared, root, budget.gap)
    budget.standing = lambda: Outcome(
        arrays.solution(network, labels, shared.plan),
        tree.bound,
        {"nodes": tree.nodes, **shared.effort},
    )
    promising = _bound_root(shared, tree)
    is_large = len(labels.flows) > _FEW
    for_tree = _TREE_SHARES[1] if is_large else _TREE_SHARES[0]
    for_plans = 1 - for_tree
    searches = [
        (for_tree, tree.steps()),
        (for_plans * 0.4, _recombine(shared, promising, root.prices)),
        (for_plans * 0.6, neighbourhoods.search(shared, labels.flows, promising, root.prices)),
    ]
    if is_large:
        searches.append((_SITES_SHARE, sites.search(tree, labels.flows, promising, root.prices)))
    with suppress(OutOfTime):
        take_turns(budget, *(_metered(tree, *each) for each in searches), at_once=False)
    budget.report(shared.cost, tree.bound)
    return budget.standing()


def _metered(tree: Tree, share: float, search: Iterator[None]) -> Iterator[float]:
    """Yield the work of each step of a search, over its share, for as long as the gap is open."""
    shared = tree.shared
    while tree.is_open:
        before = shared.work
        has_ended = next(search, True)
        shared.budget.report(shared.cost, tree.bound)
        if has_ended:
            return
        yield (shared.work - before + 1) / share


def _bound_root(shared: Shared, tree: Tree) -> Bools:
    """Climb at the root, with some short annealings. Return the promising routes."""
    root, budget, pace = tree.open[0], shared.budget, ROOT
    choices = root.choices
    shared.offer(shared.plan, choices.allowed, 0)
    shared.offer(shared.plan, choices.allowed, 1, _HOT)
    settle(shared.network, choices)
    shared.start(choices, root.prices)
    for turn in range(_ROOT_ROUNDS):
        budget.report(shared.cost, tree.bound)
        if pace.factor < _LAST_FACTOR or budget.spent or not tree.is_open:
            break
        bound, factor = shared.climb(choices, pace, tree.cutoff)
        root.bound, pace = max(root.bound, bound), pace._replace(factor=factor)
        if turn % 4 == 1:
            shared.offer(shared.rounded(choices), choices.allowed, 2, _HOT / 5)
    root.prices[:], narrowed = shared.ascent.prices, shared.choices(choices.allowed.copy())
    if tree.is_open and not budget.spent:
        settle(shared.network, narrowed)
        shared.narrow(narrowed, root.bound + _PROMISING * shared.cost / len(shared.plan.route))
    return narrowed.allowed


def _recombine(shared: Shared, promising: Bools, prices: Floats) -> Iterator[None]:
    """Anneal for ever longer, and search among the routes of the last few plans and the best."""
    sweeps, plans = _SWEEPS, list[Plan]()
    while True:
        former = shared.plan
        plans = [*plans[-2:], shared.offer(former, promising, sweeps, _HOT)]
        yield
        allowed = np.zeros(len(promising), bool)
        allowed[np.concatenate([each.route for each in (former, *plans)])] = True
        neighbourhoods.solve(shared, allowed, prices)
        sweeps = min(2 * sweeps, _MOST_SWEEPS)
        yield


def prepare(instance: Instance) -> None:
    """Compile or load the kernels, if this instance has a timetable."""
    if instance.frequency_step:
        _warm_up()


@cache
def _warm_up() -> None:
    network, _ = arrays.build(generate("tiny-10-f1"))
    shared = Shared(network, Budget())
    choices = shared.every()
    settle(network, choices)
    shared.offer(shared.plan, choices.allowed, 1)
    shared.start(choices, shared.ascent.prices)
    shared.climb(choices, NODE, shared.cost)
    shared.narrow(choices, shared.cost)
