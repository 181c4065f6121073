"""SCND, the model without routing: every stop has a round trip of its own."""

import math
from typing import Any

import numpy as np

from scnd_lib.core.arguments import require_truth
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError
from scnd_lib.core.paper import Outcome
from scnd_lib.core.rules import unhandled, worded
from scnd_lib.core.solvers import Model, open_model
from scnd_lib.papers.lee.allocation import Allocation, allocate, join, one_depot_each, ship
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import Echelon, Network, Route, build, calibrated, index
from scnd_lib.papers.lee.rules import ONE_SIZE, RULES
from scnd_lib.papers.lee.trunk import complete


def as_printed(model: Model, network: Network) -> None:
    """(1)-(14). It may skip or split a supplier, and a facility handles one vehicle load."""
    collection, delivery = network.echelons
    _, collected, collecting = _legs(model, collection, is_delivery=False)
    opened, delivered, delivering = _legs(model, delivery, is_delivery=True)
    most = np.minimum.outer(collection.capacity, delivery.capacity)
    needed = delivered if network.has_trunk else []
    trunk = ship(model, network.trunk, most, collected, needed)  # (6)-(7), (12)
    makers = [model.binary(f"ZM[{j}]") for j in range(len(collection.depots))]
    for j, capacity in enumerate(collection.capacity):
        shipped = model.sum(y for link, y in trunk.Y.items() if link[0] == j)
        model.add(f"(3)[{j}]", shipped <= makers[j] * capacity)
    for k, capacity in enumerate(delivery.capacity):
        model.add(f"(4)[{k}]", delivered[k] <= opened[k] * capacity)
    fixed = zip([*makers, *opened], [*collection.fixed, *delivery.fixed], strict=True)
    model.minimise(collecting + trunk.cost + delivering + model.sum(z * cost for z, cost in fixed))


def like_for_like(model: Model, network: Network) -> list[Allocation]:
    """SCNDR's rules at SCND's prices: no (9)-(10), and each supplier at one manufacturer."""
    sides, costs = [], []
    for echelon in network.echelons:
        side = allocate(model, echelon, np.isfinite(echelon.round_trips))
        sides.append(side)
        one_depot_each(model, echelon, side.Y)
        costs += [side.cost, side.priced(model, echelon.round_trips)]
    model.minimise(model.sum(costs) + join(model, network, *sides).cost)
    return sides


def optimum(instance: Instance, printed: bool, solver: str = "auto") -> float | None:
    """Return SCND's own optimum, as printed or like for like; None if it is infeasible."""
    unknown = unhandled(RULES, instance, ONE_SIZE)
    if unknown:
        raise InputError(f"SCND does not handle {worded(unknown)}")
    with open_model(solver) as model:
        (as_printed if printed else like_for_like)(model, index(instance))
        return model.solve(gap=0).bound


def run(
    instance: Instance, budget: Budget, *, solver: str, printed: bool = False
) -> Outcome[Solution]:
    """The method ``scnd``: the best plan of round trips. Its cost is no bound on SCNDR's.

    Parameters
    ----------
    printed : bool
        Also solve SCND as printed. ``effort["printed_optimum"]`` is its optimum, rounded.
    """
    require_truth("printed", printed)
    if printed:
        with open_model(solver, budget.part(math.inf)) as model:
            as_printed(model, index(instance))
            answer = model.solve(gap=0, report=False)
        if answer.values is not None and answer.bound is not None and not budget.spent:
            budget.effort["printed_optimum"] = round(answer.bound * budget.money)
    network = calibrated(build(instance), budget)
    if any(each.fleet < len(each.stops) for each in network.echelons):
        return Outcome(None)
    with open_model(solver, budget) as model:
        sides = like_for_like(model, network)
        answer = model.solve(report=False)
        if answer.values is None:
            return Outcome(None)
        collection, delivery = (
            [Route(depot, (stop,)) for (stop, depot), y in side.Y.items() if answer.value(y) > 0.5]
            for side in sides
        )
    plan = complete(network, collection, delivery, solver, budget)
    budget.report(network.cost(plan), None)
    return Outcome(network.solution(plan))


def _legs(model: Model, echelon: Echelon, is_delivery: bool) -> tuple[list[Any], list[Any], Any]:
    """Add one echelon's X and Y. Return the centres' Z, each depot's units, and their cost."""
    trips, quantity = echelon.round_trips, echelon.quantity
    pairs = [(i, j) for i, j in np.argwhere(np.isfinite(trips)).tolist()]
    X = {pair: model.continuous(f"X{pair}") for pair in pairs}
    Y = {pair: model.binary(f"Y{pair}") for pair in pairs}
    for i, j in pairs:
        model.add(f"(11), (13)[{i},{j}]", X[i, j] <= Y[i, j] * quantity[i])
    for i, units in enumerate(quantity.tolist()):
        moved = model.sum(X[pair] for pair in pairs if pair[0] == i)
        model.add(f"(2), (5)[{i}]", moved >= units if is_delivery else moved <= units)
    if is_delivery:
        one_depot_each(model, echelon, Y)  # (8)
    depots = range(len(echelon.depots))
    loads = [model.sum(X[pair] for pair in pairs if pair[1] == j) for j in depots]
    for j in depots:
        model.add(f"(9), (10)[{j}]", loads[j] <= min(echelon.vehicle, echelon.total))
    cost = model.sum(Y[i, j] * (trips[i, j] + echelon.unit[j] * quantity[i]) for i, j in pairs)
    return [model.binary(f"ZD[{j}]") for j in depots if is_delivery], loads, cost
