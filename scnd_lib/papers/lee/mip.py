"""The method ``mip``: SCNDR, corrected, given to the solver."""

import contextlib
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import Answer, Model, open_model
from scnd_lib.papers.lee import scndr, trunk
from scnd_lib.papers.lee.constraints import Formulation, Vehicle
from scnd_lib.papers.lee.echelon import SLACK, Echelon, Route
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import NO_PLAN, Network, Plan, build, calibrated

_NOISE = 1e-7  # of a load


def solve(
    network: Network, budget: Budget, solver: str, vehicles: int | None = None
) -> tuple[Plan | None, float | None, int]:
    """Return the corrected model's plan, its bound if that is a true one, and its nodes."""
    enough = scndr.needed_vehicles(network, budget)
    counts = enough if vehicles is None else scndr.allowed_vehicles(network, vehicles)
    pairs = zip(chain(*counts), chain(*enough), strict=True)
    exact = all(count >= needed for count, needed in pairs)
    with open_model(solver, budget) as model:
        parts, nodes = scndr.formulate(model, network, counts), 0
        if not scndr.other_rules(network):
            _break_symmetry(model, network, parts)
        plan: Plan | None = None
        bound: float | None = None
        with contextlib.suppress(OutOfTime):
            while True:
                answer = model.solve(report=exact)
                if answer.infeasible and exact and plan is None:
                    raise Infeasible(NO_PLAN)
                nodes += answer.nodes
                if answer.bound is not None:
                    bound = answer.bound
                if answer.values is None:
                    break
                both = all_routes(network, parts, answer)
                if cut_off_overloads(model, network, parts, both):
                    continue
                if scndr.other_rules(network):  # they may have a say in the links
                    found = plan_at(network, parts, answer)
                else:
                    found = trunk.complete(network, both[0], both[1], solver, budget)
                plan = min(plan, found, key=network.cost)
                if not cut_off_leak(model, network, parts, answer, both):
                    break
    return plan, bound if exact else None, nodes


def _break_symmetry(model: Model, network: Network, parts: Formulation) -> None:
    """Ours, for a mixed fleet: the vehicles of one type are in the order of their lowest stops."""
    for echelon, fleet in zip(network.echelons, parts.fleets, strict=True):
        for before, v in pairwise(fleet):
            if echelon.types and before.kind == v.kind:
                for i in range(len(echelon.stops)):
                    model.add("in_order", v.leaves[i] <= model.sum(before.leaves[:i]))


def all_routes(network: Network, parts: Formulation, answer: Answer) -> list[list[Route]]:
    """Return each echelon's routes at a solver's point."""
    sides = zip(network.echelons, parts.fleets, strict=True)
    return [scndr.routes(echelon, fleet, answer) for echelon, fleet in sides]


def plan_at(network: Network, parts: Formulation, answer: Answer) -> Plan | None:
    """Return the plan at a solver's point, with the solver's shipments if they add up."""
    collection, delivery = all_routes(network, parts, answer)
    collected, needed = network.collection.loads(collection), network.needs(delivery)
    links = parts.trunk.links(answer, network.trunk.shape)
    sent: Floats | trunk.Shortage
    sent = np.zeros(network.trunk.shape)
    for link, units in parts.trunk.Y.items():
        sent[link] = answer.value(units)
    sent = np.where(links & (sent > _NOISE * needed), sent, 0)
    is_short = (sent.sum(axis=0) < needed * (1 - _NOISE)).any()
    if is_short or (sent.sum(axis=1) > collected * (1 + _NOISE)).any():
        sent = trunk.flows(links, collected, needed)
    return None if isinstance(sent, trunk.Shortage) else Plan((collection, delivery), sent)


def cut_off_overloads(
    model: Model, network: Network, parts: Formulation, both: list[list[Route]]
) -> bool:
    """Forbid what fits a vehicle or a depot only within the solver's tolerance."""
    covers = []
    for echelon, fleet, side, routes in zip(
        network.echelons, parts.fleets, parts.allocations, both, strict=True
    ):
        for route in routes:
            covers += _covers(echelon, [v for v in fleet if v.kind == route.kind], route)
        for j, capacity in enumerate(echelon.capacity):
            served = [i for route in routes if route.depot == j for i in route.stops]
            too_many = _too_many(echelon, served, capacity)
            if too_many:
                covers.append([side.Y[i, j] for i in too_many])
    for cover in covers:
        model.add("cover", model.sum(cover) <= len(cover) - 1)
    return bool(covers)


def _covers(echelon: Echelon, alike: list[Vehicle], route: Route) -> list[list[Any]]:
    """If a route is too much for its kind, return for each such vehicle what it cannot all do."""
    kind, home = echelon.kinds[route.kind], len(echelon.stops) + route.depot
    too_many = _too_many(echelon, route.stops, kind.capacity)
    if too_many:
        return [[v.leaves[i] for i in too_many] for v in alike]
    if echelon.length(route) > kind.max_length * SLACK:
        return [[v.X[arc] for arc in pairwise([home, *route.stops, home])] for v in alike]
    return []


def _too_many(echelon: Echelon, stops: Sequence[int], limit: float) -> list[int]:
    """Return the fewest of some stops that exceed a limit; none, if they all fit."""
    order = sorted(stops, key=lambda stop: -echelon.quantity[stop])
    fitting = int((echelon.quantity[order].cumsum() <= limit * SLACK).sum())
    return order[: fitting + 1] if fitting < len(order) else []


def cut_off_leak(
    model: Model, network: Network, parts: Formulation, answer: Answer, both: list[list[Route]]
) -> bool:
    """Tell whether the solver's links carry the goods only to within its tolerance.

    If so, ask for another link to the centres that go short, unless they lose a customer or their
    manufacturers gain a supplier.
    """
    collected, needed = network.collection.loads(both[0]), network.needs(both[1])
    links = parts.trunk.links(answer, network.trunk.shape)
    short = trunk.flows(links, collected, needed)
    if not isinstance(short, trunk.Shortage):
        return False
    terms = [x for link, x in parts.trunk.X.items() if short.other_links[link]]
    for side, wanted in zip(parts.allocations, (short.makers, ~short.centres), strict=True):
        homes = {i: j for (i, j), y in side.Y.items() if answer.value(y) > 0.5}
        terms += [y for (i, j), y in side.Y.items() if wanted[j] and not wanted[homes[i]]]
    model.add("no_leak", model.sum(terms) >= 1)
    return True


def run(
    instance: Instance, budget: Budget, *, solver: str, vehicles: int | None = None
) -> Outcome[Solution]:
    """The method ``mip``: SCNDR (15)-(36), corrected, given to the solver.

    Parameters
    ----------
    vehicles : int, optional
        The vehicles in each echelon, of each type. By default there are enough for the optimum.
        With fewer than that, the method gives no bound.
    """
    if vehicles is not None:
        require_count("vehicles", vehicles, least=1)
    network = calibrated(build(instance), budget)
    plan, bound, nodes = solve(network, budget, solver, vehicles)
    if budget.calibration.capped:  # to tell whether the plan pays a capped cost
        budget.report(network.cost(plan), None)
    return Outcome(network.solution(plan), bound, {"nodes": nodes})
