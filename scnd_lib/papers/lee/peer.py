"""Location-routing on PyVRP, which routes from given depots but does not choose among them.

So the most promising sets of depots race, and the winner gets the rest of the time. A depot is one
vehicle that returns to reload. Serving a stop takes as long as its quantity is large, and the
vehicle's shift is as long as the depot's capacity.
"""

import math
from itertools import chain, combinations, islice
from typing import Any

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.lee.best.estimates import of_depots
from scnd_lib.papers.lee.generator import generate
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import Echelon, Plan, Route, build

#: The sets in each round of the race, and the round's share of the time.
_ROUNDS = ((16, 0.2), (4, 0.3), (1, 0.5))
_SECONDS_A_STOP = 0.2  # if there is no time limit
_MOST_SETS = 50_000
_GREATEST_PENALTY = 100_000  # PyVRP's, for a unit of excess load
_SEEDS = 2**32  # that PyVRP has


def run(instance: Instance, budget: Budget, *, seed: int) -> Outcome[Solution]:
    """The peer ``pyvrp``."""
    import pyvrp

    network = build(instance)
    _require_location_routing(echelon := network.delivery, network.has_trunk)
    usual = _SECONDS_A_STOP * len(echelon.stops)
    seconds = budget.time_limit if budget.time_limit < math.inf else usual
    field: list[tuple[float, list[int], Any]] = [(0, each, None) for each in _sets(echelon)]
    best: Plan | None = None
    for count, share in _ROUNDS:
        entrants, field = sorted(field, key=lambda each: each[0])[:count], []
        for _, depots, start in entrants:
            if (turn := budget.part(share * seconds / len(entrants))).spent:
                break
            found = pyvrp.solve(
                _data(echelon, depots),
                lambda _, turn=turn: turn.spent,
                seed % _SEEDS,
                collect_stats=False,
                initial_solution=start,
            ).best
            plan = Plan(([], _routes(found, depots)), np.zeros(network.trunk.shape))
            cost = network.cost(plan) if found.is_feasible() else math.inf
            best = plan if cost < network.cost(best) else best
            budget.report(cost, None)
            field.append((cost, depots, found))
    return Outcome(network.solution(best))


def warm_up() -> Instance:
    """Return an instance that this peer takes."""
    tables = generate("0x0x1x1").tables
    return Instance.of(**tables | {"facilities": tables["facilities"].assign(unit_cost=0.0)})


def _data(echelon: Echelon, depots: list[int]) -> Any:
    """Return PyVRP's problem of routes from some depots."""
    import pyvrp

    n, costs = len(echelon.stops), np.nan_to_num(echelon.arcs, posinf=0)
    costs[n:, :n] += echelon.route_cost
    arcs: Any = np.rint(costs * _scale(costs)).astype(int)
    vehicle = [int(min(echelon.vehicle, echelon.total))]
    fleet = [
        pyvrp.VehicleType(
            1, vehicle, place, place, shift_duration=int(shift), reload_depots=[place]
        )
        for place, shift in enumerate(echelon.capacity[depots])
    ]
    quantities = enumerate(echelon.quantity.astype(int).tolist())
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(arcs),
        [pyvrp.Client(stop, [units], service_duration=units) for stop, units in quantities],
        [pyvrp.Depot(n + each) for each in depots],
        fleet,
        [arcs],
        [0 * arcs],
    )


def _scale(costs: Floats) -> float:
    """Return a power of ten that keeps many digits, and every arc within the greatest penalty.

    PyVRP takes only whole costs. If an arc cost more than that penalty, it would rather overload.
    """
    most = 10.0 ** math.floor(math.log10(_GREATEST_PENALTY / (costs.max() or 1)))
    return most if np.any(costs % 1) else min(most, 1.0)


def _require_location_routing(echelon: Echelon, has_trunk: bool) -> None:
    n = len(echelon.stops)
    faults = {
        "suppliers or manufacturers": has_trunk,
        "no customer": not n,
        "demands that are not whole": np.any(echelon.quantity % 1),
        "a limited fleet": echelon.fleet < n,
        "costs per unit": echelon.unit.any(),
        "missing arcs": np.isinf(echelon.arcs[:n]).sum() > n or np.isinf(echelon.round_trips).any(),
    }
    if found := [fault for fault, present in faults.items() if present]:
        raise InputError(f"pyvrp solves plain location-routing, and this has {', '.join(found)}")


def _sets(echelon: Echelon) -> list[list[int]]:
    """Return sets of depots that hold the demand, by their fixed costs and radial distances."""
    m, held = len(echelon.depots), np.cumsum(np.sort(echelon.capacity)[::-1])
    least = int(np.searchsorted(held, echelon.total)) + 1
    largest_first = np.argsort(-echelon.capacity, kind="stable").tolist()
    listed = chain.from_iterable(combinations(largest_first, k) for k in range(least, least + 2))
    sets = np.array([np.isin(range(m), each) for each in islice(listed, _MOST_SETS)], bool)
    sets = sets.reshape(-1, m)
    sets = sets[sets @ echelon.capacity >= echelon.total]
    return [np.flatnonzero(each).tolist() for each in sets[of_depots(echelon, sets).argsort()]]


def _routes(found: Any, depots: list[int]) -> list[Route]:
    trips: dict[tuple[int, int], list[int]] = {}
    for route in found.routes():
        for visit in filter(lambda each: each.is_client(), route):
            trips.setdefault((depots[route.start_depot()], visit.trip), []).append(visit.idx)
    return [Route(depot, tuple(stops)) for (depot, _), stops in trips.items()]
