"""Where a customer has many lanes, solve the LP on its nearest ones, and price the others in.

At any duals y of the right signs, y·b plus the least that each column's reduced cost can add is a
bound on the whole LP. So each round gives a true bound, however rough its duals are.
"""

from collections.abc import Callable

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.papers.cordeau.best.first_order import Iterate, Program
from scnd_lib.papers.cordeau.best.formulation import Formulation
from scnd_lib.papers.cordeau.best.greedy import Greedy
from scnd_lib.papers.cordeau.network import Network, first_modes
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, UNMET

MANY = 12  # origins for each demand, on average; the paper's instances have at most 10
LARGE = 20_000  # such lanes, in all blocks
_FIRST = 4  # lanes of each demand; and each round adds at most so many
_ROUNDS, _RESTARTS = 40, 2  # at most; and in each round
_NEAR, _SLIGHT, _LAST = (
    0.02,
    1e-3,
    2,
)  # the rounds end near the LP, if the last ones gained so little
_BETWEEN = 8  # rounds, between tries of the LP's sites
_ROUNDING = 1e-12
_OPEN = (0.5, 0.3, 0.7, 0.1)  # the LP's values from which a site is tried as open


def suits(network: Network, blocks: int = 1) -> bool:
    """Tell whether a network is large, and has many more lanes to customers than a design uses."""
    need = network.routes["need"].to_numpy()
    is_last = network.routes["stage"].to_numpy() == DELIVERY
    if is_last.sum() * blocks < LARGE:
        return False
    origins = np.bincount(need[is_last & first_modes(network.routes)])
    return origins.sum() * blocks >= LARGE and origins.sum() > MANY * np.count_nonzero(origins)


def supply_costs(network: Network) -> Floats:
    """Return, for each assignment, the least that the supply of one unit could cost."""
    routes, costs = network.routes, np.zeros(len(network.V))
    inward = routes[routes["stage"].to_numpy() != DELIVERY]
    need, origin = inward["need"].to_numpy(), inward["assignment"].to_numpy()
    for _ in range(DELIVERY):
        least = np.full(len(network.needs), np.inf)
        np.minimum.at(least, need, inward["unit_cost"].to_numpy() + costs[origin])
        costs = network.uses.T @ np.where(np.isfinite(least), least, 0.0)
    return costs


def _lanes(network: Network) -> Ints:
    """Return a number for each route's assignment and need, which a presolve leaves as it is."""
    routes = network.routes
    return routes["need"].to_numpy() * len(network.V) + routes["assignment"].to_numpy()


def priced(
    network: Network,
    formulation: Formulation,
    greedy: Greedy,
    raise_bound: Callable[[float], None],
) -> Bools:
    """Raise the bound, and improve the greedy design. Return the routes that the LP called for.

    The formulation's first columns are the network's routes.
    """
    x, rows, _ = formulation
    budget, need, count = greedy.budget, network.routes["need"].to_numpy(), len(network.routes)
    cost = network.routes["unit_cost"].to_numpy() + supply_costs(network)[network.V.of]
    is_kept = np.ones(len(x.cost), bool)
    is_kept[:count] = network.routes["stage"].to_numpy() != DELIVERY
    is_kept[:count] |= (network.assignments["site"] == UNMET).to_numpy()[network.V.of]
    is_kept[:count] |= (_ranks(need, cost) < _FIRST) | used_by(greedy, network)
    point, bounds = Iterate(x.lower, np.zeros(len(rows.side))), [0.0]
    for number in range(1, _ROUNDS + 1):
        point = _advanced(formulation, is_kept, point, budget)
        reduced = x.cost - rows.matrix.T @ point.duals
        gains = np.minimum(reduced * x.lower, reduced * x.upper)
        terms, value = np.append(point.duals * rows.side, gains), x.cost @ point.values
        bounds.append(max(bounds[-1], float(terms.sum() - _ROUNDING * np.abs(terms).sum())))
        raise_bound(bounds[-1])
        (wanted,) = np.nonzero(~is_kept & (reduced < 0))
        is_kept[wanted[_ranks(need[wanted], reduced[wanted]) < _FIRST]] = True
        is_near = abs(value - bounds[-1]) < _NEAR * bounds[-1]
        has_settled = is_near and bounds[-1] < (1 + _SLIGHT) * bounds[max(number - _LAST, 0)]
        if has_settled or number % _BETWEEN == 0:
            _round(greedy, x.U @ point.values)
        if has_settled or bounds[-1] >= budget.cutoff(greedy.objective):
            break
    return is_kept[:count]


def used_by(greedy: Greedy, network: Network) -> Bools:
    """Mark a network's routes on the lanes that the greedy design uses."""
    return np.isin(_lanes(network), _lanes(greedy.network)[greedy.found.route])


def _round(greedy: Greedy, sites: Floats) -> None:
    """Let the greedy passes try the sites that the LP leaves most nearly open."""
    is_free = free(greedy.network, "U")
    designs = (is_free | (sites >= least) for least in _OPEN)
    for design in {each.tobytes(): each for each in designs}.values():
        greedy.follow(design)


def free(network: Network, kind: str) -> Bools:
    """Mark the sites or the assignments that may be taken at no cost, and under no obligation."""
    family = network.decisions[kind]
    is_free = (family.cost == 0) & (family.minimum == 0) & (family.upper > 0)
    for group in network.groups:
        if group.kind == kind:
            is_free[group.members] = False
    if kind == "U" and len(network.sizes):
        is_free[network.sizes[["site_number", "number"]].to_numpy()] = False
    return is_free


def _ranks(group: Ints, values: Floats) -> Ints:
    """Return the place of each value within its group, from 0 for the least."""
    order, ranks = np.lexsort((values, group)), np.empty(len(group), int)
    ranks[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return ranks


def _advanced(formulation: Formulation, columns: Bools, start: Iterate, budget: Budget) -> Iterate:
    """Go on from a point, in some columns and the rows that can bind them."""
    x, rows, _ = formulation
    matrix, cost, lower, upper = (
        rows.matrix[:, np.flatnonzero(columns)],
        *(each[columns] for each in (x.cost, x.lower, x.upper)),
    )
    can_bind = rows.equal | (matrix.maximum(0) @ upper > rows.side)
    program = Program(rows._replace(matrix=matrix).only(can_bind), cost, lower, upper)
    point = Iterate(start.values[columns], start.duals[can_bind], start.weight)
    for _ in range(_RESTARTS):
        point = program.advance(point, budget)
    values, duals = np.zeros(len(x.cost)), np.zeros(len(rows.side))
    values[columns], duals[can_bind] = point.values, point.duals
    return Iterate(values, duals, point.weight)
